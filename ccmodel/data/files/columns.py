"""Give each column of text its type: numbers, dates, true and false, or text."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.notes import Note
from ccmodel.data.files import clocks, dates, ids, mangled, numerals, shortcut
from ccmodel.data.files.cells import MOST_LEVELS, Cells, present
from ccmodel.data.files.grid import each_column, flags, matching
from ccmodel.data.files.missing import Codes
from ccmodel.data.files.options import Options
from ccmodel.data.values import merge_spellings, trim

# Codes among dates. A workbook gives midnight for 0 or a negative number that is shown as a date.
_NO_DATE = r"-[0-9]+(?:\.0+)?|0|(?:9+[78]?|88+|77+)(?:\.0+)?|00:00:00"
_SHEET = clocks.Clock("moment", "1899-12-30", clocks.DAY)


def type_columns(
    table: Mapping[str, Any],
    codes: Mapping[str, Codes],
    options: Options,
    *,
    separator: str = "",
    declared_text: bool = False,
) -> tuple[dict[str, Any], list[Note]]:
    """Typed columns from Arrow arrays of trimmed text.

    Where the file has `declared_text` to be the type of these columns, digits stay text.
    """

    def prepare(name: str, column: Any) -> tuple[Cells | np.ndarray, list[Note]]:
        if len(column) >= shortcut.LONG and not declared_text and not codes[name].spellings:
            numbers = shortcut.plain_numbers(name, column, convention)
            if numbers is not None:
                return numbers, []
        return present(name, column)

    def distinct() -> Iterator[Any]:
        for name, cells in columns.items():
            yield cells.values if isinstance(cells, Cells) else shortcut.sample_of(table[name])

    shown = functools.cache(lambda: numerals.marks_shown(distinct()))
    orders = functools.cache(lambda: dates.orders_shown(distinct()))
    convention = numerals.Convention(options.decimal, shown, separator)
    found = each_column(prepare, list(table), list(table.values()))
    columns = {name: cells for name, (cells, _) in zip(table, found, strict=True)}
    notes = [note for _, own in found for note in own]
    typer = _Typer(convention, options.dates, orders, declared_text, notes)
    return {name: typer.column(name, cells, codes[name]) for name, cells in columns.items()}, notes


@dataclass(frozen=True)
class _Typer:
    """What is known of the whole file, and the list that gathers its notes."""

    convention: numerals.Convention
    order: str | None
    orders: Callable[[], set[str]]
    declared_text: bool
    notes: list[Note]

    def column(self, name: str, cells: Cells | np.ndarray, codes: Codes) -> Any:
        if not isinstance(cells, Cells):
            return self._numbers(name, cells)
        coded = 0
        if codes.spellings:
            spellings = pc.utf8_lower(pa.array(codes.spellings))
            cells, coded = cells.without(flags(pc.is_in(pc.utf8_lower(cells.values), spellings)))
        numbers = numerals.parse(cells.values)
        if numbers is None and (found := mangled.bands_as_dates(name, cells.values)):
            self.notes.extend(found)
        elif numbers is None:
            self.notes.extend(mangled.only_bands_as_dates(name, cells.values, len(cells.index)))
            if (days := self._dates(name, cells, codes, coded)) is not None:
                return days
        if numbers is None or numerals.may_hide_thousands(cells.values, self.convention):
            values, found = numerals.standardise(cells.values, cells.counts, name, self.convention)
            self.notes.extend(found)
            cells, numbers = replace(cells, values=values), numerals.parse(values)
        if codes.spellings:
            mask = codes.among(numerals.parse_some(cells.values) if numbers is None else numbers)
            cells, more = cells.without(mask)
            numbers = None if numbers is None else numbers[~mask]
            self.notes.extend(codes.notes(name, coded + more))
        if numbers is None:
            return self._words(name, cells)
        if self.declared_text or ids.would_merge(name, cells.values, numbers, cells.counts):
            return cells.text()
        return self._numbers(name, cells.spread(numbers, np.nan))

    def _dates(self, name: str, cells: Cells, codes: Codes, coded: int) -> Any:
        """The column as dates, or as text if they are in doubt. None if it holds no dates."""
        numbers = np.zeros(len(cells.values), bool)
        if dates.look_like_dates(cells.values, ignoring=_NO_DATE):
            numbers = matching(cells.values, _NO_DATE)
        rest, count = cells.without(numbers)
        days, found = dates.parse(rest.values, name, self.order, self.orders)
        if days is None and not found:
            return None
        self.notes.extend(found)
        if days is None:
            self.notes.extend(codes.notes(name, coded))
            return cells.text()
        if codes.spellings:
            listed = np.isin(np.datetime_as_string(days, "D"), codes.spellings)
            (rest, more), days = rest.without(listed), days[~listed]
            self.notes.extend(codes.notes(name, coded + more))
        self.notes.extend(clocks.code_notes(name, cells.values.filter(numbers).to_pylist(), count))
        moments = rest.spread(days, np.datetime64("NaT"))
        # A spreadsheet shows a code in a column of dates as a date: 99 as 8 April 1900.
        serials = (moments - np.datetime64(_SHEET.origin)) / np.timedelta64(1, "D")
        stray, found = clocks.strays(name, np.where(serials < 61, np.nan, serials), _SHEET)
        self.notes.extend(found)
        return np.where(stray, np.datetime64("NaT"), moments)

    def _numbers(self, name: str, numbers: np.ndarray) -> np.ndarray:
        self.notes.extend(mangled.dates_as_numbers(name, numbers))
        return narrowed(numbers)

    def _words(self, name: str, cells: Cells) -> Any:
        if len(cells.values) > MOST_LEVELS:
            return cells.text()
        texts = [trim(text) for text in cells.values.to_pylist()]
        if {text.lower() for text in texts} <= {"true", "false"}:
            truth = cells.spread(np.array([text.lower() == "true" for text in texts]), False)
            absent = cells.index < 0
            return pd.arrays.BooleanArray(truth, absent) if absent.any() else truth
        counts: dict[str, int] = {}
        for text, count in zip(texts, cells.counts, strict=True):
            counts[text] = counts.get(text, 0) + int(count)
        if not ids.look_like_ids(name, counts):
            merged, found = merge_spellings(counts, name)
            self.notes.extend(found)
            texts = [merged[text] for text in texts]
        return replace(cells, values=pa.array(texts, pa.string())).text()


def narrowed(numbers: np.ndarray) -> np.ndarray:
    """The numbers as integers, if all are whole and none is missing."""
    whole = (numbers == np.trunc(numbers)).all()
    small = whole and max(numbers.max(), -numbers.min()) < ids.EXACT_INTEGERS
    return numbers.astype(np.int64) if small else numbers
