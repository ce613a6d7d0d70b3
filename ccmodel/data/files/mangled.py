"""Signs that a spreadsheet has turned dates into numbers, or bands into dates."""

from __future__ import annotations

import re
from itertools import pairwise, product
from typing import Any

import numpy as np

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.files.grid import matching

_DATE_NAME = re.compile(
    r"(?i)(?<![a-z])dat(?:e|um)|dat(?:e|um)(?![a-z])|^(?:dob|onset|admitted|admission|fecha.*)$"
)
_BAND_NAME = re.compile(r"(?i)(?<![a-z])age|band|group|grp|range|class|cat")
_MONTHS = (
    "ja[nä]",
    "feb",
    "mar|mär|mrz",
    "apr",
    "ma[yi]",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
)
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    rf"(?i)[0-9]{{1,2}}[-. ]+{_MONTH}(?:[-. ]+[0-9]{{2,4}})?|{_MONTH}[-. ]+[0-9]{{1,2}}"
    r"|[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}[./][0-9]{1,2}[./](?:[0-9]{2}){1,2}"
)
_OPEN_BAND = r"[<>≤≥]=? ?[0-9]{1,3}|[0-9]{1,3} ?\+"
_MOST_DATES = 8
_MOST_BANDS = 30


def dates_as_numbers(name: str, numbers: np.ndarray) -> list[Note]:
    """A note if a column named like a date holds counts of days since 1900."""
    if not _DATE_NAME.search(name):
        return []
    known = numbers[~np.isnan(numbers)]
    if not len(known) or known.min() < 10_000 or known.max() > 60_000:
        return []
    fact = (
        f"`{name}` holds numbers such as {known[0]:g}, which may be a spreadsheet's count of "
        "days. They were left as numbers."
    )
    remedy = "To have dates, format the column as dates and save it."
    return [advice_note("dates-as-numbers", fact, remedy, column=name)]


def bands_as_dates(name: str, values: Any) -> list[Note]:
    """A warning if dates stand among bands: Excel makes 5-9 into 05-Sep."""
    bands = rf"[0-9]{{1,3}} ?[-–] ?[0-9]{{1,3}}|{_OPEN_BAND}"
    if len(values) > _MOST_BANDS or not matching(values, bands).any():
        return []
    found = values.filter(matching(values, _DATE)).to_pylist()
    if not found:
        return []
    fact = (
        f"`{name}` holds bands, but also {quote(found, 3)}. A spreadsheet may have turned bands "
        "such as 5-9 into dates. They were kept as levels."
    )
    remedy = "Correct them in the file."
    return [advice_note("bands-as-dates", fact, remedy, serious=True, column=name)]


def only_bands_as_dates(name: str, values: Any, rows: int) -> list[Note]:
    """A warning if all of a few dates spell bands that follow each other, as 1-4, 5-9, 10-14."""
    if len(values) > _MOST_BANDS or _DATE_NAME.search(name):
        return []
    found = values.filter(matching(values, _DATE)).to_pylist()
    named = _BAND_NAME.search(name) is not None
    if not 2 <= len(found) <= _MOST_DATES or not (named or rows >= 3 * len(found)):
        return []
    for bands in map(sorted, product(*map(_as_bands, found))):
        steps = [after[0] - before[1] for before, after in pairwise(bands)]
        if min(steps) >= 0 and (named or max(steps) <= 1):
            fact = (
                f"`{name}` holds dates ({quote(found, 3)}) that a spreadsheet may have made of the "
                f"bands {quote((f'{low}-{high}' for low, high in bands), 3)}."
            )
            remedy = "If so, type them again in cells formatted as text."
            return [advice_note("bands-as-dates", fact, remedy, serious=True, column=name)]
    return []


def _as_bands(date: str) -> set[tuple[int, int]]:
    """The bands that give this date, as day and month in either order, or as month and year."""
    for number, month in enumerate(_MONTHS, 1):
        date = re.sub(rf"(?i)\b(?:{month})[a-z]*", str(number), date)
    parts = list(map(int, re.findall("[0-9]+", date)))
    *pair, year = [*parts[1:], parts[0]] if parts[0] > 999 else [*parts, 0][:3]
    low, high = sorted(pair)
    bands = [(low, high), (high, year % 100)] if low == 1 else [(low, high)]
    return {(low, high) for low, high in bands if low < high}
