"""The shapes that results share: one estimate, one test, and an analysis that can be reported."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccmodel.common import quantities, style
from ccmodel.common.charts import Chart
from ccmodel.common.display import Block, Printable, as_text, note_blocks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.public import Public
from ccmodel.common.quantities import Limited, Number
from ccmodel.common.tables import Table
from ccmodel.common.wording import sentences

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


NUMBERS = ("estimate", "conf_low", "conf_high", "p_value")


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
        test = "" if math.isnan(self.p_value) else f", {quantities.p_phrase(self.p_value)}"
        cell = estimate_cell(self) if self.is_ratio else scaled_cell(self, 1, 4)
        return as_text([f"{cell}{test} [{quantities.level(self.level)} CI; {self.method}]"])


def numbers_of(found: Estimate) -> tuple[float, float, float, float]:
    """In the order of `NUMBERS`."""
    return found.estimate, found.conf_low, found.conf_high, found.p_value


def estimate_cell(found: Estimate) -> Limited:
    if found.is_ratio:
        return quantities.estimate(found.estimate, found.conf_low, found.conf_high)
    return scaled_cell(found, 1, style.current().decimals)


def scaled_cell(found: Estimate, factor: float, decimals: int) -> Limited:
    """An estimate that is no ratio, in other units: a `factor` of 100 gives per cent."""
    value, low, high = (factor * x for x in (found.estimate, found.conf_low, found.conf_high))
    return quantities.estimate(value, low, high, decimals)


def stated(found: Estimate) -> str:
    """`2.00 (95% CI 1.20 to 3.40; P = 0.010)`, to follow `was`."""
    return estimate_cell(found).stated(found.level, found.p_value)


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
        size = f"{Number(self.statistic)} on {quantities.count(self.df)} df, "
        shown = "" if math.isnan(self.statistic) else size
        flag = f" [{self.note}]" if self.note else ""
        return as_text([f"{self.method}: {shown}{quantities.p_phrase(self.p_value)}{flag}"])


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
    that it reports, such as `("12e", "17")`. `quoted` are any words in it that the authors gave.
    `columns` are those of the data that it reads beyond its fit's, for the report's checksum.
    """

    title: str
    methods: str
    results: str = ""
    tables: tuple[Table, ...] = ()
    charts: tuple[Chart, ...] = ()
    references: tuple[Reference, ...] = ()
    items: tuple[str, ...] = ()
    quoted: tuple[str, ...] = ()
    definitions: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    def methods_after(self, said: Container[str] = ()) -> str:
        """The methods, led by the `definitions`, but for whatever has been `said`."""
        return sentences(*(x for x in (*self.definitions, self.methods) if x not in said))


@dataclass(frozen=True, eq=False)
class Reportable:
    """What a report, or another analysis, may know of an analysis.

    `basis` is the record that it rests on, such as a fit.
    """

    name: str
    describe: Callable[[], Description]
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
    def _describe(self) -> Description: ...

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

    def _printed(self) -> Description:
        with style.using(style.Style(self._decimals())):
            return self._describe()

    def _blocks(self) -> Sequence[Block]:
        description = self._printed()
        return [
            description.title,
            *description.tables,
            description.results,
            description.methods_after(),
            *note_blocks(self.notes),
        ]


class Plotted(Analysis):
    """An analysis that has a figure in a report."""

    def plot(self) -> Figure:
        """That figure, as a matplotlib figure. A notebook shows it, and `savefig` writes it."""
        from ccmodel.common.figures.draw import plot

        if not (charts := self._printed().charts):
            raise CCModelError(
                "This result has too few estimates, or too many, for a plot. Print it."
            )
        return plot(charts)
