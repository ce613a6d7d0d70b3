"""A ratio against a continuous exposure, with its band."""

from __future__ import annotations

import math
from itertools import groupby, pairwise

from ccmodel.common.charts import Curve
from ccmodel.common.figures import shapes
from ccmodel.common.figures.axes import Axis, linear_axis, log_axis
from ccmodel.common.figures.lettering import width, wrap
from ccmodel.common.figures.shapes import LEADING, Drawing, Outline, Point, Shape, Text

_SIZE = 8.5
_TOP = 8.0


def curve(chart: Curve, wide: float) -> Drawing:
    wide = min(wide, 390.0)
    bottom = _TOP + 0.56 * wide
    y = log_axis(chart.estimate, (*chart.low, *chart.high), bottom, _TOP, _SIZE)
    y_title = wrap(chart.y_axis, bottom - _TOP, _SIZE)
    left = len(y_title) * LEADING * _SIZE + max(width(y.label(t), _SIZE) for t in y.ticks) + 13
    x = linear_axis((*chart.x, chart.reference), left, wide - 22, _SIZE)
    x_title = wrap(chart.x_axis, x.end - x.start, _SIZE)
    drawn = _data(chart, x, y)
    drawn.append(Outline(((x.start, _TOP), (x.start, bottom), (x.end, bottom))))
    for tick in y.ticks:
        at = y.place(tick)
        drawn.append(Outline(((left - 3.5, at), (left, at))))
        drawn.append(Text(left - 6, at + 0.35 * _SIZE, y.label(tick), _SIZE, "end"))
    drawn += x.ticks_below(bottom, _SIZE, wide)
    for i, line in enumerate(y_title):
        at = _SIZE * (LEADING * i + 1)
        drawn.append(Text(at, (_TOP + bottom) / 2, line, _SIZE, "middle", turned=True))
    top = bottom + 9 + LEADING * _SIZE
    drawn += shapes.lines(x_title, (x.start + x.end) / 2, top, _SIZE, "middle")
    if math.isfinite(chart.reference):
        drawn.append(shapes.marker(x.place(chart.reference), y.place(1), hollow=True))
    return Drawing(wide, top + len(x_title) * LEADING * _SIZE + 2, tuple(drawn))


def _data(chart: Curve, x: Axis, y: Axis) -> list[Shape]:
    """The band, the line of no association and the curve. Unknown values leave gaps."""
    rows = zip(chart.x, chart.estimate, chart.low, chart.high, strict=True)
    points = sorted(row for row in rows if math.isfinite(row[0]))
    drawn: list[Shape] = []
    for is_gap, run in groupby(points, lambda p: math.isnan(p[2]) or math.isnan(p[3])):
        if not is_gap:
            part = list(run)
            lower, upper = (_with_crossings([(p[0], p[k]) for p in part], y) for k in (2, 3))
            edge = lower + upper[::-1]
            drawn.append(Outline(tuple((x.place(a), y.place(b)) for a, b in edge), None, 0.85))
    one = y.place(1)
    drawn.append(Outline(((x.start, one), (x.end, one)), 0.35, weight=0.6, dashed=True))
    line = _with_crossings([p[:2] for p in points], y)
    for is_shown, piece in groupby(line, lambda p: y.holds(p[1])):
        if is_shown:
            drawn.append(Outline(tuple((x.place(a), y.place(b)) for a, b in piece), weight=1.3))
    return drawn


def _with_crossings(points: list[Point], y: Axis) -> list[Point]:
    """A line's points, and those where it passes an end of the axis, so that it keeps its slope."""
    found = points[:1]
    for (a, first), (b, second) in pairwise(points):
        if 0 < first < math.inf and 0 < second < math.inf:
            for end in sorted((y.low, y.high), reverse=first > second):
                if min(first, second) < end < max(first, second):
                    logs = [math.log(value) - math.log(first) for value in (end, second)]
                    found.append((a + (b - a) * logs[0] / (logs[1] or 1), end))
        found.append((b, second))
    return found
