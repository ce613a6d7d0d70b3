"""The findings of a screen in their order, and what holds for many of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccmodel.analyses.screen.finding import Contrast, Finding
from ccmodel.common import rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce, fact_of, remedy_of
from ccmodel.common.wording import plural, quote
from ccmodel.model.request import Request
from ccmodel.model.selection import Selection


@dataclass(frozen=True, eq=False)
class Screened:
    """The `findings`, with the smallest P value first."""

    request: Request
    findings: tuple[Finding, ...]
    large_strata: bool
    notes: tuple[Note, ...]

    @property
    def lines(self) -> list[tuple[Finding, Contrast]]:
        return [(each, line) for each in self.findings for line in each.lines]

    @property
    def has_risks(self) -> bool:
        """A conditional logistic model leaves out strata by their outcome, which biases risks."""
        request = self.request
        conditional = bool(request.strata) and request.estimator.measure == "odds"
        return request.design.has_risks and not request.time and not conditional


def adjusted_p(p_values: np.ndarray) -> dict[str, np.ndarray]:
    """Bonferroni's and Benjamini and Hochberg's P values, over the tests that could be made.

    Importing `scipy.stats` for them would take as long as some hundreds of fits.
    """
    count, fdr = np.count_nonzero(~np.isnan(p_values)), np.full(len(p_values), np.nan)
    falling = np.argsort(p_values)[:count][::-1]
    fdr[falling] = np.minimum.accumulate(p_values[falling] * count / np.arange(count, 0, -1))
    return {"p_bonferroni": np.minimum(p_values * count, 1), "p_fdr": fdr}


def gather(shared: Request, selection: Selection, findings: Sequence[Finding]) -> Screened:
    """Sort the findings, and say once what holds for many of them."""
    fitted = [each for each in findings if not each.error]
    if not fitted:
        raise CCModelError(
            f"No exposure could be fitted. For `{findings[0].exposure}`: {findings[0].error}"
        )
    notes = list(selection.notes)
    if len(fitted) > 1:
        everywhere = set.intersection(*({_subject(n, each) for n in each.notes} for each in fitted))
        notes += [n for n in fitted[0].notes if _subject(n, fitted[0]) in everywhere]
    common = {_subject(note, fitted[0]) for note in notes}
    own = [
        replace(each, notes=tuple(n for n in each.notes if _subject(n, each) not in common))
        for each in findings
    ]
    own.sort(key=_rank)
    notes += _summaries(own)
    return Screened(shared, tuple(own), selection.sample.large_strata, announce(notes))


def _subject(note: Note, finding: Finding) -> tuple[str, str]:
    """A mild remark on a covariate is the same one in every model, though it may name the exposure.
    Any other is the same only in the same words.
    """
    shared = note.column not in (None, finding.exposure) and not note.serious
    return note.code, str(note.column) if shared else note.message


def _rank(finding: Finding) -> tuple[bool, float, float]:
    """By the smallest P value; where those are too small to differ, by the largest z."""
    effects = [line.effect for line in finding.lines if not math.isnan(line.effect.p_value)]
    z = [abs(e.log_estimate) / e.log_std_error for e in effects if e.log_std_error > 0]
    smallest = min((e.p_value for e in effects), default=2)
    return bool(finding.error), rounding.settled(smallest), -rounding.settled(max(z, default=0))


def _summaries(findings: Sequence[Finding]) -> Iterator[Note]:
    """A note for each kind of remark, with the exposures that have it and the first one's words."""
    kinds: dict[tuple[str, bool], dict[str, Note]] = defaultdict(dict)
    for each in findings:
        failure = [Note("failed", each.error, serious=True)] if each.error else []
        for note in (*failure, *each.notes):
            kinds[note.code, note.serious].setdefault(each.exposure, note)
    for (code, serious), notes in kinds.items():
        first, note = next(iter(notes.items()))
        message = f"For `{first}`: {fact_of(note)}"
        if code == "failed":
            message = (
                f"{plural(len(notes), 'exposure')} could not be fitted: {quote(notes)}. {message}"
            )
        elif len(notes) > 1:
            message += f" Similar remarks apply to {quote(list(notes)[1:])}."
        yield advice_note(code, message, remedy_of(note), serious=serious)
    sizes = [each.people[0] for each in findings if not each.error]
    if min(sizes) < max(sizes):
        message = (
            "Each exposure was fitted to the people for whom it is known, so their number runs "
            f"from {min(sizes):,} to {max(sizes):,}."
        )
        yield Note("different-rows", message)
