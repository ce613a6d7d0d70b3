"""How a table is set on paper, so that none of it is cut off. PDF and Word use the same plan.

A table that is too wide gets, in turn: smaller type, intervals under their estimates, a landscape
page, and last of all panels, each of which repeats the first column.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ccmodel.common.figures.lettering import whole_part, width, words
from ccmodel.common.quantities import Limited, Number, p_heading
from ccmodel.common.tables import Row, Table, letter
from ccmodel.reporting.document import Block, Document, Section, TableBlock, detach
from ccmodel.reporting.render.page import Page

# In points.
SIZE = 8.5
# In ems.
PADDING = 0.5
INDENT = 1.1
_LONGEST_WORD = 11.0
_LONGEST_NUMBER = 16.0
_COMFORT = 12.0
_SLACK = 1.03

# Whether the page is landscape, whether intervals are stacked, and the size of type.
_TRIALS = (
    (False, False, SIZE),
    (False, False, 8.0),
    (False, True, SIZE),
    (False, True, 8.0),
    (True, False, SIZE),
    (True, False, 8.0),
    (True, True, SIZE),
    (True, True, 8.0),
    (True, True, 7.5),
)


@dataclass(frozen=True)
class Panel:
    """Some columns of a table, by position, and their widths in points."""

    columns: tuple[int, ...]
    widths: tuple[float, ...]


@dataclass(frozen=True)
class Plan:
    """A table that `is_short` takes less than half a page, and is kept on one."""

    panels: tuple[Panel, ...]
    size: float = SIZE
    is_landscape: bool = False
    is_stacked: bool = False
    is_short: bool = False


@dataclass(frozen=True)
class _Need:
    """In ems: the least that a column reads well in, what its usual cell takes, and its widest."""

    least: float
    usual: float
    most: float


def plan(table: Table, page: Page) -> Plan:
    every = tuple(range(len(table.columns)))
    needs = {stacked: _needs(table, stacked) for stacked in (False, True)}
    for is_landscape, is_stacked, size in _TRIALS:
        room = (page.turned() if is_landscape else page).text_width
        if size * sum(need.least for need in needs[is_stacked]) <= room:
            panel = _panel(every, needs[is_stacked], room, size)
            is_short = _height(table, panel, size, is_stacked) < page.text_height / 2
            return Plan((panel,), size, is_landscape, is_stacked, is_short)
    parts = _share(table, needs[True], room / size)
    return Plan(tuple(_panel(part, needs[True], room, size) for part in parts), size, True, True)


def plan_in(block: TableBlock, document: Document) -> Plan:
    """The plan of a table in a document, with room for what its pointers will say."""
    if block.pointers:
        block = detach(block, document, dict.fromkeys(document.names(), 10))
    return plan(block.table, Page.of(document.paper))


def starts_landscape(block: Block, document: Document) -> bool:
    """Whether a block is a landscape table, or a section whose heading must go with one."""
    if isinstance(block, Section):
        return bool(block.blocks) and starts_landscape(block.blocks[0], document)
    return isinstance(block, TableBlock) and plan_in(block, document).is_landscape


def heading_parts(text: str) -> tuple[str, str]:
    """A heading, and any short bracket at its end, such as `(95% CI)`, to keep on one line."""
    if text.casefold() == p_heading().casefold():
        return "", text
    found = re.fullmatch(r"(.+? )((?:n )?\([^()]{1,10}\))", text)
    return (found[1], found[2]) if found else (text, "")


def groups(table: Table, columns: Sequence[int]) -> list[list[int]]:
    """The columns in runs that share a heading. One without a group is a run of its own."""
    return [list(run) for _, run in groupby(columns, lambda j: table.columns[j].group or j)]


def marks(positions: Sequence[int]) -> str:
    """Footnote letters, such as `a,c`."""
    return ",".join(map(letter, positions))


def stacked(cell: str) -> list[str]:
    """An estimate, and its interval for the line below. Anything else is one line."""
    found = re.fullmatch(r"([^ ]+) (\(.+(?: to |[-–]).+\))", cell)
    return list(found.groups()) if found else [cell]


def bracketed(cell: str) -> tuple[str, str]:
    """A number, and the bracket after it, between which a narrow screen may end a line."""
    found = re.fullmatch(r"([^ ]+ )(\(.+\))", cell)
    return (found[1], found[2]) if found else (cell, "")


def shifts(table: Table, is_stacked: bool) -> list[list[float]]:
    """By column and row, the ems of padding that line centred numbers up on their units.

    A positive one goes on the left and a negative one on the right.
    """
    return [_shifts(table, j, is_stacked) for j in range(len(table.columns))]


def spans_table(row: Row) -> bool:
    """Whether a row is a heading with nothing beside it, which may then use the whole width."""
    return row.heading and not any(row.cells[1:])


def is_unbroken(cell: str) -> bool:
    """Whether a cell of a numeric column is short enough to be kept on one line."""
    return width(cell, 1) <= _LONGEST_NUMBER


def is_long(row: Row) -> bool:
    """Whether a row has so much text that a page may end within it."""
    return any(len(cell) > 200 and width(cell, 1) > 250 for cell in row.cells)


def stays_with_next(table: Table, row: int) -> bool:
    """Whether a page should not end after a row: near either end, or within a short group."""
    rows = table.rows
    if row == len(rows) - 1 or is_long(rows[row]):
        return False
    if rows[row].heading:
        return True
    if is_long(rows[row + 1]):
        return False
    start = next((i for i in range(row, -1, -1) if not rows[i].indent), 0)
    return row in (0, len(rows) - 2) or (rows[row + 1].indent and row - start < 6)


def is_wordy(table: Table) -> bool:
    """Whether a table is all words, like a checklist, and so wants a rule between its rows."""
    return not any(column.numeric for column in table.columns)


def is_dense(table: Table) -> bool:
    """Whether a table's numbers are too wide for a phone, unless brackets go under them."""
    ranges = {j for row in table.rows for j, cell in enumerate(row.cells) if len(stacked(cell)) > 1}
    return not is_wordy(table) and (len(table.columns) > 4 or len(ranges) > 1)


