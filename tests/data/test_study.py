"""`Study`: recruitment, exclusions and the flow that they give."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.reports import findings, prose
from tests.studies import from_tables, simulated
from tests.support import close, codes

DATA = simulated()
# Connor et al. (2002): 571 cases and 588 controls took part, and 529 and 584 had data on sleep.
DRIVERS = pd.concat(
    [from_tables(a=[[65, 30], [464, 554]]), pd.DataFrame({"case": [1] * 42 + [0] * 4})]
)
ELIGIBLE = {"stage": "Eligible", "cases": 615, "controls": 746}
DECLINED = {"excluded": "Did not take part", "cases": 44, "controls": 158}


def test_recruitment():
    fit = cc.fit("case ~ x", cc.Study(DRIVERS, recruitment=[ELIGIBLE, DECLINED]))
    flow = fit.flow.to_frame()
    assert list(flow.cases) == [615, 44, 571, 42, 529]
    assert list(flow.controls) == [746, 158, 588, 4, 584]
    assert "92.8% of cases, 78.8% of controls" in str(fit.flow)
    found = fit.tidy().iloc[0]
    assert [found.estimate, found.conf_low, found.conf_high] == close(
        [2.587, 1.650, 4.056], abs=5e-4
    )


def test_counts_that_do_not_add_up_show_the_difference():
    wrong = [ELIGIBLE, {**DECLINED, "cases": 41}]
    with pytest.raises(cc.CCModelError, match="574 expected and 571 found, a difference of 3"):
        cc.fit("case ~ x", cc.Study(DRIVERS, recruitment=wrong))
    with pytest.raises(cc.CCModelError, match="difference of 3"):
        cc.Study(
            DRIVERS, recruitment=[*wrong, {"stage": "Took part", "cases": 571, "controls": 588}]
        )


def test_recruitment_allows_for_people_whose_group_is_missing():
    steps = [{"stage": "Enrolled", "exposed": 120, "unexposed": 1_039}]
    flow = cc.fit("case ~ x", cc.Study(DRIVERS, design="cohort", recruitment=steps)).flow.to_frame()
    assert list(flow.exposed) == [120, 95, 0, 95]
    with pytest.raises(cc.CCModelError, match="exposed"):
        steps = [{"stage": "Enrolled", "exposed": 90, "unexposed": 1_069}]
        cc.fit("case ~ x", cc.Study(DRIVERS, design="cohort", recruitment=steps))


def test_a_cohorts_flow_has_its_losses_by_exposure():
    data = DATA.assign(case=DATA.case.mask(DATA.index < 30))
    lost = cc.fit("case ~ I(z > 0)", data, design="cohort").flow.to_frame().iloc[1]
    assert lost.label.startswith("Lost to follow-up")
    assert [lost.exposed, lost.total] == [(DATA.z[:30] > 0).sum(), 30]


@pytest.mark.parametrize(
    "condition",
    [
        "z > 1 | g == 'a'",
        "(z > 1) or (g == 'a')",
        "!(z <= 1 & g %in% c('b', 'c'))",
        (DATA.z > 1) | (DATA.g == "a"),
        ((DATA.z > 1) | (DATA.g == "a")).to_numpy(),
        lambda data: (data.z > 1) | (data.g == "a"),
    ],
)
def test_exclusions(condition):
    study = cc.Study(DATA)
    fit = cc.fit("case ~ x", study.exclude(condition, reason="Not eligible"))
    leaving = DATA[(DATA.z > 1) | (DATA.g == "a")]
    step = fit.flow.to_frame().iloc[1]
    assert (step.label, step.cases, step.total) == (
        "Not eligible",
        leaving.case.sum(),
        len(leaving),
    )
    assert cc.fit("case ~ x", study).nobs == len(DATA)


def test_each_person_leaves_once():
    study = cc.Study(DATA).exclude("z > 0", reason="First").exclude("z > 1", reason="Second")
    assert list(cc.fit("case ~ x", study).flow.to_frame().total[1:3]) == [(DATA.z > 0).sum(), 0]


def test_an_exclusion_that_cannot_be_decided_is_noted():
    data = DATA.assign(age=np.where(DATA.index < 9, np.nan, 40))
    fit = cc.fit("case ~ x", cc.Study(data).exclude("age < 18", reason="Children"))
    assert fit.nobs == len(DATA)
    assert "exclusion-undecided" in codes(fit)


def test_excluded_rows_may_hold_anything():
    data = DATA.astype(object)
    data.loc[0, ["case", "z"]] = ["withdrew", "?"]
    fit = cc.fit("case ~ z", cc.Study(data).exclude("case == 'withdrew'", reason="Withdrew"))
    assert fit.llf == close(cc.fit("case ~ z", DATA[1:]).llf)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda s: s.exclude("z", reason="r"), "true or false"),
        (lambda s: s.exclude("zz > 1", reason="r"), "Did you mean `z`"),
        (lambda s: s.exclude("g == 'd'", reason="r"), "no level `d`"),
        (lambda s: s.exclude("z = 1", reason="r"), "=="),
        (lambda s: s.exclude([True], reason="r"), "1 value"),
        (lambda s: s.exclude((DATA.z > 1)[::-1], reason="r"), "indexed differently"),
        (lambda s: cc.fit("case ~ x", s.exclude("z < 99", reason="All")), "No rows are left.*All"),
        (lambda s: cc.Study(s, text={"fundng": "x"}), "Did you mean `funding`"),
        (lambda s: cc.Study(s, labels={"zz": "x"}), "Did you mean `z`"),
        (lambda s: cc.Study(s, labels={"g": {"levels": {"d": "D"}}}), "level `d`"),
        (lambda s: cc.Study(s, recruitment=[DECLINED]), "begin with a `stage`"),
        (
            lambda s: cc.fit("case ~ x", cc.Study(s, design="cohort"), design="case-control"),
            "one place",
        ),
    ],
)
def test_clear_errors(make, message):
    with pytest.raises(cc.CCModelError, match=message):
        make(cc.Study(DATA))


@pytest.mark.parametrize(
    ("labels", "eligible"),
    [
        (("Potentially eligible", "Not eligible", "Eligible"), 800),
        (("Eligible", "Declined", "Eligible and consented"), 1000),
        (("Eligible by age", "Unable to consent", "Eligible"), 800),
        (("Records", "Other diagnosis", "Potentially eligible"), 800),
    ],
)
def test_who_counts_as_eligible(labels, eligible):
    kinds, counts = ("stage", "excluded") * 2, (1000, 200, 800, 485)
    steps = [
        {kind: label, "total": n}
        for kind, label, n in zip(kinds, (*labels, "No sample"), counts, strict=True)
    ]
    fit = cc.fit("case ~ estrogen", cc.Study(cc.datasets.leisure_world(), recruitment=steps))
    assert fit.flow.participation["total"] == 315 / eligible


def test_those_who_may_be_eligible_are_not_called_eligible():
    steps = [
        {"stage": "Potentially eligible", "cases": 163, "controls": 262},
        {"excluded": "Not eligible", "cases": 100, "controls": 10},
    ]
    fit = cc.fit("case ~ estrogen", cc.Study(cc.datasets.leisure_world(), recruitment=steps))
    assert "262 controls potentially eligible" in prose(fit.report())
    assert "of the cases potentially eligible" in findings(fit)["differential-participation"]
