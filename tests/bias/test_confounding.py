import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.bias.studies import adjusted, leisure, numbers, table, wcgs
from tests.support import close

VALUES = {"outcome_ratio": 4, "prevalence_exposed": 0.5, "prevalence_unexposed": 0.2}


def test_a_table_collapsed_over_a_confounder_is_restored():
    # With the confounder, then without: the odds ratio is 3 in both, and the confounder's is 4.
    strata = [120, 30], [32, 32], [50, 50], [40, 160]
    found = cc.bias.confounding(table(*map(sum, strata)), **VALUES)
    assert found.estimate == close(table(*strata).odds_ratio().estimate)
    assert (found.estimate, found.method) == (close(3), "external-adjustment")


def test_a_cohort_collapsed_over_a_confounder_is_restored():
    data = pd.DataFrame({"x": [1, 1, 0, 0], "u": [1, 0, 1, 0], "n": [500, 500, 200, 800]})
    data["ill"] = data["n"] * 3 ** data["x"] * 4 ** data["u"] // 20
    fit = cc.fit("cbind(ill, n - ill) ~ x", data, design="cohort")
    found = cc.bias.confounding(fit, **VALUES)
    assert found.estimate == close(3)
    assert "risk ratio with the outcome, 4" in found._describe().methods
    assert "control" not in str(found)


def test_a_hidden_confounder_of_matched_sets_is_undone():
    # Each set has its own shares of non-cases by (x, u); its case is drawn in proportion to odds.
    rng = np.random.default_rng(1)
    exposed = rng.uniform(0.1, 0.7, (15_000, 1))
    controls = np.hstack([exposed * [0.5, 0.5], (1 - exposed) * [0.2, 0.8]])
    shares = np.stack([controls * [12, 3, 4, 1], controls, controls], axis=1)
    x = (np.log(shares) + rng.gumbel(size=shares.shape)).argmax(axis=2) < 2
    data = pd.DataFrame({"y": [1, 0, 0] * len(x), "x": x.ravel(), "set": np.arange(x.size) // 3})
    found = cc.bias.confounding(cc.fit("y ~ x", data, strata="set"), level=0.999, **VALUES)
    assert found.conf_low < 3 < found.conf_high < found.observed.conf_low


@pytest.mark.parametrize("make", [leisure, lambda: wcgs(time="time169")])
def test_the_limits_move_with_the_estimate(make):
    found = cc.bias.confounding(make(), **VALUES)
    assert numbers(found) == close(np.divide(adjusted(make()), 2.5 / 1.6))


def test_an_infinite_estimate_keeps_its_one_limit():
    pairs = cc.pairs(both=1, case_only=9, control_only=0, neither=2)
    with pytest.warns(cc.CCModelWarning, match="infinite"):
        found = cc.bias.confounding(pairs, **VALUES)
    assert numbers(found) == close((math.inf, pairs.odds_ratio().conf_low * 1.6 / 2.5, math.inf))


def test_a_case_series_has_its_confounder_in_person_time():
    # Everyone is exposed at some times and unexposed at others. The ratio is (2 / 10) / (4 / 90).
    data = pd.DataFrame({"start": 1, "end": 100, "jab": 20, "event": [20, 21, 30, 31, 60, 90]})
    fit = cc.sccs(data, start="start", end="end", event="event", exposure="jab", windows=(1, 10))
    found = cc.bias.confounding(fit, **VALUES)
    assert found.estimate == close(4.5 * 1.6 / 2.5)
    assert "prevalence in unexposed person-time, 0.2" in found._describe().methods
