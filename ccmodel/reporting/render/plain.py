"""A table as CSV or Markdown. Whatever a cell holds, it stays text."""

from __future__ import annotations

import csv
import io
import re

from ccmodel.common.figures.lettering import clean
from ccmodel.common.tables import Table, letter
from ccmodel.reporting.document import TableBlock
from ccmodel.reporting.render.columns import marks
from ccmodel.reporting.render.page import caption_label

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|\t")
_NUMBER = re.compile(r"-\d+(\.\d+)?")
_MARKDOWN = re.compile(r"[\\`*_\[\]|$~^@]|<(?![\d\s=])|&(?=#?\w+;)")


def column_names(table: Table) -> list[str]:
    """One line of names, each with its group: `Model 1: P value`."""
    return [": ".join(filter(None, (column.group, column.text))) for column in table.columns]


def as_csv(table: Table) -> str:
    """The names of the columns and the cells. An apostrophe disarms what looks like a formula."""

    def disarm(cell: str) -> str:
        return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell

    stream = io.StringIO()
    grid = [column_names(table), *(row.cells for row in table.rows)]
    csv.writer(stream).writerows([disarm(clean(cell)) for cell in line] for line in grid)
    return stream.getvalue()


def as_markdown(block: TableBlock) -> str:
    """A pipe table under its caption, with its notes."""
    table = block.table
    names = zip(column_names(table), table.columns, strict=True)
    grid = [[_escape(name) + _sup(marks(column.marks)) for name, column in names]]
    grid.append(["---:" if column.numeric else ":---" for column in table.columns])
    for row in table.rows:
        first = ("&emsp;" if row.indent else "") + _escape(row.cells[0]) + _sup(marks(row.marks))
        grid.append([f"**{first}**" if row.is_section else first, *map(_escape, row.cells[1:])])
    widths = [min(40, max(map(len, column))) for column in zip(*grid, strict=True)]
    lines = [f"| {' | '.join(map(str.ljust, line, widths))} |" for line in grid]
    label = _escape(caption_label(block.label))
    paragraphs = [
        f"**{label}** {_escape(table.caption)}" if label else _paragraph(table.caption),
        "\n".join(lines),
        *map(_paragraph, table.remarks),
        *(f"{_sup(letter(i))} {_escape(text)}" for i, text in enumerate(table.footnotes)),
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _escape(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(clean(text).split()))


def _paragraph(text: str) -> str:
    """Text that will not be read as a heading, a quotation or a list."""
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+#>=:]))", r"\1\\", _escape(text))


def _sup(letters: str) -> str:
    return f"<sup>{letters}</sup>" if letters else ""
