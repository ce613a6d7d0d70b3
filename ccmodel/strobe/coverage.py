"""The status of each item of the checklist. Nothing is ticked because a heading exists."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ccmodel.analyses.factors.numbers import Factors
from ccmodel.common.wording import quote
from ccmodel.data.study_design import StudyDesign
from ccmodel.model.fitted import Counted
from ccmodel.report_input.gather import Addition, ReportInput
from ccmodel.strobe.checklist import Item, checklist
from ccmodel.strobe.prompts import prompt
from ccmodel.text import forms, naming
from ccmodel.text.definitions import definitions

Status = Literal["reported", "provided", "partial", "missing", "not-applicable"]
STATUSES: tuple[Status, ...] = ("reported", "provided", "partial", "missing", "not-applicable")
# The items that only the authors can write, with their topics.
WRITTEN = {
    "1b": "abstract",
    "2": "background",
    "3": "objectives",
    "4": "design",
    "5": "setting",
    "6a": "participants",
    "7": "variables",
    "8": "measurement",
    "9": "bias",
    "10": "study_size",
    "12e": "sensitivity",
    "18": "key_results",
    "19": "limitations",
    "20": "interpretation",
    "21": "generalisability",
    "22": "funding",
}
# An analysis adds to these, but cannot complete them.
_NEVER_COMPLETED = ("4", "6a", "7", "8", "13a", "13b", "16a", "18", "19", "20")
_METHODS = "statistical-methods"
_RECRUITMENT = "as `cc.Study(recruitment=...)`"


@dataclass(frozen=True)
class Coverage:
    """`parts` are ids of the report's sections, tables and figures.

    `wanted` are the topics of the authors' text that would complete the item, and `advice` is
    anything else that there is to do.
    """

    status: Status
    parts: tuple[str, ...] = ()
    wanted: tuple[str, ...] = ()
    advice: str = ""

    def to_do(self, design: StudyDesign) -> str:
        asks = (f"{prompt(topic, design)} (text `{topic}`)." for topic in self.wanted)
        return " ".join(filter(None, (*asks, self.advice)))


def _reported(*parts: str) -> Coverage:
    return Coverage("reported", parts)


_NONE = Coverage("not-applicable")
_IN_METHODS = _reported(_METHODS)
_GROUPS_UNEXPLAINED = Coverage("partial", (_METHODS,), ("quantitative_variables",))


def part_of(topic: str) -> str:
    """The id of the section that holds the authors' text on a topic."""
    inside = ("confounders", "sensitivity")
    return _METHODS if topic in inside else topic.replace("_", "-")


def assess(inputs: ReportInput) -> dict[Item, Coverage]:
    found = {number: _written(inputs, topic) for number, topic in WRITTEN.items()}
    if "design" not in inputs.text:
        found["4"] = Coverage("partial", ("design",), ("design",))
    if inputs.design.follows_people:
        found["6a"] = _written(inputs, "participants", "follow_up")
    found |= {"1a": _reported("title"), **_participants(inputs)}
    found |= _survey(inputs) if inputs.survey else _methods(inputs) | _results(inputs)
    found |= _of_factors(inputs, inputs.factors) if inputs.factors else {}
    lacking = _beyond_first_table(inputs)
    return {
        item: lacking.get(item.number) or _credit(item.number, found[item.number], inputs.additions)
        for item in checklist(inputs.design)
    }


def _beyond_first_table(inputs: ReportInput) -> dict[str, Coverage]:
    """The items that a first table of the authors' choosing lacks the variables for."""
    tables = [each for each in inputs.additions if each.is_first_table]
    if not tables or not inputs.exposure_models:
        return {}
    fit, held = inputs.first, {name for each in tables for name in each.description.columns}
    gaps = (step.column for step in fit.flow.steps if step.source == "missing")
    counted = naming.shown_as_levels(fit) or inputs.is_population
    needs = {
        "14b": set(fit.model.sources).intersection(gaps) - held,
        "15": set() if counted else fit.model.exposure_sources - held,
    }
    return {
        number: Coverage(
            "partial", (tables[0].name,), advice=f"Add {quote(sorted(names))} to `cc.table1`."
        )
        for number, names in needs.items()
        if names
    }


