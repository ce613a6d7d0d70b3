"""The functions that recode several columns into one, or a number into its quantiles."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import rounding
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.values import UNEXPOSED, natural_order

_MOST_GROUPS = 100


def case_when(scope: Scope, *parts: Any, _default: Any = np.nan) -> Any:
    """The value of the first condition that holds. As in dplyr, an unknown one does not hold.

    `parts` are conditions and values in turn.
    """
    conditions = [op.truth(part) for part in parts[::2]]
    if not any(map(np.ndim, conditions)):
        raise MisuseError('it needs conditions on columns, as in `age < 40 ~ "Young"`')
    holds = np.broadcast_arrays(*conditions, 1.0)
    first = np.argmax([each == 1 for each in holds], axis=0)
    found = _pick([*parts[1::2], _default], first)
    otherwise = np.array([not np.ndim(each) for each in (*conditions, 1.0)])[first]
    unsure = otherwise & np.isnan(holds).any(axis=0) & ~columns.missing(found)
    if count := int(np.sum(unsure if scope.weights is None else unsure & (scope.weights > 0))):
        fact = (
            f"In `{scope.current}`, {plural(count, 'row')} took the last value only because a "
            "condition could not be decided."
        )
        remedy = "To keep them missing, begin with a condition such as `is.na(x) ~ NA`."
        scope.notes.append(advice_note("unknown-as-other", fact, remedy, serious=True))
    return found


def coalesce(scope: Scope, x: Any, *others: Any) -> Any:
    """The first value that is known."""
    if not op.is_column(x):
        raise MisuseError("it needs a column first")
    known = [~columns.missing(v) if op.is_column(v) else True for v in (x, *others)]
    return _pick([x, *others], np.argmax(np.broadcast_arrays(*known), axis=0))


def _pick(options: Sequence[Any], which: np.ndarray) -> Any:
    """For each row, its value in the option at the position `which`."""
    real = [x for x in options if not (isinstance(x, float) and np.isnan(x))]
    if any(isinstance(x, Dates) for x in real):
        options = [op.date(x) if isinstance(x, str) else x for x in options]
    elif any(isinstance(x, str) or (isinstance(x, Categories) and not _is_truth(x)) for x in real):
        return _pick_words(options, which)
    numbers = np.full(len(which), np.nan)
    for k, option in enumerate(options):
        numbers = np.where(which == k, op.numeric(option), numbers)
    if any(isinstance(x, Dates) for x in real):
        return Dates(numbers)
    return op.from_truth(numbers) if real and all(map(_is_truth, real)) else numbers


def _is_truth(x: Any) -> bool:
    return isinstance(x, bool) or (isinstance(x, Categories) and x.origin == "logical")


def _pick_words(options: Sequence[Any], which: np.ndarray) -> Categories:
    """Levels stand as they were written, but of two, the one that means no comes first."""
    chosen = np.full(len(which), None, dtype=object)
    order: dict[str, None] = {}
    for k, option in enumerate(options):
        if isinstance(option, Categories):
            spelt = np.array([*option.levels, None], dtype=object)[option.codes]
            chosen[which == k] = spelt[which == k]
            order |= dict.fromkeys(option.levels)
        elif isinstance(option, str):
            chosen[which == k], order[option] = option, None
        elif not (isinstance(option, float) and np.isnan(option)):
            raise MisuseError("its values mix words and numbers. Put each of them in quotes")
    levels = list(order)
    if len(levels) == 2 and UNEXPOSED.fullmatch(levels[1].casefold()):
        levels = natural_order(levels)
    codes = pd.Categorical(chosen, levels).codes.astype(np.int32)
    return Categories(codes, tuple(levels), "declared", columns.numerals(levels))


def ntile(scope: Scope, x: Any, n: Any, among: Any = True) -> Categories:
    """Groups 1 to `n`, cut at R's default quantiles of the rows `among`. Ties go below a cut."""
    if not isinstance(n, float) or n % 1 or not 2 <= n <= _MOST_GROUPS:
        raise MisuseError(f"the number of groups must be a whole number from 2 to {_MOST_GROUPS}")
    if isinstance(x, Dates):
        raise MisuseError("it needs numbers. Subtract a date to get days")
    number = op.numeric(x)
    if not np.any(chosen := op.truth(among) == 1):
        raise MisuseError("no row meets the condition in `among`. Check its values")
    sample = scope.sample(np.where(chosen, number, np.nan) if np.ndim(number) else x)
    cuts = np.quantile(sample, np.arange(1, n) / n)
    # A quantile that is a value of the data must not fall just below it by rounding.
    edges = cuts + 1e-12 * np.abs(cuts)
    codes = np.searchsorted(edges, number).astype(np.int32)
    codes[np.isnan(number)] = -1
    if (made := len(np.unique(np.searchsorted(edges, sample)))) < n:
        message = f"Tied values stay together, so `{scope.current}` makes only {made} groups."
        scope.notes.append(Note("tied-quantiles", message))
    levels = tuple(str(k + 1) for k in range(int(n)))
    shown = scope.learnt[scope.calls[-1]] = _short(edges, number)
    return Categories(codes, levels, "declared", np.arange(1, n + 1), True, shown)


def _short(cuts: np.ndarray, number: np.ndarray) -> tuple[float, ...]:
    """To three digits if that moves no one, and otherwise to as many as tell them apart."""
    for digits in range(3, 16):
        short = np.array([float(f"{cut:.{digits}g}") for cut in cuts])
        same = np.array_equal(np.searchsorted(short, number), np.searchsorted(cuts, number))
        if same or (digits > 3 and len(set(short)) == len(set(cuts))):
            break
    return tuple(short.tolist())


def quantile_names(cuts: Sequence[float]) -> dict[str, str]:
    """`Q2 (>6.5 to 7.4)` for the level `2`."""
    if not cuts:
        return {}
    edges = [rounding.plain(cut).replace("-", "−") for cut in cuts]
    ranges = [f"≤{edges[0]}", *(f">{a} to {b}" for a, b in pairwise(edges)), f">{edges[-1]}"]
    letter = "T" if len(ranges) == 3 else "Q"
    return {str(k): f"{letter}{k} ({text})" for k, text in enumerate(ranges, 1)}
