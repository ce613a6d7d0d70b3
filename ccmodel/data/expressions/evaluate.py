"""Evaluate a syntax tree over the columns of a dataset, after checking every name in it."""

from __future__ import annotations

import inspect
import keyword
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import quote
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.namespace import ABSENT
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.expressions.tree import MISSING, Call, Chain, Constant, Name, Node, Unary, show
from ccmodel.data.precision import as_typed

_CONSTANTS = {
    **dict.fromkeys(("TRUE", "True", "T"), True),
    **dict.fromkeys(("FALSE", "False", "F"), False),
    **dict.fromkeys(("NULL", "None"), None),
    **dict.fromkeys(("Inf", "np.inf"), np.inf),
    **dict.fromkeys(MISSING, np.nan),
    **dict.fromkeys(("pi", "np.pi"), np.pi),
}
# All arguments of these are data, so a name among them must be a column.
_DATA_ONLY = frozenset(
    {"ifelse", "if_else", "np.where", "pmin", "pmax", "np.minimum", "np.maximum"}
    | {"case_when", "coalesce"}
)
# A name here may stand for the contrast itself, as in `C(x, Sum)`.
_CONTRAST_HOLDER = "C"


def check(node: Node, scope: Scope, setting: bool = False) -> list[str]:
    """Refuse any unknown function or name, before anything runs; return the columns used.

    A name is a column. Only in a `setting`, such as `breaks` or `df`, may it be the caller's
    variable, so that a misspelt column is never read from a variable of that name.
    """
    if isinstance(node, Name):
        if scope.dataset.find(node.name) is None or _is_constant(node.name, scope):
            own = scope.namespace.get(node.name)
            if node.name in _CONSTANTS or (setting and _setting(own, scope) is not ABSENT):
                return []
        return [scope.dataset.resolve(node.name)]
    if isinstance(node, Call):
        scope.function(node.function)
        parts = _arguments(node, scope, setting)
        if node.function == "ntile" and len(parts) == 3:
            # Whom the quantiles are of is no part of the variable, and may be the outcome.
            names = [*("x", "n", "among")[: len(node.arguments)], *dict(node.keywords)]
            among = parts.pop(names.index("among") if "among" in names else 2)
            check(among[0], scope)
    elif isinstance(node, Chain):
        parts = [(operand, setting) for operand in node.operands]
    else:
        parts = [(node.operand, setting)] if isinstance(node, Unary) else []
    return list(dict.fromkeys(name for part, flag in parts for name in check(part, scope, flag)))


def evaluate(node: Node, scope: Scope) -> Any:
    """The value of an expression: a column of one of the three kinds, a constant or a list."""
    scope.used.update(dict.fromkeys(check(node, scope)))
    with np.errstate(all="ignore"):
        return _value(node, scope)


def _is_constant(name: str, scope: Scope) -> bool:
    """`T` is true unless a column has exactly that name."""
    return name in _CONSTANTS and name not in scope.dataset.names


def _arguments(call: Call, scope: Scope, setting: bool) -> list[tuple[Node, bool]]:
    """The arguments of a call, each with whether it is a setting."""
    data_only, given = call.function in _DATA_ONLY, list(call.arguments)
    if call.function == "case_when":
        rules = [x.operands for x in given if isinstance(x, Chain) and x.operators == ("~",)]
        if len(rules) < len(given):
            raise CCModelError(
                f"Each part of `{show(call)}` is a condition, `~` and a value, as in "
                '`age < 40 ~ "Young"`. For all others, end with `TRUE ~` and a value.'
            )
        given = [part for rule in rules for part in rule]
    parts = [(node, setting or (i > 0 and not data_only)) for i, node in enumerate(given)]
    parts += [(node, setting or (name != "x" and not data_only)) for name, node in call.keywords]
    if call.function == _CONTRAST_HOLDER:
        return [
            (
                Call(node.name, ())
                if flag
                and isinstance(node, Name)
                and node.name in scope.functions
                and (node.name[0].isupper() or node.name.startswith("contr."))
                else node,
                flag,
            )
            for node, flag in parts
        ]
    return parts


def _setting(value: Any, scope: Scope) -> Any:
    """A caller's variable as a constant or a list, or ABSENT if it looks like a column."""
    if isinstance(value, np.ndarray | pd.Index | pd.Series | range | tuple | list):
        if len(value) == len(scope.dataset) and np.ndim(value) == 1:
            return ABSENT
        return [_setting(item, scope) for item in value]
    if isinstance(value, float | np.floating):
        return float(as_typed(np.array([value]))[0])
    if isinstance(value, np.generic):
        value = value.item()
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _value(node: Node, scope: Scope) -> Any:
    if isinstance(node, Constant):
        return node.value
    if isinstance(node, Name):
        name = scope.dataset.find(node.name)
        if name is None or _is_constant(node.name, scope):
            own = _CONSTANTS.get(node.name, ABSENT)
            return _setting(scope.namespace.get(node.name), scope) if own is ABSENT else own
        return (
            scope.replaced[name]
            if name in scope.replaced
            else scope.dataset.values(name, scope.rows)
        )
    try:
        if isinstance(node, Call):
            return _call(node, scope)
        if isinstance(node, Chain):
            return _chain(node, scope)
        operand = _value(node.operand, scope)
        if node.operator == "!":
            return op.negate(operand)
        return scope.calculate(np.negative if node.operator == "-" else np.positive, operand)
    except CCModelError:
        raise
    except (MisuseError, ArithmeticError, ValueError, TypeError, IndexError) as error:
        cause = (
            str(error) if isinstance(error, MisuseError) else f"its arguments do not fit ({error})"
        )
        raise CCModelError(
            f"`{show(node)}` cannot be computed: {cause}" + ("." if cause[-1] not in ".?" else "")
        ) from error


