"""The conditional likelihood of sets with one case, or with counts of independent events."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccmodel.kernels.likelihood import Value

_SAFE_EXPONENT = 200.0


@dataclass(frozen=True, eq=False)
class Softmax:
    """A multinomial likelihood: `sum(events * eta) - sum(totals * log(sum(w * exp(eta))))`.

    The inner sum runs over a set, whose rows begin at `starts`. With one event a set, this
    is the exact conditional likelihood. `sign` is -1 where the event is a set's one control.
    `rows` says where these rows stand in the whole data.
    """

    rows: slice | np.ndarray
    z: np.ndarray
    events: np.ndarray
    weights: np.ndarray | None
    offset: np.ndarray | None
    starts: np.ndarray
    sizes: np.ndarray
    totals: np.ndarray
    sign: float

    @cached_property
    def _members(self) -> np.ndarray | None:
        """A 1 for each row of a set, if all sets are of one size."""
        return np.ones(self.sizes[0]) if (self.sizes == self.sizes[0]).all() else None

    def _by_set(self, values: np.ndarray) -> np.ndarray:
        if self._members is None:
            return np.add.reduceat(values, self.starts, axis=-1)
        sums = values.reshape(-1, len(self._members)) @ self._members
        return sums.reshape(*values.shape[:-1], len(self.starts))

    def _parts(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's `eta`, each set's inner sum, and each row's expected events."""
        eta = (self.sign * theta) @ self.z
        if self.offset is not None:
            eta += self.sign * self.offset
        if max(eta.max(), -eta.min()) > _SAFE_EXPONENT:
            eta -= np.repeat(np.maximum.reduceat(eta, self.starts), self.sizes)
        share = np.exp(eta)
        if self.weights is not None:
            share *= self.weights
        sums = self._by_set(share)
        share *= (self.totals / sums).repeat(self.sizes if self._members is None else self.sizes[0])
        return eta, sums, share

    def evaluate(self, theta: np.ndarray) -> Value:
        eta, inner, expected = self._parts(theta)
        weighted = self.z * expected
        sums = self._by_set(weighted)
        return Value(
            float(self.events @ eta - self.totals @ np.log(inner)),
            self.sign * (self.z @ (self.events - expected)),
            weighted @ self.z.T - (sums / self.totals) @ sums.T,
        )

    def score(self, theta: np.ndarray) -> np.ndarray:
        return self.z @ self.residuals(theta)

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        return self.sign * (self.events - self._parts(theta)[2])

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        expected = self._parts(theta)[2]
        means = self._by_set(self.z * expected) / self.totals
        centred = self.z - np.repeat(means, self.sizes, axis=1)
        leverage = np.einsum("ji,ji->i", inverse @ centred, centred)
        return self.sign * (centred @ (expected * leverage))
