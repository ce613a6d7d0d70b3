import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

import ccmodel as cc
from ccmodel.common.public import record_of
from tests.designs.reference import flow_of
from tests.support import close, codes


@pytest.fixture
def people():
    rng, n = np.random.default_rng(1), 1500
    return pd.DataFrame(
        {
            "ill": rng.random(n) < 0.08,
            "sex": rng.choice(["F", "M"], n),
            "age": rng.uniform(30, 80, n).round(1),
            "bmi": rng.normal(26, 4, n).round(1),
            "x": rng.integers(0, 2, n),
        },
        rng.integers(0, 50, n),
    )


def beside_case(study):
    drawn = study.data
    return drawn[~drawn.ill].merge(drawn[drawn.ill], on="match_set", suffixes=("", "_case"))


@pytest.mark.parametrize("method", ["random", "nearest"])
@pytest.mark.parametrize("replace", [False, True])
def test_sets_meet_the_criteria(people, method, replace):
    before = people.copy()
    options = {"exact": "sex", "caliper": {"age": 2, "bmi": 3}, "ratio": 3, "seed": 1}
    study = cc.match(people, "ill", method=method, replace=replace, **options)
    pairs, drawn = beside_case(study), study.data
    assert (pairs.sex == pairs.sex_case).all()
    assert (pairs.age - pairs.age_case).abs().max() <= 2 + 1e-9
    assert (pairs.bmi - pairs.bmi_case).abs().max() <= 3 + 1e-9
    assert pairs.groupby("match_set").size().max() == 3
    assert not drawn.duplicated(["match_set", "source_row"]).any()
    assert drawn.source_row.duplicated().any() == replace
    assert np.array_equal(drawn.age, people.age.iloc[drawn.source_row - 1])
    fit = cc.fit("ill ~ x", study)
    assert flow_of(fit, "cases", "controls", "total")["Analysed"][2] == len(drawn)
    assert ("controls-reused" in codes(fit)) == replace
    pd.testing.assert_frame_equal(people, before)


def test_nearest_is_nearest(people):
    study = cc.match(
        people, "ill", caliper={"age": 9, "bmi": 4}, method="nearest", replace=True, ratio=2
    )
    others = people[~people.ill]
    for _, pairs in beside_case(study).groupby("match_set"):
        age, bmi = pairs.age_case.iloc[0], pairs.bmi_case.iloc[0]
        every, taken = (
            sorted(np.maximum(abs(d.age - age) / 9, abs(d.bmi - bmi) / 4)) for d in (others, pairs)
        )
        assert taken == close(every[: len(taken)], abs=1e-9)


def test_a_caliper_includes_its_limit_despite_rounding():
    data = pd.DataFrame({"ill": [1, 0, 0, 0], "dose": [0.7, 0.8, 0.6, 0.81]})
    study = cc.match(data, "ill", caliper={"dose": 0.1}, ratio=3)
    assert sorted(study.data.dose) == [0.6, 0.7, 0.8]


def test_the_case_with_fewest_candidates_chooses_first():
    data = pd.DataFrame({"ill": [1, 1, 0, 0], "age": [50, 53, 49, 52]})
    for seed in range(10):
        drawn = cc.match(data, "ill", caliper={"age": 2}, seed=seed).data
        assert list(drawn.age) == [50, 49, 53, 52]


def test_everyone_is_counted_and_scarce_controls_are_shared():
    data = pd.DataFrame(
        {
            "ill": [1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, None, 1],
            "town": [*"aaaaa", "b", *"cccc", None, "a", "a"],
            "x": [1, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 9],
        }
    )
    eligible = [{"stage": "Eligible", "total": 20}, {"excluded": "Declined", "total": 7}]
    source = cc.Study(data, labels={"town": "Home town"}, text={"funding": "None."})
    with pytest.warns(cc.CCModelWarning, match="1 of 4 cases"):
        study = cc.match(source.exclude("x > 1", "Odd"), "ill", exact="town", ratio=2, seed=7)
    fit = cc.fit("ill ~ x", study)
    assert flow_of(fit, "cases", "controls", "total") == {
        "In the source population": (5, 7, 13),
        "Odd": (1, 0, 1),
        "Missing ill": (0, 0, 1),
        "Missing town": (0, 1, 1),
        "No eligible control": (1, 0, 1),
        "Not sampled": (0, 1, 1),
        "Sampled (1 case with fewer than 2 controls)": (3, 5, 8),
        "In the data": (3, 5, 8),
        "Analysed": (3, 5, 8),
    }
    assert fit.flow.participation == {}
    assert "up to 2 controls on home town" in repr(study) and "seed 7" in repr(study)
    assert record_of(study).text == {"funding": "None."}
    later = cc.fit("ill ~ x", cc.Study(study, recruitment=eligible))
    assert later.flow.participation == {"total": 13 / 20}


