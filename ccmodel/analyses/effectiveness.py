"""`Fit.effectiveness`: 1 minus the ratio."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common.charts import plotted
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import announce
from ccmodel.common.results import NUMBERS, Description, Plotted
from ccmodel.common.tables import Line, filled, tabulate
from ccmodel.common.wording import join
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.scale import Scale, as_ratios


@dataclass(frozen=True, eq=False, repr=False)
class Effectiveness(base.Further, Plotted):
    """The share of cases that each level prevents, against the reference."""

    _effects: tuple[Effect, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row per `level`: 1 minus the ratio, as a share, and its limits."""
        rows = [(e.full_level, *(1 - e.ratios[k] for k in (0, 2, 1))) for e in self._effects]
        return pd.DataFrame(rows, columns=["level", *NUMBERS[:3]])

    def _describe(self) -> Description:
        fit, several = self._fit, len(self._effects) > 1
        ratios, scale = as_ratios(fit), Scale(fit.words, fit.confidence, is_effectiveness=True)
        columns, lines, each = (ratios.heading(), scale.heading()), [], []
        for k, effect in enumerate(self._effects):
            name = naming.comparison(fit, effect)
            lines.append(Line(name, filled(columns, ratios.cell(effect), scale.cell(effect))))
            each.append(scale.phrase(effect, named=not k) + (f" for “{name}”" if several else ""))
        caption = f"Effectiveness of {phrases.contrast(fit)}"
        if naming.outcome_name(fit):
            caption += f" against {naming.outcome(fit)}"
        how = phrases.how_found(fit, self._effects, tested=False)
        table = tabulate(caption, naming.exposure_label(fit).with_unit, columns, lines, how)
        methods = (
            f"Vaccine effectiveness was computed as 1 minus the {fit.words.ratio}, in per cent, "
            f"from {phrases.regression(fit, own=True)}."
        )
        results = f"The effectiveness of {phrases.contrast(fit)} was {join(each)}."
        chart = scale.forest(caption, plotted(lines, columns[1]))
        tables = (scale.keyed(table),)
        return Description(
            "Vaccine effectiveness", methods, results, tables, (chart,), items=("17",)
        )


def effectiveness(fit: Fitted) -> Effectiveness:
    base.require_own_terms(fit.model, "effectiveness()")
    if not naming.shown_as_levels(fit):
        raise CCModelError(
            "`effectiveness()` compares the vaccinated with the unvaccinated, and "
            f"`{fit.exposure}` was fitted as an amount. Write `factor({fit.exposure})`, or a "
            f"condition such as `I({fit.exposure} > 0)`."
        )
    # A test-negative study estimates the vaccine's effect without a rare outcome.
    common = () if fit.design.measures_effectiveness else base.odds_notes(fit, "These estimates")
    return Effectiveness(fit, announce(common), fit.effects)
