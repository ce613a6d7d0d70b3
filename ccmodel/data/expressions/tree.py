"""The syntax tree of an expression, and the way back to text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ccmodel.common import rounding

IDENTIFIER = re.compile(r"(?:[^\W\d]|\.(?![0-9]))(?:[\w.]|[^\x00-\x7f\s“”‘’−–×≤≥≠])*")
_WRAPPERS = (
    "I",
    "(",
    "C",
    "factor",
    "as.factor",
    "ordered",
    "as.ordered",
    "relevel",
    "as.character",
)


@dataclass(frozen=True)
class Constant:
    value: float | str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """A call. Parentheses are a call of `(`, and a Python list is one of `c`."""

    function: str
    arguments: tuple[Node, ...]
    keywords: tuple[tuple[str, Node], ...] = ()


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: Node


@dataclass(frozen=True)
class Chain:
    """Operands joined from left to right by operators of one precedence."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


Node = Constant | Name | Call | Unary | Chain


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call):
        return (*node.arguments, *(value for _, value in node.keywords))
    if isinstance(node, Chain):
        return node.operands
    return (node.operand,) if isinstance(node, Unary) else ()


def walk(node: Node) -> Iterator[Node]:
    """Every node, in the order written."""
    stack = [node]
    while stack:
        current = stack.pop()
        yield current
        stack.extend(reversed(children(current)))


def show(node: Node) -> str:
    """The expression as a reader should see it: evenly spaced, without backticks or `np.`."""
    if isinstance(node, Constant):
        return f'"{node.value}"' if isinstance(node.value, str) else rounding.plain(node.value)
    if isinstance(node, Name):
        return node.name
    if isinstance(node, Unary):
        return node.operator + show(node.operand)
    if isinstance(node, Chain):
        text = show(node.operands[0])
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            text += (operator if operator in "^:/" else f" {operator} ") + show(operand)
        return text
    parts = [*map(show, node.arguments), *(f"{k} = {show(v)}" for k, v in node.keywords)]
    name = node.function.removeprefix("np.").removeprefix("numpy.")
    return f"{'' if name == '(' else name}({', '.join(parts)})"


def readable_name(node: Node) -> str:
    """`agegrp` for `C(agegrp, Sum)`, `age^2` for `I(age^2)`, and `cut(age)` without its breaks."""
    while isinstance(node, Call) and node.function in _WRAPPERS and node.arguments:
        node = node.arguments[0]
    if isinstance(node, Call) and node.function == "cut" and node.arguments:
        return f"cut({show(node.arguments[0])})"
    return show(node)
