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
from ccmodel.common import quantities, wording
from ccmodel.common.charts import Forest, ForestRow, on_log_scale
from ccmodel.common.quantities import Cell, Limited, Number, Ratio, Share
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
        return quantities.level(self.observed.level)

    def _methods(self) -> str:
        how, plan = self.how, self.plan
        parts = [
            f"The {how.ratio} was corrected for {how.bias} {how.how}",
            how.exposed,
            f"The values assumed were: {_assumed(plan.parameters)}.",
            "Every combination was tried."
            if sum(len(p.values) > 1 for p in plan.parameters) > 1
            else "",
            how.assumes,
        ]
        if plan.simulated:
            tied = (
                f", with a correlation of {show(plan.correlation)} (normal copula) between "
                f"{how.words.case}s and {how.words.control}s"
            )
            parts.append(
                f"Values were drawn {plan.draws:,} times by Latin hypercube sampling (seed "
                f"{plan.seed}){tied if plan.correlation else ''}."
            )
            if self.frame["conf_low"].notna().any():
                parts.append(
                    "Random error was added on the log scale, with the normal spread that each "
                    "confidence limit implies."
                )
        return " ".join(filter(None, parts))

    def _estimate(self, row: Any, kind: str = "conf") -> Limited:
        return quantities.estimate(row["estimate"], row[f"{kind}_low"], row[f"{kind}_high"])

    def _with_limits(self, row: Any) -> str:
        return self._estimate(row).stated(self.observed.level)

    def _results(self) -> str:
        frame, how, row = self.frame, self.how, self.frame.iloc[0]
        ratios = frame["estimate"].dropna()
        seen = f"As observed, the {how.ratio} was {self._with_limits(vars(self.observed))}."
        if ratios.empty:
            return f"{seen} No correction was possible: the values assumed conflict with the data."
        if len(frame) > 1:
            span = f"{Ratio(ratios.min())} to {Ratio(ratios.max())}"
            found = (
                f"{'its median' if self.plan.simulated else 'it'} ranged from {span} over "
                f"{wording.plural(len(ratios), 'scenario')}"
            )
            if len(ratios) < len(frame):
                found += f"; {len(frame) - len(ratios):,} more conflicted with the data"
        elif self.plan.simulated:
            whole, systematic = self._estimate(row), self._estimate(row, "systematic")
            total = f"or {whole.interval} with" if whole.has_limits else "without"
            median = quantities.estimate(row["estimate"], math.nan, math.nan).stated(None)
            found = (
                f"its median was {median} ({self._level} simulation interval "
                f"{systematic.interval}, {total} random error)"
            )
        else:
            found = f"it was {self._with_limits(row)}"
        if self.plan.simulated and (lost := round(frame["impossible"].sum() * self.plan.draws)):
            found += f", leaving out {wording.plural(lost, 'draw')} in conflict with the data"
        return f"{seen} Corrected for {how.bias}, {found}."

    def _cells(self, row: Any) -> tuple[Cell, ...]:
        total = "Impossible" if math.isnan(row["estimate"]) else self._estimate(row)
        if not self.plan.simulated:
            return (total,)
        lost = Share(row["impossible"] * self.plan.draws, self.plan.draws)
        return total, self._estimate(row, "systematic").interval, lost

    def _estimates(self) -> tuple[Table, Forest]:
        how, plan, seen = self.how, self.plan, self.observed
        varied = [p for p in plan.parameters if len(p.values) > 1]
        measure, first = wording.capital(how.words.ratio), estimate_cell(seen)
        limited = not math.isnan(seen.conf_low)
        main = measure + (
            f" ({self._level} {'interval' if plan.simulated else 'CI'})" if limited else ""
        )
        extra = ("Without random error", "Impossible draws (%)") if plan.simulated else ()
        rows = [Row(("Observed", *[""] * len(varied), first, *[""] * len(extra)))]
        marks = [ForestRow.of("Observed", first)]
        for k, row in enumerate(self.frame.head(_MOST_LISTED).to_dict("records"), 1):
            name, cells = f"Scenario {k}" if varied else "Corrected", self._cells(row)
            rows.append(Row((name, *(show(row[p.name]) for p in varied), *cells)))
            marks.append(ForestRow.of(name, cells[0]))

        common = _assumed(p for p in plan.parameters if len(p.values) < 2)
        remarks = [
            how.exposed,
            (f"Assumed: {common}." if common else ""),
            f"Corrected values are medians, with {self._level} simulation intervals."
            if plan.simulated
            else ("Intervals treat the values assumed as known." if limited else ""),
        ]
        if len(self.frame) > _MOST_LISTED:
            remarks.append(f"The first {_MOST_LISTED} of {len(self.frame):,} scenarios are listed.")
        caption = wording.capital(f"{how.ratio}, corrected for {how.bias}")
        heads = (*(wording.capital(p.label) for p in varied), main, *extra)
        columns = (Heading("", numeric=False), *map(Heading, heads))
        table = Table(caption, columns, tuple(rows), tuple(filter(None, remarks)))
        if limited and not plan.simulated:
            return table, Forest.of(caption, measure, main, marks, seen.level)
        return table, Forest(caption, on_log_scale(measure), main, tuple(marks))

    def _counts(self) -> tuple[Table, ...]:
        """The counts before and after, where there is just one set of them."""
        if self.plan.simulated or len(self.frame) > 1 or not self.how.counts:
            return ()
        rows = tuple(
            Row(
                (
                    wording.capital(group_name(name, self.how.words)),
                    quantities.count(seen),
                    Number(self.frame[f"corrected_{name}"].iloc[0], 1),
                )
            )
            for name, seen in self.how.counts
        )
        columns = (Heading("", numeric=False), Heading("Observed"), Heading("Corrected"))
        remarks = tuple(filter(None, [self.how.exposed]))
        return (Table("Counts before and after correction", columns, rows, remarks),)
