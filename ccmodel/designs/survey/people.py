"""Who was sampled, who responded and who is analysed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.common import rounding, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import name_rows
from ccmodel.data import columns
from ccmodel.data.flow import FlowRecord, Recorder, check_sums
from ccmodel.data.outcome import case_doubts, case_status, with_labels
from ccmodel.data.steps import Reason
from ccmodel.designs.reading import Reader
from ccmodel.designs.survey.scheme import Scheme

_MOST_COUNTED = 10_000_000


@dataclass(frozen=True, eq=False)
class People:
    """A value for each row of the data. `eligible`, `placed` and `analysed` are masks.

    The `placed` have a known stratum and cluster. `responded` is None where no one asked.
    """

    counts: np.ndarray
    eligible: np.ndarray
    responded: np.ndarray | None
    placed: np.ndarray
    analysed: np.ndarray
    status: np.ndarray
    weights: np.ndarray | None
    flow: FlowRecord

    @cached_property
    def lost(self) -> int:
        """The eligible people who could not be analysed."""
        return int(self.counts[self.eligible & ~self.analysed].sum())

    def expand(self, mask: np.ndarray) -> np.ndarray:
        """The position of each of these rows, once for each person that it counts."""
        return np.repeat(np.flatnonzero(mask), self.counts[mask])


class Sampled:
    """Everyone who is placed, with a value for each person in each array. `rows` are theirs.

    `implied` are the weights that `population` gives. `totals` says that the `weights` add up to
    the population, so that the design effect can compare with sampling without replacement.
    """

    def __init__(self, people: People, scheme: Scheme) -> None:
        self.people, self.scheme = people, scheme
        self.rows = people.expand(people.placed)
        self.status, self.analysed = people.status[self.rows], people.analysed[self.rows]
        self.stages, self.implied = scheme.stages(self.rows, self.analysed)
        self.weights = self.implied if people.weights is None else people.weights[self.rows]
        self.totals = scheme.weighted and _adds_to_population(self.weights[self.analysed])

    @property
    def hides_a_stage(self) -> bool:
        """Whether the weights show sampling within clusters, of which `population` says nothing."""
        is_short = 0 < len(self.scheme.population) <= len(self.scheme.cluster)
        return is_short and bool(self.weights[self.analysed].sum() > 1.25 * self.implied.sum())


def _adds_to_population(weights: np.ndarray) -> bool:
    """Whether weights can be 1 over chances, and were not rescaled to the sample's size."""
    return bool(rounding.settled(weights.mean()) >= 2 or (weights.min() >= 1 and weights.max() > 1))


def select(
    scheme: Scheme, outcome: str, case: object, responded: str | None, counts: str | None
) -> People:
    """Take out the excluded, then non-responders, then those with a value missing."""
    reader, study = scheme.reader, scheme.reader.study
    people = _counts(reader, counts)
    recorder = Recorder(len(people))
    recorder.kept &= people > 0
    for exclusion in study.exclusions:
        recorder.drop(exclusion.rows, exclusion.reason, "exclusion")
        reader.notes += exclusion.notes
    eligible = recorder.kept.copy()
    _require_anyone(recorder)
    took_part = None
    if responded is not None:
        took_part = _responders(reader, responded, eligible)
        recorder.drop(~took_part, "Did not respond", "exclusion")
        _require_anyone(recorder)

    status = np.full(len(people), np.nan)
    values = with_labels(reader.variable("outcome", outcome, eligible), reader.label(outcome), case)
    status[eligible] = case_status(outcome, values, case, recorder.kept[eligible])
    reader.notes += case_doubts(outcome, values, case)
    if took_part is not None and (stray := eligible & ~took_part & ~np.isnan(status)).any():
        message = (
            f"`{outcome}` has a value for {wording.plural(people[stray].sum(), 'non-responder')}. "
            "These values were not used."
        )
        reader.notes.append(Note("outcome-without-response", message))
    recorder.drop(np.isnan(status), f"Missing {reader.label(outcome).label}", "missing", outcome)

    absent = {name: reader.ids(name) < 0 for name in (*scheme.strata, *scheme.cluster)}
    placed = ~np.any([people == 0, *absent.values()], axis=0)
    weights = None
    if scheme.weights:
        weights = reader.numbers(scheme.weights, eligible)
        if (wrong := (weights < 0) | np.isinf(weights)).any():
            raise CCModelError(
                f"`{scheme.weights}`, given as `weights`, is negative or infinite in "
                f"{name_rows(wrong)}. A sampling weight is 1 over the chance of selection."
            )
        absent[scheme.weights] = np.isnan(weights)
    for name, rows in absent.items():
        if lost := people[rows & recorder.kept].sum():
            message = (
                f"`{name}` is missing for {wording.plural(lost, 'person', 'people')} with a known "
                "outcome, who had to be left out. It should be known for everyone sampled."
            )
            reader.notes.append(Note("design-missing", message, serious=True, column=name))
        recorder.drop(rows, f"Missing {reader.label(name).label}", "missing", name)
    if weights is not None and (recorder.kept & (weights == 0)).any():
        recorder.drop(weights == 0, "Sampling weight of 0", "exclusion")
    _require_anyone(recorder)

    first, *steps = recorder.steps({"total": people})
    if took_part is not None:
        first = replace(first, label=Reason.SAMPLED.label(), reason=Reason.SAMPLED)
    check_sums([*study.recruitment, first])
    flow = FlowRecord((*study.recruitment, first, *steps))
    return People(
        counts=people,
        eligible=eligible,
        responded=took_part,
        placed=placed,
        analysed=recorder.kept,
        status=status,
        weights=weights,
        flow=flow,
    )


def _require_anyone(recorder: Recorder) -> None:
    if not recorder.kept.any():
        losses = recorder.losses() or "the data hold no one"
        raise CCModelError(f"No one is left to analyse ({losses}). Check the data.")


def _counts(reader: Reader, name: str | None) -> np.ndarray:
    everyone = np.ones(len(reader.dataset), bool)
    if name is None:
        return everyone.astype(np.int64)
    counts = reader.numbers(name, everyone)
    if (wrong := ~(np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts)))).any():
        raise CCModelError(
            f"`{name}`, given as `counts`, must be a whole number of people, 0 or more, but is "
            f"not in {name_rows(wrong)}. Sampling weights go in `weights`."
        )
    if counts.sum() > _MOST_COUNTED:
        raise CCModelError(
            f"`{name}`, given as `counts`, adds up to more than {_MOST_COUNTED:,} people, which "
            "is the most that can be analysed. Sampling weights go in `weights`."
        )
    return counts.astype(np.int64)


def _responders(reader: Reader, text: str, eligible: np.ndarray) -> np.ndarray:
    values = reader.variable("responded", text, eligible)
    answers = np.zeros(len(eligible))
    try:
        answers[eligible] = reader.answers(text, values)
    except CCModelError:
        levels = columns.categorise(values).used().levels
        raise CCModelError(
            f"`{text}`, given as `responded`, holds {wording.quote(levels)}, which does not say "
            "who responded. Code it yes/no or 1/0, or give a condition such as "
            f"""`responded='{text} == "..."'`."""
        ) from None
    if np.isnan(answers).any():
        raise CCModelError(
            f"`{text}`, given as `responded`, is missing in {name_rows(np.isnan(answers))}. Say "
            "for everyone sampled whether they responded, or exclude those who were not eligible."
        )
    return answers == 1
