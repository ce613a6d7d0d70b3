"""Columns that name groups: matched sets, strata and clusters. Ids are never merged by a guess."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data import values as text
from ccmodel.data.columns import distinct_values

PERSON_ID = re.compile(
    r"(?i)id|(person|patient|pat|subject|indiv(idual)?|child|case)[_. ]?(id|no)?"
)


def group_codes(series: pd.Series, name: str) -> tuple[np.ndarray, list[Note]]:
    """A code per row, the same for the same id, or -1 where the id is missing."""
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "i" and len(series):
        numbers = series.to_numpy(np.int64)
        # Ids that count up are looked up by position, as a hash table slows down with its size.
        if numbers.min() >= 0 and numbers.max() <= 2 * len(numbers):
            return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers], []
    if series.dtype.kind in "iubMmf":
        codes = pd.factorize(series)[0]
        if series.dtype.kind == "f":  # Arrow and masked floats keep NaN apart from missing.
            codes[np.isnan(series.to_numpy(float, na_value=np.nan))] = -1
        return codes, []
    positions, distinct = distinct_values(series, name)
    ids: dict[object, int] = {}
    recode = []
    for value in distinct:
        key = text.trim(value) if isinstance(value, str) else value
        blank = isinstance(key, str) and text.is_missing(key)
        recode.append(-1 if blank else ids.setdefault(key, len(ids)))
    return np.array([*recode, -1])[positions], [*_lookalikes(ids, name), *_marks(ids, name)]


def renumbered(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 with no gaps, and the key of each. Counting is quicker where keys are dense."""
    if not 0 <= keys.min(initial=0) <= keys.max(initial=0) < 4 * len(keys):
        return pd.factorize(keys)
    used = np.bincount(keys) > 0
    return (np.cumsum(used) - 1)[keys], np.flatnonzero(used)


def combine(groups: list[np.ndarray]) -> np.ndarray:
    """A code for each combination of several groupings, or -1 where any is missing."""
    if len(groups) == 1:
        return groups[0]
    keys, count = np.zeros(len(groups[0]), np.int64), 1
    for codes in groups:
        width = int(codes.max(initial=0)) + 2
        if count * width >= 2**62:
            keys, count = pd.factorize(keys)[0], len(keys)
        keys *= width
        keys += codes
        count *= width
    found = (
        _in_order_met(keys) if (groups[0][1:] >= groups[0][:-1]).all() else pd.factorize(keys)[0]
    )
    for codes in groups:
        if codes.min(initial=0) < 0:
            found[codes < 0] = -1
    return found


def _in_order_met(keys: np.ndarray) -> np.ndarray:
    """As `pd.factorize`, but quicker for many different keys that are nearly sorted."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return (np.cumsum(np.bincount(first) > 0) - 1)[first][inverse]


def _marks(ids: Mapping[object, int], name: str) -> list[Note]:
    """Among a few ids, `+` and `-` may name strata. Among many, a bare mark is no id."""
    marks = [value for value in ids if not any(map(str.isalnum, str(value)))]
    if not marks or len(ids) < 10:
        return []
    fact = (
        f"`{name}` has {quote(marks)} among its ids, and all rows with such a mark were taken as "
        "one group."
    )
    remedy = "Write each row's own id, or leave the cell empty if it has none."
    return [advice_note("marks-as-ids", fact, remedy, serious=True, column=name)]


def _lookalikes(ids: Mapping[object, int], name: str) -> list[Note]:
    seen: dict[object, object] = {}
    for value in ids:
        spelt = str(value).casefold()
        key = float(spelt) if len(spelt) < 16 and text.NUMBER.fullmatch(spelt) else spelt
        if seen.setdefault(key, value) is not value:
            fact = (
                f"`{name}` has ids that look alike, such as "
                f"{quote([repr(seen[key]), repr(value)])}. They were kept apart."
            )
            remedy = "If they are meant to be the same, spell them the same."
            return [advice_note("similar-ids", fact, remedy, serious=True, column=name)]
    return []
