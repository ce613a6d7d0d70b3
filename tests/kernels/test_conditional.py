"""Every path of the conditional likelihood, against a sum over all subsets."""

from itertools import combinations

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import nchypergeom_fisher

from ccmodel.kernels import conditional, fourier
from ccmodel.kernels.conditional import Conditional
from ccmodel.kernels.likelihood import Outcome, Problem, run_starts
from ccmodel.kernels.regression import solve
from tests.support import close

SHAPES = {
    "one case": [(2, 1), (5, 1), (3, 1)],
    "one control": [(3, 2), (6, 5)],
    "several": [(4, 2), (10, 3), (9, 4), (12, 6)],
    "mixed": [(2, 1), (7, 3), (4, 3), (5, 1), (3, 0), (8, 2), (2, 2), (3, 2)],
}


def study(shapes, seed):
    rng = np.random.default_rng(seed)
    y = np.concatenate([rng.permutation(np.arange(n) < m) for n, m in shapes]).astype(float)
    sets = np.repeat(np.arange(len(shapes)), [n for n, _ in shapes])
    return rng.normal(size=(3, len(y))), y, sets, rng.normal(size=len(y))


def enumerate_subsets(z, y, sets, offset, theta):
    loglik, score, information = 0.0, np.zeros(3), np.zeros((3, 3))
    eta = theta @ z + offset
    for s in np.unique(sets):
        rows = np.flatnonzero(sets == s)
        cases = rows[y[rows] == 1]
        subsets = [list(c) for c in combinations(rows, len(cases))]
        logs = np.array([eta[c].sum() for c in subsets])
        sums = np.array([z[:, c].sum(axis=1) for c in subsets])
        chance = np.exp(logs - logsumexp(logs))
        centred = sums - chance @ sums
        loglik += eta[cases].sum() - logsumexp(logs)
        score += z[:, cases].sum(axis=1) - chance @ sums
        information += centred.T * chance @ centred
    return loglik, score, information


def assert_same(value, expected):
    assert value.loglik == close(expected[0], 1e-10, 1e-11)
    assert value.score == close(expected[1], 1e-9, 1e-11)
    assert value.information == close(expected[2], 1e-9, 1e-11)


@pytest.mark.parametrize("size", [0, 0.7, 8, 60, 900])
@pytest.mark.parametrize("shapes", SHAPES)
def test_equals_enumeration(shapes, size):
    z, y, sets, offset = study(SHAPES[shapes], 1)
    theta = size * np.array([1.0, -0.6, 0.3])
    likelihood = Conditional(z, Outcome("conditional", y, None, offset, run_starts(sets)))
    expected = enumerate_subsets(z, y, sets, offset, theta)
    assert_same(likelihood.evaluate(theta), expected)
    assert z @ likelihood.residuals(theta) == close(expected[1], 1e-9, 1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_weights_equal_repeated_rows(seed):
    z, y, sets, offset = study([(2, 1), (3, 1), (4, 2), (3, 2), (2, 1), (4, 1)], seed)
    weights = np.random.default_rng(seed).integers(1, 4, len(y))
    rows = np.repeat(np.arange(len(y)), weights)
    theta = np.array([1.0, -0.6, 0.3])
    outcome = Outcome("conditional", y, weights.astype(float), offset, run_starts(sets))
    expected = enumerate_subsets(z[:, rows], y[rows], sets[rows], offset[rows], theta)
    assert_same(Conditional(z, outcome).evaluate(theta), expected)


@pytest.mark.parametrize("shapes", SHAPES)
def test_skew_is_the_gradient_of_the_log_determinant(shapes):
    z, y, sets, offset = study(SHAPES[shapes], 2)
    theta = np.array([0.5, -0.6, 0.3])
    likelihood = Conditional(z, Outcome("conditional", y, None, offset, run_starts(sets)))

    def log_det(at):
        return np.linalg.slogdet(enumerate_subsets(z, y, sets, offset, at)[2])[1]

    slopes = [(log_det(theta + h) - log_det(theta - h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    inverse = np.linalg.inv(likelihood.evaluate(theta).information)
    assert likelihood.skew(theta, inverse) == close(slopes, 1e-6, 1e-7)


def test_a_stratum_of_thousands_matches_the_hypergeometric_distribution():
    x = np.repeat([1.0, 0, 1, 0], [400, 600, 700, 2300])
    y = np.repeat([1.0, 0], [1000, 3000])
    solution = solve(Problem(Outcome("conditional", y, starts=np.array([0])), [x]))
    estimate, error = solution.contrast(np.ones(1))
    exposed_cases = nchypergeom_fisher(4000, 1100, 1000, np.exp(estimate))
    support = np.arange(1001)
    chance = exposed_cases.pmf(support)
    assert chance @ support == close(400, 1e-9)
    assert error**-2 == close(chance @ (support - 400) ** 2)
    assert solution.converged


@pytest.mark.parametrize("scale", [1, 3, 30])
def test_many_small_sets_by_recursion(monkeypatch, scale):
    """The largest scale is past its reach, and goes to the careful method."""
    monkeypatch.setattr(conditional, "_MANY_SETS", 1)
    z, y, sets, offset = study([(10, 3), (8, 3), (7, 3), (4, 2), (9, 4), (5, 1), (12, 8)], 5)
    theta = scale * np.array([0.4, -0.3, 0.2])
    likelihood = Conditional(z, Outcome("conditional", y, None, offset, run_starts(sets)))
    loglik, score, information = enumerate_subsets(z, y, sets, offset, theta)
    found = likelihood.evaluate(theta)
    assert found.loglik == close(loglik, 1e-11) and found.information == close(information, 1e-9)
    assert [found.score, likelihood.score(theta), z @ likelihood.residuals(theta)] == [
        close(score, 1e-9)
    ] * 3


@pytest.mark.parametrize("effect", [0, 1, 8, 1_000])
def test_large_sets_end_where_they_would_from_no_effect(monkeypatch, effect):
    rng, starts = np.random.default_rng(1), np.arange(0, 600, 150)
    x = rng.normal(size=(2, 600))
    y = (effect * x[0] + rng.logistic(size=600) > effect / 2) * 1.0
    problem = Problem(Outcome("conditional", y, starts=starts), list(x))
    quick = solve(problem)
    monkeypatch.setattr(conditional, "_LARGE_SET", 1_000)
    slow = solve(problem)
    assert quick.converged and bool(quick.separation) == bool(slow.separation)
    assert quick.contrast(np.array([1.0, 0]))[0] == close(slow.contrast(np.array([1.0, 0]))[0])
    assert effect > 1 or quick.iterations < slow.iterations


@pytest.mark.parametrize(("size", "cases"), [(5_000, 63), (300, 150), (500, 420)])
def test_hermites_rule_agrees_with_the_exact_one(monkeypatch, size, cases):
    """Rare cases give the most skewed distribution, and so the worst error."""
    z, theta = np.random.default_rng(1).normal(size=(2, size)), np.array([0.3, -0.1])
    outcome = Outcome("conditional", (np.arange(size) < cases) * 1.0, starts=np.array([0]))
    quick = Conditional(z, outcome).evaluate(theta)
    monkeypatch.setattr(fourier, "_NEARLY_NORMAL", np.inf)
    exact = Conditional(z, outcome).evaluate(theta)
    assert quick.loglik == close(exact.loglik, 1e-13)
    assert quick.score == close(exact.score, 1e-10)
    assert (
        0 < np.abs(np.linalg.solve(exact.information, quick.information) - np.eye(2)).max() < 1e-10
    )
