import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import ccmodel as cc
from ccmodel.analyses.counts.matched import pairs
from ccmodel.analyses.counts.table import table2x2
from tests.support import ROOT, close, codes, from_r

R = from_r()


def table(a, c, b, d, **options):
    """Exposed cases, unexposed cases, exposed controls, unexposed controls."""
    return table2x2(
        exposed_cases=a, unexposed_cases=c, exposed_controls=b, unexposed_controls=d, **options
    )


def numbers(ratio):
    return ratio.estimate, ratio.conf_low, ratio.conf_high


def test_published_tables():
    variant = table(12, 988, 1, 9999)
    assert variant.odds_ratio().estimate == close(121.4, abs=0.05)
    assert numbers(variant.odds_ratio("exact")) == close((121.333, 17.9175, 5191.96), rel=5e-6)
    assert numbers(table(65, 464, 30, 554).odds_ratio()) == close((2.587, 1.650, 4.056), abs=5e-4)


def test_exact_method_agrees_with_r():
    data = pd.read_csv(ROOT / "ccmodel" / "datasets" / "oswego.csv")
    (d, c), (b, a) = pd.crosstab(data["vanilla.ice.cream"], data["ill"]).to_numpy()
    found, expected = table(a, c, b, d), R["oswego"]["exact_vanilla"]
    assert {name: getattr(found.odds_ratio("exact"), name) for name in expected} == close(expected)
    assert found.fisher().p_value == close(expected["p_value"])


@pytest.mark.parametrize("cells", [(11, 3, 106, 223), (5, 0, 2, 9), (3, 10**7, 1, 10**8)])
def test_pearsons_test_just_rejects_at_cornfields_limit(cells):
    limit = table(*cells).odds_ratio("cornfield", level=0.9).conf_low
    observed, shift = np.array(cells), np.array([-1, 1, 1, -1])

    def gap(x):
        a, c, b, d = observed + x * shift
        return a * d - limit * b * c

    fitted = observed + optimize.brentq(gap, 0, min(cells[0], cells[3]), xtol=1e-14) * shift
    assert ((observed - fitted) ** 2 / fitted).sum() == close(stats.chi2.ppf(0.9, 1))


def test_cornfields_limits_are_statas():
    ratio = table(11, 3, 106, 223).odds_ratio("cornfield")
    assert (ratio.conf_low, ratio.conf_high) == close((2.26, 26.20), abs=0.01)


@pytest.mark.parametrize("correction", [False, True])
def test_chi_squared_agrees_with_scipy(correction):
    expected = stats.chi2_contingency([[10, 5], [4, 12]], correction=correction)
    test = table(10, 4, 5, 12).chi_squared(correction=correction)
    assert (test.statistic, test.df, test.p_value) == close((expected[0], 1, expected[1]))


def test_an_empty_cell_gives_a_one_sided_limit_and_a_warning():
    with pytest.warns(cc.CCModelWarning, match="no unexposed controls"):
        found = table(34, 12, 76, 0)
    ratio = found.odds_ratio()
    assert (ratio.estimate, ratio.conf_low, ratio.method) == (0, 0, "exact")
    mirrored = table(12, 34, 0, 76).odds_ratio()
    assert numbers(mirrored) == close((math.inf, 1 / ratio.conf_high, math.inf))
    assert list(found.to_frame()["method"]) == ["cornfield", "exact", "mid-p"]


def test_strata_agree_with_r_and_take_their_names_from_the_index():
    data = pd.read_csv(ROOT / "ccmodel" / "datasets" / "oesophageal.csv")
    counts = pd.crosstab(data["agegrp"], [data["case"], data["heavy_drinker"]])
    found = table(counts[1, 1], counts[1, 0], counts[0, 1], counts[0, 0])
    expected = R["oesophageal"]
    ratio = expected["mantel_haenszel_by_agegrp"]
    assert {name: getattr(found.odds_ratio(), name) for name in ratio} == close(ratio)
    for tarone, key in [(False, "breslow_day_by_agegrp"), (True, "breslow_day_tarone_by_agegrp")]:
        assert found.breslow_day(tarone=tarone).p_value == close(expected[key]["p_value"])
    conditional = expected["case ~ heavy_drinker | agegrp"]["log_estimate"]["heavy_drinker"]
    assert math.log(found.odds_ratio("exact").estimate) == close(conditional)
    crude = expected["case ~ heavy_drinker"]["log_estimate"]["heavy_drinker"]
    assert math.log(found.crude().odds_ratio().estimate) == close(crude)
    by = found.by_stratum().set_index("stratum")["estimate"]
    assert (by["25-34"], by["35-44"]) == close((math.inf, 4 * 164 / (26 * 5)))


@pytest.mark.parametrize("extra", [(), (0, 3, 0, 4), (1, 0, 0, 0), (0, 0, 0, 0), (3, 4, 0, 0)])
def test_a_stratum_with_an_empty_margin_changes_nothing(extra):
    found = table(*zip(*filter(None, [(10, 4, 5, 12), (8, 5, 6, 9), extra]), strict=True))
    test = found.breslow_day()
    figures = found.odds_ratio().estimate, test.statistic, test.df, test.p_value
    assert figures == close((3.7530, 0.6823, 1, 0.4088), abs=5e-5)


def test_opposite_strata_are_heterogeneous():
    test = table([10, 5], [5, 10], [5, 10], [10, 5]).breslow_day()
    assert (test.statistic, test.p_value) == close((20 / 3, 0.0098), abs=5e-5)


