import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.analyses.e_value import e_values
from tests.analyses.support import (
    LIMITS,
    OESOPHAGEAL,
    WCGS,
    R,
    cohort,
    limits,
)
from tests.support import close, codes

Z = 1.959963984540054


def from_counts(cases, controls, **options):
    data = pd.DataFrame({"x": range(len(cases)), "a": cases, "b": controls})
    return cc.fit("cbind(a, b) ~ C(x)", data, **options)


@pytest.mark.parametrize(
    "options", [{}, {"strata": "agegrp"}, {"strata": "agegrp", "method": "mantel-haenszel"}]
)
def test_two_levels_follow_greenlands_formula(options):
    fit = cc.fit("case ~ heavy_drinker + smoker", OESOPHAGEAL, **options)
    row, found = fit.tidy().iloc[0], fit.attributable_fraction()
    exposed, unexposed, excess = 96, 104, row.estimate - 1
    share = exposed / 200 * excess / row.estimate
    variance = (
        row.log_std_error**2 / excess**2 + 2 / (exposed * excess) + unexposed / (exposed * 200)
    )
    half = Z * share / (1 - share) * math.sqrt(variance)
    assert limits(found.population) == close(
        [1 - (1 - share) * math.exp(x) for x in (0, half, -half)]
    )
    assert limits(found.exposed) == close([1 - 1 / x for x in row[LIMITS]])


def test_several_crude_levels_follow_walters_formula():
    """Unadjusted, 1 - AF is the unexposed share of cases over that of controls."""
    found = from_counts([29, 75, 51, 45], [386, 280, 87, 22]).attributable_fraction()
    left, half = (29 / 200) / (386 / 775), Z * math.sqrt(171 / (29 * 200) + 389 / (386 * 775))
    assert limits(found.population) == close([1 - left * math.exp(x) for x in (0, half, -half)])
    merged = from_counts([29, 171], [386, 389]).attributable_fraction()
    assert limits(found.exposed) == close(limits(merged.exposed))
    parts = found.to_frame().query("among == 'population'").estimate
    assert parts.iloc[:3].sum() == close(parts.iloc[3])


@pytest.mark.parametrize("method", ["poisson", "log-binomial"])
def test_a_crude_cohort_follows_the_multinomial_formula(method):
    """1 - AF is the unexposed risk over the overall one (Fleiss 1979)."""
    found = from_counts(
        [30, 120], [170, 80], design="cohort", method=method
    ).attributable_fraction()
    a, b, c, d = np.array([120, 80, 30, 170]) / 400
    left = c / (c + d) / (a + c)
    half = Z * math.sqrt((b + (1 - left) * (a + d)) / (400 * c))
    assert limits(found.population) == close([1 - left * math.exp(x) for x in (0, half, -half)])


def test_clustered_fractions_equal_r():
    fit = cohort("chd69 ~ C(behpat0) + age0", ref={"behpat0": 4}, cluster="clinic")
    found = fit.attributable_fraction()
    assert limits(found.population) == close(R["fractions"]["clustered_population"])
    assert limits(found.exposed) == close(R["fractions"]["clustered_exposed"])


def test_a_preventive_exposure_is_negative_and_has_prevented_fractions():
    found = from_counts([80, 20], [50, 50]).attributable_fraction()
    assert [found.exposed.estimate, found.population.estimate] == close([-3, -0.6])
    prevented = found.to_frame().query("measure == 'prevented'")
    assert list(prevented.estimate) == close([0.75, 0.5 * 0.75])
    assert (prevented.conf_low < prevented.estimate).all()
    assert "preventive" in codes(found) and "prevented by" in found._describe().results


def test_empty_cells():
    found = from_counts([80, 20], [100, 0]).attributable_fraction()
    assert limits(found.population) == close([0.2, math.nan, math.nan])
    assert found.exposed.estimate == 1 and "separation" in codes(found)
    found = from_counts([80, 0], [90, 10], method="firth").attributable_fraction()
    assert math.isnan(found.population.estimate) and "no-exposed-cases" in codes(found)


