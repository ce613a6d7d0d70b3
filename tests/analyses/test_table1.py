"""`cc.table1`, against R."""

import math

import pytest

import ccmodel as cc
from tests.papers import R, data, fit, row
from tests.reports import cells, prose
from tests.support import close

EXPECTED = R["table1"]


def frame(formula="case ~ age + z + smoke", source=None, **options):
    return cc.table1(formula, data() if source is None else source, **options).to_frame()


def p_value(found, variable):
    return [found.query("variable == @variable")["p_value"].iloc[0]]


@pytest.mark.parametrize(("name", "options"), [("plain", {}), ("weighted", {"weights": "w"})])
def test_independent_people(name, options):
    expected, tests = EXPECTED[name], frame(compare="p", **options)
    for variable in ("age", "z", "smoke"):
        assert p_value(tests, variable) == close(expected[variable])
    assert [row(frame(compare="smd", **options), variable="age")["smd"]] == close(expected["smd"])
    z = row(tests, variable="z")
    assert [z[f"cases_{x}"] for x in ("q1", "median", "q3")] == close(expected["quartiles"])


def test_small_counts_and_several_groups():
    few = data().assign(case=lambda d: d["case"] * (d["set"] <= 40))
    assert p_value(frame("case ~ I(age > 72)", few, compare="p"), "age > 72") == close(
        EXPECTED["fisher"]
    )
    three = frame("smoke ~ age + z", compare="p")
    assert p_value(three, "age") + p_value(three, "z") == close(
        EXPECTED["welch"] + EXPECTED["kruskal"]
    )


def test_tests_respect_the_matching():
    found = cc.table1("case ~ smoke + centre", data(), strata="set", compare="p")
    assert p_value(found.to_frame(), "smoke") == close(EXPECTED["matched"])
    assert "Matched" in str(found) and "conditional logistic" in str(found)
    declared = frame("case ~ x + sex", cc.Study(data(), matching=["sex"]), compare="p")
    assert p_value(declared, "x") == close(EXPECTED["frequency"])
    assert math.isnan(*p_value(declared, "sex"))


def test_the_difference_of_a_level():
    a, b = data().groupby("case")["x"].mean()[::-1]
    found = row(frame("case ~ x", compare="smd"), level="1")["smd"]
    assert found == close((a - b) / math.sqrt((a * (1 - a) + b * (1 - b)) / 2))


def test_it_replaces_the_default_table():
    chosen = cc.table1(
        "case ~ age + x + z", data(), total=True, summary={"age": "median", "z": "mean"}
    )
    report = fit().report(analyses=[chosen])
    table = report.tables["characteristics"].to_frame()
    assert list(table)[1:] == ["Total (n = 600)", "Cases (n = 200)", "Controls (n = 400)"]
    assert table.iloc[:, 0].tolist() == ["Age, median (IQR)", "X", "Z, mean (SD)", "Missing"]
    assert cells(report, "characteristics")[3][1] == "25"
    assert (
        "characteristics-2" not in report.tables and prose(report).count("Table 1 describes") == 1
    )


def test_other_groups_are_not_called_cases():
    found = cc.table1("x ~ age", data(), subset="case == 0")
    assert "Cases" not in str(found) and "400 participants in the subset with case = 0" in str(
        found
    )


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("case ~ x * age", {}, "is a product"),
        ("age ~ x", {}, "need 2 to 12"),
        ("smoke ~ x", {"compare": "smd"}, "needs two groups"),
        ("smoke ~ x", {"compare": "p", "strata": "set"}, "only between cases and controls"),
        ("case ~ sex", {"summary": {"sex": "mean"}}, "no number in this table"),
        ("case ~ ns(age, 3)", {}, "is a curve"),
    ],
)
def test_errors(formula, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        frame(formula, **options)
