"""Paths, options, files that cannot be read, and limits."""

import gzip
import warnings
import zipfile

import openpyxl
import pytest

from ccmodel import CCModelError, CCModelWarning
from ccmodel.data.files import limits
from ccmodel.data.files.reader import read, read_quietly
from ccmodel.data.metadata import Metadata
from tests.data.files.samples import (
    CLEAN,
    FIXTURES,
    ROWS,
    assert_refused_cheaply,
    assert_study,
    load,
    study,
    write_xlsx,
)


def test_the_content_tells_the_format(text, tmp_path):
    frame, notes = text(CLEAN.replace(",", "\t"), "export.xls")
    assert_study(frame)
    assert notes == {"file-extension"}
    frame, notes = load(write_xlsx(tmp_path / "données 2", ROWS))
    assert_study(frame)
    assert (Metadata.of(frame).file, notes) == ("données 2", set())


def test_warnings_point_at_the_caller_and_can_be_held_back(tmp_path):
    path = tmp_path / "study.csv"
    path.write_text("a,a\n1,2\n")
    with pytest.warns(CCModelWarning, match="2 columns are named `a`") as issued:
        read(path)
    assert [warning.filename for warning in issued] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert Metadata.of(read_quietly(path)).notes


def test_paths_that_lead_to_no_file(tmp_path):
    (tmp_path / "study.csv").write_text("a\n1\n")
    for path, message in [
        (tmp_path / "stduy.csv", "Did you mean `study.csv`"),
        (tmp_path / "no" / "study.csv", "Check its name and its folder"),
        (tmp_path, "is a folder"),
        ("file:///study.csv", "never a URL"),
        (study(), "not a value of type DataFrame"),
    ]:
        with pytest.raises(CCModelError, match=message):
            read(path)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *[("sheet", "Data"), ("sheet", 1.5), ("encoding", "klingon"), ("separator", "ab")],
        *[("decimal", "dot"), ("dates", "dmy"), ("header_row", 0), ("missing", [None])],
    ],
)
def test_a_bad_option_is_named(text, option, value):
    with pytest.raises(CCModelError, match=f"`{option}`"):
        text(CLEAN, **{option: value})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "It is empty"),
        (b"\n ,,\n", "It is empty"),
        (b"a,b\n", "no rows of data"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<html><table>", "a web page"),
        (b'[{"a": 1}]', "JSON"),
        (gzip.compress(b"RDX3\nX\n", mtime=0), "an R data file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "damaged or incomplete"),
        ((FIXTURES / "study.xls").read_bytes()[:2000], "damaged or incomplete"),
        (bytes(range(256)), "neither text nor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_gives_the_cause(text, content, message):
    with pytest.raises(CCModelError, match=f"Cannot read `study.csv`.*{message}"):
        text(content)


def test_a_gzipped_file_that_grows_too_much(tmp_path):
    path = tmp_path / "big.csv.gz"
    path.write_bytes(gzip.compress(b"1,0\n" * 250_000) * 150)
    assert_refused_cheaply(path, "unpacks to more than 100 MB")


def test_a_workbook_that_grows_too_much(tmp_path):
    path = write_xlsx(tmp_path / "big.xlsx", ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as book, book.open("pad", "w") as part:
        for _ in range(101):
            part.write(bytes(1_000_000))
    assert_refused_cheaply(path, "unpacks to more than 100 MB")


def test_a_far_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "far.xlsx")
    assert_refused_cheaply(tmp_path / "far.xlsx", "row 1,048,576 and column 16,384")


def test_repeated_rows_of_an_ods_file(tmp_path):
    with zipfile.ZipFile(FIXTURES / "formulas.ods") as old:
        parts = {name: old.read(name) for name in old.namelist()}
    row = b"<table:table-row "
    repeated = row + b'table:number-rows-repeated="900000000" '
    parts["content.xml"] = parts["content.xml"].replace(row, repeated, 1)
    with zipfile.ZipFile(tmp_path / "long.ods", "w") as new:
        for name, content in parts.items():
            new.writestr(name, content)
    assert_refused_cheaply(tmp_path / "long.ods", "the limit is 30,000,000 cells")


def test_too_many_columns(tmp_path):
    (tmp_path / "wide.csv").write_text("x," * 60_000 + "\n1\n")
    assert_refused_cheaply(tmp_path / "wide.csv", "60,001 columns, and the limit is 50,000")


@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "CELLS"])
@pytest.mark.parametrize("writer", ["to_csv", "to_stata", "to_parquet"])
def test_limits_on_shape_hold_for_each_format(tmp_path, monkeypatch, limit, writer):
    getattr(study().rename(columns={"case": "ill"}), writer)(tmp_path / "study")
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(CCModelError, match=r"the limit is 5\b"):
        read(tmp_path / "study")


def test_a_line_that_never_ends(tmp_path):
    (tmp_path / "line.csv").write_text("a,b\n" * 300 + "," * 10_000_000)
    assert_refused_cheaply(tmp_path / "line.csv", "Line 301 is longer than 5 MB")


def test_too_much_text(text, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 100)
    with pytest.raises(CCModelError, match="the limit for text"):
        text(CLEAN)


@pytest.mark.parametrize("before", [0, 300, 600_000])
def test_a_line_just_past_the_limit(tmp_path, before):
    (tmp_path / "line.csv").write_text("a,b\n" + "1,2\n" * before + "3," + "x" * 5_100_000 + "\n")
    assert_refused_cheaply(tmp_path / "line.csv", f"Line {before + 2:,} is longer than 5 MB")


@pytest.mark.parametrize(
    ("target", "fault"),
    [
        ("ccmodel.data.files.reader.find_table", IndexError),
        ("python_calamine.CalamineWorkbook.from_filelike", TypeError),
    ],
)
def test_a_fault_of_ours_is_not_blamed_on_the_file(tmp_path, monkeypatch, target, fault):
    def fail(*_):
        raise fault("it does not fit")

    monkeypatch.setattr(target, fail)
    with pytest.raises(CCModelError, match=f"fault of ccmodel.*{fault.__name__}") as error:
        read(write_xlsx(tmp_path / "study.xlsx", ROWS))
    assert "damaged" not in str(error.value)
