"""The participant flow diagram: a column of boxes for each arm, with its losses to one side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ccmodel.common import quantities
from ccmodel.common.charts import FlowChart, Stage
from ccmodel.common.figures import shapes
from ccmodel.common.figures.lettering import width, words, wrap
from ccmodel.common.figures.shapes import LEADING, Drawing, Outline, Shape

# A viewer may shave the outermost pixels off a picture, so no box touches its edge.
_EDGE = 1.5
_RULE = 0.5
_SIDE = 18.0
_Reason = tuple[str, tuple[int, ...]]


@dataclass(frozen=True)
class _Lane:
    """From left to right: where an arm's boxes, its line and its boxes of losses stand."""

    boxes: tuple[float, float]
    line: float
    losses: tuple[float, float]


@dataclass(frozen=True)
class _Style:
    width: float
    size: float
    is_compact: bool
    is_tight: bool = False

    @property
    def line(self) -> float:
        return LEADING * self.size

    @property
    def padding(self) -> float:
        return 2.5 if self.is_tight else 5.0

    @property
    def gap(self) -> float:
        return 5.0 if self.is_tight else 10.0

    def lanes(self, number: int) -> list[_Lane]:
        """Losses stand outside the arms, or in a compact diagram under each arm's own boxes."""
        left, right, middle = _EDGE, self.width - _EDGE, self.width / 2
        if self.is_compact or number > 2:
            each = (right - left + 12) / number
            spans = [(left + i * each, left + (i + 1) * each - 12) for i in range(number)]
            return [_Lane((a, b), a + 12, (a + 12 + _SIDE * 0.75, b)) for a, b in spans]
        if number == 1:
            return [_Lane((middle - 95, middle + 95), middle, (middle + _SIDE * 1.5, right))]
        line = 0.15 * self.width
        inner, outer = 7.0, 2 * line - 7
        return [
            _Lane((middle - outer, middle - inner), middle - line, (left, middle - line - _SIDE)),
            _Lane((middle + inner, middle + outer), middle + line, (middle + line + _SIDE, right)),
        ]


def flow(chart: FlowChart, wide: float, tall: float) -> tuple[Drawing, ...]:
    """The roomiest layout that fits one page, or else the tightest over several."""
    styles = [_Style(wide, 8.5, is_compact=False)] if wide > 400 else []
    styles.append(_Style(wide, 8.5, is_compact=True))
    styles += [_Style(wide, size, is_compact=True, is_tight=True) for size in (8.0, 7.5)]
    margin, tall = Drawing(wide, _EDGE, ()), tall - 2 * _EDGE
    for style in styles:
        bands = _bands(chart, style, tall)
        if sum(band.height for band in bands) <= tall:
            break
    pages = _in_parts(bands, tall)
    return tuple(_centred(shapes.stack([margin, *page, margin]), chart, style) for page in pages)


def _in_parts(strips: list[Drawing], tall: float) -> list[list[Drawing]]:
    """Strips in runs, each as long as `tall` has room for."""
    parts: list[list[Drawing]] = []
    for strip in strips:
        if not parts or sum(other.height for other in parts[-1]) + strip.height > tall:
            parts.append([])
        parts[-1].append(strip)
    return parts


def _centred(drawing: Drawing, chart: FlowChart, style: _Style) -> Drawing:
    """A single arm has nothing on its left, so that margin is cut off."""
    if len(chart.arms) > 1:
        return drawing
    spare = style.lanes(1)[0].boxes[0] - _EDGE
    moved = tuple(shape.moved(right=-spare) for shape in drawing.shapes)
    return Drawing(drawing.width - spare, drawing.height, moved)


def _bands(chart: FlowChart, style: _Style, tall: float) -> list[Drawing]:
    """The diagram in strips, between any two of which a page may end."""
    bands: list[Drawing] = []
    trunk, arms = style.lanes(1), style.lanes(max(1, len(chart.arms)))
    for i, stage in enumerate((*chart.trunk, *chart.stages)):
        lanes = trunk if i < len(chart.trunk) else arms
        before = trunk if chart.trunk and i <= len(chart.trunk) else arms
        names = chart.arms if len(lanes) > 1 else ("",)
        if stage.losses:
            bands += _losses(stage.losses, before, style, tall)
        way_in = [_way_in(before, lanes, style, stage)] if i or stage.losses else []
        is_last = i == len(chart.trunk) + len(chart.stages) - 1
        bands.append(shapes.stack([*way_in, _boxes(stage, lanes, names, style, is_last)]))
    return bands


def _way_in(before: list[_Lane], lanes: list[_Lane], style: _Style, stage: Stage) -> Drawing:
    """The arrows into a row of boxes, which fork where the arms part."""
    drawn: list[Shape] = []
    fork = 0.0
    if len(before) != len(lanes):
        fork = style.gap
        ends = [lane.line for lane in (*before, *lanes)]
        drawn.append(Outline(((before[0].line, 0), (before[0].line, fork))))
        drawn.append(Outline(((min(ends) - 0.35, fork), (max(ends) + 0.35, fork))))
    height = fork + style.gap + (4 if stage.losses else 8)
    for lane in lanes:
        drawn += shapes.arrow((lane.line, fork), (lane.line, height - 0.3))
    return Drawing(style.width, height, tuple(drawn))


