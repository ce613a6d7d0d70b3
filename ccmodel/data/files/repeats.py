"""Find copies of the header or of other rows among the data, as when two files were joined."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import capital
from ccmodel.data.files.grid import Grid, flags
from ccmodel.data.files.header import is_figure

_HAND_KEPT_CELLS = 300_000
_SHORTEST_BLOCK = 5


def drop_repeats(grid: Grid, body: np.ndarray, header: list[str]) -> tuple[np.ndarray, list[Note]]:
    """The rows of `body` that do not repeat the header.

    Under the names `case` and `exposed`, a row may well read `case, exposed`. So a row is a copy
    only if one of its words is seen in that column nowhere else.
    """
    named = [j for j, name in enumerate(header) if name]
    names = pc.unique(pc.utf8_lower(pa.array([header[j] for j in named])))
    spellings = {
        spelling
        for name in filter(None, header)
        for spelling in (name, name.lower(), name.upper(), name.capitalize(), name.title())
    }
    if not flags(pc.is_in(grid.columns[named[0]], pa.array(spellings)))[body].any():
        return body, []
    same, among = [], []
    for j in named:
        cells = pc.utf8_lower(grid.columns[j])
        same.append(flags(pc.equal(cells, pc.utf8_lower(pa.scalar(header[j]))))[body])
        among.append(flags(pc.is_in(cells, names))[body] & (not is_figure(header[j])))
    copies = np.logical_and.reduce(same)
    shuffled = ~copies & (np.sum(among, axis=0) > max(1, 0.7 * len(names)))
    data = ~shuffled & ~copies
    if any(found[shuffled].any() and not found[data].any() for found in among):
        _refuse_second_table(grid, body[shuffled])
    if not copies.any() or all(found[~copies].any() for found in same):
        return body, []
    place = grid.place(body[copies])
    message = f"The names of the columns come again ({place}), and were left out."
    return body[~copies], [Note("header-repeated", message, serious=True)]


def _refuse_second_table(grid: Grid, rows: np.ndarray) -> None:
    """Raise an error if the first of these rows holds names: words, and no figure."""
    if not any(map(is_figure, grid.rows(rows[:1])[0])):
        raise CCModelError(
            f"{capital(grid.place(rows[:1]))} starts a second table, whose columns differ from "
            "the first's or are in another order. Make them one table."
        )


def pasted_twice(grid: Grid, body: np.ndarray) -> list[Note]:
    """A warning of a block of rows that stands twice, in a table small enough to keep by hand.

    Rows of a few categories are alike by chance, so most rows must be the only ones of their kind.
    """
    if len(body) * len(grid.columns) > _HAND_KEPT_CELLS:
        return []
    first: dict[tuple[str, ...], int] = {}
    origin = np.array([first.setdefault(tuple(row), k) for k, row in enumerate(grid.rows(body))])
    again = origin < np.arange(len(body))
    follows = again[1:] & again[:-1] & (np.diff(origin) == 1)
    if 2 * len(first) < len(body) or b"\1" * _SHORTEST_BLOCK not in follows.tobytes():
        return []
    rows = body[np.append(follows, False) | np.append(False, follows)]
    fact = f"A block of rows repeats earlier ones exactly ({grid.place(rows)}), and was kept."
    remedy = "If it was pasted twice, delete it."
    return [advice_note("repeated-rows", fact, remedy, serious=True)]
