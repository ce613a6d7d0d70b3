"""Running a correction over its scenarios, and summing up the draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ccmodel.bias.method import BiasMethod, group_name
from ccmodel.bias.parameters import Scenarios
from ccmodel.bias.subject import Subject
from ccmodel.common.errors import CCModelError
from ccmodel.kernels.distributions import critical
from ccmodel.kernels.stratified import Array

Values = Mapping[str, Array]
_SUMMARY = ["estimate", "conf_low", "conf_high", "systematic_low", "systematic_high", "impossible"]


@dataclass(frozen=True)
class Corrected:
    """A row for each set of parameter values. The estimate is NaN where they are impossible.

    `counts` are corrected counts, by name. `negative` is the number of strata with a negative one.
    """

    estimate: Array
    conf_low: Array
    conf_high: Array
    counts: Values = field(default_factory=dict)
    negative: Array | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """`frame` has a row for each scenario of the `plan`."""

    subject: Subject
    plan: Scenarios
    how: BiasMethod
    frame: pd.DataFrame

    @property
    def lost_draws(self) -> int:
        """The impossible draws of a simulation, over all its scenarios."""
        return round(float(self.frame["impossible"].sum()) * self.plan.draws)

    def counts(self) -> Iterator[tuple[str, float, float]]:
        """Each group in words, with its count as observed and as the first scenario corrects it."""
        for name, seen in self.how.counts.items():
            yield (
                group_name(name, self.subject.words),
                seen,
                self.frame[f"corrected_{name}"].iloc[0],
            )


def divided(subject: Subject, bias: Array) -> Corrected:
    """Divide the estimate and its limits by a bias factor, which leaves its precision as it was."""
    seen = subject.observed
    return Corrected(seen.estimate / bias, seen.conf_low / bias, seen.conf_high / bias)


def normal(subject: Subject, log_estimate: Array, std_error: Array) -> Corrected:
    """Corrected estimates with Wald limits, which an estimate of 0 or infinity lacks."""
    half = critical(subject.observed.level) * np.where(np.isinf(log_estimate), np.nan, std_error)
    return Corrected(np.exp(log_estimate), np.exp(log_estimate - half), np.exp(log_estimate + half))


def run(subject: Subject, plan: Scenarios, correct: Callable[[Values], Corrected]) -> pd.DataFrame:
    """A row for each scenario: its parameters, the corrected estimate, and its limits."""
    if plan.simulated and subject.observed.estimate in (0, math.inf):
        raise CCModelError(
            f"The {subject.name} is 0 or infinite, so there is no spread to simulate. Give fixed "
            "values or lists."
        )
    settings = list(plan.settings())
    frame = pd.DataFrame(
        {
            p.name: [each[p.name] if p.values else p.text for each in settings]
            for p in plan.parameters
        }
    )
    # Values at the edge of their range give zeros and infinities, which are reported as such.
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        if not plan.simulated:
            found = correct({name: frame[name].to_numpy() for name in frame})
            columns = {name: getattr(found, name) for name in _SUMMARY[:3]}
            columns |= {f"corrected_{name}": count for name, count in found.counts.items()}
            if found.negative is not None:
                columns["negative_strata"] = found.negative
            return frame.assign(**columns, impossible=np.isnan(found.estimate))
        drawn, rows = plan.drawn(), []
        for setting in settings:
            fixed = {name: np.full(plan.draws, value) for name, value in setting.items()}
            found = correct(fixed | drawn)
            rows.append(dict(zip(_SUMMARY, _summary(found, subject.observed.level), strict=True)))
            if found.negative is not None:
                rows[-1]["negative_strata"] = float(found.negative.mean())
    return frame.join(pd.DataFrame(rows))


def _summary(found: Corrected, level: float) -> tuple[float, ...]:
    """The median, limits with and without random error, and the share of impossible draws.

    Random error makes each draw a distribution on the log scale: on each side of the estimate, half
    a normal curve that gives that side's confidence limit. The limits are quantiles of their
    mixture, solved for and not drawn, which spares them a second source of noise.
    """
    from scipy.optimize import brentq

    possible = np.isfinite(np.log(found.estimate))
    if not possible.any():
        return (*[math.nan] * 5, 1.0)
    logs, low, high = np.log([found.estimate, found.conf_low, found.conf_high])[:, possible]
    # A draw next to the impossible may have limits beyond the range of a float.
    below, above = np.clip([logs - low, high - logs], 1e-12, 700) / critical(level)
    tails, total = ((1 - level) / 2, (1 + level) / 2), [math.nan] * 2

    def excess(x: float, share: float) -> float:
        return float(special.ndtr((x - logs) / np.where(x < logs, below, above)).mean()) - share

    if not np.isnan(below + above).any():
        ends = (logs - 10 * below).min(), (logs + 10 * above).max()
        total = [brentq(excess, *ends, args=(share,), maxiter=1000) for share in tails]
    return (*np.exp([np.median(logs), *total, *np.quantile(logs, tails)]), (~possible).mean())
