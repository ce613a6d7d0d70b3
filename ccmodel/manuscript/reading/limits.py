"""The largest manuscripts that are read."""

from __future__ import annotations

from ccmodel.common.errors import CCModelError

BYTES = 100_000_000
MARKUP_BYTES = 30_000_000
PAGES = 300
LETTERS = 2_000_000
CELLS = 100_000
COLUMNS = 100


def check(count: int, most: int, what: str) -> None:
    if count > most:
        raise CCModelError(
            f"It has more than {most:,} {what}, the limit for a manuscript. Save the main text "
            "and its tables apart from any supplement."
        )
