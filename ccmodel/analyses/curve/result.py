"""A dose-response curve, in a paper's words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import quantities, rounding
from ccmodel.common.charts import Curve
from ccmodel.common.quantities import REFERENCE
from ccmodel.common.results import Description, HypothesisTest, Plotted
from ccmodel.common.tables import Line, Table, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model.effects import Effect, effect_frame
from ccmodel.text import forms, naming, phrases
from ccmodel.text.scale import as_ratios

Points = tuple[tuple[float, Effect], ...]


@dataclass(frozen=True, eq=False, repr=False)
class DoseResponse(base.Further, Plotted):
    """Ratios against the `reference` value, and two tests of the curve.

    `overall` tests that it is flat, and `departure` that it is straight on the log scale.
    """

    reference: float
    overall: HypothesisTest
    departure: HypothesisTest
    _name: str
    _points: Points
    _band: Points

    def to_frame(self) -> pd.DataFrame:
        """A row per `value`; with a product term, for each level of the other variable."""
        return _frame(self._points)

    def band(self) -> pd.DataFrame:
        """The same columns on a fine grid of values, for a plot of your own."""
        return _frame(self._band)

    def _describe(self) -> Description:
        fit, name = self._fit, naming.listed(self._fit, [self._name])
        caption = f"{capital(fit.words.ratio)} by {name}, against {self._amount(self.reference)}"
        form = join(forms.form_of(fit, each, self._name) for each in fit.model.exposure_variables)
        methods = (
            f"{capital(name)} was entered as {form} in {phrases.regression(fit)}. "
            f"{capital(fit.words.ratio)}s are given against {self._amount(self.reference)}, with "
            "pointwise confidence intervals."
        )
        if not math.isnan(self.departure.p_value):
            methods += (
                f" Non-linearity was assessed by a {phrases.test_name(self.departure)} against a "
                "straight line."
            )
        results = sentences(
            self._ends(),
            phrases.evidence(self.overall, self._level, f"of an association with {name}"),
            phrases.evidence(self.departure, self._level, "of non-linearity"),
        )
        table, charts = self._table(caption), tuple(self._charts(caption))
        return Description(
            "Dose-response curve", methods, results, (table,), charts, items=("11", "17")
        )

    def _amount(self, value: float) -> str:
        return f"{rounding.short(value)} {naming.label(self._fit, self._name).unit}".strip()

    def _by_condition(self, points: Points) -> Iterator[tuple[str, Points]]:
        for given, run in groupby(points, lambda point: point[1].given):
            yield naming.conditions(self._fit, given), tuple(run)

    def _ends(self) -> str:
        """The ratios at the lowest and the highest value shown, where there is just one curve."""
        points = sorted((p for p in self._points if p[0] != self.reference), key=lambda p: p[0])
        if not points or points[0][1].given:
            return ""
        each = (
            f"{as_ratios(self._fit).phrase(effect)} at {self._amount(value)}"
            for value, effect in dict((points[0], points[-1])).items()
        )
        name = naming.listed(self._fit, [self._name])
        return (
            f"Against {name} of {self._amount(self.reference)}, the {self._fit.words.ratio} was "
            f"{join(each)}."
        )

    def _table(self, caption: str) -> Table:
        ratio, body = as_ratios(self._fit).heading(), []
        for where, points in self._by_condition(self._points):
            lines = [
                Line(e.level, {ratio: REFERENCE if e.note == "reference" else naming.cell(e)})
                for _, e in points
            ]
            body += [Line(where, under=lines)] if where else lines
        how = phrases.how_found(self._fit, (effect for _, effect in self._points), tested=False)
        return tabulate(caption, naming.label(self._fit, self._name).with_unit, [ratio], body, how)

    def _charts(self, caption: str) -> Iterator[Curve]:
        fit = self._fit
        for where, points in self._by_condition(self._band):
            ratios = [(value, effect.ratios) for value, effect in points]
            if sum(0 < estimate < math.inf for _, (estimate, _, _) in ratios) > 1:
                yield Curve.through(
                    ratios,
                    caption=f"{caption}{f' ({where})' if where else ''}, with its "
                    f"{quantities.level(self._level)} confidence band",
                    x_axis=naming.label(fit, self._name).with_unit,
                    ratio=fit.words.ratio,
                    reference=self.reference,
                )


def _frame(points: Points) -> pd.DataFrame:
    frame = effect_frame(effect for _, effect in points)
    frame.insert(2, "value", [value for value, _ in points])
    return frame
