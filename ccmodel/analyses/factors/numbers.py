"""All the factors of a table, and the model that holds several of them together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ccmodel.analyses import base
from ccmodel.analyses.factors.factor import (
    ADJUSTED,
    MULTIVARIABLE,
    UNADJUSTED,
    Factor,
    block,
    examine,
    groups,
)
from ccmodel.analyses.factors.forms import are_forms, root
from ccmodel.analyses.screen.pooling import pooled_notes
from ccmodel.analyses.screen.requests import Shared
from ccmodel.analyses.screen.running import examine_all
from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.wording import plural, suggest
from ccmodel.data.expressions.tree import Node
from ccmodel.formula.variables import Variable
from ccmodel.model import parts
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.fitted import Fitted
from ccmodel.model.grouping import Grouping, read_grouping
from ccmodel.model.request import Request
from ccmodel.model.run import run
from ccmodel.text import naming, rows
from ccmodel.text.caveats import cause_notes

BY_P_VALUE = "chosen-by-p-value"
_MOST_GROUPS = 12
_FEW_CONTROLS = 0.1


@dataclass(frozen=True, eq=False)
class Factors:
    """`shared` is the fit of what every model adjusts for, which has no exposure.

    `headings` has the names of the factors under each. `entered` are those in the `joint` model,
    and `threshold` is the P value that chose them, if one did.
    """

    shared: Fitted
    factors: dict[str, Factor]
    headings: dict[str, list[str]]
    by: Grouping | None
    joint: Fitted | None
    entered: tuple[str, ...]
    threshold: float | None
    notes: tuple[Note, ...]

    @property
    def shared_notes(self) -> list[Note]:
        """Those that hold for every factor, and so stand in their own words."""
        own = {note for factor in self.fitted for note in factor.finding.notes}
        return [
            note
            for note in self.notes
            if note in own or note in self.shared.notes or (self.by and note in self.by.notes)
        ]

    @property
    def fitted(self) -> list[Factor]:
        return [factor for factor in self.factors.values() if factor.own]

    @property
    def models(self) -> list[str]:
        found = {model for factor in self.fitted for _, model in factor.blocks}
        return [model for model in (UNADJUSTED, ADJUSTED, MULTIVARIABLE) if model in found]

    @property
    def own_model(self) -> str:
        """That of each factor by itself, with all that the models share."""
        return ADJUSTED if ADJUSTED in self.models else UNADJUSTED

    @property
    def covariates(self) -> dict[str, str]:
        """What every model adjusts for, each with the column that it is a form of."""
        found = {}
        for each in self.shared.model.design.variables.values():
            name = each.subject if each.groups is None else each.name
            found[name] = root(each.node, self.shared.request) or name
        return found

    @property
    def split_sets(self) -> int:
        return _split_sets(self.shared, self.by) if self.by else 0

    @property
    def groups(self) -> list[str]:
        """Everyone, and those of the subgroups or kinds that have any estimate."""
        found = {group for factor in self.fitted for group, _ in factor.blocks}
        levels = self.by.levels.levels if self.by else ()
        return ["", *filter(found.__contains__, levels)]


def read_headings(factors: Any) -> dict[str, list[str]]:
    given = factors if isinstance(factors, Mapping) else {"": factors}
    lists = {str(k): x.tolist() if hasattr(x, "tolist") else x for k, x in given.items()}
    return {heading: list(checks.names("factors", names)) for heading, names in lists.items()}


def find(
    shared: Shared,
    headings: Mapping[str, Sequence[str]],
    multivariable: Any,
    by: str | None,
    running: tuple[int, bool | None],
) -> Factors:
    wanted, threshold = _wanted(multivariable, shared)
    common = run(shared.request)
    grouping = None if by is None else _grouping(by, common)
    each = partial(examine, adjusted=bool(shared.request.formula.terms), by=grouping)
    requests = {name: _request(shared, [node]) for name, node in shared.nodes.items()}
    found = examine_all(each, requests, *running)
    factors = {factor.finding.exposure: factor for factor in found}
    notes, _ = pooled_notes(common.selection.notes, [factor.finding for factor in found])
    notes += _of_groups(common, grouping) if grouping else ()
    entered = [name for name in wanted if _enters(factors[name], threshold)]
    joint = None
    if entered:
        joint = _joint(shared, {shared.nodes[name]: factors[name] for name in entered})
        notes += base.of_part("In the multivariable model", joint.notes, notes, mild=True)
        for group, part in groups(joint, grouping):
            for name in entered:
                if not (group and factors[name].makes_groups):
                    factors[name] = _with_block(
                        factors[name], group, part, joint, shared.nodes[name]
                    )
            if grouping and group:
                where = f"In the multivariable model where `{grouping.name}` is `{group}`"
                notes += base.of_part(where, part.notes, joint.notes)
    if FEW_CLUSTERS not in (note.code for note in notes):
        flagged = (code for each in factors.values() for code in each.codes if code == FEW_CLUSTERS)
        notes += cause_notes(flagged, "A result in the table")
    if threshold is not None:
        notes.append(_selection_note(threshold, len(entered)))
    placed = {h: [name for name in names if name in factors] for h, names in headings.items()}
    return Factors(
        shared=common,
        factors=factors,
        headings={heading: names for heading, names in placed.items() if names},
        by=grouping,
        joint=joint,
        entered=tuple(entered),
        threshold=threshold,
        notes=announce(notes),
    )


def _wanted(multivariable: Any, shared: Shared) -> tuple[list[str], float | None]:
    """The candidates for the joint model, and the P value that they must be below."""
    if multivariable is None or multivariable is False:
        return [], None
    if shared.request.estimator.from_tables:
        raise CCModelError(
            f'`multivariable` is a regression, and `method="{shared.request.estimator.method}"` is '
            "not one. Leave `method` out."
        )
    if multivariable is True:
        return list(shared.nodes), None
    if isinstance(multivariable, int | float):
        return list(shared.nodes), checks.number("multivariable", multivariable, above=0, below=1)
    names = {node: name for name, node in shared.nodes.items()}
    chosen = shared.read("multivariable", multivariable)
    if strange := [text for text, node in chosen.items() if node not in names]:
        raise CCModelError(
            f"`multivariable` names `{strange[0]}`, which is not among `factors`. "
            + suggest(strange[0], shared.nodes)
        )
    return [name for node, name in names.items() if node in chosen.values()], None


def _enters(factor: Factor, threshold: float | None) -> bool:
    return factor.own is not None and (threshold is None or factor.own.test.p_value < threshold)


def _request(shared: Shared, nodes: Sequence[Node]) -> Request:
    """A factor takes the place of a covariate that is another form of it."""
    common, formula = shared.request, shared.request.formula
    terms = (
        t for t in formula.terms if len(t) > 1 or not any(are_forms(t[0], x, common) for x in nodes)
    )
    rest = replace(common, formula=formula.with_terms(terms))
    return replace(shared, request=rest).request_for(nodes)


def _joint(shared: Shared, factors: Mapping[Node, Factor]) -> Fitted:
    # Conditions on one column, such as two of its values, can stand together.
    columns = Counter(factor.column for factor in factors.values())
    whole = (factor.column for factor in factors.values() if len(factor.levels) != 2)
    if twice := [name for name in whole if columns[name] > 1]:
        raise CCModelError(
            f"The multivariable model would hold two forms of `{twice[0]}`, each adjusted for the "
            "other. Give `multivariable` a list of factors that has only one of them."
        )
    try:
        joint = run(_request(shared, list(factors)))
    except CCModelError as error:
        raise CCModelError(
            f"The multivariable model cannot be fitted. {error} Give `multivariable` a shorter "
            "list of factors."
        ) from None
    return replace(joint, notes=(*joint.notes, *_of_relearnt(joint, factors.values())))


def relearnt(joint: Fitted, factors: Iterable[Factor]) -> list[Variable]:
    """The factors whose quantiles or summaries are others among the joint model's people."""
    own = {factor.term: factor.learnt for factor in factors}
    variables = joint.model.design.variables.values()
    return [each for each in variables if own.get(each.name, each.learnt) != each.learnt]


