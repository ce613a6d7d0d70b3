"""`cc.case_crossover`: exposure just before an event, against exposure at other times."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import announce
from ccmodel.common.wording import quote
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.study_design import CASE_CROSSOVER
from ccmodel.designs.crossover_cases import from_counts, from_histories, from_usual
from ccmodel.designs.crossover_series import from_series
from ccmodel.designs.histories import Columns
from ccmodel.designs.periods import Options
from ccmodel.fitting import Fit
from ccmodel.model.fitted import Fitted


class _Form(NamedTuple):
    """A kind of data. Any argument among its `signs` says that a user has it."""

    name: str
    analyse: Callable[..., Fitted]
    signs: str
    needed: str
    optional: str


_FORMS = (
    _Form("counts", from_counts, "in_hazard in_control", "in_hazard in_control hazard control", ""),
    _Form(
        "a daily series",
        from_series,
        "formula date",
        "formula data date",
        "exposure strata period weekday lags overdispersion ref modifiers",
    ),
    _Form("usual exposure", from_usual, "usual", "data exposure usual control", "modifiers"),
    _Form(
        "exposure histories",
        from_histories,
        "event",
        "data event exposure hazard control",
        "person until start end modifiers",
    ),
)


def case_crossover(
    formula: Any = None,
    data: Any = None,
    *,
    in_hazard: int | None = None,
    in_control: int | None = None,
    hazard: float | Sequence[int] | None = None,
    control: float | str | Sequence[Any] | None = None,
    event: str | None = None,
    exposure: Columns | Mapping[str, Columns] | None = None,
    until: Columns | Mapping[str, Columns] | None = None,
    person: str | None = None,
    start: str | None = None,
    end: str | None = None,
    usual: str | None = None,
    date: str | None = None,
    strata: Columns | None = None,
    period: str | int | None = None,
    weekday: bool | None = None,
    lags: Mapping[str, int | Sequence[int]] | None = None,
    overdispersion: bool | None = None,
    ref: Mapping[str, object] | None = None,
    modifiers: Columns | None = None,
    method: str = "auto",
    ci: str = "auto",
    level: float = 0.95,
) -> Fit:
    """A case-crossover analysis (Maclure 1991), from one of four kinds of data.

    - Counts: `case_crossover(in_hazard=11, hazard=42, in_control=28, control=323)`.
    - Histories: `case_crossover(data, event=, exposure=, hazard=(1, 7), control=(22, 28))`.
    - Usual exposure: `case_crossover(data, exposure=, usual=, control=8766)`.
    - A daily series, time-stratified: `case_crossover("deaths ~ ozone", data, date=)`.

    Args:
        formula: For a series, the daily count of events and its predictors. The other forms have
            none, and their data may stand first.
        data: As `cc.Study` takes it.
        in_hazard: The number of exposures in the hazard period.
        in_control: The number in the control period.
        hazard: For counts, the period's length. For histories, its first and last day before the
            event, both included; the day of the event is day 0.
        control: Likewise; histories may have a list of periods. If each is as long as the hazard
            period, a period is exposed or not, and the result is an odds ratio. Otherwise
            exposures are counted, and it is a rate ratio. With `usual`, the length of the control
            period, or its column.
        event: The column of the day of the event: dates, or whole days.
        exposure: For histories, the days of exposure, as in `cc.sccs`. With `usual`, the column
            that says who was exposed at the event. For a series, the term of interest.
        until: The last day of each course of exposure.
        person: The column of ids, where a person has several rows.
        start: The column of the first day on which a person's exposure is known.
        end: That of the last such day, for control periods after the event.
        usual: The column of the time spent exposed in the control period, in its units.
        date: The column of a series' dates.
        strata: Columns that tell several series apart, such as the city.
        period: Days are compared within a `"month"` (the default), or within so many days.
        weekday: Whether they must also share the day of the week, as they do by default.
        lags: Columns to take from earlier days: `{"ozone": 1}`, or `(0, 2)` for a mean.
        overdispersion: Scale a series' errors by Pearson's statistic, as quasi-Poisson does.
        ref: The reference level of each variable of the formula.
        modifiers: Columns across which to test for effect modification.
        method: `"auto"`, or `"firth"` for Firth's penalty.
        ci: `"wald"` or `"profile"`, as in `cc.fit`.
        level: The confidence level.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    if data is None and formula is not None and date is None:
        given["data"] = given.pop("formula")
    given = {name: value for name, value in given.items() if name not in ("method", "ci", "level")}
    form = _form(given)
    options = Options(
        CASE_CROSSOVER, Namespace.of_caller(), given.pop("modifiers", None), method, ci, level
    )
    fit = form.analyse(options, **given)
    announce(fit.notes)
    return Fit(fit)


def _form(given: Mapping[str, Any]) -> _Form:
    form = next((form for form in _FORMS if given.keys() & form.signs.split()), None)
    if form is None:
        raise CCModelError(
            "Say which data you have: `in_hazard` and `in_control` for counts, `event` for "
            "exposure histories, `usual` for usual exposure, or a formula and `date` for a daily "
            'series. For a row to each period, use `cc.fit` with `design="case-crossover"`.'
        )
    needed, taken = form.needed.split(), f"{form.needed} {form.optional}".split()
    if absent := [each for each in needed if each not in given]:
        raise CCModelError(f"A case-crossover analysis of {form.name} also needs {quote(absent)}.")
    if extra := [each for each in given if each not in taken]:
        raise CCModelError(
            f"A case-crossover analysis of {form.name} does not use {quote(extra)}. It takes "
            f"{quote(taken, 20)}."
        )
    return form
