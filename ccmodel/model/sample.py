"""The rows that a model is fitted to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.kernels.likelihood import Family, Outcome, run_starts

_FEW_STRATA, _LARGE_STRATUM = 30, 20


@dataclass(frozen=True, eq=False)
class Sample:
    """`rows` are positions in the data, sorted by set; a row of grouped counts appears twice.

    `starts` holds the first position of each set, or is None without strata. `weights` repeat
    rows, and `clusters` is a code per row. `is_aside` is as in `Outcome`.
    """

    rows: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None = None
    offset: np.ndarray | None = None
    time: np.ndarray | None = None
    starts: np.ndarray | None = None
    clusters: np.ndarray | None = None
    is_aside: bool = False

    def __len__(self) -> int:
        return len(self.y)

    def weighted(self, values: np.ndarray) -> np.ndarray:
        return values if self.weights is None else values * self.weights

    def count(self, values: np.ndarray) -> int:
        """The people in a mask, or the sum of counts, with each row as often as its weight."""
        return int(self.weighted(values).sum())

    @property
    def people(self) -> np.ndarray:
        """How many each row stands for."""
        return self.weighted(np.ones(len(self)))

    @cached_property
    def n(self) -> int:
        return len(self) if self.weights is None else int(self.weights.sum())

    @cached_property
    def cases(self) -> int:
        """The cases or, where the outcome is a count, the events."""
        return self.count(self.y)

    @cached_property
    def controls(self) -> int:
        return self.count(self.y == 0)

    @cached_property
    def sets(self) -> np.ndarray:
        """The number of each row's set; all 0 without strata."""
        if self.starts is None:
            return np.zeros(len(self), np.intp)
        return np.repeat(np.arange(len(self.starts)), self.sizes)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The rows of each set."""
        assert self.starts is not None
        return np.diff(self.starts, append=len(self))

    @property
    def large_strata(self) -> bool:
        """Whether the strata are few and large, as centres are, and not matched sets."""
        count = 0 if self.starts is None else len(self.starts)
        return count <= _FEW_STRATA and self.roomy_strata

    @property
    def roomy_strata(self) -> bool:
        """Whether the strata are large, however many they are."""
        return self.starts is not None and self.n >= _LARGE_STRATUM * len(self.starts) > 0

    def by_set(self, values: np.ndarray) -> np.ndarray:
        """The weighted sum of the values in each set."""
        assert self.starts is not None
        return np.add.reduceat(self.weighted(values.astype(float, copy=False)), self.starts)

    @cached_property
    def set_cases(self) -> np.ndarray:
        return self.by_set(self.y)

    @cached_property
    def set_controls(self) -> np.ndarray:
        return self.by_set(self.y == 0)

    @cached_property
    def _others(self) -> np.ndarray | None:
        """The mask of those who are no case, unless the outcome is a count."""
        return self.y == 0 if self.y.max(initial=0) <= 1 else None

    def tally(self, codes: np.ndarray, size: int) -> np.ndarray:
        """For each code, the cases and the controls (or, with `time`, the person-time)."""
        if self.weights is None and self.time is None and self._others is not None:
            cells = np.multiply(codes, 2, dtype=np.intp)
            cells += self._others
            return np.bincount(cells, None, 2 * size).reshape(-1, 2) * 1.0
        second = (self.y == 0) if self.time is None else self.time
        return np.stack([np.bincount(codes, self.weighted(x), size) for x in (self.y, second)], 1)

    def outcome(self, family: Family) -> Outcome:
        offset = self.offset
        if self.time is not None:
            offset = np.log(self.time) + (0.0 if offset is None else offset)
        return Outcome(family, self.y, self.weights, offset, self.starts, self.is_aside)

    def unmatched(self, *, is_aside: bool = False) -> Sample:
        return replace(self, starts=None, is_aside=is_aside)

    def take(self, positions: np.ndarray) -> Sample:
        """The rows at these rising positions."""

        def part(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[positions]

        return Sample(
            self.rows[positions],
            self.y[positions],
            part(self.weights),
            part(self.offset),
            part(self.time),
            None if self.starts is None else run_starts(self.sets[positions]),
            part(self.clusters),
            self.is_aside,
        )
