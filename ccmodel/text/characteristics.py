"""The table of who took part. It has no P values, intervals or standard errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.quantities import Share
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import capital, plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates
from ccmodel.data.flow import SET_ASIDE
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import kept_missing
from ccmodel.text import naming, people
from ccmodel.text.people import Trait
from ccmodel.text.spread import Spread

_MOST_COLUMNS = 5
_MISSING = "Missing"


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

    def count(self, mask: np.ndarray) -> float:
        own = mask[self.members]
        return float(own.sum() if self.weights is None else own @ self.weights)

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
    heads = [Heading(f"{g.name} (n = {quantities.count(g.size)})", g.under) for g in groups]
    spreads = {name: _spread(trait, groups) for name, trait in traits.items()}
    gaps = {name: _gaps(trait, groups) for name, trait in traits.items()}
    rows = []
    for name, trait in traits.items():
        rows += _rows(trait, groups, spreads[name])
        for label, sizes in gaps[name].items():
            rows.append(Row((label, *map(quantities.count, sizes)), indent=True))
    keys, remarks = sorted({spread.key for spread in spreads.values() if spread}), []
    if any(row.heading for row in rows):
        remarks.append(f"Values are n (%){' unless stated' if keys else ''}.")
        if any(gaps.values()):
            remarks.append("Percentages and summaries are of those with a value.")
    if whom:
        size = sum(group.size for group in groups)
        remarks.append(f"The table describes the {size:,} {whom} whose exposure was known.")
    else:
        remarks.append(_whom(fits))
    missing = any(_MISSING in each for each in gaps.values())
    if not (missing or any(kept_missing(fit.model) for fit in fits)):
        remarks.append("No values of these variables were missing.")
    if keys:
        remarks.append(f"{'; '.join(keys)}.")
    first = Heading("Characteristic", numeric=False)
    return Table(caption, (first, *heads), tuple(rows)).remarking(*remarks)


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
        f"aside{f'; {quantities.count(analysed)} were analysed' if alike else ''}."
    )


def _parts(trait: Trait, groups: list[_Group]) -> list[tuple[np.ndarray, np.ndarray | None]]:
    numbers = trait.values.days if isinstance(trait.values, Dates) else trait.values
    assert isinstance(numbers, np.ndarray)
    return [group.known(numbers) for group in groups]


def _spread(trait: Trait, groups: list[_Group]) -> Spread | None:
    if isinstance(trait.values, Categories):
        return None
    parts = _parts(trait, groups)
    weights = [w for _, w in parts if w is not None]
    return Spread.of(
        np.concatenate([x for x, _ in parts]),
        np.concatenate(weights) if weights else None,
        is_date=isinstance(trait.values, Dates),
    )


def _rows(trait: Trait, groups: list[_Group], spread: Spread | None) -> list[Row]:
    values, name = trait.values, trait.label.with_unit
    if spread:
        return [Row((f"{name}, {spread.name}", *(spread.cell(*x) for x in _parts(trait, groups))))]
    assert isinstance(values, Categories)
    size = len(values.levels) + 1
    counts = [np.bincount(values.codes[g.members] + 1, g.weights, size)[1:] for g in groups]
    if len(values.levels) > naming.MOST_LEVELS:
        cells = (quantities.count(int(np.count_nonzero(each))) for each in counts)
        return [Row((f"{name}, number of categories", *cells))]
    rows = [Row((name, *[""] * len(groups)), heading=True)]
    for k, level in enumerate(trait.levels()):
        rows.append(Row((level, *(Share(c[k], c.sum()) for c in counts)), indent=True))
    return rows


def _gaps(trait: Trait, groups: list[_Group]) -> dict[str, list[float]]:
    """For each reason that anyone has no value, their number in each group."""
    absent = columns.missing(trait.values)
    outside = absent & trait.in_data
    found = {
        label: [g.count(mask) for g in groups]
        for label, mask in (("Out of range", outside), (_MISSING, absent & ~outside))
    }
    return {label: sizes for label, sizes in found.items() if any(sizes)}
