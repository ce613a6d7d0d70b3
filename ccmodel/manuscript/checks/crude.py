"""Crude ratios against the counts of their row, or of the row of that name in another table.

Every way of reading the counts is tried, and the one that gives most of a column is taken to be the
authors'.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ccmodel.manuscript.checks.intervals import lean, logs
from ccmodel.manuscript.checks.margins import Cells, Series, Way, ways
from ccmodel.manuscript.checks.shares import GAPS, fits, implied
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import FROM_COUNTS, Figure
from ccmodel.manuscript.tables.table import ReadTable, Row

# The share of a group that may lack a value without the table's saying so.
_UNSEEN_GAPS = 0.2
# The standard error of a log ratio above which authors may have used an exact method for it alone.
_SPARSE = 0.5
_CONTRAST = re.compile(r"(?i)allele|\bper\b(?! (?:day|week|month|year))|trend|continuous|additive")
_OF_COUNTS = ("odds", "risk", "effectiveness")
_NO_LEVEL = re.compile("(?i)missing|unknown|total")
_NOT_FROM_MARGINS = r"weighted|weights|imput(?:ed|ation)|cluster|random[ -]effect|mixed[ -]|\bGEE\b"


def _references(table: ReadTable, row: Row, j: int) -> list[Row]:
    """The nearest on each side in its block, the likelier first; or else rows with no ratio."""
    block = [x for x in table.rows if x.block == row.block]
    # A label that runs over two rows looks like two variables, of which one has the reference.
    if table.stub > 1 and all(j in x.figures and j not in x.references for x in block):
        block = [x for x in table.rows if abs(x.block - row.block) < 2]
    marked = [x for x in block if j in x.references]
    if table.stub > 1 and not marked and sum(j in x.references for x in table.rows) == 1:
        block, marked = table.rows, [x for x in table.rows if j in x.references]
    blank = [x for x in block if x.counts and j not in x.figures and not _NO_LEVEL.search(x.label)]
    at = block.index(row)
    before = [x for x in block[:at] if x in (marked or blank)][-1:]
    after = [x for x in block[at:] if x in (marked or blank)][:1]
    leads = not marked or not any(j in x.figures for x in block[: block.index(marked[0])])
    return before + after if leads else after + before


def _namesake(row: Row, table: ReadTable) -> Row | None:
    if row in table.rows:
        return row
    scores = {
        x: len(row.words & x.words) / len(row.words | x.words) + (x.variable == row.variable)
        for x in table.rows
        if x.counts and x.variable
    }
    best = sorted(scores, key=scores.__getitem__, reverse=True)
    is_clear = best and scores[best[0]] > max([0.7, *(scores[x] for x in best[1:2])])
    return best[0] if is_clear else None


def _confirm(figure: Figure, cells: Cells) -> None:
    """With it the counts that gave it, and the totals that those were taken from."""
    figure.judge(FROM_COUNTS, True)
    a, b, c, d = cells.counts
    for each, total in zip(cells.figures, (a + c, b + d), strict=False):
        if each.kind == "count" or (cells.is_rest and not cells.is_risk and not fits(each, total)):
            each.judge(FROM_COUNTS, True)


def _may_lack_values(figure: Figure, cells: Cells, *, are_woolf: bool) -> bool:
    """Whether a ratio that is sound in itself would follow, if some totals were smaller."""
    (low, high), (value, error) = logs(figure, 0.45)[0], cells.wald()
    room = error**2 - math.log(1 - _UNSEEN_GAPS)
    is_bare = cells.is_rest and all(x.kind == "count" and x.total is None for x in cells.figures)
    allowed = 0.02 if are_woolf else 0.02 + 0.4 * error
    is_sound = bool(figure.low) and not figure.faults and lean(figure, 0.45) < allowed
    return bool(cells.figures) and is_bare and is_sound and low - room < value < high + room


def _judge(figure: Figure, tables: list[Cells], *, may_doubt: bool, are_woolf: bool) -> None:
    cells = next((x for x in tables if x.gives(figure, 0.45)), tables[0])
    agreed = cells.by_woolf(figure)
    if not (all(agreed) or (are_woolf and agreed[0] and cells.wald()[1] < _SPARSE)):
        agreed = max((x.by_any_method(figure) for x in tables), key=sum)
    if all(agreed):
        return _confirm(figure, cells)
    values = [math.exp(x) for x in cells.woolf(figure)[: len(agreed)]]
    if figure.measure == "effectiveness":
        values = [100 * (1 - x) for x in (values[0], *values[:0:-1])]
    # A count that its own percentage contradicts has a finding already.
    is_miscounted = any(
        x.kind == "percentage" and not implied(x).start <= sum(cells.counts[k::2])
        for k, x in enumerate(cells.figures if cells.is_rest and not cells.is_risk else ())
    )
    verdict, reason = None, "is the inverse of what its counts give"
    if agreed[0] or not any(x.gives(figure, 0.45, sign=-1) for x in tables):
        if not may_doubt or is_miscounted:
            return None
        reason = "follows from its counts only if some values are missing"
        if not _may_lack_values(figure, cells, are_woolf=are_woolf):
            counts = ", ".join(f"{count:,.0f}" for count in cells.counts)
            verdict, reason = False, f"does not follow from the counts {counts}"
    return figure.judge(FROM_COUNTS, verdict, figure.like(*values), reason)


@dataclass(frozen=True)
class _Reading:
    """One way with a column: the ratios that it gives `right` or inverted, and whether it sets the
    table's only cases against its only controls.
    """

    tables: dict[Figure, list[Cells]]
    is_named: bool

    @cached_property
    def right(self) -> set[Figure]:
        return {x for x, own in self.tables.items() if any(each.gives(x) for each in own)}

    @cached_property
    def rank(self) -> tuple[int, int, bool]:
        own = self.tables.items()
        inverted = {x for x, tables in own if any(each.gives(x, sign=-1) for each in tables)}
        return len(self.right | inverted), len(self.right), self.is_named


def _readings(
    table: ReadTable, source: ReadTable, j: int, figures: dict[Row, Figure]
) -> Iterator[_Reading]:
    rows = {
        figure: (own, [x for each in _references(table, row, j) if (x := _namesake(each, source))])
        for row, figure in figures.items()
        if (own := _namesake(row, source))
    }
    heads = {k: source.heads[k].lower() for row in source.rows for k in row.counts}
    controls = [k for k, head in heads.items() if "control" in head]
    cases = [k for k, head in heads.items() if re.search(r"\bcase", head) and k not in controls]
    named = Way(Series(cases[0]), Series(controls[0])) if len(cases) == len(controls) == 1 else None
    is_risk = any(figure.measure == "risk" for figure in figures.values())
    for way in ways([own for own, _ in rows.values()], j, is_risk=is_risk):
        if found := {x: made for x, pair in rows.items() if (made := list(way.tables(*pair)))}:
            yield _Reading(found, way == named)


def _column(
    facts: Facts, table: ReadTable, j: int, figures: dict[Row, Figure], is_plain: bool
) -> None:
    best = _Reading({}, False)
    for source in (table, *(x for x in facts.tables if x is not table)):
        best = max((*_readings(table, source, j, figures), best), key=lambda x: x.rank)
        if best.rank[0] > len(figures) / 2:
            break
    score, count = best.rank[0], len(best.tables)
    is_told = is_plain and all(figure.adjusted is False for figure in figures.values())
    is_sure = score >= (max(2, 0.6 * count) if is_told else max(3, 0.75 * count))
    if best.is_named and is_plain and score >= count - 1:
        is_sure |= is_told or not facts.saying("adjust")
    if not (is_sure or score > count / 2):
        return
    # Alleles and other contrasts have references of their own, and a footnote may tell of gaps.
    has_gaps = GAPS.search(table.notes)
    excused = [
        x
        for row, x in figures.items()
        if _CONTRAST.search(row.label) or (has_gaps and row.is_marked)
    ]
    woolf = sum(any(all(x.by_woolf(f)) for x in own) for f, own in best.tables.items() if f.low)
    are_woolf = woolf >= max(3, 0.75 * count)
    if not (is_plain or are_woolf):
        # Limits that allow for clusters or weights can stand around the plain estimate.
        excused += best.right
    for figure, tables in best.tables.items():
        _judge(figure, tables, may_doubt=is_sure and figure not in excused, are_woolf=are_woolf)


def _in_prose(facts: Facts, is_plain: bool) -> None:
    """`45 of 100 cases (45%) and 30 of 120 controls (25%; crude OR 2.45)`."""
    own = [x for x in facts.figures if not x.is_cell and x.kind != "p-value"]
    for one, two, figure in zip(own, own[1:], own[2:], strict=False):
        if figure.measure == "odds" and one.setting == figure.setting and not figure.adjusted:
            a, b, m, n = (x or 0 for x in (one.count, two.count, one.total, two.total))
            if min(counts := (a, b, m - a, n - b)) > 0:
                may_doubt = is_plain and figure.adjusted is False
                _judge(figure, [Cells(counts)], may_doubt=may_doubt, are_woolf=False)


def check(facts: Facts) -> None:
    """A matched or weighted ratio does not follow from the margins, unless its column shows so."""
    is_plain = not facts.is_matched and not facts.saying(_NOT_FROM_MARGINS)
    for table in facts.tables:
        for j in range(len(table.heads)):
            crude = {
                row: x
                for row in table.rows
                if (x := row.figures.get(j)) and x.measure in _OF_COUNTS and not x.adjusted
            }
            if crude:
                _column(facts, table, j, crude, is_plain)
    _in_prose(facts, is_plain)
