"""Counts, shares, estimates and P values. Each is a number until `str` prints it in a style."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal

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
        own = style.current()
        grouped = self.grouped and abs(number) >= own.grouped_from
        digits = format(number.copy_abs(), ",f" if grouped else "f")
        digits = digits.translate({ord(","): own.thousands, ord("."): own.point})
        return f"{'−' if number < 0 else ''}{digits}{self.unit}"


@dataclass(frozen=True)
class Prevented(Number):
    """1 minus a ratio, in per cent. Only a ratio of 0 gives 100."""

    def __str__(self) -> str:
        most = 100 - 10.0**-self.decimals
        if most < settled(self.value) and self.value < 100:
            return f">{Number(most, self.decimals)}"
        if -math.inf < self.value < -999:
            return "<−999"
        return str(Number(self.value, 0 if self.value == 100 else self.decimals))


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
    """It gains digits where rounding would hide which side of 0.05 it is on."""

    value: float

    @property
    def parts(self) -> tuple[str, Number]:
        """The sign of a bound, if it is one, and the number."""
        value, own = settled(self.value), style.current()
        if value < own.least:
            return "<", Number(own.least, -magnitude(own.least))
        if value > own.most or math.isnan(value):
            return ("", Number(value)) if math.isnan(value) else (">", Number(own.most))
        places = 3 if rounded(value, 3) < Decimal(str(own.finer_below)) else 2
        if own.digits:
            places = min(own.digits - 1 - magnitude(float(f"{value:.{own.digits}g}")), 4)
        while places < 4 and value < 0.05 <= float(rounded(value, places)):
            places += 1
        return "", Number(min(value, 0.0499) if value < 0.05 else value, places)

    def __str__(self) -> str:
        sign, number = self.parts
        return sign + _probability(number)


def _probability(number: Number) -> str:
    return str(number) if style.current().leading_zero else str(number).removeprefix("0")


@dataclass(frozen=True)
class Share(Quantity):
    """`12 (19.0)`, or `12/63 (19.0)` where it is shown `out_of` its total."""

    part: float
    total: float
    out_of: bool = False

    @property
    def fraction(self) -> str:
        return f"{count(self.part)}/{count(self.total)}"

    def __str__(self) -> str:
        share = Number(100 * self.part / self.total if self.total else math.nan, 1)
        return f"{self.fraction if self.out_of else count(self.part)} ({share})"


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
    def is_extreme(self) -> bool:
        """Whether it is a ratio of 0 or infinity, or an effectiveness that comes from one."""
        ends = (100, -math.inf) if isinstance(self.point, Prevented) else (0, math.inf)
        return self.point.value in ends

    @property
    def interval(self) -> str:
        return self._between(style.current().dash)

    def _between(self, dash: str) -> str:
        if not self.has_limits:
            return BLANK
        low, high = str(self.low), str(self.high)
        plain = low[0].isdigit() and high[0] not in "−<>"
        return f"{low}{dash if plain else ' to '}{high}"

    def _in_prose(self, confidence: float | None) -> str:
        own = style.current()
        named = f"{level(confidence)} CI{own.after_ci} " if confidence else ""
        return named + self._between(own.in_prose)

    def inline(self, confidence: float | None) -> str:
        """`2.00, 95% CI 1.20 to 3.40`, to stand within brackets."""
        if not self.has_limits:
            return str(self.point)
        return (
            f"{self.point}{';' if style.current().after_ci else ','} {self._in_prose(confidence)}"
        )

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
        details = [self._in_prose(confidence)] if self.has_limits else []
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
    is_ratio: bool

    def __str__(self) -> str:
        return f"{Ratio(1)} (reference)" if self.is_ratio else "Reference"


NOT_ESTIMABLE, REFERENCE, BASELINE = _NotEstimable(), _Reference(True), _Reference(False)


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


def effectiveness(ratio: float, low: float, high: float) -> Limited:
    decimals = style.current().decimals - 1
    point, lower, upper = (Prevented(100 * (1 - x), decimals) for x in (ratio, high, low))
    return Limited(point, lower, upper)


def p_below(threshold: float) -> str:
    """`P < 0.05`."""
    own, exact = style.current(), Decimal(f"{threshold:.6g}")
    number = Number(threshold, max(2, -int(exact.as_tuple().exponent)))
    return own.space.join((own.p, "<", _probability(number)))


def p_phrase(value: float) -> str:
    """`P = 0.21` or `P < 0.001`."""
    sign, number = PValue(value).parts
    own = style.current()
    return own.space.join((own.p, sign or "=", _probability(number)))


def level(confidence: float) -> str:
    """`95%` for a confidence level of 0.95."""
    return f"{100 * confidence:.10g}%"


def with_ci(measure: str, confidence: float) -> str:
    """`OR (95% CI)`, to head a column."""
    return f"{measure} ({level(confidence)} CI)"


def p_heading(what: str = "value") -> str:
    """`P value`, or `P for trend`."""
    return f"{style.current().p} {what}"
