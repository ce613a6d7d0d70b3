"""What every regression likelihood takes and offers.

Throughout the kernels `z` is a (columns, rows) array, `theta` its coefficients and
`eta = theta @ z + offset` the linear predictor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

Family = Literal["logistic", "poisson", "log-binomial", "conditional", "conditional-poisson"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """All of a regression but its columns. Each array has an entry per row.

    The conditional families take rows sorted by set, with each set's first row in `starts`.
    `conditional` conditions on the number of cases in a set. `conditional-poisson` takes
    counts in `y`, and conditions on their total. `weights` repeat rows. One that `is_aside` only
    stands beside a conditional fit.
    """

    family: Family
    y: np.ndarray
    weights: np.ndarray | None = None
    offset: np.ndarray | None = None
    starts: np.ndarray | None = None
    is_aside: bool = False

    @cached_property
    def sizes(self) -> np.ndarray:
        assert self.starts is not None
        return np.diff(self.starts, append=len(self.y))

    @cached_property
    def cases(self) -> np.ndarray:
        """Of each set."""
        assert self.starts is not None
        y = self.y.astype(float, copy=False)
        return np.add.reduceat(y if self.weights is None else y * self.weights, self.starts)

    @property
    def sets(self) -> np.ndarray:
        """The number of each row's set."""
        sizes = self.sizes
        return np.repeat(np.arange(len(sizes)), sizes)

    def take(self, rows: np.ndarray | slice) -> Outcome:
        """The outcome of some rows, given as rising positions, a mask or a slice."""
        return Outcome(
            self.family,
            self.y[rows],
            None if self.weights is None else self.weights[rows],
            None if self.offset is None else self.offset[rows],
            None if self.starts is None else run_starts(self.sets[rows]),
            self.is_aside,
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """An outcome and its columns. With `intercept`, the first column is all ones."""

    outcome: Outcome
    columns: Sequence[np.ndarray]
    intercept: bool = False


@dataclass(frozen=True, eq=False)
class Value:
    """A log-likelihood, its gradient (k,) and the Fisher information (k, k)."""

    loglik: float
    score: np.ndarray
    information: np.ndarray


class Objective(Protocol):
    """Something to maximise. It is `canonical` if the information is minus its Hessian."""

    canonical: bool

    def evaluate(self, theta: np.ndarray) -> Value: ...


class Likelihood(Objective, Protocol):
    def score(self, theta: np.ndarray) -> np.ndarray:
        """The gradient alone, which is quicker."""

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        """Per row, the weighted derivative in `eta`, so that the score is `z @ residuals`."""

    def skew(self, theta: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """The gradient of `log det(information)`, given the information's inverse."""


def run_starts(codes: np.ndarray) -> np.ndarray:
    """The positions at which a new run of equal codes begins."""
    return np.flatnonzero(np.concatenate(([len(codes) > 0], codes[1:] != codes[:-1])))


def total(values: Sequence[Value], columns: int) -> Value:
    """The sum over independent parts of the data."""
    return Value(
        float(sum(value.loglik for value in values)),
        sum((value.score for value in values), np.zeros(columns)),
        sum((value.information for value in values), np.zeros((columns, columns))),
    )
