"""The caller's own functions and settings, for text that was written in a Python script."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Iterable
from typing import Any

from ccmodel.data.expressions.tree import Call, Name, Node, walk

ABSENT = object()
# Stands for a function of the caller's in a result that was pickled.
LOST = NotImplemented
_LIBRARIES = ("numpy", "math", "patsy", "scipy", "pandas", "sklearn", "builtins", "statsmodels")


class Namespace:
    """Names that an expression may use beside columns and the listed functions.

    Text from the command line or a plan file reaches the library from inside the package,
    and so gets an empty namespace: it is data, and can call nothing but the listed functions.
    """

    def __init__(self, names: dict[str, Any] | None = None) -> None:
        self.names = names or {}

    @classmethod
    def of_caller(cls) -> Namespace:
        """The names of whoever called the function that calls this."""
        frame = sys._getframe(2)
        module = frame.f_globals.get("__package__") or ""
        if module.partition(".")[0] == "ccmodel":
            return cls()
        return cls({**frame.f_globals, **frame.f_locals})

    def narrowed(self, nodes: Iterable[Node]) -> Namespace:
        """Only what these expressions mention, so that a result holds on to nothing else."""
        mentioned = {
            part.function if isinstance(part, Call) else part.name
            for node in nodes
            for part in walk(node)
            if isinstance(part, Call | Name)
        }
        found = {name: self.get(name) for name in mentioned}
        return Namespace({name: value for name, value in found.items() if value is not ABSENT})

    def under(self, other: Namespace) -> Namespace:
        """These names, and any further ones of another."""
        return Namespace({**other.names, **self.names})

    def get(self, dotted: str) -> Any:
        """The value of a name such as `cutoff` or `special.logit`, or ABSENT."""
        if dotted in self.names:
            return self.names[dotted]
        first, *rest = dotted.split(".")
        value = self.names.get(first, ABSENT)
        for part in rest:
            if value is ABSENT or part.startswith("_"):
                return ABSENT
            value = getattr(value, part, ABSENT)
        return value

    def overrides(self, name: str) -> bool:
        """Whether the caller has written a function of their own under a listed name."""
        value = self.get(name)
        home = str(getattr(value, "__module__", None) or type(value).__module__)
        return callable(value) and home.partition(".")[0] not in _LIBRARIES

    @property
    def travels(self) -> bool:
        """Whether pickling loses nothing."""
        return all(map(_is_setting, self.names.values()))

    def __getstate__(self) -> dict[str, Any]:
        # The caller's objects may not exist where a result is loaded, so only settings travel.
        kept = {k: v for k, v in self.names.items() if _is_setting(v) or v is LOST}
        return {"names": kept | {k: LOST for k in self.names if self.overrides(k)}}


def _is_setting(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_setting, value))
    home = type(value).__module__.partition(".")[0]
    return isinstance(value, str | int | float | range) or (home == "numpy" and _pickles(value))


def _pickles(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False
    return True
