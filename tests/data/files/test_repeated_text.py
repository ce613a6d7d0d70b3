"""A long text that a file stores once counts towards its size in each cell that uses it."""

import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ccmodel import CCModelError
from ccmodel.data.files import limits, xls_scan
from tests.data.files.samples import FIXTURES, ROWS, assert_refused_cheaply, load, write_xlsx

TEXT, USES = "a" * 30_000, 4000
TOO_MUCH = "unpacks to more than 100 MB"


def edited(source, target, edit):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, edit(name, old.read(name)))
    return target


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("schema", [False, True])
def test_parquet(tmp_path, nested, schema):
    cells = pa.DictionaryArray.from_arrays(np.zeros(USES, np.int32), [TEXT])
    if nested:
        cells = pa.ListArray.from_arrays([0, USES], cells)
    pq.write_table(pa.table({"x": cells}), tmp_path / "big.parquet", store_schema=schema)
    assert_refused_cheaply(tmp_path / "big.parquet", TOO_MUCH)


def test_parquet_in_which_each_text_builds_on_the_last(tmp_path):
    options = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    for uses in (10, USES):
        pq.write_table(pa.table({"x": [TEXT] * uses}), tmp_path / f"{uses}.parquet", **options)
    assert len(load(tmp_path / "10.parquet")[0]) == 10
    assert_refused_cheaply(tmp_path / f"{USES}.parquet", TOO_MUCH)


def test_xlsx(tmp_path):
    def enlarge(name, part):
        if name.endswith("sharedStrings.xml"):
            return part.replace(b">set<", f">{TEXT}<".encode())
        rows = (f'<row r="{r}"><c r="A{r}" t="s"><v>0</v></c></row>' for r in range(9, USES))
        return part.replace(b"</sheetData>", "".join(rows).encode() + b"</sheetData>")

    assert_refused_cheaply(edited(FIXTURES / "formulas.xlsx", tmp_path / "big", enlarge), TOO_MUCH)


def test_merged_cells(tmp_path):
    rows = [["id", "x"], [0, TEXT], *([number] for number in range(USES))]
    assert_refused_cheaply(write_xlsx(tmp_path / "big", rows, merge=[f"B2:B{USES}"]), TOO_MUCH)


@pytest.mark.parametrize("content", [TEXT, '<text:s text:c="30000"/>'], ids=["letters", "spaces"])
def test_ods(tmp_path, content):
    row = (
        f'<table:table-row table:number-rows-repeated="{USES}"><table:table-cell '
        f'office:value-type="string"><text:p>{content}</text:p></table:table-cell>'
        "</table:table-row><table:table-row "
    )

    def enlarge(_, part):
        return part.replace(b"<table:table-row ", row.encode(), 1)

    assert_refused_cheaply(edited(FIXTURES / "formulas.ods", tmp_path / "big", enlarge), TOO_MUCH)


def test_xls(monkeypatch):
    monkeypatch.setattr(limits, "SHORT_TEXT", 0)
    letters = sum(len(cell) for row in ROWS for cell in row if isinstance(cell, str))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", letters)
    assert len(load(FIXTURES / "study.xls")[0]) == 6
    monkeypatch.setattr(limits, "UNPACKED_BYTES", letters - 1)
    with pytest.raises(CCModelError, match="unpacks to more than"):
        load(FIXTURES / "study.xls")


def test_texts_of_an_xls_that_run_over_several_records():
    formatted = struct.pack("<HBH", 5, 8, 1) + b"abc"
    rest = b"\1" + "de".encode("utf-16-le") + bytes(4) + struct.pack("<HB", 2, 0) + b"fg"
    table = [bytes(8) + formatted, rest, struct.pack("<HB", 1, 0) + b"h"]
    assert list(xls_scan._text_lengths(table)) == [5, 2, 1]


@pytest.mark.parametrize("version", [117, 118, 119])
def test_stata(tmp_path, version):
    for uses in (10, USES):
        data = pd.DataFrame({"id": range(uses), "x": [TEXT] * uses})
        data.to_stata(tmp_path / f"{uses}.dta", version=version, convert_strl=["x"])
    assert len(load(tmp_path / "10.dta")[0]) == 10
    assert_refused_cheaply(tmp_path / f"{USES}.dta", TOO_MUCH)
