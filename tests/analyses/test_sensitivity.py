"""`fit.sensitivity` and `fit.effectiveness`."""

import pytest

import ccmodel as cc
from tests.papers import R, data, fit, limits
from tests.reports import cells, findings, prose, statuses
from tests.support import close


def test_a_row_for_each_fit():
    main = fit()
    found = main.sensitivity(
        {"Men": main.update(subset="sex == 'M'"), "Joint": main.update(". ~ . + smoke")}
    )
    frame = found.to_frame()
    assert frame["analysis"].tolist() == ["Main analysis", "Men", "Joint"]
    assert limits(frame, analysis="Men") + limits(frame, analysis="Joint") == close(
        R["factors"]["men"] + R["factors"]["joint"]
    )
    assert frame["n"].tolist() == [600, (data()["sex"] == "M").sum(), 560]
    assert statuses(main, analyses=[found])["12e"] == "reported"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"subset": "sex == 'M'"}, "the analysis was restricted to the subset with sex = “M”"),
        (
            {"formula": ". ~ . + smoke"},
            "the model was also adjusted for smoke; further people were left out (missing smoke, "
            "n = 40)",
        ),
        ({"formula": ". ~ . - age"}, "the model was not adjusted for age"),
        ({"formula": ". ~ . - age + log(age)"}, "age was entered as its natural logarithm"),
        ({"formula": ". ~ . - high + sex"}, "the exposure was sex (M against F)"),
        ({"formula": "I(years > 2) ~ ."}, "the outcome was years > 2"),
        (
            {"method": "firth"},
            "the odds ratio was estimated by logistic regression with Firth's penalty; there were "
            "penalised profile-likelihood intervals and likelihood-ratio P values",
        ),
        ({"cluster": "set"}, "errors allowed for clustering by set"),
        ({"data": cc.Study(data()).derive(high="w > 2")}, "high was defined as w > 2"),
        ({"data": data().assign(high=data()["x"] == 1)}, "the values of high were different"),
        ({}, "nothing was changed"),
    ],
)
def test_the_text_says_just_how_a_fit_differs(change, said):
    main = fit("case ~ high + age", cc.Study(data()).derive(high="w > 1"))
    text = prose(main.report(analyses=[main.sensitivity({"B": main.update(**change)})]))
    assert f"In “B”, {said}." in text


def test_another_fits_warning_is_not_lost():
    main = fit(strata="set")
    found = main.sensitivity({"Unmatched": main.update(method="logistic")})
    assert findings(main, analyses=[found])["matching-ignored"].startswith("In “Unmatched”")


@pytest.mark.parametrize(
    "others", [{}, [1], {"A": 1}, {"Main analysis": fit()}, {"A": fit(level=0.9)}]
)
def test_errors(others):
    with pytest.raises(cc.CCModelError):
        fit().sensitivity(others)


def test_a_test_negative_report_leads_with_effectiveness():
    frame = data().assign(result=lambda d: d["case"].map({0: "Positive", 1: "Negative"}))
    found = fit(
        "result ~ x + age", frame, design="test-negative", subset="sex == 'M'", modifiers="w"
    )
    # The outcome is turned round, so the odds ratio is the inverse of R's.
    expected = [1 - 1 / x for x in R["factors"]["men"]]
    assert limits(found.effectiveness().to_frame(), level="") == close(expected)
    cell, report = "{:.1f} ({:.1f} to {:.1f})".format(*(100 * x for x in expected)), found.report()
    cell = cell.replace("-", "−")
    assert cell in cells(report, "estimates")[1] and cell in cells(report, "modification")[0]
    assert cell.replace("−", "-") in str(found)
    assert cell.replace("−", "-") in repr(report.figures["forest"]).replace("\n", " ")
    text = prose(report, "main-results")
    assert f"it was {100 * expected[0]:.1f}% (95% CI" in text and "odds ratio" not in text
    assert "test-positive cases" in prose(report, "participant-flow")


def test_a_reference_that_is_not_the_unvaccinated_is_a_warning():
    frame = data().assign(
        v=lambda d: d["smoke"].map({"a": "Boosted", "b": "Primed", "c": "Unvaccinated"})
    )
    with pytest.warns(cc.CCModelWarning, match="`Unvaccinated` counts as exposed"):
        fit("case ~ v", frame, design="test-negative")
    with pytest.raises(cc.CCModelError, match="fitted as an amount"):
        fit("case ~ age").effectiveness()


def test_a_cut_point_that_moves_with_the_people_is_stated_and_not_compared():
    ages, main = data()["age"], fit("case ~ I(age > median(age))")
    text = " ".join(str(main.sensitivity({"Old": main.update(subset="age > 55")})).split())
    assert f"median(age) was {ages[ages > 55].median():g}" in text and "It was" not in text
    assert f"median(age) was {ages.median():g}" in prose(main.report())


def test_a_reversed_outcome_stays_out_of_the_range():
    main = fit()
    others = {str(k): main.update(subset=f"age > {k}") for k in range(40, 45)}
    text = " ".join(str(main.sensitivity({**others, "Turned": main.update(case=0)})).split())
    assert "in the 5 others that could be compared with it (all but “Turned”)" in text


def test_those_who_lost_their_set_are_not_hidden_behind_the_missing_values():
    data = cc.datasets.leisure_world()
    is_case = data["case"] == 1
    data["estrogen"] = data["estrogen"].mask(is_case & (data["match_set"] == 2))
    data["extra"] = data["gallbladder"].mask(is_case & (data["match_set"] == 1))
    fit = cc.fit("case ~ estrogen", data, strata="match_set")
    result = fit.sensitivity({"More": fit.update(". ~ . + extra")})
    assert "(missing extra, n = 1), and all steps together left 305 participants" in " ".join(
        str(result).split()
    )


def test_a_change_that_the_names_of_levels_hide():
    main = fit("case ~ x + I(age > 50)")
    assert "age > 60" in str(main.sensitivity({"Older": fit("case ~ x + I(age > 60)")}))
    main = fit(design="cohort", time="years")
    capped = main.update(data=cc.Study(data()).derive(years="pmin(years, 2)"))
    assert "pmin(years, 2)" in str(main.sensitivity({"Capped": capped}))


def test_a_subset_that_takes_the_place_of_another():
    main = fit(subset="sex == 'F'")
    text = " ".join(str(main.sensitivity({"Young": main.update(subset="age < 60")})).split())
    assert "age < 60, in place of the subset with sex = “F”" in text
