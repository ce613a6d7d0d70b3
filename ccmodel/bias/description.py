"""A bias analysis in sentences and tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ccmodel.bias.distributions import show
from ccmodel.bias.method import BiasMethod, group_name
from ccmodel.bias.parameters import Parameter, Scenarios
from ccmodel.common import rounding, wording
from ccmodel.common.charts import Forest, ForestRow
from ccmodel.common.results import Description, Estimate, estimate_cell
from ccmodel.common.tables import Heading, Row, Table

_MOST_LISTED = 150
_MOST_DRAWN = 30


def _assumed(parameters: Iterable[Parameter]) -> str:
    return "; ".join(f"{p.label}, {p.text}" for p in parameters)


@dataclass(frozen=True, eq=False)
class Describer:
    """`frame` has a row for each scenario of the `plan`."""

    observed: Estimate
    frame: pd.DataFrame
    plan: Scenarios
    how: BiasMethod
    decimals: int

    def whole(self) -> Description:
        table, forest = self._estimates()
        return Description(
            f"Bias analysis: {self.how.bias}",
            self._methods(),
            self._results(),
            (table, *self._counts()),
            ((forest,) if 2 < len(forest.rows) <= _MOST_DRAWN else ()),
            self.how.references,
            ("12e", "17"),
        )

    @property
    def _level(self) -> str:
        return rounding.level(self.observed.level)

    def _methods(self) -> str:
        told, plan = self.how, self.plan
        parts = [
            f"The {told.ratio} was corrected for {told.bias} {told.how}",
            told.exposed,
            f"The values assumed were: {_assumed(plan.parameters)}.",
            (
                "Every combination was tried."
                if sum(len(p.values) > 1 for p in plan.parameters) > 1
                else ""
            ),
            told.assumes,
        ]
        if plan.simulated:
            tied = (
                f", with a correlation of {show(plan.correlation)} (normal copula) between "
                f"{told.words.case}s and {told.words.control}s"
            )
            parts.append(
                f"Values were drawn {plan.draws:,} times by Latin hypercube sampling (seed "
                f"{plan.seed}){tied * bool(plan.correlation)}."
            )
            if self.frame["conf_low"].notna().any():
                parts.append(
                    "Random error was added on the log scale, with the normal spread that each "
                    "confidence limit implies."
                )
        return " ".join(filter(None, parts))

    def _interval(self, row: Any, kind: str = "conf") -> str:
        return rounding.interval(row[f"{kind}_low"], row[f"{kind}_high"], self.decimals)

    def _point(self, ratio: float) -> str:
        return "infinite" if math.isinf(ratio) else rounding.ratio(ratio, self.decimals)

    def _with_limits(self, row: Any) -> str:
        limits = self._interval(row)
        return self._point(row["estimate"]) + (
            (f" ({self._level} CI {limits})") if (limits != rounding.BLANK) else ""
        )

    def _results(self) -> str:
        frame, told, row = self.frame, self.how, self.frame.iloc[0]
        ratios = frame["estimate"].dropna()
        seen = f"As observed, the {told.ratio} was {self._with_limits(vars(self.observed))}."
        if ratios.empty:
            return f"{seen} No correction was possible: the values assumed conflict with the data."
        if len(frame) > 1:
            span = rounding.interval(ratios.min(), ratios.max(), self.decimals)
            found = (
                f"{'its median' if self.plan.simulated else 'it'} ranged from {span} over "
                f"{wording.plural(len(ratios), 'scenario')}"
            )
            if len(ratios) < len(frame):
                found += f"; {len(frame) - len(ratios):,} more conflicted with the data"
        elif self.plan.simulated:
            limits = self._interval(row)
            total = (
                "without random error"
                if limits == rounding.BLANK
                else f"or {limits} with random error"
            )
            found = (
                f"its median was {self._point(row['estimate'])} ({self._level} simulation interval "
                f"{self._interval(row, 'systematic')}, {total})"
            )
        else:
            found = f"it was {self._with_limits(row)}"
        if self.plan.simulated and (lost := round(frame["impossible"].sum() * self.plan.draws)):
            found += f", leaving out {wording.plural(lost, 'draw')} in conflict with the data"
        return f"{seen} Corrected for {told.bias}, {found}."

    def _cells(self, row: Any) -> tuple[str, ...]:
        total = rounding.estimate(row["estimate"], row["conf_low"], row["conf_high"], self.decimals)
        total = "Impossible" if math.isnan(row["estimate"]) else total
        if not self.plan.simulated:
            return (total,)
        lost = rounding.count_percent(row["impossible"] * self.plan.draws, self.plan.draws)
        return total, self._interval(row, "systematic"), lost

    def _estimates(self) -> tuple[Table, Forest]:
        told, plan, seen = self.how, self.plan, self.observed
        varied = [p for p in plan.parameters if len(p.values) > 1]
        measure, first = wording.capital(told.words.ratio), estimate_cell(seen, self.decimals)
        limited = not math.isnan(seen.conf_low)
        main = measure + (
            f" ({self._level} {'interval' if plan.simulated else 'CI'})" if limited else ""
        )
        extra = ("Without random error", "Impossible draws (%)") if plan.simulated else ()
        rows = [Row(("Observed", *[""] * len(varied), first, *[""] * len(extra)))]
        marks = [ForestRow("Observed", first, seen.estimate, seen.conf_low, seen.conf_high)]
        for k, row in enumerate(self.frame.head(_MOST_LISTED).to_dict("records"), 1):
            name, cells = f"Scenario {k}" if varied else "Corrected", self._cells(row)
            rows.append(Row((name, *(show(row[p.name]) for p in varied), *cells)))
            marks.append(
                ForestRow(name, cells[0], row["estimate"], row["conf_low"], row["conf_high"])
            )

        common = _assumed(p for p in plan.parameters if len(p.values) < 2)
        remarks = [
            told.exposed,
            (f"Assumed: {common}." if common else ""),
            f"Corrected values are medians, with {self._level} simulation intervals."
            if plan.simulated
            else ("Intervals treat the values assumed as known." if limited else ""),
            (
                (f"The first {_MOST_LISTED} of {len(self.frame):,} scenarios are listed.")
                if (len(self.frame) > _MOST_LISTED)
                else ""
            ),
        ]
        caption = wording.capital(f"{told.ratio}, corrected for {told.bias}")
        heads = (*(wording.capital(p.label) for p in varied), main, *extra)
        columns = (Heading("", numeric=False), *map(Heading, heads))
        return (
            Table(caption, columns, tuple(rows), tuple(filter(None, remarks))),
            Forest(caption, measure, main, tuple(marks)),
        )

    def _counts(self) -> tuple[Table, ...]:
        """The counts before and after, where there is just one set of them."""
        if self.plan.simulated or len(self.frame) > 1 or not self.how.counts:
            return ()
        rows = tuple(
            Row(
                (
                    wording.capital(group_name(name, self.how.words)),
                    rounding.count(seen),
                    rounding.fixed(self.frame[f"corrected_{name}"].iloc[0], 1),
                )
            )
            for name, seen in self.how.counts
        )
        columns = (Heading("", numeric=False), Heading("Observed"), Heading("Corrected"))
        remarks = tuple(filter(None, [self.how.exposed]))
        return (Table("Counts before and after correction", columns, rows, remarks),)
