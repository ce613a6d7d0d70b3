import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import ccmodel as cc
from tests.support import close, codes, from_r, reference_data

R = from_r("survey")
DATA = pd.DataFrame(R["data"])
STAGES = {"strata": "region", "cluster": ["town", "home"]}
DESIGNS = {
    "weights": {"weights": "w"},
    "strata": {"strata": "region", "weights": "w"},
    "finite": {"strata": "region", "population": {1: 90, 2: 400, 3: 150}},
    "clusters": {"strata": "region", "cluster": "town", "weights": "w"},
    "finite_clusters": {"strata": "region", "cluster": "town", "population": "towns"},
    "two_stages": {**STAGES, "population": ["towns", "homes"]},
    "three_stages": {**STAGES, "population": ["towns", "homes", "people"]},
    "weighted_stages": {**STAGES, "population": ["towns", "homes", "people"], "weights": "w"},
}
NUMBERS = ["estimate", "std_error", "design_effect"]
METHODS = ["logit", "korn-graubard", "wilson", "wald"]


def numbers(result):
    return [getattr(result, name) for name in NUMBERS]


@pytest.mark.parametrize(
    ("name", "options", "key"),
    [
        (
            "schools_stratified",
            {"strata": "stype", "population": "fpc"},
            "sch.wide, strata stype, weights pw, population fpc",
        ),
        ("schools_clustered", {"cluster": "dnum"}, "sch.wide, cluster dnum, weights pw"),
    ],
)
def test_schools(name, options, key):
    found = cc.prevalence("sch.wide", reference_data(name), weights="pw", **options)
    assert numbers(found) == close([from_r()["schools"][key][name] for name in NUMBERS])
    assert "12d" in found._describe().items


def test_published_stratified_prevalence():
    examined = np.array([125, 117, 173, 142, 151, 189, 170, 165])
    ill = np.array([1, 2, 9, 15, 0, 1, 3, 14])
    table = pd.DataFrame(
        {"band": [*range(8)] * 2, "ill": [1] * 8 + [0] * 8, "n": [*ill, *(examined - ill)]}
    )
    found = cc.prevalence("ill", table, counts="n", strata="band", variance="plug-in")
    assert (round(found.estimate, 4), round(found.std_error, 5)) == (0.0365, 0.00524)
    assert round(found.design_effect, 3) == 0.961
    assert (
        round(cc.prevalence("ill", table, counts="n", variance="plug-in").std_error, 5) == 0.00534
    )
    p = ill / examined
    unbiased = math.sqrt(np.sum(examined**2 * p * (1 - p) / (examined - 1))) / examined.sum()
    people = table.loc[table.index.repeat(table.n)]
    assert cc.prevalence("ill", people, strata="band").std_error == close(unbiased)
    with pytest.warns(cc.CCModelWarning, match="give it as `counts`"):
        cc.prevalence("ill", table, weights="n", strata="band")


@pytest.mark.parametrize("bands", [1, 2, 30])
def test_a_table_of_counts_given_as_weights(bands):
    crossed = pd.MultiIndex.from_product([range(bands), ["F", "M"], [0, 1]])
    table = crossed.to_frame(index=False, name=["band", "sex", "ill"])
    table = table.assign(label=table.band.astype(str), n=table.index * 7 + 20)
    for options in ({}, {"strata": "sex"}, {"cluster": "sex"}):
        assert "weights-like-counts" in codes(cc.prevalence("ill", table, weights="n", **options))
    people = DATA.assign(w=np.ceil(DATA.w))
    assert "weights-like-counts" not in codes(cc.prevalence("ill", people, weights="w"))


@pytest.mark.parametrize("method", ["logit", "korn-graubard", "wald"])
@pytest.mark.parametrize("name", DESIGNS)
def test_designs_and_domains_agree_with_r(name, method):
    options = {**DESIGNS[name], "method": method, "level": 0.9}
    frame = cc.prevalence("ill", DATA, by="rare", **options).to_frame().set_index("subgroup")
    responders = cc.prevalence("ill", DATA, responded="took_part", **options).to_frame()
    rows = {"all": frame.loc["All"], "rare": frame.loc["yes"], "responders": responders.loc[0]}
    for part, row in rows.items():
        expected = R["designs"][name][part]
        assert list(row[[*NUMBERS, "df"]]) == close([expected[key] for key in [*NUMBERS, "df"]])
        assert [row.conf_low, row.conf_high] == close(list(np.clip(expected[method], 0, 1)))


@pytest.mark.parametrize("name", DESIGNS)
def test_crossed_subgroups_agree_with_svyby(name):
    expected = pd.DataFrame(R["designs"][name]["crossed"]).set_index("subgroup")
    found = cc.prevalence("ill", DATA, by=["sex", "work"], **DESIGNS[name]).to_frame()
    found = found.set_index("subgroup").loc[expected.index, NUMBERS]
    assert found.to_numpy() == close(expected[NUMBERS].to_numpy())


