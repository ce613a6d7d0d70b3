"""`Fit.curve`: the ratio at values of a continuous exposure, against a reference value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ccmodel.analyses import base
from ccmodel.analyses.curve.result import DoseResponse, Points
from ccmodel.common import checks, rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.common.wording import quote
from ccmodel.data.columns import Categories
from ccmodel.formula.design import Point
from ccmodel.formula.variables import Variable
from ccmodel.model.effects import Effect, untested
from ccmodel.model.exposure import FEW_VALUES, comparisons, quantile_rows, scale_of
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.model.nesting import exposure_test, restrictions, test_nested
from ccmodel.text import phrases

_PERCENTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
_DRAWN = (0.01, 0.99)
# Points on the band. A profile limit takes several fits, so it has fewer.
_POINTS = {"wald": 101, "profile": 21}


def curve(
    fit: Fitted, values: Sequence[float] | float | None, reference: float | None
) -> DoseResponse:
    model, sample = fit.model, fit.model.sample
    name, x = _scale(model)
    base.require_likelihood(model, "curve()")
    base.require_own_terms(model, "curve()")
    distinct = np.unique(x)
    few = len(distinct) <= FEW_VALUES
    if reference is None:
        reference = distinct[0] if few else x[quantile_rows(x, sample, (0.5,))[0]]
    reference = checks.number("reference", reference)
    if values is None:
        shown = np.unique(
            [*(distinct if few else x[quantile_rows(x, sample, _PERCENTILES)]), reference]
        )
        shown = shown if len(shown) > 1 else np.unique([*distinct[[0, -1]], reference])
    else:
        listed = (
            values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        )
        shown = np.array(list(dict.fromkeys(checks.number("values", each) for each in listed)))
        if not len(shown):
            raise CCModelError("`values` is empty. Give some numbers, or leave it out.")
    ends = [*x[quantile_rows(x, sample, _DRAWN)], *shown, reference]
    grid = np.union1d(np.linspace(min(ends), max(ends), _POINTS[model.estimator.ci]), [reference])
    points = _effects(fit, name, shown, reference)
    notes = list(base.effect_notes((e for _, e in points), f"A ratio on the curve of `{name}`"))
    if outside := [
        v for v in dict.fromkeys((*shown, reference)) if not distinct[0] <= v <= distinct[-1]
    ]:
        message = (
            f"`{name}` runs from {rounding.short(distinct[0])} to {rounding.short(distinct[-1])} "
            f"in the data, so the curve at {quote(map(rounding.short, outside))} is an "
            "extrapolation."
        )
        notes.append(Note("extrapolation", message, serious=True, column=name))
    overall = exposure_test(model)
    straight = base.with_exposure_as(model, base.as_number(name, x, (name,)))
    departure = untested(overall.method)
    if model.exposure.kind == "curved" and restrictions(model, straight) is not None:
        departure = test_nested(model, straight)
    notes += phrases.cluster_notes(overall, f"the test of `{name}`")
    notes += phrases.cluster_notes(departure, "the test of non-linearity")
    band = _effects(fit, name, grid, reference)
    return DoseResponse(fit, announce(notes), reference, overall, departure, name, points, band)


def _scale(model: Model) -> tuple[str, np.ndarray]:
    """The name and the values of the number that the curve is drawn against."""
    own = model.exposure_variables
    name, x = scale_of(own[0], model.sample, model.dataset) or ("", None)
    if all(variable.is_categorical for variable in own) or isinstance(x, Categories):
        raise CCModelError(
            f"`{model.exposure.name}` has levels, so it has no curve. See `fit.trend()`, or enter "
            "the exposure as a number, such as `ns(dose, 3)`."
        )
    if (
        not isinstance(x, np.ndarray)
        or np.isnan(x).any()
        or (len(own[0].sources) > 1 and own[0].width > 1)
    ):
        raise CCModelError(
            f"`{own[0].name}` is not a function of one numeric column that is known for everyone. "
            "Compute that number as a column first, and put the column in the formula."
        )
    return name, x


def _effects(fit: Fitted, name: str, values: np.ndarray, reference: float) -> Points:
    model = fit.model
    every = np.append(values, reference)
    own = {n: _at(fit, model.design.variables[n], name, every) for n in model.exposure.variables}
    *targets, start = ({n: points[:, i] for n, points in own.items()} for i in range(len(every)))
    by_position: dict[str, Point] = {str(i): point for i, point in enumerate(targets)}
    exposure = replace(model.exposure, base=start, targets=by_position)
    found = []
    for comparison in comparisons(model.design, exposure, model.sample, model.dataset):
        value = float(values[int(comparison.level)])
        effect = Effect(0, 0, 0, 0, note=("reference" if value == reference else ""))
        if comparison.weights.any():
            effect = model.compare(comparison)
        found.append(
            (value, replace(effect, term=name, level=rounding.short(value), given=comparison.given))
        )
    return tuple(found)


def _at(fit: Fitted, variable: Variable, name: str, values: np.ndarray) -> np.ndarray:
    """The variable's point at each of these values, one to a column."""
    if len(variable.sources) > 1:
        return values[None, :]
    fit.selection.evaluator.require_portable(variable.node, [name])
    found = fit.selection.evaluator.elsewhere(variable.node, {name: values})
    if isinstance(found, Categories):
        assert variable.groups is not None
        levels = np.array([*found.levels, None])[found.codes]
        points = np.array([levels == level for level in variable.groups.levels], float)
        undefined = ~points.any(axis=0)
    else:
        points, undefined = found.values, ~np.isfinite(found.values).all(axis=0)
    if undefined.any():
        raise CCModelError(
            f"`{variable.name}` is infinite or undefined at "
            f"{quote(map(rounding.short, values[undefined]), 3)}. Choose other `values`, or "
            "another `reference`."
        )
    return points
