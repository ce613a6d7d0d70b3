"""What a report says of an analysis is true of it."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests import studies
from tests.reports import cells, findings, leisure, prose
from tests.support import close, codes


def aged(seed=1, n=4000):
    """Age drives both `x` and `y`, and `x` does nothing."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(30, 90, n).round()
    x, y = rng.random((2, n)) < 1 / (1 + np.exp((60 - age) / 8))
    return pd.DataFrame({"age": age, "x": x.astype(int), "y": y.astype(int), "old": age > 60})


def table(report, name):
    return " ".join(report.tables[name].to_markdown().split())


@pytest.mark.parametrize("age", ["age", "ns(age, 3)", "cut(age, seq(20, 90, 5))", "age + I(age^2)"])
def test_an_interaction_keeps_the_covariate_that_it_splits(age):
    fit = cc.fit(f"y ~ x + {age}", aged())
    found = fit.interaction("age > 60", recode=False)
    frame = found.to_frame().set_index("measure")
    within = frame.estimate["exposure_within_other"]
    assert list(within) == close(list(fit.by("age > 60").estimate))
    assert found.reri.conf_low < 0 < found.reri.conf_high
    # The older group's own ratio is that of 30 years, and not of a step at 60.
    assert frame.estimate["other_within_exposure"].min() > 10


def test_a_second_factor_that_a_covariate_holds_under_another_name():
    with pytest.warns(cc.CCModelWarning, match="`old` is a grouping of `age`"):
        cc.fit("y ~ x + age", aged()).interaction("old")


def test_an_analysis_of_another_fit_says_so():
    data = aged()
    fit, part = cc.fit("y ~ x + age", data), cc.fit("y ~ x", data[:500])
    analyses = [
        part.e_value(),
        cc.bias.confounding(
            part, outcome_ratio=2, prevalence_exposed=0.5, prevalence_unexposed=0.3
        ),
    ]
    report = fit.report(analyses=analyses)
    said = (
        "separate model, of the outcome by x: unconditional logistic regression, in 500 "
        f"participants ({data.y[:500].sum()} cases)"
    )
    assert prose(report).count(said) == 2 and said in table(report, "e-value")
    assert "another-model" in findings(fit, analyses=analyses)
    again = cc.fit("y ~ age + x", data, exposure="x").e_value()
    assert "This analysis is of" not in prose(fit.report(analyses=[again]))
    both = cc.report({"Plain": part, "Full": fit}, analyses=[again])
    assert "This analysis is of the “Full” model" in table(both, "e-value")


def test_an_attributable_fraction_compares_the_two_doses():
    data = studies.from_tables(all=[[30, 15], [20, 35]]).assign(dose=lambda d: 10 * d.x)
    found = cc.fit("case ~ dose", data).attributable_fraction()
    assert found.exposed.estimate == close(1 - 1 / 3.5)
    assert "10 against 0" in str(found) and "per unit" not in str(found)


def test_a_joint_claim_comes_from_the_joint_test():
    counts = {"a": (12, 18), "b": (80, 205), "c": (148, 137)}
    rows = [
        (g, y)
        for g, two in counts.items()
        for y, n in zip((1, 0), two, strict=True)
        for _ in range(n)
    ]
    text = prose(cc.fit("y ~ g", pd.DataFrame(rows, columns=["g", "y"])).report())
    assert "with none" not in text
    assert "as a whole gave evidence of an association" in text and "2 df, P < 0.001" in text


@pytest.mark.parametrize(
    ("terms", "method"),
    [
        ("ifelse(is.na(age), 0, age) + is.na(age)", "an indicator of being missing"),
        ("ifelse(is.na(age), 60, age)", "with a substitute value."),
        ("group", "in a category of their own"),
    ],
)
def test_missing_values_that_a_model_keeps(terms, method):
    data = aged(n=600)
    data.loc[:39, "age"] = np.nan
    data["group"] = np.where(data.age.isna(), "Unknown", np.where(data.old, "Old", "Young"))
    report = cc.fit(f"y ~ x + {terms}", data).report()
    assert "was missing for 40 participants" in prose(report) and method in prose(report)
    assert "No values" not in prose(report) + table(report, "characteristics")


def test_values_outside_the_breaks_are_not_missing():
    data = aged(n=600)
    report = cc.fit("y ~ x + cut(age, c(40, 60, 90))", data).report()
    young = data.query("age <= 40").y
    assert f"{len(young)} were excluded (out of range for age)" in prose(report)
    assert "complete-case" not in prose(report)
    rows = cells(report, "characteristics")
    assert ["Out of range", str(young.sum()), str(len(young) - young.sum())] in rows
    assert not any(row[0] == "Missing" for row in rows)
    fit = cc.fit("y ~ x", data, modifiers=["cut(age, c(40, 60, 90))"])
    assert f"Out of range for {len(young)}" in table(fit.report(), "modification")
    assert "many-missing" not in findings(cc.fit("y ~ x + cut(age, c(40, 60, 90))", data))


