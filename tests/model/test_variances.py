"""A variance that cannot be right is mended, withheld or flagged."""

import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests import studies
from tests.reports import findings, prose
from tests.support import close, codes


def clustered(seed, clusters=60, size=20):
    rng, n = np.random.default_rng(seed), clusters * size
    data = pd.DataFrame({"c": np.repeat(np.arange(clusters), size), "x": rng.integers(2, size=n)})
    risk = 1 / (1 + np.exp(0.5 - rng.normal(0, 0.5, clusters)[data.c]))
    return data.assign(y=(rng.random(n) < risk).astype(int), region="r" + (data.c // 3).astype(str))


def test_clusters_that_split_pairs():
    data = studies.from_pairs(20, 30, 18, 20).assign(person=lambda d: d.index)
    fit = cc.fit("case ~ x", data, strata="set", cluster="person")
    assert fit.bse["x"] == close(math.sqrt(1 / 30 + 1 / 18))
    assert "cut across the sets" in prose(fit.report())


def test_sets_that_share_a_control_are_correlated():
    """Each control serves two cases, so its two pairs make one independent unit."""
    rng = np.random.default_rng(1)
    x = np.column_stack([rng.random(200) < 0.6, np.repeat(rng.random(100) < 0.4, 2)]).astype(int)
    person = np.column_stack([np.arange(200), 200 + np.arange(200) // 2])
    data = pd.DataFrame({"x": x.ravel(), "person": person.ravel(), "case": [1, 0] * 200})
    fit = cc.fit("case ~ x", data.assign(set=data.index // 2), strata="set", cluster="person")
    gap = x @ [1, -1]
    share = (gap == 1).sum() / (gap != 0).sum()
    scores = np.where(gap == 1, 1 - share, share * gap).reshape(100, 2).sum(axis=1)
    assert fit.bse["x"] == close(
        math.sqrt(scores @ scores) / ((gap != 0).sum() * share * (1 - share))
    )


def test_controls_that_are_drawn_again_have_a_remedy():
    data = clustered(1).assign(g=lambda d: d.c % 4)
    with pytest.warns(cc.CCModelWarning, match='cluster="source_row"'):
        study = cc.match(data, "y", exact="g", replace=True, seed=1)
    assert "controls-reused" in codes(cc.fit("y ~ x", study))
    assert "controls-reused" not in codes(cc.fit("y ~ x", study, cluster="source_row"))


def test_a_level_that_is_one_cluster_has_no_interval():
    fit = cc.fit("y ~ x", clustered(1, 25, 40), strata="c", cluster="c")
    with pytest.warns(cc.CCModelWarning, match="few clusters"):
        found = fit.by("c")
    assert found.conf_low.isna().all() and found.estimate.notna().all()
    assert set(found.note) - {"separation"} == {"few-clusters"}
    assert math.isnan(fit.homogeneity().p_value.iloc[-1])
    assert "few clusters" in fit.report().tables["modification"].to_markdown()


def test_a_test_of_many_levels_with_few_clusters_each_is_not_made():
    fit = cc.fit("y ~ x + region", clustered(2), cluster="c")
    test = fit.homogeneity().iloc[-1]
    assert math.isnan(test.p_value) and test.note == "few-clusters"
    assert list(fit.term_tests().to_frame().note) == ["", "few-clusters"]
    assert fit.tidy().note[0] == "" and "few-clusters" in findings(fit)


@pytest.mark.parametrize("design", ["case-control", "cohort"])
def test_an_exposure_in_one_cluster(design):
    data = clustered(3).assign(x=lambda d: (d.c == 0).astype(int))
    with pytest.warns(cc.CCModelWarning, match="Few of the 60 clusters"):
        fit = cc.fit("y ~ x", data, cluster="c", design=design)
    assert fit.tidy()[["conf_low", "p_value"]].isna().all(axis=None)
    assert math.isnan(fit.attributable_fraction().population.conf_low)
    if design == "cohort":
        risks = fit.risks()
        assert list(risks.to_frame().conf_low.isna()) == [False, True, False]
        assert risks.differences().p_value.isna().all()


def test_many_clusters_need_no_note():
    fit = cc.fit("y ~ x + I(c < 30)", clustered(4), cluster="c")
    assert "few-clusters" not in codes(fit) and fit.homogeneity().p_value.notna().all()


def recurrent(seed, spread):
    rng, n = np.random.default_rng(seed), 1500
    data = pd.DataFrame({"x": rng.integers(2, size=n), "t": rng.exponential(3, n), "id": range(n)})
    frailty = rng.gamma(1 / spread, spread, n) if spread else 1
    return data.assign(events=rng.poisson(data.t * frailty * 1.5**data.x))


@pytest.mark.parametrize("method", ["poisson", "mantel-haenszel"])
def test_recurrent_events_that_vary_too_much(method):
    with pytest.warns(cc.CCModelWarning, match="times as much.*`cluster`"):
        fit = cc.fit("events ~ x", recurrent(1, 2), design="cohort", time="t", method=method)
    assert "overdispersion" in codes(fit.risks()) and "too narrow" in prose(fit.report())


def test_poisson_counts_and_robust_errors_need_no_such_note():
    options = {"design": "cohort", "time": "t"}
    fits = [cc.fit("events ~ x", recurrent(seed, 0), **options) for seed in range(10)]
    fits.append(cc.fit("events ~ x", recurrent(1, 2), cluster="id", **options))
    assert not any("overdispersion" in codes(fit) for fit in fits)
