"""The main table: counts, and unadjusted beside adjusted estimates, for one model or several."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ccmodel.common import quantities
from ccmodel.common.quantities import Cell, PValue, Share, p_heading
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import capital, join, plural, sentences
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.report_input.gather import Models
from ccmodel.text import naming, people, rows
from ccmodel.text.estimation import how_estimated
from ccmodel.text.rows import Given
from ccmodel.text.scale import ratios_by, scale_of
from ccmodel.text.sizes import analysed, side_names, time_heading

_MOST_IN_FOOTNOTE = 6


@dataclass(frozen=True, eq=False)
class Column:
    """The estimates of one of a fit's models: `crude`, `matched` or `adjusted`."""

    name: str
    fit: Fitted
    model: str

    @cached_property
    def effects(self) -> dict[tuple[Given, str], Effect]:
        return rows.by_line(self.fit, self.fit.estimates[self.model].effects)

    @property
    def blocks(self) -> list[Given]:
        return list(dict.fromkeys(given for given, _ in self.effects))

    def cell(self, given: Given, level: str) -> Cell:
        if given in self.blocks and level == rows.reference(self.fit):
            return scale_of(self.fit).reference
        effect = self.effects.get((given, level))
        return "" if effect is None else scale_of(self.fit).cell(effect)


def unadjusted(fit: Fitted) -> Column:
    """For individually matched sets this is the matched estimate, as the crude one is biased."""
    if naming.individually_matched(fit) or fit.estimates["crude"].is_withheld:
        return Column("Unadjusted", fit, "matched")
    return Column("Unadjusted" if scale_of(fit).is_effectiveness else "Crude", fit, "crude")


def is_adjusted(fit: Fitted) -> bool:
    large_strata = fit.model.stratified and not naming.individually_matched(fit)
    return large_strata or bool(naming.adjusted_for(fit))


def columns(models: Models) -> list[Column]:
    first, *others = models.values()
    if others:
        named = [Column(name, fit, "adjusted") for name, fit in models.items()]
        plain = any(not is_adjusted(f) and people.same_people(f, first) for f in models.values())
        return named if plain else [unadjusted(first), *named]
    if is_adjusted(first):
        return [unadjusted(first), Column("Adjusted", first, "adjusted")]
    if not first.model.stratified:
        return [Column(unadjusted(first).name, first, "adjusted")]
    if first.periods:
        return [Column("Unadjusted", first, "adjusted")]
    shown = first.design.draws_controls and not first.estimates["crude"].is_withheld
    crude = [Column("Crude", first, "crude")] if shown else []
    return [*crude, Column("Matched", first, "adjusted")]


def count_headings(fit: Fitted) -> list[Heading]:
    case, control = side_names(fit.words)
    if fit.request.time:
        return [Heading(case), Heading(time_heading(fit))]
    if fit.design.has_risks:
        return [Heading("Participants"), Heading(f"{case}, n (%)")]
    return [Heading(f"{case}, n (%)"), Heading(f"{control}, n (%)")]


def _counts(fit: Fitted, tallies: Mapping[str, tuple[float, float]], level: str) -> list[Cell]:
    if level not in tallies:
        return []
    cases, others = tallies[level]
    if fit.request.time:
        show = quantities.count if fit.periods and not others % 1 else quantities.significant
        return [quantities.count(cases), show(others)]
    if fit.design.has_risks:
        return [quantities.count(cases + others), Share(cases, cases + others)]
    totals = map(sum, zip(*tallies.values(), strict=True))
    return [Share(*pair) for pair in zip(tallies[level], totals, strict=True)]


def block_name(fit: Fitted, given: Given) -> str:
    if not given:
        return f"All {fit.words.person}s"
    parts = []
    for name, level in given:
        own, text = naming.label(fit, name), naming.level_text(fit, name, level)
        if naming.is_held(fit, name):
            parts.append(f"At {naming.in_prose(own)} {naming.level_in_prose(fit, name, text)}")
        else:
            parts.append(f"{own.with_unit}: {text}")
    return "; ".join(parts)


def all_levels(shown: Iterable[Column]) -> list[str]:
    return list(dict.fromkeys(level for column in shown for level in rows.levels(column.fit)))


