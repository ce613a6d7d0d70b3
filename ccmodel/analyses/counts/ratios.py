"""What the analyses of counts share: their intervals, notes, and table of results."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
from numpy.typing import ArrayLike

from ccmodel.common import quantities
from ccmodel.common.notes import Note
from ccmodel.common.quantities import PValue, p_heading, with_ci
from ccmodel.common.results import (
    NUMBERS,
    Estimate,
    estimate_cell,
    numbers_of,
    stated,
)
from ccmodel.common.tables import Heading, Table, listing
from ccmodel.kernels.exact import exact_odds_ratio
from ccmodel.model.effects import Effect

CELLS = ("exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls")
# More people than there are; it keeps the exact methods within memory.
MOST = 10**10

NAMES = {
    "woolf": "Woolf",
    "cornfield": "Cornfield",
    "exact": "Exact",
    "mid-p": "Mid-P",
    "wald": "Wald",
    "mantel-haenszel": "Mantel-Haenszel",
}


def wald(log_estimate: float, std_error: float, level: float, method: str) -> Estimate:
    """A ratio whose logarithm is taken to be normal."""
    return Effect.wald(log_estimate, std_error, level, method).as_estimate(level)


def conditional(tables: ArrayLike, level: float, method: str = "exact") -> Estimate:
    """The conditional estimate, with "exact" or "mid-p" limits."""
    found = exact_odds_ratio(tables, level, mid_p=method == "mid-p")
    if math.isnan(found.estimate):
        return Estimate(math.nan, math.nan, math.nan, math.nan, method, level)
    return Estimate(found.estimate, found.conf_low, found.conf_high, found.p_value, method, level)


def boundary_note(ratio: float, cause: str) -> Note:
    """Why an odds ratio is 0, infinite or (NaN) missing."""
    if math.isnan(ratio):
        return Note("no-information", f"{cause}, so there is no odds ratio.", serious=True)
    size, side = ("0", "an upper") if ratio == 0 else ("infinite", "a lower")
    return Note(
        "separation",
        f"{cause}, so the odds ratio is {size} and has only {side} limit. The exact limit stands "
        "in for any that needs a standard error. Nothing was added to the counts.",
        serious=True,
    )


def frame(ratios: Iterable[Estimate]) -> pd.DataFrame:
    """A row for each estimate: its method and its numbers."""
    return pd.DataFrame([(x.method, *numbers_of(x)) for x in ratios], columns=["method", *NUMBERS])


def heading(level: float) -> Heading:
    return Heading(with_ci("Odds ratio", level))


def ratio_tables(ratios: Sequence[Estimate], remark: str) -> tuple[Table, ...]:
    """The odds ratio, if any, by each method that did not give way to the exact one."""
    if math.isnan(ratios[0].estimate):
        return ()
    by_method = {each.method: each for each in ratios}
    rows = ((NAMES[name], estimate_cell(x), PValue(x.p_value)) for name, x in by_method.items())
    columns = (heading(ratios[0].level), p_heading())
    return (listing("Odds ratio by method", "Method", columns, rows, [remark]),)


def count_table(
    caption: str, columns: tuple[str, str], rows: Mapping[str, tuple[int, int]]
) -> Table:
    """Four counts, with the total of each row."""
    body = ((name, *map(quantities.count, (*two, sum(two)))) for name, two in rows.items())
    return listing(caption, "", (*columns, "Total"), body)


def sentence(name: str, ratio: Estimate) -> str:
    """`The odds ratio was 2.00 (95% CI 1.20 to 3.40; P = 0.010).`"""
    if math.isnan(ratio.estimate):
        return f"The {name} could not be estimated."
    return f"The {name} was {stated(ratio)}."
