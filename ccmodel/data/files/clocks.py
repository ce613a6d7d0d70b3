"""Dates and lengths of time that a file stores as counts from an origin."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ccmodel.common.labels import level_name
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural, quote

DAY = 86_400
# What people type for an unknown date.
CODES = np.array(
    [
        *range(-9, 1),
        *(
            sign * int(digit * width + last)
            for sign in (1, -1)
            for width in range(1, 9)
            for digit, last in ("99", "98", "97", "88", "77")
        ),
        9,
    ],
    dtype=float,
)

_LONGEST = 10 * 365 * DAY
_SPSS_ORIGIN = "1582-10-14"
_SPSS = {
    "date": r"[AEJS]?DATE|MOYR|QYR|WKYR",
    "moment": r"DATETIME|YMDHMS",
    "time": r"[DM]?TIME",
}
_SAS = {
    "date": r"DATE|DAY|DOWNAME|JUL(?:IAN|DAY)|PDJUL[GI]|MON(?:YY|NAME|TH)|QTRR?|YEAR|YYMON|NENGO"
    r"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(?:WEEK|WORD)DAT[EX]|WEEKDAY|MINGUO"
    r"|(?:YY)?WEEK[UVW]|H(?:EB)?DATE|(?:IS|E|B)8601DA|NLDATE[A-Z]*"
    r"|[A-Z]{3}DF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)",
    "moment": r"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*"
    r"|(?:IS|E|B)8601(?:D[NTXZ]|LX)|[A-Z]{3}DFDT",
    "time": r"TIME(?:AMPM)?|HHMM|HOUR|MMSS|TOD|(?:IS|E|B)8601(?:T[MXZ]|LZ)|NLTIM(?:E|AP)",
}
_STATA_PERIODS = {"w": "weeks", "m": "months", "q": "quarters", "h": "half-years"}
_STATA_TIME = re.compile(r"(?:[Hh][Hh]|MM|mm|SS|ss|\.s+|[AaPp]\.?[Mm]\.?|[:._ ])+")


@dataclass(frozen=True)
class Clock:
    """A count of 1 is `seconds` long, and 0 is the day of `origin`.

    A `date` has no time of day, and a `moment` has. A `time` is a time of day if all its values
    lie within one day, and else a length of time.
    """

    kind: str
    origin: str
    seconds: float
    zone: str | None = None


def clock_of(program: Literal["stata", "spss", "sas"], display: str) -> Clock | None:
    """What a column's display format shows its numbers to be."""
    if program == "stata":
        if re.match(r"%-?t?d", display):
            return Clock("date", "1960-01-01", DAY)
        if shown := re.fullmatch(r"%-?t[cC](.*)", display):
            kind = "time" if _STATA_TIME.fullmatch(shown[1]) else "moment"
            return Clock(kind, "1960-01-01", 0.001)
        return None
    for kind, names in (_SAS if program == "sas" else _SPSS).items():
        if re.fullmatch(rf"(?:{names})[0-9]*\.?[0-9]*", display.strip().upper()):
            if program == "spss":
                return Clock(kind, _SPSS_ORIGIN, 1)
            return Clock(kind, "1960-01-01", DAY if kind == "date" else 1)
    return None


def period_notes(name: str, display: str) -> list[Note]:
    """Stata shows a count of months as `2020m1`, but computes with the count, as we do."""
    shown = re.match(r"%-?t([wmqh])", display)
    if shown is None:
        return []
    unit = _STATA_PERIODS[shown[1]]
    message = (
        f"`{name}` was read as Stata stores it, as a count of {unit} from the start of 1960. A "
        f"difference between two of its values is in {unit}, not in days."
    )
    return [Note("period-counts", message, serious=True, column=name)]


