"""Overdispersion of counts, by Pearson's statistic (McCullagh and Nelder 1989)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccmodel.kernels.basis import standardise
from ccmodel.kernels.regression import Solution, likelihood_of, limiting


def dispersion(solution: Solution) -> tuple[float, int]:
    """`sum((y - mu)^2 / mu) / df` of a Poisson fit, and its degrees of freedom.

    A set with no events has no fitted variance, so it counts towards neither.
    """
    z, outcome, theta = standardise(solution.problem)[0], solution.problem.outcome, solution.theta
    if (found := solution.separation) is not None:
        (z, outcome), theta = limiting(z, outcome, found), found.finite.T @ theta
    residuals = likelihood_of(z, outcome).residuals(theta)
    weights = np.ones(len(residuals)) if outcome.weights is None else outcome.weights
    expected = weights * outcome.y - residuals
    sets = 0 if outcome.starts is None else len(np.unique(outcome.sets[outcome.y > 0]))
    used = expected > 0
    df = int(weights[used].sum()) - sets - len(z)
    if df < 1 or not solution.converged:
        return np.nan, 0
    return float(np.sum(residuals[used] ** 2 / expected[used]) / df), df


def overdispersed(solution: Solution) -> Solution:
    """The quasi-Poisson fit: the same estimates, with the covariance times the dispersion."""
    return replace(solution, covariance=solution.covariance * dispersion(solution)[0])
