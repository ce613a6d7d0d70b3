"""Numbers as papers print them. Each stands for all the values that round to it."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ccmodel.common.quantities import Number
from ccmodel.manuscript.paper import LEVEL, MARKS, RAISED

_PLAIN = str.maketrans(
    {
        **dict.fromkeys(MARKS, " "),
        **dict.fromkeys("–—−‐‑‒―─━－﹣∼~～", "-"),
        **dict.fromkeys("·∙⋅•", "."),
        **dict(zip("[]{}（）＝＜＞％≦≧⩽⩾¼", "()()()=<>%≤≥≤≥=", strict=True)),
    }
)
_LOWERED = str.maketrans(RAISED, LEVEL.replace("−", "-"))
_POWER = re.compile(rf"(?<=10)[{RAISED}]+(?<=[{RAISED[:10]}])")
_COMMA = re.compile(
    r"(?<![0-9.,])([0-9]+),(?=[0-9]{1,2}(?!\.?[0-9]))|(?<![0-9.,])(0),(?=[0-9]+(?!\.?[0-9]))"
)

COUNT = r"(?:[0-9]{1,3}(?:[, ][0-9]{3})+|[0-9]+)(?![0-9]|\.[0-9])"
PLAIN = rf"(?:(?:[0-9]{{1,3}}(?:,[0-9]{{3}})+|[0-9]*)\.[0-9]+|{COUNT})"
NUMBER = rf"(?:[<>≤≥] ?)?-?(?:{PLAIN}|∞|\b(?i:inf(?:inity|inite)?)\b)"
P_VALUE = rf"(?:[<>≤≥] ?)?{PLAIN}(?: ?[×x] ?10 ?-[0-9]+|[eE]-[0-9]+)?"
# No number begins within a word or within another number.
START = r"(?<![A-Za-z0-9])(?<![0-9][.,])"
_FILLERS = re.compile(r"\b(?:to|inf(?:inity)?|ref(?:eren\w+)?|[a-z])\b|[0-9]e", re.I | re.ASCII)


def plain(text: str, *, has_commas: bool = False) -> str:
    """The text with one spelling of each sign and no marks, and every letter in its place."""
    text = _POWER.sub(lambda x: x[0].translate(_LOWERED) if x[0][0] == "⁻" else x[0], text)
    text = re.sub(rf"(?<=[{RAISED}]),(?= ?[{RAISED}])", " ", text).translate(_PLAIN)
    # Some publishers' fonts give a letter for their dash, or for their raised point.
    text = re.sub(r"(?<=[0-9])Æ(?=[0-9])", ".", text)
    text = re.sub(r"(?<=[0-9])[e\ufffd](?=[0-9]+\.[0-9])", "-", text)
    return _COMMA.sub(lambda x: f"{x[1] or x[2]}.", text) if has_commas else text


def has_decimal_commas(text: str) -> bool:
    return len(_COMMA.findall(text)) > 2 * len(re.findall(r"[0-9][.·][0-9]", text))


def is_numeric(text: str) -> bool:
    """Whether a cell holds numbers alone. `n = 12` heads a column."""
    text = plain(text)
    if not re.search("[0-9]", text) or re.search(r"[Nn] ?=|9[059] ?% ?$(?<!\.\d\d%)", text[:7]):
        return False
    return not re.search(r"[^\W\d]", _FILLERS.sub("", text))


class Printed(NamedTuple):
    """`unit` is that of its last digit. A `bound` is `<`, `>` or empty."""

    value: float
    unit: float
    bound: str = ""

    @classmethod
    def of(cls, text: str) -> Printed:
        sign = text[0] if text[0] in "<>≤≥" else ""
        digits = re.sub(r" ?[×x] ?10 ?", "e", text[len(sign) :]).replace(",", "").replace(" ", "")
        bound = {"≤": "<", "≥": ">"}.get(sign, sign)
        if not re.search("[0-9]", digits):
            return cls(-math.inf if digits.startswith("-") else math.inf, 0.0)
        mantissa, _, power = digits.lower().partition("e")
        places = len(mantissa.partition(".")[2]) - int(power or 0)
        return cls(float(digits), 10.0 ** -min(places, 300), bound)

    @property
    def decimals(self) -> int:
        return max(round(-math.log10(self.unit)), 0) if self.unit else 0

    def span(self, slack: float = 0.0) -> tuple[float, float]:
        """The values that it can stand for, and so many units more.

        A number that was rounded twice, as 78.947 to 78.95 to 79.0, is just over half a unit out.
        """
        reach = (0.551 + slack) * self.unit
        low = -math.inf if self.bound == "<" else self.value - reach
        return low, math.inf if self.bound == ">" else self.value + reach

    def meets(self, low: float, high: float | None = None, slack: float = 0.0) -> bool:
        """Whether it can stand for this value, or for one in this range."""
        least, most = self.span(slack)
        return least <= (low if high is None else high) and low <= most

    def agrees(self, other: Printed, slack: float = 0.0) -> bool:
        """Whether one value could be printed as both."""
        if self.unit == other.unit and not (self.bound or other.bound):
            return (
                self.value == other.value
                or abs(self.value - other.value) < (0.1 + 2 * slack) * self.unit
            )
        return self.meets(*other.span(-0.05), slack)

    def like(self, value: float) -> str:
        """Another number, printed as this one is."""
        return str(Number(value, self.decimals))


def whole(text: str) -> int:
    return int(re.sub("[, ]", "", text)[:18])
