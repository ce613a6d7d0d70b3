"""What holds for any file."""

import csv
import gzip
import io
from unittest import mock

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ccmodel import CCModelError
from ccmodel.data.files import delimited, shortcut
from tests.data.files.samples import CLEAN, FIXTURES, load, study, values

SEEDED = settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
STARTS = [
    b"",
    b"\xff\xfe",
    b"\x1f\x8b",
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"<stata_dta>",
    b"$FL2",
]
PIECES = [
    *',,,,;;\t\n\n\n\n\r"" ',
    *("a", "b", "1", "0", "01", "1.10", "1,5", "1.234", "NA", "-", "Total", "é", "%", "1e999"),
    *("2024-01-02", "13/01/24", "#REF!", "TRUE", "sep=;", "\0", "1 234", "<5", "Note: a b c"),
]
MESSY = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
CELLS = st.sampled_from([piece for piece in PIECES if len(piece) > 1 or piece in "ab10-"] + [""])
TABLES = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width), max_size=8).map(
        lambda rows: "\n".join(map(";".join, ["wxyz"[:width], *rows]))
    )
)


def outcome(text, content):
    try:
        frame, notes = text(content)
    except CCModelError as error:
        # Text is never damaged: that message would hide a fault of ours.
        assert "damaged" not in str(error)
        return str(error)
    assert len(frame) and frame.columns.is_unique
    return {name: values(frame[name]) for name in frame}, notes


@SEEDED
@given(st.sampled_from(STARTS), st.binary(max_size=300))
def test_any_bytes_give_a_frame_or_an_error(text, start, rest):
    try:
        assert len(text(start + rest)[0])
    except CCModelError as error:
        assert str(error).startswith("Cannot read `study.csv`")


@SEEDED
@given(MESSY | TABLES)
def test_both_parsers_agree_on_any_text(text, content):
    with mock.patch.object(delimited, "_regular", return_value=None):
        slow = outcome(text, content)
    assert outcome(text, content) == slow


@SEEDED
@given(st.data(), st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_a_table_that_is_written_is_read_back(text, data, separator, encoding):
    numbers = st.floats(-1e9, 1e9) | st.none()
    words = st.sampled_from(["None", "a, b", 'say "no"', "x;y", "two\nlines", "Ærø", "Total", None])
    rows = data.draw(st.lists(st.tuples(numbers, words), min_size=1, max_size=12))
    stream = io.StringIO()
    lines = [["id", "dose", "remark"], *([i, *row] for i, row in enumerate(rows))]
    csv.writer(stream, delimiter=separator).writerows(lines)
    frame, _ = text(stream.getvalue().encode(encoding))
    assert list(zip(values(frame["dose"]), values(frame["remark"]), strict=True)) == rows


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("last", ["7", "", "n/a", "007", "+7", "7.0", "0x7", "nan", "inf", "<5"])
def test_long_columns_follow_the_rules_of_short_ones(text, monkeypatch, separator, last):
    lines = [
        f"{i},{i},{i / 128},{i / 1000:.3f},{i // 20}.{i % 20},{2**53 + i}" for i in range(2100)
    ]
    lines = ["set,n,dose,weight,ward,long", *lines, f"{last},{last},{last},1.5,1.1,1"]
    content = "\n".join(lines).replace(",", separator)
    short = outcome(text, content)
    monkeypatch.setattr(shortcut, "LONG", 1)
    assert outcome(text, content) == short


def test_a_long_file_matches_pandas(tmp_path):
    random, rows = np.random.default_rng(1), 60_000
    data = pd.DataFrame({"set": np.arange(rows) // 2, "smoker": random.choice(["No", "Yes"], rows)})
    data["score"] = np.where(random.random(rows) < 0.1, np.nan, random.normal(size=rows))
    (tmp_path / "long.csv").write_text("Simulated\n" + data.to_csv(index=False), newline="")
    pd.testing.assert_frame_equal(load(tmp_path / "long.csv")[0], data, check_exact=True)


@pytest.mark.parametrize(
    "kind", ["gz", "dta", "sav", "parquet", "xls", "xlsx", "ods", "sas7bdat", "rds", "xpt"]
)
def test_a_damaged_file_gives_a_frame_or_an_error(text, tmp_path, kind):
    path = tmp_path / "whole"
    if kind == "gz":
        path.write_bytes(gzip.compress(CLEAN.encode(), mtime=0))
    elif kind == "parquet":
        study().to_parquet(path)
    elif kind in ("dta", "sav"):
        getattr(pyreadstat, f"write_{kind}")(study(), str(path))
    elif kind == "xpt":
        pyreadstat.write_xport(study(), str(path))
    elif kind == "rds":
        path = FIXTURES / "plain.rds"
    else:
        path = max(FIXTURES.glob(f"*.{kind}"))
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    random, refused = np.random.default_rng(2), 0
    for trial in range(30):
        damaged = whole[: random.integers(len(whole))] if trial % 3 == 0 else whole.copy()
        if trial % 3:
            damaged[random.choice(np.flatnonzero(whole), 2)] = random.integers(256, size=2)
        try:
            assert len(text(damaged.tobytes(), f"study.{kind}")[0])
        except CCModelError:
            refused += 1
    assert refused
