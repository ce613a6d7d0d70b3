"""The table of who took part. It has no P values, intervals or standard errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ccmodel.common import rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import capital, plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates
from ccmodel.data.flow import SET_ASIDE
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import kept_missing
from ccmodel.text import naming, people
from ccmodel.text.people import Trait
from ccmodel.text.spread import Style

_MOST_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class _Group:
    """A column: its `members` among the included rows, and their `weights` unless all are 1."""

    name: str
    members: np.ndarray
    weights: np.ndarray | None
    under: str = ""

    @classmethod
    def of(cls, name: str, counts: np.ndarray, under: str = "") -> _Group:
        members = np.flatnonzero(counts)
        weights = None if counts.dtype == bool else counts[members].astype(float)
        return cls(name, members, weights, under)

    @property
    def size(self) -> int:
        return len(self.members) if self.weights is None else int(self.weights.sum())

    def known(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        own = values[self.members]
        there = np.isfinite(own)
        return own[there], None if self.weights is None else self.weights[there]


def characteristics(fits: Sequence[Fitted], matching: Iterable[str] = ()) -> Table:
    """By outcome or, where people were not sampled by it, by the levels of the exposure."""
    fit, words = fits[0], fits[0].words
    rows = people.included(fit)
    traits, counts = people.traits(fits, rows, matching), _counts(fit, rows)
    if fit.periods:
        traits = {name: trait for name, trait in traits.items() if name not in fit.request.strata}
    elif not fit.design.has_risks:
        names = {"cases": f"{words.case}s", "controls": f"{words.control}s"}
        groups = [_Group.of(capital(name), counts[key]) for key, name in names.items()]
        caption = f"Characteristics of the {' and '.join(names.values())}"
        return _table(fits, caption, groups, traits)
    groups = [_Group.of("All", counts["total"])]
    caption = f"Characteristics of the {words.person}s"
    if by_level := _by_exposure(fit, traits, counts["total"]):
        caption += f", by {naming.listed(fit, [fit.exposure])}"
        # The columns give the exposure's counts, unless some people are in none of them.
        if len(traits) > 1 and sum(group.size for group in by_level) == groups[0].size:
            del traits[fit.exposure]
    return _table(fits, caption, [*groups, *by_level], traits)


def among_controls(fits: Sequence[Fitted], matching: Iterable[str] = ()) -> Table:
    """The controls by exposure, in which confounding shows as it cannot between outcomes."""
    fit = fits[0]
    rows = people.included(fit)
    traits = people.traits(fits, rows, matching)
    groups = _by_exposure(fit, traits, _counts(fit, rows)["controls"])
    if not groups or len(traits) < 2:
        raise CCModelError(
            f"`by_exposure` needs a covariate to describe, and an exposure with at most "
            f"{_MOST_COLUMNS} levels. Group `{fit.exposure}` with `cut()`, add a covariate, or "
            "leave the option out."
        )
    del traits[fit.exposure]
    caption = (
        f"Characteristics of the {fit.words.control}s, by {naming.listed(fit, [fit.exposure])}"
    )
    return _table(fits, caption, groups, traits, whom=f"{fit.words.control}s")


def _counts(fit: Fitted, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {name: count[rows] for name, count in fit.selection.response.people().items()}


def _by_exposure(fit: Fitted, traits: dict[str, Trait], counts: np.ndarray) -> list[_Group]:
    trait = traits.get(fit.exposure)
    if trait is None or not isinstance(trait.values, Categories):
        return []
    levels, codes = trait.levels(), trait.values.codes
    return [
        _Group.of(level, counts * (codes == k), trait.label.with_unit)
        for k, level in enumerate(levels if len(levels) <= _MOST_COLUMNS else ())
    ]


def _table(
    fits: Sequence[Fitted],
    caption: str,
    groups: list[_Group],
    traits: dict[str, Trait],
    whom: str = "",
) -> Table:
    rows = [row for trait in traits.values() for row in _rows(trait, groups)]
    heads = [Heading(f"{g.name} (n = {rounding.count(g.size)})", g.under) for g in groups]
    names = " ".join(row.cells[0] for row in rows)
    gaps = any(row.cells[0] == "Missing" for row in rows)
    remarks = []
    if any(row.heading for row in rows):
        unless = " unless stated" if "(SD)" in names or "(IQR)" in names else ""
        some = gaps or any(row.cells[0] == "Out of range" for row in rows)
        among = " Percentages and summaries are of those with a value." if some else ""
        remarks.append(f"Values are n (%){unless}.{among}")
    if whom:
        size = sum(group.size for group in groups)
        remarks.append(f"The table describes the {size:,} {whom} whose exposure was known.")
    else:
        remarks.append(_whom(fits))
    if not (gaps or any(kept_missing(fit.model) for fit in fits)):
        remarks.append("No values of these variables were missing.")
    short = {"(IQR)": "IQR, interquartile range", "(SD)": "SD, standard deviation"}
    if used := [text for mark, text in short.items() if mark in names]:
        remarks.append(f"{'; '.join(used)}.")
    first = Heading("Characteristic", numeric=False)
    return Table(caption, (first, *heads), tuple(rows), (" ".join(remarks),))


def _whom(fits: Sequence[Fitted]) -> str:
    """Which people the table describes."""
    fit = fits[0]
    steps, alike = fit.flow.steps, all(people.same_people(each, fit) for each in fits)
    left = [step for step in steps if step.source in SET_ASIDE]
    if not left and alike:
        return f"The table describes the {fit.words.person}s analysed."
    analysed = steps[-1].counts["total"]
    everyone = analysed + sum(step.counts["total"] for step in left)
    unknown = (
        bool(fit.flow.arms)
        and not fit.design.has_risks
        and any(
            step.counts["total"] > step.counts["cases"] + step.counts["controls"] for step in left
        )
    )
    return (
        f"The table describes the {plural(everyone, fit.words.person)} included"
        f"{', apart from those whose outcome was not known' if unknown else ''}, before any who "
        "could not be analysed were set "
        f"aside{f'; {rounding.count(analysed)} were analysed' if alike else ''}."
    )


def _rows(trait: Trait, groups: list[_Group]) -> list[Row]:
    values, name = trait.values, trait.label.with_unit
    if isinstance(values, Categories):
        counts = [
            np.bincount(values.codes[g.members] + 1, g.weights, len(values.levels) + 1)[1:]
            for g in groups
        ]
        if len(values.levels) > naming.MOST_LEVELS:
            cells = (rounding.count(int(np.count_nonzero(each))) for each in counts)
            rows = [Row((f"{name}, number of categories", *cells))]
        else:
            rows = [Row((name, *[""] * len(groups)), heading=True)]
            for k, level in enumerate(trait.levels()):
                cells = (rounding.count_percent(float(c[k]), float(c.sum())) for c in counts)
                rows.append(Row((level, *cells), indent=True))
    else:
        numbers = values.days if isinstance(values, Dates) else values
        parts = [group.known(numbers) for group in groups]
        weights = [w for _, w in parts if w is not None]
        style = Style.of(
            np.concatenate([x for x, _ in parts]),
            np.concatenate(weights) if weights else None,
            is_date=isinstance(values, Dates),
        )
        rows = [Row((f"{name}, {style.name}", *(style.cell(*part) for part in parts)))]
    absent = columns.missing(values)
    outside = absent & trait.in_data
    for label, mask in (("Out of range", outside), ("Missing", absent & ~outside)):
        sizes = [
            mask[g.members].sum() if g.weights is None else mask[g.members] @ g.weights
            for g in groups
        ]
        if any(sizes):
            rows.append(Row((label, *(rounding.count(float(n)) for n in sizes)), indent=True))
    return rows
