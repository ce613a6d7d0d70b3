"""The distribution of the exposed cases in 2x2 tables whose margins are fixed.

In a table with n1 exposed, m1 cases and n people, the chance of x exposed cases is proportional
to f(x) exp(beta x), with f(x) = 1 / (x! (n1 - x)! (m1 - x)! (n - n1 - m1 + x)!) and beta the log
odds ratio. Such a count is a sum of independent Bernoulli variables (Vatutin and Mikhailov 1982),
so by Bernstein's inequality all but 1e-17 of it lies within 9 SD + 30 of its mean. Only that
window is computed. Counts are measured from an anchor near their null mean, which keeps the
arithmetic exact enough for cells in the millions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ccmodel.kernels.stratified import Array, cells, fitted_cell

_CHUNK = 2**19


@dataclass(frozen=True)
class Moments:
    """`means` and `variances` are by kind of table; the rest are of the sum over all tables.

    `log_scale` is the log of the normalising constant.
    """

    means: Array
    variances: Array
    mean: float
    variance: float
    log_scale: float


def _reach(variance: Array | float) -> Array:
    return np.ceil(9 * np.sqrt(variance) + 30)


def _stirling_rest(z: Array) -> Array:
    series = math.log(2 * math.pi) / 2 + 1 / (12 * z) - 1 / (360 * z**3) + 1 / (1260 * z**5)
    return np.where(z < 60, special.gammaln(z) - (z - 0.5) * np.log(z) + z, series)


def _log_factorial_ratio(count: Array, shift: Array) -> Array:
    """log((count + shift)! / count!), without subtracting two huge logarithms."""
    x, y = count + 1, count + shift + 1
    leading = (x - 0.5) * np.log1p(shift / x) + shift * (np.log(y) - 1)
    return leading + _stirling_rest(y) - _stirling_rest(x)


def _ranks(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Among the distinct keys. Counting is quicker than sorting, where they are small."""
    if keys.max() > 4 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


class Margins:
    """Tables of whole numbers with no empty margin, collapsed into kinds with the same margins.

    `kind` gives each table's kind, and `exposed_cases` its count less the anchor. `observed`,
    `least` and `most` are sums over all tables, on the same scale.
    """

    def __init__(self, tables: Array) -> None:
        a, b, c, d = cells(tables)
        margins = np.stack([a + b, a + c, a + b + c + d])
        key = np.zeros(len(a), dtype=np.int64)
        for margin in margins.astype(np.int64):
            key = _ranks(key * (margin.max() + 1) + margin)
        first = np.empty(key.max() + 1, np.intp)
        first[key] = np.arange(len(key))
        self.kind, self._copies = key, np.bincount(key).astype(float)
        self._margins = n1, m1, n = margins[:, first]
        self._low, self._high = np.maximum(n1 + m1 - n, 0), np.minimum(n1, m1)
        self._anchor = np.round(n1 * m1 / n)
        self.exposed_cases = a - self._anchor[key]
        self.observed = float(self.exposed_cases.sum())
        self.least = float(self._copies @ (self._low - self._anchor))
        self.most = float(self._copies @ (self._high - self._anchor))

        span = self._high - self._low
        self._size = np.minimum(span, 2 * _reach(span / 4)) + 1
        band = np.ceil(2 * np.log2(self._size))
        self._batches: list[NDArray[np.intp]] = []
        for value in np.unique(band):
            rows = np.flatnonzero(band == value)
            parts = math.ceil(len(rows) * max(self._size[rows].max(), 64) / _CHUNK)
            self._batches += np.array_split(rows, min(parts, len(rows)))

    def _windows(self, beta: float) -> Iterator[tuple[NDArray[np.intp], Array, Array, Array]]:
        """By batch of kinds: rows, first count of each window, its chances, and the log scale."""
        n1, m1, n = self._margins
        centre = np.round(fitted_cell(n1, m1, n, math.exp(beta)))
        start = np.clip(centre - self._size // 2, self._low, self._high - self._size + 1)
        anchor, shift = self._anchor, start - self._anchor
        log_first = beta * shift - (
            _log_factorial_ratio(anchor, shift)
            + _log_factorial_ratio(n1 - anchor, -shift)
            + _log_factorial_ratio(m1 - anchor, -shift)
            + _log_factorial_ratio(n - n1 - m1 + anchor, shift)
        )
        for rows in self._batches:
            row, column, total = self._margins[:, rows, None]
            x = start[rows, None] + np.arange(self._size[rows].max() - 1)
            falling = np.maximum(row - x, 0) * np.maximum(column - x, 0)
            logs = np.zeros((len(rows), x.shape[1] + 1))
            with np.errstate(divide="ignore"):
                steps = np.log(falling / ((x + 1) * (total - row - column + x + 1))) + beta
            np.cumsum(steps, axis=1, out=logs[:, 1:])
            peak = logs.max(axis=1, keepdims=True)
            weights = np.exp(logs - peak)
            mass = weights.sum(axis=1, keepdims=True)
            yield rows, shift[rows], weights / mass, log_first[rows] + (peak + np.log(mass))[:, 0]

    def moments(self, beta: float) -> Moments:
        means, variances, scales = np.empty((3, len(self._copies)))
        for rows, first, chances, scale in self._windows(beta):
            x = np.arange(chances.shape[1], dtype=float)
            mean = chances @ x
            means[rows], scales[rows] = first + mean, scale
            variances[rows] = (chances * (x - mean[:, None]) ** 2).sum(axis=1)
        mean, variance, scale = (self._copies @ each for each in (means, variances, scales))
        return Moments(means, variances, float(mean), float(variance), float(scale))

    def log_weights(self, beta: float) -> tuple[Array, Array]:
        """The values t of the sum that are likely at `beta`, and the log of their weights.

        At any other b, log P(sum = t) = log weight + b t - `moments(b).log_scale`, however far in
        the tail t then lies. The sum's characteristic function is the product of the tables'. Its
        modulus is at most exp(-variance (1 - cos w)), so a few dozen frequencies w recover it.
        """
        at = self.moments(beta)
        reach = int(_reach(at.variance))
        length = 2 * reach + 1
        angles = 2 * np.pi * np.arange(reach + 1) / length
        angles = angles[at.variance * (1 - np.cos(angles)) < 45]
        product = np.ones(len(angles), dtype=complex)
        origin = 0.0
        for rows, first, chances, _ in self._windows(beta):
            phase = np.outer(np.arange(chances.shape[1]), angles)
            each = chances @ np.cos(phase) - 1j * (chances @ np.sin(phase))
            product *= (each ** self._copies[rows, None]).prod(axis=0)
            origin += float(self._copies[rows] @ first)
        t = round(at.mean) + np.arange(-reach, reach + 1.0)
        chance = np.fft.irfft(product, length)[(t - origin).astype(np.int64) % length]
        noise = max(1e-13, 1e-15 * len(self.kind)) * chance.max()
        kept = (chance > noise) & (t >= self.least) & (t <= self.most)
        return t[kept], np.log(chance[kept]) - beta * t[kept] + at.log_scale
