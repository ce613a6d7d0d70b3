"""What a size calculation returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import pandas as pd

from ccmodel.common.display import Block, note_blocks
from ccmodel.common.notes import Note
from ccmodel.common.quantities import count
from ccmodel.common.results import Analysis, Description, Reference
from ccmodel.common.tables import Heading, Line, filled, tabulate


class Group(NamedTuple):
    name: str
    analysed: int
    invited: int


@dataclass(frozen=True, repr=False, kw_only=True)
class Size(Analysis):
    """A study's size.

    `unrounded` is the first group's size as the formula gives it, and `unrounded_total` that of
    all groups. `total` is everyone to invite: rounded up, with any allowance for losses.
    `sentence` is for the methods of a paper or a protocol.
    """

    total: int
    unrounded: float
    unrounded_total: float
    alpha: float
    method: str
    formula: str
    sentence: str
    notes: tuple[Note, ...]
    _groups: tuple[Group, ...]
    _answer: str
    _references: tuple[Reference, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row, with each of the result's numbers, its `method` and its `formula`."""
        own = [f.name for f in fields(self) if f not in fields(Size)]
        shared = ["total", "unrounded", "unrounded_total", "alpha", "method", "formula"]
        return pd.DataFrame([{name: getattr(self, name) for name in own + shared}])

    def _describe(self) -> Description:
        return Description("Study size", self.sentence, references=self._references, items=("10",))

    def _blocks(self) -> Sequence[Block]:
        groups = list(self._groups)
        if len(groups) > 1:
            groups.append(Group("Total", sum(group.analysed for group in groups), self.total))
        columns = [Heading("To analyse")]
        if any(group.analysed != group.invited for group in groups):
            columns.append(Heading("To invite"))
        lines = (Line(name, filled(columns, *map(count, sizes))) for name, *sizes in groups)
        table = tabulate("Study size", "", columns, lines)
        working = f"{self._answer}\nFormula ({self.method}): {self.formula}"
        return [table, working, self.sentence, *note_blocks(self.notes)]


@dataclass(frozen=True, repr=False, kw_only=True)
class CaseControlSize(Size):
    """Made by `cc.size.unmatched` and `cc.size.matched`, where `cases` is also the sets."""

    cases: int
    controls: int
    odds_ratio: float
    power: float


@dataclass(frozen=True, repr=False, kw_only=True)
class CohortSize(Size):
    """Made by `cc.size.cohort`. Of `risk_ratio` and `rate_ratio`, the one not in use is NaN."""

    exposed: int
    unexposed: int
    risk_ratio: float = math.nan
    rate_ratio: float = math.nan
    power: float
    expected_cases: float


@dataclass(frozen=True, repr=False, kw_only=True)
class SurveySize(Size):
    """Made by `cc.size.survey`. `n` is for each subgroup, and `width` is twice `margin`."""

    n: int
    margin: float
    width: float
    design_effect: float
