"""Selection bias: a chance of taking part that depends on both exposure and outcome."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccmodel.analyses.counts.ratios import CELLS
from ccmodel.bias import correction, parameters, refit
from ccmodel.bias.method import BiasMethod, group_name
from ccmodel.bias.result import BiasAnalysis, conclude
from ccmodel.bias.subject import read
from ccmodel.common import citations, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note

_BIAS = "selection bias"


def selection(
    result: object,
    *,
    exposed_cases: Any = None,
    exposed_controls: Any = None,
    unexposed_cases: Any = None,
    unexposed_controls: Any = None,
    exposed: object = None,
    draws: int | None = None,
    seed: int | None = None,
    level: float | None = None,
) -> BiasAnalysis:
    """Correct a fit, a table, pairs or an odds ratio for unequal chances of being in the study.

    An odds ratio is divided by the odds ratio of the four chances (Greenland 1996). A risk or rate
    ratio is fitted again with each person weighted by the inverse of their chance.

    Args:
        result: From `cc.fit`, `cc.table2x2` or `cc.pairs`; or an odds ratio, alone or as
            `[estimate, low, high]`.
        exposed_cases, exposed_controls, unexposed_cases, unexposed_controls: The chance that such a
            person is in the analysis; 1 if left out. In a cohort the controls are the non-cases.
            Each is a number, a list (for a grid) or a distribution (for a simulation).
        exposed: The level to compare with the reference, if the exposure has more than two.
        draws, seed: The size and seed of a simulation. Without a seed, one is chosen and stated.
        level: The confidence level; by default the result's own, or 0.95.
    """
    subject = read(result, exposed, level)
    chances = (exposed_cases, exposed_controls, unexposed_cases, unexposed_controls)
    given = dict(zip(CELLS, chances, strict=True))
    who = {name: group_name(name, subject.words) for name in CELLS}
    absent = [name for name, chance in given.items() if chance is None]
    if len(absent) == len(CELLS):
        raise CCModelError(f"Give the chance of selection of {wording.quote(CELLS, last='or')}.")
    parsed = [
        parameters.parse(name, f"chance of selection for {who[name]}", 1 if x is None else x)
        for name, x in given.items()
    ]
    plan = parameters.scenarios(parsed, draws, seed, refits=not subject.is_odds)
    notes = []
    # Two chances of 1 in one column cancel out of an odds ratio.
    if absent and not (subject.is_odds and tuple(absent) in (CELLS[::2], CELLS[1::2])):
        groups = wording.join((who[name] for name in absent), "or")
        message = (
            f"No chance of selection was given for {groups}, so it was taken as 1. Those given are "
            "therefore read as relative to it."
        )
        notes.append(Note("chance-assumed", message))

    if subject.is_odds:
        method, source = "selection-odds-ratio", citations.GREENLAND_BIAS
        how = f"by dividing it by the odds ratio of the chances of selection ({source})."

        def correct(values: correction.Values) -> correction.Corrected:
            a, b, c, d = (values[name] for name in CELLS)
            return correction.divided(subject, a * d / (b * c))

    else:
        method, source = "inverse-probability-weighting", citations.COLE
        how = (
            f"by weighting each participant by the inverse of their chance of selection ({source})"
            ", with a Wald interval that allows for the weights."
        )
        people = refit.people(refit.check(subject, _BIAS))
        weighted = refit.corrector(subject, [people], lambda row: [people.selection_weights(row)])

        def correct(values: correction.Values) -> correction.Corrected:
            return weighted(np.column_stack([values[name] for name in CELLS]))

    assumes = f"The same chances were taken to hold {subject.within}." if subject.within else ""
    used = BiasMethod(_BIAS, method, how, (source,), assumes)
    return conclude(subject, plan, correct, used, notes)
