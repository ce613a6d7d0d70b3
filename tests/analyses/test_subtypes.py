"""`fit.subtypes`, against R."""

import pytest

import ccmodel as cc
from tests.papers import LIMITS, R, data, fit, limits
from tests.reports import prose
from tests.support import close, codes

EXPECTED = R["subtypes"]


def numbers(found):
    return [found.heterogeneity.statistic, found.heterogeneity.df, found.heterogeneity.p_value]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("plain", {}),
        ("weighted", {"weights": "w"}),
        ("matched", {"strata": "set"}),
        ("rates", {"design": "cohort", "time": "years"}),
    ],
)
def test_likelihoods(name, options):
    found = fit(**options).subtypes("kind")
    for own, expected in zip(
        found.to_frame()[LIMITS].to_numpy(), EXPECTED[name]["ratios"], strict=True
    ):
        assert own.tolist() == close(expected, 1e-5)
    assert numbers(found) == close(EXPECTED[name]["test"], 1e-5)
    assert found.heterogeneity.method == "likelihood-ratio"


@pytest.mark.parametrize(("name", "weights"), [("risks", None), ("weighted_risks", "w")])
def test_risks_have_a_robust_test(name, weights):
    found = fit(design="cohort", weights=weights).subtypes("kind")
    assert numbers(found) == close(EXPECTED[name]) and found.heterogeneity.method == "wald"


def test_strata_whose_controls_serve_every_kind():
    found = fit(strata="centre").subtypes("kind")
    assert limits(found.to_frame(), subtype="A") == close(EXPECTED["centres"])
    # R's test is in the unconditional model, which in strata this large is nearly the same.
    assert numbers(found)[:2] == close(EXPECTED["near_centres"][:2], 0.02)


def test_cases_of_no_known_kind_are_counted():
    main = fit()
    found = main.subtypes("kind")
    assert found.to_frame()["cases"].sum() == 188 and "missing-subtype" in codes(found)
    assert "Kind was not known for 12 cases" in prose(main.report(analyses=[found]))


def test_a_label_for_controls_is_no_kind_but_a_subgroup_is_a_warning():
    named = fit(frame=data().assign(kind=lambda d: d["kind"].mask(d["case"] == 0, "Control")))
    found = named.subtypes("kind")
    assert numbers(found) == close(EXPECTED["plain"]["test"], 1e-5)
    assert "subtype-of-controls" in codes(named.subtypes("sex")) - codes(found)


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("case", {}, "needs 2 to 20"),
        ("x", {}, "is in the model"),
        ("kind", {"formula": "case ~ x * sex"}, "no single effect"),
        ("kind", {"formula": "case ~ x", "method": "exact"}, "compares regressions"),
    ],
)
def test_errors(column, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        fit(**options).subtypes(column)
