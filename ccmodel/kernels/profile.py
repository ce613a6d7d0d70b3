"""Profile-likelihood limits and likelihood-ratio tests, penalised where the fit was."""

from __future__ import annotations

import math

import numpy as np

from ccmodel.kernels.basis import standardise
from ccmodel.kernels.boundary import Inside, climb
from ccmodel.kernels.firth import Penalised
from ccmodel.kernels.likelihood import Objective, Outcome
from ccmodel.kernels.newton import Maximum, follow
from ccmodel.kernels.regression import Solution, likelihood_of, limiting, null_start

# With more rows than this, and one peak, Firth's penalty is taken to make no others.
_SMOOTH_FROM = 2_000
_MOST_FAILURES = 12


class Profile:
    """The likelihood of a solution, maximised with some of its contrasts held fixed."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        problem, found = solution.problem, solution.separation
        z = standardise(problem)[0]
        self._whole = _objective(z, problem.outcome, solution.penalised)
        self._null = null_start(z, problem.outcome, problem.intercept)
        self._limit = None if found is None else _objective(*limiting(z, problem.outcome, found))
        self._rugged = solution.penalised and (bool(solution.rivals) or z.shape[1] < _SMOOTH_FROM)
        self._peaks = [solution.theta, *(theta for theta, _ in solution.rivals)]

    def test(self, contrasts: np.ndarray) -> tuple[float, int]:
        """The likelihood-ratio statistic for "every row of `contrasts` is 0", and its df."""
        working = np.atleast_2d(contrasts) @ self._solution.basis.expand
        if not working.any() or not self._solution.converged:
            return np.nan, 0
        free, loose = _null_space(working)
        starts = [self._null, *self._peaks[: len(self._peaks) * self._rugged]]
        starts += [2 * start for start in starts[1:]]
        found = [climb(self._whole, free @ start[loose], free) for start in starts]
        return float(np.fmin.reduce([self._deviance(x) for x in found])), len(free) - len(loose)

    def limits(self, contrast: np.ndarray, critical: float) -> tuple[float, float]:
        """The outermost values at which the deviance is `critical` squared."""
        solution = self._solution
        estimate, error = solution.contrast(contrast)
        if np.isnan(estimate):
            return np.nan, np.nan
        working = contrast @ solution.basis.expand
        if np.isinf(estimate):
            side = -np.sign(estimate)
            path = _Path(self._whole, side * working, self._null)
            limit = side * self._cross(path, -math.inf, 0.0, float(np.abs(working).max()), critical)
            return (limit, np.inf) if estimate > 0 else (-np.inf, limit)
        objective = self._whole
        floor = solution.objective - critical**2 / 2
        peaks = [solution.theta, *(theta for theta, height in solution.rivals if height > floor)]
        if solution.separation is not None and self._limit is not None:
            span = solution.separation.finite
            objective, peaks, working = self._limit, [solution.theta @ span], working @ span

        def reach(outwards: np.ndarray) -> float:
            peak = max(peaks, key=lambda theta: outwards @ theta)
            inside, step = float(outwards @ peak), critical * error
            path = _Path(objective, outwards, peak)
            return self._cross(path, inside, inside + step, step, critical)

        return -reach(-working), reach(working)

    def _cross(self, path: _Path, low: float, at: float, step: float, critical: float) -> float:
        """Where the root of the deviance rises through `critical`, above `low`; NaN on failure.

        This is Newton's method from `at`, kept within what is known of the root's place.
        """
        high, checks, failures = math.inf, 6 * self._rugged, 0
        within: list[np.ndarray] = []
        for _ in range(200):
            root = math.sqrt(self._deviance(path.visit(at)))
            if math.isnan(root):
                if (failures := failures + 1) > _MOST_FAILURES:
                    break
                step /= 4
                at = low + step if math.isfinite(low) else min(high, at) - step
                continue
            low, high = (at, high) if root < critical else (low, at)
            within = [path.theta] if root < critical else within
            guess = at + (root - critical) * root / path.slope if path.slope < 0 else math.nan
            close = abs(root - critical) < 1e-6
            if close or high - low < 1e-11 * abs(at):
                # Short of the root, the path has dropped from the peak that it had `within`.
                starts = [self._null, *self._peaks, 2 * path.theta, *([] if close else within)]
                if checks and path.improve(starts):
                    high, checks = math.inf, checks - 1
                    continue
                return guess if close and low <= guess <= high else at
            if math.isfinite(high - low):
                at = guess if low < guess < high else (low + high) / 2
            else:
                step = min(4 * step, abs(guess - at)) if low < guess < high else 4 * step
                at += step if root < critical else -step
        return math.nan

    def _deviance(self, best: Maximum) -> float:
        if not (best.converged or best.flat):
            return math.nan
        return max(0.0, 2 * (self._solution.objective - best.value.loglik))


def _objective(z: np.ndarray, outcome: Outcome, penalised: bool = False) -> Objective:
    if outcome.family == "log-binomial":
        return Inside(z, outcome)
    likelihood = likelihood_of(z, outcome)
    return Penalised(likelihood) if penalised else likelihood


class _Path:
    """The maximum with `contrast @ theta` held, followed from one value to the next.

    `slope` is the derivative of its height in that value.
    """

    def __init__(self, objective: Objective, contrast: np.ndarray, theta: np.ndarray) -> None:
        self._objective, self._contrast = objective, contrast
        self._free = _null_space(contrast[None, :])[0]
        pivot = np.arange(len(contrast)) == np.abs(contrast).argmax()
        self._unit = pivot / contrast[pivot]
        self._move(Maximum(theta, objective.evaluate(theta), True, False, 0))
        self._origin = theta, self._tangent

    def _move(self, best: Maximum) -> None:
        self.theta, self._height = best.theta, best.value.loglik
        self._tangent = follow(best.value.information, self._unit, self._free)
        self.slope = float(best.value.score @ self._tangent)

    def _climb(self, theta: np.ndarray, direction: np.ndarray, value: float) -> Maximum:
        start = theta + (value - self._contrast @ theta) * direction
        return climb(self._objective, start, self._free)

    def visit(self, value: float) -> Maximum:
        starts = (self.theta, self._tangent), self._origin, (self._origin[0], self._unit)
        for theta, direction in starts:
            best = self._climb(theta, direction, value)
            if best.converged or best.flat:
                self._move(best)
                break
        return best

    def improve(self, starts: list[np.ndarray]) -> bool:
        """Move to a higher peak at the same value, if one of these starts leads to any."""
        value, before = float(self._contrast @ self.theta), self._height
        for start in starts:
            tangent = follow(self._objective.evaluate(start).information, self._unit, self._free)
            best = self._climb(start, tangent, value)
            if (best.converged or best.flat) and best.value.loglik > self._height + 1e-7:
                self._move(best)
        return self._height > before


def _null_space(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The directions that `rows` do not see, and the coefficient that each moves by 1.

    They come by elimination, as a rotation would mix coefficients of very different sizes.
    """
    free = np.eye(rows.shape[1])
    loose = np.arange(len(free))
    for row in rows:
        seen = row @ free
        if np.abs(seen).max(initial=0) > 1e-9 * np.abs(row).max():
            pivot = np.abs(seen).argmax()
            free = np.delete(free - np.outer(free[:, pivot], seen / seen[pivot]), pivot, axis=1)
            loose = np.delete(loose, pivot)
    return free, loose
