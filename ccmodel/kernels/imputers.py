"""Draws from the posteriors of the small models that impute one variable from the others.

`z` is a (columns, rows) array of standardised predictors, whose first row is all ones. `codes`
number a variable's values from 0. Weak normal priors keep every draw finite where predictors
repeat or predict perfectly.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ccmodel.kernels.likelihood import Value

# The precision of the prior of each standardised coefficient, whose SD is thus 5.
_PRIOR = 0.04
_LONGEST_STEP, _MOST_STEPS = 2.0, 30
# With a value that this share of people have, ties are too common to stand at one score.
_TIED = 0.05
_PROPOSALS = 8


def posterior(
    evaluate: Callable[[np.ndarray], Value], start: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The mode, by Newton's method, and a draw from the normal approximation about it."""
    mode = start
    for _ in range(_MOST_STEPS):
        value = evaluate(mode)
        score, precision = (
            value.score - _PRIOR * mode,
            value.information + _PRIOR * np.eye(len(mode)),
        )
        step = np.linalg.solve(precision, score)
        mode = mode + step * min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        # From within a standard error for each coefficient, one step lands far closer than that.
        if step @ score < len(mode):
            break
    return mode, mode + _noise(precision, rng)


def _noise(precision: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.linalg.solve(np.linalg.cholesky(precision).T, rng.normal(size=len(precision)))


def _log_shares(scores: np.ndarray) -> np.ndarray:
    """(levels, rows), from the scores of all levels but the first."""
    scores = np.vstack([np.zeros(scores.shape[1]), scores])
    scores -= scores.max(axis=0)
    return scores - np.log(np.exp(scores).sum(axis=0))


@dataclass
class Levels:
    """Multinomial logistic regression, for a variable with `count` levels."""

    count: int
    mode: np.ndarray | None = None
    theta: np.ndarray | None = None

    def features(self, codes: np.ndarray) -> np.ndarray:
        return (codes == np.arange(1, self.count)[:, None]).astype(float)

    def update(self, z: np.ndarray, codes: np.ndarray, rng: np.random.Generator) -> None:
        k, seen = self.count - 1, self.features(codes)

        def evaluate(theta: np.ndarray) -> Value:
            p = np.exp(_log_shares(theta.reshape(k, -1) @ z)[1:])
            information = np.empty((k, len(z), k, len(z)))
            for a in range(k):
                for b in range(a + 1):
                    block = (z * (p[a] * ((a == b) - p[b]))) @ z.T
                    information[a, :, b] = information[b, :, a] = block
            return Value(np.nan, ((seen - p) @ z.T).ravel(), information.reshape(len(theta), -1))

        start = np.zeros(k * len(z)) if self.mode is None else self.mode
        self.mode, self.theta = posterior(evaluate, start, rng)

    def propose(
        self, z: np.ndarray, current: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Codes (candidates, rows), and the log of the weight of each: here, every level."""
        assert self.theta is not None
        weights = _log_shares(self.theta.reshape(self.count - 1, -1) @ z)
        return np.broadcast_to(np.arange(self.count)[:, None], weights.shape), weights


@dataclass
class Amounts:
    """Linear regression of a latent normal score, whose `edges` part the values observed.

    So a draw is always a value that someone has, and skew, bounds and heaps at zero are kept.
    """

    edges: np.ndarray
    scores: np.ndarray
    is_tied: bool
    theta: np.ndarray | None = None
    spread: float = 1.0

    @classmethod
    def of(cls, counts: np.ndarray) -> Amounts:
        """From how many people have each value, in rising order."""
        shares = counts / counts.sum()
        below = np.cumsum(shares)
        edges = np.concatenate([[-np.inf], ndtri(below[:-1]), [np.inf]])
        return cls(edges, ndtri(below - shares / 2), bool(shares.max() > _TIED))

    def features(self, codes: np.ndarray) -> np.ndarray:
        return self.scores[codes][None]

    def update(self, z: np.ndarray, codes: np.ndarray, rng: np.random.Generator) -> None:
        latent = self.scores[codes]
        if self.is_tied and self.theta is not None:
            mean = self.theta @ z
            low, high = (ndtr((self.edges[codes + k] - mean) / self.spread) for k in (0, 1))
            drawn = mean + self.spread * ndtri(np.clip(rng.uniform(low, high), 1e-15, 1 - 1e-15))
            latent = np.clip(drawn, self.edges[codes], self.edges[codes + 1])
        precision = z @ z.T + _PRIOR * np.eye(len(z))
        mode = np.linalg.solve(precision, z @ latent)
        squares = np.sum((latent - mode @ z) ** 2) + _PRIOR
        self.spread = float(np.sqrt(squares / rng.chisquare(max(len(codes) - len(z), 2))))
        self.theta = mode + self.spread * _noise(precision, rng)

    def propose(
        self, z: np.ndarray, current: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Some fresh draws and the current value, which makes the choice among them exact."""
        assert self.theta is not None
        latent = self.theta @ z + self.spread * rng.normal(size=(_PROPOSALS, len(current)))
        codes = np.vstack([current, np.searchsorted(self.edges[1:-1], latent)])
        return codes, np.zeros(codes.shape)


def rubin(estimates: np.ndarray, variances: np.ndarray) -> tuple[float, float, float, float, float]:
    """The pooled estimate, its standard error and degrees of freedom, the fraction of missing
    information, and the estimate's Monte Carlo error (Rubin 1987).
    """
    m, within, between = len(estimates), variances.mean(), estimates.var(ddof=1)
    ratio = max((1 + 1 / m) * between / within, 1e-100)
    df = (m - 1) * (1 + 1 / ratio) ** 2
    fraction = (ratio + 2 / (df + 3)) / (ratio + 1)
    return estimates.mean(), np.sqrt(within * (1 + ratio)), df, fraction, np.sqrt(between / m)
