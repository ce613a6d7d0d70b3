"""A document as PDF, by WeasyPrint."""

from __future__ import annotations

import gc
import io
import logging
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache
from typing import Any

from ccmodel.common.errors import warn
from ccmodel.common.figures.lettering import warn_of_glyphs, width
from ccmodel.common.figures.svg import FONT
from ccmodel.reporting.document import Document
from ccmodel.reporting.render import html
from ccmodel.reporting.render.filling import Trial, filled
from ccmodel.reporting.render.page import Page

_SAMPLE = "Adjusted odds ratio 2.47 (1.08 to 5.63)"


@dataclass(frozen=True)
class Weasy:
    name: str

    @classmethod
    def loaded(cls) -> Weasy:
        """An OSError says that the Pango library is not there."""
        return cls(f"WeasyPrint {_weasyprint().__version__}")

    def render(self, document: Document, look: html.Look) -> bytes:
        with _diverted_log() as messages, _no_collection():
            content = bytes(_lay_out(document, look).write_pdf(pdf_tags=True))
        _warn_of(messages)
        return content

    def page_numbers(self, document: Document, look: html.Look) -> dict[str, int]:
        with _diverted_log() as messages, _no_collection():
            pages = _lay_out(document, look).pages
        _warn_of(messages)
        first: dict[str, int] = {}
        for number, page in enumerate(pages, start=1):
            first = dict.fromkeys(page.anchors, number) | first
        return first


def _lay_out(document: Document, look: html.Look) -> Any:
    weasyprint = _weasyprint()
    fetcher = weasyprint.urls.URLFetcher(allowed_protocols=("data",), allow_redirects=False)
    paper, fonts = Page.of(document.paper), _fonts(look)

    def trial(document: Document, is_tight: bool) -> Trial[Any]:
        source = html.render(document, look, paged=True, squeeze=_squeeze(), is_tight=is_tight)
        layout = weasyprint.HTML(string=source, url_fetcher=fetcher).render(font_config=fonts)
        return Trial(layout, [_places(page, paper) for page in layout.pages])

    return filled(document, trial)


def _places(page: Any, paper: Page) -> dict[int, tuple[float, float]]:
    """WeasyPrint measures in pixels, of which there are 4 to 3 points."""
    height = 0.75 * page.height - paper.top - paper.bottom
    places: dict[int, tuple[float, float]] = {}
    for name, (_, top, _, bottom) in page.anchors.items():
        if found := re.fullmatch(rf"{html.MARK}(\d+)-\d+", name):
            start, end = ((0.75 * y - paper.top) / height for y in (top, bottom))
            places[int(found[1])] = (places.get(int(found[1]), (start,))[0], end)
    return places


def _fonts(look: html.Look) -> Any:
    """The system's fonts, loaded once, unless the user's CSS may add to them."""
    return _system_fonts() if look == html.BUILT_IN else _system_fonts.__wrapped__()


@cache
def _system_fonts() -> Any:
    return _weasyprint().text.fonts.FontConfiguration()


@cache
def _squeeze() -> float:
    """How much smaller type must be to keep its room, on a machine with no font like Arial."""
    source = f'<body style="margin:0;font:10px {FONT}">{_SAMPLE}<span id="end">.</span>'
    page = _weasyprint().HTML(string=source).render(font_config=_system_fonts()).pages[0]
    actual = page.anchors["end"][0] - 75
    return min(1.0, round(width(_SAMPLE, 10) / actual, 2))


def _weasyprint() -> Any:
    with redirect_stdout(io.StringIO()):
        import weasyprint
    return weasyprint


@contextmanager
def _no_collection() -> Iterator[None]:
    """Layout makes many small objects that all stay in use; searching them for garbage is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _diverted_log() -> Iterator[Iterable[str]]:
    """WeasyPrint's complaints, each once, kept from its log."""
    messages: dict[str, None] = {}
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or threading.get_ident() != thread:
            return True
        messages[record.getMessage()] = None
        return False

    log = logging.getLogger("weasyprint")
    level, disabled = log.level, log.disabled
    log.setLevel(min(log.getEffectiveLevel(), logging.WARNING))
    log.disabled = False
    log.addFilter(divert)
    try:
        yield messages
    finally:
        log.removeFilter(divert)
        log.setLevel(level)
        log.disabled = disabled


def _warn_of(messages: Iterable[str]) -> None:
    """WeasyPrint only logs what it leaves out, so that nobody would otherwise know."""
    glyphs = []
    for message in messages:
        if found := re.match(r"\.notdef glyph.*\(U\+([0-9A-F]+)\)", message, re.DOTALL):
            glyphs.append(chr(int(found[1], 16)))
        elif "disallowed protocol" in message or "Relative URI" in message:
            warn(f"{html.NOT_FETCHED} WeasyPrint said: {message:.300}")
        else:
            warn(f"The PDF may not look as intended. WeasyPrint said: {message:.300}")
    warn_of_glyphs(glyphs)
