"""The exact conditional likelihood of sets with several cases and several controls.

Shift a set's `eta` until the chances `p = expit(eta)` add up to its `m` cases. Its conditional
likelihood is then the unconditional one divided by `P`, the chance that independent draws with
chances `p` add up to `m`. `P` comes from inverting the characteristic function on `K` nodes:

    t = 2 pi k / K,  D = 1 + p (exp(i t) - 1),  w = prod(D) exp(-i m t),  P = sum(w) / K.

This is exact once `K` exceeds the set's size. With `v = sum(p (1 - p))`, Bernstein's inequality
makes it exact to rounding once `K^2 >= 72 (v + K / 3)`, and nodes with `v (1 - cos t) > 36` add
nothing. So a set of any size needs about 15 nodes, and the time is linear in its rows. From
`v = 60`, `w` is so near a normal curve that 9 nodes of Gauss and Hermite's rule err by under 1e-10.

A row with `p > 1/2` is turned round, to count `1 - y` with chance `1 - p` and columns `-z`. No
chance is then near 1, where its complement would be lost to rounding.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ccmodel.kernels.likelihood import Value

_NEGLIGIBLE = 36.0
_NEARLY_NORMAL = 60.0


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

    @cached_property
    def _cases(self) -> np.ndarray:
        return (self.weights * self.y).sum(axis=1)

    def _chances(self, theta: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each set's cases; and each row's shifted `eta`, `sign`, odds and chance."""
        cases = self._cases
        eta = _shift(theta @ self.z + self.offset, self.weights, cases)[0]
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
        loglik = -np.vdot(self.weights, losses) - np.log(chance).sum()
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
        cos, sin, one = np.cos(t), 1j * np.sin(t), np.ones_like(t)
        # D and |D|^2 are linear in functions of the node, so each is one product of matrices.
        rows = np.stack([spread, np.ones_like(p), p, sign * p], axis=1).swapaxes(1, 2)
        d = (rows[:, :, 1:] @ np.stack([one, cos - 1, sin], axis=1).view(float)).view(complex)
        loglik, w = self._weights(d, t, rule, cases, eta, odds)
        inverse = rows[:, :, :2] @ np.stack([2 * cos - 2, one], axis=1)
        np.reciprocal(inverse, out=inverse)
        square, turned = p * p, sign * spread
        waves = np.stack([one, cos, sin, cos**2 + sin**2, 2 * cos * sin], axis=1)
        weighed = np.ascontiguousarray((waves * w[:, None]).real)
        a, b, c = (weighed[:, :3] @ inverse.swapaxes(1, 2)).swapaxes(0, 1)
        included = square * a + spread * b + turned * c
        signed = self.weights * sign
        g = -(self.z @ (signed * included)[:, :, None])
        for k, part in enumerate((square, spread, turned)):
            g = g + (self.z * (signed * part)[:, None]) @ inverse * waves[:, k, None]
        a, b, c, e, f = (weighed @ np.square(inverse, out=inverse).swapaxes(1, 2)).swapaxes(0, 1)
        second = square * (square * a + 2 * (spread * b + turned * c))
        within = self.weights * (included - second - spread * (spread * e + turned * f))
        information = _products(g * w[:, None], g).real + _products(
            self.z * within[:, None], self.z
        )
        score = self.z @ self._gaps(included[:, :, None], sign)[:, :, None]
        return Value(loglik, score.sum(axis=(0, 2)), information)

    def roughly(self, theta: np.ndarray) -> Value:
        """With `P` from the normal density, which errs by about `1 / v^2`. It has no `loglik`."""
        p = _shift(theta @ self.z + self.offset, self.weights, self._cases)[1]
        spread = self.weights * p * (1 - p)
        v, gaps = spread.sum(axis=1, keepdims=True), self.weights * (self.y - p)
        gaps += spread * (0.5 - p) / v
        gaps -= spread * gaps.sum(axis=1, keepdims=True) / v
        weighted = self.z * spread[:, None, :]
        sums = weighted.sum(axis=2)
        information = _products(weighted, self.z) - (sums / v).T @ sums
        return Value(np.nan, (self.z @ gaps[:, :, None]).sum(axis=(0, 2)), information)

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


def _products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of each pair of columns, summed over the sets: set by set, unless that takes more room."""
    if a.shape[1] < a.shape[2]:
        return (a @ b.swapaxes(1, 2)).sum(axis=0)
    return np.tensordot(a, b, ([0, 2], [0, 2]))


def _shift(eta: np.ndarray, weights: np.ndarray, cases: np.ndarray) -> tuple[np.ndarray, ...]:
    """`eta`, shifted in each set until its chances add up to within 0.4 of `cases`; and those."""
    size = weights.sum(axis=1)
    odds = np.log(cases / (size - cases))
    low, high = odds - eta.max(axis=1), odds - eta.min(axis=1)
    shift = odds - np.einsum("sn,sn->s", weights, eta) / size
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        for attempt in range(300):
            chance = np.exp(-shift[:, None] - eta)
            np.reciprocal(np.add(chance, 1, out=chance), out=chance)
            total = np.einsum("sn,sn->s", weights, chance)
            if not (off := np.abs(gap := total - cases) > 0.4).any():
                break
            low, high = np.where(gap < 0, shift, low), np.where(gap > 0, shift, high)
            guess = shift - gap / np.einsum("sn,sn->s", weights * chance, 1 - chance)
            inside = (guess > low) & (guess < high) & (attempt % 4 != 3)
            shift = np.where(off, np.where(inside, guess, (low + high) / 2), shift)
    return eta + shift[:, None], chance


@cache
def _hermite() -> tuple[np.ndarray, np.ndarray]:
    x, weights = (each[9:] for each in np.polynomial.hermite_e.hermegauss(18))
    return x, weights * np.exp(x * x / 2) / np.pi


def _nodes(variance: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles and quadrature weights, (sets, nodes). One node stands for its conjugate too.

    `K` is odd, so that no angle is pi, where `D` can vanish.
    """
    if (variance >= _NEARLY_NORMAL).all():
        x, weights = _hermite()
        deviation = np.sqrt(variance)[:, None]
        return x / deviation, weights / deviation
    reach = _NEGLIGIBLE / 3 + np.sqrt(_NEGLIGIBLE**2 / 9 + 2 * _NEGLIGIBLE * variance)
    half = np.ceil(np.minimum(size, reach) / 2)
    count = 2 * half + 1
    widest = np.arccos(1 - _NEGLIGIBLE / np.maximum(variance, _NEGLIGIBLE / 2))
    last = np.minimum(half, np.floor(widest * count / (2 * np.pi)))
    k = np.arange(int(np.nanmax(last, initial=0)) + 1)
    used = k <= last[:, None]
    return 2 * np.pi * k * used / count[:, None], np.where(k, 2, 1) * used / count[:, None]
