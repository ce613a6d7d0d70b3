"""What the further analyses share: their result, and what they ask of a fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, fact_of, remedy_of
from ccmodel.common.results import Analysis
from ccmodel.common.wording import plural, quote
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.tree import Name
from ccmodel.data.study_design import Measure
from ccmodel.formula.variables import Variable
from ccmodel.model.clustering import unless_said
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import exposure_gaps
from ccmodel.model.model import Model
from ccmodel.text.caveats import cause_notes
from ccmodel.text.method_names import method_name
from ccmodel.text.naming import usual_decimals

# Shares of people with the outcome: from which an E-value takes it to be common, and from which
# odds ratios stand in so badly for risk ratios that an interval around them shows it.
COMMON, _NOT_RARE = 0.15, 0.10


@dataclass(frozen=True, eq=False, repr=False)
class Further(Analysis):
    """An analysis that follows from `_fit`."""

    _fit: Fitted
    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", inheriting(self._fit, self.notes))

    @property
    def _basis(self) -> Fitted:
        return self._fit

    @property
    def _level(self) -> float:
        return self._fit.confidence

    def _decimals(self) -> int:
        return usual_decimals(self._fit)


def inheriting(fit: Fitted, notes: Iterable[Note]) -> tuple[Note, ...]:
    """What is wrong with a fit is wrong with all that follows from it. It has been warned of."""
    own = unless_said(notes, fit.notes)
    return tuple(dict.fromkeys((*own, *(note for note in fit.notes if note.serious))))


def of_part(
    where: str, notes: Iterable[Note], said: Iterable[Note], *, mild: bool = False
) -> Iterator[Note]:
    """What a reader must know of one among several fits, unless it has been said of them all."""
    known = set(said)
    for note in notes:
        if note not in known and (note.serious or mild):
            fact, remedy = f"{where}: {fact_of(note)}", remedy_of(note)
            yield advice_note(note.code, fact, remedy, serious=note.serious, column=note.column)


def require_own_effect(model: Model, call: str) -> None:
    if model.is_matched_on_exposure:
        raise CCModelError(
            f"`{call}` needs the effect of `{model.exposure.name}`, which the study was matched "
            "on. Matching made cases and controls alike in it, so that effect cannot be estimated. "
            "Choose another exposure."
        )


def require_intercept(model: Model, call: str) -> None:
    if not model.design.intercept:
        raise CCModelError(
            f"`{call}` needs a model with an intercept. Remove `0 +` or `- 1` from the formula."
        )


def require_own_terms(model: Model, call: str) -> None:
    """Refuse a model in which a covariate carries part of the exposure's effect."""
    require_intercept(model, call)
    require_own_effect(model, call)
    if hidden := model.made_from_exposure:
        own = model.exposure_variable.sources
        raise CCModelError(
            f"{quote(hidden)} is also made from {quote(sorted(own))}, so `{call}` would not show "
            "the exposure's whole effect. Fit the model without it."
        )


def require_single_effect(model: Model, call: str) -> None:
    """Refuse a model in which the exposure's effect depends on another variable."""
    require_own_terms(model, call)
    if others := model.partners:
        raise CCModelError(
            f"The model has a product of `{model.exposure.name}` and {quote(others)}, so there is "
            f"no single effect for `{call}` to work on. Fit it without the product, or in each "
            "subgroup."
        )


def require_likelihood(model: Model, call: str) -> None:
    if model.estimator.from_tables:
        raise CCModelError(
            f'`{call}` compares regressions, and `method="{model.estimator.method}"` is not one. '
            "Fit the model again without `method`."
        )


def exposure_levels(model: Model) -> Categories | None:
    """The levels of an exposure that is one categorical or two-valued variable."""
    return None if model.exposure.variables[1:] else model.exposure_variable.groups


def level_weights(model: Model) -> np.ndarray:
    """A row for each of `exposure_levels`: the contrast of that level with the reference."""
    variable = model.exposure_variable
    assert variable.groups is not None
    points = [{variable.name: variable.level_point(j)} for j in range(len(variable.groups.levels))]
    return np.array([model.design.difference(p, points[variable.reference], {}) for p in points])


