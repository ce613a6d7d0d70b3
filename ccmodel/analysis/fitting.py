"""`fit`: from a formula and data to a `Fit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ccmodel.analysis import coefficients
from ccmodel.analysis.assembly import assemble
from ccmodel.analysis.coding import coding_notes
from ccmodel.analysis.diagnostics import diagnose
from ccmodel.analysis.gaps import gap_notes
from ccmodel.analysis.participants import record_flow
from ccmodel.analysis.request import Request, make_request
from ccmodel.analysis.result import Fit
from ccmodel.analysis.sampling import sampling_notes
from ccmodel.analysis.selection import select
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import announce
from ccmodel.data.expressions.namespace import Namespace


def fit(
    formula: str,
    data: Any,
    *,
    strata: str | Sequence[str] | None = None,
    exposure: str | None = None,
    modifiers: str | Sequence[str] | None = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
) -> Fit:
    """Estimate the effect of an exposure, adjusted for the other terms of a formula.

    Args:
        formula: In R's dialect or patsy's, such as `"case ~ estrogen + factor(agegrp)"`.
        data: A pandas or polars frame, the path of a file, or a `cc.Study`. It is never changed.
        strata: The column, or columns, that name the matched sets or strata.
        exposure: The term of interest; by default the first as written.
        modifiers: Variables across which to test for effect modification; by default each
            categorical covariate, and the strata where they are few and large.
        method: `"auto"` gives `"conditional"` with strata and `"logistic"` without, or `"poisson"`
            for a cohort or a cross-sectional study. Also `"mantel-haenszel"`, `"exact"`, `"firth"`
            and `"log-binomial"`.
        design: `"case-control"` (the default), `"cohort"`, `"cross-sectional"` or
            `"case-crossover"`.
        case: The outcome's value for a case. 0/1, true/false, yes/no and case/control need none.
        ref: The reference level of each variable, such as `{"smoking": "Never"}`.
        weights: A column of frequencies: how many people each row stands for.
        cluster: A column of clusters, for robust standard errors.
        time: A cohort's column of person-time, for rates.
        ci: `"wald"` or `"profile"`; `"auto"` gives profile limits for Firth's method and Wald
            limits otherwise. P values follow the same method.
        level: The confidence level.
    """
    request = make_request(
        formula,
        data,
        Namespace.of_caller(),
        strata=strata,
        exposure=exposure,
        modifiers=modifiers,
        method=method,
        design=design,
        case=case,
        ref=ref,
        weights=weights,
        cluster=cluster,
        time=time,
        ci=ci,
        level=level,
    )
    result = run(request)
    announce(result._notes)
    return result


def run(request: Request) -> Fit:
    """Fit what was asked for, without issuing the warnings."""
    selection, found = select(request)
    model = assemble(request, selection, found)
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
    result = Fit(request, selection, model, flow, effects, tuple(notes))
    for name in request.modifiers or ():
        result._examine(name)
    return result
