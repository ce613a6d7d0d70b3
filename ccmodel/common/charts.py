"""What a figure shows, with nothing about how it is drawn."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ccmodel.common import quantities
from ccmodel.common.quantities import NOT_ESTIMABLE, REFERENCE, Cell, Limited
from ccmodel.common.tables import Heading, Line
from ccmodel.common.wording import capital, stopped


@dataclass(frozen=True)
class ForestRow:
    """A line of a forest plot. `text` is the numbers as printed beside it.

    A `heading` has a label alone. A `reference` has a mark at 1 and no interval. Estimates
    and limits may be 0, infinite or NaN.
    """

    label: str
    text: str = ""
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    heading: bool = False
    reference: bool = False
    indent: bool = False

    @classmethod
    def of(cls, label: str, cell: Cell, *, indent: bool = False) -> ForestRow:
        """The line for a cell of a table."""
        if isinstance(cell, Limited):
            return cls(label, str(cell), *cell.values, indent=indent)
        text = "Not estimable" if cell == NOT_ESTIMABLE else str(cell)
        return cls(label, text, reference=cell == REFERENCE, indent=indent)


@dataclass(frozen=True)
class Forest:
    """Ratios on a log axis. `axis` names the measure, and `column` heads the numbers."""

    caption: str
    axis: str
    column: str
    rows: tuple[ForestRow, ...]

    @classmethod
    def of(
        cls, caption: str, ratio: str, column: str, rows: Iterable[ForestRow], confidence: float
    ) -> Forest:
        """With a caption that says what its lines are."""
        legend = f"Lines are {quantities.level(confidence)} confidence intervals."
        return cls(f"{stopped(caption)} {legend}", on_log_scale(ratio), column, tuple(rows))


def on_log_scale(ratio: str) -> str:
    return f"{capital(ratio)} (log scale)"


def plotted(lines: Iterable[Line], column: Heading, *, indent: bool = False) -> list[ForestRow]:
    """One column of a table's lines, as the rows of a forest plot."""
    rows = []
    for line in lines:
        if under := plotted(line.under or (), column, indent=True):
            rows += [ForestRow(line.label, heading=True), *under]
        elif column in line.cells:
            rows.append(ForestRow.of(line.label, line.cells[column], indent=indent))
    return rows


@dataclass(frozen=True)
class Curve:
    """A ratio against a continuous exposure, with its confidence band, on a log axis."""

    caption: str
    x_axis: str
    y_axis: str
    x: tuple[float, ...]
    estimate: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    reference: float


@dataclass(frozen=True)
class Stage:
    """A row of boxes in a flow diagram, with one count for each arm.

    `losses` are the reasons for leaving between the stage before and this one, each with a
    count for each arm.
    """

    label: str
    counts: tuple[int, ...]
    losses: tuple[tuple[str, tuple[int, ...]], ...] = ()


@dataclass(frozen=True)
class FlowChart:
    """A participant flow diagram with one arm or two, such as cases and controls.

    `trunk` holds the stages before the arms part, with a single count each. The first stage
    of the arms then has the trunk's last losses, also with a single count each.
    """

    caption: str
    arms: tuple[str, ...]
    stages: tuple[Stage, ...]
    trunk: tuple[Stage, ...] = ()


Chart = Forest | Curve | FlowChart
