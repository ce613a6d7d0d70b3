"""What a figure shows, with nothing about how it is drawn."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ccmodel.common import quantities
from ccmodel.common.quantities import BASELINE, NOT_ESTIMABLE, REFERENCE, Cell, Limited, PValue
from ccmodel.common.style import Style, current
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
        return cls(label, text, reference=cell in (REFERENCE, BASELINE), indent=indent)


@dataclass(frozen=True)
class Forest:
    """Ratios on a log axis, or else percentages up to 100.

    `axis` names the measure, and `column` heads the numbers.
    """

    caption: str
    axis: str
    column: str
    rows: tuple[ForestRow, ...]
    is_ratio: bool = True
    style: Style = field(default_factory=current)

    @classmethod
    def of(
        cls,
        caption: str,
        ratio: str,
        column: str,
        rows: Iterable[ForestRow],
        confidence: float,
        *,
        is_ratio: bool = True,
    ) -> Forest:
        """With a caption that says what its lines are."""
        legend = f"Lines are {quantities.level(confidence)} confidence intervals."
        axis = on_log_scale(ratio) if is_ratio else f"{capital(ratio)}, %"
        return cls(f"{stopped(caption)} {legend}", axis, column, tuple(rows), is_ratio)


def on_log_scale(ratio: str) -> str:
    return f"{capital(ratio)} (log scale)"


def plotted(lines: Iterable[Line], column: Heading, *, indent: bool = False) -> list[ForestRow]:
    """One column of a table's lines, as the rows of a forest plot."""
    rows: list[ForestRow] = []
    section: list[ForestRow] = []
    sectioned = False
    for line in lines:
        own = plotted(line.under or (), column, indent=True)
        if line.is_section:
            section, sectioned = [ForestRow(line.label, heading=True)], True
        elif own and sectioned:
            own = [replace(row, label=f"{line.label}: {row.label}") for row in own]
        elif own:
            own.insert(0, ForestRow(line.label, heading=True))
        elif (cell := line.cells.get(column, "")) and not isinstance(cell, PValue):
            own = [ForestRow.of(line.label, cell, indent=indent or sectioned)]
        if own:
            rows, section = [*rows, *section, *own], []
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
    style: Style = field(default_factory=current)

    @classmethod
    def through(
        cls,
        points: Iterable[tuple[float, Sequence[float]]],
        caption: str,
        x_axis: str,
        ratio: str,
        reference: float,
    ) -> Curve:
        """Each point has a value, and the ratio there with its limits."""
        x, estimate, low, high = zip(*((value, *own) for value, own in points), strict=True)
        return cls(caption, x_axis, on_log_scale(ratio), x, estimate, low, high, reference)


@dataclass(frozen=True)
class Bars:
    """Each row has a label, and a percentage for each of two `series`; or none, as a heading."""

    caption: str
    axis: str
    series: tuple[str, str]
    rows: tuple[tuple[str, tuple[float, ...]], ...]
    style: Style = field(default_factory=current)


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
    style: Style = field(default_factory=current)


@dataclass(frozen=True)
class Picture:
    """An author's own figure, `width` points wide, as the bytes of a file of each kind."""

    caption: str
    width: float
    height: float
    files: Mapping[str, bytes]


Chart = Forest | Curve | Bars | FlowChart
