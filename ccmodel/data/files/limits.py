"""The largest files that are read. Each limit is checked before the memory is taken."""

from __future__ import annotations

from typing import Any

from ccmodel.common.errors import CCModelError

TEXT_BYTES = 2_000_000_000
UNPACKED_BYTES = 1_000_000_000
LINE_BYTES = 5_000_000
ROWS = 30_000_000
COLUMNS = 50_000
CELLS = 200_000_000
SHEET_CELLS = 30_000_000
R_OBJECTS = 5_000_000
SHORT_TEXT = 32

_SMALL_BYTES = 100_000_000
_PACKING_RATIO = 200
_SMALL_SHEET = 2_000_000
_CELLS_PER_VALUE = 50


def most_unpacked(packed: int) -> int:
    """The bytes that a compressed file of this size may grow to."""
    return min(UNPACKED_BYTES, max(_SMALL_BYTES, _PACKING_RATIO * packed))


def text_weight(length: Any) -> Any:
    """What a text counts towards that in each cell that uses it. Cells have their own limit."""
    return length * (length > SHORT_TEXT)


def check_objects(count: int) -> None:
    """Refuse an R file with too many texts, each of which its library makes an object."""
    if count > R_OBJECTS:
        raise CCModelError(
            f"It holds more than {R_OBJECTS:,} texts or small objects, the limit for an R file. "
            "Save the data frame alone, with its texts as factors, or save it as CSV."
        )


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse a compressed file that grows too much."""
    most = most_unpacked(packed)
    if unpacked > most:
        raise CCModelError(
            f"It unpacks to more than {most / 1e6:,.0f} MB, the limit for a compressed file of "
            "its size. Save the columns that you need as a plain CSV file."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if columns > COLUMNS:
        raise CCModelError(
            f"It has {columns:,} columns, and the limit is {COLUMNS:,}. "
            "Save a copy with only the columns that you need."
        )
    if rows > ROWS:
        raise CCModelError(
            f"It has {rows:,} rows, and the limit is {ROWS:,}. "
            "Save a copy with only the rows that you need."
        )
    if rows * columns > CELLS:
        raise CCModelError(
            f"It has {rows:,} rows of {columns:,} columns, and the limit is {CELLS:,} cells. "
            "Save a copy with only the rows and columns that you need."
        )


def check_sheet(name: str, rows: int, columns: int, values: int) -> None:
    """Refuse a sheet that is too large, or that a far-away cell stretches."""
    area = rows * columns
    reach = f"Sheet `{name}` reaches row {rows:,} and column {columns:,}"
    if area > max(_SMALL_SHEET, _CELLS_PER_VALUE * values):
        raise CCModelError(
            f"{reach}, but nearly all of that is empty. Delete the stray cells far from the "
            "table (Ctrl+End goes to the last), or copy the table to a new workbook."
        )
    if area > SHEET_CELLS:
        raise CCModelError(f"{reach}, and the limit is {SHEET_CELLS:,} cells. Save it as CSV.")
    check_shape(rows, columns)
