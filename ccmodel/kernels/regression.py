"""Fit a regression, and read any contrast of its coefficients."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ccmodel.kernels import separation
from ccmodel.kernels.basis import Basis, Workspace, standardise
from ccmodel.kernels.boundary import Inside
from ccmodel.kernels.conditional import Conditional
from ccmodel.kernels.firth import peaks
from ccmodel.kernels.glm import Unconditional
from ccmodel.kernels.likelihood import Likelihood, Outcome, Problem
from ccmodel.kernels.newton import Maximum, approach, axes, invert, maximise, sketch
from ccmodel.kernels.sandwich import Sandwich, centred
from ccmodel.kernels.separation import Separation

# Beyond this many rows, a fit to a part of them gives the whole fit its start.
_PILOT_FROM = 40_000
_PILOT_SHARE = 12
# Up to this many rows times columns squared, Firth's peaks are sought from every side.
_SMALL = 50_000


@dataclass(frozen=True, eq=False)
class Solution:
    """A fitted regression, in the working columns of `basis`.

    Under `separation`, `theta`, `covariance` and `loglik` are those of the limiting model.
    `covariance` is that of the directions `span`, as the working columns' own could lose digits.
    `objective` is what was maximised: `loglik`, plus Firth's penalty if `penalised`. That may
    have lower peaks too: `rivals` holds the coefficients and the height of each. A log-binomial
    maximum that is `at_edge` has a fitted risk of 1, and never counts as `converged`. A covariance
    by clusters has their `sandwich`, whose columns are the directions `span`.
    """

    problem: Problem
    basis: Basis
    theta: np.ndarray
    span: np.ndarray
    covariance: np.ndarray
    loglik: float
    objective: float
    converged: bool
    iterations: int
    penalised: bool
    separation: Separation | None
    rivals: tuple[tuple[np.ndarray, float], ...] = ()
    at_edge: bool = False
    sandwich: Sandwich | None = None

    @property
    def rank(self) -> int:
        return len(self.theta)

    def contrast(self, weights: np.ndarray) -> tuple[float, float]:
        """`weights @ coefficients` and its standard error. Dropped columns count as zero.

        Under separation it may be infinite, or NaN where the data leave even its sign open.
        """
        working = weights @ self.basis.expand
        if not self.converged or not working.any():
            return np.nan, np.nan
        if self.separation is not None and (limit := self.separation.limit(working)) != 0:
            return limit, np.nan
        variance = max(float(self.contrast_covariance(weights)), 0.0)
        estimate, error = float(working @ self.theta), variance**0.5
        # A ratio of exactly 1 must not become harmful or preventive by rounding.
        return 0.0 if abs(estimate) < 1e-9 * np.abs(working).max() else estimate, error

    def contrast_covariance(self, weights: np.ndarray) -> np.ndarray:
        """The covariance of several finite contrasts, one to a row of `weights`."""
        moved = weights @ self.basis.expand @ self.span
        return moved @ self.covariance @ moved.T

    def varies(self, weights: np.ndarray) -> bool:
        """Whether every blend of these contrasts has more variance than rounding would leave.

        A sandwich has none where the residuals that bear on it are all 0.
        """
        covariance = self.contrast_covariance(weights)
        least = 1e-7 * np.abs(weights @ self.basis.expand).max(axis=1)
        return bool((np.diag(covariance) > least**2).all() and axes(covariance)[0][0] > 1e-11)

    def bias(self, weights: np.ndarray) -> np.ndarray:
        """The first-order bias of these contrasts, which Firth's (1993) penalty would remove."""
        likelihood = likelihood_of(standardise(self.problem)[0], self.problem.outcome)
        inverse = invert(likelihood.evaluate(self.theta).information)
        return -weights @ self.basis.expand @ inverse @ likelihood.skew(self.theta, inverse) / 2


def likelihood_of(z: np.ndarray, outcome: Outcome) -> Likelihood:
    return Unconditional(z, outcome) if outcome.starts is None else Conditional(z, outcome)


def expected(eta: np.ndarray, outcome: Outcome) -> np.ndarray:
    """The mean outcome of one person of each row, given the linear predictor without its offset."""
    if outcome.starts is None:
        eta = eta if outcome.offset is None else eta + outcome.offset
        return np.exp(-np.logaddexp(0, -eta) if outcome.family == "logistic" else eta)
    residuals = Conditional(eta[None], outcome).residuals(np.ones(1))
    return outcome.y - (residuals if outcome.weights is None else residuals / outcome.weights)


