"""Find totals and footnotes under a table."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import capital, quote
from ccmodel.data.files.grid import Grid, matching
from ccmodel.data.files.header import Rows, is_figure, mostly_figures
from ccmodel.data.values import is_missing

_TOTAL = r"(?:grand |sub[ -]?)?(?:totals?|totale|totaal|totalt|totaux)|sum|summe|suma|gesamt"
_SUMMARY = re.compile(
    rf"(?i)(?:{_TOTAL}|mean|average|median|sd|count|overall|итого|всего|合计|合計|합계)(?!\w).{{0,20}}"
)
_REMARK = re.compile(r"(?i)[*†‡#`]|(?:notes?|sources?|abbreviations?|key|legend) ?:")
_PLAIN = r"-?[0-9]+(?:[.,][0-9]+)?"
_DEEPEST = 50


def strip_footer(grid: Grid, body: np.ndarray, sample: Rows) -> tuple[np.ndarray, list[Note]]:
    """The rows of `body` that stand above any totals and footnotes. `sample` is its first rows."""
    notes, remarks = [], []
    last = grid.rows(body[-_DEEPEST:])
    while len(body) > 1 and last and len(grid.columns) > 1:
        row = last.pop()
        above = sample[: len(body) - 1]
        enough = len(body) > 4  # With fewer rows, values add up by chance.
        if _is_summary(grid, row, above) or (enough and _adds_up(grid, body[:-1], row, above)):
            fact = (
                f"{capital(grid.place(body[-1:]))} ({quote(filter(None, row), 3)}) looks like "
                "totals or another summary, and was left out."
            )
            remedy = "If it is a row of data, move it up."
            notes.append(advice_note("totals-row", fact, remedy, serious=True))
        elif _is_remark(row, above):
            remarks.append((body[-1], next(filter(None, row))))
        else:
            break
        body = body[:-1]
    if remarks:
        places, texts = zip(*reversed(remarks), strict=True)
        message = f"Text below the table was left out ({grid.place(places)}): {quote(texts, 2)}."
        notes.append(Note("footnotes", message))
    return body, notes


def inner_totals(grid: Grid, body: np.ndarray, first: int) -> list[Note]:
    """A warning of rows within the table whose first column calls them totals."""
    column = grid.columns[first]
    words = pa.array(["Total", "total", "TOTAL", "Subtotal", "subtotal", "Sub-total", "Totals"])
    if not pc.any(pc.is_in(column, words)).as_py():
        return []
    found = body[matching(column, f"(?i){_TOTAL}")[body]]
    rows = grid.rows(found[:_DEEPEST])
    # `Total` beside a full row is a level, as of gastrectomy, unless the column holds ids.
    others = grid.rows(np.setdiff1d(body[:200], found))
    blank = [j for j in range(len(grid.columns)) if not any(row[j] for row in rows)]
    gaps = any(all(other[j] for other in others) for j in blank)
    if not rows:
        return []
    before = body[body < found[0]]
    sums = len(before) > 1 and _adds_up(grid, before, rows[0], grid.rows(before[:200]))
    if not (gaps or sums or mostly_figures(others, first)):
        return []
    fact = f"What look like totals stand among the data ({grid.place(found)}), and were kept."
    remedy = "If they are totals, delete them."
    return [advice_note("totals-row", fact, remedy, serious=True)]


def inner_remarks(grid: Grid, body: np.ndarray, filled: list[np.ndarray]) -> list[Note]:
    """A warning of lone text within the table, such as a heading over people to leave out."""
    if len(filled) < 3:
        return []
    lone = body[np.add.reduce(filled, dtype=np.int32)[body] == 1][:_DEEPEST]
    above = grid.rows(np.setdiff1d(body[:200], lone)) if len(lone) else []
    found = [
        (place, next(filter(None, row)))
        for place, row in zip(lone, grid.rows(lone), strict=True)
        if above and _is_remark(row, above)
    ]
    if not found:
        return []
    places, texts = zip(*found, strict=True)
    fact = (
        f"Text stands alone among the data ({grid.place(places)}): {quote(texts, 2)}. The rows "
        "below it were read like all others."
    )
    remedy = "If it is a heading, make it a column."
    return [advice_note("inner-text", fact, remedy, serious=True)]


def _is_summary(grid: Grid, row: Sequence[str], above: Rows) -> bool:
    """A word such as Total, which is not a value of its column, and otherwise only figures."""
    words = [(j, cell) for j, cell in enumerate(row) if not is_missing(cell) and cell != "-"]
    words = [(j, cell) for j, cell in words if not is_figure(cell)]
    if not words or not all(_SUMMARY.fullmatch(cell) for _, cell in words):
        return False
    j, label = words[0]
    alike = pc.equal(pc.utf8_lower(grid.columns[j]), label.lower())
    if any(row[:j]) or pc.sum(alike).as_py() > 1:
        return False
    # `Total` is a level, as of gastrectomy, beside figures that are too small to be totals.
    level = re.fullmatch(f"(?i){_TOTAL}", label) and all(row) and not mostly_figures(above, j)
    sizes = [
        _number(cell) - max(seen)
        for k, cell in enumerate(row)
        if re.fullmatch(_PLAIN, cell) and (seen := _numbers(above, k))
    ]
    return not (level and sizes and min(sizes) < 0 and max(sizes) <= 0)


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


def _numbers(rows: Rows, column: int) -> list[float]:
    return [_number(row[column]) for row in rows if re.fullmatch(_PLAIN, row[column])]


def _adds_up(grid: Grid, rows: np.ndarray, row: Sequence[str], above: Rows) -> bool:
    """Whether a row holds the sums of the columns, under any label or none."""
    figures = [j for j, cell in enumerate(row) if re.fullmatch(_PLAIN, cell)]
    if sum(map(bool, row)) - len(figures) > 1:
        return False
    if any(_number(row[j]) <= max([*_numbers(above, j), 1]) for j in figures):
        return False
    sums = 0
    for j in figures:
        cells = grid.columns[j].take(rows)
        cells = pc.replace_substring(cells.filter(matching(cells, _PLAIN)), ",", ".")
        total = pc.sum(cells.cast(pa.float64()), min_count=0).as_py()
        sums += bool(np.isclose(total, _number(row[j]), rtol=1e-6))
    first = next((j for j in range(len(row)) if above[0][j]), 0)
    return sums >= 2 or (sums == len(figures) == 1 and not all(row) and first not in figures)


def _is_remark(row: Sequence[str], above: Rows) -> bool:
    """Prose that is not a value of its column, with little or nothing beside it."""
    cells = [(j, cell) for j, cell in enumerate(row) if cell]
    j, text = cells[0]
    if any(is_figure(cell) or is_missing(cell) for _, cell in cells):
        return False
    if any(other[k] == cell for other in above for k, cell in cells):
        return False
    if _REMARK.match(text) and not _REMARK.match(above[0][j]):
        return True
    if len(cells) == 1:
        return text.count(" ") > 1 or mostly_figures(above, j)
    return text.count(" ") > 1 and mostly_figures(above, j)
