"""Dates as people write them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.files import times
from ccmodel.data.files.grid import matching

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?|[a-z]{3})\2(?P<day>\d\d?)",
        r"(?P<a>\d\d?)([-/.]) ?(?P<b>\d\d?)\2 ?(?P<year>\d{4})",
        r"(?P<a>\d\d?)/(?P<b>\d\d?)/(?P<year>\d\d)",
        r"(?P<a>\d\d)([-.])(?P<b>\d\d)\2(?P<year>\d\d)",
        rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
    )
]
_DIGIT = re.compile(r"[0-9]")
_ORDERS = ("day-first", "month-first")


class _Reading(NamedTuple):
    """What one value means in each order, which may be nothing."""

    day_first: dt.date | None
    month_first: dt.date | None
    short_year: bool = False
    has_order: bool = False


def orders_shown(columns: Iterable[Any]) -> set[str]:
    """The orders of day and month that some value can only be read in."""
    orders: set[str] = set()
    for values in columns:
        if look_like_dates(values):
            orders |= set(_proofs(times.without_time(values.slice(0, 2000)).to_pylist()))
    return orders


def parse(
    values: Any, name: str, order: str | None, elsewhere: Callable[[], set[str]]
) -> tuple[np.ndarray | None, list[Note]]:
    """The values as dates, if all are dates and the order of day and month is known."""
    if not look_like_dates(values):
        return None, []
    if _FORMS[0].match(values[0].as_py()):
        try:
            return values.cast(pa.timestamp("us")).to_numpy(), []
        except pa.ArrowInvalid:
            pass
    texts, place, time, zones = times.split(values)
    readings = [_read(text) for text in texts]

    def note(code: str, message: str, remedy: str = "", serious: bool = True) -> Note:
        return advice_note(code, f"In `{name}`, {message}", remedy, serious=serious, column=name)

    bad = [text for text, reading in zip(texts, readings, strict=True) if not any(reading[:2])]
    if bad:
        message = f"{quote(bad, 3)} cannot be read as a date, so the column was left as text."
        remedy = "Correct the file, or list such values in the `missing` option."
        return None, [note("dates-unread", message, remedy, serious=False)]
    notes = []
    proofs = _proofs(texts)
    if len(proofs) == 2 or (order and proofs and order not in proofs):
        found = " but ".join(f"`{text}` can only be {way}" for way, text in proofs.items())
        remedy = "Correct the file." if len(proofs) == 2 else "Check the `dates` option."
        return None, [note("dates-ambiguous", f"{found}. The column was left as text.", remedy)]
    order = order or next(iter(proofs), None)
    doubtful = next((t for t, r in zip(texts, readings, strict=True) if r[0] != r[1]), None)
    if order is None and doubtful:
        doubt = f"dates such as `{doubtful}` could be day-first or month-first."
        remedy = "To settle it, set the `dates` option to `day-first` or `month-first`."
        if len(elsewhere()) != 1:
            return None, [note("dates-ambiguous", f"{doubt} They were left as text.", remedy)]
        (order,) = elsewhere()
        message = f"{doubt} They were read as {order}, like the file's other dates."
        notes.append(note("dates-order", message, remedy, serious=False))
    dates = [r.month_first if order == "month-first" else r.day_first for r in readings]
    short = [text for text, reading in zip(texts, readings, strict=True) if reading.short_year]
    if short:
        message = (
            f"dates such as `{short[0]}` were read as ending in a two-digit year, within the "
            "100 years up to this one."
        )
        remedy = "If that is wrong, save the years with four digits."
        notes.append(note("dates-century", message, remedy))
    if len(zones) > 1:
        message = f"times were read as the clock showed, without zones ({quote(zones, 3)})."
        notes.append(note("dates-zones", message, serious=False))
    fixed = [r.day_first for r in readings if r.day_first and not r.has_order]
    if proofs and fixed and all(date.day <= 12 for date in fixed):
        message = (
            "dates are written in two ways, and those of one kind all fall on days 1 to 12. A "
            "spreadsheet may have swapped their day and month."
        )
        notes.append(note("dates-mixed", message, "Check them against the source."))
    return np.array(dates, dtype="datetime64[us]")[place] + time, notes


def look_like_dates(values: Any, ignoring: str = "") -> bool:
    """Whether half of the first values are dates, apart from those that match `ignoring`."""
    values = values.slice(0, 20)
    values = values.filter(~matching(values, ignoring)) if ignoring else values
    if not any(_DIGIT.search(text) for text in values.to_pylist()):
        return False
    sample = times.without_time(values).to_pylist()
    return 2 * sum(any(_read(text)[:2]) for text in sample) >= max(len(sample), 1)


def _proofs(texts: list[str]) -> dict[str, str]:
    """For each order, a value that can be read in that order alone."""
    proofs: dict[str, str] = {}
    for text in texts:
        day_first, month_first, *_ = _read(text)
        if (day_first is None) != (month_first is None):
            proofs.setdefault(_ORDERS[day_first is None], text)
    return proofs


def _read(text: str) -> _Reading:
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return _Reading(None, None)
    parts = match.groupdict()
    year = parts["year"]
    short = len(year) == 2
    if "a" in parts:
        a, b = int(parts["a"]), int(parts["b"])
        return _Reading(_date(year, b, a), _date(year, a, b), short, has_order=True)
    word = parts["month"].lower()
    named = (number for number, month in enumerate(_MONTHS, 1) if month.startswith(word))
    date = _date(year, int(word) if word.isdigit() else next(named, 0), int(parts["day"]))
    return _Reading(date, date, short)


def _date(year_text: str, month: int, day: int) -> dt.date | None:
    year = int(year_text)
    if len(year_text) == 2:
        now = dt.date.today().year
        year = now - (now - year) % 100
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None
