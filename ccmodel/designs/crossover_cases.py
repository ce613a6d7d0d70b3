"""Case-crossover analyses of individual cases: from counts, usual exposure or days of exposure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, citations, quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note
from ccmodel.common.quantities import Number
from ccmodel.common.results import Description
from ccmodel.common.tables import Table
from ccmodel.common.wording import join, plural
from ccmodel.data.flow import FlowRecord
from ccmodel.data.steps import Step
from ccmodel.data.study import Study, study_of
from ccmodel.data.study_design import CASE_CROSSOVER
from ccmodel.designs.histories import Histories, Occasions, columns_of, refuse_names
from ccmodel.designs.periods import (
    DAYS,
    EVENTS,
    Options,
    of_periods,
    people,
    require_contrast,
    tally_table,
)
from ccmodel.designs.times import are_dates
from ccmodel.designs.windows import read_windows, refuse_overlap
from ccmodel.model.fitted import Counted, Fitted, Periods
from ccmodel.model.run import run

_EXPOSURES, _HAZARD = "exposures", "hazard_period"
_PERIODS, _STATES = ["Control period", "Hazard period"], ["No", "Yes"]
_COUNTED = replace(CASE_CROSSOVER.words["rate"], case="exposure")


def _describe(methods: str, results: str, table: Table) -> Description:
    return Description(
        "Case-crossover design",
        f"Each case served as their own control ({citations.MACLURE}). {methods} The method "
        "assumes that exposure has no trend over time.",
        results,
        (table,),
        references=(citations.MACLURE,),
        items=("4", "12d", "15"),
    )


def from_counts(
    options: Options, in_hazard: Any, in_control: Any, hazard: Any, control: Any
) -> Fitted:
    """`(a / hazard) / (b / control)`, whose logarithm has the variance `1/a + 1/b`."""
    a, b = checks.whole("in_hazard", in_hazard), checks.whole("in_control", in_control)
    lengths = [checks.number("control", control, above=0), checks.number("hazard", hazard, above=0)]
    if not a + b:
        raise CCModelError("`in_hazard` and `in_control` are both 0: there is nothing to compare.")
    period = pd.Categorical.from_codes([0, 1], _PERIODS)
    frame = pd.DataFrame({"period": period, _EXPOSURES: [b, a], "length": lengths, "cases": 1})
    tallied = {"Exposures": [b, a], "Length": lengths}
    description = _describe(
        "The rate of exposure in the hazard period was compared with that in the control period, "
        "allowing for their lengths, which were the same for every case.",
        f"Of {plural(a + b, 'exposure')}, {a:,} fell in the hazard period and {b:,} in the control "
        "period.",
        tally_table("Exposures by period", {"Period": period}, Labels(), tallied),
    )
    labels = {"period": "Time of exposure", "length": "Length", _EXPOSURES: "Event"}
    study = replace(study_of(Study(frame, labels=labels)), descriptions=(description,))
    request = options.request(f"{_EXPOSURES} ~ period", study, "length", strata="cases")
    counts = {"total": a + b}
    steps = (
        Step("count", "Exposures in the data", counts, "data"),
        Step("count", "Exposures analysed", counts, "analysed"),
    )
    words = replace(_COUNTED, person="exposure")
    found = Periods(plural(a + b, "exposure"), words, Counted.EXPOSURES, of_exposures=True)
    return of_periods(run(request), FlowRecord(steps), found)


def from_usual(options: Options, data: Any, exposure: Any, usual: Any, control: Any) -> Fitted:
    """Each case's one event, in the time that they usually spend exposed or in the rest."""
    cases = Histories(data, None, single=True)
    name, usual = cases.column("exposure", exposure), cases.column("usual", usual)
    refuse_names([name], (EVENTS, "time"))
    cases.notes += cases.dataset.notes(name)
    try:
        status = cases.answers(name, cases.dataset.values(name), cases.rows)
    except CCModelError:
        raise CCModelError(
            f"`{name}` must say who was exposed at the event, as 1/0, yes/no or true/false."
        ) from None
    exposed, time = cases.each(name, status), cases.each(usual, cases.numbers(usual, cases.rows))
    if isinstance(control, str):
        control = cases.column("control", control)
        total = cases.each(control, cases.numbers(control, cases.rows))
    else:
        total = np.full(len(time), checks.number("control", control, above=0))
    valid = (time >= 0) & (time <= total) & (total > 0) & np.isfinite(total)
    cases.refuse(~valid, f"`{usual}` is not between 0 and the length of the control period")
    cases.refuse(
        np.where(exposed == 1, time == 0, time == total),
        f"`{usual}` leaves no time for the state that `{name}` records at the event,",
        "Count the hazard period itself in the usual time, or exclude those rows.",
    )
    kept = cases.recorder.kept
    lengths = np.column_stack([total - time, time])[kept]
    who, state = np.nonzero(lengths)
    require_contrast(name, who, state, f"Check `{usual}`.")
    variables = {name: pd.Categorical.from_codes(state, _STATES)}
    counts = {EVENTS: (state == exposed[kept][who]).astype(int), "time": lengths[who, state]}
    cases.labels |= {name: Label(cases.label(name).label), "time": Label("Usual time")}
    tallied, seen = {"Events": counts[EVENTS], "Time": counts["time"]}, exposed[kept].sum()
    description = _describe(
        "Exposure at the event was compared with the share of time that the person usually spent "
        "exposed.",
        f"Of {people(cases.people)}, {quantities.count(seen)} {'was' if seen == 1 else 'were'} "
        f"exposed at the event, where {Number((time / total)[kept].sum(), 1)} would be expected.",
        tally_table("Events and usual time", variables, cases.labels, tallied),
    )
    periods = Periods(people(cases.people), CASE_CROSSOVER.words["rate"])
    return cases.fit(options, who, variables, counts, description, periods)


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
    event = cases.column("event", event)
    start, end = cases.optional("start", start), cases.optional("end", end)
    exposures = cases.exposures(exposure, until)
    refuse_names(exposures, (_EXPOSURES, _HAZARD, DAYS))
    if not equal and (until is not None or len(exposures) > 1):
        raise CCModelError(
            "With `until` or several exposures, each control period must be as long as the hazard "
            f"period ({plural(windows[0].length, 'day')}). Both ends belong to a period."
        )
    are_dates(cases.dataset, event, start, end, *columns_of(exposures))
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
    cases.labels[DAYS] = Label("Days")
    cases.label_outcome(event, _HAZARD, _EXPOSURES)
    methods = (
        f"The hazard period was {windows[0]} before the event, and the control "
        f"{'periods were' if len(windows) > 2 else 'period was'} {join(map(str, windows[1:]))}. "
        "Day 0 is the day of the event, and periods include both their first and their last day."
    )
    analyse = _matched_periods if equal else _counted_exposures
    return analyse(options, cases, counts, lengths, methods)


