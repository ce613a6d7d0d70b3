"""Crude ratios against the counts of their row, or of the row of that name in another table.

Tables lay their counts out in many ways. Every way is tried, and the one that gives most of a
column is taken to be the authors'.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

from ccmodel.kernels.distributions import critical
from ccmodel.kernels.exact import exact_odds_ratio
from ccmodel.manuscript.checks.intervals import error_of, lean, logs
from ccmodel.manuscript.checks.shares import fits, implied
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import Figure, stems
from ccmodel.manuscript.table import ReadTable, Row

CODE = "ratio-disagrees"
# The share of a group that may lack a value without the table's saying so.
_UNSEEN_GAPS = 0.2
_NOT_FROM_MARGINS = r"weighted|weights|imput(?:ed|ation)|cluster|random[ -]effect|mixed[ -]|\bGEE\b"


@dataclass(frozen=True)
class Cells:
    """A 2x2 table: `a` and `b` of the two groups have something, and `c` and `d` do not.

    `by` is `rows` or `columns` for a risk ratio between those. `figures` gave `a` and `b`.
    """

    a: float
    b: float
    c: float
    d: float
    by: str = ""
    figures: tuple[Figure, ...] = ()
    is_rest: bool = False

    def wald(self) -> tuple[float, float]:
        """The log ratio and its standard error."""
        a, b, c, d = (self.a, self.c, self.b, self.d) if self.by == "columns" else (self.a, self.b, self.c, self.d)
        if self.by:
            return math.log(a * (c + d) / (c * (a + b))), math.sqrt(1 / a - 1 / (a + b) + 1 / c - 1 / (c + d))
        return math.log(a * d / (b * c)), math.sqrt(1 / a + 1 / b + 1 / c + 1 / d)

    def turned(self) -> Cells:
        """With the other as the reference."""
        a, b, c, d = self.a, self.b, self.c, self.d
        return Cells(*((b, a, d, c) if self.by == "columns" else (c, d, a, b)), by=self.by)

    def gives(self, figure: Figure, slack: float = 0.0) -> bool:
        """By the cross-product. Limits need only be about as wide as Woolf's."""
        (low, high), (value, error) = logs(figure, slack)[0], self.wald()
        return low <= value <= high and (not figure.low or error_of(figure) > 0.75 * error)


