"""The cells of one sheet of an Excel or OpenDocument workbook."""

from __future__ import annotations

import datetime as dt
import functools
from pathlib import Path

import numpy as np

from ccmodel.common.notes import Note
from ccmodel.data.files import limits, numerals
from ccmodel.data.files.choice import choose
from ccmodel.data.files.damage import DamageError, parsing
from ccmodel.data.files.grid import Grid, trimmed
from ccmodel.data.files.options import Options
from ccmodel.data.files.sheet_scan import Range, Scan, scan_zipped
from ccmodel.data.files.xls_scan import scan_xls


def read_sheet(file: Path, options: Options) -> tuple[Grid, str, list[Note]]:
    """The sheet that was asked for, or else the only one that holds data.

    It comes with a tab for separator if numbers that are stored as text leave room for doubt.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with file.open("rb") as stream, parsing():
        zipped = stream.read(2) == b"PK"
        scans = scan_zipped(file) if zipped else scan_xls(file)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
    sheets = dict(zip(book.sheet_names, _in_order(scans, book.sheet_names), strict=True))
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    if not sheets:
        raise DamageError("it has no sheets")
    shapes = {name: (scan.rows, scan.columns) for name, scan in sheets.items()}
    name, notes = choose(shapes, options.sheet, "sheet", hidden)
    scan, size = sheets[name], file.stat().st_size
    scan.check(name)
    limits.check_unpacked(scan.text, size)
    with parsing():
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
    typed = {cell for row in rows for cell in row if isinstance(cell, str) and "." in cell}
    doubt = numerals.has_doubtful_point(trimmed(list(typed)))
    spell = functools.partial(_text, decimal=options.decimal or ".", doubt=doubt)
    columns = [list(map(spell, cells)) for cells in zip(*rows, strict=True)]
    merged = sheet.merged_cell_ranges or scan.merged
    return _grid(columns, scan, merged, size), "\t" if doubt else "", notes


def _in_order(scans: dict[str, Scan], names: list[str]) -> list[Scan]:
    if len(scans) == len(names):
        return list(scans.values())
    return [scans.get(name, Scan()) for name in names]


def _grid(columns: list[list[str]], scan: Scan, ranges: list[Range], size: int) -> Grid:
    height = max([*map(len, columns), *(row + 1 for row, _ in scan.errors)], default=0)
    width = max([len(columns), *(column + 1 for _, column in scan.errors)])
    columns += [[] for _ in range(width - len(columns))]
    for cells in columns:
        cells += [""] * (height - len(cells))
    for (row, column), error in scan.errors.items():
        columns[column][row] = error
    merged, text = [], scan.text
    for (top, left), (bottom, right) in ranges:
        if top < height and left < width and columns[left][top]:
            merged.append((top, left, right > left))
            below = range(top + 1, min(bottom + 1, height))
            text += len(below) * limits.text_weight(len(columns[left][top]))
            limits.check_unpacked(text, size)
            for row in below:
                columns[left][row] = columns[left][top]
    return Grid(
        [trimmed(cells) for cells in columns], np.arange(1, height + 1), "row", None, merged
    )


def _text(cell: object, decimal: str, doubt: bool) -> str:
    """A cell as a text file would hold it, with every digit."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        number = repr(cell + 0.0).removesuffix(".0")
        return (numerals.beyond_doubt(number) if doubt else number).replace(".", decimal)
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell)
