"""What a size calculation returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import pandas as pd

from ccmodel.common import quantities
from ccmodel.common.display import Block, note_blocks
from ccmodel.common.notes import Note
from ccmodel.common.results import Analysis, Description, Reference
from ccmodel.common.tables import Heading, Row, Table

# A group's name, the people to analyse, and the people to invite.
Group = tuple[str, int, int]


@dataclass(frozen=True)
class Formula:
    """`method` is what a user passes, `name` what a paper says, and `equation` the sum itself."""

    method: str
    name: str
    equation: str
    references: tuple[Reference, ...] = ()

    @property
    def cited(self) -> str:
        return self.name + "".join(f" ({reference})" for reference in self.references)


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
        names = [f.name for f in fields(self) if f.name[0] != "_"]
        shared = [f.name for f in fields(Size) if f.name in names]
        order = [name for name in names if name not in shared] + shared
        row = {name: getattr(self, name) for name in order if name not in ("sentence", "notes")}
        return pd.DataFrame([row])

    def _describe(self) -> Description:
        return Description("Study size", self.sentence, references=self._references, items=("10",))

    def _blocks(self) -> Sequence[Block]:
        groups = list(self._groups)
        if len(groups) > 1:
            groups.append(("Total", sum(group[1] for group in groups), self.total))
        shown = 2 if any(analysed != invited for _, analysed, invited in groups) else 1
        table = Table(
            "Study size",
            (Heading("", numeric=False), *map(Heading, ("To analyse", "To invite")[:shown])),
            tuple(Row((name, *map(quantities.count, counts[:shown]))) for name, *counts in groups),
        )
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
    risk_ratio: float
    rate_ratio: float
    power: float
    expected_cases: float


@dataclass(frozen=True, repr=False, kw_only=True)
class SurveySize(Size):
    """Made by `cc.size.survey`. `n` is for each subgroup, and `width` is twice `margin`."""

    n: int
    margin: float
    width: float
    design_effect: float
