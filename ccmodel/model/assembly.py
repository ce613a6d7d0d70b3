"""From the evaluated expressions of a formula to a model with its exposure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import quote, suggest
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.tree import Name, Node, readable_name, show
from ccmodel.formula.design import Design
from ccmodel.formula.evaluation import Evaluated
from ccmodel.formula.variables import Variable, in_rows, make_variable
from ccmodel.model import tabular
from ccmodel.model.exposure import NO_EXPOSURE, describe_exposure
from ccmodel.model.matching import Matching
from ccmodel.model.model import Model
from ccmodel.model.request import Request, expression
from ccmodel.model.selection import Selection


class FixedBySetsError(CCModelError):
    """The exposure is the same for all the members of every set."""


def assemble(request: Request, selection: Selection, found: Mapping[Node, Evaluated]) -> Model:
    """The adjusted model, not yet fitted. The exposure's terms come first, so it is never the
    one that a repeated column pushes out.
    """
    sample, formula = selection.sample, request.formula
    by_node = _variables(request, selection, found)
    variables = {variable.name: variable for variable in by_node.values()}
    exposure = NO_EXPOSURE
    if request.has_exposure:
        own = _exposure_variables(request, by_node)
        _require_variation(own[0], selection)
        exposure = describe_exposure(own, sample, request.dataset)
    terms = [tuple(dict.fromkeys(by_node[node].name for node in term)) for term in formula.terms]
    terms.sort(key=lambda term: set(term).isdisjoint(exposure.variables))
    intercept = formula.intercept or sample.starts is not None
    design = Design(variables, (), intercept, len(sample)).with_terms(terms)
    model = Model(
        request.estimator, sample, design, exposure, request.dataset, Matching.of(request, sample)
    )
    if not request.has_exposure:
        return model
    if model.stratified and not tabular.informative_sets(model).any():
        raise FixedBySetsError(
            f"The exposure `{exposure.name}` does not vary within any set of "
            f"{quote(request.strata)}, so its effect cannot be estimated. The effect of a matching "
            "factor cannot be studied in matched data; choose another exposure."
        )
    if request.estimator.from_tables:
        _require_tables(model)
    return model


def _variables(
    request: Request, selection: Selection, found: Mapping[Node, Evaluated]
) -> dict[Node, Variable]:
    refs = {request.dataset.find(name) or name: level for name, level in request.ref.items()}
    variables: dict[Node, Variable] = {}
    named: dict[str, Variable] = {}
    nodes = request.formula.factors
    for node, each in zip(
        nodes, in_rows([found[x] for x in nodes], selection.positions), strict=True
    ):
        name = readable_name(node)
        ref = refs.get(name, refs.get(show(node)))
        if ref is None and name.startswith(("cut(", "ntile(")) and len(each.sources) == 1:
            ref = refs.get(each.sources[0])
        if isinstance(ref, str) and ref not in (texts := request.study.labels[name].levels):
            ref = next((level for level, text in texts.items() if text == ref), ref)
        variable = make_variable(each, slice(None), selection.sample.n, ref)
        if (earlier := named.get(name)) is not None:
            # `C(agegrp)` and `agegrp` are one variable; `C(dose)` and a numeric `dose` are two.
            variable = (
                earlier
                if _same(earlier, variable)
                else replace(variable, name=_other_name(node, named))
            )
        variables[node] = named[variable.name] = variable
    for name in refs:
        if (
            name not in named
            and name not in map(show, variables)
            and name not in request.dataset.names
            and request.has_exposure
        ):
            raise CCModelError(
                f"`ref` names `{name}`, which is not in the formula. {suggest(name, named)}"
            )
    return variables


def _other_name(node: Node, named: Mapping[str, Variable]) -> str:
    name = show(node)
    while name in named:
        name = f"I({name})"
    return name


def _same(first: Variable, second: Variable) -> bool:
    a, b = first.values, second.values
    if isinstance(a, Categories) and isinstance(b, Categories):
        return a.levels == b.levels and np.array_equal(a.codes, b.codes)
    return not (isinstance(a, Categories) or isinstance(b, Categories)) and np.array_equal(
        a.values, b.values
    )


def _exposure_variables(request: Request, by_node: Mapping[Node, Variable]) -> list[Variable]:
    """The exposure's variable, and the others that are made from its column alone."""
    chosen = by_node[request.formula.terms[0][0]]
    variables = list(dict.fromkeys(by_node.values()))
    if (text := request.exposure) is not None:
        node = expression(text, request.dataset)
        column = node.name if isinstance(node, Name) else None
        matches = [
            v
            for n, v in by_node.items()
            if n == node or v.name in (text, column, readable_name(node))
        ]
        matches += [v for v in variables if v.sources == (column,)]
        if not matches:
            raise CCModelError(
                f"`exposure` is `{text}`, which is not in the formula. "
                + suggest(text, (v.name for v in variables))
            )
        chosen = matches[0]
    if len(chosen.sources) > 1:
        return [chosen]
    return [chosen, *(v for v in variables if v is not chosen and v.sources == chosen.sources)]


def _require_variation(variable: Variable, selection: Selection) -> None:
    values = variable.values
    if isinstance(values, Categories):
        varies, value = len(values.levels) > 1, values.levels[0]
    else:
        varies, value = bool(np.ptp(values.values, axis=1).any()), f"{values.values[0, 0]:g}"
    if not varies:
        losses = selection.recorder.losses()
        raise CCModelError(
            f"The exposure `{variable.name}` does not vary: it is `{value}` for everyone analysed, "
            "so there is nothing to compare. Check its coding"
            + (f", and who left the analysis ({losses})." if losses else ".")
        )


def _require_tables(model: Model) -> None:
    method = f'`method="{model.estimator.method}"`'
    continuous = [variable.name for variable in model.covariates if variable.groups is None]
    if model.exposure_groups is None:
        continuous.insert(0, model.exposure.name)
    if continuous:
        raise CCModelError(
            f"{method} works on tables, so it cannot take {quote(continuous)} as written. Group "
            'numbers with `cut()` or `C()`, or use `method="auto"`.'
        )
    if model.sample.offset is not None or model.partners:
        raise CCModelError(
            f"{method} estimates one ratio for all strata, so it takes no offset and no product "
            'term with the exposure. Remove it and see `fit.by()`, or use `method="auto"`.'
        )
