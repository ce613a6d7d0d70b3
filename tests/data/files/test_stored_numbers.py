"""Numbers that stand for something else: dates, lengths of time, single precision and weights."""

import datetime as dt
import struct

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import ccmodel as cc
from ccmodel.data.dataset import Dataset
from tests.data.files.samples import load, values
from tests.support import close, codes

DAYS = [pd.Timestamp("2020-01-01"), pd.Timestamp("2021-03-01")]
SINCE_1960 = np.array([21915.0, 22340.0])
SPSS = (SINCE_1960 + (dt.date(1960, 1, 1) - dt.date(1582, 10, 14)).days) * 86_400


@pytest.fixture
def stored(tmp_path):
    def save_and_load(kind, display, numbers, labels=None, **options):
        more = {"variable_value_labels": {"x": labels}} if labels else {}
        getattr(pyreadstat, f"write_{kind}")(
            pd.DataFrame({"x": np.array(numbers, float)}),
            str(tmp_path / "study"),
            variable_format={"x": display},
            **more,
        )
        frame, notes = load(tmp_path / "study", **options)
        return values(frame["x"]), notes

    return save_and_load


@pytest.mark.parametrize(
    ("kind", "displays", "numbers"),
    [
        ("dta", "%td %tdDD/NN/CCYY %-tdMonth_dd,_CCYY %dM_d,_CY", SINCE_1960),
        ("dta", "%tc %tcDDmonCCYY_HH:MM %tCCCYY-NN-DD %tcHH:MM", SINCE_1960 * 86_400_000),
        ("sav", "DATE9 EDATE10 MOYR8 QYR8 WKYR10 DATETIME22.1", SPSS),
        ("xport", "DATE11. MONYY7. YYQ6. WORDDATE18. JULIAN7. YEAR4. E8601DA10.", SINCE_1960),
        ("xport", "DATETIME16. DTDATE9. E8601DZ20. NLDATM30.", SINCE_1960 * 86_400),
    ],
)
def test_every_display_of_a_date_gives_a_date(stored, kind, displays, numbers):
    for display in displays.split():
        assert stored(kind, display, [*numbers, np.nan]) == ([*DAYS, None], set()), display


@pytest.mark.parametrize(
    ("kind", "display", "notes"),
    [
        ("dta", "%tm", {"period-counts!"}),
        ("dta", "%ty", set()),
        ("sav", "WKDAY9", set()),
        ("xport", "BEST12.", set()),
    ],
)
def test_other_counts_stay_numbers(stored, kind, display, notes):
    assert stored(kind, display, [3, 7]) == ([3, 7], notes)


@pytest.mark.parametrize("code", [-99, 0, 9999, 9_999_999])
@pytest.mark.parametrize(
    ("kind", "display", "numbers"),
    [("dta", "%td", SINCE_1960), ("sav", "DATE11", SPSS), ("xport", "DATE9.", SINCE_1960)],
)
def test_a_code_among_dates_is_missing(stored, kind, display, numbers, code):
    column = [*numbers, code]
    assert stored(kind, display, column, missing=code) == ([*DAYS, None], {"missing-codes"})
    assert stored(kind, display, column) == ([*DAYS, None], {"date-codes!"})


def test_a_code_that_may_be_a_real_date_stays(stored):
    born, day = [-2000, 2000, -99], pd.Timestamp("1959-09-24")
    found, notes = stored("dta", "%td", born)
    assert (found[2], notes) == (day, set())
    found, notes = stored("dta", "%td", [*born, -99, -99])
    assert (found[2], notes) == (day, {"possible-missing-code!"})
    assert stored("dta", "%td", born, missing="1959-09-24")[0][2] is None
    assert stored("dta", "%td", born, {-99: "Unknown"})[0][2] is None


def test_codes_among_the_dates_of_other_formats(tmp_path, column):
    found, notes = column(["2020-01-01", "-99", "2021-03-01", "9999999"])
    assert (values(found), notes) == ([DAYS[0], None, DAYS[1], None], {"date-codes!"})
    found, notes = column(["13/01/2020", "14/01/2020"], missing="2020-01-13")
    assert (values(found)[0], notes) == (None, {"missing-codes"})

    book = openpyxl.Workbook()
    book.active.append(["id", "x"])
    for row, serial in enumerate([43831, 44256, -99, 99, 9999999], 2):
        book.active.append([row, serial])
        book.active.cell(row, 2).number_format = "dd/mm/yyyy"
    book.save(tmp_path / "study.xlsx")
    days = pa.array([18262, 18687, -99, 99, 9999999], pa.int32()).cast(pa.date32())
    pq.write_table(pa.table({"x": days}), tmp_path / "study.parquet")
    for name in ("study.xlsx", "study.parquet"):
        frame, notes = load(tmp_path / name)
        assert (values(frame["x"]), notes) == ([*DAYS, None, None, None], {"date-codes!"})


