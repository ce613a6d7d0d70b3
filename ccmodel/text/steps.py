"""What a step of a fit's flow is called in a paper."""

from __future__ import annotations

from ccmodel.data.steps import Reason, Step
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming


def step_label(fit: Fitted, step: Step) -> str:
    if step.kind == "count" and step.source == "sampling" and step.cause == "data":
        return f"{step.label}, as cases or potential controls"
    if step.source == "sets" and not fit.periods:
        lacking = fit.words.case if step.reason is Reason.NO_CASE else fit.words.control
        group = fit.words.group if naming.individually_matched(fit) else "stratum"
        return f"In a {group} with no {lacking}"
    if (step.cause or step.source) not in ("missing", "range") or step.column is None:
        return step.label
    if step.column == fit.response.name:
        return "Lost to follow-up" if fit.design.follows_people else "Outcome not known"
    if step.column in fit.request.strata and naming.individually_matched(fit):
        return f"In no {fit.words.group}"
    return step.reason.label(naming.listed(fit, [step.column])) if step.reason else step.label
