"""A variable of a model: its readable name, its values in the rows analysed, and its coding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.wording import suggest
from ccmodel.data.columns import Categories, Rows, categorise
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.scope import Learnt, Ranges
from ccmodel.data.expressions.tree import Node, readable_name
from ccmodel.formula.contrasts import Coding, other_coding, treatment
from ccmodel.formula.evaluation import Evaluated

MAX_LEVELS = 1_000


@dataclass(frozen=True, eq=False)
class Variable:
    """`sources` are the columns of the data that `node` reads.

    A categorical variable has a `reference` level, unless `contrast` codes it another way.
    `learnt` has the medians and other summaries of the data that it rests on, and `ranges`
    the bands of a `cut`.
    """

    name: str
    node: Node
    values: Categories | Matrix
    sources: tuple[str, ...]
    reference: int = 0
    contrast: Coding | None = None
    learnt: Learnt = ()
    ranges: Ranges = ()
    # The `starts` that `varies_within` was last given, and its answer.
    _last: list[np.ndarray] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def of(cls, found: Evaluated, values: Categories | Matrix) -> Variable:
        name, node = readable_name(found.node), found.node
        return cls(name, node, values, found.sources, learnt=found.learnt, ranges=found.ranges)

    @property
    def has_named_bands(self) -> bool:
        """Whether the names of its levels hide the ranges that they stand for."""
        return any(name != text for name, text in self.ranges)

    @property
    def is_categorical(self) -> bool:
        return isinstance(self.values, Categories)

    @property
    def width(self) -> int:
        """The length of a `point`: the number of levels, or of numeric columns."""
        values = self.values
        return len(values.levels) if isinstance(values, Categories) else len(values.values)

    @property
    def subject(self) -> str:
        """The one column that it is made from, or else its own name."""
        return self.sources[0] if len(self.sources) == 1 else self.name

    @property
    def missing(self) -> np.ndarray:
        if isinstance(self.values, Categories):
            return self.values.codes < 0
        return ~np.isfinite(self.values.values).all(axis=0)

    @cached_property
    def groups(self) -> Categories | None:
        """The levels of a variable that is categorical or has just two values."""
        if isinstance(self.values, Categories):
            return self.values
        x = self.values.values[0]
        if self.width > 1 or len(np.unique(x[:200])) > 2:
            return None
        ends = np.array([x.min(), x.max()])
        high = x == ends[1]
        if ends[0] == ends[1] or not (high | (x == ends[0])).all():
            return None
        names = tuple(level_name(float(end)) for end in ends)
        return Categories(high.astype(np.int32), names, "declared", ends, True)

    def varies_within(self, starts: np.ndarray) -> np.ndarray:
        """The mask of sets, which begin at these rows, whose members differ in it."""
        if not self._last or self._last[0] is not starts:
            values = self.values
            rows = values.codes[None] if isinstance(values, Categories) else values.values
            changes = np.append(False, (rows[:, 1:] != rows[:, :-1]).any(axis=0))
            changes[starts] = False
            self._last[:] = starts, np.logical_or.reduceat(changes, starts)
        return self._last[1]

    def coding(self, full: bool) -> Coding:
        """Its columns in a term. A `full` coding has one for every level."""
        if not isinstance(self.values, Categories):
            names = [str(j + 1) for j in range(self.width)] if self.width > 1 else [""]
            return Coding(np.eye(self.width), tuple(names))
        if full:
            return Coding(np.eye(self.width), self.values.levels)
        return self.contrast or treatment(self.values.levels, self.reference)

    def column(self, weights: np.ndarray) -> np.ndarray:
        """Each row's value for one column of a coding. It must not be written to."""
        if isinstance(self.values, Categories):
            return weights[self.values.codes]
        return self.values.values[int(weights.argmax())]

    def point(self, row: int) -> np.ndarray:
        """A row's value as a vector: its numbers, or a 1 at its level."""
        if isinstance(self.values, Categories):
            return (np.arange(self.width) == self.values.codes[row]).astype(float)
        return self.values.values[:, row]

    def level_point(self, level: int) -> np.ndarray:
        """The point of one of its `groups`."""
        assert self.groups is not None
        if self.is_categorical:
            return (np.arange(self.width) == level).astype(float)
        return self.groups.numbers[level : level + 1]

    def take(self, rows: Rows) -> Variable:
        """Some rows. A two-valued number keeps both its groups, even if these rows lack one."""
        part = replace(self, values=_take(self.values, rows))
        if not self.is_categorical:
            groups = self.groups
            part.__dict__["groups"] = groups and replace(groups, codes=groups.codes[rows])
        return part


def in_rows(found: Sequence[Evaluated], rows: Rows) -> Iterator[Evaluated]:
    """Their numbers go in one array, as the system is slow to give memory in many small parts."""
    widths = [len(x.values.values) if isinstance(x.values, Matrix) else 0 for x in found]
    room = np.empty((sum(widths), 0 if isinstance(rows, slice) else len(rows)))
    for each, own in zip(found, np.split(room, np.cumsum(widths)), strict=False):
        yield replace(each, values=_take(each.values, rows, own))


def make_variable(found: Evaluated, rows: Rows, people: float, ref: object = None) -> Variable:
    """The variable in some of the rows evaluated. Levels that none of them has are dropped."""
    name = readable_name(found.node)
    values = _take(found.values, rows)
    variable = Variable.of(found, values)
    if isinstance(values, Matrix):
        if ref is None:
            return variable
        if variable.groups is None:
            raise CCModelError(
                f"`ref` names `{name}`, which is numeric and so has no reference level. "
                f"To treat its values as levels, write `C({name})` in the formula."
            )
        values = categorise(values.values[0])
    used = values.used()
    _refuse_identifier(name, len(used.levels), people)
    wanted = found.reference if ref is None else ref
    reference = 0 if wanted is None else used.find(wanted)
    if reference is None:
        cause = "is not a level of" if values.find(wanted) is None else "has no rows left in"
        raise CCModelError(
            f"The reference `{level_name(wanted)}` {cause} `{name}`. "
            + suggest(level_name(wanted), used.levels)
        )
    coded = found.contrast is not None and len(used.levels) > 1
    contrast = other_coding(name, used, found.contrast) if coded else None
    return replace(variable, values=used, reference=reference, contrast=contrast)


def _refuse_identifier(name: str, levels: int, people: float) -> None:
    if levels > MAX_LEVELS or levels >= max(30, people / 2):
        raise CCModelError(
            f"`{name}` has {levels:,} different values among {people:,.0f} people, too many for "
            "the levels of a factor; it looks like an id. Leave it out, group its values, or, if "
            "it names matched sets, give it as `strata`."
        )


def _take(
    values: Categories | Matrix, rows: Rows, out: np.ndarray | None = None
) -> Categories | Matrix:
    if isinstance(values, Categories):
        return replace(values, codes=values.codes[rows])
    if isinstance(rows, slice):
        return values
    argument = None if values.argument is None else values.argument[rows]
    return Matrix(values.values.take(rows, 1, out, "wrap"), argument, values.form)
