"""How well fitted probabilities `p` agree with outcomes `y`. `weights` repeat rows."""

from __future__ import annotations

import numpy as np


def quantiles(values: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """R's default quantiles of the values, each repeated by its weight."""
    order = np.argsort(values)
    people = np.cumsum(weights[order])
    places = np.round((people[-1] - 1) * shares, 9)
    low, high = (
        values[order][np.searchsorted(people, whole(places), "right")]
        for whole in (np.floor, np.ceil)
    )
    return low + (high - low) * (places % 1)


def tenths(p: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The people, observed cases and expected cases (3, groups) between the deciles of `p`.

    Ties stay together, below a cut, so there may be fewer than ten groups.
    """
    cuts = quantiles(p, weights, np.arange(1, 10) / 10)
    groups = np.searchsorted(cuts, p)
    found = np.array([np.bincount(groups, weights * x) for x in (1, y, p)])
    return found[:, found[0] > 0]


def hosmer_lemeshow(groups: np.ndarray) -> float:
    people, observed, expected = groups
    return float(np.sum((observed - expected) ** 2 / (expected * (1 - expected / people))))


def concordance(p: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The c statistic, with its standard error by DeLong et al. (1988). A tie counts a half."""
    ranks = np.unique(p, return_inverse=True)[1]
    cases, others = (np.bincount(ranks, weights * (y == side)) for side in (1, 0))
    below = (np.cumsum(others) - others / 2) / others.sum()
    above = 1 - (np.cumsum(cases) - cases / 2) / cases.sum()
    c = float(cases @ below / cases.sum())
    if min(cases.sum(), others.sum()) < 2:
        return c, np.nan
    parts = ((cases, below), (others, above))
    return c, float(np.sqrt(sum(n @ (x - c) ** 2 / (n.sum() * (n.sum() - 1)) for n, x in parts)))


def inflation(covariance: np.ndarray, own: np.ndarray) -> float:
    """The generalised variance inflation of the coefficients `own` (Fox and Monette 1992)."""
    spread = np.sqrt(np.diag(covariance))
    r = covariance / np.outer(spread, spread)
    logs = [np.linalg.slogdet(r[np.ix_(part, part)])[1] for part in (own, ~own)]
    return float(np.exp(sum(logs) - np.linalg.slogdet(r)[1]))
