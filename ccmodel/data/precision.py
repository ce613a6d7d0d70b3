"""Numbers of single precision as they were typed: 0.1, and not 0.10000000149011612."""

from __future__ import annotations

import numpy as np
import pandas as pd

_GLANCE = 64


def as_typed(numbers: np.ndarray) -> np.ndarray:
    """Numbers in double precision. One of less becomes the shortest decimal that rounds to it.

    So do doubles that were widened from single precision, which shows in their last digits, even
    after a spreadsheet has cut them to 15.
    """
    doubles = numbers.astype(float, copy=False)
    if numbers.dtype.kind != "f":
        return doubles
    widened = numbers.dtype.itemsize > 4
    if widened and _are_whole(doubles[:_GLANCE]) and _are_whole(doubles):
        return doubles
    if widened and not (_fit_single(doubles[:_GLANCE]) and _fit_single(doubles)):
        return doubles
    fractions = np.flatnonzero(np.abs(doubles) > np.abs(np.trunc(doubles)))
    index, distinct = pd.factorize(doubles[fractions])
    if not len(distinct) or (widened and all(float(f"{x:.13g}") == x for x in distinct)):
        return doubles
    typed = doubles.copy()
    typed[fractions] = _shortest(distinct.astype(np.float32 if widened else numbers.dtype))[index]
    return typed


def floats(series: pd.Series | pd.Index) -> np.ndarray:
    """A numeric column of any of pandas's types, `as_typed`, with NaN for missing."""
    if isinstance(series.dtype, np.dtype):
        return as_typed(series.to_numpy())
    stored = series.dtype.numpy_dtype if series.dtype.kind == "f" else float
    return as_typed(series.to_numpy(stored, na_value=np.nan))


def _are_whole(doubles: np.ndarray) -> bool:
    return bool((doubles == np.trunc(doubles)).all())


def _fit_single(doubles: np.ndarray) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return not (np.abs(doubles.astype(np.float32) - doubles) > 1e-14 * np.abs(doubles)).any()


def _shortest(numbers: np.ndarray) -> np.ndarray:
    if numbers.dtype != np.float32:
        return numbers.astype(str).astype(float)
    import pyarrow as pa  # It spells numbers several times faster than numpy.

    return pa.array(numbers).cast(pa.string()).cast(pa.float64()).to_numpy()