def _series(row: Row, j: int, how: str) -> tuple[float, float | None] | None:
    """A count of the row, and how many it is out of."""
    figure = row.figures.get(j)
    if figure is None or figure.count is None:
        return None
    if how == "second":
        return (figure.total, None) if figure.total is not None else None
    if how == "first":
        return (figure.count, None) if figure.total is not None else None
    if how != "own":
        others = [k for k in sorted(row.counts, reverse=how == "before") if (k < j if how == "before" else k > j)]
        if not others:
            return None
        return figure.count, row.counts[others[0]] + (figure.count if how == "rest" else 0)
    total = figure.total or row.totals.get(j)
    if figure.kind == "percentage" and not figure.total and not (total and fits(figure, total)):
        possible = implied(figure)
        if total and possible.start > total:
            return None
        total = possible[len(possible) // 2] if 0 < len(possible) < 0.05 * possible.start + 2 else total
    return figure.count, total


Series = tuple[int, str]
Way = tuple[Series, Series, str]


def _tables(row: Row, reference: Row | None, way: Way) -> Iterator[Cells]:
    first, second, form = way
    one, two = (_series(row, *each) for each in (first, second))
    if one is None or two is None:
        return
    (a, m), (b, n) = one, two
    own = (row.figures[first[0]], row.figures[second[0]])
    base = [_series(reference, *each) for each in (first, second)] if reference else []
    others = [(base[0][0], base[1][0], False)] if base and base[0] and base[1] else []
    others += [(m - a, n - b, True)] if m and n else []
    if j := (first[1] == "own" and row.totals.get(first[0]), second[1] == "own" and row.totals.get(second[0])):
        others += [(j[0] - a, j[1] - b, True)] if all(j) and j != (m, n) and not own[0].total else []
    for c, d, is_rest in others:
        cells = (a, b - a, c, d - c) if form.startswith("of") else (a, b, c, d)
        if min(cells) > 0:
            yield Cells(*cells, form.removeprefix("of"), own, is_rest)


def _reference(table: ReadTable, row: Row, j: int) -> Row | None:
    """The nearest in its block; or else a neighbour with counts and no ratio."""
    block = [x for x in table.rows if x.block == row.block]
    marked = [x for x in block if j in x.references]
    blank = [x for x in block if x.counts and j not in x.figures and not re.search("(?i)missing|unknown|total", x.label)]
    at = block.index(row)
    leads = not marked or not any(j in x.figures for x in block[: block.index(marked[0])])
    side = [x for x in marked or blank if (block.index(x) < at) == leads]
    return min(side or marked or blank, key=lambda x: abs(block.index(x) - at), default=None)


def _namesake(row: Row | None, table: ReadTable) -> Row | None:
    if row is None or row in table.rows:
        return row
    own = stems(re.sub(r"\(.*?\)", "", row.label))
    scores = {
        x: len(row.words & x.words) / len(row.words | x.words) + (bool(own) and own == stems(re.sub(r"\(.*?\)", "", x.label or x.section)))
        for x in table.rows
        if x.counts and x.words
    }
    best = sorted(scores, key=scores.__getitem__)[-2:]
    is_clear = best and scores[best[-1]] > 0.7 and (len(best) < 2 or scores[best[0]] < scores[best[1]])
    return best[-1] if is_clear else None


def _ways(rows: list[Row], j: int, measure: str) -> Iterator[Way]:
    columns = sorted({k for row in rows for k in row.counts}, key=lambda k: abs(k - j))[:6]
    has_pairs = any(x.total is not None for row in rows for x in row.figures.values())
    hows = ["own", *(["first", "second"] if has_pairs else [])]
    forms = ("", "of") if measure != "risk" else ("rows", "columns", "ofrows")
    yield from ((a, b, form) for a, b in permutations(product(columns, hows), 2) for form in forms)
    for how, (a, b) in product(("rest", "after", "before") if len(columns) > 3 else (), permutations(columns, 2)):
        yield (a, how), (b, how), "columns" if measure == "risk" else ""


def _by_any_method(figure: Figure, cells: Cells) -> list[bool]:
    """Whether each of its numbers lies among those of the cross-product, Haldane's and the exact."""
    z, (value, error) = critical(figure.confidence), cells.wald()
    counts = (cells.a, cells.b, cells.c, cells.d)
    found = [(value, error), Cells(*(x + 0.5 for x in counts), by=cells.by).wald()]  # type: ignore[misc]
    methods = [(x, x - z * s, x + z * s) for x, s in found]
    if not cells.by and sum(counts) < 20_000:
        exact = exact_odds_ratio([[counts[:2], counts[2:]]], figure.confidence)
        methods.append((math.log(exact.estimate), math.log(exact.conf_low), math.log(exact.conf_high)))
    # Score, profile and test-based limits, and the median-unbiased estimate, lie near these.
    margins = (0.08 * error**2, *[0.3 * error**2 + 0.04 * error] * 2)
    return [
        low - margin <= max(own) and min(own) <= high + margin
        for (low, high), own, margin in zip(logs(figure, 0.45), zip(*methods, strict=True), margins, strict=False)
    ]


def _judge(figure: Figure, tables: list[Cells], *, may_doubt: bool, are_woolf: bool = False) -> None:
    z = critical(figure.confidence)
    cells = next((x for x in tables if x.gives(figure, 0.45)), tables[0])
    value, error = cells.wald()
    woolf = [low <= x <= high for (low, high), x in zip(logs(figure, 0.45), (value, value - z * error, value + z * error), strict=False)]
    agreed = woolf if all(woolf) or (are_woolf and error < 0.5 and woolf[0]) else max((_by_any_method(figure, x) for x in tables), key=sum)
    if all(agreed):
        for each in (figure, *cells.figures):
            if each is figure or each.kind == "count" or (cells.is_rest and not _is_shrunk(each, cells)):
                each.judge(CODE, True)
        return
    values = [math.exp(x) for x in (value, value - z * error, value + z * error)][: len(agreed)]
    if figure.measure == "effectiveness":
        values = [100 * (1 - x) for x in (values[0], *values[:0:-1])]
    counts = ", ".join(f"{x:,.0f}" for x in (cells.a, cells.b, cells.c, cells.d))
    low, high = logs(figure, 0.45)[0]
    room = -math.log(1 - _UNSEEN_GAPS) + error**2
    is_bare = cells.is_rest and all(x.kind == "count" and x.total is None for x in cells.figures)
    is_sound = len(agreed) > 1 and not figure.faults and lean(figure, 0.45) < 0.02 + 0.4 * error * (not are_woolf)
    if low <= -value <= high and not agreed[0]:
        figure.judge(CODE, None, figure.like(*values), "is the inverse of what its counts give")
    elif may_doubt and not (is_bare and is_sound and low - room < value < high + room):
        if not any(x.faults for x in cells.figures):
            figure.judge(CODE, False, figure.like(*values), f"does not follow from the counts {counts}")
    elif may_doubt:
        figure.judge(CODE, None, figure.like(*values), "follows from its counts only if some values are missing")


def _is_shrunk(figure: Figure, cells: Cells) -> bool:
    return fits(figure, cells.a + cells.c if figure is cells.figures[0] else cells.b + cells.d)


def _column(facts: Facts, table: ReadTable, j: int, figures: dict[Row, Figure], is_plain: bool) -> None:
    first = next(iter(figures.values()))
    best: tuple[int, int, bool, dict[Figure, list[Cells]]] = (-1, 0, False, {})
    for source in (table, *(x for x in facts.tables if x is not table)):
        rows = {x: (own, _namesake(_reference(table, row, j), source)) for row, x in figures.items() if (own := _namesake(row, source))}
        for way in _ways([own for own, _ in rows.values()], j, first.measure):
            found = {x: own for x, pair in rows.items() if (own := list(_tables(*pair, way)))}
            right = {x for x, own in found.items() if any(each.gives(x) for each in own)}
            turned = {x for x, own in found.items() if any(e.turned().gives(x) for e in own)}
            score = len(right | turned)
            heads = [source.heads[k].lower() for k, _ in way[:2]]
            is_named = (way[0][1], way[1][1], way[2]) == ("own", "own", "") and bool(
                re.search(r"\bcase", heads[0]) and "control" in heads[1] and "control" not in heads[0]
            ) and sum("control" in x.lower() for x in {source.heads[k] for row in source.rows for k in row.counts}) == 1
            best = max(best, (score, len(right), is_named, found), key=lambda x: x[:3]) if found else best
        if best[0] > len(figures) / 2:
            break
    score, _, is_named, found = best
    is_told = is_plain and first.adjusted is False
    is_sure = score >= max(2, 0.6 * len(found)) if is_told else score >= max(3, 0.75 * len(found))
    is_sure |= is_named and is_plain and score >= len(found) - 1 and (is_told or not facts.saying("adjust"))
    exact = [x for x, own in found.items() if x.low and any(abs(error_of(x) / each.wald()[1] - 1) < 0.03 + 0.3 * x.low.unit / max(x.low.value, 1e-9) for each in own)]
    for figure, own in found.items() if is_sure or score > len(found) / 2 else ():
        _judge(figure, own, may_doubt=is_sure, are_woolf=len(exact) >= max(4, 0.85 * len(found)))


def _in_prose(facts: Facts, is_plain: bool) -> None:
    """`45 of 100 cases (45%) and 30 of 120 controls (25%; crude OR 2.45)`."""
    own = [x for x in facts.figures if not x.is_cell and x.kind != "p-value"]
    for one, two, figure in zip(own, own[1:], own[2:], strict=False):
        if figure.measure == "odds" and one.setting == figure.setting and not figure.adjusted:
            a, b, m, n = (x or 0 for x in (one.count, two.count, one.total, two.total))
            if min(a, b, m - a, n - b) > 0:
                doubt = is_plain and figure.adjusted is False
                _judge(figure, [Cells(a, b, m - a, n - b)], may_doubt=doubt)


def check(facts: Facts) -> None:
    """A matched or weighted ratio does not follow from the margins, unless its column shows so."""
    is_plain = not facts.is_matched and not facts.saying(_NOT_FROM_MARGINS)
    for table in facts.tables:
        for j in range(len(table.heads)):
            figures = {
                row: x
                for row in table.rows
                if (x := row.figures.get(j)) and x.measure in ("odds", "risk", "effectiveness") and not x.adjusted
            }
            if figures:
                _column(facts, table, j, figures, is_plain)
    _in_prose(facts, is_plain)
