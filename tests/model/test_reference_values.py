"""Published studies give R's results (reference/make.R and reference/formulas.R)."""

import math

import numpy as np
import pytest

import ccmodel as cc
from tests.support import close, codes, from_r, reference_data

R = from_r()
OTHER = from_r("formulas")["other"]
SIMULATED = reference_data("simulated")
MODELS = [
    (study, key)
    for study in ("leisure_world", "infertility", "oesophageal", "oswego")
    for key in R[study]
    if "~" in key
]
NUMBERS = ["estimate", "conf_low", "conf_high", "p_value"]


def assert_coefficients(fit, expected):
    tidy = fit.tidy().set_axis(fit.tidy().term + fit.tidy().level)
    tidy = tidy.rename({"estrogen:gallbladderYes:Yes": "estrogenYes:gallbladderYes"})
    for ours, theirs in (("log_estimate", "log_estimate"), ("log_std_error", "std_error")):
        assert tidy[ours][list(expected[theirs])].to_dict() == close(expected[theirs])


def row(frame, **where):
    for column, value in where.items():
        frame = frame[frame[column] == value]
    assert len(frame) == 1
    return frame.iloc[0]


@pytest.mark.parametrize(("study", "key"), MODELS)
def test_regressions(study, key):
    formula, _, strata = key.partition(" | ")
    fit = cc.fit(formula, getattr(cc.datasets, study)(), strata=strata or None)
    expected = R[study][key]
    assert_coefficients(fit, expected)
    assert len(fit.tidy()) == len(expected["log_estimate"])
    assert fit.llf == close(expected["loglik"])
    assert fit.nobs == expected.get("n", fit.nobs)
    assert fit.method == ("conditional" if strata else "logistic")
    assert fit.converged


@pytest.fixture(scope="module")
def matched():
    return cc.fit("case ~ estrogen + C(agegrp)", cc.datasets.leisure_world(), strata="match_set")


@pytest.fixture(scope="module")
def unmatched():
    return cc.fit("case ~ heavy_drinker + C(agegrp)", cc.datasets.oesophageal())


def test_mantel_haenszel(matched, unmatched):
    for fit, expected in (
        (matched, R["leisure_world"]["mantel_haenszel"]),
        (unmatched, R["oesophageal"]["mantel_haenszel_by_agegrp"]),
    ):
        assert row(fit.estimates(), model="mantel-haenszel")[NUMBERS].to_dict() == close(expected)


def test_mantel_haenszel_as_the_method():
    data = cc.datasets.oesophageal()
    expected = R["oesophageal"]["mantel_haenszel_by_agegrp"]
    for formula, strata in (
        ("case ~ heavy_drinker + agegrp", None),
        ("case ~ heavy_drinker", "agegrp"),
    ):
        fit = cc.fit(formula, data, strata=strata, method="mantel-haenszel")
        assert row(fit.tidy())[NUMBERS].to_dict() == close(expected)
        assert row(fit.estimates(), model="adjusted").method == "mantel-haenszel"


def test_exact():
    fit = cc.fit("case ~ estrogen", cc.datasets.leisure_world(), strata="match_set", method="exact")
    assert row(fit.tidy())[NUMBERS].to_dict() == close(R["leisure_world"]["exact"])
    fit = cc.fit("ill ~ vanilla.ice.cream", cc.datasets.oswego(), method="exact")
    assert row(fit.tidy())[NUMBERS].to_dict() == close(R["oswego"]["exact_vanilla"])


@pytest.mark.parametrize(
    ("fit", "study", "test", "key"),
    [
        ("matched", "leisure_world", "breslow-day", "grouped_breslow_day_by_agegrp"),
        ("matched", "leisure_world", "likelihood-ratio", "likelihood_ratio_by_agegrp"),
        ("unmatched", "oesophageal", "breslow-day", "breslow_day_by_agegrp"),
        ("unmatched", "oesophageal", "breslow-day-tarone", "breslow_day_tarone_by_agegrp"),
        ("unmatched", "oesophageal", "likelihood-ratio", "likelihood_ratio_by_agegrp"),
    ],
)
def test_homogeneity(request, fit, study, test, key):
    found = row(request.getfixturevalue(fit).homogeneity(), modifier="agegrp", test=test)
    assert found[["statistic", "df", "p_value"]].to_dict() == close(R[study][key])


def test_large_strata_are_tested_as_a_modifier():
    fit = cc.fit("case ~ heavy_drinker", cc.datasets.oesophageal(), strata="agegrp")
    found = row(fit.homogeneity(), test="breslow-day-tarone")
    assert found.statistic == close(R["oesophageal"]["breslow_day_tarone_by_agegrp"]["statistic"])


