"""Who is analysed: rows leave at named steps, and the formula is evaluated on the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import name_rows, plural, quote
from ccmodel.data.columns import Categories, Rows
from ccmodel.data.expressions.tree import Call, Chain, Node, readable_name, show, walk
from ccmodel.data.flow import Recorder
from ccmodel.data.identifiers import combine
from ccmodel.data.paired import reshaping
from ccmodel.data.steps import Reason
from ccmodel.data.study_record import SET
from ccmodel.formula.evaluation import Evaluated, Evaluator, has_bounds
from ccmodel.kernels.likelihood import run_starts
from ccmodel.model.request import Request
from ccmodel.model.response import Response, read_response
from ccmodel.model.sample import Sample


@dataclass(frozen=True, eq=False)
class Selection:
    """The `sample`, and how it came about.

    `evaluator` works on the complete rows; `positions` picks the sample's rows from those.
    `sets` has a code for the set of every row of the data.
    """

    response: Response
    recorder: Recorder
    evaluator: Evaluator
    positions: Rows
    sample: Sample
    notes: tuple[Note, ...]
    sets: np.ndarray | None


def select(request: Request) -> tuple[Selection, dict[Node, Evaluated]]:
    """The selection, and each expression of the formula evaluated on the complete rows."""
    dataset, formula = request.dataset, request.formula
    if not len(dataset):
        raise CCModelError("The data have no rows.")
    nodes = [*formula.factors, *formula.offsets]
    required = [name for node in nodes for name in request.evaluator.required(node)]
    recorder = Recorder(len(dataset))
    notes = [*dataset.table_notes(request.weights), *study_notes(request), *formula.notes]
    for exclusion in request.study.exclusions:
        recorder.drop(exclusion.rows, exclusion.reason, "exclusion")
        notes += exclusion.notes
    _require_rows(recorder)
    response = read_response(request, recorder.kept)
    if response.weights is not None:
        recorder.drop(response.weights == 0, "Weight of 0", "missing")
    groups = _drop_missing(request, response, required, recorder, notes)
    notes += _decidable(request, response, recorder)
    rows: Rows = slice(None) if recorder.kept.all() else np.flatnonzero(recorder.kept)
    weights = None if response.weights is None else response.weights[rows]
    evaluator = Evaluator(dataset, request.namespace, rows, weights)
    found = {node: evaluator(node) for node in nodes}
    for each in found.values():
        notes += [*each.notes, *_drop_unplaced(each, response, rows, recorder)]
    if response.others is not None:
        recorder.drop(response.events + response.others == 0, "No one in the row", "missing")
    time = _follow_up(request, response, recorder)
    people = response.people()
    _require_both(request, response, people, recorder)
    sets = combine([groups[name] for name in request.strata]) if request.strata else None
    if sets is not None and request.estimator.measure == "odds":
        _drop_incomplete_sets(request, sets, people, recorder)
    chosen, y, weights = _expand(response, _sorted(recorder.kept, sets))
    positions: Rows = chosen if isinstance(rows, slice) else np.searchsorted(rows, chosen)
    if sets is None and response.others is None and len(chosen) == len(response.events[rows]):
        positions = slice(None)
    offsets = [_offset(found[node])[positions] for node in formula.offsets]
    sample = Sample(
        chosen,
        y,
        weights,
        np.sum(offsets, axis=0) if offsets else None,
        None if time is None else time[chosen],
        None if sets is None else run_starts(sets[chosen]),
        None if request.cluster is None else groups[request.cluster][chosen],
    )
    return Selection(
        response, recorder, evaluator, positions, sample, (*response.notes, *notes), sets
    ), found


def study_notes(request: Request) -> list[Note]:
    """Any cluster but the set holds all the rows of a control who was drawn more than once."""
    answered = () if request.cluster in (None, SET) else ("controls-reused",)
    return [note for note in request.study.notes if note.code not in answered]


def _drop_missing(
    request: Request, response: Response, required: list[str], recorder: Recorder, notes: list[Note]
) -> dict[str, np.ndarray]:
    """Take out rows that lack a value, by variable, and return the codes of the groupings."""
    dataset = request.dataset
    label: str | Reason = Reason.MISSING
    if request.design.follows_people:
        label = f"Lost to follow-up (missing {response.name})"
    recorder.drop(np.isnan(response.events), label, "missing", response.name)
    groups = {}
    for name in filter(None, (*request.strata, request.cluster)):
        groups[name], found = dataset.groups(name)
        notes += found
        recorder.drop(groups[name] < 0, Reason.MISSING, "missing", name)
    for name in dict.fromkeys(filter(None, (*required, request.time))):
        recorder.drop(dataset.missing(name), Reason.MISSING, "missing", name)
    notes += dataset.notes(request.time) if request.time else []
    _require_rows(recorder)
    return groups


def _decidable(request: Request, response: Response, recorder: Recorder) -> Iterator[Note]:
    """Rows that left for a missing value, though R's logic gives their term a value without it."""
    dataset, included = request.dataset, request.study.kept()
    for node in (request.formula.outcome, *request.formula.factors):
        if not any(map(_chooses, walk(node))):
            continue
        evaluator = replace(request.evaluator, weights=recorder.kept * 1.0)
        gaps = [dataset.missing(name) for name in evaluator.required(node)]
        if len(gaps) < 2 or not (lost := included & np.any(gaps, axis=0)).any():
            continue
        with suppress(CCModelError):
            if count := int(response.people()["total"][lost & ~evaluator(node).missing].sum()):
                fact = (
                    f"{plural(count, 'person', 'people')} left for a missing value in "
                    f"`{show(node)}`, though their other values decide it."
                )
                remedy = "To keep them, make it a column with `Study.derive`."
                yield advice_note("decidable-dropped", fact, remedy, column=readable_name(node))


