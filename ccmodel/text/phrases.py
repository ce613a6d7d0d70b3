"""Phrases and cells that the further analyses share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from ccmodel.common import quantities, rounding
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.quantities import Number, PValue, p_heading
from ccmodel.common.results import HypothesisTest
from ccmodel.common.tables import Heading
from ccmodel.common.wording import bracketed, capital
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.text import naming
from ccmodel.text.caveats import caveats
from ccmodel.text.estimation import interval_names
from ccmodel.text.method_names import method_name
from ccmodel.text.sizes import side_names

TESTS = {
    "likelihood-ratio": "likelihood-ratio",
    "penalised-likelihood-ratio": "penalised likelihood-ratio",
    "wald": "Wald",
}


def regression(fit: Fitted, covariates: Iterable[str] | None = None, *, own: bool = False) -> str:
    """`conditional logistic regression, adjusted for age`; by default for the fit's covariates.

    For a fit on tables it names the regression beside it, unless its `own` method is asked for.
    """
    model = fit.model
    text = method_name(
        fit.method if own else model.method, model.estimator.measure, model.stratified
    )
    text += f" within {naming.strata_words(fit)}" if model.stratified else ""
    names = naming.adjustment_set(fit) if covariates is None else list(covariates)
    return f"{text}, adjusted for {naming.listed(fit, names)}" if names else text


def clustering(fit: Fitted) -> str:
    """To follow `regression`; empty without clusters."""
    name = fit.request.cluster
    return f", allowing for clustering by {naming.listed(fit, [name])}" if name else ""


def how_found(fit: Fitted, effects: Iterable[Effect], *, tested: bool = True) -> tuple[str, ...]:
    """The remarks under a table of these effects: the kinds of their limits, and any caveats."""
    effects, model = list(effects), fit.model
    kinds = interval_names(effects, model.method, model.estimator.measure, tested=tested)
    return (*([f"{capital(kinds)}."] if kinds else []), *caveats(e.note for e in effects))


def count_headings(fit: Fitted) -> tuple[Heading, ...]:
    """Cases and controls in the design's words. Where the outcome is a rate, only events count."""
    if fit.measure == "rate":
        return (Heading(side_names(fit.words)[0] if fit.periods else "Events"),)
    return tuple(Heading(name) for name in side_names(fit.words))


def test_name(test: HypothesisTest) -> str:
    return f"{TESTS[test.method]} test"


def test_headings() -> tuple[Heading, ...]:
    return tuple(map(Heading, ("χ²", "df", p_heading())))


def test_cells(test: HypothesisTest) -> tuple[Number, Number, PValue]:
    return Number(test.statistic), quantities.count(test.df), PValue(test.p_value)


def test_phrase(test: HypothesisTest) -> str:
    """`χ² = 5.20, 2 df, P = 0.074`."""
    statistic, df, _ = test_cells(test)
    return f"χ² = {statistic}, {df} df, {quantities.p_phrase(test.p_value)}"


def evidence(test: HypothesisTest, level: float, of: str) -> str:
    """A sentence on what a test shows, or nothing if it could not be made."""
    if math.isnan(test.p_value):
        return ""
    found = "evidence" if test.p_value < 1 - level else "no clear evidence"
    doubt = "; few clusters bear on this test, so it rejects too often" if test.note else ""
    return f"There was {found} {of} ({test_phrase(test)}{doubt})."


def cluster_notes(test: HypothesisTest, what: str) -> Iterator[Note]:
    """For a test that was made, though few clusters bear on it."""
    if test.note and not math.isnan(test.p_value):
        message = f"Few clusters bear on {what}, so its P value is too small."
        yield Note(test.note, message, serious=True)


def term(fit: Fitted, names: Iterable[str]) -> str:
    """`Oestrogen use × Age group`."""
    return " × ".join(naming.label(fit, name).label for name in names)


def test_notes(model: Model) -> Iterator[Note]:
    """Where a test of this model is not the likelihood-ratio test, or is rough."""
    if model.robust:
        message = (
            "The model has robust or scaled standard errors, as its likelihood is not that of the "
            "data. Wald tests stand in for likelihood-ratio tests."
        )
        yield Note("wald-test", message)
    elif model.solution.separation is not None:
        fact = "The data are separated, so the chi-squared P values are rough."
        remedy = 'Compare with `method="firth"`.'
        yield advice_note("separation", fact, remedy)


def contrast(fit: Fitted, *, whole: bool = False) -> str:
    """What the ratios compare: `sex (Men against Women)`, or `age (per 10 years)`.

    With `whole`, a number that has two values compares those, and not a step.
    """
    model, label = fit.model, naming.exposure_label(fit)
    reference, groups = model.exposure.reference, model.exposure_groups
    if groups is not None and len(groups.levels) == 2 and (whole or naming.shown_as_levels(fit)):
        first = model.reference
        two = [naming.exposure_level(fit, groups.levels[k]) for k in (1 - first, first)]
        if whole and not naming.shown_as_levels(fit):
            two = [rounding.short(groups.numbers[k], 4) for k in (1 - first, first)]
        return bracketed(naming.exposure(fit), naming.against(*two))
    if reference:
        return f"{naming.exposure(fit)} (reference: {naming.exposure_level(fit, reference)})"
    return (
        f"{naming.exposure(fit)} ({label.step})"
        if model.exposure.kind == "linear"
        else naming.exposure(fit)
    )
