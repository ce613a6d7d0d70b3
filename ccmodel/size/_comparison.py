"""Solve a comparison of two groups for its size, its power or its effect, and put it in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ccmodel.common import checks, quantities, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.common.quantities import Number
from ccmodel.kernels import power as kernel
from ccmodel.size import _inputs as inputs
from ccmodel.size._result import Group
from ccmodel.size._significance import Formula, Test

_EXTREME = 1e6


@dataclass(frozen=True)
class Comparison:
    """A design. `groups` and `effect` are names of arguments, such as `cases` and `odds_ratio`.

    `ratio` is the second group's size over the first's, and `limits` are the extremes of the
    effect, beyond which `impossible` would follow. People `in_sets` are recruited by the set.
    """

    groups: tuple[str, str]
    effect: str
    ratio: float
    signal: Callable[[float], kernel.Signal]
    formula: Formula
    test: Test
    allowance: inputs.Allowance
    limits: tuple[float, float] = (0.0, math.inf)
    impossible: str = ""
    in_sets: bool = False

    @property
    def measure(self) -> str:
        """The effect in words."""
        return self.effect.replace("_", " ")

    def solve(self, n: object, power: object, effect: object, protective: object) -> Solution:
        """Find whichever of the three is None."""
        given = {self.groups[0]: n, "power": power, self.effect: effect}
        absent = [name for name, value in given.items() if value is None]
        if len(absent) != 1:
            cause = f"{wording.quote(absent)} were left out" if absent else "all three were given"
            raise CCModelError(
                f"Give two of {wording.quote(given)}, and the third is worked out; but {cause}."
            )
        lower = inputs.flag("protective", protective)
        if n is None:
            ratio, chance = self._effect(effect, lower), self._power(power)
            unrounded = self._size(ratio, chance)
            return Solution(self, "size", inputs.round_up(unrounded), unrounded, chance, ratio)
        people = checks.whole(self.groups[0], n, at_least=1, at_most=inputs.MOST_PEOPLE)
        if power is None:
            ratio = self._effect(effect, lower)
            chance = self.test.power(self.signal(ratio), people)
            return Solution(self, "power", people, float(people), chance, ratio)
        chance = self._power(power)
        ratio = self._detectable(people, chance, lower)
        return Solution(self, "effect", people, float(people), chance, ratio)

    def _effect(self, given: object, protective: bool) -> float:
        effect = checks.number(self.effect, given, at_least=1 / _EXTREME, at_most=_EXTREME)
        if effect == 1:
            raise CCModelError(
                f"`{self.effect}` is exactly 1, which is no effect, and no study can detect it. "
                "Give the smallest effect that would matter, such as 1.5."
            )
        low, high = self.limits
        if not low < effect < high:
            bound = f"below {high:.4g}" if effect > 1 else f"above {low:.4g}"
            raise CCModelError(
                f"`{self.effect}` of {effect:g} would give {self.impossible}. It must be {bound}."
            )
        if protective and effect > 1:
            raise CCModelError(
                f"`protective` asks for an effect below 1, but `{self.effect}` is {effect:g}. "
                "Leave `protective` out, or give a ratio below 1."
            )
        return effect

    def _power(self, given: object) -> float:
        power = inputs.share("power", given)
        if power <= self.test.tail * self.test.sides:
            raise CCModelError(
                f"`power` of {power:g} is no more than `alpha`, the chance of a significant "
                "result with no effect at all. The usual values are 0.8 and 0.9."
            )
        return power

    def _size(self, effect: float, power: float) -> float:
        size = self.test.size(self.signal(effect), power)
        if size <= 0:
            raise CCModelError(
                f"`power` of {power:g} is so low that the formula gives it to a study of any "
                "size. The usual values are 0.8 and 0.9."
            )
        if size > inputs.MOST_PEOPLE:
            raise CCModelError(
                f"No study could be large enough for `{self.effect}` of {effect:.15g} under "
                "these assumptions. Give an effect further from 1, or check the other arguments."
            )
        return size

    def _detectable(self, n: int, power: float, protective: bool) -> float:
        low, high = self.limits
        limit = max(1 / _EXTREME, low) if protective else min(_EXTREME, high)
        limit **= 1 - 1e-10
        effect = kernel.detectable(lambda x: self.test.score(self.signal(x), n), power, limit)
        if math.isnan(effect):
            raise CCModelError(
                f"With `{self.groups[0]}` of {n:,}, no {self.measure} "
                f"{'below' if protective else 'above'} 1 can be detected with `power` of "
                f"{power:g}. Raise `{self.groups[0]}` or lower `power`."
            )
        return effect


@dataclass(frozen=True)
class Solution:
    """All three quantities, of which `sought` was worked out."""

    design: Comparison
    sought: str
    n: int
    unrounded: float
    power: float
    effect: float

    @property
    def others(self) -> int:
        """The size of the second group."""
        return inputs.round_up(self.n * self.design.ratio)

    def shortfall(self, signal: kernel.Signal) -> list[Note]:
        """A warning where a rough formula promises more power than that for two proportions."""
        power = self.design.test.power(signal, self.n)
        if power > self.power - 0.03:
            return []
        message = (
            f"The `{self.design.formula.method}` formula is too hopeful here. By the formula for "
            f"two proportions, a study of this size has {quantities.percent(power)} power, not "
            f"{quantities.percent(self.power)}."
        )
        return [Note("optimistic-formula", message, serious=True)]

    def fields(self, people: str, assumptions: list[str], notes: Iterable[Note]) -> dict[str, Any]:
        """What every comparison's result holds. `people` is the size in words."""
        design, test = self.design, self.design.test
        first = design.allowance.recruit(self.n)
        second = design.allowance.recruit(self.others)
        if design.in_sets:
            second = int(first * design.ratio)
        groups = (
            Group(design.groups[0].capitalize(), self.n, first),
            Group(design.groups[1].capitalize(), self.others, second),
        )
        total = first + second
        equation = design.formula.equation
        if test.design_effect != 1:
            assumptions = [*assumptions, f"a design effect of {test.design_effect:g}"]
            equation += "; times the design effect"
        losses = design.allowance.sentence(total)
        if losses and design.in_sets:
            losses += (
                " That assumes that sets are lost whole, or that controls who decline are replaced."
            )
        article = "an" if design.effect == "odds_ratio" else "a"
        effect = _effect_text(self.effect) if self.sought == "effect" else f"{self.effect:.10g}"
        power = _power_text(self.power) if self.sought == "power" else inputs.assumed(self.power)
        aim = f"{power} power to detect {article} {design.measure} of {effect}"
        claim = f"needs {people} for {aim}" if self.sought == "size" else f"of {people} has {aim}"
        everyone = self.unrounded * (1 + design.ratio)
        answers = {
            "size": f"Unrounded: {Number(self.unrounded)} {design.groups[0]}, "
            f"{Number(everyone)} people in all",
            "power": f"Power: {Number(self.power, 4)}",
            "effect": f"Detectable {design.measure}: {quantities.significant(self.effect, 5)}",
        }
        return {
            design.groups[0]: self.n,
            design.groups[1]: self.others,
            design.effect: self.effect,
            "power": self.power,
            "total": total,
            "unrounded": self.unrounded,
            "unrounded_total": everyone,
            "alpha": test.alpha,
            "method": design.formula.method,
            "formula": equation,
            "sentence": f"A study {claim} in {test}, assuming {wording.join(assumptions)}. "
            f"The calculation used {design.formula.cited}.{losses}",
            "notes": announce(notes),
            "_groups": groups,
            "_answer": answers[self.sought],
            "_references": design.formula.references,
        }


def _effect_text(effect: float) -> str:
    """Enough digits to tell the ratio from 1 and from 0."""
    nearest = max(min(abs(effect - 1), effect), 1e-12)
    return str(Number(effect, max(2, 1 - math.floor(math.log10(nearest)))))


def _power_text(power: float) -> str:
    return "over 99.9%" if power > 0.999 else str(quantities.percent(power))
