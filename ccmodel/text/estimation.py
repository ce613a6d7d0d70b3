"""How an estimate and its interval were found, in words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from ccmodel.common.wording import capital
from ccmodel.data.study_design import Measure
from ccmodel.model import tabular
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text.caveats import caveats
from ccmodel.text.method_names import method_name
from ccmodel.text.naming import adjustment_set, individually_matched, listed, strata_words

_INTERVALS = {
    "wald": "Wald intervals and P values",
    "robust": "Wald intervals and P values from robust standard errors",
    "quasi": "Wald intervals and P values, scaled for overdispersion",
    "profile": "profile-likelihood intervals and likelihood-ratio P values",
    "mantel-haenszel": "Robins-Breslow-Greenland intervals and Cochran-Mantel-Haenszel P values",
    "exact": "exact intervals and P values",
}


def how_estimated(fit: Fitted, model: str, effects: Sequence[Effect] | None = None) -> str:
    """The method of `crude`, `matched`, `mantel-haenszel` or `adjusted`, and its caveats.

    Given other `effects` than the exposure's, it names their intervals and no tests.
    """
    found, request = fit.estimates[model], fit.request
    strata = () if model == "crude" else request.strata
    measure, sets = request.estimator.measure, individually_matched(fit)
    text = capital(method_name(found.method, measure, bool(strata)))
    if found.method in ("mantel-haenszel", "exact"):
        others = [] if model in ("crude", "matched") else tabular.stratifiers(fit.model)
        names = [*strata, *(variable.name for variable in others)]
        names = [fit.words.group, *names[len(strata) :]] if strata and sets else names
        text += f", stratified by {listed(fit, names)}" if names else ", with no strata"
    else:
        text += f" within {strata_words(fit)}" if strata else ""
        if model == "adjusted" and (names := adjustment_set(fit)):
            text += f", adjusted for {listed(fit, names)}"
        elif model == "crude" and request.strata:
            text += f", ignoring the {strata_words(fit)}"
    kinds = intervals(fit, model, effects, tested=effects is None)
    text = f"{text}; {kinds}." if kinds else f"{text}."
    shown = found.effects if effects is None else effects
    return " ".join([text, *caveats(effect.note for effect in shown)])


def intervals(
    fit: Fitted, model: str, effects: Iterable[Effect] | None = None, *, tested: bool = True
) -> str:
    """How the limits and P values of a model were found; empty if it has none."""
    found = fit.estimates[model]
    shown = found.effects if effects is None else effects
    return interval_names(shown, found.method, fit.request.estimator.measure, tested=tested)


def interval_names(
    effects: Iterable[Effect], method: str, measure: Measure, *, tested: bool = True
) -> str:
    """An estimate of 0 or infinity has no standard error, and so may have another kind of limit."""
    shown = [e for e in effects if e.interval]
    used = list(dict.fromkeys(e.interval for e in shown if math.isfinite(e.log_estimate)))
    extreme = list(dict.fromkeys(e.interval for e in shown if e.interval not in used))
    kinds = [_INTERVALS[name] for name in used]
    kinds += [_INTERVALS[name] + (" for an estimate of 0 or ∞" if used else "") for name in extreme]
    if "robust" in method_name(method, measure, False):
        kinds = [kind.removesuffix(" from robust standard errors") for kind in kinds]
    if not tested:
        kinds = [re.sub(r" and ([\w-]+ )?P values", "", kind) for kind in kinds]
    if measure != "odds":
        kinds = [kind.replace("Robins-Breslow-Greenland", "Greenland-Robins") for kind in kinds]
    if method == "firth":
        kinds = [kind.replace("profile-", "penalised profile-") for kind in kinds]
    return ", or ".join(kinds)
