"""Models that break other packages."""

import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.kernels import newton
from tests.studies import adjusted, from_pairs, from_tables, numbers, simulated
from tests.support import close, codes

DATA = simulated()
BOTH = pytest.mark.parametrize("strata", [None, "set"])


def fit(data=DATA, formula="case ~ x + z", **options):
    return cc.fit(formula, data, **options)


@pytest.mark.parametrize(
    "coding",
    [
        (False, True),
        ("control", "case"),
        ("No", "YES"),
        ("n", "y"),
        ("Control", "Case"),
        ("0", "1"),
    ],
)
def test_usual_outcome_codings(coding):
    recoded = DATA.assign(case=DATA.case.map(dict(enumerate(coding))))
    assert numbers(fit(recoded)) == close(numbers(fit()))
    backwards = pd.Categorical(recoded.case, categories=coding[::-1])
    assert numbers(fit(DATA.assign(case=backwards))) == close(numbers(fit()))


@pytest.mark.parametrize("coding", [(1, 2), (2, 1), ("well", "ill"), (1, 0)])
def test_any_coding_with_case(coding):
    recoded = DATA.assign(case=DATA.case.map(dict(enumerate(coding))))
    assert numbers(fit(recoded, case=coding[1])) == close(numbers(fit()))
    if coding != (1, 0):
        with pytest.raises(cc.CCModelError, match="case="):
            fit(recoded)


def test_a_matching_factor_is_kept_without_an_estimate():
    result = fit(DATA.assign(town=DATA.set % 3), "case ~ x + z + C(town)", strata="set")
    town = result.tidy().query("term == 'town'")
    assert list(town.note) == ["constant-within-sets"] * 2
    assert town.estimate.isna().all()
    assert numbers(result)[:6] == close(numbers(fit(strata="set"))[:6])
    assert "constant-within-sets" in codes(result)
    product = fit(DATA.assign(town=DATA.set % 3), "case ~ x * C(town)", strata="set").tidy()
    assert product.query("term == 'x:town'").estimate.notna().all()


@BOTH
@pytest.mark.parametrize("shift", [2000, 1e9])
def test_a_covariate_far_from_zero(strata, shift):
    years = DATA.assign(z=(DATA.z * 5).round())
    moved = fit(years.assign(z=years.z + shift), strata=strata)
    assert numbers(moved) == close(numbers(fit(years, strata=strata)))


def test_strata_of_thousands():
    # One binary exposure: the estimate solves E(a) = a in the noncentral hypergeometric.
    from scipy.stats.contingency import odds_ratio

    table = [[700, 1500], [300, 1500]]
    result = fit(from_tables(a=table), "case ~ x", strata="g")
    assert result.tidy().estimate[0] == close(odds_ratio(table).statistic)


@pytest.mark.parametrize(
    ("data", "strata", "estimate"),
    [
        (from_pairs(both=3, case_only=6, neither=2), "set", math.inf),
        (from_pairs(control_only=6), "set", 0),
        (from_tables(a=[[7, 0], [20, 30]]), None, math.inf),
    ],
)
def test_infinite_is_infinite(data, strata, estimate):
    with pytest.warns(cc.CCModelWarning, match="firth"):
        result = fit(data, "case ~ x", strata=strata)
    controlled = result.estimates().query("model != 'crude'")
    assert set(controlled.estimate) == {estimate}
    assert set(controlled.note) == {"separation"}
    assert not result.glance().converged[0]


def test_the_one_sided_limit_of_six_pairs():
    # The likelihood is (r / (1 + r))^6, with a supremum of 1.
    share = math.exp(-3.841458820694124 / 12)
    found = fit(from_pairs(case_only=6), "case ~ x", strata="set").tidy()
    assert found.conf_low[0] == close(share / (1 - share))


@BOTH
def test_separation_by_a_combination(strata):
    data = DATA.assign(u=np.random.default_rng(1).normal(size=len(DATA)))
    data["case"] = (data.z + data.u > 0).astype(int)
    result = fit(data, "case ~ z + u", strata=strata)
    assert list(result.tidy().estimate) == [math.inf, math.inf]
    assert (
        np.isfinite(fit(data, "case ~ z + u", strata=strata, method="firth").conf_int()).all().all()
    )


