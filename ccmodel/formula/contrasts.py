"""`C()` and its contrasts: how the levels of a factor become columns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import patsy

from ccmodel.common.errors import CCModelError
from ccmodel.data.columns import Categories
from ccmodel.data.expressions import factors
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.functions import Function
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Scope


@dataclass(frozen=True, eq=False)
class Contrasted:
    """A factor with one of patsy's contrasts, other than treatment."""

    values: Categories
    contrast: Any


@dataclass(frozen=True, eq=False)
class Coding:
    """A (levels, columns) matrix, and what each column compares."""

    matrix: np.ndarray
    names: tuple[str, ...]


@dataclass(frozen=True)
class _Base:
    """R's treatment contrast, whose reference is a position from 1."""

    position: Any


def _factor(
    scope: Scope, x: Any, contrast: Any = None, levels: Any = None, *, base: Any = None
) -> Categories | Contrasted:
    values = factors.factor(scope, x, levels)
    if isinstance(contrast, _Base):
        contrast, base = None, base if contrast.position is None else contrast.position
    if base is not None:
        scope.prefer(factors.relevel(scope, values, base).levels[0])
    if isinstance(contrast, patsy.Treatment) and contrast.reference is not None:
        among = factors.categories(x) if levels is None else values
        scope.prefer(_reference(among, contrast.reference))
    if contrast is None or isinstance(contrast, patsy.Treatment):
        return values
    if not isinstance(contrast, list) and not hasattr(contrast, "code_without_intercept"):
        raise MisuseError('its second argument is a contrast, such as `Treatment("a")` or `Sum`')
    return Contrasted(values, contrast)


def _reference(values: Categories, wanted: Any) -> str:
    """As in patsy, a number that is no level is a position from 0; but never among numbers."""
    position = isinstance(wanted, int | float) and np.isnan(values.numbers).all()
    if position and wanted in range(-len(values.levels), len(values.levels)):
        return values.levels[int(wanted)]
    return values.levels[op.level_position(values, wanted)]


def _relevel(scope: Scope, x: Any, ref: Any) -> Categories:
    """As a whole term it only names the reference, so that tables keep the levels in order."""
    moved = factors.relevel(scope, x, ref)
    return factors.categories(x) if scope.outermost else moved


CONTRASTS: dict[str, Function] = {
    "C": _factor,
    "relevel": _relevel,
    "Treatment": lambda scope, reference=None: patsy.Treatment(reference),
    "Sum": lambda scope, omit=None: patsy.Sum(omit),
    "Poly": lambda scope, scores=None: patsy.Poly(scores),
    "Helmert": lambda scope: patsy.Helmert(),
    "Diff": lambda scope: patsy.Diff(),
    "contr.treatment": lambda scope, n=None, base=None: _Base(base),
    "contr.sum": lambda scope, n=None: patsy.Sum(),
    "contr.poly": lambda scope, n=None: patsy.Poly(),
    "contr.helmert": lambda scope, n=None: patsy.Helmert(),
}


def treatment(levels: tuple[str, ...], reference: int) -> Coding:
    """A column for each level but the reference. A lone level gets one of zeros."""
    if len(levels) == 1:
        return Coding(np.zeros((1, 1)), levels)
    others = [i for i in range(len(levels)) if i != reference]
    return Coding(np.eye(len(levels))[:, others], tuple(levels[i] for i in others))


def other_coding(name: str, values: Categories, contrast: Any) -> Coding:
    levels = list(values.levels)
    try:
        if isinstance(contrast, list):
            matrix = np.array(contrast, dtype=float).reshape(len(levels), -1)
            return Coding(matrix, tuple(f"contrast {j + 1}" for j in range(matrix.shape[1])))
        if isinstance(contrast, patsy.Sum) and contrast.omit is not None:
            contrast = patsy.Sum(_reference(values, contrast.omit))
        coded = contrast.code_without_intercept(levels)
    except (patsy.PatsyError, MisuseError, ValueError, TypeError, IndexError) as error:
        raise CCModelError(f"The contrast of `{name}` does not fit its levels: {error}") from error
    own = [suffix.strip(".") for suffix in coded.column_suffixes]
    if isinstance(contrast, patsy.Sum):
        own = [f"{suffix[3:-1]} vs mean" for suffix in own]
    elif isinstance(contrast, patsy.Helmert):
        own = [f"Helmert {j}" for j in range(1, len(levels))]
    elif isinstance(contrast, patsy.Diff):
        own = [f"{later} vs {levels[i]}" for i, later in enumerate(levels[1:])]
    elif isinstance(contrast, patsy.Poly):
        own = [text.lower().replace("^", "degree ") for text in own]
    return Coding(np.asarray(coded.matrix, float), tuple(own))
