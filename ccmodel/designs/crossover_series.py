"""The time-stratified case-crossover analysis of a daily series of counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, citations
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.quantities import Number
from ccmodel.common.results import Description
from ccmodel.common.wording import capital, in_sentence, join, name_rows, plural, quote, sentences
from ccmodel.data.columns import Categories
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.tree import Name, walk
from ccmodel.data.flow import FlowRecord
from ccmodel.data.steps import Reason
from ccmodel.data.study_design import Vocabulary
from ccmodel.designs.periods import Options, of_periods
from ccmodel.designs.reading import Reader
from ccmodel.designs.times import are_dates, day_text, whole_days
from ccmodel.designs.windows import is_list, read_windows
from ccmodel.kernels.dispersion import dispersion
from ccmodel.model.diagnostics import dispersion_notes
from ccmodel.model.fitted import Counted, Fitted, Periods
from ccmodel.model.request import Request, expression
from ccmodel.model.run import run

_WORDS = Vocabulary("rate ratio", "RR", "rate", "event", "control day", "matched set", "day")
_STRATUM, _LENGTH = "time_stratum", "day_length"
_LONGEST_LAG = 366


def from_series(
    options: Options,
    formula: str,
    data: Any,
    date: Any,
    exposure: Any = None,
    strata: Any = None,
    period: Any = "month",
    weekday: Any = True,
    lags: Any = None,
    overdispersion: Any = False,
    ref: Any = None,
) -> Fitted:
    """Poisson regression given each stratum's total, which equals matching each event's day to
    the other days of its stratum (Armstrong et al. 2014).
    """
    reader = Reader(data)
    study, dataset = reader.study, reader.dataset
    date = reader.column("date", date)
    strata, scaled = reader.resolve("strata", strata), checks.flag("overdispersion", overdispersion)
    if scaled and (options.method == "firth" or options.ci == "profile"):
        raise CCModelError("`overdispersion` scales Wald intervals. Leave out `method` and `ci`.")
    if taken := [name for name in (_STRATUM, _LENGTH) if name in dataset.names]:
        raise CCModelError(f"The names {quote(taken)} are needed. Rename or drop these columns.")
    dates, rows = are_dates(dataset, date), study.kept()
    days = whole_days(reader, date, rows)
    index = _index(reader, date, days, strata)
    frame, labels = dataset.frame.copy(), Labels(study.labels)
    frame[_STRATUM], parts = _strata(days, dates, period, checks.flag("weekday", weekday))
    frame[_LENGTH] = 1.0
    labels |= {_STRATUM: Label(capital(join(parts))), _LENGTH: Label("Days")}
    if lags is not None and not isinstance(lags, Mapping):
        raise CCModelError('`lags` maps each column to its lag in days, such as {"ozone": 1}.')
    lagged: dict[str, list[str]] = {}
    for key, lag in (lags or {}).items():
        name = dataset.resolve(str(key), "lags")
        first, last = _lags(name, lag)
        frame[dataset.series(name).name] = _lagged(
            reader, name, range(first, last + 1), index, ~np.isnan(days)
        )
        text = f"lag {first}" if first == last else f"mean of lags {first} to {last}"
        labels[name] = replace(labels[name], label=f"{labels[name].label} ({text})")
        when = "earlier" if first >= 0 else "later" if last <= 0 else "earlier and later"
        lagged.setdefault(when, []).append(in_sentence(labels[name].label))
    study = replace(
        study,
        dataset=Dataset(dataset.metadata.attach(frame)),
        labels=labels,
        unlagged={name: study.labels[name] for name in labels},
        notes=(*study.notes, *reader.notes),
    )
    request = options.request(
        formula, study, _LENGTH, strata=(*strata, _STRATUM), exposure=exposure, ref=ref
    )
    if scaled and request.cluster:
        raise CCModelError("Use either `overdispersion` or `cluster()`, not both.")
    _require_lags_in_use(request, lags or {})
    fit = run(replace(request, estimator=replace(request.estimator, overdispersed=scaled)))
    sample = fit.model.sample
    scale, df = dispersion(fit.model.solution)
    analysed = f"{plural(sample.cases, 'event')} on {plural(sample.n, 'day')}"
    places = [in_sentence(labels[name].label) for name in request.strata if name != _STRATUM]
    methods = sentences(
        "The day of each event was compared with the other days that shared its "
        f"{join([*places, *parts])}, by Poisson regression conditional on each such set's total "
        f"({citations.ARMSTRONG}).",
        *(f"Values from {when} days were used for {join(x)}." for when, x in lagged.items()),
        "Standard errors were scaled for overdispersion by Pearson's statistic." if scaled else "",
        "" if request.cluster else "Days were taken to be independent.",
    )
    distinct = len(np.unique(days[sample.rows]))
    results = sentences(
        f"The series held {analysed}, from {day_text(days[sample.rows].min(), dates)} to "
        f"{day_text(days[sample.rows].max(), dates)}.",
        f"These days fell on {plural(distinct, 'date')}." if distinct < sample.n else "",
        f"Pearson's dispersion was {Number(scale)}." if df else "",
    )
    description = Description(
        "Time-stratified case-crossover design",
        methods,
        results,
        references=(citations.ARMSTRONG,),
        items=("4", "12d", "15"),
    )
    notes = list(dispersion_notes(fit.model, "Add `overdispersion=True`."))
    notes += _of_absent_days(index[~np.isnan(days)], sample.y)
    study = replace(fit.study, descriptions=(*study.descriptions, description))
    fit = replace(fit, request=replace(fit.request, study=study), notes=(*fit.notes, *notes))
    return of_periods(fit, _in_days(fit.flow, date), Periods(analysed, _WORDS, Counted.DAYS))


def _index(reader: Reader, date: str, days: np.ndarray, strata: tuple[str, ...]) -> pd.MultiIndex:
    """Each row's series and day. Only one row may have each."""
    known = ~np.isnan(days)
    if not known.any():
        raise CCModelError(f"No row that is left has a `{date}`. Check it, and the exclusions.")
    placed = known & np.all([known, *(reader.ids(name) >= 0 for name in strata)], axis=0)
    series = -1 - np.arange(len(days))
    series[placed] = reader.strata(strata, placed.nonzero()[0]) if placed.any() else 0
    index = pd.MultiIndex.from_arrays([series, np.nan_to_num(days)])
    if (repeated := index.duplicated(keep=False)).any():
        raise CCModelError(
            f"A day of `{date}` appears more than once, in {name_rows(repeated)}. Give one row for "
            "each day, with its count of events; for several places or groups, add `strata`."
        )
    return index


