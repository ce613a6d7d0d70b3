"""Risks and rates with their intervals, and their differences within strata."""

from __future__ import annotations

import math

import numpy as np

from ccmodel.common.results import Estimate, HypothesisTest
from ccmodel.kernels.distributions import critical, normal_p
from ccmodel.kernels.sandwich import Sandwich
from ccmodel.kernels.stratified import rate_difference, risk_difference
from ccmodel.kernels.survey import wilson_limits
from ccmodel.model.clustering import Support, support
from ccmodel.model.effects import chi_squared_test
from ccmodel.model.sample import Sample


def _parts(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Each row's events, and the people or the person-time that they arose from."""
    at_risk = np.ones(len(sample)) if sample.time is None else sample.time
    return sample.weighted(sample.y), sample.weighted(at_risk)


def _robust(
    clusters: np.ndarray, column: np.ndarray, variances: np.ndarray, influence: np.ndarray
) -> tuple[float, Support]:
    """The standard error of the slope on one `column`, unless too few clusters bear on it."""
    sandwich = Sandwich.of(column[None, :], variances, clusters)
    backing = support(sandwich, np.ones((1, 1)))
    variance = sandwich.covariance(influence[None, :])[0, 0]
    return math.nan if backing is Support.TOO_FEW else math.sqrt(variance), backing


def frequency(sample: Sample, among: np.ndarray, level: float) -> tuple[Estimate, Support]:
    """The risk or the rate in the rows of a mask.

    A risk has Wilson's limits, and a rate the exact Poisson ones. With clusters, the limits come
    from the sandwich variance of the logit or the logarithm.
    """
    from scipy.special import expit, gammaincinv, logit

    events, at_risk = (part * among for part in _parts(sample))
    cases, total = float(events.sum()), float(at_risk.sum())
    value, is_rate = cases / total, sample.time is not None
    backing = Support.ENOUGH
    if sample.clusters is not None:
        method, low, high = "robust", math.nan, math.nan
        if cases and (is_rate or value < 1):
            variances = at_risk * (value if is_rate else value * (1 - value))
            influence = (events - value * at_risk) / total
            error, backing = _robust(sample.clusters, among.astype(float), variances, influence)
            half = critical(level) * error
            sides = np.array([-half, half]) / value
            low, high = (
                value * np.exp(sides) if is_rate else expit(logit(value) + sides / (1 - value))
            )
    elif is_rate:
        method = "exact"
        low = gammaincinv(cases, (1 - level) / 2) / total if cases else 0.0
        high = gammaincinv(cases + 1, (1 + level) / 2) / total
    else:
        method, (low, high) = "wilson", wilson_limits(value, total, level)
    return Estimate(value, float(low), float(high), math.nan, method, level, False), backing


def difference(
    sample: Sample, strata: np.ndarray, side: np.ndarray, tables: np.ndarray, level: float
) -> tuple[Estimate, Support]:
    """The Mantel-Haenszel difference, which for one stratum is the crude one with Wald limits.

    `side` is 0 for the exposed, 1 for the unexposed and 2 for neither.
    """
    pool = risk_difference if sample.time is None else rate_difference
    found = pool(tables)
    value, error, method = found.estimate, found.std_error, "wald"
    backing = Support.ENOUGH
    if sample.clusters is not None and not math.isnan(value):
        method, (error, backing) = "robust", _robust_error(sample, strata, side, value)
    error = error if error > 1e-12 * abs(value) else math.nan
    half = critical(level) * error
    return Estimate(
        value, value - half, value + half, normal_p(value / error), method, level, False
    ), backing


def _robust_error(
    sample: Sample, strata: np.ndarray, side: np.ndarray, value: float
) -> tuple[float, Support]:
    """The difference is the least-squares slope on exposure within strata, so has its sandwich."""
    assert sample.clusters is not None
    events, at_risk = (part * (side < 2) for part in _parts(sample))
    totals = np.maximum(np.bincount(strata, at_risk), np.finfo(float).tiny)
    centred = (side == 0) - (np.bincount(strata, at_risk * (side == 0)) / totals)[strata]
    residuals = events - at_risk * (
        (np.bincount(strata, events) / totals)[strata] + value * centred
    )
    variances = at_risk * max(events.sum(), 1) / at_risk.sum()
    influence = centred * residuals / (at_risk @ centred**2)
    return _robust(sample.clusters, centred, variances, influence)


def homogeneity(tables: np.ndarray, is_rate: bool) -> HypothesisTest:
    """The score test of a common difference, for strata that each have both arms.

    It is Pearson's statistic at the maximum-likelihood fit with one difference and a baseline for
    each stratum. The variances come from that fit, so an empty cell needs no special treatment.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import xlogy

    events = tables[:, :, 0]
    at_risk = tables[:, :, 1] if is_rate else tables.sum(axis=2)
    seen = events if is_rate else np.hstack([events, at_risk - events])
    own = (events / at_risk) @ [1, -1]

    def expected(gap: float) -> np.ndarray:
        cases = at_risk * _fitted(events, at_risk, gap, is_rate)
        return cases if is_rate else np.hstack([cases, np.maximum(at_risk - cases, 0)])

    def misfit(share: float) -> float:
        counts = expected(own.min() + share * np.ptp(own))
        return float((counts - xlogy(seen, counts)).sum())

    # The likelihood is concave, with its peak between the strata's own differences.
    best = minimize_scalar(misfit, bounds=(0, 1), method="bounded", options={"xatol": 1e-12})
    counts = expected(own.min() + best.x * np.ptp(own))
    statistic = float(((seen - counts)[counts > 0] ** 2 / counts[counts > 0]).sum())
    return chi_squared_test(statistic, len(own) - 1, "score")


def _fitted(events: np.ndarray, at_risk: np.ndarray, gap: float, is_rate: bool) -> np.ndarray:
    """(strata, 2): the likeliest risks or rates that differ by `gap`, by bisection on the score."""
    above = np.array([max(gap, 0), max(-gap, 0)])
    low = np.zeros((len(events), 1))
    high = (events / at_risk).max(axis=1, keepdims=True)
    if not is_rate:
        high = np.minimum(high, 1 - abs(gap))
    for _ in range(50):
        middle = (low + high) / 2
        fitted = middle + above
        spread = np.maximum(fitted if is_rate else fitted * (1 - fitted), 1e-100)
        rising = ((events - at_risk * fitted) / spread).sum(axis=1, keepdims=True) > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return fitted
