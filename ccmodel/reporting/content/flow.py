"""The participant flow, as a diagram and in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ccmodel.common import quantities
from ccmodel.common.charts import FlowChart
from ccmodel.common.wording import capital, in_sentence, join, plural
from ccmodel.data.flow_chart import flow_chart
from ccmodel.data.steps import SET_ASIDE, Reason, Step
from ccmodel.model.fitted import Fitted
from ccmodel.report_input.gather import ReportInput
from ccmodel.text import naming, people, rows
from ccmodel.text.steps import step_label

_SUPPLIED = "Available for analysis"
_REASONS = {
    "exclusion": "under the study's criteria",
    "missing": "for incomplete data",
    "range": "for values out of range",
    "sets": "because they were left with no one to be compared with",
}


def _names(inputs: ReportInput) -> dict[str, str]:
    """What each arm is called, in the singular."""
    if inputs.is_population or inputs.survey:
        return {"exposed": "exposed participant", "unexposed": "unexposed participant"}
    return {"cases": inputs.first.words.case, "controls": inputs.first.words.control}


def person(inputs: ReportInput) -> str:
    return "participant" if inputs.survey else inputs.first.words.person


def _label(inputs: ReportInput, step: Step) -> str:
    if step.reason is Reason.SUPPLIED:
        return _SUPPLIED if inputs.flow.eligible is None else "Took part"
    if inputs.survey:
        if step.source != "missing" or step.column is None:
            return step.label
        return Reason.MISSING.label(in_sentence(inputs.study.labels[step.column].label))
    return step_label(inputs.first, step)


def _steps(inputs: ReportInput) -> list[Step]:
    """In a paper's words, with a count of those included between exclusions and missing values."""
    steps: list[Step] = []
    for step in inputs.flow.steps:
        last = steps[-1] if steps else None
        if last and step.source == "data" and last.kind == "count" and last.counts == step.counts:
            steps[-1] = replace(last, source="data")
            continue
        if last and last.source == "exclusion" and step.source in SET_ASIDE:
            rest = [s for s in inputs.flow.steps if s.source in (*SET_ASIDE, "analysed")]
            counts = {group: sum(s.counts[group] for s in rest) for group in step.counts}
            steps += [] if inputs.survey else [Step("count", "Included", counts, "data")]
        steps.append(replace(step, label=_label(inputs, step)))
    return steps


def chart(inputs: ReportInput) -> FlowChart:
    steps, arms = _steps(inputs), inputs.flow.arms
    caption = f"Flow of {person(inputs)}s through the study"
    if not all(people.same_people(fit, inputs.first) for fit in inputs.models.values()):
        caption += f", for {naming.model_in_prose(next(iter(inputs.models)))}"
    names = tuple(capital(f"{name}s") for name in _names(inputs).values())
    if arms and inputs.is_population:
        names, caption = ("Exposed", "Unexposed"), caption + _meaning(inputs)
    return flow_chart(steps, arms, caption, names)


def _meaning(inputs: ReportInput) -> str:
    fit = inputs.first
    levels = sorted(rows.levels(fit), key=lambda level: level == rows.reference(fit))
    shown = [rows.level_label(fit, level) for level in levels]
    by = f", by {naming.exposure(fit)}"
    if len(shown) < 2 or rows.is_presence(fit):
        return by
    if len(shown) > 2:
        return f"{by}. Unexposed means “{shown[-1]}”"
    return f"{by}. Exposed means “{shown[0]}”, and unexposed “{shown[1]}”"


def _heads(inputs: ReportInput, step: Step, took_part: bool = True) -> str:
    """`63 cases and 252 controls`, or `315 participants` where the groups do not make it up."""
    names, counts = _names(inputs), step.counts
    if not inputs.is_population and sum(counts.get(g, -1) for g in names) == counts["total"]:
        return join(plural(counts[g], name) for g, name in names.items() if counts[g]) or "nobody"
    return plural(counts["total"], *((person(inputs),) if took_part else ("person", "people")))


