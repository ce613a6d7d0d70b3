"""A bias analysis in sentences and tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from ccmodel.bias.correction import Findings
from ccmodel.bias.distributions import show
from ccmodel.bias.parameters import Parameter, Scenarios
from ccmodel.common import quantities, wording
from ccmodel.common.charts import Forest, on_log_scale, plotted
from ccmodel.common.quantities import Cell, Limited, Number, Ratio, Share
from ccmodel.common.results import Description, estimate_cell
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate

_MOST_LISTED = 150
_MOST_DRAWN = 30


def describe(found: Findings) -> Description:
    table, forest = _estimates(found)
    return Description(
        f"Bias analysis: {found.how.bias}",
        _methods(found),
        _results(found),
        (table, *_counts(found)),
        (forest,) if 2 < len(forest.rows) <= _MOST_DRAWN else (),
        found.how.references,
        ("12e", "17"),
    )


def _assumed(parameters: Iterable[Parameter]) -> str:
    return "; ".join(f"{p.label}, {p.text}" for p in parameters)


def _estimate(row: Any, kind: str = "conf") -> Limited:
    return quantities.estimate(row["estimate"], row[f"{kind}_low"], row[f"{kind}_high"])


def _methods(found: Findings) -> str:
    subject, plan, how = found.subject, found.plan, found.how
    parts = [
        f"The {subject.name} was corrected for {how.bias} {how.how}",
        subject.exposed,
        f"The values assumed were: {_assumed(plan.parameters)}.",
        "Every combination was tried." if len(plan.varied) > 1 else "",
        how.assumes,
    ]
    if plan.simulated:
        tied = (
            f", with a correlation of {show(plan.correlation)} (normal copula) between "
            f"{subject.words.case}s and {subject.words.control}s"
        )
        parts.append(
            f"Values were drawn {plan.draws:,} times by Latin hypercube sampling (seed "
            f"{plan.seed}){tied if plan.correlation else ''}."
        )
        if found.frame["conf_low"].notna().any():
            parts.append(
                "Random error was added on the log scale, with the normal spread that each "
                "confidence limit implies."
            )
    return wording.sentences(*parts)


def _results(found: Findings) -> str:
    frame, observed, simulated = found.frame, found.subject.observed, found.plan.simulated
    row, ratios, level = frame.iloc[0], frame["estimate"].dropna(), observed.level
    seen = f"As observed, the {found.subject.name} was {estimate_cell(observed).stated(level)}."
    if ratios.empty:
        return f"{seen} No correction was possible: the values assumed conflict with the data."
    if len(frame) > 1:
        corrected = (
            f"{'its median' if simulated else 'it'} ranged from {Ratio(ratios.min())} to "
            f"{Ratio(ratios.max())} over {wording.plural(len(ratios), 'scenario')}"
        )
        if len(ratios) < len(frame):
            corrected += f"; {len(frame) - len(ratios):,} more conflicted with the data"
    elif simulated:
        whole, systematic = _estimate(row), _estimate(row, "systematic")
        total = f"or {whole.interval} with" if whole.has_limits else "without"
        median = quantities.estimate(row["estimate"], math.nan, math.nan).stated(None)
        corrected = (
            f"its median was {median} ({quantities.level(level)} simulation interval "
            f"{systematic.interval}, {total} random error)"
        )
    else:
        corrected = f"it was {_estimate(row).stated(level)}"
    if simulated and (lost := found.lost_draws):
        corrected += f", leaving out {wording.plural(lost, 'draw')} in conflict with the data"
    return f"{seen} Corrected for {found.how.bias}, {corrected}."


def _cells(row: Any, plan: Scenarios) -> list[Cell]:
    """A scenario's own values, and its estimate."""
    cells: list[Cell] = [show(row[p.name]) for p in plan.varied]
    cells.append("Impossible" if math.isnan(row["estimate"]) else _estimate(row))
    if plan.simulated:
        lost = Share(row["impossible"] * plan.draws, plan.draws)
        cells += [_estimate(row, "systematic").interval, lost]
    return cells


def _estimates(found: Findings) -> tuple[Table, Forest]:
    subject, plan, seen = found.subject, found.plan, found.subject.observed
    measure, level = wording.capital(subject.words.ratio), quantities.level(seen.level)
    limited = not math.isnan(seen.conf_low)
    interval = f"{level} {'interval' if plan.simulated else 'CI'}"
    main = Heading(f"{measure} ({interval})" if limited else measure)
    columns = [*(Heading(wording.capital(p.label)) for p in plan.varied), main]
    common = _assumed(p for p in plan.parameters if len(p.values) < 2)
    remarks = [subject.exposed, f"Assumed: {common}." if common else ""]
    if plan.simulated:
        columns += [Heading("Without random error"), Heading("Impossible draws (%)")]
        remarks.append(f"Corrected values are medians, with {level} simulation intervals.")
    elif limited:
        remarks.append("Intervals treat the values assumed as known.")
    if len(found.frame) > _MOST_LISTED:
        remarks.append(f"The first {_MOST_LISTED} of {len(found.frame):,} scenarios are listed.")

    lines = [Line("Observed", {main: estimate_cell(seen)})]
    for k, row in enumerate(found.frame.head(_MOST_LISTED).to_dict("records"), 1):
        name = f"Scenario {k}" if plan.varied else "Corrected"
        lines.append(Line(name, filled(columns, *_cells(row, plan))))
    caption = wording.capital(f"{subject.name}, corrected for {found.how.bias}")
    table, rows = tabulate(caption, "", columns, lines, remarks), plotted(lines, main)
    if limited and not plan.simulated:
        return table, Forest.of(caption, measure, main.text, rows, seen.level)
    return table, Forest(caption, on_log_scale(measure), main.text, tuple(rows))


def _counts(found: Findings) -> tuple[Table, ...]:
    """The counts before and after, where there is just one set of them."""
    if found.plan.simulated or len(found.frame) > 1 or not found.how.counts:
        return ()
    columns = Heading("Observed"), Heading("Corrected")
    lines = (
        Line(wording.capital(who), filled(columns, quantities.count(seen), Number(corrected, 1)))
        for who, seen, corrected in found.counts()
    )
    caption = "Counts before and after correction"
    return (tabulate(caption, "", columns, lines, [found.subject.exposed]),)
