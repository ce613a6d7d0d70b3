"""The root of a rising function of one variable."""

from __future__ import annotations

import math
from collections.abc import Callable


def rising_root(function: Callable[[float], float], start: float, step: float) -> float:
    """Walk from `start` in doubling steps until the sign changes, then close in by Brent's method.

    The variable is a log ratio, so a root more than 100 away counts as infinite, and one
    within rounding of 0 is 0.
    """
    from scipy.optimize import brentq

    direction = -1.0 if function(start) > 0 else 1.0
    near = start
    while abs(near - start) < 100:
        far = near + direction * min(step, 20.0)
        if direction * function(far) >= 0:
            root = float(brentq(function, near, far, xtol=1e-13, maxiter=500))
            return root if abs(root) > 1e-12 else 0.0
        near, step = far, 2 * step
    return direction * math.inf
