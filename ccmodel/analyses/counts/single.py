"""One 2x2 table."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ccmodel.analyses.counts import ratios
from ccmodel.common import checks, citations, quantities, wording
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.results import Analysis, Description, Estimate, HypothesisTest
from ccmodel.kernels.distributions import critical
from ccmodel.kernels.roots import rising_root
from ccmodel.kernels.stratified import Array, fitted_cells
from ccmodel.model.effects import chi_squared_test

_METHODS = ("woolf", "cornfield", "exact", "mid-p")


@dataclass(frozen=True, repr=False)
class Table2x2(Analysis):
    """Cases and controls by exposure. Made by `cc.table2x2`."""

    exposed_cases: int
    exposed_controls: int
    unexposed_cases: int
    unexposed_controls: int
    _level: float

    @property
    def _cells(self) -> tuple[int, ...]:
        return tuple(getattr(self, name) for name in ratios.CELLS)

    @property
    def _tables(self) -> Array:
        return np.array(self._cells, dtype=float).reshape(1, 2, 2)

    @property
    def _basis(self) -> Array:
        return self._tables

    @property
    def _ratio(self) -> float:
        a, b, c, d = self._cells
        return a * d / (b * c) if b * c else math.inf if a * d else math.nan

    def odds_ratio(self, method: str = "woolf", level: float | None = None) -> Estimate:
        """The odds ratio, with an interval and the P value that goes with it.

        - "woolf": ad / bc, with the variance 1/a + 1/b + 1/c + 1/d for its logarithm. With an
          empty cell it has no limits, so the exact result is returned, under that name.
        - "cornfield": ad / bc, with the limits at which Pearson's test, without a continuity
          correction, just rejects.
        - "exact" and "mid-p": the conditional maximum-likelihood estimate, with limits from the
          non-central hypergeometric distribution.
        """
        checks.choice("method", method, _METHODS)
        level = self._level if level is None else checks.confidence(level)
        if method == "cornfield" and not math.isnan(self._ratio):
            low, high = (self._cornfield(side, level) for side in (1, -1))
            return Estimate(self._ratio, low, high, self.chi_squared().p_value, method, level)
        if method == "woolf" and all(self._cells):
            error = math.sqrt(sum(1 / count for count in self._cells))
            return ratios.wald(math.log(self._ratio), error, level, method)
        return ratios.conditional(self._tables, level, "mid-p" if method == "mid-p" else "exact")

    def _cornfield(self, side: int, level: float) -> float:
        """The lower (`side` 1) or upper (-1) limit, where (a - E) / sqrt(V) is `side` times z."""
        if self._ratio == (0 if side == 1 else math.inf):
            return self._ratio
        z = critical(level)
        # Every cell is as far from its fitted value; the smallest loses least to rounding.
        cell = int(np.argmin(self._cells))
        sign = 1 if cell in (0, 3) else -1

        def excess(beta: float) -> float:
            fitted = fitted_cells(self._tables, math.exp(beta))[:, 0]
            gap = sign * (fitted[cell] - self._cells[cell])
            return float(gap * math.sqrt((1 / fitted).sum()) + side * z)

        return math.exp(rising_root(excess, 0.0, 1.0))

    def fisher(self) -> HypothesisTest:
        """Fisher's exact test: the chance of a table no more likely than this one."""
        p_value = self.odds_ratio("exact").p_value
        return HypothesisTest(math.nan, math.nan, p_value, "Fisher's exact test")

    def chi_squared(self, *, correction: bool = False) -> HypothesisTest:
        """Pearson's test, n (ad - bc)^2 over the product of the margins; Yates's on request."""
        a, b, c, d = self._cells
        n, margins = a + b + c + d, (a + b) * (c + d) * (a + c) * (b + d)
        gap = max(abs(a * d - b * c) - (n / 2 if correction else 0), 0)
        name = "Yates's chi-squared test" if correction else "Pearson's chi-squared test"
        return chi_squared_test(n * gap**2 / margins if margins else math.nan, 1, name)

    def to_frame(self) -> pd.DataFrame:
        """A row for each method of `odds_ratio` that applies."""
        methods = _METHODS if all(self._cells) else _METHODS[1:]
        return ratios.frame(map(self.odds_ratio, methods)).drop_duplicates(
            "method", ignore_index=True
        )

    @property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """What a reader should know about this table."""
        a, b, c, d = self._cells
        notes = []
        if not all(self._cells):
            empty = [name.replace("_", " ") for name in ratios.CELLS if not getattr(self, name)]
            notes.append(
                ratios.boundary_note(self._ratio, f"There are no {wording.join(empty, 'or')}")
            )
        elif (least := min(a + b, c + d) * min(a + c, b + d) / (a + b + c + d)) < 5:
            fact = (
                f"The smallest expected count is {quantities.significant(least, 2)}, so the "
                "large-sample intervals and tests are rough."
            )
            remedy = "Prefer the exact or mid-P result."
            notes.append(advice_note("sparse-table", fact, remedy))
        return tuple(notes)

    def _describe(self) -> Description:
        a, b, c, d = self._cells
        found = [self.odds_ratio(method) for method in _METHODS]
        remark = (
            f"P is from {'the Wald test (Woolf), ' if all(self._cells) else ''}Pearson's "
            "chi-squared test (Cornfield), Fisher's test (exact) or twice the smaller tail "
            "(mid-P). The exact and mid-P estimates are conditional on the margins."
        )
        counts = {"Exposed": (a, b), "Unexposed": (c, d)}
        how = "Woolf's" if all(self._cells) else "an exact"
        estimated = not math.isnan(self._ratio)
        methods = (
            f"The odds ratio was estimated from a 2×2 table, with {how} confidence interval "
            f"({citations.BRESLOW_AND_DAY})."
        )
        return Description(
            "Odds ratio from a 2×2 table",
            methods if estimated else "Cases and controls were counted by exposure in a 2×2 table.",
            ratios.sentence("odds ratio", found[0]),
            (
                ratios.count_table("Cases and controls by exposure", ("Cases", "Controls"), counts),
                *ratios.ratio_tables(found, remark),
            ),
            references=((citations.BRESLOW_AND_DAY,) if estimated else ()),
            items=("12a", "15"),
        )