def table(models: Models) -> Table:
    shown, fit = columns(models), next(iter(models.values()))
    several, measure = len(models) > 1, scale_of(fit).column
    counts = count_headings(fit) if naming.shown_as_levels(fit) else []
    heads = {
        Heading(
            *((c.name, measure) if several else (f"{c.name} {measure}", "")),
            notes=(_footnote(c, fit),),
        ): c
        for c in shown
    }
    test = Heading(p_heading())
    owners: dict[Given, Fitted] = {}
    for column in shown:
        owners |= {given: column.fit for given in column.blocks if given not in owners}
    body = []
    for given, owner in owners.items():
        # An estimate at one value of a number rests on everyone, and has no counts of its own.
        held = any(naming.is_held(owner, name) for name, _ in given)
        tallies, lines = {} if held else rows.tallies(owner, given), []
        for level in all_levels(shown):
            cells = filled(counts, *_counts(owner, tallies, level))
            cells |= {head: column.cell(given, level) for head, column in heads.items()}
            effect = shown[-1].effects.get((given, level))
            if effect is not None and not math.isnan(effect.p_value):
                cells[test] = PValue(effect.p_value)
            lines.append(Line(rows.level_label(fit, level), cells))
        body += [Line(block_name(owner, given), under=lines)] if len(owners) > 1 else lines
    if several:
        sizes = {head: quantities.count(column.fit.nobs) for head, column in heads.items()}
        body.append(Line(f"{capital(fit.words.person)}s analysed", sizes))
    stub = naming.exposure_label(fit).with_unit
    found = tabulate(caption(models), stub, [*counts, *heads, *([] if several else [test])], body)
    return scale_of(fit).keyed(found, _remark(models, shown))


def caption(models: Models) -> str:
    (name, fit), *others = models.items()
    return ratios_by(fit) + (f" ({name})" if name and not others else "")


def _remark(models: Models, shown: list[Column]) -> str:
    (name, first), *others = models.items()
    if not all(people.same_people(fit, first) for _, fit in others):
        whose = naming.model_in_prose(name)
        if any(column.blocks != shown[0].blocks for column in shown):
            whose = "the first model with an estimate in their row"
        return sentences(
            f"The models were not all fitted to the same {people.units(first)}, so differences "
            f"between them may reflect {'what' if first.periods else 'who'} was analysed as well "
            "as what was adjusted for.",
            f"Counts are those of {whose}." if naming.shown_as_levels(first) else "",
        )
    text = ""
    if first.model.exposure.kind == "curved":
        text = "Estimates are read from the fitted curve at the values shown. "
    if first.design.has_risks and first.estimates["crude"].is_withheld:
        text += "Sets were left out by their outcomes, so the percentages are not risks. "
    if len(shown) > 1 and not others:
        text += f"P values are for the {shown[-1].name.lower()} estimates."
    return text.strip()


def _footnote(column: Column, first: Fitted) -> str:
    fit = column.fit
    text = how_estimated(fit, column.model)
    if column.model == "crude" and (naming.individually_matched(fit) or fit.model.matching.columns):
        text += " It is for comparison only, as ignoring the matching can bias it."
    if column.model == "adjusted" and (others := fit.model.partners):
        text += (
            f" The model has a product term with {naming.listed(fit, others)}, "
            "and so gives no overall estimate."
        )
    cases = plural(fit.model.sample.cases, fit.words.case)
    size = f"N = {quantities.count(fit.nobs)} ({cases if fit.design.has_risks else analysed(fit)})"
    text += f" Based on {fit.periods.analysed}." if fit.periods else f" {size}."
    if not is_adjusted(fit) and not people.same_people(fit, first):
        text += (
            f" It rests on other {people.units(fit)} than the first unadjusted estimate, and so "
            "can differ."
        )
    elif not people.same_people(fit, first):
        own = unadjusted(fit)
        values = [
            str(scale_of(fit).cell(effect))
            + (f" for {rows.level_in_prose(fit, level)}" if len(own.effects) > 1 else "")
            for (_, level), effect in own.effects.items()
        ]
        if len(values) <= _MOST_IN_FOOTNOTE:
            text += (
                f" In these {fit.words.person}s the {own.name.lower()} estimate was {join(values)}."
            )
    return text
