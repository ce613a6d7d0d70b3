"""Tables and paragraphs as a terminal or a notebook shows them."""

from __future__ import annotations

import html
import sys
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest

from ccmodel.common.notes import Note
from ccmodel.common.tables import Table, letter

_WIDTH = 100
_WIDEST_WORDS = 48
# Consoles and redirected output on Windows often cannot encode these.
_ASCII = str.maketrans(
    {"∞": "inf", "−": "-", "–": "-", "×": "x", "≥": ">=", "≤": "<=", "χ": "chi", "²": "2"}
)

Block = str | Table


class Printable(ABC):
    """Prints well in a terminal and in a notebook, from one list of paragraphs and tables."""

    @abstractmethod
    def _blocks(self) -> Sequence[Block]: ...

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p>{html.escape(block)}</p>".replace("\n", "<br>")
            if isinstance(block, str)
            else _html_table(block)
            for block in self._blocks()
        )


def note_blocks(notes: Iterable[Note]) -> list[Block]:
    """The notes as one list under a heading, or nothing where there are none."""
    lines = [f"- {note.message} [{note.code}]" for note in notes]
    return ["\n".join(["Notes", *lines])] if lines else []


def as_text(blocks: Iterable[Block]) -> str:
    """Paragraphs and tables for a terminal."""
    parts = [_wrap(block) if isinstance(block, str) else _text_table(block) for block in blocks]
    return "\n\n".join(part for part in parts if part)


def _shown(text: str) -> str:
    """The text as the console will have it, so that widths are measured on what is printed.

    A letter that it lacks is written as its code, which keeps two labels from looking the same.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.translate(_ASCII).encode(encoding, "backslashreplace").decode(encoding)


def _wrap(text: str) -> str:
    return "\n".join(
        textwrap.fill(
            line,
            _WIDTH,
            subsequent_indent=("  " if line.startswith("- ") else ""),
            break_on_hyphens=False,
            break_long_words=False,
        )
        for line in _shown(text).split("\n")
    )


def marked(text: str, marks: tuple[int, ...]) -> str:
    """With its footnote letters in brackets, where they cannot be raised."""
    return f"{text} [{','.join(map(letter, marks))}]" if marks else text


def notes_under(table: Table) -> list[str]:
    return [*table.remarks, *(f"[{letter(i)}] {text}" for i, text in enumerate(table.footnotes))]


def _span(text: str) -> int:
    """The width of text in a terminal, where East Asian letters take two places."""
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
        if unicodedata.category(c) not in ("Mn", "Me", "Cf") or c == "\N{SOFT HYPHEN}"
    )


def _text_table(table: Table) -> str:
    columns = table.columns
    grid = [[marked(column.text, column.marks) for column in columns]]
    for row in table.rows:
        cells = [marked(row.cells[0], row.marks), *row.cells[1:]]
        wrapped = [textwrap.wrap(cell, _WIDEST_WORDS) or [""] for cell in cells]
        for first, *others in zip_longest(*wrapped, fillvalue=""):
            grid.append([f"  {first}" if row.indent else first, *others])
    grid = [list(map(_shown, line)) for line in grid]
    widths = [max(_span(line[j]) for line in grid) for j in range(len(columns))]
    above = _group_line(table, widths)
    lines = []
    for line in grid:
        padded = []
        for cell, width, column in zip(line, widths, columns, strict=True):
            gap = " " * (width - _span(cell))
            padded.append(gap + cell if column.numeric else cell + gap)
        lines.append(("  " + "  ".join(padded)).rstrip())
    lines.insert(1, "  " + "  ".join("-" * width for width in widths))
    return "\n".join(
        filter(None, [_wrap(table.caption), above, *lines, *map(_wrap, notes_under(table))])
    )


def _group_line(table: Table, widths: list[int]) -> str:
    """The shared headings, each over its columns. `widths` grow where one needs more room."""
    parts = []
    for group, run in groupby(range(len(widths)), lambda j: table.columns[j].group):
        under, text = list(run), _shown(group)
        spare = sum(widths[j] + 2 for j in under) - 2 - _span(text)
        widths[under[0]] += max(0, -spare)
        parts.append(" " * (spare - spare // 2) + text + " " * (spare // 2))
    return ("  " + "  ".join(parts)).rstrip()


def _html_table(table: Table) -> str:
    def line(tag: str, cells: Iterable[str], indent: bool = False) -> str:
        parts = []
        for j, (cell, column) in enumerate(zip(cells, table.columns, strict=True)):
            style = f"text-align:{'right' if column.numeric else 'left'}"
            style += ";padding-left:2em" if indent and j == 0 else ""
            parts.append(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    head = line("th", (marked(f"{c.group} {c.text}".strip(), c.marks) for c in table.columns))
    body = "".join(
        line("td", (marked(row.cells[0], row.marks), *row.cells[1:]), row.indent)
        for row in table.rows
    )
    under = "".join(f"<p><small>{html.escape(text)}</small></p>" for text in notes_under(table))
    # The class keeps a notebook from reading `$5-$10` as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(table.caption)}</b></p>'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{under}</div>"
    )