@pytest.mark.parametrize(("case_only", "control_only"), [(6, 0), (8, 3), (0, 1)])
def test_firth_for_pairs_adds_a_half(case_only, control_only):
    data = from_pairs(2, case_only, control_only, 3)
    result = fit(data, "case ~ x", strata="set", method="firth")
    assert result.tidy().estimate[0] == close((case_only + 0.5) / (control_only + 0.5))


def test_missing_ids_and_covariates_are_counted():
    data = DATA.assign(
        set=DATA.set.mask(DATA.index < 4), z=DATA.z.mask(DATA.index.isin([3, 9, 50]))
    )
    result = fit(data, strata="set")
    flow = result.flow.to_frame().set_index("label").total
    assert (flow["Missing set"], flow["Missing z"]) == (4, 2)
    assert numbers(result) == close(numbers(fit(data.dropna(), strata="set")))


def test_no_intercept_in_a_matched_model():
    without = fit(formula="case ~ 0 + C(g) + z", strata="set")
    assert numbers(without) == close(numbers(fit(formula="case ~ C(g) + z", strata="set")))


def test_no_intercept_never_passes_odds_off_as_ratios():
    with pytest.warns(cc.CCModelWarning, match="no intercept"):
        without = fit(formula="case ~ 0 + g + z")
    expected = list(fit(formula="case ~ g + z").estimates().estimate)
    assert list(without.estimates().estimate) == close(expected)


def test_an_empty_first_level_is_dropped():
    data = DATA.assign(g=pd.Categorical(DATA.g, ["none", "a", "b", "c"]))
    assert numbers(fit(data, "case ~ g")) == close(numbers(fit(formula="case ~ g")))
    study = cc.Study(data).exclude("g == 'a'", reason="Group a")
    assert list(fit(study, "case ~ g").tidy().level) == ["c"]
    for source, level in ((data, "none"), (study, "a")):
        with pytest.raises(cc.CCModelError, match=f"`{level}` has no rows"):
            fit(source, "case ~ g", ref={"g": level})
        with pytest.raises(cc.CCModelError, match=f"`{level}`"):
            fit(source, f"case ~ C(g, Treatment('{level}'))")


@BOTH
def test_the_later_of_two_equal_columns_has_no_estimate(strata):
    result = fit(DATA.assign(twice=2 * DATA.z + 1), "case ~ x + z + twice", strata=strata)
    assert list(result.tidy().note) == ["", "", "collinear"]
    assert numbers(result)[:6] == close(numbers(fit(strata=strata))[:6])
    assert "collinear" in codes(result)


@BOTH
def test_the_exposure_is_never_the_one_dropped(strata):
    with pytest.warns(cc.CCModelWarning, match="cannot be told apart"):
        result = fit(DATA.assign(y=1 - DATA.x), "case ~ y + z + x", exposure="x", strata=strata)
    assert adjusted(result).estimate.item() == close(fit(strata=strata).tidy().estimate[0])
    assert adjusted(result).note.item() == "collinear"


def test_levels_never_compared_with_the_reference_have_no_estimate():
    data = DATA.assign(g=np.where(DATA.set < 20, "a", DATA.g.replace("a", "b")))
    with pytest.warns(cc.CCModelWarning):
        result = fit(data, "case ~ g", strata="set")
    assert adjusted(result).estimate.isna().all()
    assert result.tidy().estimate.isna().all()


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.set_axis([0] * len(d)),
        lambda d: d.sample(frac=1, random_state=1),
        lambda d: d.set_index(["g", "x"], drop=False),
        lambda d: d.assign(set="s" + d.set.astype(str)),
        lambda d: d.assign(set=pd.Timestamp("2020-01-01") + pd.to_timedelta(d.set, "D")),
        lambda d: d.assign(set=d.set + 2**60),
        lambda d: d.assign(set=d.set.astype("category")),
    ],
)
def test_index_and_ids_change_nothing(change):
    assert numbers(fit(change(DATA), strata="set")) == close(numbers(fit(strata="set")))


def test_strata_of_several_columns():
    data = DATA.assign(a=DATA.set // 8, b=DATA.set % 8)
    expected = close(numbers(fit(strata="set")))
    assert numbers(fit(data, strata=["a", "b"])) == expected
    assert numbers(fit(data, "case ~ x + strata(a, b) + z")) == expected


def test_a_fit_that_has_not_converged_has_no_estimates(monkeypatch):
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 1)
    with pytest.warns(cc.CCModelWarning, match="did not converge"):
        result = fit()
    assert result.tidy().estimate.isna().all()
    assert set(result.tidy().note) == {"not-converged"}
    assert not result.glance().converged[0]
    assert "did not converge" in str(result)


