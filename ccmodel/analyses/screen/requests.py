"""What many exposures share, and what `cc.fit` would be asked for each of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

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

# A formula must have a term, so this one holds the exposure's place while the rest is read.
_PLACEHOLDER = "I(0)"


@dataclass(frozen=True, eq=False)
class Shared:
    """`request` has no exposure. `nodes` has the term of each, by the text that named it."""

    request: Request
    nodes: dict[str, Node]
    namespace: Namespace

    @classmethod
    def of(
        cls, formula: str, data: Any, names: Namespace, exposures: tuple[str, Any], **options: Any
    ) -> Shared:
        """`exposures` is the name of the argument that lists them, and its value."""
        study = study_of(data)
        request = make_request(_with_placeholder(formula, study), study, names, **options)
        held = (parse(_PLACEHOLDER, "formula"),)
        rest = request.formula.with_terms(term for term in request.formula.terms if term != held)
        request = replace(request, formula=rest, has_exposure=False, modifiers=())
        nodes = cls(request, {}, names).read(*exposures)
        return cls(replace(request, ref=_references(request, list(nodes.values()))), nodes, names)

    def read(self, argument: str, given: Any) -> dict[str, Node]:
        """Each term, once. A misspelt column is an error before the long run starts."""
        dataset = self.request.dataset
        names: dict[Node, str] = {}
        for text in checks.names(argument, given.tolist() if hasattr(given, "tolist") else given):
            node = expression(text, dataset)
            if isinstance(node, Name):
                node = Name(dataset.resolve(node.name, argument))
            names.setdefault(node if isinstance(node, Name | Call) else Call("I", (node,)), text)
        if not names:
            raise CCModelError(f"`{argument}` is empty. Give a list of the columns to try.")
        return {text: node for node, text in names.items()}

    def requests(self) -> dict[str, Request]:
        return {name: self.request_for([node]) for name, node in self.nodes.items()}

    def request_for(self, nodes: Sequence[Node]) -> Request:
        """What `cc.fit` would be asked, with these as the formula's first terms."""
        shared = self.request
        formula = shared.formula.with_terms(
            dict.fromkeys([*((n,) for n in nodes), *shared.formula.terms])
        )
        own = _names(formula.factors, shared.dataset)
        ref = {name: level for name, level in shared.ref.items() if name in own}
        return replace(
            shared,
            formula=formula,
            namespace=self.namespace.narrowed(
                [formula.outcome, *formula.factors, *formula.offsets]
            ).under(shared.namespace),
            ref=ref,
            modifiers=None,
            has_exposure=True,
            arguments={**shared.arguments, "ref": ref, "time": shared.time, "modifiers": None},
        )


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
