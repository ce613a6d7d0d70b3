"""Data at the edge of what can be fitted, and the notes that say when a method is rough."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import expit, log_expit
from scipy.stats import chi2

import ccmodel as cc
from ccmodel.kernels.likelihood import Value
from ccmodel.kernels.newton import maximise
from tests.studies import from_pairs, from_tables, numbers, simulated
from tests.support import close, codes

CRITICAL = chi2.isf(0.05, 1)
BOTH = pytest.mark.parametrize("strata", [None, "set"])


def fit(formula, data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cc.CCModelWarning)
        return cc.fit(formula, data, **options)


def sparse_notes(result):
    return [note for note in result.notes if note.code == "sparse-data"]


def pairs_that_differ_by(gaps):
    count = len(gaps)
    return pd.DataFrame(
        {"set": [*range(count)] * 2, "case": [1] * count + [0] * count, "x": [*gaps, *[0] * count]}
    )


@BOTH
@pytest.mark.parametrize("size", [3, 8])
@pytest.mark.parametrize(("terms", "code"), [("z", -1e8), ("z + I(z^2)", -9999)])
def test_an_outlier_who_is_predicted_perfectly_changes_nothing(strata, size, terms, code):
    data = simulated(3, sets=40, size=size)
    data["case"] *= data.z.abs() < 1.6 if "I" in terms else 1
    mixed = data[data.groupby("set").case.transform("nunique") == 2]
    outlier = mixed.query("case == 0").head(1).assign(z=code)
    formula = f"case ~ x + g + {terms}"
    expected = fit(formula, data, strata=strata)
    found = fit(formula, pd.concat([outlier, data]), strata=strata)
    assert numbers(found) == close(numbers(expected), 3e-7)


@pytest.mark.parametrize("options", [{}, {"strata": "set"}, {"design": "cohort"}])
def test_columns_that_nearly_repeat_each_other_lose_no_digits(options):
    data = simulated(1).assign(z=lambda d: np.round(64 * d.z) / 64)
    data["u"] = np.random.default_rng(0).integers(-3, 4, len(data))
    data.loc[data.case.idxmin(), ["z", "u"]] = -1e4, 0
    data["w"] = data.z + data.u / 2**10
    expected = fit("case ~ x + z + u", data, **options)
    found = fit("case ~ x + z + w", data, **options)
    assert found.params["w"] == close(2**10 * expected.params["u"])
    assert found.bse["w"] == close(2**10 * expected.bse["u"])


@pytest.mark.parametrize("cells", [(9000, 1, 2, 9000), (1, 10**6, 300, 2), (10**8, 1, 1, 10**8)])
def test_a_table_that_is_all_but_separated(cells):
    data = pd.DataFrame({"x": [1, 1, 0, 0], "case": [1, 0, 1, 0], "n": cells})
    found, (a, b, c, d) = fit("case ~ x", data, weights="n"), cells
    assert found.params["x"] == close(math.log(a * d / (b * c)))
    assert found.bse["x"] == close(math.sqrt(1 / a + 1 / b + 1 / c + 1 / d))


@pytest.mark.parametrize("gaps", [(0.01, 1, 50), (1e-4, 1, 2, 1e3)])
def test_the_one_sided_limit_of_a_continuous_exposure(gaps):
    """The likelihood rises to 1, so the limit is where its log is minus half the critical value."""
    low = brentq(lambda b: log_expit(b * np.array(gaps)).sum() + CRITICAL / 2, -10, 1e6, xtol=1e-14)
    found = fit("case ~ x", pairs_that_differ_by(gaps), strata="set")
    assert list(found.conf_int().loc["x"]) == close([low, math.inf])


@pytest.mark.parametrize("outlier", [1e2, 1e6])
def test_an_outlier_does_not_turn_an_infinite_estimate_round(outlier):
    """A low `z` makes a case. At -0.02 that is enough without `x`; with it, -0.04 is not."""
    z = [-1, -0.02, 0, -1, -0.1, -0.04, outlier]
    data = pd.DataFrame({"case": [1, 1, 0, 1, 1, 0, 0], "x": [0, 0, 0, 1, 1, 1, 1], "z": z})
    assert fit("case ~ x + z", data).params["x"] == -math.inf


def test_an_outlier_who_holds_a_coefficient_back_is_not_taken_for_separated():
    """Levels `a` and `c` have only cases, so the limit is the fit to level `b` alone."""
    z = "46 611 299 122 485 -234 21 52 -255744 -128 125 35 115 -46 211 -241 403 209"
    w = "-75 203 -71 312 -91 21 -251 207 -319 -199 466 -312 -104 418 286 -45 -239 -1"
    data = pd.DataFrame(
        {
            "case": map(int, "111110111010101011"),
            "x": list("qrrprprrqqqrrrrpqr"),
            "g": list("cbbbbbbbbbbbabbbcb"),
            "z": np.array(z.split(), float) / 256,
            "w": np.array(w.split(), float) / 256,
        }
    )
    expected = fit("case ~ x + z + w + I(z^2)", data.query("g == 'b'"))
    found = fit("case ~ x * g + z + w + I(z^2)", data)
    assert [found.llf, found.params["z"]] == close([expected.llf, expected.params["z"]])


def test_a_one_sided_limit_far_from_no_effect():
    n = 10**6
    data = pd.DataFrame({"x": [1, 0, 0], "case": [1, 1, 0], "n": [n, 1, n]})
    low = fit("case ~ x", data, weights="n").conf_int().loc["x", 0]

    def loss(a, b):
        return -n * log_expit(a + b) - log_expit(a) - n * log_expit(-a)

    held = minimize_scalar(loss, (-15, -10), args=(low,)).fun
    assert 2 * (held - loss(-math.log(n), math.inf)) == close(CRITICAL)


@pytest.mark.parametrize("gaps", [(1,) * 9 + (-1, 300), (1,) * 14 + (-1, 100), (1,) * 7 + (60,)])
def test_firth_finds_the_highest_peak_and_the_outermost_limits(gaps):
    """An outlying pair adds a peak near 0. The penalised likelihood is searched on a grid."""
    grid = np.sinh(np.linspace(-8, 9, 100_001)) / 300
    eta = np.outer(grid, gaps)
    information = expit(eta) * expit(-eta) @ np.square(gaps)
    height = log_expit(eta).sum(axis=1) + np.log(information) / 2
    inside = grid[height > height.max() - CRITICAL / 2]
    found = fit("case ~ x", pairs_that_differ_by(gaps), strata="set", method="firth")
    assert found.params["x"] == close(grid[height.argmax()], 1e-3)
    assert list(found.conf_int().loc["x"]) == close([inside[0], inside[-1]], 1e-3, 1e-6)


def test_firth_finds_the_highest_of_the_ways_to_part_separated_data():
    rng = np.random.default_rng(56)
    data = pd.DataFrame(rng.normal(size=(10, 3)).round(1), columns=list("xzw"))
    x, y = np.column_stack([np.ones(10), data]), (data.sum(axis=1) > 0).to_numpy()
    n = rng.integers(1, 3000, 10)

    def loss(beta):
        eta = x @ beta
        information = (x.T * n * expit(eta) * expit(-eta)) @ x
        return -n @ log_expit(np.where(y, eta, -eta)) - np.linalg.slogdet(information)[1] / 2

    starts = np.array([0, 10, 10, 10]) + rng.normal(0, 5, (12, 4))
    best = min(minimize(loss, start, method="Nelder-Mead").fun for start in starts)
    found = fit("case ~ x + z + w", data.assign(case=y, n=n), weights="n", method="firth")
    assert loss(found.params.to_numpy()) == close(best, 1e-4)


def test_firth_warns_of_peaks_that_are_about_as_high():
    """On a grid, the two peaks differ by 0.46 with eight ordinary pairs, and by 2.3 with four."""
    rival = pairs_that_differ_by([1] * 8 + [200])
    assert "several-peaks" in codes(fit("case ~ x", rival, strata="set", method="firth"))
    plain = pairs_that_differ_by([1] * 4 + [200])
    assert "several-peaks" not in codes(fit("case ~ x", plain, strata="set", method="firth"))


def test_a_level_that_the_likelihood_cannot_see_has_no_estimate():
    """Its case and its control are all but certain from `z`, whatever its coefficient."""
    data = simulated(2)
    rare = pd.DataFrame({"case": [1, 0], "x": 0, "z": [400, -400], "g": "rare"})
    expected = fit("case ~ x + z + g", data)
    found = fit("case ~ x + z + g", pd.concat([data, rare]))
    assert list(found.params[:-1]) == close(list(expected.params))
    assert list(found.bse[:-1]) == close(list(expected.bse))
    assert math.isnan(found.params["g[rare]"]) and found.tidy().note.iloc[-1] == "separation"


def test_a_level_seen_only_in_strata_without_events_has_no_estimate():
    data = simulated(4).assign(t=lambda d: 1 + d.z.abs())
    idle = pd.DataFrame({"case": 0, "x": [0, 1], "z": 0, "g": ["a", "rare"], "set": -1, "t": 1})
    options = {"design": "cohort", "strata": "set", "time": "t"}
    expected = fit("case ~ x + z + g", data, **options)
    found = fit("case ~ x + z + g", pd.concat([data, idle]), **options)
    assert list(found.params[:-1]) == close(list(expected.params))
    assert found.tidy().note.iloc[-1] == "constant-within-sets"


def test_counts_that_overflow_on_the_way_leak_no_warning():
    value = Value(-1.0, np.array([math.inf, -math.inf]), np.eye(2))
    objective = SimpleNamespace(canonical=True, evaluate=lambda theta: value)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not maximise(objective, np.zeros(2)).converged


def test_a_bias_that_is_large_beside_the_error_is_noted_in_a_large_study():
    """Each of 150 strata has its own coefficient, with 12 cases to estimate it from."""
    data = from_tables(**{f"s{k}": [[9, 3], [3, 9]] for k in range(150)})
    with pytest.warns(cc.CCModelWarning, match="better given as `strata`"):
        crowded = cc.fit("case ~ x + g", data, modifiers=[])
    conditional = cc.fit("case ~ x", data, strata="g")
    assert crowded.params["x"] - conditional.params["x"] > crowded.bse["x"]
    assert "sparse-data" in codes(crowded) - codes(conditional)


@pytest.mark.parametrize(("pairs", "noted"), [(19, True), (20, False)])
def test_fewer_than_ten_cases_for_each_coefficient_are_noted(pairs, noted):
    data = from_pairs(case_only=10, control_only=pairs - 10)
    data["z"] = np.random.default_rng(0).normal(size=len(data))
    assert bool(sparse_notes(fit("case ~ x + z", data, strata="set"))) is noted


@pytest.mark.parametrize("ci", ["wald", "profile"])
@pytest.mark.parametrize(("control_only", "noted"), [(4, True), (5, False)])
def test_concordant_pairs_do_not_hide_how_few_are_discordant(control_only, noted, ci):
    data = from_pairs(both=100, case_only=20, control_only=control_only, neither=100)
    notes = sparse_notes(fit("case ~ x", data, strata="set", ci=ci))
    assert ["cell of only 4" in note.message for note in notes] == [True] * noted


@pytest.mark.parametrize(("control_only", "note"), [(4, "sparse-table"), (5, "")])
def test_nor_how_few_are_discordant_at_one_level_of_a_modifier(control_only, note):
    levels = from_pairs(50, 20, 10, 50, "a", g="a"), from_pairs(50, 20, control_only, 50, g="b")
    found = fit("case ~ x", pd.concat(levels), strata="set", modifiers="g")
    assert found.homogeneity().note.iloc[-1] == note


@pytest.mark.parametrize(("covariates", "note"), [(5, "sparse-table"), (4, "")])
def test_a_test_of_homogeneity_beside_many_covariates_is_noted(covariates, note):
    levels = [from_pairs(case_only=15, control_only=15, prefix=g, g=g) for g in "ab"]
    noise = {f"z{k}": np.random.default_rng(k).normal(size=120) for k in range(covariates)}
    data = pd.concat(levels).assign(**noise)
    found = fit("case ~ x + " + " + ".join(noise), data, strata="set", modifiers="g")
    assert found.homogeneity().note.iloc[-1] == note
