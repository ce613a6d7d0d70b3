"""Any pandas column as one of three plain kinds: numbers, categories or dates.

Numbers are a float array with NaN for missing. Nothing here changes the series it is given.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Final, Literal

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.notes import Note
from ccmodel.common.wording import plural, quote, suggest
from ccmodel.data import values as text
from ccmodel.data.precision import as_typed, floats
from ccmodel.data.synonyms import doubts

Rows = np.ndarray | slice
_TRUTH = {"false": 0, "true": 1}
# Output shows these levels as No and Yes, so a user may name them so.
_TWO_VALUED, _ANSWERS = {"0", "1", "False", "True"}, {"no": 0, "yes": 1}
_BAND = re.compile(r"(?:[<>≤≥]=?\s*\d+|\d+\s*(?:\+|or \w+|and \w+|(?:-|–|to)\s*\d+))")
_MOST_BANDS = 12
# Text with more values than this is an id or a measurement, so its spellings are left alone.
_MOST_TIDIED = 20_000


@dataclass(frozen=True, eq=False)
class Categories:
    """A code per row into `levels`, or -1 for missing.

    `origin` is `text` (ordered by us), `declared` (a Categorical, or a factor made in a
    formula), `labelled` (a file's value labels) or `logical`. `numbers` are what the levels
    stand for, with NaN where a level is no number. Quantile groups have their `cuts`.
    """

    codes: np.ndarray
    levels: tuple[str, ...]
    origin: Literal["text", "declared", "labelled", "logical"]
    numbers: np.ndarray
    ordered: bool = False
    cuts: tuple[float, ...] = ()

    def counts(self, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.codes + 1, weights, len(self.levels) + 1)[1:]

    def spread(self, by_level: Sequence[float] | np.ndarray) -> np.ndarray:
        """One number a level as one a row."""
        return np.append(np.asarray(by_level, dtype=float), np.nan)[self.codes]

    def truth(self) -> np.ndarray:
        """A condition as 1, 0 or -1 for unknown, even if `factor` has moved or dropped a level."""
        if self.levels == ("False", "True"):
            return self.codes
        return np.append(self.numbers == 1, -1)[self.codes]

    def keep(self, positions: Sequence[int] | np.ndarray) -> Categories:
        """Only these levels, in this order. Rows of the others become missing."""
        recode = np.full(len(self.levels) + 1, -1, dtype=np.int32)
        chosen = np.asarray(positions, dtype=int)
        recode[chosen] = np.arange(len(chosen))
        levels = tuple(self.levels[i] for i in chosen)
        return replace(self, codes=recode[self.codes], levels=levels, numbers=self.numbers[chosen])

    def without(self, rows: np.ndarray) -> Categories:
        """The rows of this mask become missing."""
        return replace(self, codes=np.where(rows, np.int32(-1), self.codes))

    def used(self) -> Categories:
        present = np.flatnonzero(self.counts())
        return self if len(present) == len(self.levels) else self.keep(present)

    def find(self, value: object) -> int | None:
        """The position of the level that a user means by `value`, which may be its code."""
        name = text.trim(level_name(value))
        if name in self.levels:
            return self.levels.index(name)
        alike = [i for i, level in enumerate(self.levels) if level.casefold() == name.casefold()]
        if not alike and (isinstance(value, bool) or text.NUMBER.fullmatch(name)):
            number = float(value if isinstance(value, bool) else name)
            alike = list(np.flatnonzero(self.numbers == number))
        if not alike and name.casefold() in _ANSWERS and set(self.levels) <= _TWO_VALUED:
            alike = list(np.flatnonzero(self.numbers == _ANSWERS[name.casefold()]))
        return int(alike[0]) if len(alike) == 1 else None

    def mislabelled(self) -> bool:
        """Whether a number could mean two things: a value label, or another level's code."""
        if self.origin != "labelled":
            return False
        shown = numerals(self.levels)
        return bool((~np.isnan(shown) & (shown != self.numbers)).any())

    def strays(self) -> list[str]:
        """The few words in a text column that otherwise holds numbers."""
        if self.origin != "text":
            return []
        counts = self.counts()
        numeric = (counts > 0) & ~np.isnan(self.numbers)
        words = [self.levels[i] for i in np.flatnonzero((counts > 0) & ~numeric)]
        if not numeric.any() or not words:
            return []
        bands = (
            all(_BAND.fullmatch(word) for word in words) and not (self.numbers[numeric] % 1).any()
        )
        if bands and numeric.sum() + len(words) <= _MOST_BANDS:
            return []
        mostly = numeric.sum() >= len(words) or counts[numeric].sum() >= 0.8 * counts.sum()
        return words if mostly and numeric.sum() > 1 else []


@dataclass(frozen=True, eq=False)
class Dates:
    """Days since 1970-01-01, with NaN for missing."""

    days: np.ndarray


Values = np.ndarray | Categories | Dates


def logical(truth: np.ndarray, unknown: np.ndarray | bool = False) -> Categories:
    codes = np.where(unknown, np.int32(-1), np.asarray(truth, dtype=np.int32))
    return Categories(codes, ("False", "True"), "logical", np.array([0.0, 1.0]))


def missing(values: Values) -> np.ndarray:
    if isinstance(values, Categories):
        return values.codes < 0
    return np.isnan(values.days if isinstance(values, Dates) else values)


def take(values: Values, rows: Rows) -> Values:
    """Some rows. Text that holds nothing but numbers in these rows becomes numbers."""
    if isinstance(values, Dates):
        return Dates(values.days[rows])
    if not isinstance(values, Categories):
        return values[rows]
    part = replace(values, codes=values.codes[rows])
    if part.origin == "text" and not np.isnan(part.numbers[part.counts() > 0]).any():
        return part.spread(part.numbers)
    return part


def widened(values: Values, rows: np.ndarray, size: int) -> Values:
    """The values of some rows as a whole column, which is missing in the others."""
    if isinstance(values, Categories):
        codes = np.full(size, -1, np.int32)
        codes[rows] = values.codes
        return replace(values, codes=codes)
    numbers = np.full(size, np.nan)
    numbers[rows] = values.days if isinstance(values, Dates) else values
    return Dates(numbers) if isinstance(values, Dates) else numbers


def aligned(name: str, values: Values, model: Values) -> Values:
    """Other data's values of a column, in the kind and the levels that `model` has."""
    if not isinstance(model, Categories):
        numbers = as_numbers(name, values)
        return Dates(numbers) if isinstance(model, Dates) else numbers
    own = categorise(values)
    if own.levels == model.levels:
        return replace(model, codes=own.codes)
    own = own.used()
    codes = [model.find(level) for level in own.levels]
    if strange := [level for level, code in zip(own.levels, codes, strict=True) if code is None]:
        raise CCModelError(
            f"`{name}` has {quote(strange)}, which the data of the fit do not have. "
            + suggest(strange[0], model.levels)
        )
    return replace(model, codes=np.array([*codes, -1], np.int32)[own.codes])


def joined(name: str, first: Values, second: Values) -> Values:
    """One column after the other."""
    second = aligned(name, second, first)
    if isinstance(first, Categories) and isinstance(second, Categories):
        return replace(first, codes=np.append(first.codes, second.codes))
    numbers = np.append(as_numbers(name, first), as_numbers(name, second))
    return Dates(numbers) if isinstance(first, Dates) else numbers


def categorise(values: Values) -> Categories:
    """A level for each distinct value, in rising order."""
    if isinstance(values, Categories):
        return values
    numbers = values.days if isinstance(values, Dates) else values
    distinct = np.unique(numbers[:200])
    if len(distinct) == 2 and ((numbers == distinct[0]) | (numbers == distinct[1])).all():
        codes = (numbers == distinct[1]).astype(np.int32)
    else:
        codes, distinct = pd.factorize(numbers, sort=True)
    if isinstance(values, Dates):
        stamps = np.round(distinct * 86_400).astype("datetime64[s]")
        names = list(np.datetime_as_string(stamps, unit="auto"))
    else:
        names = [level_name(float(value)) for value in distinct]
        if len(set(names)) < len(names):  # Values that differ only by rounding, as 0.1 + 0.2.
            return categorise(np.array([float(name) for name in names] + [np.nan])[codes])
    return Categories(codes.astype(np.int32), tuple(map(str, names)), "declared", distinct, True)


def refuse_strays(name: str, values: Values) -> None:
    """Raise an error if `values` are numbers but for a few words."""
    if isinstance(values, Categories) and (words := values.strays()):
        raise CCModelError(
            f"`{name}` holds numbers, but also {quote(words)}. Correct these values or make them "
            f"missing, for example with `missing=` when the file is read. If `{name}` is meant to "
            f"be categorical, write `factor({name})`."
        )


def as_numbers(name: str, values: Values) -> np.ndarray:
    """The values as numbers: truth as 0 or 1, labels as their codes, dates as days."""
    if isinstance(values, Dates):
        return values.days
    if not isinstance(values, Categories):
        return values
    refuse_strays(name, values)
    words = np.flatnonzero(np.isnan(values.numbers) & (values.counts() > 0))
    if len(words):
        raise CCModelError(
            f"`{name}` must hold numbers here, but it holds "
            f"{quote((values.levels[i] for i in words), 4)}. Use a numeric column, or recode it."
        )
    return values.spread(values.numbers)


def clean(
    series: pd.Series, name: str, codes: Mapping[str, float] | None = None
) -> tuple[Values, list[Note]]:
    """The column as plain values, and notes on what was changed. `codes` are a file's."""
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _declared(series, name, codes or {})
    if isinstance(dtype, pd.SparseDtype):
        return clean(series.sparse.to_dense(), name, codes)
    if str(dtype).startswith("dictionary<"):
        import pyarrow

        return clean(pyarrow.array(series).to_pandas(), name, codes)
    if dtype.kind == "b":
        return logical(series.to_numpy(bool, na_value=False), series.isna().to_numpy()), []
    if dtype.kind in "iuf":
        return floats(series), []
    if dtype.kind == "m":
        return (series.astype("timedelta64[us]") / pd.Timedelta(days=1)).to_numpy(float), []
    if dtype.kind == "M":
        return _dates(series), []
    positions, distinct = distinct_values(series, name)
    if distinct and all(isinstance(value, datetime.date) for value in distinct):
        return Dates(np.append(_dates(pd.Series(distinct)).days, np.nan)[positions]), []
    if distinct and all(isinstance(value, pd.Interval | pd.Period) for value in distinct):
        return _declared(series.astype("category"), name, {})
    return _text(positions, distinct, name)


def distinct_values(series: pd.Series, name: str) -> tuple[np.ndarray, list[Any]]:
    """Each row's position among the distinct values, or -1 for missing, and those values."""
    try:
        positions, distinct = pd.factorize(series)
    except (TypeError, NotImplementedError) as error:
        raise CCModelError(
            f"`{name}` holds lists or other compound values. Give each cell a single value."
        ) from error
    return positions, distinct.tolist()


def _dates(series: pd.Series) -> Dates:
    if not isinstance(series.dtype, np.dtype | pd.DatetimeTZDtype) or series.dtype == object:
        series = pd.Series(
            [pd.Timestamp(v).tz_localize(None) if pd.notna(v) else pd.NaT for v in series]
        )
    stamps = pd.DatetimeIndex(series).tz_localize(None).to_numpy()
    return Dates((stamps - np.datetime64(0, "s")) / np.timedelta64(1, "D"))


def _spell(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return level_name(float(str(value)) if isinstance(value, np.floating) else value)


def numerals(levels: Sequence[str]) -> np.ndarray:
    """The number that each level spells, or NaN."""
    return np.array([float(x) if text.NUMBER.fullmatch(x) else np.nan for x in levels])


def _levels(
    positions: np.ndarray, distinct: Sequence[object], name: str, *, markers: bool
) -> tuple[np.ndarray, list[str], list[Note]]:
    """Codes and levels, in order of first mention, with spellings merged and blanks missing."""
    spelt = [_spell(value) for value in distinct]
    rows = np.bincount(positions + 1, minlength=len(spelt) + 1)[1:]
    counts: dict[str, int] = {}
    absent: dict[str, int] = {}
    blank = text.missing_markers(map(text.trim, spelt)) if markers else {""}
    for word, count in zip(spelt, rows.tolist(), strict=True):
        bare = text.trim(word)
        if bare.casefold() in blank:
            absent[bare] = absent.get(bare, 0) + count
        else:
            counts[word] = counts.get(word, 0) + count
    words = {
        word: count for word, count in counts.items() if not text.NUMBER.fullmatch(word.strip())
    }
    merged, notes = text.merge_spellings(words, name)
    merged.update({word: word.strip() for word in counts if word not in words})
    order = {level: i for i, level in enumerate(dict.fromkeys(merged[word] for word in counts))}
    recode = np.array([order[merged[w]] if w in merged else -1 for w in spelt] + [-1], np.int32)
    if marks := {mark: count for mark, count in absent.items() if mark and count}:
        where = plural(sum(marks.values()), "row")
        message = f"In `{name}`, {quote(sorted(marks))} counted as missing ({where})."
        notes.append(Note("missing-markers", message, column=name))
    return recode[positions], list(order), notes


def _text(positions: np.ndarray, distinct: list[Any], name: str) -> tuple[Values, list[Note]]:
    if all(isinstance(v, int | float) and not isinstance(v, bool) for v in distinct):
        return as_typed(np.array([*distinct, np.nan], dtype=float))[positions], []
    if len(distinct) > _MOST_TIDIED:
        return _many(positions, distinct), []
    codes, levels, notes = _levels(positions, distinct, name, markers=True)
    if levels and all(level.casefold() in _TRUTH for level in levels):
        truth = np.array([_TRUTH[level.casefold()] for level in levels])
        return logical(truth[codes], codes < 0), notes
    numbers = numerals(levels)
    values = Categories(codes, tuple(levels), "text", numbers)
    if not np.isnan(numbers).any():
        return values.spread(numbers), notes
    if not values.strays():
        notes += doubts(levels, name)
    place = {level: i for i, level in enumerate(levels)}
    return values.keep([place[level] for level in text.natural_order(levels)]), notes


def _many(positions: np.ndarray, distinct: list[Any]) -> Values:
    words = pd.Series([str(value).strip() for value in distinct], dtype="string[pyarrow]")
    words = words.mask(words.str.lower().isin(text.MISSING_MARKERS))
    numbers = words.where(words.str.fullmatch(text.NUMBER.pattern, na=False)).astype(
        "float64[pyarrow]"
    )
    by_word = numbers.to_numpy(float, na_value=np.nan)
    known = words.notna().to_numpy(bool)
    if not np.isnan(by_word[known]).any():
        return np.append(by_word, np.nan)[positions]
    recode, levels = pd.factorize(words)
    by_level = np.empty(len(levels))
    by_level[recode[known]] = by_word[known]
    codes = np.append(recode, -1).astype(np.int32)[positions]
    return Categories(codes, tuple(levels.to_numpy(object)), "text", by_level)


def _declared(
    series: pd.Series, name: str, codes: Mapping[str, float]
) -> tuple[Values, list[Note]]:
    given = series.cat.categories
    distinct = (floats(given) if given.dtype.kind == "f" else given).tolist()
    positions = series.cat.codes.to_numpy().astype(np.int32)
    recoded, levels, notes = _levels(positions, distinct, name, markers=not codes)
    if levels == ["False", "True"]:
        return logical(recoded == 1, recoded < 0), notes
    labelled = bool(codes) and all(level in codes for level in levels)
    numbers = np.array([codes[level] for level in levels], float) if labelled else numerals(levels)
    origin: Final = "labelled" if labelled else "declared"
    return Categories(recoded, tuple(levels), origin, numbers, bool(series.cat.ordered)), notes
