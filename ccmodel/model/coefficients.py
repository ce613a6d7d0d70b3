"""The coefficients of a fit, in the shapes that statsmodels gives them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ccmodel.model import tabular
from ccmodel.model.effects import Effect
from ccmodel.model.model import Model


def has_intercept(model: Model) -> bool:
    return model.design.intercept and not model.stratified and not model.estimator.from_tables


def estimate(model: Model, level: float | None = None) -> tuple[Effect, ...]:
    """Every coefficient, the intercept first. A method on tables has only the exposure's."""
    if model.estimator.from_tables:
        return tuple(tabular.table_effects(model, model.estimator.method, level))
    conditional = bool(model.partners)
    own = model.exposure_columns
    basis, found = model.solution.basis, []
    for j in range(model.stratified, len(model.design)):
        effect = model.coefficient(j, level)
        if own[j] and basis.aliased.any() and basis.entangled(np.arange(len(own)) == j).any():
            effect = effect.noted("collinear")
        if own[j] and conditional and len(model.design.columns[j].variables) == 1:
            effect = effect.noted("product-term")
        found.append(effect)
    return tuple(found)


def names(effects: Sequence[Effect]) -> list[str]:
    return [f"{e.term}[{e.level}]" if e.level else e.term for e in effects]


def series(effects: Sequence[Effect], attribute: str) -> pd.Series:
    return pd.Series([getattr(e, attribute) for e in effects], names(effects), float)


def covariance(model: Model, effects: Sequence[Effect]) -> pd.DataFrame:
    """NaN for a coefficient with no finite estimate, and between estimates from tables."""
    errors = np.array([effect.log_std_error for effect in effects])
    if model.estimator.from_tables:
        matrix = np.where(np.eye(len(errors), dtype=bool), errors**2, math.nan)
    else:
        matrix = model.solution.contrast_covariance(np.eye(len(model.design))[model.stratified :])
        matrix[np.isnan(errors)] = matrix[:, np.isnan(errors)] = math.nan
    return pd.DataFrame(matrix, names(effects), names(effects))