def test_exclusions_and_missing_outcomes_are_domains():
    options, expected = DESIGNS["three_stages"], R["designs"]["three_stages"]["rare"]
    study = cc.Study(DATA).exclude("rare == 'no'", "Out of scope")
    blanked = DATA.assign(ill=DATA.ill.where(DATA.rare == "yes"))
    for data in (study, blanked):
        assert numbers(cc.prevalence("ill", data, **options)) == close(
            [expected[k] for k in NUMBERS]
        )


def test_a_plain_sample_has_the_binomial_intervals():
    data = pd.DataFrame({"ill": [1] * 7 + [0] * 33})
    for method, key in (("korn-graubard", "exact"), ("wilson", "wilson")):
        found = cc.prevalence("ill", data, method=method)
        assert [found.conf_low, found.conf_high] == close(R["binomial"][key])
    assert found.design_effect == close(1)
    assert "12d" not in found._describe().items


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, DESIGNS["finite"], DESIGNS["clusters"]])
def test_no_one_or_everyone(method, options):
    none, every = (
        cc.prevalence("ill", DATA.assign(ill=y), method=method, **options) for y in (0, 1)
    )
    assert none.estimate == none.conf_low == 0 < none.conf_high < 0.1
    assert every.estimate == every.conf_high == 1
    assert every.conf_low == close(1 - none.conf_high)
    assert "boundary" in codes(none) and "nan" not in repr(none)
    if not options and method != "wilson":
        assert none.conf_high == close(1 - 0.025 ** (1 / len(DATA)))
        assert none.method == "clopper-pearson"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, DESIGNS["strata"], DESIGNS["three_stages"]])
def test_tiny_subgroups_keep_their_limits_in_order(method, options):
    result = cc.prevalence("ill", DATA, by="age", method=method, **options)
    f = result.to_frame()
    assert ((f.conf_low >= 0) & (f.conf_low <= f.estimate) & (f.conf_low < f.conf_high)).all()
    assert ((f.estimate <= f.conf_high) & (f.conf_high <= 1)).all()
    assert "nan" not in repr(result)


def test_a_variance_of_zero_is_believed_only_of_a_census():
    alike = pd.DataFrame({"town": np.repeat(range(10), 3), "ill": [1, 0, 0] * 10})
    with pytest.warns(cc.CCModelWarning, match="standard error of 0"):
        assert cc.prevalence("ill", alike, cluster="town").conf_high > 0.5
    census = cc.prevalence("ill", alike, population=30)
    assert census.conf_low == census.conf_high == close(1 / 3)
    alike.loc[0, "ill"] = np.nan
    assert cc.prevalence("ill", alike, population=30).conf_high > 0.45


def test_the_scale_of_weights_does_not_matter():
    found = cc.prevalence("ill", DATA.assign(w=DATA.w / DATA.w.mean()), weights="w")
    expected = R["designs"]["weights"]["all"]
    effect = expected["design_effect"] * (1 - len(DATA) / DATA.w.sum())
    assert numbers(found) == close([expected["estimate"], expected["std_error"], effect])


def test_one_person_a_cluster_falls_back_on_the_clusters():
    data = DATA.drop_duplicates(["region", "town"]).assign(people=4, towns=30)
    options = {"strata": "region", "cluster": "town", "weights": "w"}
    found = cc.prevalence("ill", data, **options, population=["towns", "people"])
    assert found.std_error == close(cc.prevalence("ill", data, **options).std_error)
    assert "single-unit" in codes(found)


def test_a_certain_cluster_passes_on_to_the_next_stage():
    data = DATA.assign(only=1)
    found = cc.prevalence(
        "ill", data, strata="region", cluster=["only", "town"], population=["only", "towns"]
    )
    expected = R["designs"]["finite_clusters"]["all"]
    assert (found.std_error, found.to_frame().df[0]) == close(
        (expected["std_error"], expected["df"])
    )


@pytest.mark.parametrize(("kind", "options"), [("plain", {}), ("clustered", DESIGNS["clusters"])])
def test_response_agrees_with_r(kind, options):
    found = cc.prevalence(
        "ill", DATA, responded="took_part", compare=["age", "sex", "work"], **options
    )
    table = found.response()
    assert table.groupby("variable").p_value.first()[1:].to_dict() == close(R["response"][kind])
    assert found.response_rate == close(DATA.took_part.mean())
    rates = table[table.variable == "work"].set_index("level").response_rate
    assert rates.to_dict() == close(DATA.groupby("work").took_part.mean().to_dict())
    assert table.non_responders_mean[1] == close(DATA.age[DATA.took_part == 0].mean())
    weighted = f"{100 * R['response']['weighted_rate']:.1f}% when weighted"
    assert (weighted in found._describe().results) == bool(options)


