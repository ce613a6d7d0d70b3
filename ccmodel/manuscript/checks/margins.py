"""The ways in which a table's counts can make a 2x2 table, and the ratios that those give."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from typing import Literal, NamedTuple

from ccmodel.kernels.distributions import critical
from ccmodel.kernels.exact import exact_odds_ratio
from ccmodel.manuscript.checks.intervals import error_of, logs
from ccmodel.manuscript.checks.shares import fits, implied
from ccmodel.manuscript.figure import Figure
from ccmodel.manuscript.tables.table import Row

# The columns of counts that are tried, nearest first; and the people for an exact method.
_NEAREST, _MOST_EXACT = 6, 20_000
# On the log scale: what is lost by rounding on the way, as in working by hand.
_LOOSE = 0.004


@dataclass(frozen=True)
class Cells:
    """The `counts` a, b, c and d, whose odds ratio is ad/bc and risk ratio a/(a+b) over c/(c+d).

    `figures` are the two that were printed. With `is_rest`, the others are what their totals leave.
    """

    counts: tuple[float, ...]
    is_risk: bool = False
    figures: tuple[Figure, ...] = ()
    is_rest: bool = False

    def wald(self, added: float = 0.0) -> tuple[float, float]:
        """The log ratio, and its standard error."""
        a, b, c, d = (count + added for count in self.counts)
        if self.is_risk:
            variance = 1 / a - 1 / (a + b) + 1 / c - 1 / (c + d)
            return math.log(a * (c + d) / (c * (a + b))), math.sqrt(variance)
        return math.log(a * d / (b * c)), math.sqrt(1 / a + 1 / b + 1 / c + 1 / d)

    def woolf(self, figure: Figure, added: float = 0.0) -> tuple[float, float, float]:
        value, error = self.wald(added)
        reach = critical(figure.confidence) * error
        return value, value - reach, value + reach

    def gives(self, figure: Figure, slack: float = 0.0, *, sign: int = 1) -> bool:
        """Its estimate, or with a `sign` of -1 the inverse. Limits need only be about as wide."""
        (low, high), (value, error) = logs(figure, slack)[0], self.wald()
        return low <= sign * value <= high and (not figure.low or error_of(figure) > 0.75 * error)

    def by_woolf(self, figure: Figure) -> list[bool]:
        """Whether each of the figure's numbers is the cross-product's."""
        pairs = zip(logs(figure, 0.6), self.woolf(figure), strict=False)
        return [low - _LOOSE <= value <= high + _LOOSE for (low, high), value in pairs]

    def by_any_method(self, figure: Figure) -> list[bool]:
        """Whether each lies among the cross-product's, Haldane's and the exact ones.

        Score, profile and test-based limits, and the median-unbiased estimate, lie near those.
        """
        methods, error = [self.woolf(figure), self.woolf(figure, 0.5)], self.wald()[1]
        if not self.is_risk and sum(self.counts) < _MOST_EXACT:
            found = exact_odds_ratio([[self.counts[:2], self.counts[2:]]], figure.confidence)
            point, low, high = map(math.log, (found.estimate, found.conf_low, found.conf_high))
            methods.append((point, low, high))
        margins = (0.08 * error**2, *[0.3 * error**2 + 0.04 * error] * 2)
        each = zip(logs(figure, 0.45), zip(*methods, strict=True), margins, strict=False)
        return [a - margin <= max(own) and min(own) <= b + margin for (a, b), own, margin in each]


class Series(NamedTuple):
    """A column of counts, and what they are out of.

    That is their `own` total, the count `before` or `after` them, or them and the `rest` after
    them. The `first` and the `second` of a pair such as `75/163` are counts too.
    """

    column: int
    how: str = "own"

    def totals(self, row: Row, figure: Figure) -> list[int]:
        count, stated = row.counts[self.column], figure.total or row.totals.get(self.column, 0)
        if self.how != "own":
            before = sorted((k for k in row.counts if k < self.column), reverse=True)
            after = sorted(k for k in row.counts if k > self.column)
            beside = {"before": before, "after": after, "rest": after}.get(self.how, [])[:1]
            return [row.counts[k] + (count if self.how == "rest" else 0) for k in beside]
        if figure.kind == "count" or figure.total or fits(figure, stated):
            return [stated]
        # Missing values may have made it smaller, and then its percentage shows by how much.
        own = implied(figure)
        is_shown = 0 < len(own) < 0.05 * own.start + 2 and not 0 < stated < own.start
        return [own[len(own) // 2], stated] if is_shown else [stated]

    def of(self, row: Row) -> int | None:
        figure = row.figures.get(self.column)
        if figure is None or (self.how in ("first", "second") and figure.total is None):
            return None
        return figure.total if self.how == "second" else figure.count


class Way(NamedTuple):
    """The second series `is_total` where it counts the first's people and more.

    A risk is that of a row or of a column, and an odds ratio is the same for both.
    """

    first: Series
    second: Series
    is_total: bool = False
    risks: Literal["", "rows", "columns"] = ""

    def tables(self, row: Row, references: Sequence[Row]) -> Iterator[Cells]:
        """Against each row that may be the reference, and then against all the others."""
        a, b = self.first.of(row), self.second.of(row)
        if a is None or b is None:
            return
        one, two = figures = (row.figures[self.first.column], row.figures[self.second.column])
        others = [(self.first.of(x) or 0, self.second.of(x) or 0, False) for x in references]
        totals = product(self.first.totals(row, one), self.second.totals(row, two))
        others += [(m - a, n - b, True) for m, n in totals]
        for c, d, is_rest in others:
            counts = (a, b - a, c, d - c) if self.is_total else (a, b, c, d)
            if min(counts) > 0:
                counts = (a, c, b, d) if self.risks == "columns" else counts
                yield Cells(counts, bool(self.risks), figures, is_rest)


def ways(rows: Sequence[Row], j: int, *, is_risk: bool) -> Iterator[Way]:
    columns = sorted({k for row in rows for k in row.counts}, key=lambda k: abs(k - j))[:_NEAREST]
    has_pairs = any(x.total is not None for row in rows for x in row.figures.values())
    series = product(columns, ("own", "first", "second") if has_pairs else ("own",))
    for a, b in permutations([Series(*each) for each in series], 2):
        yield from (Way(a, b, is_total, "rows" if is_risk else "") for is_total in (False, True))
        yield from [Way(a, b, False, "columns")] if is_risk else ()
    for how in ("rest", "after", "before") if len(columns) > 3 else ():
        for one, two in permutations(columns, 2):
            yield Way(Series(one, how), Series(two, how), False, "columns" if is_risk else "")
