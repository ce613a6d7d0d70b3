"""Columns that look like ids, and say that a person has several rows."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ccmodel.common.notes import Note, advice_note
from ccmodel.data.dataset import Dataset

_ID = re.compile(r"(?i)id|(person|patient|pat|subject|indiv(idual)?|child|case)[_. ]?(id|no)?")


def repeated_ids(dataset: Dataset, rows: np.ndarray, remedy: str) -> Iterator[Note]:
    """For data whose `rows` were each taken for a person. `remedy` may hold `{name}`."""
    for name in filter(_ID.fullmatch, dataset.names):
        ids = dataset.groups(name)[0][rows]
        if 2 < np.count_nonzero(np.bincount(ids[ids >= 0])) < np.sum(ids >= 0):
            fact = f"Each row was taken to be a different person, but values of `{name}` repeat."
            advice = f"If it names people, {remedy.format(name=name)}"
            yield advice_note("repeated-ids", fact, advice, serious=True, column=name)
