"""The figures in a table's cells. One figure may fill several."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from ccmodel.manuscript.figure import (
    CI,
    RATIOS,
    Figure,
    Kind,
    Span,
    confidence_in,
    is_adjusted,
    limits_of,
    measure_of,
)
from ccmodel.manuscript.paper import MARKS, Grid, Text
from ccmodel.manuscript.printed import P_VALUE, Printed, whole
from ccmodel.manuscript.tables import patterns
from ccmodel.manuscript.tables.table import ReadTable, Row

# The most cells over which an estimate and its limits are spread.
_SPREAD = 4


class _Cell:
    """The cell of a row in column `j`. `unread` has the text of each cell that no figure has."""

    def __init__(self, table: ReadTable, row: Row, j: int, unread: dict[Text, str]) -> None:
        self.table, self.row, self.j, self.unread = table, row, j, unread
        self.head, self.text = table.heads[j], unread[row.cells[j]]

    def add(self, kind: Kind, point: str, *others: Text) -> Figure:
        table, row = self.table, self.row
        cells = [cell for cell in dict.fromkeys((row.cells[self.j], *others)) if cell.text]
        self.unread.update(dict.fromkeys(cells, ""))
        row.figures[self.j] = Figure(
            kind,
            [Span(cell, 0, len(cell.text)) for cell in cells],
            Printed.of(point),
            subject=f"{row.section} {row.label}",
            label=row.variable,
            setting=self.head,
            table=table.name,
            caption=table.caption,
            where=f"{table.name}, row “{row.name}”" if row.name else table.name,
        )
        return row.figures[self.j]

    def measure(self, head: str) -> str:
        """From the nearest words that name one."""
        table = self.table
        if (found := measure_of(head)) or patterns.PERCENT.search(head):
            return found or "share"
        for words in (self.row.label, self.row.section):
            found = measure_of(words)
            if found and (found != "other" or re.search(r"\(|IQR|SD", words)):
                return found
        return next(filter(None, map(measure_of, (table.caption, table.heads[0], table.notes))), "")

    def is_adjusted(self) -> bool | None:
        """A column's own footnote counts, and then the caption."""
        marks = {mark for cell in self.table.above[self.j] for mark in cell.text if mark in MARKS}
        notes = [note.text for note in self.table.grid.notes if note.text[:1] in marks]
        own = (self.head, self.row.label, self.row.section, *notes, self.table.caption)
        return next((x for x in map(is_adjusted, own) if x is not None), None)

    def with_limits(self, below: Row | None) -> Iterator[tuple[str, list[Text]]]:
        """Each way in which it may have limits, as the text of one cell, and the cells for that.

        They may be in it, in pieces after it, in columns that are headed as limits, or under it.
        """
        table, j, cells = self.table, self.j, self.row.cells[self.j : self.j + _SPREAD]
        texts = ["" if x in cells[:k] else self.unread[x] for k, x in enumerate(cells)]
        yield from ((" ".join(texts[: k + 1]), cells[: k + 1]) for k, x in enumerate(texts) if x)
        if not (point := patterns.SINGLE.fullmatch(self.text)):
            return
        for k in range(1, len(cells) if measure_of(self.head) else 0):
            lowest = table.lowest[j + k]
            if measure_of(lowest) and table.above[j + k][-1] is not table.above[j][-1]:
                break
            own = self.row.cells[j + k : j + k + (1 if patterns.LIMITS.fullmatch(texts[k]) else 2)]
            is_test = patterns.P_HEAD.search(" ".join(table.lowest[j + k : j + k + len(own)]))
            if patterns.LIMITS_HEAD.search(table.heads[j + k]) and not is_test:
                limits = " to ".join(self.unread[cell].strip("(),").rstrip("-") for cell in own)
                yield f"{point['point']} ({limits})", own
        if below and (not below.label or re.search(rf"{CI}|95", below.label)) and "." in self.text:
            under = below.cells[j]
            if patterns.LIMITS.fullmatch(self.unread[under]):
                yield f"{self.text} {self.unread[under]}", [under]

    def estimate(self, text: str, cells: list[Text]) -> Figure | None:
        table, row, found = self.table, self.row, patterns.LIMITED.fullmatch(text)
        if not (found and (limits := limits_of(found))) or patterns.P_HEAD.match(row.label):
            return None
        heads = (table.heads[k] for k, x in enumerate(row.cells) if k == self.j or x in cells)
        head = " ".join(dict.fromkeys(heads))
        measure = self.measure(head)
        context = " ".join((head, row.label, row.section, table.caption, table.notes))
        is_share = found["unit"] or measure in ("share", "effectiveness")
        is_ratio = not is_share and measure in RATIOS and "-" not in found["point"]
        is_count = "." not in text and (is_ratio or (len(cells) > 1 and not measure_of(self.head)))
        is_cut = text.count("(") > text.count(")") and not found["rest"]
        is_overrun = len(cells) > 1 and len(found["rest"]) > 1
        is_reference = self.j in row.references and limits[1].value <= 1
        if is_count or is_cut or is_overrun or is_reference:
            return None
        if not (is_ratio or (is_share and re.search(CI, context))):
            return None
        figure = self.add("ratio" if is_ratio else "percentage", found["point"], *cells)
        figure.low, figure.high = limits
        figure.measure, figure.confidence = measure, confidence_in(context)
        figure.adjusted = self.is_adjusted()
        if test := re.search(rf"[Pp] ?=? ?({P_VALUE})", found["rest"]):
            figure.p = Figure("p-value", figure.spans, Printed.of(test[1]), where=figure.where)
        return figure

    def with_percentage(self) -> tuple[str, list[Text]]:
        """Its text, with the percentage of the next cell if that is its own."""
        table, j, cells = self.table, self.j, self.row.cells
        after = [cell for cell in cells[j + 1 : j + 2] if cell is not cells[j]]
        second = patterns.SINGLE.fullmatch(self.unread[after[0]]) if after else None
        if second and patterns.COUNTED.fullmatch(self.text):
            is_shared = self.head == table.heads[j + 1] and "%" in self.head and "." in second[0]
            is_headed = patterns.PERCENT_HEAD.fullmatch(table.lowest[j + 1])
            if second["open"] or second["unit"] or is_shared or is_headed:
                return f"{self.text} ({second['point']}%)", after
        return self.text, []

    def share(self) -> Figure | None:
        """`54 (12)` may be a mean with its standard deviation."""
        table, row, head = self.table, self.row, self.head
        if patterns.AMOUNT.search(row.label or row.section) or patterns.P_HEAD.search(head):
            return None
        text, others = self.with_percentage()
        is_reversed = re.search(r"% ?\((?i:n)\b", head + table.caption + table.notes)
        most = 999 if "%" in head and not patterns.AMOUNT.search(head + table.notes) else 100
        is_amount = patterns.AMOUNT.search(f"{head} {row.section}") and "%" not in head
        for pattern in patterns.SHARES[::-1] if is_reversed else patterns.SHARES:
            found = pattern.fullmatch(text)
            if not found or Printed.of(found["point"]).value > most:
                continue
            is_signed = found["unit"] or found["total"] or "%" in row.label + row.section
            if is_signed or not (is_amount or measure_of(head) in RATIOS):
                return _counted(self.add("percentage", found["point"], *others), found)
        return None

    def single(self) -> None:
        row, head, measure = self.row, self.head, measure_of(self.head)
        single, counted = (x.fullmatch(self.text) for x in (patterns.SINGLE, patterns.COUNTED))
        are_counts = patterns.COUNT_HEAD.search(f"{head} {row.label}") or self.j in row.totals
        if patterns.P_HEAD.search(head) or patterns.P_HEAD.match(row.label):
            test = patterns.TEST.fullmatch(self.text)
            if test and Printed.of(test["point"]).value <= 1:
                self.add("p-value", test["point"])
        elif measure or patterns.AMOUNT.search(row.label):
            if single and measure in RATIOS and self.j not in row.references:
                figure = self.add("ratio", single["point"])
                figure.measure, figure.adjusted = measure, self.is_adjusted()
        elif counted and (counted["total"] or are_counts):
            _counted(self.add("count", counted["count"]), counted)
        elif single and (single["unit"] or ("%" in head and patterns.PERCENT.search(head))):
            self.add("percentage", single["point"])


