"""The results in words, from the same values as the tables. They claim no cause."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ccmodel.common import quantities, rounding
from ccmodel.common.wording import capital, in_sentence, join, plural
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.effects import Effect
from ccmodel.model.estimates import change
from ccmodel.model.fitted import Fitted
from ccmodel.model.nesting import exposure_test
from ccmodel.report_input.gather import Models
from ccmodel.reporting.content import estimates
from ccmodel.reporting.content.estimates import Column
from ccmodel.text import cautions, naming, people, phrases, rows
from ccmodel.text.scale import scale_of
from ccmodel.text.sizes import analysed, person_time, time_unit
from ccmodel.text.spread import Spread, quartiles

_MOST_ESTIMATES, _MOST_NAMED = 6, 6


def exposure_counts(fit: Fitted) -> str:
    """How common the exposure was or, where people were not sampled by it, the outcome."""
    sample, words, tallies = fit.model.sample, fit.words, rows.tallies(fit)
    if fit.design.has_risks:
        withheld = fit.request.has_exposure and fit.estimates["crude"].is_withheld
        no_risk = withheld or not fit.shows_risks
        share = "" if no_risk else f" ({quantities.percent(sample.cases / sample.n)})"
        outcome = "" if fit.counts_events else naming.outcome_name(fit)
        return (
            f"Among the {plural(sample.n, words.person)} analysed there "
            f"{'was' if sample.cases == 1 else 'were'} {plural(sample.cases, words.case)}"
            f"{f' of {outcome}' if outcome else ''}{share}."
        )
    if not tallies or fit.periods:
        return ""
    base, exposure = str(rows.reference(fit)), naming.exposure(fit)
    totals = (sample.cases, sample.controls)
    shares = join(
        f"{quantities.percent((total - n) / total)} in {word}s ({total - n:,.0f} of {total:,})"
        for total, n, word in zip(totals, tallies[base], (words.case, words.control), strict=True)
    )
    other, *more = (level for level in tallies if level != base)
    if more:
        exposure += f" other than {rows.level_in_prose(fit, base)}"
    elif not rows.is_presence(fit):
        exposure += f" {rows.level_in_prose(fit, other)}"
    return f"Among those analysed, the frequency of {exposure} was {shares}."


def follow_up(fit: Fitted) -> str:
    """The total time at risk and, where a row is a person, its median."""
    sample = fit.model.sample
    if sample.time is None or not fit.design.follows_people:
        return ""
    own = naming.label(fit, fit.request.time or "")
    unit = time_unit(own)
    total = quantities.significant(float(sample.weighted(sample.time).sum()))
    text = f"Follow-up came to {total} {person_time(own)}"
    if sample.y.max() > 1 or sample.clusters is not None:
        return f"{text}."
    spread = Spread.of(sample.time, sample.weights)
    low, middle, high = map(spread.number, quartiles(sample.time, sample.weights).tolist())
    return (
        f"{text}, with a median of {middle} {unit or 'units'} (interquartile range {low} to "
        f"{high})."
    )


def main(models: Models) -> list[str]:
    """The first sentence gives the first column of the table."""
    shown = estimates.columns(models)
    fit, several = shown[0].fit, len(models) > 1
    if shown[0].model == "crude" and naming.individually_matched(fit):
        crude = f"Ignoring the matching, it {_values(shown[0], False)}."
        return [_opening(shown[1]), *_reading(shown[1]), crude]
    sentences = [_opening(shown[0], several and shown[0].model == "adjusted", len(shown) == 1)]
    for column in shown[1:]:
        lead = _adjustment(column.fit)
        lead = f"In {naming.model_in_prose(column.name)}, {lead}" if several else capital(lead)
        if not people.same_people(column.fit, fit):
            lead += f" and with {analysed(column.fit)}"
        is_other = {x for _, x in column.effects} != {x for _, x in shown[0].effects}
        sentences.append(f"{lead}, it {_values(column, not several, named=is_other)}.")
    if several:
        return [*sentences, *_reading(shown[-1], f" of {naming.model_in_prose(shown[-1].name)}")]
    return [*sentences, *_change(shown[0], shown[-1]), *_reading(shown[-1])]


def _adjustment(fit: Fitted) -> str:
    names = list(dict.fromkeys(naming.adjustment_set(fit)))
    if fit.model.stratified and not naming.individually_matched(fit):
        names = [*fit.request.strata, *names]
    if any(effect.given for effect in fit.effects):
        crossed = {name for e in fit.effects for name, _ in e.given}
        names = [name for name in names if name not in crossed]
        if not names:
            return "with the product term"
    if not names:
        return "with no adjustment"
    what = naming.listed(fit, names) if len(names) <= _MOST_NAMED else f"{len(names)} variables"
    return f"after adjustment for {what}"


def _opening(column: Column, named: bool = False, tested: bool = True) -> str:
    fit, reference = column.fit, rows.reference(column.fit)
    own, exposure = naming.exposure_label(fit), naming.exposure(fit)
    levels = [rows.level_label(fit, level) for level in rows.levels(fit) if level != reference]
    kind = "" if named else f"{column.name.lower()} "
    scale = scale_of(fit)
    subject, outcome = f"the {kind}{scale.name}", naming.outcome_name(fit)
    if outcome:
        subject += f" {'against' if scale.is_effectiveness else 'of'} {outcome}"
    if scale.is_effectiveness and rows.is_presence(fit):
        subject = f"the {kind}{scale.of(exposure)}{f' against {outcome}' if outcome else ''}"
    elif reference is None:
        subject += f" for {exposure}" + (f", {own.step}," if "" in rows.levels(fit) else "")
    elif rows.is_presence(fit):
        subject += f" for {exposure}"
    elif len(levels) == 1:
        other, base = (
            naming.level_in_prose(fit, fit.exposure, text)
            for text in (levels[0], rows.level_label(fit, reference))
        )
        subject += f" for {exposure} ({other} against {base})"
    else:
        subject += f" for {exposure}, against {rows.level_in_prose(fit, reference)},"
    if named:
        subject = f"in {naming.model_in_prose(column.name)}, {_adjustment(fit)}, {subject}"
    return f"{capital(subject)} {_values(column, tested and not named)}."


def _values(column: Column, tested: bool, *, named: bool = False) -> str:
    """`was 2.00 (95% CI 1.20 to 3.40)`, with each level if there are several or it is `named`."""
    fit, effects = column.fit, column.effects
    known = [effect for effect in effects.values() if not math.isnan(effect.log_estimate)]
    if not known:
        return "could not be estimated"
    if len(effects) > _MOST_ESTIMATES:
        return f"ranged from {scale_of(fit).span(known)}"
    several = named or len({level for _, level in effects}) > 1
    parts = []
    for k, ((given, level), effect) in enumerate(effects.items()):
        text = scale_of(fit).phrase(effect, named=not k, tested=tested and len(effects) == 1)
        text += f" for {rows.level_in_prose(fit, level)}" if several else ""
        parts.append(f"{text} {naming.among(fit, given)}".strip())
    return f"was {join(parts)}"


def _change(before: Column, after: Column) -> list[str]:
    """For one comparison of levels. Per unit of a number, the change depends on the unit."""
    if before is after or len(after.effects) > 1 or before.effects.keys() != after.effects.keys():
        return []
    moved = change(*before.effects.values(), *after.effects.values())
    if (
        math.isnan(moved)
        or not naming.shown_as_levels(after.fit)
        or scale_of(after.fit).is_effectiveness
    ):
        return []
    if not moved:
        return ["Adjustment did not change the estimate."]
    small = rounding.settled(abs(moved)) < 0.01
    size = "less than 1%" if small else quantities.percent(abs(moved), 0)
    return [f"Adjustment {'raised' if moved > 0 else 'lowered'} the estimate by {size}."]


def _reading(column: Column, of: str = "") -> list[str]:
    effects: Sequence[Effect] = list(column.effects.values())
    if not all(effect.log_low <= 0 <= effect.log_high for effect in effects):
        return []
    intervals = f"interval{of} includes" if len(effects) == 1 else f"intervals{of} include"
    intervals += f" {scale_of(column.fit).null}"
    none = "so the data are compatible with an association in either direction, or with none."
    fit = column.fit
    if len(effects) == 1 and fit.model.exposure.kind != "curved":
        return [f"The confidence {intervals}, {none}"]
    test = exposure_test(fit.model)
    if math.isnan(test.p_value) or fit.from_tables:
        return [f"The confidence {intervals}."]
    joint = f"{phrases.test_name(test)}, {phrases.test_phrase(test)}"
    if test.p_value >= 1 - fit.confidence:
        return [
            f"The confidence {intervals}, and a test of the exposure as a whole gave no clear "
            f"evidence of an association ({joint})."
        ]
    return [
        f"The confidence {intervals}, but a test of the exposure as a whole gave evidence of an "
        f"association ({joint})."
    ]


def warnings(models: Models, *, brief: bool = False) -> list[str]:
    """Each serious note in a paper's words, once. `brief` omits what a table shows by itself."""
    sources: dict[str, dict[str, None]] = {}
    for name, fit in models.items():
        for note in fit.notes:
            wanted = note.serious or (note.code == "sparse-data" and note.column is None)
            # A figure that few clusters bear on has its own caveat.
            shown = note.code == "separation" or (note.code == FEW_CLUSTERS and note.column)
            if wanted and not (brief and (shown or not note.serious)):
                sources.setdefault(cautions.caution(fit, note), {})[name] = None
    sentences = []
    for text, names in sources.items():
        which = join(map(naming.model_in_prose, names))
        sentences.append(f"In {which}, {in_sentence(text)}" if any(names) else text)
    return sentences
