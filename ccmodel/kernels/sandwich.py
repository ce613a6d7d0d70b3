"""Robust variances by cluster, and how far a contrast's own clusters can be trusted.

`z` is a (columns, rows) array, centred within any sets. `variances` holds each row's weight in
the information, which is `(z * variances) @ z.T`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ccmodel.kernels.likelihood import Outcome
from ccmodel.kernels.newton import axes

# The variance of an effect that a cluster's members share, on the scale of the linear predictor.
# Without one, a single large cluster would seem to weigh as little as its many rows make it.
_SHARED = 0.05
# The share of the variance that splitting sets may always cost.
_HARMLESS = 0.05
_MOST_LINKS = 20_000_000
# With no cluster above this share of the information for each contrast, every test has its size.
_NEGLIGIBLE = 0.005


def centred(
    z: np.ndarray, outcome: Outcome, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The columns less their fitted mean in each set, so that each row has a score of its own;
    and the rows' `variances`, which for a log-binomial model are those of a Poisson one.
    """
    weights = 1.0 if outcome.weights is None else outcome.weights
    if outcome.family == "log-binomial":
        return z, np.full(len(residuals), np.average(outcome.y, weights=outcome.weights)) * weights
    expected = np.maximum(weights * outcome.y - residuals, 0)
    binomial = np.maximum(expected * (1 - expected / weights), 0)
    if outcome.starts is None:
        return z, binomial if outcome.family == "logistic" else expected
    if outcome.family == "conditional":
        several = np.repeat(np.add.reduceat(expected, outcome.starts) > 1.5, outcome.sizes)
        expected = np.where(several, binomial, expected)
    totals = np.maximum(np.add.reduceat(expected, outcome.starts), 1e-300)
    means = np.add.reduceat(z * expected, outcome.starts, axis=1) / totals
    return z - np.repeat(means, outcome.sizes, axis=1), expected


