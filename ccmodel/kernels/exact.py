"""Exact conditional inference on the odds ratio common to a stack of 2x2 tables.

`tables` has shape (K, 2, 2), holds whole numbers, and reads [[exposed cases, exposed controls],
[unexposed cases, unexposed controls]]. S is the number of exposed cases in all tables, s its
observed value, and beta the log odds ratio.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ccmodel.kernels.hypergeometric import Margins
from ccmodel.kernels.roots import rising_root
from ccmodel.kernels.stratified import Array, Homogeneity, cells, has_margins

# Outcomes as likely as the observed one, but for rounding, count towards P.
_TIE = 1e-7


@dataclass(frozen=True)
class ExactRatio:
    """On the ratio scale. With no informative table: NaN, limits of 0 and infinity, and P = 1."""

    estimate: float
    conf_low: float
    conf_high: float
    p_value: float


def _beta_with_mean(margins: Margins, target: float) -> float:
    """The beta at which S has this mean, kept half a count inside the range of S."""
    target = min(max(target, margins.least + 0.5), margins.most - 0.5)
    return rising_root(lambda beta: margins.moments(beta).mean - target, 0.0, 1.0)


def exact_odds_ratio(tables: ArrayLike, level: float = 0.95, mid_p: bool = False) -> ExactRatio:
    """The conditional maximum-likelihood estimate, with exact limits (Gart 1970).

    The estimate solves E(S) = s. The limits solve P(S >= s) = P(S <= s) = (1 - level) / 2; where
    s is at an end of its range one of them is 0 or infinity, as is the estimate. The P value sums
    the outcomes no more likely than s, as Fisher's test does. With `mid_p`, each tail counts half
    of P(S = s), and the P value is twice the smaller tail, so that it agrees with the limits.
    """
    kept = cells(tables).T[has_margins(tables)]
    if not len(kept):
        return ExactRatio(math.nan, 0.0, math.inf, 1.0)
    margins = Margins(kept)
    s = margins.observed
    centre = _beta_with_mean(margins, s)
    t, log_weights = margins.log_weights(centre)
    own_weight = float(log_weights[t == s][0])
    log_weights = log_weights - mid_p * math.log(2) * (t == s)
    step = min(1.0, margins.moments(centre).variance ** -0.5)

    def log_tail(beta: float, side: int) -> float:
        tail = side * (t - s) >= 0
        total = special.logsumexp(log_weights[tail] + beta * t[tail])
        return float(total) - margins.moments(beta).log_scale

    def limit(side: int) -> float:
        target = math.log((1 - level) / 2)
        return math.exp(rising_root(lambda b: side * (log_tail(b, side) - target), centre, step))

    side = 1 if s >= margins.moments(0.0).mean else -1
    near = math.exp(log_tail(0.0, side))
    far = near if mid_p else _far_tail(margins, centre, own_weight, side)
    p_value = 2 * min(near, 1 - near) if mid_p else min(near + far, 1.0)
    if s == margins.least:
        return ExactRatio(0.0, 0.0, limit(-1), p_value)
    if s == margins.most:
        return ExactRatio(math.inf, limit(1), math.inf, p_value)
    return ExactRatio(math.exp(centre), limit(1), limit(-1), p_value)


def _far_tail(margins: Margins, centre: float, own_weight: float, side: int) -> float:
    """The null chance of the outcomes across the mode from s that are no more likely than s.

    They begin near the mean under the beta, opposite in sign to `centre`, that is as far from
    the null in Kullback-Leibler divergence.
    """

    def divergence(beta: float) -> float:
        at = margins.moments(beta)
        return beta * at.mean - at.log_scale

    null = margins.moments(0.0).log_scale
    target = divergence(centre)
    if target + null > 800:
        return 0.0
    mirror = _beta_with_mean(margins, -side * math.inf)
    if side * mirror >= 0 or target <= divergence(0.0):
        mirror = 0.0
    elif divergence(mirror) > target:
        size = rising_root(lambda b: divergence(-side * b) - target, 0.0, max(abs(centre), 1e-9))
        mirror = -side * size
    t, log_weights = margins.log_weights(mirror)
    counted = (side * (t - margins.observed) < 0) & (log_weights <= own_weight + _TIE)
    return float(np.exp(log_weights[counted] - null).sum())


def grouped_breslow_day(tables: ArrayLike, groups: ArrayLike) -> Homogeneity:
    """Test whether the odds ratio differs between groups of matched sets (Breslow and Day 1980).

    With a the exposed cases of a set, and E and V its exact conditional mean and variance at the
    conditional estimate, the statistic is the sum over groups of sum(a - E)^2 / sum(V). It is the
    score test of the product term. `groups` has an integer code for each table; a group with no
    informative table takes no degree of freedom.
    """
    informative = has_margins(tables)
    levels, group = np.unique(np.asarray(groups)[informative], return_inverse=True)
    df = max(len(levels) - 1, 0)
    if df == 0:
        return Homogeneity(math.nan, 0)
    margins = Margins(cells(tables).T.compress(informative, axis=0))
    if margins.observed in (margins.least, margins.most):
        return Homogeneity(math.nan, df)
    at = margins.moments(_beta_with_mean(margins, margins.observed))
    gaps: Array = np.bincount(group, margins.exposed_cases - at.means[margins.kind]).astype(float)
    return Homogeneity(float((gaps**2 / np.bincount(group, at.variances[margins.kind])).sum()), df)
