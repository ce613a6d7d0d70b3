"""Each rule of the review, where it fires and where it must not. The studies are made up."""

import numpy as np
import pytest

import ccmodel as cc
from tests.reports import HEAVY, findings, fitted, leisure, oesophageal, wcgs
from tests.studies import from_pairs, from_tables

SAME = {"a": [[60, 40], [40, 60]], "b": [[60, 40], [40, 60]]}


def test_a_sound_analysis_has_no_findings():
    assert findings(cc.fit("case ~ x + g", from_tables(**SAME))) == {}
    assert findings(leisure("case ~ estrogen", {"matching": ["age"]})) == {}


def test_matching_ignored():
    matched = {"matching": ["agegrp"]}
    assert "`agegrp`" in findings(oesophageal("case ~ alcohol", matched))["matching-ignored"]
    assert "matching-ignored" in findings(leisure(method="logistic"))
    assert "matching-ignored" in findings(oesophageal("case ~ alcohol", {"matching": ["parish"]}))
    for fit in (
        oesophageal(HEAVY, matched),
        oesophageal("case ~ alcohol", matched, strata="agegrp"),
        oesophageal("case ~ alcohol"),
    ):
        assert "matching-ignored" not in findings(fit)


def test_a_matching_factor_as_the_exposure():
    code, matched = "matching-factor-as-risk-factor", {"matching": ["agegrp"]}
    assert code in findings(oesophageal("case ~ agegrp + alcohol", matched))
    assert code not in findings(oesophageal("case ~ alcohol + agegrp", matched))
    assert code not in findings(oesophageal("case ~ agegrp + alcohol"))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Age group was a strong risk factor.", "matching-factor-as-risk-factor"),
        ("Drinking, adjusted for age group, was associated with cancer.", None),
        ("The relative risk was 5.3.", "risk-claimed"),
        ("Drinkers had five times the risk.", "risk-claimed"),
        ("The risk of cancer was 47% in drinkers.", "risk-claimed"),
        ("The odds ratio was 5.3, so drinking is a risk factor.", None),
        ("As the cancer is rare, this approximates the relative risk.", None),
        ("Cases were five times as likely to have been drinkers.", None),
    ],
)
def test_claims_in_the_text(text, code):
    study = {"matching": ["agegrp"], "text": {"key_results": text}}
    assert list(findings(oesophageal(HEAVY, study, modifiers=[]))) == [code] * bool(code)


def test_a_risk_may_be_claimed_by_a_cohort_or_by_others():
    claim = "The relative risk was 2."
    assert "risk-claimed" not in findings(wcgs(study={"text": {"abstract": claim}}))
    assert "risk-claimed" not in findings(oesophageal(study={"text": {"background": claim}}))


def test_one_estimate_despite_modification():
    code, data = "pooled-despite-modification", from_tables(a=SAME["a"], b=[[40, 60], [60, 40]])
    pooled, crossed = cc.fit("case ~ x + g", data), cc.fit("case ~ x * g", data)
    assert "differs by `g` (P < 0.001)" in findings(pooled)[code]
    assert code not in findings(crossed) and code not in findings([pooled, crossed])


def with_gaps(cases, controls, design=None):
    """Of 200 cases and 200 controls, so many lack a covariate."""
    data = from_tables(**SAME).sample(frac=1, random_state=1, ignore_index=True)
    lacking = data.groupby("case").cumcount() < np.where(data.case, cases, controls)
    return cc.fit("case ~ x + z", data.assign(z=np.sin(data.index).where(~lacking)), design=design)


def test_many_missing():
    found = findings(with_gaps(21, 20))
    assert list(found) == ["many-missing"] and "41 of 400" in found["many-missing"]
    assert findings(with_gaps(20, 20)) == {}


def test_more_missing_in_one_group():
    found = findings(with_gaps(4, 30))
    assert list(found) == ["differential-missing"]
    assert "4 of 200 cases (2.0%) but 30 of 200 controls (15.0%" in found["differential-missing"]
    # A gap under 5 points, and a larger one that may well be chance.
    assert findings(with_gaps(0, 9)) == findings(with_gaps(14, 25)) == {}


@pytest.mark.parametrize(("declined", "fires"), [(200, True), (50, False)])
def test_participation(declined, fires):
    steps = [
        {"stage": "Eligible", "cases": 230, "controls": 200 + declined},
        {"excluded": "Declined", "cases": 30, "controls": declined},
    ]
    found = findings(cc.fit("case ~ x", cc.Study(from_tables(**SAME), recruitment=steps)))
    assert list(found) == ["differential-participation"] * fires
    assert ("87.0% of the cases eligible and 50.0% of" in str(found)) == fires


def test_few_cases_for_each_coefficient():
    def study(cases):
        return from_tables(a=[[5, 50], [5, 50]], b=[[5, 50], [cases - 15, 50]])

    assert (
        "19 cases for 2 coefficients" in findings(cc.fit("case ~ x + g", study(19)))["sparse-data"]
    )
    assert findings(cc.fit("case ~ x + g", study(20))) == {}
    assert findings(cc.fit("case ~ x + g", study(19), method="firth")) == {}


def test_few_informative_sets():
    few, enough = (from_pairs(both=50, case_only=n, control_only=4, neither=50) for n in (5, 6))
    assert "9 informative" in findings(cc.fit("case ~ x", few, strata="set"))["sparse-data"]
    assert findings(cc.fit("case ~ x", enough, strata="set")) == {}


def test_separation():
    assert "`NV`" in findings(fitted("separated"))["separation"]
    assert "separation" not in findings(fitted("firth"))


def test_a_finding_names_the_models_that_it_concerns():
    fits = {"Plain": leisure("case ~ estrogen"), "Full": leisure("case ~ estrogen + obesity")}
    assert findings(fits)["many-missing"].startswith("Full: Missing values took out 50 of 315")
