"""One step of a participant flow: a count, or the people who leave for a reason."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.quantities import Cell

BY_OUTCOME = ("cases", "controls")
BY_EXPOSURE = ("exposed", "unexposed")
Source = Literal[
    "recruitment", "sampling", "data", "exclusion", "missing", "range", "sets", "analysed"
]
# The steps at which a model, and not the study's criteria, leaves people out.
SET_ASIDE = ("missing", "range", "sets")


class Standing(Enum):
    """What the people at a stage of recruitment are, in a paper's words."""

    IDENTIFIED = "first identified"
    ASSESSED = "assessed"
    POSSIBLE = "potentially eligible"
    ELIGIBLE = "eligible"
    WILLING = "eligible and willing"


class Reason(Enum):
    """The kinds of step that a report words in its own way. Each has its label, around a name."""

    SUPPLIED = "In the data"
    SAMPLED = "Sampled"
    MISSING = "Missing {}"
    NO_VALUE = "No value of {}"
    OUT_OF_RANGE = "Out of range for {}"
    NO_CASE = "In a set with no case"
    NO_CONTROL = "In a set with no control"

    def label(self, name: str | None = None) -> str:
        return self.value.format(name)


@dataclass(frozen=True)
class Step:
    """People counted at a stage, or excluded for a reason.

    `counts` has `total`, and the groups for which the count is known. The total also holds
    people whose group is unknown. `column` is the variable whose missing values this step counts.
    People who enter the data again, in another matched set, are an exclusion with negative counts.
    A step of `sampling` has as its `cause` the source that it would have in a fit.
    """

    kind: Literal["count", "excluded"]
    label: str
    counts: Mapping[str, int]
    source: Source
    column: str | None = None
    cause: Source | None = None
    reason: Reason | None = None
    standing: Standing = Standing.IDENTIFIED

    def called(self, label: str) -> Step:
        """The step under a label that no report will change."""
        return replace(self, label=label, reason=None)

    def shown(self, group: str) -> Cell:
        """A count, with a plus sign where people are added."""
        count = self.counts.get(group, np.nan)
        return f"+{quantities.count(-count)}" if count < 0 else quantities.count(count)
