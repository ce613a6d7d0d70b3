"""Mantel-Haenszel estimates and tests of homogeneity for a stack of 2x2 tables.

`tables` has shape (K, 2, 2), and each reads [[a, b], [c, d]]: the rows are the exposed and the
unexposed, and the first column holds the cases. The second holds controls (odds), non-cases
(risks) or person-time (rates). Nothing is ever added to an empty cell.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Pooled:
    """A common ratio, and the chi-squared test (1 df) that it is 1.

    `log_estimate` may be infinite, or NaN where no table is `informative`; `std_error` is then NaN.
    """

    log_estimate: float
    std_error: float
    statistic: float
    p_value: float
    informative: int


@dataclass(frozen=True)
class Difference:
    """A common difference, exposed minus unexposed."""

    estimate: float
    std_error: float


@dataclass(frozen=True)
class BreslowDay:
    """The statistic without and with Tarone's correction; NaN where the test is undefined."""

    statistic: float
    tarone: float
    df: int
    smallest_expected: float


@dataclass(frozen=True)
class Homogeneity:
    """A chi-squared statistic, NaN where the test is undefined."""

    statistic: float
    df: int


def cells(tables: ArrayLike) -> Array:
    """The tables as four rows a, b, c and d, with a column for each stratum."""
    return np.asarray(tables, dtype=float).reshape(-1, 4).T


def has_margins(tables: ArrayLike) -> NDArray[np.bool_]:
    """Which tables have no empty row or column, and so say something of the odds ratio."""
    a, b, c, d = cells(tables)
    return a * d + b * c > 0


def _arms(tables: ArrayLike, person_time: bool) -> Array:
    """Cases and denominators (a, n1, c, n0) of the strata that have both exposed and unexposed."""
    a, b, c, d = cells(tables)
    n1, n0 = (b, d) if person_time else (a + b, c + d)
    return np.stack([a, n1, c, n0])[:, (n1 > 0) & (n0 > 0)]


def mantel_haenszel(tables: ArrayLike, measure: str = "odds") -> Pooled:
    """The common ratio of "odds", "risk" or "rate", sum(r) / sum(s).

    The variances hold for few large strata and for many sparse ones alike: Robins, Breslow and
    Greenland (1986) for odds, and Greenland and Robins (1985) for risks and rates. The test is
    Cochran, Mantel and Haenszel's, without a continuity correction.
    """
    a, n1, c, n0 = _arms(tables, {"odds": False, "risk": False, "rate": True}[measure])
    n, cases = n1 + n0, a + c
    b, d = n1 - a, n0 - c
    r, s = (a * d / n, b * c / n) if measure == "odds" else (a * n0 / n, c * n1 / n)
    top, bottom = float(r.sum()), float(s.sum())
    if math.isclose(top, bottom, rel_tol=1e-12):
        top = bottom
    binomial = cases * n1 * n0 / n**2

    null = binomial if measure == "rate" else binomial * (b + d) / np.where(n > 1, n - 1, np.inf)
    statistic = (top - bottom) ** 2 / float(null.sum()) if null.sum() > 0 else math.nan
    test = (statistic, float(special.chdtrc(1, statistic)), int(np.count_nonzero(r + s)))
    if top == 0 or bottom == 0:
        return Pooled(math.inf if top else -math.inf if bottom else math.nan, math.nan, *test)

    if measure == "odds":
        variance = ((a + d) / (n * top) + (b + c) / (n * bottom)) @ (r / top + s / bottom) / 2
    elif measure == "risk":
        variance = ((a * d * n1 + b * c * n0) / n**2).sum() / (top * bottom)
    else:
        variance = binomial.sum() / (top * bottom)
    return Pooled(math.log(top / bottom), math.sqrt(variance), *test)


def risk_difference(tables: ArrayLike) -> Difference:
    """The Mantel-Haenszel risk difference, with the variance of Sato (1989)."""
    a, n1, c, n0 = _arms(tables, person_time=False)
    if not a.size:
        return Difference(math.nan, math.nan)
    n = n1 + n0
    weight = (n1 * n0 / n).sum()
    estimate = ((a * n0 - c * n1) / n).sum() / weight
    p = (n1**2 * c - n0**2 * a + n1 * n0 * (n0 - n1) / 2) / n**2
    q = (a * (n0 - c) + c * (n1 - a)) / (2 * n)
    spread = math.sqrt(max(estimate * p.sum() + q.sum(), 0))
    return Difference(float(estimate), float(spread / weight))


