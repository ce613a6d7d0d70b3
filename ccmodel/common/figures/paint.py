"""A drawing as PNG or PDF, painted by matplotlib, which needs no library from the system."""

from __future__ import annotations

import io
import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font, rc_context, rcParamsDefault
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D

from ccmodel.common.errors import warn
from ccmodel.common.figures.lettering import FAMILIES, warn_of_glyphs
from ccmodel.common.figures.shapes import Drawing, Outline, Text
from ccmodel.common.wording import quote

DPI, _SCREEN_DPI = 300, 100
_ALIGN = {"start": "left", "middle": "center", "end": "right"}
# matplotlib has joined letters and set them from right to left since version 3.11.
_CAN_SHAPE = hasattr(ft2font, "__libraqm_version__")


class _Shown(Figure):
    """A notebook shows it, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return saved(self, "png", 2 * _SCREEN_DPI)


def figure_of(drawing: Drawing, dpi: int = _SCREEN_DPI) -> Figure:
    texts = [shape for shape in drawing.shapes if isinstance(shape, Text)]
    _check_letters([text.text for text in texts])
    with _own_settings():
        figure = _Shown(figsize=(drawing.width / 72, drawing.height / 72), dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        place = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1)
        to_page = place + figure.transFigure
        for shape in drawing.shapes:
            if isinstance(shape, Outline):
                figure.add_artist(_patch(shape, to_page))
        for text in texts:
            _write(figure, text, to_page, canvas.get_renderer())
    return figure


def paint(drawing: Drawing, kind: str) -> bytes:
    """The bytes of a 300 dpi PNG or of a vector PDF with its fonts embedded."""
    return saved(figure_of(drawing, DPI), kind)


def saved(figure: Figure, kind: str, dpi: int = DPI, **options: Any) -> bytes:
    """The same figure gives the same bytes."""
    stream = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with _own_settings():
        figure.savefig(stream, format=kind, dpi=dpi, facecolor="white", metadata=undated, **options)
    return stream.getvalue()


@contextmanager
def _own_settings() -> Iterator[None]:
    """matplotlib's defaults, whatever style the user has set, and no talk of fonts."""
    settings: Any = {key: value for key, value in rcParamsDefault.items() if key != "backend"}
    settings |= {"pdf.fonttype": 42, "text.parse_math": False, "text.hinting": "no_hinting"}
    settings |= {"svg.hashsalt": "ccmodel"}
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        log.setLevel(level)


def _patch(shape: Outline, to_page: Any) -> Polygon:
    return Polygon(
        shape.points,
        closed=shape.fill is not None,
        facecolor="none" if shape.fill is None else str(float(shape.fill)),
        edgecolor="none" if shape.stroke is None else str(float(shape.stroke)),
        linewidth=shape.weight,
        linestyle=(0, (2.5 / shape.weight, 2 / shape.weight)) if shape.dashed else "-",
        transform=to_page,
    )


def _write(figure: Figure, text: Text, to_page: Any, renderer: Any) -> None:
    families = dict.fromkeys([_family("a"), *map(_family, text.text)])
    artist = figure.text(
        text.x,
        text.y,
        text.text,
        transform=to_page,
        family=[family for family in families if family],
        size=text.size,
        weight="bold" if text.bold else "normal",
        ha=_ALIGN[text.anchor],
        va="baseline",
        rotation_mode="anchor",
    )
    if families.keys() - set(FAMILIES):
        # Another font may be wider than the layout allowed for.
        actual = artist.get_window_extent(renderer).width * 72 / figure.dpi
        artist.set_fontsize(text.size * min(1.0, (text.width + 2) / max(actual, 1.0)))
    artist.set_rotation(90 * text.turned)


def _check_letters(texts: list[str]) -> None:
    letters = {char for char in "".join(texts) if unicodedata.category(char) not in ("Cc", "Cf")}
    warn_of_glyphs(char for char in letters if not _family(char))
    joined = [text for text in texts if any("\u0590" <= char <= "\u109f" for char in text)]
    if joined and not _CAN_SHAPE:
        warn(
            f"This version of matplotlib cannot set the script of {quote(joined, 2)} properly in "
            "a figure. Install matplotlib 3.11 or later, or use HTML, a PDF report or SVG."
        )


@cache
def _fonts() -> list[tuple[str, str]]:
    """The name and file of each upright font, those most like Arial first."""

    def rank(font: Any) -> tuple[Any, ...]:
        preferred = FAMILIES.index(font.name) if font.name in FAMILIES else len(FAMILIES)
        is_plain = font.name.startswith("Noto Sans") and "Mono" not in font.name
        return preferred, not is_plain, "Sans" not in font.name, len(font.name), font.name

    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    lightest_last = sorted(upright, key=lambda font: (font.weight == 400, font.stretch == "normal"))
    by_name = {font.name: font for font in lightest_last if "Last Resort" not in font.name}
    return [(font.name, font.fname) for font in sorted(by_name.values(), key=rank)]


@cache
def _code_points(path: str) -> frozenset[int]:
    try:
        font = ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _family(char: str) -> str:
    """The best font that has a character, or nothing. One named after its script comes first."""
    script = unicodedata.name(char, "?").split()[0]
    fonts = _fonts()
    named = [font for font in fonts if font[0].upper() == f"NOTO SANS {script}"]
    return next((name for name, path in named + fonts if ord(char) in _code_points(path)), "")
