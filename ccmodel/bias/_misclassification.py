"""A misclassified exposure, as from recall or interviewer bias."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ccmodel.analyses.counts.ratios import CELLS
from ccmodel.bias import correction, method, parameters, refit
from ccmodel.bias.parameters import Parameter
from ccmodel.bias.result import BiasAnalysis, conclude
from ccmodel.bias.subject import Subject, read
from ccmodel.common import citations
from ccmodel.common.errors import CCModelError
from ccmodel.common.public import unwrap
from ccmodel.kernels import misclassified
from ccmodel.kernels.stratified import Array, cells
from ccmodel.model import tabular
from ccmodel.model.fitted import Fitted

_BIAS = "misclassification of the exposure"
_Corrector = Callable[[Array], correction.Corrected]


def misclassification(
    result: object,
    *,
    sensitivity: Any = None,
    specificity: Any = None,
    sensitivity_cases: Any = None,
    sensitivity_controls: Any = None,
    specificity_cases: Any = None,
    specificity_controls: Any = None,
    correlation: float = 0.0,
    draws: int | None = None,
    seed: int | None = None,
    level: float | None = None,
) -> BiasAnalysis:
    """Correct a fit, a table or pairs for errors in a binary exposure.

    Of m people with a recorded as exposed, (a - (1 - Sp) m) / (Se + Sp - 1) are taken to be truly
    exposed (Greenland 1996). Pairs are corrected as pairs (Greenland 1982), and a regression by the
    same weights within its score (Nakamura 1990). Values that give a negative count are reported as
    impossible.

    Args:
        result: From `cc.fit`, `cc.table2x2` or `cc.pairs`.
        sensitivity, specificity: The chances that the exposed and the unexposed are recorded as
            such, if the same for cases and controls. Each is a number, a list (for a grid) or a
            distribution (for a simulation).
        sensitivity_cases, sensitivity_controls, specificity_cases, specificity_controls: In their
            place, for errors that differ. In a cohort the controls are the non-cases.
        correlation: Between the draws for cases and for controls, where each has a distribution.
        draws, seed: The size and seed of a simulation. Without a seed, one is chosen and stated.
        level: The confidence level; by default the result's own, or 0.95.
    """
    if isinstance(fit := unwrap(result), Fitted) and not tabular.is_binary(fit.model):
        cause = f"unless `{fit.exposure}` has just two levels"
        raise refit.refusal(_BIAS, cause, "Fit it as exposed and unexposed.")
    subject = read(result, None, level)
    if subject.is_bare:
        remedy = "It needs the counts: give the result of `cc.fit`, `cc.table2x2` or `cc.pairs`."
        raise refit.refusal(_BIAS, "from a ratio alone", remedy)
    se = _by_group(subject, "sensitivity", sensitivity, sensitivity_cases, sensitivity_controls)
    sp = _by_group(subject, "specificity", specificity, specificity_cases, specificity_controls)
    four = (se[0], sp[0], se[-1], sp[-1])
    for one, other in (four[:2], four[2:]):
        if one.values and other.values and min(one.values) + min(other.values) <= 1 + 1e-12:
            raise CCModelError(
                f"`{one.name}` and `{other.name}` must add up to more than 1; otherwise the record "
                "of exposure is no better than a guess."
            )
    tables = _tables(subject)
    corrector, told = _on_model(subject) if tables is None else _on_tables(subject, *tables)
    plan = parameters.scenarios(
        [*se, *sp], draws, seed, correlation=correlation, refits=tables is None
    )

    def correct(values: correction.Values) -> correction.Corrected:
        accuracy = np.column_stack([values[p.name] for p in four])
        accuracy[(accuracy[:, ::2] + accuracy[:, 1::2] <= 1).any(axis=1)] = np.nan
        return corrector(accuracy)

    words = subject.words
    assumes = f"Errors were taken to be independent between {words.person}s"
    assumes += f", and the same values to hold {subject.within}." if subject.within else "."
    if subject.measure == "rate":
        assumes += " Each row was taken to be one person's whole follow-up."
    if len(se) == len(sp) == 1:
        assumes += (
            f" The errors were non-differential: alike in {words.case}s and {words.control}s."
        )
    return conclude(subject, plan, correct, replace(told, assumes=assumes))


def _by_group(subject: Subject, name: str, both: Any, cases: Any, controls: Any) -> list[Parameter]:
    """One parameter that serves everyone, or one for the cases and one for the controls."""
    if both is not None and cases is None and controls is None:
        return [parameters.parse(name, name, both)]
    if both is not None or cases is None or controls is None:
        raise CCModelError(
            f"Give either `{name}`, for everyone, or both `{name}_cases` and `{name}_controls`."
        )
    first = parameters.parse(f"{name}_cases", f"{name} in {subject.words.case}s", cases)
    second = parameters.parse(f"{name}_controls", f"{name} in {subject.words.control}s", controls)
    return [first, replace(second, follows=first.name)]


def _are_pairs(tables: Array) -> bool:
    return bool((tables.sum(axis=1) == 1).all())


def _tables(subject: Subject) -> tuple[Array, Array] | None:
    """The tables and their copies, if the estimate is their Mantel-Haenszel odds ratio."""
    model = subject.model
    if model is None:
        return subject.tables
    if not subject.is_odds or model.sample.offset is not None or model.sample.clusters is not None:
        return None
    method = model.estimator.method
    plain = method in ("logistic", "conditional") and not model.covariates
    if not plain and method != "mantel-haenszel":
        return None
    tables = tabular.tables(model, tabular.stratum_codes(model))
    if plain and model.stratified and not _are_pairs(tables):
        return None
    return tables, np.ones(len(tables))


def _on_tables(
    subject: Subject, tables: Array, copies: Array
) -> tuple[_Corrector, method.BiasMethod]:
    paired, several = _are_pairs(tables), copies.sum() > 1

    def correct(accuracy: Array) -> correction.Corrected:
        found = misclassified.corrected_tables(tables, copies, accuracy)
        counts = found.crossed if paired else found.totals
        logs = np.where((counts < 0).any(axis=1), np.nan, found.log_estimate)
        return replace(
            correction.normal(subject, logs, found.std_error),
            counts=dict(zip(names, counts.T, strict=True)),
            negative=found.negative if several and not paired else None,
        )

    a, b, c, d = cells(tables)
    names = method.PAIRS if paired else CELLS
    seen = np.stack([a * b, a * d, b * c, c * d] if paired else [a, b, c, d]) @ copies
    source = citations.GREENLAND_PAIRS if paired else citations.GREENLAND_BIAS
    where = " for matched pairs" if paired else (" in each stratum" if several else "")
    how = (
        f"by the matrix method{where} ({source})"
        + (", pooled by the Mantel-Haenszel method" if several and not paired else "")
        + ", with a Wald interval that includes the variance that misclassification adds"
    )
    how += "." if several else f" ({citations.GREENLAND_VARIANCE})."
    sources = (source,) if several else (source, citations.GREENLAND_VARIANCE)
    counted = dict(zip(names, seen.tolist(), strict=True))
    return correct, method.BiasMethod(_BIAS, "matrix", how, sources, counts=counted)


def _on_model(subject: Subject) -> tuple[_Corrector, method.BiasMethod]:
    model = refit.check(subject, _BIAS)
    blocks = refit.sets(model) if model.stratified else [refit.people(model)]
    refitted = refit.corrector(subject, blocks, lambda row: [each.weights(row) for each in blocks])
    people = replace(model, sample=replace(model.sample, time=None))
    seen = cells(tabular.tables(people, np.zeros(len(model.sample), int)))

    def correct(accuracy: Array) -> correction.Corrected:
        totals = misclassified.corrected_cells(seen, accuracy)[:, :, 0]
        found = refitted(np.where(totals.min(axis=0)[:, None] < 0, np.nan, accuracy))
        return replace(found, counts=dict(zip(CELLS, totals, strict=True)))

    unit = subject.words.group if model.stratified else subject.words.person
    how = (
        f"by fitting the model again with a corrected score ({citations.NAKAMURA}), which applies "
        f"the matrix method ({citations.GREENLAND_BIAS}) to each {unit}. The Wald interval "
        "includes the variance that misclassification adds."
    )
    sources = (citations.NAKAMURA, citations.GREENLAND_BIAS)
    counted = dict(zip(CELLS, seen[:, 0].tolist(), strict=True))
    return correct, method.BiasMethod(_BIAS, "corrected-score", how, sources, counts=counted)
