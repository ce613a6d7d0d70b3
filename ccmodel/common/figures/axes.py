"""Axes with round ticks whose labels have room."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ccmodel.common import quantities, rounding, style
from ccmodel.common.figures.lettering import width
from ccmodel.common.figures.shapes import Outline, Shape, Text

# An estimate beyond the first bound, or a limit beyond the second, does not stretch a log axis.
_FURTHEST_ESTIMATE = 1000.0
_FURTHEST_LIMIT = 100.0


@dataclass(frozen=True)
class Axis:
    """Values from `low` to `high`, placed from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    ticks: tuple[float, ...]
    is_log: bool = True

    @property
    def null(self) -> float:
        return 1.0 if self.is_log else 0.0

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def place(self, value: float) -> float:
        """Where a value lies, or the nearer end if it is off the axis."""
        scale = math.log if self.is_log else float
        low, high = scale(self.low), scale(self.high)
        share = (scale(min(max(value, self.low), self.high)) - low) / (high - low)
        return self.start + share * (self.end - self.start)

    def label(self, tick: float) -> str:
        if abs(tick) >= 10_000 and tick == int(tick):
            return str(quantities.count(tick))
        return rounding.plain(tick).replace("-", "−").replace(".", style.current().point)

    def ticks_below(self, y: float, size: float, wide: float, overlap: float = 0) -> list[Shape]:
        """Marks that `overlap` a level line at `y`, with labels that stay within `wide`."""
        drawn: list[Shape] = []
        for tick in self.ticks:
            x, label = self.place(tick), self.label(tick)
            middle = min(x, wide - width(label, size) / 2)
            drawn.append(Outline(((x, y - overlap), (x, y + 3.5))))
            drawn.append(Text(middle, y + 5 + size, label, size, "middle"))
        return drawn

    def is_legible(self, size: float) -> bool:
        return all(
            abs(self.place(a) - self.place(b))
            >= max(20, (width(self.label(a) + self.label(b), size) / 2) + size)
            for a, b in pairwise(self.ticks)
        )


def log_axis(
    estimates: Sequence[float], limits: Sequence[float], start: float, end: float, size: float
) -> Axis:
    """An axis that holds 1, the estimates and all but extreme limits, and ends at ticks."""
    points = [1.0, *(x for x in estimates if 1 / _FURTHEST_ESTIMATE <= x <= _FURTHEST_ESTIMATE)]
    floor = min(1 / _FURTHEST_LIMIT, min(points) / 2)
    ceiling = max(_FURTHEST_LIMIT, max(points) * 2)
    points += [x for x in limits if floor <= x <= ceiling]
    low, high = min(points), max(points)
    if high / low < 1 + 1e-9:
        low, high = 0.5, 2.0
    # Both sides of 1 show, and an interval that runs off the axis has room for its arrow.
    reach = math.log(high / low)
    beyond = [x for x in (*estimates, *limits) if not low <= x <= high]
    low = min(low / math.exp(reach * 0.15 * any(x < low for x in beyond)), math.exp(-reach / 20))
    high = max(high * math.exp(reach * 0.15 * any(x > high for x in beyond)), math.exp(reach / 20))
    for candidates in _log_ticks(low, high):
        ticks = _spanning(candidates, low, high)
        axis = Axis(ticks[0], ticks[-1], start, end, tuple(ticks))
        if axis.is_legible(size):
            return axis
    return Axis(low, high, start, end, (1.0,))


def percent_axis(
    estimates: Sequence[float], limits: Sequence[float], start: float, end: float, size: float
) -> Axis:
    """An axis of effectiveness, which holds 0 and ends at 100. It goes no lower than −100."""
    least = min([-10, *(x for x in (*estimates, *limits) if not math.isnan(x))])
    return linear_axis([20 * math.floor(max(least, -100) / 20), 100], start, end, size)


def linear_axis(values: Iterable[float], start: float, end: float, size: float) -> Axis:
    """An axis that ends where the values do."""
    finite = [x for x in values if math.isfinite(x)] or [0.0]
    low, high = min(finite), max(finite)
    if high - low <= 1e-12 * abs(high):
        low, high = low - max(1, abs(low) / 10), high + max(1, abs(high) / 10)
    for step in _steps((high - low) / 9):
        ticks = tuple(tick for tick in _multiples(step, low, high) if low <= tick <= high)
        axis = Axis(low, high, start, end, ticks, is_log=False)
        if axis.is_legible(size):
            break
    return axis


def _log_ticks(low: float, high: float) -> Iterator[list[float]]:
    """Sets of ticks that pass both ends and hold 1, from the finest to the coarsest."""
    if high / low < 3:
        for step in _steps((high - low) / 7):
            if step <= 0.5 and (ticks := _multiples(step, low, high))[0] > 0:
                yield ticks
    powers = range(-8, 9)
    for digits in ((1, 2, 5), (1, 3)):
        yield [float(f"{digit}e{power}") for power in powers for digit in digits]
    for every in (1, 2, 4):
        yield [float(f"1e{power}") for power in powers[::every]]


def _steps(least: float) -> list[float]:
    power = math.floor(math.log10(least))
    steps = (float(f"{digit}e{p}") for p in range(power, power + 3) for digit in (1, 2, 5))
    return [step for step in steps if step >= least]


def _multiples(step: float, low: float, high: float) -> list[float]:
    around = range(math.floor(low / step) - 1, math.ceil(high / step) + 2)
    return _spanning([float(f"{k * step:.14g}") for k in around], low, high)


def _spanning(ticks: list[float], low: float, high: float) -> list[float]:
    """The fewest of these ticks that reach both ends."""
    first = max(tick for tick in ticks if tick <= low)
    last = min(tick for tick in ticks if tick >= high)
    return [tick for tick in ticks if first <= tick <= last]
