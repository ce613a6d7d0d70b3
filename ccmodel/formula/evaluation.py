"""The expressions of a formula, evaluated on the rows that have what they need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates, Rows, Values
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.evaluate import Matrix, check, evaluate
from ccmodel.data.expressions.functions import FUNCTIONS, TESTS_FOR_MISSING
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.scope import Function, Learnt, Ranges, Scope
from ccmodel.data.expressions.tree import MISSING, Call, Name, Node, show, walk
from ccmodel.formula import curves
from ccmodel.formula.contrasts import CONTRASTS, Contrasted

_FUNCTIONS: dict[str, Function] = {
    **FUNCTIONS,
    **CONTRASTS,
    "poly": curves.poly,
    "bs": curves.bs,
    "ns": curves.ns,
    "rcs": curves.rcs,
    "cr": curves.from_patsy("cr", "a natural cubic spline"),
    "cc": curves.from_patsy("cc", "a cyclic cubic spline"),
}


@dataclass(frozen=True, eq=False)
class Evaluated:
    """An expression's values, the columns that it read, and what it asked for on the way."""

    node: Node
    values: Categories | Matrix
    sources: tuple[str, ...]
    contrast: Any
    reference: str | None
    notes: tuple[Note, ...]
    learnt: Learnt
    ranges: Ranges

    @property
    def first(self) -> Categories | np.ndarray:
        """Its levels, or its first column of numbers."""
        return self.values if isinstance(self.values, Categories) else self.values.values[0]

    @property
    def missing(self) -> np.ndarray:
        return columns.missing(self.first)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Evaluates on `rows`. A function that learns from the data counts each by its `weights`."""

    dataset: Dataset
    namespace: Namespace
    rows: Rows
    weights: np.ndarray | None = None

    def _scope(self) -> Scope:
        return Scope(self.dataset, self.rows, self.namespace, _FUNCTIONS, self.weights)

    def required(self, node: Node) -> list[str]:
        """Check the expression without running it, and list the columns that must be known."""
        tests = (n for n in walk(node) if isinstance(n, Call) and n.function in TESTS_FOR_MISSING)
        exempt = {self.dataset.find(n.name) for t in tests for n in walk(t) if isinstance(n, Name)}
        return [name for name in check(node, self._scope()) if name not in exempt]

    def lacking(self, node: Node) -> np.ndarray:
        """The mask of all the data's rows that lack a column which the expression needs."""
        found = np.zeros(len(self.dataset), bool)
        for name in self.required(node):
            found |= self.dataset.missing(name)
        return found

    @property
    def all_weights(self) -> np.ndarray:
        """For every row of the data. Others weigh nothing, so `median(x)` stays what it was."""
        weights = np.zeros(len(self.dataset))
        weights[self.rows] = 1 if self.weights is None else self.weights
        return weights

    def __call__(self, node: Node) -> Evaluated:
        scope = self._scope()
        found = _evaluated(node, evaluate(node, scope), scope)
        if isinstance(found.values, Matrix):
            failed = ~np.isfinite(found.values.values).all(axis=0)
            if failed.any():
                failed &= ~found.missing | scope.undefined
        else:
            failed = found.missing & scope.undefined
        if self.weights is not None:
            failed &= self.weights > 0
        if failed.any():
            remedy = (
                "Correct these values, or make them missing."
                if isinstance(node, Name)
                else "A logarithm, for one, needs values above 0. Correct or exclude those rows, "
                "or choose another transformation."
            )
            raise CCModelError(
                f"`{show(node)}` is infinite or undefined in {plural(int(failed.sum()), 'row')}. "
                + remedy
            )
        return found

    def elsewhere(self, node: Node, given: Mapping[str, Values]) -> Categories | Matrix:
        """An expression at other values of its columns, with what it learnt unchanged."""
        found, n = self._extended(node, given)
        if isinstance(found, Categories):
            return replace(found, codes=found.codes[n:])
        return Matrix(found.values[:, n:], form=found.form)

    def require_portable(self, node: Node, sources: Iterable[str]) -> None:
        """Refuse a caller's own function whose value in one row depends on the other rows."""
        rows = np.arange(len(self.dataset))[self.rows][:1].repeat(3)
        found, n = self._extended(node, {name: self.dataset.values(name, rows) for name in sources})
        own = self(node).values
        if (
            isinstance(found, Matrix)
            and isinstance(own, Matrix)
            and not np.allclose(found.values[:, :n], own.values, rtol=1e-9, atol=0, equal_nan=True)
        ):
            raise CCModelError(
                f"`{show(node)}` depends on all rows of the data, so it cannot be computed at new "
                "values. Use `ns()`, `bs()` or `poly()`, or give the function fixed settings."
            )

    def _extended(self, node: Node, given: Mapping[str, Values]) -> tuple[Categories | Matrix, int]:
        """The values in its own rows and then in the others, which weigh nothing."""
        rows = np.arange(len(self.dataset))[self.rows]
        more = len(columns.missing(next(iter(given.values()))))
        weights = np.ones(len(rows)) if self.weights is None else self.weights
        scope = replace(
            self._scope(),
            rows=np.append(rows, np.full(more, rows[0])),
            weights=np.append(weights, np.zeros(more)),
            replaced={
                name: columns.joined(name, self.dataset.values(name, rows), values)
                for name, values in given.items()
            },
        )
        return _evaluated(node, evaluate(node, scope), scope).values, len(rows)


def tests_for_missing(node: Node) -> bool:
    return any(isinstance(x, Call) and x.function in TESTS_FOR_MISSING for x in walk(node))


def has_bounds(node: Node) -> bool:
    """Whether an expression gives nothing for known values only where they lie outside its breaks
    or levels, and not because it calls them missing.
    """
    return not any(isinstance(n, Name) and n.name in MISSING for n in walk(node))


def _evaluated(node: Node, value: Any, scope: Scope) -> Evaluated:
    contrast = None
    if isinstance(value, Contrasted):
        value, contrast = value.values, value.contrast
    if not op.is_column(value) and not isinstance(value, Matrix):
        raise CCModelError(
            f"`{show(node)}` does not give a value for each row, so it cannot be part of a model. "
            "Use a column in it."
        )
    if isinstance(value, Categories):
        columns.refuse_strays(show(node), value)
    elif not isinstance(value, Matrix):
        value = Matrix((value.days if isinstance(value, Dates) else value)[None, :])
    rows = len(scope.dataset) if isinstance(scope.rows, slice) else len(scope.rows)
    if isinstance(value, Matrix) and (value.values.shape[1] != rows or not len(value.values)):
        raise CCModelError(f"`{show(node)}` must give one value, or one row of values, per row.")
    cuts = sum(isinstance(x, Call) and x.function == "cut" for x in walk(node))
    return Evaluated(
        node=node,
        values=value,
        sources=tuple(scope.used),
        contrast=contrast,
        reference=scope.reference,
        notes=(*scope.dataset.notes(*scope.used), *scope.notes),
        learnt=tuple(scope.learnt.items()),
        ranges=scope.ranges if cuts == 1 else (),
    )
