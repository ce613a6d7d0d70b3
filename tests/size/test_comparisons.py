import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import ccmodel as cc
from ccmodel import CCModelError, CCModelWarning, size
from tests.support import close, codes, from_r

R = from_r("size")
UNMATCHED = {"controls_exposed": 0.3, "odds_ratio": 2, "power": 0.9}
DUPONT = {"controls_exposed": 0.6, "odds_ratio": 3, "correlation": 0.2, "power": 0.8}
COHORT = {"risk": 0.006, "risk_ratio": 1.25, "power": 0.8}


def test_published_unmatched():
    found = size.unmatched(**UNMATCHED)
    assert (found.cases, found.controls, found.total) == (188, 188, 376)
    assert round(size.unmatched(**UNMATCHED, method="log-odds").unrounded_total, 2) == 371.01


def test_published_pairs():
    found = [size.matched(discordant=d, odds_ratio=5, power=0.8) for d in (0.1, 0.15, 0.2, 0.3)]
    assert [pairs.cases for pairs in found] == [175, 116, 86, 57]


def test_published_cohort():
    assert size.cohort(**COHORT).exposed == 46_775
    assert size.cohort(**COHORT, method="log-odds").unexposed == 51_244


def test_published_sets_by_epir():
    found = [size.matched(**DUPONT, ratio=m, method="dupont-approximate") for m in (1, 3)]
    assert [(sets.cases, sets.controls) for sets in found] == [(81, 81), (51, 153)]


@pytest.mark.parametrize(
    ("name", "function", "options"),
    [
        ("unmatched", size.unmatched, {}),
        ("unequal", size.unmatched, {}),
        ("matched", size.matched, {"method": "dupont-approximate"}),
        ("cohort", size.cohort, {}),
    ],
)
def test_sizes_agree_with_epir(name, function, options):
    for row in R[name]:
        given = {key: value for key, value in row.items() if key != "n"}
        assert function(**given, **options, power=0.85).unrounded == close(row["n"]), row
        if row.get("correlation") == 0:
            assert function(**given, power=0.85).unrounded == close(row["n"])


def test_continuity_is_the_correction_of_fleiss_tytun_and_ury():
    for row in R["unequal"]:
        given = {key: value for key, value in row.items() if key != "n"}
        p0, m = row["controls_exposed"], row["n"]
        gap = abs(1 / (1 + (1 - p0) / p0 / row["odds_ratio"]) - p0)
        expected = m / 4 * (1 + math.sqrt(1 + 2 * (1 + 1 / row["ratio"]) / (m * gap))) ** 2
        assert size.unmatched(**given, power=0.85, method="continuity").unrounded == close(expected)


@pytest.mark.parametrize("odds_ratio", [0.4, 3])
def test_unequal_groups_have_their_power_over_all_possible_tables(odds_ratio):
    found = size.unmatched(controls_exposed=0.05, odds_ratio=odds_ratio, ratio=4, power=0.85)
    n1, n0 = found.cases, found.controls
    a, b = np.arange(n1)[:, None], np.arange(1, n0)
    chance = stats.binom.pmf(a, n1, odds_ratio / (19 + odds_ratio)) * stats.binom.pmf(b, n0, 0.05)
    p = (a + b) / (n1 + n0)
    z = (a / n1 - b / n0) / np.sqrt(p * (1 - p) * (1 / n1 + 1 / n0))
    assert chance[np.abs(z) > 1.96].sum() == pytest.approx(0.85, abs=0.01)


def test_power_and_effect_agree_with_r():
    assert size.cohort(risk=0.1, risk_ratio=1.8, exposed=300, alpha=0.01).power == close(R["power"])
    assert size.cohort(risk=0.1, exposed=300, power=0.9).risk_ratio == close(R["detectable"])


