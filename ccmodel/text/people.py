"""The people of a study before missing values took any out, and their variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.formula.evaluation import has_bounds
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.text import naming
from ccmodel.text.traits import Trait, tidied


def same_data(a: Fitted, b: Fitted) -> bool:
    """Whether two fits were given the same rows, whatever columns were added to either."""
    first, second = a.request.dataset.frame, b.request.dataset.frame
    if first is second:
        return True
    shared = first.columns.intersection(second.columns)
    return bool(len(first) == len(second) and len(shared) and first[shared].equals(second[shared]))


def same_people(a: Fitted, b: Fitted) -> bool:
    if a is b:
        return True
    if a.nobs != b.nobs:
        return False
    first, second = (np.sort(fit.model.sample.rows) for fit in (a, b))
    if same_data(a, b):
        return np.array_equal(first, second)
    # One frame may lack the rows that the other left out, or have other values in a few columns.
    own, other = (
        fit.dataset.frame.iloc[rows].reset_index(drop=True)
        for fit, rows in ((a, first), (b, second))
    )
    shared = own.columns.intersection(other.columns)
    changed = {x for x in shared if not own[x].equals(other[x])}
    used = {name for fit in (a, b) for name in (*fit.response.sources, *fit.model.sources)}
    used.update(x for f in (a, b) for x in (f.request.weights, f.request.time) if x)
    used -= {*a.study.derived, *b.study.derived}
    return used.isdisjoint(changed) and 2 * len(changed) < len(shared)


def units(fit: Fitted) -> str:
    """What two models differ in if not in `same_people`: the same person may give other periods."""
    return "periods" if fit.periods and fit.counted is not Counted.DAYS else f"{fit.words.person}s"


def included(fit: Fitted) -> np.ndarray:
    """The rows that no named exclusion took."""
    return np.flatnonzero(fit.study.kept())


def traits(
    fits: Sequence[Fitted], rows: np.ndarray, matching: Iterable[str] = ()
) -> dict[str, Trait]:
    """The exposures, matching factors, covariates and modifiers of fits of the same data."""
    sets = {name for fit in fits for name in (*fit.request.ignored_strata, fit.request.cluster)}
    sets |= {name for f in fits if naming.individually_matched(f) for name in f.request.strata}
    variables = [
        (f, f.model.design.variables[name]) for f in fits for name in f.model.exposure.variables[:1]
    ]
    variables += [(fit, variable) for fit in fits for variable in fit.model.covariates]
    variables += [(fit, each.modifier) for fit in fits for each in fit.modifications]
    found: dict[str, Trait] = {}
    for fit, variable in variables:
        if variable.name not in found and variable.name not in sets:
            for name, trait in of_variable(fit, variable, rows).items():
                found.setdefault(name, trait)
    declared = [name for name in matching if fits[0].request.dataset.find(name)]
    for name in (*declared, *fits[0].request.strata):
        if name not in found and name not in sets:
            found[name] = _of_column(fits[0], name, rows, name in fits[0].request.strata)
    return found


def of_variable(fit: Fitted, variable: Variable, rows: np.ndarray) -> dict[str, Trait]:
    """A grouping is described as it was made, and a curve or a logarithm by its column."""
    labelled = variable.name in fit.study.labels and variable.width == 1
    is_column = variable.sources == (variable.name,)
    derived = variable.groups is not None or len(variable.sources) > 1 or labelled
    if derived and not is_column and (values := _evaluate(fit, variable, rows)) is not None:
        # A substitute for a missing value is not described as if it had been seen.
        gaps = np.any([fit.dataset.missing(name)[rows] for name in variable.sources], 0)
        known = ~gaps & has_bounds(variable.node)
        if (
            isinstance(values, Categories)
            and np.isin(values.codes[gaps], values.codes[~gaps]).any()
        ):
            values = values.without(gaps)
        elif isinstance(values, np.ndarray) and np.isin(values[gaps], values[~gaps]).any():
            values = np.where(gaps, np.nan, values)
        return {variable.name: Trait(naming.label(fit, variable.name), tidied(values), known)}
    in_model = is_column and fit.model.design.variables.get(variable.name) is variable
    if in_model and variable.groups is not None and np.array_equal(fit.model.sample.rows, rows):
        return {variable.name: Trait(naming.label(fit, variable.name), variable.groups)}
    as_levels = is_column and variable.is_categorical
    return {name: _of_column(fit, name, rows, as_levels) for name in variable.sources}


def _of_column(fit: Fitted, name: str, rows: np.ndarray, as_levels: bool) -> Trait:
    values = fit.dataset.values(name, rows)
    if as_levels:
        values = columns.categorise(values)
    elif isinstance(values, Categories) and values.strays():
        values = values.spread(values.numbers)
    return Trait(naming.label(fit, name), tidied(values))


def _evaluate(fit: Fitted, variable: Variable, rows: np.ndarray) -> Values | None:
    """In these rows, with the model's own cut-points; None for a spline."""
    evaluator, weights = fit.selection.evaluator, fit.selection.evaluator.all_weights
    wanted = weights > 0
    wanted[rows] = True
    known = np.flatnonzero(wanted & ~evaluator.lacking(variable.node))
    try:
        found = replace(evaluator, rows=known, weights=weights[known])(variable.node).first
    except CCModelError:
        return None
    whole = columns.widened(found, known, len(weights))
    if isinstance(whole, Categories):
        return replace(whole, codes=whole.codes[rows])
    assert isinstance(whole, np.ndarray)
    return np.where(np.isfinite(whole), whole, np.nan)[rows] if variable.width == 1 else None
