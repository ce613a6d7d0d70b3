"""Which variables are examined as effect modifiers, and their values in the rows analysed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import plural
from ccmodel.data.columns import Categories, categorise
from ccmodel.data.expressions.tree import Name, readable_name
from ccmodel.formula.variables import Variable, make_variable
from ccmodel.model.exposure import FEW_VALUES
from ccmodel.model.model import Model
from ccmodel.model.modification import Modification
from ccmodel.model.request import Request, expression

_MOST_LEVELS = 30
_FEW_STRATA, _MOST_STRATA, _SMALLEST_STRATA = 5, 100, 10


def default_modifiers(request: Request, model: Model) -> list[str]:
    """Categorical and two-valued covariates, partners in product terms, and few, large strata."""
    names = [
        v.name for v in model.covariates if v.groups and 1 < len(v.groups.levels) <= _MOST_LEVELS
    ]
    names += model.partners
    own = model.exposure_sources
    names = [name for name in names if own.isdisjoint(model.design.variables[name].sources)]
    starts = model.sample.starts
    if starts is not None and len(starts) > 1 and model.sample.large_strata:
        names += [name for name in request.strata if name not in request.study.strata]
    return list(dict.fromkeys(names))


def further_variable(text: str, request: Request, model: Model) -> tuple[Model, Variable]:
    """What a term, a column or an expression names, and the model of the rows that have it.

    A number with few values becomes categorical, with those values as its levels.
    """
    variable = model.design.variables.get(text)
    if variable is None:
        node = expression(text, request.dataset)
        same = [v for v in model.design.variables.values() if node in (v.node, Name(v.name))]
        variable = same[0] if same else None
    if variable is None:
        known = ~request.evaluator.lacking(node)[model.sample.rows]
        if known.any():
            part = model.sample.take(np.flatnonzero(known))
            found = replace(request.evaluator, rows=part.rows, weights=part.weights)(node)
            known[known] = ~found.missing
        if not known.any():
            raise CCModelError(
                f"`{text}` is missing for everyone analysed. Choose another variable."
            )
        model = model.take(np.flatnonzero(known))
        ref = request.ref.get(text)
        variable = make_variable(found, np.flatnonzero(~found.missing), model.sample.n, ref)
        if variable.name in model.design.variables:
            variable = replace(variable, name=text)
    own = model.exposure_variables
    if any(variable.name == v.name or (variable.sources == v.sources) for v in own):
        raise CCModelError(f"`{text}` is the exposure itself. Name another variable.")
    if variable.groups is None and variable.width == 1:
        values = variable.column(np.ones(1))
        if len(np.unique(values[:1_000])) <= FEW_VALUES and len(np.unique(values)) <= FEW_VALUES:
            variable = replace(variable, values=categorise(values))
    return model, variable


def examine(text: str, request: Request, model: Model) -> Modification:
    """The modification of the exposure's effect by what `text` names."""
    column = request.dataset.find(text)
    if column == readable_name(request.formula.outcome):
        raise CCModelError(f"`{text}` is the outcome itself. Name another variable.")
    if column in request.strata:
        variable = _strata_variable(str(column), request, model)
        return Modification(
            model, variable, is_strata=len(request.strata) == 1 and model.sample.large_strata
        )
    part, variable = further_variable(text, request, model)
    return Modification(part, variable, model.sample.n - part.sample.n)


def _strata_variable(name: str, request: Request, model: Model) -> Variable:
    values: Categories = categorise(request.dataset.values(name, model.sample.rows)).used()
    count = len(values.levels)
    if count > _MOST_STRATA or (count > _FEW_STRATA and model.sample.n < _SMALLEST_STRATA * count):
        raise CCModelError(
            f"`{name}` names {plural(count, 'set')}, too many or too small for the effect to be "
            "compared between them. Name a variable that groups the sets, such as a matching "
            "factor."
        )
    return Variable(name, Name(name), values, (name,))
