"""The review of a model that was fitted by statsmodels, of which only the fit can be known."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural, quote
from ccmodel.data.study_design import CASE_CONTROL
from ccmodel.strobe import rules
from ccmodel.strobe.checklist import Item, checklist
from ccmodel.strobe.coverage import Coverage

OUTPUT = "Model output"
UNKNOWABLE = "The model cannot show this. Check it in the paper."
# A fitted probability this near 0 or 1, with a standard error this large on a standard scale,
# is what an iteration leaves behind when it stops on its way to infinity.
_CERTAIN, _HUGE_ERROR = 1e-5, 15.0
_MANY_DUMMIES, _SMALL_SET = 10, 10
_SHOWN = {
    "12a": "The model shows its method. Describe it, and how confounders were chosen.",
    "13a": "The model shows only the number analysed. Add the counts at each earlier step.",
    "16a": "The model shows only its own estimates. Add crude ones from the same people, and "
    "say why each variable was adjusted for.",
}
_UNKNOWN = (
    "This model was fitted elsewhere, so the review takes it for a case-control study and cannot "
    "know its matching, its exposure, who was excluded or declined, whether the effect is "
    "modified, or what the paper says. Fit it with `cc.fit` on a `cc.Study` for a full review."
)
_PENALISED = (
    "The model comes from `fit_regularized`. A penalty shrinks estimates or chooses terms, and "
    "the usual intervals and P values do not allow for that. State the penalty and how it was "
    'chosen, or use `cc.fit`, whose `method="firth"` has intervals that allow for its penalty.'
)


def is_outside(result: object) -> bool:
    return type(getattr(result, "model", result)).__module__.startswith("statsmodels.")


def assess() -> dict[Item, Coverage]:
    unknown = Coverage("missing", advice=UNKNOWABLE)
    return {
        item: Coverage("partial", (OUTPUT,), advice=_SHOWN[item.number])
        if item.number in _SHOWN
        else unknown
        for item in checklist(CASE_CONTROL)
    }


def findings(results: Mapping[str, Any]) -> tuple[Note, ...]:
    found = [
        replace(finding, message=f"{name}: {finding.message}") if name else finding
        for name, result in results.items()
        for finding in _of_result(result)
    ]
    return (*found, Note("fitted-elsewhere", _UNKNOWN))


def _link(result: Any) -> str:
    if hasattr(result, "fit"):
        raise CCModelError("This statsmodels model has not been fitted. Call its `fit()` first.")
    if not (hasattr(result, "model") and hasattr(result, "params")):
        raise CCModelError(
            f"A review takes what a statsmodels model's `fit()` returns, not a "
            f"{type(result).__name__}."
        )
    model = result.model
    family = getattr(model, "family", None)
    if type(model).__name__ == "Logit":
        return "logit"
    if type(model).__name__ == "GLM" and type(family).__name__ == "Binomial":
        return type(model.family.link).__name__.lower()
    kind = type(model).__name__ + (f" ({type(family).__name__})" if family else "")
    raise CCModelError(
        f"Of statsmodels' models, a review takes a Logit or a binomial GLM; not {kind}. "
        "Fit this one with `cc.fit`."
    )


def _of_result(result: Any) -> Iterator[Note]:
    link, model = _link(result), result.model
    if model.endog is None or model.exog is None:
        raise CCModelError(
            "This statsmodels result has lost its data to `remove_data()`, and a review needs "
            "them. Make and fit the model again, and review it before they are removed."
        )
    names = [str(name) for name in model.exog_names]
    y, x = np.asarray(model.endog, float), np.asarray(model.exog, float)
    people = np.ones(len(y))
    for name in ("n_trials", "freq_weights", "var_weights"):
        people = people * getattr(model, name, 1)
    cases, controls = round(float(people @ y)), round(float(people @ (1 - y)))
    if link in ("log", "identity"):
        message = (
            f"The model has the {link} link, so it estimates risk "
            f"{'ratios' if link == 'log' else 'differences'}. If cases and controls were sampled "
            "apart, the share of cases is no risk and these mean nothing: use the logit link."
        )
        yield Note("risk-claimed", message)
    yield from _of_outcome(model.endog_names)
    yield from _of_convergence(result, x, y, names)
    shrunk = type(result).__name__.startswith(("Regularized", "L1"))
    if shrunk or getattr(result, "method", "") == "elastic_net":
        yield Note("penalised", _PENALISED)
    if not shrunk:
        size, unit = min((cases, "case"), (controls, "control"))
        parameters = _rank(x) - int(model.k_constant) - int(getattr(result, "k_constr", 0))
        yield from rules.few_per_parameter(size, unit, parameters, odds=True)
    yield from _of_dummies(names, cases + controls)
    lost = len(getattr(model.data, "missing_row_idx", None) or ())
    yield from rules.many_missing(lost, lost + len(y))


def _rank(x: np.ndarray) -> int:
    """With the margin that a fit has, whatever the units of the columns."""
    lengths = np.linalg.norm(x, axis=0)
    return int(np.linalg.matrix_rank(x / np.where(lengths > 0, lengths, 1), tol=1e-7))


def _of_outcome(names: str | list[str]) -> Iterator[Note]:
    """Given a formula with an outcome in words, a GLM models its first level: `No`, not `Yes`."""
    first = str(names[0] if isinstance(names, list) else names)
    if found := re.fullmatch(r"(?i)(.+)\[(false|no?|controls?|0)\]", first):
        fact = (
            f"The model gives the odds that `{found[1]}` is `{found[2]}`, so every odds ratio is "
            "upside down."
        )
        remedy = "Code the outcome as 1 for a case and 0 for a control, or use `cc.fit`."
        yield advice_note("outcome-reversed", fact, remedy, serious=True, column=found[1])


def _of_convergence(result: Any, x: np.ndarray, y: np.ndarray, terms: list[str]) -> Iterator[Note]:
    with np.errstate(all="ignore"):
        fitted = np.asarray(result.predict())
        try:
            # A penalised GLM has no standard errors, and a term that a penalty removed has none.
            errors = np.where(np.asarray(result.params) == 0, 0, getattr(result, "bse", 0))
            errors = errors * np.ptp(x, axis=0)
        except ValueError:
            errors = np.full(x.shape[1], np.nan)
    certain = (np.abs(fitted - y) < _CERTAIN) & np.isin(y, (0, 1))
    wild = ~(errors < _HUGE_ERROR) & (np.ptp(x, axis=0) > 0)
    names = [name for name, is_wild in zip(terms, wild, strict=True) if is_wild]
    # Under constraints, the iterations are those of an inner fit.
    search = getattr(result, "results_constrained", result)
    converged = getattr(search, "mle_retvals", {}).get(
        "converged", getattr(search, "converged", True)
    )
    if certain.any() and names:
        fact = (
            f"The data appear to be separated by {quote(names)}: the outcome of "
            f"{plural(int(certain.sum()), 'row')} is predicted perfectly, and the standard errors "
            "are huge. The estimate shown is where the iteration stopped, and the true one is 0 "
            "or infinite."
        )
        remedy = 'Use `cc.fit` with `method="firth"`.'
        yield advice_note("separation", fact, remedy, serious=True)
    elif not converged:
        fact = "statsmodels says that the fit did not converge, so its estimates cannot be used."
        advice = "Allow more iterations, or fit the model with `cc.fit`."
        yield advice_note("not-converged", fact, advice, serious=True)


def _of_dummies(names: list[str], people: int) -> Iterator[Note]:
    """A dummy for each matched set gives, for pairs, the square of the true odds ratio."""
    terms = [name.partition("[")[0] for name in names if "[" in name and ":" not in name]
    for term in dict.fromkeys(terms):
        levels = terms.count(term) + 1
        if levels > _MANY_DUMMIES and people <= _SMALL_SET * levels:
            fact = (
                f"`{term}` has {levels:,} levels among {people:,} people, as matched sets would. "
                "A coefficient for each set pushes the odds ratio away from 1."
            )
            remedy = "Use `cc.fit` with `strata`, for the conditional analysis."
            yield advice_note("sets-as-covariate", fact, remedy, serious=True, column=term)
