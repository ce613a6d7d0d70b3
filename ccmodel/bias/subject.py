"""What is to be corrected: a fit, a table, pairs or a bare ratio, read into one shape."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ccmodel.analyses.base import require_own_effect
from ccmodel.analyses.counts.matched import Pairs
from ccmodel.analyses.counts.single import Table2x2
from ccmodel.analyses.counts.stratified import StratifiedTables
from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.public import record_of, unwrap
from ccmodel.common.results import Estimate
from ccmodel.data.study_design import CASE_CONTROL, Measure, Vocabulary
from ccmodel.kernels.stratified import Array
from ccmodel.model.estimates import own_estimates
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.text import naming

_ODDS = CASE_CONTROL.words["odds"]
_PAIRS = np.array([[1, 1, 0, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 0, 1, 1]], float).reshape(4, 2, 2)
_NO_SINGLE_EFFECT = ("product-term", "exposure-in-covariate", "no-intercept")


@dataclass(frozen=True, eq=False)
class Subject:
    """`name` is as in "the matched odds ratio", and `within` says what it allows for.

    Counts come as a stack of `tables`, each with its `copies`; a fit comes as its `model`, and
    `exposed` is then a sentence that names the levels taken as exposed and unexposed.
    """

    observed: Estimate
    name: str
    words: Vocabulary = _ODDS
    within: str = ""
    tables: tuple[Array, Array] | None = None
    model: Model | None = None
    exposed: str = ""
    fit: Fitted | None = None

    @property
    def is_bare(self) -> bool:
        """Whether it is a ratio without its data."""
        return self.model is None and self.tables is None

    @property
    def measure(self) -> Measure:
        return "odds" if self.model is None else self.model.estimator.measure

    @property
    def is_odds(self) -> bool:
        return self.measure == "odds"


def read(result: object, exposed: object, level: float | None, bare: str = "odds ratio") -> Subject:
    """`bare` is what to call a ratio that comes without its data."""
    level = None if level is None else checks.confidence(level)
    if isinstance(fit := unwrap(result), Fitted):
        subject = _from_fit(fit, exposed, level)
    elif exposed is not None:
        raise CCModelError("`exposed` names a level of a fit's exposure. Leave it out here.")
    elif isinstance(result, Table2x2 | StratifiedTables | Pairs):
        subject = _from_counts(result, level)
    else:
        subject = Subject(_from_numbers(result, level), bare, replace(_ODDS, ratio=bare))
    if math.isnan(subject.observed.estimate):
        raise CCModelError(
            f"The {subject.name} has no estimate, so there is nothing to correct. Its notes say "
            "why."
        )
    return subject


def _from_counts(result: Table2x2 | StratifiedTables | Pairs, level: float | None) -> Subject:
    seen = result.odds_ratio(level=level)
    if isinstance(result, Pairs):
        copies = np.array(
            [result.both, result.case_only, result.control_only, result.neither], float
        )
        return Subject(seen, "matched odds ratio", _ODDS, "within matched pairs", (_PAIRS, copies))
    stack = np.asarray(record_of(result).basis)
    tables = stack, np.ones(len(stack))
    if isinstance(result, Table2x2):
        return Subject(seen, "odds ratio", tables=tables)
    return Subject(seen, "common odds ratio", _ODDS, "within strata", tables)


def _from_numbers(result: Any, level: float | None) -> Estimate:
    if isinstance(result, Estimate) and result.is_ratio:
        if level not in (None, result.level):
            raise CCModelError("This estimate has its own confidence level. Leave `level` out.")
        return result
    if isinstance(result, Real):
        ratio, low, high = checks.number("result", result, above=0), math.nan, math.nan
    elif isinstance(result, list | tuple) and len(result) == 3:
        ratio, low, high = (checks.number("result", x, above=0) for x in result)
        if not low < ratio < high:
            raise CCModelError("`result` must read: the ratio, its lower limit, its upper limit.")
    else:
        raise CCModelError(
            "`result` must come from `cc.fit`, `cc.table2x2` or `cc.pairs`, or be a ratio, alone "
            "or with its limits as in `[2.5, 1.4, 4.5]`."
        )
    return Estimate(ratio, low, high, math.nan, "given", level or 0.95)


def _from_fit(fit: Fitted, exposed: object, level: float | None) -> Subject:
    model, words = fit.model, fit.words
    groups = model.exposure_groups
    if groups is None:
        raise CCModelError(
            f"A bias analysis compares the exposed with the unexposed, but `{fit.exposure}` is not "
            "fitted as levels against a reference. Fit it in categories, or as yes and no."
        )
    require_own_effect(model, "cc.bias")
    for note in fit.notes:
        entangled = note.code == "collinear" and note.serious
        if entangled or note.code in _NO_SINGLE_EFFECT:
            raise CCModelError(
                f"This fit has no single effect of `{fit.exposure}` to correct. {note.message} "
                "Simplify the model, or fit each subgroup on its own."
            )
    if level not in (None, model.estimator.level):
        model = replace(model, estimator=replace(model.estimator, level=level))
    reference = groups.levels[model.reference]
    levels = [name for name in groups.levels if name != reference]
    if exposed is None and len(levels) > 1:
        raise CCModelError(
            f"`{fit.exposure}` has several levels. Name the one to compare with `{reference}` as "
            f"`exposed`: {wording.quote(levels, 12, 'or')}."
        )
    chosen = levels[0] if exposed is None else checks.choice("exposed", level_name(exposed), levels)
    effect = own_estimates(model).effects[levels.index(chosen)]
    if model.exposure.kind == "linear":
        effect = effect.per(float(np.ptp(groups.numbers)))

    covariates = naming.adjusted_for(fit)
    sets = "strata" if model.sample.large_strata else f"{words.group}s"
    allowed = [sets] if model.stratified else []
    allowed += [f"levels of {naming.listed(fit, covariates)}"] if covariates else []
    kind = (
        "adjusted" if covariates or model.sample.large_strata else "matched" if allowed else "crude"
    )
    name = naming.exposure(fit)
    one, other = (naming.exposure_level(fit, x) for x in (chosen, reference))
    return Subject(
        effect.as_estimate(model.estimator.level),
        f"{kind} {words.ratio} for {name} ({one} versus {other})",
        words,
        (f"within {' and '.join(allowed)}" if allowed else ""),
        model=model,
        fit=fit,
        exposed=f"For {name}, “{one}” counts as exposed and “{other}” as unexposed.",
    )
