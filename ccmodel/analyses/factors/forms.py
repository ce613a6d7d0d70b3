"""Which expressions are forms of one column, as bands of age are of age."""

from __future__ import annotations

from collections.abc import Mapping

from ccmodel.data.expressions.tree import Call, Chain, Name, Node, walk
from ccmodel.data.study_record import Derivation
from ccmodel.model.request import Request

_CYCLES, _CHOICES = {"%%", "sin", "cos"}, {"==", "!=", "%in%", "not in"}


def root(node: Node, request: Request) -> str | None:
    """The column that an expression is a form of, through any derived ones, if it has just one.

    A cycle, such as the season of a day, is a quantity of its own.
    """

    def of(node: Node, derived: Mapping[str, Derivation]) -> str | None:
        found = set(filter(None, map(request.dataset.find, _names(node))))
        if len(found) != 1 or _uses(node, _CYCLES):
            return None
        made = derived.get(name := found.pop())
        return (made and of(made.node, {each.name: each for each in made.earlier})) or name

    return of(node, request.study.derived)


def are_forms(first: Node, second: Node, request: Request) -> bool:
    """Whether they are forms of one column. Two choices among its values are two variables."""

    def chooses(node: Node) -> bool:
        made = request.study.derivations(_names(node))
        return any(_uses(each, _CHOICES) for each in (node, *(x.node for x in made)))

    column = root(first, request)
    is_shared = column is not None and column == root(second, request)
    return first == second or (is_shared and not (chooses(first) and chooses(second)))


def _uses(node: Node, names: set[str]) -> bool:
    calls = (x.function for x in _parts(node) if isinstance(x, Call))
    signs = (sign for x in _parts(node) if isinstance(x, Chain) for sign in x.operators)
    return not names.isdisjoint((*calls, *signs))


def _names(node: Node) -> list[str]:
    return [x.name for x in _parts(node) if isinstance(x, Name)]


def _parts(node: Node) -> list[Node]:
    """Those among whom quantiles are taken have no part in the values."""
    calls = (x for x in walk(node) if isinstance(x, Call) and x.function == "ntile")
    among = [y for x in calls for y in (*x.arguments[2:], dict(x.keywords).get("among")) if y]
    aside = {id(part) for each in among for part in walk(each)}
    return [x for x in walk(node) if id(x) not in aside]