@pytest.mark.parametrize("candidates", [8, 200])
def test_controls_are_drawn_uniformly(candidates):
    data = pd.DataFrame({"ill": [1] * 3000 + [0] * candidates, "town": "a"})
    drawn = cc.match(data, "ill", exact="town", ratio=2, replace=True, seed=1).data
    counts = Counter(drawn.source_row[drawn.ill == 0])
    assert len(counts) == candidates and chisquare(list(counts.values())).pvalue > 0.01


def test_a_seed_repeats_the_draw_and_a_chosen_one_is_stated(people):
    study = cc.match(people, "ill", exact="sex")
    seed = int(repr(study).split("seed")[1].split(")")[0])
    assert cc.match(people, "ill", exact="sex", seed=seed).data.equals(study.data)
    assert not cc.match(people, "ill", exact="sex", seed=seed + 1).data.equals(study.data)


def test_a_fit_honours_the_sets_unless_told_and_then_warns(people):
    study = pickle.loads(pickle.dumps(cc.match(people, "ill", exact="sex", seed=1)))
    fit = cc.fit("ill ~ x", study)
    pairs = beside_case(study)
    odds = (pairs.x_case > pairs.x).sum() / (pairs.x_case < pairs.x).sum()
    assert fit.tidy().estimate[0] == close(odds) and "matching-ignored" not in codes(fit)
    for options in ({"method": "logistic"}, {"strata": "sex"}):
        with pytest.warns(cc.CCModelWarning, match="bias the estimates"):
            cc.fit("ill ~ x", study, **options)


def test_frequency_matching(people):
    bands = "cut(age, c(0, 50, 65, 100))"
    study = cc.match(people, "ill", exact=["sex", bands], method="frequency", ratio=1.5, seed=1)
    drawn = study.data
    table = pd.crosstab([drawn.sex, pd.cut(drawn.age, [0, 50, 65, 100])], drawn.ill)
    assert list(table[False]) == list(np.floor(1.5 * table[True] + 0.5))
    assert table[True].sum() == people.ill.sum() and drawn.source_row.is_unique
    with pytest.warns(cc.CCModelWarning, match="frequency matched on `age`"):
        assert cc.fit("ill ~ x + sex", study).method == "logistic"
    for formula in (f"ill ~ x + sex + {bands}", "ill ~ x + strata(match_set)"):
        assert "matching-ignored" not in codes(cc.fit(formula, study))


def test_frequency_matching_counts_strata_short_of_controls():
    data = pd.DataFrame({"ill": [1, 1, 0, 1, 1, 0, 0, 0], "town": [*"aaabccc", "d"], "x": range(8)})
    study = cc.match(data, "ill", exact="town", method="frequency")
    flow = flow_of(cc.fit("ill ~ x", study), "cases", "controls")
    assert flow["No eligible control"] == (1, 0) and flow["Not sampled"] == (0, 2)
    assert flow["Sampled (2 cases in strata short of controls)"] == (3, 2)


def test_exact_values_are_cleaned_but_long_ids_stay_apart():
    big = 2**60
    data = pd.DataFrame({"ill": [1, 0, 0], "sex": ["Male", "male ", "Male"]})
    study = cc.match(data.assign(home=[big, big, big + 1]), "ill", exact=["sex", "home"], ratio=2)
    assert list(study.data.source_row) == [1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name what to match on"),
        ({"exact": "sx"}, "Did you mean `sex`"),
        ({"exact": "ill"}, "is the outcome"),
        ({"caliper": {"age": -1}}, "caliper: age"),
        ({"caliper": 2}, "maps each column"),
        ({"caliper": {"sex": 1}}, "`sex` must hold numbers"),
        ({"exact": "sex", "ratio": 1.5}, "`ratio` must be a whole"),
        ({"exact": "sex", "replace": "no"}, "`replace` is True or False"),
        ({"exact": "sex", "method": "nearest"}, "needs a `caliper`"),
        ({"caliper": {"age": 1}, "method": "frequency"}, "neither `caliper`"),
        ({"exact": "sex", "case": "dead"}, "no cases"),
        ({"exact": ["age", "bmi", "sex", "x"], "seed": -1}, "`seed`"),
    ],
)
def test_bad_arguments(people, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.match(people, "ill", **options)


def test_impossible_data(people):
    with pytest.raises(cc.CCModelError, match="already have `match_set`"):
        cc.match(people.assign(match_set=1), "ill", exact="sex")
    with pytest.raises(cc.CCModelError, match="No case has an eligible control"):
        cc.match(people.assign(home=range(len(people))), "ill", exact="home")
    with pytest.raises(cc.CCModelError, match="no cases"):
        cc.match(people.assign(sex=None), "ill", exact="sex")
