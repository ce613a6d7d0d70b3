"""The functions that formulas and conditions may call on numbers and conditions.

Each takes the evaluation's `Scope` first. One that learns from the data, as `scale` learns a
mean, learns from `scope.sample`, in which a weighted row counts as often as its weight.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from ccmodel.data import columns
from ccmodel.data.columns import Dates, logical
from ccmodel.data.expressions import factors, recoding
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Function, Scope
from ccmodel.data.expressions.tree import Call

# Inside these a missing value is an answer, so its row stays in.
TESTS_FOR_MISSING = frozenset(
    {"is.na", "isna", "isnull", "notna", "notnull", "pd.isna", "pd.notna", "np.isnan"}
    | {"coalesce"}
)


def _elementwise(function: Function) -> Function:
    def apply(scope: Scope, x: Any) -> Any:
        return scope.calculate(function, x)

    return apply


def _pairwise(function: Function) -> Function:
    def apply(scope: Scope, x: Any, *others: Any) -> Any:
        return reduce(lambda a, b: scope.calculate(function, a, b), others, x)

    return apply


def _summary(function: Function) -> Function:
    def apply(scope: Scope, x: Any, *, na_rm: bool = True) -> float:
        (found,) = scope.learnt[scope.calls[-1]] = (float(function(scope.sample(x))),)
        return found

    return apply


def _log(scope: Scope, x: Any, base: Any = np.e) -> Any:
    return scope.calculate(lambda a, b: np.log(a) / np.log(b), x, base)


def _round(scope: Scope, x: Any, digits: Any = 0) -> Any:
    return scope.calculate(lambda a: np.round(a, int(op.numbers(digits)[0])), x)


def _quantile(
    scope: Scope, x: Any, probs: Any = None, *, na_rm: bool = True, names: bool = True
) -> Any:
    shares = op.numbers([0, 0.25, 0.5, 0.75, 1] if probs is None else probs)
    found = [float(value) for value in np.quantile(scope.sample(x), shares)]
    scope.learnt[scope.calls[-1]] = tuple(found)
    return found if len(found) > 1 else found[0]


def _scale(scope: Scope, x: Any, center: Any = True, scale: Any = True) -> Any:
    sample = scope.sample(x)
    middle = sample.mean() if center is True else op.numbers(center)[0]
    if scale is True:
        scale = float(np.sqrt(((sample - middle) ** 2).sum() / (len(sample) - 1)))
        scope.learnt[Call("sd", scope.calls[-1].arguments[:1])] = (scale,)
    return (op.numeric(x) - middle) / (op.numbers(scale)[0] or 1.0)


def _standardize(
    scope: Scope, x: Any, center: bool = True, rescale: bool = True, ddof: float = 0
) -> Any:
    spread = bool(rescale) and float(scope.sample(x).std(ddof=ddof))
    if spread:
        scope.learnt[Call("sd", scope.calls[-1].arguments[:1])] = (spread,)
    return _scale(scope, x, bool(center), spread)


def _is_missing(scope: Scope, x: Any) -> Any:
    if not op.is_column(x):
        raise MisuseError("it needs a column")
    return logical(columns.missing(x))


def _between(scope: Scope, x: Any, left: Any, right: Any) -> Any:
    return op.combine("&", op.compare(">=", x, left), op.compare("<=", x, right))


def _join(scope: Scope, *items: Any) -> list[Any]:
    if any(op.is_column(item) for item in items):
        raise MisuseError("a list holds values, not columns. Text goes in quotes")
    joined = [part for item in items for part in (item if isinstance(item, list) else [item])]
    if len(joined) > op.MAX_SEQUENCE:
        raise MisuseError(f"a list holds at most {op.MAX_SEQUENCE:,} values")
    return joined


def _seq(scope: Scope, from_: Any, to: Any, by: Any = None, *, length_out: Any = None) -> Any:
    if length_out is not None:
        by = (op.numbers(to)[0] - op.numbers(from_)[0]) / (op.numbers(length_out)[0] - 1)
    return op.sequence(from_, to, by)


def _as_date(scope: Scope, x: Any) -> Any:
    if isinstance(x, str):
        op.date(x)
        return x
    if isinstance(x, columns.Categories):
        return Dates(x.spread([op.date(level) for level in x.levels]))
    return x if isinstance(x, Dates) else Dates(op.numeric(x))


_MATHS = {
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "trunc": np.trunc,
    "sin": np.sin,
    "cos": np.cos,
}
_IN_R_AND_NUMPY: dict[str, Function] = {
    **{name: _elementwise(function) for name, function in _MATHS.items()},
    "log": _log,
    "round": _round,
    "mean": _summary(np.mean),
    "median": _summary(np.median),
    "min": _summary(np.min),
    "max": _summary(np.max),
    "quantile": _quantile,
}
FUNCTIONS: dict[str, Function] = {
    **_IN_R_AND_NUMPY,
    **{f"np.{name}": function for name, function in _IN_R_AND_NUMPY.items()},
    **dict.fromkeys(("I", "("), lambda scope, x: x),
    **dict.fromkeys(("ceiling", "np.ceil"), _elementwise(np.ceil)),
    **dict.fromkeys(("pmin", "np.minimum"), _pairwise(np.minimum)),
    **dict.fromkeys(("pmax", "np.maximum"), _pairwise(np.maximum)),
    "np.power": _pairwise(np.power),
    "np.square": _elementwise(np.square),
    "sd": _summary(lambda x: np.std(x, ddof=1)),
    "IQR": _summary(lambda x: np.ptp(np.quantile(x, [0.25, 0.75]))),
    "scale": _scale,
    "center": lambda scope, x: _scale(scope, x, True, False),
    "standardize": _standardize,
    **dict.fromkeys(("is.na", "isna", "isnull", "pd.isna", "np.isnan"), _is_missing),
    **dict.fromkeys(
        ("notna", "notnull", "pd.notna"), lambda scope, x: op.negate(_is_missing(scope, x))
    ),
    **dict.fromkeys(("isin", "np.isin"), lambda scope, x, values: op.contains(x, values)),
    "between": _between,
    "c": _join,
    "seq": _seq,
    "as.Date": _as_date,
    **dict.fromkeys(("ifelse", "if_else", "np.where"), factors.if_else),
    **dict.fromkeys(("factor", "as.factor"), factors.factor),
    **dict.fromkeys(("ordered", "as.ordered"), factors.in_order),
    "relevel": factors.relevel,
    "cut": factors.cut,
    "ntile": recoding.ntile,
    "case_when": recoding.case_when,
    "coalesce": recoding.coalesce,
    **dict.fromkeys(("as.numeric", "as.double"), factors.as_numeric),
    "as.integer": lambda scope, x: np.trunc(factors.as_numeric(scope, x)),
    "as.character": factors.as_character,
    "as.logical": lambda scope, x: op.compare("!=", op.numeric(x), 0.0),
}