def test_odds_ratios_of_a_common_outcome_warn():
    fit = cohort("ill ~ vanilla.ice.cream", cc.datasets.oswego(), method="logistic")
    with pytest.warns(cc.CCModelWarning, match="61% have the outcome"):
        fit.attributable_fraction()
    with pytest.warns(cc.CCModelWarning, match="61% have the outcome"):
        fit.e_value(rare=True)
    assert fit.e_value().rare is False


def test_the_published_e_values():
    assert e_values(3.9, 1.8, 8.7) == close((7.26303, 3.0))
    assert e_values(0.8, 0.71, 0.91) == close((1.809017, 1 / 0.7))
    assert e_values(1.5, 0.9, 2.5)[1] == 1
    assert e_values(0, 0, 0.5) == close((math.inf, 2 + math.sqrt(2)))


def test_e_values_say_what_they_assume():
    fit = from_counts([100, 390], [100, 100])
    assumed, common = fit.e_value(), fit.e_value(rare=False)
    assert assumed.estimate == close(7.26303) and "assumed-rare" in codes(assumed)
    assert assumed.limit == close(e_values(*fit.tidy().loc[0, LIMITS])[1])
    assert common.estimate == close(3.9**0.5 + math.sqrt(3.9 - 3.9**0.5))
    assert (
        "to be rare" in assumed._describe().methods and "square root" in common._describe().methods
    )
    risks = from_counts([50, 40], [50, 60], design="cohort").e_value(rare=False)
    assert [risks.estimate, risks.limit, risks.rare] == [close(1.809017), 1, None]


def test_a_common_outcomes_rate_ratio_is_converted_as_a_hazard_ratio():
    data = pd.DataFrame({"x": [0, 1], "events": [100, 400], "years": [1000, 1000]})
    fit, ratio = cohort("events ~ x", data, time="years"), (1 - 0.5**2) / (1 - 0.5**0.5)
    assert fit.e_value(rare=False).estimate == close(ratio + math.sqrt(ratio * (ratio - 1)))
    assert fit.e_value().estimate == close(4 + math.sqrt(12))


def test_a_continuous_exposure_takes_its_labelled_step():
    fit = cohort("chd69 ~ sbp0", cc.Study(WCGS, labels={"sbp0": {"per": 20}}))
    assert fit.e_value().estimate == close(cohort("chd69 ~ I(sbp0 / 20)").e_value().estimate)
    with pytest.raises(cc.CCModelError, match="is continuous"):
        fit.attributable_fraction()


def test_several_levels_have_an_e_value_each():
    found = from_counts([100, 390, 200], [100, 100, 100]).e_value()
    assert list(found.to_frame().e_value) == close([7.26303, 2 + math.sqrt(2)])
    with pytest.raises(cc.CCModelError, match="to_frame"):
        _ = found.estimate
    with pytest.raises(cc.CCModelError, match="`rare`"):
        cc.Fit(found._fit).e_value(rare="yes")


def test_an_e_value_says_which_step_it_is_for():
    study = cc.Study(cc.datasets.leisure_world(), labels={"months": {"per": 12}})
    fit = cc.fit("case ~ months", study, strata="match_set")
    row = fit.e_value(rare=True).to_frame().iloc[0]
    assert (row.per, row.estimate) == (12, close(fit.tidy().estimate[0] ** 12))


@pytest.mark.parametrize("method", ["auto", "mantel-haenszel"])
def test_the_fraction_of_a_risk_has_fleisss_interval(method):
    a, b, c, d = 40, 160, 100, 100
    found = from_counts([c, a], [d, b], design="cohort", method=method).attributable_fraction()
    rest = (c / (c + d)) / ((a + c) / 400)
    spread = math.exp(Z * math.sqrt((b + (1 - rest) * (a + d)) / (400 * c)))
    own = found.population
    assert [own.estimate, own.conf_low, own.conf_high] == close(
        [1 - rest, 1 - rest * spread, 1 - rest / spread], rel=0.01
    )
