"""Risks and their differences, in a paper's words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import citations, quantities, rounding, style
from ccmodel.common.quantities import Limited, PValue, p_heading, with_ci
from ccmodel.common.results import (
    NUMBERS,
    Description,
    Estimate,
    HypothesisTest,
    Reference,
    numbers_of,
    scaled_cell,
)
from ccmodel.common.tables import Heading, Line, Table, filled, listing, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model import tabular
from ccmodel.text import naming, phrases
from ccmodel.text.sizes import person_time, time_heading

_MODELS = {"crude": "Crude", "mantel-haenszel": "Mantel-Haenszel"}


@dataclass(frozen=True)
class Group:
    """The people at one level of the exposure, or with an empty `level` everyone."""

    level: str
    n: int
    cases: int
    time: float
    risk: Estimate


@dataclass(frozen=True)
class Difference:
    """A level less the reference, by the `crude` or the `mantel-haenszel` model."""

    model: str
    level: str
    found: Estimate
    homogeneity: HypothesisTest


@dataclass(frozen=True)
class _Scale:
    """How the numbers are shown: times `factor`, a risk with its `unit`, a difference its `gap`."""

    measure: str
    unit: str
    gap: str
    factor: float
    decimals: int

    def cell(self, found: Estimate) -> Limited:
        return scaled_cell(found, self.factor, self.decimals)

    def stated(self, found: Estimate, *, is_gap: bool = False) -> str:
        unit = f" {self.gap}" if is_gap or self.factor == 1 else self.unit
        return self.cell(found).stated(found.level, unit=unit)


@dataclass(frozen=True, eq=False, repr=False)
class Risks(base.Further):
    """Risks, prevalences or rates. All numbers are per `per` people or units of person-time."""

    per: float
    _groups: tuple[Group, ...]
    _differences: tuple[Difference, ...]

    @property
    def overall(self) -> Estimate:
        """The risk or rate among everyone analysed."""
        return self._groups[-1].risk

    def to_frame(self) -> pd.DataFrame:
        """A row per `level` of the exposure and last one for `All`, with counts and limits."""
        rows = [
            (g.level or "All", g.n, g.cases, g.time, *numbers_of(g.risk)[:3]) for g in self._groups
        ]
        frame = pd.DataFrame(rows, columns=["level", "n", "cases", "time", *NUMBERS[:3]])
        return frame.assign(per=self.per).drop(columns=[] if self._fit.request.time else "time")

    def differences(self) -> pd.DataFrame:
        """Each `level` less the reference, by `model`: `crude` and `mantel-haenszel`."""
        rows = [(d.model, d.level, *numbers_of(d.found)) for d in self._differences]
        return pd.DataFrame(rows, columns=["model", "level", *NUMBERS]).assign(per=self.per)

    def homogeneity(self) -> pd.DataFrame:
        """For each `level`, the score test that its difference is the same in every stratum."""
        rows = [
            (d.level, d.homogeneity.statistic, d.homogeneity.df, d.homogeneity.p_value)
            for d in self._differences
            if d.model != "crude"
        ]
        return pd.DataFrame(rows, columns=["level", "statistic", "df", "p_value"])

    def _scale(self) -> _Scale:
        fit, time = self._fit, self._fit.request.time
        measure = "rate" if time else "risk" if fit.design.follows_people else "prevalence"
        amount = quantities.count(self.per) if self.per % 1 == 0 else rounding.plain(self.per)
        unit = gap = f"per {amount} {person_time(naming.label(fit, time)) if time else 'people'}"
        if time and self.per == 1:
            unit = gap = f"per {person_time(naming.label(fit, time), one=True)}"
        factor = 1.0
        if not time and self.per == 1:
            unit, gap, factor = "%", "percentage points", 100.0
        smallest = factor * min(group.risk.estimate for group in self._groups if group.cases)
        places = max(style.current().decimals - 1, 1 - rounding.magnitude(smallest))
        return _Scale(measure, unit, gap, factor, places)

    def _describe(self) -> Description:
        fit, scale = self._fit, self._scale()
        by = f" by {naming.exposure(fit)}" if self._differences else ""
        caption = f"{capital(scale.measure)} of {naming.outcome(fit)}{by}"
        tables = [self._levels_table(scale, caption)]
        if self._differences:
            tables.append(self._differences_table(scale))
        methods, references = self._methods(scale.measure)
        results = self._results(scale)
        are_risks = fit.design.follows_people and not fit.request.time
        title = "Absolute risk" if are_risks else f"{capital(scale.measure)}s"
        return Description(title, methods, results, tuple(tables), (), references, ("15", "16c"))

    def _level_text(self, level: str) -> str:
        return naming.exposure_level(self._fit, level) if level else "All"

    def _reference(self) -> str:
        return self._level_text(self._groups[self._fit.model.reference].level)

    def _strata(self) -> str:
        """What the Mantel-Haenszel differences are stratified by; empty if there are none."""
        fit = self._fit
        if all(each.model == "crude" for each in self._differences):
            return ""
        sets = [fit.words.group] if naming.individually_matched(fit) else fit.request.strata
        names = [*sets, *(variable.name for variable in tabular.stratifiers(fit.model))]
        return naming.listed(fit, names)

    def _levels_table(self, scale: _Scale, caption: str) -> Table:
        fit, time = self._fit, self._fit.request.time
        columns = ["Events", time_heading(fit)] if time else ["Cases", "Participants"]
        columns.append(with_ci(f"{capital(scale.measure)}, {scale.unit}", self._level))
        rows = []
        for group in self._groups:
            total = quantities.significant(group.time) if time else quantities.count(group.n)
            cells = (quantities.count(group.cases), total, scale.cell(group.risk))
            rows.append((self._level_text(group.level), *cells))
        return listing(caption, naming.exposure_label(fit).with_unit, columns, rows)

    def _differences_table(self, scale: _Scale) -> Table:
        fit = self._fit
        tested = any(each.homogeneity.df for each in self._differences)
        columns = (
            Heading(naming.exposure_label(fit).with_unit, numeric=False),
            Heading(with_ci(f"Difference, {scale.gap}", self._level)),
            Heading(p_heading()),
            *([Heading(p_heading("for homogeneity"))] if tested else []),
        )
        lines = []
        for model, found in groupby(self._differences, lambda each: each.model):
            notes = [] if model == "crude" else [f"Stratified by {self._strata()}."]
            for k, each in enumerate(found):
                tests = (each.found, each.homogeneity) if notes else (each.found,)
                cells = filled(
                    columns,
                    self._level_text(each.level),
                    scale.cell(each.found),
                    *(PValue(x.p_value) for x in tests),
                )
                lines.append(Line("", cells) if k else Line(_MODELS[model], cells, notes=notes))
        caption = (
            f"{capital(scale.measure)} differences for {naming.exposure(fit)} (reference: "
            f"{self._reference()})"
        )
        return tabulate(caption, "Model", columns, lines)

    def _methods(self, measure: str) -> tuple[str, tuple[Reference, ...]]:
        fit, strata = self._fit, self._strata()
        cluster, cited = fit.request.cluster, []
        if cluster:
            intervals = f"intervals that allow for clustering by {naming.listed(fit, [cluster])}"
        elif fit.request.time:
            intervals = "exact Poisson intervals"
        else:
            intervals, cited = f"Wilson intervals ({citations.WILSON})", [citations.WILSON]
        text = f"{capital(measure)}s are given with {intervals}"
        if self._differences:
            text += (
                f", and their crude differences with {'robust ' if cluster else ''}Wald intervals"
            )
        text += "."
        if strata:
            papers = [citations.GREENLAND_ROBINS]
            papers += [] if fit.request.time or cluster else [citations.SATO]
            cited += papers
            text += (
                f" Differences were pooled over strata of {strata} by the Mantel-Haenszel method "
                f"({'; '.join(map(str, papers))})"
            )
            tested = any(each.homogeneity.df for each in self._differences)
            text += f"{', with a score test of homogeneity' if tested else ''}."
        return text, tuple(cited)

    def _results(self, scale: _Scale) -> str:
        fit, (*groups, everyone) = self._fit, self._groups
        outcome = naming.outcome(fit)
        parts = [f"The {scale.measure} of {outcome} was {scale.stated(everyone.risk)} overall."]
        if groups:
            each = (f"{scale.stated(g.risk)} for “{self._level_text(g.level)}”" for g in groups)
            parts.append(f"By {naming.exposure(fit)}, it was {join(each)}.")
        for model, name in {**_MODELS, "crude": "crude"}.items():
            found = [
                d
                for d in self._differences
                if d.model == model and not math.isnan(d.found.estimate)
            ]
            if found:
                gaps = (
                    f"{scale.stated(d.found, is_gap=True)} for “{self._level_text(d.level)}”"
                    for d in found
                )
                parts.append(f"The {name} difference from “{self._reference()}” was {join(gaps)}.")
        if len(groups) == 2:
            test = self._differences[-1].homogeneity
            parts.append(phrases.evidence(test, self._level, "that it varied between the strata"))
        return sentences(*parts)
