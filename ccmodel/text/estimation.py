"""How an estimate and its interval were found, in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ccmodel.common.wording import capital, clauses, sentences
from ccmodel.data.study_design import Measure
from ccmodel.model import tabular
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text.caveats import caveats
from ccmodel.text.method_names import method_name
from ccmodel.text.naming import adjustment_set, individually_matched, listed, strata_words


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
    text = f"{clauses(text, kinds)}."
    shown = found.effects if effects is None else effects
    return sentences(text, *caveats(effect.note for effect in shown))


def intervals(
    fit: Fitted, model: str, effects: Iterable[Effect] | None = None, *, tested: bool = True
) -> str:
    """How the limits and P values of a model were found; empty if it has none."""
    found = fit.estimates[model]
    shown = found.effects if effects is None else effects
    return interval_names(shown, found.method, fit.measure, tested=tested)


def interval_names(
    effects: Iterable[Effect], method: str, measure: Measure, *, tested: bool = True
) -> str:
    """An estimate of 0 or infinity has no standard error, and so may have another kind of limit."""
    shown = [e for e in effects if e.interval]
    used = list(dict.fromkeys(e.interval for e in shown if math.isfinite(e.log_estimate)))
    extreme = list(dict.fromkeys(e.interval for e in shown if e.interval not in used))
    kinds = [_interval_name(kind, method, measure, tested) for kind in (*used, *extreme)]
    if used:
        kinds[len(used) :] = (f"{name} for an estimate of 0 or ∞" for name in kinds[len(used) :])
    return ", or ".join(kinds)


def _interval_name(kind: str, method: str, measure: Measure, tested: bool) -> str:
    # The name of Poisson regression of risks says already that its errors are robust.
    said = method == "poisson" and measure == "risk"
    pooled = "Robins-Breslow-Greenland" if measure == "odds" else "Greenland-Robins"
    profile = "penalised profile-likelihood" if method == "firth" else "profile-likelihood"
    limits, test, after = {
        "wald": ("Wald", "", ""),
        "robust": ("Wald", "", "" if said else " from robust standard errors"),
        "quasi": ("Wald", "", ", scaled for overdispersion"),
        "profile": (profile, "likelihood-ratio ", ""),
        "mantel-haenszel": (pooled, "Cochran-Mantel-Haenszel ", ""),
        "exact": ("exact", "", ""),
    }[kind]
    return f"{limits} intervals{f' and {test}P values' if tested else ''}{after}"
