"""Data that lie exactly on an edge or a threshold, in several orders, against hand calculations."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit, xlogy
from scipy.stats import chi2

import ccmodel as cc
from ccmodel.common.quantities import PValue
from tests.reports import findings, prose
from tests.studies import from_tables
from tests.support import close, codes
from validation import awkward

LOG_BINOMIAL = {"design": "cohort", "method": "log-binomial"}


def orders(data, count=6):
    return [data.sample(frac=1, random_state=seed, ignore_index=True) for seed in range(count)]


def cohort(cases, people=20, **columns):
    """`cases` of so many `people` at each value of `z`: 0, 1, 2 unless given."""
    cells = pd.DataFrame({"z": range(len(cases)), **columns, "cases": cases, "n": people})
    data = cells.loc[cells.index.repeat(cells.n)]
    return data.assign(case=(data.groupby(level=0).cumcount() < data.cases).astype(int))


@pytest.mark.parametrize(
    ("formula", "data"),
    [
        pytest.param("case ~ z", cohort([2, 15, 20]), id="pressed against it"),
        pytest.param("case ~ z", cohort([5, 10, 20]), id="risks that double to exactly 1"),
        pytest.param("case ~ z", cohort([10, 20]), id="a level of cases"),
        pytest.param("case ~ z", cohort([20, 0]), id="only cases are left"),
        pytest.param("case ~ z", cohort([3, 5, 3], [3, 20, 3]), id="flat as far as the edge"),
        pytest.param("case ~ z + g", cohort([2, 15, 20, 0], g=[0, 0, 0, 1]), id="and separated"),
    ],
)
def test_a_fitted_risk_of_1_has_one_answer(formula, data):
    for shuffled in orders(data):
        fit = cc.fit(formula, shuffled, **LOG_BINOMIAL)
        assert fit.tidy().estimate.isna().all() and not fit.converged
    assert "a fitted risk is 1" in findings(fit)["not-converged"]
    assert "a fitted risk is 1" in " ".join(str(fit).split())
    assert "a fitted risk of 1" in prose(fit.report())


@pytest.mark.parametrize("people", [20, 1_000_000])
def test_a_risk_just_below_1_is_estimated(people):
    data = pd.DataFrame({"x": [0, 1], "ill": [people // 2, people - 1], "well": [people // 2, 1]})
    fit = cc.fit("cbind(ill, well) ~ x", data, **LOG_BINOMIAL)
    assert fit.params["x"] == close(math.log(2 * (people - 1) / people))
    assert fit.bse["x"] == close(math.sqrt(1 / (people - 1) - 1 / people + 1 / people))


def test_a_profile_limit_where_a_risk_reaches_1():
    """At the upper limit of the slope, the lone case at z = 2 would have a risk above 1."""
    cases, people, z = np.array([2, 3, 1]), np.array([20, 20, 1]), np.arange(3)

    def height(slope):
        def loss(top):
            risks = np.exp(top + slope * z - max(slope * z))
            return -(xlogy(cases, risks) + xlogy(people - cases, 1 - risks)).sum()

        inner = minimize_scalar(loss, bounds=(-9, 0), method="bounded", options={"xatol": 1e-12})
        return -min(inner.fun, loss(0))

    best = minimize_scalar(lambda slope: -height(slope), bounds=(0.1, 3), method="bounded")
    upper = brentq(lambda slope: 2 * (-best.fun - height(slope)) - chi2.isf(0.05, 1), best.x, 9)
    for shuffled in orders(cohort(cases, people), 3):
        fit = cc.fit("case ~ z", shuffled, ci="profile", **LOG_BINOMIAL)
        assert list(fit.conf_int().loc["z"])[1] == close(upper, rel=1e-5)


@pytest.mark.parametrize("seed", [1, 3, 10])
def test_an_infinite_estimate_keeps_its_limit_beside_an_outlier(seed):
    """The other groups have slopes of their own and stay separated, so the first decides alone."""
    rng, n = np.random.default_rng(seed), 600
    z = np.round(rng.normal(size=n) * 256) / 256
    data = pd.DataFrame({"x": rng.choice(list("pqr"), n), "g": rng.choice(list("abc"), n), "z": z})
    data["y"] = (z > 0.47).astype(int)
    data.loc[data.query("g == 'c' and y == 1").index[0], "z"] = 9999
    whole, alone = cc.fit("y ~ x + g * z", data), cc.fit("y ~ x + z", data[data.g == "a"])
    assert whole.params["z"] == math.inf
    assert whole.conf_int().loc["z", 0] == close(alone.conf_int().loc["z", 0], rel=1e-5)
    assert math.log(whole.pvalues["z"]) == close(math.log(alone.pvalues["z"]))


def test_rows_that_are_all_but_certain_count_towards_a_huge_error():
    """Each cell has as many cases as controls, and the offset puts them `far` either side of 0."""
    cells = [(0, 0, 0)] * 10 + [(1, 0, 13), (0, 1, 19), (1, 1, 19)]
    rows = [(x, rare, y, far * (2 * y - 1)) for x, rare, far in cells for y in (0, 1)]
    data = pd.DataFrame(rows, columns=["x", "rare", "y", "far"])
    fit = cc.fit("y ~ x + rare + offset(far)", data)
    near, remote = (2 * expit(far) * expit(-far) for far in (13, 19))
    assert fit.bse["x"] == close((1 / (1 / 5 + 1 / near) + remote / 2) ** -0.5)
    assert math.isnan(fit.params["rare"])


@pytest.mark.parametrize(
    "options",
    [{}, {"strata": "g"}, {"method": "mantel-haenszel"}, {"method": "exact"}, LOG_BINOMIAL],
    ids=str,
)
def test_a_ratio_of_exactly_1_is_neither_harmful_nor_preventive(options):
    data = from_tables(a=[[3, 6], [7, 14]], b=[[9, 3], [3, 1]], c=[[1, 2], [5, 10]])
    for shuffled in orders(data):
        fit = cc.fit("case ~ x + g", shuffled, **options)
        assert fit.tidy().estimate[0] == 1 and fit.e_value().estimate == 1
        assert "preventive" not in codes(fit.attributable_fraction())


@pytest.mark.parametrize(
    ("table", "shown"),
    [([[3, 8], [5, 5]], "0.38 ("), ([[9, 8], [7, 7]], "1.13 ("), ([[1, 10], [10, 1]], " 0.01 (")],
)
def test_a_ratio_on_a_half_or_a_bound_prints_one_way(table, shown):
    for shuffled in orders(from_tables(a=table)):
        assert shown in str(cc.fit("case ~ x", shuffled))


def test_a_change_of_exactly_a_tenth_is_material():
    """The odds ratio is 1 in each stratum, and 6 x 15 / (9 x 9) = 10 / 9 overall."""
    for shuffled in orders(from_tables(a=[[3, 3], [3, 3]], b=[[3, 6], [6, 12]])):
        fit = cc.fit("case ~ x + g", shuffled)
        assert "10% or more suggests confounding" in " ".join(str(fit).split())


def test_an_expected_count_of_exactly_5_is_enough():
    data = from_tables(a=[[5, 7], [11, 13]], b=[[5, 7], [11, 13]], c=[[15, 21], [33, 39]])
    tests = cc.fit("case ~ x + g", data).homogeneity()
    assert "sparse-table" not in set(tests.note)


def test_an_exact_p_value_of_exactly_the_level_is_not_below_it():
    """The one case is the one exposed person of 20, which has a chance of 1 in 20."""
    found = cc.screen("case ~ 1", from_tables(a=[[1, 0], [0, 19]]), ["x"], method="exact")
    assert "none had P < 0.05" in " ".join(str(found).split())
    assert str(PValue(0.05 - 1e-16)) == "0.050"


def test_a_standardised_variable_keeps_its_decimals():
    data = from_tables(a=[[30, 15], [20, 35]]).assign(z=np.sin(np.arange(100)))
    data["z"] = (data.z - data.z.mean()) / data.z.std()
    found = {
        str(cc.fit("case ~ x + z", each).report().tables["characteristics"])
        for each in orders(data)
    }
    assert len(found) == 1


def test_no_wald_test_where_a_blend_of_its_terms_has_no_variance():
    """In two strata everyone is a case, so their ratios differ by 0, with no residual."""
    data = from_tables(a=[[7, 0], [9, 0]], b=[[7, 0], [9, 0]], c=[[6, 5], [3, 9]])
    # Poisson's deviance of a common ratio: the table of cases, with margins fitted to the people.
    people, cases = np.array([[7, 9], [7, 9], [11, 12]]), np.array([[7, 9], [7, 9], [6, 3]])
    fitted = people.astype(float)
    for axis in (0, 1) * 100:
        fitted *= cases.sum(axis, keepdims=True) / fitted.sum(axis, keepdims=True)
    for shuffled in orders(data):
        test = cc.fit("case ~ x + g", shuffled, design="cohort").homogeneity().iloc[-1]
        assert test.test == "likelihood-ratio"
        assert test.statistic == close(2 * xlogy(cases, cases / fitted).sum())
        terms = cc.fit("case ~ x * g", shuffled, design="cohort").term_tests()
        assert terms.to_frame().p_value.isna().all() and "no-variance" in codes(terms)


def test_a_limit_of_firths_profile_is_not_where_the_search_changed_peaks():
    """With `x` held at 10.912, validation/agreement.R finds a deviance of only 3.37."""
    study = awkward.study(3, 499)
    fit = cc.fit(study.formula, study.data, **study.options)
    upper, again = (fit.conf_int(alpha).loc["x", 1] for alpha in (None, 0.05 - 1e-9))
    assert upper > 10.92 and again == close(upper, rel=1e-5)