def _strata(days: np.ndarray, dates: bool, period: Any, weekday: bool) -> tuple[Any, list[str]]:
    """A number for each day's stratum, and what its days share."""
    if isinstance(period, str):
        checks.choice("period", period, ("month",))
        if not dates:
            raise CCModelError(
                "Months need dates. Convert `date`, or give `period` in days, as 28."
            )
        block = np.nan_to_num(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(float)
        parts = ["year", "month"]
    else:
        length = checks.whole("period", period, at_least=14 if weekday else 2)
        block, parts = (days - np.nanmin(days)) // length, [f"block of {length} days"]
    return 7 * block + days % 7 * weekday, parts + (["day of the week"] if weekday else [])


def _lags(name: str, lag: Any) -> tuple[int, int]:
    window, *others = read_windows(f"lags: {name}", lag if is_list(lag) else (lag, lag))
    first, last = window.first.days, window.last.days
    if others or max(abs(first), abs(last)) > _LONGEST_LAG:
        raise CCModelError(
            f"`lags: {name}` is one lag or one pair, of at most {_LONGEST_LAG} days."
        )
    return first, last


def _lagged(reader: Reader, name: str, lags: range, index: pd.MultiIndex, rows: np.ndarray) -> Any:
    """The value of another day, or the mean over some, found by date; missing if any of them is."""
    series, days = index.get_level_values(0), index.get_level_values(1)
    places = (index.get_indexer(pd.MultiIndex.from_arrays([series, days - x])) for x in lags)
    own = reader.dataset.values(name)
    has_levels = isinstance(own, Categories) and own.origin in ("declared", "text")
    if has_levels and len(lags) == 1:
        return reader.dataset.series(name).array.take(next(places), allow_fill=True)
    if has_levels:
        fact = f"`{name}` has levels, but their mean over its lags was fitted as an amount."
        remedy = "For an estimate at each level, give it a single lag."
        reader.notes.append(
            advice_note("levels-as-amounts", fact, remedy, serious=True, column=name)
        )
    values = np.append(reader.numbers(name, rows), np.nan)
    return sum(values[each] for each in places) / len(lags)


def _require_lags_in_use(request: Request, lags: Mapping[Any, Any]) -> None:
    dataset, formula = request.dataset, request.formula
    nodes = [*formula.factors, *formula.offsets]
    nodes += [expression(text, dataset) for text in request.modifiers or ()]
    used = {dataset.find(p.name) for node in nodes for p in walk(node) if isinstance(p, Name)}
    shifted = {dataset.find(str(name)): lag for name, lag in lags.items()}
    for name in filter(None, used - shifted.keys()):
        for source in request.study.behind([name]):
            if shifted.get(source):
                raise CCModelError(
                    f"`{name}` was derived from `{source}` before that had its lag. Give it a lag "
                    "of its own, which may be 0, or write its expression in the formula."
                )
    if idle := [name for name in lags if dataset.find(str(name)) not in used]:
        raise CCModelError(
            f"`lags` names {quote(idle)}, but only predictors and modifiers take a lag. Add it to "
            "the right of the formula, or leave it out."
        )


def _of_absent_days(index: pd.MultiIndex, counts: np.ndarray) -> list[Note]:
    """A series that was tallied from a list of events lacks the days with none."""
    series, days = (index.sort_values().get_level_values(k).to_numpy() for k in (0, 1))
    if counts.min() != 1 or not ((np.diff(series) == 0) & (np.diff(days) > 1)).any():
        return []
    fact = (
        "Some days are absent from the series, and no day has a count of 0. If days without an "
        "event were left out, the estimates are biased towards 1."
    )
    remedy = "Give each of them a row."
    return [advice_note("no-empty-days", fact, remedy, serious=True)]


def _in_days(flow: FlowRecord, date: str) -> FlowRecord:
    names = {"data": "Days in the data", "analysed": "Days analysed"}
    steps = []
    for step in flow.steps:
        if step.column == _STRATUM:
            step = replace(step, label=Reason.MISSING.label(date), column=date)
        step = step.called(names[step.source]) if step.source in names else step
        steps.append(replace(step, counts={"total": step.counts["total"]}))
    return FlowRecord(tuple(steps))
