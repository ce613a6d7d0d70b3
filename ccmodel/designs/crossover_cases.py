"""Case-crossover analyses of individual cases: from counts, or from usual exposure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.quantities import Number
from ccmodel.common.results import Description, Reference
from ccmodel.common.wording import plural
from ccmodel.data.flow import FlowRecord
from ccmodel.data.outcome import case_status
from ccmodel.data.steps import Step
from ccmodel.data.study import Study, study_of
from ccmodel.data.study_design import CASE_CROSSOVER
from ccmodel.designs import periods
from ccmodel.designs.bands import categorical
from ccmodel.designs.histories import Histories, refuse_names
from ccmodel.designs.periods import EVENTS
from ccmodel.model.fitted import Counted, Fitted, Periods
from ccmodel.model.run import run

DESIGN = CASE_CROSSOVER
_MACLURE = Reference(
    "Maclure 1991",
    "Maclure M. The case-crossover design: a method for studying transient effects on the risk of "
    "acute events. American Journal of Epidemiology 1991;133:144-153.",
)
_OPENING = f"Each case served as their own control ({_MACLURE})."
_STEADY = "The method assumes that exposure has no trend over time."
EXPOSURES = "exposures"
PERIODS, STATES = ["Control period", "Hazard period"], ["No", "Yes"]
COUNTED = replace(DESIGN.words["rate"], case="exposure")
Options = Mapping[str, Any]


def describe(methods: str, results: str, *table: Any) -> Description:
    return Description(
        "Case-crossover design",
        f"{_OPENING} {methods} {_STEADY}",
        results,
        (periods.tally_table(*table),),
        references=(_MACLURE,),
        items=("4", "12d", "15"),
    )


def people(count: int) -> str:
    return plural(count, "person", "people")


def from_counts(
    options: Options, in_hazard: Any, in_control: Any, hazard: Any, control: Any
) -> Fitted:
    """`(a / hazard) / (b / control)`, whose logarithm has the variance `1/a + 1/b`."""
    a, b = checks.whole("in_hazard", in_hazard), checks.whole("in_control", in_control)
    lengths = [checks.number("control", control, above=0), checks.number("hazard", hazard, above=0)]
    if not a + b:
        raise CCModelError("`in_hazard` and `in_control` are both 0: there is nothing to compare.")
    period = categorical([0, 1], PERIODS)
    frame = pd.DataFrame({"period": period, EXPOSURES: [b, a], "length": lengths, "cases": 1})
    description = describe(
        "The rate of exposure in the hazard period was compared with that in the control period, "
        "allowing for their lengths, which were the same for every case.",
        f"Of {plural(a + b, 'exposure')}, {a:,} fell in the hazard period and {b:,} in the control "
        "period.",
        *("Exposures by period", ("Exposures", "Length"), [("Period", period)], [b, a], lengths),
    )
    labels = {"period": "Time of exposure", "length": "Length", EXPOSURES: "Event"}
    study = replace(study_of(Study(frame, labels=labels)), descriptions=(description,))
    request = periods.period_request(
        f"{EXPOSURES} ~ period", study, design=DESIGN, strata="cases", time="length", **options
    )
    counts = {"total": a + b}
    steps = (
        Step("count", "Exposures in the data", counts, "data"),
        Step("count", "Exposures analysed", counts, "analysed"),
    )
    words = replace(COUNTED, person="exposure")
    found = Periods(plural(a + b, "exposure"), words, Counted.EXPOSURES, of_exposures=True)
    return periods.of_periods(run(request), FlowRecord(steps), found)


def from_usual(options: Options, data: Any, exposure: Any, usual: Any, control: Any) -> Fitted:
    """Each case's one event, in the time that they usually spend exposed or in the rest."""
    cases = Histories(data, None, single=True)
    reader, dataset = cases.reader, cases.dataset
    name = dataset.resolve(checks.column("exposure", exposure), "exposure")
    usual = dataset.resolve(checks.column("usual", usual), "usual")
    refuse_names({name: []}, (EVENTS, "time"))
    reader.notes += dataset.notes(name)
    try:
        status = case_status(name, dataset.values(name), None, cases.rows)
    except CCModelError:
        raise CCModelError(
            f"`{name}` must say who was exposed at the event, as 1/0, yes/no or true/false."
        ) from None
    exposed, time = cases.each(name, status), cases.each(usual, reader.numbers(usual, cases.rows))
    if isinstance(control, str):
        control = dataset.resolve(control, "control")
        total = cases.each(control, reader.numbers(control, cases.rows))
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
    periods.require_contrast(name, who, state, f"Check `{usual}`.")
    own = {
        name: categorical(state, STATES),
        EVENTS: (state == exposed[kept][who]).astype(int),
        "time": lengths[who, state],
    }
    labels = Labels({name: Label(reader.label(name).label), "time": Label("Usual time")})
    description = describe(
        "Exposure at the event was compared with the share of time that the person usually spent "
        "exposed.",
        f"Of {people(cases.people)}, {quantities.count(exposed[kept].sum())} were exposed at the "
        f"event, where {Number((time / total)[kept].sum(), 1)} would be expected.",
        *("Events and usual time", ("Events", "Time"), [(labels[name].label, own[name])]),
        *(own[EVENTS], own["time"]),
    )
    study, key = cases.reshaped(who, own, labels, description)
    request = periods.period_request(
        periods.formula_of(EVENTS, [name]), study, design=DESIGN, strata=key, time="time", **options
    )
    words = DESIGN.words["rate"]
    return periods.of_periods(run(request), cases.flow(), Periods(people(cases.people), words))
