"""Counts, shares, estimates and P values. Each is a number until `str` prints it in a style."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ccmodel.common import style
from ccmodel.common.rounding import magnitude, rounded, settled

BLANK = "–"


class Quantity(ABC):
    @abstractmethod
    def __str__(self) -> str: ...


Cell = str | Quantity


@dataclass(frozen=True)
class Number(Quantity):
    """To so many decimals. A year is not `grouped` in thousands."""

    value: float
    decimals: int = 2
    unit: str = ""
    grouped: bool = True

    def __str__(self) -> str:
        if math.isnan(self.value):
            return BLANK
        if math.isinf(self.value):
            return f"{'−' if self.value < 0 else ''}∞{self.unit}"
        number = rounded(self.value, self.decimals)
        digits = format(number.copy_abs(), ",f" if self.grouped else "f")
        return f"{'−' if number < 0 else ''}{digits}{self.unit}"


@dataclass(frozen=True)
class Ratio(Quantity):
    """Extremes are bounded (`<0.01`, `>999`); true zero and infinity are not."""

    value: float

    def __str__(self) -> str:
        decimals = style.current().decimals
        if 0 < settled(self.value) < settled(10.0**-decimals):
            return f"<{Number(10.0**-decimals, decimals)}"
        if 999 < settled(self.value) < math.inf:
            return ">999"
        return str(Number(self.value, decimals if self.value else 0))


@dataclass(frozen=True)
class PValue(Quantity):
    """Two decimals, or three below 0.1, so that rounding hides no side of 0.05."""

    value: float

    @property
    def parts(self) -> tuple[str, Number]:
        """The sign of a bound, if it is one, and the number."""
        value = settled(self.value)
        if value < 0.001:
            return "<", Number(0.001, 3)
        if value > 0.99:
            return ">", Number(0.99)
        if 0.0495 <= value < 0.05:
            return "", Number(min(value, 0.0499), 4)
        return "", Number(value, 3 if value < 0.0995 else 2)

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


@dataclass(frozen=True)
class Share(Quantity):
    """`12 (19.0)`, or `12/63 (19.0)` where it is shown `out_of` its total."""

    part: float
    total: float
    out_of: bool = False

    def __str__(self) -> str:
        whole = f"/{count(self.total)}" if self.out_of else ""
        share = Number(100 * self.part / self.total if self.total else math.nan, 1)
        return f"{count(self.part)}{whole} ({share})"


@dataclass(frozen=True)
class Limited(Quantity):
    """An estimate with its limits: `2.00 (1.20 to 3.40)`. Any of the three may be NaN."""

    point: Number | Ratio
    low: Number | Ratio
    high: Number | Ratio

    @property
    def values(self) -> tuple[float, float, float]:
        return self.point.value, self.low.value, self.high.value

    @property
    def has_limits(self) -> bool:
        return not (math.isnan(self.low.value) and math.isnan(self.high.value))

    @property
    def interval(self) -> str:
        return f"{self.low} to {self.high}" if self.has_limits else BLANK

    def __str__(self) -> str:
        whole = self.has_limits and not math.isnan(self.point.value)
        return f"{self.point} ({self.interval})" if whole else str(self.point)

    def stated(
        self, confidence: float | None, p_value: float = math.nan, *, unit: str = "", more: str = ""
    ) -> str:
        """`2.00 (95% CI 1.20 to 3.40; P = 0.008)`, to follow `was`.

        Later intervals of a sentence have no `confidence`. `more` goes last in the brackets.
        """
        if math.isnan(self.point.value):
            return "not estimable"
        named = f"{level(confidence)} CI " if confidence else ""
        details = [named + self.interval] if self.has_limits else []
        details += [] if math.isnan(p_value) else [p_phrase(p_value)]
        details += [more] if more else []
        point = "infinite" if self.point.value == math.inf else f"{self.point}{unit}"
        return f"{point} ({'; '.join(details)})" if details else point


@dataclass(frozen=True)
class _NotEstimable(Quantity):
    def __str__(self) -> str:
        return "NE"


@dataclass(frozen=True)
class _Reference(Quantity):
    def __str__(self) -> str:
        return f"{Ratio(1)} (reference)"


NOT_ESTIMABLE, REFERENCE = _NotEstimable(), _Reference()


def count(value: float) -> Number:
    return Number(value, 0)


def significant(value: float, digits: int = 3) -> Number:
    """A measurement to so many significant digits, and never fewer than its whole part."""
    exact = value == 0 or not math.isfinite(value)
    return Number(value, 0 if exact else max(0, digits - 1 - magnitude(value)))


def percent(share: float, decimals: int = 1) -> Number:
    """`12.5%` for 0.125."""
    return Number(100 * share, decimals, "%")


def estimate(value: float, low: float, high: float, decimals: int | None = None) -> Limited:
    """A ratio with its limits; or, with `decimals`, any other number."""
    point, lower, upper = (
        Ratio(x) if decimals is None else Number(x, decimals) for x in (value, low, high)
    )
    return Limited(point, lower, upper)


def p_phrase(value: float) -> str:
    """`P = 0.21` or `P < 0.001`."""
    sign, number = PValue(value).parts
    return f"P {sign or '='} {number}"


def level(confidence: float) -> str:
    """`95%` for a confidence level of 0.95."""
    return f"{100 * confidence:.10g}%"


def with_ci(measure: str, confidence: float) -> str:
    """`OR (95% CI)`, to head a column."""
    return f"{measure} ({level(confidence)} CI)"


def p_heading(what: str = "value") -> str:
    """`P value`, or `P for trend`."""
    return f"P {what}"
