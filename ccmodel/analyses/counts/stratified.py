"""A 2x2 table for each of several strata."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ccmodel.analyses.counts import ratios
from ccmodel.analyses.counts.single import Table2x2
from ccmodel.common import checks, citations, quantities, wording
from ccmodel.common.charts import Forest, plotted
from ccmodel.common.notes import Note
from ccmodel.common.quantities import Number, PValue, p_heading
from ccmodel.common.results import (
    Description,
    Estimate,
    HypothesisTest,
    Plotted,
    Reference,
    estimate_cell,
)
from ccmodel.common.tables import Heading, Line, filled, tabulate
from ccmodel.kernels import stratified
from ccmodel.model.effects import chi_squared_test

_MOST_SHOWN = 40


@dataclass(frozen=True, repr=False)
class StratifiedTables(Plotted):
    """Cases and controls by exposure, within strata. Made by `cc.table2x2` from lists."""

    strata: tuple[str, ...]
    _counts: tuple[tuple[int, int, int, int], ...]
    _level: float

    @property
    def _tables(self) -> stratified.Array:
        return np.array(self._counts, dtype=float).reshape(-1, 2, 2)

    @property
    def _basis(self) -> stratified.Array:
        return self._tables

    def odds_ratio(self, method: str = "mantel-haenszel", level: float | None = None) -> Estimate:
        """The odds ratio common to the strata.

        - "mantel-haenszel": with the Robins-Breslow-Greenland interval, and the P value of the
          Cochran-Mantel-Haenszel test without a continuity correction. An estimate of 0 or
          infinity has no such interval, so the exact result is returned, under that name.
        - "exact" and "mid-p": the conditional maximum-likelihood estimate and its limits.
        """
        checks.choice("method", method, ("mantel-haenszel", "exact", "mid-p"))
        level = self._level if level is None else checks.confidence(level)
        if method != "mantel-haenszel":
            return ratios.conditional(self._tables, level, method)
        pooled = stratified.mantel_haenszel(self._tables)
        if not math.isfinite(pooled.log_estimate):
            return ratios.conditional(self._tables, level)
        ratio = ratios.wald(pooled.log_estimate, pooled.std_error, level, method)
        return replace(ratio, p_value=pooled.p_value)

    def breslow_day(self, *, tarone: bool = False) -> HypothesisTest:
        """The test that the strata share one odds ratio, with Tarone's correction on request."""
        test = stratified.breslow_day(self._tables)
        if tarone:
            return chi_squared_test(test.tarone, test.df, "Breslow-Day-Tarone test")
        return chi_squared_test(test.statistic, test.df, "Breslow-Day test")

    def crude(self) -> Table2x2:
        """The single table that ignores the strata."""
        a, b, c, d = map(sum, zip(*self._counts, strict=True))
        return Table2x2(a, b, c, d, self._level)

    def by_stratum(self, method: str = "woolf", level: float | None = None) -> pd.DataFrame:
        """Each stratum's counts and odds ratio, by any method that a single table has."""
        found = {
            row: Table2x2(*row, self._level).odds_ratio(method, level) for row in set(self._counts)
        }
        counts = pd.DataFrame(self._counts, columns=ratios.CELLS)
        counts.insert(0, "stratum", self.strata)
        return counts.join(ratios.frame(found[row] for row in self._counts))

    def to_frame(self) -> pd.DataFrame:
        """The `crude` and the `stratified` estimates, with a row for each `model` and method."""
        common = {each.method: each for each in (self.odds_ratio(), self.odds_ratio("exact"))}
        frame = ratios.frame([self.crude().odds_ratio(), *common.values()])
        frame.insert(0, "model", ["crude", *["stratified"] * len(common)])
        return frame

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """What a reader should know about these tables."""
        tables, notes = self._tables, []
        ratio = math.exp(stratified.mantel_haenszel(tables).log_estimate)
        empty = [self.strata[k] for k in np.flatnonzero(~stratified.has_margins(tables))]
        if math.isnan(ratio):
            notes.append(ratios.boundary_note(ratio, "Every stratum has an empty row or column"))
        elif empty:
            message = (
                "A stratum with no cases, no controls, no one exposed or no one unexposed says "
                "nothing about the odds ratio, and takes no degree of freedom in the test of "
                f"homogeneity. That applies to {wording.quote(empty)}."
            )
            notes.append(Note("uninformative-strata", message))
        if ratio in (0, math.inf):
            cause = "Every stratum has an empty cell that points the same way"
            notes.append(ratios.boundary_note(ratio, cause))
        test = stratified.breslow_day(tables)
        if test.smallest_expected < 5:
            message = (
                "The smallest expected count is "
                f"{quantities.significant(test.smallest_expected, 2)}, so the Breslow-Day test is "
                "rough; across small strata such as matched sets it is not valid. The common "
                "odds ratio is sound however small the strata."
            )
            notes.append(Note("sparse-table", message))
        return tuple(notes)

    def _homogeneity_sentence(self) -> str:
        plain, tarone = self.breslow_day(), self.breslow_day(tarone=True)
        if math.isnan(plain.statistic):
            return "Its homogeneity across strata could not be tested."
        return (
            f"The Breslow-Day test of homogeneity gave {Number(plain.statistic)} on "
            f"{quantities.count(plain.df)} df, {quantities.p_phrase(plain.p_value)} (with Tarone's "
            f"correction {Number(tarone.statistic)}, {quantities.p_phrase(tarone.p_value)})."
        )

    def _methods(self, common: Estimate) -> tuple[str, tuple[Reference, ...]]:
        """The methods that gave a result, and their sources."""
        breslow = citations.BRESLOW_AND_DAY
        if math.isnan(common.estimate):
            return "Cases and controls were counted by exposure in each stratum.", ()
        if common.method != "mantel-haenszel":
            return (
                f"The common odds ratio was estimated by the exact conditional method ({breslow}).",
                (breslow,),
            )
        text = (
            "The common odds ratio was estimated by the Mantel-Haenszel method, with the "
            f"Robins-Breslow-Greenland interval ({citations.ROBINS}), and by the exact "
            "conditional method."
        )
        if math.isnan(self.breslow_day().statistic):
            return text, (citations.ROBINS,)
        text += (
            f" Its homogeneity was assessed by the Breslow-Day test ({breslow}), with and without "
            f"Tarone's correction ({citations.TARONE})."
        )
        return text, (citations.ROBINS, breslow, citations.TARONE)

    def _describe(self) -> Description:
        common, exact, crude = self.odds_ratio(), self.odds_ratio("exact"), self.crude()
        listed = len(self.strata) <= _MOST_SHOWN
        shown = zip(self.strata, self._counts, strict=True) if listed else ()
        single = [*((name, Table2x2(*row, self._level)) for name, row in shown), ("Crude", crude)]
        counts = [
            Heading(who, g) for g in ("Exposed", "Unexposed") for who in ("Cases", "Controls")
        ]
        ratio, test = ratios.heading(self._level), Heading(p_heading())

        def line(name: str, found: Estimate, cells: Iterable[int] = ()) -> Line:
            people = filled(counts, *map(quantities.count, cells))
            return Line(name, people | {ratio: estimate_cell(found), test: PValue(found.p_value)})

        lines = [line(n, t.odds_ratio(), (getattr(t, x) for x in ratios.CELLS)) for n, t in single]
        for method, found in {each.method: each for each in (common, exact)}.items():
            lines.append(line(f"Common, {ratios.NAMES[method]}", found))
        remark = "A single table has Woolf's interval, or the exact one if a cell is empty."
        if not listed:
            remark += f" The {len(self.strata):,} strata are too many to list."
        caption = "Odds ratios by stratum and overall"
        table = tabulate(caption, "Stratum", (*counts, ratio, test), lines, [remark])
        forest = Forest.of(caption, "odds ratio", ratio.text, plotted(lines, ratio), self._level)
        methods, references = self._methods(common)
        name = "Mantel-Haenszel" if common.method == "mantel-haenszel" else "common"
        return Description(
            f"Odds ratio across {wording.plural(len(self.strata), 'stratum', 'strata')}",
            methods,
            f"{ratios.sentence(f'{name} odds ratio', common)} {self._homogeneity_sentence()}",
            (table,),
            (forest,),
            references,
            ("12a", "12b", "15", "17"),
            quoted=tuple(self.strata),
        )
