"""Clean the columns of a file that declares their types."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ccmodel.common.errors import CCModelError
from ccmodel.data.files.clocks import Clock, convert
from ccmodel.data.files.columns import narrowed, type_columns
from ccmodel.data.files.grid import trimmed
from ccmodel.data.files.ids import EXACT_INTEGERS
from ccmodel.data.files.missing import Codes
from ccmodel.data.files.options import Options
from ccmodel.data.files.value_labels import apply_labels, no_answer
from ccmodel.data.metadata import Metadata
from ccmodel.data.precision import floats
from ccmodel.data.values import trim

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def clean(
    frame: pd.DataFrame,
    value_labels: Mapping[str, Mapping[Any, str]],
    options: Options,
    clocks: Mapping[str, Clock],
    known_codes: Mapping[str, Mapping[str, float]] | None = None,
) -> tuple[pd.DataFrame, Metadata]:
    """Apply missing codes and value labels.

    `clocks` are for the columns that hold dates as counts, and `known_codes` are the codes of
    columns of levels.
    """
    if frame.empty:
        raise CCModelError("It has no rows of data.")
    missing = options.missing.for_columns(list(frame.columns))
    columns: dict[str, Any] = {}
    texts, codes, notes = {}, {}, []
    for name, column in frame.items():
        kind = pd.api.types.infer_dtype(column)
        labels = _usable(value_labels.get(name, {}), text=kind == "string")
        if kind == "string" and not labels:
            texts[name] = columns[name] = trimmed(pa.array(column, from_pandas=True))
            continue
        if kind == "string":
            column = column.str.strip().mask(lambda cells: cells == "")
        elif isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":
            column = column.astype("datetime64[us]")
        elif kind in ("date", "datetime"):
            column = _dates(column)
        elif kind in ("integer", "decimal") and _too_long(column):
            column = column.astype(object).map(str, na_action="ignore")
        elif column.dtype == object and kind in _NUMERIC:
            column = column.astype(float)
        if column.dtype.kind == "f":
            double = np.dtype(float) if isinstance(column.dtype, np.dtype) else "Float64"
            kept = column.dtype if getattr(column.dtype, "itemsize", 0) == 8 else double
            column = pd.Series(floats(column), dtype=kept)
        count = 0
        if name in clocks and column.dtype.kind in "iuf":
            coded = _coded(column, missing[name], labels, {})
            unknown = column.isin([code for code, text in labels.items() if no_answer(text)])
            counts = column.mask(coded | unknown).to_numpy(float)
            column, found = convert(name, counts, clocks[name])
            notes += found
            count, labels = int(coded.sum()), {}
        if missing[name].spellings:
            coded = _coded(column, missing[name], labels, (known_codes or {}).get(name, {}))
            notes += missing[name].notes(name, count + int(coded.sum()))
            column = column.mask(coded)
            if kind == "categorical" and coded.any():
                column = column.cat.remove_unused_categories()
        if labels and (kind == "string" or pd.api.types.is_numeric_dtype(column)):
            column, codes[name], found = apply_labels(name, column, labels)
            notes += found
        columns[name] = narrowed(column.to_numpy()) if column.dtype == np.float64 else column
    typed, found = type_columns(texts, missing, options, declared_text=True)
    about = Metadata(codes={n: c for n, c in codes.items() if c}, notes=(*notes, *found))
    return pd.DataFrame(columns | typed), about


def _usable(labels: Mapping[Any, str], *, text: bool) -> dict[Any, str]:
    """Labels that say something, without those of extended missing values such as `.a`."""
    return {
        trim(code) if text else code: trim(label)
        for code, label in labels.items()
        if isinstance(code, str) == text and code == code and label and trim(label)
    }


def _too_long(column: pd.Series) -> bool:
    """Whether whole numbers, such as ids, have more digits than a float keeps."""
    known = column.dropna()
    return len(known) > 0 and max(known.max(), -int(known.min())) >= EXACT_INTEGERS


def _dates(column: pd.Series) -> pd.Series:
    index, days = pd.factorize(column)
    return pd.Series(np.array([*days, None], dtype="datetime64[us]")[index])


def _coded(
    column: pd.Series, codes: Codes, labels: Mapping[Any, str], known: Mapping[str, float]
) -> np.ndarray:
    """Which rows hold a missing code, given by its value or by its label."""
    found = [code for code, label in labels.items() if codes.has_text(label)]
    if pd.api.types.is_bool_dtype(column):
        return np.zeros(len(column), bool)
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return codes.among(numbers) | np.isin(numbers, found)
    if pd.api.types.infer_dtype(column) in ("string", "categorical", "datetime64"):
        for value in column.dropna().unique():
            number = value if isinstance(value, float) else known.get(value, np.nan)
            text = str(value).removesuffix(" 00:00:00")
            if codes.has_text(text) or codes.among(np.array([number]))[0]:
                found.append(value)
    return column.isin(found).to_numpy() if found else np.zeros(len(column), bool)
