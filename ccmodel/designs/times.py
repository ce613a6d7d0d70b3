"""Columns of times, which are all dates or all numbers."""

from __future__ import annotations

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import name_rows, quote
from ccmodel.data import columns
from ccmodel.data.dataset import Dataset
from ccmodel.designs.reading import Reader


def are_dates(dataset: Dataset, *names: str | None) -> bool:
    """Whether the columns hold dates. One with no values at all counts as either kind."""
    kinds: dict[bool, list[str]] = {}
    for name in filter(None, names):
        values = dataset.values(name)
        if (
            isinstance(values, columns.Categories)
            and np.isnan(values.numbers).all()
            and values.levels
        ):
            raise CCModelError(
                f"`{name}` must hold dates or numbers, but it holds text such as "
                f"`{values.levels[0]}`. Convert it with `pd.to_datetime`, or load the file with "
                "`cc.read`."
            )
        refuse_digit_dates(name, values)
        if not columns.missing(values).all():
            kinds.setdefault(isinstance(values, columns.Dates), []).append(name)
    if len(kinds) > 1:
        raise CCModelError(
            f"There are dates in {quote(kinds[True])} but numbers in {quote(kinds[False])}. "
            "Give all the times on one scale."
        )
    return True in kinds


def refuse_digit_dates(name: str, values: columns.Values) -> None:
    """As numbers, 20200131 and 20200201 would be 70 days apart."""
    if not isinstance(values, np.ndarray) or not len(known := values[~np.isnan(values)]):
        return
    if known.min() < 1800_01_01 or known.max() > 2200_12_31:
        return
    month, day = known // 100 % 100, known % 100
    # Some may be codes for an unknown day or month. Of other numbers, 4 in 100 would pass.
    if np.mean((day == np.round(day)) & (month <= 12) & (day <= 31)) > 0.5:
        raise CCModelError(
            f"`{name}` seems to hold dates written as numbers, such as {known[0]:.0f}, whose "
            'differences are not days. Convert it with `pd.to_datetime(..., format="%Y%m%d")`.'
        )


def whole_days(reader: Reader, name: str, rows: np.ndarray) -> np.ndarray:
    """A column as whole days in the rows of a mask, and NaN elsewhere. Dates lose their hours."""
    days = reader.numbers(name, rows)
    if isinstance(reader.dataset.values(name), columns.Dates):
        return np.floor(days)
    with np.errstate(invalid="ignore"):
        wrong = (np.abs(days - np.round(days)) > 1e-8) | (np.abs(days) > 1e9)
    if wrong.any():
        raise CCModelError(
            f"`{name}` must hold dates or whole numbers of days, but does not in "
            f"{name_rows(wrong)}. Convert it to days, and round it."
        )
    return np.round(days)


def day_text(day: float, dates: bool) -> str:
    return str(np.datetime64(int(day), "D")) if dates else str(int(day))
