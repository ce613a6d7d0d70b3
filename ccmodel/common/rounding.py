"""Numbers as text. All rounding for display happens here; data frames stay unrounded."""

from __future__ import annotations

import math
from decimal import ROUND_HALF_UP, Context, Decimal

BLANK = "–"
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def settled(value: float) -> float:
    """A computed number without its last digits, to compare with a round one or with its equal.

    Counts often give exactly 0.1 or 5, and the order of a sum must not decide on which side.
    """
    return float(f"{value:.8g}")


def magnitude(value: float) -> int:
    """The power of ten of the first digit: 0 for 1, and for 0.9999999999 too."""
    return math.floor(math.log10(settled(abs(value))))


def fixed(value: float, decimals: int = 2) -> str:
    """A number to so many decimals, with halves rounded away from zero as journals do."""
    if math.isnan(value):
        return BLANK
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    # A fit finds a ratio of exactly 0.375 only to within rounding, on either side of the half.
    rounded = Decimal(f"{value:.15g}")
    for places in (decimals + 6, decimals):
        rounded = _WIDE.quantize(rounded, Decimal(1).scaleb(-places))
    return f"{'−' if rounded < 0 else ''}{rounded.copy_abs():,f}"


def count(value: float) -> str:
    """A count, with commas between thousands."""
    return fixed(value, 0)


def plain(value: float) -> str:
    """A number as a person would type it, such as the name of a level: `3`, `0.25`."""
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    return str(int(value)) if value == int(value) and abs(value) < 1e18 else f"{value:.15g}"


def significant(value: float, digits: int = 3) -> str:
    """A measurement to so many significant digits, and never fewer than its whole part."""
    if value == 0 or not math.isfinite(value):
        return fixed(value, 0)
    return fixed(value, max(0, digits - 1 - magnitude(value)))


def ratio(value: float, decimals: int = 2) -> str:
    """A ratio. Extremes are bounded (`<0.01`, `>999`); true zero and infinity are not."""
    if value == 0:
        return "0"
    if 0 < settled(value) < settled(10.0**-decimals):
        return f"<{fixed(10.0**-decimals, decimals)}"
    return ">999" if 999 < settled(value) < math.inf else fixed(value, decimals)


def interval(low: float, high: float, decimals: int = 2, *, is_ratio: bool = True) -> str:
    """`1.20 to 3.40`."""
    show = ratio if is_ratio else fixed
    if math.isnan(low) and math.isnan(high):
        return BLANK
    return f"{show(low, decimals)} to {show(high, decimals)}"


def estimate(
    value: float, low: float, high: float, decimals: int = 2, *, is_ratio: bool = True
) -> str:
    """`2.00 (1.20 to 3.40)`."""
    point = (ratio if is_ratio else fixed)(value, decimals)
    limits = interval(low, high, decimals, is_ratio=is_ratio)
    return point if BLANK in (point, limits) else f"{point} ({limits})"


def p_value(value: float) -> str:
    """Two decimals, or three below 0.1, so that rounding hides no side of 0.05."""
    value = settled(value)
    if value < 0.001:
        return "<0.001"
    if value > 0.99:
        return ">0.99"
    if 0.0495 <= value < 0.05:
        return fixed(min(value, 0.0499), 4)
    return fixed(value, 3 if value < 0.0995 else 2)


def p_phrase(value: float) -> str:
    """`P = 0.21` or `P < 0.001`."""
    text = p_value(value)
    return f"P {text[0]} {text[1:]}" if text[0] in "<>" else f"P = {text}"


def percent(share: float, decimals: int = 1) -> str:
    """`12.5%` for 0.125."""
    return BLANK if math.isnan(share) else f"{fixed(100 * share, decimals)}%"


def count_percent(part: float, total: float) -> str:
    """`12 (19.0)`."""
    return f"{count(part)} ({fixed(100 * part / total, 1) if total else BLANK})"


def level(share: float) -> str:
    """`95%` for a confidence level of 0.95."""
    return f"{100 * share:.10g}%"
