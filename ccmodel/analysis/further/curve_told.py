"""A dose-response curve, in a paper's words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ccmodel.analysis.effects import Effect
from ccmodel.analysis.further import prose
from ccmodel.analysis.further.curve import DoseResponse, Points, value_name
from ccmodel.analysis.telling import naming
from ccmodel.common import rounding
from ccmodel.common.charts import Curve
from ccmodel.common.results import Description
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import capital, join


def describe(curve: DoseResponse, decimals: int) -> Description:
    fit, name = curve._fit, naming.listed(curve._fit, [curve._name])
    caption = f"{capital(fit._words.ratio)} by {name}, against {_amount(curve, curve.reference)}"
    methods = (
        f"{capital(name)} was entered as {_form(curve)} in {prose.regression(fit)}. "
        f"{capital(fit._words.ratio)}s are given against {_amount(curve, curve.reference)}, with "
        "pointwise confidence intervals."
    )
    if not math.isnan(curve.departure.p_value):
        methods += (
            f" Non-linearity was assessed by a {prose.test_name(curve.departure)} against a "
            "straight line."
        )
    results = prose.sentences(
        _ends(curve, decimals),
        prose.evidence(curve.overall, curve._level, f"of an association with {name}"),
        prose.evidence(curve.departure, curve._level, "of non-linearity"),
    )
    table, charts = _table(curve, caption, decimals), tuple(_charts(curve, caption))
    return Description(
        "Dose-response curve", methods, results, (table,), charts, items=("11", "17")
    )


def _amount(curve: DoseResponse, value: float) -> str:
    return f"{value_name(value)} {naming.label(curve._fit, curve._name).unit}".strip()


def _form(curve: DoseResponse) -> str:
    model = curve._fit._model
    own = (model.design.variables[name] for name in model.exposure.variables)
    return join(
        getattr(v.values, "form", "") or ("a linear term" if v.name == curve._name else v.name)
        for v in own
    )


def _by_condition(curve: DoseResponse, points: Points) -> Iterator[tuple[str, Points]]:
    for given, run in groupby(points, lambda point: point[1].given):
        yield naming.conditions(curve._fit, given), tuple(run)


def _ends(curve: DoseResponse, decimals: int) -> str:
    """The ratios at the lowest and the highest value shown, where there is just one curve."""
    points = sorted((p for p in curve._points if p[0] != curve.reference), key=lambda p: p[0])
    if not points or points[0][1].given:
        return ""
    each = (
        f"{prose.stated(replace(effect, p_value=math.nan).as_estimate(curve._level), decimals)} at "
        f"{_amount(curve, value)}"
        for value, effect in dict((points[0], points[-1])).items()
    )
    name = naming.listed(curve._fit, [curve._name])
    return (
        f"Against {name} of {_amount(curve, curve.reference)}, the {curve._fit._words.ratio} was "
        f"{join(each)}."
    )


def _table(curve: DoseResponse, caption: str, decimals: int) -> Table:
    def cell(effect: Effect) -> str:
        is_reference = effect.note == "reference"
        return prose.reference_cell(decimals) if is_reference else naming.cell(effect, decimals)

    rows = []
    for where, points in _by_condition(curve, curve._points):
        rows += [Row((where, ""), heading=True)] if where else []
        rows += [Row((effect.level, cell(effect)), indent=bool(where)) for _, effect in points]
    label = naming.label(curve._fit, curve._name).with_unit
    columns = (Heading(label, numeric=False), prose.ratio_heading(curve._fit))
    how = prose.how_found(curve._fit, (effect for _, effect in curve._points), tested=False)
    return Table(caption, columns, tuple(rows), how)


def _charts(curve: DoseResponse, caption: str) -> Iterator[Curve]:
    fit = curve._fit
    for where, points in _by_condition(curve, curve._band):
        estimate, low, high = zip(*(effect.ratios for _, effect in points), strict=True)
        if sum(0 < ratio < math.inf for ratio in estimate) > 1:
            yield Curve(
                f"{caption}{f' ({where})' * bool(where)}, with its {rounding.level(curve._level)} "
                "confidence band",
                naming.label(fit, curve._name).with_unit,
                capital(fit._words.ratio),
                tuple(value for value, _ in points),
                estimate,
                low,
                high,
                curve.reference,
            )
