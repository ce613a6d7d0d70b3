"""How variables entered a model, and what it left unanswered of the design."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.tree import Call, Chain, Name, Node, walk
from ccmodel.data.expressions.words import in_words
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Fitted
from ccmodel.model.sampling import unanswered
from ccmodel.text import naming

_BAND = re.compile(r"[<>≤≥]=?\s*\d|\d\s*(\+|or \w+|and \w+|(-|–|to|,)\s*[\d−<-])")
_LINEAR, _POWERS = "a linear term", {"2": "a quadratic term", "3": "a cubic term"}
_POWER = re.compile(r"(.+?)\s*(?:\^|\*\*)\s*([23])")


def of_numbers(fit: Fitted) -> dict[str, str]:
    """The form of each quantitative variable, such as `a linear term`, by its column or term."""
    forms: dict[str, list[str]] = {}
    for variable in fit.model.design.variables.values():
        if variable.groups is None:
            name = variable.subject
            forms.setdefault(name, []).append(form_of(fit, variable, name))
    return {
        name: "linear and quadratic terms"
        if set(parts) == {_LINEAR, _POWERS["2"]}
        else " and ".join(dict.fromkeys(parts))
        for name, parts in forms.items()
    }


def form_of(fit: Fitted, variable: Variable, name: str) -> str:
    if isinstance(variable.values, Matrix) and variable.values.form:
        inner = variable.node.arguments[:1] if isinstance(variable.node, Call) else ()
        scales = (in_words(x, fit.study.labels) for x in inner if not isinstance(x, Name))
        return ", on the scale of ".join([variable.values.form, *scales])
    if isinstance(variable.node, Name) or variable.name == name:
        return _LINEAR
    if variable.ranges and variable.name == f"cut({name})":
        return "a linear score of its bands"
    if (power := _POWER.fullmatch(variable.name)) and power[1] == name:
        return _POWERS[power[2]]
    known = {
        "log": "its natural logarithm",
        "log2": "its logarithm to base 2",
        "log10": "its logarithm to base 10",
        "sqrt": "its square root",
        "scale": "a linear term, in standard deviations",
        "center": "a centred linear term",
        "as.numeric": "a linear score",
        "as.integer": "a linear score",
    }
    plain = {f"{function}({name})": form for function, form in known.items()}
    return plain.get(variable.name) or f"the term {naming.listed(fit, [variable.name])}"


def banded(fit: Fitted) -> dict[str, list[str]]:
    """The variables and modifiers whose levels are ranges of a quantity, with those levels."""
    modifiers = {each.modifier.name: each.modifier for each in fit.modifications}
    found = {}
    for name, variable in {**fit.model.design.variables, **modifiers}.items():
        own = variable.groups.levels if variable.groups else ()
        levels = [naming.level_text(fit, name, each) for each in own]
        ranges = sum(bool(_BAND.search(each)) for each in levels)
        made = fit.study.derivations(variable.sources)
        nodes = (variable.node, *(each.node for each in made))
        if (
            variable.ranges
            or any(x.ranges for x in made)
            or (levels and (any(map(_cuts, nodes)) or _BAND.search(name) or ranges >= 2))
        ):
            found[name] = levels
    return found


def _cuts(node: Node) -> bool:
    """Whether it groups a number, by a function or at a threshold."""
    return any(
        (isinstance(part, Call) and part.function in ("cut", "ntile"))
        or (isinstance(part, Chain) and part.operators[0] in ("<", "<=", ">", ">="))
        for part in walk(node)
    )


def matching_ignored(fit: Fitted, factors: Sequence[str]) -> list[str]:
    """The strata or matching factors for which the model does nothing."""
    return list(fit.request.ignored_strata) or unanswered(fit.request, fit.model, factors)


def lost_to_follow_up(fit: Fitted) -> int:
    """The members of a cohort whose outcome is not known."""
    name = fit.response.name
    return sum(step.counts["total"] for step in fit.flow.steps if step.column == name)
