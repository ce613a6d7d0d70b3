"""From cells that span rows and columns to a `Grid`."""

from __future__ import annotations

from collections.abc import Iterable

from ccmodel.manuscript.paper import Grid, Text
from ccmodel.manuscript.reading import limits


def span(value: str | None) -> int:
    return min(max(int(value), 1), limits.COLUMNS) if value and value[:4].isdecimal() else 1


def squared(rows: Iterable[list[Text]]) -> Grid:
    """Empty rows, which only draw rules, are left out."""
    kept = [row for row in rows if any(cell.text for cell in row)]
    width = max(map(len, kept), default=0)
    limits.check(width, limits.COLUMNS, "columns in a table")
    limits.check(width * len(kept), limits.CELLS, "cells")
    return Grid([row + [Text("", "cell") for _ in range(width - len(row))] for row in kept])


def spanned(rows: Iterable[Iterable[tuple[Text, int, int]]]) -> Grid:
    """Each cell comes with the rows and the columns that it covers."""
    placed: list[list[Text]] = []
    hanging: dict[int, tuple[Text, int]] = {}
    for number, cells in enumerate(rows):
        row = {j: cell for j, (cell, end) in hanging.items() if end > number}
        column = 0
        for cell, down, across in cells:
            while column in row:
                column += 1
            limits.check(column, limits.COLUMNS, "columns in a table")
            for j in range(column, column + across):
                row[j], hanging[j] = cell, (cell, number + down)
        placed.append([row.get(j) or Text("", "cell") for j in range(max(row, default=-1) + 1)])
        limits.check(len(placed) * len(hanging), limits.CELLS, "cells")
    return squared(placed)
