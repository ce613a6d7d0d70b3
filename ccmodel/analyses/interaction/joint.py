"""The model of two binary factors and their product.

The four joint groups are numbered `exposure + 2 * other`, with 0 for a factor's reference level.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.analyses import base
from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import plural, quote
from ccmodel.data.columns import Categories
from ccmodel.formula.variables import Variable
from ccmodel.model.matching import held_by_sets
from ccmodel.model.model import Model


@dataclass(frozen=True)
class Factor:
    """A binary variable, and its `levels` with the reference first."""

    name: str
    levels: tuple[str, str]
    recoded: bool


@dataclass(frozen=True, eq=False)
class Joint:
    """`replaced` names the covariates that gave way, as they split people as the second factor
    does. `forms` are those made from the same columns that say more, as age does than `age > 60`.
    """

    model: Model
    pair: tuple[Variable, Variable]
    replaced: tuple[str, ...]
    forms: tuple[Variable, ...]

    def factors(self, start: int = 0) -> tuple[Factor, Factor]:
        """The two factors, coded so that the joint group `start` is the reference."""
        return _factor(self.pair[0], start % 2), _factor(self.pair[1], start // 2)

    @cached_property
    def counts(self) -> np.ndarray:
        """(4, 2): the people with and without the outcome in each group."""
        sample = self.model.sample
        first, second = (v.groups.codes != v.reference for v in self.pair if v.groups)
        people = (sample.weighted(x) for x in (sample.y, sample.y == 0))
        return np.stack([np.bincount(first + 2 * second, x, 4) for x in people], 1)

    def _average(self, form: Variable, side: int) -> np.ndarray:
        """The mean point of a form at one level of the second factor, among the non-cases."""
        second, sample = self.pair[1], self.model.sample
        assert second.groups is not None
        among = second.groups.codes == second.reference ^ side
        if (others := among & (sample.y == 0)).any():
            among = others
        weights = sample.weighted(among.astype(float))
        return np.array([form.column(one) @ weights for one in np.eye(form.width)]) / weights.sum()

    @cached_property
    def contrasts(self) -> np.ndarray:
        """A row for each group: its contrast with the first."""
        points = [
            {
                v.name: v.level_point(v.reference ^ side)
                for v, side in zip(self.pair, (k % 2, k // 2), strict=True)
            }
            | {v.name: self._average(v, k // 2) for v in self.forms}
            for k in range(4)
        ]
        return np.array([self.model.design.difference(point, points[0], {}) for point in points])

    @property
    def matched_on(self) -> bool:
        """Whether the second factor has lost its own effect to the matching, or to the sets."""
        return self.model.is_matched_on([self.pair[1].name]) or self.is_constant

    @property
    def is_constant(self) -> bool:
        """Whether the second factor is the same within every set."""
        own = [column.variables == (self.pair[1].name,) for column in self.model.design.columns]
        return bool(self.model.solution.basis.constant[own].all())

    def lowest(self) -> int:
        """The group with the lowest ratio; the first if some cannot be estimated."""
        solution, lowest = self.model.solution, 0
        if self.matched_on or any(
            solution.basis.entangled(weights).any() for weights in self.contrasts[1:]
        ):
            return 0
        for k in (1, 2, 3):
            if solution.contrast(self.contrasts[k] - self.contrasts[lowest])[0] < -1e-8:
                lowest = k
        return lowest


def joint_model(model: Model, second: Variable) -> Joint:
    """The model with the exposure, `second`, and their product."""
    first = model.exposure_variable
    _require_binary(model.exposure.name, base.exposure_levels(model), "as in `I(dose > 0)`")
    _require_binary(second.name, second.groups, 'as in `interaction("age > 65")`')
    others = [v for v in model.covariates if v.name != second.name]
    alike = [v for v in others if set(v.sources) == set(second.sources)]
    replaced = [v.name for v in alike if _same_split(v, second)]
    forms = tuple(v for v in alike if v.name not in replaced)
    names = {first.name, second.name, *(v.name for v in alike)}
    if mixed := [":".join(t) for t in model.design.terms if names & set(t) and set(t) - names]:
        raise CCModelError(
            f"With {quote(mixed)} in the model, the joint effects of `{first.name}` and "
            f"`{second.name}` depend on a third variable. Fit the model without that product."
        )
    terms = [(first.name,), (second.name,), (first.name, second.name)]
    terms += [t for t in model.design.terms if {first.name, second.name, *replaced}.isdisjoint(t)]
    model = model.with_terms(terms, [second])
    if all(held_by_sets(model.dataset, model.sample, name) for name in second.sources):
        model = replace(model, matching=model.matching.also_on(second.sources))
    kept = tuple(v for v in forms if v.name in model.design.variables)
    joint = Joint(model, (first, second), tuple(replaced), kept)
    for k in np.flatnonzero(joint.counts.sum(axis=1) == 0):
        a, b = joint.factors()
        raise CCModelError(
            f"No one analysed has `{a.name}` = {a.levels[k % 2]} with `{b.name}` = "
            f"{b.levels[k // 2]}, and an interaction needs all four joint groups. Choose another "
            "variable, or another split."
        )
    return joint


def _same_split(one: Variable, other: Variable) -> bool:
    if one.groups is None or other.groups is None or len(one.groups.levels) != 2:
        return False
    agree = one.groups.codes == other.groups.codes
    return bool(agree.all() or not agree.any())


def _require_binary(name: str, groups: Categories | None, example: str) -> None:
    if groups is None or len(groups.levels) != 2:
        has = "is continuous" if groups is None else f"has {plural(len(groups.levels), 'level')}"
        raise CCModelError(
            f"`interaction()` needs two factors of two levels each, and `{name}` {has} among those "
            f"analysed. Split it in two, {example}; or see `fit.by()`."
        )


def _factor(variable: Variable, flipped: int) -> Factor:
    assert variable.groups is not None
    reference, levels = variable.reference ^ flipped, variable.groups.levels
    return Factor(variable.name, (levels[reference], levels[1 - reference]), bool(flipped))
