"""Unconditional likelihoods, evaluated by statsmodels except in their far tails.

The same likelihoods are also written out directly, in `_by_row`, for two reasons.

- statsmodels clips fitted means and subtracts them from 1. That loses digits as a linear predictor
  passes `_TAIL`, and near 37 its information becomes zero, infinite or plainly wrong. Fits with
  separation, and the profiles for their limits, go that far.
- Firth's penalty and the sandwich variance need each row's information and slope, equally far out.

The direct form also serves a model with no free coefficient; and the crude estimate beside a
matched one, so that a matched report need not wait for the import of statsmodels.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ccmodel.kernels.likelihood import Outcome, Value, total

# Rows go to statsmodels in pieces that fit the processor's cache.
_CELLS_AT_ONCE = 200_000
_TAIL = 12.0
_ALL = slice(None)


class Unconditional:
    """Logistic, Poisson or log-binomial regression."""

    def __init__(self, z: np.ndarray, outcome: Outcome) -> None:
        self._z, self._outcome = z, outcome
        self.canonical = outcome.family != "log-binomial"
        step = max(2_000, _CELLS_AT_ONCE // max(1, len(z)))
        self._pieces = [slice(first, first + step) for first in range(0, z.shape[1], step)]
        self._models: dict[int, Any] = {}

    def evaluate(self, theta: np.ndarray) -> Value:
        with np.errstate(all="ignore"):
            return total([self._piece(theta, rows) for rows in self._pieces], len(self._z))

    def _piece(self, theta: np.ndarray, rows: slice) -> Value:
        eta = self._eta(theta, rows)
        highest = eta.max()
        if not self.canonical and highest >= 0:
            return Value(-np.inf, np.zeros(len(theta)), np.eye(len(theta)))
        if self._outcome.is_aside or not len(theta) or not max(highest, -eta.min()) < _TAIL:
            z = self._z[:, rows]
            logliks, residuals, variances = self._by_row(eta, rows)
            return Value(logliks.sum(), z @ residuals, (z * variances) @ z.T)
        model = self._model(rows)
        options = {} if self.canonical else {"observed": False}
        return Value(model.loglike(theta), model.score(theta), -model.hessian(theta, **options))

    def score(self, theta: np.ndarray) -> np.ndarray:
        """Only to find a start, so it needs no care in the tails."""
        own, score = self._outcome, np.zeros(len(theta))
        with np.errstate(all="ignore"):
            for rows in self._pieces:
                mean = np.exp(self._eta(theta, rows))
                gaps = own.y[rows] - (mean / (1 + mean) if own.family == "logistic" else mean)
                score += self._z[:, rows] @ (
                    gaps if own.weights is None else gaps * own.weights[rows]
                )
        return score

    def _model(self, rows: slice) -> Any:
        """Each holds a copy of its rows, and a large fit often needs it just once."""
        model = self._models.get(rows.start) or _model(self._z, self._outcome, rows)
        is_kept = rows.start in self._models or len(self._pieces) == 1
        self._models[rows.start] = model if is_kept else None
        return model

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        return self._by_row(self._eta(theta))[1]

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        assert self.canonical
        eta = self._eta(theta)
        leverage = np.einsum("ji,ji->i", inverse @ self._z, self._z) * self._by_row(eta)[2]
        slope = 1 if self._outcome.family == "poisson" else np.tanh(-eta / 2)
        return self._z @ (leverage * slope)

    def _eta(self, theta: np.ndarray, rows: slice = _ALL) -> np.ndarray:
        eta, offset = theta @ self._z[:, rows], self._outcome.offset
        return eta if offset is None else eta + offset[rows]

    def _by_row(self, eta: np.ndarray, rows: slice = _ALL) -> tuple[np.ndarray, ...]:
        """Each row's log-likelihood, its slope and its information, to full relative precision."""
        y, weights = self._outcome.y[rows].astype(float, copy=False), self._outcome.weights
        if self._outcome.family == "logistic":
            sign, odds = 2 * y - 1, np.exp(-np.abs(eta))
            margin = sign * eta
            parts = (
                np.minimum(margin, 0) - np.log1p(odds),
                sign * np.where(margin > 0, odds, 1) / (1 + odds),
                odds / (1 + odds) ** 2,
            )
        elif self._outcome.family == "poisson":
            from scipy.special import gammaln

            mean = np.exp(eta)
            parts = y * eta - mean - gammaln(y + 1), y - mean, mean
        else:
            rest = -np.expm1(eta)
            odds = np.exp(eta) / rest
            parts = np.where(y > 0, eta, np.log(rest)), np.where(y > 0, 1, -odds), odds
        return parts if weights is None else tuple(part * weights[rows] for part in parts)


def _model(z: np.ndarray, outcome: Outcome, rows: slice) -> Any:
    # Importing statsmodels changes the warning filters, which are the caller's to set.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        from statsmodels.discrete.discrete_model import Logit
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        warnings.simplefilter("ignore")
        y = outcome.y[rows].astype(float)
        x = np.ascontiguousarray(z[:, rows]).T
        offset = None if outcome.offset is None else outcome.offset[rows]
        weights = None if outcome.weights is None else outcome.weights[rows]
        if outcome.family == "logistic" and weights is None:
            return Logit(y, x, offset=offset, check_rank=False, hasconst=False)
        family = (
            families.Poisson()
            if outcome.family == "poisson"
            else families.Binomial(None if outcome.family == "logistic" else families.links.Log())
        )
        return GLM(y, x, family, offset=offset, freq_weights=weights, hasconst=False)
