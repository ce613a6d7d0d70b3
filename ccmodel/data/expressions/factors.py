"""The functions that make categories, or turn them into numbers, as R's do."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import rounding
from ccmodel.common.labels import level_name
from ccmodel.common.notes import advice_note
from ccmodel.data import columns
from ccmodel.data.columns import Categories
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.expressions.tree import Call

_MOST_INTERVALS = 1_000
_FACTORS = ("factor", "as.factor", "ordered", "as.ordered", "relevel")


def categories(x: Any) -> Categories:
    if not op.is_column(x):
        raise MisuseError("it needs a column. A column's name goes without quotes")
    values = columns.categorise(x)
    return replace(values, origin="declared") if values.origin == "text" else values


def factor(
    scope: Scope, x: Any, levels: Any = None, labels: Any = None, *, ordered: bool = False
) -> Categories:
    values = categories(x)
    if levels is None:
        values = values.used()
    else:
        wanted = levels if isinstance(levels, list) else [levels]
        values = _choose(values, wanted)
        scope.prefer(values.levels[0])
    if labels is not None:
        if levels is None and isinstance(x, Categories) and x.origin == "text":
            # R pairs labels with the levels in alphabetical order, which ours need not be.
            raise MisuseError(
                "with `labels` for a text column, also give its `levels` in the same order"
            )
        values = _rename(values, labels)
        scope.prefer(None if levels is None else values.levels[0])
    return replace(values, ordered=values.ordered or bool(ordered))


def in_order(
    scope: Scope, x: Any, levels: Any = None, labels: Any = None, *, ordered: bool = False
) -> Categories:
    """Text has no order of its own, so it gets one only from `levels`."""
    is_text = isinstance(x, Categories) and x.origin == "text"
    return factor(scope, x, levels, labels, ordered=ordered or levels is not None or not is_text)


def _choose(values: Categories, wanted: list[Any]) -> Categories:
    """The wanted levels in their order. One that no row has is kept empty, as in R."""
    found = [values.find(level) for level in wanted]
    if not wanted or found[0] is None:
        op.level_position(values, wanted[0] if wanted else None)
    known = [position for position in found if position is not None]
    if len(set(known)) < len(known):
        raise MisuseError("a level is listed twice")
    absent = [level_name(level) for level, at in zip(wanted, found, strict=True) if at is None]
    spare = iter(range(len(values.levels), len(values.levels) + len(absent)))
    wider = replace(
        values,
        levels=(*values.levels, *absent),
        numbers=np.append(values.numbers, np.full(len(absent), np.nan)),
    )
    return wider.keep([next(spare) if position is None else position for position in found])


def _rename(values: Categories, labels: Any) -> Categories:
    names = [level_name(label) for label in (labels if isinstance(labels, list) else [labels])]
    if len(names) != len(values.levels):
        raise MisuseError(f"there are {len(values.levels)} levels but {len(names)} labels")
    distinct = tuple(dict.fromkeys(names))
    recode = np.array([*map(distinct.index, names), -1], dtype=np.int32)
    nothing = np.full(len(distinct), np.nan)
    return Categories(recode[values.codes], distinct, "declared", nothing, values.ordered)


def relevel(scope: Scope, x: Any, ref: Any) -> Categories:
    """A number is a position among the levels, as in R; in quotes it is a level."""
    values = categories(x)
    if isinstance(ref, float):
        if ref != int(ref) or not 1 <= ref <= len(values.levels):
            raise MisuseError(
                f"a number as `ref` is a position from 1 to {len(values.levels)}. For the level, "
                f'write "{level_name(ref)}"'
            )
        position = int(ref) - 1
    else:
        position = op.level_position(values, ref)
    scope.prefer(values.levels[position])
    moved = values.keep([position, *(i for i in range(len(values.levels)) if i != position)])
    return replace(moved, ordered=values.ordered and not position)


def cut(
    scope: Scope,
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    dig_lab: float = 3,
    ordered_result: bool = False,
) -> Any:
    number = op.numeric(x)
    edges = np.sort(op.numbers(breaks))
    if len(edges) == 1:
        if not 2 <= edges[0] <= _MOST_INTERVALS:
            raise MisuseError(f"the number of intervals must be from 2 to {_MOST_INTERVALS:,}")
        sample = scope.sample(x)
        edges = np.linspace(sample.min(), sample.max(), int(edges[0]) + 1)
        edges[[0, -1]] += np.array([-1, 1]) * np.ptp(sample) / 1000
    if not np.ndim(number) or len(edges) < 2 or not (edges[1:] > edges[:-1]).all():
        raise MisuseError("it needs a column, and at least two breaks that all differ")
    codes = np.searchsorted(edges, number, "left" if right else "right").astype(np.int32) - 1
    if include_lowest:
        codes[number == edges[0 if right else -1]] = 0 if right else len(edges) - 2
    codes[(codes >= len(edges) - 1) | np.isnan(number)] = -1
    # A cut-point is printed in full, as R's `(0,1e+03]` would misstate it in a paper.
    texts = [rounding.plain(float(f"{edge:.6g}")) for edge in edges]
    texts = texts if len(set(texts)) == len(texts) else [repr(float(edge)) for edge in edges]
    names = []
    for i in range(len(edges) - 1):
        opening = "[" if not right or (include_lowest and i == 0) else "("
        closing = "]" if right or (include_lowest and i == len(edges) - 2) else ")"
        names.append(f"{opening}{texts[i]},{texts[i + 1]}{closing}")
    given = (
        names if labels is None else labels if isinstance(labels, list) else range(1, len(edges))
    )
    scope.ranges = tuple(zip(map(level_name, given), names, strict=False))
    if labels is False:
        return np.where(codes < 0, np.nan, codes + 1.0)
    values = Categories(codes, tuple(names), "declared", np.full(len(names), np.nan), True)
    return values if labels is None else _rename(values, labels)


def as_numeric(scope: Scope, x: Any) -> Any:
    """Of a factor, its levels' positions, as in R; of value labels, the file's codes."""
    scope.prefer(None)
    inner = scope.calls[-1].arguments[:1]
    is_factor = any(isinstance(node, Call) and node.function in _FACTORS for node in inner)
    if not isinstance(x, Categories) or (x.origin == "logical" and not is_factor) or x.strays():
        return op.numeric(x)
    scores = x.numbers if x.origin == "labelled" else np.arange(1.0, len(x.levels) + 1)
    pairs = [
        f"{level} = {rounding.plain(n)}" for level, n in zip(x.levels[:12], scores, strict=False)
    ]
    listed = ", ".join(pairs) + (", and so on" if len(x.levels) > 12 else "")
    numerals = x.origin != "labelled" and not np.isnan(x.numbers).any()
    surprising = numerals and len(set(np.round(x.numbers - scores, 9))) > 1
    surprising = surprising or x.mislabelled()
    remedy = (
        "For the levels' own values, use `as.numeric(as.character(...))`." if surprising else ""
    )
    message = f"In `{scope.current}`, the levels were scored as {listed}."
    scope.notes.append(advice_note("levels-scored", message, remedy, serious=surprising))
    return x.spread(scores)


def as_character(scope: Scope, x: Any) -> Categories | np.ndarray:
    """Inside `as.numeric()` it gives the levels' own numbers, as R's idiom expects."""
    if not scope.inside("as.numeric", "as.integer", "as.double"):
        return categories(x)
    if isinstance(x, Categories) and x.mislabelled():
        x = replace(x, origin="declared", numbers=columns.numerals(x.levels))
    return op.numeric(x)


def if_else(scope: Scope, test: Any, yes: Any, no: Any) -> Any:
    condition = op.truth(test)
    if not np.ndim(condition):
        raise MisuseError("its condition needs a column")
    branches = (yes, no)
    words = any(
        isinstance(b, str) or (isinstance(b, Categories) and b.origin != "logical")
        for b in branches
    )
    if not words:
        chosen = np.where(condition == 1, op.numeric(yes), op.numeric(no))
        return np.where(np.isnan(condition), np.nan, chosen)
    chosen = np.where(condition == 1, _spelt(yes), _spelt(no))
    chosen[np.isnan(condition)] = None
    return columns.clean(pd.Series(chosen, dtype=object), scope.current)[0]


def _spelt(branch: Any) -> np.ndarray:
    if not op.is_column(branch):
        return np.array(branch if isinstance(branch, str) else op.numeric(branch), dtype=object)
    values = columns.categorise(branch)
    return np.array([*values.levels, None], dtype=object)[values.codes]
