"""An interaction, in the layout of Knol and VanderWeele (2012) and in a paper's words."""

from __future__ import annotations

import math

from ccmodel.analysis.further import base, prose, sources
from ccmodel.analysis.further.interaction import MEASURES, Interaction
from ccmodel.analysis.further.joint import Factor
from ccmodel.analysis.telling import naming
from ccmodel.common import rounding
from ccmodel.common.charts import Forest, ForestRow
from ccmodel.common.results import Description
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import capital, join


def describe(found: Interaction, decimals: int) -> Description:
    fit, ratio = found._named, found._named._words.ratio
    both = naming.listed(fit, (factor.name for factor in found._factors))
    cited = [sources.KNOL, sources.HOSMER]
    methods = (
        f"The joint effects of {both} were estimated against a single reference group "
        f"({sources.KNOL}) by {_regression(found)}. Multiplicative interaction was measured by the "
        f"ratio of {ratio}s."
    )
    methods = prose.sentences(methods, found._held)
    if not math.isnan(found.reri.estimate):
        methods += (
            " Additive interaction was measured by the relative excess risk due to interaction "
            "(RERI), the attributable proportion and the synergy index, with intervals by the "
            f"delta method ({sources.HOSMER})."
        )
        if base.estimand(fit) == "odds":
            methods += (
                " These rest on odds ratios, and so assume that the outcome is "
                f"rare{base.rarity(fit)}."
            )
    else:
        cited.pop()
    if found.recoded:
        cited.append(sources.RECODING)
        methods += (
            f" {capital(naming.listed(fit, found.recoded))} "
            f"{'was' if len(found.recoded) == 1 else 'were'} recoded, so that the joint group with "
            f"the lowest {ratio.removesuffix(' ratio')} was the reference ({sources.RECODING})."
        )
    results = f"The ratio of {ratio}s was {prose.stated(found.ratio_of_ratios, decimals)}."
    if not math.isnan(found._joint[3].log_estimate):
        joint = prose.stated(found._joint[3].as_estimate(found._level), decimals)
        results = (
            f"The {ratio} for {_group(found, 3)}, against {_group(found, 0)}, was {joint}. "
            f"{results}"
        )
    results += (
        f" The relative excess risk due to interaction was {prose.stated(found.reri, decimals)}."
    )
    tables = (
        _joint_table(found, f"Joint effects of {both}", decimals),
        _measures_table(found, both, decimals),
    )
    chart = _forest(found, f"Joint effects of {both}", decimals)
    return Description(
        f"Interaction of {both}", methods, results, tables, (chart,), tuple(cited), ("12b", "17")
    )


def _regression(found: Interaction) -> str:
    fit, second = found._named, found._factors[1].name
    return prose.regression(fit, (name for name in naming.adjustment_set(fit) if name != second))


def _level(found: Interaction, factor: Factor, side: int) -> str:
    return naming.level_text(found._named, factor.name, factor.levels[side])


def _group(found: Interaction, k: int) -> str:
    """`no smoking and sex “Men”`."""
    parts = []
    for factor, side in zip(found._factors, (k % 2, k // 2), strict=True):
        name, level = naming.listed(found._named, [factor.name]), _level(found, factor, side)
        plain = {"Yes": name, "No": f"no {name}"} if factor.name.isidentifier() else {}
        parts.append(plain.get(level, f"{name} “{level}”"))
    return join(parts)


def _joint_cell(found: Interaction, k: int, decimals: int) -> str:
    return naming.cell(found._joint[k], decimals) if k else prose.reference_cell(decimals)


def _joint_table(found: Interaction, caption: str, decimals: int) -> Table:
    fit, counted = found._named, prose.count_headings(found._named)
    blank = [""] * len(counted)
    rows = [Row(("Joint groups", *blank, "", ""), heading=True)]
    for k, (effect, counts) in enumerate(zip(found._joint, found._counts, strict=True)):
        people = map(rounding.count, counts[: len(counted)])
        numbers = (_joint_cell(found, k, decimals), rounding.p_value(effect.p_value) if k else "")
        rows.append(Row((_name(found, k), *people, *numbers), indent=True))
    for own, other, effects in zip(
        found._factors, found._factors[::-1], found._within, strict=True
    ):
        contrast = f"{_level(found, own, 1)} against {_level(found, own, 0)}"
        heading = f"{naming.label(fit, own.name).label}, {contrast}"
        rows.append(Row((heading, *blank, "", ""), heading=True))
        for level, effect in zip(other.levels, effects, strict=True):
            where = naming.conditions(fit, [(other.name, level)])
            numbers = (naming.cell(effect, decimals), rounding.p_value(effect.p_value))
            rows.append(Row((where, *blank, *numbers), indent=True))
    columns = (Heading("", numeric=False), *counted, prose.ratio_heading(fit), Heading("P"))
    remark = f"{capital(_regression(found))}."
    how = prose.how_found(fit, (*found._joint, *found._within[0], *found._within[1]))
    return Table(caption, columns, tuple(rows), (prose.sentences(remark, found._held, *how),))


def _name(found: Interaction, k: int) -> str:
    """`Smoking: Yes; Sex: Men`."""
    first, second = found._factors
    given = [(first.name, first.levels[k % 2]), (second.name, second.levels[k // 2])]
    return naming.conditions(found._named, given)


def _measures_table(found: Interaction, both: str, decimals: int) -> Table:
    names = (
        ("Relative excess risk due to interaction", "Additive", "0"),
        ("Attributable proportion", "Additive", "0"),
        ("Synergy index", "Additive", "1"),
        (f"Ratio of {found._named._words.ratio}s", "Multiplicative", "1"),
    )
    rows = tuple(
        Row((*name, each._cell(decimals), rounding.p_value(each.p_value)))
        for name, each in zip(names, (getattr(found, x) for x in MEASURES), strict=True)
    )
    columns = (
        Heading("Measure", numeric=False),
        Heading("Scale", numeric=False),
        Heading("If none"),
        Heading(f"Estimate ({rounding.level(found._level)} CI)"),
        Heading("P"),
    )
    return Table(f"Measures of interaction between {both}", columns, rows)


def _forest(found: Interaction, caption: str, decimals: int) -> Forest:
    rows = tuple(
        ForestRow(_name(found, k), _joint_cell(found, k, decimals), *effect.ratios, reference=not k)
        for k, effect in enumerate(found._joint)
    )
    fit = found._named
    return Forest(caption, capital(fit._words.ratio), prose.ratio_heading(fit).text, rows)
