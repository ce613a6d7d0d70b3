import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.kernels import draws
from tests.support import close, codes

SIZES = [2, 4, 6, 8, 30, 5, 5, 10, 10]
FRAME = pd.DataFrame({"town": np.repeat(range(9), SIZES)}).assign(
    region=lambda d: np.where(d.town < 5, "North", "South"),
    home=lambda d: d.groupby("town").cumcount() // 2,
    ill=lambda d: (d.index % 3 == 0) | (d.town == 7),
)
TWO_STAGES = {"strata": "region", "cluster": "town"}


def counts(drawn, column="region"):
    return drawn.groupby(column).size().to_dict()


def test_a_simple_sample():
    frame = FRAME.set_axis(range(100, 180))
    before = frame.copy()
    drawn = cc.sample(frame, 20, seed=1)
    assert type(drawn) is pd.DataFrame and drawn.index.is_unique and len(drawn) == 20
    assert (drawn.sampling_weight == 4).all() and (drawn.population_1 == 80).all()
    pd.testing.assert_frame_equal(drawn[frame.columns], frame.loc[drawn.index])
    pd.testing.assert_frame_equal(drawn, cc.sample(frame, fraction=0.25, seed=1))
    assert not drawn.index.equals(cc.sample(frame, 20, seed=2).index)
    drawn.loc[:, "town"] = -1
    pd.testing.assert_frame_equal(frame, before)
    assert not frame.attrs


@pytest.mark.parametrize(
    ("options", "north", "south"),
    [
        ({"n": 16}, 10, 6),
        ({"n": 15}, 9, 6),
        ({"n": 16, "allocation": "equal"}, 8, 8),
        ({"n": 70, "allocation": "equal"}, 40, 30),
        ({"n": {"South": 12, "North": 3}}, 3, 12),
        ({"fraction": pd.Series({"North": 0.1, "South": 0.5})}, 5, 15),
    ],
)
def test_allocation(options, north, south):
    drawn = cc.sample(FRAME, strata="region", seed=1, **options)
    assert counts(drawn) == {"North": north, "South": south}
    assert drawn.groupby("region").sampling_weight.sum().to_dict() == close(counts(FRAME))


def test_every_allocation_adds_up_and_leaves_no_stratum_out():
    rng = np.random.default_rng(1)
    for _ in range(500):
        available = rng.integers(1, rng.choice([3, 40, 5000]), rng.integers(1, 9))
        total = int(rng.integers(len(available), available.sum() + 1))
        for shares in (available, np.ones(len(available))):
            found = draws.allocate(total, shares, available)
            assert found.sum() == total and (found >= 1).all() and (found <= available).all()


@pytest.mark.parametrize(
    "options",
    [
        {"n": {"North": 5, "South": 15}, "strata": "region"},
        {"n": [5, 3], **TWO_STAGES},
        {"n": [4, 2, None], "fraction": [None, None, 0.5], "cluster": ["town", "home"]},
        {"n": [4, 4], "cluster": "town", "pps": True},
    ],
)
def test_each_weight_is_one_over_the_chance_of_selection(options):
    repeats, study = 300, cc.Study(FRAME)
    drawn = pd.concat(cc.sample(study, seed=seed, **options) for seed in range(repeats))
    weights = drawn.groupby(level=0).sampling_weight
    assert weights.ngroups == len(FRAME) and (weights.std() < 1e-9).all()
    chance = 1 / weights.first()
    gap = np.abs(weights.size() / repeats - chance)
    assert (gap <= 4 * np.sqrt(chance * (1 - chance) / repeats)).all()


def test_size_proportional_draws_have_their_chances():
    size, rng = np.array([1, 2, 3, 4, 30]), np.random.default_rng(1)
    found = [draws.chances_by_size(np.zeros(5, int), [3], size, rng) for _ in range(4000)]
    chosen = np.array([mask for mask, _ in found])
    assert (chosen.sum(axis=1) == 3).all()
    assert found[0][1] == close([0.2, 0.4, 0.6, 0.8, 1])
    assert chosen.mean(axis=0) == pytest.approx([0.2, 0.4, 0.6, 0.8, 1], abs=0.025)


def test_whole_clusters():
    drawn = cc.sample(FRAME, 3, cluster="town", seed=1)
    assert len(counts(drawn, "town")) == 3 and (drawn.sampling_weight == 3).all()
    assert all(SIZES[town] == n for town, n in counts(drawn, "town").items())


def test_prevalence_takes_the_sample_and_states_its_seed():
    drawn = cc.sample(FRAME, [6, 3], **TWO_STAGES, seed=7)
    sizes = ["population_1", "population_2"]
    found = cc.prevalence("ill", drawn, **TWO_STAGES, weights="sampling_weight", population=sizes)
    implied = cc.prevalence("ill", drawn, **TWO_STAGES, population=sizes)
    assert (found.estimate, found.std_error) == close((implied.estimate, implied.std_error))
    assert "seed 7" in found._describe().methods
    assert not codes(found) - {"few-clusters"}
    for options in ({}, {"weights": "sampling_weight"}, {**TWO_STAGES, "population": sizes[0]}):
        with pytest.warns(cc.CCModelWarning, match="strata='region', cluster='town'"):
            cc.prevalence("ill", drawn, **options)
    drawn.attrs = {}
    with pytest.warns(cc.CCModelWarning, match="not given as `weights`"):
        cc.prevalence("ill", drawn)


