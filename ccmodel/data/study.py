"""`Study`: the data, with what the authors know of them and the data cannot say."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks
from ccmodel.common.display import Block, Printable, note_blocks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels, parse_label
from ccmodel.common.notes import Note
from ccmodel.common.results import Description
from ccmodel.common.wording import plural, suggest
from ccmodel.data import columns
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.evaluate import Scope, evaluate
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.tree import readable_name
from ccmodel.data.flow import Step
from ccmodel.data.recruitment import parse_recruitment
from ccmodel.data.topics import parse_text

DESIGNS = ("case-control", "cohort", "cross-sectional", "case-crossover")
# The column of sets or strata in a study whose controls we drew.
SET = "match_set"
# What tells a term from the name of a column.
_SIGNS = "()^<>=%"


@dataclass(frozen=True, eq=False)
class Exclusion:
    """The mask of rows that leave for a reason, and what there is to say about it."""

    reason: str
    rows: np.ndarray
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Draw:
    """The source of controls that we drew: its `cases` among its `people`.

    `case` is the value of `outcome` that marks a case in the rows drawn, if one was given.
    """

    cases: int
    people: int
    from_risk_sets: bool
    outcome: str
    case: object


def _term_name(text: str) -> str:
    """The name that a model gives the term, so that `I(age>50)` labels `age > 50`."""
    try:
        return readable_name(parse(text, "label"))
    except CCModelError:
        return text


class Study(Printable):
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

    _dataset: Dataset
    _design: str | None = None
    _title: str = ""
    _labels: Labels
    _text: Mapping[str, str] = {}
    _recruitment: tuple[Step, ...] = ()
    _matching: tuple[str, ...] = ()
    _exclusions: tuple[Exclusion, ...] = ()
    # What a function that drew or reshaped the data has to tell the reader.
    _descriptions: tuple[Description, ...] = ()
    _notes: tuple[Note, ...] = ()
    # The default `strata` of a fit, and the columns that it must adjust for.
    _strata: tuple[str, ...] = ()
    _frequency_matched: tuple[str, ...] = ()
    _draw: Draw | None = None
    # The column of the source that an outcome of our making stands for.
    _event: str = ""
    # What tells its outcome from another of the same name in a report.
    _definition: str = ""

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
        own = self.__dict__
        if isinstance(data, Study):
            own.update(data.__dict__)
        else:
            own["_dataset"] = Dataset(data)
            from_file = self._dataset.metadata.labels
            own["_labels"] = Labels({name: Label(label) for name, label in from_file.items()})
        if design is not None:
            checks.choice("design", design, DESIGNS)
            if design != self._design and self._descriptions:
                raise CCModelError(
                    f"The controls of this study were drawn by outcome, so it cannot be a {design} "
                    "study. Leave `design` out, or analyse the data that they were drawn from."
                )
            own["_design"] = design
        if title is not None:
            own["_title"] = str(title)
        if labels is not None:
            own["_labels"] = self._with_labels(labels)
        if text is not None:
            own["_text"] = {**self._text, **parse_text(text)}
        if recruitment is not None:
            drawn = (step for step in self._recruitment if step.source == "sampling")
            own["_recruitment"] = (*parse_recruitment(recruitment), *drawn)
        if matching is not None:
            names = checks.names("matching", matching)
            own["_matching"] = tuple(self._dataset.find(name) or name for name in names)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Study cannot be changed. Make a new one: cc.Study(study, ...).")

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the data, with the rows that exclusions will take out."""
        return self._dataset.copy_frame()

    def exclude(self, condition: str | Callable[[pd.DataFrame], Any] | Any, reason: str) -> Study:
        """A new study in which the people who meet `condition` leave, for the reason given.

        `condition` is text such as `"age < 18 | sex == 'M'"`, a true or false value for each
        row, or a function that gives these from the data frame. People for whom it cannot be
        decided, because a value is missing, stay in; a note counts them.
        """
        if not isinstance(reason, str) or not reason.strip():
            raise CCModelError("An exclusion needs a `reason` in words, for the flow diagram.")
        kept = self._kept()
        notes: list[Note] = []
        if isinstance(condition, str):
            rows = np.flatnonzero(kept)
            scope = Scope(self._dataset, rows, Namespace.of_caller())
            met = evaluate(parse(condition, "condition"), scope)
            notes += [note for name in scope.used for note in self._dataset.notes(name)]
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
        return self._replace(_exclusions=(*self._exclusions, Exclusion(reason, mask, tuple(notes))))

    def _replace(self, **changes: Any) -> Study:
        study = copy.copy(self)
        study.__dict__.update(changes)
        return study

    def _kept(self) -> np.ndarray:
        """The mask of rows that no exclusion takes."""
        kept = np.ones(len(self._dataset), bool)
        for exclusion in self._exclusions:
            kept &= ~exclusion.rows
        return kept

    def _mask(self, given: Any, reason: str) -> columns.Values:
        series = pd.Series(
            given.to_list() if type(given).__module__.startswith("polars") else given
        )
        if len(series) != len(self._dataset):
            raise CCModelError(
                f"The condition for `{reason}` has {plural(len(series), 'value')}, but the data "
                f"have {plural(len(self._dataset), 'row')}. Give one value a row, or text."
            )
        if isinstance(given, pd.Series) and not self._dataset.has_index(series.index):
            raise CCModelError(
                f"The condition for `{reason}` is indexed differently from the data, so its rows "
                "may not line up. Compute it from the same data frame, or give it as text."
            )
        return columns.clean(series, reason)[0]

    def _with_labels(self, given: Mapping[str, Any]) -> Labels:
        if not isinstance(given, Mapping):
            raise CCModelError('`labels` must be a mapping, such as {"age": "Age at diagnosis"}.')
        labels = Labels(self._labels)
        for key, value in given.items():
            # A term such as `log(dose)` or `age > 50` may be labelled too.
            text = str(key)
            is_term = self._dataset.find(text) is None and any(c in text for c in _SIGNS)
            name = _term_name(text) if is_term else self._dataset.resolve(text, "labels")
            labels[name] = label = parse_label(name, value, labels[name].label)
            if label.levels and self._dataset.find(name) is not None:
                labels[name] = self._with_levels(name, label)
            if is_term:
                labels[text] = labels[name]
        return labels

    def _unused_labels(self, terms: Collection[str]) -> Iterator[Note]:
        names = dict.fromkeys(
            _term_name(key) for key in self._labels if not self._dataset.find(key)
        )
        for name in names:
            if (
                name not in terms
                and not self._dataset.find(name)
                and any(c in name for c in _SIGNS)
            ):
                message = (
                    f"The label for `{name}` matches no column, and no term of this model. "
                    "Check that its key is written as the term is."
                )
                yield Note("unused-label", message)

    def _with_levels(self, name: str, label: Label) -> Label:
        values = columns.categorise(self._dataset.values(name))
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
        shape = f"{plural(len(self._dataset), 'row')}, {plural(len(self._dataset.names), 'column')}"
        lines = [f"{self._title or 'Study'} ({self._design or DESIGNS[0]}): {shape}"]
        for step in self._recruitment:
            indent = "  " * (step.kind == "excluded")
            lines.append(f"  {indent}{step.label}: {step.shown('total')}")
        kept = np.ones(len(self._dataset), bool)
        for exclusion in self._exclusions:
            lines.append(f"  Excluded, {exclusion.reason}: {np.sum(kept & exclusion.rows):,}")
            kept &= ~exclusion.rows
        notes = note_blocks((*self._dataset.metadata.notes, *self._notes))
        return ["\n".join(lines), *(told.methods for told in self._descriptions), *notes]