@pytest.mark.parametrize(
    ("kind", "display"), [("sav", "TIME8"), ("sav", "DTIME11"), ("xport", "TIME8.")]
)
def test_lengths_of_time_and_times_of_day(stored, kind, display):
    hours = [pd.Timedelta(hours=number) for number in (1, 25, 49)]
    assert stored(kind, display, [3600, 90_000, 176_400]) == (hours, {"durations"})
    clock = [dt.time(1), dt.time(13, 30), None]
    assert stored(kind, display, [3600, 48_600, np.nan]) == (clock, set())
    assert stored(kind, display, [3600, 48_600, -99]) == (clock, {"date-codes!"})


DOSES = [0.1, 0.2, 0.3, 123456.7]
SINGLE = pd.Series(DOSES, dtype="float32")


@pytest.mark.parametrize(
    "dose",
    [
        *map(SINGLE.astype, ("float32", "Float32", "float32[pyarrow]", "Sparse[float32]")),
        *map(SINGLE.astype, (float, object, "category")),
        pd.Series(list(SINGLE.to_numpy()), dtype=object),
    ],
    ids=lambda dose: str(dose.dtype),
)
def test_single_precision_in_a_frame(dose):
    assert Dataset(pd.DataFrame({"dose": dose})).numbers("dose").tolist() == DOSES


def test_single_precision_in_files(tmp_path):
    data = pd.DataFrame({"dose": SINGLE})
    data.to_stata(tmp_path / "a.dta", write_index=False)
    data.to_parquet(tmp_path / "a.parquet")
    pyreadstat.write_sav(data.astype(float), str(tmp_path / "a.sav"))
    for path in tmp_path.iterdir():
        assert values(load(path)[0]["dose"]) == DOSES
        assert values(load(path, missing=0.2)[0]["dose"])[1] is None
    assert Dataset(pl.DataFrame({"dose": SINGLE.to_numpy()})).numbers("dose").tolist() == DOSES


def test_true_doubles_and_whole_numbers_keep_every_digit():
    for numbers in ([0.5, 2**-12, 1234567.125], [float(SINGLE[0]), 0.1], np.float32([123456792])):
        assert Dataset(pd.DataFrame({"x": numbers})).numbers("x").tolist() == list(numbers)


CELLS = pd.DataFrame({"Y": [1, 1, 0, 0], "X": [1, 0, 1, 0], "N": [30, 20, 15, 35]})


def test_a_threshold_on_single_precision():
    data = CELLS.assign(dose=np.float32([0.3, 0.2, 0.3, 0.1]))
    own, widened = [0, data.dose[1], 1], [0, float(data.dose[1]), 1]  # noqa: F841
    for term in ("I(dose > 0.2)", "cut(dose, own)", "cut(dose, widened)"):
        assert cc.fit(f"Y ~ {term}", data, weights="N").tidy().estimate[0] == close(3.5)


def weighted(path, data, place):
    """`place` counts the 8-byte parts of a row, from 1."""
    pyreadstat.write_sav(data, str(path))
    content = bytearray(path.read_bytes())
    struct.pack_into("=i", content, 76, place)
    path.write_bytes(content)
    return path


def test_weight_by_is_warned_of_unless_the_weights_are_used(tmp_path):
    data = CELLS.assign(town="a" * 20)[["town", "Y", "X", "N"]]
    path = weighted(tmp_path / "t.sav", data, 6)
    assert load(path)[1] == {"file-weighted!"}
    for source in (path, cc.read(path), cc.Study(path)):
        with pytest.warns(cc.CCModelWarning, match='WEIGHT BY `N`.*`weights="N"`'):
            assert "file-weighted" in codes(cc.fit("Y ~ X", source))
        fit = cc.fit("Y ~ X", source, weights="n")
        assert (fit.tidy().estimate[0], codes(fit)) == (close(3.5), set())
    assert "file-weighted" in codes(cc.fit("Y ~ X", cc.read(path).assign(w=2), weights="w"))
    assert "file-weighted" in codes(cc.prevalence("Y", path))
    assert "file-weighted" not in codes(cc.prevalence("Y", path, counts="N"))
    assert load(weighted(path, CELLS.assign(N=1), 3))[1] == set()


def test_weight_by_in_a_portable_file(tmp_path):
    path = tmp_path / "t.por"
    pyreadstat.write_por(CELLS, str(path))
    assert load(path)[1] == set()
    text = "".join(path.read_text("latin-1").splitlines())
    text = text.replace("70/1/Y", "61/N70/1/Y", 1) + "Z" * 76
    path.write_text("".join(text[at : at + 80] + "\n" for at in range(0, len(text), 80)), "latin-1")
    assert load(path)[1] == {"file-weighted!"}


def test_single_precision_that_a_spreadsheet_cut_to_15_digits(tmp_path):
    doses = pd.DataFrame({"dose": np.float32([0.1, 0.2, 0.3]).astype(float), "case": [0, 1, 0]})
    doses.to_csv(tmp_path / "doses.csv", index=False, float_format="%.15g")
    study = cc.Study(tmp_path / "doses.csv").exclude("dose > 0.2", "High")
    assert "High: 1" in str(study)
