"""Which expressions are forms of one column, as bands of age are of age."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ccmodel.data.expressions.tree import MISSING, Call, Chain, Name, Node, show, walk
from ccmodel.data.study_record import Derivation
from ccmodel.model.request import Request

_CYCLES, _CHOICES = {"%%", "sin", "cos"}, {"==", "!=", "%in%", "not in"}


def root(node: Node, request: Request) -> str | None:
    """The column that an expression is a form of, through any derived ones, if it has just one.

    A cycle, such as the season of a day, is a quantity of its own.
    """

    def of(node: Node, derived: Mapping[str, Derivation]) -> str | None:
        names = _names(node)
        found = set(filter(None, map(request.dataset.find, names)))
        if len(found) != 1:
            return None
        if cycle := next((x for x in _using(node, _CYCLES) if _names(x) == names), None):
            return show(cycle)
        made = derived.get(name := found.pop())
        return (made and of(made.node, {each.name: each for each in made.earlier})) or name

    return of(node, request.study.derived)


def are_forms(first: Node, second: Node, request: Request) -> bool:
    """Whether they are forms of one column. Two choices among its values are two variables."""
    own, other = (
        {node, *(made.node for made in request.study.derivations(_names(node)))}
        for node in (first, second)
    )
    both_choose = all(
        any(any(_using(node, _CHOICES)) for node in nodes) for nodes in (own - other, other - own)
    )
    column = root(first, request)
    return first == second or (bool(column) and column == root(second, request) and not both_choose)


def _using(node: Node, names: set[str]) -> Iterator[Node]:
    """The parts that apply one of these functions or operators."""
    for part in _parts(node):
        if isinstance(part, Call | Chain) and names.intersection(
            [part.function] if isinstance(part, Call) else part.operators
        ):
            yield part


def _names(node: Node) -> list[str]:
    return [x.name for x in _parts(node) if isinstance(x, Name)]


def _parts(node: Node) -> list[Node]:
    aside = {id(x) for call in walk(node) for each in _aside(call) if each for x in walk(each)}
    return [x for x in walk(node) if id(x) not in aside]


def _aside(node: Node) -> Iterable[Node | None]:
    """What has no part in the values: whose quantiles they are, and which of them are missing."""
    match node:
        case Call("ntile", arguments, keywords):
            return (*arguments[2:], dict(keywords).get("among"))
        case Call("ifelse" | "if_else", (test, *branches), _):
            if any(isinstance(x, Name) and x.name in MISSING for x in branches):
                return (test,)
    return ()
