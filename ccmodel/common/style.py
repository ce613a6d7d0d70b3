"""One way of printing numbers. A style changes no statistic, only its text.

Whatever is printed inside `with using(style)` follows that style, so no function passes it on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """`decimals` are those of ratios and their limits."""

    decimals: int = 2


PLAIN = Style()
_CURRENT = ContextVar("style", default=PLAIN)


def current() -> Style:
    return _CURRENT.get()


@contextmanager
def using(style: Style) -> Iterator[None]:
    token = _CURRENT.set(style)
    try:
        yield
    finally:
        _CURRENT.reset(token)
