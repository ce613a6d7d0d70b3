import math

import numpy as np
import pytest

import ccmodel as cc
from tests.bias import studies
from tests.bias.studies import adjusted, leisure, numbers, oesophageal, std_error, table, wcgs
from tests.support import close, codes, from_r

R = from_r("bias")
CHANCES = {
    "exposed_cases": 0.9,
    "unexposed_cases": 0.6,
    "exposed_controls": 0.7,
    "unexposed_controls": 0.8,
}
BIAS = 0.9 * 0.8 / (0.6 * 0.7)


def test_published_table():
    found = cc.bias.selection(
        table(136, 107, 297, 165),
        exposed_cases=0.94,
        unexposed_cases=0.85,
        exposed_controls=0.64,
        unexposed_controls=0.25,
    )
    assert (found.observed.estimate, found.estimate) == close((0.70613, 1.63461), abs=5e-6)
    assert (found.method, found.notes) == ("selection-odds-ratio", ())


def test_published_ratio():
    found = cc.bias.selection(7.0, exposed_controls=1 / 3)
    assert numbers(found) == close((7 / 3, math.nan, math.nan))
    assert codes(found) == {"chance-assumed", "no-random-error"}
    limited = cc.bias.selection([7, 3, 18], exposed_controls=0.2, unexposed_controls=0.6)
    assert (numbers(limited), limited.notes) == (close((7 / 3, 1, 6)), ())


@pytest.mark.parametrize(
    "make",
    [
        leisure,
        lambda: leisure(method="firth"),
        lambda: leisure("case ~ estrogen", method="exact"),
        lambda: oesophageal(method="mantel-haenszel"),
        lambda: oesophageal(ci="profile", level=0.9),
        lambda: wcgs(method="logistic", cluster="height0"),
    ],
)
def test_any_odds_ratio_keeps_its_own_interval(make):
    assert numbers(cc.bias.selection(make(), **CHANCES)) == close(np.divide(adjusted(make()), BIAS))


def test_one_level_of_several_at_another_confidence_level():
    formula = "case ~ alcohol + agegrp"
    row = oesophageal(formula, level=0.8).tidy().set_index("level").loc["80-119"]
    found = cc.bias.selection(oesophageal(formula), exposed="80-119", level=0.8, **CHANCES)
    assert numbers(found) == close(np.divide(numbers(row), BIAS))
    assert "(80-119 versus 0-39)" in found._describe().methods


def test_two_values_are_compared_however_far_apart():
    spread = oesophageal("case ~ I(10 * heavy_drinker) + agegrp")
    assert numbers(cc.bias.selection(spread, **CHANCES)) == close(
        np.divide(adjusted(oesophageal()), BIAS)
    )


def test_risks_and_rates_agree_with_r():
    risk = cc.bias.selection(wcgs(), **CHANCES)
    assert {"log_estimate": math.log(risk.estimate), "std_error": std_error(risk)} == close(
        R["risk"]
    )
    assert math.log(cc.bias.selection(wcgs(time="time169"), **CHANCES).estimate) == close(R["rate"])
    assert "non-cases" in str(risk)
    assert "control" not in str(risk)


@pytest.mark.parametrize("method", ["poisson", "log-binomial", "mantel-haenszel"])
def test_a_crude_risk_ratio_is_that_of_the_restored_cohort(method):
    found = cc.bias.selection(wcgs("chd69 ~ dibpat0", method=method), **CHANCES)
    a, b, c, d = 178 / 0.9, 1411 / 0.7, 79 / 0.6, 1486 / 0.8
    assert found.estimate == close(a / (a + b) / (c / (c + d)))


@pytest.mark.parametrize("design", ["matched", "odds", "risk", "rate"])
def test_a_known_selection_is_undone(design):
    rng = np.random.default_rng(1)
    data = (
        studies.matched(rng, 20_000, 3)
        if design == "matched"
        else studies.unmatched(rng, 40_000, design)
    )
    chance = np.array([[0.8, 0.7], [0.6, 0.9]])[data["y"], data["x"]]
    options = {
        "matched": {"strata": "set"},
        "odds": {},
        "risk": {"design": "cohort"},
        "rate": {"design": "cohort", "time": "t"},
    }
    fit = cc.fit("y ~ x + z", data[rng.random(len(data)) < chance], **options[design])
    found = cc.bias.selection(fit, level=0.999, **CHANCES)
    assert found.conf_low < 3 < found.conf_high < found.observed.conf_low
