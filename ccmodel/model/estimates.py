"""The exposure's effect under each degree of control, always in the same people."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ccmodel.model import tabular
from ccmodel.model.effects import Effect
from ccmodel.model.model import Model


@dataclass(frozen=True)
class Estimates:
    """The effects from one `method`."""

    method: str
    effects: tuple[Effect, ...]

    @property
    def is_withheld(self) -> bool:
        return self.effects[0].note == "no-crude"


def own_estimates(model: Model) -> Estimates:
    """By the method that was asked for."""
    method = model.estimator.method
    if model.estimator.from_tables:
        return Estimates(method, tuple(tabular.table_effects(model, method)))
    return Estimates(model.method, tuple(model.exposure_effects))


def all_estimates(model: Model, no_crude: bool = False) -> dict[str, Estimates]:
    """`crude`, `matched` (with strata), `mantel-haenszel` (where there are tables), `adjusted`."""
    adjusted, model = own_estimates(model), model.condensed
    unadjusted = model.unadjusted()
    crude = unadjusted.unmatched(is_aside=True)
    if model.estimator.method == "mantel-haenszel":
        found = {"crude": Estimates(crude.method, tuple(crude.exposure_effects))}
    else:
        found = {"crude": own_estimates(crude)}
    if no_crude:
        blank = (
            Effect(note="no-crude", term=e.term, level=e.level) for e in found["crude"].effects
        )
        found["crude"] = replace(found["crude"], effects=tuple(blank))
    if model.stratified:
        found["matched"] = own_estimates(unadjusted)
    if tabular.has_tables(model):
        note = ""
        if model.sample.clusters is not None:
            note = "ignores-clusters"
        elif len(tabular.stratifiers(model)) < len(model.covariates):
            note = "partly-adjusted"
        effects = tabular.table_effects(model, "mantel-haenszel")
        found["mantel-haenszel"] = Estimates(
            "mantel-haenszel", tuple(e.noted(note) for e in effects)
        )
    found["adjusted"] = adjusted
    return found


def change(before: Effect, after: Effect) -> float:
    """The relative change in a ratio, such as 0.25 from 2.0 to 2.5; NaN unless both are finite."""
    gap = after.log_estimate - before.log_estimate
    if abs(gap) < 1e-8 * min(1, abs(before.log_estimate)):
        return 0.0
    return math.expm1(min(gap, 700)) if math.isfinite(gap) else math.nan
