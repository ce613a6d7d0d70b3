"""`cc.risk_factors`: many factors in one table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import pandas as pd

from ccmodel.analyses.factors import words
from ccmodel.analyses.factors.numbers import Factors, find, read_headings
from ccmodel.analyses.factors.table import table_and_plot
from ccmodel.analyses.screen.finding import cell_names
from ccmodel.analyses.screen.requests import Shared
from ccmodel.common import foreign
from ccmodel.common.notes import Note
from ccmodel.common.results import NUMBERS, Description, Plotted
from ccmodel.common.running import settings
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.flow import Flow
from ccmodel.fitting import Fit
from ccmodel.model.request import options_among


@dataclass(frozen=True, eq=False, repr=False)
class RiskFactors(Plotted):
    """The factors in the order given. It can be the main result of a report or a review."""

    _found: Factors
    notes: tuple[Note, ...]

    @cached_property
    def model(self) -> Fit | None:
        """The multivariable model, if there is one. Its exposure is its first factor."""
        return None if self._found.joint is None else Fit(self._found.joint)

    @property
    def flow(self) -> Flow:
        """To those who have the outcome and the covariates, before each factor's own losses."""
        return Flow(self._found.shared.flow)

    def to_frame(self) -> pd.DataFrame:
        """A row per `term`, `level`, `group` and `model`, but for reference levels.

        `group` is empty for everyone. After the estimate come the numbers analysed, the counts at
        that level and at the reference, and the P values of the whole factor.
        """
        rows = []
        for factor in self._found.fitted:
            for (group, model), block in factor.blocks.items():
                differs = factor.heterogeneity.p_value if block is factor.own else math.nan
                tests = (block.test.p_value, block.trend, differs)
                for each in block.contrasts.values():
                    e = each.effect
                    names = (factor.term, e.full_level, group, model)
                    rows.append(
                        (*names, *e.ratios, e.p_value, *block.people, *each.cells, *tests, e.note)
                    )
        counts = ["n", "cases", "controls", *cell_names(self._found.shared.request)]
        tested = ["factor_p_value", "trend_p_value", "heterogeneity_p_value"]
        return pd.DataFrame(
            rows, columns=["term", "level", "group", "model", *NUMBERS, *counts, *tested, "note"]
        )

    @property
    def _basis(self) -> Factors:
        return self._found

    def _describe(self) -> Description:
        found = self._found
        table, plot = table_and_plot(found)
        items = ("12a", *(("12b", "17") if found.by else ()))
        by = found.by.variable.sources if found.by else ()
        return Description(
            "Risk factors",
            words.methods(found),
            words.results(found),
            (table,),
            (plot,),
            items=items,
            definitions=words.definitions(found),
            columns=(*by, *(name for each in found.fitted for name in each.finding.sources)),
            quoted=(*found.headings, *found.groups, *(x for f in found.fitted for x in f.quoted)),
        )


def risk_factors(
    formula: str,
    data: Any,
    factors: Sequence[str] | Mapping[str, Sequence[str]],
    *,
    multivariable: bool | float | Sequence[str] | None = None,
    by: str | None = None,
    subset: Any = None,
    strata: str | Sequence[str] | None = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
    jobs: int = 1,
    progress: bool | None = None,
    **others: NoReturn,
) -> RiskFactors:
    """One table of many factors, with counts, estimates and a test of each whole factor.

    Args:
        formula: The outcome and what every model adjusts for, such as `"case ~ age"`, or just
            `"case"`. Each factor's unadjusted and adjusted estimates are from the same people.
        factors: Columns or expressions, in the table's order; or such lists under headings.
        multivariable: Which factors also enter one model together: `True` for all, a list, or a
            P value that a factor's own test must be below.
        by: A variable that gives columns for its subgroups. One that only cases have gives columns
            for their kinds.

    The other arguments are those of `cc.screen`.
    """
    foreign.refuse(others, risk_factors)
    headings = read_headings(factors)
    listed = ("factors", [name for names in headings.values() for name in names])
    options = options_among(locals()) | {"modifiers": [] if by is None else by}
    shared = Shared.of(formula, data, Namespace.of_caller(), listed, **options)
    found = find(shared, headings, multivariable, by, settings(jobs, progress))
    return RiskFactors(found, found.notes)
