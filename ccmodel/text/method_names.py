"""The names of the methods."""

from __future__ import annotations

from ccmodel.data.study_design import Measure
from ccmodel.model.fitted import Fitted

_METHODS = {
    "logistic": "unconditional logistic regression",
    "conditional": "conditional logistic regression",
    "mantel-haenszel": "the Mantel-Haenszel method",
    "exact": "the exact conditional method",
    "log-binomial": "log-binomial regression",
}


def method_of(fit: Fitted) -> str:
    return method_name(fit.method, fit.measure, fit.model.stratified)


def method_name(method: str, measure: Measure, stratified: bool) -> str:
    """The method as it would stand after `by`."""
    conditional = "conditional " if stratified else ""
    if method == "firth":
        family = "logistic" if measure == "odds" else "Poisson"
        return f"{conditional}{family} regression with Firth's penalty"
    if method == "poisson":
        return (
            f"{conditional}Poisson regression{' with robust errors' if measure == 'risk' else ''}"
        )
    return _METHODS[method]