def test_an_uninformative_stratum_is_named():
    found = table([10, 8, 3], [4, 5, 4], [5, 6, 0], [12, 9, 0], strata=["a", "b", "<c>"])
    assert (found.breslow_day().df, found.breslow_day().p_value) == close((1, 0.4088), abs=5e-5)
    assert "`<c>`" in str(found)
    assert "<c>" not in found._repr_html_()


def test_published_pairs():
    found = pairs(both=8, case_only=8, control_only=3, neither=8)
    assert numbers(found.odds_ratio()) == close((8 / 3, 0.64004, 15.6064), rel=1e-5)
    assert found.mcnemar().statistic == close(25 / 11)
    assert found.mcnemar(correction=True).statistic == close(16 / 11)
    assert found.mcnemar(exact=True).p_value == close(0.22656, abs=5e-6)


@pytest.mark.parametrize("method", ["exact", "mid-p"])
@pytest.mark.parametrize(("b", "c"), [(8, 3), (6, 0), (0, 2), (4, 4)])
def test_pairs_are_strata_of_two(b, c, method):
    first, second = [1] * b + [0] * c, [0] * b + [1] * c
    as_strata = table(first, second, second, first).odds_ratio(method, 0.9)
    ratio = pairs(both=1, case_only=b, control_only=c, neither=2).odds_ratio(method, 0.9)
    assert (*numbers(ratio), ratio.p_value) == close((*numbers(as_strata), as_strata.p_value))


@pytest.mark.parametrize(
    "make",
    [
        lambda: table(0, 0, 0, 0),
        lambda: table(0, 3, 0, 4),
        lambda: table([0, 1], [3, 0], [0, 2], [4, 0]),
        lambda: pairs(both=3, case_only=0, control_only=0, neither=1),
    ],
)
def test_no_information_gives_no_number(make):
    found = pickle.loads(pickle.dumps(make()))
    assert math.isnan(found.odds_ratio().estimate)
    assert "no-information" in codes(found)
    assert "could not be estimated" in str(found)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: table(-1, 2, 3, 4), "`exposed_cases` must be at least 0"),
        (lambda: table(1, 2.5, 3, 4), "`unexposed_cases` must be a whole"),
        (lambda: table(1, 2, "3", 4), "`exposed_controls` must be a finite"),
        (lambda: table([1, 2], [1, None], [1, 2], [1, 2]), r"`unexposed_cases\[1\]`"),
        (lambda: table([1, 2], 2, [1, 2], [1, 2]), "`unexposed_cases` as a list"),
        (lambda: table([1, 2], [1], [1, 2], [1, 2]), "`unexposed_cases` has 1"),
        (lambda: table([1], [1], [1], [1], strata=["a", "b"]), "`strata` must"),
        (lambda: table(*[pd.Series([1, 2], list(i)) for i in ("ab", "ab", "ba", "ab")]), "line up"),
        (lambda: table(1, 2, 3, 4).odds_ratio("wolf"), "Did you mean `woolf`"),
        (lambda: table(1, 2, 3, 4).odds_ratio(level=95), "write 0.95"),
        (lambda: pairs(both=1, case_only=-2, control_only=1, neither=1), "`case_only`"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(cc.CCModelError, match=message):
        make()


@pytest.mark.parametrize(
    ("found", "used"),
    [
        (lambda: table([5, 6], [4, 3], [2, 1], [7, 8]), {"Robins", "Breslow-Day", "exact"}),
        (lambda: table([5, 0], [4, 3], [2, 0], [7, 8]), {"Robins", "exact"}),
        (lambda: table([5, 6], [4, 3], [0, 0], [7, 8]), {"exact"}),
        (lambda: table([0, 0], [4, 3], [0, 0], [7, 8]), set()),
        (lambda: table(5, 4, 0, 7), {"exact"}),
        (lambda: table(0, 4, 0, 7), set()),
        (lambda: pairs(both=3, case_only=4, control_only=0, neither=2), {"exact"}),
        (lambda: pairs(both=3, case_only=0, control_only=0, neither=2), set()),
    ],
)
def test_the_methods_name_only_what_was_computed(found, used):
    told = found()._describe()
    assert {
        word for word in ("Robins", "Breslow-Day", "exact", "Woolf") if word in told.methods
    } == used
    assert ("was estimated" in told.methods) == bool(told.references) == bool(used)
    assert all(str(source) in told.methods for source in told.references)


@pytest.mark.parametrize(
    "make",
    [
        lambda **level: table(15, 14, 12, 27, **level),
        lambda **level: table([15, 16], [14, 13], [12, 11], [27, 28], **level),
        lambda **level: pairs(both=8, case_only=8, control_only=3, neither=8, **level),
    ],
)
def test_a_whole_result_at_another_level(make):
    found, expected = make(level=0.9), make().odds_ratio(level=0.9)
    assert found.odds_ratio() == expected != make().odds_ratio() == found.odds_ratio(level=0.95)
    assert expected.conf_low in list(found.to_frame().conf_low)
    assert "90% CI" in repr(found) and "95%" not in repr(found)
    assert cc.bias.selection(found, exposed_cases=0.5).observed == expected
    with pytest.raises(cc.CCModelError, match="`level`"):
        make(level=90)


def test_strata_pass_their_level_on():
    found = table([15, 16], [14, 13], [12, 11], [27, 28], level=0.9)
    assert found.crude().odds_ratio() == table(31, 27, 23, 55).odds_ratio(level=0.9)
    assert found.by_stratum().conf_low[0] == table(15, 14, 12, 27).odds_ratio(level=0.9).conf_low