def test_everyone_is_counted():
    data = pd.DataFrame(
        {
            "ill": ["yes", "no", "no", "yes", None, None, None, "no", "no", "yes"],
            "status": ["seen"] * 5 + ["refused", "away", "seen", "seen", "dead"],
            "w": [2, 2, 3, 3, 3, None, None, None, 0, -1],
            "sex": ["F", "M", None, "F", "M", "F", None, "M", "F", "M"],
        }
    )
    before = [{"stage": "Listed", "total": 50}, {"excluded": "Not drawn", "total": 40}]
    study = cc.Study(data, recruitment=before).exclude("status == 'dead'", "Died")
    with pytest.warns(cc.CCModelWarning, match="`w` is missing for 1 person"):
        found = cc.prevalence(
            "ill", study, weights="w", responded="status == 'seen'", compare="sex", by="sex"
        )
    flow = found.flow.to_frame()
    assert list(zip(flow.label, flow.total, strict=True))[2:] == [
        ("Sampled", 10),
        ("Died", 1),
        ("Did not respond", 2),
        ("Missing ill", 1),
        ("Missing w", 1),
        ("Sampling weight of 0", 1),
        ("Analysed", 4),
    ]
    assert (found.estimate, found.response_rate) == close((0.5, 7 / 9))
    assert list(found.to_frame().n) == [4, 2, 1]
    assert list(found.response().level) == ["All", "F", "M", "Missing"]
    assert {"subgroup-missing", "incomplete-sample"} <= codes(found)
    assert found._study.design.name == "cross-sectional"
    with pytest.raises(cc.CCModelError, match="does not add up"):
        cc.prevalence("ill", cc.Study(data, recruitment=before[:1]))


def test_any_kind_of_data(tmp_path):
    options, before = DESIGNS["three_stages"], DATA.copy()
    expected = cc.prevalence("ill", DATA, **options)
    DATA.to_csv(tmp_path / "survey.csv", index=False)
    worded = DATA.assign(ill=DATA.ill.map({0: "No", 1: "Yes"}), town="t" + DATA.town.astype(str))
    kinds = [pl.DataFrame(R["data"]), tmp_path / "survey.csv", DATA.convert_dtypes(), worded]
    for data in [*kinds, DATA[::-1].set_axis([0] * len(DATA))]:
        assert numbers(cc.prevalence("ill", data, **options)) == close(numbers(expected))
    assert cc.prevalence("I(age >= 50)", DATA).estimate == close((DATA.age >= 50).mean())
    assert cc.prevalence("sex", DATA, case="F").estimate == close((DATA.sex == "F").mean())
    assert repr(pickle.loads(pickle.dumps(expected))) == repr(expected)
    pd.testing.assert_frame_equal(DATA, before)


def test_labels_and_a_study_that_is_no_survey():
    labels = {"ill": "asthma", "sex": {"label": "Sex", "levels": {"F": "Women"}}}
    with pytest.warns(cc.CCModelWarning, match="case-control"):
        found = cc.prevalence("ill", cc.Study(DATA, labels=labels, design="case-control"), by="sex")
    assert "prevalence of asthma" in repr(found) and "Women" in repr(found)


def changed(column, value, row=2):
    data = DATA.astype({column: float})
    data.loc[row, column] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA[(DATA.region != 2) | (DATA.town == 1)], STAGES, "one cluster in the stratum `2`"),
        (changed("region", 9), {"strata": "region"}, "one person in the stratum `9` of `region`"),
        (changed("w", -1), {"weights": "w"}, "`w`.*negative.*row 3 "),
        (changed("took_part", np.nan), {"responded": "took_part"}, "missing in row 3 "),
        (changed("adults", 999), {"strata": "region", "population": "adults"}, "different values"),
        (DATA, {"population": 0.1}, "`population` is less than the number sampled"),
        (DATA, {"strata": "region", "population": 900}, "mapping"),
        (DATA, {"strata": "region", "population": {1: 900}}, "no value for"),
        (DATA, {**STAGES, "population": "towns"}, "every stage"),
        (DATA, {"population": ["towns", "homes"]}, "2 entries"),
        (DATA, {"strata": "regoin"}, "Did you mean `region`"),
        (DATA, {"weights": DATA.w}, "`weights` takes the name"),
        (DATA, {"counts": "w"}, "whole number"),
        (DATA, {"responded": "work"}, "who responded"),
        (DATA, {"compare": "age"}, "needs `responded`"),
        (DATA, {"cluster": "town", "variance": "plug-in"}, "`variance`"),
        (DATA, {"level": 95}, "`level`"),
        (DATA, {"by": "(1)"}, "one value for each row"),
        (DATA.assign(ill=DATA.ill + 1), {}, "case=2"),
        (DATA.assign(ill=np.nan), {}, "No one is left.*Missing ill"),
        (DATA[:0], {}, "No one is left"),
    ],
)
def test_impossible_input(data, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.prevalence("ill", data, **options)
