"""Overdispersion of counts, by Pearson's statistic (McCullagh and Nelder 1989)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccmodel.kernels.basis import standardise
from ccmodel.kernels.distributions import chi_squared_p, critical
from ccmodel.kernels.regression import Solution, likelihood_of, limiting

# Overdispersion is reported where it is both large enough to move an interval, and clear.
_LARGE, _CLEAR = 1.1, 0.01


def dispersion(solution: Solution) -> tuple[float, int]:
    """`sum((y - mu)^2 / mu) / df` of a Poisson fit, and its degrees of freedom.

    A set with no events has no fitted variance, so it counts towards neither.
    """
    y, expected, weights, df = _counts(solution)
    return (float(weights @ ((y - expected) ** 2 / expected) / df), df) if df else (np.nan, 0)


def evident_dispersion(solution: Solution) -> float:
    """The dispersion if it is large, and beyond chance; otherwise 0.

    One event where few are expected can swell Pearson's statistic, so Dean and Lawless's (1989)
    score test must agree.
    """
    scale, df = dispersion(solution)
    if not (scale > _LARGE and chi_squared_p(scale * df, df) < _CLEAR):
        return 0.0
    y, expected, weights, _ = _counts(solution)
    lost = weights.sum() / df
    score = weights @ ((y - expected) ** 2 * lost - y) / np.sqrt(2 * lost * weights @ expected**2)
    return scale if score > critical(1 - 2 * _CLEAR) else 0.0


def _counts(solution: Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """The counts, their fitted means and their weights; and the degrees of freedom, or 0."""
    z, outcome, theta = standardise(solution.problem)[0], solution.problem.outcome, solution.theta
    if (found := solution.separation) is not None:
        (z, outcome), theta = limiting(z, outcome, found), found.finite.T @ theta
    residuals = likelihood_of(z, outcome).residuals(theta)
    weights = np.ones(len(residuals)) if outcome.weights is None else outcome.weights
    expected = outcome.y - residuals / weights
    sets = 0 if outcome.starts is None else len(np.unique(outcome.sets[outcome.y > 0]))
    used = expected > 0
    df = int(weights[used].sum()) - sets - len(z)
    return outcome.y[used], expected[used], weights[used], max(df, 0) * solution.converged


def overdispersed(solution: Solution) -> Solution:
    """The quasi-Poisson fit: the same estimates, with the covariance times the dispersion."""
    return replace(solution, covariance=solution.covariance * dispersion(solution)[0])
