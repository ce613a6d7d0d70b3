"""The prevalence in one domain: the whole sample, or a subgroup of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmodel.common import wording
from ccmodel.common.notes import Note
from ccmodel.kernels import survey as kernel

METHODS = ("logit", "korn-graubard", "wilson", "wald")
_FEW_DF = 8


@dataclass(frozen=True)
class Domain:
    """A row of results. `trouble` is the code of the note that it calls for, if any."""

    subgroup: str
    n: int
    cases: int
    estimate: float
    conf_low: float
    conf_high: float
    std_error: float
    design_effect: float
    df: int
    method: str
    trouble: str = ""


@dataclass(frozen=True, eq=False)
class Estimator:
    """A sample, with a `status` and a weight for each person in it.

    `plain` marks a simple random sample from a large population. `totals` says that the weights
    add up to the population, so that the design effect can compare with sampling without
    replacement. `lost` says that some eligible people could not be analysed.
    """

    status: np.ndarray
    weights: np.ndarray
    stages: Sequence[kernel.Stage]
    lost: bool
    plain: bool
    totals: bool
    unbiased: bool
    method: str
    level: float

    def domain(self, name: str, rows: np.ndarray) -> Domain:
        y, w, n = self.status[rows], self.weights[rows], len(rows)
        found = kernel.mean(y, w, rows, self.stages, unbiased=self.unbiased)
        p, variance = found.estimate, found.variance
        simple = p * (1 - p) / max(n - self.unbiased, 1)
        if self.totals:
            simple *= 1 - n / w.sum()
        effect = variance / simple if simple > 0 and variance > 0 else math.nan
        std_error, method, trouble = math.sqrt(variance), self.method, ""
        if found.census and not self.lost:
            limits, method, trouble = (p, p), "census", "census"
        elif found.df == 0 and not self.plain:
            limits, trouble = (0.0, 1.0), "no-degrees-of-freedom"
            std_error = effect = math.nan
        elif variance > 0 and method in ("logit", "wald"):
            interval = kernel.logit_limits if method == "logit" else kernel.wald_limits
            limits = interval(p, std_error, found.df, self.level)
        else:
            if variance == 0:
                trouble = "zero-variance" if 0 < y.sum() < n else "boundary"
            size = float(n)
            if not self.plain:
                size = p * (1 - p) / variance if variance else w.sum() ** 2 / (w @ w)
                size = kernel.adjusted_size(size, n, found.df, self.level)
            if method == "wilson":
                limits = kernel.wilson_limits(p, size, self.level)
            else:
                limits = kernel.beta_limits(p, size, self.level)
                method = "clopper-pearson" if self.plain else "korn-graubard"
        return Domain(
            name, n, int(y.sum()), p, *limits, std_error, effect, found.df, method, trouble
        )


def domain_notes(domains: Sequence[Domain], clustered: bool) -> list[Note]:
    """One note for each kind of trouble. The first domain is the whole sample."""
    caveat = " It cannot allow for clustering, and may be too narrow." if clustered else ""
    messages = {
        "census": ("Everyone was included in {}, so there is no sampling error.", False),
        "no-degrees-of-freedom": (
            f"No stratum has two {'clusters' if clustered else 'people'} in {{}}, so there is no "
            "standard error, and the interval runs from 0 to 100%.",
            True,
        ),
        "boundary": (
            "The prevalence is 0 or 100% in {}, so the standard error of 0 is no guide. The "
            f"interval rests on the number of people.{caveat}",
            clustered,
        ),
        "zero-variance": (
            "The sampling scheme gives a standard error of 0 in {}, which understates the "
            f"uncertainty. The interval rests on the number of people.{caveat}",
            True,
        ),
        "few-clusters": (
            f"There are fewer than {_FEW_DF} degrees of freedom (clusters less strata) in {{}}, "
            "so the standard error is itself imprecise.",
            False,
        ),
    }
    notes = []
    for code, (message, serious) in messages.items():
        hit = [
            (domain.trouble or ("few-clusters" if clustered and domain.df < _FEW_DF else ""))
            == code
            for domain in domains
        ]
        names = [domain.subgroup for domain, yes in zip(domains[1:], hit[1:], strict=True) if yes]
        if any(hit):
            where = f"the subgroup{'s' if len(names) > 1 else ''} {wording.quote(names)}"
            notes.append(Note(code, message.format("the sample" if hit[0] else where), serious))
    return notes
