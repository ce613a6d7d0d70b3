"""Read the columns that a design names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, level_name
from ccmodel.common.notes import Note, advice_note
from ccmodel.data import columns
from ccmodel.data.expressions.evaluate import evaluate
from ccmodel.data.expressions.functions import FUNCTIONS
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.identifiers import PERSON_ID, combine
from ccmodel.data.outcome import case_status, with_labels
from ccmodel.data.study import study_of
from ccmodel.data.values import trim


def first_rows(codes: np.ndarray) -> np.ndarray:
    """The first row with each code."""
    return np.unique(codes, return_index=True)[1]


def stratum_name(key: object) -> str:
    """The text by which a stratum is known, from its value or a tuple of them."""
    parts = key if isinstance(key, tuple) else (key,)
    return ", ".join(trim(level_name(part)) for part in parts)


def by_stratum(argument: str, given: Any, names: Sequence[str]) -> list[Any]:
    """The values of a mapping or a series, in the order of the strata's `names`."""
    values = {stratum_name(key): value for key, value in given.items()}
    if unknown := sorted(values.keys() - set(names)):
        raise CCModelError(
            f"`{argument}` names the stratum `{unknown[0]}`, which has no rows in the data. "
            + wording.suggest(unknown[0], names)
        )
    if absent := [name for name in names if name not in values]:
        raise CCModelError(f"`{argument}` has no value for {wording.quote(absent)}. Give one each.")
    return [values[name] for name in names]


def is_mapping(value: object) -> bool:
    return isinstance(value, Mapping | pd.Series)


class Reader:
    """Reads a study's columns, and keeps what cleaning noted of them."""

    def __init__(self, data: Any, namespace: Namespace | None = None) -> None:
        self.study = study_of(data)
        self.dataset = self.study.dataset
        self.namespace = namespace or Namespace()
        self.notes: list[Note] = []

    def resolve(self, role: str, given: object) -> tuple[str, ...]:
        return tuple(self.dataset.resolve(name, role) for name in checks.names(role, given))

    def column(self, role: str, given: object) -> str:
        return self.dataset.resolve(checks.column(role, given), role)

    def optional(self, role: str, given: object) -> str | None:
        return None if given is None else self.column(role, given)

    def reserve(self, *names: str) -> None:
        """The names of the columns that a sample gains."""
        if taken := [name for name in names if name in self.dataset.names]:
            raise CCModelError(
                f"The data already have {wording.quote(taken)}, which the sample would overwrite. "
                "Rename or drop these columns first."
            )

    def note_repeated_ids(self, rows: np.ndarray, remedy: str) -> None:
        """For data whose `rows` were each taken for a person. `remedy` may hold `{name}`."""
        for name in filter(PERSON_ID.fullmatch, self.dataset.names):
            ids = self.dataset.groups(name)[0][rows]
            if 2 < np.count_nonzero(np.bincount(ids[ids >= 0])) < np.sum(ids >= 0):
                fact = (
                    f"Each row was taken to be a different person, but values of `{name}` repeat."
                )
                advice = f"If it names people, {remedy.format(name=name)}"
                self.notes.append(
                    advice_note("repeated-ids", fact, advice, serious=True, column=name)
                )

    def label(self, text: str) -> Label:
        return self.study.labels[self.dataset.find(text) or text]

    def in_words(self, text: str) -> str:
        return wording.in_sentence(self.label(text).label)

    def ids(self, name: str) -> np.ndarray:
        codes, notes = self.dataset.groups(name)
        self.notes += notes
        return codes

    def strata(self, names: Sequence[str], rows: np.ndarray) -> np.ndarray:
        """A code from 0 for each of these rows, none of which has a missing stratum."""
        return combine([np.zeros(len(rows), np.int64), *(self.ids(name)[rows] for name in names)])

    def spell(self, names: Sequence[str], rows: np.ndarray) -> list[str]:
        """The values that these rows have in some columns, as text."""
        values = [self.dataset.series(name).iloc[rows].tolist() for name in names]
        return [stratum_name(key) for key in zip(*values, strict=True)]

    def numbers(self, name: str, rows: np.ndarray) -> np.ndarray:
        """A column as numbers in the rows of a mask, and NaN elsewhere."""
        self.notes += self.dataset.notes(name)
        numbers = np.full(len(self.dataset), np.nan)
        numbers[rows] = self.dataset.numbers(name, rows)
        return numbers

    def variable(self, role: str, text: str, rows: np.ndarray) -> columns.Values:
        """A column, or an expression such as `bmi >= 30`, in the rows of a mask."""
        dataset = self.dataset
        if dataset.find(text) is not None or not any(sign in text for sign in "()<>=!&|%`"):
            name = dataset.resolve(text, role)
            self.notes += dataset.notes(name)
            return dataset.values(name, rows)
        scope = Scope(dataset, np.flatnonzero(rows), self.namespace, FUNCTIONS)
        values = evaluate(parse(text, f"`{role}`"), scope)
        if not isinstance(values, columns.Values) or np.ndim(columns.missing(values)) != 1:
            raise CCModelError(f"`{role}` must give one value for each row; `{text}` does not.")
        self.notes += [*scope.notes, *(note for name in scope.used for note in dataset.notes(name))]
        return values

    def answers(
        self, text: str, values: columns.Values, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """1 for yes and 0 for no, which labels decide where they say either."""
        label = self.label(text)
        if {level.casefold() for level in label.levels.values()} == {"yes", "no"}:
            values = with_labels(values, label, None)
        return case_status(text, values, None, rows)

    def categories(self, text: str, values: columns.Values, most: int) -> columns.Categories:
        """The values as the levels that occur, of which there may not be too many."""
        columns.refuse_strays(text, values)
        found = columns.categorise(values).used()
        if len(found.levels) > most:
            raise CCModelError(
                f"`{text}` has {len(found.levels):,} different values, too many to list one by "
                "one. Put them into a few groups first."
            )
        return found
