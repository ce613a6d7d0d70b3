"""An expression as a paper would give it, with labels for its columns and words for its signs."""

from __future__ import annotations

from ccmodel.common import rounding
from ccmodel.common.labels import Labels, level_name
from ccmodel.common.wording import in_sentence, join
from ccmodel.data.expressions.tree import MISSING, Call, Chain, Constant, Name, Node, Unary, show

_SIGNS = {
    **{"==": "=", "!=": "≠", ">=": "≥", "<=": "≤", "*": "×", "-": "−"},
    **{"&": "and", "|": "or", "%in%": "of", "not in": "other than"},
}
_NAMES = {**dict.fromkeys(MISSING, "missing"), "TRUE": "yes", "FALSE": "no"}
_SILENT = ("I", "factor", "as.factor", "C")
_CHOICES = ("ifelse", "if_else", "coalesce", "case_when")


def in_words(node: Node, labels: Labels) -> str:
    """`body mass index ≥ 30 or sex = “F”`."""

    def say(part: Node) -> str:
        return _enclosed(part, in_words(part, labels))

    match node:
        case Constant(str(text)):
            return f"“{text}”"
        case Name(name):
            return in_sentence(labels[name].label) if name in labels else _NAMES.get(name, name)
        case Chain((Name(name), Constant(value)), ("==" | "!=" as sign,)) if (
            level_name(value) in labels[name].levels
        ):
            return f"{say(Name(name))} {_SIGNS[sign]} “{labels[name].level(level_name(value))}”"
        case Chain((first, *rest), signs):
            pairs = (f"{_SIGNS.get(s, s)} {say(x)}" for s, x in zip(signs, rest, strict=True))
            return " ".join([say(first), *pairs]).replace(" ^ ", "^")
        case Unary("!", Call("is.na", (column,))):
            return f"{say(column)} known"
        case Unary(sign, operand):
            return {"!": "not ", "-": "−"}.get(sign, "") + say(operand)
        case Call():
            return _call(node, labels)
    return show(node) if not isinstance(node, Constant) else rounding.plain(float(node.value))


def _enclosed(node: Node, words: str) -> str:
    """A choice among values has no end of its own in words, so within more it needs brackets."""
    while (
        isinstance(node, Call)
        and node.function in _SILENT
        and len(node.arguments) == 1
        and not node.keywords
    ):
        node = node.arguments[0]
        if isinstance(node, Chain):
            return f"({words})"
    is_choice = isinstance(node, Call) and node.function in _CHOICES
    return f"({words})" if is_choice else words


def _call(node: Call, labels: Labels) -> str:
    said, named = [in_words(part, labels) for part in node.arguments], dict(node.keywords)
    enclosed = list(map(_enclosed, node.arguments, said))
    match node.function, len(said), bool(named):
        case "(", 1, _:
            return f"({said[0]})"
        case function, 1, False if function in _SILENT:
            return said[0]
        case "as.numeric" | "as.integer" | "as.double", 1, _ if isinstance(node.arguments[0], Call):
            return show(node)
        case "c", _, _:
            return join(said, "or")
        case "is.na", 1, _:
            return f"{enclosed[0]} missing"
        case "coalesce", _, _:
            return " or, where that was missing, ".join(enclosed)
        case "ifelse" | "if_else", 3, False:
            return f"{enclosed[1]} for {enclosed[0]}, and otherwise {said[2]}"
        case "case_when", _, _:
            rules = [part.operands for part in node.arguments if isinstance(part, Chain)]
            rules += [(Name("TRUE"), named[".default"])] if ".default" in named else []
            return "; otherwise ".join(
                _enclosed(value, in_words(value, labels))
                + ("" if _always(test) else f" for {in_words(test, labels)}")
                for test, value in rules
            )
    # The items of a list are settings here, and no choice among values.
    said = [show(x) if _is_list(x) else text for x, text in zip(node.arguments, said, strict=True)]
    settings = (
        f"{k} = {show(v) if _is_list(v) else in_words(v, labels)}" for k, v in named.items()
    )
    return f"{node.function}({', '.join([*said, *settings])})"


def _always(node: Node) -> bool:
    return isinstance(node, Name) and node.name in ("TRUE", "True", "T")


def _is_list(node: Node) -> bool:
    return isinstance(node, Call) and node.function == "c"
