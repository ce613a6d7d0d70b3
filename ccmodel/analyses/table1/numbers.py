"""The groups and the variables of a chosen first table, and their comparison."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ccmodel.analyses.table1 import comparing
from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label
from ccmodel.common.notes import Note, announce
from ccmodel.common.results import HypothesisTest
from ccmodel.common.wording import suggest
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates, Values
from ccmodel.data.expressions.tree import Call, Name, Node, show
from ccmodel.data.study_design import CASE_CONTROL
from ccmodel.data.study_record import SET, term_name
from ccmodel.formula.evaluation import has_bounds
from ccmodel.formula.variables import Variable
from ccmodel.model.assembly import FixedBySetsError
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.coding import code_notes
from ccmodel.model.estimator import Estimator
from ccmodel.model.matching import MATCHING_FACTOR, matched_columns
from ccmodel.model.nesting import exposure_test
from ccmodel.model.request import Request
from ccmodel.model.response import Response, read_response, read_weights
from ccmodel.model.run import run
from ccmodel.model.selection import study_notes
from ccmodel.text import naming, phrases
from ccmodel.text.caveats import cause_notes
from ccmodel.text.definitions import Definer
from ccmodel.text.traits import Group, Trait, tidied

_MOST_GROUPS = 12
_MATCHED = replace(comparing.UNTESTED, note=MATCHING_FACTOR)


@dataclass(frozen=True, eq=False)
class Chosen:
    """`groups` are named by their levels. Of two that are cases and others, the cases are first.

    `response` is None for any other groups. `unplaced` counts the people who are in none.
    """

    request: Request
    by: Label
    response: Response | None
    groups: list[Group]
    total: Group | None
    unplaced: int
    traits: dict[str, Trait]
    differences: dict[str, np.ndarray]
    tests: dict[str, HypothesisTest]
    definitions: list[str]
    notes: tuple[Note, ...]


def find(request: Request, total: bool, compare: str | None, summary: Any) -> Chosen:
    study, kept = request.study, request.study.kept()
    if products := [term for term in request.formula.terms if len(term) > 1]:
        raise CCModelError(
            f"`{':'.join(map(show, products[0]))}` is a product, and a table describes variables "
            "one by one. Join them with `+`."
        )
    weights, notes = read_weights(request, kept)
    people = kept * (1.0 if weights is None else weights)
    by, response, counts, found = _groups(request, people)
    placed = np.sum(list(counts.values()), axis=0)
    groups = [Group.of(name, count) for name, count in counts.items()]
    if empty := [group.name for group in groups if not group.size]:
        raise CCModelError(f"No one is left in the group `{empty[0]}` of `{by.label}` to describe.")
    traits, variables, nodes = {}, [], {}
    for node in request.formula.factors:
        variable, values, known, own = _evaluate(request, node, placed)
        label = naming.label_of(study.labels, variable.name, variable)
        traits[variable.name] = Trait(label, values, known & has_bounds(node))
        nodes[variable.name] = node
        variables.append(variable)
        notes += own
    traits = _summarised(traits, summary, request)
    differences, tests = {}, {}
    if compare == "smd":
        if len(groups) != 2:
            raise CCModelError(f'`compare="smd"` needs two groups, and there are {len(groups)}.')
        differences = {name: comparing.differences(t, *groups) for name, t in traits.items()}
    elif compare == "p":
        tests = _tests(request, response, nodes, traits, groups)
        notes += study_notes(request)
        flagged = (test.note for test in tests.values() if test.note == FEW_CLUSTERS)
        notes += cause_notes(flagged, "A comparison of the groups")
    sides = {"control": counts[groups[-1].name] > 0, "case": counts[groups[0].name] > 0}
    definer = Definer(study, request.namespace, sides if response else {})
    notes += [*found, *(note for each in study.exclusions for note in each.notes)]
    unknown = 0 if response and response.others is not None else people.sum() - placed.sum()
    return Chosen(
        request=request,
        by=by,
        response=response,
        groups=groups,
        total=Group.of("Total", placed) if total else None,
        unplaced=int(unknown),
        traits=traits,
        differences=differences,
        tests=tests,
        definitions=definer.of_variables(variables),
        notes=announce((*request.dataset.table_notes(request.weights), *notes)),
    )


def _groups(
    request: Request, people: np.ndarray
) -> tuple[Label, Response | None, dict[str, np.ndarray], list[Note]]:
    """The people that each row adds to each group."""
    node = request.formula.outcome
    try:
        response = read_response(request, people > 0)
    except CCModelError:
        if request.case is not None or (isinstance(node, Call) and node.function == "cbind"):
            raise
    else:
        own, found = request.labels[response.name], response.people()
        names = (response.case_label or "Cases", response.other_label or "Controls")
        sides = zip(names, ("cases", "controls"), strict=True)
        counts = {
            naming.level_among(own, k, names): found[side] * (people > 0) * 1.0 for k, side in sides
        }
        return own, response, counts, list(response.notes)
    variable, values, _, notes = _evaluate(request, node, people)
    levels = columns.categorise(values).used()
    own = naming.label_of(request.labels, variable.name, variable)
    if not 2 <= len(levels.levels) <= _MOST_GROUPS:
        raise CCModelError(
            f"`{variable.name}` has {len(levels.levels):,} values, and the columns of a table "
            f"need 2 to {_MOST_GROUPS}. Put the outcome, or another grouping, before the `~`."
        )
    shown = (naming.level_among(own, level, levels.levels) for level in levels.levels)
    return own, None, {name: people * (levels.codes == k) for k, name in enumerate(shown)}, notes


def _evaluate(
    request: Request, node: Node, people: np.ndarray
) -> tuple[Variable, Values, np.ndarray, list[Note]]:
    """An expression in every row of the data; and the mask of those that have its columns."""
    dataset, evaluator = request.dataset, request.evaluator
    known = (people > 0) & ~evaluator.lacking(node)
    if not known.any():
        raise CCModelError(f"`{show(node)}` is missing for everyone. Leave it out of the table.")
    rows = np.flatnonzero(known)
    found = replace(evaluator, rows=rows, weights=people[rows])(node)
    if isinstance(node, Call) and node.function == "coalesce":
        known[rows] = ~found.missing
    if isinstance(found.values, Categories):
        values: Values = found.values
    elif len(found.values.values) > 1:
        raise CCModelError(
            f"`{show(node)}` is a curve, which a table cannot describe. Give its column."
        )
    elif isinstance(node, Name) and isinstance(dataset.values(node.name), Dates):
        values = Dates(found.values.values[0])
    else:
        values = found.values.values[0]
    variable = Variable.of(found, found.values)
    amounts = () if isinstance(values, Categories) and isinstance(node, Name) else found.sources
    notes = [*found.notes, *(n for name in amounts for n in code_notes(request, name, rows))]
    return variable, columns.widened(values, rows, len(dataset)), known, notes


def _summarised(traits: dict[str, Trait], summary: Any, request: Request) -> dict[str, Trait]:
    """A number that is given a summary keeps it, however few values it has."""
    tidy = {name: replace(t, values=tidied(t.values)) for name, t in traits.items()}
    if summary is None:
        return tidy
    if not isinstance(summary, Mapping):
        summary = {
            name: summary for name, t in tidy.items() if not isinstance(t.values, Categories)
        }
    for key, kind in summary.items():
        name = request.dataset.find(str(key)) or term_name(str(key))
        if name not in traits or isinstance(traits[name].values, Categories):
            numbers = (k for k, t in traits.items() if not isinstance(t.values, Categories))
            raise CCModelError(
                f"`summary` names `{key}`, which is no number in this table. "
                f"{suggest(name, numbers)}"
            )
        skewed = checks.choice("summary", kind, ("mean", "median")) == "median"
        tidy[name] = replace(traits[name], skewed=skewed)
    return tidy


def _tests(
    request: Request,
    response: Response | None,
    nodes: Mapping[str, Node],
    traits: Mapping[str, Trait],
    groups: list[Group],
) -> dict[str, HypothesisTest]:
    """Matched or clustered people are not independent, so theirs are tests in a regression."""
    study = request.study
    strata = request.strata or ((SET,) if study.frequency_matched else ())
    factors = () if strata else matched_columns(study)
    if not (strata or factors or request.cluster):
        spreads = {name: trait.spread(groups) for name, trait in traits.items()}
        return {
            name: comparing.test(trait, groups, by_ranks=bool((s := spreads[name]) and s.skewed))
            for name, trait in traits.items()
        }
    if response is None:
        raise CCModelError(
            '`compare="p"` allows for matching or clusters only between cases and controls. Give '
            "`case` the value that marks a case, or leave `compare` out."
        )
    estimator = Estimator("conditional" if strata else "logistic", "odds", "wald", 0.95)
    formula = replace(request.formula, terms=tuple((Name(name),) for name in factors))
    common = replace(
        request, formula=formula, design=CASE_CONTROL, estimator=estimator, strata=strata
    )
    tests = {}
    for name, node in nodes.items():
        as_levels = isinstance(traits[name].values, Categories)
        own = Call("factor", (node,)) if as_levels else node
        others = tuple(term for term in formula.terms if term != (node,))
        tests[name] = _in_regression(
            replace(common, formula=replace(formula, terms=((own,), *others)))
        )
    return tests


def _in_regression(request: Request) -> HypothesisTest:
    try:
        fit = run(request)
    except FixedBySetsError:
        return _MATCHED
    except CCModelError:
        return comparing.UNTESTED
    if fit.model.is_matched_on_exposure:
        return _MATCHED
    test = exposure_test(fit.model)
    how = f"a {phrases.test_name(test)} in {phrases.regression(fit)}{phrases.clustering(fit)}"
    return replace(test, method=how)
