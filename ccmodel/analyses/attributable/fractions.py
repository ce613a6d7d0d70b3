"""The share of cases that an exposure accounts for, and its variance."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.common.results import Estimate
from ccmodel.kernels.basis import standardise
from ccmodel.kernels.distributions import critical
from ccmodel.kernels.newton import invert
from ccmodel.kernels.regression import likelihood_of, limiting
from ccmodel.kernels.sandwich import centred
from ccmodel.model.clustering import Support
from ccmodel.model.model import Model


@dataclass(frozen=True, eq=False)
class Attribution:
    """By level of the exposure: its contrast with the reference (`weights`), the log ratio that
    this gives, and their covariance. `codes` holds each row's level.
    """

    model: Model
    codes: np.ndarray
    reference: int
    weights: np.ndarray
    logs: np.ndarray
    covariance: np.ndarray
    by_influence: bool

    @cached_property
    def cases(self) -> np.ndarray:
        sample = self.model.sample
        return np.bincount(self.codes, sample.weighted(sample.y), len(self.logs))

    def fraction(self, removed: np.ndarray, among: np.ndarray) -> Estimate:
        """The share of the cases at the levels `among` that would go with the levels `removed`.

        It is 1 - Q, where Q = sum(p / R) over levels, with p a level's share of those cases and R
        its ratio, or 1 if it stays (Bruzzi et al. 1985). The interval is symmetric in log Q.
        """
        level, total = self.model.estimator.level, self.cases @ among
        method = "influence" if self.by_influence else "greenland"
        # A level with no cases would gain some, and the cases cannot say how many.
        if not self.cases[removed].all() or not (self.logs[removed] > -700).all():
            return Estimate(math.nan, math.nan, math.nan, math.nan, method, level, is_ratio=False)
        shares, left = self.cases * among / total, np.exp(-np.where(removed, self.logs, 0))
        remaining, half = float(shares @ left), math.nan
        remaining = 1.0 if abs(remaining - 1) < 1e-9 else remaining
        slope, gaps = -shares * left * removed, (left - remaining) * among / total
        if np.isfinite(self.logs[removed]).all() and self._is_supported(slope):
            variance = (self._sandwich if self.by_influence else self._greenland)(slope, gaps)
            if variance > (1e-7 * remaining) ** 2:
                half = critical(level) * math.sqrt(variance) / remaining
        low, high = (1 - remaining * math.exp(min(side, 700)) for side in (half, -half))
        return Estimate(1 - remaining, low, high, math.nan, method, level, is_ratio=False)

    def _is_supported(self, slope: np.ndarray) -> bool:
        if not self.by_influence:
            return True
        return self.model.support((slope @ self.weights)[None, :]) is not Support.TOO_FEW

    def _greenland(self, slope: np.ndarray, gaps: np.ndarray) -> float:
        """Greenland's (1987) variance of Q, for any number of levels.

        `slope` is the derivative of Q in the log ratios, and `gaps` that in the counts of cases.
        The counts are multinomial. Each has a covariance of 1 with its own log ratio, and the
        reference count has -1 with them all.
        """
        used = slope != 0
        of_ratios = slope[used] @ self.covariance[np.ix_(used, used)] @ slope[used]
        return float(of_ratios + self.cases @ gaps**2 + 2 * slope @ (gaps - gaps[self.reference]))

    def _sandwich(self, slope: np.ndarray, gaps: np.ndarray) -> float:
        """The variance of Q from each person's influence on it (Dahlqwist et al. 2016)."""
        sample = self.model.sample
        influence = slope @ self._influence + sample.weighted(sample.y) * gaps[self.codes]
        if (sandwich := self.model.solution.sandwich) is None:
            return float(influence @ (influence / sample.people))
        return float(sandwich.covariance(influence[None, :])[0, 0])

    @cached_property
    def _influence(self) -> np.ndarray:
        """(levels, rows): each row's part in the error of each log ratio."""
        solution = self.model.solution
        z, outcome = standardise(solution.problem)[0], solution.problem.outcome
        working, theta = self.weights @ solution.basis.expand, solution.theta
        rows: slice | np.ndarray = slice(None)
        if (found := solution.separation) is not None:
            z, outcome = limiting(z, outcome, found)
            working, theta, rows = working @ found.finite, theta @ found.finite, found.undecided
        likelihood = likelihood_of(z, outcome)
        residuals = likelihood.residuals(theta)
        bread = working @ invert(likelihood.evaluate(theta).information)
        influence = np.zeros((len(working), len(self.codes)))
        influence[:, rows] = bread @ centred(z, outcome, residuals)[0] * residuals
        return influence


@dataclass(frozen=True)
class Fractions:
    """The fractions of one level, or with an empty `level` of all but the reference."""

    level: str
    cases: int
    exposed: Estimate
    population: Estimate


def prevented(found: Estimate) -> Estimate:
    """The prevented fraction, 1 - 1 / (1 - AF)."""
    numbers = (found.estimate, found.conf_high, found.conf_low)
    estimate, low, high = (-math.inf if x == 1 else 1 - 1 / (1 - x) for x in numbers)
    return replace(found, estimate=estimate, conf_low=low, conf_high=high)