def _chain(node: Chain, scope: Scope) -> Any:
    result = previous = first = _value(node.operands[0], scope)
    for position, (sign, operand) in enumerate(zip(node.operators, node.operands[1:], strict=True)):
        value = _value(operand, scope)
        if sign in op.ARITHMETIC:
            result = scope.calculate(op.ARITHMETIC[sign], result, value)
        elif sign in op.COMPARISONS:
            # `20 < age < 30` means both, as in Python.
            test = op.compare(sign, previous, value)
            result = op.combine("&", result, test) if position else test
        elif sign in ("&", "|"):
            result = op.combine(sign, result, value)
        elif sign == ":":
            result = op.sequence(result, value)
        elif sign == "~":
            raise MisuseError("`~` stands once in a formula, after the outcome")
        else:
            result = op.contains(result, value)
            result = op.negate(result) if sign == "not in" else result
        previous = value
    if op.is_column(result):
        scope.prefer(None)
    if isinstance(result, Categories) and not op.is_column(previous):
        scope.notes += _codes_compared(node, first, previous, result)
    return result


def _codes_compared(node: Chain, column: Any, value: Any, result: Categories) -> list[Note]:
    """Which labels a comparison with a file's codes picks out."""
    words = any(isinstance(v, str) for v in (value if isinstance(value, list) else [value]))
    if words or not isinstance(column, Categories) or column.origin != "labelled":
        return []
    chosen = [column.levels[i] for i in np.flatnonzero(column.counts(result.codes == 1))]
    message = (
        f"`{show(node)}` uses the file's codes, and holds for "
        f"{quote(chosen, 12) or 'none of the levels'}."
    )
    return [Note("codes-compared", message)]


def _call(node: Call, scope: Scope) -> Any:
    function = scope.function(node.function)
    scope.calls.append(node)
    try:
        values = [_value(part, scope) for part, _ in _arguments(node, scope, False)]
        positional = values[: len(values) - len(node.keywords)]
        named = dict(
            zip((name for name, _ in node.keywords), values[len(positional) :], strict=True)
        )
        if function is None:
            return _call_own(node, scope, positional, named)
        named = {
            name.replace(".", "_") + ("_" if keyword.iskeyword(name) else ""): v
            for name, v in named.items()
        }
        try:
            inspect.signature(function).bind(scope, *positional, **named)
        except TypeError as error:
            raise MisuseError(f"check its arguments: {error}") from None
        return function(scope, *positional, **named)
    finally:
        scope.calls.pop()


def _call_own(node: Call, scope: Scope, positional: list[Any], named: dict[str, Any]) -> Any:
    """Call the caller's function on pandas series, and take back a column or several."""
    try:
        result = scope.namespace.get(node.function)(
            *map(_for_python, positional), **{k: _for_python(v) for k, v in named.items()}
        )
    except Exception as error:
        raise CCModelError(f"`{show(node)}` failed with {type(error).__name__}: {error}") from error
    inputs = [value for value in (*positional, *named.values()) if op.is_column(value)]
    if not inputs or np.ndim(result) != 1 or len(result) != len(columns.missing(inputs[0])):
        return (
            Matrix(np.asarray(result, float).T)
            if inputs and np.ndim(result) == 2
            else _setting(result, scope)
        )
    series = pd.Series(result)
    if not series.index.equals(pd.RangeIndex(len(series))):
        series = series.sort_index() if set(series.index) == set(range(len(series))) else series
    values, notes = columns.clean(series, show(node))
    scope.notes += notes
    if isinstance(values, np.ndarray):
        known = ~np.any([columns.missing(value) for value in inputs], axis=0)
        scope.undefined = scope.undefined | (np.isnan(values) & known)
    return values


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numeric columns, as (columns, rows). A spline also has its `argument` and its `form`."""

    values: np.ndarray
    argument: np.ndarray | None = None
    form: str = ""


def _for_python(value: Any) -> Any:
    if isinstance(value, Dates):
        return pd.Series(pd.to_datetime(value.days, unit="D"))
    if isinstance(value, Categories):
        if value.origin == "logical":
            return pd.Series(value.truth() == 1).where(value.codes >= 0)
        series = pd.Series(pd.Categorical.from_codes(value.codes, value.levels, value.ordered))
        return series.astype(object) if value.origin == "text" else series
    if isinstance(value, np.ndarray):
        return pd.Series(value, copy=True)
    if isinstance(value, list):
        return [_for_python(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
