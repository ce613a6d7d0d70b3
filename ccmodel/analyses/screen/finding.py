"""What a screen keeps of one exposure's fit: numbers and words, but no data."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import clauses, quote
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.request import Request
from ccmodel.model.run import run
from ccmodel.text import naming, rows

_NO_CELLS = (math.nan,) * 4


@dataclass(frozen=True)
class Contrast:
    """One effect. `shown` is it per the label's step, and `name` says what it compares.

    `cells` are the cases and the controls (or person-time) at its level, and then at the reference.
    """

    effect: Effect
    shown: Effect
    name: str = ""
    cells: tuple[float, ...] = _NO_CELLS


@dataclass(frozen=True)
class Finding:
    """An exposure that could not be fitted has an `error`, and one line with no estimate."""

    exposure: str
    label: str
    lines: tuple[Contrast, ...]
    people: tuple[float, float, float] = _NO_CELLS[:3]
    notes: tuple[Note, ...] = ()
    sources: Sequence[str] = ()
    error: str = ""


def cell_names(request: Request) -> list[str]:
    second = "time" if request.time else "controls"
    return [f"{side}_{x}" for side in ("exposed", "unexposed") for x in ("cases", second)]


def examine(exposure: str, request: Request) -> Finding:
    return examined(exposure, request, lambda: quick_fit(request))


def examined(exposure: str, request: Request, attempt: Callable[[], Fitted]) -> Finding:
    try:
        fit = attempt()
        lines = tuple(contrasts(fit))
    # The caller's own function, or the algebra of one odd column, may fail in any way.
    except Exception as error:
        cause = (
            str(error) if isinstance(error, CCModelError) else f"{type(error).__name__}: {error}"
        )
        nothing = Effect(note="failed")
        label = request.labels[exposure].label
        return Finding(exposure, label, (Contrast(nothing, nothing),), error=cause)
    sample = fit.model.sample
    people = (fit.nobs, sample.cases, sample.controls)
    notes = (*fit.notes, *_notes(fit))
    return Finding(
        exposure, naming.exposure_label(fit).label, lines, people, notes, fit.model.sources
    )


def quick_fit(request: Request) -> Fitted:
    """Firth's profile limits take many fits each, so only the exposure's are sought."""
    estimator = request.estimator
    if estimator.method != "firth" or estimator.ci == "wald":
        return run(request)
    fit = run(replace(request, estimator=replace(estimator, ci="wald")))
    return replace(fit, request=request, model=fit.model.viewed(ci=estimator.ci))


def _notes(fit: Fitted) -> Iterator[Note]:
    if shared := fit.model.exposure.variables[1:]:
        fact = (
            f"It is made from the same column as {quote(shared)}, which every model holds, so its "
            "rows show the effect of them together."
        )
        remedy = "Screen it without that covariate."
        yield advice_note("shared-column", fact, remedy, serious=True)


def contrasts(fit: Fitted) -> Iterator[Contrast]:
    model = fit.model
    groups, reference = model.exposure_groups, model.reference
    counts = None if groups is None else model.sample.tally(groups.codes, len(groups.levels))
    for effect in fit.effects:
        named = effect.level or naming.shown_as_levels(fit)
        name = naming.effect_name(fit, effect) if named else naming.exposure_label(fit).step
        cells = _NO_CELLS
        if groups is not None and counts is not None and not effect.given:
            level = groups.levels.index(effect.level) if effect.level else 1 - reference
            cells = tuple(np.ravel(counts[[level, reference]]).tolist())
        if base := rows.reference(fit):
            name = naming.against(name, naming.exposure_level(fit, base))
        name = clauses(name, naming.conditions(fit, effect.given))
        yield Contrast(effect, naming.scaled(fit, effect), name, cells)
