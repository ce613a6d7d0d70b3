"""The outcome of every row of the data, and how many people the row stands for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.data.expressions.tree import Call, Node, readable_name
from ccmodel.data.outcome import case_doubts, case_status, positive_result, with_labels
from ccmodel.model.request import Request

_MOST_PEOPLE = 1e12


@dataclass(frozen=True, eq=False)
class Response:
    """`events` is 1, 0 or NaN for unknown; with person-time it may be a larger count.

    For `cbind(cases, controls)` it holds the cases, and `others` the controls.
    `case_label` and `other_label` are the values that were taken for a case and for the others,
    by their labels if they have any. Each is None for counts, or if no one has such a value.
    """

    name: str
    sources: tuple[str, ...]
    events: np.ndarray
    others: np.ndarray | None
    weights: np.ndarray | None
    notes: tuple[Note, ...]
    case_label: str | None = None
    other_label: str | None = None

    def people(self) -> dict[str, np.ndarray]:
        """What each row adds to the `cases`, the `controls` and the `total`."""
        if self.others is None:
            found = [self.events > 0, self.events == 0, np.ones(len(self.events), bool)]
        else:
            found = [self.events, self.others, self.events + self.others]
        if self.weights is not None:
            found = [count * self.weights for count in found]
        return dict(zip(("cases", "controls", "total"), found, strict=True))


def read_weights(request: Request, included: np.ndarray) -> tuple[np.ndarray | None, list[Note]]:
    if (name := request.weights) is None:
        return None, []
    advice = (
        "`weights` are frequencies: how many people a row stands for. For sampling weights, see "
        "`cc.prevalence`."
    )
    counts = _counts(name, request.dataset.values(name), included, advice)
    notes = request.dataset.notes(name)
    if any(note.code == "sample-drawn" for note in notes):
        fact = (
            f"`{name}` holds sampling weights, but was taken to count people. The numbers of "
            "people are therefore too large, and the intervals too narrow."
        )
        notes = [
            *notes,
            advice_note("weights-of-a-sample", fact, advice, serious=True, column=name),
        ]
    return counts, notes


def read_response(request: Request, included: np.ndarray) -> Response:
    """Faults count only in the `included` rows, those that no exclusion takes."""
    node = request.formula.outcome
    weights, notes = read_weights(request, included)
    if weights is not None:
        included = included & (weights > 0)
    if isinstance(node, Call) and node.function == "cbind":
        return _grouped(request, node, included, weights, notes)
    name = readable_name(node)
    values, sources, found = _outcome(request, node, included)
    notes += found
    two_labels = isinstance(values, Categories) and set(values.numbers) == {0, 1}
    is_daily = request.design.within_people and not two_labels
    if request.time and (is_daily or (request.case is None and _are_counts(values, included))):
        unknown, advice = columns.missing(values), "The outcome is each day's count of events."
        advice = advice if is_daily else "With `time`, the outcome is 0 or 1, or a count of events."
        events = np.where(unknown, np.nan, _counts(name, values, included & ~unknown, advice))
        if not is_daily:
            notes.append(_counts_note(name, events[included & ~unknown]))
        return Response(name, sources, events, None, weights, tuple(notes))
    wanted = request.case
    if wanted is None and request.design.measures_effectiveness:
        wanted = positive_result(values)
    values = with_labels(values, request.labels[name], wanted)
    draw = request.study.draw
    is_drawn = (
        draw is not None and wanted is not None and (name, wanted) == (draw.outcome, draw.case)
    )
    events = case_status(name, values, wanted, included, among_many=is_drawn)
    notes += case_doubts(name, values, wanted)
    taken = (_value_in(values, included & (events == status)) for status in (1, 0))
    case, other = (text and request.labels[name].level(text) for text in taken)
    if is_drawn and np.count_nonzero(columns.categorise(values).counts(included * 1.0)) > 2:
        other = None
    return Response(
        name, sources, events, None, weights, tuple(notes), case_label=case, other_label=other
    )


def _counts_note(name: str, events: np.ndarray) -> Note:
    fact = f"`{name}` has values above 1, and was read as a count of events; the flow counts rows."
    remedy = f"If its values are codes, write an outcome such as `I({name} == 1)`."
    return advice_note("outcome-counts", fact, remedy, serious=events.max() < 10)


def _value_in(values: Values, rows: np.ndarray) -> str | None:
    """The value of the first of these rows."""
    if not rows.any():
        return None
    first = columns.take(values, np.array([rows.argmax()]))
    if isinstance(first, np.ndarray):
        return level_name(float(first[0]))
    first = columns.categorise(first)
    return first.levels[first.codes[0]]


def _outcome(
    request: Request, node: Node, included: np.ndarray
) -> tuple[Values, tuple[str, ...], tuple[Note, ...]]:
    """The values in every row, so that the flow can tell cases from controls among the excluded."""
    dataset, evaluator = request.dataset, request.evaluator
    required = evaluator.required(node)
    if required == [readable_name(node)] and not isinstance(node, Call):
        name = required[0]
        return dataset.values(name), (name,), tuple(dataset.notes(name))
    unknown = evaluator.lacking(node)
    found = replace(evaluator, weights=(included & ~unknown) * 1.0)(node)
    if isinstance(found.values, Categories):
        values: Values = found.values.without(unknown)
    elif len(found.values.values) == 1:
        values = np.where(unknown, np.nan, found.values.values[0])
    else:
        raise CCModelError(f"The outcome `{readable_name(node)}` must be a single column.")
    return values, found.sources, found.notes


def _grouped(
    request: Request,
    node: Call,
    included: np.ndarray,
    weights: np.ndarray | None,
    notes: list[Note],
) -> Response:
    if len(node.arguments) != 2 or node.keywords or request.case is not None or request.time:
        raise CCModelError(
            "`cbind(cases, controls)` takes two columns of counts, and goes without `case` or "
            "`time`."
        )
    counts = []
    sources: list[str] = []
    for part in node.arguments:
        values, read, found = _outcome(request, part, included)
        advice = "`cbind` takes the numbers of cases and of controls in each row."
        counts.append(_counts(readable_name(part), values, included, advice))
        sources += read
        notes += found
    name = readable_name(node.arguments[0])
    return Response(name, tuple(sources), counts[0], counts[1], weights, tuple(notes))


def _are_counts(values: Values, rows: np.ndarray) -> bool:
    """A coding of 1 and 2 is never taken for counts."""
    return isinstance(values, np.ndarray) and bool(
        (values[rows] > 2).any() or ((values[rows] == 2).any() and (values[rows] == 0).any())
    )


def _counts(name: str, values: Values, rows: np.ndarray, advice: str) -> np.ndarray:
    numbers = columns.as_numbers(name, values)
    with np.errstate(invalid="ignore"):
        whole = np.round(numbers)
        valid = (whole >= 0) & (whole <= _MOST_PEOPLE) & (np.abs(numbers - whole) < 1e-8)
    if (wrong := numbers[rows & ~valid]).size:
        example = "a missing value" if np.isnan(wrong[0]) else f"{wrong[0]:g}"
        raise CCModelError(
            f"`{name}` must hold whole numbers, 0 or more, but does not in "
            f"{plural(len(wrong), 'row')}: one has {example}. {advice}"
        )
    return np.where(valid, whole, 0.0)
