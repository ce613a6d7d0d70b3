import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.analyses.support import (
    LIMITS,
    OESOPHAGEAL,
    SIMULATED,
    WCGS,
    R,
    cohort,
    limits,
    matched,
    outcome_of,
)
from tests.support import close, codes, from_r

ALCOHOL = cc.fit("case ~ alcohol + agegrp", OESOPHAGEAL)


def test_the_published_trend():
    expected, found = from_r()["oesophageal"]["alcohol_trend_adjusted_for_agegrp"], ALCOHOL.trend()
    row = found.to_frame().iloc[0]
    assert math.log(found.estimate) == close(expected["log_estimate"]["as.integer(alcohol)"])
    assert row.log_std_error == close(expected["std_error"]["as.integer(alcohol)"])
    assert found.departure.statistic == close(2 * (ALCOHOL.llf - expected["loglik"]))
    assert found.scores == {"0-39": 1, "40-79": 2, "80-119": 3, "120+": 4}


@pytest.mark.parametrize(
    ("key", "make"),
    [
        ("matched", lambda: matched("case ~ dose + gallbladder").trend()),
        ("matched", lambda: matched("case ~ dose + gallbladder", ref={"dose": 2}).trend()),
        ("matched", lambda: matched("case ~ C(dose, Sum) + gallbladder").trend()),
        ("grams", lambda: ALCOHOL.trend([20, 60, 100, 150])),
        ("grams", lambda: ALCOHOL.trend({"120+": 150, "0-39": 20, "80-119": 100, "40-79": 60})),
        ("cohort", lambda: cohort("chd69 ~ C(behpat0) + age0").trend()),
        ("cohort", lambda: cohort("chd69 ~ behpat0 + age0").trend()),
        ("cohort", lambda: cohort("chd69 ~ poly(behpat0, 2) + age0").trend()),
    ],
)
def test_trend_and_departure_equal_r(key, make):
    found = make()
    assert limits(found) == close(R["trend"][key])
    assert outcome_of(found.departure) == close(R["trend"][f"{key}_departure"])


def test_firths_departure_keeps_the_larger_penalty():
    found = cc.fit("case ~ alcohol", OESOPHAGEAL, method="firth").trend()
    assert outcome_of(found.departure) == close(R["trend"]["firth_departure"])
    assert found.method == "profile"


def test_median_scores():
    found = cohort("chd69 ~ cut(chol0, c(0, 200, 240, 700))").trend("median")
    medians = WCGS.chol0.groupby(pd.cut(WCGS.chol0, [0, 200, 240, 700]), observed=True).median()
    assert list(found.scores.values()) == list(medians)


def test_two_levels_give_the_fits_own_ratio():
    fit = matched("case ~ estrogen")
    assert limits(fit.trend()) == close(list(fit.tidy().loc[0, LIMITS]))
    assert math.isnan(fit.trend().departure.p_value)


def test_words_in_alphabetical_order_warn():
    words = {"0-39": "low", "40-79": "medium", "80-119": "high", "120+": "very high"}
    fit = cc.fit(
        "case ~ drink + agegrp",
        OESOPHAGEAL.assign(drink=OESOPHAGEAL.alcohol.astype(str).map(words)),
    )
    assert "level-order" not in codes(ALCOHOL.trend())
    named = fit.trend({"low": 1, "medium": 2, "high": 3, "very high": 4})
    assert named.estimate == close(ALCOHOL.trend().estimate) and "level-order" not in codes(named)
    fit = cc.fit("case ~ job", OESOPHAGEAL.assign(job=np.resize(["clerk", "baker", "miner"], 975)))
    with pytest.warns(cc.CCModelWarning, match="true order"):
        fit.trend()


def test_a_fit_on_tables_says_that_it_used_a_regression():
    found = cc.fit("case ~ alcohol + agegrp", OESOPHAGEAL, method="mantel-haenszel").trend()
    assert found.estimate == close(ALCOHOL.trend().estimate) and "by-regression" in codes(found)


