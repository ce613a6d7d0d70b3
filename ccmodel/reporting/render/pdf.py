"""A document as PDF: by WeasyPrint, or by an installed browser where that cannot load."""

from __future__ import annotations

import platform
from collections.abc import Iterator
from dataclasses import replace

from ccmodel.common.errors import CCModelError
from ccmodel.reporting.document import Block, Document, ItemList, Paragraph, Section
from ccmodel.reporting.render import browser, html
from ccmodel.reporting.render.browser_pages import Printer
from ccmodel.reporting.render.weasy import Weasy

_PANGO = {
    "debian": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "fedora": "sudo dnf install pango",
    "rhel": "sudo dnf install pango",
    "suse": "sudo zypper install libpango-1_0-0",
    "arch": "sudo pacman -S pango",
    "alpine": "apk add pango font-liberation",
}


class NoRendererError(CCModelError):
    """Nothing on this machine can make a PDF."""


def render(document: Document, look: html.Look) -> bytes:
    own = _renderer()
    return own.render(_naming(document, own.name), look)


def page_numbers(document: Document, look: html.Look = html.BUILT_IN) -> dict[str, int]:
    """The page on which each section, table and figure starts, by id."""
    own = _renderer()
    pages = own.page_numbers(_naming(document, own.name), look)
    return {name: pages[name] for name in document.names() if name in pages}


def unavailable() -> str | None:
    """Why no PDF can be made on this machine, and the remedy; or None if one can."""
    try:
        _renderer()
    except NoRendererError as error:
        return str(error)
    return None


def _renderer() -> Weasy | Printer:
    try:
        return Weasy.loaded()
    except (OSError, ImportError) as error:
        if found := next(browser.installed(), None):
            return Printer(found)
        raise NoRendererError(" ".join(_remedies(error))) from error


def _remedies(error: Exception) -> Iterator[str]:
    yield "A PDF needs WeasyPrint, which could not be loaded, or a browser, and none was found."
    yield (
        "Install Edge, Chrome or Chromium; or, if you have one in an unusual place, set the "
        "environment variable CCMODEL_BROWSER to its program."
    )
    yield "With conda, `conda install -c conda-forge pango` needs no administrator."
    if isinstance(error, ImportError):
        yield "Or run `python -m pip install weasyprint`."
    elif platform.system() == "Darwin":
        yield "Or install the Pango library, with `brew install pango`."
    elif platform.system() != "Windows":
        try:
            release = platform.freedesktop_os_release()
        except OSError:
            release = {}
        names = f"{release.get('ID', '')} {release.get('ID_LIKE', '')} debian".split()
        command = next(filter(None, map(_PANGO.get, names)))
        yield f"Or install the Pango library, as with `{command}`."
    yield "Reports in HTML (.html) and Word (.docx) need none of these."


def _naming(document: Document, renderer: str) -> Document:
    """With the renderer in its provenance, since two may break the pages differently."""

    def named(section: Section) -> Section:
        blocks: list[Block] = [named(x) if isinstance(x, Section) else x for x in section.blocks]
        if section.id == "provenance" and blocks and isinstance(last := blocks[-1], ItemList):
            blocks[-1] = ItemList((*last.items, Paragraph.of(f"Pages laid out by {renderer}.")))
        return replace(section, blocks=tuple(blocks))

    return replace(document, sections=tuple(map(named, document.sections)))
