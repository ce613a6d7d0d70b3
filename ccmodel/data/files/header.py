"""Find the row of column names, and make the names distinct."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.values import is_missing, trim

Rows = Sequence[Sequence[str]]

_FIGURES = re.compile(r"[<>≤≥]? ?[+-]?[.,]?[0-9][0-9.,:/ T-]*(?:[eE][+-]?[0-9]+)?%?")
_DEEPEST = 50


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time."""
    return _FIGURES.fullmatch(cell) is not None


def mostly_figures(rows: Rows, column: int) -> bool:
    """Whether four in five of a column's values look like numbers or dates."""
    cells = [row[column] for row in rows if not is_missing(row[column])]
    return bool(cells) and sum(map(is_figure, cells)) >= 0.8 * len(cells)


def find_header(rows: Rows) -> int:
    """Which of the first non-empty rows has the most names, before the data begin."""
    sizes = [sum(map(bool, row)) for row in rows]
    width = sorted(sizes)[3 * len(sizes) // 4]
    best, most, run = 0, _names(rows, 0), 0
    for position in range(1, min(len(rows), _DEEPEST)):
        figures = sum(map(is_figure, rows[position]))
        under_title = sizes[best] == 1 and sizes[position] > 2 and figures < sizes[position]
        if not figures or under_title:
            count = _names(rows, position)
            wider = len({*rows[position], ""}) > len({*rows[best], ""})
            better = count > most and (wider or _over_figures(rows, position))
            if better or (sizes[best] == 1 and wider and not figures):
                best, most = position, count
        run = run + 1 if figures and 2 * sizes[position] > width else 0
        if run == 3 or (figures and sizes[position] >= max(3, 0.75 * width)):
            break
    return best


def is_import_ids(row: Sequence[str]) -> bool:
    """Whether this is the last row of the head of a Qualtrics export, below the questions."""
    return any(row) and all(re.match(r"\{[\"']ImportId", cell) for cell in row if cell)


def looks_like_data(rows: Rows, position: int) -> bool:
    """Whether a row may be data, and has figures too."""
    return any(map(is_figure, rows[position])) and may_be_data(rows, position)


def may_be_data(rows: Rows, position: int) -> bool:
    """Whether no word of a row heads figures, and it has a figure or its words come again."""
    if _over_figures(rows, position):
        return False
    row = rows[position]
    return any(map(is_figure, row)) or 2 * _names(rows, position) < sum(map(bool, row))


def _over_figures(rows: Rows, position: int) -> bool:
    """Whether a word of this row stands above a column of figures."""
    below = [other for other in rows[position + 1 :] if not is_header(other, rows[position])]
    return any(
        not is_missing(cell) and not is_figure(cell) and mostly_figures(below, j)
        for j, cell in enumerate(rows[position])
    )


def is_header(row: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row repeats the header."""
    return all(a.casefold() == b.casefold() for a, b in zip(row, header, strict=True) if b)


def describes_columns(row: Sequence[str], below: Rows) -> bool:
    """Whether a row holds units or labels: words over figures, and no value seen below."""
    cells = [(j, cell) for j, cell in enumerate(row) if not is_missing(cell) and cell != "-"]
    if any(is_figure(cell) or any(other[j] == cell for other in below) for j, cell in cells):
        return False
    if len(below) == 1:  # One row proves little, so each of its figures must have a word above.
        worded = {j for j, _ in cells}
        figures = [j for j, cell in enumerate(below[0]) if is_figure(cell) and row[j]]
        return len(figures) > 1 and worded.issuperset(figures)
    dashes = [(j, cell) for j, cell in enumerate(row) if cell == "-"]
    return any(mostly_figures(below, j) for j, _ in cells or dashes)


def _names(rows: Rows, position: int) -> int:
    """How many different words a row has that do not come again in their columns."""
    row = rows[position]
    below = [other for other in rows[position + 1 :] if not is_header(other, row)]
    return len(
        {
            cell
            for j, cell in enumerate(row)
            if cell and not is_figure(cell) and all(other[j] != cell for other in below)
        }
    )


def distinct_names(cells: dict[int, str]) -> tuple[list[str], list[Note]]:
    """A name for each column, given its place and what stands at its head."""
    given = {j: " ".join(trim(cell).split()) for j, cell in cells.items()}
    taken = set(given.values())
    seen: Counter[str] = Counter()
    names, notes = [], []
    copies: dict[str, list[str]] = {}
    for j, text in given.items():
        seen[text] += 1
        name = text
        if not text or seen[text] > 1:
            name = f"{text}_{seen[text]}" if text else f"column_{j + 1}"
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
        if text:
            copies.setdefault(text, []).append(name)
        elif len(names) > 1:  # R and pandas write row names as a first column with no name.
            message = f"Column {j + 1} has values but no name, and was called `{name}`."
            notes.append(Note("column-unnamed", message, column=name))
    for text, group in copies.items():
        if len(group) > 1:
            fact = (
                f"{len(group)} columns are named `{text}`. From left to right they were called "
                f"{quote(group)}."
            )
            remedy = "Check that the analysis uses the right one."
            notes += [
                advice_note("names-repeated", fact, remedy, serious=True, column=name)
                for name in group
            ]
    return names, notes
