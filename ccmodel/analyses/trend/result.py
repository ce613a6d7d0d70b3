"""`Fit.trend`: the ratio per unit of a score of the exposure's levels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ccmodel.analyses import base
from ccmodel.analyses.trend.scores import (
    Scores,
    default_scores,
    is_in_words,
    is_out_of_order,
    read_scores,
)
from ccmodel.common import quantities, rounding
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.quantities import PValue, p_heading
from ccmodel.common.results import (
    NUMBERS,
    Description,
    HypothesisTest,
    estimate_cell,
    stated,
)
from ccmodel.common.tables import Heading, Line, filled, tabulate
from ccmodel.common.wording import join, quote, sentences
from ccmodel.data.columns import Categories, categorise
from ccmodel.data.expressions.tree import Call
from ccmodel.formula.variables import Variable
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.nesting import UNTESTED, test_nested, why_untested
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios


@dataclass(frozen=True, eq=False, repr=False)
class Trend(base.Further):
    """The ratio per unit of score, and the test of `departure` from a linear trend."""

    estimate: float
    conf_low: float
    conf_high: float
    p_value: float
    method: str
    departure: HypothesisTest
    _effect: Effect
    _levels: tuple[tuple[str, float, int, int], ...]
    _medians: bool

    @property
    def scores(self) -> dict[str, float]:
        """The score of each level."""
        return {level: score for level, score, _, _ in self._levels}

    def to_frame(self) -> pd.DataFrame:
        """One row: the trend, and then its test of departure."""
        row = {"term": self._fit.exposure, **{x: getattr(self, x) for x in NUMBERS}}
        row |= {x: getattr(self._effect, x) for x in ("log_estimate", "log_std_error")}
        row |= {
            f"departure_{x}": getattr(self.departure, x) for x in ("statistic", "df", "p_value")
        }
        return pd.DataFrame([{**row, "method": self.method}])

    def _describe(self) -> Description:
        fit, words, name = self._fit, self._fit.words, naming.exposure(self._fit)
        found = self._effect.as_estimate(self._level)
        scores = [rounding.short(score) for score in self.scores.values()]
        step = "category" if set(np.diff(list(self.scores.values()))) == {1} else "unit of score"
        counted = (Heading("Score"), *phrases.count_headings(fit))
        ratio, test = as_ratios(fit).heading(), Heading(p_heading("for trend"))
        lines = []
        for (level, _, *counts), score in zip(self._levels, scores, strict=True):
            cells = filled(counted, score, *map(quantities.count, counts))
            lines.append(Line(naming.exposure_level(fit, level), cells))
        lines.append(Line(f"Per {step}", {ratio: estimate_cell(found), test: PValue(self.p_value)}))
        methods = (
            f"A trend across the levels of {name} was estimated by entering them as "
            f"{'their medians' if self._medians else 'the scores'} {join(scores)} in "
            f"{phrases.regression(fit)}."
        )
        remarks = phrases.how_found(fit, [self._effect])
        if not math.isnan(self.departure.p_value):
            methods += (
                f" Departure from linearity was assessed by a {phrases.test_name(self.departure)} "
                "against the model with a term for each level."
            )
            remarks += (f"Departure from linearity: {phrases.test_phrase(self.departure)}.",)
        results = sentences(
            f"The {words.ratio} per {step} of {name} was {stated(found)}.",
            phrases.evidence(self.departure, self._level, "of departure from a linear trend"),
        )
        caption = f"Trend in the {words.ratio} with {name}"
        stub = naming.exposure_label(fit).with_unit
        table = tabulate(caption, stub, (*counted, ratio, test), lines, remarks)
        return Description("Trend", methods, results, (table,), items=("11", "17"))


def trend(fit: Fitted, scores: Scores) -> Trend:
    model, sample = fit.model, fit.model.sample
    base.require_single_effect(model, "trend()")
    levels, default = default_scores(model)
    chosen = default if scores is None else read_scores(scores, levels, fit)
    name, first = model.exposure.name, model.exposure_variable
    linear, effect = base.scored(model, chosen[levels.codes])
    by_level = model
    if not first.is_categorical or len(model.exposure.variables) > 1:
        by_level = base.with_exposure_as(model, Variable(name, first.node, levels, first.sources))
    departure = test_nested(by_level, linear)
    notes = [
        *base.regression_notes(model),
        *base.effect_notes([effect], f"The trend with `{name}`"),
        *phrases.cluster_notes(departure, "the test of departure from linearity"),
        *_notes(fit, levels, departure, by_name=isinstance(scores, Mapping | str)),
    ]
    counts = [
        levels.counts(sample.weighted(x)).astype(int).tolist() for x in (sample.y, sample.y == 0)
    ]
    return Trend(
        fit,
        announce(notes),
        **dict(zip(NUMBERS, (*effect.ratios, effect.p_value), strict=True)),
        method=effect.interval,
        departure=departure,
        _effect=effect,
        _levels=tuple(zip(levels.levels, chosen.tolist(), *counts, strict=True)),
        _medians=isinstance(scores, str),
    )


def _notes(
    fit: Fitted, levels: Categories, departure: HypothesisTest, *, by_name: bool
) -> Iterator[Note]:
    model, name, names = fit.model, fit.exposure, list(levels.levels)
    # `factor(x)` alone chooses no order for text, and `relevel` spoils one for its reference.
    sources = model.exposure_variable.sources
    column = model.dataset.values(sources[0], model.sample.rows)
    as_read = isinstance(column, Categories) and column.origin == "text"
    as_read = as_read and categorise(column).used().levels == levels.levels
    nodes = (made.node for made in fit.study.derivations(sources))
    moved = any(isinstance(x, Call) and x.function == "relevel" for x in nodes)
    chosen = (
        levels.ordered
        or levels.origin == "labelled"
        or not (as_read or levels.origin == "text" or names == sorted(names))
    )
    is_doubtful = len(names) > 2 and (
        (moved and not levels.ordered)
        or is_out_of_order(levels)
        or (is_in_words(levels) and not chosen)
    )
    if unknown := list(base.unknown_level_notes(model, "The trend gives a score to")):
        yield from unknown
    elif is_doubtful and not by_name:
        fact = (
            f"The levels of `{name}` were taken in the order {quote(names, 12)}, which may not be "
            "their true order."
        )
        remedy = "If it is not, give `scores` as a mapping from level to score."
        yield advice_note("level-order", fact, remedy, serious=True, column=name)
    if math.isnan(departure.p_value):
        cause = "not every level has a finite estimate of its own"
        if len(names) == 2:
            cause = "there are only two levels"
        elif (code := why_untested(departure, model)) in ("few-clusters", "no-variance"):
            cause = UNTESTED[code]
        yield Note("not-testable", f"Departure from linearity cannot be tested, as {cause}.")
    elif departure.p_value < 1 - model.estimator.level:
        fact = (
            f"The effect of `{name}` is not linear in these scores, so one ratio per unit "
            "describes it poorly."
        )
        advice = "Report each level too."
        yield advice_note("non-linear", fact, advice, column=name)
