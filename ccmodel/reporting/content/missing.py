"""What the methods say of missing values, and of others whom a model could not use."""

from __future__ import annotations

from collections.abc import Iterator

from ccmodel.common.wording import as_subject, capital, join, plural
from ccmodel.model.gaps import is_filled_by_derive, kept_missing
from ccmodel.report_input.gather import ReportInput
from ccmodel.text import forms, naming, people
from ccmodel.text.modification import absence, absent_as


def missing_values(inputs: ReportInput) -> list[str]:
    fits = list(inputs.models.values())
    steps = [s for flow in [f.flow for f in fits] or [inputs.flow] for s in flow.steps]
    steps = [step for step in steps if step.counts["total"]]
    kept = list(dict.fromkeys(_kept(inputs)))
    filled = any(is_filled_by_derive(fit.study, fit.model) for fit in fits)
    none = "" if inputs.imputed or filled else ", and no values were imputed"
    where = "in a model were left out of it" if fits else "needed were left out"
    if any(step.source == "missing" and step.column for step in steps):
        whom = "In the main analysis, those" if inputs.imputed else "Those"
        sentences = [
            f"{whom} with a missing value of any {'other ' if kept else ''}variable {where} "
            f"(complete-case analysis){'' if kept else none}."
        ]
    else:
        which = f"in the model{'s' if len(fits) > 1 else ''}" if fits else "analysed"
        chosen = any(step.source in ("exclusion", "sampling") for step in steps)
        text = f"no {'other ' if kept else ''}values of the variables {which} were missing"
        text += " once they had been derived." if filled else "."
        sentences = [f"Among those included, {text}" if chosen else capital(text)]
    if inputs.factors and any(
        b.people[0] < fits[0].nobs for f in inputs.factors.fitted for b in filter(None, [f.own])
    ):
        sentences = [
            "Those with a missing value of any variable in a model were left out of that model "
            f"(complete-case analysis){none}."
        ]
    return [*kept, *sentences, *(_left_out(inputs) if fits else ())]


def _kept(inputs: ReportInput) -> Iterator[str]:
    for name, fit in inputs.models.items():
        for gap in kept_missing(fit.model):
            which = naming.model_in_prose(name) if name else "the model"
            yield (
                f"{as_subject(naming.listed(fit, [gap.column]))} was missing for "
                f"{plural(gap.people, fit.words.person)}, who "
                f"{'was' if gap.people == 1 else 'were'} kept in {which} {gap.method}."
            )


def _left_out(inputs: ReportInput) -> Iterator[str]:
    fits, fit = inputs.models.values(), inputs.first
    steps = [step for each in fits for step in each.flow.steps]
    if unseen := [s.column for s in steps if s.cause == "missing" and s.column]:
        yield (
            "Those with no value of "
            f"{join((naming.listed(fit, [x]) for x in dict.fromkeys(unseen)), 'or')} could not be "
            "sampled."
        )
    outside = dict.fromkeys(
        naming.listed(each, [step.column])
        for each in fits
        for step in each.flow.steps
        if step.source == "range" and step.column and step.column != each.request.time
    )
    if outside:
        yield f"Those whose {join(outside, 'or')} lay outside its categories were left out."
    if causes := {why for f in fits for m in f.modifications if m.unknown for why in absence(f, m)}:
        yield (
            f"Those whose value of a subgroup variable was {absent_as(causes)} were left out of "
            "that subgroup analysis."
        )
    if fit.design.follows_people and any(map(forms.lost_to_follow_up, fits)):
        yield "Participants lost to follow-up, whose outcome was not known, were left out."
    if any(step.source == "sets" for step in steps) and not fit.periods:
        groups = capital(f"{fit.words.group}s") if naming.individually_matched(fit) else "Strata"
        yield (
            f"{groups} with no {fit.words.case} or no {fit.words.control} carry no "
            "information, and were left out."
        )
    if not all(people.same_people(each, fit) for each in fits):
        yield f"The models were not all fitted to the same {people.units(fit)}."
