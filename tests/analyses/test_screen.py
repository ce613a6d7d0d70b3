import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import ccmodel as cc
from tests.support import close, codes, from_r, reference_data

OSWEGO = cc.datasets.oswego()
FOODS = list(OSWEGO.columns[7:])
SIMULATED = reference_data("simulated")
NUMBERS = ["estimate", "conf_low", "conf_high", "p_value", "log_std_error"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"strata": "set"},
        {"strata": "centre", "weights": "w", "level": 0.9},
        {"method": "firth"},
        {"cluster": "family", "ref": {"g": "b", "x": "yes"}},
        {"design": "cohort"},
        {"design": "cohort", "time": "years"},
    ],
)
def test_each_exposure_equals_its_own_fit(options):
    terms = {"x": "x", "g": "g", "gappy": "gappy", "z": "z", "pack years": "`pack years`"}
    terms |= {"age > 50": "I(age > 50)", "log(dose)": "log(dose)"}
    frame = cc.screen("y ~ z + h", SIMULATED, list(terms), **options).to_frame()
    for name, term in terms.items():
        fit = cc.fit(f"y ~ {term} + z + h", SIMULATED, **options)
        ours, theirs = frame[frame.exposure == name], fit.estimates().query("model == 'adjusted'")
        assert ours[NUMBERS].to_numpy() == close(theirs[NUMBERS].to_numpy(), rel=1e-9)
        assert list(ours.level) == list(theirs.level) and set(ours.n) == {fit.nobs}


def test_an_outbreaks_food_table():
    found = cc.screen("ill", OSWEGO, FOODS, design="cohort")
    frame = found.to_frame()
    first = frame.iloc[0]
    assert first.exposure == "vanilla.ice.cream" and frame.p_value.is_monotonic_increasing
    assert [first.exposed_risk, first.unexposed_risk] == close([43 / 54, 3 / 21])
    assert list(frame.p_bonferroni) == close(
        list(multipletests(frame.p_value, method="bonferroni")[1])
    )
    assert list(frame.p_fdr) == close(list(multipletests(frame.p_value, method="fdr_bh")[1]))
    assert "43/54 (79.6)" in str(found) and "control" not in str(found).lower()
    assert found._describe().charts[0].rows[0].label == "Vanilla ice cream"
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_exact_results_and_no_risks_for_cases_and_controls():
    found = cc.screen("ill ~ 1", OSWEGO, OSWEGO.columns[7:], method="exact")
    expected = from_r()["oswego"]["exact_vanilla"]
    assert found.to_frame().loc[0, list(expected)].to_dict() == close(expected)
    assert "exposed_risk" not in found.to_frame() and "risk" not in str(found).lower()


def test_failures_keep_their_rows_and_do_not_count_as_tests():
    def broken(x):
        raise KeyError("no")

    data = OSWEGO.assign(salt="Y", blank=np.nan)
    with pytest.warns(cc.CCModelWarning, match="4 exposures could not be fitted"):
        found = cc.screen("ill", data, ["salt", "cakes", "blank", "ill", "broken(age)", "milk"])
    frame = found.to_frame()
    assert (
        list(frame.exposure[2:]) == list(found.failures) == ["salt", "blank", "ill", "broken(age)"]
    )
    assert set(frame.note[2:]) == {"failed"} and "does not vary" in found.failures["salt"]
    assert frame.p_bonferroni[0] == close(2 * frame.p_value[0])


def test_a_separated_exposure_is_infinite_and_a_tiny_group_of_cases_warns():
    data = OSWEGO.assign(oysters=(OSWEGO.ill == "Y") & (OSWEGO.index < 2))
    found = cc.screen("ill", data, ["oysters", "cakes"])
    assert found.to_frame().set_index("exposure").estimate["oysters"] == np.inf
    assert "separation" in codes(found)
    with pytest.warns(cc.CCModelWarning, match="`oysters` had the outcome"):
        cc.screen("ill", data, ["oysters", "cakes"], design="cohort")


def test_a_shared_remark_is_made_once():
    found = cc.screen(
        "case ~ agegrp",
        cc.datasets.leisure_world(),
        ["estrogen", "gallbladder"],
        strata="match_set",
    )
    assert [note.code for note in found.notes] == ["constant-within-sets"]
    assert set(found.to_frame().note) == {""}


def test_several_processes_or_threads_give_the_same():
    def halved(x):
        return x / 2

    study = cc.Study(SIMULATED, labels={"x": "Snuff"}).exclude("age < 35", "Young")
    for exposures in (["x", "g", "gappy", "set"], ["x", "halved(age)"]):
        one = cc.screen("y ~ z", study, exposures, strata="set", weights="w")
        two = cc.screen("y ~ z", study, exposures, strata="set", weights="w", jobs=2)
        pd.testing.assert_frame_equal(one.to_frame(), two.to_frame())
        assert str(one) == str(two) and list(two.failures) == ["set"] * ("set" in exposures)


def test_text_from_inside_the_package_cannot_reach_functions():
    scope = {"__package__": "ccmodel.cli", "cc": cc, "data": OSWEGO, "mine": lambda x: x}
    found = eval("cc.screen('ill', data, ['cakes', 'mine(age)'])", scope)
    assert list(found.failures) == ["mine(age)"]


def test_progress_is_shown_when_asked_for(capsys):
    cc.screen("ill", OSWEGO, FOODS[:3])
    assert capsys.readouterr().err == ""
    cc.screen("ill", OSWEGO, FOODS[:3], progress=True)
    assert capsys.readouterr().err.endswith("Screened 3 of 3\n")


def test_a_long_table_is_cut_but_the_frame_is_whole():
    panel = pd.DataFrame(np.random.default_rng(1).binomial(1, 0.4, (75, 45))).add_prefix("v")
    found = cc.screen("ill", OSWEGO.join(panel), list(panel))
    assert len(found.to_frame()) == 45 and "the first 40 of 45" in str(found)


@pytest.mark.parametrize(
    ("formula", "exposures", "options", "message"),
    [
        ("ill", ["cake"], {}, "given as `exposures`. Did you mean `cakes`"),
        ("ill", [], {}, "`exposures` is empty"),
        ("ill", [3], {}, "`exposures`"),
        ("il", FOODS, {}, "Did you mean `ill`"),
        ("age", FOODS, {}, "`age`"),
        (OSWEGO, FOODS, {}, "formula must be text"),
        ("ill", FOODS, {"jobs": 0}, "`jobs`"),
        ("ill", FOODS, {"progress": "yes"}, "`progress`"),
        ("ill", FOODS, {"ref": {"cake": "Y"}}, "`ref` names `cake`"),
        ("ill", ["ill"], {}, "No exposure could be fitted"),
    ],
)
def test_what_is_wrong_for_all_is_an_error(formula, exposures, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.screen(formula, OSWEGO, exposures, **options)


def test_an_exposure_made_from_a_covariate_warns():
    with pytest.warns(cc.CCModelWarning, match="For `age > 50`: It is made from the same column"):
        cc.screen("y ~ age", SIMULATED, ["age > 50", "x"])
