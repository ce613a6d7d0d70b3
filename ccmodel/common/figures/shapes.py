"""A drawing, in points from its top left corner. Colours are greys from 0 (black) to 1."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ccmodel.common.figures.lettering import width

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

LEADING = 1.3


@dataclass(frozen=True)
class Outline:
    """A line through `points`, or a closed shape if it has a `fill`."""

    points: tuple[Point, ...]
    stroke: float | None = 0.0
    fill: float | None = None
    weight: float = 0.7
    dashed: bool = False

    def moved(self, *, right: float = 0, down: float = 0, scale: float = 1) -> Outline:
        points = tuple((x * scale + right, y * scale + down) for x, y in self.points)
        return replace(self, points=points)


@dataclass(frozen=True)
class Text:
    """One line whose baseline passes through (`x`, `y`). A `turned` one reads upwards."""

    x: float
    y: float
    text: str
    size: float
    anchor: Anchor = "start"
    bold: bool = False
    turned: bool = False

    @property
    def width(self) -> float:
        """The room that the layout has kept for it."""
        return width(self.text, self.size, bold=self.bold)

    def moved(self, *, right: float = 0, down: float = 0, scale: float = 1) -> Text:
        x, y = self.x * scale + right, self.y * scale + down
        return replace(self, x=x, y=y, size=self.size * scale)


Shape = Outline | Text


@dataclass(frozen=True)
class Drawing:
    """Shapes, painted in order."""

    width: float
    height: float
    shapes: tuple[Shape, ...]

    def within(self, height: float) -> Drawing:
        """The drawing, made smaller if it is taller than this."""
        if self.height <= height:
            return self
        scale = height / self.height
        return Drawing(self.width * scale, height, tuple(s.moved(scale=scale) for s in self.shapes))


def stack(bands: Sequence[Drawing]) -> Drawing:
    """Drawings one under another."""
    shapes: list[Shape] = []
    top = 0.0
    for band in bands:
        shapes += (shape.moved(down=top) for shape in band.shapes)
        top += band.height
    return Drawing(max(band.width for band in bands), top, tuple(shapes))


def lines(
    texts: Iterable[str],
    x: float,
    top: float,
    size: float,
    anchor: Anchor = "start",
    *,
    bold: bool = False,
) -> list[Shape]:
    """Lines of text from `top` down, each `LEADING * size` high."""
    return [
        Text(x, top + size * (LEADING * i + 1.0), text, size, anchor, bold)
        for i, text in enumerate(texts)
        if text
    ]


def box(
    left: float, top: float, right: float, bottom: float, *, fill: float = 1.0, stroke: float = 0.0
) -> Outline:
    return Outline(((left, top), (right, top), (right, bottom), (left, bottom)), stroke, fill)


def marker(x: float, y: float, *, hollow: bool = False) -> Outline:
    """The square of an estimate, or the hollow one of a reference."""
    return box(x - 2.3, y - 2.3, x + 2.3, y + 2.3, fill=float(hollow))


def arrow(start: Point, tip: Point, weight: float = 0.7) -> list[Shape]:
    length = math.dist(start, tip)
    dx, dy = (tip[0] - start[0]) / length, (tip[1] - start[1]) / length
    x, y = tip[0] - 5 * dx, tip[1] - 5 * dy
    head = (tip, (x - 2.2 * dy, y + 2.2 * dx), (x + 2.2 * dy, y - 2.2 * dx))
    return [Outline((start, (x + dx, y + dy)), weight=weight), Outline(head, None, 0.0)]