def _chooses(node: Node) -> bool:
    if isinstance(node, Call):
        return node.function in ("ifelse", "if_else", "np.where", "case_when")
    return isinstance(node, Chain) and node.operators[0] in ("&", "|")


def _drop_unplaced(
    found: Evaluated, response: Response, rows: Rows, recorder: Recorder
) -> list[Note]:
    """Rows for which an expression gives nothing, such as those outside the breaks of `cut`."""
    shared = set(found.sources) & set(response.sources)
    if shared and response.others is None and len(response.sources) == 1:
        raise CCModelError(
            f"{quote(sorted(shared))} is on both sides of the formula. The outcome cannot "
            "explain itself: remove it from the right."
        )
    if not found.missing.any():
        return []
    mask = np.zeros(len(recorder.kept), bool)
    mask[rows] = found.missing
    name = readable_name(found.node)
    if isinstance(found.node, Call) and found.node.function == "coalesce":
        recorder.drop(mask, Reason.MISSING, "missing", name)
        return []
    if has_bounds(found.node):
        recorder.drop(mask, Reason.OUT_OF_RANGE, "range", name)
    else:
        recorder.drop(mask, Reason.NO_VALUE, "missing", name)
    fact = (
        f"`{show(found.node)}` has no value in {plural(int(mask.sum()), 'row')}, which left the "
        "analysis."
    )
    remedy = "Check that its breaks or levels cover all the data."
    return [advice_note("outside-categories", fact, remedy, serious=True, column=name)]


def _follow_up(request: Request, response: Response, recorder: Recorder) -> np.ndarray | None:
    if request.time is None:
        return None
    time = request.dataset.durations(request.time)
    wrong = recorder.kept & ((time < 0) | np.isinf(time) | ((time == 0) & (response.events > 0)))
    if wrong.any():
        raise CCModelError(
            f"`{request.time}` is negative or infinite, or 0 for a case, in "
            f"{name_rows(wrong)}. Correct or exclude them."
        )
    recorder.drop(time == 0, "No follow-up time", "range", request.time)
    return time


def _require_rows(recorder: Recorder) -> None:
    if not recorder.kept.any():
        raise CCModelError(
            f"No rows are left to analyse ({recorder.losses()}). Loosen the exclusions, or leave "
            "out the variables that are missing for most people."
        )


def _require_both(
    request: Request, response: Response, people: Mapping[str, np.ndarray], recorder: Recorder
) -> None:
    _require_rows(recorder)
    others = "non-cases" if request.design.has_risks else "controls"
    for group, word in (("cases", "cases"), ("controls", others))[: 1 if request.time else 2]:
        if not people[group][recorder.kept].any():
            cause = (
                f"All of them left the analysis ({recorder.losses()})."
                if people[group].any()
                else "Check its coding, and give `case` the value that marks a case."
            )
            if any((request.dataset.groups(name)[0] < 0).any() for name in request.strata):
                cause += " A set's id must stand in each of its rows."
            raise CCModelError(f"There are no {word} in `{response.name}`. {cause}")


def _drop_incomplete_sets(
    request: Request, sets: np.ndarray, people: Mapping[str, np.ndarray], recorder: Recorder
) -> None:
    for group, reason in (("cases", Reason.NO_CASE), ("controls", Reason.NO_CONTROL)):
        has_one = np.zeros(sets.max() + 2, bool)
        has_one[sets.compress(recorder.kept & (people[group] > 0))] = True
        if not has_one[:-1].all():
            recorder.drop(~has_one[sets], reason, "sets")
    if not recorder.kept.any():
        raise CCModelError(
            f"No set of {quote(request.strata)} has both a case and a control, so there is nothing "
            "to compare. `strata` must name the column that a case shares with its controls, "
            f"spelt the same in each row. {reshaping(request.dataset.names)}".rstrip()
        )


def _sorted(kept: np.ndarray, sets: np.ndarray | None) -> np.ndarray:
    rows = np.flatnonzero(kept)
    if sets is None:
        return rows
    # Sorting one number that holds both set and row is several times faster than a stable argsort.
    shift = len(kept).bit_length()
    keys = (sets[rows].astype(np.int64, copy=False) << shift) | rows
    keys.sort()
    return keys & ((1 << shift) - 1)


def _expand(
    response: Response, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Rows, outcomes and weights, with grouped counts as a row of cases and one of controls."""
    weights = None if response.weights is None else response.weights[rows]
    if response.others is None:
        return rows, response.events[rows], weights
    counts = np.column_stack([response.events[rows], response.others[rows]])
    counts = (counts if weights is None else counts * weights[:, None]).ravel()
    some = counts > 0
    return np.repeat(rows, 2)[some], np.tile([1.0, 0.0], len(rows))[some], counts[some]


def _offset(found: Evaluated) -> np.ndarray:
    if isinstance(found.values, Categories) or len(found.values.values) > 1:
        raise CCModelError(f"The offset `{show(found.node)}` must be one column of numbers.")
    return found.values.values[0]
