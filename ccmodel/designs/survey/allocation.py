"""How many units to draw in each group, at each stage of a sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.designs.reading import by_stratum, is_mapping
from ccmodel.kernels.draws import allocate


@dataclass(frozen=True)
class Amount:
    """What was asked of one stage: `n` or `fraction` as `argument`, and its value."""

    argument: str
    value: Any

    def check(self, value: object, where: str = "") -> float:
        if self.argument == "n":
            return checks.whole(f"n{where}", value, at_least=1)
        return checks.number(f"fraction{where}", value, above=0, at_most=1)

    def of(self, value: Any, available: Any) -> np.ndarray:
        """The number of units: a fraction is rounded to the nearest, and is at least 1."""
        if self.argument == "n":
            return np.broadcast_to(value, np.shape(available)).astype(float)
        return np.maximum(np.floor(value * available + 0.5 + 1e-9), 1)

    def each(self, names: Sequence[str]) -> np.ndarray:
        """A value for each stratum."""
        if not is_mapping(self.value):
            return np.full(max(len(names), 1), self.check(self.value))
        if not names:
            raise CCModelError(f"`{self.argument}` is by stratum, so `strata` is needed too.")
        values = by_stratum(self.argument, self.value, names)
        return np.array([self.check(v, f": {name}") for name, v in zip(names, values, strict=True)])


def amounts(n: object, fraction: object, clusters: int) -> list[Amount]:
    """One amount for each column of `cluster`, and perhaps one more for the rows."""
    given = {
        argument: list(value) if isinstance(value, list | tuple) else [value]
        for argument, value in (("n", n), ("fraction", fraction))
        if value is not None
    }
    stages = max(map(len, given.values()), default=1)
    if not max(clusters, 1) <= stages <= clusters + 1:
        raise CCModelError(
            f"`n` or `fraction` has {wording.plural(stages, 'value')}, but `cluster` has "
            f"{wording.plural(clusters, 'column')}. A list has one value for each column, and "
            "may have one more for the rows within the last. For a number in each stratum, give "
            'a mapping such as {"Urban": 100, "Rural": 50}.'
        )
    found = []
    for stage in range(stages):
        asked = [
            Amount(argument, values[stage])
            for argument, values in given.items()
            if stage < len(values) and values[stage] is not None
        ]
        if len(asked) != 1:
            where = f" for stage {stage + 1}" if stages > 1 else ""
            raise CCModelError(
                f"Give either `n` or `fraction`{where}{', not both' if asked else ''}."
            )
        found += asked
    return found


def first_stage(
    amount: Amount,
    available: np.ndarray,
    shares: np.ndarray,
    names: Sequence[str],
    unit: str,
) -> np.ndarray:
    """The units to draw in each stratum. A single number is a total, divided by `shares`."""
    if is_mapping(amount.value):
        take = amount.of(amount.each(names), available)
        if (over := np.flatnonzero(take > available)).size:
            listed = wording.join(f"`{names[i]}` (only {available[i]:,})" for i in over[:6])
            raise CCModelError(f"`n` asks for more {unit}s than there are in {listed}. Lower it.")
        return take.astype(np.int64)
    total = int(amount.of(amount.check(amount.value), available.sum()))
    if total > available.sum():
        raise CCModelError(
            f"`n` is {total:,}, but there are only {wording.plural(available.sum(), unit)} to "
            "draw from. Lower it."
        )
    if total < len(available):
        raise CCModelError(
            f"`{amount.argument}` gives {wording.plural(total, unit)} in all, too few for "
            f"{len(available):,} strata. Raise it, or use fewer `strata`."
        )
    return allocate(total, shares, available)


def later_stage(
    amount: Amount, available: np.ndarray, stratum: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    """The units to draw in each cluster, whose `stratum` is given. A small one is taken whole."""
    take = amount.of(amount.each(names)[stratum], available)
    return np.minimum(take, available).astype(np.int64)
