"""`read`: from the path of a data file to a clean data frame."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import announce
from ccmodel.common.wording import suggest
from ccmodel.data.files import formats
from ccmodel.data.files.columns import type_columns
from ccmodel.data.files.damage import DamageError
from ccmodel.data.files.decoding import to_utf8
from ccmodel.data.files.delimited import split
from ccmodel.data.files.layout import find_table
from ccmodel.data.files.options import Options
from ccmodel.data.files.parquet import read_parquet
from ccmodel.data.files.statistical import read_statistical
from ccmodel.data.files.workbook import read_sheet
from ccmodel.data.metadata import Metadata

_Codes = float | str | Iterable[float | str]

_APPLIES_TO = {
    "sheet": {"workbook", "xport", "r"},
    "separator": {"text", "gzip"},
    "header_row": {"text", "gzip", "workbook"},
    "encoding": {"text", "gzip", "dta", "sav", "sas7bdat", "xport", "r"},
}


def read(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    missing: _Codes | Mapping[str, _Codes] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, OpenDocument, Stata, SPSS, SAS, R or Parquet file.

    Variable labels and notes on every repair travel with the frame to the fit and its report.
    Serious notes are also issued as warnings. Most files need no option.

    Parameters
    ----------
    path
        A file on this computer. Its format is told from its content.
    sheet
        The name of a workbook's sheet, or its number, counted from 1. It also chooses a member
        of a SAS transport file, or a data frame of an R file.
    encoding
        Such as `"cp1250"`, for text that is not UTF-8.
    missing
        Codes that mean missing: `[-99, "unknown"]` for all columns, or
        `{"age": 99, "smoker": [8, 9]}`.
    separator
        The mark between fields, or `"comma"`, `"semicolon"`, `"tab"` or `"space"`.
    decimal
        `"point"` or `"comma"`. The other mark then groups thousands.
    dates
        `"day-first"` or `"month-first"`, for dates such as 01/02/2024.
    header_row
        The line or row that holds the names of the columns, counted from 1.
    """
    frame = read_quietly(
        path,
        sheet=sheet,
        encoding=encoding,
        missing=missing,
        separator=separator,
        decimal=decimal,
        dates=dates,
        header_row=header_row,
    )
    notes = Metadata.of(frame).notes
    announce({note.message: note for note in notes}.values())
    return frame


def read_quietly(path: str | os.PathLike[str], **given: Any) -> pd.DataFrame:
    """`read` without its warnings, for a caller that announces the notes on the columns it uses."""
    options = Options.checked(**given)
    file = _locate(path)
    try:
        frame, about = _load(file, options)
    except CCModelError as error:
        raise CCModelError(f"Cannot read `{file.name}`. {error}") from None
    except PermissionError as error:
        raise CCModelError(
            f"Cannot open `{file.name}`. Close it in any other program, and check that you have "
            "permission to read it."
        ) from error
    except (MemoryError, Warning):
        raise
    except DamageError as error:
        raise CCModelError(
            f"Cannot read `{file.name}`, which seems damaged or incomplete ({str(error)[:150]}). "
            "Save or export it again."
        ) from error
    except OSError as error:
        raise CCModelError(f"Cannot read `{file.name}`. The system reports: {error}.") from error
    except Exception as error:
        raise CCModelError(
            f"Cannot read `{file.name}`, probably through a fault of ccmodel or of a library "
            f"({type(error).__name__}: {str(error)[:150]}). Update them, or save the table in "
            "another format. Please report it."
        ) from error
    return replace(about, notes=tuple(dict.fromkeys(about.notes)), file=file.name).attach(frame)


def _locate(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise CCModelError(
            f"`path` takes the path of a file, not a value of type {type(path).__name__}."
        )
    text = os.fsdecode(path)
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text):
        raise CCModelError(
            "Only files on this computer are read, never a URL. Download the file, and give "
            "its path."
        )
    try:
        file = Path(text).expanduser()
        if file.is_file():
            return file
        if file.exists():
            raise CCModelError(f"`{text}` is a folder or a device. Give the path of a data file.")
        near = suggest(file.name, os.listdir(file.parent))  # noqa: PTH208
    except CCModelError:
        raise
    except (OSError, ValueError, RuntimeError):
        near = ""
    advice = near if near.startswith("Did") else "Check its name and its folder."
    raise CCModelError(f"There is no file `{text[:300]}`. {advice}")


def _load(file: Path, options: Options) -> tuple[pd.DataFrame, Metadata]:
    kind, notes = formats.identify(file)
    for name, kinds in _APPLIES_TO.items():
        if getattr(options, name) is not None and kind not in kinds:
            raise CCModelError(
                f"It is {formats.DESCRIPTIONS[kind]}, so the `{name}` option does not apply. "
                "Leave it out."
            )
    if kind in ("text", "gzip", "workbook"):
        frame, about = _read_cells(file, kind, options)
    elif kind == "parquet":
        frame, about = read_parquet(file, options)
    elif kind == "r":
        from ccmodel.data.files.r_data import read_r

        frame, about = read_r(formats.content(file, kind), options)
    else:
        frame, about = read_statistical(file, kind, options)
    unused = options.missing.unmatched(list(map(str, frame.columns)), about.notes)
    return frame, replace(about, notes=(*notes, *about.notes, *unused))


def _read_cells(file: Path, kind: str, options: Options) -> tuple[pd.DataFrame, Metadata]:
    if kind == "workbook":
        grid, separator, notes = read_sheet(file, options)
    else:
        data, notes = to_utf8(formats.content(file, kind), options.encoding)
        grid, separator, found = split(data, options.separator)
        notes += found
        del data
    table, layout_notes = find_table(grid, options.header_row)
    codes = options.missing.for_columns(list(table))
    columns, found = type_columns(table, codes, options, separator=separator)
    return pd.DataFrame(columns, copy=False), Metadata(notes=(*notes, *layout_notes, *found))
