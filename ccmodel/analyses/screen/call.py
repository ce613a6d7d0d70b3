"""`screen`: many exposures, one at a time, against one outcome."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ccmodel.analyses.screen.ranking import gather
from ccmodel.analyses.screen.result import Screen
from ccmodel.analyses.screen.running import examine_all
from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import suggest
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.tree import Call, Chain, Name, Node, readable_name, show, walk
from ccmodel.data.study import study_of
from ccmodel.data.study_record import StudyRecord
from ccmodel.model.request import Request, expression, make_request
from ccmodel.model.selection import select

# A formula must have a term, so this one holds the exposure's place while the rest is read.
_PLACEHOLDER = "I(0)"


def screen(
    formula: str,
    data: Any,
    exposures: str | Sequence[str],
    *,
    strata: str | Sequence[str] | None = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
    jobs: int = 1,
    progress: bool | None = None,
) -> Screen:
    """Fit each exposure as `cc.fit` would, on its own complete rows, and sort them by P value.

    P values are also adjusted by Bonferroni's method and for the false discovery rate (Benjamini
    and Hochberg 1995). An exposure that cannot be fitted keeps its row, with the reason.

    Args:
        formula: The outcome and the covariates that every model shares, such as
            `"case ~ age + sex"`. With none, write `"ill ~ 1"` or just `"ill"`.
        data: A pandas or polars frame, the path of a file, or a `cc.Study`. It is never changed.
        exposures: Columns, or expressions such as `"log(dose)"` and `"age > 50"`.
        jobs: The number of processes; -1 for one on each core.
        progress: Whether to count the exposures done, on standard error. By default this happens
            in a terminal or a notebook, once the run has taken a few seconds.

    The other arguments are those of `cc.fit`.
    """
    namespace = Namespace.of_caller()
    jobs = checks.whole("jobs", jobs, at_least=-1)
    if jobs == 0:
        raise CCModelError("`jobs` cannot be 0. Give 1 or more, or -1 for every core.")
    progress = None if progress is None else checks.flag("progress", progress)
    study = study_of(data)
    request = make_request(
        _with_placeholder(formula, study),
        study,
        namespace,
        strata=strata,
        method=method,
        design=design,
        case=case,
        ref=ref,
        weights=weights,
        cluster=cluster,
        time=time,
        ci=ci,
        level=level,
    )
    held = (parse(_PLACEHOLDER, "formula"),)
    terms = tuple(term for term in request.formula.terms if term != held)
    shared = replace(request, formula=replace(request.formula, terms=terms))
    nodes = _exposures(exposures, shared)
    # What is wrong for every exposure, such as the outcome's coding, is an error at once.
    shared = replace(shared, ref=_references(shared, list(nodes.values())))
    selection, _ = select(shared)
    requests = {name: _request_for(node, shared, namespace) for name, node in nodes.items()}
    found = gather(shared, selection, examine_all(requests, jobs, progress))
    return Screen(found, found.notes)


def _with_placeholder(formula: object, study: StudyRecord) -> str:
    if not isinstance(formula, str):
        raise CCModelError(
            'The formula must be text, such as "ill ~ 1" or "case ~ age + sex", and comes before '
            f"the data; not a value of type {type(formula).__name__}."
        )
    if (column := study.dataset.find(formula)) is not None:
        return f"`{column}` ~ {_PLACEHOLDER}"
    tree = parse(formula, "formula")
    whole = isinstance(tree, Chain) and "~" in tree.operators
    return f"{formula} {'+' if whole else '~'} {_PLACEHOLDER}"


def _exposures(exposures: Any, shared: Request) -> dict[str, Node]:
    """Each exposure's term, once. A misspelt column is an error before the long run starts."""
    listed = exposures.tolist() if hasattr(exposures, "tolist") else exposures
    names: dict[Node, str] = {}
    for text in checks.names("exposures", listed):
        node = expression(text, shared.dataset)
        if isinstance(node, Name):
            node = Name(shared.dataset.resolve(node.name, "exposures"))
        names.setdefault(node if isinstance(node, Name | Call) else Call("I", (node,)), text)
    if not names:
        raise CCModelError("`exposures` is empty. Give a list of the columns to try.")
    return {text: node for node, text in names.items()}


def _names(nodes: Sequence[Node], dataset: Dataset) -> set[str]:
    """What `ref` may call these terms: their own names, and those of their columns."""
    columns = (dataset.find(p.name) for node in nodes for p in walk(node) if isinstance(p, Name))
    return {*filter(None, columns), *map(show, nodes), *map(readable_name, nodes)}


def _references(shared: Request, nodes: Sequence[Node]) -> dict[str, object]:
    dataset = shared.dataset
    known = _names([*nodes, *shared.formula.factors], dataset)
    for name in shared.ref:
        if name not in known and dataset.find(name) is None:
            raise CCModelError(
                f"`ref` names `{name}`, which is not an exposure or a covariate. "
                + suggest(name, sorted(known))
            )
    return {dataset.find(name) or name: level for name, level in shared.ref.items()}


def _request_for(node: Node, shared: Request, namespace: Namespace) -> Request:
    """What `cc.fit` would be asked, with this exposure as the formula's first term."""
    others = (term for term in shared.formula.terms if term != (node,))
    formula = replace(shared.formula, terms=((node,), *others))
    own = _names(formula.factors, shared.dataset)
    return replace(
        shared,
        formula=formula,
        namespace=namespace.narrowed([formula.outcome, *formula.factors, *formula.offsets]),
        ref={name: shared.ref[name] for name in own if name in shared.ref},
    )
