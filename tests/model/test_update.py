"""`subset=`, `fit.update`, and arguments that belong to other packages."""

import pytest

import ccmodel as cc
from tests.papers import R, data, fit, limits
from tests.reports import prose
from tests.support import close


@pytest.mark.parametrize("subset", ["sex == 'M'", data()["sex"] == "M", lambda d: d["sex"] == "M"])
def test_a_subset_is_rs(subset):
    found = fit(subset=subset)
    assert limits(found.tidy(), term="x") == close(R["factors"]["men"])
    assert found.update(level=0.9).nobs == found.nobs == (data()["sex"] == "M").sum()


def test_the_undecided_leave_at_a_step_of_their_own():
    found = fit(subset="smoke != 'a'")
    steps = found.flow.to_frame().set_index("label")["total"]
    assert steps["Not in the subset with smoke ≠ “a”"] == (data()["smoke"] == "a").sum()
    assert steps["Not known to be in the subset"] == 40
    assert "was restricted to the subset with smoke ≠ “a”." in prose(found.report())


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (". ~ . + sex", "case ~ x + factor(smoke) + I(age > 50) + strata(set) + sex"),
        ("~ . - I(age > 50)", "case ~ x + factor(smoke) + strata(set)"),
        (". ~ . - x + log(z)", "case ~ log(z) + factor(smoke) + I(age > 50) + strata(set)"),
        (". ~ sex + .", "case ~ x + sex + factor(smoke) + I(age > 50) + strata(set)"),
        ("I(. == 0) ~ . - strata(set)", "I(case == 0) ~ x + factor(smoke) + I(age > 50)"),
        ("case ~ sex + x", "case ~ x + sex"),
    ],
)
def test_an_updated_formula(change, expected):
    found = fit("case ~ x + factor(smoke) + I(age > 50) + strata(set)").update(change)
    assert found.estimates()["estimate"].tolist() == close(
        fit(expected).estimates()["estimate"].tolist()
    )
    assert sorted(found.params.index) == sorted(fit(found.formula).params.index)


def test_arguments_stay_unless_they_are_changed():
    frame = data().rename(columns={"age": "age (years)"})
    first = fit(
        "case ~ x + `age (years)` + offset(log(years))",
        frame,
        design="cohort",
        subset="x < 9 & sex == 'F'",
    )
    found = first.update(". ~ . + smoke", subset=None).update(". ~ . - smoke")
    assert limits(found.tidy(), term="x") == close(R["factors"]["rate"])
    assert first.update(data=frame[:300]).nobs == (frame["sex"][:300] == "F").sum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit("case ~ x + factor(smoke)").update(". ~ . - smoke"), r"as `factor\(smoke\)`"),
        (lambda: fit().update(". ~ . - x"), "lacks the exposure"),
        (lambda: fit(subset="age > 200"), "No one is in"),
        (lambda: fit(subset="age"), "true or false"),
        (lambda: fit(family="binomial"), "Logistic regression is the default"),
        (lambda: fit(**{"na.action": "na.omit"}), "always left out"),
        (lambda: fit().update(stratta="set"), "Did you mean `strata`.*`subset`"),
        (lambda: cc.risk_factors("case", data(), ["x"], cov_type="HC0"), "give `cluster`"),
    ],
)
def test_errors(call, message):
    with pytest.raises(cc.CCModelError, match=message):
        call()


def test_an_unknown_argument_is_still_a_type_error():
    with pytest.raises(TypeError):
        fit(family="binomial")


@pytest.mark.parametrize("old", ["(age > 60)", "I(age > 60)", "(!is.na(smoke))"])
def test_a_condition_in_brackets_can_be_removed(old):
    term = old.removeprefix("I")
    assert fit(f"case ~ x + {old}").update(f". ~ . - {term}").llf == close(fit("case ~ x").llf)
    with pytest.raises(cc.CCModelError, match="no term of this model"):
        fit("case ~ x + sex").update(f". ~ . - (sex + {term})")