def _height(table: Table, panel: Panel, size: float, is_stacked: bool) -> float:
    """Roughly, in points, with the caption and notes."""
    lines = 5 + sum(
        1 + width(text, size) // sum(panel.widths) for text in (*table.remarks, *table.footnotes)
    )
    for row in table.rows:
        cells = zip(row.cells, panel.widths, strict=True)
        lines += 0.4 + max(1 + is_stacked, *(1 + width(cell, size) // room for cell, room in cells))
    return 1.3 * size * lines


def _shifts(table: Table, column: int, is_stacked: bool) -> list[float]:
    cells = [row.cells[column] for row in table.rows]
    if not table.columns[column].numeric or any(
        not is_unbroken(cell) or (is_stacked and len(stacked(cell)) > 1) for cell in cells
    ):
        return [0.0] * len(cells)
    last = table.rows[-1] if cells else None
    is_count = last and not last.indent and isinstance(last.values[column], Number)
    if is_count and any(isinstance(row.values[column], Limited) for row in table.rows):
        # A count under a column of estimates is centred.
        cells[-1] = ""
    sides = {
        cell: (width(whole, 1), width(cell.removeprefix(whole), 1))
        for cell in cells
        if (whole := whole_part(cell))
    }
    before, after = (max((side[k] for side in sides.values()), default=0) for k in (0, 1))
    return [before - sides[c][0] - after + sides[c][1] if c in sides else 0.0 for c in cells]


def _longest_word(text: str, bold: bool = False) -> float:
    longest = max(
        (width(word.strip(), 1, bold=bold) for word in words(text.replace("_", "n"))), default=0.0
    )
    return min(longest, _LONGEST_WORD)


def _needs(table: Table, is_stacked: bool) -> list[_Need]:
    needs = []
    for j, column in enumerate(table.columns):
        head = column.text + marks(column.marks)
        whole = width(head, 1, bold=True)
        # A long heading may wrap, but into a few lines and not a tower.
        tail = width(heading_parts(column.text)[1] + marks(column.marks), 1, bold=True)
        least = max(_longest_word(head, bold=True), tail, min(whole / 4, _COMFORT), 1.0)
        least = whole if least < whole < 4 else least
        most = min(whole, 1.5 * _COMFORT)
        offsets = _shifts(table, j, is_stacked)
        taken = []
        for i, row in enumerate(table.rows):
            if spans_table(row):
                continue
            cell = row.cells[j] + marks(row.marks if j == 0 else ())
            extra = abs(offsets[i]) + INDENT * (row.indent and j == 0)
            pieces = stacked(cell) if is_stacked and column.numeric else [cell]
            full = max(width(piece, 1, bold=row.heading and is_wordy(table)) for piece in pieces)
            cap = _LONGEST_NUMBER if column.numeric else _COMFORT
            least, most = max(least, min(full, cap) + extra), max(most, full + extra)
            taken.append(full + extra)
        usual = sum(max(least, each) for each in taken) / max(1, len(taken))
        needs.append(_Need(*(_SLACK * x + 2 * PADDING for x in (least, usual, most))))
    for run in groups(table, range(len(needs))):
        name = table.columns[run[0]].group
        wanted = max(_longest_word(name, bold=True), min(width(name, 1, bold=True) / 4, _COMFORT))
        more = (_SLACK * wanted + 2 * PADDING - sum(needs[j].least for j in run)) / len(run)
        for j in run if more > 0 else ():
            needs[j] = replace(needs[j], least=needs[j].least + more)
    return needs


def _panel(columns: tuple[int, ...], needs: list[_Need], room: float, size: float) -> Panel:
    """Spare room goes first to the columns that would wrap, and then to all alike."""
    widths = [size * needs[j].least for j in columns]
    for goals in ([needs[j].usual for j in columns], [needs[j].most for j in columns]):
        pairs = zip(goals, widths, strict=True)
        wishes = [min(max(0.0, size * goal - has), room) for goal, has in pairs]
        granted = min(1.0, max(0.0, room - sum(widths)) / max(sum(wishes), 1e-9))
        widths = [has + granted * wish for has, wish in zip(widths, wishes, strict=True)]
    spare = (room - sum(widths)) / max(1, len(widths))
    return Panel(columns, tuple(each + spare for each in widths))


def _share(table: Table, needs: list[_Need], room: float) -> list[tuple[int, ...]]:
    """Columns by panel, with each group on one panel if it can be."""

    def fits(columns: list[int]) -> bool:
        return sum(needs[j].least for j in columns) <= room

    panels = [[0]]
    for run in groups(table, range(1, len(needs))):
        for piece in [run] if fits([0, *run]) else [[j] for j in run]:
            if len(panels[-1]) > 1 and not fits(panels[-1] + piece):
                panels.append([0])
            panels[-1] += piece
    return [tuple(panel) for panel in panels]
