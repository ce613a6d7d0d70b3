"""From any chart to its drawings, and to the words that stand in for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ccmodel.common import quantities
from ccmodel.common.charts import Bars, Chart, Curve, FlowChart, Forest, Picture
from ccmodel.common.figures import shapes
from ccmodel.common.figures.bars import bars
from ccmodel.common.figures.curve import curve
from ccmodel.common.figures.flow import flow
from ccmodel.common.figures.forest import forest
from ccmodel.common.figures.lettering import clean, wrap
from ccmodel.common.figures.shapes import Drawing
from ccmodel.common.style import using

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The width of the text on either paper, in points.
FULL_WIDTH = 480.0


def draw(chart: Chart, *, wide: float = FULL_WIDTH, tall: float = math.inf) -> tuple[Drawing, ...]:
    """The chart in as many parts as it needs, none larger than `wide` by `tall` points."""
    with using(chart.style):
        if isinstance(chart, Curve):
            parts: tuple[Drawing, ...] = (curve(chart, wide),)
        elif isinstance(chart, Bars):
            parts = (bars(chart, wide),)
        elif isinstance(chart, Forest):
            parts = forest(chart, wide, tall)
        else:
            parts = flow(chart, wide, tall)
    return tuple(part.within(tall) for part in parts)


def plot(charts: Sequence[Chart]) -> Figure:
    """A matplotlib figure. Several charts stand one above the other, each under its caption."""
    from ccmodel.common.figures.paint import figure_of

    drawings = []
    for chart in charts:
        if len(charts) > 1:
            text = wrap(chart.caption, FULL_WIDTH, 9, bold=True)
            caption = shapes.lines(text, 0, 8, 9, bold=True)
            drawings.append(Drawing(FULL_WIDTH, 12 * len(text) + 14, tuple(caption)))
        drawings += draw(chart)
    return figure_of(shapes.stack(drawings))


def describe(chart: Chart | Picture) -> str:
    """A text alternative that gives the chart's numbers."""
    if isinstance(chart, Picture):
        return clean(chart.caption)
    with using(chart.style):
        if isinstance(chart, Curve):
            sentences = _curve(chart)
        elif isinstance(chart, Bars):
            sentences = _bars(chart)
        else:
            sentences = _forest(chart) if isinstance(chart, Forest) else _flow(chart)
    return " ".join(clean(" ".join(f"{s.rstrip('.')}." for s in sentences)).split())


def _forest(chart: Forest) -> list[str]:
    sentences = [f"Forest plot. {chart.column or chart.axis}"]
    heading = ""
    for row in chart.rows:
        if row.heading:
            heading = row.label
            continue
        label = f"{heading}, {row.label}" if heading and row.indent else row.label
        sentences.append(f"{label}: {row.text or ('reference' if row.reference else 'none')}")
    return sentences


def _bars(chart: Bars) -> list[str]:
    sentences = [f"Bar chart. {chart.axis}: {' and '.join(chart.series).lower()}"]
    for label, values in chart.rows:
        shares = " and ".join(str(quantities.Number(value, 1)) for value in values)
        sentences.append(f"{label}: {shares}" if values else label)
    return sentences


def _flow(chart: FlowChart) -> list[str]:
    def counted(counts: tuple[int, ...]) -> str:
        if len(counts) == 1:
            return str(quantities.count(counts[0]))
        pairs = zip(chart.arms, counts, strict=True)
        return ", ".join(f"{arm} {quantities.count(count)}" for arm, count in pairs)

    sentences = ["Flow diagram"]
    for stage in (*chart.trunk, *chart.stages):
        sentences += [f"Excluded ({reason}): {counted(counts)}" for reason, counts in stage.losses]
        sentences.append(f"{stage.label}: {counted(stage.counts)}")
    return sentences


def _curve(chart: Curve) -> list[str]:
    sentences = [f"Curve of {chart.y_axis} against {chart.x_axis}, with its confidence band"]
    if math.isfinite(chart.reference):
        sentences.append(f"The reference is {quantities.significant(chart.reference)}")
    last = len(chart.x) - 1
    for i in sorted({round(last * quarter / 4) for quarter in range(5) if chart.x}):
        value = quantities.estimate(chart.estimate[i], chart.low[i], chart.high[i])
        sentences.append(f"At {quantities.significant(chart.x[i])}: {value}")
    return sentences
