"""Identities that hold for any study."""

import numpy as np
import pytest

import ccmodel as cc
from tests.studies import adjusted, from_pairs, numbers, simulated
from tests.support import close

FORMULA = "case ~ x + z + g"
WAYS = [
    {},
    {"strata": "set"},
    {"method": "firth"},
    {"strata": "set", "method": "firth"},
    {"strata": "set", "ci": "profile"},
    {"cluster": "set"},
    {"design": "cohort"},
    {"design": "cohort", "strata": "set"},
]


@pytest.fixture(params=range(2 * len(WAYS)))
def study(request):
    rng = np.random.default_rng(request.param)
    data = simulated(request.param, sets=40, size=int(rng.integers(3, 7)))
    return data, WAYS[request.param % len(WAYS)], rng


def everything(fit):
    tables = (fit.estimates(), fit.homogeneity(), fit.by("g"), fit.flow.to_frame(), fit.glance())
    return [
        *numbers(fit),
        *(x for t in tables for x in t.select_dtypes("number").to_numpy().ravel()),
    ]


def test_row_order_and_set_labels(study):
    data, options, rng = study
    relabelled = data.assign(set=[f"s{k}" for k in rng.permutation(40)[data.set]])
    shuffled = cc.fit(FORMULA, relabelled.sample(frac=1, random_state=0), **options)
    assert everything(shuffled) == close(everything(cc.fit(FORMULA, data, **options)), abs=1e-7)


def test_shifting_and_scaling_a_covariate(study):
    data, options, rng = study
    scale = 10.0 ** rng.integers(-8, 9)
    moved = cc.fit(FORMULA, data.assign(z=(data.z + 1_000) * scale), **options).tidy()
    plain = cc.fit(FORMULA, data, **options).tidy()
    assert list(moved.log_estimate * [1, scale, 1, 1]) == close(list(plain.log_estimate))
    assert list(moved.p_value) == close(list(plain.p_value))


def test_swapping_the_reference_inverts_the_ratio(study):
    data, options, _ = study
    plain, swapped = (cc.fit(FORMULA, data, ref={"x": x}, **options).estimates() for x in (0, 1))
    assert list(swapped.estimate) == close(list(1 / plain.estimate))
    assert list(swapped.conf_low) == close(list(1 / plain.conf_high))


def test_weights_equal_repeated_rows(study):
    data, options, rng = study
    data["n"] = rng.integers(0, 4, len(data))
    formula = "case ~ x + scale(z) + g"
    repeated = cc.fit(formula, data.loc[data.index.repeat(data.n)], **options)
    weighted = cc.fit(formula, data, weights="n", **options)
    assert everything(weighted) == close(everything(repeated), abs=1e-7)


def test_grouped_counts_equal_their_people(study):
    data, options, _ = study
    grouped = data.groupby(["set", "x", "g"]).case.agg(cases="sum", n="size").reset_index()
    found = cc.fit("cbind(cases, n - cases) ~ x + g", grouped, **options)
    people = cc.fit("case ~ x + g", data, **options)
    assert numbers(found)[:-1] == close(numbers(people)[:-1])
    assert found.flow.to_frame().equals(people.flow.to_frame())


def test_the_flow_adds_up(study):
    data, options, rng = study
    gappy = data.mask(rng.random(data.shape) < 0.04)
    fit = cc.fit(FORMULA, cc.Study(gappy).exclude("z > 1.5", reason="High z"), **options)
    flow = fit.flow.to_frame().drop(columns=["kind", "label"])
    assert (flow.iloc[0] - flow.iloc[1:-1].sum() == flow.iloc[-1]).all()
    assert flow.iloc[0][:3].tolist() == [
        (gappy.case == 1).sum(),
        (gappy.case == 0).sum(),
        len(data),
    ]
    assert flow.iloc[-1][:3].tolist() == fit.glance().iloc[0][["cases", "controls", "n"]].tolist()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["auto", "mantel-haenszel", "exact"])
def test_pairs_give_the_discordant_ratio(seed, method):
    counts = np.random.default_rng(seed).integers(1, 30, 4)
    fit = cc.fit("case ~ x", from_pairs(*counts), strata="set", method=method)
    assert adjusted(fit).estimate.item() == close(counts[1] / counts[2])
    if method != "exact":
        assert fit.bse["x"] == close(np.sqrt(1 / counts[1] + 1 / counts[2]))
