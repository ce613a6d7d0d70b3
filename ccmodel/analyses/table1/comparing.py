"""Standardised differences and tests of a variable between groups, with rows counted by weight."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ccmodel.common import rounding
from ccmodel.common.results import HypothesisTest
from ccmodel.data.columns import Categories
from ccmodel.model.effects import chi_squared_test, untested
from ccmodel.text.spread import moments
from ccmodel.text.traits import Group, Trait

UNTESTED = untested()
_Sample = tuple[np.ndarray, np.ndarray]


def differences(trait: Trait, first: Group, second: Group) -> np.ndarray:
    """The first less the second, over the root of the mean variance; by level, or for a number."""
    with np.errstate(all="ignore"):
        if isinstance(trait.values, Categories):
            a, b = (n / n.sum() for n in (first.tally(trait.values), second.tally(trait.values)))
            return np.asarray((a - b) / np.sqrt((a * (1 - a) + b * (1 - b)) / 2))
        parts = [group.known(trait.values) for group in (first, second)]
        if not all(len(x) for x, _ in parts):
            return np.array([math.nan])
        means, deviations = np.array([moments(*part) for part in parts]).T
        return np.array([(means[0] - means[1]) / np.sqrt(np.mean(deviations**2))])


def test(trait: Trait, groups: Sequence[Group], *, by_ranks: bool) -> HypothesisTest:
    """For independent people. Its `method` is the test's name in a paper."""
    if isinstance(trait.values, Categories):
        return _of_counts(np.array([group.tally(trait.values) for group in groups], float))
    known = (group.known(trait.values) for group in groups)
    samples = [(x, np.ones(len(x)) if w is None else w) for x, w in known if len(x)]
    if len(samples) < 2 or not np.ptp(np.concatenate([x for x, _ in samples])):
        return UNTESTED
    return _of_ranks(samples) if by_ranks else _of_means(samples)


def _of_counts(counts: np.ndarray) -> HypothesisTest:
    from ccmodel.kernels.exact import exact_odds_ratio

    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return UNTESTED
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    sparse = rounding.settled(expected.min()) < 5
    if sparse and counts.shape == (2, 2):
        p_value = exact_odds_ratio(counts[None], 0.95).p_value
        return HypothesisTest(math.nan, math.nan, p_value, "Fisher's exact test")
    statistic = float(np.sum((counts - expected) ** 2 / expected))
    df = math.prod(n - 1 for n in counts.shape)
    name, note = "Pearson's chi-squared test", "sparse-table" if sparse else ""
    return chi_squared_test(statistic, df, name, note)


def _of_means(samples: Sequence[_Sample]) -> HypothesisTest:
    """Welch's (1951) test, which for two groups is his t test."""
    sizes, count = np.array([w.sum() for _, w in samples]), len(samples)
    means, deviations = np.array([moments(*sample) for sample in samples]).T
    name = "Welch's t test" if count == 2 else "Welch's analysis of variance"
    errors = deviations**2 / sizes
    if count == 2 and errors.sum() > 0:
        statistic = (means[0] - means[1]) ** 2 / errors.sum()
        df = errors.sum() ** 2 / np.sum(errors**2 / (sizes - 1))
    elif (errors > 0).all():
        shares = 1 / errors / np.sum(1 / errors)
        spread = np.sum((1 - shares) ** 2 / (sizes - 1)) / (count**2 - 1)
        between = np.sum((means - shares @ means) ** 2 / errors) / (count - 1)
        statistic, df = between / (1 + 2 * (count - 2) * spread), 1 / (3 * spread)
    else:
        return UNTESTED
    return HypothesisTest(statistic, df, float(special.fdtrc(count - 1, df, statistic)), name)


def _of_ranks(samples: Sequence[_Sample]) -> HypothesisTest:
    """Kruskal and Wallis's test, with ties at their mean rank and no correction for continuity."""
    values, weights = (np.concatenate(part) for part in zip(*samples, strict=True))
    groups = np.repeat(np.arange(len(samples)), [len(x) for x, _ in samples])
    codes = np.unique(values, return_inverse=True)[1]
    tied = np.bincount(codes, weights)
    centred = (np.cumsum(tied) - tied / 2 - tied.sum() / 2)[codes]
    between = np.sum(np.bincount(groups, weights * centred) ** 2 / np.bincount(groups, weights))
    statistic, df = float((tied.sum() - 1) * between / (weights @ centred**2)), len(samples) - 1
    name = "the Wilcoxon rank-sum test" if df == 1 else "the Kruskal-Wallis test"
    return chi_squared_test(statistic, df, name)
