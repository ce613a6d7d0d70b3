"""The centre and spread of a measurement, with each row counted as often as its weight."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccmodel.common import quantities, rounding
from ccmodel.common.quantities import Cell, Limited, Number
from ccmodel.kernels.accuracy import quantiles

_YEARS = (1800, 2200)


def quartiles(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The lower quartile, the median and the upper quartile, as R's `quantile` gives them."""
    shares = np.array([0.25, 0.5, 0.75])
    if weights is None:
        return np.quantile(values, shares)
    return quantiles(values, weights, shares)


def moments(values: np.ndarray, weights: np.ndarray | None = None) -> tuple[float, float]:
    """The mean and the standard deviation."""
    n = len(values) if weights is None else weights.sum()
    mean = np.average(values, weights=weights)
    variance = np.average((values - mean) ** 2, weights=weights)
    return float(mean), math.sqrt(variance * n / (n - 1)) if n > 1 else math.nan


@dataclass(frozen=True)
class Spread:
    """How one variable is summarised in every group. A `skewed` one gets its quartiles."""

    skewed: bool
    decimals: int
    is_year: bool = False
    is_date: bool = False

    @classmethod
    def of(cls, values: np.ndarray, weights: np.ndarray | None, *, is_date: bool = False) -> Spread:
        if not len(values):
            return cls(False, 1)
        mean, deviation = moments(values, weights)
        if not (deviation > 0 and np.ptp(values)):
            return cls(is_date, 1, is_date=is_date)
        scores = (values - mean) / deviation
        skewed = rounding.settled(abs(np.average(scores * scores * scores, weights=weights))) > 1
        scale = deviation
        if skewed:
            low, _, high = quartiles(values, weights)
            scale = min(deviation, high - low or deviation)
        decimals = 0 if (power := rounding.magnitude(scale)) >= 2 else max(1, 1 - power)
        is_year = _YEARS[0] < values.min() and values.max() < _YEARS[1]
        return cls(bool(skewed or is_date), decimals, bool(is_year), is_date)

    @property
    def name(self) -> str:
        return "median (IQR)" if self.skewed else "mean (SD)"

    @property
    def key(self) -> str:
        return "IQR, interquartile range" if self.skewed else "SD, standard deviation"

    def number(self, value: float) -> Number:
        return Number(value, self.decimals, grouped=not self.is_year)

    def cell(self, values: np.ndarray, weights: np.ndarray | None) -> Cell:
        if not len(values):
            return quantities.BLANK
        if not self.skewed:
            mean, deviation = map(self.number, moments(values, weights))
            return f"{mean} ({deviation})"
        low, middle, high = quartiles(values, weights).tolist()
        if self.is_date:
            days = [np.datetime64(round(x), "D") for x in (middle, low, high)]
            return "{} ({} to {})".format(*days)
        return Limited(self.number(middle), self.number(low), self.number(high))