def test_a_log_binomial_model_on_its_boundary_is_not_swapped_for_another():
    data = pd.DataFrame(
        {"z": np.repeat([0, 1, 2], 20), "case": [1] * 2 + [0] * 18 + [1] * 15 + [0] * 5 + [1] * 20}
    )
    with pytest.warns(cc.CCModelWarning, match="poisson"):
        result = fit(data, "case ~ z", design="cohort", method="log-binomial")
    assert result.method == "log-binomial"
    assert result.tidy().estimate.isna().all()


def test_asking_for_logistic_with_strata_says_that_they_are_ignored():
    with pytest.warns(cc.CCModelWarning, match="matching is ignored"):
        result = fit(strata="set", method="logistic")
    assert numbers(result) == close(numbers(fit()))


@pytest.mark.parametrize(
    ("data", "formula", "options", "message"),
    [
        (DATA.assign(case=0), "case ~ x", {}, "no cases"),
        (DATA.assign(case=1), "case ~ x", {}, "no controls"),
        (DATA.assign(z=DATA.z.mask(DATA.case == 1)), "case ~ z", {}, "no cases.*Missing z"),
        (DATA.assign(z=np.nan), "case ~ x + z", {}, "No rows are left.*Missing z"),
        (DATA[:0], "case ~ x", {}, "no rows"),
        (DATA.assign(x=1), "case ~ x + z", {}, "`x` does not vary"),
        (DATA.assign(g="a"), "case ~ g", {}, "`g` does not vary"),
        (DATA.assign(x=DATA.set % 2), "case ~ x", {"strata": "set"}, "not vary within any set"),
        (DATA.assign(set=range(len(DATA))), "case ~ x", {"strata": "set"}, "No set of `set`"),
        (DATA, "case ~ x", {"strata": "sett"}, "Did you mean `set`"),
        (DATA, "caes ~ x", {}, "Did you mean `case`"),
        (DATA, "case ~ x +", {}, "cannot be read"),
        (DATA, "case x", {}, "cannot be read"),
        (DATA, "case", {}, "one `~`"),
        (DATA, "case ~ 1", {}, "no exposure"),
        (DATA, "case ~ x + case", {}, "both sides"),
        (DATA, "case ~ x + (1 | set)", {}, "strata"),
        (DATA, "g ~ x", {}, "two values"),
        (DATA, "case ~ x", {"exposure": "z"}, "not in the formula"),
        (DATA, "case ~ x", {"modifiers": "gg"}, "Did you mean `g`"),
        (DATA, "case ~ x", {"modifiers": "x"}, "exposure itself"),
        (DATA, "case ~ x", {"strata": "set", "modifiers": "set"}, "too many or too small"),
        (DATA, "case ~ g", {"ref": {"g": "d"}}, "not a level"),
        (DATA, "case ~ z", {"ref": {"z": 0}}, "numeric"),
        (DATA, "case ~ g", {"ref": {"gg": "a"}}, "Did you mean `g`"),
        (DATA, "case ~ x", {"method": "conditonal"}, "Did you mean `conditional`"),
        (DATA, "case ~ x", {"method": "conditional"}, "needs `strata`"),
        (DATA, "case ~ x", {"method": "poisson"}, "cannot give"),
        (DATA, "case ~ x + z", {"method": "mantel-haenszel"}, "`z`"),
        (DATA, "case ~ x * g", {"method": "exact"}, "product"),
        (DATA, "case ~ x", {"method": "firth", "cluster": "set"}, "cluster"),
        (DATA.assign(set=1), "case ~ x", {"cluster": "set"}, "one cluster"),
        (DATA, "case ~ x", {"design": "cohort", "ci": "profile"}, "robust"),
        (DATA, "case ~ x", {"time": "z"}, "cohort"),
        (DATA, "case ~ x", {"time": "z", "design": "cohort"}, "negative"),
        (DATA, "case ~ x", {"weights": "z"}, "whole numbers"),
        (DATA, "case ~ x", {"level": 95}, "0.95"),
        (DATA.to_numpy(), "case ~ x", {}, "data frame"),
    ],
)
def test_clear_errors(data, formula, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        fit(data, formula, **options)