def test_a_chosen_seed_repeats_the_draw():
    drawn = cc.sample(FRAME, 20)
    methods = cc.prevalence("ill", drawn, weights="sampling_weight")._describe().methods
    seed = int(methods.split("(seed ")[1].split(")")[0])
    assert cc.sample(FRAME, 20, seed=seed).index.equals(drawn.index)


def test_exclusions_leave_the_frame():
    drawn = cc.sample(cc.Study(FRAME).exclude("region == 'North'", "Elsewhere"), 10, seed=1)
    assert counts(drawn) == {"South": 10} and (drawn.population_1 == 30).all()


def test_one_unit_in_a_stratum_warns():
    with pytest.warns(cc.CCModelWarning, match="one row was drawn from `South`"):
        cc.sample(FRAME, 3, strata="region", seed=1)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME, {}, "either `n` or `fraction`"),
        (FRAME, {"n": 5, "fraction": 0.1}, "not both"),
        (FRAME, {"n": 81}, "only 80 rows"),
        (FRAME, {"n": 0.2}, "`n`"),
        (FRAME, {"fraction": 1.2}, "`fraction`"),
        (FRAME, {"n": 3, "strata": "town"}, "too few for 9 strata"),
        (FRAME, {"n": {"North": 5, "South": 31}, "strata": "region"}, "`South` .only 30"),
        (FRAME, {"n": {"North": 5, "Suoth": 3}, "strata": "region"}, "Did you mean `South`"),
        (FRAME, {"n": {"North": 5}, "strata": "region"}, "no value for `South`"),
        (FRAME, {"n": {"North": 5}}, "`strata` is needed"),
        (FRAME, {"n": [5, 3], "strata": "region"}, "mapping"),
        (FRAME, {"n": 5, "pps": True}, "`cluster`"),
        (FRAME, {"n": 5, "seed": -1}, "`seed`"),
        (FRAME.assign(sampling_weight=1), {"n": 5}, "overwrite"),
        (FRAME.replace({"town": {0: np.nan}}), {"n": 5, "cluster": "town"}, "rows 1 and 2 "),
        (FRAME[:0], {"n": 5}, "no rows"),
    ],
)
def test_impossible_input(data, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.sample(data, **options)


REGIONS = pd.DataFrame({"region": np.repeat(["A", "B"], 1000), "ill": np.repeat([1.0, 0], 1000)})
DESIGN = {"strata": "region", "weights": "sampling_weight", "population": "population_1"}


def serious(data, **options):
    found = cc.prevalence("ill", data, **{**DESIGN, **options})
    return {note.code for note in found.notes if note.serious} - {"zero-variance"}


def test_deleted_and_repeated_rows_are_noticed():
    drawn = cc.sample(REGIONS, 200, strata="region", seed=1)
    assert not serious(drawn)
    with pytest.warns(cc.CCModelWarning, match="hold 120 people, but 200 were drawn"):
        assert "120 people" in cc.prevalence("ill", drawn[80:], **DESIGN)._describe().methods
    assert serious(drawn[1:], population=None) == {"sample-changed"}
    assert "sample-changed" in serious(drawn.iloc[[0, *range(200)]])
    assert not serious(cc.Study(drawn.assign(k=range(200))).exclude("k < 80", "Moved away"))


def test_weights_are_checked_against_the_population():
    drawn = cc.sample(REGIONS, 200, strata="region", seed=1)
    drawn.attrs = {}
    with pytest.warns(cc.CCModelWarning, match="stratum `A` of `region`, the weights come to 20%"):
        cc.prevalence("ill", drawn[80:], **DESIGN)
    rescaled = drawn.assign(sampling_weight=1)
    assert not serious(rescaled)
    assert serious(rescaled[80:]) == {"weights-contradict-population"}
    towns = cc.sample(FRAME, 6, cluster="town", seed=1)
    towns.attrs = {}
    options = {"strata": None, "cluster": "town"}
    assert not serious(towns, **options)
    halves = towns.assign(sampling_weight=towns.sampling_weight * 2)
    assert serious(halves, **options) == {"stage-left-out"}
    fewer = towns[towns.town != towns.town.iloc[0]]
    assert serious(fewer, **options) == {"weights-contradict-population"}


@pytest.mark.parametrize("absent", [10, 50, 0, np.nan])
def test_uneven_response_warns_until_the_weights_make_up_for_it(absent):
    drawn = cc.sample(REGIONS, 200, strata="region", seed=1)
    place = np.arange(200)
    assert not serious(drawn.assign(ill=drawn.ill.where(place % 100 >= 50)))
    drawn["ill"] = drawn.ill.where(place >= 80)
    with pytest.warns(cc.CCModelWarning, match="20% in the stratum `A`.* 100% in the stratum `B`"):
        cc.prevalence("ill", drawn, **DESIGN)
    for options in ({}, {"weights": None}, {"population": None}):
        assert serious(drawn, **options) == {"uneven-response"}
    drawn["sampling_weight"] = np.select([place < 80, place < 100], [absent, 50], 10)
    assert not serious(drawn)
    assert cc.prevalence("ill", drawn, **DESIGN).estimate == close(0.5)
