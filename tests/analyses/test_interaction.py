import math

import numpy as np
import pytest

import ccmodel as cc
from tests.analyses.support import (
    LEISURE,
    LIMITS,
    OESOPHAGEAL,
    WCGS,
    R,
    cohort,
    limits,
    matched,
)
from tests.support import close, codes, from_r

PUBLISHED = from_r()["oesophageal"]["interaction_with_smoking_10g_adjusted_for_agegrp"]


@pytest.mark.parametrize(
    ("terms", "other"),
    [
        ("heavy_drinker * smoker + agegrp", "smoker"),
        ("heavy_drinker + smoker + agegrp", "smoker"),
        ("heavy_drinker + agegrp", "smoker"),
        ("heavy_drinker + agegrp", "tobacco != '0-9'"),
        ("heavy_drinker + agegrp + smoker", "smoker == 1"),
        ("I(1 + 2 * heavy_drinker) + agegrp", "I(smoker + 1)"),
    ],
)
def test_the_published_measures(terms, other):
    found = cc.fit(f"case ~ {terms}", OESOPHAGEAL).interaction(other)
    for name, expected in PUBLISHED.items():
        assert limits(getattr(found, name)) == close(expected)
    assert found.recoded == ()
    assert ("covariate-replaced" in codes(found)) == ("==" in other)


@pytest.mark.parametrize(
    "flipped", [(), ("estrogen",), ("gallbladder",), ("estrogen", "gallbladder")]
)
def test_matched_equals_r_however_the_factors_are_coded(flipped):
    found = matched("case ~ estrogen", ref=dict.fromkeys(flipped, "Yes")).interaction("gallbladder")
    for name in (*PUBLISHED, "ratio_of_ratios"):
        assert limits(getattr(found, name)) == close(R["interaction"][name])
    frame = found.to_frame()
    assert frame.loc[1:7, LIMITS].to_numpy() == close(np.array(R["interaction"]["effects"]))
    table = LEISURE.groupby(["gallbladder", "estrogen"], observed=True).case.sum()
    assert list(frame.cases[:4]) == list(table) and list(frame.exposure[:2]) == ["No", "Yes"]
    assert found.recoded == flipped
    assert ("recoded" in found._describe().methods) == bool(flipped) == ("recoded" in codes(found))


def test_without_recoding_a_preventive_factor_warns():
    fit = matched("case ~ estrogen", ref={"estrogen": "Yes"})
    with pytest.warns(cc.CCModelWarning, match="preventive"):
        found = fit.interaction("gallbladder", recode=False)
    assert found.ratio_of_ratios.estimate == close(1 / R["interaction"]["ratio_of_ratios"][0])


def test_a_cohorts_reri_is_the_contrast_of_its_risks():
    risk = WCGS.groupby(["dibpat0", "smoker"]).chd69.mean()
    expected = (risk[1, 1] - risk[1, 0] - risk[0, 1] + risk[0, 0]) / risk[0, 0]
    assert cohort("chd69 ~ dibpat0").interaction("smoker").reri.estimate == close(expected)


def test_a_matching_factor_has_only_the_multiplicative_measure():
    with pytest.warns(cc.CCModelWarning, match="same within every set"):
        found = matched("case ~ estrogen").interaction("agegrp == '75+'")
    old, young = (
        matched("case ~ estrogen", LEISURE[(LEISURE.agegrp == "75+") == k]).params.iloc[0]
        for k in (True, False)
    )
    assert math.log(found.ratio_of_ratios.estimate) == close(old - young)
    assert np.isnan([found.reri.estimate, found.synergy_index.estimate]).all()


def test_an_empty_cell_gives_no_additive_measure_but_firth_does():
    data = OESOPHAGEAL.query("not (heavy_drinker == 1 and smoker == 1 and case == 0)")
    with pytest.warns(cc.CCModelWarning, match="infinite"):
        found = cc.fit("case ~ heavy_drinker", data).interaction("smoker")
    assert found.ratio_of_ratios.estimate == math.inf and math.isnan(found.reri.estimate)
    odds = data.groupby(["heavy_drinker", "smoker"]).case.agg(
        lambda y: (y.sum() + 0.5) / ((1 - y).sum() + 0.5)
    )
    firth = cc.fit("case ~ heavy_drinker", data, method="firth").interaction("smoker")
    assert firth.reri.estimate == close((odds[1, 1] - odds[1, 0] - odds[0, 1]) / odds[0, 0] + 1)


def test_people_without_the_other_factor_leave_and_are_counted():
    found = matched("case ~ estrogen").interaction("obesity")
    assert limits(found.reri) == close(
        limits(matched("case ~ estrogen + obesity").interaction("obesity").reri)
    )
    assert "missing-modifier" in codes(found)


@pytest.mark.parametrize(
    ("terms", "other", "message"),
    [
        ("heavy_drinker", "tobacco", "`tobacco` has 4 levels"),
        ("alcohol", "smoker", "`alcohol` has 4 levels"),
        ("heavy_drinker", "heavy_drinker", "exposure itself"),
        ("heavy_drinker", "smokr", "Did you mean `smoker`"),
        ("heavy_drinker", "alcohol == '120+'", "all four joint groups"),
        ("heavy_drinker + smoker * agegrp", "smoker", "third variable"),
        ("heavy_drinker", 3, "`other`"),
    ],
)
def test_refusals(terms, other, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.fit(f"case ~ {terms}", OESOPHAGEAL).interaction(other)