def test_a_test_that_ignores_the_clusters_says_so_wherever_it_is():
    fit = cc.fit("case ~ x + g", studies.simulated(sets=150), cluster="set")
    report = fit.report()
    assert "ignore the clustering" in " ".join(str(fit).split("Tests of effect")[1].split())
    assert "ignore the clustering" in table(report, "modification-tests")
    assert "Breslow-Day" not in prose(report, "effect-modification")


def test_a_test_that_could_not_be_made_is_not_claimed():
    data = studies.from_tables(a=[[30, 15], [20, 35]], b=[[0, 0], [20, 30]])
    assert "Breslow-Day" not in prose(cc.fit("case ~ x + g", data).report())


def test_a_test_that_lost_most_of_the_sets_is_no_equal():
    fit = leisure("case ~ estrogen + gallbladder")
    assert fit.homogeneity().note[0] == "split-sets"
    report = fit.report()
    assert "0.79" not in prose(report) + table(report, "modification")
    assert "loses much of the data" in table(report, "modification-tests")
    assert "Breslow-Day test, P" in prose(leisure().report())


def test_a_screen_states_its_model_and_its_limits():
    data = studies.from_tables(all=[[0, 14], [40, 26]]).assign(
        w=lambda d: d.index % 2, v=lambda d: d.index % 3 == 0, site=lambda d: d.index % 5 < 2
    )
    screen = cc.screen("case ~ v", data, exposures=["x", "w"], strata="site")
    report = cc.fit("case ~ w", data).report(analyses=[screen])
    text = table(report, "screen")
    assert "within strata of site, adjusted for v" in text
    assert "profile-likelihood intervals and likelihood-ratio P values for an estimate of 0" in text


def test_a_screens_caution_names_the_right_exposure():
    data = studies.simulated().assign(twin=lambda d: d.z, other=lambda d: 2 * d.z)
    screen = cc.screen("case ~ z", data, exposures=["x", "twin", "other"])
    (note,) = (note for note in screen.notes if note.serious)
    assert "`twin`" in note.message and "`other`" in note.message and "`x`" not in note.message
    both = cc.screen("case ~ z", data, exposures=["twin", "other"]).to_frame()
    assert both.note.str.contains("collinear").all()


def test_two_unadjusted_ratios_on_different_people_are_reconciled():
    plain, full = leisure("case ~ estrogen"), leisure("case ~ estrogen + obesity")
    assert "main table's, which rests on 315" in table(cc.report([plain, full]), "methods-compared")
    assert "rests on other participants than the first" in table(
        cc.report([full, plain]), "estimates"
    )
    screen = cc.screen(
        "case ~ 1", cc.datasets.leisure_world(), exposures=["estrogen"], strata="match_set"
    )
    assert f"315 participants, and those of the main model on {full.nobs}" in prose(
        full.report(analyses=[screen])
    )


@pytest.mark.parametrize("key", ["I(age > 50)", "age>50", "I( age>50 )", "(age > 50)"])
def test_a_label_of_a_term_is_used_however_it_is_written(key):
    fit = cc.fit("y ~ I(age > 50) + x", cc.Study(aged(), labels={key: "Over fifty"}))
    assert "Over fifty" in str(fit) and "unused-label" not in codes(fit)


def test_a_label_that_matches_nothing_gets_a_note():
    study = cc.Study(aged(), labels={"I(age > 55)": "Older", "C(x)": "Smoking"})
    fit = cc.fit("y ~ x + I(age > 50)", study)
    assert [n.message[:24] for n in fit.notes if n.code == "unused-label"] == [
        "The label for `age > 55`"
    ]
    assert "Smoking" in str(fit)


def test_models_with_opposite_cases_are_of_different_outcomes():
    data = aged(n=600)
    report = cc.report([cc.fit("y ~ x", data), cc.fit("y ~ x", data, case=0)])
    assert "for y “1” by x" in table(report, "estimates")
    assert "for y “0” by x" in table(report, "estimates-2")


def test_the_value_that_was_taken_for_a_case_is_told():
    data = aged(n=600).assign(status=lambda d: np.where(d.y, "Relapse", "Remission"))
    fit = cc.fit("status ~ x", data, case="Relapse")
    assert "A case is `status` = “Relapse”, against “Remission”." in str(fit)
    assert "those with the outcome recorded as “Relapse”, against “Remission”." in prose(
        fit.report()
    )


