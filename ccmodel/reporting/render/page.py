"""Paper, in points, and how a figure is shared among pages. PDF and Word use the same."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ccmodel.common.charts import Picture
from ccmodel.common.figures.draw import FULL_WIDTH, draw
from ccmodel.common.figures.lettering import wrap
from ccmodel.common.figures.shapes import Drawing
from ccmodel.reporting.document import FigureBlock

_SIZES = {"A4": (595.28, 841.89), "Letter": (612.0, 792.0)}
_ROOM_FOR_HEADINGS = 70.0


@dataclass(frozen=True)
class Page:
    width: float
    height: float
    side: float
    top: float = 60.0
    bottom: float = 66.0

    @classmethod
    def of(cls, paper: str) -> Page:
        width, height = _SIZES[paper]
        return cls(width, height, (width - FULL_WIDTH) / 2)

    @property
    def text_width(self) -> float:
        return self.width - 2 * self.side

    @property
    def text_height(self) -> float:
        return self.height - self.top - self.bottom

    def turned(self) -> Page:
        return replace(self, width=self.height, height=self.width)


def _height_for(block: FigureBlock, page: Page) -> float:
    """What a page has room for, with the caption and a heading."""
    caption = 13 * len(wrap(f"{block.label}. {block.chart.caption}", page.text_width, 10))
    return max(page.text_height - caption - _ROOM_FOR_HEADINGS, page.text_height / 2)


def figure_parts(block: FigureBlock, page: Page | None) -> tuple[Drawing, ...]:
    """The drawings of one of our figures, each of which fits any `page`."""
    assert not isinstance(block.chart, Picture)
    return draw(block.chart, tall=_height_for(block, page) if page else math.inf)


def picture_width(block: FigureBlock, page: Page) -> float:
    """An author's figure keeps its size, unless the page is too small for that."""
    picture = block.chart
    assert isinstance(picture, Picture)
    fitting = picture.width * _height_for(block, page) / picture.height
    return min(picture.width, page.text_width, fitting)


def caption_label(label: str, part: int = 0) -> str:
    """`Table 2.`, or `Table 2 (continued).` after the first part."""
    if part:
        return f"{label} (continued)." if label else "Continued."
    return f"{label}." if label else ""


def whole_caption(label: str, caption: str) -> str:
    return f"{caption_label(label)} {caption}".strip()
