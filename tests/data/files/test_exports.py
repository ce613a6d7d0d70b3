"""Files as survey tools, spreadsheets and SAS leave them."""

import datetime as dt
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import ccmodel as cc
from ccmodel.data.paired import members
from tests.data.files.samples import assert_study, load, study, values, write_xlsx
from tests.studies import from_pairs
from tests.support import close, codes


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_with_several_members(tmp_path, version):
    path, parts = tmp_path / "study.xpt", []
    for name, data in (("VISITS", pd.DataFrame({"a": [1.0, 2, 3], "b": 4.0})), ("DM", study())):
        pyreadstat.write_xport(data, str(path), table_name=name, file_format_version=version)
        parts.append(path.read_bytes())
    path.write_bytes(parts[0] + parts[1][240:])  # The first three records head the library.
    with pytest.raises(cc.CCModelError, match=r"several members: `VISITS` and `DM`.*`sheet`"):
        load(path)
    assert values(load(path, sheet=1)[0]["a"]) == [1, 2, 3]
    assert_study(load(path, sheet="dm")[0])


def test_parquet_dates_under_a_name_that_is_a_number(tmp_path):
    pd.DataFrame({0: [dt.date(2020, 1, 1)]}).to_parquet(tmp_path / "study.parquet")
    assert values(load(tmp_path / "study.parquet")[0]["0"]) == [pd.Timestamp("2020-01-01")]


def test_parquet_with_a_name_twice(tmp_path, text):
    table = pa.table([[40, 50], ["old", "young"], [0, 1]], ["age", "age", "y"])
    pq.write_table(table, tmp_path / "study.parquet")
    frame, notes = load(tmp_path / "study.parquet")
    expected, noted = text("age,age,y\n40,old,0\n50,young,1\n")
    pd.testing.assert_frame_equal(frame, expected)
    assert notes == noted == {"names-repeated!"}


@pytest.mark.parametrize(
    ("cells", "between", "warned"),
    [
        (["1", "2", "1,2", "1,3"], ",", True),
        (["1", "2", "1,2", "1,3"], ";", True),
        (["3,1", "2", "4,10"], "\t", True),
        (["1", "1,5", "2", "2,5"], ",", False),
        (["0,9", "1", "1,1", "1,2"], ",", False),
        (["21,4", "30,1", "22"], ",", False),
    ],
)
def test_lists_of_answers_are_not_taken_for_decimals_in_silence(column, cells, between, warned):
    assert ("number-ambiguous!" in column(cells, between=between)[1]) == warned
    assert column(cells, between=between, decimal="point")[0].tolist() == cells
    assert column(cells, between=between, decimal="comma")[1] == set()


@pytest.mark.parametrize("responses", [1, 2, 9])
@pytest.mark.parametrize("third", [("Q3", "Where?"), ("Progress", "Progress")])
def test_qualtrics_gives_the_same_names_for_any_number_of_responses(text, responses, third):
    ids = ",".join(f'"{{""ImportId"":""QID{number}""}}"' for number in range(3))
    head = [f"Q1,Q2,{third[0]}", f"Were you ill?,Your age,{third[1]}", ids]
    rows = [f"Yes,{40 + number},100" for number in range(30)]
    few, many = (text("\n".join([*head, *rows[:n]]))[0] for n in (responses, 30))
    pd.testing.assert_frame_equal(few, many[:responses])
    assert values(few.iloc[:, 1]) == list(range(40, 40 + responses))
    named = text("\n".join([*head, *rows[:responses]]), header_row=1)[0]
    assert (list(named), len(named)) == (["Q1", "Q2", third[0]], responses)


def test_a_row_of_units_above_one_row_of_data(text):
    frame, notes = text("id,age,bmi\n,years,kg/m2\n1,40,22\n")
    assert (values(frame["age"]), notes) == ([40], {"units-row!"})


@pytest.mark.parametrize(
    "cells",
    [
        ["01-Apr", "05-Sep", "Oct-14"],
        ["4-Jan", "9-May", "14-Oct"],
        ["01. Apr", "05. Sep", "Okt 14"],
        ["2024-04-01", "2024-09-05", "2014-10-01"],
        ["1/4/2024", "5/9/2024", "10/14/2024"],
        ["<1", "01-Apr", "5+"],
    ],
)
def test_bands_that_all_became_dates(column, cells):
    assert "bands-as-dates!" in column(cells * 3)[1]


def test_such_bands_in_a_workbook_reach_the_fit(tmp_path):
    days = [dt.date(2024, 1, 4), dt.date(2024, 5, 9), dt.date(2024, 10, 14)]
    rows = [[n % 2, n // 2 % 2, days[n % 3]] for n in range(60)]
    path = write_xlsx(tmp_path / "study.xlsx", [["y", "x", "age"], *rows])
    assert "bands-as-dates" in codes(cc.fit("y ~ x + factor(age)", path))
    assert "bands-as-dates" not in codes(cc.fit("y ~ x", path))


def test_a_few_real_dates_raise_no_doubt(column):
    assert column(["2024-03-14", "2024-03-21", "2024-04-02"] * 5, "clinic")[1] == set()


@pytest.mark.parametrize(
    "names",
    [
        ("smoke_case", "smoke_control"),
        ("case.smoke", "ctrl.smoke"),
        ("smokeCase", "smokeControl"),
        ("smokecase", "smokecontrol"),
    ],
)
def test_the_message_on_one_row_for_each_pair_shows_a_reshaping_that_works(names):
    long = from_pairs(5, 30, 10, 5)
    halves = (long.sort_values("set").query(f"case == {y}").x.to_numpy() for y in (1, 0))
    data = pd.DataFrame(dict(zip(names, halves, strict=True)))
    with pytest.raises(cc.CCModelError, match="each row seems to hold") as error:
        cc.fit("case ~ smoke", data)
    reshaped = eval(re.search("`(pd.concat.*?)`", str(error.value))[1])
    assert cc.fit("case ~ smoke", reshaped, strata="pair").tidy().estimate[0] == close(30 / 10)
    formula = "`{}` ~ `{}`".format(*names)
    with pytest.raises(cc.CCModelError, match=r"pd\.concat"):
        cc.fit(formula, data.assign(pair=range(50)), strata="pair")
    assert "sets-in-rows" in codes(cc.fit(formula, data))


def test_which_names_show_a_set_in_a_row():
    assert len(members(["x_case", "x_control1", "x_control_2", "id"])) == 3
    assert len(members(["Smoke (case)", "Smoke (control)"])) == 2
    assert not members(["case", "control", "case_id", "birth_control", "x_cases", "x_controls"])
    assert not members(["case", "case_id", "control_id"])
