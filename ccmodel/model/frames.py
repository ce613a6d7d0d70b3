"""The data frames of a fit's estimates and of its effect modification."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pandas as pd

from ccmodel.model.effects import effect_frame
from ccmodel.model.estimates import Estimates
from ccmodel.model.modification import Modification


def estimates(found: Mapping[str, Estimates], n: int) -> pd.DataFrame:
    rows = [(name, each.method, e) for name, each in found.items() for e in each.effects]
    frame = effect_frame(effect for _, _, effect in rows)
    frame.insert(0, "model", [name for name, _, _ in rows])
    return frame.assign(n=n, method=[method for _, method, _ in rows])


def homogeneity(modifications: Iterable[Modification]) -> pd.DataFrame:
    rows = [
        (m.modifier.name, t.test.method, t.test.statistic, t.test.df, t.test.p_value, t.note)
        for m in modifications
        for t in m.tests
    ]
    frame = pd.DataFrame(rows, columns=["modifier", "test", "statistic", "df", "p_value", "note"])
    return frame.astype({"statistic": float, "df": int, "p_value": float})


def strata(modification: Modification) -> pd.DataFrame:
    """For a categorical exposure, `exposed` is the row's level and `unexposed` the reference."""
    model = modification.model
    groups, reference = model.exposure_groups, model.reference
    pairs = [(stratum, effect) for stratum in modification.strata for effect in stratum.effects]
    second, kind = ("controls", int) if model.sample.time is None else ("time", float)
    counts = []
    for stratum, effect in pairs:
        row: dict[str, float] = {
            "n": stratum.n,
            "cases": stratum.cases,
            "controls": stratum.controls,
        }
        if groups is not None:
            level = groups.levels.index(effect.level) if effect.level else 1 - reference
            for side, position in (("exposed", level), ("unexposed", reference)):
                cases, others = stratum.counts[position]
                row |= {f"{side}_cases": int(cases), f"{side}_{second}": kind(others)}
        counts.append(row)
    frame = effect_frame(effect for _, effect in pairs)
    frame.insert(0, "stratum", [stratum.name for stratum, _ in pairs])
    return frame.join(pd.DataFrame(counts))
