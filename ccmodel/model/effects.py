"""One estimated effect, and the data frame of several."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ccmodel.common.results import NUMBERS, Estimate, HypothesisTest
from ccmodel.kernels.distributions import chi_squared_p, critical, normal_p
from ccmodel.model.matching import MATCHING_FACTOR

COLUMNS = ("term", "level", *NUMBERS, "log_estimate", "log_std_error", "note")


@dataclass(frozen=True)
class Effect:
    """A log ratio with its limits. `note` is the code of what there is to say of it.

    `interval` names how the limits and the P value were found: `wald`, `robust`, `profile`,
    `mantel-haenszel` or `exact`. `given` holds the values of other variables at which it applies.
    """

    log_estimate: float = math.nan
    log_std_error: float = math.nan
    log_low: float = math.nan
    log_high: float = math.nan
    p_value: float = math.nan
    interval: str = ""
    note: str = ""
    term: str = ""
    level: str = ""
    given: tuple[tuple[str, str], ...] = ()

    @classmethod
    def wald(cls, estimate: float, error: float, level: float, interval: str = "wald") -> Effect:
        half = critical(level) * error
        p_value = normal_p(estimate / error) if error else math.nan
        return cls(estimate, error, estimate - half, estimate + half, p_value, interval)

    def per(self, units: float) -> Effect:
        """The effect of so many units of a continuous variable."""
        return replace(
            self,
            log_estimate=self.log_estimate * units,
            log_std_error=self.log_std_error * units,
            log_low=self.log_low * units,
            log_high=self.log_high * units,
        )

    def noted(self, note: str) -> Effect:
        """With this note, unless it has one already."""
        return replace(self, note=self.note or note)

    @property
    def ratios(self) -> tuple[float, float, float]:
        """The estimate and its limits, as ratios. Only an infinite log gives 0 or infinity."""
        logs = np.array([self.log_estimate, self.log_low, self.log_high])
        estimate, low, high = np.exp(np.where(np.isinf(logs), logs, np.clip(logs, -700, 700)))
        return float(estimate), float(low), float(high)

    def as_estimate(self, level: float) -> Estimate:
        return Estimate(*self.ratios, self.p_value, self.interval, level)

    @property
    def full_level(self) -> str:
        """`Yes`, or `Yes (sex = F)` for an effect that holds only there."""
        where = ", ".join(f"{name} = {value}" for name, value in self.given)
        return f"{self.level} ({where})".strip() if where else self.level


def chi_squared_test(statistic: float, df: int, method: str, note: str = "") -> HypothesisTest:
    return HypothesisTest(statistic, df, chi_squared_p(statistic, df), method, note)


def untested(method: str = "") -> HypothesisTest:
    return HypothesisTest(math.nan, 0, math.nan, method)


def effect_frame(effects: Iterable[Effect]) -> pd.DataFrame:
    """A matching factor's coefficient is no ratio, so it has only its columns on the log scale."""
    rows = []
    for e in effects:
        ratios = (math.nan,) * 4 if e.note == MATCHING_FACTOR else (*e.ratios, e.p_value)
        rows.append((e.term, e.full_level, *ratios, e.log_estimate, e.log_std_error, e.note))
    return pd.DataFrame(rows, columns=list(COLUMNS))
