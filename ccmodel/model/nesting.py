"""The test of one model against a simpler one, whatever the terms that they are written in."""

from __future__ import annotations

import math

import numpy as np

from ccmodel.common.results import HypothesisTest
from ccmodel.kernels.basis import standardise, triangle
from ccmodel.model.effects import untested
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.model import Model

# What may be left of a column, as a share of its length, for it to count as lying in a span.
_ROUNDING = 1e-6
UNTESTED = {
    "not-testable": "it adds nothing to the other terms or to the strata",
    "separation": "a Wald test needs finite estimates",
    "few-clusters": "too few clusters bear on its coefficients",
    MATCHING_FACTOR: "the coefficient of a matching factor reflects how controls were chosen",
    "no-variance": "it has no robust variance, as when everyone compared has the outcome",
    "not-converged": "a model did not converge",
}


def restrictions(full: Model, reduced: Model) -> np.ndarray | None:
    """The contrasts of `full` that are 0 in `reduced`; None if it is no special case of `full`."""
    wide, basis = standardise(full.solution.problem)
    narrow = standardise(reduced.solution.problem)[0]
    count = len(wide)
    if not len(narrow):
        return basis.coordinates
    r = triangle(np.vstack([wide, narrow]))
    left, whole = (np.linalg.norm(r[first:, count:], axis=0) for first in (count, 0))
    if len(narrow) > count or (left > _ROUNDING * whole).any():
        return None
    spanned = np.linalg.solve(r[:count, :count], r[:count, count:])
    return np.linalg.svd(spanned)[0][:, len(narrow) :].T @ basis.coordinates


def test_nested(full: Model, reduced: Model) -> HypothesisTest:
    """The likelihood-ratio test. For Firth's method both models take the penalty of `full`, as
    penalties of different sizes cannot be compared; with robust errors it is a Wald test.
    """
    if not full.robust and not full.solution.penalised:
        return full.test(reduced)
    contrasts = restrictions(full, reduced)
    if contrasts is None or not len(contrasts):
        return untested(full.test_name)
    return full.test_contrasts(contrasts)


def exposure_test(model: Model) -> HypothesisTest:
    """The joint test of every term that holds the exposure."""
    own = set(model.exposure.variables)
    return test_nested(model, model.with_terms(t for t in model.design.terms if own.isdisjoint(t)))


def why_untested(test: HypothesisTest, full: Model) -> str:
    """The code of the reason for which a test has no P value, or nothing if it has one."""
    if not math.isnan(test.p_value):
        return ""
    if test.note:
        return test.note
    if not test.df and full.solution.converged:
        return "not-testable"
    if full.solution.separation is not None:
        return "separation"
    return "not-converged"
