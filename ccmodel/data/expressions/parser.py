"""R's expression grammar, with the Python spellings that patsy's users write."""

from __future__ import annotations

from ccmodel.common.errors import CCModelError
from ccmodel.data.expressions.tokens import Token, syntax_error, tokenise
from ccmodel.data.expressions.tree import Call, Chain, Constant, Name, Node, Unary, children

MAX_DEPTH = 60
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep. Simplify it."

# R's order of precedence, from the loosest.
_NOT, _SIGN, _POWER = 4, 10, 11
_PRECEDENCE = {
    **{"~": 1, "|": 2, "&": 3},
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 5),
    **{"+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, "not in": 8, "%%": 8, "%/%": 8, ":": 9},
    "^": _POWER,
}
_WORDS = {"or": "|", "and": "&", "in": "%in%"}
# pandas methods, which read as `isin(age, ...)` when written as `age.isin(...)`.
_METHODS = ("isin", "isna", "isnull", "notna", "notnull", "between")


def parse(source: str, what: str) -> Node:
    """The tree of `source`. `what` names it in errors: `formula` or `condition`."""
    parser = _Parser(source, what)
    node = parser.expression(0)
    if parser.next.kind != "end":
        raise parser.unexpected()
    # A tree also deepens to the left, where the parser loops instead of recursing.
    layer: list[Node] = [node]
    for _ in range(MAX_DEPTH):
        layer = [child for parent in layer for child in children(parent)]
    if layer:
        raise syntax_error(source, what, 0, 1, _TOO_DEEP)
    return node


class _Parser:
    def __init__(self, source: str, what: str) -> None:
        self._source, self._what = source, what
        self._tokens = tokenise(source, what)
        self._at = 0
        self._depth = 0

    @property
    def next(self) -> Token:
        return self._tokens[self._at]

    def _ahead(self) -> Token:
        return self._tokens[min(self._at + 1, len(self._tokens) - 1)]

    def _accept(self, operator: str) -> bool:
        found = self.next.kind == "operator" and self.next.value == operator
        self._at += found
        return found

    def _error(self, token: Token, problem: str) -> CCModelError:
        return syntax_error(self._source, self._what, token.start, token.end, problem)

    def unexpected(self) -> CCModelError:
        token = self.next
        if token.kind == "end":
            return self._error(token, "it ends where more was expected. Complete it.")
        if token.kind != "operator":
            hint = "Is a `+` or a comma missing? A name with spaces goes in backticks."
        else:
            hint = (
                "To compare, write `==`."
                if token.value == "="
                else "Remove it, or add what is missing before it."
            )
        return self._error(token, f"`{token.value}` was not expected here. {hint}")

    def _infix(self) -> str | None:
        token = self.next
        if token.kind == "name":
            negated = token.value == "not" and self._ahead().value == "in"
            return "not in" if negated else _WORDS.get(token.value)
        return token.value if token.kind == "operator" and token.value in _PRECEDENCE else None

    def expression(self, floor: int) -> Node:
        """An expression of operators that bind more tightly than `floor`."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(self.next, _TOO_DEEP)
        node = self._operand()
        while (operator := self._infix()) and (precedence := _PRECEDENCE[operator]) > floor:
            operands, operators = [node], []
            while operator and _PRECEDENCE[operator] == precedence:
                self._at += 2 if operator == "not in" else 1
                operators.append(operator)
                operands.append(self.expression(precedence - (precedence == _POWER)))
                operator = self._infix()
            node = Chain(tuple(operands), tuple(operators))
        self._depth -= 1
        return node

    def _operand(self) -> Node:
        token = self.next
        if token.kind == "operator":
            return self._prefixed(token)
        if token.kind == "end":
            raise self.unexpected()
        follows = self._ahead()
        self._at += 1
        if token.kind == "number":
            return Constant(float(token.value.rstrip("L")))
        if token.kind == "text":
            return Constant(token.value)
        if token.kind == "quoted":
            return Name(token.value)
        if token.value == "not" and (
            follows.kind not in ("operator", "end") or follows.value == "("
        ):
            return Unary("!", self.expression(_NOT))
        return self._call(token) if self._accept("(") else Name(token.value)

    def _prefixed(self, token: Token) -> Node:
        if token.value not in ("-", "+", "!", "~", "(", "["):
            raise self.unexpected()
        self._at += 1
        if token.value in "-+":
            return Unary(token.value, self.expression(_SIGN))
        if token.value == "!":
            return Unary("!", self.expression(_NOT))
        if token.value == "~":
            if self._at == 1 and self._what == "formula":
                raise self._error(
                    token, "it has no outcome. Write one before `~`, as in `case ~ x`."
                )
            return Unary("!", self.expression(_SIGN))
        inner = self._arguments("c", token, ")" if token.value == "(" else "]")
        grouped = token.value == "(" and len(inner.arguments) == 1 and not inner.keywords
        return Call("(", inner.arguments) if grouped else inner

    def _call(self, token: Token) -> Node:
        call = self._arguments(token.value, self._tokens[self._at - 1], ")")
        owner, _, method = token.value.rpartition(".")
        if method in _METHODS and owner not in ("", "np", "pd"):
            return Call(method, (Name(owner), *call.arguments), call.keywords)
        if token.value != "Q":
            return call
        match call:
            case Call(arguments=(Constant(value=str(name)),), keywords=()):
                return Name(name)
        raise self._error(token, '`Q` takes the name of one column in quotes, as in `Q("x y")`.')

    def _arguments(self, function: str, opening: Token, closing: str) -> Call:
        arguments: list[Node] = []
        keywords: dict[str, Node] = {}
        while not self._accept(closing):
            token = self.next
            if token.kind == "end":
                raise self._error(
                    opening, f"this `{opening.value}` is never closed. Add a `{closing}`."
                )
            ahead = self._ahead()
            if (
                token.kind == "name"
                and opening.value == "("
                and function != "c"
                and (ahead.kind, ahead.value) == ("operator", "=")
            ):
                if token.value in keywords:
                    raise self._error(token, f"`{token.value}` is given twice. Remove one.")
                self._at += 2
                keywords[token.value] = self.expression(1)
            else:
                arguments.append(self.expression(int(function != "case_when")))
            if not self._accept(",") and self.next.value != closing and self.next.kind != "end":
                raise self.unexpected()
        return Call(function, tuple(arguments), tuple(keywords.items()))
