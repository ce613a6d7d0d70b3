"""What a model expects of each person, and how far the outcomes lie from that."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, xlogy

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.common.wording import name_rows, plural, quote
from ccmodel.data import columns
from ccmodel.data.columns import Categories
from ccmodel.data.dataset import Dataset
from ccmodel.data.identifiers import combine
from ccmodel.data.study import study_of
from ccmodel.data.study_record import StudyRecord
from ccmodel.formula.design import Design
from ccmodel.kernels.regression import expected
from ccmodel.model.elsewhere import Elsewhere
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model

KINDS = ("risk", "ratio", "within-set", "linear")


def linear(model: Model, design: Design | None = None) -> np.ndarray:
    """The linear predictor without any offset, for the model's own rows or those of `design`."""
    design, solution = design or model.design, model.solution
    terms = zip(solution.basis.expand @ solution.theta, design, strict=True)
    return sum((weight * column for weight, column in terms), np.zeros(design.rows))


def fitted(model: Model) -> np.ndarray:
    """Each row's expected outcome; in a set, given its number of cases."""
    return expected(linear(model), model.sample.outcome(model.family))


def _require_estimates(fit: Fitted, call: str) -> None:
    if fit.from_tables:
        raise CCModelError(
            f'`{call}` needs a regression, and `method="{fit.method}"` is not one. Fit the model '
            "again without `method`."
        )
    if not fit.converged:
        raise CCModelError(
            f"`{call}` needs a finite estimate of every coefficient, and this fit lacks one. See "
            "its notes for the cause and the remedy."
        )


def _kind(fit: Fitted, kind: str | None) -> str:
    has_risks = fit.design.has_risks and not fit.model.stratified
    kind = checks.choice("kind", kind or ("risk" if has_risks else "ratio"), KINDS)
    if kind == "risk" and not has_risks:
        cause = "a fit within strata leaves out their baselines"
        if not fit.design.has_risks:
            cause = "the share of cases in this study was set by its design"
        raise CCModelError(f'There are no risks to predict, as {cause}. Use `kind="ratio"`.')
    if kind == "within-set" and not fit.model.stratified:
        raise CCModelError('`kind="within-set"` needs matched sets. Name them with `strata`.')
    return kind


def predict(fit: Fitted, data: Any, kind: str | None) -> pd.Series:
    _require_estimates(fit, "predict()")
    if isinstance(data, str) and data in KINDS:
        raise CCModelError(f'`predict` takes data first. Write `kind="{data}"`.')
    model, sample, kind = fit.model, fit.model.sample, _kind(fit, kind)
    if data is None:
        rows, first = np.unique(sample.rows, return_index=True)
        index, eta = fit.dataset.frame.index[rows], linear(model)[first]
        offset = 0.0 if sample.offset is None else sample.offset[first]
    else:
        study = study_of(data)
        other, (eta, offset) = study.dataset, _for_others(fit, study)
        index = other.frame.index
    if kind == "within-set":
        found = fitted(model)[first] if data is None else _shares(fit, other, eta + offset)
    elif kind == "ratio":
        baseline = model.solution.basis.expand[0] @ model.solution.theta * model.design.intercept
        found = np.exp(eta - baseline)
    elif kind == "risk":
        found = (expit if model.family == "logistic" else np.exp)(eta + offset)
        kind = "rate" if fit.request.time else kind
    else:
        found = eta + offset
    announce(_doubts(fit, kind, found))
    return pd.Series(found, index, name=kind)


def _doubts(fit: Fitted, kind: str, found: np.ndarray) -> list[Note]:
    if kind == "risk" and (above := int(np.sum(found > 1))):
        message = (
            f"The model gives {plural(above, 'row')} a risk above 1, so it does not fit there. "
            'For risks of individuals, use `method="logistic"`.'
        )
        return [Note("risk-above-one", message, serious=True)]
    model, basis = fit.model, fit.model.solution.basis
    lost = [
        column.term
        for column, dropped in zip(model.design.columns, basis.constant, strict=True)
        if column.variables and (dropped or model.is_matched_on(column.variables))
    ]
    if lost and kind in ("ratio", "linear"):
        message = (
            f"The effect of {quote(dict.fromkeys(lost))} cannot be estimated in this study, so "
            "these predictions compare only people who are alike in that."
        )
        return [Note("matching-factor", message, serious=True)]
    return []


