"""What a table's rows and columns are: its headings, its labels, and the sizes of its groups."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ccmodel.manuscript.figure import Figure, Span, measure_of, stems
from ccmodel.manuscript.paper import MARKS, Grid, Text
from ccmodel.manuscript.printed import COUNT, Printed, is_numeric, plain, whole
from ccmodel.manuscript.tables import patterns


@dataclass(eq=False)
class Row:
    """`block` numbers the runs of rows under one heading, which is `section`.

    `totals` and `figures` are by column. `references` are the columns in which it is the reference.
    """

    cells: list[Text]
    label: str
    section: str
    block: int
    totals: dict[int, int]
    figures: dict[int, Figure] = field(default_factory=dict)
    references: set[int] = field(default_factory=set)

    @cached_property
    def words(self) -> frozenset[str]:
        return stems(f"{self.section} {self.label}")

    @cached_property
    def variable(self) -> frozenset[str]:
        """The stems that name it. A level such as `Yes` or `≥30` does not."""
        bare = (re.sub(r"\(.*?\)|\bvs?\b.*", "", x) for x in (self.label, self.section))
        own, above = map(stems, bare)
        return own if any(word.isalpha() and len(word) > 3 for word in own) else own | above

    @property
    def name(self) -> str:
        is_level = len(self.label.split()) < 3 and not re.search("[a-z]{8}", self.label)
        names = (self.section if is_level else "", self.label)
        return " ".join(": ".join(x.strip() for x in names if x).split())

    @cached_property
    def counts(self) -> dict[int, int]:
        return {j: x.count for j, x in self.figures.items() if x.count is not None}

    @property
    def is_marked(self) -> bool:
        return any(mark in cell.text for cell in self.cells for mark in MARKS)


def _is_data(text: str) -> bool:
    return is_numeric(text) or bool(patterns.LIMITED.fullmatch(text))


def _size_in(text: str) -> int | None:
    found = patterns.SIZE.match(text.lstrip("("))
    return whole(found[1] or found[2]) if found else None


class ReadTable:
    """For each column, `above` has the cells that head it, `heads` their words, and `lowest` those
    of the last alone. `sizes` are the counts among them. The first `stub` columns hold labels.
    """

    def __init__(self, grid: Grid, has_commas: bool) -> None:
        self.grid, self.name = grid, grid.label or "A table"
        self.plain = {x: plain(x.text, has_commas=has_commas).strip() for x in grid.cells}
        self.caption = plain(grid.caption.text)
        self.notes = plain(" ".join(note.text for note in grid.notes))
        depth = next((k for k in range(len(grid.rows)) if not self._is_head(k)), len(grid.rows))
        head, body, width = grid.rows[:depth], grid.rows[depth:], len(grid.rows[0])
        self.above = [list(dict.fromkeys(row[j] for row in head)) for j in range(width)]
        self.heads = [" ".join(" ".join(self.plain[x] for x in own).split()) for own in self.above]
        self.lowest = [next((self.plain[x] for x in own[::-1] if x.text), "") for own in self.above]
        self.stub = next((j for j in range(1, width) if self._has_data(body, j)), 1)
        self.sizes = dict(self._sizes())
        self.rows = list(self._rows(body))

    @property
    def figures(self) -> list[Figure]:
        own = (x for row in self.rows for each in row.figures.values() for x in (each, each.p))
        return list(dict.fromkeys((*self.sizes.values(), *filter(None, own))))

    def _is_head(self, number: int) -> bool:
        """Years or doses may head columns too, but only where no label stands beside them."""
        first, *rest = self.grid.rows[number]
        own = [self.plain[cell] for cell in rest if cell is not first and self.plain[cell]]
        numbers = list(filter(_is_data, own))
        if not own:
            return number == 0 and first in rest[-1:]
        if any(re.search(r"[0-9] ?%? *\(", text) for text in numbers):
            return False
        if 3 * len(numbers) < len(own) and any(map(patterns.PERCENT_HEAD.fullmatch, own)):
            return True
        if numbers and number:
            is_under = not first.text or first is self.grid.rows[number - 1][0]
            return is_under and not any(map(patterns.SINGLE.fullmatch, numbers))
        is_blank = (patterns.REFERENCE.fullmatch(x) or re.fullmatch(r"[^\w%]", x) for x in own)
        return bool(numbers) or not all(is_blank)

    def _has_data(self, body: list[list[Text]], j: int) -> bool:
        own = [self.plain[row[j]] for row in body if row[j] is not row[0] and row[j].text]
        numbers = [x for x in own if _is_data(x) or patterns.REFERENCE.fullmatch(x)]
        is_headed = self.heads[j] not in ("", self.heads[0]) or not any(self.heads[j:])
        return bool(own) and is_headed and 2 * len(numbers) >= len(own)

    def _sizes(self) -> Iterator[tuple[int, Figure]]:
        made: dict[Text, Figure] = {}
        for j in range(self.stub, len(self.heads)):
            for cell in self.above[j]:
                if found := patterns.SIZE.search(plain(cell.text)):
                    count, span = whole(found[1] or found[2]), Span(cell, *found.span())
                    subject = patterns.SIZE.sub(lambda x: x[0] if x[2] else "", self.heads[j])
                    figure = Figure("count", [span], Printed(count, 1), count=count)
                    figure.subject, figure.where = subject, f"{self.name}, heading"
                    yield j, made.setdefault(cell, figure)

    def _has_values(self, data: dict[int, str]) -> bool:
        """The row that names a variable may have its P values, and the sizes of its groups."""
        for j, text in data.items():
            is_alone = not (data.get(self.stub) or measure_of(self.heads[j]))
            is_test = (
                patterns.P_HEAD.search(self.heads[j])
                or (is_alone and re.fullmatch(r"[<>]?0?\.[0-9]+", text))
                or re.match(r"[Pp] ?(?:trend)? ?[=<>]", text)
            )
            if re.search(r"\w", text) and not is_test and _size_in(text) is None:
                return True
        return False

    def _rows(self, body: list[list[Text]]) -> Iterator[Row]:
        totals = {j: figure.count or 0 for j, figure in self.sizes.items()}
        # A table of one variable names it above its levels.
        section = "" if patterns.STUB_HEAD.search(self.heads[0]) else self.heads[0]
        block, above = 0, ""
        for cells in body:
            first, *rest = (self.plain[cell] for cell in dict.fromkeys(cells[: self.stub]))
            own = list(enumerate(cells))[self.stub :]
            data = {j: self.plain[cell] for j, cell in own if cell is not cells[0]}
            label = " ".join(filter(None, (first, *rest)))
            if patterns.TOTAL.fullmatch(label) and not totals:
                counts = {j: re.match(rf"{COUNT}(?! ?/)", text) for j, text in data.items()}
                totals = {j: whole(found[0]) for j, found in counts.items() if found}
            totals = totals | {j: size for j, text in data.items() if (size := _size_in(text))}
            if first and any(rest):
                block += first != section
                section, label = first, " ".join(filter(None, rest))
            elif label and not self._has_values(data):
                section, block, label = label, block + 1, ""
            elif first and rest:
                section, block = "", block + 1
            # A number's summary has values in its own row, and so opens no section.
            is_under = label == "Missing" and re.search(r"(?i)\b(mean|median)\b", above)
            yield Row(cells, label, above if is_under else section, block, totals)
            above = label
