"""An interaction, in the layout of Knol and VanderWeele (2012) and in a paper's words."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base
from ccmodel.analyses.interaction.joint import Factor
from ccmodel.common import citations, quantities
from ccmodel.common.charts import Forest, plotted
from ccmodel.common.quantities import REFERENCE, Cell, PValue, p_heading, with_ci
from ccmodel.common.results import (
    NUMBERS,
    Description,
    Estimate,
    Plotted,
    estimate_cell,
    numbers_of,
    stated,
)
from ccmodel.common.tables import Heading, Line, Table, filled, listing, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios

MEASURES = ("reri", "attributable_proportion", "synergy_index", "ratio_of_ratios")


@dataclass(frozen=True, eq=False, repr=False)
class Interaction(base.Further, Plotted):
    """Four joint groups against one, and the additive and multiplicative measures."""

    reri: Estimate
    attributable_proportion: Estimate
    synergy_index: Estimate
    ratio_of_ratios: Estimate
    _factors: tuple[Factor, Factor]
    # By joint group: the cases and the controls, and the effect against the first group.
    _counts: tuple[tuple[int, int], ...]
    _effects: tuple[Effect, ...]
    # For each factor, its effect at each level of the other.
    _within: tuple[tuple[Effect, ...], ...]
    # The fit with the joint model in place of its own, for the names of its variables.
    _named: Fitted
    # A sentence on where other forms of the second factor were held, if there are any.
    _held: str

    @property
    def recoded(self) -> tuple[str, ...]:
        """The factors whose reference level was changed."""
        return tuple(factor.name for factor in self._factors if factor.recoded)

    def to_frame(self) -> pd.DataFrame:
        """Rows by `measure`: `joint`, `exposure_within_other`, `other_within_exposure`, and then
        the four measures. `exposure` and `other` hold the levels that a row is about.
        """
        own, other = (factor.levels for factor in self._factors)
        blank: tuple[float, float] = (math.nan, math.nan)
        effects: list[tuple[str, str, str, tuple[float, float], Effect]] = [
            ("joint", own[k % 2], other[k // 2], self._counts[k], self._effects[k])
            for k in range(4)
        ]
        first, second = self._within
        effects += [("exposure_within_other", own[1], other[k], blank, first[k]) for k in (0, 1)]
        effects += [("other_within_exposure", own[k], other[1], blank, second[k]) for k in (0, 1)]
        rows = [(*names, *counts, *e.ratios, e.p_value) for *names, counts, e in effects]
        rows += [(name, "", "", *blank, *numbers_of(getattr(self, name))) for name in MEASURES]
        names = ["measure", "exposure", "other", "cases", "controls", *NUMBERS]
        frame = pd.DataFrame(rows, columns=names)
        return frame.drop(columns="controls" if self._fit.measure == "rate" else [])

    def _describe(self) -> Description:
        fit, ratio = self._named, self._named.words.ratio
        both = naming.listed(fit, (factor.name for factor in self._factors))
        cited = [citations.KNOL, citations.HOSMER]
        methods = (
            f"The joint effects of {both} were estimated against a single reference group "
            f"({citations.KNOL}) by {self._regression()}. Multiplicative interaction was measured "
            f"by the ratio of {ratio}s."
        )
        methods = sentences(methods, self._held)
        if not math.isnan(self.reri.estimate):
            methods += (
                " Additive interaction was measured by the relative excess risk due to interaction "
                "(RERI), the attributable proportion and the synergy index, with intervals by the "
                f"delta method ({citations.HOSMER})."
            )
            if base.estimand(fit) == "odds":
                methods += (
                    " These rest on odds ratios, and so assume that the outcome is "
                    f"rare{base.rarity(fit)}."
                )
        else:
            cited.pop()
        if self.recoded:
            cited.append(citations.RECODING)
            methods += (
                f" {capital(naming.listed(fit, self.recoded))} "
                f"{'was' if len(self.recoded) == 1 else 'were'} recoded, so that the joint group "
                f"with the lowest {fit.words.quantity} was the reference ({citations.RECODING})."
            )
        results = f"The ratio of {ratio}s was {stated(self.ratio_of_ratios)}."
        if not math.isnan(self._effects[3].log_estimate):
            joint = stated(self._effects[3].as_estimate(self._level))
            results = (
                f"The {ratio} for {self._group(3)}, against {self._group(0)}, was {joint}. "
                f"{results}"
            )
        results += f" The relative excess risk due to interaction was {stated(self.reri)}."
        joint_table, chart = self._joint(f"Joint effects of {both}")
        tables = (joint_table, self._measures_table(both))
        return Description(
            f"Interaction of {both}",
            methods,
            results,
            tables,
            (chart,),
            tuple(cited),
            ("12b", "17"),
            columns=tuple(fit.model.sources),
        )

    def _regression(self) -> str:
        fit, second = self._named, self._factors[1].name
        return phrases.regression(
            fit, (name for name in naming.adjustment_set(fit) if name != second)
        )

    def _level_text(self, factor: Factor, side: int) -> str:
        return naming.level_text(self._named, factor.name, factor.levels[side])

    def _group(self, k: int) -> str:
        """`no smoking and sex “Men”`."""
        parts = []
        for factor, side in zip(self._factors, (k % 2, k // 2), strict=True):
            name, level = naming.listed(self._named, [factor.name]), self._level_text(factor, side)
            said = naming.answer(level) if factor.name.isidentifier() else None
            parts.append(f"{name} “{level}”" if said is None else name if said else f"no {name}")
        return join(parts)

    def _joint(self, caption: str) -> tuple[Table, Forest]:
        fit, counted = self._named, phrases.count_headings(self._named)
        ratio, test = as_ratios(fit).heading(), Heading(p_heading())

        def numbers(effect: Effect) -> dict[Heading, Cell]:
            return {ratio: naming.cell(effect), test: PValue(effect.p_value)}

        joint = []
        for k, (effect, counts) in enumerate(zip(self._effects, self._counts, strict=True)):
            people = filled(counted, *map(quantities.count, counts))
            joint.append(
                Line(self._name(k), people | (numbers(effect) if k else {ratio: REFERENCE}))
            )
        body = [Line("Joint groups", under=joint)]
        for own, other, effects in zip(
            self._factors, self._factors[::-1], self._within, strict=True
        ):
            contrast = naming.against(self._level_text(own, 1), self._level_text(own, 0))
            lines = [
                Line(naming.conditions(fit, [(other.name, level)]), numbers(effect))
                for level, effect in zip(other.levels, effects, strict=True)
            ]
            heading = ", ".join(filter(None, (naming.label(fit, own.name).label, contrast)))
            body.append(Line(heading, under=lines))
        how = phrases.how_found(fit, (*self._effects, *self._within[0], *self._within[1]))
        remark = sentences(f"{capital(self._regression())}.", self._held, *how)
        table = tabulate(caption, "", (*counted, ratio, test), body, [remark])
        return table, as_ratios(fit).forest(caption, plotted(joint, ratio))

    def _name(self, k: int) -> str:
        """`Smoking: Yes; Sex: Men`."""
        first, second = self._factors
        given = [(first.name, first.levels[k % 2]), (second.name, second.levels[k // 2])]
        return naming.conditions(self._named, given)

    def _measures_table(self, both: str) -> Table:
        names = (
            ("Relative excess risk due to interaction", "Additive", "0"),
            ("Attributable proportion", "Additive", "0"),
            ("Synergy index", "Additive", "1"),
            (f"Ratio of {self._named.words.ratio}s", "Multiplicative", "1"),
        )
        found = (getattr(self, name) for name in MEASURES)
        rows = (
            (*name, estimate_cell(x), PValue(x.p_value))
            for name, x in zip(names, found, strict=True)
        )
        columns = (
            Heading("Scale", numeric=False),
            "If none",
            with_ci("Estimate", self._level),
            p_heading(),
        )
        return listing(f"Measures of interaction between {both}", "Measure", columns, rows)