def _for_others(fit: Fitted, study: StudyRecord) -> tuple[np.ndarray, np.ndarray | float]:
    """The linear predictor and the offset, which are NaN where a value is missing."""
    elsewhere, design, evaluator = Elsewhere(fit), fit.model.design, fit.selection.evaluator
    other = study.dataset
    offsets = {node: evaluator.required(node) for node in fit.request.formula.offsets}
    sources = [*fit.model.sources, *(name for names in offsets.values() for name in names)]
    given = {
        name: columns.aligned(name, other.values(name), fit.dataset.values(name))
        for name in elsewhere.needed(sources, lambda name: bool(other.find(name)))
    }
    for made in fit.study.derivations(given):
        if made.name in made.sources and made.name in given.keys() - study.derived.keys():
            raise CCModelError(
                f"`derive` replaced `{made.name}`, and these data may have it as it was before or "
                "after. Give them as a `cc.Study` with the same `derive`, or give the derived "
                "column a name of its own."
            )
    unknown, variables = np.zeros(len(other), bool), {}
    for name, own in design.variables.items():
        evaluator.require_portable(own.node, own.sources)
        variables[name] = found = elsewhere.variable(own, given, widen=True)
        if found.width > own.width:
            assert isinstance(found.values, Categories)
            raise CCModelError(
                f"`{name}` is {quote(found.values.levels[own.width :])} in "
                f"{name_rows(found.values.codes >= own.width)}, and no one analysed had that "
                "level. Correct those rows, or leave them out."
            )
        unknown |= found.missing
        for column in filter(given.__contains__, evaluator.required(own.node)):
            unknown |= columns.missing(given[column])
    eta = linear(fit.model, replace(design, variables=variables, rows=len(other)))
    parts = (elsewhere.values(node, names, given) for node, names in offsets.items())
    offset = sum(part.values[0] for part in parts if not isinstance(part, Categories))
    return np.where(unknown, np.nan, eta), offset


def _shares(fit: Fitted, other: Dataset, eta: np.ndarray) -> np.ndarray:
    """The probability that each member of a set is its one case."""
    sample = fit.model.sample
    if sample.time is not None or sample.weights is not None or sample.set_cases.max() > 1:
        raise CCModelError(
            "Probabilities within the sets of other data are given only by a fit with one case in "
            'each set, and no weights or person-time. Use `kind="ratio"`.'
        )
    sets = combine([other.groups(name)[0] for name in fit.request.strata])
    scores = pd.Series(np.where(sets < 0, np.nan, eta))
    odds = np.exp(scores - scores.groupby(sets).transform("max"))
    return (odds / odds.groupby(sets).transform("sum")).to_numpy()


def residuals(fit: Fitted, kind: str | None) -> pd.Series:
    """Within sets, and for counts, the variance is taken to be the mean, as by R's survival."""
    _require_estimates(fit, "residuals()")
    model, sample = fit.model, fit.model.sample
    usual = "response" if model.stratified else "deviance"
    kind = checks.choice("kind", kind or usual, ("deviance", "pearson", "response"))
    rows, row = np.unique(sample.rows, return_inverse=True)
    grouped = fit.response.others is not None
    counts = sample.people if grouped else np.ones(len(sample))
    n, y, mean = (np.bincount(row, counts * x) * 1.0 for x in (1, sample.y, fitted(model)))
    if model.family in ("logistic", "log-binomial"):
        half = xlogy(y, y / mean) + xlogy(n - y, (n - y) / np.maximum(n - mean, 1e-300))
        variance = mean * (1 - mean / n)
    else:
        half, variance = xlogy(y, y / np.maximum(mean, 1e-300)) - (y - mean), mean
    found = {
        "deviance": np.sign(y - mean) * np.sqrt(2 * np.maximum(half, 0)),
        "pearson": (y - mean) / np.sqrt(np.maximum(variance, 1e-300)),
        "response": (y - mean) / n,
    }
    return pd.Series(found[kind], fit.dataset.frame.index[rows], name=kind)