def _padded(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    whole = np.zeros((*values.shape[:-1], len(rows)))
    whole[..., rows] = values
    return whole


def limiting(z: np.ndarray, outcome: Outcome, found: Separation) -> tuple[np.ndarray, Outcome]:
    """The columns and outcome of the model that is left in the limit of a separation."""
    return found.finite.T @ z[:, found.undecided], outcome.take(found.undecided)


@cache
def _keep_pages() -> None:
    """Once glibc has freed a block this large, it reuses memory for smaller ones. Until then it
    asks the system anew for each temporary array, which can take as long as the arithmetic.
    """
    np.empty(2_000_000)


class Smaller:
    """A solved problem, which lends its columns and its estimates to those that add columns to it.

    `room` is the most columns that any of those has.
    """

    def __init__(self, solution: Solution, room: int) -> None:
        problem = solution.problem
        self.outcome = problem.outcome
        self.workspace = Workspace(problem.outcome, room, len(problem.columns))
        self._solution, self._residuals = solution, None
        if solution.converged and not (solution.separation or solution.penalised):
            z = self.workspace.standardise(problem)[0]
            self._residuals = likelihood_of(z, problem.outcome).residuals(solution.theta)

    def start(self, z: np.ndarray, basis: Basis) -> tuple[np.ndarray, np.ndarray] | None:
        """Its estimates in the working columns of a larger problem, and that one's score there."""
        if self._residuals is None:
            return None
        known = self._solution.basis.expand @ self._solution.theta
        return basis.coordinates[:, : len(known)] @ known, z @ self._residuals


def solve(
    problem: Problem,
    *,
    firth: bool = False,
    robust: bool = False,
    clusters: np.ndarray | None = None,
    smaller: Smaller | None = None,
) -> Solution:
    """Maximise the likelihood. `robust` or `clusters` (a code per row) ask for a sandwich."""
    _keep_pages()
    problem = replace(problem, outcome=smaller.outcome) if smaller else problem
    z, basis = smaller.workspace.standardise(problem) if smaller else standardise(problem)
    outcome = problem.outcome
    likelihood = likelihood_of(z, outcome)
    near = smaller.start(z, basis) if smaller else None
    start = _start(z, outcome, problem.intercept, likelihood, near)
    small = z.size * len(z) < _SMALL
    best, *rivals = (
        peaks(likelihood, start, small=small) if firth else [maximise(likelihood, start)]
    )
    fit = _Stage(z, outcome, likelihood, np.eye(len(z)), best, None)
    if not firth and len(z):
        fit = _settle(fit)
    best, found = fit.best, fit.separation
    covariance = invert(best.value.information)
    at_edge = fit.at_edge
    converged = best.converged and not at_edge and not np.isnan(covariance).any()
    sandwich = None
    if converged and len(fit.z) and (robust or clusters is not None):
        residuals, weights = fit.likelihood.residuals(best.theta), fit.outcome.weights
        columns, variances = centred(fit.z, fit.outcome, residuals)
        influence = covariance @ (columns * residuals)
        if clusters is None:
            covariance = (influence if weights is None else influence / weights) @ influence.T
        else:
            if found is not None:
                columns, variances, influence = (
                    _padded(each, found.undecided) for each in (columns, variances, influence)
                )
            sets = None if outcome.starts is None else outcome.sets
            sandwich = Sandwich.of(columns, variances, clusters, sets)
            covariance = sandwich.covariance(influence)
    loglik = likelihood.evaluate(best.theta).loglik if firth else best.value.loglik
    return Solution(
        problem=problem,
        basis=basis,
        theta=fit.theta,
        span=fit.span,
        covariance=covariance,
        loglik=loglik if converged else np.nan,
        objective=best.value.loglik if converged else np.nan,
        converged=converged,
        iterations=best.iterations,
        penalised=firth,
        separation=fit.faded or found,
        rivals=tuple((peak.theta, peak.value.loglik) for peak in rivals),
        at_edge=at_edge,
        sandwich=sandwich,
    )


@dataclass(frozen=True, eq=False)
class _Stage:
    """A fit to some rows, in columns `z` whose coefficients `span` turns into the working ones.

    `faded` stands for `separation` where the fit has directions too flat to be reported.
    """

    z: np.ndarray
    outcome: Outcome
    likelihood: Likelihood
    span: np.ndarray
    best: Maximum
    separation: Separation | None
    faded: Separation | None = None

    @property
    def theta(self) -> np.ndarray:
        return self.span @ self.best.theta

    @property
    def at_edge(self) -> bool:
        bounded = self.outcome.family == "log-binomial"
        return bounded and Inside(self.z, self.outcome).at_edge(self.best.theta)

    @property
    def firm(self) -> bool:
        """Whether it converged with information in every direction."""
        if not self.best.converged or not len(self.z):
            return self.best.converged
        values = np.linalg.eigvalsh(self.best.value.information)
        return bool(values[0] > max(1e-6, 1e-8 * values[-1]))


def _settle(first: _Stage) -> _Stage:
    """Where Newton's method left a direction with little information, find out why."""
    if first.firm or not np.isfinite(first.best.value.loglik):
        return first
    z, outcome = first.z, first.outcome

    def refit(found: Separation | None, theta: np.ndarray) -> _Stage:
        if found is None:
            return _polish(first)
        columns, left = limiting(z, outcome, found)
        likelihood = likelihood_of(columns, left)
        best = maximise(likelihood, found.finite.T @ theta)
        return _polish(_Stage(columns, left, likelihood, found.finite, best, found))

    found = separation.find(z, outcome, first.theta, 10.0)
    if found is None and not first.best.converged:
        found = separation.find(z, outcome, first.theta, 1.0)
    fit = refit(found, first.theta)
    if first.best.flat and fit.best.value.loglik > first.best.value.loglik + 1e-5:
        # The limit cannot be higher than the supremum: too few rows were pinned to show a move.
        wider = separation.find(z, outcome, first.theta, 18.0)
        other = refit(wider, first.theta)
        if other.best.converged and abs(other.best.value.loglik - first.best.value.loglik) < 1e-6:
            found, fit = wider, other
    if len(fit.z) and (faded := separation.fade(z, outcome, fit.theta, found)) is not None:
        if fit.best.converged:
            # Rows that are all but certain can still matter to a very large standard error.
            return replace(fit, faded=faded)
        rest = refit(faded, fit.theta)
        if rest.best.converged and abs(rest.best.value.loglik - fit.best.value.loglik) < 1e-6:
            return rest
    return fit


def _polish(fit: _Stage) -> _Stage:
    """Go on in columns whose information is diagonal, so that its inverse loses no digits."""
    for _ in range(2):
        if fit.firm or not len(fit.z) or not np.isfinite(fit.best.value.information).all():
            break
        turn = axes(fit.best.value.information)[1]
        turn /= np.maximum(np.abs(turn.T @ fit.z).max(axis=1), 1e-300)
        z = turn.T @ fit.z
        likelihood = likelihood_of(z, fit.outcome)
        best = maximise(likelihood, np.linalg.solve(turn, fit.best.theta), stop_when_flat=False)
        if not best.value.loglik > fit.best.value.loglik - 1e-7:
            break
        fit = replace(fit, z=z, likelihood=likelihood, span=fit.span @ turn, best=best)
        if best.converged and axes(best.value.information)[0][0] > 1e-4:
            break
    return fit


def null_start(z: np.ndarray, outcome: Outcome, intercept: bool) -> np.ndarray:
    """Coefficients with no effects, at about the right baseline."""
    theta = np.zeros(len(z))
    if outcome.starts is not None or not len(z):
        return theta
    mean = float(np.clip(np.average(outcome.y, weights=outcome.weights), 1e-9, None))
    offset = np.zeros(1) if outcome.offset is None else outcome.offset
    if outcome.family == "logistic":
        baseline = np.log(mean / max(1 - mean, 1e-9)) - np.median(offset)
    else:
        spread = np.log(np.exp(offset - offset.max()).mean()) * (outcome.family == "poisson")
        baseline = np.log(mean) - offset.max() - spread
    if not intercept:
        return baseline * np.linalg.solve(z @ z.T, z.sum(axis=1))
    theta[0] = baseline / z[0, 0]
    return theta


def _start(
    z: np.ndarray,
    outcome: Outcome,
    intercept: bool,
    likelihood: Likelihood,
    near: tuple[np.ndarray, np.ndarray] | None,
) -> np.ndarray:
    start = null_start(z, outcome, intercept)
    n = len(outcome.y)
    if outcome.family == "log-binomial":
        return Inside(z, outcome).approach(start).theta
    if not len(z):
        return start
    if isinstance(likelihood, Conditional) and likelihood.has_large_sets:
        return sketch(likelihood.roughly, start)
    if n < _PILOT_FROM:
        return start
    part = slice(0, n, _PILOT_SHARE) if outcome.starts is None else slice(n // _PILOT_SHARE)
    few = likelihood_of(np.ascontiguousarray(z[:, part]), outcome.take(part))
    if near:
        (theta, slope), information = near, few.evaluate(near[0]).information
    elif (pilot := maximise(few, start)).converged:
        theta, slope, information = pilot.theta, None, pilot.value.information
    else:
        return start
    # A pilot that is itself imprecise would be a worse start than none.
    if not np.diag(invert(information)).max() < 1:
        return start
    return approach(likelihood.score, theta, _PILOT_SHARE * information, slope)
