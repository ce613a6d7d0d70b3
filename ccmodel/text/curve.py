"""A curved exposure's ratio over its range, against its reference value."""

from __future__ import annotations

import math

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.charts import Curve
from ccmodel.model.effects import Effect
from ccmodel.model.exposure import FEW_VALUES, partners, quantile_rows, scale_of
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, rows
from ccmodel.text.scale import ratios_by

_POINTS, _PROFILED_POINTS = 80, 16


def curve(fit: Fitted) -> Curve | None:
    """Drawn through people's own values, from the 1st to the 99th percentile; None if it has
    too few values, no finite estimates, or a different course at each level of a partner.
    """
    model, exposure = fit.model, fit.model.exposure
    if exposure.kind != "curved" or partners(model.design, exposure):
        return None
    variables = [model.design.variables[name] for name in exposure.variables]
    _, x = scale_of(variables[0], model.sample, model.dataset) or ("", None)
    if not isinstance(x, np.ndarray) or np.isnan(x).any() or len(np.unique(x)) <= FEW_VALUES:
        return None
    order = np.argsort(x)
    low, middle, high = quantile_rows(x, model.sample, (0.01, 0.5, 0.99))
    count = _POINTS if model.estimator.ci == "wald" else _PROFILED_POINTS
    chosen = order[np.searchsorted(x[order], np.linspace(x[low], x[high], count))]
    related, points = model.design.involving(exposure.variables), {}
    for row in sorted({*chosen.tolist(), middle}, key=lambda row: x[row]):
        weights = model.design.difference(
            {v.name: v.point(row) for v in variables}, exposure.base, {}
        )
        effect = model.effect(weights, related) if weights.any() else Effect(0, 0, 0, 0)
        points[float(x[row])] = effect.ratios
    if len(points) < 3 or not all(0 < v < math.inf for each in points.values() for v in each):
        return None
    own, ratio = naming.exposure_label(fit), fit.words.ratio
    base = f"{rows.level_label(fit, exposure.reference)} {own.unit}".strip()
    others = naming.listed(fit, naming.adjustment_set(fit))
    caption = (
        f"{ratios_by(fit)}, against its median ({base}), from the 1st to the 99th "
        f"percentile{f', adjusted for {others}' if others else ''}. The band is the pointwise "
        f"{quantities.level(model.estimator.level)} confidence interval."
    )
    return Curve.through(points.items(), caption, own.with_unit, ratio, float(x[middle]))
