"""The manuscript as a page, with its doubtful figures and the passages for STROBE marked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from ccmodel.manuscript.paper import Grid, Text
from ccmodel.manuscript.review import Reviewed


@dataclass(frozen=True)
class Stretch:
    """Text with the same marks throughout. `items` and `doubts` are those that end with it."""

    text: str
    is_passage: bool
    is_doubtful: bool
    items: tuple[str, ...]
    doubts: tuple[str, ...]


class Marked:
    def __init__(self, reviewed: Reviewed) -> None:
        self.blocks = reviewed.paper.blocks
        self._items: defaultdict[Text, list[tuple[int, int, str]]] = defaultdict(list)
        self._doubts: defaultdict[Text, list[tuple[int, int, str]]] = defaultdict(list)
        for item, found in reviewed.passages.items():
            if found:
                self._items[found.source].append((found.start, found.end, item.number))
        for figure in reviewed.figures:
            if fault := figure.fault:
                for span in figure.spans:
                    said = fault.expected if span is figure.spans[-1] else ""
                    self._doubts[span.source].append((span.start, span.end, said))

    def stretches(self, text: Text) -> Iterator[Stretch]:
        items, doubts = self._items.get(text, []), self._doubts.get(text, [])
        cuts = sorted({0, len(text.text), *(x for mark in (*items, *doubts) for x in mark[:2])})
        for start, end in pairwise(cuts):
            yield Stretch(
                text.text[start:end],
                is_passage=any(a <= start < b for a, b, _ in items),
                is_doubtful=any(a <= start < b for a, b, _ in doubts),
                items=tuple(number for _, b, number in items if b == end),
                doubts=tuple(said for _, b, said in doubts if b == end and said),
            )

    @staticmethod
    def rows(grid: Grid) -> Iterator[list[tuple[Text | None, int]]]:
        """Each cell with the columns that it spans. One that the row above has is None."""
        for above, row in pairwise([[], *grid.rows]):
            yield [(None if cell in above else cell, len(list(own))) for cell, own in groupby(row)]
