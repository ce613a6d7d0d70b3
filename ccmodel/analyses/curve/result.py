"""A dose-response curve, in a paper's words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ccmodel.analyses import base
from ccmodel.analyses.curve.numbers import FoundCurve, Points, find, value_name
from ccmodel.common import quantities
from ccmodel.common.charts import Curve
from ccmodel.common.quantities import REFERENCE
from ccmodel.common.results import Description, HypothesisTest, Plotted
from ccmodel.common.tables import Line, Table, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model.effects import effect_frame
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios


@dataclass(frozen=True, eq=False, repr=False)
class DoseResponse(base.Further, Plotted):
    """Ratios against the `reference` value, and two tests of the curve.

    `overall` tests that it is flat, and `departure` that it is straight on the log scale.
    """

    _found: FoundCurve

    @property
    def reference(self) -> float:
        return self._found.reference

    @property
    def overall(self) -> HypothesisTest:
        return self._found.overall

    @property
    def departure(self) -> HypothesisTest:
        return self._found.departure

    def to_frame(self) -> pd.DataFrame:
        """A row per `value`; with a product term, for each level of the other variable."""
        return _frame(self._found.points)

    def band(self) -> pd.DataFrame:
        """The same columns on a fine grid of values, for a plot of your own."""
        return _frame(self._found.band)

    def _describe(self) -> Description:
        return describe(self._found)


def curve(
    fit: Fitted, values: Sequence[float] | float | None, reference: float | None
) -> DoseResponse:
    found = find(fit, values, reference)
    return DoseResponse(fit, found.notes, found)


def describe(curve: FoundCurve) -> Description:
    fit, name = curve.fit, naming.listed(curve.fit, [curve.name])
    caption = f"{capital(fit.words.ratio)} by {name}, against {_amount(curve, curve.reference)}"
    methods = (
        f"{capital(name)} was entered as {_form(curve)} in {phrases.regression(fit)}. "
        f"{capital(fit.words.ratio)}s are given against {_amount(curve, curve.reference)}, with "
        "pointwise confidence intervals."
    )
    if not math.isnan(curve.departure.p_value):
        methods += (
            f" Non-linearity was assessed by a {phrases.test_name(curve.departure)} against a "
            "straight line."
        )
    results = sentences(
        _ends(curve),
        phrases.evidence(curve.overall, curve.level, f"of an association with {name}"),
        phrases.evidence(curve.departure, curve.level, "of non-linearity"),
    )
    table, charts = _table(curve, caption), tuple(_charts(curve, caption))
    return Description(
        "Dose-response curve", methods, results, (table,), charts, items=("11", "17")
    )


def _amount(curve: FoundCurve, value: float) -> str:
    return f"{value_name(value)} {naming.label(curve.fit, curve.name).unit}".strip()


def _form(curve: FoundCurve) -> str:
    model = curve.fit.model
    own = (model.design.variables[name] for name in model.exposure.variables)
    return join(
        getattr(v.values, "form", "") or ("a linear term" if v.name == curve.name else v.name)
        for v in own
    )


def _by_condition(curve: FoundCurve, points: Points) -> Iterator[tuple[str, Points]]:
    for given, run in groupby(points, lambda point: point[1].given):
        yield naming.conditions(curve.fit, given), tuple(run)


def _ends(curve: FoundCurve) -> str:
    """The ratios at the lowest and the highest value shown, where there is just one curve."""
    points = sorted((p for p in curve.points if p[0] != curve.reference), key=lambda p: p[0])
    if not points or points[0][1].given:
        return ""
    each = (
        f"{as_ratios(curve.fit).phrase(effect)} at {_amount(curve, value)}"
        for value, effect in dict((points[0], points[-1])).items()
    )
    name = naming.listed(curve.fit, [curve.name])
    return (
        f"Against {name} of {_amount(curve, curve.reference)}, the {curve.fit.words.ratio} was "
        f"{join(each)}."
    )


def _table(curve: FoundCurve, caption: str) -> Table:
    ratio, body = as_ratios(curve.fit).heading(), []
    for where, points in _by_condition(curve, curve.points):
        lines = [
            Line(e.level, {ratio: REFERENCE if e.note == "reference" else naming.cell(e)})
            for _, e in points
        ]
        body += [Line(where, under=lines)] if where else lines
    how = phrases.how_found(curve.fit, (effect for _, effect in curve.points), tested=False)
    return tabulate(caption, naming.label(curve.fit, curve.name).with_unit, [ratio], body, how)


def _charts(curve: FoundCurve, caption: str) -> Iterator[Curve]:
    fit = curve.fit
    for where, points in _by_condition(curve, curve.band):
        ratios = [(value, effect.ratios) for value, effect in points]
        if sum(0 < estimate < math.inf for _, (estimate, _, _) in ratios) > 1:
            yield Curve.through(
                ratios,
                caption=f"{caption}{f' ({where})' if where else ''}, with its "
                f"{quantities.level(curve.level)} confidence band",
                x_axis=naming.label(fit, curve.name).with_unit,
                ratio=fit.words.ratio,
                reference=curve.reference,
            )


def _frame(points: Points) -> pd.DataFrame:
    frame = effect_frame(effect for _, effect in points)
    frame.insert(2, "value", [value for value, _ in points])
    return frame
