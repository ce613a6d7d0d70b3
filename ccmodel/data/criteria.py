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
from ccmodel.data.expressions.evaluate import evaluate
from ccmodel.data.expressions.functions import FUNCTIONS
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.expressions.words import in_words
from ccmodel.data.study_record import Exclusion, StudyRecord


def excluding(study: StudyRecord, condition: Any, reason: str, names: Namespace) -> StudyRecord:
    met, found = _decided(study, condition, f"`{reason}`", names)
    if unknown := int(np.sum((met < 0) & study.kept())):
        message = (
            f"The exclusion “{reason}” could not be decided for {plural(unknown, 'row')} "
            "with a missing value; it was not applied to them."
        )
        found = replace(found, notes=(*found.notes, Note("exclusion-undecided", message)))
    exclusion = replace(found, reason=reason, rows=met == 1)
    return replace(study, exclusions=(*study.exclusions, exclusion))


def restricted(study: StudyRecord, subset: Any, names: Namespace) -> StudyRecord:
    """As in R, those for whom the subset cannot be decided are outside it."""
    if subset is None:
        return study
    met, found = _decided(study, subset, "`subset`", names)
    whom = "the subset"
    if isinstance(subset, str):
        whom += f" with {in_words(parse(subset, 'condition'), study.labels)}"
    if not np.any((met == 1) & study.kept()):
        raise CCModelError(f"No one is in {whom}. Check the condition.")
    steps = [replace(found, reason=f"Not in {whom}", rows=met == 0, is_subset=True)]
    if np.any((met < 0) & study.kept()):
        steps.append(Exclusion("Not known to be in the subset", met < 0, is_subset=True))
    return replace(study, exclusions=(*study.exclusions, *steps), subset=whom)


def _decided(
    study: StudyRecord, condition: Any, what: str, names: Namespace
) -> tuple[np.ndarray, Exclusion]:
    """1, 0 or -1 for unknown in each row; and an exclusion with its notes and columns."""
    dataset, kept = study.dataset, study.kept()
    if isinstance(condition, str):
        scope = Scope(dataset, np.flatnonzero(kept), names, FUNCTIONS)
        met = evaluate(parse(condition, "condition"), scope)
    else:
        scope = Scope(dataset, slice(None), names, FUNCTIONS)
        met = _mask(
            study, condition(dataset.copy_frame()) if callable(condition) else condition, what
        )
    if not isinstance(met, columns.Categories) or met.origin != "logical":
        raise CCModelError(
            f"The condition for {what} must be true or false for each row, "
            'such as `age < 18` or `consent == "No"`.'
        )
    codes = np.zeros(len(kept), np.int32)
    codes[scope.rows] = np.where(met.codes < 0, -1, met.holds())
    notes = (*(note for name in scope.used for note in dataset.notes(name)), *scope.notes)
    return codes, Exclusion("", kept, notes, tuple(scope.used))


def _mask(study: StudyRecord, given: Any, what: str) -> columns.Values:
    series = pd.Series(given.to_list() if type(given).__module__.startswith("polars") else given)
    if len(series) != len(study.dataset):
        raise CCModelError(
            f"The condition for {what} has {plural(len(series), 'value')}, but the data "
            f"have {plural(len(study.dataset), 'row')}. Give one value a row, or text."
        )
    if isinstance(given, pd.Series) and not study.dataset.has_index(series.index):
        raise CCModelError(
            f"The condition for {what} is indexed differently from the data, so its rows "
            "may not line up. Compute it from the same data frame, or give it as text."
        )
    return columns.clean(series, what.strip("`"))[0]
