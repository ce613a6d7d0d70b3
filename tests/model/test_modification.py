"""Effect modification, confounding, and the table of matched sets."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import ccmodel as cc
from tests.studies import adjusted, from_pairs, from_tables, simulated
from tests.support import close, codes, from_r

TWO = {"a": [[10, 5], [4, 12]], "b": [[8, 6], [5, 9]]}


def words(fit):
    return " ".join(str(fit).split())


@pytest.mark.parametrize(("formula", "strata"), [("case ~ x + g", None), ("case ~ x", "g")])
def test_confounding_without_modification(formula, strata):
    data = from_tables(a=[[70, 20], [100, 100]], b=[[70, 100], [20, 100]])
    data = pd.concat([data, from_tables(b=[[35, 50], [10, 50]])])
    fit = cc.fit(formula, data, strata=strata)
    found = fit.estimates().set_index("model").estimate
    assert found["crude"] == close(175 * 250 / (170 * 130))
    assert found["mantel-haenszel"] == close(3.5)
    assert list(fit.by("g").estimate) == close([3.5, 3.5], rel=0.01 if strata else 1e-6)
    assert (fit.homogeneity().p_value > 0.95).all()
    assert "suggests confounding: adjust for it" in words(fit)
    assert "report each stratum" not in words(fit)
    assert "effect-modification" not in codes(fit)


def test_modification_in_sex_matched_pairs():
    men = from_pairs(10, 40, 20, 30, "m", sex="men")
    data = pd.concat([men, from_pairs(10, 20, 40, 30, "w", sex="women")])
    fit = cc.fit("case ~ x + sex", data, strata="set")
    assert adjusted(fit).estimate.item() == close(1)
    assert list(fit.by("sex").estimate) == close([2, 0.5])
    assert list(fit.by("sex").log_std_error) == close([math.sqrt(1 / 40 + 1 / 20)] * 2)
    tests = fit.homogeneity().set_index("test").statistic
    # Each sex has 60 discordant pairs, 30 expected each way, and a variance of 15.
    assert tests["breslow-day"] == close(2 * 10**2 / 15)
    assert tests["likelihood-ratio"] == close(4 * (40 * math.log(4 / 3) + 20 * math.log(2 / 3)))
    assert "report each stratum" in words(fit)
    assert "suggests confounding" not in words(fit)
    assert "effect-modification" in codes(fit)


@pytest.mark.parametrize(
    "extra", [[[0, 0], [3, 4]], [[1, 0], [0, 0]], [[0, 0], [0, 0]], [[3, 0], [4, 0]]]
)
@pytest.mark.parametrize(("formula", "strata"), [("case ~ x + g", None), ("case ~ x", "g")])
def test_strata_with_an_empty_margin_are_dropped(extra, formula, strata):
    fit = cc.fit(formula, from_tables(**TWO, c=extra), strata=strata, modifiers="g")
    pooled = fit.estimates().set_index("model").estimate["mantel-haenszel"]
    test = fit.homogeneity().set_index("test").loc["breslow-day"]
    assert [pooled, test.statistic, test.p_value] == close([3.7530, 0.6823, 0.4088], abs=5e-5)
    assert list(fit.homogeneity().df) == [1, 1, 1]


def test_a_pooled_ratio_of_exactly_one():
    fit = cc.fit("case ~ x + g", from_tables(a=[[10, 5], [5, 10]], b=[[5, 10], [10, 5]]))
    assert fit.homogeneity().statistic[0] == close(20 / 3)


def test_a_zero_cell_gives_zero_and_an_exact_limit():
    from scipy.stats.contingency import odds_ratio

    table = [[34, 76], [12, 0]]
    found = cc.fit("case ~ x", from_tables(a=table), method="mantel-haenszel").tidy().iloc[0]
    assert (found.estimate, found.conf_low, found.note) == (0, 0, "separation")
    assert found.conf_high == close(odds_ratio(table).confidence_interval().high)


@pytest.mark.parametrize("method", ["auto", "mantel-haenszel"])
def test_by_gives_counts_and_no_estimate_where_there_is_no_contrast(method):
    data = from_tables(a=[[0, 0], [3, 4]], b=TWO["a"], c=TWO["b"])
    found = cc.fit("case ~ x + g", data, method=method).by("g")
    assert list(found.estimate) == close([math.nan, 6, 2.4])
    assert list(found.note) == ["no-information", "", ""]
    counts = ["exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls"]
    assert found[counts].iloc[1].tolist() == [10, 5, 4, 12]


def test_a_product_term_is_never_passed_off_as_the_overall_effect():
    fit = cc.fit("case ~ estrogen * gallbladder", cc.datasets.leisure_world(), strata="match_set")
    r = from_r()["leisure_world"]
    product, plain = (r[f"case ~ estrogen {sign} gallbladder | match_set"] for sign in "*+")
    main = product["log_estimate"]["estrogenYes"]
    expected = [main, main + product["log_estimate"]["estrogenYes:gallbladderYes"]]
    assert list(adjusted(fit).level) == ["Yes (gallbladder = No)", "Yes (gallbladder = Yes)"]
    assert list(adjusted(fit).log_estimate) == close(expected)
    assert set(adjusted(fit).note) == {fit.tidy().note[0]} == {"product-term"}
    for formula in (
        "estrogen * gallbladder",
        "estrogen + gallbladder",
        "estrogen",
        "gallbladder / estrogen",
    ):
        other = cc.fit(
            f"case ~ {formula}",
            cc.datasets.leisure_world(),
            strata="match_set",
            exposure="estrogen",
            modifiers="gallbladder",
        )
        assert list(other.by("gallbladder").log_estimate) == close(expected)
        assert other.homogeneity().statistic.iloc[-1] == close(
            2 * (product["loglik"] - plain["loglik"])
        )


def test_a_product_hidden_in_i_is_pointed_out():
    with pytest.warns(cc.CCModelWarning, match="not its overall effect"):
        cc.fit("case ~ x + z + I(x * z)", simulated())


def test_a_modifier_that_varies_within_sets_splits_them():
    data = simulated(sets=80, size=8)
    split = cc.fit("case ~ x + g", data, strata="set").homogeneity()
    apart = cc.fit("case ~ x + g", data.assign(set=data.set.astype(str) + data.g), strata="set")
    assert split.statistic[0] == close(apart.homogeneity().statistic[0])


@pytest.mark.parametrize(
    ("exposure", "modifier", "df"), [("g", "x", 2), ("z", "g", 2), ("x", "z", 1)]
)
def test_the_likelihood_ratio_alone_serves_other_variables(exposure, modifier, df):
    data = simulated()
    plain = cc.fit(f"case ~ {exposure} + {modifier}", data, modifiers=modifier)
    (test,) = plain.homogeneity().itertuples()
    gain = cc.fit(f"case ~ {exposure} * {modifier}", data).llf - plain.llf
    assert (test.test, test.df, test.statistic) == ("likelihood-ratio", df, close(2 * gain))


def test_a_modifier_with_gaps_leaves_the_main_fit_alone():
    data = cc.datasets.leisure_world()
    fit = cc.fit("case ~ estrogen", data, strata="match_set", modifiers="obesity")
    complete = cc.fit("case ~ estrogen + obesity", data, strata="match_set")
    assert fit.nobs == 315
    assert list(fit.by("obesity").estimate) == close(list(complete.by("obesity").estimate))
    assert "missing-modifier" in codes(fit)


def test_by_an_expression():
    data = simulated()
    fit = cc.fit("case ~ x", data)
    expected = cc.fit("case ~ x", data[data.z > 0]).tidy().estimate[0]
    assert fit.by("z > 0").estimate[1] == close(expected)
    with pytest.raises(cc.CCModelError, match="continuous"):
        fit.by("z")


def test_mantel_haenszel_of_several_levels_and_of_two_numbers():
    data = simulated()

    def pooled(formula, rows):
        return cc.fit(formula, rows, strata="set").estimates().query("model == 'mantel-haenszel'")

    two = pooled("case ~ g + x", data[data.g != "b"])
    assert pooled("case ~ g + x", data).conf_low.iloc[1] == close(two.conf_low.item())
    scaled = pooled("case ~ x", data.assign(x=10 * data.x + 5)).log_estimate.item()
    assert 10 * scaled == close(pooled("case ~ x", data).log_estimate.item())
    assert pooled("case ~ x + z", data).note.item() == "partly-adjusted"


def test_a_cohort_pools_risks_and_rates():
    data = from_tables(**TWO).assign(years=2.0)
    by_hand = (10 * 16 / 31 + 8 * 14 / 28) / (4 * 15 / 31 + 5 * 14 / 28)
    for time in (None, "years"):
        fit = cc.fit("case ~ x + g", data, design="cohort", method="mantel-haenszel", time=time)
        assert fit.tidy().estimate[0] == close(by_hand)
        assert fit.estimates().estimate[0] == close((18 / 29) / (9 / 30))
    ratios, variances = (
        np.log([(10 / 15) / (4 / 16), 8 / 5]),
        np.array([1 / 10 + 1 / 4, 1 / 8 + 1 / 5]),
    )
    assert fit.homogeneity().statistic[0] == close(
        ((ratios - math.log(by_hand)) ** 2 / variances).sum()
    )


def test_the_table_of_sets():
    fit = cc.fit("case ~ x", from_pairs(8, 9, 3, 7), strata="set")
    sets = fit.matched_sets().set_index(["exposed_cases", "exposed_controls"])
    assert sets.sets.to_dict() == {(1, 1): 8, (1, 0): 9, (0, 1): 3, (0, 0): 7}
    assert sets.sets[sets.informative].sum() == 12
    assert "Case exposed 8 9 17 Case unexposed 3 7 10" in words(fit)
    assert "Of 27 matched sets, 12 were informative" in words(fit)
    assert fit.nobs == 54


def test_a_cohorts_stratum_with_no_exposed_case_is_not_left_out():
    data = from_tables(a=[[60, 40], [20, 80]], b=[[58, 42], [20, 80]], c=[[0, 100], [40, 60]])
    fit = cc.fit("case ~ x + g", data, design="cohort")
    tests = fit.homogeneity().set_index("test")
    # With equal arms, the common ratio shares each stratum's cases as 118 to 80.
    cases = np.array([[60, 20], [58, 20], [0, 40]])
    fitted = np.outer(cases.sum(axis=1), [118 / 198, 80 / 198])
    assert tests.statistic["likelihood-ratio"] == close(2 * xlogy(cases, cases / fitted).sum())
    assert tests.note["wald-stratified"] == "not-testable"
    assert "effect-modification" in codes(fit)
    clustered = cc.fit("case ~ x + g", data.assign(k=data.index % 50), design="cohort", cluster="k")
    assert "allow no test" in " ".join(str(clustered).split())


def test_a_stratum_in_which_everyone_is_ill_has_no_robust_interval():
    data = from_tables(a=[[30, 0], [20, 0]], b=[[20, 20], [10, 30]])
    first = cc.fit("case ~ x + g", data, design="cohort").by("g").iloc[0]
    assert (first.estimate, first.conf_low, first.note) == (close(1), close(np.nan), "no-variance")


def test_a_product_with_a_number_is_tested_as_written():
    data = from_tables(**{str(a): [[a, 50 - a], [25, 25]] for a in range(16, 35, 2)})
    data["k"] = data.g.astype(int)
    fit = cc.fit("case ~ x * k", data)
    test = fit.homogeneity().iloc[-1]
    assert (test.statistic, test.df) == (close(2 * (fit.llf - cc.fit("case ~ x + k", data).llf)), 1)
    assert len(fit.by("k")) == 10


def test_a_step_too_small_to_show():
    data = simulated()
    assert "too small to show" in str(cc.fit("case ~ z", data.assign(z=data.z * 1e4)))
    assert "too small to show" not in str(cc.fit("case ~ z", data))
