"""Attributable fractions, in a paper's words."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base
from ccmodel.analyses.attributable.fractions import Fractions, prevented
from ccmodel.common import citations, quantities, style
from ccmodel.common.results import NUMBERS, Description, Estimate, numbers_of, scaled_cell
from ccmodel.common.tables import Heading, listing
from ccmodel.text import naming, phrases


@dataclass(frozen=True, eq=False, repr=False)
class AttributableFraction(base.Further):
    """The share of cases that the exposure accounts for, if its effect is causal.

    The `exposed` are everyone not at the reference level. A preventive exposure has negative
    fractions.
    """

    exposed: Estimate
    population: Estimate
    _shares: tuple[Fractions, ...]
    _from_tables: bool

    def to_frame(self) -> pd.DataFrame:
        """Rows by `measure` (`attributable`, and `prevented` for a preventive exposure), `among`
        (`exposed` or `population`) and `level`, which is `All` for the exposure as a whole.
        """
        rows = []
        for share in self._shares:
            for among in ("exposed", "population"):
                found = {"attributable": getattr(share, among)}
                if self.exposed.estimate < 0 and not share.level:
                    found["prevented"] = prevented(found["attributable"])
                for measure, each in found.items():
                    numbers = numbers_of(each)[:3]
                    rows.append((measure, among, share.level or "All", share.cases, *numbers))
        return pd.DataFrame(rows, columns=["measure", "among", "level", "cases", *NUMBERS[:3]])

    def _describe(self) -> Description:
        fit, places = self._fit, style.current().decimals - 1
        kind, exposed, population = "attributable to", self.exposed, self.population
        lines = [
            (self._name(share.level), share.cases, share.exposed, share.population)
            for share in self._shares
        ]
        if exposed.estimate < 0:
            kind, exposed, population = "prevented by", prevented(exposed), prevented(population)
            lines.append(("Prevented fraction", lines[-1][1], exposed, population))
        rows = (
            (name, quantities.count(cases), *(scaled_cell(each, 100, places) for each in two))
            for name, cases, *two in lines
        )
        group = f"Fraction, % ({quantities.level(self._level)} CI)"
        among = (Heading(name, group) for name in ("Among the exposed", "In the population"))
        columns = (Heading(f"Exposed {fit.words.case}s"), *among)
        contrast = phrases.contrast(fit, whole=True)
        table = listing(f"Fractions attributable to {contrast}", "", columns, rows)
        results = (
            f"If the association is causal, the fraction of {naming.outcome(fit)} {kind} "
            f"{contrast} was {_stated(exposed, places)} among the exposed, and "
            f"{_stated(population, places)} in the population."
        )
        by_influence = self.population.method == "influence"
        variance = citations.DAHLQWIST if by_influence else citations.GREENLAND
        source = "the Mantel-Haenszel method" if self._from_tables else phrases.regression(fit)
        methods = (
            "Attributable fractions were computed from the exposure of the cases "
            f"({citations.BRUZZI}) and from {fit.words.ratio}s estimated by {source}. Their "
            "intervals were found on the scale of log(1 − fraction), by the "
            f"{'influence-function' if by_influence else 'delta'} method ({variance}). They "
            "assume that the association is causal and that the cases represent those in the "
            "population."
        )
        if base.estimand(fit) == "odds":
            methods += (
                " The odds ratio stands in for the risk ratio, so the outcome must be "
                f"rare{base.rarity(fit)}."
            )
        cited = (citations.BRUZZI, variance)
        return Description("Attributable fractions", methods, results, (table,), (), cited, ("17",))

    def _name(self, level: str) -> str:
        if level:
            return naming.exposure_level(self._fit, level)
        return "All levels" if len(self._shares) > 1 else "Attributable fraction"


def _stated(found: Estimate, places: int) -> str:
    return scaled_cell(found, 100, places).stated(found.level, unit="%")
