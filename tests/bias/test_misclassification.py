import math

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.kernels import corrected_score, misclassified
from tests.bias import studies
from tests.bias.studies import (
    PERFECT,
    RECALL,
    adjusted,
    leisure,
    numbers,
    oesophageal,
    std_error,
    table,
    wcgs,
)
from tests.support import close, codes, from_r

R = from_r("bias")
correct = cc.bias.misclassification
ACCURACY = np.array([0.97, 0.95, 0.9, 0.98])
POOR_RECALL = RECALL | {"sensitivity_controls": 0.7, "specificity_cases": 0.85}


def test_published_table():
    found = correct(table(126, 92, 71, 224), sensitivity=0.94, specificity=0.97)
    assert (found.observed.estimate, found.estimate) == close((4.32088, 5.02451), abs=5e-6)
    assert found.method == "matrix"


def test_the_interval_of_a_table_is_the_delta_methods():
    variance = 0
    for exposed, n, se, sp in [(126, 218, 0.97, 0.95), (71, 295, 0.9, 0.98)]:
        seen, j = exposed / n, se + sp - 1
        true = (seen + sp - 1) / j
        variance += seen * (1 - seen) / n / (j * true * (1 - true)) ** 2
    assert std_error(correct(table(126, 92, 71, 224), **RECALL)) == close(math.sqrt(variance))


def test_a_grouped_fit_is_its_table_by_either_method():
    expected = correct(table(126, 92, 71, 224), **RECALL)
    data = pd.DataFrame({"ill": [126, 92], "well": [71, 224], "x": [1, 0], "same": 1})
    fits = [cc.fit(f"cbind(ill, well) ~ {terms}", data) for terms in ("x", "x + same")]
    found = [correct(fit, **RECALL) for fit in fits]
    assert [each.method for each in found] == ["matrix", "corrected-score"]
    assert [numbers(each) for each in found] == [close(numbers(expected))] * 2


def test_pairs_are_corrected_as_pairs():
    case, control = (np.array([[se, 1 - sp], [1 - se, sp]]) for se, sp in ACCURACY.reshape(2, 2))
    seen = case @ np.array([[20_000, 60_000], [20_000, 100_000]]) @ control.T
    names = ("both", "case_only", "control_only", "neither")
    counts = dict(zip(names, seen.round().ravel(), strict=True))
    found = correct(cc.pairs(**counts), **RECALL)
    assert found.estimate == close(3)
    assert list(found.to_frame().filter(like="corrected_").iloc[0]) == close([2e4, 6e4, 2e4, 1e5])

    recorded = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], seen.round().ravel().astype(int), axis=0)
    sets = corrected_score.Sets(recorded, np.zeros((len(recorded), 2, 0)))
    beta, error = corrected_score.solve([sets], [sets.weights(ACCURACY)], np.zeros(1), False)
    assert (beta[0], error) == close((math.log(3), std_error(found)))


def test_a_fit_of_pairs_is_its_counts():
    data = studies.matched(np.random.default_rng(2), 300, 2)
    by = data.pivot(index="set", columns="y", values="x").value_counts([1, 0])
    pairs = cc.pairs(both=by[1, 1], case_only=by[1, 0], control_only=by[0, 1], neither=by[0, 0])
    found = correct(cc.fit("y ~ x", data, strata="set"), **RECALL)
    pd.testing.assert_frame_equal(found.to_frame(), correct(pairs, **RECALL).to_frame())


def test_regressions_agree_with_r():
    assert math.log(correct(leisure(), **RECALL).estimate) == close(R["conditional"])
    assert math.log(correct(wcgs(method="logistic"), **RECALL).estimate) == close(R["logistic"])


@pytest.mark.parametrize(
    "make",
    [
        leisure,
        lambda: leisure("case ~ estrogen"),
        lambda: leisure("case ~ estrogen + obesity + agegrp"),
        lambda: leisure("case ~ estrogen", method="mantel-haenszel"),
        oesophageal,
        lambda: oesophageal(method="mantel-haenszel"),
        lambda: oesophageal("case ~ heavy_drinker"),
        wcgs,
        lambda: wcgs(time="time169"),
        lambda: wcgs("chd69 ~ dibpat0 + bs(age0, df=4) + offset(sbp0 / 50)", "case-control"),
    ],
)
def test_without_errors_nothing_changes(make):
    assert numbers(correct(make(), **PERFECT)) == close(adjusted(make()))


def test_a_level_with_no_case_drops_out():
    data = cc.datasets.oesophageal().query("case == 0 or agegrp != '25-34'")
    fits = [
        cc.fit("case ~ heavy_drinker + agegrp", d) for d in (data, data.query("agegrp != '25-34'"))
    ]
    separated, rest = (numbers(correct(fit, **RECALL)) for fit in fits)
    assert separated == close(rest)


def test_weights_repeat_rows_and_a_reversed_reference_inverts():
    data = cc.datasets.leisure_world()
    data["n"] = np.where(data["case"] == 1, 1, 1 + data.index % 2)
    formula, options = "case ~ estrogen + age", {"strata": "match_set"}
    expected = correct(
        cc.fit(formula, data.loc[data.index.repeat(data["n"])], **options),
        sensitivity=0.98,
        specificity=0.9,
    )
    flipped = cc.fit(formula, data, weights="n", ref={"estrogen": "Yes"}, **options)
    found = correct(flipped, sensitivity=0.9, specificity=0.98)
    assert (1 / found.estimate, 1 / found.conf_high, 1 / found.conf_low) == close(numbers(expected))


