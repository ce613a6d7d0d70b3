"""The exact conditional likelihood of many small sets that have the same few cases.

With `r = exp(eta)`, a set's denominator is the sum of the products of `r` over every choice of its
`m` cases. `ahead[i, k]` is that sum for `k` of the rows before row `i`, and `behind[i, k]` for
those after it. A choice that holds row `i` is one of each, so they give its chance of being a case;
and with the slopes of `ahead`, the second moments.

Moments lose digits as chances near 0 or 1, so the `careful` method takes over before that.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccmodel.kernels.fourier import Fourier
from ccmodel.kernels.likelihood import Value

_FURTHEST = 12.0


@dataclass(frozen=True, eq=False)
class Recursion:
    """`z` is (n, columns, sets), and `y`, `offset` and the mask `real` are (n, sets)."""

    z: np.ndarray
    y: np.ndarray
    offset: np.ndarray | float
    real: np.ndarray
    cases: int
    careful: Callable[[], Fourier]

    @cached_property
    def _fourier(self) -> Fourier:
        return self.careful()

    @cached_property
    def _observed(self) -> np.ndarray:
        return np.einsum("ijs,is->j", self.z, self.y)

    @property
    def rows(self) -> np.ndarray:
        return self._fourier.rows

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        return self._fourier.residuals(theta)

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        return self._fourier.skew(theta, inverse)

    def score(self, theta: np.ndarray) -> np.ndarray:
        return self.evaluate(theta, whole=False).score

    def evaluate(self, theta: np.ndarray, *, whole: bool = True) -> Value:
        """Unless it is `whole`, the information may be left as 0."""
        z, m, (n, p, sets) = self.z, self.cases, self.z.shape
        eta = theta @ z + self.offset
        if not np.abs(eta).max() < _FURTHEST:
            return self._fourier.evaluate(theta)
        r = np.exp(eta) * self.real
        ahead, behind = np.zeros((2, n, m, sets))
        ahead[:, 0] = behind[:, 0] = 1
        for i in range(1, n):
            ahead[i, 1:] = ahead[i - 1, 1:] + r[i - 1] * ahead[i - 1, :-1]
            behind[-1 - i, 1:] = behind[-i, 1:] + r[-i] * behind[-i, :-1]
        holding = r * np.einsum("iks,iks->is", ahead, behind[:, ::-1])
        total = holding.sum(axis=0) / m
        weighted = z * (holding / total)[:, None]
        mean = weighted.sum(axis=0)
        loglik = float(np.vdot(self.y, eta) - np.log(total).sum())
        score, half = self._observed - mean.sum(axis=1), np.zeros((p, p))
        if not whole:
            return Value(loglik, score, half)
        slopes, share = np.zeros((m - 1, p, sets)), r / total
        for i in range(n):
            earlier = np.einsum("kjs,ks->js", slopes, behind[i, -2::-1] * share[i])
            half += (earlier + 0.5 * weighted[i]) @ z[i].T
            grown = z[i] * ahead[i, :-1, None]
            grown[1:] += slopes[:-1]
            slopes += np.multiply(grown, r[i], out=grown)
        return Value(loglik, score, half + half.T - mean @ mean.T)
