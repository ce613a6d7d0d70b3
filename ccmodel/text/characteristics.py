"""The table of who took part. It has no P values, intervals or standard errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.tables import Table
from ccmodel.common.wording import plural
from ccmodel.data.columns import Categories
from ccmodel.data.steps import SET_ASIDE
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import is_filled_by_derive, kept_missing
from ccmodel.text import naming, people
from ccmodel.text.sizes import side_names
from ccmodel.text.traits import Group, Trait, lines_of, table_of

_MOST_COLUMNS = 5


def characteristics(fits: Sequence[Fitted], matching: Iterable[str] = ()) -> Table:
    """By outcome or, where people were not sampled by it, by the levels of the exposure."""
    fit, words = fits[0], fits[0].words
    rows = people.included(fit)
    traits, counts = people.traits(fits, rows, matching), _counts(fit, rows)
    if fit.periods:
        traits = {name: trait for name, trait in traits.items() if name not in fit.request.strata}
    elif not fit.design.has_risks:
        groups = list(map(Group.of, side_names(words), (counts["cases"], counts["controls"])))
        caption = f"Characteristics of the {words.case}s and {words.control}s"
        return _table(fits, caption, groups, traits)
    groups = [Group.of("All", counts["total"])]
    caption = f"Characteristics of the {words.person}s"
    if by_level := _by_exposure(fit, traits, counts["total"]):
        caption += f", by {naming.exposure(fit)}"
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
    caption = f"Characteristics of the {fit.words.control}s, by {naming.exposure(fit)}"
    return _table(fits, caption, groups, traits, whom=f"{fit.words.control}s")


def _counts(fit: Fitted, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {name: count[rows] for name, count in fit.response.people().items()}


def _by_exposure(fit: Fitted, traits: dict[str, Trait], counts: np.ndarray) -> list[Group]:
    trait = traits.get(fit.exposure)
    if trait is None or not isinstance(trait.values, Categories):
        return []
    levels, codes = trait.levels(), trait.values.codes
    return [
        Group.of(level, counts * (codes == k), trait.label.with_unit)
        for k, level in enumerate(levels if len(levels) <= _MOST_COLUMNS else ())
    ]


def _table(
    fits: Sequence[Fitted],
    caption: str,
    groups: list[Group],
    traits: dict[str, Trait],
    whom: str = "",
) -> Table:
    columns = {group.heading: group for group in groups}
    spreads = [trait.spread(groups) for trait in traits.values()]
    lines = [
        lines_of(t, columns, spread) for t, spread in zip(traits.values(), spreads, strict=True)
    ]
    size = sum(group.size for group in groups)
    who = (
        f"The table describes the {size:,} {whom} whose exposure was known."
        if whom
        else _whom(fits)
    )
    complete = not any(kept_missing(f.model) or is_filled_by_derive(f.study, f.model) for f in fits)
    described = (list(traits.values()), groups, spreads)
    return table_of(caption, list(columns), lines, described, who, complete=complete)


def _whom(fits: Sequence[Fitted]) -> str:
    """Which people the table describes."""
    fit = fits[0]
    steps, alike = fit.flow.steps, all(people.same_people(each, fit) for each in fits)
    left = [step for step in steps if step.source in SET_ASIDE]
    if not left and alike:
        return f"The table describes the {fit.words.person}s analysed."
    analysed = steps[-1].counts["total"]
    everyone = analysed + sum(step.counts["total"] for step in left)
    by_outcome = bool(fit.flow.arms) and not fit.design.has_risks
    sizes = (step.counts for step in left if by_outcome)
    unknown = any(each["total"] > each["cases"] + each["controls"] for each in sizes)
    return (
        f"The table describes the {plural(everyone, fit.words.person)} included"
        f"{', apart from those whose outcome was not known' if unknown else ''}, before any who "
        "could not be analysed were set "
        f"aside{f'; {quantities.count(analysed)} were analysed' if alike else ''}."
    )