def test_outcomes_of_our_making_keep_their_sources_apart():
    rng = np.random.default_rng(1)
    data = aged(n=400).assign(
        stroke=lambda d: d.y, fracture=rng.integers(2, size=400), t=rng.random(400)
    )
    draws = [cc.nested(data, name, exit="t", seed=1) for name in ("stroke", "fracture")]
    days = pd.DataFrame(rng.integers(1, 300, (200, 3)), columns=["stroke", "fracture", "jab"])
    series = {"start": "first", "end": "last", "exposure": "jab", "windows": [(1, 30)]}
    for fits in (
        [cc.fit("case ~ x", study) for study in draws],
        [
            cc.sccs(days.assign(first=0, last=365), event=name, **series)
            for name in ("stroke", "fracture")
        ],
    ):
        report = cc.report(fits)
        assert "for stroke" in table(report, "estimates")
        assert "for fracture" in table(report, "estimates-2")


def test_a_second_models_own_exclusions_are_told():
    study = cc.Study(aged(n=600))
    fits = [cc.fit("y ~ x", each) for each in (study, study.exclude("old", "Over 60"))]
    assert f"further exclusions (over 60, n = {study.data.old.sum()})" in prose(cc.report(fits))


def test_people_whose_exposure_is_not_known_are_not_taken_for_a_level_in_silence():
    data = aged(n=600).astype({"x": float})
    data.loc[:59, "x"] = np.nan
    with pytest.warns(cc.CCModelWarning, match="mix them with people whose value is known"):
        fit = cc.fit("y ~ ifelse(is.na(x), 0, x) + is.na(x)", data)
    unknown = data.y[:60].sum()
    assert ["Missing", str(unknown), str(60 - unknown)] in cells(fit.report(), "characteristics")
    fit = cc.fit("y ~ factor(ifelse(is.na(x), 9, x))", data)
    for analysis in (fit.trend, fit.attributable_fraction):
        with pytest.warns(cc.CCModelWarning, match="60 people whose `x` is not known"):
            analysis()


def test_an_outcome_that_was_redefined_under_its_name_is_another():
    data = aged(n=600)
    report = cc.report([cc.fit("y ~ x", each) for each in (data, data.assign(y=1 - data.y))])
    assert "y as defined for Model 2" in table(report, "estimates-2")


@pytest.mark.parametrize(
    ("method", "name"),
    [("mantel-haenszel", "the Mantel-Haenszel method"), ("exact", "the exact conditional method")],
)
def test_an_estimate_from_tables_is_not_called_a_regressions(method, name):
    data = aged(n=600)
    fit = cc.fit("y ~ x + old", data, design="test-negative", method=method)
    found = fit.effectiveness()
    assert 1 - found.to_frame().estimate[0] == close(fit.tidy().estimate[0])
    other = cc.fit("y ~ x", data, design="test-negative")
    said = prose(other.report(analyses=[found]))
    assert f"in per cent, from {name}, adjusted for old" in said
    assert f"separate model, of the outcome by x: {name}, adjusted for old" in said


def test_a_trend_beside_estimates_from_tables_names_its_regression():
    found = cc.risk_factors("y ~ x", aged(), ["cut(age, 3)"], method="mantel-haenszel")
    said = "From unconditional logistic regression with the levels scored"
    assert said in table(cc.report(found), "risk-factors")


def test_a_screen_and_a_fit_have_one_name_for_many_large_strata():
    data = aged().assign(clinic=np.arange(4000) % 40)
    fit, found = cc.fit("y ~ x", data, strata="clinic"), cc.screen("y", data, "x", strata="clinic")
    said = prose(fit.report(analyses=[found]))
    assert "known, by conditional logistic regression within strata of clinic" in said
    assert "matched set" not in said


@pytest.mark.parametrize("derived", [True, False])
def test_a_second_factor_that_the_covariates_hold_between_them(derived):
    data, either = aged().assign(a=lambda d: d.index % 2, b=lambda d: d.index % 3), "a > 0 | b > 1"
    fit = cc.fit("y ~ x + a + factor(b)", cc.Study(data).derive(either=either))
    with pytest.warns(cc.CCModelWarning, match="which the model adjusts for"):
        fit.interaction("either" if derived else either)


@pytest.mark.parametrize(
    ("term", "levels"),
    [
        ("factor(g)", ["Never", "Light", "Heavy"]),
        ("g", ["1-5 years", "6-11 months", "7+ years"]),
        ("factor(g, levels = c('5-9', '0-4', '10+'))", ["0-4", "5-9", "10+"]),
    ],
)
def test_a_trend_over_levels_whose_order_is_in_doubt(term, levels):
    fit = cc.fit(f"y ~ {term}", aged().assign(g=np.resize(levels, 4000)))
    with pytest.warns(cc.CCModelWarning, match="may not be their true order"):
        fit.trend()
