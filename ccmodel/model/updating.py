"""A fit's request again, with a changed formula or other arguments, as by R's `update`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import suggest
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.operators import COMPARISONS
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.tree import Call, Chain, Name, Node, Unary, readable_name, source
from ccmodel.data.study import study_of
from ccmodel.formula.terms import Formula, parse_formula
from ccmodel.model.fitted import Fitted
from ccmodel.model.request import Request, make_request

_DOT = Name(".")


def updated(
    fit: Fitted, formula: str | None, changes: Mapping[str, Any], names: Namespace
) -> Request:
    if fit.periods:
        raise CCModelError(
            "The periods of this fit were made by `cc.sccs` or `cc.case_crossover`, so `update` "
            "cannot change it. Call that function again."
        )
    request = fit.request
    arguments = {**request.arguments, **changes}
    data = study_of(arguments.pop("data"))
    text = request.formula.text
    if formula is not None:
        # Any offset of person-time is still in the formula as it was written.
        reserved = filter(None, (*request.strata, request.weights, request.cluster, request.time))
        old = parse_formula(text, request.dataset, reserved)
        written = checks.column("formula", formula).strip()
        tree = parse(f". {written}" if written.startswith("~") else written, "formula")
        if not isinstance(tree, Chain) or tree.operators != ("~",):
            raise CCModelError('The new formula needs one `~`, as in ". ~ . + bmi".')
        left, right = tree.operands[0], _as_stored(tree.operands[1])
        whole = _filled(right, parse(f"({old.right})", "formula"))
        text = f"{source(_filled(left, old.outcome, anywhere=True))} ~ {source(whole)}"
        new = parse_formula(text, data.dataset)
        _check_removals(right, old, request)
        terms = list(new.terms)
        if "exposure" not in changes:
            arguments["exposure"] = _exposure(fit, old, new, whole != right, terms)
        text = new.with_terms(terms).text
        if new.outcome != old.outcome and "case" not in changes:
            arguments["case"] = None
    return make_request(text, data, request.namespace.under(names), **arguments)


def _filled(node: Node, old: Node, *, anywhere: bool = False) -> Node:
    """With `old` for each dot."""
    if isinstance(node, Chain):
        return Chain(
            tuple(_filled(x, old, anywhere=anywhere) for x in node.operands), node.operators
        )
    if isinstance(node, Call) and (anywhere or node.function == "("):
        inner = tuple(_filled(x, old, anywhere=anywhere) for x in node.arguments)
        return Call(node.function, inner, node.keywords)
    return old if node == _DOT else node


def _as_stored(node: Node) -> Node:
    """With `I(age > 70)` for `(age > 70)`, as the old formula is written out."""
    match node:
        case Call("(", (Chain(_, (sign, *_)) as inner,)) if sign in COMPARISONS:
            return Call("I", (inner,))
        case Call("(", (inner,)):
            return Call("(", (_as_stored(inner),))
        case Chain(operands, operators):
            return Chain(tuple(map(_as_stored, operands)), operators)
    return node


def _removed(node: Node, negative: bool = False) -> Iterator[Node]:
    match node:
        case Call("(", (inner,)):
            yield from _removed(inner, negative)
        case Chain(operands, ("+" | "-", *_)):
            for sign, operand in zip(("+", *node.operators), operands, strict=True):
                yield from _removed(operand, negative != (sign == "-"))
        case Name() | Call() | Unary("!") if negative:
            yield node


def _check_removals(right: Node, old: Formula, request: Request) -> None:
    """R leaves the model as it was where `- age` misses `factor(age)`, and says nothing."""
    for node in _removed(right):
        if isinstance(node, Name):
            node = Name(request.dataset.resolve(node.name))
        elif isinstance(node, Call) and node.function in ("offset", "strata", "cluster"):
            continue
        written = [Call("I", (x,)) if isinstance(x, Chain) else x for x in old.factors]
        if node not in written:
            alike = [source(x) for x in written if readable_name(x) == readable_name(node)]
            advice = f"Write it as `{alike[0]}`." if alike else suggest("", map(source, written))
            raise CCModelError(f"`{source(node)}` is no term of this model to remove. {advice}")


def _exposure(
    fit: Fitted, old: Formula, new: Formula, dotted: bool, terms: list[Any]
) -> str | None:
    """The exposure stays if it can. If one term has taken its place, that moves to the front."""
    names = {readable_name(node) for node in new.factors}
    if (own := fit.model.exposure.variables[0]) in names:
        return own
    added = [term for term in new.terms if term not in old.terms and len(term) == 1]
    if dotted and len(added) != 1:
        raise CCModelError(f"The new formula lacks the exposure `{own}`. Name one with `exposure`.")
    terms.sort(key=lambda term: dotted and term != added[0])
    return None
