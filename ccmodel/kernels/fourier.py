"""The exact conditional likelihood of sets with several cases and several controls.

Shift a set's `eta` until the chances `p = expit(eta)` add up to its `m` cases. Its conditional
likelihood is then the unconditional one divided by `P`, the chance that independent draws with
chances `p` add up to `m`. `P` comes from inverting the characteristic function on `K` nodes:

    t = 2 pi k / K,  D = 1 + p (exp(i t) - 1),  w = prod(D) exp(-i m t),  P = sum(w) / K.

This is exact once `K` exceeds the set's size. With `v = sum(p (1 - p))`, it is exact to
rounding once `K >= 9 sqrt(v) + 25`, and nodes with `v (1 - cos t) > 40` add nothing. So a set
of any size needs about 15 nodes, and the time is linear in its rows.

A row with `p > 1/2` is turned round, to count `1 - y` with chance `1 - p` and columns `-z`. No
chance is then near 1, where its complement would be lost to rounding.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ccmodel.kernels.likelihood import Value

_NEGLIGIBLE = 40.0


@dataclass(frozen=True, eq=False)
class Fourier:
    """Sets of like size as one array: `z` is (sets, columns, n) and the others (sets, n).

    Short sets are padded with rows of weight 0. `repeated` says whether a weight exceeds 1.
    `rows` says where the real rows stand in the whole data.
    """

    rows: np.ndarray
    z: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray
    repeated: bool

    def _chances(self, theta: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each set's cases; and each row's shifted `eta`, `sign`, odds and chance."""
        cases = (self.weights * self.y).sum(axis=1)
        eta = _shift(theta @ self.z + self.offset, self.weights, cases)
        odds = np.exp(-np.abs(eta)) * (self.weights > 0)
        return cases, eta, 1.0 - 2 * (eta > 0), odds, odds / (1 + odds)

    def _weights(
        self,
        d: np.ndarray,
        t: np.ndarray,
        rule: np.ndarray,
        cases: np.ndarray,
        eta: np.ndarray,
        odds: np.ndarray,
    ) -> tuple[float, np.ndarray]:
        """The log-likelihood, and the nodes' weights."""
        phase = -1j * (cases - (self.weights * (eta > 0)).sum(axis=1))[:, None] * t
        if self.repeated:
            w = rule * np.exp(np.einsum("sn,snk->sk", self.weights, np.log(d)) + phase)
        else:
            w = rule * d.prod(axis=1) * np.exp(phase)
        chance = w.real.sum(axis=1)
        losses = np.log1p(odds) + np.maximum((1 - 2 * self.y) * eta, 0)
        loglik = -(self.weights * losses).sum() - np.log(chance).sum()
        return float(loglik), w / chance[:, None]

    def _invert(self, theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """The log-likelihood, the nodes' weights (sets, nodes), `q` (sets, n, nodes), and `sign`.

        `q = p exp(i t) / D`, averaged over the nodes, is a row's chance of being a case or, where
        `sign` is -1, of being a control.
        """
        cases, eta, sign, odds, p = self._chances(theta)
        t, rule = _nodes((self.weights * p * (1 - p)).sum(axis=1), self.weights.sum(axis=1))
        q = np.empty((*p.shape, t.shape[1]), complex)
        np.multiply(p[:, :, None], np.cos(t)[:, None, :], out=q.real)
        np.multiply((sign * p)[:, :, None], np.sin(t)[:, None, :], out=q.imag)
        d = q + (1 - p)[:, :, None]
        q /= d
        return *self._weights(d, t, rule, cases, eta, odds), q, sign

    def _gaps(self, included: np.ndarray, sign: np.ndarray) -> np.ndarray:
        return self.weights * ((self.y - (sign < 0)) - sign * included[:, :, 0])

    def _departures(self, q: np.ndarray, included: np.ndarray, sign: np.ndarray) -> np.ndarray:
        """(sets, columns, nodes): the mean of the cases' sum of `z` at a node, less its own."""
        weighted = self.z * (self.weights * sign)[:, None, :]
        # A real matrix times a complex one, as one real product over both parts.
        g = (weighted @ q.view(float)).view(complex)
        g -= weighted @ included
        return g

    def score(self, theta: np.ndarray) -> np.ndarray:
        return self.evaluate(theta).score

    def evaluate(self, theta: np.ndarray) -> Value:
        """In real numbers: `q = (p^2 + p (1 - p) exp(i t)) / |D|^2`, where turning negates `t`."""
        cases, eta, sign, odds, p = self._chances(theta)
        spread = p * (1 - p)
        t, rule = _nodes((self.weights * spread).sum(axis=1), self.weights.sum(axis=1))
        cos, sin = np.cos(t), np.sin(t)
        one = np.ones_like(t)
        # D and |D|^2 are linear in functions of the node, so each is one product of matrices.
        nodes = np.stack([one, cos - 1, 1j * sin], axis=1).view(float)
        d = (np.stack([np.ones_like(p), p, sign * p], axis=2) @ nodes).view(complex)
        loglik, w = self._weights(d, t, rule, cases, eta, odds)
        inverse = np.stack([np.ones_like(p), spread], axis=2) @ np.stack([one, 2 * cos - 2], axis=1)
        np.reciprocal(inverse, out=inverse)
        parts = np.stack([p * p, spread, sign * spread], axis=1)
        waves = np.stack([one, cos, 1j * sin], axis=1)
        included = (parts * ((waves * w[:, None]).real @ inverse.swapaxes(1, 2))).sum(axis=1)
        weighted = self.z * (self.weights * sign)[:, None, :]
        sums = (weighted[:, None] * parts[:, :, None]).reshape(len(p), -1, p.shape[1]) @ inverse
        g = (sums.reshape(len(p), 3, -1, t.shape[1]) * waves[:, :, None]).sum(axis=1)
        g = g - weighted @ included[:, :, None]
        first, second = np.triu_indices(3)
        twice = np.where(first == second, 1, 2)[:, None] * waves[:, first] * waves[:, second]
        squares = (twice * w[:, None]).real @ np.square(inverse, out=inverse).swapaxes(1, 2)
        within = self.weights * (
            included - (parts[:, first] * parts[:, second] * squares).sum(axis=1)
        )
        across = ([0, 2], [0, 2])
        information = np.tensordot(g * w[:, None, :], g, across).real + np.tensordot(
            self.z * within[:, None, :], self.z, across
        )
        score = np.einsum("sjn,sn->j", self.z, self._gaps(included[:, :, None], sign))
        return Value(loglik, score, information)

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        _, w, q, sign = self._invert(theta)
        return self._gaps((q @ w[:, :, None]).real, sign)[self.weights > 0]

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """The third moments of the cases' sum of `z`, contracted with `inverse`.

        At each node the rows are independent, so these are sums of their first three cumulants.
        """
        _, w, q, sign = self._invert(theta)
        g = self._departures(q, (q @ w[:, :, None]).real, sign)
        solved = inverse @ g
        leverage = (self.z * (inverse @ self.z)).sum(axis=1)[:, :, None]
        second = self.weights[:, :, None] * q * (1 - q)
        third = sign[:, :, None] * (1 - 2 * q) * leverage + 2 * self.z.transpose(0, 2, 1) @ solved
        by_node = (second * leverage).sum(axis=1) + (g * solved).sum(axis=1)
        by_set = self.z @ ((second * third) @ w[:, :, None]) + g @ (w * by_node)[:, :, None]
        return by_set.real.sum(axis=(0, 2))


def _shift(eta: np.ndarray, weights: np.ndarray, cases: np.ndarray) -> np.ndarray:
    """`eta`, shifted in each set until its chances add up to within 0.4 of `cases`."""
    size = weights.sum(axis=1)
    odds = np.log(cases / (size - cases))
    low, high = odds - eta.max(axis=1), odds - eta.min(axis=1)
    shift = odds - (weights * eta).sum(axis=1) / size
    todo = np.arange(len(eta))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        for attempt in range(300):
            chance = 1 / (1 + np.exp(-eta[todo] - shift[todo, None]))
            gap = (weights[todo] * chance).sum(axis=1) - cases[todo]
            off = np.abs(gap) > 0.4
            if not off.any():
                break
            todo, gap, chance = todo[off], gap[off], chance[off]
            low[todo] = np.where(gap < 0, shift[todo], low[todo])
            high[todo] = np.where(gap > 0, shift[todo], high[todo])
            guess = shift[todo] - gap / (weights[todo] * chance * (1 - chance)).sum(axis=1)
            inside = (guess > low[todo]) & (guess < high[todo]) & (attempt % 4 != 3)
            shift[todo] = np.where(inside, guess, (low[todo] + high[todo]) / 2)
    return eta + shift[:, None]


def _nodes(variance: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles and quadrature weights, (sets, nodes). One node stands for its conjugate too.

    `K` is odd, so that no angle is pi, where `D` can vanish.
    """
    half = np.ceil(np.minimum(size, 9 * np.sqrt(variance) + 24) / 2)
    count = 2 * half + 1
    widest = np.arccos(1 - _NEGLIGIBLE / np.maximum(variance, _NEGLIGIBLE / 2))
    last = np.minimum(half, np.ceil(widest * count / (2 * np.pi)))
    k = np.arange(int(np.nanmax(last, initial=0)) + 1)
    used = k <= last[:, None]
    return 2 * np.pi * k * used / count[:, None], np.where(k, 2, 1) * used / count[:, None]