def _boxes(
    stage: Stage, lanes: list[_Lane], names: Sequence[str], style: _Style, is_last: bool
) -> Drawing:
    room = lanes[0].boxes[1] - lanes[0].boxes[0] - 12
    label = wrap(stage.label, room, style.size)
    totals = [
        _total(name, count, room, style.size)
        for name, count in zip(names, stage.counts, strict=True)
    ]
    height = (len(label) + max(map(len, totals))) * style.line + 2 * style.padding
    drawn: list[Shape] = []
    for lane, total in zip(lanes, totals, strict=True):
        left, right = lane.boxes
        middle, top = (left + right) / 2, style.padding
        drawn.append(shapes.box(left, 0, right, height, fill=0.93 if is_last else 1.0))
        drawn += shapes.lines(label, middle, top, style.size, "middle")
        top += len(label) * style.line
        drawn += shapes.lines(total, middle, top, style.size, "middle", bold=True)
    return Drawing(style.width, height + _RULE, tuple(drawn))


def _total(name: str, count: int, room: float, size: float) -> list[str]:
    """`Cases (n = 63)`. The count has its own line beside a long name or another script."""
    if not name:
        return [_n(count)]
    together = wrap(f"{name} ({_n(count)})", room, size, bold=True)
    if len(together) == 1 and name.isascii():
        return together
    return [*wrap(name, room, size, bold=True), f"({_n(count)})"]


def _losses(
    reasons: Sequence[_Reason], lanes: list[_Lane], style: _Style, tall: float
) -> list[Drawing]:
    """A side box for each arm that lost anyone. One too tall for a page becomes two."""
    most = _n(max(map(sum, zip(*(counts for _, counts in reasons), strict=True))))
    columns = []
    for i, lane in enumerate(lanes):
        # A reason that applies to the other arm alone is left out. One that removed nobody stays.
        own = [(text, counts[i]) for text, counts in reasons if counts[i] or not any(counts)]
        parts = _in_parts(_reasons(own, most, lane, style), tall * 0.8)
        columns.append([shapes.stack(part) for part in parts])
    return [_side_boxes(texts, lanes, style) for texts in zip_longest(*columns)]


def _reasons(
    reasons: list[tuple[str, int]], most: str, lane: _Lane, style: _Style
) -> list[Drawing]:
    """The total, and each reason under it. `most` is the widest count of any arm."""
    total = _n(sum(count for _, count in reasons))
    rows = [(text, _n(count) if len(reasons) > 1 else "", False) for text, count in reasons]
    if len(rows) == 1 and style.is_tight:
        rows = [(rows[0][0], total, False)]
    elif rows:
        rows.insert(0, ("Excluded", total, True))
    left, right = lane.losses[0] + 5, lane.losses[1] - 5
    beside = right - left - width(most, style.size, bold=True) - 6
    # Where a word would be cut to make room for the counts, each count follows its reason.
    pieces = (word.strip() for text, _, _ in rows for word in words(text))
    has_room = all(width(word, style.size, bold=True) <= beside for word in pieces)
    strips = []
    for text, count, bold in rows:
        is_beside = count and has_room
        label = wrap(text, beside if is_beside else right - left, style.size, bold=bold)
        if count and width(label[-1], style.size, bold=bold) > beside + 1e-6:
            label.append("")
        top = 0 if is_beside else (len(label) - 1) * style.line
        drawn = shapes.lines(label, left, 0, style.size, bold=bold)
        drawn += shapes.lines([count], right, top, style.size, "end", bold=bold)
        strips.append(Drawing(style.width, len(label) * style.line + style.gap / 4, tuple(drawn)))
    return strips


def _side_boxes(texts: Sequence[Drawing | None], lanes: list[_Lane], style: _Style) -> Drawing:
    inside = max(text.height for text in texts if text) - style.gap / 4 + 2 * style.padding
    middle, bottom = style.gap + inside / 2, style.gap + inside
    drawn: list[Shape] = []
    for lane, text in zip(lanes, texts, strict=True):
        drawn.append(Outline(((lane.line, -_RULE), (lane.line, bottom + _RULE))))
        if text is None:
            continue
        left, right = lane.losses
        half = (text.height - style.gap / 4) / 2 + style.padding
        drawn.append(shapes.box(left, middle - half, right, middle + half, stroke=0.35))
        drawn += shapes.arrow((lane.line, middle), (left if left > lane.line else right, middle))
        drawn += (shape.moved(down=middle - half + style.padding) for shape in text.shapes)
    return Drawing(style.width, bottom + _RULE, tuple(drawn))


def _n(count: int) -> str:
    return f"n = {quantities.count(count)}"
