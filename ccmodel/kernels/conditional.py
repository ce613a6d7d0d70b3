"""The exact conditional likelihood: each set goes to the fastest method that suits it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ccmodel.kernels.fourier import Fourier
from ccmodel.kernels.likelihood import Outcome, Value, run_starts, total
from ccmodel.kernels.recursion import Recursion
from ccmodel.kernels.softmax import Softmax

# Blocks are kept small enough for the processor's cache, which also bounds the memory.
_SOFTMAX_CELLS = 200_000
_FOURIER_ROWS, _RECURSION_ROWS = 12_000, 16_000
# The recursion is the faster for at least so many sets, with up to so many cases and rows in each.
_MANY_SETS, _FEW_CASES, _FEW_ROWS = 200, 8, 40
# From this many rows in each set, a normal approximation gives the search its start.
_LARGE_SET = 50


class Conditional:
    """Conditional logistic or Poisson regression. Sets that hold no contrast add nothing."""

    canonical = True

    def __init__(self, z: np.ndarray, outcome: Outcome) -> None:
        self._shape = z.shape
        self._blocks: list[Softmax | Fourier | Recursion] = []
        if not len(outcome.y):
            return
        starts, sizes, weights = outcome.starts, outcome.sizes, outcome.weights
        assert starts is not None
        cases = outcome.cases
        controls = (sizes if weights is None else np.add.reduceat(weights, starts)) - cases
        limit = max(2_000, _SOFTMAX_CELLS // max(1, len(z)))
        if outcome.family == "conditional-poisson":
            groups = [(cases > 0, 1.0)]
        else:
            groups = [((cases == 1) & (controls > 0), 1.0), ((cases > 1) & (controls == 1), -1.0)]
            several = rest = np.flatnonzero((cases > 1) & (controls > 1))
            is_small = (cases[several] <= _FEW_CASES) & (sizes[several] <= _FEW_ROWS)
            for m in np.unique(cases[several[is_small]]) if weights is None else ():
                if len(alike := several[is_small & (cases[several] == m)]) >= _MANY_SETS:
                    self._blocks += (
                        _recursion(z, outcome, starts[sets], sizes[sets], int(m))
                        for sets in _by_size(alike, sizes, _RECURSION_ROWS)
                    )
                    rest = np.setdiff1d(rest, alike, assume_unique=True)
            for sets in _by_size(rest, sizes, _FOURIER_ROWS):
                self._blocks.append(_fourier(z, outcome, starts[sets], sizes[sets]))
        for chosen, sign in groups:
            for sets in _batches(np.flatnonzero(chosen), sizes, limit):
                totals = (cases if sign > 0 else controls)[sets]
                self._blocks.append(_softmax(z, outcome, starts[sets], sizes[sets], totals, sign))

    def evaluate(self, theta: np.ndarray) -> Value:
        with np.errstate(all="ignore"):
            return total([block.evaluate(theta) for block in self._blocks], self._shape[0])

    @property
    def has_large_sets(self) -> bool:
        """Whether all are so large that `roughly` is close."""
        return bool(self._blocks) and all(
            isinstance(x, Fourier) and x.z.shape[2] >= _LARGE_SET for x in self._blocks
        )

    def roughly(self, theta: np.ndarray) -> Value:
        with np.errstate(all="ignore"):
            own = [x.roughly(theta) for x in self._blocks if isinstance(x, Fourier)]
        return total(own, self._shape[0])

    def score(self, theta: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return sum((block.score(theta) for block in self._blocks), np.zeros(len(theta)))

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        values = np.zeros(self._shape[1])
        for block in self._blocks:
            values[block.rows] = block.residuals(theta)
        return values

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        return sum((block.skew(theta, inverse) for block in self._blocks), np.zeros(len(theta)))


def _batches(sets: np.ndarray, sizes: np.ndarray, rows: int) -> list[np.ndarray]:
    if not len(sets):
        return []
    return np.split(sets, run_starts(np.cumsum(sizes[sets]) // rows)[1:])


def _by_size(sets: np.ndarray, sizes: np.ndarray, rows: int) -> Iterator[np.ndarray]:
    """Batches of sets whose sizes differ by at most half, so that padding costs little."""
    band = (np.log(sizes[sets]) / np.log(1.5)).astype(int)
    for value in np.unique(band):
        yield from _batches(sets[band == value], sizes, rows)


def _softmax(
    z: np.ndarray,
    outcome: Outcome,
    starts: np.ndarray,
    sizes: np.ndarray,
    totals: np.ndarray,
    sign: float,
) -> Softmax:
    local = np.cumsum(sizes) - sizes
    count = int(sizes.sum())
    rows: slice | np.ndarray
    if starts[-1] + sizes[-1] - starts[0] == count:
        rows = slice(starts[0], starts[0] + count)
    else:
        rows = np.repeat(starts - local, sizes) + np.arange(count)
    weights = None if outcome.weights is None else outcome.weights[rows]
    events = outcome.y[rows].astype(float, copy=False)
    events = events if sign > 0 else 1 - events
    events = events if weights is None else events * weights
    offset = None if outcome.offset is None else outcome.offset[rows]
    columns = z[:, rows]
    if sign < 0:
        columns = columns - np.repeat(columns[:, events > 0], sizes, axis=1)
    return Softmax(
        rows, columns, events, weights, offset, starts=local, sizes=sizes, totals=totals, sign=sign
    )


def _recursion(
    z: np.ndarray, outcome: Outcome, starts: np.ndarray, sizes: np.ndarray, cases: int
) -> Recursion:
    place = np.arange(sizes.max())[:, None]
    real = place < sizes
    index = starts + place * real
    return Recursion(
        np.stack([z.take(rows, axis=1) for rows in index]),
        outcome.y[index] * real * 1.0,
        0.0 if outcome.offset is None else outcome.offset[index] - outcome.offset[starts],
        real,
        cases,
        partial(_fourier, z, outcome, starts, sizes),
    )


def _fourier(z: np.ndarray, outcome: Outcome, starts: np.ndarray, sizes: np.ndarray) -> Fourier:
    place = np.arange(sizes.max())
    real = place < sizes[:, None]
    index = starts[:, None] + place * real
    weights = real * (1.0 if outcome.weights is None else outcome.weights[index])
    columns = np.ascontiguousarray(z.take(index, axis=1).transpose(1, 0, 2))
    # About the median of three rows, so that no one outlier can cost the others their digits.
    a, b, c = z[:, starts].T, z[:, starts + sizes // 2].T, z[:, starts + sizes - 1].T
    columns -= np.clip(a, np.minimum(b, c), np.maximum(b, c))[:, :, None]
    return Fourier(
        index[real],
        columns,
        outcome.y[index].astype(float),
        weights,
        np.zeros(index.shape) if outcome.offset is None else outcome.offset[index],
        bool(weights.max() > 1),
    )
