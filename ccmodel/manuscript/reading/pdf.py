"""The letters of a PDF, gathered into pieces.

PDFium reads them. pdfminer, and so pdfplumber, silently drops the text of a font that has an
encoding of its own, as some of our reports do.
"""

from __future__ import annotations

import ctypes
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import mode
from typing import Any, NamedTuple

from ccmodel.common import pdfium
from ccmodel.common.errors import CCModelError
from ccmodel.manuscript.paper import raised, tidy
from ccmodel.manuscript.reading import limits
from ccmodel.manuscript.reading.pieces import Piece, Sheet

ENCRYPTED = "It is encrypted. Open it with its password, and save a copy without one."
# In ems: the least space, a thin one, and the least and the most that part two cells.
_SPACE, _THIN, _GAP, _WIDEST_SPACE = 0.13, 0.2, 0.6, 1.8
# A page with fewer letters than this is a picture.
_FEW = 60
# PDFium has 2 and FFFE for a hyphen that ends a line. A sign that it cannot name may be a minus.
_SIGNS = dict.fromkeys((*range(9), *range(14, 32)), "\ufffd") | {2: "-", 0xFFFE: "-"}


class _Letter(NamedTuple):
    """Turned upright, and measured down from the top."""

    text: str
    left: float
    right: float
    base: float
    size: float
    font: bytes


def sheets(content: bytes) -> list[Sheet]:
    import pypdfium2

    found: list[Sheet] = []
    try:
        with pdfium.opened(content) as document:
            limits.check(len(document), limits.PAGES, "pages")
            count = 0
            for number, page in enumerate(document, 1):
                text = page.get_textpage()
                limits.check(count := count + text.count_chars(), limits.LETTERS, "letters")
                found += _of_page(text, page.get_bbox(), number)
                page.close()
    except pypdfium2.PdfiumError as error:
        if re.search("(?i)password|security", str(error)):
            raise CCModelError(ENCRYPTED) from None
        raise
    letters: Counter[int | None] = Counter()
    for piece in (piece for sheet in found for piece in sheet.pieces):
        letters[piece.page] += len(re.findall(r"[^\W\d]", piece.text))
    if max(letters.values(), default=0) < _FEW:
        raise CCModelError(
            "It has no text that can be read, as in a scan. Give the Word file, or a PDF whose "
            "text can be selected; text recognition (OCR) makes one."
        )
    return found


def _of_page(text: Any, edges: tuple[float, ...], number: int) -> Iterator[Sheet]:
    """A table that is printed sideways is a sheet of its own."""
    from pypdfium2 import raw

    turns: defaultdict[int, list[_Letter]] = defaultdict(list)
    west, south, east, north = edges
    x, y, box, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_RECTF(), raw.FS_MATRIX()
    name, own = ctypes.create_string_buffer(128), text.raw
    for k in range(text.count_chars()):
        if raw.FPDFText_IsGenerated(own, k):
            continue
        code = raw.FPDFText_GetUnicode(own, k)
        raw.FPDFText_GetCharOrigin(own, k, x, y)
        raw.FPDFText_GetLooseCharBox(own, k, box)
        raw.FPDFText_GetMatrix(own, k, matrix)
        raw.FPDFText_GetFontInfo(own, k, name, len(name), None)
        size = abs(raw.FPDFText_GetFontSize(own, k)) * math.hypot(matrix.c, matrix.d)
        turn = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
        if abs(turn - round(turn)) < 0.05:
            left, right, base = (
                (box.left, box.right, north - y.value),
                (box.bottom, box.top, x.value - west),
                (-box.right, -box.left, y.value - south),
                (-box.top, -box.bottom, east - x.value),
            )[round(turn) % 4]
            letter = _SIGNS.get(code) or chr(min(code, 0x10FFFF))
            turns[round(turn) % 4].append(_Letter(letter, left, right, base, size, name.value))
    for turn, letters in sorted(turns.items()):
        pieces = [p for line in _lines(letters) for p in _pieces(line, number) if p.text]
        yield Sheet(pieces, east - west if turn % 2 else north - south)


def _lines(letters: list[_Letter]) -> Iterator[list[_Letter]]:
    """Letters that follow each other in the file and on the page."""
    line: list[_Letter] = []
    for letter in letters:
        last = line[-1] if line else letter
        size = max(letter.size, last.size)
        if abs(letter.base - last.base) > 0.55 * size or letter.left < last.left - size:
            yield line
            line = []
        line.append(letter)
    yield line


def _pieces(line: list[_Letter], page: int) -> Iterator[Piece]:
    """In justified prose every space may be wide, so a gap is one that is wider than those."""
    inked = [k for k, letter in enumerate(line) if letter.text.strip()]
    if not inked:
        return
    size = max(mode(round(line[k].size, 1) for k in inked), 1)
    gaps = {j: (line[j].left - line[i].right) / size for i, j in pairwise(inked)}
    spaces = sorted(gap for gap in gaps.values() if gap > _THIN)
    is_wordy = len(spaces) > 2 and 2 * sum(line[k].text.isalpha() for k in inked) > len(inked)
    widest = max(_GAP, min(1.7 * spaces[0], _WIDEST_SPACE)) if is_wordy else _GAP
    starts = [inked[0], *(j for j, gap in gaps.items() if gap > widest), len(line)]
    for start, end in pairwise(starts):
        own = [k for k in inked if start <= k < end]
        # A large letter before many others is a dropped capital, and they are no superscripts.
        level = own[1:] if len(own) > 12 and line[start].size > 1.5 * size else own
        tall = max(
            round(line[k].size, 1) for k in level if line[k].size < 1.5 * size or k == level[0]
        )
        base = max(line[k].base for k in level if line[k].size > 0.9 * tall - 0.1)
        words = ""
        for k in own:
            letter, gap = line[k], gaps.get(k, 0)
            spaced = gap > _SPACE or (gap > 0.03 and not line[k - 1].text.strip())
            is_up = letter.size < 0.88 * tall and letter.base < base - 0.1 * tall
            words += (" " if spaced else "") + (raised(letter.text) if is_up else letter.text)
        usual = mode(round(line[k].size, 1) for k in own)
        font = mode(line[k].font for k in own)
        left, right = line[start].left, line[own[-1]].right
        yield Piece(tidy(words), left, right, base, max(usual, 1), page, font)