def without(found: Mapping[Item, Coverage], dropped: Collection[str]) -> dict[Item, Coverage]:
    """What is left when the authors leave these parts out of the report."""
    left = dict(found)
    for item, each in found.items():
        if gone := [part for part in each.parts if part in dropped]:
            parts = tuple(part for part in each.parts if part not in gone)
            left[item] = replace(each, parts=parts)
            # The text says all that these ask for.
            if not parts or item.number not in ("13a", "13b", "17"):
                advice = f"{each.advice} Add {quote(gone[:1])} to `parts`.".strip()
                status: Status = "partial" if parts else "missing"
                left[item] = Coverage(status, parts, each.wanted, advice)
    return left


def _of_factors(inputs: ReportInput, factors: Factors) -> dict[str, Coverage]:
    table = _reported("risk-factors")
    found = {"14b": table, "15": table}
    found["16a"] = _estimates(inputs, "risk-factors", len(factors.models) > 1)
    if not inputs.has_traits:
        found["14a"] = Coverage("missing", advice="Describe the participants with `cc.table1`.")
    banded = any(factor.is_banded for factor in factors.fitted)
    if banded:
        found["16b"] = table
    numeric = banded or any(factor.form for factor in factors.fitted)
    if numeric and "quantitative_variables" not in inputs.text:
        found["11"] = _GROUPS_UNEXPLAINED if banded else _IN_METHODS
    if inputs.is_population:
        found["16c"] = table
    return found


def _estimates(inputs: ReportInput, table: str, adjusted: bool) -> Coverage:
    parts = ("main-results", table)
    if "confounders" in inputs.text:
        return _reported(*parts, _METHODS)
    if adjusted:
        return Coverage("partial", parts, ("confounders",))
    advice = "Adjust for confounders, or say why none was needed (text `confounders`)."
    return Coverage("partial", parts, advice=advice)


def _written(inputs: ReportInput, *topics: str) -> Coverage:
    given = tuple(part_of(topic) for topic in topics if topic in inputs.text)
    wanted = tuple(topic for topic in topics if topic not in inputs.text)
    return Coverage("missing" if not given else "partial" if wanted else "provided", given, wanted)


def _credit(number: str, found: Coverage, additions: Iterable[Addition]) -> Coverage:
    is_method = int(number.rstrip("abcde")) <= 12
    parts = [
        each.methods_part if is_method else each.results_part
        for each in additions
        if number in each.description.items
    ]
    if not parts:
        return found
    found = replace(found, parts=tuple(dict.fromkeys((*found.parts, *parts))))
    if number in _NEVER_COMPLETED or (number in ("11", "12d") and found.status == "partial"):
        return replace(found, status="partial") if found.status == "missing" else found
    return Coverage("reported", found.parts)


def _participants(inputs: ReportInput) -> dict[str, Coverage]:
    flow, parts = inputs.flow, ("participant-flow", "flow")
    before = [step for step in flow.steps if step.source == "recruitment"]
    counts = reasons = Coverage("reported", parts)
    if not before and not (inputs.survey and inputs.survey.has_response_rates):
        advice = f"Add the numbers eligible and invited before the data, {_RECRUITMENT}."
        counts = Coverage("partial", parts, advice=advice)
        advice = f"Add why eligible people did not take part, {_RECRUITMENT}."
        reasons = Coverage("partial", parts, advice=advice)
    elif (
        flow.arms
        and not inputs.is_population
        and not any("cases" in step.counts for step in before)
    ):
        advice = f"Count the cases and the controls apart before the data too, {_RECRUITMENT}."
        counts = Coverage("partial", parts, advice=advice)
    return {"13a": counts, "13b": reasons, "13c": _reported("flow")}


def _survey(inputs: ReportInput) -> dict[str, Coverage]:
    advice = "Describe the participants. The report of a fit from `cc.fit` has such a table."
    return {
        **dict.fromkeys(("6b", "11", "12b", "14c", "16b", "16c", "17"), _NONE),
        **dict.fromkeys(("12a", "12c", "12d"), _IN_METHODS),
        **dict.fromkeys(("15", "16a"), _reported("main-results")),
        "14a": Coverage("missing", advice=advice),
        "14b": _reported("flow"),
    }


