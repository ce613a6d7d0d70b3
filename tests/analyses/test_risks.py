import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import ccmodel as cc
from tests.analyses.support import (
    LIMITS,
    WCGS,
    R,
    cohort,
    matched,
    outcome_of,
)
from tests.support import close, codes

FORMULA = "chd69 ~ dibpat0 + smoker + old"


@pytest.mark.parametrize(("kind", "time"), [("risk", None), ("rate", "years")])
def test_risks_and_differences_equal_r(kind, time):
    found = cohort(FORMULA, time=time).risks(per=1)
    assert list(found.to_frame().level) == ["0", "1", "All"]
    assert list(found.to_frame().loc[1, LIMITS]) == close(R["risks"][kind])
    assert found.differences()[LIMITS].to_numpy() == close(
        np.array(R["risks"][f"{kind}_differences"])
    )


@pytest.mark.filterwarnings("ignore:The Identity link")
@pytest.mark.parametrize("time", [None, "years"])
def test_homogeneity_is_pearsons_test_of_an_additive_model(time):
    cells = WCGS.assign(n=1).groupby(["smoker", "old", "dibpat0"])[["chd69", "n", "years"]].sum()
    columns, size = np.column_stack([np.eye(4).repeat(2, axis=0), [0, 1] * 4]), cells[time or "n"]
    family = (sm.families.Poisson if time else sm.families.Binomial)(sm.families.links.Identity())
    pearson = (
        sm.GLM(cells.chd69 / size, columns, family, var_weights=size).fit(tol=1e-13).pearson_chi2
    )
    found = cohort(FORMULA, time=time).risks().homogeneity().iloc[0]
    assert outcome_of(found) == close([pearson, 3, stats.chi2.sf(pearson, 3)], rel=1e-5)


def stratified(ill, time, size=50):
    """`ill` has the cases among the exposed and the unexposed of each stratum."""
    rows = [
        (k, 1 - arm, int(i < cases), 1.0)
        for k, two in enumerate(ill)
        for arm, cases in enumerate(two)
        for i in range(size)
    ]
    data = pd.DataFrame(rows, columns=["k", "x", "ill", "t"])
    return (
        cohort("ill ~ x + C(k)", data, time=time, method="mantel-haenszel")
        .risks()
        .homogeneity()
        .iloc[0]
    )


@pytest.mark.parametrize("time", [None, "t"])
def test_a_stratum_with_empty_cells_strengthens_the_evidence(time):
    last = [(30, 10), (45, 5), (49, 1), (50, 1), (50, 0)]
    tests = [stratified([(15, 10), (16, 10), each], time) for each in last]
    assert all(test.df == 2 for test in tests) and tests[-1].p_value < 1e-5
    assert (np.diff([test.p_value for test in tests]) < 0).all()


def test_homogeneity_at_the_edge_by_hand():
    # Opposite extremes fit a risk of a half throughout, so each person adds 1.
    assert stratified([(50, 0), (0, 50)], None).statistic == close(200)
    assert stratified([(50, 0), (50, 0)], None).statistic == close(0, abs=1e-9)
    # With no unexposed events the baselines are 0, and each exposed arm expects 20.
    assert stratified([(40, 0), (0, 0)], "t").statistic == close(40)


def test_clusters_widen_by_the_sandwich():
    risks = cohort(FORMULA, cluster="clinic").risks()
    rates = cohort(FORMULA, cluster="clinic", time="years").risks(per=1)
    assert list(risks.to_frame().loc[1, LIMITS]) == close(R["risks"]["clustered_risk"])
    assert list(rates.to_frame().loc[1, LIMITS]) == close(R["risks"]["clustered_rate"])
    assert risks.differences()[LIMITS].to_numpy() == close(
        np.array(R["risks"]["clustered_risk_differences"])
    )
    assert list(rates.differences().loc[1, LIMITS]) == close(
        R["risks"]["clustered_rate_difference"]
    )
    assert "not-testable" in codes(risks) and risks.homogeneity().p_value.isna().all()


def test_rates_are_per_a_round_amount_of_time_in_its_own_unit():
    study = cc.Study(
        WCGS, design="cohort", labels={"time169": {"label": "Follow-up", "unit": "days"}}
    )
    found = cc.fit("chd69 ~ dibpat0", study, time="time169").risks()
    assert found.overall.estimate == close(257 / WCGS.time169.sum() * 100_000)
    assert "per 100,000 person-days" in found._describe().results


def test_each_level_is_compared_with_the_chosen_reference():
    found = cohort("chd69 ~ C(behpat0)", ref={"behpat0": 3}).risks()
    risk = WCGS.groupby("behpat0").chd69.mean()
    assert list(found.differences().level) == ["1", "2", "4"]
    assert list(found.differences().estimate) == close(list(risk[[1, 2, 4]] - risk[3]))


def test_matched_pairs_give_the_paired_difference_and_no_test():
    outcomes = [(1, 1)] * 5 + [(1, 0)] * 12 + [(0, 1)] * 4 + [(0, 0)] * 29
    data = pd.DataFrame({"ill": np.ravel(outcomes), "x": [1, 0] * 50, "pair": np.arange(100) // 2})
    found = cohort("ill ~ x", data, strata="pair").risks()
    row, error = found.differences().iloc[1], math.sqrt(16 - 8**2 / 50) / 50
    assert [row.estimate, row.conf_high] == close([0.16, 0.16 + 1.959964 * error])
    assert "not-testable" in codes(found)
    with pytest.raises(cc.CCModelError, match="left out the strata"):
        cohort("ill ~ x", data, strata="pair", method="conditional").risks()


def test_a_continuous_exposure_has_only_the_overall_prevalence():
    found = cc.fit("chd69 ~ age0", WCGS, design="cross-sectional").risks()
    assert list(found.to_frame().estimate) == close([257 / 3154])
    assert found.differences().empty and "continuous-exposure" in codes(found)
    assert "risk" not in str(found).lower()


def test_refusals():
    with pytest.raises(cc.CCModelError, match="cannot give risks"):
        matched("case ~ estrogen").risks()
    with pytest.raises(cc.CCModelError, match="`per` must be above 0"):
        cohort(FORMULA).risks(per=0)
