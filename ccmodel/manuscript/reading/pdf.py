"""The letters of a PDF, gathered into pieces."""

from __future__ import annotations

import io
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ccmodel.common.errors import CCModelError
from ccmodel.manuscript.paper import raised, tidy
from ccmodel.manuscript.reading import limits
from ccmodel.manuscript.reading.pieces import Piece, Sheet

# In ems: the gap between words, and the least and the most that part two cells.
_SPACE, _GAP, _WIDEST_SPACE = 0.13, 0.6, 1.8
# A page with fewer letters than this is a picture.
_FEW = 60


class _Letter(NamedTuple):
    """Turned upright, and measured down from the top."""

    text: str
    left: float
    right: float
    base: float
    foot: float
    size: float
    font: str


def sheets(content: bytes) -> list[Sheet]:
    import pdfplumber
    from pdfminer.pdfdocument import PDFEncryptionError

    # It logs every oddity of a font or a colour, and Python prints what no handler takes.
    if not (log := logging.getLogger("pdfminer")).handlers:
        log.addHandler(logging.NullHandler())
    found: list[Sheet] = []
    try:
        with pdfplumber.open(io.BytesIO(content)) as document:
            limits.check(len(document.pages), limits.PAGES, "pages")
            count = 0
            for page in document.pages:
                count += len(page.chars)
                limits.check(count, limits.LETTERS, "letters")
                found += _of_page(page)
                page.close()
    except Exception as error:
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise CCModelError(
                "It is encrypted. Open it with its password, and save a copy without one."
            ) from None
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


def _of_page(page: Any) -> Iterator[Sheet]:
    """A table that is printed sideways is a sheet of its own."""
    turns: defaultdict[int, list[_Letter]] = defaultdict(list)
    width, height = page.width, page.height
    for each in page.chars:
        a, b, _, _, x, y = each["matrix"]
        x0, x1, y0, y1 = each["x0"], each["x1"], each["y0"], each["y1"]
        text = "\N{REPLACEMENT CHARACTER}" if each["text"].startswith("(cid:") else each["text"]
        font = each["fontname"]
        if abs(b) < 0.1 * a:
            turns[0].append(_Letter(text, x0, x1, height - y, height - y0, y1 - y0, font))
        elif abs(a) < 0.1 * b:
            turns[1].append(_Letter(text, y0, y1, x, x1, x1 - x0, font))
        elif abs(a) < -0.1 * b:
            turns[2].append(_Letter(text, -y1, -y0, width - x, width - x0, x1 - x0, font))
    for turn, letters in sorted(turns.items()):
        pieces = [p for line in _lines(letters) for p in _pieces(line, page.page_number) if p.text]
        yield Sheet(pieces, width if turn else height)


def _lines(letters: list[_Letter]) -> Iterator[list[_Letter]]:
    """Letters that follow each other in the file and on the page. Some make bold by repeating."""
    line: list[_Letter] = []
    for letter in letters:
        last = line[-1] if line else letter
        size = max(letter.size, last.size)
        if abs(letter.base - last.base) > 0.55 * size or letter.left < last.left - size:
            yield line
            line = []
        if not line or letter.text != last.text or abs(letter.left - last.left) > 0.08 * size:
            line.append(letter)
    yield line


def _pieces(line: list[_Letter], page: int) -> Iterator[Piece]:
    """In justified prose every space may be wide, so a gap is one that is wider than those."""
    inked = [k for k, letter in enumerate(line) if letter.text.strip()]
    if not inked:
        return
    size = max(Counter(round(line[k].size, 1) for k in inked).most_common(1)[0][0], 1)
    gaps = {j: (line[j].left - line[i].right) / size for i, j in pairwise(inked)}
    spaces = sorted(gap for gap in gaps.values() if gap > _SPACE)
    is_wordy = len(spaces) > 2 and 2 * sum(line[k].text.isalpha() for k in inked) > len(inked)
    widest = max(_GAP, min(1.7 * spaces[len(spaces) // 4], _WIDEST_SPACE)) if is_wordy else _GAP
    starts = [inked[0], *(j for j, gap in gaps.items() if gap > widest), len(line)]
    for start, end in pairwise(starts):
        own = [k for k in inked if start <= k < end]
        tall = max(round(line[k].size, 1) for k in own if line[k].size < 1.5 * size or k == start)
        base = max(line[k].base for k in own if line[k].size > 0.9 * tall - 0.1)
        words = ""
        for k in own:
            letter = line[k]
            spaced = gaps.get(k, 0) > _SPACE or (
                gaps.get(k, 0) > 0.03 and not line[k - 1].text.strip()
            )
            is_up = letter.size < 0.88 * tall and min(letter.base, letter.foot) < base - 0.1 * tall
            words += (" " if spaced else "") + (raised(letter.text) if is_up else letter.text)
        usual = Counter(round(line[k].size, 1) for k in own).most_common(1)[0][0]
        font = Counter(line[k].font for k in own).most_common(1)[0][0]
        left, right = line[start].left, line[own[-1]].right
        yield Piece(tidy(words), left, right, base, max(usual, 1), page, font)