def _methods(inputs: ReportInput) -> dict[str, Coverage]:
    fits = inputs.models.values()
    quantities = _IN_METHODS if any(map(forms.of_numbers, fits)) else _NONE
    if "quantitative_variables" in inputs.text:
        quantities = Coverage("provided", ("quantitative-variables", *quantities.parts))
    elif any(map(forms.banded, fits)):
        quantities = _GROUPS_UNEXPLAINED
    return {
        "6b": _matching(inputs),
        "11": quantities,
        "12a": _IN_METHODS,
        "12b": _IN_METHODS if any(f.modifications or f.model.partners for f in fits) else _NONE,
        "12c": _IN_METHODS,
        "12d": _allowance(inputs),
    }


def _matching(inputs: ReportInput) -> Coverage:
    parts = ("design",) if inputs.is_matched else ()
    if "matching" in inputs.text:
        return Coverage("provided", (*parts, "matching"))
    if not inputs.is_matched:
        return _NONE
    if inputs.matching or not inputs.design.can_be_matched:
        return Coverage("reported", parts)
    advice = "Or name the factors, as `cc.Study(matching=[...])`."
    return Coverage("partial", parts, ("matching",), advice)


def _allowance(inputs: ReportInput) -> Coverage:
    """Item 12d: how the analysis allowed for the matching, the losses or the sampling."""
    if inputs.design.follows_people:
        if "follow_up" in inputs.text:
            return Coverage("provided", ("follow-up", _METHODS))
        lost = forms.lost_to_follow_up(inputs.first)
        return _IN_METHODS if lost else Coverage("partial", (_METHODS,), ("follow_up",))
    if inputs.design.is_survey:
        return _IN_METHODS
    if not inputs.is_matched:
        return _NONE
    if all(forms.matching_ignored(fit, inputs.matching) for fit in inputs.models.values()):
        advice = "Allow for the matching with `strata`, or say why it was ignored."
        return Coverage("partial", (_METHODS,), advice=advice)
    return _IN_METHODS


def _results(inputs: ReportInput) -> dict[str, Coverage]:
    fits, first = inputs.models.values(), inputs.first
    whom = described = _reported("characteristics")
    if first.periods and first.counted is not Counted.DAYS:
        described = _reported("participant-flow", "descriptive-data")
        advice = "Describe the cases, such as their age and sex (text `results`)."
        whom = Coverage("partial", ("descriptive-data",), advice=advice)
    estimates = _estimates(
        inputs, "estimates", any(map(naming.adjusted_for, inputs.exposure_models.values()))
    )
    if any(note.code == "not-converged" for fit in fits for note in fit.notes):
        advice = f"{estimates.advice} A model did not converge, and has no estimates."
        estimates = replace(estimates, status="partial", advice=advice.strip())
    follow_up = _written(inputs, "follow_up")
    if first.request.time:
        follow_up = _reported("descriptive-data", *follow_up.parts)
    advice = "Group the exposure with `cut()` for its absolute risks."
    absolute = Coverage("partial", ("main-results",), advice=advice)
    subgroups = _reported("estimates") if any(fit.model.partners for fit in fits) else _NONE
    if any(fit.modifications for fit in fits):
        subgroups = _reported("effect-modification", "modification")
    counted = "estimates" if naming.shown_as_levels(first) else "characteristics"
    # The methods give the bands where a chosen first table lacks them, or their names hide them.
    is_chosen = any(each.is_first_table for each in inputs.additions)
    bands = _IN_METHODS if is_chosen or any(map(definitions, inputs.described)) else described
    return {
        "14a": whom,
        "14b": described,
        "14c": follow_up,
        "15": _reported("descriptive-data" if inputs.is_population else counted),
        "16a": estimates,
        "16b": bands if any(map(forms.banded, inputs.described)) else _NONE,
        "16c": absolute if inputs.is_population else _NONE,
        "17": subgroups,
    }