def _excluded(whom: str, left: Sequence[Step]) -> str:
    totals: dict[str, int] = {}
    for step in left:
        words = _REASONS[step.cause or step.source]
        totals[words] = totals.get(words, 0) + step.counts["total"]
    total = sum(totals.values())
    if len(left) <= 4:
        each = (f"{in_sentence(s.label)}, n = {s.counts['total']:,}" for s in left)
        detail = f" ({'; '.join(each) if len(left) > 1 else in_sentence(left[0].label)})"
    elif len(totals) == 1:
        detail = f" {words}"
    else:
        detail = ": " + join(f"{n:,} {words}" for words, n in totals.items())
    return f"Of the {whom}, {total:,} {'was' if total == 1 else 'were'} excluded{detail}."


def _drawn(steps: Sequence[Step], supplied: Step) -> list[str]:
    """From the source of a draw to its rows, with everyone who could not be drawn."""
    source, *_, drawn = (step for step in steps if step.kind == "count")
    left = [s for s in steps if s.kind == "excluded" and s.cause not in (None, "sets")]
    left = [step for step in left if step.counts["total"]]
    people, cases = (source.counts[g] - sum(s.counts[g] for s in left) for g in ("total", "cases"))
    whole = f"{plural(source.counts['total'], 'person', 'people')} in the source"
    sentences = [_excluded(whole, left)] if left else []
    sentences.append(
        f"From {'the remaining ' if left else ''}{plural(people, 'person', 'people')}, of whom "
        f"{cases:,} were cases, {drawn.counts['total']:,} were sampled."
    )
    if supplied.counts["total"] > drawn.counts["total"]:
        sentences.append(
            "Some served in several sets, and are counted in each from here on, which makes "
            f"{supplied.counts['total']:,}."
        )
    return sentences


def other_criteria(fit: Fitted, first: Fitted) -> str:
    """How the named exclusions of a model differ from those that the diagram shows."""
    own, shown = (
        {s.label: s.counts["total"] for s in each.flow.steps if "exclusion" in (s.source, s.cause)}
        for each in (fit, first)
    )
    more = "; ".join(f"{in_sentence(k)}, n = {n:,}" for k, n in own.items() if k not in shown)
    fewer = "; ".join(in_sentence(label) for label in shown if label not in own)
    parts = (
        more and f"after further exclusions ({more})",
        fewer and f"without some of the exclusions ({fewer})",
    )
    return f", {join(filter(None, parts))}" if more or fewer else ""


def in_words(inputs: ReportInput, model: str) -> list[str]:
    """The sentences on who took part, who left, and who was analysed in the `model`."""
    flow, sentences, where = inputs.flow, [], f" in {model}" if model else ""
    steps = [replace(step, label=_label(inputs, step)) for step in flow.steps]
    supplied = next(step for step in steps if step.source == "data")
    source = next(step for step in steps if step.source in ("sampling", "data"))
    if (eligible := flow.eligible) is not None and (rates := flow.participation):
        names = {g: name for g, name in _names(inputs).items() if g in rates}
        shares = join(f"{quantities.percent(rates[g])} of {name}s" for g, name in names.items())
        sentences.append(
            f"Of {_heads(inputs, eligible, False)} {eligible.standing.value}, "
            f"{_heads(inputs, source)} took part "
            f"({shares or quantities.percent(rates['total'])})."
        )
    if source is not supplied:
        sentences += _drawn([s for s in steps if s.source == "sampling"], supplied)
    before = ("recruitment", "sampling")
    left = [s for s in steps if s.kind == "excluded" and s.source not in before]
    left = [step for step in left if step.counts["total"]]
    if not left:
        return [*sentences, f"All {_heads(inputs, steps[-1])} were analysed{where}."]
    what = plural(supplied.counts["total"], person(inputs))
    return [
        *sentences,
        _excluded(f"{what} sampled" if supplied.reason is Reason.SAMPLED else what, left),
        f"This left {_heads(inputs, steps[-1])} for analysis{where}.",
    ]
