"""`cc.risk_factors`, against R."""

import pickle

import pandas as pd
import pytest

import ccmodel as cc
from tests.papers import R, data, limits, row
from tests.reports import cells, findings, prose, statuses
from tests.support import close, codes

EXPECTED = R["factors"]


def table(formula="case ~ age", factors=("x", "smoke"), frame=None, **options):
    return cc.risk_factors(formula, data() if frame is None else frame, factors, **options)


def test_each_model_and_subgroup():
    found = table(multivariable=True, by="sex")
    frame, heavy = found.to_frame(), {"term": "smoke", "level": "c"}
    for name, where in {
        "unadjusted": {**heavy, "model": "unadjusted", "group": ""},
        "adjusted": {**heavy, "model": "adjusted", "group": ""},
        "joint": {"term": "x", "model": "multivariable", "group": ""},
        "men": {"term": "x", "model": "adjusted", "group": "M"},
        "joint_men": {**heavy, "model": "multivariable", "group": "M"},
    }.items():
        assert limits(frame, **where) == close(EXPECTED[name]), name
    for name, model in (("whole", "adjusted"), ("joint_whole", "multivariable")):
        assert [row(frame, **heavy, model=model, group="")["factor_p_value"]] == close(
            EXPECTED[name]
        )
    own = row(frame, term="x", model="adjusted", group="")
    assert [own["heterogeneity_p_value"]] == close(EXPECTED["differs"])
    assert (own["n"], row(frame, term="x", model="multivariable", group="")["n"]) == (600, 560)
    assert limits(found.model.tidy(), term="x") == close(EXPECTED["joint"])
    assert found.model.update(level=0.9).params.tolist() == close(found.model.params.tolist())


@pytest.mark.parametrize(
    ("name", "options", "where"),
    [
        ("matched", {"strata": "set"}, {"level": "c", "group": ""}),
        ("matched_men", {"strata": "set", "by": "sex"}, {"term": "x", "group": "M"}),
        ("kind", {"by": "kind"}, {"term": "x", "group": "A"}),
        ("rate", {"design": "cohort", "time": "years"}, {"term": "x"}),
        ("risk_men", {"design": "cohort", "by": "sex"}, {"term": "x", "group": "M"}),
        ("men", {"subset": "sex == 'M'"}, {"term": "x"}),
    ],
)
def test_designs(name, options, where):
    found = table(**options)
    assert limits(found.to_frame(), model="adjusted", **where) == close(EXPECTED[name])
    printed = cells(cc.report(found), "risk-factors")
    assert any("{:.2f} ({:.2f} to {:.2f})".format(*EXPECTED[name]) in line for line in printed)


def test_whole_factors_and_trends():
    matched = row(table(strata="set").to_frame(), level="c", model="adjusted")
    assert [matched["factor_p_value"]] == close(EXPECTED["matched_whole"])
    frame = table(factors=["ntile(z, 4, among = case == 0)", "factor(centre)"]).to_frame()
    trend = row(frame, term="ntile(z)", level="2", model="adjusted")["trend_p_value"]
    assert [trend] == close(R["preparing"]["trend"])
    assert frame.query("term == 'centre'")["trend_p_value"].isna().all()


def test_weights_processes_and_pickling_change_nothing():
    frame, options = data(), {"multivariable": True, "by": "sex"}
    repeated = table(frame=frame.loc[frame.index.repeat(frame["w"])], **options)
    weighted = pickle.loads(pickle.dumps(table(weights="w", jobs=2, **options)))
    pd.testing.assert_frame_equal(weighted.to_frame(), repeated.to_frame(), check_dtype=False)
    assert cells(cc.report(weighted), "risk-factors") == cells(cc.report(repeated), "risk-factors")


def test_the_table_keeps_the_authors_order_and_counts():
    frame = data()
    report = cc.report(table("case", {"Habits": ["smoke", "x"], "Body": ["age"]}))
    lines = cells(report, "risk-factors")
    assert [x[0] for x in lines] == ["Habits", "Smoke", "a", "b", "c", "X", "Body", "Age, per unit"]
    exposed = frame.groupby("case")["x"].sum()
    assert lines[5][1:3] == [
        f"{exposed[k]}/{n} ({100 * exposed[k] / n:.1f})" for k, n in ((1, 200), (0, 400))
    ]
    assert list(report.figures) == ["flow", "risk-factors-figure"]
    assert "each factor was analysed in 560 to 600 participants" in prose(report)
    assert "No values" not in prose(report) and "against" not in str(report.tables["risk-factors"])


