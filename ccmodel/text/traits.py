"""A table of variables by group: counts of their levels, summaries, and who has no value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ccmodel.common import quantities
from ccmodel.common.labels import Label
from ccmodel.common.quantities import Share
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates, Values
from ccmodel.text import naming
from ccmodel.text.spread import Spread

_FEW_NUMBERS = 5


@dataclass(frozen=True, eq=False)
class Group:
    """A column: its `members` among the included rows, and their `weights` unless all are 1."""

    name: str
    members: np.ndarray
    weights: np.ndarray | None
    under: str = ""

    @classmethod
    def of(cls, name: str, counts: np.ndarray, under: str = "") -> Group:
        members = np.flatnonzero(counts)
        weights = None if counts.dtype == bool else counts[members].astype(float)
        return cls(name, members, weights, under)

    @property
    def size(self) -> int:
        return len(self.members) if self.weights is None else int(self.weights.sum())

    @property
    def heading(self) -> Heading:
        return Heading(f"{self.name} (n = {quantities.count(self.size)})", self.under)

    def count(self, mask: np.ndarray) -> float:
        if not mask.any():
            return 0.0
        own = mask[self.members]
        return float(own.sum() if self.weights is None else own @ self.weights)

    def tally(self, values: Categories) -> np.ndarray:
        return np.bincount(values.codes[self.members] + 1, self.weights, len(values.levels) + 1)[1:]

    def known(self, values: np.ndarray | Dates) -> tuple[np.ndarray, np.ndarray | None]:
        own = (values.days if isinstance(values, Dates) else values)[self.members]
        there = np.isfinite(own)
        return own[there], None if self.weights is None else self.weights[there]


@dataclass(frozen=True, eq=False)
class Trait:
    """A variable with a value for each included row, which may be missing.

    Where a row has none though its columns are `in_data`, it lies outside the variable's range.
    `skewed` chooses between the median and the mean, and None leaves that to the data.
    """

    label: Label
    values: Values
    in_data: np.ndarray | bool = False
    skewed: bool | None = None

    def levels(self) -> list[str]:
        assert isinstance(self.values, Categories)
        return [naming.level_among(self.label, x, self.values.levels) for x in self.values.levels]

    def spread(self, groups: Sequence[Group]) -> Spread | None:
        if isinstance(self.values, Categories):
            return None
        parts = [group.known(self.values) for group in groups]
        weights = [w for _, w in parts if w is not None]
        found = Spread.of(
            np.concatenate([x for x, _ in parts]),
            np.concatenate(weights) if weights else None,
            is_date=isinstance(self.values, Dates),
        )
        return found if self.skewed is None or found.is_date else replace(found, skewed=self.skewed)

    @cached_property
    def gaps(self) -> dict[str, np.ndarray]:
        """The rows with no value, by the reason."""
        outside = columns.missing(self.values) & self.in_data
        return {"Out of range": outside, "Missing": self.missing}

    @cached_property
    def missing(self) -> np.ndarray:
        return columns.missing(self.values) & ~np.asarray(self.in_data)


def tidied(values: Values) -> Values:
    """Whole numbers with few values, such as 0 and 1, are counted and not averaged."""
    if isinstance(values, np.ndarray) and len(np.unique(values[:1_000])) <= _FEW_NUMBERS + 1:
        distinct = pd.Series(pd.unique(values)).dropna()
        if len(distinct) <= 2 or (len(distinct) <= _FEW_NUMBERS and not (distinct % 1).any()):
            return columns.categorise(values)
    return values.used() if isinstance(values, Categories) else values


def lines_of(trait: Trait, groups: Mapping[Heading, Group], spread: Spread | None) -> Line:
    """Under it stand its levels in order, and then any rows for those with no value."""
    values, name = trait.values, trait.label.with_unit
    gaps = [
        Line(label, filled(groups, *map(quantities.count, sizes)))
        for label, mask in trait.gaps.items()
        if any(sizes := [group.count(mask) for group in groups.values()])
    ]
    if not isinstance(values, Categories):
        assert spread is not None
        cells = {head: spread.cell(*group.known(values)) for head, group in groups.items()}
        return Line(f"{name}, {spread.name}", cells, gaps or None)
    counts = {head: group.tally(values) for head, group in groups.items()}
    if len(values.levels) > naming.MOST_LEVELS:
        cells = {head: quantities.count(int(np.count_nonzero(n))) for head, n in counts.items()}
        return Line(f"{name}, number of categories", cells, gaps or None)
    levels = [
        Line(level, {head: Share(n[k], n.sum()) for head, n in counts.items()})
        for k, level in enumerate(trait.levels())
    ]
    return Line(name, under=[*levels, *gaps])


def table_of(
    caption: str,
    columns: Sequence[Heading],
    lines: Sequence[Line],
    described: tuple[Sequence[Trait], Sequence[Group], Sequence[Spread | None]],
    whom: str,
    *,
    complete: bool = True,
) -> Table:
    """`whom` says who is described. Unless `complete`, missing values may hide among the levels."""
    traits, groups, spreads = described
    keys, remarks = sorted({spread.key for spread in spreads if spread}), []
    if None in spreads:
        remarks.append(f"Values are n (%){' unless stated' if keys else ''}.")
        if any(g.count(mask) for trait in traits for mask in trait.gaps.values() for g in groups):
            remarks.append("Percentages and summaries are of those with a value.")
    remarks.append(whom)
    if complete and not any(group.count(trait.missing) for trait in traits for group in groups):
        remarks.append("No values of these variables were missing.")
    if keys:
        remarks.append(f"{'; '.join(keys)}.")
    return tabulate(caption, "Characteristic", columns, lines).remarking(*remarks)
