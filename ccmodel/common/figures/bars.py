"""Two percentages for each row, as bars side by side."""

from __future__ import annotations

from ccmodel.common.charts import Bars
from ccmodel.common.figures import shapes
from ccmodel.common.figures.axes import linear_axis
from ccmodel.common.figures.lettering import width, wrap
from ccmodel.common.figures.shapes import LEADING, Drawing, Outline, Shape, Text

_SIZE, _BAR, _FILLS = 8.5, 5.0, (0.75, 0.2)


def bars(chart: Bars, wide: float) -> Drawing:
    wide = min(wide, 390.0)
    left = min(max(width(label, _SIZE, bold=True) for label, _ in chart.rows) + 18, 0.45 * wide)
    most = max(value for _, values in chart.rows for value in values)
    axis = linear_axis([0, min(10 * (most // 10 + 1), 100)], left, wide - 12, _SIZE)
    drawn: list[Shape] = []
    for k, (name, fill) in enumerate(zip(chart.series, _FILLS, strict=True)):
        x = left + k * (width(chart.series[0], _SIZE) + 30)
        drawn += [shapes.box(x, 2, x + 12, 2 + _BAR, fill=fill), Text(x + 16, 7.5, name, _SIZE)]
    y = 16.0
    for label, values in chart.rows:
        indent = 9 if values else 0
        text = wrap(label, left - 6 - indent if values else wide, _SIZE, bold=not values)
        drawn += shapes.lines(text, indent, y - 1, _SIZE, bold=not values)
        for k, (value, fill) in enumerate(zip(values, _FILLS, strict=False)):
            top = y + k * _BAR
            drawn.append(shapes.box(left, top, axis.place(value), top + _BAR, fill=fill))
        y += max(len(text), 1) * LEADING * _SIZE + 4
    drawn.append(Outline(((left, y), (axis.end, y))))
    drawn += axis.ticks_below(y, _SIZE, wide)
    title, top = wrap(chart.axis, axis.end - left, _SIZE), y + 9 + LEADING * _SIZE
    drawn += shapes.lines(title, (left + axis.end) / 2, top, _SIZE, "middle")
    return Drawing(wide, top + len(title) * LEADING * _SIZE + 2, tuple(drawn))
