"""The participant flow of a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.data.columns import categorise
from ccmodel.data.flow import FlowRecord, check_sums
from ccmodel.model import tabular
from ccmodel.model.model import Model
from ccmodel.model.request import Request
from ccmodel.model.selection import Selection


def record_flow(request: Request, selection: Selection, model: Model) -> FlowRecord:
    """The flow from the first count to the people analysed; an error if it does not add up."""
    people = selection.response.people()
    by_exposure = request.design.has_risks
    in_arms = by_exposure and tabular.is_binary(model)
    if in_arms and (status := exposure_status(selection, model)) is not None:
        people["exposed"] = people["total"] * (status == 1)
        people["unexposed"] = people["total"] * (status == 0)
    steps = (*request.study.recruitment, *selection.recorder.steps(people))
    try:
        check_sums(steps)
    except CCModelError:
        if (draw := request.study.draw) is None:
            raise
        # The draw has checked its own counts.
        raise CCModelError(
            f"The controls were drawn for the cases of `{draw.outcome}`, and this fit takes other "
            "people for cases. Draw again for this outcome, or fit the plain frame `study.data`."
        ) from None
    return FlowRecord(steps, by_exposure)


def exposure_status(selection: Selection, model: Model) -> np.ndarray | None:
    """For an exposure with levels: 0 at the reference, 1 or NaN, in every row of the data."""
    groups = model.exposure_groups
    if groups is None:
        return None
    variable, evaluator = model.exposure_variable, selection.evaluator
    try:
        found = replace(evaluator, rows=slice(None), weights=evaluator.all_weights)(variable.node)
    except CCModelError:
        return None
    levels = categorise(found.first)
    exposed = {name: float(i != variable.reference) for i, name in enumerate(groups.levels)}
    status = levels.spread([exposed.get(name, np.nan) for name in levels.levels])
    status[evaluator.lacking(variable.node)] = np.nan
    agrees = np.array_equal(status[model.sample.rows] == 1, groups.codes != variable.reference)
    return status if agrees else None
