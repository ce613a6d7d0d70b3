"""Newton's method with step halving, for columns scaled to at most 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ccmodel.kernels.likelihood import Objective, Value

MAX_ITERATIONS = 200
_STEP = 2e-8
_LEAST_STEP = 1e-15
_REACH = 50.0
_SETTLED = 0.05
_LEARNING = 6


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the search stopped.

    `flat` means that the likelihood had stopped rising while the coefficients still moved,
    as they do for ever under separation. The log-likelihood is then its supremum.
    """

    theta: np.ndarray
    value: Value
    converged: bool
    flat: bool
    iterations: int


def maximise(
    objective: Objective,
    start: np.ndarray,
    free: np.ndarray | None = None,
    *,
    stop_when_flat: bool = True,
) -> Maximum:
    """Maximise over `start + free @ anything`; by default over all coefficients.

    Where the information is not the Hessian (Firth's penalty, the log-binomial model), their
    difference is learnt from successive gradients by symmetric rank-one updates; if that is
    slow to succeed, it is measured.
    """
    free = np.eye(len(start)) if free is None else free
    theta, value = start, objective.evaluate(start)
    if not _finite(value) or not free.shape[1]:
        return Maximum(theta, value, _finite(value), False, 0)
    extra = np.zeros((len(start), len(start)))
    previous, reach = np.inf, _REACH if objective.canonical else 2.0
    iteration = 0
    for iteration in range(1, MAX_ITERATIONS + 1):
        score = free.T @ value.score
        measured = not objective.canonical and iteration > _LEARNING + len(score)
        curvature = _measure(objective, theta, value, free) if measured else None
        if curvature is None:
            curvature, measured = free.T @ (value.information + extra) @ free, False
        direction, definite = _solve(curvature, score)
        if not definite and not measured and extra.any():
            extra[:] = 0
            direction, definite = _solve(free.T @ value.information @ free, score)
        step = free @ direction
        length = _length(step, theta)
        gain, slack = score @ direction, 1e-13 * (10 + abs(value.loglik))
        # Steps that are tiny and have stopped shrinking are rounding errors.
        if definite and (length < _STEP or (previous / 2 < length < 1e-5 and gain < 1e-16)):
            return Maximum(theta + step, value, True, False, iteration)
        level = gain < 1e-10 + slack
        if length < _STEP or (stop_when_flat and level and length > previous / 2):
            return Maximum(theta, value, False, bool(level), iteration)
        previous = length
        found = _search(objective, theta, value, step * min(1.0, reach / length), slack)
        if found is None:
            return Maximum(theta, value, False, bool(level), iteration)
        step, reached = found
        if objective.canonical and not definite:
            step, reached = _extend(objective, theta, step, reached, reach)
        if not objective.canonical:
            curvature = (value.information + reached.information) / 2 + extra
            miss = value.score - reached.score - curvature @ step
            if abs(miss @ step) > 1e-6 * np.abs(miss * step).sum():
                extra += np.outer(miss, miss) / (miss @ step)
        theta, value = theta + step, reached
    return Maximum(theta, value, False, False, iteration)


def approach(
    score: Callable[[np.ndarray], np.ndarray],
    theta: np.ndarray,
    information: np.ndarray,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """A start so near the maximum that one evaluation confirms it, from gradients alone.

    `information` need only be roughly right: it is mended by the BFGS rule. Steps end as soon as
    they stop shrinking fast. The first gradient may be `known`.
    """
    before, slope, length = theta, score(theta) if known is None else known, np.inf
    while np.isfinite(slope).all():
        step = _solve(information, slope)[0]
        if not (shorter := _length(step, theta)) < length / 2:
            break
        # The next step would be shorter again by about the same share.
        if shorter * (shorter / length if length < np.inf else 1) < _STEP / 2:
            return theta + step
        before, theta, length = theta, theta + step, shorter
        fall, slope = slope - (reached := score(theta)), reached
        pull = information @ step
        if not fall @ step > 0:
            break
        information = information + np.outer(fall, fall) / (fall @ step)
        information -= np.outer(pull, pull) / (pull @ step)
    return before


def sketch(roughly: Callable[[np.ndarray], Value], start: np.ndarray) -> np.ndarray:
    """A start from a quick approximation of the score and the information, if its steps settle."""
    theta, length = start, _REACH
    while True:
        value = roughly(theta)
        step, definite = _solve(value.information, value.score)
        if not (definite and (shorter := _length(step, theta)) < length / 2):
            return start
        theta, length = theta + step, shorter
        if length < _SETTLED:
            return theta


def _length(step: np.ndarray, theta: np.ndarray) -> float:
    return float((np.abs(step) / (1 + np.abs(theta))).max())


def _search(
    objective: Objective, theta: np.ndarray, value: Value, step: np.ndarray, slack: float
) -> tuple[np.ndarray, Value] | None:
    """Halve a step until it gains a fair part of what the slope promises.

    Any gain at all is not enough: such a step can land where the information has vanished.
    """
    while _LEAST_STEP < _length(step, theta) < np.inf:
        reached = objective.evaluate(theta + step)
        if _finite(reached) and reached.loglik - value.loglik >= value.score @ step / 4 - slack:
            return step, reached
        step = step / 2
    return None


def _extend(
    objective: Objective, theta: np.ndarray, step: np.ndarray, reached: Value, reach: float
) -> tuple[np.ndarray, Value]:
    """Double a step while it gains. Where the curvature is lost in rounding, steps fall short."""
    while 2 * _length(step, theta) < reach:
        further = objective.evaluate(theta + 2 * step)
        if not (_finite(further) and further.loglik > reached.loglik):
            break
        step, reached = 2 * step, further
    return step, reached


def _measure(
    objective: Objective, theta: np.ndarray, value: Value, free: np.ndarray
) -> np.ndarray | None:
    """Minus the Hessian in the `free` directions, from differences of the gradient."""
    sizes = np.array([1e-6 / _length(direction, theta) for direction in free.T])
    ahead = [objective.evaluate(theta + step) for step in (free * sizes).T]
    if not all(map(_finite, ahead)):
        return None
    bend = np.array([value.score - each.score for each in ahead]) @ free / sizes[:, None]
    return (bend + bend.T) / 2


def follow(information: np.ndarray, direction: np.ndarray, free: np.ndarray) -> np.ndarray:
    """`direction`, plus the move in the `free` directions that keeps their scores as they are."""
    pull = free.T @ information
    return direction - free @ _solve(pull @ free, pull @ direction)[0]


def axes(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of the matrix scaled to a unit diagonal, and their unscaled directions."""
    diagonal = np.abs(np.diag(information))
    scale = np.sqrt(np.where(diagonal > 1e-200, diagonal, 1.0))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return values, vectors / scale[:, None]


def invert(information: np.ndarray) -> np.ndarray:
    """The inverse of an information matrix, all NaN if it is not positive definite."""
    inverse, definite = _solve(information, np.eye(len(information)))
    return inverse if definite else np.full_like(inverse, np.nan)


def _finite(value: Value) -> bool:
    return all(np.isfinite(part).all() for part in (value.loglik, value.score, value.information))


def _solve(matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, bool]:
    """Solve, and say whether `matrix` was positive definite. If not, it is made so first."""
    if not len(matrix) or not np.isfinite(matrix).all():
        return np.zeros_like(right), not len(matrix)
    values, vectors = axes(matrix)
    floor = 1e-14
    solved = (vectors / np.maximum(np.abs(values), floor)) @ (vectors.T @ right)
    return solved, bool(values[0] > floor)
