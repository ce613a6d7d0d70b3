"""Rounding, for decisions and for print. Data frames stay unrounded."""

from __future__ import annotations

import math
from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def settled(value: float) -> float:
    """A computed number without its last digits, to compare with a round one or with its equal.

    Counts often give exactly 0.1 or 5, and the order of a sum must not decide on which side.
    """
    return float(f"{value:.8g}")


def magnitude(value: float) -> int:
    """The power of ten of the first digit: 0 for 1, and for 0.9999999999 too."""
    return math.floor(math.log10(settled(abs(value))))


def rounded(value: float, decimals: int) -> Decimal:
    """A finite number to so many decimals, with halves rounded away from zero as journals do."""
    # A fit finds a ratio of exactly 0.375 only to within rounding, on either side of the half.
    number = Decimal(f"{value:.15g}")
    for places in (decimals + 6, decimals):
        number = _WIDE.quantize(number, Decimal(1).scaleb(-places))
    return number


def short(value: float, digits: int = 6) -> str:
    """`plain`, to no more than so many significant digits."""
    return plain(float(f"{value:.{digits}g}"))


def plain(value: float) -> str:
    """A number as a person would type it, such as the name of a level: `3`, `0.25`."""
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    return str(int(value)) if value == int(value) and abs(value) < 1e18 else f"{value:.15g}"
