"""The shapes that results share: one estimate, one test, and an analysis that can be reported."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccmodel.common import rounding
from ccmodel.common.charts import Chart
from ccmodel.common.display import Block, Printable, as_text, note_blocks
from ccmodel.common.notes import Note
from ccmodel.common.public import Public
from ccmodel.common.tables import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Estimate:
    """One estimate with its interval. `p_value` is NaN where no test goes with it."""

    estimate: float
    conf_low: float
    conf_high: float
    p_value: float
    method: str
    level: float = 0.95
    is_ratio: bool = True

    def __repr__(self) -> str:
        test = "" if math.isnan(self.p_value) else f", {rounding.p_phrase(self.p_value)}"
        cell = estimate_cell(self, 2 if self.is_ratio else 4)
        return as_text([f"{cell}{test} [{rounding.level(self.level)} CI; {self.method}]"])


def estimate_cell(found: Estimate, decimals: int = 2) -> str:
    """`2.00 (1.20 to 3.40)`."""
    limits = (found.conf_low, found.conf_high)
    return rounding.estimate(found.estimate, *limits, decimals, is_ratio=found.is_ratio)


@dataclass(frozen=True, repr=False)
class HypothesisTest:
    """One test. An exact test has NaN for its `statistic` and `df`.

    `note` is the code of a caution on it, or of the reason for which it has no P value.
    """

    statistic: float
    df: float
    p_value: float
    method: str
    note: str = ""

    def __repr__(self) -> str:
        size = f"{rounding.fixed(self.statistic)} on {rounding.count(self.df)} df, "
        shown = "" if math.isnan(self.statistic) else size
        flag = f" [{self.note}]" if self.note else ""
        return as_text([f"{self.method}: {shown}{rounding.p_phrase(self.p_value)}{flag}"])


@dataclass(frozen=True)
class Reference:
    """A source. Prose cites `short` (`Firth 1993`), and the list of references gives `full`."""

    short: str
    full: str

    def __str__(self) -> str:
        return self.short


@dataclass(frozen=True)
class Description:
    """What an analysis adds to a report and to its review. All of it is plain text.

    `methods` and `results` are whole sentences, fit for a paper. `items` are the STROBE items
    that it reports, such as `("12e", "17")`.
    """

    title: str
    methods: str
    results: str = ""
    tables: tuple[Table, ...] = ()
    charts: tuple[Chart, ...] = ()
    references: tuple[Reference, ...] = ()
    items: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reportable:
    """What a report, or another analysis, may know of an analysis.

    `describe` takes the number of decimals. `basis` is the record that it rests on, such as a fit.
    """

    name: str
    describe: Callable[[int], Description]
    notes: tuple[Note, ...]
    basis: object


class Analysis(Printable, Public[Reportable]):
    """A result that prints well and can be handed to a report or a review in `analyses=`.

    Subclasses are frozen dataclasses with `repr=False` and a `notes` field.
    """

    notes: tuple[Note, ...]

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The unrounded numbers, as a new data frame."""

    @abstractmethod
    def _describe(self, decimals: int) -> Description: ...

    @property
    def _basis(self) -> object:
        return None

    @property
    def _record(self) -> Reportable:  # type: ignore[override]
        # Users' programs find its tables under this name, so the class must keep its own.
        name = "-".join(re.findall(r"[A-Z][a-z]*|[a-z]+", type(self).__name__)).lower()
        return Reportable(name, self._describe, self.notes, self._basis)

    def _decimals(self) -> int:
        return 2

    def _blocks(self) -> Sequence[Block]:
        description = self._describe(self._decimals())
        return [
            description.title,
            *description.tables,
            description.results,
            description.methods,
            *note_blocks(self.notes),
        ]
