"""Who leaves a study by an exclusion, or a fit by its subset."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import plural
from ccmodel.data import columns
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.evaluate import evaluate
from ccmodel.data.expressions.functions import FUNCTIONS
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.operators import from_truth
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.expressions.tree import Call
from ccmodel.data.expressions.words import in_words
from ccmodel.data.study_record import Exclusion, StudyRecord


def excluding(study: StudyRecord, condition: Any, reason: str, names: Namespace) -> StudyRecord:
    met, notes, sources = _decided(study, condition, reason, names)
    if unknown := int(np.sum((met < 0) & study.kept())):
        message = (
            f"The exclusion “{reason}” could not be decided for {plural(unknown, 'row')} "
            "with a missing value; it was not applied to them."
        )
        notes = (*notes, Note("exclusion-undecided", message))
    exclusion = Exclusion(reason, met == 1, notes, sources)
    return replace(study, exclusions=(*study.exclusions, exclusion))


def restricted(study: StudyRecord, subset: Any, names: Namespace) -> StudyRecord:
    """As in R, those for whom the subset cannot be decided are outside it."""
    if subset is None:
        return study
    met, notes, sources = _decided(study, subset, "subset", names)
    whom = "the subset"
    if isinstance(subset, str):
        whom += f" with {in_words(parse(subset, 'condition'), study.labels)}"
    if not np.any((met == 1) & study.kept()):
        raise CCModelError(f"No one is in {whom}. Check the condition.")
    steps = [Exclusion(f"Not in {whom}", met == 0, notes, sources, is_subset=True)]
    if np.any((met < 0) & study.kept()):
        steps.append(Exclusion("Not known to be in the subset", met < 0, is_subset=True))
    return replace(study, exclusions=(*study.exclusions, *steps), subset=whom)


def _decided(
    study: StudyRecord, condition: Any, name: str, names: Namespace
) -> tuple[np.ndarray, tuple[Note, ...], tuple[str, ...]]:
    """1, 0 or -1 for unknown in each row; the notes on that; and the columns that it read."""
    dataset = study.dataset
    if not isinstance(condition, str):
        given = condition(dataset.copy_frame()) if callable(condition) else condition
        return _truth(_mask(dataset, given, name), name), (), ()
    scope = Scope(dataset, np.flatnonzero(study.kept()), names, FUNCTIONS)
    met = np.zeros(len(dataset), np.int32)
    values = evaluate(node := parse(condition, "condition"), scope)
    chooses = isinstance(node, Call) and node.function in ("ifelse", "if_else")
    if (
        chooses
        and isinstance(values, np.ndarray)
        and np.isin(values[values == values], (0, 1)).all()
    ):
        values = from_truth(values)
    met[scope.rows] = _truth(values, name)
    return met, (*dataset.notes(*scope.used), *scope.notes), tuple(scope.used)


def _truth(values: Any, name: str) -> np.ndarray:
    if not isinstance(values, columns.Categories) or values.origin != "logical":
        raise CCModelError(
            f"The condition for `{name}` must be true or false for each row, "
            'such as `age < 18` or `consent == "No"`.'
        )
    return values.truth()


def _mask(dataset: Dataset, given: Any, name: str) -> columns.Values:
    series = pd.Series(given.to_list() if type(given).__module__.startswith("polars") else given)
    if len(series) != len(dataset):
        raise CCModelError(
            f"The condition for `{name}` has {plural(len(series), 'value')}, but the data "
            f"have {plural(len(dataset), 'row')}. Give one value a row, or text."
        )
    if isinstance(given, pd.Series) and not dataset.frame.index.equals(series.index):
        raise CCModelError(
            f"The condition for `{name}` is indexed differently from the data, so its rows "
            "may not line up. Compute it from the same data frame, or give it as text."
        )
    return columns.clean(series, name)[0]
