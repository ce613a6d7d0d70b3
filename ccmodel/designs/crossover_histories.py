"""The case-crossover analysis of each case's days of exposure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note
from ccmodel.common.wording import in_sentence, join, plural
from ccmodel.designs import periods
from ccmodel.designs.bands import categorical
from ccmodel.designs.crossover_cases import (
    COUNTED,
    DESIGN,
    EXPOSURES,
    PERIODS,
    STATES,
    Options,
    describe,
    people,
)
from ccmodel.designs.histories import Histories, Occasions, columns_of, refuse_names
from ccmodel.designs.periods import DAYS
from ccmodel.designs.times import are_dates
from ccmodel.designs.windows import read_windows, refuse_overlap
from ccmodel.model.fitted import Fitted, Periods
from ccmodel.model.run import run

_HAZARD = "hazard_period"


def from_histories(
    options: Options,
    data: Any,
    event: Any,
    exposure: Any,
    hazard: Any,
    control: Any,
    person: Any = None,
    until: Any = None,
    start: Any = None,
    end: Any = None,
) -> Fitted:
    """Periods of one length are exposed or not; in unequal ones, exposures are counted."""
    windows = read_windows("hazard", hazard)
    if len(windows) > 1:
        raise CCModelError("`hazard` is one period, such as (1, 7). Fit each in turn.")
    windows += read_windows("control", control)
    refuse_overlap("`hazard` and `control`", windows)
    equal = len({window.length for window in windows}) == 1
    cases = Histories(data, person)
    event = cases.dataset.resolve(checks.column("event", event), "event")
    start, end = cases.reader.one("start", start), cases.reader.one("end", end)
    exposures = cases.exposures(exposure, until)
    refuse_names(exposures, (EXPOSURES, _HAZARD, DAYS))
    if not equal and (until is not None or len(exposures) > 1):
        raise CCModelError(
            "With `until` or several exposures, each control period must be as long as the hazard "
            f"period ({plural(windows[0].length, 'day')}). Both ends belong to a period."
        )
    are_dates(cases.dataset, filter(None, (event, start, end, *columns_of(exposures))))
    first, last = cases.observation(start, end)
    day = _first_events(cases, cases.events([event], first, last))
    begins = np.maximum(day[:, None] - [w.last.days for w in windows], first[:, None])
    ends = np.minimum(day[:, None] - [w.first.days for w in windows], last[:, None])
    lengths = np.maximum(ends - begins + 1, 0)
    if equal:
        lengths[lengths < windows[0].length] = 0
    cases.drop(lengths[:, 0] < windows[0].length, "Hazard period not fully observed")
    cases.drop(~lengths[:, 1:].any(axis=1), "No control period observed")
    begins, ends, lengths = (x[cases.recorder.kept] for x in (begins, ends, lengths))
    counts = {name: _within(cases.occasions(p), begins, ends) for name, p in exposures.items()}
    labels = Labels({name: Label(cases.reader.label(name).label) for name in exposures})
    labels |= {DAYS: Label("Days"), **dict.fromkeys((_HAZARD, EXPOSURES), cases.outcome(event))}
    methods = (
        f"The hazard period was {windows[0]} before the event, and the control "
        f"{'periods were' if len(windows) > 2 else 'period was'} {join(map(str, windows[1:]))}. "
        "Day 0 is the day of the event, and periods include both their first and their last day."
    )
    analyse = _matched_periods if equal else _counted_exposures
    return analyse(options, cases, counts, lengths, labels, methods)


def _first_events(cases: Histories, events: Occasions) -> np.ndarray:
    day = np.full(len(cases.weights), np.nan)
    day[cases.recorder.kept] = events.firsts().day
    if several := int(np.sum(np.bincount(events.person) > 1)):
        message = f"{people(several)} had more than one event. Only the first was used."
        cases.reader.notes.append(Note("later-events", message, serious=True))
    return day


def _within(occasions: Occasions, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """(people, periods): the exposures that touch each period."""
    who = occasions.person
    touch = (occasions.day[:, None] <= ends[who]) & (occasions.until[:, None] >= begins[who])
    return np.column_stack([np.bincount(who, column, len(ends)) for column in touch.T])


def _matched_periods(
    options: Options,
    cases: Histories,
    counts: Mapping[str, np.ndarray],
    lengths: np.ndarray,
    labels: Labels,
    methods: str,
) -> Fitted:
    who, period = np.nonzero(lengths)
    states = {n: categorical((x[who, period] > 0).astype(int), STATES) for n, x in counts.items()}
    main = next(iter(states))
    periods.require_contrast(main, who, states[main].codes, "Check `hazard` and `control`.")
    analysed = f"{people(cases.people)}, with {plural(len(who) - cases.people, 'control period')}"
    description = describe(
        f"{methods} A period counted as exposed if it held any day of exposure.",
        f"The analysis compared the hazard periods of {analysed}.",
        "Periods by exposure",
        ("Hazard periods", "Control periods"),
        [(labels[name].label, values) for name, values in states.items()],
        *(period == 0, period > 0),
    )
    study, key = cases.reshaped(who, {**states, _HAZARD: period == 0}, labels, description)
    request = periods.period_request(
        periods.formula_of(_HAZARD, list(states)),
        study,
        design=DESIGN,
        strata=key,
        time=None,
        **options,
    )
    words = replace(DESIGN.words["odds"], group="person", person="participant")
    return periods.of_periods(run(request), cases.flow(), Periods(analysed, words))


def _counted_exposures(
    options: Options,
    cases: Histories,
    counts: Mapping[str, np.ndarray],
    lengths: np.ndarray,
    labels: Labels,
    methods: str,
) -> Fitted:
    ((name, found),) = counts.items()
    if not found.any():
        raise CCModelError(
            f"No day of `{name}` falls in a hazard or a control period. Check that `hazard` and "
            "`control` are days before the event, and all times on one scale."
        )
    who, period = np.divmod(np.arange(2 * len(found)), 2)
    own = {name: categorical(period, PERIODS)}
    for column, x in ((EXPOSURES, found), (DAYS, lengths)):
        own[column] = np.column_stack([x[:, 1:].sum(axis=1), x[:, 0]]).ravel()
    analysed = f"{plural(found.sum(), 'exposure')} in {people(cases.people)}"
    description = describe(
        f"{methods} As they differ in length, the rates of exposure to "
        f"{in_sentence(labels[name].label)} were compared, with exposures taken to be independent.",
        f"The periods held {analysed}.",
        *("Exposures by period", ("Exposures", "Days"), [(labels[name].label, own[name])]),
        *(own[EXPOSURES], own[DAYS]),
    )
    study, key = cases.reshaped(who, own, labels, description)
    request = periods.period_request(
        periods.formula_of(EXPOSURES, [name]),
        study,
        design=DESIGN,
        strata=key,
        time=DAYS,
        **options,
    )
    return periods.of_periods(
        run(request), cases.flow(), Periods(analysed, COUNTED, of_exposures=True)
    )
