"""One way of printing numbers. A style changes no statistic, only its text.

Whatever is printed inside `with using(style)` follows that style, so no function passes it on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Style:
    """`decimals` are those of ratios and their limits, and `point` is the decimal mark.

    Numbers are grouped by `thousands` from `grouped_from` up. Limits have `dash` between them in a
    table and `in_prose` in a sentence, but `to` where one is negative. `after_ci` follows `95% CI`.

    `p` names a P value, with `space` around its sign. It has two decimals down to `finer_below`
    and three down to `least`, where it has no `digits` for its significant ones. Those above
    `most` are bounded, and it has a `leading_zero` or not.
    """

    decimals: int = 2
    point: str = "."
    thousands: str = ","
    grouped_from: int = 1_000
    dash: str = " to "
    in_prose: str = " to "
    after_ci: str = ""
    p: str = "P"
    space: str = " "
    finer_below: float = 0.1
    least: float = 0.001
    most: float = 0.99
    digits: int = 0
    leading_zero: bool = True
    american: bool = False


PLAIN = Style()
_THIN = "\N{NARROW NO-BREAK SPACE}"
_JOURNAL = Style(grouped_from=10_000, finer_below=0.01, space="")
JOURNALS = {
    "lancet": replace(
        _JOURNAL, point="·", thousands=_THIN, dash="–", in_prose="–", p="p", least=0.0001, digits=2
    ),
    "jama": replace(
        _JOURNAL,
        thousands=_THIN,
        dash="-",
        in_prose="-",
        after_ci=",",
        space=" ",
        leading_zero=False,
        american=True,
    ),
    "nejm": replace(_JOURNAL, dash="–", after_ci=",", american=True),
    "bmj": replace(_JOURNAL, thousands=_THIN),
}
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
