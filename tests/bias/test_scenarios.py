"""Grids, distributions, the description, and bad input."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ccmodel as cc
from tests.bias.studies import Z, adjusted, leisure, numbers, oesophageal, std_error, table
from tests.support import close

TABLE = table(126, 92, 71, 224)
BETA = {"distribution": "beta", "a": 50, "b": 5}


def test_a_grid_tries_every_combination():
    found = cc.bias.selection(6, exposed_cases=[0.5, 1], exposed_controls=np.array([0.25, 0.5, 1]))
    assert list(found.to_frame()["estimate"]) == close([3, 6, 12, 1.5, 3, 6])
    assert "ranged from 1.50 to 12.00 over 6 scenarios" in found._describe().results
    with pytest.raises(cc.CCModelError, match="to_frame"):
        numbers(found)


def test_a_log_normal_bias_adds_its_variance():
    # With everyone exposed and no one unexposed having it, the confounder's ratio is the bias.
    ratio = {"distribution": "lognormal", "median": 2, "sd_log": 0.3}
    found = cc.bias.confounding(
        TABLE, outcome_ratio=ratio, prevalence_exposed=1, prevalence_unexposed=0, seed=1
    )
    seen, row = TABLE.odds_ratio(), found.to_frame().iloc[0]
    total = math.hypot(0.3, std_error(seen))
    assert numbers(found) == close(seen.estimate / 2 * np.exp([0, -Z * total, Z * total]), rel=1e-3)
    assert row["systematic_high"] == close(seen.estimate / 2 * math.exp(Z * 0.3), rel=1e-3)


def test_a_narrow_distribution_keeps_a_lopsided_interval():
    fit = leisure("case ~ estrogen", method="exact")
    found = cc.bias.selection(fit, exposed_cases=stats.uniform(1 - 1e-9, 1e-9), draws=100)
    assert numbers(found) == close(adjusted(fit))


@pytest.mark.parametrize(
    ("data", "frozen", "text"),
    [
        (BETA, stats.beta(50, b=5), "beta(50, 5)"),
        (
            {"distribution": "uniform", "low": 0.8, "high": 1},
            stats.uniform(0.8, 0.2),
            "uniform from 0.8 to 1",
        ),
        (
            {"distribution": "triangular", "low": 0.6, "mode": 0.9, "high": 1},
            stats.triang(0.75, 0.6, 0.4),
            "triangular from 0.6 to 1 with mode 0.9",
        ),
        (
            {
                "distribution": "trapezoidal",
                "low": 0.6,
                "mode_low": 0.7,
                "mode_high": 0.9,
                "high": 1,
            },
            stats.trapezoid(0.25, 0.75, loc=0.6, scale=0.4),
            "trapezoidal from 0.6 to 1 with mode 0.7 to 0.9",
        ),
    ],
)
def test_a_distribution_as_data_is_scipys(data, frozen, text):
    one, other = (cc.bias.selection(2, exposed_controls=x, seed=7) for x in (data, frozen))
    assert str(one) == str(other)
    assert text in one._describe().methods
    row = one.to_frame().iloc[0]
    quantiles = row["estimate"], row["systematic_low"], row["systematic_high"]
    assert quantiles == close(2 * frozen.ppf([0.5, 0.025, 0.975]), rel=1e-3)


def test_the_seed_is_stated_and_repeats_the_result():
    options = {"sensitivity": BETA, "specificity": 0.97, "draws": 100}
    found = cc.bias.misclassification(leisure(), **options)
    again, other = (
        cc.bias.misclassification(leisure(), seed=found.seed + k, **options) for k in (0, 1)
    )
    assert numbers(found) == numbers(again) != numbers(other)
    told = pickle.loads(pickle.dumps(found))._describe()
    assert f"(seed {found.seed})" in told.methods
    assert told.items == ("12e", "17")
    assert all(source.short in told.methods for source in told.references)


def test_fully_correlated_errors_are_non_differential():
    shared = cc.bias.misclassification(TABLE, sensitivity=BETA, specificity=0.97, seed=1)
    apart = {
        "sensitivity_cases": BETA,
        "sensitivity_controls": BETA,
        "specificity": 0.97,
        "seed": 1,
    }
    assert numbers(cc.bias.misclassification(TABLE, correlation=1, **apart)) == close(
        numbers(shared)
    )
    assert std_error(cc.bias.misclassification(TABLE, **apart)) > std_error(shared)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sensitivity": 94}, "`sensitivity` must be above 0 and at most 1"),
        ({"sensitivity": [0.9, "high"]}, "`sensitivity` must be a finite number"),
        ({"sensitivity": []}, "`sensitivity` is an empty list"),
        ({"sensitivity": 0.1}, "`sensitivity` and `specificity` must add up"),
        ({"specificity": None}, "either `specificity`"),
        ({"sensitivity_cases": 0.9}, "either `sensitivity`"),
        ({"sensitivity": stats.uniform(0.8, 0.9)}, "`sensitivity` runs from 0.8 to 1.7"),
        ({"sensitivity": stats.beta}, "`sensitivity` needs a continuous"),
        ({"sensitivity": stats.beta(-1, 2)}, "`sensitivity` has parameters"),
        ({"sensitivity": {"a": 1, "b": 2}}, "must name a distribution"),
        ({"sensitivity": BETA | {"distribution": "betta"}}, "Did you mean `beta`"),
        ({"sensitivity": BETA | {"c": 1}}, "takes `a` and `b`"),
        ({"sensitivity": BETA | {"a": 0}}, "`sensitivity.a` must be above 0"),
        ({"sensitivity": {"distribution": "uniform", "low": 1, "high": 0.8}}, "rising order"),
        ({"sensitivity": BETA, "seed": -1}, "`seed`"),
        ({"sensitivity": BETA, "draws": 10**8}, "fewer `draws`"),
        ({"sensitivity": BETA, "correlation": 0.5}, "`correlation`"),
        ({"level": 95}, "write 0.95"),
    ],
)
def test_a_bad_parameter_is_named(change, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.bias.misclassification(TABLE, **{"sensitivity": 0.9, "specificity": 0.9} | change)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "2.5", "must come from"),
        (lambda: -1, "`result` must be above 0"),
        (lambda: [1.4, 2.5, 4.5], "its lower limit"),
        (lambda: table(0, 3, 0, 4), "nothing to correct"),
        (lambda: table(5, 3, 0, 4), "no spread to simulate"),
        (lambda: leisure("case ~ age"), "in categories"),
        (lambda: leisure("case ~ estrogen * gallbladder"), "no single effect"),
        (lambda: oesophageal("case ~ heavy_drinker + alcohol"), "no single effect"),
        (lambda: oesophageal("case ~ alcohol"), "`40-79`, `80-119` or `120\\+`"),
    ],
)
def test_what_cannot_be_corrected_is_refused(make, message):
    result = make()
    with pytest.raises(cc.CCModelError, match=message):
        cc.bias.selection(result, exposed_cases=BETA)


@pytest.mark.parametrize(("exposed", "reference"), [("No", "Yes"), ("+", "-"), ("-", "+")])
def test_the_level_that_counts_as_exposed_is_named(exposed, reference):
    data = cc.datasets.oesophageal()
    data["x"] = np.where(data.alcohol == "0-39", reference, exposed)
    fit = cc.fit("case ~ x", data, ref={"x": reference})
    for found in (
        cc.bias.misclassification(fit, sensitivity=0.95, specificity=0.95),
        cc.bias.selection(fit, exposed_cases=[0.5, 0.8]),
        cc.bias.confounding(fit, outcome_ratio=2, prevalence_exposed=0.4, prevalence_unexposed=0.2),
    ):
        told = found._describe()
        for text in (told.methods, *(" ".join(each.remarks) for each in told.tables)):
            assert f"“{exposed}” counts as exposed and “{reference}” as unexposed" in text
