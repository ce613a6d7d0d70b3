"""The findings of a screen in their order, and what holds for many of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmodel.analyses.screen.finding import Contrast, Finding
from ccmodel.analyses.screen.pooling import pooled_notes
from ccmodel.common import rounding
from ccmodel.common.notes import Note, announce
from ccmodel.model.fitted import Fitted


@dataclass(frozen=True, eq=False)
class Screened:
    """The `findings`, with the smallest P value first. `shared` is what all their models hold."""

    shared: Fitted
    findings: tuple[Finding, ...]
    notes: tuple[Note, ...]

    @property
    def lines(self) -> list[tuple[Finding, Contrast]]:
        return [(each, line) for each in self.findings for line in each.lines]


def adjusted_p(p_values: np.ndarray) -> dict[str, np.ndarray]:
    """Bonferroni's and Benjamini and Hochberg's P values, over the tests that could be made.

    Importing `scipy.stats` for them would take as long as some hundreds of fits.
    """
    count, fdr = np.count_nonzero(~np.isnan(p_values)), np.full(len(p_values), np.nan)
    falling = np.argsort(p_values)[:count][::-1]
    fdr[falling] = np.minimum.accumulate(p_values[falling] * count / np.arange(count, 0, -1))
    return {"p_bonferroni": np.minimum(p_values * count, 1), "p_fdr": fdr}


def gather(shared: Fitted, findings: Sequence[Finding]) -> Screened:
    """Sort the findings, and say once what holds for many of them."""
    notes, own = pooled_notes(shared.notes, sorted(findings, key=_rank))
    return Screened(shared, tuple(own), announce(notes))


def _rank(finding: Finding) -> tuple[bool, float, float]:
    """By the smallest P value; where those are too small to differ, by the largest z."""
    effects = [line.effect for line in finding.lines if not math.isnan(line.effect.p_value)]
    z = [abs(e.log_estimate) / e.log_std_error for e in effects if e.log_std_error > 0]
    smallest = min((e.p_value for e in effects), default=2)
    return bool(finding.error), rounding.settled(smallest), -rounding.settled(max(z, default=0))
