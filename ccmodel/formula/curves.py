"""Polynomials and splines, with the same columns as R's `poly`, `bs` and `ns`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import patsy

from ccmodel.common import rounding
from ccmodel.common.wording import join
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.scope import Scope

MAX_DEGREE = 50


def _size(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, int | float) or value % 1 or not least <= value <= MAX_DEGREE:
        raise MisuseError(f"`{name}` must be a whole number from {least} to {MAX_DEGREE}")
    return int(value)


def _matrix(x: Any, basis: Callable[[np.ndarray], np.ndarray], form: str) -> Matrix:
    """The basis (rows, columns) at the finite values of `x`, and NaN at the others."""
    values = op.numeric(x)
    known = np.isfinite(values)
    found = np.asarray(basis(values[known])).T
    columns = np.full((len(found), len(values)), np.nan)
    columns[:, known] = found
    return Matrix(columns, values, form)


def _knots_at(knots: Any) -> str:
    return f"with knots at {join(rounding.plain(float(f'{k:.4g}')) for k in np.sort(knots))}"


def poly(scope: Scope, x: Any, degree: Any = 1, *, raw: bool = False) -> Matrix:
    """Powers of `x`, made orthonormal over the data by the three-term recurrence unless `raw`."""
    degree, sample = _size("degree", degree), scope.sample(x)
    form = f"a polynomial of degree {degree}"
    if raw:
        return _matrix(x, lambda v: v[:, None] ** np.arange(1, degree + 1), form)
    if len(np.unique(sample)) <= degree:
        raise MisuseError("the degree must be below the number of different values")

    def basis(values: np.ndarray) -> np.ndarray:
        n = len(sample)
        at = np.concatenate([sample, values]) - sample.mean()
        before, last, norm, columns = np.zeros(len(at)), np.full(len(at), n**-0.5), 0.0, []
        for _ in range(degree):
            following = (at - at[:n] @ last[:n] ** 2) * last - norm * before
            norm = float(np.linalg.norm(following[:n]))
            before, last = last, following / norm
            columns.append(last[n:])
        return np.column_stack(columns)

    return _matrix(x, basis, form)


def _spline(sample: np.ndarray, inner: int, knots: Any, ends: Any, degree: int) -> Any:
    """All B-splines on the given knots, or on `inner` quantiles, as one vector-valued spline."""
    from scipy.interpolate import BSpline

    low, high = (sample.min(), sample.max()) if ends is None else sorted(op.numbers(ends))
    if knots is None:
        inside = sample[(sample >= low) & (sample <= high)]
        knots = np.quantile(inside, np.linspace(0, 1, inner + 2)[1:-1]).tolist()
    knots = np.sort(op.numbers(knots))
    if len(knots) > MAX_DEGREE:
        raise MisuseError(f"a spline takes at most {MAX_DEGREE} knots")
    if not (np.isfinite(high - low) and low < high and ((knots > low) & (knots < high)).all()):
        raise MisuseError(
            f"its knots ({', '.join(f'{k:g}' for k in knots)}) must lie strictly between "
            f"{low:g} and {high:g}. Choose them with `knots = c(...)`"
        )
    every = np.concatenate([[low] * (degree + 1), knots, [high] * (degree + 1)])
    return BSpline(every, np.eye(len(every) - degree - 1), degree)


def bs(
    scope: Scope,
    x: Any,
    df: Any = None,
    knots: Any = None,
    degree: Any = 3,
    intercept: bool = False,
    Boundary_knots: Any = None,
    *,
    include_intercept: bool = False,
    lower_bound: Any = None,
    upper_bound: Any = None,
) -> Matrix:
    """A B-spline basis. The last three arguments are patsy's spellings."""
    degree, sample = _size("degree", degree), scope.sample(x)
    first = 0 if intercept or include_intercept else 1
    least = degree + 1 - first
    inner = 0 if df is None else _size("df", df, least) - least
    ends = Boundary_knots or [
        float(sample.min()) if lower_bound is None else lower_bound,
        float(sample.max()) if upper_bound is None else upper_bound,
    ]
    spline = _spline(sample, inner, knots, ends, degree)
    form = f"a B-spline of degree {degree} {_knots_at(np.unique(spline.t))}"
    return _matrix(x, lambda values: spline(values)[:, first:], form)


def ns(
    scope: Scope,
    x: Any,
    df: Any = None,
    knots: Any = None,
    intercept: bool = False,
    Boundary_knots: Any = None,
) -> Matrix:
    """The cubic splines that have no curvature at the outer knots, and are straight beyond."""
    first = 0 if intercept else 1
    inner = 0 if df is None else _size("df", df, 2 - first) - (2 - first)
    spline = _spline(scope.sample(x), inner, knots, Boundary_knots, 3)
    ends = spline.t[[0, -1]]
    natural = np.linalg.qr(spline(ends, nu=2)[:, first:].T, mode="complete")[0][:, 2:]

    def basis(values: np.ndarray) -> np.ndarray:
        inside = np.clip(values, *ends)
        extended = spline(inside) + (values - inside)[:, None] * spline(inside, nu=1)
        return extended[:, first:] @ natural

    return _matrix(x, basis, f"a natural cubic spline {_knots_at(np.unique(spline.t))}")


def rcs(scope: Scope, x: Any, knots: Any = 5.0) -> Matrix:
    """A restricted cubic spline: `x`, and truncated cubes scaled to its unit (Harrell 2015, 2.4).

    `knots` are its knots, or their number. With fewer than 100 values, the outer two stand at the
    fifth from each end.
    """
    t = np.sort(op.numbers(knots))
    if len(t) == 1:
        count, sample = _size("knots", knots, 3), np.sort(scope.sample(x))
        outer = 0.1 if count == 3 else 0.05 if count < 7 else 0.025
        t = np.quantile(sample, np.linspace(outer, 1 - outer, count))
        if 5 < len(sample) < 100:
            t[[0, -1]] = sample[[4, -5]]
    if not 3 <= len(t) <= MAX_DEGREE or not (np.diff(t) > 0).all():
        raise MisuseError(
            f"it needs 3 to {MAX_DEGREE} knots that all differ, and has "
            f"{', '.join(f'{k:g}' for k in t)}. Ask for fewer, or give them as `c(...)`"
        )

    def basis(values: np.ndarray) -> np.ndarray:
        return np.column_stack([values, restricted_cubes(values, t)])

    return _matrix(x, basis, f"a restricted cubic spline {_knots_at(t)}")


def restricted_cubes(values: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The columns that bend a straight line into a natural cubic spline with the knots `t`."""
    cubes = np.maximum(values[:, None] - t, 0) ** 3 / (t[-1] - t[0]) ** 2
    ends = cubes[:, -1:] * (t[-2] - t[:-2]) - cubes[:, -2:-1] * (t[-1] - t[:-2])
    return cubes[:, :-2] + ends / (t[-1] - t[-2])


def from_patsy(name: str, form: str) -> Callable[..., Matrix]:
    """patsy's `cr` or `cc`."""

    def apply(scope: Scope, x: Any, df: Any = None, **settings: Any) -> Matrix:
        settings["df"] = None if df is None else _size("df", df)
        if len(op.numbers(settings.get("knots", []))) > MAX_DEGREE:
            raise MisuseError(f"a spline takes at most {MAX_DEGREE} knots")
        transform = getattr(patsy, name).__patsy_stateful_transform__()
        transform.memorize_chunk(scope.sample(x), **settings)
        transform.memorize_finish()
        return _matrix(x, lambda values: transform.transform(values, **settings), form)

    return apply
