"""Groups against their totals: across a row, down the levels of a variable, and in a sentence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations, groupby, pairwise

from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import Figure
from ccmodel.manuscript.tables.patterns import TOTAL
from ccmodel.manuscript.tables.table import ReadTable, Row

CODE = "total-disagrees"
_WHOLE = re.compile(r"(?i)\b(?:total|all|overall|whole|entire)\b")
_NO_TOTALS = ("case", "control", "set", "pair")
_MISSING = re.compile(r"(?i)missing|unknown|not (?:known|recorded|stated|available)")


def _compare(
    parts: Sequence[Figure], total: int, stated: Figure | None, *, may_doubt: bool
) -> None:
    """Without a figure for the total, the first of the parts stands for them all."""
    counts = [part.count or 0 for part in parts]
    if sum(counts) == total:
        for figure in (x for x in (*parts, stated) if x and x.kind == "count"):
            figure.judge(CODE, True)
    elif may_doubt and not any(x and x.faults for x in (*parts, stated)):
        added = f"{' + '.join(f'{count:,}' for count in counts)} = {sum(counts):,}"
        if stated:
            stated.judge(CODE, False, f"{sum(counts):,}", f"is not the sum of its groups, {added}")
        else:
            reason = f"is among levels that do not add up to {total:,}: {added}"
            parts[0].judge(CODE, False, f"a sum of {total:,}", reason)


def _across(table: ReadTable) -> None:
    """A column is a total of others if it is so in most rows."""
    rows = [{j: row.figures[j] for j in row.counts} for row in table.rows if len(row.counts) > 2]
    columns = sorted({j for row in rows for j in row})
    heading = {j: table.sizes[j] for j in columns if j in table.sizes}
    for j in columns:
        near = sorted(sorted(set(columns) - {j}, key=lambda k: abs(k - j))[:7])
        for own in (x for size in range(2, len(near) + 1) for x in combinations(near, size)):
            full = [
                row
                for row in (*rows, heading)
                if len({row.get(k) for k in (j, *own)} - {None}) > len(own)
            ]
            right = [x for x in full if sum(x[k].count or 0 for k in own) == x[j].count]
            telling = sum(bool(row[j].count) for row in right)
            is_named = _WHOLE.search(table.heads[j]) and len(own) == len(columns) - 1
            share = 0.5 if is_named and len(full) < 5 else 0.75
            if telling >= max(1 if is_named else 3, share * len(full)):
                for row in full:
                    _compare([row[k] for k in own], row[j].count or 0, row[j], may_doubt=True)
                break


def _down(table: ReadTable) -> None:
    """Levels that fill one column's total exclude each other, so they cannot overfill another's."""
    for _, block in groupby(table.rows, key=lambda row: row.block):
        rows = [row for row in block if row.counts and not TOTAL.fullmatch(row.label)]
        for end in range(2, min(len(rows), 20) + 1):
            own = rows[:end]
            columns = [j for j in own[0].totals if all(j in row.counts for row in own)]
            gaps = {j: sum(row.counts[j] for row in own) - own[0].totals[j] for j in columns}
            if 0 not in gaps.values():
                continue
            is_whole = any(_MISSING.search(row.label) for row in own)
            is_odd = sum(map(bool, gaps.values())) == 1 and bool(own[0].section)
            for j, gap in gaps.items():
                # Rows whose percentages are right may well overlap, as illnesses do.
                is_over = gap > 0 and any(x.figures[j].kind == "count" for x in own)
                doubt = is_odd and (is_over or (is_whole and end == len(rows)))
                _compare([row.figures[j] for row in own], own[0].totals[j], None, may_doubt=doubt)
            break


def _under(table: ReadTable) -> None:
    """A row of totals, under the rows that it adds up in another column or in this one alone."""
    above: list[Row] = []
    for row in table.rows:
        if not re.fullmatch(r"(?i)(?:sub-? ?)?total\b.{0,12}", row.label or row.section):
            above += [row] if row.counts else []
            continue
        for own in (above, [x for x in above if x.block == row.block]):
            columns = [j for j in row.counts if len(own) > 1 and all(j in x.counts for x in own)]
            right = [j for j in columns if sum(x.counts[j] for x in own) == row.counts[j]]
            for j in columns if right and len(right) >= len(columns) - 1 else ():
                _compare([x.figures[j] for x in own], row.counts[j], row.figures[j], may_doubt=True)
        above = []


def _in_prose(facts: Facts) -> None:
    """`367 participants (101 cases and 266 controls)`."""
    counts = [x for x in facts.figures if x.kind == "count" and not x.is_cell and x.noun]
    for total, *parts in zip(counts, counts[1:], counts[2:], strict=False):
        if {x.noun for x in parts} != {"case", "control"} or total.source is not parts[1].source:
            continue
        text, ends = total.source.text, [x.spans[0] for x in (total, *parts)]
        opening, middle = (text[a.end : b.start] for a, b in pairwise(ends))
        is_split = re.fullmatch(
            r"(?: \w+){0,4} ?(?:[(:]|,? (?:including|comprising|of whom)) ?", opening
        )
        is_listed = re.fullmatch(r",? and |[,;] ", middle)
        is_all = re.match(r"[).]|$", text[ends[2].end :])
        may_doubt = bool(is_split and is_listed and is_all) and total.noun not in _NO_TOTALS
        _compare(parts, total.count or 0, total, may_doubt=may_doubt)


def check(facts: Facts) -> None:
    for table in facts.tables:
        _across(table)
        _down(table)
        _under(table)
    _in_prose(facts)
