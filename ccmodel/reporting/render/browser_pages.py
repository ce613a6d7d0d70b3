"""A document as a browser prints it. Where each part came to stand is read back from the PDF."""

from __future__ import annotations

import ctypes
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from ccmodel.common import pdfium
from ccmodel.common.errors import warn
from ccmodel.reporting.document import Document
from ccmodel.reporting.render import html
from ccmodel.reporting.render.browser import Browser
from ccmodel.reporting.render.filling import Places, Trial, filled
from ccmodel.reporting.render.page import Page

# A pointer's page can move the lines after it, and so the page of another.
_MOST_PASSES = 3
_ELSEWHERE = re.compile(
    r"""(?:\burl\(|<(?:img|link)\b[^>]*\b(?:src|href)=|@import )\s*(?!["']?(?:data:|#))"""
)


@dataclass(frozen=True)
class _Printed:
    """`pages` has the page of each id, from 1."""

    source: str
    content: bytes
    pages: dict[str, int]
    places: Places
    is_numbered: bool


def _read(source: str, content: bytes, paper: Page) -> _Printed:
    """A block reaches down to the next, or to the last text of its page."""
    from pypdfium2 import raw

    pages: dict[str, int] = {}
    with pdfium.opened(content) as document:
        heights = [page.get_height() for page in document]
        tops: list[list[tuple[float, int]]] = [[] for _ in heights]
        for name in _ids(source):
            if found := raw.FPDF_GetNamedDestByName(document, name.encode()):
                number, y = raw.FPDFDest_GetDestPageIndex(document, found), ctypes.c_float()
                has, other = ctypes.c_int(), ctypes.c_float()
                raw.FPDFDest_GetLocationInPage(found, has, has, has, other, y, other)
                pages[name] = number + 1
                if mark := re.fullmatch(rf"{html.MARK}(\d+)-\d+", name):
                    # Its height is measured from the corner of the page's text.
                    tops[number].append((heights[number] - y.value, int(mark[1])))
        texts = [page.get_textpage() for page in document]
        feet = [[text.get_rect(k)[1] for k in range(text.count_rects())] for text in texts]
        is_numbered = "Page 1 of" in texts[0].get_text_range()
    places: list[dict[int, tuple[float, float]]] = []
    for height, own, lowest in zip(heights, map(sorted, tops), feet, strict=True):
        room = height - paper.top - paper.bottom
        end = max((height - paper.top - y for y in lowest if y > paper.bottom - 4), default=room)
        if places and places[-1] and not (own and own[0][0] < 0.012 * room):
            own.insert(0, (0, max(places[-1])))
        places.append(
            {k: (min(a, b) / room, b / room) for (a, k), (b, _) in pairwise([*own, (end, 0)])}
        )
    return _Printed(source, content, pages, places, is_numbered)


def _ids(source: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r'<[a-z][^<>]* id="([A-Za-z0-9_-]+)"', source)))


@dataclass(frozen=True)
class Printer:
    browser: Browser

    @property
    def name(self) -> str:
        return self.browser.name

    def render(self, document: Document, look: html.Look) -> bytes:
        printed, paper = self._lay_out(document, look), Page.of(document.paper)
        pointed = re.findall(r'class="pointer[^"]*" href="#([^"]+)"', printed.source)
        for _ in range(_MOST_PASSES if pointed else 0):
            pages = {name: printed.pages[name] for name in pointed if name in printed.pages}
            printed = self._print(printed.source, paper, pages)
            if pages.items() <= printed.pages.items():
                break
        if not printed.is_numbered and look == html.BUILT_IN:
            warn(
                f"The PDF has no page numbers, as {self.name} is older than version 131. Update it."
            )
        if look != html.BUILT_IN and _ELSEWHERE.search(printed.source):
            warn(html.NOT_FETCHED)
        return printed.content

    def page_numbers(self, document: Document, look: html.Look) -> dict[str, int]:
        return self._lay_out(document, look).pages

    def _lay_out(self, document: Document, look: html.Look) -> _Printed:
        def trial(document: Document, is_tight: bool) -> Trial[_Printed]:
            source = html.render(document, look, paged=True, is_tight=is_tight)
            printed = self._print(source, Page.of(document.paper), {})
            return Trial(printed, printed.places)

        return filled(document, trial)

    def _print(self, source: str, paper: Page, pages: Mapping[str, int]) -> _Printed:
        """A browser records the place of whatever a link leads to, but cannot print its page."""
        rules = ["html { print-color-adjust: exact }"]
        if not pages:
            rules.append('.pointer::after { content: " (p.\\a0 0)" }')
        rules += [
            f'.pointer[href="#{x}"]::after {{ content: " (p.\\a0 {k})" }}' for x, k in pages.items()
        ]
        links = "".join(f'<a href="#{name}"></a>' for name in _ids(source))
        page = f"{source}<style>{' '.join(rules)}</style><div hidden>{links}</div>"
        return _read(source, self.browser.printed(page), paper)
