"""`cc.nested`: a case-control study drawn from the risk sets of a cohort."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ccmodel.common import checks, citations
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.results import Description
from ccmodel.common.wording import name_rows, plural
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.study import Study
from ccmodel.data.study_record import SET
from ccmodel.designs.source import ROW, Sets, Source, row_limit, unmatched
from ccmodel.designs.times import are_dates
from ccmodel.kernels.candidates import risk_sets

_TIME = "match_time"
# The share of non-cases beyond which missing follow-up is worth a warning.
_MANY_GAPS = 0.1


def nested(
    data: Any,
    outcome: str,
    *,
    exit: str,
    entry: str | None = None,
    origin: str | None = None,
    ratio: int | str = 1,
    exact: str | Sequence[str] | None = None,
    caliper: Mapping[str, float] | None = None,
    case: object = None,
    seed: int | None = None,
) -> Study:
    """Draw each case's controls from the people at risk when it became a case.

    A person is at risk at time t if `entry < t <= exit`, as in Cox regression. Every case has a
    set of its own, and may be a control in another, even at a tied time. The odds ratio within
    sets estimates the hazard ratio (Prentice and Breslow 1978).

    Args:
        data: A row for each member of the cohort, as `cc.Study` takes it.
        outcome: The column that says whose follow-up ended in the event.
        exit: The column of the time of the event, or of censoring: numbers or dates.
        entry: The column of the time of entry. Without it, all are at risk from the start.
        origin: The column from which each person's time is counted: the date of birth for age,
            or the same as `entry` for time in the study.
        ratio: Controls for each case, or `"all"` for whole risk sets.
        exact: Columns or expressions on which controls must equal their case.
        caliper: The greatest difference allowed in each column, such as `{"born": 365}`.
        case: The outcome's value for a case. Any other value, such as a competing event, censors.
        seed: Repeats the draw. Without one, a seed is chosen, and the study states it.

    Returns:
        The study of the rows drawn, for `cc.fit`. They gain `case`, `match_set`, `match_time` and
        `source_row`: their place in `data`, counting from 1. The outcome's own column becomes
        equal to `case`, so that a later case is never analysed as a case in an earlier set.
    """
    if isinstance(ratio, str) and ratio != "all":
        raise CCModelError(f'`ratio` is a whole number or "all", not {ratio!r}.')
    wanted = None if ratio == "all" else checks.whole("ratio", ratio, at_least=1)
    source = Source(data, Namespace.of_caller(), outcome, case, seed)
    source.reserve(SET, ROW, _TIME, *(["case"] if source.outcome != "case" else []))
    exit = source.column("exit", exit)
    entry, origin = source.optional("entry", entry), source.optional("origin", origin)
    starts, ends, dates = _follow_up(source, entry, exit, origin)
    source.match_on(exact, caliper)
    if exit in source.factors:
        raise CCModelError(
            f"Matching on `{exit}` would choose controls by what happens to them later, which "
            "biases the estimates. Risk sets already match on time; leave it out."
        )
    cases, rows = source.rows(1), np.flatnonzero(source.recorder.kept)
    cases = cases[np.argsort(ends[cases], kind="stable")]
    with row_limit():
        chosen = risk_sets(
            starts[rows],
            ends[rows],
            np.searchsorted(rows, cases),
            source.group[rows],
            [(values[rows], width) for values, width in source.calipers],
            wanted,
            source.rng,
        )
    sets = Sets(cases, rows, chosen, wanted)
    message = (
        "Controls were sampled from the risk sets of a cohort, so the odds ratio within sets "
        "estimates the hazard ratio, whether or not the outcome is rare."
    )
    source.notes += [
        *unmatched(sets.lost, len(sets.cases)),
        Note("estimates-hazard-ratio", message),
    ]
    status = np.diff(sets.numbers, prepend=0)
    index = sets.cases[sets.numbers - 1]
    time = ends[index] if origin else source.dataset.series(exit).array[index]
    scale = "calendar time" if dates else "time"
    if origin:
        scale = "time since " + ("entry" if origin == entry else source.in_words(origin))
    return source.drawn(
        sets.rows,
        {source.outcome: status, "case": status, SET: sets.numbers, _TIME: time},
        source.flow("In the cohort", sets.cases, sets.controls, sets.shortfall),
        _describe(source, sets, scale),
        from_risk_sets=True,
        strata=(SET,),
        matching=(*dict.fromkeys(source.factors), scale),
    )


def _follow_up(
    source: Source, entry: str | None, exit: str, origin: str | None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Entry and exit on the scale of the analysis, and whether they were dates."""
    names = list(dict.fromkeys(filter(None, (exit, entry, origin))))
    dates = are_dates(source.dataset, *names)
    source.notes += _of_gaps(source, exit)
    times = {name: source.known_numbers(name) for name in names}
    kept, zero = source.recorder.kept, times[origin] if origin else 0.0
    # Times that differ only by the rounding of a subtraction are tied.
    largest = max(np.abs(values[kept]).max(initial=1e-100) for values in times.values())
    decimals = 11 - math.floor(math.log10(largest))
    ends = np.round(times[exit] - zero, decimals)
    starts = np.round(times[entry] - zero, decimals) if entry else np.full(len(ends), -np.inf)
    earliest = starts if entry or (dates and not origin) else 0
    if (wrong := kept & (ends < earliest)).any():
        limit = f"before `{entry or origin}`" if entry or origin else "negative"
        raise CCModelError(f"`{exit}` is {limit} in {name_rows(wrong)}. Correct or exclude them.")
    if not entry and (dates or origin):
        fact = (
            "No `entry` was given, so everyone counts as at risk from "
            f"{f'`{origin}`' if origin else 'before the first case'}. If people joined later, that "
            "biases the estimates."
        )
        advice = "Give `entry`."
        source.notes.append(advice_note("no-entry", fact, advice, serious=True))
    if (unseen := kept & (ends == starts) & (source.status == 1)).any():
        fact = (
            f"`{exit}` equals `{entry}` for {plural(int(unseen.sum()), 'case')}, in "
            f"{name_rows(unseen)}. They were never at risk and are left out."
        )
        remedy = "To keep them, make their entry a little earlier."
        source.notes.append(advice_note("no-time-at-risk", fact, remedy, serious=True))
    source.recorder.drop(ends == starts, "No time at risk", "range")
    return starts, ends, dates


