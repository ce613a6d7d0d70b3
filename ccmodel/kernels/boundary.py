"""The edge of the log-binomial model, where a fitted risk is 1.

A non-case keeps its own risk below 1, but nothing in the likelihood holds a case back. Newton's
method can then jam against the edge, and whether it seems to converge there is left to rounding.
So the maximum is approached from within, along the path of a barrier that weakens.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccmodel.kernels.basis import triangle
from ccmodel.kernels.likelihood import Objective, Outcome, Value
from ccmodel.kernels.newton import Maximum, invert, maximise

_BARRIERS = (1e-1, 1e-3, 1e-5, 1e-7, 1e-9)
# A log risk above minus this is 0 but for rounding.
_MARGIN = 1e-8
# Below minus this, the edge does not hinder Newton's method.
_CLEAR = 1e-3


@dataclass(eq=False)
class Inside:
    """The log-binomial likelihood, with a `barrier`: that share of a non-case beside each case.

    The barrier is `log(1 - risk)`, which leaves the directions of separation as they are. The
    information is the observed one, to which cases add nothing of their own.
    """

    z: np.ndarray
    outcome: Outcome
    barrier: float = 0.0
    canonical = True

    def _log_risks(self, theta: np.ndarray) -> np.ndarray:
        return theta @ self.z + (0.0 if self.outcome.offset is None else self.outcome.offset)

    def _highest(self, theta: np.ndarray) -> float:
        return float(self._log_risks(theta).max(initial=-1))

    def evaluate(self, theta: np.ndarray) -> Value:
        eta, case = self._log_risks(theta), self.outcome.y > 0
        if not eta.max(initial=-1) < 0:
            return Value(-np.inf, np.zeros(len(theta)), np.eye(len(theta)))
        weights = 1.0 if self.outcome.weights is None else self.outcome.weights
        cases = weights * case
        others = np.where(case, self.barrier, weights)
        rest = -np.expm1(eta)
        odds = np.exp(eta) / rest
        return Value(
            float(cases @ eta + others @ np.log(rest)),
            self.z @ (cases - others * odds),
            (self.z * (others * odds / rest)) @ self.z.T,
        )

    def approach(self, start: np.ndarray, free: np.ndarray | None = None) -> Maximum:
        """The maximum over risks of at most 1, to within the weakest barrier."""
        free = np.eye(len(start)) if free is None else free
        theta = self._lowered(start, free)
        if not self._highest(theta) < -_MARGIN:
            return Maximum(theta, self.evaluate(theta), False, False, 0)
        for barrier in _BARRIERS:
            best = maximise(replace(self, barrier=barrier), theta, free)
            # The last step is not checked, and so near the edge it can cross it by a little.
            over = self._highest(best.theta) + 1e-14
            back = min(1, 2 * over / (over - self._highest(theta))) if over > 0 else 0
            theta = best.theta + back * (theta - best.theta)
        if self._highest(theta) < -_CLEAR:
            bare = maximise(self, theta, free)
            if (bare.converged or bare.flat) and self._highest(bare.theta) < -_CLEAR:
                return bare
        value = replace(best.value, loglik=self.evaluate(theta).loglik)
        return replace(best, theta=theta, value=value)

    def _lowered(self, theta: np.ndarray, free: np.ndarray) -> np.ndarray:
        """A start clear of the edge, if a `free` direction lowers every risk that can move."""
        eta = self._log_risks(theta)
        if not free.size or self._highest(theta) < -_CLEAR:
            return theta
        columns = self.z.T @ free
        moving = np.abs(columns).max(axis=1) > 1e-12
        way = np.linalg.lstsq(columns, np.ones(len(eta)), rcond=None)[0]
        rise = (columns @ way)[moving]
        if not (rise > 1e-9).all():
            return theta
        return theta - free @ way * np.max((eta[moving] + 100 * _CLEAR) / rise, initial=0)

    def at_edge(self, theta: np.ndarray) -> bool:
        """Whether a fitted risk is 1 at the maximum, which `theta` is beside.

        It is if Newton's step on the bare likelihood would reach the edge; or if some direction
        moves only cases, for the likelihood is then a straight line until it does.
        """
        value = self.evaluate(theta)
        if not np.isfinite(value.loglik):
            return True
        others = triangle(self.z[:, self.outcome.y == 0]) / np.linalg.norm(self.z, axis=1)
        if np.count_nonzero(np.linalg.svd(others, compute_uv=False) > 1e-11) < len(theta):
            return True
        step = np.nan_to_num(invert(value.information) @ value.score)
        return self._highest(theta + step) > -_MARGIN


def climb(objective: Objective, start: np.ndarray, free: np.ndarray) -> Maximum:
    """`maximise`, for an objective whose maximum may lie on the edge."""
    if isinstance(objective, Inside):
        return objective.approach(start, free)
    return maximise(objective, start, free)
