"""The distribution of a bias parameter, from scipy or written as plain data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ccmodel.common import checks, rounding, wording
from ccmodel.common.errors import CCModelError

_KEYS = {
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "trapezoidal": ("low", "mode_low", "mode_high", "high"),
    "lognormal": ("median", "sd_log"),
}


def show(value: float) -> str:
    """A parameter as it was typed, short of endless decimals."""
    return rounding.short(value)


def frozen(name: str, given: Any, most: float | None) -> Any:
    """A frozen scipy distribution that lies between 0 and `most`."""
    if isinstance(given, Mapping):
        given = _from_data(name, given)
    if not hasattr(given, "dist") or not hasattr(given.dist, "pdf"):
        raise CCModelError(
            f"`{name}` needs a continuous scipy distribution with its parameters filled in, such "
            "as `scipy.stats.beta(90, 10)`."
        )
    low, high = given.support()
    if np.ndim(low) or math.isnan(low):
        raise CCModelError(f"The distribution of `{name}` has parameters that it cannot take.")
    # loc + scale may pass 1 by rounding alone.
    if low < -1e-12 or high > (math.inf if most is None else most + 1e-12):
        allowed, kind = ("above 0", "lognormal") if most is None else ("from 0 to 1", "beta")
        raise CCModelError(
            f"The distribution of `{name}` runs from {low:g} to {high:g}, but its values must lie "
            f"{allowed}. Use a {kind}, uniform, triangular or trapezoidal one within that range. "
            "scipy's `uniform(loc, scale)` runs from loc to loc + scale."
        )
    return given


def _from_data(name: str, given: Mapping[str, Any]) -> Any:
    from scipy import stats

    if "distribution" not in given:
        raise CCModelError(
            f'A mapping for `{name}` must name a distribution, as in {{"distribution": "beta", '
            '"a": 50, "b": 5}.'
        )
    family = checks.choice(f"{name}.distribution", given["distribution"], _KEYS)
    keys = _KEYS[family]
    if set(given) != {"distribution", *keys}:
        raise CCModelError(
            f"The {family} distribution of `{name}` takes {wording.quote(keys)}, and nothing else."
        )
    if family in ("beta", "lognormal"):
        first, second = (checks.number(f"{name}.{key}", given[key], above=0) for key in keys)
        return stats.beta(first, second) if family == "beta" else stats.lognorm(second, scale=first)
    points = [checks.number(f"{name}.{key}", given[key]) for key in keys]
    low, *modes, high = points
    if points != sorted(points) or low == high:
        raise CCModelError(
            f"The {family} distribution of `{name}` needs {wording.quote(keys)} in rising order."
        )
    kind = (stats.uniform, stats.triang, stats.trapezoid)[len(modes)]
    return kind(*((mode - low) / (high - low) for mode in modes), loc=low, scale=high - low)


def describe(given: Any) -> str:
    """Words for a paper, where scipy's `uniform(0.8, 0.1)` would be misread."""
    family, shapes = given.dist.name, (given.dist.shapes or "").replace(",", " ").split()
    named = dict(zip([*shapes, "loc", "scale"], given.args, strict=False)) | given.kwds
    low, scale = named.get("loc", 0), named.get("scale", 1)
    span = f"from {show(low)} to {show(low + scale)}"
    if family == "uniform":
        return f"uniform {span}"
    if family in ("triang", "trapezoid"):
        mode = " to ".join(show(low + named[key] * scale) for key in shapes)
        return f"{'triangular' if family == 'triang' else 'trapezoidal'} {span} with mode {mode}"
    if family == "beta":
        shape = f"beta({show(named['a'])}, {show(named['b'])})"
        return shape if (low, scale) == (0, 1) else f"{shape} {span}"
    if family == "lognorm" and low == 0:
        return f"log-normal with median {show(scale)} and log-scale SD {show(named['s'])}"
    return f"SciPy's {family}({', '.join(f'{key}={show(x)}' for key, x in named.items())})"
