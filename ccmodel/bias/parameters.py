"""Bias parameters: a fixed value, a list of values, or a distribution to draw from."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ccmodel.bias import distributions
from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.kernels.stratified import Array

_MOST_SCENARIOS = 100_000
_MOST_DRAWS = 10_000_000
# Fewer draws are usual where each is a fit of its own.
_USUAL_DRAWS, _USUAL_REFITS = 20_000, 1_000


@dataclass(frozen=True)
class Parameter:
    """`name` heads its column in a frame, and `label` is its name in prose.

    Its draws are correlated with those of the parameter that it `follows`.
    """

    name: str
    label: str
    values: tuple[float, ...] = ()
    distribution: Any = None
    follows: str = ""

    @property
    def text(self) -> str:
        """`0.9`, `0.8 or 0.9` or `beta(90, 10)`."""
        if self.distribution is not None:
            return distributions.describe(self.distribution)
        shown = [distributions.show(value) for value in self.values]
        if len(shown) > 10:
            ends = (distributions.show(end(self.values)) for end in (min, max))
            return f"{len(shown):,} values from {' to '.join(ends)}"
        return wording.join(shown, "or")


def parse(
    name: str, label: str, given: Any, *, zero: bool = False, most: float | None = 1.0
) -> Parameter:
    """Read an argument whose values lie above 0 (or at it, if `zero`) and at most at `most`."""

    def check(value: object) -> float:
        if zero:
            return checks.number(name, value, at_least=0, at_most=most)
        return checks.number(name, value, above=0, at_most=most)

    if isinstance(given, Mapping) or hasattr(given, "cdf"):
        return Parameter(name, label, distribution=distributions.frozen(name, given, most))
    listed = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    values = (
        tuple(map(check, given)) if listed and getattr(given, "ndim", 1) != 0 else (check(given),)
    )
    if not values:
        raise CCModelError(f"`{name}` is an empty list. Give it at least one value.")
    return Parameter(name, label, values)


@dataclass(frozen=True)
class Scenarios:
    """Every combination of the listed values. With distributions, each has `draws` draws."""

    parameters: tuple[Parameter, ...]
    draws: int
    seed: int | None
    correlation: float

    @property
    def simulated(self) -> bool:
        return self.seed is not None

    @property
    def varied(self) -> list[Parameter]:
        """Those that differ between the scenarios."""
        return [p for p in self.parameters if len(p.values) > 1]

    def settings(self) -> Iterator[dict[str, float]]:
        """The values of the parameters that are not drawn, scenario by scenario."""
        listed = {p.name: p.values for p in self.parameters if p.values}
        for values in itertools.product(*listed.values()):
            yield dict(zip(listed, values, strict=True))

    def drawn(self) -> dict[str, Array]:
        """A Latin hypercube sample, correlated through a normal copula. All scenarios share it."""
        rng = np.random.default_rng(self.seed)
        normal: dict[str, Array] = {}
        for p in self.parameters:
            if p.distribution is not None:
                z = special.ndtri(
                    (rng.permutation(self.draws) + rng.random(self.draws)) / self.draws
                )
                r = self.correlation if p.follows in normal else 0.0
                normal[p.name] = r * normal.get(p.follows, z) + math.sqrt(1 - r**2) * z
        return {
            p.name: p.distribution.ppf(special.ndtr(normal[p.name]))
            for p in self.parameters
            if p.name in normal
        }


def scenarios(
    parameters: Sequence[Parameter],
    draws: object,
    seed: object,
    *,
    correlation: object = 0.0,
    refits: bool = False,
) -> Scenarios:
    """Check the options of a simulation. Without a `seed` one is chosen, so it can be stated."""
    size = math.prod(len(p.values) or 1 for p in parameters)
    if size > _MOST_SCENARIOS:
        raise CCModelError(
            f"The lists make a grid of {size:,} scenarios, as every combination is tried. Give "
            "fewer values, or a distribution in place of a list of draws."
        )
    drawn = {p.name for p in parameters if p.distribution is not None}
    r = checks.number("correlation", correlation, at_least=-1, at_most=1)
    if r and not any(p.name in drawn and p.follows in drawn for p in parameters):
        raise CCModelError(
            "`correlation` ties the draws of the two groups together, so it needs a distribution "
            "for each group."
        )
    usual = _USUAL_REFITS if refits else _USUAL_DRAWS
    count = checks.whole("draws", usual if draws is None else draws, at_least=100)
    if drawn and count * size > _MOST_DRAWS:
        raise CCModelError(
            f"That makes {count * size:,} draws in all, and the limit is {_MOST_DRAWS:,}. Ask for "
            "fewer `draws`, or give shorter lists."
        )
    start = checks.seed(seed)
    return Scenarios(tuple(parameters), count if drawn else 1, start if drawn else None, r)
