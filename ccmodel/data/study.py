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
from ccmodel.common.public import Public, unwrap
from ccmodel.common.wording import plural, suggest
from ccmodel.data import columns
from ccmodel.data.criteria import excluding
from ccmodel.data.dataset import Dataset
from ccmodel.data.derivation import derive
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.recoding import quantile_names
from ccmodel.data.recruitment import parse_recruitment
from ccmodel.data.study_design import CASE_CONTROL, DESIGNS
from ccmodel.data.study_record import StudyRecord, term_name
from ccmodel.data.topics import parse_text


class Study(Printable, Public[StudyRecord]):
    """An immutable description of a study, which `cc.fit` takes in place of its data.

    Args:
        data: A pandas or polars frame, a file's path, or a study whose description to extend.
        design: `"case-control"` (the default), `"cohort"`, `"cross-sectional"`,
            `"test-negative"` or `"case-crossover"`.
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
        study = study_of(data)
        changes: dict[str, Any] = {}
        if design is not None:
            changes["design"] = new = DESIGNS[checks.choice("design", design, DESIGNS)]
            alike = new.draws_controls and (study.design or CASE_CONTROL).draws_controls
            if new != study.design and study.descriptions and not alike:
                raise CCModelError(
                    f"The controls of this study were drawn by outcome, so it cannot be a {design} "
                    "study. Leave `design` out, or analyse the data that they were drawn from."
                )
        if title is not None:
            changes["title"] = str(title)
        if labels is not None:
            changes["labels"] = _with_labels(study, labels)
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
        return Study(excluding(self._record, condition, reason, Namespace.of_caller()))

    def derive(self, /, **expressions: str) -> Study:
        """A new study with a column for each expression, such as `obese="bmi >= 30"`.

        They are made in order, so one may use another. Quantiles and other summaries are of the
        people who are not yet excluded. Missing values follow R's logic. Reports give the
        definitions of the columns that they use.
        """
        study, names = self._record, Namespace.of_caller()
        for name, text in expressions.items():
            study = derive(study, name, text, names)
        return Study(study)

    def _blocks(self) -> Sequence[Block]:
        study, dataset = self._record, self._record.dataset
        shape = f"{plural(len(dataset), 'row')}, {plural(len(dataset.names), 'column')}"
        lines = [f"{study.title or 'Study'} ({(study.design or CASE_CONTROL).name}): {shape}"]
        for step in study.recruitment:
            indent = "  " if step.kind == "excluded" else ""
            lines.append(f"  {indent}{step.label}: {step.shown('total')}")
        kept = np.ones(len(dataset), bool)
        for exclusion in study.exclusions:
            lines.append(f"  Excluded, {exclusion.reason}: {np.sum(kept & exclusion.rows):,}")
            kept &= ~exclusion.rows
        return [
            "\n".join(lines),
            *(description.methods for description in study.descriptions),
            *note_blocks((*dataset.metadata.notes, *study.notes)),
        ]


def _with_labels(study: StudyRecord, given: Mapping[str, Any]) -> Labels:
    if not isinstance(given, Mapping):
        raise CCModelError('`labels` must be a mapping, such as {"age": "Age at diagnosis"}.')
    dataset, labels = study.dataset, Labels(study.labels)
    for key, value in given.items():
        # A term such as `log(dose)` or `age > 50` may be labelled too.
        text = str(key)
        is_term = study.is_term(text)
        name = term_name(text) if is_term else dataset.resolve(text, "labels")
        label = parse_label(name, value, labels[name].label)
        if label.levels and dataset.find(name) is not None:
            label = replace(label, levels=_by_level(dataset, name, label.levels))
        elif made := study.derived.get(name):
            label = replace(label, levels=quantile_names(made.cuts))
        labels[name] = label
        if is_term:
            labels[text] = label
    return labels


def _by_level(dataset: Dataset, name: str, texts: Mapping[str, str]) -> dict[str, str]:
    """The texts under the column's own spellings of its levels."""
    values = columns.categorise(dataset.values(name))
    found = {}
    for level, text in texts.items():
        position = values.find(level)
        if position is None:
            raise CCModelError(
                f"`labels` names the level `{level}`, which `{name}` does not have. "
                + suggest(level, values.levels)
            )
        found[values.levels[position]] = text
    return found


def study_of(data: Any) -> StudyRecord:
    """The record of a study, or a new one of a frame or a file."""
    if isinstance(found := unwrap(data), StudyRecord):
        return found
    dataset = Dataset(data)
    return StudyRecord(
        dataset, Labels({n: Label(text) for n, text in dataset.metadata.labels.items()})
    )
