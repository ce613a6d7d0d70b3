"""Tables as a workbook, a sheet for each. Single numbers are numbers, and all else is text."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import xlsxwriter

from ccmodel.common import style
from ccmodel.common.display import marked, notes_under
from ccmodel.common.figures.lettering import clean
from ccmodel.common.quantities import Cell, Number, Prevented, PValue, Ratio
from ccmodel.reporting.document import TableBlock
from ccmodel.reporting.render import columns
from ccmodel.reporting.render.page import whole_caption

_LONGEST_NAME, _WIDEST = 31, 60
_TEXT_ONLY = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}


def render(blocks: Iterable[TableBlock]) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, **_TEXT_ONLY}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for block in blocks:
            name = block.label or re.sub(r"[^\w-]", "", block.id).capitalize()
            _Sheet(book, book.add_worksheet(name[:_LONGEST_NAME])).fill(block)
    return stream.getvalue()


def _number(value: Cell) -> Number | None:
    """What a cell holds, if that is one finite number and no bound."""
    if isinstance(value, PValue):
        sign, number = value.parts
        return None if sign or math.isnan(value.value) else Number(value.value, number.decimals)
    if isinstance(value, Ratio) and str(value)[0].isdigit():
        return Number(value.value, style.current().decimals)
    if isinstance(value, Number) and not isinstance(value, Prevented):
        return value if math.isfinite(value.value) else None
    return None


class _Sheet:
    def __init__(self, book: Any, sheet: Any) -> None:
        self.book, self.sheet = book, sheet

    def text(self, row: int, column: int, text: str, **look: Any) -> None:
        """The format `@` keeps it text when someone edits the cell."""
        shape = self.book.add_format({"num_format": "@", "valign": "top", **look})
        if text := clean(text):
            self.sheet.write_string(row, column, text, shape)
        else:
            self.sheet.write_blank(row, column, None, shape)

    def number(self, row: int, column: int, number: Number) -> None:
        digits = ("#,##0" if number.grouped else "0") + f".{'0' * number.decimals}".rstrip(".")
        shape = {"num_format": digits + number.unit, "align": "center", "valign": "top"}
        value = number.value / (100 if number.unit else 1)
        self.sheet.write_number(row, column, value, self.book.add_format(shape))

    def fill(self, block: TableBlock) -> None:
        table = block.table
        self.text(0, 0, whole_caption(block.label, table.caption), bold=True)
        top = 1 + any(column.group for column in table.columns)
        for run in columns.groups(table, range(len(table.columns))):
            if group := table.columns[run[0]].group:
                if len(run) > 1:
                    self.sheet.merge_range(1, run[0], 1, run[-1], "")
                self.text(1, run[0], group, bold=True, align="center", text_wrap=True)
        for j, column in enumerate(table.columns):
            side = {"align": "center" if column.numeric else "left", "text_wrap": True}
            self.text(top, j, marked(column.text, column.marks), bold=True, bottom=1, **side)
            longest = max((len(row.cells[j]) for row in table.rows), default=0)
            self.sheet.set_column(
                j, j, min(max(longest + 5, len(column.text) / 2 + 4, 10), _WIDEST)
            )
            for i, row in enumerate(table.rows, top + 1):
                with style.using(row.style):
                    number = _number(row.values[j])
                if number is not None:
                    self.number(i, j, number)
                elif j:
                    self.text(i, j, row.cells[j], **side)
                else:
                    look = {"indent": int(row.indent), "bold": row.is_section, **side}
                    self.text(i, j, marked(row.cells[j], row.marks), **look)
        for i, note in enumerate(notes_under(table), top + len(table.rows) + 2):
            self.text(i, 0, note)
        self.sheet.freeze_panes(top + 1, 1)
