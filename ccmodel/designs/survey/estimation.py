"""The prevalence in one domain: the whole sample, or a subgroup of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmodel.common import wording
from ccmodel.common.notes import Note
from ccmodel.designs.survey.people import Sampled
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
    trouble: str


@dataclass(frozen=True, eq=False)
class Estimator:
    """A sample, and how the variances and intervals of its prevalences are to be found."""

    sampled: Sampled
    unbiased: bool
    method: str
    level: float

    def domain(self, name: str, rows: np.ndarray) -> Domain:
        """`rows` are its positions in the sample."""
        sampled, scheme = self.sampled, self.sampled.scheme
        y, w, n = sampled.status[rows], sampled.weights[rows], len(rows)
        found = kernel.mean(y, w, rows, sampled.stages, unbiased=self.unbiased)
        p, variance = found.estimate, found.variance
        simple = p * (1 - p) / max(n - self.unbiased, 1)
        if sampled.totals:
            simple *= 1 - n / w.sum()
        effect = variance / simple if simple > 0 and variance > 0 else math.nan
        std_error, method, trouble = math.sqrt(variance), self.method, ""
        if found.census and not (sampled.people.lost or sampled.hides_a_stage):
            limits, method, trouble = (p, p), "census", "census"
        elif found.df == 0 and not scheme.plain:
            limits, trouble = (0.0, 1.0), "no-degrees-of-freedom"
            std_error = effect = math.nan
        elif variance > 0 and method in ("logit", "wald"):
            interval = kernel.logit_limits if method == "logit" else kernel.wald_limits
            limits = interval(p, std_error, found.df, self.level)
        else:
            if variance == 0:
                trouble = "zero-variance" if 0 < y.sum() < n else "boundary"
            size = float(n)
            if not scheme.plain:
                size = p * (1 - p) / variance if variance else w.sum() ** 2 / (w @ w)
                size = kernel.adjusted_size(size, n, found.df, self.level)
            if method == "wilson":
                limits = kernel.wilson_limits(p, size, self.level)
            else:
                limits = kernel.beta_limits(p, size, self.level)
                method = "clopper-pearson" if scheme.plain else "korn-graubard"
        if not trouble and scheme.cluster and found.df < _FEW_DF:
            trouble = "few-clusters"
        return Domain(
            subgroup=name,
            n=n,
            cases=int(y.sum()),
            estimate=p,
            conf_low=limits[0],
            conf_high=limits[1],
            std_error=std_error,
            design_effect=effect,
            df=found.df,
            method=method,
            trouble=trouble,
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
        if names := [domain.subgroup for domain in domains if domain.trouble == code]:
            subgroups = f"the subgroup{'s' if len(names) > 1 else ''} {wording.quote(names)}"
            where = "the sample" if domains[0].trouble == code else subgroups
            notes.append(Note(code, message.format(where), serious))
    return notes
