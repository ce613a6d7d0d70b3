"""How effects are shown: as ratios, or as effectiveness in per cent."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ccmodel.common import quantities
from ccmodel.common.charts import Forest, ForestRow
from ccmodel.common.quantities import BASELINE, NOT_ESTIMABLE, REFERENCE, Cell, Limited, with_ci
from ccmodel.common.tables import Heading, Table
from ccmodel.common.wording import capital
from ccmodel.data.study_design import Vocabulary
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming


@dataclass(frozen=True)
class Scale:
    words: Vocabulary
    confidence: float
    is_effectiveness: bool = False

    @property
    def name(self) -> str:
        return "vaccine effectiveness" if self.is_effectiveness else self.words.ratio

    @property
    def title(self) -> str:
        """`Odds ratios`, to open a caption."""
        return capital(self.name if self.is_effectiveness else f"{self.name}s")

    def of(self, exposure: str, *, plural: bool = False) -> str:
        """`odds ratio for smoking`, or `effectiveness of vaccination`."""
        if self.is_effectiveness:
            return f"effectiveness of {exposure}"
        return f"{self.name}{'s' if plural else ''} for {exposure}"

    @property
    def null(self) -> str:
        return "0" if self.is_effectiveness else "1"

    @property
    def reference(self) -> Cell:
        return BASELINE if self.is_effectiveness else REFERENCE

    @property
    def column(self) -> str:
        """`OR (95% CI)`."""
        return with_ci(
            "VE, %" if self.is_effectiveness else self.words.abbreviation, self.confidence
        )

    def heading(self, group: str = "", notes: tuple[str, ...] = ()) -> Heading:
        return Heading(self.column, group, notes=notes)

    def estimate(self, effect: Effect) -> Limited:
        show = quantities.effectiveness if self.is_effectiveness else quantities.estimate
        return show(*effect.ratios)

    def cell(self, effect: Effect) -> Cell:
        return NOT_ESTIMABLE if math.isnan(effect.log_estimate) else self.estimate(effect)

    def phrase(self, effect: Effect, *, named: bool = True, tested: bool = False) -> str:
        """`2.00 (95% CI 1.20 to 3.40; P = 0.008)`. A sentence's later ones are not `named`."""
        return self.estimate(effect).stated(
            self.confidence if named else None,
            effect.p_value if tested else math.nan,
            unit=self._unit,
        )

    def span(self, effects: Iterable[Effect]) -> str:
        """`1.20 to 3.40`: from the lowest estimate to the highest."""
        points = sorted((self.estimate(effect).point for effect in effects), key=lambda x: x.value)
        return f"{points[0]}{self._unit} to {points[-1]}{self._unit}"

    @property
    def _unit(self) -> str:
        return "%" if self.is_effectiveness else ""

    def forest(self, caption: str, rows: Iterable[ForestRow]) -> Forest:
        is_ratio = not self.is_effectiveness
        return Forest.of(caption, self.name, self.column, rows, self.confidence, is_ratio=is_ratio)

    def keyed(self, table: Table, remark: str = "") -> Table:
        """With a remark, and what the abbreviations and signs of its estimates mean."""
        cells, words = table.values, self.words
        own, extremes = f"{words.abbreviation}, {words.ratio}", "0 or ∞"
        if self.is_effectiveness:
            own, extremes = f"VE, {self.name}, which is 1 minus the {words.ratio}", "100 or −∞"
        lacking = ["NE, not estimable"] if NOT_ESTIMABLE in cells else []
        if words.abbreviation != capital(words.ratio):
            lacking.append(own)
        text = f"{'; '.join(['CI, confidence interval', *lacking])}."
        if any(isinstance(cell, Limited) and cell.is_extreme for cell in cells):
            text += (
                f" An estimate of {extremes} comes from an empty cell, or other separation of the "
                "data."
            )
        return replace(table.remarking(remark, text), is_keyed=True)


def as_ratios(fit: Fitted) -> Scale:
    return Scale(fit.words, fit.confidence)


def scale_of(fit: Fitted) -> Scale:
    """The scale with which a report of this fit leads."""
    leads = fit.design.measures_effectiveness and naming.shown_as_levels(fit)
    return Scale(fit.words, fit.confidence, leads)


def ratios_by(fit: Fitted) -> str:
    """`Odds ratios for asthma by smoking`, to open a caption."""
    scale = scale_of(fit)
    exposure, outcome = naming.exposure(fit), naming.outcome_name(fit)
    if scale.is_effectiveness:
        return capital(scale.of(exposure)) + (f" against {outcome}" if outcome else "")
    return f"{scale.title}{f' for {outcome}' if outcome else ''} by {exposure}"
