"""`Fit.e_value`: how strong an unmeasured confounder would have to be to explain a result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import checks, citations, quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.quantities import Ratio
from ccmodel.common.results import NUMBERS, Description
from ccmodel.common.tables import Heading, listing
from ccmodel.common.wording import bracketed, join
from ccmodel.model.effects import Effect, effect_frame
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios

_MANY_RECORDS = 100


def e_values(estimate: float, low: float, high: float) -> tuple[float, float]:
    """RR + sqrt(RR (RR - 1)) for a risk ratio, and for its limit nearer 1.

    A ratio below 1 is inverted first. An interval that holds 1 has the E-value 1.
    """

    def one(ratio: float) -> float:
        ratio = math.inf if ratio == 0 else 1 / ratio if ratio < 1 else ratio
        return ratio + math.sqrt(ratio) * math.sqrt(ratio - 1)

    return one(estimate), 1.0 if low <= 1 <= high else one(low if estimate > 1 else high)


def as_risk_ratio(ratio: float, measure: str, rare: bool) -> float:
    """The risk ratio that an odds ratio or a rate ratio stands for."""
    if rare or measure == "risk" or ratio in (0, math.inf):
        return ratio
    root = math.sqrt(ratio)
    return (
        root
        if measure == "odds"
        else math.expm1(-math.log(2) * root) / math.expm1(-math.log(2) / root)
    )


@dataclass(frozen=True, eq=False, repr=False)
class EValue(base.Further):
    """E-values of the adjusted effects. `rare` is what was assumed; None for a risk ratio."""

    rare: bool | None
    _effects: tuple[Effect, ...]

    @property
    def estimate(self) -> float:
        """The E-value of the estimate."""
        return self._only()[0]

    @property
    def limit(self) -> float:
        """The E-value of the confidence limit nearer 1."""
        return self._only()[1]

    def _only(self) -> tuple[float, float]:
        if len(self._effects) > 1:
            raise CCModelError(
                f"`{self._fit.exposure}` has {len(self._effects)} effects, each with its own "
                "E-value. See `to_frame()`."
            )
        return self._values(self._effects[0])

    def _values(self, effect: Effect) -> tuple[float, float]:
        measure = base.estimand(self._fit)
        return e_values(*(as_risk_ratio(x, measure, bool(self.rare)) for x in effect.ratios))

    def to_frame(self) -> pd.DataFrame:
        """A row per effect: the ratio with its limits, `e_value` and `e_value_limit`.

        An E-value depends on the contrast, so a continuous exposure's is `per` its label's step.
        """
        frame = effect_frame(self._effects)[["term", "level", *NUMBERS[:3]]]
        point, limit = zip(*map(self._values, self._effects), strict=True)
        frame = frame.assign(e_value=point, e_value_limit=limit)
        return frame.assign(per=naming.scaled(self._fit, Effect(1.0)).log_estimate)

    def _assumption(self) -> str:
        ratio, limit = self._fit.words.ratio, quantities.percent(base.COMMON, 0)
        if base.estimand(self._fit) != self._fit.measure:
            ratio = "hazard ratio"
        known = base.rarity(self._fit)
        if self.rare is None:
            return (
                f"They come straight from the {ratio}, so assume nothing about how rare the "
                "outcome is."
            )
        if self.rare:
            return (
                f"The outcome was taken to be rare (under {limit}{known}), so that the {ratio} "
                "approximates the risk ratio."
            )
        how = (
            "the square root of the"
            if base.estimand(self._fit) == "odds"
            else "(1 − 0.5^√r) / (1 − 0.5^√(1/r)), where r is the"
        )
        return (
            f"The outcome was taken to be common ({limit} or more{known}), so the risk ratio was "
            f"approximated by {how} {ratio}."
        )

    def _describe(self) -> Description:
        fit, rows, each = self._fit, [], []
        for effect in self._effects:
            name = naming.comparison(fit, effect)
            point, limit = map(Ratio, self._values(effect))
            rows.append((name, naming.cell(effect), point, limit))
            if not math.isnan(effect.log_estimate):
                which = f" for “{name}”" if len(self._effects) > 1 else ""
                near = "" if math.isnan(limit.value) else f"{limit} for the confidence limit"
                each.append(bracketed(f"{point}{which}", near))
        values = (Heading(name, "E-value") for name in ("Estimate", "Limit nearer 1"))
        results = "No E-value could be computed."
        if each:
            results = (
                f"The E-value for {phrases.contrast(fit)} was {join(each)}. An unmeasured "
                "confounder would need a risk ratio this large with both the exposure and the "
                "outcome, beyond the measured covariates, to explain the association away."
            )
        methods = (
            "Sensitivity to unmeasured confounding was assessed by E-values "
            f"({citations.VANDERWEELE}). {self._assumption()}"
        )
        caption, stub = (
            f"E-values for {phrases.contrast(fit)}",
            naming.exposure_label(fit).with_unit,
        )
        how = phrases.how_found(fit, self._effects, tested=False)
        table = listing(caption, stub, (as_ratios(fit).heading(), *values), rows, how)
        return Description(
            "E-value", methods, results, (table,), (), (citations.VANDERWEELE,), ("12e", "17")
        )


def _of_recurrences(fit: Fitted) -> Iterator[Note]:
    """Counts of events may be people's, or the cells' of a table of person-time, which are few."""
    sample = fit.model.sample
    share = 1 - sample.controls / sample.n
    if fit.design.follows_people and sample.n >= _MANY_RECORDS and share >= base.COMMON:
        fact = (
            f"{quantities.percent(share, 0)} of the records have an event. If each is a person, "
            "the outcome is not rare, and the E-value is too large."
        )
        remedy = "Give `rare=False`."
        yield advice_note("common-outcome", fact, remedy, serious=True)


def e_value(fit: Fitted, rare: bool | None) -> EValue:
    rare = None if rare is None else checks.flag("rare", rare)
    model = fit.model
    base.require_own_terms(model, "e_value()")
    if model.exposure.kind == "coded":
        raise CCModelError(
            f"The contrasts of `{fit.exposure}` do not compare one level with another, so they "
            "have no E-value. Fit it with the usual coding."
        )
    effects = tuple(naming.scaled(fit, effect) for effect in fit.effects)
    notes = list(base.effect_notes(effects, "An estimate, and with it its E-value,"))
    share = base.observed_risk(fit)
    if model.estimator.measure == "risk":
        rare = None
    elif rare is None:
        rare = not share >= base.COMMON
        notes += base.odds_notes(fit, "The E-values") if rare else ()
        if math.isnan(share):
            fact = (
                "These data cannot show how common the outcome is, and it was assumed to be rare."
            )
            advice = (
                "If it affects 15% or more of the population, give `rare=False`, for a smaller "
                "E-value."
            )
            notes.append(advice_note("assumed-rare", fact, advice))
            notes += _of_recurrences(fit)
    elif rare and share >= base.COMMON:
        fact = (
            f"Though it was declared rare, {quantities.percent(share, 0)} have the outcome, so the "
            "E-value is too large."
        )
        advice = "Leave `rare` out."
        notes.append(advice_note("common-outcome", fact, advice, serious=True))
    if naming.is_per_unit(fit):
        step = naming.exposure_label(fit).step
        fact = f"The E-value is {step} of `{fit.exposure}`, and grows with that step."
        remedy = "Choose it with `per` in the study's labels."
        notes.append(advice_note("per-unit", fact, remedy, column=fit.exposure))
    return EValue(fit, announce(notes), rare, effects)
