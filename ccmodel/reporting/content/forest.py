"""The forest plot of an exposure's estimates, overall and within subgroups."""

from __future__ import annotations

from collections.abc import Sequence

from ccmodel.common.charts import Forest, ForestRow
from ccmodel.common.wording import bracketed, clauses
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.modification import Modification
from ccmodel.report_input.gather import Models
from ccmodel.reporting.content import estimates
from ccmodel.reporting.content.captions import with_remarks
from ccmodel.text import naming, rows
from ccmodel.text.caveats import caveats
from ccmodel.text.scale import scale_of

_MOST_ROWS, _MOST_NAMED = 30, 8


def forest(
    models: Models, subgroups: Sequence[tuple[str, Fitted, Modification]], least: int
) -> Forest | None:
    """None where there are fewer estimates than the `least`."""
    fit, shown = next(iter(models.values())), estimates.columns(models)
    levels, reference = estimates.all_levels(shown), rows.reference(fit)
    compared = [level for level in levels if level != reference]
    lines = []
    for column in shown:
        if len(compared) == 1 and column.blocks == [()]:
            lines.append(_row(fit, column.name, column.effects[(), compared[0]], False))
            continue
        if len(compared) == 1:
            lines.append(ForestRow(column.name, heading=True))
            lines += [
                _row(fit, estimates.block_name(column.fit, g), e)
                for (g, _), e in column.effects.items()
            ]
            continue
        for given in column.blocks:
            name = clauses(column.name, naming.conditions(column.fit, given))
            lines.append(ForestRow(name, heading=True))
            for level in levels:
                label = rows.level_label(fit, level)
                if cell := column.cell(given, level):
                    lines.append(ForestRow.of(label, cell, indent=True))
    within = _subgroups(subgroups) if len(compared) == 1 else []
    within = within if len(lines) + len(within) <= _MOST_ROWS else []
    if sum(not (line.heading or line.reference) for line in (*lines, *within)) < least:
        return None
    caption = estimates.caption(models)
    if len(compared) == 1:
        caption += _contrast(fit, compared[0], reference)
    caption += f"{', overall and within subgroups' if within else ''}."
    if len(models) == 1 and (names := naming.adjustment_set(fit)) and len(names) <= _MOST_NAMED:
        which = "The adjusted and the subgroup estimates" if within else "Adjusted estimates"
        caption += f" {which} allow for {naming.listed(fit, names)}."
    effects = [effect for column in shown for effect in column.effects.values()]
    for _, own, each in subgroups if within else ():
        strata = each.strata if naming.has_named_strata(own, each) else ()
        effects += [effect for stratum in strata for effect in stratum.effects]
    plot = scale_of(fit).forest(caption, (*lines, *within))
    return with_remarks(plot, caveats(effect.note for effect in effects))


def _contrast(fit: Fitted, level: str, reference: str | None) -> str:
    if reference is None:
        return f", {naming.exposure_label(fit).step}" if not level else ""
    return bracketed("", naming.against(*(rows.level_label(fit, x) for x in (level, reference))))


def _subgroups(subgroups: Sequence[tuple[str, Fitted, Modification]]) -> list[ForestRow]:
    lines = []
    for name, fit, each in subgroups:
        crossed = any(effect.given for effect in fit.effects)
        if crossed or not naming.has_named_strata(fit, each):
            continue
        modifier = each.modifier.name
        heading = naming.label(fit, modifier).with_unit + (f" ({name})" if name else "")
        lines.append(ForestRow(heading, heading=True))
        lines += [
            _row(fit, naming.level_text(fit, modifier, stratum.name), naming.scaled(fit, effect))
            for stratum in each.strata
            for effect in stratum.effects
        ]
    return lines


def _row(fit: Fitted, label: str, effect: Effect, indent: bool = True) -> ForestRow:
    return ForestRow.of(label, scale_of(fit).cell(effect), indent=indent)