def test_choosing_by_p_value_is_stated_and_raised():
    tests = table(factors=["x", "smoke", "sex"]).to_frame().query("model == 'adjusted'")
    chosen = set(tests.query("factor_p_value < 0.2")["term"])
    found = table(factors=["x", "smoke", "sex"], multivariable=0.2)
    assert set(found.model.tidy()["term"]) == {*chosen, "age"} and 0 < len(chosen) < 3
    assert "Each factor that had P < 0.20 in its adjusted analysis" in prose(cc.report(found))
    assert (
        "chosen-by-p-value" in findings(found).keys() - findings(table(multivariable=True)).keys()
    )
    none = table(factors=["sex"], multivariable=1e-9)
    assert none.model is None and "and none had" in prose(cc.report(none))


def test_a_factor_that_cannot_be_estimated_is_marked():
    found = table("case", ["x", "centre"], strata="set")
    assert (
        "failed" in codes(found) and cells(cc.report(found), "risk-factors")[1][3] == "Not fitted"
    )
    matched = table("case ~ sex", ["x", "sex"], cc.Study(data(), matching=["sex"]))
    assert (
        matched.to_frame()
        .query("term == 'sex'")[["estimate", "factor_p_value"]]
        .isna()
        .all(axis=None)
    )
    assert "matching-factor-as-risk-factor" in findings(matched)


def test_its_strobe_items():
    bare, described = (
        statuses(table("case")),
        statuses(table("case", by="sex"), analyses=[cc.table1("case ~ age", data())]),
    )
    assert [bare[item] for item in ("12b", "14a", "14b", "15")] == [
        "not-applicable",
        "missing",
        "reported",
        "reported",
    ]
    assert [described[item] for item in ("12b", "14a", "17")] == ["reported"] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": []}, "`factors` is empty"),
        ({"factors": {"A": ["smok"]}}, "Did you mean `smoke`"),
        ({"multivariable": ["sex"]}, "not among `factors`"),
        ({"multivariable": 5}, "below 1"),
        ({"multivariable": True, "method": "exact"}, "is a regression"),
        ({"by": "age"}, "room for 12"),
        ({"by": "case"}, "is the outcome"),
    ],
)
def test_errors(options, message):
    with pytest.raises(cc.CCModelError, match=message):
        table("case", **options)


def test_bands_take_the_place_of_their_own_covariate():
    bands = "cut(age, c(0, 50, Inf))"
    found, alone = (table(f, [bands, "x"]) for f in ("case ~ age + sex", "case ~ sex"))
    own, other = (each.to_frame().query("term != 'x'") for each in (found, alone))
    pd.testing.assert_frame_equal(own, other)
    assert "No factor was adjusted for itself." in str(found)
    with pytest.raises(cc.CCModelError, match="two forms of `age`"):
        table("case", [bands, "age"], multivariable=True)


def test_subgroups_that_split_sets_say_so():
    split = int((data().groupby("set")["w"].agg(lambda w: (w > 1).nunique()) > 1).sum())
    found = table(strata="set", by="w > 1")
    assert "split-sets" in codes(found) and f"In {split} matched sets" in " ".join(
        str(found).split()
    )


def test_a_control_with_a_kind_is_not_a_subgroup():
    frame = data()
    frame.loc[(frame["case"] == 0).idxmax(), "kind"] = "A"
    with pytest.raises(cc.CCModelError, match="looks like the kind of case, yet 1 row"):
        table(frame=frame, by="kind")


def test_a_definition_is_given_once_with_its_cut_points():
    frame = data()
    study = cc.Study(frame).derive(q='coalesce(ntile(z, 2), "Unknown")')
    report = cc.report(table("case", ["q"], study), analyses=[cc.table1("case ~ q", study)])
    assert prose(report).count(f"the cut-points were {frame['z'].median():g}") == 1


def test_large_strata_are_not_called_split_sets():
    found = table(strata="centre", by="sex")
    assert "split-sets" not in codes(found) and "matched set" not in " ".join(str(found).split())


def test_subgroups_of_a_table_of_person_years():
    years = data().groupby(["sex", "x"], as_index=False)[["case", "years"]].sum()
    frame = table("case", ["x"], years, by="sex", design="cohort", time="years").to_frame()
    rates = (years["case"] / years["years"]).to_numpy()
    assert [row(frame, group=sex)["estimate"] for sex in "FM"] == close(rates[1::2] / rates[::2])


