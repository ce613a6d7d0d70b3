"""A fit seen in part: in some of its people, for one kind of case, or for another of its terms.

Each keeps the whole fit's levels and cut-points, so that their estimates can stand side by side.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccmodel.model import coefficients
from ccmodel.model.diagnostics import diagnose
from ccmodel.model.exposure import describe_exposure
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.model.sample import Sample


def comparable(model: Model, among: np.ndarray) -> np.ndarray:
    """The positions of a mask, without the sets that it leaves with no case or no control."""
    sample = model.sample
    if model.drops_sets:
        cases, controls = (sample.by_set(among & (sample.y == y)) > 0 for y in (1, 0))
        among = among & (cases & controls)[sample.sets]
    return np.flatnonzero(among)


def of_kind(model: Model, is_kind: np.ndarray) -> tuple[Sample, np.ndarray]:
    """The sample in which only these are cases, and the positions of those compared.

    Cases of other kinds stay at risk in a cohort, and otherwise leave.
    """
    sample = model.sample
    among = is_kind | (sample.y == 0) | (model.estimator.measure != "odds")
    return replace(sample, y=sample.y * is_kind), comparable(model, among)


def within(fit: Fitted, among: np.ndarray) -> Fitted | None:
    """None where they hold nothing to compare."""
    return _refit(fit, fit.model, comparable(fit.model, among))


def for_kind(fit: Fitted, is_kind: np.ndarray) -> Fitted | None:
    sample, positions = of_kind(fit.model, is_kind)
    return _refit(fit, replace(fit.model, sample=sample), positions)


def _refit(fit: Fitted, model: Model, positions: np.ndarray) -> Fitted | None:
    y = model.sample.y[positions]
    if not y.any() or (y.all() and model.sample.time is None):
        return None
    model = model.take(positions)
    # The notes need only know which coefficients exist, and profile limits are slow.
    quick = model if model.estimator.from_tables else model.viewed(ci="wald")
    effects = coefficients.estimate(quick)
    notes = tuple(diagnose(fit.request, quick, effects))
    return replace(fit, model=model, coefficients=effects, notes=notes, examined={})


def about(fit: Fitted, name: str) -> Fitted:
    """The same model, with another of its variables as the exposure."""
    model = fit.model
    exposure = describe_exposure([model.design.variables[name]], model.sample, model.dataset)
    return replace(fit, model=model.viewed(exposure=exposure), examined={})
