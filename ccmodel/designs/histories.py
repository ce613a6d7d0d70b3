"""Cases' histories, on one row each or on several: observation, events and exposures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.results import Description
from ccmodel.common.wording import name_rows, plural, quote, suggest
from ccmodel.data.dataset import Dataset
from ccmodel.data.flow import FlowRecord, Recorder, check_sums
from ccmodel.data.steps import Reason
from ccmodel.designs.periods import Options, of_periods
from ccmodel.designs.reading import Reader
from ccmodel.designs.times import whole_days
from ccmodel.model.fitted import Fitted, Periods
from ccmodel.model.run import run

Columns = str | Sequence[str]
# By the name of an exposure: each column of its days, with the column of its ends if it has one.
Exposures = dict[str, list[tuple[str, str | None]]]


@dataclass(frozen=True, eq=False)
class Occasions:
    """Distinct days, in order of `person` and `day`. A course of exposure lasts `until` a day."""

    person: np.ndarray
    day: np.ndarray
    until: np.ndarray

    def firsts(self) -> Occasions:
        """Each person's first."""
        own = np.diff(self.person, prepend=-1) > 0
        return Occasions(self.person[own], self.day[own], self.until[own])


class Histories(Reader):
    """`rows` is the mask of rows in use, and `codes` the person of each. People leave by name.

    `labels` are for the columns that the analysis makes of the histories.
    """

    def __init__(self, data: Any, person: str | None, *, single: bool = False) -> None:
        super().__init__(data)
        self.notes += self.study.notes
        self.labels = Labels()
        self.person = self.optional("person", person)
        if not len(self.dataset):
            raise CCModelError("The data have no rows.")
        ids = self.ids(self.person) if self.person else np.arange(len(self.dataset))
        self.codes = pd.factorize(np.where(ids < 0, -1 - np.arange(len(ids)), ids))[0]
        self.recorder = Recorder(int(self.codes.max()) + 1)
        self.weights = np.ones(len(self.recorder.kept))
        self.rows = np.ones(len(ids), bool)
        for exclusion in self.study.exclusions:
            self._exclude(exclusion.rows, exclusion.reason)
            self.notes += exclusion.notes
        self.drop(self.having(ids < 0), Reason.MISSING, self.person)
        if person is None and not single:
            self.note_repeated_ids(self.rows, 'add `person="{name}"`.')

    def having(self, rows: np.ndarray) -> np.ndarray:
        """The mask of people with a row in this mask."""
        return np.bincount(self.codes[rows], minlength=len(self.weights)) > 0

    def _exclude(self, rows: np.ndarray, reason: str) -> None:
        leaving, self.rows = rows & self.rows, self.rows & ~rows
        staying = self.having(self.rows)
        self.recorder.drop(~staying, reason, "exclusion")
        if partly := int(staying[self.codes[leaving]].sum()):
            message = (
                f"The exclusion “{reason}” took {plural(partly, 'row')} from people who stay in "
                "the analysis by their other rows."
            )
            self.notes.append(Note("partly-excluded", message))

    def drop(self, people: np.ndarray, label: str | Reason, column: str | None = None) -> None:
        self.recorder.drop(people, label, "missing" if column else "sets", column)
        self.rows &= self.recorder.kept[self.codes]
        if not self.rows.any():
            raise CCModelError(
                f"No one is left to analyse ({self.recorder.losses()}). Check the columns that "
                "were named, and the exclusions."
            )

    def refuse(
        self, rows: np.ndarray, fault: str, remedy: str = "Correct or exclude them."
    ) -> None:
        if (rows := rows & self.rows).any():
            raise CCModelError(f"{fault} in {name_rows(rows)}. {remedy}")

    def days(self, name: str) -> np.ndarray:
        return whole_days(self, name, self.rows)

    def each(self, name: str, values: np.ndarray | None = None) -> np.ndarray:
        """The one value that each person has, by default in days. Those who have none leave."""
        values = self.days(name) if values is None else values
        known = self.rows & ~np.isnan(values)
        found = np.full(len(self.weights), np.nan)
        found[self.codes[known]] = values[known]
        self.refuse(
            self.having(known & (values != found[self.codes]))[self.codes],
            f"`{name}` differs between the rows of one person,",
            "Give each person one value.",
        )
        self.drop(np.isnan(found), Reason.MISSING, name)
        return found

    def weigh(self, name: str) -> None:
        """Let each person stand for so many, including those who leave."""
        values = self.numbers(name, np.ones(len(self.rows), bool))
        valid = np.isfinite(values) & (values >= 0) & (values == np.round(values))
        self.refuse(~valid, f"`{name}` is not a whole number of people")
        self.weights[self.codes] = np.where(valid, values, 0)
        kept, found = self.recorder.kept, self.each(name, values)
        self.weights[kept] = found[kept]
        self.drop(self.weights == 0, "Weight of 0")

    def observation(self, start: str | None, end: str | None) -> tuple[np.ndarray, np.ndarray]:
        """Each person's first and last day; infinite where no column is named."""
        always = np.full(len(self.weights), np.inf)
        first = self.each(start) if start else -always
        last = self.each(end) if end else always
        self.refuse((last < first)[self.codes], f"`{end}` is before `{start}`")
        return first, last

    def events(self, names: Sequence[str], first: np.ndarray, last: np.ndarray) -> Occasions:
        """The events, which must have been observed. People with none leave."""
        found = np.zeros(len(self.rows), bool)
        for name in names:
            days = self.days(name)
            self.refuse(
                (days < first[self.codes]) | (days > last[self.codes]),
                f"`{name}` is outside the period of observation",
                "Correct these events, exclude them, or make them missing.",
            )
            found |= ~np.isnan(days)
        self.drop(~self.having(found), "No event")
        return self.occasions([(name, None) for name in names])

    def occasions(self, pairs: Sequence[tuple[str, str | None]]) -> Occasions:
        """The days in some columns, with the people who are left numbered from 0."""
        number, parts = np.cumsum(self.recorder.kept) - 1, []
        for name, until in pairs:
            days = self.days(name)
            ends, known = self.days(until) if until else days, ~np.isnan(days)
            self.refuse(known == np.isnan(ends), f"Only one of `{name}` and `{until}` is given")
            self.refuse(ends < days, f"`{until}` is before `{name}`")
            self.notes += _of_flags(name, days[known])
            parts.append(np.array([number[self.codes], days, ends])[:, known])
        found = np.hstack(parts).astype(np.int64)
        found = found[:, np.lexsort(found[::-1])]
        return Occasions(*found[:, np.diff(found, prepend=-1).any(axis=0)])

    def exposures(self, exposure: object, until: object) -> Exposures:
        """Read a column, a list of them for repeated doses, or a mapping for several exposures."""
        if not isinstance(exposure, Mapping):
            names = self.resolve("exposure", exposure)
            exposure = {names[0] if len(names) == 1 else "exposure": names}
        if until is not None and not isinstance(until, Mapping):
            if len(exposure) > 1:
                raise CCModelError("With several exposures, `until` maps a name to its columns.")
            until = dict.fromkeys(exposure, until)
        for name in until or ():
            if name not in exposure:
                raise CCModelError(f"`until` names `{name}`. {suggest(str(name), exposure)}")
        found: Exposures = {}
        for name, given in (exposure or {"exposure": None}).items():
            starts = self.resolve("exposure", given)
            ends = self.resolve("until", (until or {}).get(name))
            if not starts or len(ends) not in (0, len(starts)):
                raise CCModelError(
                    "`exposure` names the columns of the days of exposure, and `until`, if given, "
                    "one column of last days for each of them."
                )
            found[str(name)] = list(zip(starts, ends or [None] * len(starts), strict=True))
        self.labels |= {name: Label(self.label(name).label) for name in found}
        return found

    @property
    def people(self) -> int:
        return int(self.weights[self.recorder.kept].sum())

    def _flow(self) -> FlowRecord:
        first, *steps = self.recorder.steps({"total": self.weights})
        steps[-1] = replace(steps[-1], label="People analysed")
        steps = [*self.study.recruitment, first.called("People in the data"), *steps]
        check_sums(steps)
        return FlowRecord(tuple(steps))

    def label_outcome(self, event: str, *names: str) -> None:
        """These columns stand for that of events, and take its label unless it speaks of dates."""
        self.study = replace(self.study, event=event)
        label = self.label(event).label
        timed = re.search(r"(?i)\b(date|day|age|time)s?\b", label)
        self.labels |= dict.fromkeys(names, Label("Event" if timed or label == event else label))

    def fit(
        self,
        options: Options,
        person: np.ndarray,
        variables: Mapping[str, pd.Categorical],
        counts: Mapping[str, np.ndarray],
        description: Description,
        periods: Periods,
        weights: str | None = None,
    ) -> Fitted:
        """Fit the `variables` within people, on a row for each period of a `person`.

        `counts` has the column of the outcome and then, for rates, that of the periods' lengths.
        """
        key = self.person or "person"
        study = replace(
            self.study,
            dataset=self._reshaped(key, person, {**variables, **counts}),
            labels=Labels({**self.study.labels, **self.labels, key: Label("Person")}),
            recruitment=(),
            exclusions=(),
            descriptions=(*self.study.descriptions, description),
            notes=tuple(self.notes),
        )
        outcome, *lengths = counts
        terms = " + ".join(name if name.isidentifier() else f"`{name}`" for name in variables)
        time = lengths[0] if lengths else None
        request = options.request(f"{outcome} ~ {terms}", study, time, strata=key, weights=weights)
        return of_periods(run(request), self._flow(), periods)

    def _reshaped(self, key: str, person: np.ndarray, own: Mapping[str, Any]) -> Dataset:
        """The periods' `own` columns, and those that are the same in all of a person's rows."""
        if key in own:
            raise CCModelError(f"The name {quote([key])} is needed for another column. Rename it.")
        rows, frame = np.flatnonzero(self.rows), {}
        codes = self.codes[rows]
        for name in self.dataset.names:
            try:
                series = self.dataset.series(name).iloc[rows].reset_index(drop=True)
                groups = series.groupby(codes)
                if name == self.person or groups.nunique().max() <= 1:
                    frame[name] = groups.first().array[person]
            except (CCModelError, TypeError, NotImplementedError):
                continue  # A repeated name, or compound values: no analysis could use it.
        frame |= {**own, **({} if self.person else {key: person + 1})}
        return Dataset(self.dataset.metadata.attach(pd.DataFrame(frame)))


def _of_flags(name: str, days: np.ndarray) -> Iterator[Note]:
    if ((days == 0) | (days == 1)).all() and days.any():
        fact = f"`{name}` was read as days, but holds no value other than 0 or 1."
        remedy = (
            "If it says whether something happened, the results are wrong: give the column that "
            "says when."
        )
        yield advice_note("flag-as-day", fact, remedy, serious=True, column=name)


def columns_of(exposures: Exposures) -> list[str]:
    return [name for pairs in exposures.values() for pair in pairs for name in pair if name]


def refuse_names(exposures: Iterable[str], taken: Sequence[str]) -> None:
    if clash := [name for name in exposures if name in taken or "`" in name or not name.strip()]:
        raise CCModelError(
            f"An exposure cannot be called {quote(clash)}. Give it another name, as in "
            '`exposure={"vaccine": "column"}`.'
        )
