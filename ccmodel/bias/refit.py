"""Fitting a model again under the weights that undo a bias."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ccmodel.bias import correction
from ccmodel.bias.subject import Subject
from ccmodel.common.errors import CCModelError
from ccmodel.kernels import corrected_score
from ccmodel.kernels.stratified import Array
from ccmodel.model import tabular
from ccmodel.model.model import Model

# A set of n people has 2^n patterns of exposure.
_LARGEST_SET = 11
_MOST_PATTERNS = 4_000_000
_AS_FACTOR = "put the strata in the formula as a factor"


def refusal(bias: str, cause: str, remedy: str) -> CCModelError:
    return CCModelError(f"The correction for {bias} cannot be made {cause}. {remedy}")


def check(subject: Subject, bias: str) -> Model:
    """The model, if it can be refitted as it was fitted; otherwise an error that says why not."""
    model = subject.model
    assert model is not None
    sample, method = model.sample, model.estimator.method
    crude = not model.covariates and not model.stratified
    if not tabular.is_binary(model):
        cause = f"with more than two levels of `{model.exposure.name}`"
        raise refusal(bias, cause, "Fit it as exposed and unexposed.")
    if sample.clusters is not None:
        remedy = (
            "Without `cluster` the estimate is the same, but its interval ignores the clusters."
        )
        raise refusal(bias, "with clustered standard errors", remedy)
    if method not in ("logistic", "conditional", "poisson") and (subject.is_odds or not crude):
        raise refusal(bias, f'for `method="{method}"`', 'Fit the model with `method="auto"`.')
    if sample.y.max() > 1:
        raise refusal(bias, "on counts of events", "It needs a row, and one outcome, per person.")
    if subject.observed.estimate in (0, math.inf):
        raise refusal(bias, "on an estimate of 0 or infinity", "Use fewer terms, or merge levels.")
    if not model.stratified:
        return model
    if not subject.is_odds:
        raise refusal(bias, "in a conditional Poisson model", f"If they are large, {_AS_FACTOR}.")
    sizes = sample.by_set(np.ones(len(sample)))
    many = sizes.max() > _LARGEST_SET or (model.covariates and (2**sizes).sum() > _MOST_PATTERNS)
    remedy = f'Use `method="mantel-haenszel"` or, if they are large, {_AS_FACTOR}.'
    if (sample.set_cases != 1).any():
        raise refusal(bias, "in a conditional model whose sets have several cases", remedy)
    if many:
        raise refusal(bias, "in a conditional model with sets so large", remedy)
    if sample.offset is not None:
        raise refusal(bias, "in a conditional model with an offset", "Fit it as a covariate.")
    return model


def _columns(model: Model) -> tuple[Array, Array, Array]:
    """Who is exposed, the covariates' columns, and how many people each row stands for."""
    groups, design = model.exposure_groups, model.design
    assert groups is not None
    wanted = np.flatnonzero(~design.involving(model.exposure.variables))
    exposed = (groups.codes != model.reference).astype(float)
    return exposed, np.column_stack([design[j] for j in wanted]).astype(float), model.sample.people


def _standardised(centred: Array) -> Array:
    """Uncorrelated columns of unit scale that span the same space. Constant ones go."""
    spread = centred.std(axis=0)
    left, sizes, _ = np.linalg.svd(centred[:, spread > 0] / spread[spread > 0], full_matrices=False)
    return left[:, sizes > 1e-8 * sizes.max(initial=0)] * math.sqrt(len(centred))


def people(model: Model) -> corrected_score.People:
    """Unmatched people, with an intercept."""
    exposed, others, copies = _columns(model)
    others = others - others[0]
    columns = np.column_stack([np.ones(len(others)), _standardised(others - others.mean(axis=0))])
    y, offset = model.sample.y.astype(float), model.sample.outcome(model.family).offset
    offset = np.zeros(len(y)) if offset is None else offset
    # Centred at the overall risk or rate, so that every coefficient can start from zero.
    offset = offset + np.log(copies @ y / (copies @ np.exp(offset)))
    return corrected_score.People(exposed, columns, y, offset, copies, model.family == "logistic")


def sets(model: Model) -> list[corrected_score.Sets]:
    """The matched sets, by size."""
    exposed, others, copies = _columns(model)
    codes = model.sample.sets
    order = np.lexsort((model.sample.y == 0, codes))
    order = np.repeat(order, copies[order].astype(int))
    _, first, own, sizes = np.unique(
        codes[order], return_index=True, return_inverse=True, return_counts=True
    )
    exposed, others = exposed[order], others[order]
    others = _standardised(others - others[first[own]])
    members = (first[sizes == size, None] + np.arange(size) for size in np.unique(sizes))
    return [corrected_score.Sets(exposed[rows], others[rows]) for rows in members]


def corrector(
    subject: Subject,
    blocks: Sequence[corrected_score.Block],
    weights: Callable[[Array], Sequence[Array]],
) -> Callable[[Array], correction.Corrected]:
    """From rows of four parameters, all 1 where there is no bias, to corrected estimates.

    A row with a NaN is impossible, and is not fitted.
    """
    robust = subject.measure == "risk"
    zero = np.zeros(blocks[0].coefficients)
    start, _ = corrected_score.solve(blocks, weights(np.ones(4)), zero, robust)
    if not abs(start[0] - math.log(subject.observed.estimate)) < 1e-5:
        raise CCModelError(
            f"The model behind the {subject.name} is too unstable to be fitted again with "
            "corrections. Use fewer terms, or merge levels with few people."
        )

    def correct(values: Array) -> correction.Corrected:
        logs, errors = np.full((2, len(values)), np.nan)
        for k in np.flatnonzero(~np.isnan(values).any(axis=1)):
            beta, errors[k] = corrected_score.solve(blocks, weights(values[k]), start, robust)
            logs[k] = beta[0]
        return correction.normal(subject, logs, errors)

    return correct
