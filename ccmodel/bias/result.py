"""The result of a bias analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses.base import inheriting
from ccmodel.bias import correction, description
from ccmodel.bias.correction import Findings
from ccmodel.bias.method import BiasMethod
from ccmodel.bias.parameters import Scenarios
from ccmodel.bias.subject import Subject
from ccmodel.common import quantities, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Description, Estimate, Plotted
from ccmodel.kernels.misclassified import SIZEABLE
from ccmodel.model.fitted import Fitted


@dataclass(frozen=True, repr=False, eq=False)
class BiasAnalysis(Plotted):
    """An estimate as `observed`, and as corrected for a bias in one scenario or several."""

    observed: Estimate
    notes: tuple[Note, ...]
    _found: Findings

    @property
    def _basis(self) -> Fitted | None:
        return self._found.subject.fit

    @property
    def estimate(self) -> float:
        """The corrected ratio: the median of a simulation, and NaN where it is impossible."""
        return self._only("estimate")

    @property
    def conf_low(self) -> float:
        """The lower limit, which includes random error."""
        return self._only("conf_low")

    @property
    def conf_high(self) -> float:
        """The upper limit, which includes random error."""
        return self._only("conf_high")

    @property
    def method(self) -> str:
        """How the correction was made, such as `matrix`."""
        return self._found.how.method

    @property
    def seed(self) -> int | None:
        """The seed that repeats a simulation."""
        return self._found.plan.seed

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario: the parameters, `estimate`, `conf_low` and `conf_high`.

        A simulation adds `systematic_low` and `systematic_high`, which leave out random error, and
        its `impossible` is the share of draws that were left out.
        """
        return self._found.frame.copy()

    def _only(self, column: str) -> float:
        frame = self._found.frame
        if len(frame) > 1:
            raise CCModelError(
                f"A grid has one `{column}` for each of its {len(frame):,} scenarios. "
                "Read them from `to_frame()`."
            )
        return float(frame[column].iloc[0])

    def _describe(self) -> Description:
        return description.describe(self._found)


def conclude(
    subject: Subject,
    plan: Scenarios,
    correct: Callable[[correction.Values], correction.Corrected],
    how: BiasMethod,
    notes: Iterable[Note] = (),
) -> BiasAnalysis:
    """Run the correction, and warn of what went wrong in it."""
    found = Findings(subject, plan, how, correction.run(subject, plan, correct))
    notes = announce([*notes, *_notes(found)])
    notes = notes if subject.fit is None else inheriting(subject.fit, notes)
    return BiasAnalysis(subject.observed, notes, found)


def _notes(found: Findings) -> Iterator[Note]:
    subject, frame = found.subject, found.frame
    if frame["impossible"].any():
        yield Note("impossible-counts", _impossible(found), serious=True)
    if "negative_strata" in frame and frame["negative_strata"][frame["estimate"].notna()].any():
        fact = (
            f"A corrected count is negative in at least one stratum of {SIZEABLE} or more people. "
            "It was pooled as it is, which keeps the common odds ratio consistent if chance is the "
            "cause."
        )
        remedy = (
            "Otherwise the values assumed do not hold there; correct each stratum on its own "
            "to see which."
        )
        yield advice_note("negative-in-strata", fact, remedy, serious=True)
    if frame["estimate"].isin([0, math.inf]).any():
        message = (
            f"A corrected {subject.words.ratio} is 0 or infinite, as a count is 0. Nothing was "
            "added."
        )
        yield Note("separation", message, serious=True)
    elif subject.observed.method == "given" and math.isnan(subject.observed.conf_low):
        fact = (
            "The ratio was given without its confidence limits, so the result allows for no random "
            "error."
        )
        advice = "To include it, give `[estimate, low, high]`."
        yield advice_note("no-random-error", fact, advice)
    elif (frame["estimate"].notna() & frame["conf_low"].isna()).any():
        message = (
            "The data are too sparse to give a corrected estimate its variance, so it has no "
            "limits that allow for random error."
        )
        yield Note("no-interval", message, serious=True)


def _impossible(found: Findings) -> str:
    frame, plan = found.frame, found.plan
    why = "a corrected count is negative, or no finite estimate fits the corrected data"
    if plan.simulated:
        lost, total = found.lost_draws, plan.draws * len(frame)
        return (
            f"In {lost:,} of {total:,} draws ({quantities.percent(lost / total)}) the values are "
            f"impossible for these data: {why}. They were left out, so the result describes only "
            "the rest. If they are many, revise the distributions."
        )
    if len(frame) > 1:
        return (
            f"In {frame['impossible'].sum():,} of {len(frame):,} scenarios the values are "
            f"impossible for these data: {why}. They have no estimate."
        )
    negative = [f"{quantities.significant(n)} {who}" for who, _, n in found.counts() if n < 0]
    cause = (
        f"they imply {wording.join(negative)}"
        if negative
        else "no finite estimate fits the corrected data"
    )
    return (
        f"The values assumed are impossible for these data: {cause}. There is no corrected "
        "estimate."
    )
