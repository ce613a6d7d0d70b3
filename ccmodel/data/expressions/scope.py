"""What an evaluation sees, and what it notices on the way."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import suggest
from ccmodel.data import columns
from ccmodel.data.columns import Rows
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.namespace import LOST, Namespace
from ccmodel.data.expressions.operators import MisuseError
from ccmodel.data.expressions.tree import Call, show

Function = Callable[..., Any]
# The name and the range of each band of a `cut`.
Ranges = tuple[tuple[str, str], ...]
Learnt = tuple[tuple[Call, tuple[float, ...]], ...]
_MOST_REPEATED = 50_000_000
_INSTEAD = {
    **dict.fromkeys(("pspline", "s"), "For a spline, write `ns(x, 3)`."),
    **dict.fromkeys(
        ("rcs", "ns", "bs", "poly"), "It makes several columns: put it in the formula."
    ),
    "Surv": "Give the outcome's column alone, and any person-time as `time`.",
    "interaction": "Write `a * b`, or see `fit.interaction()`.",
    "unclass": "Write `as.numeric(x)`.",
}


@dataclass
class Scope:
    """The rows and names that an evaluation sees, and what it notices on the way.

    `weights` say how often each row counts where a function learns from the data. `replaced`
    gives other values for some columns.
    """

    dataset: Dataset
    rows: Rows
    namespace: Namespace
    functions: Mapping[str, Function]
    weights: np.ndarray | None = None
    replaced: Mapping[str, columns.Values] = field(default_factory=dict)
    used: dict[str, None] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    # Rows where arithmetic failed, as in the logarithm of a negative number.
    undefined: np.ndarray | bool = False
    reference: str | None = None
    calls: list[Call] = field(default_factory=list)
    # Whether a function learnt from the data; what summaries found; the last `cut`'s bands.
    sampled: bool = False
    learnt: dict[Call, tuple[float, ...]] = field(default_factory=dict)
    ranges: Ranges = ()

    @property
    def current(self) -> str:
        """The call that is being made, as text."""
        return show(self.calls[-1])

    @property
    def outermost(self) -> bool:
        """Whether the current call is the whole expression, or stands in no other call."""
        return len(self.calls) == 1

    def inside(self, *functions: str) -> bool:
        """Whether the current call is an argument of one of these."""
        return len(self.calls) > 1 and self.calls[-2].function in functions

    def prefer(self, level: str | None) -> None:
        """Record the level that the expression asks for as the reference, or that none holds."""
        self.reference = level

    def sample(self, x: Any) -> np.ndarray:
        """The known values of a column, each as often as its row counts."""
        values, self.sampled = op.numeric(x), True
        if not np.ndim(values):
            raise MisuseError("it needs a column")
        if self.weights is not None:
            if self.weights.sum() > max(_MOST_REPEATED, len(values)):
                raise MisuseError(
                    f"the weights add up to more than {_MOST_REPEATED:,}. Compute it as a column "
                    "first"
                )
            values = np.repeat(values, self.weights.astype(np.int64))
        known = values[~np.isnan(values)]
        if not len(known) or np.isinf(known).any():
            raise MisuseError(
                f"it has {np.isinf(known).sum():,} infinite values and {len(known):,} known ones. "
                "Correct or exclude those rows"
            )
        return known

    def calculate(self, function: Callable[..., Any], *values: Any) -> Any:
        result = op.calculate(function, *values)
        if isinstance(result, np.ndarray) and (failed := np.isnan(result)).any():
            for value in values:
                failed &= ~np.isnan(op.numeric(value))
            self.undefined = self.undefined | failed
        return result

    def function(self, name: str) -> Function | None:
        """The listed function that `name` calls, or None if it is the caller's own."""
        if self.namespace.get(name) is LOST:
            raise CCModelError(
                f"`{name}` is a function of the script that made this fit, and was not stored with "
                "it. Fit the model again."
            )
        listed = self.functions.get(name.replace("numpy.", "np.", 1))
        if listed is not None and not self.namespace.overrides(name):
            return listed
        if callable(self.namespace.get(name)):
            return None
        advice = _INSTEAD.get(name) or suggest(name, (f for f in self.functions if f != "("))
        raise CCModelError(f"`{name}` is not a function that can be used here. {advice}")
