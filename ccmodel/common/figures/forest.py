"""The forest plot: labels, intervals on a log axis, and the numbers beside them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ccmodel.common.charts import Forest, ForestRow
from ccmodel.common.figures import shapes
from ccmodel.common.figures.axes import Axis, log_axis, percent_axis
from ccmodel.common.figures.lettering import whole_part, width, wrap
from ccmodel.common.figures.shapes import LEADING, Drawing, Outline, Shape

_INDENT = 9.0
_GAP = 14.0
# Beside the numbers, for a font that is a little wider than Arial.
_SPARE = 4.5
_AGAIN = " (continued)"
_ARROWS = "Arrows mark values beyond the axis."


@dataclass(frozen=True)
class _Grid:
    """`labels` and `numbers` are widths. Numbers line up on `units`, if there is room for that."""

    width: float
    size: float
    padding: float
    labels: float
    numbers: float
    units: float | None
    axis: Axis


def forest(chart: Forest, wide: float, tall: float) -> tuple[Drawing, ...]:
    """One drawing, or several with the same axis where the rows need more than a page."""
    for size, padding in ((8.5, 4.5), (8.0, 2.4)):
        pages = _pages(chart, _grid(chart, wide, size, padding), tall)
        if len(pages) == 1:
            return pages
    return _pages(chart, _grid(chart, wide, 8.5, 3.5, _AGAIN), tall)


def _grid(chart: Forest, wide: float, size: float, padding: float, suffix: str = "") -> _Grid:
    label_widths = [
        width(r.label + (suffix if r.heading else ""), size, bold=r.heading) + _INDENT * r.indent
        for r in chart.rows
    ]
    labels = min(max([30.0, *label_widths]) + 1, wide * (0.4 if wide > 400 else 0.33))
    head = min(width(chart.column, size, bold=True), wide * 0.25)
    sides = [_sides(row.text, size) for row in chart.rows]
    before, after = (max((side[k] for side in sides), default=0.0) for k in (0, 1))
    numbers = min(max(head, before + after) + _SPARE, wide * 0.34)
    units = wide - numbers + 0.5 + before if before + after < numbers else None
    gap = _GAP if wide > 400 else _GAP / 2
    rows = [row for row in chart.rows if not (row.heading or row.reference)]
    axis = (log_axis if chart.is_ratio else percent_axis)(
        [row.estimate for row in rows],
        [limit for row in rows for limit in (row.low, row.high)],
        labels + gap,
        wide - numbers - gap,
        size,
    )
    return _Grid(wide, size, padding, labels, numbers, units, axis)


def _sides(text: str, size: float) -> tuple[float, float]:
    """The widths of a row's numbers up to the units of its estimate, and from there on."""
    before = width(whole_part(text) or text[:1], size)
    return before, width(text, size) - before


def _pages(chart: Forest, grid: _Grid, tall: float) -> tuple[Drawing, ...]:
    head = _head(chart, grid)
    room = tall - head.height - _foot(chart, chart.rows, grid).height
    pages = _paginate(chart.rows, grid, room)
    # The least room that needs no further page leaves the pages about equally full.
    for share in (0.6, 0.7, 0.8, 0.9) if len(pages) > 1 else ():
        if len(evener := _paginate(chart.rows, grid, room * share)) == len(pages):
            pages = evener
            break
    drawings = []
    for rows in pages:
        foot = _foot(chart, rows, grid)
        whole = shapes.stack([head, *(_row(row, grid) for row in rows), foot])
        x, bottom = grid.axis.place(grid.axis.null), whole.height - foot.height + 4
        null = Outline(((x, head.height - 3), (x, bottom)), 0.35, weight=0.6, dashed=True)
        drawings.append(replace(whole, shapes=(null, *whole.shapes)))
    return tuple(drawings)


