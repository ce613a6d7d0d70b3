"""Percentages against their counts.

A table seldom says what each percentage is of. So a cell is doubted only where its neighbours show
the denominator, and missing values cannot have made it smaller.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import combinations, groupby

from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import FROM_COUNTS, Figure
from ccmodel.manuscript.printed import COUNT, whole
from ccmodel.manuscript.tables.table import ReadTable, Row

CODE = "percentage-disagrees"
_LONGEST_RUN = 20
# In percentage points.
_TRIFLE = 0.12
# The share of one group that can lack a value which everyone in the other group has.
_LONE_GAP = 0.1
# The share that can be missing with no sign of it in any other cell.
_FEW = 0.02
GAPS = re.compile(r"(?i)missing|unknown|available|not (?:add|sum)|denominator|weighted|vary")
_AMOUNTS = re.compile(r"(?i)\b(?:mean|median|SD|SE)\b")


def fits(figure: Figure, total: float, slack: float = 0.0) -> bool:
    count = figure.count or 0
    return total >= max(count, 1) and figure.estimate.meets(100 * count / total, slack=slack)


def implied(figure: Figure) -> range:
    """The denominators that give it."""
    count, (low, high) = figure.count or 0, figure.estimate.span()
    most = math.floor(100 * count / low) if low > 0 else 10**12
    return range(max(math.ceil(100 * count / high), count, 1), most + 1)


def _out_of(figure: Figure, total: int) -> str:
    return figure.estimate.like(100 * (figure.count or 0) / total)


def _decide(figure: Figure, total: int) -> None:
    """A last digit that was cut off, or eased to make a sum of 100, is not worth a finding."""
    if fits(figure, total) or not total:
        return figure.judge(CODE, bool(total) or None)
    reason = f"does not follow from {figure.count:,} of {total:,}"
    is_trifle = fits(figure, total, max(0.5, _TRIFLE / figure.estimate.unit))
    return figure.judge(CODE, None if is_trifle else False, _out_of(figure, total), reason)


def _denominators(table: ReadTable, row: Row, j: int) -> Iterator[tuple[Hashable, int]]:
    """Each with the rule that gives it, which other cells may follow too."""
    if j in row.totals:
        yield "column", row.totals[j]
    for words in (row.label, row.section):
        if found := re.search(rf"\b[Nn] ?= ?({COUNT})", words):
            yield "label", whole(found[1])
    others = sorted(row.counts.keys() - {j}, key=lambda k: abs(k - j))[:6]
    yield from ((("across", j, k), row.counts[k]) for k in others)
    for own in (x for size in range(1, 6) for x in combinations(others, size)):
        yield ("sum", frozenset((j, *own))), sum(row.counts[k] for k in (j, *own))
    for other in table.rows:
        if j in other.counts and (other is not row) and other.counts[j] >= row.counts[j]:
            yield ("under", other), other.counts[j]


def _is_whole(figures: list[Figure]) -> bool:
    rest = abs(100 - sum(x.estimate.value for x in figures))
    are_shares = all(x.kind == "percentage" for x in figures)
    return are_shares and rest <= sum(x.estimate.unit for x in figures) / 2


def _runs(column: dict[Row, Figure], j: int) -> Iterator[tuple[list[Figure], int]]:
    """Neighbours that are the levels of one variable, with the denominator that they show."""
    for _, block in groupby(column, key=lambda row: row.block):
        rows = list(block)
        for start, end in combinations(range(len(rows) + 1), 2):
            own = [column[row] for row in rows[start : min(end, start + _LONGEST_RUN)]]
            if len(own) < max(end - start, 2):
                continue
            total, stated = sum(x.count or 0 for x in own), rows[start].totals.get(j, 0)
            is_whole = _is_whole(own)
            for each in (total, stated) if is_whole else (total,):
                fitting = [x for x in own if fits(x, each)]
                is_telling = any(x.count and implied(x).stop < 1.1 * each + 2 for x in fitting)
                are_levels = rows[0].section and (total == stated or len(own) > 3)
                may_lack = bool(is_whole or are_levels or len(own) == len(rows))
                if len(fitting) >= len(own) - may_lack and is_telling:
                    yield own, each


def _usual(column: dict[Row, Figure]) -> int:
    """The denominator of most of a column whose heading gives none, or 0."""
    ranges = [implied(x) for x in column.values() if x.count]
    tally = Counter(total for own in ranges if len(own) < 300 for total in own)
    best = max(tally, key=tally.__getitem__, default=0)
    return best if sum(best in own for own in ranges) >= max(4, 0.7 * len(ranges)) else 0


class _Shares:
    """`rules` has each cell's denominator by each rule; `followed` counts the cells it fits."""

    def __init__(self, table: ReadTable) -> None:
        self.table = table
        self.columns: list[dict[Row, Figure]] = [{} for _ in table.heads]
        self.rules: dict[Figure, dict[Hashable, int]] = {}
        for row in table.rows:
            for j, x in row.figures.items():
                if x.kind == "percentage" and x.count is not None and x.total is None:
                    self.columns[j][row], self.rules[x] = x, dict(_denominators(table, row, j))
        for j, column in enumerate(self.columns):
            is_stated = any(x.count and fits(x, row.totals.get(j, 0)) for row, x in column.items())
            if not is_stated and (usual := _usual(column)):
                for figure in column.values():
                    self.rules[figure]["column"] = usual
        self.fitting = {
            x: {k for k, n in own.items() if fits(x, n)} for x, own in self.rules.items()
        }
        self.followed = Counter(k for x, own in self.fitting.items() if x.count for k in own)

    def judge(self) -> None:
        for j, column in enumerate(self.columns):
            runs = list(_runs(column, j))
            tally = Counter(k for x in column.values() if x.count for k in self.fitting[x])
            for row, figure in column.items():
                shown = [(own, total) for own, total in runs if figure in own]
                if any(all(fits(x, n) for x in own) for own, n in shown) or self._holds(row, j):
                    figure.judge(CODE, True)
                elif shown and self._is_odd_one(row, j):
                    least = implied(figure).start
                    _decide(figure, min((n for _, n in shown), key=lambda n: abs(n - least)))
                else:
                    self._doubt(row, j, tally)

    def _peers(self, row: Row, j: int) -> list[Figure]:
        return [x for k, x in row.figures.items() if k != j and x in self.rules]

    def _holds(self, row: Row, j: int) -> bool:
        """One cell can fit a rule by chance, so a neighbour must fit it too."""
        figure, column = row.figures[j], list(self.columns[j].values())
        at, own = column.index(figure), self.fitting[figure]
        near = [x for x in column[max(at - 1, 0) : at + 2] if x is not figure] + self._peers(row, j)
        shared = (rule for x in near for rule in own & self.fitting[x])
        return "column" in own or any(self.followed[rule] > 1 for rule in shared)

    def _is_odd_one(self, row: Row, j: int) -> bool:
        """A row in which nothing fits may not hold percentages of these people at all."""
        is_in_block = row.section and not re.search(r"\(|,", row.label)
        if is_in_block:
            return True
        if peers := self._peers(row, j):
            return any(x.has_passed(CODE) or self._is_plausible(x) for x in peers)
        words = " ".join((self.table.heads[j], self.table.caption, self.table.notes))
        return "%" in row.figures[j].text or not _AMOUNTS.search(words)

    def _is_plausible(self, figure: Figure) -> bool:
        """It follows some rule, or would if a few values were missing."""
        total, own = self.rules[figure].get("column", 0), implied(figure)
        return bool(self.fitting[figure] or (own and 0.9 * total <= own.start <= total))

    def _doubt(self, row: Row, j: int, tally: Counter[Hashable]) -> None:
        figure, column = row.figures[j], self.columns[j]
        rules = self.rules[figure]
        if not rules:
            return
        rule, peers = max(rules, key=lambda k: tally[k]), self._peers(row, j)
        others = sum(bool(x.count) for x in column.values() if x is not figure)
        whole_peers = [x for x in peers if rule in self.fitting[x]]
        is_usual = tally[rule] >= (0.4 if rule == "column" else 0.6) * others
        if not (is_usual or (whole_peers and tally[rule] > 1)):
            return
        total, possible = rules[rule], implied(figure)
        summed = rule[1] if isinstance(rule, tuple) and rule[0] == "sum" else ()
        if summed and _is_whole([row.figures[k] for k in summed]):
            if not any(x.faults for x in peers):
                _decide(figure, total)
            return
        if (peers and not any(map(self._is_plausible, peers))) or not self._is_odd_one(row, j):
            return
        if not (tally[rule] or whole_peers or (rule == "column" and "%" in self.table.heads[j])):
            return
        is_of_fewer = possible and possible.start < total
        if is_of_fewer and not self._is_complete(row, j, total, whole_peers):
            reason = f"is of fewer than {total:,}, as with missing values"
            figure.judge(CODE, None, _out_of(figure, total), reason)
        else:
            _decide(figure, total)

    def _is_complete(self, row: Row, j: int, total: int, whole_peers: list[Figure]) -> bool:
        """Whether the row shows that no one is missing from this cell."""
        figure, sizes = row.figures[j], [self.rules[x].get("column", 0) for x in whole_peers]
        if implied(figure).stop > (1 - _FEW) * total - 1:
            return False
        if figure.has_passed(FROM_COUNTS):
            return True
        if sizes and 2 * max(sizes) == total + sum(sizes):
            return max(sizes) > total
        if len(sizes) > 1 and sum(sizes) == total:
            return True
        is_told = GAPS.search(f"{self.table.notes} {self.table.caption}") or row.is_marked
        is_far = implied(figure).stop <= (1 - _LONE_GAP) * total - 1
        return any(x.count for x in whole_peers) and is_far and not is_told


def check(facts: Facts) -> None:
    shares = [x for x in facts.figures if x.kind == "percentage" and x.count is not None]
    stated = [x for x in shares if x.total is not None]
    for table in facts.tables:
        own = [x for x in stated if x.is_cell and x in table.figures]
        # Weighted percentages follow from no counts.
        if len(own) > 3 and 2 * sum(fits(x, x.total or 0, 0.5) for x in own) < len(own):
            stated = [x for x in stated if x not in own]
        _Shares(table).judge()
    for figure in stated:
        total = figure.total or 0
        if fits(figure, total) or not re.search("(?i)weighted|adjusted", figure.setting):
            _decide(figure, total)
    counts = (x for x in facts.figures if x.kind == "count" and not x.is_cell)
    sizes = {n for x in counts for n in (x.count, x.total) if n}
    sizes |= {n for table in facts.tables for row in table.rows for n in row.totals.values()}
    for figure in (x for x in shares if x.total is None and not x.is_cell):
        if len(own_range := implied(figure)) < 50 and sizes.intersection(own_range):
            figure.judge(CODE, True)