def test_flow_and_same_people():
    fit = cc.fit("case ~ estrogen + obesity", cc.datasets.leisure_world(), strata="match_set")
    expected, flow = R["leisure_world"]["flow_with_obesity"], fit.flow.to_frame()
    steps = ("supplied", "missing", "in_sets_without_case_or_control", "analysed")
    assert list(flow.total) == [expected[step] for step in steps]
    assert list(flow.kind) == ["count", "excluded", "excluded", "count"]
    assert flow.cases.iloc[-1] == expected["cases"]
    unadjusted = R["leisure_world"]["crude_on_obesity_complete_rows"]["log_estimate"]
    assert row(fit.estimates(), model="matched").log_estimate == close(unadjusted["estrogenYes"])
    assert set(fit.estimates().n) == {expected["analysed"]}


def test_profile_limits():
    data = cc.datasets.leisure_world()
    fit = cc.fit("case ~ estrogen + gallbladder", data, strata="match_set", ci="profile")
    limits = list(row(fit.tidy(), term="estrogen")[["conf_low", "conf_high"]])
    assert limits == close(R["leisure_world"]["estrogen_adjusted_profile_ci"])
    fit = cc.fit("y ~ x + z", SIMULATED, ci="profile")
    assert list(fit.conf_int().loc["x[yes]"]) == close(OTHER["profile"]["limits"])
    assert fit.pvalues["x[yes]"] == close(OTHER["profile"]["p_value"])


def test_firth():
    fit = cc.fit("HG ~ NV + PI + EH", reference_data("separated"), method="firth")
    assert_coefficients(fit, R["separated"]["Firth: HG ~ NV + PI + EH"])
    # Heinze and Schemper (2002) give the penalised profile limits of NV.
    assert list(fit.conf_int().loc["NV"]) == close([0.610, 7.855], rel=1e-3)


def test_limit_under_separation():
    with pytest.warns(cc.CCModelWarning, match=r"`NV`.*firth"):
        fit = cc.fit("HG ~ NV + PI + EH", reference_data("separated"))
    assert_coefficients(fit, R["separated"]["limit of maximum likelihood, NV infinite"])
    infinite = row(fit.tidy(), term="NV")
    assert (infinite.estimate, infinite.conf_high, infinite.note) == (
        math.inf,
        math.inf,
        "separation",
    )
    assert "separation" in codes(fit)
    assert not fit.converged


def test_cohort():
    data = reference_data("wcgs")
    risks = cc.fit("chd69 ~ dibpat0 + age0", data, design="cohort")
    assert_coefficients(risks, R["wcgs"]["modified Poisson (HC0): chd69 ~ dibpat0 + age0"])
    expected = R["wcgs"]["Poisson, person-time time169: chd69 ~ dibpat0 + age0"]
    for rates in (
        cc.fit("chd69 ~ dibpat0 + age0", data, design="cohort", time="time169"),
        cc.fit("chd69 ~ dibpat0 + age0 + offset(log(time169))", data, design="cohort"),
    ):
        assert_coefficients(rates, expected)
        assert rates.llf == close(expected["loglik"])


@pytest.mark.parametrize(
    ("key", "formula", "options"),
    [
        ("clustered", "y ~ x + z", {"cluster": "family"}),
        ("clustered", "y ~ x + z + cluster(family)", {}),
        ("clustered_risk", "y ~ x + z", {"cluster": "family", "design": "cohort"}),
        ("clustered_conditional", "y ~ x + z", {"cluster": "block", "strata": "set"}),
        ("log_binomial", "y ~ x + h", {"design": "cohort", "method": "log-binomial"}),
        ("risk_within_centres", "y ~ x + z", {"design": "cohort", "strata": "centre"}),
        ("risk_within_sets", "y ~ x + z", {"design": "cohort", "strata": "set"}),
        (
            "rates_within_centres",
            "y ~ x + z",
            {"design": "cohort", "strata": "centre", "time": "years"},
        ),
        ("event_counts", "`pack years` ~ x", {"design": "cohort", "time": "years"}),
    ],
)
def test_other_estimators(key, formula, options):
    data = SIMULATED
    if key == "clustered_conditional":
        data = data[(data.y == 0) | ~data.duplicated(["set", "y"])].assign(block=data["set"] // 2)
    tidy = cc.fit(formula, data, **options).tidy()
    assert list(tidy.log_estimate) == close(OTHER[key]["log_estimate"])
    assert list(tidy.log_std_error) == close(OTHER[key]["std_error"])
    assert list(tidy.conf_high) == close(
        list(np.exp(tidy.log_estimate + 1.959964 * tidy.log_std_error))
    )