def _paginate(rows: tuple[ForestRow, ...], grid: _Grid, room: float) -> list[list[ForestRow]]:
    """Rows by page. A heading keeps its rows if they fit on one, and is repeated if not."""
    groups: list[list[ForestRow]] = []
    for row in rows:
        if groups and not row.heading and (row.indent or groups[-1][-1].heading):
            groups[-1].append(row)
        else:
            groups.append([row])
    pages: list[list[ForestRow]] = [[]]
    used = 0.0
    for group in groups:
        heights = [_row(row, grid).height for row in group]
        needed = sum(heights) if sum(heights) <= room else sum(heights[:3])
        if pages[-1] and used + needed > room:
            pages.append([])
            used = 0.0
        for i, (row, height) in enumerate(zip(group, heights, strict=True)):
            if i > 1 and used + height > room:
                again = replace(group[0], label=group[0].label + _AGAIN)
                pages.append([again] if again.heading else [])
                used = _row(again, grid).height * again.heading
            pages[-1].append(row)
            used += height
    return pages


def _head(chart: Forest, grid: _Grid) -> Drawing:
    text = wrap(chart.column, grid.numbers, grid.size, bold=True)
    rule = len(text) * LEADING * grid.size + 3
    words = shapes.lines(text, grid.width - grid.numbers / 2, 0, grid.size, "middle", bold=True)
    line = Outline(((0, rule), (grid.width, rule)), weight=0.5)
    return Drawing(grid.width, rule + 3, (*words, line))


def _row(row: ForestRow, grid: _Grid) -> Drawing:
    size, left = grid.size, 0.5 + _INDENT * row.indent
    label = wrap(row.label, grid.labels - left, size, bold=row.heading)
    numbers = wrap(row.text, grid.numbers, size)
    if len(numbers) > 1 and " (" in row.text:
        point, rest = row.text.split(" (", 1)
        numbers = [*wrap(point, grid.numbers, size), *wrap(f"({rest}", grid.numbers, size)]
    height = max(len(label), len(numbers)) * LEADING * size + grid.padding
    top = [(height - len(text) * LEADING * size) / 2 for text in (label, numbers)]
    drawn = shapes.lines(label, left, top[0], size, bold=row.heading)
    x = grid.width - grid.numbers if grid.units is None else grid.units - _sides(row.text, size)[0]
    drawn += shapes.lines(numbers, x, top[1], size)
    if row.reference:
        drawn.append(shapes.marker(grid.axis.place(grid.axis.null), height / 2, hollow=True))
    elif not row.heading:
        drawn += _interval(row, grid.axis, height / 2)
    return Drawing(grid.width, height, tuple(drawn))


def _interval(row: ForestRow, axis: Axis, y: float) -> list[Shape]:
    known = [x for x in (row.low, row.estimate, row.high) if not math.isnan(x)]
    if not known:
        return []
    low, high = min(known), max(known)
    left, right = axis.place(low), axis.place(high)
    left += 4 * (low < axis.low)
    right -= 4 * (high > axis.high)
    drawn: list[Shape] = [Outline(((left, y), (right, y)), weight=0.9)] if left < right else []
    if low < axis.low:
        drawn += shapes.arrow((axis.start + 6, y), (axis.start, y), 0.9)
    if high > axis.high:
        drawn += shapes.arrow((axis.end - 6, y), (axis.end, y), 0.9)
    if axis.holds(row.estimate):
        drawn.append(shapes.marker(axis.place(row.estimate), y))
    return drawn


def _foot(chart: Forest, rows: Sequence[ForestRow], grid: _Grid) -> Drawing:
    axis, size = grid.axis, grid.size
    drawn: list[Shape] = [Outline(((axis.start, 4), (axis.end, 4)))]
    drawn += axis.ticks_below(4, size, grid.width, overlap=0.35)
    middle = (axis.start + axis.end) / 2
    room = 2 * min(middle, grid.width - middle) - 2
    title = wrap(chart.axis, room, size)
    top = 12 + LEADING * size
    drawn += shapes.lines(title, middle, top, size, "middle")
    top += len(title) * LEADING * size + 2
    plotted = (row for row in rows if not (row.heading or row.reference))
    if any(x < axis.low or x > axis.high for r in plotted for x in (r.low, r.estimate, r.high)):
        drawn += shapes.lines([_ARROWS], 0.5, top + 2, size - 1)
        top += LEADING * size + 2
    return Drawing(grid.width, top, tuple(drawn))