def _of_gaps(source: Source, exit: str) -> Iterator[Note]:
    """An outcome or a time that was recorded for cases alone leaves only cases to draw from."""
    others = source.study.kept() & (source.status != 1)
    for name in (source.outcome, exit):
        lost = int(np.sum(others & source.dataset.missing(name)))
        if lost > _MANY_GAPS * others.sum():
            remedy = "their last day of follow-up" if name == exit else "the value of a non-case"
            fact = (
                f"`{name}` is missing for {lost:,} of the {others.sum():,} people who are not "
                "known to be cases, so they are in no risk set, which can bias the estimates."
            )
            advice = f"If they had no event, give them {remedy}."
            yield advice_note("missing-follow-up", fact, advice, serious=True, column=name)


def _describe(source: Source, sets: Sets, scale: str) -> Description:
    up_to = "up to " if sets.short else ""
    drawn = "everyone else at risk at the time of the event was taken as a control"
    if sets.wanted:
        drawn = (
            f"{up_to}{plural(sets.wanted, 'control was', 'controls were')} "
            f"drawn at random (seed {source.seed}) from those at risk at the time of the event"
        )
    methods = (
        f"For each case in the cohort, {drawn}, matched on "
        f"{source.criteria(scale)}. People were at risk after their entry, up to and including "
        "their exit. A person could serve in several sets, and could later become a case. With "
        f"this sampling, the odds ratio estimates the hazard ratio ({citations.PRENTICE})."
    )
    return Description(
        "Risk-set sampling",
        methods,
        sets.results(),
        references=(citations.PRENTICE,),
        items=("6b",),
    )
