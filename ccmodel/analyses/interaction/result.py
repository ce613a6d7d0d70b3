"""An interaction, in the layout of Knol and VanderWeele (2012) and in a paper's words."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base, citations
from ccmodel.analyses.interaction.joint import Factor
from ccmodel.analyses.interaction.numbers import MEASURES, FoundInteraction, find
from ccmodel.common import quantities
from ccmodel.common.charts import Forest, plotted
from ccmodel.common.quantities import REFERENCE, Cell, PValue, p_heading
from ccmodel.common.results import Description, Estimate, Plotted, estimate_cell, stated
from ccmodel.common.tables import Heading, Line, Row, Table, filled, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios


@dataclass(frozen=True, eq=False, repr=False)
class Interaction(base.Further, Plotted):
    """Four joint groups against one, and the additive and multiplicative measures."""

    _found: FoundInteraction

    @property
    def reri(self) -> Estimate:
        return self._found.reri

    @property
    def attributable_proportion(self) -> Estimate:
        return self._found.attributable_proportion

    @property
    def synergy_index(self) -> Estimate:
        return self._found.synergy_index

    @property
    def ratio_of_ratios(self) -> Estimate:
        return self._found.ratio_of_ratios

    @property
    def recoded(self) -> tuple[str, ...]:
        """The factors whose reference level was changed."""
        return self._found.recoded

    def to_frame(self) -> pd.DataFrame:
        """Rows by `measure`: `joint`, `exposure_within_other`, `other_within_exposure`, and then
        the four measures. `exposure` and `other` hold the levels that a row is about.
        """
        own, other = (factor.levels for factor in self._found.factors)
        blank = (math.nan, math.nan)
        effects = [
            *(
                ("joint", own[k % 2], other[k // 2], self._found.counts[k], self._found.joint[k])
                for k in range(4)
            ),
            *(
                ("exposure_within_other", own[1], other[k], blank, self._found.within[0][k])
                for k in (0, 1)
            ),
            *(
                ("other_within_exposure", own[k], other[1], blank, self._found.within[1][k])
                for k in (0, 1)
            ),
        ]
        rows = [(*names, *counts, *e.ratios, e.p_value) for *names, counts, e in effects]
        rows += [
            (name, "", "", *blank, *(getattr(getattr(self, name), x) for x in base.NUMBERS))
            for name in MEASURES
        ]
        names = ["measure", "exposure", "other", "cases", "controls", *base.NUMBERS]
        frame = pd.DataFrame(rows, columns=names)
        return frame.drop(
            columns="controls" if self._fit.request.estimator.measure == "rate" else []
        )

    def _describe(self) -> Description:
        return describe(self._found)


def interaction(fit: Fitted, other: str, recode: bool) -> Interaction:
    found = find(fit, other, recode)
    return Interaction(fit, found.notes, found)


def describe(found: FoundInteraction) -> Description:
    fit, ratio = found.named, found.named.words.ratio
    both = naming.listed(fit, (factor.name for factor in found.factors))
    cited = [citations.KNOL, citations.HOSMER]
    methods = (
        f"The joint effects of {both} were estimated against a single reference group "
        f"({citations.KNOL}) by {_regression(found)}. Multiplicative interaction was measured by "
        f"the ratio of {ratio}s."
    )
    methods = sentences(methods, found.held)
    if not math.isnan(found.reri.estimate):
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
    if found.recoded:
        cited.append(citations.RECODING)
        methods += (
            f" {capital(naming.listed(fit, found.recoded))} "
            f"{'was' if len(found.recoded) == 1 else 'were'} recoded, so that the joint group with "
            f"the lowest {fit.words.quantity} was the reference ({citations.RECODING})."
        )
    results = f"The ratio of {ratio}s was {stated(found.ratio_of_ratios)}."
    if not math.isnan(found.joint[3].log_estimate):
        joint = stated(found.joint[3].as_estimate(found.level))
        results = (
            f"The {ratio} for {_group(found, 3)}, against {_group(found, 0)}, was {joint}. "
            f"{results}"
        )
    results += f" The relative excess risk due to interaction was {stated(found.reri)}."
    joint_table, chart = _joint(found, f"Joint effects of {both}")
    tables = (joint_table, _measures_table(found, both))
    return Description(
        f"Interaction of {both}", methods, results, tables, (chart,), tuple(cited), ("12b", "17")
    )


def _regression(found: FoundInteraction) -> str:
    fit, second = found.named, found.factors[1].name
    return phrases.regression(fit, (name for name in naming.adjustment_set(fit) if name != second))


def _level(found: FoundInteraction, factor: Factor, side: int) -> str:
    return naming.level_text(found.named, factor.name, factor.levels[side])


def _group(found: FoundInteraction, k: int) -> str:
    """`no smoking and sex “Men”`."""
    parts = []
    for factor, side in zip(found.factors, (k % 2, k // 2), strict=True):
        name, level = naming.listed(found.named, [factor.name]), _level(found, factor, side)
        said = naming.answer(level) if factor.name.isidentifier() else None
        parts.append(f"{name} “{level}”" if said is None else name if said else f"no {name}")
    return join(parts)


def _joint(found: FoundInteraction, caption: str) -> tuple[Table, Forest]:
    fit, counted = found.named, phrases.count_headings(found.named)
    ratio, test = as_ratios(fit).heading(), Heading(p_heading())

    def numbers(effect: Effect) -> dict[Heading, Cell]:
        return {ratio: naming.cell(effect), test: PValue(effect.p_value)}

    joint = []
    for k, (effect, counts) in enumerate(zip(found.joint, found.counts, strict=True)):
        people = filled(counted, *map(quantities.count, counts))
        joint.append(Line(_name(found, k), people | (numbers(effect) if k else {ratio: REFERENCE})))
    body = [Line("Joint groups", under=joint)]
    for own, other, effects in zip(found.factors, found.factors[::-1], found.within, strict=True):
        contrast = naming.against(_level(found, own, 1), _level(found, own, 0))
        lines = [
            Line(naming.conditions(fit, [(other.name, level)]), numbers(effect))
            for level, effect in zip(other.levels, effects, strict=True)
        ]
        heading = ", ".join(filter(None, (naming.label(fit, own.name).label, contrast)))
        body.append(Line(heading, under=lines))
    how = phrases.how_found(fit, (*found.joint, *found.within[0], *found.within[1]))
    remark = sentences(f"{capital(_regression(found))}.", found.held, *how)
    table = tabulate(caption, "", (*counted, ratio, test), body, [remark])
    return table, as_ratios(fit).forest(caption, plotted(joint, ratio))


def _name(found: FoundInteraction, k: int) -> str:
    """`Smoking: Yes; Sex: Men`."""
    first, second = found.factors
    given = [(first.name, first.levels[k % 2]), (second.name, second.levels[k // 2])]
    return naming.conditions(found.named, given)


def _measures_table(found: FoundInteraction, both: str) -> Table:
    names = (
        ("Relative excess risk due to interaction", "Additive", "0"),
        ("Attributable proportion", "Additive", "0"),
        ("Synergy index", "Additive", "1"),
        (f"Ratio of {found.named.words.ratio}s", "Multiplicative", "1"),
    )
    rows = tuple(
        Row((*name, estimate_cell(each), PValue(each.p_value)))
        for name, each in zip(names, (getattr(found, x) for x in MEASURES), strict=True)
    )
    columns = (
        Heading("Measure", numeric=False),
        Heading("Scale", numeric=False),
        Heading("If none"),
        Heading(f"Estimate ({quantities.level(found.level)} CI)"),
        Heading(p_heading()),
    )
    return Table(f"Measures of interaction between {both}", columns, rows)
