"""Which value of the outcome marks a case."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.columns import Categories, Values, categorise, missing
from ccmodel.data.polarity import case_among

_WORDS = (
    {"1": 1, "0": 0},
    {"true": 1, "false": 0, "t": 1, "f": 0},
    {"yes": 1, "no": 0, "y": 1, "n": 0},
    {"case": 1, "control": 0, "cases": 1, "controls": 0},
)


def case_status(
    name: str,
    values: Values,
    case: object = None,
    rows: np.ndarray | None = None,
    *,
    among_many: bool = False,
) -> np.ndarray:
    """1 for a case, 0 for the others and NaN for unknown, for every row.

    The coding is judged on the mask `rows`, so a third value among excluded rows does no harm.
    With `among_many`, every value but `case` marks a non-case, as a competing event does.
    """
    rows = np.ones(len(missing(values)), bool) if rows is None else rows
    if isinstance(values, np.ndarray) and case is None:
        known = (values == 0) | (values == 1)
        if known.all():
            return values
        if (known | np.isnan(values) | ~rows).all():
            return np.where(known, values, np.nan)
    outcome = categorise(values)
    present = [int(i) for i in np.flatnonzero(outcome.counts(rows.astype(float)))]
    if case is None:
        status = _usual(outcome, present)
        if np.isnan(status[present]).any():
            _ask(name, outcome, present)
        _refuse_contrary_labels(name, outcome, status)
        return outcome.spread(status)
    chosen = outcome.find(case)
    if chosen is None:
        raise CCModelError(
            f"There are no cases: `case` is {case!r}, but `{name}` holds only "
            f"{quote(outcome.levels[i] for i in present)}. Give one of these as `case`."
        )
    if among_many:
        return outcome.spread(np.arange(len(outcome.levels)) == chosen)
    if len(set(present) - {chosen}) > 1:
        _ask(name, outcome, present)
    status = np.full(len(outcome.levels), np.nan)
    status[present] = 0
    status[chosen] = 1
    return outcome.spread(status)


def positive_result(values: Values) -> str | None:
    """The level that says `positive`, if the only other one says `negative`."""
    levels = values.used().levels if isinstance(values, Categories) else ()
    signs = {re.sub(r"^test\W?|[ia]tive$", "", level.casefold()): level for level in levels}
    return signs["pos"] if len(levels) == 2 and signs.keys() == {"pos", "neg"} else None


def with_labels(values: Values, label: Label, case: object) -> Values:
    """Codes with the labels that a study gives them, which then count as a file's would."""
    if not label.levels or not isinstance(values, np.ndarray):
        return values
    codes = categorise(values)
    levels = tuple(map(label.level, codes.levels))
    if (case is not None and codes.find(case) is not None) or len(set(levels)) < len(levels):
        return values
    return replace(codes, levels=levels, origin="labelled")


def case_doubts(name: str, values: Values, case: object = None) -> list[Note]:
    """A warning if only its code of 1 made a label that of the cases."""
    if case is not None or not isinstance(values, Categories):
        return []
    labels = _labels_of_codes(values)
    if labels is None or case_among(labels) == 1:
        return []
    fact = (
        f"In `{name}`, `{labels[1]}` was taken for a case and `{labels[0]}` for the others, only "
        "because their codes are 1 and 0."
    )
    remedy = f"Confirm it with `case={labels[1]!r}`, or give `case={labels[0]!r}`."
    return [advice_note("case-by-code", fact, remedy, serious=True, column=name)]


def _labels_of_codes(outcome: Categories) -> list[str] | None:
    """The labels of the codes 0 and 1, unless they are a usual coding themselves."""
    if outcome.origin != "labelled":
        return None
    by_code = dict(zip(outcome.numbers.tolist(), outcome.levels, strict=True))
    if 0 not in by_code or 1 not in by_code:
        return None
    labels = [by_code[0], by_code[1]]
    usual = any(all(label.casefold() in words for label in labels) for words in _WORDS)
    return None if usual else labels


def _refuse_contrary_labels(name: str, outcome: Categories, status: np.ndarray) -> None:
    """A column named after the label of its 1, as `alive` is, means what it says."""
    labels = _labels_of_codes(outcome)
    if labels is None or case_among(labels) != 0 or labels[1].casefold() == name.casefold():
        return
    if status[outcome.levels.index(labels[1])] == 1:
        raise CCModelError(
            f"In the outcome `{name}`, the code 1 usually marks a case, but its label is "
            f"`{labels[1]}`, and that of 0 is `{labels[0]}`. Give the label that marks a case, "
            f"probably `case={labels[0]!r}`."
        )


def _usual(outcome: Categories, present: list[int]) -> np.ndarray:
    """The status of each level by the first usual coding that covers the present ones."""
    folded = [level.casefold() for level in outcome.levels]
    for words in _WORDS:
        if all(folded[i] in words for i in present):
            return np.array([words.get(level, np.nan) for level in folded], dtype=float)
    return np.where(np.isin(outcome.numbers, (0, 1)), outcome.numbers, np.nan)


def _ask(name: str, outcome: Categories, present: list[int]) -> NoReturn:
    levels = [outcome.levels[i] for i in present]
    if len(levels) > 4 and not np.isnan(outcome.numbers[present]).any():
        raise CCModelError(
            f"The outcome `{name}` must have two values, but it has {len(levels):,}: "
            f"{quote(levels)}. For grouped counts, write `cbind(cases, controls) ~`. For events in "
            'person-time, give `design="cohort"` and `time`. For a measurement, say who is a '
            f"case, as in `I({name} > 10)`."
        )
    if len(levels) > 2:
        raise CCModelError(
            f"The outcome `{name}` must have two values, but it has {len(levels):,}: "
            f"{quote(levels)}. If some mean unknown, make them missing, for example with "
            "`missing=` when the file is read. If they are kinds of case or of control, say who "
            f"is a case with an outcome such as `I({name} %in% c(...))`."
        )
    words = outcome.origin == "labelled" or np.isnan(outcome.numbers[present]).any()
    choices = [f"`case={repr(level) if words else level}`" for level in levels]
    likely = case_among(levels)
    advice = " or ".join(choices) if likely is None else f"probably {choices[likely]}"
    raise CCModelError(
        f"The outcome `{name}` is coded {quote(levels)}, which does not say who is a case. "
        f"Give the value that marks a case: {advice}."
    )
