"""Words at their places on a page: what a PDF has, and what plain text is taken as."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import mode

from ccmodel.manuscript.paper import tidy

# The share of a page's height, at its top and at its foot, in which running heads stand.
_MARGIN = 0.12
_PAGE_NUMBER = re.compile(r"(?i)(page |- ?)?#( of #| ?/ ?#| ?-)?")


@dataclass(frozen=True, eq=False)
class Piece:
    """Words with no wide gap between them. `base` is their baseline, down from the page's top."""

    text: str
    left: float
    right: float
    base: float
    size: float
    page: int | None
    font: bytes = b""

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def is_beside(self, other: Piece) -> bool:
        return abs(self.base - other.base) < 0.4 * max(self.size, other.size)

    def joined(self, other: Piece) -> Piece:
        larger = max(self, other, key=lambda piece: len(piece.text))
        return replace(larger, text=f"{self.text} {other.text}", left=self.left, right=other.right)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What runs in one direction on one page, in the order in which the file has it."""

    pieces: list[Piece]
    height: float


def lines_of(pieces: Iterable[Piece]) -> list[list[Piece]]:
    lines: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda piece: piece.base):
        if not (lines and piece.is_beside(lines[-1][0])):
            lines.append([])
        lines[-1].append(piece)
    return [sorted(line, key=lambda piece: piece.left) for line in lines]


def of_text(text: str) -> Iterator[Sheet]:
    """Form feeds part the pages. Tabs, bars and runs of spaces part the cells."""
    pages = text.rstrip("\f\n").split("\f")
    for number, page in enumerate(pages, 1):
        pieces, lines = [], page.split("\n")
        for row, line in enumerate(lines):
            cells = re.split(r"\t|\|", line.strip().strip("|") if "|" in line else line.rstrip())
            if sum(bool(cell.strip()) for cell in cells) < 2:
                cells = [line.expandtabs(4)]
            for column, cell in enumerate(cells):
                for found in re.finditer(r"\S+(?:(?: |(?<=[a-z)][.:])  )\S+)*", cell):
                    left, right = (200 * column + x / 2 for x in found.span())
                    if (words := tidy(found[0])).strip("-=_+:─ ") or len(words) == 1:
                        own = number if len(pages) > 1 else None
                        pieces.append(Piece(words, left, right, 1.2 * row, 1, own))
        yield Sheet(pieces, 1.2 * len(lines))


def without_furniture(sheets: list[Sheet]) -> list[Sheet]:
    """Without running heads, page numbers and line numbers."""
    seen: defaultdict[str, list[Piece]] = defaultdict(list)
    for sheet in sheets:
        for line in lines_of(sheet.pieces):
            if line[0].page and not _MARGIN < line[0].base / sheet.height < 1 - _MARGIN:
                seen[re.sub(r"\d+", "#", " ".join(piece.text for piece in line))] += line
    pages = len({piece.page for sheet in sheets for piece in sheet.pieces[:1]})
    running = {
        piece
        for words, pieces in seen.items()
        if _PAGE_NUMBER.fullmatch(words)
        or (
            re.search("[A-Za-z]{3}", words)
            and len({piece.page for piece in pieces}) >= max(2, min(pages // 3, 5))
            and not re.search(r"#[.·]#\)|\bCI\b", words)
        )
        for piece in pieces
    }
    own = (replace(x, pieces=[p for p in x.pieces if p not in running]) for x in sheets)
    return [_without_line_numbers(sheet) for sheet in own]


def _without_line_numbers(sheet: Sheet) -> Sheet:
    """They count on by ones or fives, outside all else. One may stand close to its line."""
    lines = lines_of(sheet.pieces)
    for side in (0, -1):
        ends = [(line[side], line[side].text.split()[side]) for line in lines]
        numbered = {piece: word for piece, word in ends if re.fullmatch("[0-9]{1,5}", word)}
        if not numbered:
            continue
        edges = {piece: round((piece.right if side else piece.left) / 20) for piece in numbered}
        edge = mode(edges.values())
        numbered = {piece: word for piece, word in numbered.items() if abs(edges[piece] - edge) < 2}
        steps = Counter(b - a for a, b in pairwise(map(int, numbered.values())))
        step = max((1, 5), key=steps.__getitem__)
        wordy = sum(len(piece.text) > 40 for piece in sheet.pieces)
        if steps[step] < max(3, 0.7 * len(numbered), 0 if wordy > 3 else 0.7 * len(lines) / step):
            continue
        kept = (_without(x, numbered[x], side) if x in numbered else x for x in sheet.pieces)
        return replace(sheet, pieces=[piece for piece in kept if piece.text])
    return sheet


def _without(piece: Piece, number: str, side: int) -> Piece:
    text = piece.text.removesuffix(number) if side else piece.text.removeprefix(number)
    return replace(piece, text=text.strip())