def as_number(name: str, values: np.ndarray, sources: tuple[str, ...]) -> Variable:
    return Variable(name, Name(name), Matrix(values[None, :]), sources)


def with_exposure_as(model: Model, variable: Variable) -> Model:
    """The model with one variable in place of all of the exposure's, in products too."""
    own = model.exposure.variables
    terms = [
        tuple(dict.fromkeys(variable.name if name in own else name for name in term))
        for term in model.design.terms
    ]
    return model.with_terms(terms, [variable])


def scored(model: Model, scores: np.ndarray) -> tuple[Model, Effect]:
    """The model with a score for each row in place of the exposure, and its effect per unit."""
    name = model.exposure.name
    linear = with_exposure_as(model, as_number(name, scores, model.exposure_variable.sources))
    return linear, linear.effect(linear.design.involving([name]).astype(float))


def estimand(fit: Fitted) -> Measure:
    """What the fit's ratios compare. An odds ratio within risk sets is a ratio of rates."""
    draw = fit.study.draw
    nested = draw is not None and draw.from_risk_sets
    return "rate" if nested and fit.model.stratified else fit.measure


def observed_risk(fit: Fitted) -> float:
    """The share with the outcome in a cohort, a survey or the source of a draw; or else NaN."""
    sample, draw = fit.model.sample, fit.study.draw
    if draw is not None:
        return draw.cases / draw.people
    if not fit.design.has_risks or sample.y.max() > 1:
        return math.nan
    steps = fit.flow.steps
    counts = [step.counts for step in steps if step.source in ("sets", "analysed")]
    return sum(c["cases"] for c in counts) / sum(c["total"] for c in counts)


def rarity(fit: Fitted) -> str:
    """What is known of the rare outcome that an odds ratio needs, to follow `must be rare`."""
    share = observed_risk(fit)
    if math.isnan(share):
        return ""
    whom = "the source population" if fit.study.draw else "the participants"
    return f"; it affected {quantities.percent(share)} of {whom}"


def regression_notes(model: Model) -> Iterator[Note]:
    """For a fit on tables, that a regression was used, as the tables cannot give this result."""
    if model.estimator.from_tables:
        measure, stratified = model.estimator.measure, model.stratified
        message = (
            f"This result cannot be had by {method_name(model.estimator.method, measure, False)}, "
            f"so it comes from {method_name(model.method, measure, stratified)} of the same people "
            "on the same terms."
        )
        yield Note("by-regression", message)


def unknown_level_notes(model: Model, harm: str) -> Iterator[Note]:
    """Where people whose exposure is not known stand at a level of it."""
    for gap in exposure_gaps(model):
        fact = (
            f"{harm} {quote(gap.levels) or 'a level'}, which holds "
            f"{plural(gap.people, 'person', 'people')} whose `{gap.column}` is not known."
        )
        remedy = "Make it a missing value, or exclude those people."
        yield advice_note("unknown-level", fact, remedy, serious=True, column=model.exposure.name)


def effect_notes(effects: Iterable[Effect], what: str) -> Iterator[Note]:
    """Why some of these effects are infinite or missing. `what` names one of them."""
    return cause_notes((effect.note for effect in effects), what)


def odds_notes(fit: Fitted, what: str) -> Iterator[Note]:
    """Where odds ratios stand in for risk ratios though the outcome is seen to be common."""
    if estimand(fit) == "odds" and (share := observed_risk(fit)) >= _NOT_RARE:
        drawn = fit.study.draw is not None
        remedy = (
            'the whole source with `design="cohort"`' if drawn else "the model without `method`"
        )
        fact = (
            f"{what} take odds ratios for risk ratios, but {quantities.percent(share, 0)}"
            f"{' of the source population' if drawn else ''} have the outcome, so the two differ."
        )
        advice = f"Fit {remedy}, for risk ratios."
        yield advice_note("common-outcome", fact, advice, serious=True)
