"""Derived columns, and the functions that recode."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.papers import R, data, fit, limits
from tests.reports import cells, prose
from tests.support import close, codes

QUARTILES = "ntile(z, 4, among = case == 0)"
GAPS = pd.DataFrame({"a": [1, 1, 0, 0, None, None, None], "b": [None, 0, None, 0, 1, 0, None]})


def column(text, frame=GAPS):
    values = cc.Study(frame).derive(new=text).data["new"].astype(object)
    return [None if pd.isna(value) else value for value in values]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a == 1 | b == 1", [True, True, None, False, True, None, None]),
        ("a == 1 & b == 1", [None, False, False, False, None, False, None]),
        ("coalesce(a, b)", [1, 1, 0, 0, 1, 0, None]),
        ("coalesce(b, a, 9)", [1, 0, 0, 0, 1, 0, 9]),
        ("case_when(a == 1 ~ 'x', b == 1 ~ 'y')", ["x", "x", None, None, "y", None, None]),
        ("case_when(is.na(a) ~ NA, a == 1 ~ 2, .default = b)", [2, 2, None, 0, None, None, None]),
        ("case_when(a == 1 ~ 'x', TRUE ~ 'y')", ["x", "x", "y", "y", "y", "y", "y"]),
    ],
)
def test_missing_values_follow_r(text, expected):
    assert column(text) == expected


@pytest.mark.parametrize(
    "text", ["relevel(factor(x > 0), 'TRUE')", "factor(x > 0, levels = c(TRUE, FALSE))"]
)
def test_a_condition_keeps_its_values_when_true_becomes_its_reference(text):
    frame = pd.DataFrame({"x": [1, 1, 0, 0], "case": [1, 0, 1, 0], "n": [30, 10, 20, 40]})
    study = cc.Study(frame).derive(new=text)
    assert list(study.data["new"].astype(str)) == ["True", "True", "False", "False"]
    row = cc.fit("case ~ new", study, weights="n").tidy().iloc[0]
    assert row["level"] == "False"
    assert row["estimate"] == pytest.approx((20 / 40) / (30 / 10))


def test_a_condition_that_always_holds_is_true_as_a_factor():
    assert column("factor(a >= 0)") == [True, True, True, True, None, None, None]


@pytest.mark.parametrize(
    ("text", "count"), [("factor(a >= 0)", 4), ("relevel(factor(b == 1), 'TRUE')", 1)]
)
def test_an_exclusion_takes_those_for_whom_a_factor_is_true(text, count):
    assert f"Excluded, Met: {count}" in repr(cc.Study(GAPS).exclude(text, "Met"))


def test_a_missing_value_that_falls_to_the_last_level_is_a_warning():
    made = "case_when({}z < 1 ~ 'Low', z < 2 ~ 'Middle', TRUE ~ 'High')"
    study = cc.Study(data()).derive(loose=made.format(""), safe=made.format("is.na(z) ~ NA, "))
    with pytest.warns(cc.CCModelWarning, match="25 rows took the last value"):
        assert fit("case ~ loose", study).tidy()["level"].tolist() == ["Middle", "High"]
    assert "unknown-as-other" not in codes(fit("case ~ safe", study)) | codes(fit(frame=study))


def test_of_two_levels_no_is_the_reference_however_they_are_written():
    study = cc.Study(data()).derive(v="case_when(x == 1 ~ 'Yes', x == 0 ~ 'No')")
    assert fit("case ~ v + age", study).tidy()["estimate"][0] == close(fit().tidy()["estimate"][0])


def test_a_formula_drops_what_derive_keeps_and_says_so():
    frame, either = data(), "z > 2 | smoke == 'c'"
    gaps = frame["z"].isna() | frame["smoke"].isna()
    decided = int((gaps & ((frame["z"] > 2) | (frame["smoke"] == "c"))).sum())
    inside = fit(f"case ~ I({either})")
    (note,) = (note for note in inside.notes if note.code == "decidable-dropped")
    assert note.message.startswith(f"{decided} people") and "derive" in note.message
    assert fit("case ~ v", cc.Study(frame).derive(v=either)).nobs == inside.nobs + decided


@pytest.mark.parametrize("derived", [False, True])
def test_quantiles_among_controls_are_rs(derived):
    study = cc.Study(data(), labels={"z": {"label": "Zinc", "unit": "mg"}})
    found = (
        fit("case ~ q", study.derive(q=QUARTILES)) if derived else fit(f"case ~ {QUARTILES}", study)
    )
    assert limits(found.tidy(), level="4") == close(R["preparing"]["top"])
    report, controls = found.report(), data().query("case == 0")["z"]
    counts = [
        sum(int(cell.split()[0]) for cell in each[1:3]) for each in cells(report, "estimates")
    ]
    assert counts == R["preparing"]["groups"]
    assert cells(report, "estimates")[3][0] == f"Q4 (>{controls.quantile(0.75):.4g})"
    assert "Zinc was grouped at its quartiles among the controls (" in prose(report)
    medians = data().groupby(study.derive(q=QUARTILES).data["q"], observed=True)["z"].median()
    assert list(found.trend("median").scores.values()) == close(medians.tolist())


def test_ties_stay_together_and_weights_are_repeated_rows():
    assert column("ntile(v, 4)", pd.DataFrame({"v": [0, 0, 0, 0, 0, 1, 2, 3]})) == [1] * 5 + [
        3,
        4,
        4,
    ]
    frame, formula = data(), f"case ~ {QUARTILES}"
    repeated = fit(formula, frame.loc[frame.index.repeat(frame["w"])])
    assert fit(formula, weights="w").params.tolist() == close(repeated.params.tolist())
    study = cc.Study(frame).derive(q=QUARTILES)
    assert "derived-unweighted" in codes(fit("case ~ q", study, weights="w"))


def test_restricted_cubic_splines_are_harrells():
    for knots, expected in enumerate(R["preparing"]["rcs"], 3):
        assert fit(f"case ~ rcs(z, {knots})").params.tolist()[1:] == close(expected, 1e-5)
    few = fit("case ~ rcs(z, 3)", data().dropna(subset="z")[:60])
    assert few.params.tolist()[1:] == close(R["preparing"]["few"], 1e-5)


def test_summaries_learn_from_those_not_yet_excluded():
    study, made = cc.Study(pd.DataFrame({"v": [1, 2, 3, 4, 100]})), {"high": "v > mean(v)"}
    after, before = study.exclude("v > 50", "Odd").derive(**made), study.derive(**made)
    assert after.data["high"].tolist() == [False, False, True, True, True]
    assert before.data["high"].tolist() == [False] * 4 + [True] and "high" not in study.data


def test_the_excluded_may_hold_what_cannot_be_computed():
    frame = pd.DataFrame({"v": ["1", "4", "9", "16", "25", "refused"]})
    made = cc.Study(frame).exclude("v == 'refused'", "Refused").derive(r="sqrt(v)", s="r + 1")
    assert made.data["s"].tolist() == close([2, 3, 4, 5, 6, np.nan])


def test_a_report_defines_what_it_uses_and_no_more():
    study = cc.Study(data(), labels={"age": {"label": "Age", "unit": "years"}}).derive(
        old="age > median(age)",
        both="old & sex == 'F'",
        band="cut(age, c(0, 50, Inf), labels = c('Young', 'Old'))",
        idle="z * 2",
    )
    text = prose(fit("case ~ both + band", study).report())
    assert (
        f"Old was defined as age > median(age) (median(age) was {data().age.median():g})." in text
    )
    assert "Both was defined as old and sex = “F”." in text and "idle" not in text.casefold()
    assert "Age was grouped as “Young” (>0 to 50 years) and “Old” (>50 years)." in text


def test_doubts_about_a_source_follow_what_is_made_from_it():
    frame = data().assign(age=lambda d: d["age"].mask(d.index < 9, 999))
    study = cc.Study(frame).derive(old="age > 60", band="cut(age, c(50, 60, 1000))")
    assert "possible-missing-code" in codes(fit("case ~ old", study))
    assert "derived-missing" in codes(fit("case ~ band", study)) - codes(fit("case ~ old", study))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (3, "expression in quotes"),
        ("3", "one value for each row"),
        ("agee > 3", "Did you mean `age`"),
        ("case_when(x == 1, 'a')", "a condition, `~` and a value"),
        ("case_when(x == 1 ~ 'a', TRUE ~ 2)", "mix words and numbers"),
        ("ntile(z, 1)", "from 2 to"),
        ("ntile(z, 4, among = cas == 0)", "no column `cas`"),
    ],
)
def test_bad_expressions(text, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.Study(data()).derive(new=text)


def test_a_callers_function_gets_a_conditions_own_values():
    def twice(values):
        return 2 * values.astype(float)

    study = cc.Study(pd.DataFrame({"x": [1, 0]}))
    made = study.derive(new="twice(relevel(factor(x > 0), 'TRUE'))")
    assert list(made.data["new"]) == [2, 0]


def test_a_derived_reference_stays_and_puts_the_order_in_doubt():
    study = cc.Study(data()).derive(band="cut(age, c(0, 50, 60, 99))")
    study = study.derive(moved="relevel(band, '(50,60]')")
    plain, moved = (cc.fit(f"case ~ {name}", study.data) for name in ("band", "moved"))
    with pytest.warns(cc.CCModelWarning, match="may not be their true order"):
        moved.trend()
    assert cc.risk_factors("case", study, ["moved"]).to_frame()["trend_p_value"].isna().all()
    assert moved.tidy().estimate[0] == close(1 / plain.tidy().estimate[0])


def test_the_levels_of_a_condition_are_numbered_from_one():
    assert column("as.numeric(factor(a == 1))")[1:3] == [2, 1]
    assert column("as.numeric(a == 1)")[1:3] == [1, 0]


def test_a_choice_between_conditions_is_a_condition():
    frame = data()
    chosen = np.where(frame["sex"] == "F", frame["age"] > 50, frame["age"] > 60)
    assert fit(subset="ifelse(sex == 'F', age > 50, age > 60)").nobs == chosen.sum()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("ifelse(x == 1, ifelse(w > 1, 2, 1), 0)", "(2 for w > 1, and otherwise 1) for x = 1"),
        ("coalesce(z, 0) > 1", "(z or, where that was missing, 0) > 1"),
        ("as.numeric(factor(w))", "defined as as.numeric(factor(w))"),
    ],
)
def test_a_definition_can_be_read_in_one_way(text, said):
    assert said in prose(cc.fit("case ~ new", cc.Study(data()).derive(new=text)).report())
