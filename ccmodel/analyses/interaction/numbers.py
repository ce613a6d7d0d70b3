"""`Fit.interaction`: the joint effects of two binary factors, on both scales."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccmodel.analyses import base
from ccmodel.analyses.interaction.additive import additive
from ccmodel.analyses.interaction.joint import Joint, joint_model
from ccmodel.analyses.interaction.result import Interaction
from ccmodel.common import checks
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Estimate
from ccmodel.common.wording import plural, quote
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.further_variables import further_variable
from ccmodel.model.matching import MATCHING_FACTOR, same_quantity
from ccmodel.text import naming

_FEW = 5


def interaction(fit: Fitted, other: str, recode: bool) -> Interaction:
    recode = checks.flag("recode", recode)
    base.require_own_terms(fit.model, "interaction()")
    joint = joint_model(*further_variable(checks.column("other", other), fit.request, fit.model))
    model, level = joint.model, joint.model.estimator.level
    start = joint.lowest() if recode else 0
    order = np.arange(4) ^ start
    groups = joint.contrasts[order] - joint.contrasts[start]
    effects = [Effect(0, note="reference"), *(model.effect(weights) for weights in groups[1:])]
    within = tuple((effects[k], model.effect(groups[3] - groups[3 - k])) for k in (1, 2))
    product = model.effect(groups[3] - groups[2] - groups[1])
    logs = np.array([effect.log_estimate for effect in effects[1:]])
    covariance = model.solution.contrast_covariance(groups[1:])
    if any(math.isnan(effect.log_low) for effect in (*effects[1:], product)):
        covariance = np.full_like(covariance, np.nan)
    measures = additive(logs, covariance, level)
    notes = list(_model_notes(fit, joint, start))
    estimable = [*within[0], product, *([] if joint.matched_on else (*effects, *within[1]))]
    notes += base.effect_notes(estimable, "A joint effect, and each measure that rests on it,")
    if not math.isnan(measures[0].estimate):
        notes += _additive_notes(fit, joint, logs, measures[2])
    return Interaction(
        fit,
        announce(notes),
        *measures,
        ratio_of_ratios=product.as_estimate(level),
        _factors=joint.factors(start),
        _counts=tuple((int(cases), int(controls)) for cases, controls in joint.counts[order]),
        _effects=tuple(effects),
        _within=within,
        _named=replace(fit, model=model),
        _held=_held(fit, joint),
    )


def _held(fit: Fitted, joint: Joint) -> str:
    if not joint.forms or joint.matched_on:
        return ""
    what = naming.listed(fit, joint.pair[1].sources)
    return (
        f"The model kept {what} as a covariate. Each of its two groups was taken at its "
        f"own average of {what} among the {fit.words.control}s."
    )


def _model_notes(fit: Fitted, joint: Joint, start: int) -> Iterator[Note]:
    first, second = joint.factors(start)
    yield from base.regression_notes(joint.model)
    for factor in (first, second):
        if factor.recoded:
            message = (
                f"`{factor.name}` was recoded, with `{factor.levels[0]}` as its reference, so that "
                f"every {fit.words.ratio} is against the lowest joint group. Additive measures "
                "are not valid for a preventive factor. All results here follow the new coding."
            )
            yield Note("recoded", message, column=factor.name)
    if joint.replaced:
        message = (
            f"`{second.name}` takes the place of {quote(joint.replaced)} in this model, as it "
            "splits people in the same way."
        )
        yield Note("covariate-replaced", message, column=second.name)
    if unknown := fit.model.sample.n - joint.model.sample.n:
        message = (
            f"`{second.name}` has no value for {plural(unknown, 'person', 'people')}, who are "
            "left out of this analysis."
        )
        yield Note("missing-modifier", message, column=second.name)
    if joint.matched_on:
        cause = "is the same within every set" if joint.is_constant else "was matched on"
        message = (
            f"`{second.name}` {cause}, so its own effect, and with it additive interaction, cannot "
            f"be estimated. The effect of `{first.name}` at each of its levels can."
        )
        code = "constant-within-sets" if joint.is_constant else MATCHING_FACTOR
        yield Note(code, message, serious=True, column=second.name)
    elif twins := _twins(fit, joint):
        fact = (
            f"`{second.name}` is a grouping of {quote(twins)}, which the model adjusts for. Its "
            "own effect is then only the step at its boundary, and the additive measures mislead."
        )
        remedy = 'Name it by an expression of that column, as in `interaction("age > 60")`.'
        yield advice_note("factor-in-covariate", fact, remedy, serious=True, column=second.name)


def _twins(fit: Fitted, joint: Joint) -> list[str]:
    """The covariates that hold the second factor under another name, or between them."""
    model, own = joint.model, joint.pair[1].sources
    others = [v for v in model.covariates if set(v.sources) != set(own)]
    for parts in (own, *(made.sources for made in fit.study.derivations(own)[-1:])):
        holding = [v for v in others if set(v.sources) <= set(parts)]
        if len(parts) > 1 and {name for v in holding for name in v.sources} == set(parts):
            return [v.name for v in holding]
    rows, single = model.sample.rows, others if len(own) == 1 else []
    return [
        v.name
        for v in single
        if any(same_quantity(fit.dataset, rows, own[0], x) for x in v.sources)
    ]


def _additive_notes(
    fit: Fitted, joint: Joint, logs: np.ndarray, synergy: Estimate
) -> Iterator[Note]:
    if (logs[:2] < -1e-8).any():
        fact = "A factor is preventive as coded, so the additive measures may mislead."
        remedy = "Leave `recode` out to take the lowest joint group as the reference."
        yield advice_note("preventive", fact, remedy, serious=True)
    if math.isnan(synergy.estimate):
        message = (
            "The synergy index is undefined, as the joint effect or the sum of the separate "
            "effects is not above that of the reference."
        )
        yield Note("synergy-undefined", message)
    if joint.counts[:, : 2 if joint.model.estimator.measure == "odds" else 1].min() < _FEW:
        message = (
            f"A joint group has a count below {_FEW}, so the intervals of the additive measures "
            "are rough."
        )
        yield Note("sparse-data", message)
    yield from base.odds_notes(fit, "The additive measures")
