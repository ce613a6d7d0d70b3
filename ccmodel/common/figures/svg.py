"""A drawing as SVG, with every style on its own elements so that no page's CSS is needed."""

from __future__ import annotations

from html import escape
from typing import Literal

from ccmodel.common.figures.lettering import FAMILIES
from ccmodel.common.figures.shapes import Drawing, Outline, Text

FONT = ", ".join((*FAMILIES, "sans-serif"))


def svg(drawing: Drawing, description: str, tag: Literal["desc", "title"] = "desc") -> str:
    """A PDF takes its text alternative from a `title`, which a browser would show as a tooltip."""
    wide, tall = _number(drawing.width), _number(drawing.height)
    elements = (_text(s) if isinstance(s, Text) else _outline(s) for s in drawing.shapes)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}pt" height="{tall}pt" '
            f'viewBox="0 0 {wide} {tall}" font-family="{FONT}" '
            f'role="img" aria-label="{escape(description)}">',
            f"<{tag}>{escape(description)}</{tag}>",
            f'<rect width="{wide}" height="{tall}" fill="#ffffff"/>',
            *elements,
            "</svg>",
        ]
    )


def _number(value: float) -> str:
    return f"{round(value, 2) + 0.0:g}"


def _grey(value: float | None) -> str:
    return "none" if value is None else "#" + f"{round(255 * value):02x}" * 3


def _outline(shape: Outline) -> str:
    points = " ".join(f"{_number(x)},{_number(y)}" for x, y in shape.points)
    dashes = ' stroke-dasharray="2.5 2"' if shape.dashed else ""
    return (
        f'<{"polyline" if shape.fill is None else "polygon"} points="{points}" '
        f'fill="{_grey(shape.fill)}" stroke="{_grey(shape.stroke)}" '
        f'stroke-width="{_number(shape.weight)}"{dashes}/>'
    )


def _text(text: Text) -> str:
    x, y = _number(text.x), _number(text.y)
    extras = f' text-anchor="{text.anchor}"' if text.anchor != "start" else ""
    extras += ' font-weight="bold"' if text.bold else ""
    extras += f' transform="rotate(-90 {x} {y})"' if text.turned else ""
    return (
        f'<text x="{x}" y="{y}" font-size="{_number(text.size)}" fill="#000000"{extras}>'
        f"{escape(text.text)}</text>"
    )
