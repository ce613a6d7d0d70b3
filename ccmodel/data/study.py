"""`Study`: the data, with what the authors know of them and the data cannot say."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks
from ccmodel.common.display import Block, Printable, note_blocks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels, parse_label
from ccmodel.common.notes import Note
from ccmodel.common.public import Public, unwrap
from ccmodel.common.wording import plural, suggest
from ccmodel.data import columns
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.evaluate import evaluate
from ccmodel.data.expressions.functions import FUNCTIONS
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.recruitment import parse_recruitment
from ccmodel.data.study_design import CASE_CONTROL, DESIGNS
from ccmodel.data.study_record import SIGNS, Exclusion, StudyRecord, term_name
from ccmodel.data.topics import parse_text


class Study(Printable, Public[StudyRecord]):
    """An immutable description of a study, which `cc.fit` takes in place of its data.

    Args:
        data: A pandas or polars frame, a file's path, or a study whose description to extend.
        design: `"case-control"` (the default), `"cohort"`, `"cross-sectional"` or
            `"case-crossover"`.
        title: The report's title.
        labels: By column, its label; or a mapping with `label`, `unit`, `per` and `levels`.
        text: The authors' paragraphs by topic, such as `"background"` or `"funding"`.
        recruitment: The steps before the data. Each is a mapping with a `stage` or an
            `excluded` reason, and its `cases` and `controls` (or `exposed` and `unexposed`, or
            just a `total`).
        matching: The variables that controls were matched on, as columns or in words.
    """

    def __init__(
        self,
        data: Any,
        *,
        design: str | None = None,
        title: str | None = None,
        labels: Mapping[str, Any] | None = None,
        text: Mapping[str, str] | None = None,
        recruitment: Sequence[Mapping[str, Any]] | None = None,
        matching: str | Sequence[str] | None = None,
    ) -> None:
        self.__dict__["_record"] = study = study_of(data)
        changes: dict[str, Any] = {}
        if design is not None:
            changes["design"] = DESIGNS[checks.choice("design", design, DESIGNS)]
            if changes["design"] != study.design and study.descriptions:
                raise CCModelError(
                    f"The controls of this study were drawn by outcome, so it cannot be a {design} "
                    "study. Leave `design` out, or analyse the data that they were drawn from."
                )
        if title is not None:
            changes["title"] = str(title)
        if labels is not None:
            changes["labels"] = self._with_labels(labels)
        if text is not None:
            changes["text"] = {**study.text, **parse_text(text)}
        if recruitment is not None:
            drawn = (step for step in study.recruitment if step.source == "sampling")
            changes["recruitment"] = (*parse_recruitment(recruitment), *drawn)
        if matching is not None:
            names = checks.names("matching", matching)
            changes["matching"] = tuple(study.dataset.find(name) or name for name in names)
        self.__dict__["_record"] = replace(study, **changes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Study cannot be changed. Make a new one: cc.Study(study, ...).")

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the data, with the rows that exclusions will take out."""
        return self._record.dataset.copy_frame()

    def exclude(self, condition: str | Callable[[pd.DataFrame], Any] | Any, reason: str) -> Study:
        """A new study in which the people who meet `condition` leave, for the reason given.

        `condition` is text such as `"age < 18 | sex == 'M'"`, a true or false value for each
        row, or a function that gives these from the data frame. People for whom it cannot be
        decided, because a value is missing, stay in; a note counts them.
        """
        if not isinstance(reason, str) or not reason.strip():
            raise CCModelError("An exclusion needs a `reason` in words, for the flow diagram.")
        kept = self._record.kept()
        notes: list[Note] = []
        if isinstance(condition, str):
            rows = np.flatnonzero(kept)
            scope = Scope(self._record.dataset, rows, Namespace.of_caller(), FUNCTIONS)
            met = evaluate(parse(condition, "condition"), scope)
            notes += [note for name in scope.used for note in self._record.dataset.notes(name)]
            notes += scope.notes
        else:
            rows = np.arange(len(kept))
            met = self._mask(condition(self.data) if callable(condition) else condition, reason)
        if not isinstance(met, columns.Categories) or met.origin != "logical":
            raise CCModelError(
                f"The condition for `{reason}` must be true or false for each row, "
                'such as `age < 18` or `consent == "No"`.'
            )
        mask = np.zeros(len(kept), bool)
        mask[rows] = met.codes == 1
        if unknown := int(np.sum((met.codes < 0) & kept[rows])):
            message = (
                f"The exclusion “{reason}” could not be decided for {plural(unknown, 'row')} "
                "with a missing value; it was not applied to them."
            )
            notes.append(Note("exclusion-undecided", message))
        exclusions = (*self._record.exclusions, Exclusion(reason, mask, tuple(notes)))
        return Study(replace(self._record, exclusions=exclusions))

    def _mask(self, given: Any, reason: str) -> columns.Values:
        series = pd.Series(
            given.to_list() if type(given).__module__.startswith("polars") else given
        )
        if len(series) != len(self._record.dataset):
            raise CCModelError(
                f"The condition for `{reason}` has {plural(len(series), 'value')}, but the data "
                f"have {plural(len(self._record.dataset), 'row')}. Give one value a row, or text."
            )
        if isinstance(given, pd.Series) and not self._record.dataset.has_index(series.index):
            raise CCModelError(
                f"The condition for `{reason}` is indexed differently from the data, so its rows "
                "may not line up. Compute it from the same data frame, or give it as text."
            )
        return columns.clean(series, reason)[0]

    def _with_labels(self, given: Mapping[str, Any]) -> Labels:
        if not isinstance(given, Mapping):
            raise CCModelError('`labels` must be a mapping, such as {"age": "Age at diagnosis"}.')
        labels = Labels(self._record.labels)
        for key, value in given.items():
            # A term such as `log(dose)` or `age > 50` may be labelled too.
            text = str(key)
            is_term = self._record.dataset.find(text) is None and any(c in text for c in SIGNS)
            name = term_name(text) if is_term else self._record.dataset.resolve(text, "labels")
            labels[name] = label = parse_label(name, value, labels[name].label)
            if label.levels and self._record.dataset.find(name) is not None:
                labels[name] = self._with_levels(name, label)
            if is_term:
                labels[text] = labels[name]
        return labels

    def _with_levels(self, name: str, label: Label) -> Label:
        values = columns.categorise(self._record.dataset.values(name))
        levels = {}
        for level, text in label.levels.items():
            position = values.find(level)
            if position is None:
                raise CCModelError(
                    f"`labels` names the level `{level}`, which `{name}` does not have. "
                    + suggest(level, values.levels)
                )
            levels[values.levels[position]] = text
        return Label(label.label, label.unit, label.per, levels)

    def _blocks(self) -> Sequence[Block]:
        shape = (
            f"{plural(len(self._record.dataset), 'row')}, "
            f"{plural(len(self._record.dataset.names), 'column')}"
        )
        lines = [
            f"{self._record.title or 'Study'} ({(self._record.design or CASE_CONTROL).name}): "
            f"{shape}"
        ]
        for step in self._record.recruitment:
            indent = "  " if step.kind == "excluded" else ""
            lines.append(f"  {indent}{step.label}: {step.shown('total')}")
        kept = np.ones(len(self._record.dataset), bool)
        for exclusion in self._record.exclusions:
            lines.append(f"  Excluded, {exclusion.reason}: {np.sum(kept & exclusion.rows):,}")
            kept &= ~exclusion.rows
        notes = note_blocks((*self._record.dataset.metadata.notes, *self._record.notes))
        return [
            "\n".join(lines),
            *(description.methods for description in self._record.descriptions),
            *notes,
        ]


def study_of(data: Any) -> StudyRecord:
    """The record of a study, or a new one of a frame or a file."""
    if isinstance(found := unwrap(data), StudyRecord):
        return found
    dataset = Dataset(data)
    return StudyRecord(
        dataset, Labels({n: Label(text) for n, text in dataset.metadata.labels.items()})
    )
