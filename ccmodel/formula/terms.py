"""R's algebra of terms: from the text of a formula to its outcome, terms and special parts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.operators import COMPARISONS
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.tree import (
    Call,
    Chain,
    Constant,
    Name,
    Node,
    Unary,
    show,
    source,
    walk,
)

MAX_COLUMNS = 2_000
MAX_ORDER = 8
_MOST_CROSSED = 300_000
_GROUPINGS = ("strata", "cluster")
_Terms = dict[frozenset[int], None]


@dataclass(frozen=True)
class Formula:
    """`terms` are in the order written. Each is a product of expressions."""

    text: str
    outcome: Node
    terms: tuple[tuple[Node, ...], ...]
    intercept: bool
    strata: tuple[str, ...]
    cluster: tuple[str, ...]
    offsets: tuple[Node, ...]
    notes: tuple[Note, ...]

    @property
    def factors(self) -> list[Node]:
        """The distinct expressions that the terms multiply."""
        return list(dict.fromkeys(node for term in self.terms for node in term))

    @property
    def right(self) -> str:
        """Text for all that follows the `~`, with its terms written out."""

        def factor(node: Node) -> str:
            if isinstance(node, Unary):  # A bare `!` would take in all the terms after it.
                return f"({source(node)})"
            return source(Call("I", (node,)) if isinstance(node, Chain) else node)

        parts = [":".join(map(factor, term)) for term in self.terms]
        parts += [f"offset({source(node)})" for node in self.offsets]
        for kind, columns in (("strata", self.strata), ("cluster", self.cluster)):
            parts += [f"{kind}({source(Name(column))})" for column in columns]
        return (" + ".join(parts) or "1") + ("" if self.intercept else " - 1")

    def with_terms(self, terms: Iterable[tuple[Node, ...]]) -> Formula:
        changed = replace(self, terms=tuple(terms))
        return replace(changed, text=f"{source(self.outcome)} ~ {changed.right}")


def parse_formula(text: str, dataset: Dataset, reserved: Iterable[str] = ()) -> Formula:
    """Read a formula. `.` stands for the columns that have no other role and are not `reserved`."""
    tree = parse(text, "formula")
    if not isinstance(tree, Chain) or tree.operators != ("~",):
        raise CCModelError(
            "A formula has one `~`, with the outcome before it and the exposure after it, "
            "as in `case ~ exposure + age`."
        )
    outcome, right = tree.operands
    special = [n for n in walk(right) if isinstance(n, Call) and n.function in _GROUPINGS]
    mentioned = (n.name for part in (outcome, *special) for n in walk(part) if isinstance(n, Name))
    taken = {*reserved, *map(dataset.find, mentioned)}
    algebra = _Algebra(dataset, [name for name in dataset.names if name not in taken])
    expanded = algebra.expand(right)
    nodes = list(algebra.numbers)
    terms, offsets = [], []
    groupings: dict[str, list[str]] = {name: [] for name in _GROUPINGS}
    for numbers in expanded:
        term = tuple(nodes[i] for i in sorted(numbers))
        match term:
            case (Call("offset", (argument,), ()),):
                offsets.append(argument)
            case (Call("strata" | "cluster") as call,):
                groupings[call.function] += _grouping(call, dataset)
            case (_, *_):
                terms.append(tuple(map(_in_product, term)))
    if not terms:
        raise CCModelError(
            "The formula has no exposure. Name one after the `~`, as in `case ~ exposure`."
        )
    return Formula(
        text=" ".join(text.split()),
        outcome=outcome,
        terms=tuple(terms),
        intercept=algebra.intercept,
        strata=tuple(groupings["strata"]),
        cluster=tuple(groupings["cluster"]),
        offsets=tuple(offsets),
        notes=tuple(algebra.notes),
    )


def _grouping(call: Call, dataset: Dataset) -> list[str]:
    names = []
    for argument in call.arguments:
        match argument:
            case Name(name) | Call("factor" | "as.factor" | "C", (Name(name),), ()):
                names.append(dataset.resolve(name, call.function))
    if not names or len(names) < len(call.arguments) or call.keywords:
        raise CCModelError(
            f"`{show(call)}` takes only names of columns, as in `{call.function}(match_set)`. "
            "Compute the grouping as a column first."
        )
    return names


def _in_product(node: Node) -> Node:
    match node:
        case Call("strata", (argument,), ()):
            return Call("factor", (argument,))
        case Call("strata" | "cluster" | "offset"):
            raise CCModelError(
                f"`{show(node)}` cannot be used like this. Add it as a term of its own, with `+`."
            )
    return node


@dataclass
class _Algebra:
    """Terms are sets of `numbers`, which count the expressions in order of first mention."""

    dataset: Dataset
    others: Sequence[str]
    numbers: dict[Node, int] = field(default_factory=dict)
    intercept: bool = True
    notes: list[Note] = field(default_factory=list)
    crossed: int = 0

    def expand(self, node: Node, adding: bool = True) -> _Terms:
        match node:
            case Constant(0 | 1):
                self.intercept = bool(node.value) == adding
                return {}
            case Constant() | Chain(_, ("%%" | "%/%" | "not in" | "&" | "~", *_)):
                raise CCModelError(
                    f"`{show(node)}` cannot be a term of a formula. A column's name goes without "
                    "quotes, in backticks if it has spaces, and arithmetic goes inside `I()`."
                )
            case Name("."):
                return self._limited({self._single(Name(name)): None for name in self.others})
            case Call("(", (inner,)) | Unary("+", inner):
                return self.expand(inner, adding)
            case Unary("-", inner):
                self.expand(inner, not adding)
                return {}
            case Chain(_, ("|", *_)):
                raise CCModelError(
                    f"`|` in `{show(node)}` is not part of a formula here. Matched sets go in "
                    "`strata()`, clusters in `cluster()`, and an either-or condition in `I()`."
                )
            case Chain(operands, (sign, *_)) if sign in COMPARISONS:
                if any(isinstance(part, Chain) for part in operands):
                    raise CCModelError(
                        f"In `{show(node)}` it is unclear what `{sign}` compares. "
                        "Put the comparison inside `I()`, as in `I(age > 50)`."
                    )
            case Chain(_, ("^", *_)):
                return self._power(node)
            case Chain():
                return self._chain(node, adding)
        return {self._single(node): None}

    def _single(self, node: Node) -> frozenset[int]:
        if isinstance(node, Name):
            node = Name(self.dataset.resolve(node.name))
        return frozenset({self.numbers.setdefault(node, len(self.numbers))})

    def _chain(self, node: Chain, adding: bool) -> _Terms:
        terms = self.expand(node.operands[0], adding)
        for sign, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self.expand(operand, adding != (sign == "-"))
            if sign == "+":
                terms.update(right)
            elif sign == "-":
                for term in right:
                    terms.pop(term, None)
            elif not terms or not right or sign not in (":", "*", "/", "%in%"):
                raise CCModelError(
                    f"`{show(node)}` is not a product of columns. Arithmetic goes inside `I()`."
                )
            elif sign == "/":
                terms |= self._cross({frozenset().union(*terms): None}, right)
            elif sign == "%in%":
                terms = self._cross(terms, {frozenset().union(*right): None})
            else:
                terms = (terms | right if sign == "*" else {}) | self._cross(terms, right)
            self._limited(terms)
        return terms

    def _power(self, node: Chain) -> _Terms:
        base, power = node.operands[0], node.operands[-1]
        order = power.value if isinstance(power, Constant) else ""
        if isinstance(order, str) or not order.is_integer() or order < 1:
            raise CCModelError(
                f"In a formula `^` crosses terms, and takes a whole number. For a power, write "
                f"`I({show(node)})`."
            )
        terms = single = self.expand(base)
        if len(single) == 1:
            fact = f"In a formula, `{show(node)}` means just `{show(base)}`."
            remedy = f"For a power, write `I({show(node)})`."
            self.notes.append(advice_note("power-ignored", fact, remedy, serious=True))
        for _ in range(min(int(order), len(single)) - 1):
            terms = self._limited(terms | self._cross(single, terms))
        return terms

    def _cross(self, left: _Terms, right: _Terms) -> _Terms:
        self.crossed += len(left) * len(right)
        if self.crossed > _MOST_CROSSED:
            raise _too_many()
        terms = dict.fromkeys(a | b for a in left for b in right)
        if any(len(term) > MAX_ORDER for term in terms):
            raise CCModelError(
                f"A term of the formula multiplies more than {MAX_ORDER} variables. "
                "Use `+` between those whose product is not needed."
            )
        return terms

    def _limited(self, terms: _Terms) -> _Terms:
        if len(terms) > MAX_COLUMNS:
            raise _too_many()
        return terms


def _too_many() -> CCModelError:
    return CCModelError(
        f"The formula expands to more than {MAX_COLUMNS:,} terms. Use fewer products, or "
        "`cc.screen` to try many exposures one at a time."
    )