def _first_events(cases: Histories, events: Occasions) -> np.ndarray:
    day = np.full(len(cases.weights), np.nan)
    day[cases.recorder.kept] = events.firsts().day
    if several := int(np.sum(np.bincount(events.person) > 1)):
        message = f"{people(several)} had more than one event. Only the first was used."
        cases.notes.append(Note("later-events", message, serious=True))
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
    methods: str,
) -> Fitted:
    who, period = np.nonzero(lengths)
    states = {
        name: pd.Categorical.from_codes((found[who, period] > 0).astype(int), _STATES)
        for name, found in counts.items()
    }
    main = next(iter(states))
    require_contrast(main, who, states[main].codes, "Check `hazard` and `control`.")
    analysed = f"{people(cases.people)}, with {plural(len(who) - cases.people, 'control period')}"
    tallied = {"Hazard periods": period == 0, "Control periods": period > 0}
    description = _describe(
        f"{methods} A period counted as exposed if it held any day of exposure.",
        f"The analysis compared the hazard periods of {analysed}.",
        tally_table("Periods by exposure", states, cases.labels, tallied),
    )
    periods = Periods(
        analysed, replace(CASE_CROSSOVER.words["odds"], group="person", person="participant")
    )
    return cases.fit(options, who, states, {_HAZARD: period == 0}, description, periods)


def _counted_exposures(
    options: Options,
    cases: Histories,
    counts: Mapping[str, np.ndarray],
    lengths: np.ndarray,
    methods: str,
) -> Fitted:
    ((name, found),) = counts.items()
    if not found.any():
        raise CCModelError(
            f"No day of `{name}` falls in a hazard or a control period. Check that `hazard` and "
            "`control` are days before the event, and all times on one scale."
        )
    who, period = np.divmod(np.arange(2 * len(found)), 2)
    variables = {name: pd.Categorical.from_codes(period, _PERIODS)}
    exposures, days = (
        np.column_stack([x[:, 1:].sum(axis=1), x[:, 0]]).ravel() for x in (found, lengths)
    )
    analysed = f"{plural(found.sum(), 'exposure')} in {people(cases.people)}"
    tallied = {"Exposures": exposures, "Days": days}
    description = _describe(
        f"{methods} As they differ in length, the rates of exposure to "
        f"{cases.in_words(name)} were compared, with exposures taken to be independent.",
        f"The periods held {analysed}.",
        tally_table("Exposures by period", variables, cases.labels, tallied),
    )
    periods = Periods(analysed, _COUNTED, of_exposures=True)
    return cases.fit(
        options, who, variables, {_EXPOSURES: exposures, DAYS: days}, description, periods
    )