def rate_difference(tables: ArrayLike) -> Difference:
    """The Mantel-Haenszel rate difference, with the variance of Greenland and Robins (1985)."""
    a, t1, c, t0 = _arms(tables, person_time=True)
    if not a.size:
        return Difference(math.nan, math.nan)
    t = t1 + t0
    weight = (t1 * t0 / t).sum()
    spread = math.sqrt(((a * t0**2 + c * t1**2) / t**2).sum())
    return Difference(float(((a * t0 - c * t1) / t).sum() / weight), float(spread / weight))


def fitted_cell(row: Array, column: Array, total: Array, ratio: float) -> Array:
    """The first cell of the tables that have these margins and this odds ratio.

    It is a root of a quadratic, written so that no step subtracts nearly equal numbers.
    """
    rest = total - row - column
    middle = ratio * (row + column) + rest
    cross = row * (total - row) + column * (total - column)
    root = np.sqrt((ratio * (row - column)) ** 2 + 2 * ratio * cross + rest**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(
            middle >= 0,
            2 * ratio * row * column / (middle + root),
            (root - middle) / (2 * (1 - ratio)),
        )


def fitted_cells(tables: ArrayLike, ratio: float) -> Array:
    """All four cells under a common odds ratio, laid out as by `cells`. No margin may be empty."""
    a, b, c, d = cells(tables)
    n = a + b + c + d
    return np.stack(
        [
            fitted_cell(a + b, a + c, n, ratio),
            fitted_cell(a + b, b + d, n, 1 / ratio),
            fitted_cell(c + d, a + c, n, 1 / ratio),
            fitted_cell(c + d, b + d, n, ratio),
        ]
    )


def breslow_day(tables: ArrayLike) -> BreslowDay:
    """Breslow and Day's (1980) test of a common odds ratio: sum((a - E)^2 / V).

    E is the count fitted at the Mantel-Haenszel estimate, and 1 / V the sum of the reciprocals of
    the four fitted cells. Tarone (1985) subtracts sum(a - E)^2 / sum(V). A stratum with an empty
    margin is dropped, and the degrees of freedom follow.
    """
    kept = cells(tables).T[has_margins(tables)]
    df = max(len(kept) - 1, 0)
    log_ratio = mantel_haenszel(kept).log_estimate
    if df == 0 or not math.isfinite(log_ratio):
        return BreslowDay(math.nan, math.nan, df, math.nan)
    fitted = fitted_cells(kept, math.exp(log_ratio))
    gap, variance = kept[:, 0] - fitted[0], 1 / (1 / fitted).sum(axis=0)
    statistic = float((gap**2 / variance).sum())
    tarone = max(statistic - float(gap.sum() ** 2 / variance.sum()), 0.0)
    # An expected count of exactly 5 must not fall below 5 by rounding.
    return BreslowDay(statistic, tarone, df, float(f"{fitted.min():.12g}"))


def wald_homogeneity(tables: ArrayLike, measure: str) -> Homogeneity:
    """sum((estimate - common)^2 / variance) over strata, about the Mantel-Haenszel log ratio.

    `measure` is "risk" or "rate". A stratum without cases says nothing of a ratio. One whose
    variance is zero or infinite may say most of all, so there is then no statistic.
    """
    a, n1, c, n0 = _arms(tables, person_time=measure == "rate")
    p1, p0 = a / n1, c / n0
    q1, q0 = (1.0, 1.0) if measure == "rate" else (1 - p1, 1 - p0)
    with np.errstate(divide="ignore", invalid="ignore"):
        own, variance = np.log(p1 / p0)[a + c > 0], (q1 / a + q0 / c)[a + c > 0]
    if len(own) < 2 or (np.isinf(variance) | (variance == 0)).any():
        return Homogeneity(math.nan, 0)
    common = mantel_haenszel(tables, measure).log_estimate
    return Homogeneity(float(((own - common) ** 2 / variance).sum()), len(own) - 1)
