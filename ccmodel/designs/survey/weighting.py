"""What the weights stand for, and the sampling scheme in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ccmodel.common import quantities, rounding, wording
from ccmodel.common.notes import Note, advice_note
from ccmodel.data.dataset import Dataset
from ccmodel.data.identifiers import combine
from ccmodel.designs.survey.people import Sampled
from ccmodel.designs.survey.trace import WEIGHT

_FEW_ROWS, _MOST_CELLS = 20, 10_000
# With this share of the clusters, the same share of the variance within them is left out.
_LARGE_FRACTION = 0.1


def _is_table(dataset: Dataset, weights: str) -> bool:
    """Whether the rows are very few, or are the cells of a crossing of the other columns."""
    rows = len(dataset)
    if not _FEW_ROWS < rows <= _MOST_CELLS:
        return rows <= _FEW_ROWS
    cell, cells = np.zeros(rows, np.int64), 1
    for name in dataset.names:
        codes, levels = pd.factorize(dataset.series(name).astype(str), use_na_sentinel=False)
        finer = combine([cell, codes])
        if name != weights and 2 * len(levels) <= rows and finer.max() > cell.max():
            cell, cells = finer, cells * len(levels)
        if cells > 2 * rows:
            return False
        if cell.max() + 1 == rows:
            return True
    return False


def weight_notes(sampled: Sampled, counted: bool) -> list[Note]:
    """Signs that the weights are not what they were taken for."""
    scheme = sampled.scheme
    if not scheme.weights:
        return []
    w, notes = sampled.weights[sampled.analysed], []
    whole = not (w % 1).any() and w.max() > 1
    if (
        whole
        and not counted
        and scheme.weights != WEIGHT
        and _is_table(scheme.reader.dataset, scheme.weights)
    ):
        fact = (
            f"`{scheme.weights}` looks like the counts of a table, but was used as sampling "
            "weights, with each row as one person."
        )
        remedy = "If it counts people, give it as `counts`."
        notes.append(
            advice_note("weights-like-counts", fact, remedy, serious=True, column=scheme.weights)
        )
    if sampled.hides_a_stage and sampled.stages[0].fraction.max() > _LARGE_FRACTION:
        fact = (
            f"`{scheme.weights}` suggests that people were sampled within the clusters, but "
            "`population` has no size for that stage. If so, the standard error is too small."
        )
        remedy = "Add the column of each cluster's size to `population`, or leave it out."
        notes.append(advice_note("stage-left-out", fact, remedy, serious=True))
    if sampled.totals and not scheme.population and rounding.settled(w.mean()) < 10:
        message = (
            f"The weights imply that {quantities.percent(1 / w.mean(), 0)} of the population was "
            "analysed. Without `population` there is no finite population correction, so the "
            "standard error and the design effect are larger than they need be."
        )
        notes.append(Note("large-sampling-fraction", message, column=scheme.weights))
    return notes


def describe(sampled: Sampled, unbiased: bool) -> str:
    """How the scheme was allowed for; nothing for a plain sample."""
    scheme, reader = sampled.scheme, sampled.scheme.reader
    if scheme.plain:
        return ""
    first, parts = sampled.stages[0], []
    if scheme.strata:
        names = wording.join(reader.label(name).label for name in scheme.strata)
        parts.append(f"{wording.plural(len(first.drawn), 'stratum', 'strata')} ({names})")
    if scheme.cluster:
        name = reader.label(scheme.cluster[0]).label
        parts.append(f"{wording.plural(len(first.group), 'cluster')} ({name})")
    if len(sampled.stages) > 1:
        parts.append(f"{len(sampled.stages)} stages of sampling")
    if scheme.weighted:
        parts.append("the sampling weights")
    if scheme.population:
        parts.append("the finite population")
    divisor = "" if unbiased else " with the plug-in variance"
    return (
        f"Standard errors were estimated by Taylor linearisation{divisor}, allowing for "
        f"{wording.join(parts)}. The design effect compares the variance with that of a simple "
        f"random sample of the same size, drawn with{'out' if sampled.totals else ''} "
        "replacement."
    )