@dataclass(frozen=True, eq=False)
class Sandwich:
    """The independent units of a robust variance: `codes` has each row's, and `factor` scales it.

    The units are the clusters, with the factor G / (G - 1). Where clusters would cut through small
    sets they are the sets, and `links` marks those that share a cluster (Aronow et al. 2015).

    `z` is in coordinates that make the information the identity, and `whiten` leads there. `lost`
    is the part of it that goes into the baselines of sets that are split between units.
    """

    codes: np.ndarray
    factor: float
    links: Any
    joins_sets: bool
    z: np.ndarray
    variances: np.ndarray
    whiten: np.ndarray
    lost: np.ndarray

    @classmethod
    def of(
        cls,
        z: np.ndarray,
        variances: np.ndarray,
        clusters: np.ndarray,
        sets: np.ndarray | None = None,
    ) -> Sandwich:
        count, codes = int(np.count_nonzero(np.bincount(clusters))), clusters
        values, vectors = axes((z * variances) @ z.T)
        whiten = vectors / np.sqrt(np.maximum(values, 1e-14))
        z, links, lost = whiten.T @ z, None, np.zeros((len(z), len(z)))
        if sets is not None:
            keys, parts = np.unique(sets * (int(codes.max()) + 1) + codes, return_inverse=True)
            own, cluster = np.divmod(keys, int(codes.max()) + 1)
            totals = np.bincount(sets, variances)
            sums = _sums(parts, z * variances) / np.sqrt(np.maximum(totals[own], 1e-300))[:, None]
            lost = sums.T @ sums
            # Beyond this, the loss costs a test more than having only the sets as its units.
            if np.trace(lost) / len(z) > max(_HARMLESS, 2 / np.count_nonzero(totals)) + 1e-9:
                units, links = _linked(own, cluster)
                codes, count, lost = units[sets], 0, 0 * lost
        factor = count / (count - 1) if count > 1 else 1.0
        return cls(
            codes,
            factor,
            links,
            joins_sets=not count,
            z=z,
            variances=variances,
            whiten=whiten,
            lost=lost,
        )

    def covariance(self, influence: np.ndarray) -> np.ndarray:
        """Of estimates whose errors are the sums of the rows of `influence`."""
        sums = _sums(self.codes, influence)
        return sums.T @ self._with_linked(sums) * self.factor

    def error_rate(self, contrasts: np.ndarray) -> float:
        """How often a Wald test of these contrasts, at the 5% level, would reject a true null.

        The sandwich is too small on average, as residuals are, and it varies. Both follow from the
        design alone, under a working model. Its first two moments are matched to a Wishart's, so
        that the statistic is a scaled Hotelling's T² (Satterthwaite's degrees of freedom, as Bell
        and McCaffrey 2002 and Pustejovsky and Tipton 2018 use them).
        """
        from scipy.special import chdtri, fdtrc

        contrasts, q = contrasts @ self.whiten, len(contrasts)
        shared, total, largest = self._working
        if largest * q < _NEGLIGIBLE and np.trace(self.lost) < _NEGLIGIBLE:
            return 0.05
        plain = np.linalg.qr(contrasts.T)[0]
        values, vectors = np.linalg.eigh(plain.T @ total @ plain)
        c = (plain @ vectors / np.sqrt(values)).T
        # (units, q, columns): each unit's information, and the variance of its score, times `c`.
        weighted = self.z * self.variances
        pull = np.stack([_sums(self.codes, weighted * row) for row in c @ self.z], axis=1)
        spread = pull + (shared @ c.T)[:, :, None] * shared[:, None, :]
        near, own = self._with_linked(pull), spread @ c.T
        shrunk = np.tensordot(pull @ total / 2 - spread, near, ([0, 2], [0, 2]))
        kept = np.linalg.eigvalsh(np.eye(q) + shrunk + shrunk.T - plain.T @ self.lost @ plain)
        if kept[0] < 1e-6:
            return 1.0
        mean, traces = q / np.sum(1 / kept), np.trace(own, axis1=1, axis2=2)
        variance = np.sum(own * self._with_linked(own)) + traces @ self._with_linked(traces)
        df = mean * q * (q + 1) / variance - q + 1
        if df <= 0:
            return 1.0
        threshold = chdtri(q, 0.05) * mean * self.factor
        return float(fdtrc(q, df, threshold * df / (q * (df + q - 1))))

    @cached_property
    def _working(self) -> tuple[np.ndarray, np.ndarray, float]:
        """What a shared effect adds to each unit's score; the variance of the whole score; and a
        bound on the share of it that any unit holds, with those linked to it.
        """
        shared = _sums(self.codes, self.z * self.variances) * np.sqrt(_SHARED)
        total = np.eye(len(self.z)) + shared.T @ shared
        shares = np.bincount(self.codes, np.einsum("ji,ji->i", self.z, self.z) * self.variances)
        shares += np.sum(shared @ np.linalg.inv(total) * shared, axis=1)
        return shared, total, float(self._with_linked(shares).max())

    def _with_linked(self, values: np.ndarray) -> np.ndarray:
        """For each unit, the sum of its own values and those of the units linked to it."""
        if self.links is None:
            return values
        return (self.links @ values.reshape(len(values), -1)).reshape(values.shape)


def _sums(codes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(codes, columns) from (columns, rows)."""
    return np.array([np.bincount(codes, each) for each in values]).T


def _linked(sets: np.ndarray, clusters: np.ndarray) -> tuple[np.ndarray, Any]:
    """From the pairs of a set and a cluster that meet: each set's unit, and the links.

    Where the links are too many to hold, sets that are connected become one unit.
    """
    from scipy import sparse

    meets = sparse.csr_array((np.ones(len(sets)), (sets, clusters)))
    if np.sum(np.bincount(clusters) ** 2) <= _MOST_LINKS:
        return np.arange(meets.shape[0]), (meets @ meets.T > 0).astype(float)
    from scipy.sparse.csgraph import connected_components

    graph = sparse.bmat([[None, meets], [meets.T, None]])
    return connected_components(graph, directed=False)[1][: meets.shape[0]], None