@pytest.mark.parametrize(("odds_ratio", "controls"), [(3, 1), (3, 3), (0.4, 2)])
def test_dupont_from_first_principles(odds_ratio, controls):
    """Find the pair table with this matched odds ratio, then list every kind of set."""
    p0, phi = 0.6, 0.2

    def both(p1):
        return p1 * p0 + phi * math.sqrt(p1 * (1 - p1) * p0 * (1 - p0))

    p1 = optimize.brentq(lambda p: p - both(p) - odds_ratio * (p0 - both(p)), 0.1, 0.95)
    shift = null = true = 0.0
    for case, *others in itertools.product((0, 1), repeat=controls + 1):
        p = both(p1) / p1 if case else (p0 - both(p1)) / (1 - p1)
        chance = (p1 if case else 1 - p1) * math.prod(p if x else 1 - p for x in others)
        share = (case + sum(others)) / (controls + 1)
        raised = odds_ratio * share / (odds_ratio * share + 1 - share)
        shift += chance * (raised - share)
        null += chance * share * (1 - share)
        true += chance * raised * (1 - raised)
    root = stats.norm.ppf(0.975) * math.sqrt(null) + stats.norm.ppf(0.8) * math.sqrt(true)
    found = size.matched(**{**DUPONT, "odds_ratio": odds_ratio}, ratio=controls)
    assert found.unrounded == close((root / shift) ** 2)


def test_rates_have_their_power_in_simulation():
    found = size.cohort(rate=0.002, time=5, rate_ratio=1.5, power=0.8, ratio=3)
    rng = np.random.default_rng(1)
    a = rng.poisson(found.exposed * 0.015, 40_000)
    b = rng.poisson(found.unexposed * 0.01, 40_000)
    z = (a - (a + b) / 4) / np.sqrt((a + b) * 3 / 16)
    assert np.mean(np.abs(z) > 1.96) == pytest.approx(0.8, abs=0.01)
    assert found.expected_cases == close(found.exposed * 0.045)


DESIGNS = [
    (size.unmatched, "cases", "odds_ratio", {"controls_exposed": 0.2, "ratio": 2.5, "method": m})
    for m in ("two-proportions", "continuity", "log-odds")
] + [
    (size.matched, "cases", "odds_ratio", {"discordant": 0.3}),
    (
        size.matched,
        "cases",
        "odds_ratio",
        {"controls_exposed": 0.2, "correlation": 0.4, "ratio": 4},
    ),
    (size.cohort, "exposed", "risk_ratio", {"risk": 0.3, "design_effect": 1.7, "sides": 1}),
    (size.cohort, "exposed", "risk_ratio", {"risk": 0.05, "method": "log-odds", "ratio": 2}),
    (size.cohort, "exposed", "rate_ratio", {"rate": 0.02, "time": 4, "comparisons": 3}),
]


@pytest.mark.parametrize("protective", [False, True])
@pytest.mark.parametrize(("function", "n", "effect", "options"), DESIGNS)
def test_size_power_and_effect_invert_each_other(function, n, effect, options, protective):
    ratio = getattr(function(**options, **{n: 400}, power=0.8, protective=protective), effect)
    assert (ratio < 1) == protective
    assert function(**options, **{n: 400, effect: ratio}).power == close(0.8)
    again = function(**options, **{effect: ratio}, power=0.8)
    assert again.unrounded == close(400)
    assert getattr(again, n) == 400


def test_bonferroni_and_allowances():
    divided = size.unmatched(**UNMATCHED, comparisons=5)
    assert divided.unrounded == close(size.unmatched(**UNMATCHED, alpha=0.01).unrounded)
    assert "Bonferroni" in divided.sentence
    assert size.unmatched(**UNMATCHED, non_response=0.2).total == 2 * 235
    assert size.cohort(**COHORT, loss=0.5).total == 4 * 46_775
    assert size.matched(**DUPONT, ratio=3, non_response=0.1).total == 4 * 56


def test_the_result_shows_its_working():
    found = size.unmatched(**UNMATCHED)
    assert "187.80" in repr(found) and "two-proportions" in repr(found)
    told = found._describe()
    assert told.items == ("10",)
    for part in ("188 cases", "90% power", "odds ratio of 2", "30% of controls", "Fleiss"):
        assert part in told.methods
    assert found.to_frame().loc[0, "cases"] == 188
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(AttributeError):
        found.cases = 1