@pytest.mark.parametrize(
    "scores",
    [[1, 2], [1, 1, 1, 1], [1, 2, 3, math.nan], {"0-39": 1}, {"some": 1}, "mean", "median", 3],
)
def test_bad_scores_are_named(scores):
    with pytest.raises(cc.CCModelError, match="`scores"):
        ALCOHOL.trend(scores)


def test_spline_equals_r():
    found = cc.fit("chd69 ~ ns(sbp0, 3) + age0", WCGS).curve([105, 140.5, 180], reference=120)
    assert found.to_frame()[LIMITS].to_numpy() == close(np.array(R["curve"]["spline"]))
    assert outcome_of(found.overall) == close(R["curve"]["overall"])
    assert outcome_of(found.departure) == close(R["curve"]["departure"])
    (chart,), band = found._describe().charts, found.band()
    assert list(chart.low) == list(band.conf_low) and chart.reference == 120
    assert list(band.loc[band.value == 120, LIMITS].iloc[0]) == [1, 1, 1]


@pytest.mark.parametrize("terms", ["age + I(age^2)", "poly(age, 2)"])
def test_matched_polynomial_equals_r(terms):
    found = cc.fit(f"y ~ {terms} + z", SIMULATED, strata="set").curve([40, 60], reference=50)
    assert found.to_frame()[LIMITS].to_numpy() == close(np.array(R["curve"]["matched"]))
    assert outcome_of(found.departure) == close(R["curve"]["matched_departure"])


def test_default_values_are_those_of_the_fits_estimates():
    fit = cohort("chd69 ~ ns(sbp0, 3) * smoker")
    ours, theirs = (
        fit.curve().to_frame().query("note != 'reference'"),
        fit.estimates().query("model == 'adjusted'"),
    )
    assert list(ours.level) == list(theirs.level)
    assert ours[LIMITS].to_numpy() == close(theirs[LIMITS].to_numpy())
    assert len(fit.curve()._describe().charts) == 2


def test_a_logarithm_doubles_and_has_no_value_at_zero():
    fit = cc.fit("chd69 ~ log(sbp0)", WCGS, ci="profile")
    found = fit.curve(200, reference=100)
    assert list(found.to_frame().loc[0, LIMITS]) == close(
        list(fit.tidy().loc[0, LIMITS].astype(float) ** math.log(2))
    )
    assert math.isnan(found.departure.p_value)
    with pytest.raises(cc.CCModelError, match="undefined at `0`"):
        fit.curve([0])


def test_a_step_for_any_use_and_a_slope():
    fit = matched("case ~ months + I(months > 0)")
    slope, step = fit.params
    assert fit.curve([10], reference=0).to_frame().log_estimate[0] == close(10 * slope + step)


def test_curve_warns_beyond_the_data_and_refuses_levels():
    with pytest.warns(cc.CCModelWarning, match="extrapolation"):
        cc.fit("chd69 ~ sbp0", WCGS).curve([300])
    with pytest.raises(cc.CCModelError, match="has levels"):
        ALCOHOL.curve()
    with pytest.raises(cc.CCModelError, match="is continuous"):
        cc.fit("chd69 ~ sbp0", WCGS).trend()
    with pytest.raises(cc.CCModelError, match="`reference`"):
        cc.fit("chd69 ~ sbp0", WCGS).curve(reference="low")


def test_an_unknown_level_is_not_scored_unawares():
    data = OESOPHAGEAL.assign(alcohol=OESOPHAGEAL.alcohol.astype("category"))
    data["alcohol"] = data.alcohol.cat.rename_categories({"120+": "Don't know"}).cat.as_ordered()
    with pytest.warns(cc.CCModelWarning, match="score to `Don't know`"):
        cc.fit("case ~ alcohol", data).trend()


def test_scores_in_a_set_have_no_order():
    with pytest.raises(cc.CCModelError, match="as a list in that order"):
        cc.fit("case ~ alcohol", OESOPHAGEAL).trend({20, 60, 100, 150})
