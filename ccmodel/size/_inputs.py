"""Checks of a size calculation's arguments, and the allowance for people who will be lost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError

MOST_PEOPLE = 10**12


def share(name: str, value: object, *, zero: bool = False, one: bool = False) -> float:
    """A probability, which may be 0 or 1 only where that is allowed."""
    if isinstance(value, Real) and 1 < float(value) < 100:
        raise CCModelError(
            f"`{name}` is a share, so it cannot be over 1. "
            f"For {float(value):g}%, write {float(value) / 100:g}."
        )
    bounds = {"at_least" if zero else "above": 0, "at_most" if one else "below": 1}
    return checks.number(name, value, **bounds)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise CCModelError(f"`{name}` must be True or False, not {value!r}.")
    return bool(value)


def one_of(**given: object) -> str:
    """The name of the only one of these arguments that was given."""
    names = [name for name, value in given.items() if value is not None]
    if len(names) != 1:
        found = f", not {wording.quote(names)} together" if names else ""
        raise CCModelError(f"Give one of {wording.quote(given, last='or')}{found}.")
    return names[0]


def round_up(value: float) -> int:
    """The next whole number, but 168 and not 169 for 168.00000000000003."""
    return math.ceil(value * (1 - 1e-13))


def assumed(value: float) -> str:
    """A share as a percentage, with the digits that were given: `0.6%`."""
    return f"{Decimal(f'{100 * value:.6g}'):f}%"


def critical_value(tail: float) -> float:
    """The normal quantile with this much above it."""
    from scipy.special import ndtri

    return -float(ndtri(tail))


def bonferroni(comparisons: int, what: str) -> str:
    return f" after Bonferroni's correction for {comparisons:,} {what}" if comparisons > 1 else ""


@dataclass(frozen=True)
class Allowance:
    """People to recruit for each one analysed: 1 / (1 - lost), times 1 + added."""

    lost: float
    added: float
    cause: str

    @classmethod
    def of(cls, name: str, lost: object, added: object = 0.0) -> Allowance:
        cause = "loss to follow-up" if name == "loss" else "non-response"
        return cls(share(name, lost, zero=True), share("added", added, zero=True, one=True), cause)

    def recruit(self, analysed: int) -> int:
        return round_up(analysed * (1 + self.added) / (1 - self.lost))

    def sentence(self, total: int) -> str:
        parts = [f"{assumed(self.lost)} {self.cause} allowed for"] if self.lost else []
        parts += [f"{assumed(self.added)} added"] if self.added else []
        return f" With {wording.join(parts)}, the number to invite is {total:,}." if parts else ""