def test_notes():
    with pytest.warns(CCModelWarning, match="too hopeful"):
        size.cohort(risk=0.01, risk_ratio=0.5, power=0.8, method="log-odds")
    with pytest.warns(CCModelWarning, match="rare outcome"):
        size.cohort(risk=0.3, risk_ratio=1.5, power=0.8, method="log-odds")
    assert codes(size.unmatched(controls_exposed=0.01, odds_ratio=20, power=0.8)) == {
        "small-expected-count"
    }
    assert "correlation-assumed" in codes(size.matched(**UNMATCHED))
    assert not size.unmatched(**UNMATCHED).notes


@pytest.mark.parametrize(
    ("function", "given", "message"),
    [
        (size.unmatched, {**UNMATCHED, "odds_ratio": 1}, "`odds_ratio` is exactly 1"),
        (size.unmatched, {**UNMATCHED, "odds_ratio": 1 + 1e-12}, "No study.*`odds_ratio`"),
        (size.unmatched, {**UNMATCHED, "odds_ratio": -2}, "`odds_ratio`"),
        (size.unmatched, {**UNMATCHED, "controls_exposed": 30}, "`controls_exposed`.*write 0.3"),
        (size.unmatched, {**UNMATCHED, "power": 1}, "`power`"),
        (size.unmatched, {**UNMATCHED, "power": 0.04}, "`power`.*`alpha`"),
        (size.unmatched, {**UNMATCHED, "alpha": 0.95}, "`alpha`"),
        (size.unmatched, {**UNMATCHED, "cases": 10}, "all three"),
        (size.unmatched, {**UNMATCHED, "power": None}, "`cases` and `power` were left out"),
        (size.unmatched, {**UNMATCHED, "ratio": 0}, "`ratio`"),
        (size.unmatched, {**UNMATCHED, "non_response": 1}, "`non_response`"),
        (size.unmatched, {**UNMATCHED, "protective": True}, "`protective`"),
        (size.unmatched, {"controls_exposed": 0.9, "cases": 20, "power": 0.9}, "no odds ratio"),
        (size.matched, {**DUPONT, "ratio": 1.5}, "`ratio` must be a whole"),
        (size.matched, {**DUPONT, "correlation": 1}, "`correlation`"),
        (size.matched, {**DUPONT, "discordant": 0.2}, "Give one of"),
        (size.matched, {**DUPONT, "odds_ratio": 30, "method": "dupont-approximate"}, "below 25"),
        (size.matched, {"discordant": 0.2, "odds_ratio": 2, "power": 0.8, "ratio": 2}, "1:1"),
        (size.cohort, {**COHORT, "risk": 0.9}, "`risk_ratio`.*risk of 1 or more"),
        (size.cohort, {**COHORT, "time": 6}, "`time`"),
        (size.cohort, {"rate": 0.1, "rate_ratio": 2, "power": 0.8}, "`time`"),
    ],
)
def test_impossible_input(function, given, message):
    with pytest.raises(CCModelError, match=message):
        function(**given)


def test_non_response_in_matched_sets_states_its_assumption():
    pairs = size.matched(discordant=0.2, odds_ratio=5, power=0.8, non_response=0.2)
    assert (pairs.cases, pairs.total) == (86, 2 * 108) and "lost whole" in pairs.sentence
    assert f"invite {math.ceil(86 / 0.8**2)} cases" in pairs.notes[-1].message
    assert "independent-non-response" in codes(size.matched(**DUPONT, ratio=3, non_response=0.1))
    for other in (size.matched(**DUPONT), size.unmatched(**UNMATCHED, non_response=0.2)):
        assert "lost whole" not in other.sentence and "independent-non-response" not in codes(other)


def test_an_expected_count_of_exactly_five_is_not_small():
    # A tenth of 50 controls are unexposed.
    assert not size.unmatched(controls_exposed=0.9, odds_ratio=0.2, cases=50).notes


def test_a_small_level_is_written_out():
    found = cc.size.unmatched(controls_exposed=0.3, odds_ratio=2, power=0.8, alpha=5e-8)
    assert "at the 0.000005% level" in found.sentence
