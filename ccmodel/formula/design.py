"""The columns of a model. patsy decides which factors of a term need a column for every level."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import patsy

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import quote
from ccmodel.formula.terms import MAX_COLUMNS
from ccmodel.formula.variables import Variable

MAX_CELLS = 1_000_000_000
Term = tuple[str, ...]
Point = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Column:
    """The product, over `variables`, of one column of each one's coding (`parts`).

    `levels` names each part, and is empty for a plain number. The intercept has no variables.
    """

    variables: Term
    parts: tuple[np.ndarray, ...]
    levels: tuple[str, ...]

    def values(self, variables: Mapping[str, Variable], rows: int) -> np.ndarray:
        pairs = zip(self.variables, self.parts, strict=True)
        parts = [variables[name].column(part) for name, part in pairs]
        return reduce(np.multiply, parts) if parts else np.ones(rows)

    @property
    def term(self) -> str:
        return ":".join(self.variables) or "Intercept"

    @property
    def level(self) -> str:
        return ":".join(filter(None, self.levels))

    @property
    def name(self) -> str:
        return f"{self.term}[{self.level}]" if self.level else self.term


@dataclass(frozen=True, eq=False)
class Design(Sequence[np.ndarray]):
    """A sequence of columns, each computed when it is asked for. The intercept comes first.

    `terms` name `variables`, and stand in the order in which their columns do.
    """

    variables: Mapping[str, Variable]
    terms: tuple[Term, ...]
    intercept: bool
    rows: int

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        factors = frozenset(name for name, v in self.variables.items() if v.is_categorical)
        blocks = _blocks(self.terms, factors, self.intercept)
        self._refuse_if_large(blocks)
        columns = []
        for block in blocks:
            codings = [self.variables[name].coding(full) for name, full in block]
            names = tuple(name for name, _ in block)
            # The first factor changes fastest, as in R.
            for backwards in itertools.product(*(range(len(c.names)) for c in codings[::-1])):
                chosen = list(zip(codings, backwards[::-1], strict=True))
                parts = tuple(coding.matrix[:, j] for coding, j in chosen)
                columns.append(Column(names, parts, tuple(coding.names[j] for coding, j in chosen)))
        return tuple(columns)

    def __len__(self) -> int:
        return len(self.columns)

    def __getitem__(self, position: Any) -> Any:
        return self.columns[position].values(self.variables, self.rows)

    def involving(self, names: Iterable[str]) -> np.ndarray:
        """The mask of columns in which any of these variables takes part."""
        wanted = set(names)
        return np.array([not wanted.isdisjoint(column.variables) for column in self.columns])

    def difference(self, point: Point, base: Point, given: Point) -> np.ndarray:
        """How the columns change from `base` to `point`, with their partners held at `given`."""

        def value(column: Column, at: Point) -> float:
            pairs = zip(column.variables, column.parts, strict=True)
            return math.prod(float(part @ at[name]) for name, part in pairs)

        change = np.zeros(len(self))
        for j in np.flatnonzero(self.involving(point)):
            column = self.columns[j]
            change[j] = value(column, {**given, **point}) - value(column, {**given, **base})
        return change

    def with_terms(self, terms: Iterable[Term], extra: Iterable[Variable] = ()) -> Design:
        """Another model of the same rows, with products after simpler terms."""
        distinct: dict[frozenset[str], Term] = {}
        for term in sorted(terms, key=len):
            distinct.setdefault(frozenset(term), term)
        known = {**self.variables, **{variable.name: variable for variable in extra}}
        used = {name: known[name] for term in distinct.values() for name in term}
        return Design(used, tuple(distinct.values()), self.intercept, self.rows)

    def extends(self, other: Design) -> bool:
        """Whether its first columns are the other's."""
        names, first = ([(x.variables, x.levels) for x in each.columns] for each in (self, other))
        same = all(self.variables.get(name) is x for name, x in other.variables.items())
        return same and names[: len(first)] == first

    def take(self, rows: np.ndarray) -> Design:
        """The design of the rows at these positions. Every level keeps its column."""
        variables = {name: variable.take(rows) for name, variable in self.variables.items()}
        return Design(variables, self.terms, self.intercept, len(rows))

    def _refuse_if_large(self, blocks: Sequence[_Block]) -> None:
        sizes = {
            block: math.prod(max(1, self.variables[name].width - 1 + full) for name, full in block)
            for block in blocks
        }
        total = sum(sizes.values())
        if total > MAX_COLUMNS or total * self.rows > MAX_CELLS:
            largest = ":".join(name for name, _ in max(sizes, key=sizes.__getitem__))
            raise CCModelError(
                f"The model would have {total:,} columns of {self.rows:,} rows; the limits are "
                f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Its largest term is "
                f"{quote([largest])}. Group levels, drop products, or give a factor with many "
                "levels as `strata`."
            )


# The variables of some columns, each with whether it is coded in full.
_Block = tuple[tuple[str, bool], ...]


@lru_cache(maxsize=64)
def _blocks(terms: tuple[Term, ...], factors: frozenset[str], intercept: bool) -> list[_Block]:
    """The coding depends only on which variables are factors, so patsy sees two made-up rows."""
    names = dict.fromkeys(name for term in terms for name in term)
    lookups = {name: patsy.LookupFactor(name) for name in names}
    data = {name: np.array([False, True] if name in factors else [0.0, 1.0]) for name in names}
    listed = [
        patsy.Term(lookups[name] for name in term)
        for term in ([()] if intercept else []) + [*terms]
    ]
    (info,) = patsy.design_matrix_builders(
        [listed], lambda: iter([data]), patsy.EvalEnvironment([])
    )
    blocks = []
    for part in (part for term in listed for part in info.term_codings[term]):
        reduced = {f for f, coded in part.contrast_matrices.items() if coded.matrix.shape[1] < 2}
        blocks.append(tuple((f.name(), f not in reduced) for f in part.factors))
    return blocks