def _of_relearnt(joint: Fitted, factors: Iterable[Factor]) -> Iterator[Note]:
    for each in relearnt(joint, factors):
        fact = (
            f"`{each.name}` rests on quantiles or summaries of those who have every variable. They "
            "are not those of its own analysis, after which its rows are named."
        )
        remedy = "To use the same throughout, make it a column with `Study.derive`."
        yield advice_note("other-cut-points", fact, remedy, serious=True, column=each.name)


def _with_block(factor: Factor, group: str, part: Fitted, joint: Fitted, node: Node) -> Factor:
    """A level that nobody in the joint model has gets no estimate; nor do any, if the reference."""
    variables = joint.model.design.variables.values()
    name = next((v.name for v in variables if v.node == node), factor.term)
    whole = parts.about(joint, name)
    if not whole.model.exposure.targets or rows.reference(whole) != factor.reference:
        return factor
    found = block(parts.about(part, name), whole)
    return replace(factor, blocks={**factor.blocks, (group, MULTIVARIABLE): found})


def _grouping(by: str, common: Fitted) -> Grouping:
    grouping = read_grouping(checks.column("by", by), common)
    if set(grouping.variable.sources) == set(common.selection.response.sources) and (
        len(grouping.levels.levels) < 2
    ):
        raise CCModelError(f"`by` is the outcome, `{by}`. Name a variable that makes subgroups.")
    if len(grouping.levels.levels) > _MOST_GROUPS:
        raise CCModelError(
            f"`{by}` has {len(grouping.levels.levels):,} values, and a table has room for "
            f'{_MOST_GROUPS} subgroups. Group it, as in `by="cut({by}, 3)"`.'
        )
    sample = common.model.sample
    codes, is_case = grouping.codes(sample), sample.y > 0
    shared = np.isin(codes, codes[is_case]) & (codes >= 0)
    strays = shared[~is_case]
    if strays.any() and strays.mean() < _FEW_CONTROLS * shared[is_case].mean():
        raise CCModelError(
            f"`{by}` looks like the kind of case, yet {plural(int(strays.sum()), 'row')} without "
            "the outcome can be found in its groups. If it is, make it missing in those rows. If "
            "it makes subgroups, leave out those for whom it is missing, with `subset`."
        )
    return grouping


