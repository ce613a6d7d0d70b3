"""From the pieces of pages to paragraphs and tables, in the order in which they are read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ccmodel.manuscript.paper import CAPTION, RAISED, Block, Grid, Part, Text
from ccmodel.manuscript.reading import outline, page_tables
from ccmodel.manuscript.reading.pieces import Piece, Sheet, without_furniture

_ENDED = re.compile(rf"[.!?:][\"”’)]?[{RAISED}, ]*(?:\[[0-9,– -]+\])?$")
# A list of authors has no full stop, but no text goes on from it.
_PROSE = re.compile(" [a-z]+ [a-z]+ ")
_WORD = re.compile(r"[^\W\d]+(?:-[^\W\d]+)*")


@dataclass(frozen=True, eq=False)
class _Box:
    left: float
    right: float
    top: float
    foot: float
    content: Piece | Grid

    @classmethod
    def around(cls, pieces: list[Piece], content: Piece | Grid) -> _Box:
        left, right = min(x.left for x in pieces), max(x.right for x in pieces)
        top = min(x.base - 0.7 * x.size for x in pieces)
        return cls(left, right, top, max(x.base for x in pieces), content)


def _boxes(sheet: Sheet) -> list[_Box]:
    """The tables, and the lines. No line runs on where the lines of a column begin."""
    tables = list(page_tables.tables(sheet.pieces))
    taken = {piece for _, pieces in tables for piece in pieces}
    edges = Counter(round(piece.left) for piece in sheet.pieces if len(piece.text) > 20)
    lines: list[Piece] = []
    for piece in (piece for piece in sheet.pieces if piece not in taken):
        gap = (piece.left - lines[-1].right) / piece.size if lines else -9
        is_near = -1 < gap < 3 and piece.is_beside(lines[-1])
        if is_near and not (edges[round(piece.left)] > 2 and len(lines[-1].text) > 9):
            piece = lines.pop().joined(piece)
        lines.append(piece)
    found = [_Box.around([line], line) for line in lines]
    return [*found, *(_Box.around(pieces, grid) for grid, pieces in tables)]


def _parted(boxes: list[_Box], *, across: bool) -> list[list[_Box]]:
    """The groups that a straight cut can part, from the left or else from the top."""
    groups: list[list[_Box]] = []
    reach = 0.0
    for box in sorted(boxes, key=lambda box: box.left if across else box.top):
        start, end = (box.left, box.right) if across else (box.top, box.foot)
        if not groups or start > reach:
            groups.append([])
            reach = end
        groups[-1].append(box)
        reach = max(reach, end)
    return groups


def _at_fresh_start(boxes: list[_Box]) -> list[list[_Box]]:
    """Columns can begin again, under a clear gap, with the introduction or the references."""
    for above, below in pairwise(_parted(boxes, across=False)):
        first = min(below, key=lambda box: box.left).content
        if (
            isinstance(first, Piece)
            and outline.part_named(first.text) in (Part.INTRODUCTION, Part.REFERENCES)
            and below[0].top - max(box.foot for box in above) > 1.5 * first.size
        ):
            cut = below[0].top
            return [[x for x in boxes if x.top < cut], [x for x in boxes if x.top >= cut]]
    return [boxes]


def _in_order(boxes: list[_Box]) -> Iterator[_Box]:
    """Column by column, within the bands between whatever runs across the columns."""
    groups = _parted(boxes, across=True)
    if len(groups) == 1:
        groups = []
        for band in _parted(boxes, across=False):
            if groups and len(_parted(groups[-1] + band, across=True)) > 1:
                groups[-1] += band
            else:
                groups.append(band)
    if len(groups) > 1:
        yield from (box for group in groups for box in _in_order(group))
    else:
        yield from sorted(boxes, key=lambda box: (round(box.left / 100), box.foot))


class _Writer:
    """`unfinished` has the last paragraph in each size of type, which may go on after a float."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.words = Counter(x.lower() for piece in pieces for x in _WORD.findall(piece.text))
        sizes = Counter(round(2 * x.size) / 2 for x in pieces if len(x.text) > 40)
        self.usual = max(sizes, key=sizes.__getitem__, default=0)
        self.blocks: list[Block] = []
        self.unfinished: dict[float, tuple[Text, Piece]] = {}
        self.sizes: dict[Text, float] = {}

    def add(self, line: Piece, width: float) -> None:
        """`width` is that of the full lines near it."""
        size = round(2 * line.size) / 2
        text, last = self.unfinished.get(size, (None, line))
        if text is None or self._begins(line, last, text, width):
            above = self.blocks[-1] if self.blocks else Text("")
            is_note = size < self.usual and (
                isinstance(above, Grid) or (above.role == "note" and size < self.sizes[above] + 1)
            )
            is_note &= not (CAPTION.match(line.text) or outline.part_named(line.text))
            self.blocks.append(text := Text("", "note" if is_note else "paragraph"))
            self.sizes[text] = size
        broken = re.search(r"([^\W\d]+)[-\xad‐]$", text.text[-40:])
        joint = "" if re.search(r"\w[–—/‐-]$", text.text[-2:]) else " "
        if broken and (rest := _WORD.match(line.text)):
            joint = " " if rest[0] in ("and", "or") else joint
            text.text = text.text[: None if self._has_hyphen(broken[1], rest[0]) else -1]
        text.extend(line.text, line.page, joint)
        if text.role == "paragraph" and CAPTION.match(text.text):
            text.role = "caption"
        self.unfinished[size] = (text, line)

    def _has_hyphen(self, first: str, rest: str) -> bool:
        """A word that a line's end broke is spelt as it is elsewhere in the paper."""
        whole, apart = (self.words[f"{first}{x}{rest}".lower()] for x in ("", "-"))
        are_words = min(self.words[first.lower()], self.words[rest.lower()]) > 1
        return apart > whole or not rest[0].islower() or (not whole and are_words)

    def _begins(self, line: Piece, last: Piece, text: Text, width: float) -> bool:
        has_ended = bool(_ENDED.search(last.text))
        drop = (line.base - last.base) / line.size
        follows = text is self.blocks[-1] and line.page == last.page and 0 < drop < 3.2
        if outline.part_named(last.text) and last.text == text.text:
            return True
        if re.search(r"(?:\b(?:in|see|and|to|of|the)|\()$", last.text) and text.role != "caption":
            return False
        is_restyled = line.font != last.font and line.text[0].isupper()
        if is_restyled and (has_ended or last.text == text.text):
            return not CAPTION.fullmatch(text.text)
        if not (line.text[0].isupper() or has_ended or outline.part_named(line.text)):
            return not follows and (text.role == "caption" or len(text.text) < 30)
        was_short = last.right - last.left < (0.92 if has_ended else 0.6) * width
        if outline.part_named(line.text) or (not follows and CAPTION.match(line.text)):
            return True
        if has_ended:
            is_short = line.right - line.left < 0.8 * width and not _ENDED.search(line.text)
            is_set_off = line.left > last.left + line.size / 2 or CAPTION.match(line.text)
            return was_short or is_short or bool(is_set_off) or not follows
        if CAPTION.fullmatch(text.text):
            return not follows
        is_prose = text.role != "caption" and len(text.text) >= 100 and _PROSE.search(text.text)
        return was_short or not (follows or is_prose)


def blocks(sheets: list[Sheet]) -> list[Block]:
    sheets = [sheet for sheet in without_furniture(sheets) if sheet.pieces]
    writer = _Writer([piece for sheet in sheets for piece in sheet.pieces])
    for sheet in sheets:
        boxes = [box for own in _at_fresh_start(_boxes(sheet)) for box in _in_order(own)]
        widths = [x.right - x.left if isinstance(x.content, Piece) else 0 for x in boxes]
        for k, box in enumerate(boxes):
            if isinstance(box.content, Grid):
                writer.blocks.append(box.content)
            else:
                near = sorted(widths[max(k - 3, 0) : k + 3])
                writer.add(box.content, near[-2:][0])
    first = [x for x in writer.sizes if (x.page() or 1) == 1 and len(x.text.split()) > 4]
    if first:
        max(first, key=writer.sizes.__getitem__).role = "title"
    return writer.blocks
