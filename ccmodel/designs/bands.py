"""Bands of age, season and calendar time, across which a baseline rate may differ."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.designs.times import day_text
from ccmodel.designs.windows import is_list

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True, eq=False)
class Bands:
    """A new band begins at each of `breaks`, in days from a person's `origin`.

    `codes` gives the level before the first break, and after each.
    """

    label: str
    origin: np.ndarray
    breaks: np.ndarray
    codes: np.ndarray
    levels: list[str]

    def at(self, person: np.ndarray, day: np.ndarray) -> np.ndarray:
        return self.codes[np.searchsorted(self.breaks, day - self.origin[person], "right")]


def _rising(argument: str, given: Any, dates: bool = False, **bounds: int) -> np.ndarray:
    values = list(given) if is_list(given) else [given]
    if any(map(is_list, values)):
        raise CCModelError(
            f"`{argument}` lists where each new band begins. For 366 to 547 and 548 to 730, "
            "write [548]."
        )
    bounds = bounds or {"at_least": -(10**9), "at_most": 10**9}
    found = [_date(argument, x) if dates else checks.whole(argument, x, **bounds) for x in values]
    if not found or (np.diff(found) <= 0).any():
        raise CCModelError(f"`{argument}` must list its breaks in rising order, each once.")
    return np.array(found, np.int64)


def _date(argument: str, given: object) -> int:
    try:
        day = datetime.date.fromisoformat(str(given)[:10] if "-" in str(given) else "")
    except ValueError:
        raise CCModelError(
            f'`{argument}` takes dates such as "2021-06-01", not {given!r}.'
        ) from None
    return (day - datetime.date(1970, 1, 1)).days


def steps(
    argument: str,
    label: str,
    given: Any,
    observed: tuple[np.ndarray, np.ndarray],
    origin: np.ndarray,
    dates: bool = False,
) -> Bands:
    """Bands that follow one another. Breaks outside everyone's observation play no part."""
    breaks = _rising(argument, given, dates)
    low, high = (observed[0] - origin).min(), (observed[1] - origin).max()
    breaks = breaks[(breaks > low) & (breaks <= high)]
    if not len(breaks):
        raise CCModelError(
            f"No break of `{argument}` lies within observation, which runs from "
            f"{day_text(low, dates)} to {day_text(high, dates)}. Give the breaks on that scale"
            f"{', in days' if not dates else ''}."
        )
    edges = zip([low, *breaks], [*(breaks - 1), high], strict=True)
    levels = [f"{day_text(a, dates)} to {day_text(b, dates)}" for a, b in edges]
    return Bands(label, origin, breaks, np.arange(len(levels)), levels)


def seasons(given: Any, observed: tuple[np.ndarray, np.ndarray]) -> Bands:
    """Seasons that begin on the first of the given months, in every year."""
    firsts = _rising("season", given, at_least=1, at_most=12)
    if len(firsts) < 2:
        raise CCModelError("`season` lists the months in which seasons begin, as in [3, 6, 9, 12].")
    low, high = np.array([observed[0].min(), observed[1].max()], "M8[D]").astype("M8[M]")
    months = np.arange(low, high + 1)
    codes = (np.searchsorted(firsts, months.astype(int) % 12 + 1, "right") - 1) % len(firsts)
    changes = np.flatnonzero(np.diff(codes)) + 1
    levels = [
        " to ".join(dict.fromkeys((_MONTHS[a - 1], _MONTHS[b - 2])))
        for a, b in zip(firsts, np.roll(firsts, -1), strict=True)
    ]
    breaks = months[changes].astype("M8[D]").astype(np.int64)
    return Bands("Season", np.zeros_like(observed[0]), breaks, codes[np.append(0, changes)], levels)