def _split_sets(common: Fitted, by: Grouping) -> int:
    """The number of matched sets whose members are in more than one subgroup."""
    sample, codes = common.model.sample, by.codes(common.model.sample)
    if by.of_cases or not naming.individually_matched(common):
        return 0
    held = sum(sample.by_set(codes == k) > 0 for k in range(len(by.levels.levels)))
    return int(np.sum(np.asarray(held) > 1))


def _of_groups(common: Fitted, by: Grouping) -> Iterator[Note]:
    yield from by.notes
    if split := _split_sets(common, by):
        message = (
            f"`{by.name}` varies within {plural(split, 'set')}. A subgroup's estimates use only "
            "those who share both a set and the subgroup, while the test of heterogeneity uses "
            "whole sets. `fit.by()` gives estimates from whole sets too."
        )
        yield Note("split-sets", message, column=by.name)
    sample = common.model.sample
    outside = (by.codes(sample) < 0) & ((sample.y > 0) | (not by.of_cases))
    if unknown := sample.count(outside):
        whom = plural(unknown, "case") if by.of_cases else plural(unknown, "person", "people")
        message = f"`{by.name}` has no value for {whom}. They count in the overall columns alone."
        yield Note("missing-modifier", message, column=by.name)


def _selection_note(threshold: float, count: int) -> Note:
    if not count:
        message = f"No factor had P < {threshold:g}, so there is no multivariable model."
        return Note("none-chosen", message)
    fact = (
        f"Factors entered the multivariable model if P < {threshold:g}. Its estimates then tend to "
        "lie too far from 1 and its P values to be too small, and a confounder may be left out."
    )
    remedy = "Choose the factors by what is known of their causes, and give them as a list."
    return advice_note(BY_P_VALUE, fact, remedy)
