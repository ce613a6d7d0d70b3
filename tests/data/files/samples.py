"""One small simulated study, and ways to save it."""

import datetime as dt
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ccmodel import CCModelError
from ccmodel.data.files.reader import read
from ccmodel.data.metadata import Metadata

FIXTURES = Path(__file__).parent.resolve() / "fixtures"

CLEAN = """\
set,case,town,smoker,bmi,income,onset
1,1,Zürich,Yes,21.5,12500,2024-01-02
1,0,São Paulo,No,30.25,3400,2024-03-15
2,1,Malmö,No,,56000,2024-02-01
2,0,Zürich,No,19.1,1200,2023-12-31
3,1,Leeds,Yes,22,980,2024-05-06
3,0,Malmö,Yes,27.8,45000,2024-07-20
"""
LINES = CLEAN.splitlines()
NAMES = LINES[0].split(",")
ROWS = [
    NAMES,
    [1, 1, "Zürich", "Yes", 21.5, 12500, dt.date(2024, 1, 2)],
    [1, 0, "São Paulo", "No", 30.25, 3400, dt.date(2024, 3, 15)],
    [2, 1, "Malmö", "No", None, 56000, dt.date(2024, 2, 1)],
    [2, 0, "Zürich", "No", 19.1, 1200, dt.date(2023, 12, 31)],
    [3, 1, "Leeds", "Yes", 22, 980, dt.date(2024, 5, 6)],
    [3, 0, "Malmö", "Yes", 27.8, 45000, dt.date(2024, 7, 20)],
]


def study():
    frame = pd.DataFrame(ROWS[1:], columns=NAMES)
    return frame.assign(onset=np.array(frame["onset"].tolist(), dtype="datetime64[us]"))


def assert_study(frame):
    pd.testing.assert_frame_equal(frame, study(), check_exact=True)


def load(path, **options):
    """The frame, and the codes of its notes, with `!` after those that were issued as warnings."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        frame = read(path, **options)
    warned = {str(warning.message) for warning in issued}
    notes = Metadata.of(frame).notes
    assert warned == {note.message for note in notes if note.serious}
    return frame, {note.code + "!" * note.serious for note in notes}


def assert_refused_cheaply(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(CCModelError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def values(column):
    """A column as a list, with None for missing."""
    return [None if pd.isna(value) else value for value in column]


def write_xlsx(path, rows=None, *, sheets=None, merge=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (sheets or {"Data": rows}).items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
        for cells in merge:
            sheet.merge_cells(cells)
    book.save(path)
    return path
