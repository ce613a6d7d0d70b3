"""Divide the observation of a case series among risk windows and bands."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import capital, quote
from ccmodel.designs import bands
from ccmodel.designs.bands import Bands
from ccmodel.designs.histories import Exposures, Histories, Occasions
from ccmodel.designs.periods import DAYS, EVENTS
from ccmodel.designs.windows import Window, read_windows
from ccmodel.kernels.intervals import Intervals, crossings

AGE, SEASON, CALENDAR = "age_band", "season", "calendar_period"


def risk_windows(given: Any, exposures: Exposures) -> dict[str, list[Window]]:
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(exposures, given)
    if set(by_name) != set(exposures):
        raise CCModelError(f"`windows` must have an entry for each of {quote(exposures)}, no more.")
    return {
        name: read_windows("windows", by_name[name], courses=bool(pairs[0][1]))
        for name, pairs in exposures.items()
    }


def timing_bands(
    observed: tuple[np.ndarray, np.ndarray],
    origin: np.ndarray,
    dates: bool,
    age: Any,
    season: Any,
    calendar: Any,
) -> dict[str, Bands]:
    if not dates and (season is not None or calendar is not None):
        raise CCModelError("`season` and `calendar` need times that are dates. Use `age` instead.")
    found = {}
    if age is not None:
        found[AGE] = bands.steps("age", "Age in days", age, observed, origin)
    if season is not None:
        found[SEASON] = bands.seasons(season, observed)
    if calendar is not None:
        zero = np.zeros_like(origin)
        found[CALENDAR] = bands.steps("calendar", "Calendar period", calendar, observed, zero, True)
    return found


def split(
    first: np.ndarray,
    last: np.ndarray,
    events: Occasions,
    spans: Mapping[str, np.ndarray],
    timing: Mapping[str, Bands],
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each person's events and days in each combination of windows (0 for none) and bands."""
    cuts = [cut for s in spans.values() for cut in ((s[0], s[1]), (s[0], s[2] + 1))]
    cuts += [crossings(first, last, each.origin, each.breaks) for each in timing.values()]
    parts = Intervals(first, last, cuts)
    codes = {name: np.append(s[3] + 1, 0)[parts.cover(*s[:3])] for name, s in spans.items()}
    codes |= {name: each.at(parts.person, parts.first) for name, each in timing.items()}
    counts = {EVENTS: parts.count(events.person, events.day), DAYS: parts.days}
    table = pd.DataFrame(codes | counts, pd.Index(parts.person, name=0))
    table = table.groupby([table.index, *codes]).sum().reset_index(list(codes))
    return table.index.to_numpy(), table


def as_variables(
    cases: Histories,
    table: pd.DataFrame,
    risks: Mapping[str, list[Window]],
    timing: Mapping[str, Bands],
) -> dict[str, pd.Categorical]:
    found = {}
    for name, windows in risks.items():
        levels = ["Baseline", *(capital(str(window)) for window in windows)]
        found[name] = pd.Categorical.from_codes(table[name], levels)
        if table[name].all():
            raise CCModelError(
                f"The windows of `{name}` cover all observed days, so there is no baseline. Leave "
                "out the window that is to be the reference."
            )
        if empty := [level for k, level in enumerate(levels) if not (table[name] == k).any()]:
            message = f"No observed day falls in {quote(empty)} of `{name}`; there is no estimate."
            cases.notes.append(Note("empty-window", message, serious=True, column=name))
    for name, each in timing.items():
        found[name] = pd.Categorical.from_codes(table[name], each.levels)
    return found
