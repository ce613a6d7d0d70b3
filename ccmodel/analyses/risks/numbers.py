"""`Fit.risks`: absolute risks, prevalences or rates by exposure, and their differences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccmodel.analyses.base import exposure_levels
from ccmodel.analyses.risks import absolute
from ccmodel.analyses.risks.result import Difference, Group, Risks
from ccmodel.common import checks, rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Estimate, HypothesisTest, numbers_of
from ccmodel.common.wording import quote
from ccmodel.model import tabular
from ccmodel.model.effects import untested
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.text.caveats import cause_notes

_FEW = 5


def risks(fit: Fitted, per: float | None) -> Risks:
    _require_population(fit)
    model, sample, level = fit.model, fit.model.sample, fit.confidence
    if per is not None:
        per = checks.number("per", per, above=0)
    elif sample.time is None:
        per = 1.0
    else:
        per = usual_time(sample.cases / sample.weighted(sample.time).sum())
    levels = exposure_levels(model)
    masks = {name: levels.codes == j for j, name in enumerate(levels.levels)} if levels else {}
    masks[""] = np.ones(len(sample), bool)
    found = {name: absolute.frequency(sample, among, level) for name, among in masks.items()}
    groups = tuple(
        Group(
            name,
            sample.count(among),
            int(sample.weighted(sample.y)[among].sum()),
            math.nan if sample.time is None else float(sample.weighted(sample.time)[among].sum()),
            _per(found[name][0], per),
        )
        for name, among in masks.items()
    )
    notes = list(_notes(model, groups))
    notes += cause_notes((backing.note for _, backing in found.values()), "A risk or a rate")
    differences = tuple(replace(d, found=_per(d.found, per)) for d in _differences(model, notes))
    return Risks(fit, announce(notes), per, groups, differences)


def usual_time(rate: float) -> float:
    """A round amount of person-time in which there is an event or more: 1, 100, 1,000 and so on."""
    if (rate := rounding.settled(rate)) >= 0.1:
        return 1.0 if rate >= 1 else 100.0
    return 10.0 ** max(3, math.ceil(-math.log10(rate)))


def _per(found: Estimate, per: float) -> Estimate:
    estimate, low, high = (x * per for x in numbers_of(found)[:3])
    return replace(found, estimate=estimate, conf_low=low, conf_high=high)


def _require_population(fit: Fitted) -> None:
    if not fit.design.has_risks:
        raise CCModelError(
            f"A {fit.design.title} samples people by their outcome, so it cannot give risks. If "
            'they were not sampled that way, fit with `design="cohort"` or `"cross-sectional"`.'
        )
    if any(step.source == "sets" for step in fit.flow.steps):
        raise CCModelError(
            f'`method="{fit.method}"` left out the strata in which no one, or everyone, had the '
            "outcome, so risks in the rest would be biased. Fit the model again without `method`."
        )
    if fit.model.sample.offset is not None:
        raise CCModelError(
            "Risks cannot allow for the model's offset. Fit it without the offset or, in a cohort, "
            "give the person-time as `time`."
        )


def _differences(model: Model, notes: list[Note]) -> Iterator[Difference]:
    levels, sample = exposure_levels(model), model.sample
    if levels is None:
        return
    reference = model.reference
    layers = {"crude": np.zeros(len(sample), np.intp)}
    if (strata := tabular.stratum_codes(model)).any():
        layers["mantel-haenszel"] = strata
    for name, strata in layers.items():
        for position, label in enumerate(levels.levels):
            if position == reference:
                continue
            side = np.where(levels.codes == position, 0, 2 - (levels.codes == reference))
            tables = tabular.tables(model, strata, position)
            found, backing = absolute.difference(
                sample, strata, side, tables, model.estimator.level
            )
            notes.extend(cause_notes([backing.note], "A difference"))
            yield Difference(name, label, found, _homogeneity(model, tables, notes))
            if math.isnan(found.estimate):
                message = (
                    f"No stratum compares `{label}` with the reference, so it has no "
                    "Mantel-Haenszel difference."
                )
                notes.append(Note("no-information", message, serious=True))


def _homogeneity(model: Model, tables: np.ndarray, notes: list[Note]) -> HypothesisTest:
    sample = model.sample
    if len(tables) < 2:
        return untested("score")
    is_rate = sample.time is not None
    tables = tables[(tables.sum(axis=2) > 0).all(axis=1)]
    outcomes = tables[:, :, :1] if is_rate else tables
    small = len(tables) < 2 or outcomes.sum(axis=1).min(axis=1).mean() < _FEW
    if sample.clusters is not None or small:
        cause = (
            "the strata are too small"
            if sample.clusters is None
            else "it would ignore the clusters"
        )
        message = f"The homogeneity of a difference was not tested, because {cause}."
        notes.append(Note("not-testable", message))
        return untested("score")
    if (outcomes < _FEW).any():
        message = (
            "Some strata have few people with the outcome, or few without, so the test of "
            "homogeneity is rough."
        )
        notes.append(Note("sparse-table", message))
    return absolute.homogeneity(tables, is_rate)


def _notes(model: Model, groups: tuple[Group, ...]) -> Iterator[Note]:
    name = model.exposure.name
    if len(groups) == 1:
        fact = f"`{name}` has no levels, so only the result for everyone is given."
        remedy = "To compare groups, make them with `cut()` or `C()` in the formula."
        yield advice_note("continuous-exposure", fact, remedy, column=name)
        return
    if left := [variable.name for variable in model.covariates if variable.groups is None]:
        fact = (
            f"The differences are not adjusted for {quote(left)}, as only categories make strata."
        )
        advice = "Group numbers with `cut()` in the formula to adjust for them."
        yield advice_note("partly-adjusted", fact, advice)
    rarer = [g.cases if g.time > 0 else min(g.cases, g.n - g.cases) for g in groups]
    if min(rarer) < _FEW:
        message = (
            f"At a level of `{name}`, fewer than {_FEW} people have the outcome, or fewer than "
            f"{_FEW} lack it, so the intervals of the differences are rough."
        )
        yield Note("sparse-data", message, column=name)
