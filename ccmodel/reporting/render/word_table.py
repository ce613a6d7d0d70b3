"""A table in Word: real cells, three rules, and a header that repeats on every page."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Pt

from ccmodel.common.figures.lettering import width
from ccmodel.common.tables import Table
from ccmodel.reporting.document import Run
from ccmodel.reporting.render import columns
from ccmodel.reporting.render.columns import Panel, Plan
from ccmodel.reporting.render.word_parts import add_marks, add_runs, add_text, element, set_style


def add_table(
    file: Any,
    table: Table,
    plan: Plan,
    panel: Panel,
    linked: Mapping[tuple[int, int], list[Run]],
    anchors: dict[str, str],
) -> None:
    """Add one panel of a table. `linked` holds the content of the cells that have pointers."""
    made = file.add_table(0, len(panel.columns))
    made.autofit = False
    for column, points in zip(made.columns, panel.widths, strict=True):
        column.width = Pt(points)
    _frame(made, table, plan, panel)
    _head(made, table, plan, panel)
    shifts = columns.shifts(table, plan.is_stacked)
    has_notes = bool(table.remarks or table.footnotes)
    for i, row in enumerate(table.rows):
        cells = _add_row(made, can_split=columns.is_long(row))
        if columns.spans_table(row):
            cells = [cells[0].merge(cells[-1])]
        is_last = i == len(table.rows) - 1
        is_kept = has_notes if is_last else plan.is_short or columns.stays_with_next(table, i)
        for j, cell in zip(panel.columns, cells, strict=False):
            paragraph = set_style(cell.paragraphs[0], "Table Text")
            shape = paragraph.paragraph_format
            if is_kept and not columns.is_long(row):
                shape.keep_with_next = True
            text = row.cells[j]
            if table.columns[j].numeric and not columns.spans_table(row):
                shape.alignment = WD_ALIGN_PARAGRAPH.CENTER
                text = " \n".join(columns.stacked(text)) if plan.is_stacked else text
                if shift := shifts[j][i] * plan.size:
                    setattr(shape, "left_indent" if shift > 0 else "right_indent", Pt(abs(shift)))
            elif j == 0 and row.indent:
                shape.left_indent = Pt(columns.INDENT * plan.size)
            is_bold = row.is_section or (row.heading and columns.is_wordy(table))
            style: Any = "strong" if is_bold else "plain"
            add_runs(paragraph, linked.get((i, j), [Run(text, style)]), anchors)
            add_marks(paragraph, columns.marks(row.marks if j == 0 else ()))
    if plan.size != columns.SIZE:
        for run in made._tbl.xpath(".//w:r"):
            run.get_or_add_rPr().sz_val = Pt(plan.size)


def _rule(side: str, eighths: int, color: str = "000000", space: int = 0) -> Any:
    return element(side, val="single", sz=eighths, space=space, color=color)


def _frame(made: Any, table: Table, plan: Plan, panel: Panel) -> None:
    """The table's width, rules and padding, in the order that Word's schema asks for."""
    rules = [_rule("top", 8), _rule("bottom", 8)]
    if columns.is_wordy(table):
        rules.append(_rule("insideH", 2, "BFBFBF"))
    # A little under the planned padding, as Word has no way to forbid a line from wrapping.
    padding = round(20 * 0.8 * columns.PADDING * plan.size)
    sides = (element(side, w=padding, type="dxa") for side in ("left", "right"))
    made._tbl.tblPr[:] = [
        element("tblW", w=round(20 * sum(panel.widths)), type="dxa"),
        element("jc", val="center"),
        element("tblBorders", *rules),
        element("tblLayout", type="fixed"),
        element("tblCellMar", *sides),
    ]


def _add_row(made: Any, *, can_split: bool = False, is_header: bool = False) -> list[Any]:
    row = made.add_row()
    if not can_split:
        row._tr.get_or_add_trPr().append(element("cantSplit"))
    if is_header:
        row._tr.get_or_add_trPr().append(element("tblHeader"))
    return list(row.cells)


def _head(made: Any, table: Table, plan: Plan, panel: Panel) -> None:
    if any(column.group for column in table.columns):
        above = dict(zip(panel.columns, _add_row(made, is_header=True), strict=True))
        for run in columns.groups(table, panel.columns):
            group = table.columns[run[0]].group
            paragraph = _heading(above[run[0]].merge(above[run[-1]]), group, is_centred=True)
            if group:
                # On the paragraph and not the cell, so that a gap parts neighbouring groups.
                paragraph._p.pPr.insert(2, element("pBdr", _rule("bottom", 4, space=2)))
    cells = _add_row(made, is_header=True)
    for j, cell, room in zip(panel.columns, cells, panel.widths, strict=True):
        column = table.columns[j]
        text, tail = columns.heading_parts(column.text)
        if text and tail and width(f"{column.text} a", plan.size, bold=True) > room - plan.size:
            text += "\n"
        cell._tc.get_or_add_tcPr().append(element("tcBorders", _rule("bottom", 4)))
        paragraph = _heading(cell, text + tail, is_centred=column.numeric)
        add_marks(paragraph, columns.marks(column.marks))


def _heading(cell: Any, text: str, *, is_centred: bool) -> Any:
    cell._tc.get_or_add_tcPr().append(element("vAlign", val="bottom"))
    paragraph = set_style(cell.paragraphs[0], "Table Heading")
    paragraph.paragraph_format.keep_with_next = True
    if is_centred:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_text(paragraph, text)
    return paragraph
