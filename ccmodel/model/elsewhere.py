"""A fit's variables for other people, with its own knots, cut-points and levels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.tree import Name, Node
from ccmodel.formula.evaluation import Evaluator
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Fitted

Given = Mapping[str, Values]


class Elsewhere:
    """The people are `given` as columns. Derived columns that are not among them are computed."""

    def __init__(self, fit: Fitted) -> None:
        self._study, self._evaluator = fit.study, fit.selection.evaluator
        self._makers: dict[str, Evaluator | None] = {}

    def needed(self, names: Iterable[str], at_hand: Callable[[str], bool]) -> list[str]:
        """The columns to give for these: each itself, or what it can be derived from."""
        found: list[str] = []
        for name in names:
            derives = not at_hand(name) and self._maker(name)
            found += self.needed(self._study.derived[name].sources, at_hand) if derives else [name]
        return list(dict.fromkeys(found))

    def values(self, node: Node, sources: Iterable[str], given: Given) -> Categories | Matrix:
        return self._evaluated(self._evaluator, node, sources, given)

    def variable(self, own: Variable, given: Given, *, widen: bool = False) -> Variable:
        """A level that `own` lacks is missing, or with `widen` it comes after the others."""
        found = self.values(own.node, own.sources, given)
        if not isinstance(own.values, Categories):
            return replace(own, values=found)
        found = found if isinstance(found, Categories) else columns.categorise(found.values[0])
        levels = own.values
        if widen and (new := [x for x in found.used().levels if x not in levels.levels]):
            numbers = np.append(levels.numbers, columns.numerals(new))
            levels = replace(levels, levels=(*levels.levels, *new), numbers=numbers)
        positions = {level: k for k, level in enumerate(levels.levels)}
        codes = np.array([*(positions.get(x, -1) for x in found.levels), -1], np.int32)
        return replace(own, values=replace(levels, codes=codes[found.codes]))

    def _evaluated(
        self, evaluator: Evaluator, node: Node, sources: Iterable[str], given: Given
    ) -> Categories | Matrix:
        values = {name: self._column(name, given) for name in sources}
        if isinstance(node, Name):
            (own,) = values.values()
            return own if isinstance(own, Categories) else Matrix(columns.as_numbers("", own)[None])
        return evaluator.elsewhere(node, values)

    def _column(self, name: str, given: Given) -> Values:
        if name in given:
            return given[name]
        made, maker = self._study.derived[name], self._maker(name)
        assert maker is not None
        found = self._evaluated(maker, made.node, made.sources, given)
        return found if isinstance(found, Categories) else found.values[0]

    def _maker(self, name: str) -> Evaluator | None:
        """What gives a derived column again. A later step, such as a draw, may leave none."""
        if name not in self._makers:
            self._makers[name] = next(filter(None, self._trials(name)), None)
        return self._makers[name]

    def _trials(self, name: str) -> Iterable[Evaluator | None]:
        study, made = self._study, self._study.derived.get(name)
        if made is None or name in made.sources or not all(map(study.dataset.find, made.sources)):
            return
        # Its quantiles were those of the people whom the exclusions so far had left.
        for count in range(len(study.exclusions) + 1):
            rows = np.flatnonzero(replace(study, exclusions=study.exclusions[:count]).kept())
            evaluator = Evaluator(study.dataset, self._evaluator.namespace, rows)
            with suppress(CCModelError):
                own, again = study.dataset.values(name, rows), evaluator(made.node).first
                both = columns.categorise(columns.joined(name, own, again)).codes
                yield evaluator if np.array_equal(*both.reshape(2, -1)) else None
