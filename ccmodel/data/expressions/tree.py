"""The syntax tree of an expression, and the way back to text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ccmodel.common import rounding

IDENTIFIER = re.compile(r"(?:[^\W\d]|\.(?![0-9]))(?:[\w.]|[^\x00-\x7f\s“”‘’−–×≤≥≠])*")
MISSING = ("NA", "NA_character_", "NA_real_", "NA_integer_", "np.nan")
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


def show(node: Node, *, exact: bool = False) -> str:
    """The expression as a reader should see it: evenly spaced, without backticks or `np.`."""

    def text(part: Node) -> str:
        return show(part, exact=exact)

    if isinstance(node, Constant):
        if isinstance(node.value, str):
            return '"' + (re.sub(r'["\\]', r"\\\g<0>", node.value) if exact else node.value) + '"'
        return rounding.plain(node.value)
    if isinstance(node, Name):
        if not exact or (IDENTIFIER.fullmatch(node.name) and node.name != "not"):
            return node.name
        return f"Q({text(Constant(node.name))})" if "`" in node.name else f"`{node.name}`"
    if isinstance(node, Unary):
        return node.operator + text(node.operand)
    if isinstance(node, Chain):
        pairs = zip(node.operators, node.operands[1:], strict=True)
        rest = ((sign if sign in "^:/" else f" {sign} ") + text(operand) for sign, operand in pairs)
        return text(node.operands[0]) + "".join(rest)
    parts = [*map(text, node.arguments), *(f"{k} = {text(v)}" for k, v in node.keywords)]
    name = node.function if exact else node.function.removeprefix("np.").removeprefix("numpy.")
    return f"{'' if name == '(' else name}({', '.join(parts)})"


def source(node: Node) -> str:
    """Text that reads back as the same expression."""
    return show(node, exact=True)


def readable_name(node: Node) -> str:
    """`agegrp` for `C(agegrp, Sum)`, `age^2` for `I(age^2)`, and `cut(age)` without its breaks."""
    while isinstance(node, Call) and node.function in _WRAPPERS and node.arguments:
        node = node.arguments[0]
    if isinstance(node, Call) and node.function in ("cut", "ntile") and node.arguments:
        return f"{node.function}({show(node.arguments[0])})"
    return show(node)
