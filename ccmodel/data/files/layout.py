"""Find the table in a grid of cells: its names, its rows, and what is neither."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import capital, plural, quote
from ccmodel.data.files import header as headers
from ccmodel.data.files.footer import inner_remarks, inner_totals, strip_footer
from ccmodel.data.files.grid import Grid, flags
from ccmodel.data.files.repeats import drop_repeats, pasted_twice

_SAMPLE = 200
_DEEPEST_IDS = 4
_BLANK = pa.scalar("")


def find_table(grid: Grid, header_row: int | None) -> tuple[dict[str, Any], list[Note]]:
    """The cells of each named column, and notes on all that was left out or renamed."""
    filled = [flags(pc.not_equal(column, _BLANK)) for column in grid.columns]
    rows = np.flatnonzero(np.logical_or.reduce(filled)) if filled else np.array([], int)
    if not len(rows):
        raise CCModelError("It is empty. Save or export it again.")
    ids = rows[:_DEEPEST_IDS][list(map(headers.is_import_ids, grid.rows(rows[:_DEEPEST_IDS])))]
    top, notes = _header(
        grid, rows[~np.isin(rows, ids)] if header_row is None else rows, header_row
    )
    if len(ids) and top < ids[0]:
        head = rows[(rows > top) & (rows <= ids[0])]
        message = (
            f"The rest of the head of this Qualtrics export ({grid.place(head)}) was left out."
        )
        notes.append(Note("units-row", message))
        rows = rows[rows > ids[0]]
    header = grid.rows([top])[0]
    body, found = drop_repeats(grid, rows[rows > top], header)
    notes += found
    sample = grid.rows(body[:_SAMPLE])
    for _ in range(2):
        if len(sample) > 1 and headers.describes_columns(sample[0], sample[1:]):
            fact = (
                f"{capital(grid.place(body[:1]))} ({quote(filter(None, sample[0]), 3)}) looks "
                "like units or labels, and was left out."
            )
            remedy = (
                "If it holds the names of the columns, "
                "give its number as `header_row`; if it is a row of data, move it down."
            )
            notes.append(advice_note("units-row", fact, remedy, serious=True))
            body, sample = body[1:], sample[1:]
    if not len(body):
        raise CCModelError(f"It has column names ({grid.place([top])}) but no rows of data.")
    body, found = strip_footer(grid, body, sample)
    used = [j for j, name in enumerate(header) if name or filled[j][body].any()]
    notes += found + inner_totals(grid, body, used[0]) + inner_remarks(grid, body, filled)
    notes += pasted_twice(grid, body)
    if grid.lengths is not None:
        header, found = _ragged(grid, top, header, body, filled)
        notes += found
        used = [j for j, name in enumerate(header) if name or filled[j][body].any()]
    names, found = headers.distinct_names({j: header[j] for j in used})
    notes += found + _merged(grid, body, dict(zip(used, names, strict=True)))
    whole = body[-1] - body[0] + 1 == len(body)
    columns = (grid.columns[j] for j in used)
    cells = (c.slice(body[0], len(body)) if whole else c.take(body) for c in columns)
    return dict(zip(names, cells, strict=True)), notes


def _header(grid: Grid, rows: np.ndarray, header_row: int | None) -> tuple[int, list[Note]]:
    if header_row is not None:
        found = rows[grid.numbers[rows] == header_row]
        if not len(found):
            raise CCModelError(
                f"`header_row` is {header_row}, but that {grid.unit} is empty. Count from 1, "
                f"and include empty {grid.unit}s."
            )
        return int(found[0]), []
    start = grid.rows(rows[:_SAMPLE])
    position = headers.find_header(start)
    top = int(rows[position])
    if headers.looks_like_data(start, position):
        raise CCModelError(
            f"{capital(grid.place([top]))} ({quote(filter(None, start[position]), 4)}) looks "
            f"like data, not the names of columns. Add a {grid.unit} of names; or, if there is "
            "one, give its number with the `header_row` option."
        )
    notes = []
    if headers.may_be_data(start, position):
        fact = (
            f"{capital(grid.place([top]))} ({quote(filter(None, start[position]), 4)}) was taken "
            "as the names of the columns, though its words come again as values."
        )
        remedy = (
            "If it is data, "
            f"add a {grid.unit} of names above it; if not, set `header_row={grid.numbers[top]}`."
        )
        notes.append(advice_note("header-doubtful", fact, remedy, serious=True))
    if not position:
        return top, notes
    fact = (
        f"The names of the columns were taken from {grid.place([top])}, and the text above "
        f"({quote([next(filter(None, start[0]))])}) was left out."
    )
    advice = "If that is wrong, set the `header_row` option."
    figures = any(sum(map(headers.is_figure, row)) > 1 for row in start[:position])
    return top, [*notes, advice_note("title-skipped", fact, advice, serious=figures)]


def _ragged(
    grid: Grid, top: int, header: list[str], body: np.ndarray, filled: list[np.ndarray]
) -> tuple[list[str], list[Note]]:
    """Refuse lines with more values than names, and warn of those with fewer."""
    assert grid.lengths is not None
    width, lengths = int(grid.lengths[top]), grid.lengths[body]
    beyond = np.logical_or.reduce([np.zeros(len(body), bool), *(f[body] for f in filled[width:])])
    if beyond.any():
        first = grid.columns[0].take(body)
        if grid.row_names and (lengths == width + 1).all() and _row_names(first):
            fact = (
                "Each line has one more value than there are names. The first was taken to be "
                "a row name, as R writes them."
            )
            remedy = "If that is wrong, add the missing name."
            return ["", *header[:-1]], [advice_note("row-names", fact, remedy, serious=True)]
        line = body[beyond][0]
        raise CCModelError(
            f"{capital(grid.place([line]))} has {grid.lengths[line]} values, but "
            f"{grid.place([top])} names {plural(width, 'column')}. Put quotation marks round any "
            "value that holds the separator, or set the `separator` or `header_row` option."
        )
    notes = []
    named = max(j for j, name in enumerate(header) if name) + 1
    longer = lengths > max(width, np.bincount(lengths).argmax())
    for odd, what, outcome in (
        (lengths < named, "fewer", "The last columns were read as missing there."),
        (longer, "more", "The extra fields are empty, and were left out."),
    ):
        if odd.any():
            message = (
                f"The file has {what} fields than names on {grid.place(body[odd])}. {outcome} "
                "Check that no value has slipped into the wrong column."
            )
            notes.append(Note("ragged-rows", message, serious=True))
    return header, notes


def _row_names(first: Any) -> bool:
    """Whether the first column is rising row numbers, as `write.table` leaves them."""
    if not pc.all(pc.match_substring_regex(first, "^[0-9]{1,15}$")).as_py():
        return False
    return bool((np.diff(first.cast(pa.int64()).to_numpy()) > 0).all()) and len(first) > 1


def _merged(grid: Grid, body: np.ndarray, names: dict[int, str]) -> list[Note]:
    if not grid.merged:
        return []
    notes = []
    groups: dict[tuple[int, bool], list[int]] = {}
    inside = np.isin([row for row, _, _ in grid.merged], body)
    for (row, column, across), counts in zip(grid.merged, inside, strict=True):
        if counts and column in names:
            groups.setdefault((column, across), []).append(row)
    for (column, across), rows in groups.items():
        start = f"`{names[column]}` has cells merged"
        if across:
            message = (
                f"{start} with those to their right ({grid.place(rows)}). The value was read in "
                "that column alone, and the others as missing."
            )
            notes.append(Note("cells-merged", message, serious=True))
        else:
            message = f"{start} downwards ({grid.place(rows)}). Each row was given the value."
            notes.append(Note("cells-merged", message, column=names[column]))
    return notes
