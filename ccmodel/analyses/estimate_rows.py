"""The exposure's estimates from several fits, as a frame and as lines of one table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ccmodel.common.quantities import PValue, p_heading
from ccmodel.common.results import NUMBERS
from ccmodel.common.tables import Heading, Line, filled
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases, rows, sizes
from ccmodel.text.scale import Scale


@dataclass(frozen=True, eq=False)
class Compared:
    """One fit under its `name`. `footnote` is what a reader must know of it."""

    name: str
    fit: Fitted
    effects: tuple[Effect, ...]
    footnote: str = ""

    @classmethod
    def of(cls, name: str, fit: Fitted, effects: Sequence[Effect] | None = None) -> Compared:
        return cls(name, fit, tuple(effects or fit.effects))

    @property
    def shown(self) -> list[Effect]:
        """Per the step that the exposure's label asks for."""
        return [naming.scaled(self.fit, effect) for effect in self.effects]


def frame(key: str, compared: Sequence[Compared]) -> pd.DataFrame:
    found = []
    for each in compared:
        sample = each.fit.model.sample
        controls = math.nan if each.fit.counts_only_events else sample.controls
        people = (each.fit.nobs, sample.cases, controls)
        found += [(each.name, e.full_level, *e.ratios, e.p_value, *people) for e in each.effects]
    return pd.DataFrame(found, columns=[key, "level", *NUMBERS, "n", "cases", "controls"])


def lines(compared: Sequence[Compared], scale: Scale) -> tuple[list[Heading], list[Line]]:
    """The columns, of which the estimate is the last but one, and a line for each fit."""
    first = compared[0].fit
    counts, numbers = sizes.size_headings(first), [scale.heading(), Heading(p_heading())]
    found = []
    for each in compared:
        fit, under = each.fit, []
        for effect in each.shown:
            cells = filled(numbers, scale.cell(effect), PValue(effect.p_value))
            under.append(Line(naming.comparison(fit, effect), cells))
        if len(under) == 1 and not each.effects[0].given:
            # The caption names the first fit's comparison, so only another one needs naming.
            same = phrases.contrast(fit) == phrases.contrast(first)
            under = [replace(under[0], label="" if same else phrases.contrast(fit))]
        elif (base := rows.reference(fit)) and not any(e.given for e in each.effects):
            under.insert(0, Line(rows.level_label(fit, base), {numbers[0]: scale.reference}))
        people = filled(counts, *sizes.size_cells(fit))
        found.append(Line(each.name, people, under, [each.footnote]).folded())
    return [*counts, *numbers], found