@pytest.mark.parametrize("design", ["sets", "mantel-haenszel", "odds", "risk", "rate"])
def test_known_errors_are_undone(design):
    rng = np.random.default_rng(3)
    in_sets = design in ("sets", "mantel-haenszel")
    data = studies.matched(rng, 15_000, 4) if in_sets else studies.unmatched(rng, 40_000, design)
    options = {
        "sets": {"strata": "set"},
        "mantel-haenszel": {"strata": "set", "method": design},
        "odds": {},
        "risk": {"design": "cohort"},
        "rate": {"design": "cohort", "time": "t"},
    }
    fit = cc.fit("y ~ x + z", studies.misrecorded(rng, data, POOR_RECALL), **options[design])
    found = correct(fit, level=0.999, **POOR_RECALL)
    assert found.conf_low < 3 < found.conf_high < found.observed.conf_low


@pytest.mark.parametrize("size", [3, 100])
def test_the_standard_error_across_strata_matches_the_spread(size):
    rng, logs, errors = np.random.default_rng(4), [], []
    margins = np.array([size // 3, size - size // 3])
    se, sp = np.array([0.9, 0.75]), np.array([0.85, 0.9])
    for _ in range(400):
        odds = np.exp(rng.normal(-0.7, 0.7, (3_000 // size, 1))) * [3, 1]
        exposed = rng.binomial(margins, 1 - sp + (se + sp - 1) * odds / (1 + odds))
        tables = np.stack([exposed, margins - exposed], axis=1)
        found = misclassified.corrected_tables(
            tables, np.ones(len(tables)), np.array([[0.9, 0.85, 0.75, 0.9]])
        )
        logs.append(found.log_estimate[0])
        errors.append(found.std_error[0])
    assert np.mean(logs) == close(math.log(3), abs=0.03)
    assert np.mean(errors) == close(np.std(logs), rel=0.1)


def test_a_negative_count_is_shown_and_gives_no_estimate():
    with pytest.warns(cc.CCModelWarning, match="−27.3 exposed controls"):
        found = correct(table(126, 92, 71, 224), sensitivity=0.94, specificity=0.7)
    assert numbers(found) == close([math.nan] * 3)
    assert found.to_frame()["corrected_exposed_controls"][0] == close((71 - 0.3 * 295) / 0.64)
    assert "Impossible" in str(found)


@pytest.mark.parametrize(
    "make", [leisure, lambda: cc.pairs(both=27, case_only=29, control_only=3, neither=4)]
)
def test_a_grid_keeps_its_impossible_rows(make):
    found = correct(make(), sensitivity=[1, 0.8], specificity=1)
    assert list(found.to_frame()["impossible"]) == [False, True]
    assert "1 more conflicted" in found._describe().results


def test_impossible_draws_are_counted():
    # The corrected count of exposed controls is negative below a specificity of 224 / 295.
    spread = {"distribution": "uniform", "low": 0.7, "high": 1}
    found = correct(table(126, 92, 71, 224), sensitivity=0.94, specificity=spread, seed=1)
    assert found.to_frame()["impossible"][0] == close((224 / 295 - 0.7) / 0.3, abs=1e-4)
    assert "impossible-counts" in codes(found)


def test_a_negative_count_in_one_stratum_is_reported():
    strata = table([60, 30], [40, 70], [40, 2], [60, 98])
    assert codes(correct(strata, sensitivity=0.9, specificity=0.99)) == set()
    with pytest.warns(cc.CCModelWarning, match="at least one stratum"):
        found = correct(strata, sensitivity=0.9, specificity=0.95)
    assert found.to_frame()["negative_strata"][0] == 1


def test_strata_too_thin_for_a_variance_say_so():
    found = correct(table([0, 1], [0, 2], [0, 2], [1, 1]), sensitivity=0.7, specificity=0.7)
    assert math.isnan(found.conf_low)
    assert "no-interval" in codes(found)


def test_a_corrected_count_of_zero_is_not_an_impossible_one():
    found = correct(table(30, 70, 10, 90), sensitivity=1, specificity=0.9)
    assert (found.estimate, codes(found)) == (math.inf, {"separation"})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: 2.5, "from a ratio alone"),
        (lambda: oesophageal("case ~ alcohol"), "just two levels"),
        (lambda: oesophageal("case ~ heavy_drinker", strata="agegrp"), "several cases"),
        (
            lambda: cc.fit(
                "y ~ x", studies.matched(np.random.default_rng(1), 60, 12), strata="set"
            ),
            "so large",
        ),
        (lambda: leisure(method="firth"), "firth"),
        (lambda: leisure("case ~ estrogen + offset(age / 10)"), "offset"),
        (lambda: wcgs(cluster="height0"), "clustered"),
        (lambda: wcgs("chd69 ~ dibpat0 + age0", method="log-binomial"), "log-binomial"),
        (lambda: wcgs("chd69 ~ dibpat0", strata="age0"), "conditional Poisson"),
        (lambda: wcgs("ncigs0 ~ dibpat0", time="time169"), "counts of events"),
    ],
)
def test_what_has_no_valid_correction_is_refused(make, message):
    fit = make()
    with pytest.raises(cc.CCModelError, match=message):
        correct(fit, **RECALL)
