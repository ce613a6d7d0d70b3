"""From a request to a `Fitted` record."""

from __future__ import annotations

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.model import coefficients
from ccmodel.model.assembly import assemble
from ccmodel.model.coding import coding_notes
from ccmodel.model.diagnostics import diagnose
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import gap_notes
from ccmodel.model.participants import record_flow
from ccmodel.model.request import Request
from ccmodel.model.sampling import sampling_notes
from ccmodel.model.selection import select


def run(request: Request) -> Fitted:
    """Fit what was asked for, without issuing the warnings."""
    selection, found = select(request)
    model = assemble(request, selection, found)
    if not request.has_exposure:
        flow = record_flow(request, selection, model)
        return Fitted(request, selection, model, flow, (), selection.notes)
    doubts = list(coding_notes(request, selection, model, found))
    del found
    clusters = model.sample.clusters
    if clusters is not None and not np.ptp(clusters):
        raise CCModelError(
            f"Everyone analysed is in one cluster of `{request.cluster}`. Robust errors need many; "
            "leave `cluster` out."
        )
    flow = record_flow(request, selection, model)
    effects = coefficients.estimate(model)
    doubts += (*sampling_notes(request, selection, model, effects), *gap_notes(model))
    notes = dict.fromkeys((*selection.notes, *doubts, *diagnose(request, model, effects)))
    result = Fitted(request, selection, model, flow, effects, tuple(notes))
    for name in request.modifiers or ():
        result.examine(name)
    return result
