"""`Fit.attributable_fraction`: among the exposed, and in the population."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccmodel.analyses import base
from ccmodel.analyses.attributable.fractions import Attribution, Fractions
from ccmodel.analyses.attributable.result import AttributableFraction
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Estimate
from ccmodel.common.wording import quote
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.sampling import exposure_is_fixed


def attributable_fraction(fit: Fitted) -> AttributableFraction:
    model, level = fit.model, fit.confidence
    if fit.periods and fit.periods.of_exposures:
        raise CCModelError(
            "This analysis counts exposures and not events, so it gives no attributable "
            "fraction. Use control periods as long as the hazard period."
        )
    base.require_single_effect(model, "attributable_fraction()")
    levels, reference = base.exposure_levels(model), model.reference
    if levels is None:
        raise CCModelError(
            f"`{fit.exposure}` is continuous, so there is no unexposed group to compare with. "
            "Group it with `cut()` in the formula, with the level to aim for as the reference."
        )
    weights, exposed = base.level_weights(model), np.arange(len(levels.levels)) != reference
    # Greenland's variance takes the cases for a Poisson count, which those of a risk are not.
    from_tables = fit.method == "mantel-haenszel" and len(weights) == 2 and fit.measure != "risk"
    if from_tables:
        span = float(np.ptp(levels.numbers)) if model.exposure.kind == "linear" else 1.0
        effects = [fit.coefficients[0].per(span)]
        covariance = np.diag(np.where(exposed, effects[0].log_std_error ** 2, 0))
    else:
        effects = [model.effect(row) for row in weights[exposed]]
        covariance = model.solution.contrast_covariance(weights)
    logs = np.insert([effect.log_estimate for effect in effects], reference, 0)
    by_influence = not from_tables and (model.robust or fit.measure == "risk")
    found = Attribution(model, levels.codes, reference, weights, logs, covariance, by_influence)
    everyone, shares = np.ones(len(logs), bool), []
    for position, effect in zip(np.flatnonzero(exposed), effects, strict=True):
        population = found.fraction(np.arange(len(logs)) == position, everyone)
        name, cases = levels.levels[position], int(found.cases[position])
        shares.append(Fractions(name, cases, _among_exposed(effect, level), population))
    if len(shares) == 1:
        whole = replace(shares.pop(), level="")
    else:
        both = (found.fraction(exposed, among) for among in (exposed, everyone))
        whole = Fractions("", int(found.cases @ exposed), *both)
    notes = [
        *(() if from_tables else base.regression_notes(model)),
        *base.effect_notes(effects, "A ratio that the fractions rest on"),
        *base.odds_notes(fit, "The fractions"),
        *_notes(fit.exposure, whole, shares),
        *_of_design(fit),
        *base.unknown_level_notes(model, "The fractions use the level"),
    ]
    shares.append(whole)
    return AttributableFraction(
        fit, announce(notes), whole.exposed, whole.population, tuple(shares), from_tables
    )


def _among_exposed(effect: Effect, level: float) -> Estimate:
    """1 - 1 / R, with the limits and the P value of the ratio R."""
    estimate, low, high = (1 - 1 / ratio if ratio else -math.inf for ratio in effect.ratios)
    return Estimate(estimate, low, high, effect.p_value, effect.interval, level, is_ratio=False)


def _of_design(fit: Fitted) -> Iterator[Note]:
    if fit.periods and fit.periods.before_exposure:
        fact = (
            "A window lies before the exposure, which cannot have caused its events, so the "
            "fractions for all levels together are wrong."
        )
        remedy = "Use the rows of the later windows."
        yield advice_note("before-exposure", fact, remedy, serious=True, column=fit.exposure)
    if fit.design.follows_people and (fit.study.matching or exposure_is_fixed(fit.model)):
        fact = (
            f"This cohort was matched, so `{fit.exposure}` need not be as common in it as in any "
            "population, and the fraction in the population may hold for none."
        )
        advice = "Report the fraction among the exposed."
        yield advice_note("matched-cohort", fact, advice, serious=True, column=fit.exposure)


def _notes(name: str, whole: Fractions, shares: list[Fractions]) -> Iterator[Note]:
    if empty := [share.level or name for share in shares or [whole] if not share.cases]:
        message = (
            f"No case was exposed to {quote(empty, last='or')}, so the fraction in the population "
            "cannot be estimated from the cases."
        )
        yield Note("no-exposed-cases", message, serious=True, column=name)
    if whole.exposed.estimate < 0:
        fact = (
            f"`{name}` appears preventive, so its attributable fractions are negative, and have no "
            "lower bound. The prevented fractions are given too."
        )
        remedy = (
            "For the share that is attributable to its absence, change the reference level with "
            "`ref`."
        )
        yield advice_note("preventive", fact, remedy, column=name)
    elif lower := [share.level for share in shares if share.exposed.estimate < 0]:
        message = f"The ratio is below 1 for {quote(lower)}, which lowers the overall fractions."
        yield Note("preventive", message, column=name)
