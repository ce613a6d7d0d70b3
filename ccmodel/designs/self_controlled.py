"""`cc.sccs`: the self-controlled case series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ccmodel.common import checks, citations
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Description
from ccmodel.common.wording import join, plural, sentences
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.study_design import CASE_SERIES
from ccmodel.designs.bands import Bands
from ccmodel.designs.histories import Columns, Histories, Occasions, columns_of, refuse_names
from ccmodel.designs.observation import (
    AGE,
    CALENDAR,
    SEASON,
    as_variables,
    risk_windows,
    split,
    timing_bands,
)
from ccmodel.designs.periods import DAYS, EVENTS, Options, people, require_contrast, tally_table
from ccmodel.designs.times import are_dates
from ccmodel.designs.windows import WHOLE_COURSE, Window, risk_spans
from ccmodel.fitting import Fit
from ccmodel.model.fitted import Periods


def sccs(
    data: Any,
    *,
    start: str,
    end: str,
    event: Columns,
    exposure: Columns | Mapping[str, Columns],
    windows: Sequence[Any] | Mapping[str, Sequence[Any]],
    person: str | None = None,
    until: Columns | Mapping[str, Columns] | None = None,
    overlap: str = "latest",
    age: Sequence[int] | None = None,
    born: str | None = None,
    season: Sequence[int] | None = None,
    calendar: Sequence[Any] | None = None,
    first_only: bool = False,
    weights: str | None = None,
    modifiers: Columns | None = None,
    method: str = "auto",
    ci: str = "auto",
    level: float = 0.95,
) -> Fit:
    """Compare each case's rate of events in risk windows with that in their other days.

    The relative incidence comes from Poisson regression, conditional on each person's number of
    events (Farrington 1995). Times are dates, or whole days of age. The day of exposure is day 0.
    Observation and windows include both their first and their last day.

    Args:
        data: A row for each case or, with `person`, for each of their events and exposures.
        start: The column of the first day of observation.
        end: The column of its last day.
        event: The column, or columns, of the days of events.
        exposure: The column of the day of exposure, missing for the unexposed. A list holds
            repeated doses, which share one effect. A mapping from names to columns holds several
            exposures: the first is of interest, and the others are adjusted for.
        windows: The first and last day of each risk window, such as `[(0, 14), (15, 35)]`; or a
            mapping from each exposure to its own.
        person: The column of ids. A day that recurs in a person's rows counts once.
        until: The last day of each course of exposure, in the form of `exposure`. Windows may
            then be counted from it, as in `[(0, "end"), ("end+1", "end+30")]`.
        overlap: Where the windows of repeated doses overlap, a day belongs to that of the
            `"latest"` dose, or to the window that is `"listed"` first.
        age: The ages, in days, at which a new band begins.
        born: The column of the day of birth, which `age` needs if times are dates.
        season: The months in which seasons begin, such as `[3, 6, 9, 12]`.
        calendar: The dates on which a new calendar period begins.
        first_only: Use only each person's first event, as when one event provokes another.
        weights: A column of frequencies: how many people share the history.
        modifiers: Columns, such as sex, across which to test for effect modification.
        method: `"auto"`, or `"firth"` for Firth's penalty.
        ci: `"wald"` or `"profile"`, as in `cc.fit`.
        level: The confidence level.
    """
    options = Options(CASE_SERIES, Namespace.of_caller(), modifiers, method, ci, level)
    latest = checks.choice("overlap", overlap, ("latest", "listed")) == "latest"
    cases = Histories(data, person)
    start, end = cases.column("start", start), cases.column("end", end)
    names = cases.resolve("event", event or checks.column("event", event))
    born, weights = cases.optional("born", born), cases.optional("weights", weights)
    exposures = cases.exposures(exposure, until)
    refuse_names(exposures, (EVENTS, DAYS, AGE, SEASON, CALENDAR, weights or ""))
    risks = risk_windows(windows, exposures)
    dates = are_dates(cases.dataset, start, end, born, *names, *columns_of(exposures))
    if weights:
        cases.weigh(weights)
    first, last = cases.observation(start, end)
    origin: np.ndarray = np.zeros(len(first))
    if born and age is not None:
        origin = cases.each(born)
        cases.refuse((first < origin)[cases.codes], f"`{start}` is before `{born}`")
    elif born or (dates and age is not None):
        raise CCModelError("With dates, `age` and `born` go together. Give both, or neither.")
    events = cases.events(names, first, last)
    if checks.flag("first_only", first_only):
        events = events.firsts()
    first, last, origin = (x[cases.recorder.kept].astype(np.int64) for x in (first, last, origin))
    sharing = cases.weights[cases.recorder.kept]
    cases.notes += _of_endings(events, first, last, sharing, end)

    timing = timing_bands((first, last), origin, dates, age, season, calendar)
    spans = {}
    for name, pairs in exposures.items():
        occasions, courses = cases.occasions(pairs), bool(pairs[0][1])
        spans[name] = risk_spans(occasions, risks[name], courses=courses, latest=latest)
        if courses and risks[name] != [WHOLE_COURSE]:
            cases.notes += _of_renewals(name, occasions, sharing)
    who, table = split(first, last, events, spans, timing)
    main = next(iter(exposures))
    remedy = "Check that `windows` are days after exposure, and all times on one scale."
    require_contrast(main, who, table[main].to_numpy(), remedy)
    variables = as_variables(cases, table, risks, timing)
    cases.labels |= {name: Label(each.label) for name, each in timing.items()}
    cases.labels[DAYS] = Label("Days")
    cases.label_outcome(names[0], EVENTS)
    counts = {name: table[name].to_numpy() for name in (EVENTS, DAYS)}
    tallied = {"Events": counts[EVENTS] * sharing[who], "Days": counts[DAYS] * sharing[who]}
    total_events, total_days = (x.sum() for x in tallied.values())
    analysed = f"{plural(total_events, 'event')} in {people(cases.people)}"
    rule = "that of the latest exposure" if latest else "the one listed first"
    repeated = any(len(s[0]) > len(np.unique(s[0])) * len(risks[n]) for n, s in spans.items())
    description = Description(
        "Self-controlled case series",
        _methods(cases, risks, timing, rule if repeated else "", first_only, until is not None),
        f"There {'was' if total_events == 1 else 'were'} {analysed}, observed for "
        f"{plural(total_days, 'day')} in all.",
        (tally_table("Events and days of observation", variables, cases.labels, tallied),),
        references=(citations.FARRINGTON,),
        items=("4", "12d", "15"),
    )
    before = any(window.precedes for window in risks[main])
    periods = Periods(analysed, CASE_SERIES.words["rate"], before_exposure=before)
    fit = cases.fit(options, who, variables, counts, description, periods, weights)
    announce(fit.notes)
    return Fit(fit)


def _of_endings(
    events: Occasions, first: np.ndarray, last: np.ndarray, sharing: np.ndarray, end: str
) -> list[Note]:
    """Far more events on the last day than chance would put there.

    `sharing` is the number of people who have each history.
    """
    final = int(sharing[events.person] @ (events.day == last[events.person]))
    expected = np.sum((sharing / (last - first + 1))[events.person])
    if final <= 2 + expected + 3 * np.sqrt(expected):
        return []
    fact = (
        f"For {people(final)}, `{end}` is the day of an event. The method "
        "assumes that events do not end observation, and may be biased either way if they do."
    )
    remedy = "Give the day on which observation would have ended without the event."
    return [advice_note("event-ends-observation", fact, remedy, serious=True, column=end)]


def _of_renewals(name: str, courses: Occasions, sharing: np.ndarray) -> list[Note]:
    """Courses that begin before, or on the day after, the one before them ends."""
    renewed = (np.diff(courses.person) == 0) & (courses.day[1:] <= courses.until[:-1] + 1)
    if not renewed.any():
        return []
    count = sharing[np.unique(courses.person[1:][renewed])].sum()
    fact = (
        f"For {people(count)}, courses of `{name}` overlap or follow on "
        "without a break. Each has its own windows, so a day of continued treatment may count as "
        "one before, early in or after a course."
    )
    remedy = "Join such courses into one."
    return [advice_note("joined-courses", fact, remedy, serious=True, column=name)]


def _methods(
    cases: Histories,
    risks: Mapping[str, list[Window]],
    timing: Mapping[str, Bands],
    rule: str,
    first_only: bool,
    courses: bool,
) -> str:
    windows = "; ".join(
        f"{join(map(str, each))} for {cases.in_words(name)}" for name, each in risks.items()
    )
    return sentences(
        "Each case's rate of events in risk windows was compared with the rate in their other "
        f"days of observation ({citations.FARRINGTON}).",
        f"The risk windows were {windows}, where day 0 is the day of exposure.",
        "“End” is the last day of a course, at which windows counted from its start stopped."
        if courses
        else "",
        "Windows and observation include both their first and their last day.",
        f"A day in the windows of two exposures of one kind counted in {rule}." if rule else "",
        "Only each person's first event was used." if first_only else "",
        f"The baseline rate could differ by {join(b.label.lower() for b in timing.values())}."
        if timing
        else "The baseline rate was taken to be constant within each person.",
        "The method assumes that an event alters neither later exposure nor the end of "
        "observation.",
    )
