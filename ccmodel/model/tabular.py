"""A model's exposure as stratified 2x2 tables, and the estimates that come from those."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ccmodel.data.identifiers import combine
from ccmodel.formula.variables import Variable
from ccmodel.model.effects import Effect
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.model import Model


def is_binary(model: Model) -> bool:
    groups = model.exposure_groups
    return groups is not None and len(groups.levels) == 2


def has_tables(model: Model) -> bool:
    """Whether the data can be put in tables. An offset has no place in one."""
    return model.exposure_groups is not None and model.sample.offset is None


def stratifiers(model: Model) -> list[Variable]:
    """The covariates that tables are stratified on, beside the strata."""
    return [variable for variable in model.covariates if variable.groups is not None]


def stratum_codes(model: Model) -> np.ndarray:
    others = [v.groups.codes for v in stratifiers(model) if v.groups is not None]
    return combine([model.sample.sets, *others])


def tables(model: Model, strata: np.ndarray, position: int | None = None) -> np.ndarray:
    """(strata, 2, 2): a level of the exposure, by default the other of two, over the reference."""
    groups, reference = model.exposure_variable.groups, model.reference
    assert groups is not None
    position = 1 - reference if position is None else position
    count = int(strata.max()) + 1
    if len(groups.levels) == 2:
        cells = 2 * strata + (groups.codes != position)
        return model.sample.tally(cells, 2 * count).reshape(count, 2, 2)
    side = np.full(len(groups.levels), 2)
    side[[position, reference]] = 0, 1
    cells = model.sample.tally(strata * 3 + side[groups.codes], 3 * count)
    return cells.reshape(count, 3, 2)[:, :2]


def table_effects(model: Model, method: str, confidence: float | None = None) -> list[Effect]:
    """Each level against the reference, by `mantel-haenszel` or `exact`, on those two alone."""
    groups, exposure = model.exposure_groups, model.exposure
    assert groups is not None
    strata, confidence = stratum_codes(model), confidence or model.estimator.level
    found = []
    for position, name in enumerate(groups.levels):
        if position == model.reference:
            continue
        counts = tables(model, strata, position)
        effect = (
            _exact(counts, confidence) if method == "exact" else _pooled(counts, model, confidence)
        )
        if model.is_matched_on(exposure.variables):
            effect = Effect(note=MATCHING_FACTOR)
        if exposure.kind == "linear":
            effect, name = effect.per(1 / float(np.ptp(groups.numbers))), ""
        found.append(replace(effect, term=exposure.name, level=name))
    return found


def _pooled(counts: np.ndarray, model: Model, confidence: float) -> Effect:
    """An estimate of 0 or infinity has no standard error, so for odds it takes the exact limit."""
    from ccmodel.kernels.stratified import mantel_haenszel

    pooled = mantel_haenszel(counts, model.estimator.measure)
    if math.isnan(pooled.log_estimate):
        return Effect(note="no-information")
    if math.isinf(pooled.log_estimate):
        if model.estimator.measure == "odds":
            return _exact(counts, confidence)
        extreme = Effect(pooled.log_estimate, interval="mantel-haenszel", note="separation")
        return replace(extreme, p_value=pooled.p_value)
    effect = Effect.wald(pooled.log_estimate, pooled.std_error, confidence, "mantel-haenszel")
    return replace(effect, p_value=pooled.p_value)


def _exact(counts: np.ndarray, confidence: float) -> Effect:
    from ccmodel.kernels.exact import exact_odds_ratio

    found = exact_odds_ratio(counts, confidence)
    if math.isnan(found.estimate):
        return Effect(note="no-information")
    with np.errstate(divide="ignore"):
        estimate, low, high = np.log([found.estimate, found.conf_low, found.conf_high]).tolist()
    note = "separation" if math.isinf(estimate) else ""
    return Effect(estimate, math.nan, low, high, found.p_value, "exact", note)


def informative_sets(model: Model, variables: Iterable[str] = ()) -> np.ndarray:
    """The mask of sets that have a case, and whose members differ in exposure or `variables`."""
    starts, live = model.sample.starts, model.sample.set_cases > 0
    assert starts is not None
    found = np.zeros_like(live)
    for name in dict.fromkeys((*model.exposure.variables, *variables)):
        if not found.all():
            found |= model.design.variables[name].varies_within(starts)
    return found & live


def informative_tally(model: Model, codes: np.ndarray, size: int) -> np.ndarray:
    """`Sample.tally`, without the sets whose members all share their exposure."""
    codes = codes + 1
    if model.stratified:
        codes *= informative_sets(model).repeat(model.sample.sizes)
    return model.sample.tally(codes, size + 1)[1:]


def set_patterns(model: Model) -> pd.DataFrame:
    """The sets counted by their make-up. The exposed are all those not at the reference level."""
    sample, groups = model.sample, model.exposure_groups
    make_up = {"cases": sample.y, "controls": sample.y == 0}
    if groups is not None:
        exposed = groups.codes != model.reference
        make_up |= {f"exposed_{name}": people * exposed for name, people in make_up.items()}
    frame = pd.DataFrame({name: sample.by_set(x).astype(np.int64) for name, x in make_up.items()})
    frame["informative"] = informative_sets(model)
    return frame.groupby(list(frame.columns)).size().reset_index(name="sets")
