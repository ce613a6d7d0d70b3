"""A document as one HTML file that needs nothing else, and as the HTML that a PDF is made from."""

from __future__ import annotations

import base64
import itertools
import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ccmodel.common.errors import CCModelError
from ccmodel.common.figures.draw import describe, draw
from ccmodel.common.figures.lettering import clean, keep_order
from ccmodel.common.figures.shapes import Drawing, Outline, Text
from ccmodel.common.figures.svg import svg
from ccmodel.common.tables import letter
from ccmodel.reporting.document import Block, Document, FigureBlock, TableBlock, cell_runs
from ccmodel.reporting.render import columns
from ccmodel.reporting.render.files import FilePath, as_path
from ccmodel.reporting.render.page import Page, caption_label, figure_parts, picture_width

_PHONE_WIDTH = 300.0
MARK = "block--"
NOT_FETCHED = (
    "The PDF leaves out a file that a template or the CSS links to, as reports fetch nothing. "
    "Embed it as a `data:` URL."
)


@dataclass(frozen=True)
class Look:
    """The user's folder of templates, and the CSS that comes after the report's own."""

    templates: Path | None = None
    css: str = ""

    @classmethod
    def of(cls, templates: FilePath | None, css: FilePath | None) -> Look:
        folder = None if templates is None else as_path("templates", templates)
        if folder is not None and not folder.is_dir():
            raise CCModelError(
                f"`templates` must be a folder, and `{folder}` is not one. Make one with your "
                f"own version of any of the files in `{own_templates()}`."
            )
        return cls(folder, "" if css is None else _read_css(css))


BUILT_IN = Look()


def own_templates() -> Path:
    """The templates inside the installed package, or else beside it in a checkout."""
    package = Path(__file__).parents[2]
    inside = package / "report_templates"
    return inside if inside.is_dir() else package.parent / "report_templates"


def render(
    document: Document,
    look: Look,
    *,
    paged: bool = False,
    squeeze: float = 1.0,
    is_tight: bool = False,
    template: str = "report.html",
    **more: object,
) -> str:
    """The page for a browser or, if `paged`, for a PDF.

    `squeeze` makes the type of tables and figures smaller where their font is a wide one. One that
    `is_tight` has less space between its lines. `more` are the values of another `template`.
    """
    page = Page.of(document.paper)

    def plan(block: TableBlock) -> columns.Plan:
        if paged:
            return columns.plan_in(block, document)
        return columns.Plan((columns.Panel(tuple(range(len(block.table.columns))), ()),))

    def parts(block: FigureBlock) -> tuple[Drawing, ...]:
        return figure_parts(block, page if paged else None)

    positions = {id(block): k for k, block in enumerate(document.walk())}
    marks = itertools.count()

    def mark(block: Block) -> Markup:
        """An id by which the layout tells where the block came to stand."""
        return Markup(f' id="{MARK}{positions[id(block)]}-{next(marks)}"' if paged else "")

    values = {"document": document, "names": document.names(), "page": page, "plan": plan}
    values |= {"parts": parts, "paged": paged, "squeeze": squeeze, "tight": is_tight, "mark": mark}
    try:
        own = _environment(look.templates).get_template(template)
        return clean(own.render(values | more, css=Markup(look.css.replace("</", "<\\/"))))
    except Exception as error:
        if look.templates is None:
            raise
        where = ""
        if isinstance(error, jinja2.TemplateSyntaxError):
            where = f" in `{error.filename}`, line {error.lineno}"
        raise CCModelError(
            f"A template cannot be used{where}: {type(error).__name__}: {error}. Templates are "
            f"Jinja files in UTF-8; compare yours with those in `{own_templates()}`."
        ) from error


def _breakable(text: str) -> Markup:
    """Text in which a long name may end a line at an underscore."""
    text = keep_order(text)
    pieces = re.split(r"(?<=_)(?=[^\W_])", text) if re.search(r"\w{20}", text) else [text]
    return Markup("<wbr>").join(pieces)


def _unbroken(text: str) -> Markup:
    """Prose in which no line ends within `P = 0.04` or `95% CI`."""
    pieces = re.split(r"(\b[PNn] [=<>] [\d.][\d.,]*|\b\d+% CI\b)", keep_order(text))
    whole = Markup('<span class="whole">{}</span>')
    return Markup().join(whole.format(x) if k % 2 else x for k, x in enumerate(pieces))


def _read_css(css: FilePath) -> str:
    if isinstance(css, str) and "{" in css and not os.path.isfile(css):  # noqa: PTH113
        return css
    path = as_path("css", css)
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise CCModelError(
            f"`css` takes rules, or the path of a CSS file in UTF-8, and `{path}` cannot be read."
        ) from error


def _environment(folder: Path | None) -> jinja2.Environment:
    if folder is None:
        return _default_environment()
    loaders = [jinja2.FileSystemLoader(folder, "utf-8-sig"), _default_environment().loader]
    return _default_environment().overlay(loader=jinja2.ChoiceLoader(loaders), cache_size=50)  # type: ignore[arg-type]


@cache
def _default_environment() -> jinja2.Environment:
    own = jinja2.FileSystemLoader(own_templates())
    environment = jinja2.Environment(
        # Under `default/`, a user's template can extend the one that it replaces.
        loader=jinja2.ChoiceLoader([own, jinja2.PrefixLoader({"default": own})]),
        autoescape=True,
        finalize=lambda value: keep_order(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    helpers: dict[str, Any] = {
        "kind": lambda block: type(block).__name__,
        "columns": columns,
        "letter": letter,
        "caption_label": caption_label,
        "cell_runs": cell_runs,
        "describe": describe,
        "picture_width": picture_width,
        "encoded": lambda content: base64.b64encode(content).decode(),
        "breakable": _breakable,
        "unbroken": _unbroken,
        "svg": lambda *arguments: Markup(svg(*arguments)),
        "for_phone": lambda chart: draw(chart, wide=_PHONE_WIDTH)[0],
        "outlines": lambda d: replace(
            d, shapes=tuple(s for s in d.shapes if isinstance(s, Outline))
        ),
        "texts": lambda drawing: [shape for shape in drawing.shapes if isinstance(shape, Text)],
    }
    environment.globals.update(helpers)
    return environment
