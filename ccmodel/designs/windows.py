"""Windows of days, counted from an exposure or an event. Both ends belong to a window."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.designs.histories import Occasions

_FROM_END = re.compile(r"end(?:([+-]\d{1,9}))?")
_FURTHEST = 10**9


@dataclass(frozen=True)
class Bound:
    """So many days after an exposure begins or, `from_end`, after its course ends."""

    days: int
    from_end: bool = False

    def __str__(self) -> str:
        if not self.from_end:
            return str(self.days).replace("-", "−")
        return f"end {'+' if self.days > 0 else '−'} {abs(self.days)}" if self.days else "end"

    def on(self, occasions: Occasions) -> np.ndarray:
        return (occasions.until if self.from_end else occasions.day) + self.days


@dataclass(frozen=True)
class Window:
    first: Bound
    last: Bound

    def __str__(self) -> str:
        if self.first == self.last:
            return f"day {self.first}"
        return f"{'days ' if not self.first.from_end else ''}{self.first} to {self.last}"

    @property
    def length(self) -> int:
        return self.last.days - self.first.days + 1

    @property
    def precedes(self) -> bool:
        """Whether it begins before the exposure does."""
        return not self.first.from_end and self.first.days < 0


WHOLE_COURSE = Window(Bound(0), Bound(0, from_end=True))


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0  # type: ignore[arg-type]


def read_windows(argument: str, given: Any, *, courses: bool = False) -> list[Window]:
    """One pair of days or a list of pairs. Only exposures with `courses` have an `"end"`."""
    pairs = list(given) if is_list(given) else []
    pairs = pairs if any(map(is_list, pairs)) else [pairs]
    if not all(is_list(pair) and len(pair) == 2 for pair in pairs):
        raise CCModelError(
            f"`{argument}` takes a first and a last day, such as (15, 35), or a list of such "
            f"pairs; not {given!r}."
        )
    windows = [Window(*(_bound(argument, day, courses) for day in pair)) for pair in pairs]
    for window in windows:
        first, last = window.first, window.last
        if first.from_end == last.from_end and window.length < 1:
            raise CCModelError(f"In `{argument}`, {window} run backwards. Put the lower first.")
    refuse_overlap(f"`{argument}`", windows)
    return windows


def refuse_overlap(argument: str, windows: list[Window]) -> None:
    """Windows that share a day however long the course is."""

    def reaches(last: Bound, first: Bound) -> bool:
        return last.from_end >= first.from_end and last.days >= first.days

    for one, other in combinations(windows, 2):
        if reaches(one.last, other.first) and reaches(other.last, one.first):
            raise CCModelError(
                f"In {argument}, {one} and {other} overlap. Both ends belong to a window, so the "
                "next begins a day later, as in [(0, 14), (15, 28)]."
            )


def _bound(argument: str, given: object, courses: bool) -> Bound:
    if isinstance(given, str) and (found := _FROM_END.fullmatch(given.replace(" ", ""))):
        if not courses:
            raise CCModelError(
                f"`{argument}` cannot have {given!r} here. Only the risk windows of an exposure "
                "with `until` have an end."
            )
        return Bound(int(found[1] or 0), from_end=True)
    return Bound(checks.whole(argument, given, at_least=-_FURTHEST, at_most=_FURTHEST))


def risk_spans(
    occasions: Occasions, windows: list[Window], *, courses: bool, latest: bool
) -> np.ndarray:
    """Rows of people, first days, last days and windows' numbers, in rising order of precedence.

    That goes to the `latest` exposure, or else to the window listed first. A window that is
    counted in days from the start of a course stops when the course does.
    """
    parts = []
    for number, window in enumerate(windows):
        last = window.last.on(occasions)
        if courses and not window.last.from_end:
            last = np.minimum(last, occasions.until)
        place = np.arange(len(last))
        own = np.full(len(last), number)
        parts.append([occasions.person, window.first.on(occasions), last, own, place])
    *spans, place = np.hstack(parts)
    order = np.lexsort((-spans[3], place) if latest else (place, -spans[3]))
    return np.array(spans)[:, order]