def _counted(figure: Figure, found: re.Match[str]) -> Figure:
    figure.count = whole(found["count"])
    figure.total = whole(found["total"]) if found["total"] else None
    return figure


def _link_p_values(table: ReadTable) -> None:
    """A column of P values tests the ratios beside it, unless it says that it tests more.

    One that stands once for several levels tests them together.
    """
    figures = (each for row in table.rows for each in row.figures.items())
    is_test = {j: x.kind == "p-value" for j, x in figures if x.low or x.kind == "p-value"}
    order = sorted(is_test)
    leads = bool(order) and is_test[order[0]] and not is_test[order[-1]]
    for j, k in pairwise(order[::-1] if leads else order):
        if is_test[j] or not is_test[k] or patterns.OTHER_TEST.search(table.heads[k]):
            continue
        for row in table.rows:
            figure, test = row.figures.get(j), row.figures.get(k)
            peers = [x for x in table.rows if x.block == row.block and j in x.figures]
            is_shared = row.section and sum(k in x.figures for x in peers) < min(len(peers), 2)
            if figure and test and not is_shared and not patterns.P_HEAD.match(row.label):
                figure.p = figure.p or test


def read_table(grid: Grid, has_commas: bool) -> ReadTable:
    """A cell that is merged down or across is read once, where it begins."""
    table = ReadTable(grid, has_commas)
    unread = dict(table.plain)
    for row, below in zip_longest(table.rows, table.rows[1:]):
        for j in range(table.stub, len(row.cells)):
            if row.cells[j] in row.cells[:j] or not (cell := _Cell(table, row, j, unread)).text:
                continue
            if patterns.REFERENCE.fullmatch(cell.text) and not patterns.P_HEAD.search(cell.head):
                row.references.add(j)
            if not (any(cell.estimate(*way) for way in cell.with_limits(below)) or cell.share()):
                cell.single()
    _link_p_values(table)
    return table
