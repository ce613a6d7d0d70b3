"""A document as PDF, by WeasyPrint."""

from __future__ import annotations

import gc
import io
import logging
import platform
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from typing import Any

from ccmodel.common.errors import CCModelError, warn
from ccmodel.common.figures.lettering import warn_of_glyphs, width
from ccmodel.common.figures.svg import FONT
from ccmodel.reporting.document import Document
from ccmodel.reporting.render import html
from ccmodel.reporting.render.filling import Trial, filled
from ccmodel.reporting.render.page import Page

_INSTALL = {
    "debian": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "fedora": "sudo dnf install pango",
    "rhel": "sudo dnf install pango",
    "suse": "sudo zypper install libpango-1_0-0",
    "arch": "sudo pacman -S pango",
    "alpine": "apk add pango font-liberation",
}
_SAMPLE = "Adjusted odds ratio 2.47 (1.08 to 5.63)"


def render(document: Document, look: html.Look) -> bytes:
    with _diverted_log() as messages, _no_collection():
        content = bytes(_lay_out(document, look).write_pdf(pdf_tags=True))
    _warn_of(messages)
    return content


def page_numbers(document: Document, look: html.Look) -> dict[str, int]:
    with _diverted_log() as messages, _no_collection():
        pages = _lay_out(document, look).pages
    _warn_of(messages)
    first: dict[str, int] = {}
    for number, page in enumerate(pages, start=1):
        first = dict.fromkeys(page.anchors, number) | first
    return {name: first[name] for name in document.names() if name in first}


def unavailable() -> str | None:
    """Why no PDF can be made on this machine, and the remedy; or None if one can."""
    try:
        _weasyprint()
    except CCModelError as error:
        return str(error)
    return None


def _lay_out(document: Document, look: html.Look) -> Any:
    weasyprint = _weasyprint()
    fetcher = weasyprint.urls.URLFetcher(allowed_protocols=("data",), allow_redirects=False)
    paper, fonts = Page.of(document.paper), _fonts(look)

    def trial(document: Document, is_tight: bool) -> Trial[Any]:
        source = html.render(document, look, paged=True, squeeze=_squeeze(), is_tight=is_tight)
        layout = weasyprint.HTML(string=source, url_fetcher=fetcher).render(font_config=fonts)
        return Trial(document, is_tight, layout, [_places(page, paper) for page in layout.pages])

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
    return _system_fonts() if look == html.Look() else _system_fonts.__wrapped__()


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
    try:
        with redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError as error:
        raise CCModelError(
            f"A PDF needs the Pango library, which could not be loaded. {_how_to_install()} "
            "Reports in HTML (.html) and Word (.docx) work without it."
        ) from error
    except ImportError as error:
        raise CCModelError(
            "A PDF needs WeasyPrint, which could not be imported. Run `python -m pip install "
            "weasyprint`. Reports in HTML (.html) and Word (.docx) work without it."
        ) from error
    return weasyprint


def _how_to_install() -> str:
    if platform.system() == "Darwin":
        return (
            "Install it with `brew install pango`. If it is still not found, run `export "
            "DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib` before you start Python."
        )
    if platform.system() == "Windows":
        # By itself, WeasyPrint looks for MSYS2 only in its usual folder.
        return (
            "Install MSYS2 from https://www.msys2.org and run "
            "`pacman -S mingw-w64-ucrt-x86_64-pango` in its UCRT64 shell. Then run `setx "
            "WEASYPRINT_DLL_DIRECTORIES C:\\msys64\\ucrt64\\bin`, with your own folder if "
            "MSYS2 is elsewhere, and start Python from a new terminal."
        )
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        release = {}
    for name in f"{release.get('ID', '')} {release.get('ID_LIKE', '')}".split():
        if name in _INSTALL:
            return f"Install it with `{_INSTALL[name]}`."
    return f"Install your system's `pango` package, as with `{_INSTALL['debian']}` on Debian."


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
            warn(
                "The PDF leaves out a file that a template or the CSS links to, as reports fetch "
                f"nothing. Embed it as a `data:` URL. WeasyPrint said: {message:.300}"
            )
        else:
            warn(f"The PDF may not look as intended. WeasyPrint said: {message:.300}")
    warn_of_glyphs(glyphs)