def convert(name: str, counts: np.ndarray, clock: Clock) -> tuple[pd.Series, list[Note]]:
    """The counts as dates, times of day or lengths of time."""
    if clock.kind == "time" and (counts * clock.seconds > _LONGEST).sum() > (counts >= 0).sum() / 2:
        clock = replace(clock, kind="moment")  # Only the time of each date is shown.
    stray, notes = strays(name, counts, clock)
    seconds = np.where(stray, np.nan, counts) * clock.seconds
    if clock.kind == "date":
        seconds = np.floor(seconds / DAY) * DAY
    known = ~np.isnan(seconds)
    fraction, whole = np.modf(seconds[known])
    lengths = np.full(len(counts), np.timedelta64("NaT", "us"))
    lengths[known] = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    if clock.kind == "time" and ((seconds < 0) | (seconds >= DAY)).any():
        message = f"`{name}` holds lengths of time, which a formula counts in days."
        return pd.Series(lengths), [*notes, Note("durations", message, column=name)]
    moments = pd.Series(np.datetime64(clock.origin, "us") + lengths)
    if clock.zone:
        moments = moments.dt.tz_localize("UTC").dt.tz_convert(clock.zone).dt.tz_localize(None)
    return moments.dt.time if clock.kind == "time" else moments, notes


def strays(name: str, counts: np.ndarray, clock: Clock) -> tuple[np.ndarray, list[Note]]:
    """Which counts are no dates: those off the calendar, and usual codes far from the others.

    A code among the others may be a real date. It stays, with a warning if it piles up.
    """
    days = counts * (clock.seconds / DAY)
    first, last = (np.array(["0001", "10000"], "M8[D]") - np.datetime64(clock.origin)).astype(int)
    if clock.origin == _SPSS_ORIGIN and clock.kind != "time":
        first = 1  # The calendar of SPSS begins here.
    stray = (days < first) | (days >= last)
    off = stray | (clock.kind == "time")
    coded = np.isin(counts, CODES) & ~stray
    rest = days[~coded & ~stray & ~np.isnan(days)]
    notes = []
    if coded.any() and len(rest):
        low, high = rest.min(), rest.max()
        if clock.kind == "time":
            stray |= coded & (((days < 0) & (low >= 0)) | (days > max(1, 10 * high)))
        else:
            gap = max(365, (high - low) / 10)
            stray |= coded & ((days < low - gap) | (days > high + gap))
            notes = _piled(name, counts[coded & ~stray], rest, clock)
    found = [
        level_name(code) + (f" ({_day(code, clock)})" if dated else "")
        for code, dated in dict(zip(counts[stray].tolist(), ~off[stray], strict=True)).items()
    ]
    return stray, [*notes, *code_notes(name, sorted(found), int(stray.sum()))]


def code_notes(name: str, codes: list[str], count: int) -> list[Note]:
    """The warning for `count` values that were made missing, as they are no dates."""
    if not count:
        return []
    fact = (
        f"In `{name}`, {quote(codes, last='or')} does not fit among the dates or times, and was "
        f"read as a code for missing ({plural(count, 'value')})."
    )
    remedy = "If it is a slip, correct the file."
    return [advice_note("date-codes", fact, remedy, serious=True, column=name)]


def _day(count: float, clock: Clock) -> str:
    return str(np.datetime64(clock.origin) + int(np.floor(count * clock.seconds / DAY)))


def _piled(name: str, codes: np.ndarray, rest: np.ndarray, clock: Clock) -> list[Note]:
    usual = np.unique(rest, return_counts=True)[1].max()
    notes = []
    for code, count in zip(*np.unique(codes, return_counts=True), strict=True):
        if count > usual + 1:
            day = _day(code, clock)
            fact = (
                f"`{name}` is {day} in {plural(count, 'row')}, which is how the code {code:.0f} "
                "shows as a date."
            )
            remedy = f'If it is a code, give `missing={{"{name}": "{day}"}}`.'
            notes.append(
                advice_note("possible-missing-code", fact, remedy, serious=True, column=name)
            )
    return notes
