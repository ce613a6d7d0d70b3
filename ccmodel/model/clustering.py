"""Whether an interval or a test has enough clusters of its own behind it."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

import numpy as np

from ccmodel.common.notes import Note
from ccmodel.kernels.sandwich import Sandwich

FEW_CLUSTERS = "few-clusters"
# The error rates of a test at the 5% level above which it is flagged, and is not made at all. An
# interval that is too narrow still says something, while a joint test gives only its verdict.
_FLAGGED, _NO_INTERVAL, _NO_JOINT_TEST = 0.075, 0.2, 0.1


class Support(Enum):
    ENOUGH = "enough"
    FEW = "few"
    TOO_FEW = "too few"

    @property
    def note(self) -> str:
        return "" if self is Support.ENOUGH else FEW_CLUSTERS


def unless_said(notes: Iterable[Note], said: Iterable[Note]) -> list[Note]:
    """Once it is said that the clusters are few in all, no one result need say so again."""
    in_all = any(note.code == FEW_CLUSTERS and note.column is None for note in said)
    return [note for note in notes if not (in_all and note.code == FEW_CLUSTERS)]


def support(sandwich: Sandwich | None, contrasts: np.ndarray) -> Support:
    """For contrasts in the sandwich's own columns, one to a row."""
    rate = 0.0 if sandwich is None else round(sandwich.error_rate(contrasts), 8)
    if rate > (_NO_INTERVAL if len(contrasts) == 1 else _NO_JOINT_TEST):
        return Support.TOO_FEW
    return Support.FEW if rate > _FLAGGED else Support.ENOUGH
