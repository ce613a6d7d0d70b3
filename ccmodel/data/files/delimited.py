"""Split delimited text into cells."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.data.files import limits
from ccmodel.data.files.grid import Grid, each_column, trimmed
from ccmodel.data.files.separators import fields, find_separator

_SAMPLE_BYTES = 1 << 20
_SAMPLE_LINES = 200
_BLOCK = 1 << 22
_BATCH = 1000
_END = "\0"


def split(data: bytes, separator: str | None) -> tuple[Grid, str, list[Note]]:
    """The cells of UTF-8 text, the separator between them, and notes."""
    declared = re.match(rb'(?i)"?sep=([\t -~])"?[,;\t ]*\n', data)
    if declared:
        # The line stays, empty, so that the others keep their numbers.
        data = data[declared.end() - 1 :]
        separator = separator or declared[1].decode()
    if not data.endswith(b"\n"):
        data += b"\n"
    start = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", _SAMPLE_LINES)
    lines = [line for line in start[:-1] or start if line.strip()]
    if not lines:
        raise CCModelError("It is empty. Save or export it again.")
    separator = separator or find_separator(lines)
    widths = [len(fields(line, separator)) for line in lines]
    count = data.count(b"\n")
    limits.check_shape(count, max(widths))
    _check_line_lengths(data)
    grid = _regular(data, separator, Counter(widths).most_common(1)[0][0], count)
    notes: list[Note] = []
    if grid is None:
        grid, notes = _irregular(data.decode(), separator)
    return replace(grid, row_names=separator != "," or lines[-1][0] == '"'), separator, notes


def _check_line_lengths(data: bytes) -> None:
    """It leaps to the last line end within the limit, so few bytes need a look."""
    start = 0
    while start < len(data):
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise CCModelError(
                f"Line {line:,} is longer than {limits.LINE_BYTES / 1e6:g} MB, the limit. "
                "Check that the file is a table, with a line for each row."
            )
        start = end + 1


def _regular(data: bytes, separator: str, width: int, count: int) -> Grid | None:
    """By Arrow's fast parser, if each of `count` lines is a row and nearly all have one width."""
    if separator == " ":
        return None
    if b'"' in data:
        last = data[data.rfind(b"\n", 0, -1) + 1 :]
        if f'{separator} "'.encode() in data or b'\n "' in data or last.count(b'"') % 2:
            return None
    odd: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        if len(row.text) > csv.field_size_limit():
            return "error"
        odd[row.number - 1] = fields(row.text, separator)
        return "skip" if len(odd) <= _BATCH else "error"

    columns = _arrow(data, separator, width, None) or _arrow(data, separator, width, set_aside)
    if not columns or len(columns[0]) + len(odd) != count:
        return None
    lengths = None
    if odd:
        lengths = np.full(count, width)
        lengths[list(odd)] = [len(row) for row in odd.values()]
        limits.check_shape(count, int(lengths.max()))
        columns = _put_back(columns, odd)
    spaces = b" \t\x0b\x0c".replace(separator.encode(), b"")
    if not data.isascii() or any(space in data for space in spaces) or b'"' in data:
        columns = each_column(trimmed, columns)
    return Grid(columns, np.arange(1, count + 1), "line", lengths)


def _arrow(data: bytes, separator: str, width: int, handler: Any) -> list[Any]:
    """No columns if a line has another width. Only one thread knows the number of a line."""
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK, use_threads=not handler),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=handler,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return []
    return list(table.columns)


def _put_back(columns: list[Any], odd: dict[int, list[str]]) -> list[Any]:
    """The columns with the lines that were set aside, such as a title, in their places."""
    length = len(columns[0])
    order = np.insert(
        np.arange(length), np.array(list(odd)) - np.arange(len(odd)), length + np.arange(len(odd))
    )
    extra = _transpose(list(odd.values()))
    return [
        pa.chunked_array(
            [
                *(columns[j].chunks if j < len(columns) else [pa.repeat("", length)]),
                extra[j] if j < len(extra) else pa.repeat("", len(odd)),
            ]
        ).take(order)
        for j in range(max(len(columns), len(extra)))
    ]


def _irregular(text: str, separator: str) -> tuple[Grid, list[Note]]:
    """Lines of any length, and values that run over several lines."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader([*lines, _END], delimiter=separator, skipinitialspace=True)
    batches: list[list[Any]] = []
    rows: list[list[str]] = []
    numbers, lengths, notes = [], [], []
    done = widest = 0
    try:
        for row in reader:
            start, done = done, reader.line_num
            if done > len(lines):
                if row != [_END]:
                    raise _unclosed(start + 1)
                break
            if done > start + 1:
                notes += _check_quotes(lines[start:done], start + 1, separator, len(row))
            if len(row) > widest:
                widest = len(row)
                limits.check_shape(len(lines), widest)
            numbers.append(start + 1)
            lengths.append(len(row))
            rows.append(row or [""])
            if len(rows) == _BATCH:
                batches.append(_transpose(rows))
                rows = []
    except csv.Error:
        raise CCModelError(
            f"A value that starts on line {done + 1} is longer than {csv.field_size_limit():,} "
            'characters. Look there for a quotation mark (") that is never closed.'
        ) from None
    if rows:
        batches.append(_transpose(rows))
    columns = [
        pa.chunked_array([b[j] if j < len(b) else pa.repeat("", len(b[0])) for b in batches])
        for j in range(widest)
    ]
    grid = Grid([trimmed(c) for c in columns], np.array(numbers), "line", np.array(lengths))
    return grid, notes[:3]


def _transpose(rows: list[list[str]]) -> list[Any]:
    return [pa.array(cells, pa.string()) for cells in itertools.zip_longest(*rows, fillvalue="")]


def _check_quotes(lines: list[str], first: int, separator: str, width: int) -> list[Note]:
    """Tell a value with a line break from rows that a stray quotation mark has swallowed."""
    tight = [re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', line) for line in lines]
    try:
        list(csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise _unclosed(first) from None
    if width == 1 or any(line.count(separator) < width - 1 for line in lines if line.strip()):
        return []
    fact = (
        f"Quotation marks join lines {first} to {first + len(lines) - 1} into one row, though "
        "each looks like a row of its own."
    )
    remedy = "If they are separate rows, remove the marks."
    return [advice_note("lines-joined", fact, remedy, serious=True)]


def _unclosed(line: int) -> CCModelError:
    return CCModelError(
        f'A quotation mark (") on line {line} is not closed, so it would swallow what follows. '
        "Close it or remove it."
    )
