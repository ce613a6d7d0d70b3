"""Notes on a model: what could not be estimated, and what should not be taken at face value."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.quantities import Number
from ccmodel.common.wording import plural, quote
from ccmodel.kernels.dispersion import evident_dispersion
from ccmodel.model import tabular
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.effects import Effect
from ccmodel.model.model import Model
from ccmodel.model.request import Request

# Cases, controls or informative sets per coefficient below which estimates are biased.
FEW_PER_PARAMETER = 10
_FEW_IN_CELL = 5
# Biases, in standard errors, at which a 95% interval covers 94% and 89%.
_BIASED, _BADLY_BIASED = 0.3, 0.7
_ENOUGH_CLUSTERS = 30
_CLUSTER_EVENTS = (
    "For robust errors, give `cluster` a column that names each person, or else numbers the rows."
)
# A peak whose log-likelihood is within this of the highest lies inside a 95% interval.
_RIVAL = 1.92
_ID = re.compile(r"(?i)(?:.*[_. ])?id(?:[_. ]?(?:no|num|number))?|(?-i:.*[a-z]I[Dd])")


def diagnose(request: Request, model: Model, coefficients: Sequence[Effect]) -> Iterator[Note]:
    """The notes that come with the adjusted fit."""
    yield from _of_formula(model)
    yield from _of_exposure(model)
    if request.design.follows_people and model.sample.y.max() > 1:
        yield from dispersion_notes(model, _CLUSTER_EVENTS)
    if model.estimator.from_tables:
        yield from _of_tables(coefficients)
        return
    yield from _of_dropped_columns(model)
    yield from _of_convergence(model, coefficients)
    yield from _of_clusters(model, coefficients)
    yield from _of_all_cases(model)
    yield from _of_size(model)


def _named(effects: Sequence[Effect]) -> str:
    return quote(f"{e.term} = {e.level}" if e.level else e.term for e in effects)


def _of_formula(model: Model) -> Iterator[Note]:
    if not model.design.intercept:
        fact = (
            "The model has no intercept. The coefficients of its first factor are then baselines "
            "and not ratios; without a factor, all estimates are biased."
        )
        remedy = "Remove `0 +` or `- 1`."
        yield advice_note("no-intercept", fact, remedy, serious=True)
    for variable in model.covariates:
        if not variable.is_categorical and variable.groups is None and _ID.fullmatch(variable.name):
            fact = f"`{variable.name}` looks like an id, and was fitted as a number."
            advice = "Leave it out or, if it names matched sets, give it as `strata`."
            yield advice_note("id-as-covariate", fact, advice, serious=True, column=variable.name)


def _of_exposure(model: Model) -> Iterator[Note]:
    name = model.exposure.name
    if others := model.partners:
        message = (
            f"The model has a product of `{name}` and {quote(others)}, so `{name}` has no single "
            "adjusted effect. Its own coefficient is its effect where they are at their reference "
            "level or 0."
        )
        yield Note("product-term", message, column=name)
    own = model.exposure_variable.sources
    if hidden := model.made_from_exposure:
        fact = (
            f"{quote(hidden)} is also made from {quote(own)}, so the estimate for `{name}` is not "
            "its overall effect."
        )
        remedy = "Write a product with `*`, outside `I()`."
        yield advice_note("exposure-in-covariate", fact, remedy, serious=True, column=name)


def _of_tables(effects: Sequence[Effect]) -> Iterator[Note]:
    if infinite := [e for e in effects if e.note == "separation"]:
        fact = (
            f"Every table has an empty cell that points the same way for {_named(infinite)}, so "
            "the estimate is 0 or infinite. Nothing was added to the counts."
        )
        advice = 'Use `method="firth"` for a finite odds ratio.'
        yield advice_note("separation", fact, advice, serious=True, column=effects[0].term)
    if empty := [e for e in effects if e.note == "no-information"]:
        fact = f"No stratum compares {_named(empty)} with the reference, so there is no estimate."
        remedy = 'Stratify on fewer variables, or use `method="auto"`.'
        yield advice_note("no-information", fact, remedy, serious=True, column=effects[0].term)


def _of_dropped_columns(model: Model) -> Iterator[Note]:
    basis, columns, exposure = model.solution.basis, model.design.columns, model.exposure
    own = model.design.involving(exposure.variables)
    terms: dict[str, list[int]] = {}
    for j, column in enumerate(columns):
        if column.variables:
            terms.setdefault(column.term, []).append(j)
    for term, positions in terms.items():
        constant = [j for j in positions if basis.constant[j]]
        whole = len(constant) == len(positions)
        what = f"`{term}`" if whole else quote(f"{term} = {columns[j].level}" for j in constant)
        if constant and model.stratified:
            message = (
                f"{what} is the same within every matched set, so its own effect cannot be "
                "estimated."
            )
            remedy = ""
            if whole and len(columns[positions[0]].variables) == 1 and not own[positions[0]]:
                message += " The matching already controls for it."
                remedy = (
                    f"To see whether it modifies the effect of `{exposure.name}`, use "
                    f'`fit.by("{term}")`.'
                )
            serious = bool(own[constant].any())
            yield advice_note("constant-within-sets", message, remedy, serious=serious, column=term)
        elif constant:
            message = f"{what} is the same for everyone analysed, so it has no estimate."
            yield Note("constant", message, bool(own[constant].any()), term)
        if aliased := [j for j in positions if basis.aliased[j]]:
            earlier = {int(k) for j in aliased for k in basis.repeats(j)}
            others = dict.fromkeys(columns[k].term for k in sorted(earlier) if columns[k].variables)
            others.pop(term, None)
            serious = bool(own[list(earlier)].any())
            part = "" if len(aliased) + len(constant) == len(positions) else "Part of "
            message = (
                f"{part}`{term}` adds nothing to {quote(others) or 'its other columns'} in these "
                "data, so it has no estimate."
            )
            if serious and not own[aliased].any():
                message += (
                    f" The effect of `{exposure.name}` cannot be told apart from that of `{term}`."
                )
            remedy = "Remove one of them, or merge levels that have no people."
            yield advice_note("collinear", message, remedy, serious=serious, column=term)


def _of_convergence(model: Model, coefficients: Sequence[Effect]) -> Iterator[Note]:
    solution = model.solution
    if not solution.converged:
        remedy = (
            "The likelihood is highest where a fitted risk is 1, at the edge of what a "
            'log-binomial model allows; `method="poisson"` estimates the same ratio.'
            if solution.at_edge
            else "Look for extreme values, and for variables that nearly repeat each other."
        )
        fact = "The fit did not converge, so it gives no estimates."
        yield advice_note("not-converged", fact, remedy, serious=True)
    elif any(height > solution.objective - _RIVAL for _, height in solution.rivals):
        fact = (
            "Firth's penalised likelihood has several peaks of about the same height, so these "
            "estimates and limits are unstable."
        )
        advice = "Use fewer terms, and look for extreme values."
        yield advice_note("several-peaks", fact, advice, serious=True)
    elif solution.separation is not None:
        infinite = [e for e in coefficients if e.note == "separation" and e.term != "Intercept"]
        remedy = (
            'Use `method="firth"` for finite estimates.'
            if model.estimator.measure == "odds"
            else 'Merge levels, or use `method="firth"` for finite odds ratios.'
        )
        open_ended = any(math.isnan(e.log_estimate) for e in infinite)
        fact = (
            f"The data are separated by {_named(infinite) or 'a combination of terms'}: for some "
            "people the outcome is predicted perfectly, as when a cell of a table is empty. The "
            f"estimate is therefore 0 or infinite{', or undetermined' if open_ended else ''}, and "
            "the other coefficients take their limiting values."
        )
        yield advice_note(
            "separation", fact, remedy, serious=True, column=infinite[0].term if infinite else None
        )


def limiting_size(model: Model, case: str = "case", control: str = "control") -> tuple[int, str]:
    """The count that limits how many coefficients the data can bear, and what it counts.

    `case` and `control` are what a design calls them.
    """
    sample = model.sample
    if model.drops_sets and not sample.large_strata:
        pairs = np.minimum(sample.set_cases, sample.set_controls)
        if pairs.max() == 1:
            # A set informs a covariate even where its members share the exposure.
            informative = tabular.informative_sets(model, model.design.variables)
            return int(informative.sum()), "informative set"
    if sample.time is not None or sample.cases <= sample.controls:
        return sample.cases, case
    return sample.controls, control if model.estimator.measure == "odds" else "non-case"


def parameters(model: Model) -> int:
    """The coefficients that were estimated, without the intercept."""
    return model.solution.rank - (model.design.intercept and not model.stratified)


def crowded(model: Model) -> bool:
    """Whether it has so many coefficients that likelihood-ratio tests reject too often."""
    return limiting_size(model)[0] < FEW_PER_PARAMETER * parameters(model)


def _of_clusters(model: Model, coefficients: Sequence[Effect]) -> Iterator[Note]:
    if model.clusters is None:
        return
    count = int(np.count_nonzero(np.bincount(model.clusters)))
    if model.sample.clusters is not None and count < _ENOUGH_CLUSTERS:
        fact = (
            f"With only {plural(count, 'cluster')}, robust standard errors tend to be too "
            "small, and a result that rests on very few has no interval."
        )
        remedy = "Consider giving the clusters as `strata` instead."
        yield advice_note(FEW_CLUSTERS, fact, remedy, serious=True)
        return
    # The coefficients of a curve have no meaning one by one.
    curves = {
        name for name, v in model.design.variables.items() if v.groups is None and v.width > 1
    }
    pairs = zip(model.design.columns[model.stratified :], coefficients, strict=True)
    effects = [
        *model.exposure_effects,
        *(e for c, e in pairs if c.variables and curves.isdisjoint(c.variables)),
    ]
    if terms := list(dict.fromkeys(e.term for e in effects if e.note == FEW_CLUSTERS)):
        units = "sets" if model.sample.clusters is None else "clusters"
        message = (
            f"Few of the {count:,} {units} carry most of the information on an estimate for "
            f"{quote(terms)}, as they do where some are far larger than the rest, or a level is "
            "found in few. Its robust interval may be too narrow, and its P value too small. With "
            "very few, neither is given."
        )
        yield Note(FEW_CLUSTERS, message, serious=True, column=terms[0])


def _of_all_cases(model: Model) -> Iterator[Note]:
    """People who all fell ill leave no residual, and so add nothing to a robust variance."""
    groups = model.exposure_groups
    if groups is None or not model.estimator.modified_poisson:
        return
    cases, others = model.sample.tally(groups.codes, len(groups.levels)).T
    if not others[cases > 0].all():
        fact = (
            f"Everyone at one level of `{model.exposure.name}` had the outcome, so its robust "
            "interval is too narrow, and its P value too small, where those people are few."
        )
        remedy = 'Compare with `method="exact"`.'
        yield advice_note("all-cases", fact, remedy, serious=True)


def dispersion_notes(model: Model, remedy: str) -> Iterator[Note]:
    """For a model of counts whose errors take them to be Poisson."""
    if not model.robust and (scale := evident_dispersion(model.solution)):
        fact = (
            f"The counts vary {Number(scale)} times as much as the model allows, so its "
            "intervals are too narrow, and its P values too small."
        )
        yield advice_note("overdispersion", fact, remedy, serious=True)


def _of_size(model: Model) -> Iterator[Note]:
    estimator, odds = model.estimator, model.estimator.measure == "odds"
    if estimator.method == "firth" or model.solution.separation or not model.solution.converged:
        return
    (size, unit), count = limiting_size(model), parameters(model)
    remedy = 'Compare with `method="firth"`.' if odds else "Use fewer terms."
    bias = _bias(model, count / max(size, 1)) if odds and count > 1 else 0.0
    if size < FEW_PER_PARAMETER * count or bias > _BIASED:
        message = (
            f"The data are sparse, with {plural(size, unit)} for {plural(count, 'coefficient')}. "
            "Ratios then tend to lie too far from 1, and intervals are rough."
        )
        if bias > _BADLY_BIASED:
            remedy += " A factor with many levels is better given as `strata`."
        serious = (size < 2 * count and count > 1) or bias > _BADLY_BIASED
        yield advice_note("sparse-data", message, remedy, serious=serious)
    elif (groups := model.exposure_groups) is not None:
        counts = tabular.informative_tally(model, groups.codes, len(groups.levels))
        smallest = int(counts[:, : 1 + odds].min())
        if smallest < _FEW_IN_CELL:
            where = " in the informative sets" if model.stratified else ""
            message = (
                f"The table of `{model.exposure.name}` by outcome{where} has a cell of only "
                f"{smallest}, so intervals and P values are rough."
            )
            remedy = remedy if odds else "Consider merging levels."
            yield advice_note("sparse-data", message, remedy, column=model.exposure.name)


def _bias(model: Model, crowding: float) -> float:
    """The largest bias among the exposure's coefficients, in standard errors.

    As a share of the estimate it is about `crowding` (coefficients over cases) or less, so it
    need be worked out only where that is large, or the effect is strong.
    """
    solution = model.solution
    own = np.eye(len(model.design))[model.exposure_columns]
    estimates, errors = np.array([solution.contrast(row) for row in own]).T
    usable = errors > 0
    if not (crowding * np.abs(estimates) > errors * _BIASED / 2)[usable].any():
        return 0.0
    return float(np.abs(solution.bias(own[usable]) / errors[usable]).max())