def test_a_factor_of_two_columns_is_a_form_of_neither():
    factor = "ifelse(sex == 'F', z > 1, z > 2)"
    frame = table("case ~ sex", [factor]).to_frame()
    alone = cc.fit(f"case ~ {factor} + sex", data())
    assert row(frame, model="adjusted")["estimate"] == close(alone.tidy().estimate[0])


def test_a_derived_form_of_a_covariate_is_not_adjusted_for_it():
    frame = table(factors=["old"], frame=cc.Study(data()).derive(old="age > 60")).to_frame()
    assert row(frame, model="adjusted")["estimate"] == close(
        row(frame, model="unadjusted")["estimate"]
    )


@pytest.mark.parametrize("form", ["high", "z > 1", "log(z)"])
def test_two_forms_of_a_column_do_not_share_a_model(form):
    with pytest.raises(cc.CCModelError, match="two forms of `z`"):
        table(factors=[form, "z"], frame=cc.Study(data()).derive(high="z > 1"), multivariable=True)


def test_quantiles_that_move_in_the_multivariable_model():
    with pytest.warns(cc.CCModelWarning, match="quantiles or summaries of those who have every"):
        found = table(factors=["ntile(z, 3)", "smoke"], multivariable=True)
    assert "other-cut-points" in codes(found)
    fixed = cc.Study(data()).derive(third="ntile(z, 3)")
    found = table(factors=["third", "smoke"], frame=fixed, multivariable=True)
    assert "other-cut-points" not in codes(found)


@pytest.mark.parametrize(
    ("form", "derived"), [("{}", True), ("{}", False), ("relevel({}, 'b')", False)]
)
def test_ordered_levels_keep_their_trend(form, derived):
    text = form.format("ordered(smoke, levels = c('a', 'b', 'c'))")
    study = cc.Study(data()).derive(own=text)
    frame = table("case", ["own" if derived else text], study).to_frame()
    scores = data().assign(score=lambda d: d["smoke"].map({"a": 1, "b": 2, "c": 3}))
    assert frame["trend_p_value"][0] == close(cc.fit("case ~ score", scores).tidy().p_value[0])


def test_a_level_that_a_subgroup_lacks_is_not_one_of_cases_alone():
    frame = data().query("sex == 'M' or smoke != 'c'")
    found = table("case", ["smoke"], frame, by="sex", design="cohort")
    assert not any("Everyone at one level" in note.message for note in found.notes)


@pytest.mark.parametrize(
    "made",
    [
        {"own": "smoke %in% c('a', 'b')", "other": "smoke %in% c('b', 'c')"},
        {"own": "age %% 10 > 4", "other": "age %/% 10"},
    ],
)
def test_two_variables_from_one_column_adjust_for_each_other(made):
    study = cc.Study(data()).derive(**made)
    both = cc.fit("case ~ own + other", study).tidy().estimate[0]
    assert row(table("case ~ other", ["own"], study).to_frame(), model="adjusted")[
        "estimate"
    ] == close(both)
    joint = table("case", ["own", "other"], study, multivariable=True).model
    assert joint.tidy().estimate[0] == close(both)


def test_bands_in_thousands_or_in_two_units_keep_their_trend():
    for names in (
        "'<500', '500-999', '1,000+'",
        "'<250 ml', '250 ml-1 l', '>1 l'",
        "'2 per month', '1 per week', '3 per day'",
    ):
        factor = f"cut(age, c(0, 50, 60, 99), labels = c({names}))"
        assert table("case", [factor]).to_frame()["trend_p_value"].notna().all()
        assert "level-order" not in codes(cc.fit(f"case ~ {factor}", data()).trend())


@pytest.mark.parametrize(
    ("covariate", "factor"),
    [
        ("band", "known"),
        ("known", "ifelse(age == 999, NA, age > 60)"),
        ("age", "factor(age - age %% 30)"),
        ("factor(age %% 7)", "age %% 7 >= 5"),
    ],
)
def test_a_form_of_a_cleaned_column_or_a_cycle_takes_its_place(covariate, factor):
    study = cc.Study(data()).derive(
        known="ifelse(age == 999, NA, age)", band="cut(known, c(0, 50, 60, 99))"
    )
    frame = table(f"case ~ {covariate}", [factor], study).to_frame()
    adjusted, bare = (
        list(frame.query(f"model == '{x}'").estimate) for x in ("adjusted", "unadjusted")
    )
    assert adjusted == close(bare) and len(bare) == len(table("case", [factor], study).to_frame())
