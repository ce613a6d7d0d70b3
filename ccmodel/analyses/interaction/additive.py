"""Measures of interaction on the additive scale."""

from __future__ import annotations

import math

import numpy as np

from ccmodel.common.results import Estimate
from ccmodel.model.effects import Effect


def additive(
    logs: np.ndarray, covariance: np.ndarray, level: float
) -> tuple[Estimate, Estimate, Estimate]:
    """From the log ratios of one factor (a), the other (b) and both (c), against neither:

    - the relative excess risk due to interaction, RERI = c - a - b + 1;
    - the attributable proportion, RERI / c;
    - the synergy index, (c - 1) / (a + b - 2), with its interval on the log scale.

    Intervals are by the delta method (Hosmer and Lemeshow 1992).
    """

    def wald(value: float, *gradient: float) -> Effect:
        slope = np.array(gradient)
        return Effect.wald(
            value, math.sqrt(np.maximum(slope @ covariance @ slope, 0)), level, "delta"
        )

    def difference(found: Effect) -> Estimate:
        numbers = (found.log_estimate, found.log_low, found.log_high, found.p_value)
        return Estimate(*numbers, "delta", level, is_ratio=False)

    nothing = Effect(interval="delta")
    if not (np.abs(logs) < 200).all():
        return difference(nothing), difference(nothing), nothing.as_estimate(level)
    a, b, c = np.exp(logs).tolist()
    reri, joint, apart = c - a - b + 1, c - 1, a + b - 2
    synergy = nothing
    if min(joint, apart) > 1e-9:
        synergy = wald(math.log(joint / apart), -a / apart, -b / apart, c / joint)
    return (
        difference(wald(reri, -a, -b, c)),
        difference(wald(reri / c, -a / c, -b / c, (a + b - 1) / c)),
        synergy.as_estimate(level),
    )
