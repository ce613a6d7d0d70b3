"""From a design's columns to well-scaled, independent ones, and back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccmodel.kernels.likelihood import Outcome, Problem

# A column repeats the earlier ones if what they leave of it is below this share, as in R's lm.
_ALIASED = 1e-7
_WELL_CONDITIONED = 1e-5
# Long columns are worked on in pieces that stay in the processor's cache.
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Basis:
    """How `k` working columns stand for the design's `p`.

    `expand` (p, k) turns working coefficients into the design's. `coordinates` (k, p) writes
    each column of the design in working columns. Of the (p,) arrays, `constant` marks columns
    that do not vary (within any set), `aliased` those that repeat earlier ones, `unique` is
    the share of each that the earlier ones leave, and `scale` is its spread.
    """

    expand: np.ndarray
    coordinates: np.ndarray
    constant: np.ndarray
    aliased: np.ndarray
    unique: np.ndarray
    scale: np.ndarray

    def entangled(self, contrast: np.ndarray) -> np.ndarray:
        """The mask of dropped columns whose effects cannot be told from this contrast."""
        lost = (contrast - contrast @ self.expand @ self.coordinates) / self.scale
        large = np.abs(lost) > 1e-5 * np.abs(contrast / self.scale).max()
        return large & (self.constant | self.aliased)

    def repeats(self, column: int) -> np.ndarray:
        """The kept columns of which an aliased column is a combination."""
        shares = self.expand @ self.coordinates[:, column] * self.scale / self.scale[column]
        return np.flatnonzero(np.abs(shares) > 1e-5)


class Workspace:
    """Working columns, kept for problems that begin with the same `shared` ones as the first.

    `room` is the most columns that any has. Each problem overwrites the rest of the last one's.
    """

    def __init__(self, outcome: Outcome, room: int, shared: int = 0) -> None:
        self._z, self._gram = np.empty((room, len(outcome.y))), np.zeros((room, room))
        self._centre, self._scale, self._constant = (
            np.zeros(room),
            np.ones(room),
            np.zeros(room, bool),
        )
        self._shared, self._ready, self._anchors = shared, 0, None
        if outcome.starts is not None:
            self._anchors = np.repeat(_first_cases(outcome.y, outcome.starts), outcome.sizes)

    def standardise(self, problem: Problem) -> tuple[np.ndarray, Basis]:
        p = len(problem.columns)
        kept = filled = int((~self._constant[: self._ready]).sum())
        for j in range(self._ready, p):
            is_centred = problem.intercept and j > 0
            self._centre[j], spread = self._fill(self._z[filled], problem.columns[j], is_centred)
            self._constant[j], self._scale[j] = not spread, spread or 1.0
            filled += bool(spread)
        z, self._ready = self._z[:filled], self._shared
        products = sum(
            (part[kept:] @ part.T for part in _pieces(z)), np.zeros((filled - kept, filled))
        )
        self._gram[kept:filled, :filled], self._gram[:filled, kept:filled] = products, products.T
        own = (x[:p].copy() for x in (self._centre, self._scale, self._constant))
        return _independent(z, self._gram[:filled, :filled], *own, intercept=problem.intercept)

    def _fill(self, row: np.ndarray, column: np.ndarray, is_centred: bool) -> tuple[float, float]:
        """The column's centre and its spread, which is 0 if it is constant."""
        centre, size, spread = 0.0, 0.0, 0.0
        if is_centred and self._anchors is None:
            # The median of a sample, since an outlier would drag the mean from all other rows.
            sample = np.sort(column[:: len(column) // 500 + 1])
            centre = float(sample[len(sample) // 2])
        for first in range(0, len(row), _ROWS_AT_ONCE):
            at = slice(first, first + _ROWS_AT_ONCE)
            # Subtracting a row of the set leaves exact zeros where a column is constant. A case
            # is chosen, as an outlying control can have no weight at all in the fit.
            base = centre if self._anchors is None else column.take(self._anchors[at], mode="clip")
            part = np.subtract(column[at], base, out=row[at], dtype=float)
            size = max(size, column[at].max(), -float(column[at].min()))
            spread = max(spread, part.max(), -part.min())
        if spread <= 1e-14 * size:
            return centre, 0.0
        if spread != 1:
            row *= 1 / spread
        return centre, spread


def standardise(problem: Problem) -> tuple[np.ndarray, Basis]:
    """The working columns (k, rows), and their basis. Of columns that repeat, the later goes."""
    return Workspace(problem.outcome, len(problem.columns)).standardise(problem)


def _independent(
    z: np.ndarray,
    gram: np.ndarray,
    centre: np.ndarray,
    scale: np.ndarray,
    constant: np.ndarray,
    *,
    intercept: bool,
) -> tuple[np.ndarray, Basis]:
    p = len(scale)
    forward, back = np.diag(1 / scale), np.diag(scale)
    if intercept:
        forward[0] -= centre / scale
        back[0] += centre
    varying = np.flatnonzero(~constant)
    unique = np.zeros(p)
    shares = _unique_shares(gram)
    if shares is not None:
        unique[varying] = shares
        return z, Basis(
            forward[:, varying], back[varying], constant, np.zeros(p, bool), unique, scale
        )
    kept, r, unique[varying] = _orthogonalise(z)
    r /= np.sqrt(z.shape[1])
    inverse = np.linalg.inv(r[:, kept])
    aliased = ~constant
    aliased[varying[kept]] = False
    expand = forward[:, varying[kept]] @ inverse
    return inverse.T @ z[kept], Basis(expand, r @ back[varying], constant, aliased, unique, scale)


def triangle(z: np.ndarray) -> np.ndarray:
    """A small matrix `r` with `r'r = z z'`, without the digits that the product would lose."""
    r: Any = np.zeros((0, len(z)))
    for part in _pieces(z):
        r = np.linalg.qr(np.vstack([r, part.T]), mode="r")
    return r


def _pieces(array: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, array.shape[-1], _ROWS_AT_ONCE):
        yield array[..., first : first + _ROWS_AT_ONCE]


def _first_cases(y: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The position of each set's first case, or of its first row if it has none."""
    cases, ends = np.flatnonzero(y), np.append(starts[1:], len(y))
    if len(cases) != len(starts) or not ((cases >= starts) & (cases < ends)).all():
        cases = np.append(cases, len(y))[np.searchsorted(cases, starts)]
    return np.where(cases < ends, cases, starts)


def _unique_shares(gram: np.ndarray) -> np.ndarray | None:
    """Each column's share beyond the earlier ones, or None if the product cannot tell."""
    norms = np.sqrt(np.diag(gram))
    try:
        shares = np.diag(np.linalg.cholesky(gram / np.outer(norms, norms)))
    except np.linalg.LinAlgError:
        return None
    return shares if (shares**2 > _WELL_CONDITIONED).all() else None


def _orthogonalise(z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gram-Schmidt, in order: the kept columns, all columns in their terms, and the shares."""
    r = triangle(z)
    q = np.zeros((len(z), len(r)))
    kept: list[int] = []
    shares = np.zeros(len(z))
    for j, column in enumerate(r.T):
        found = q[: len(kept)]
        rest = column - (found @ column) @ found
        rest -= (found @ rest) @ found
        shares[j] = np.linalg.norm(rest) / np.linalg.norm(column)
        if shares[j] > _ALIASED:
            q[len(kept)] = rest / np.linalg.norm(rest)
            kept.append(j)
    return np.array(kept, dtype=int), q[: len(kept)] @ r, shares
