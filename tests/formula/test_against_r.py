"""R's formula dialect gives R's fits (reference/formulas.R)."""

import numpy as np
import pytest

import ccmodel as cc
from tests.support import close, from_r, reference_data

R = from_r("formulas")
DATA = reference_data("simulated")


def assert_same(fit, expected):
    tidy = fit.tidy()
    assert fit.llf == close(expected["loglik"], rel=1e-9)
    assert list(tidy.log_estimate) == close(expected["log_estimate"], abs=1e-8)
    assert list(tidy.log_std_error) == close(expected["std_error"])


@pytest.mark.parametrize("formula", R["logistic"])
def test_logistic(formula):
    assert_same(cc.fit(formula, DATA), R["logistic"][formula])


@pytest.mark.parametrize("formula", R["conditional"])
def test_conditional(formula):
    assert_same(cc.fit(f"{formula} + strata(set)", DATA), R["conditional"][formula])


@pytest.mark.parametrize("formula", R["loglik"])
def test_another_coding_has_the_same_likelihood(formula):
    assert cc.fit(formula, DATA).llf == close(R["loglik"][formula], rel=1e-9)


def test_a_dot_is_every_other_column():
    assert_same(cc.fit("y ~ . - z", DATA[["x", "y", "age", "z", "g"]]), R["dot"])


@pytest.mark.parametrize(
    ("patsy", "r"),
    [
        ('y ~ C(g, Treatment("b")) + x', 'y ~ relevel(factor(g), ref = "b") + x'),
        ("y ~ C(g, Treatment(reference=1)) + x", 'y ~ relevel(factor(g), ref = "b") + x'),
        ("y ~ C(score, Treatment(3))", "y ~ relevel(factor(score), ref = 3)"),
        ("y ~ C(g, levels=['c', 'a', 'b'])", 'y ~ factor(g, levels = c("c", "a", "b"))'),
        ("y ~ Q('body.mass') + Q(\"pack years\")", "y ~ body.mass + `pack years`"),
        ("y ~ np.log2(dose) + np.exp(z) + np.abs(z)", "y ~ log(dose, 2) + exp(z) + abs(z)"),
        ("y ~ age + I(age**2)", "y ~ age + I(age^2)"),
        ("y ~ (x + g + z)**2", "y ~ (x + g + z)^2"),
        ("y ~ C(g, Sum) + x", "y ~ C(factor(g), contr.sum) + x"),
        ("y ~ C(g, Helmert())", "y ~ C(factor(g), contr.helmert)"),
        ("y ~ C(score, Poly)", "y ~ C(factor(score), contr.poly)"),
        ("y ~ standardize(age, ddof=1) + center(z)", "y ~ scale(age) + scale(z, scale = FALSE)"),
        ("y ~ I((age > 50) & (x == 'yes'))", 'y ~ I(age > 50 & x == "yes")'),
        ("y ~ I(g.isin(['a', 'c']))", 'y ~ I(g %in% c("a", "c"))'),
    ],
)
def test_patsy_spellings(patsy, r):
    assert_same(cc.fit(patsy, DATA), R["logistic"][r])


def test_patsys_natural_spline_spans_the_same_curves():
    fit = cc.fit("y ~ cr(age, knots=[40, 60], lower_bound=30, upper_bound=70)", DATA)
    same = "y ~ ns(age, knots = c(40, 60), Boundary.knots = c(30, 70))"
    assert fit.llf == close(R["logistic"][same]["loglik"], rel=1e-9)
    assert list(fit.estimates().estimate) == close(list(cc.fit(same, DATA).estimates().estimate))


def test_the_callers_own_functions_and_settings():
    def square(x):
        return x**2

    def powers(x):
        return np.column_stack([x, x**2])

    edges = [0, 40, 60, np.inf]  # noqa: F841 (the formula reads it)
    assert_same(cc.fit("y ~ age + square(age)", DATA), R["logistic"]["y ~ age + I(age^2)"])
    assert_same(cc.fit("y ~ powers(age)", DATA), R["logistic"]["y ~ age + I(age^2)"])
    expected = R["logistic"]["y ~ cut(age, c(0, 40, 60, Inf))"]
    assert_same(cc.fit("y ~ cut(age, edges)", DATA), expected)


def test_a_negated_term_stays_one_term_when_the_formula_is_written_out():
    data = DATA.assign(old=DATA.age > 50)
    updated = cc.fit("y ~ (!old)", data).update(". ~ . + age")
    assert updated.llf == close(cc.fit("y ~ old + age", data).llf, rel=1e-9)
    assert list(updated.tidy().term) == ["!old", "age"]
