"""Risks and their differences, in a paper's words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ccmodel.analyses import base, citations
from ccmodel.analyses.risks.numbers import FoundRisks, find
from ccmodel.common import quantities, rounding, style
from ccmodel.common.quantities import Cell, Limited, PValue, p_heading, with_ci
from ccmodel.common.results import Description, Estimate, Reference, scaled_cell
from ccmodel.common.tables import Heading, Line, Row, Table, filled, tabulate
from ccmodel.common.wording import capital, join, sentences
from ccmodel.model import tabular
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.sizes import person_time, time_heading

_MODELS = {"crude": "Crude", "mantel-haenszel": "Mantel-Haenszel"}


@dataclass(frozen=True, eq=False, repr=False)
class Risks(base.Further):
    """Risks, prevalences or rates. All numbers are per `per` people or units of person-time."""

    _found: FoundRisks

    @property
    def per(self) -> float:
        return self._found.per

    @property
    def overall(self) -> Estimate:
        """The risk or rate among everyone analysed."""
        return self._found.groups[-1].risk

    def to_frame(self) -> pd.DataFrame:
        """A row per `level` of the exposure and last one for `All`, with counts and limits."""
        rows = [
            (
                g.level or "All",
                g.n,
                g.cases,
                g.time,
                *(getattr(g.risk, x) for x in base.NUMBERS[:3]),
            )
            for g in self._found.groups
        ]
        frame = pd.DataFrame(rows, columns=["level", "n", "cases", "time", *base.NUMBERS[:3]])
        return frame.assign(per=self.per).drop(columns=[] if self._fit.request.time else "time")

    def differences(self) -> pd.DataFrame:
        """Each `level` less the reference, by `model`: `crude` and `mantel-haenszel`."""
        rows = [
            (d.model, d.level, *(getattr(d.found, x) for x in base.NUMBERS))
            for d in self._found.differences
        ]
        return pd.DataFrame(rows, columns=["model", "level", *base.NUMBERS]).assign(per=self.per)

    def homogeneity(self) -> pd.DataFrame:
        """For each `level`, the score test that its difference is the same in every stratum."""
        rows = [
            (d.level, d.homogeneity.statistic, d.homogeneity.df, d.homogeneity.p_value)
            for d in self._found.differences
            if d.model != "crude"
        ]
        return pd.DataFrame(rows, columns=["level", "statistic", "df", "p_value"])

    def _describe(self) -> Description:
        return describe(self._found)


def risks(fit: Fitted, per: float | None) -> Risks:
    found = find(fit, per)
    return Risks(fit, found.notes, found)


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

    def stated(self, found: Estimate, unit: str) -> str:
        return self.cell(found).stated(found.level, unit=unit if unit == "%" else f" {unit}")


def _scale(risks: FoundRisks) -> _Scale:
    fit, time = risks.fit, risks.fit.request.time
    measure = "rate" if time else "risk" if fit.design.follows_people else "prevalence"
    amount = quantities.count(risks.per) if risks.per % 1 == 0 else rounding.plain(risks.per)
    unit = gap = f"per {amount} {person_time(naming.label(fit, time)) if time else 'people'}"
    if time and risks.per == 1:
        unit = gap = f"per {person_time(naming.label(fit, time), one=True)}"
    factor = 1.0
    if not time and risks.per == 1:
        unit, gap, factor = "%", "percentage points", 100.0
    smallest = factor * min(group.risk.estimate for group in risks.groups if group.cases)
    places = max(style.current().decimals - 1, 1 - rounding.magnitude(smallest))
    return _Scale(measure, unit, gap, factor, places)


def describe(risks: FoundRisks) -> Description:
    fit, scale = risks.fit, _scale(risks)
    by = f" by {phrases.exposure(fit)}" if risks.differences else ""
    caption = f"{capital(scale.measure)} of {naming.outcome(fit)}{by}"
    tables = [_levels_table(risks, scale, caption)]
    if risks.differences:
        tables.append(_differences_table(risks, scale))
    methods, references = _methods(risks, scale.measure)
    results = _results(risks, scale)
    title = "Absolute risk" if scale.measure == "risk" else f"{capital(scale.measure)}s"
    return Description(title, methods, results, tuple(tables), (), references, ("15", "16c"))


def _level(risks: FoundRisks, level: str) -> str:
    return naming.level_text(risks.fit, risks.fit.exposure, level) if level else "All"


def _reference(risks: FoundRisks) -> str:
    return _level(risks, risks.groups[tabular.reference_level(risks.fit.model)].level)


def _strata(risks: FoundRisks) -> str:
    """What the Mantel-Haenszel differences are stratified by; empty if there are none."""
    fit = risks.fit
    if all(each.model == "crude" for each in risks.differences):
        return ""
    sets = [fit.words.group] if naming.individually_matched(fit) else fit.request.strata
    names = [*sets, *(variable.name for variable in tabular.stratifiers(fit.model))]
    return naming.listed(fit, names)


def _levels_table(risks: FoundRisks, scale: _Scale, caption: str) -> Table:
    fit, time = risks.fit, risks.fit.request.time
    unit = time_heading(fit) if time else "Participants"
    columns = (
        Heading(naming.label(fit, fit.exposure).with_unit, numeric=False),
        Heading("Events" if time else "Cases"),
        Heading(unit),
        Heading(f"{capital(scale.measure)}, {scale.unit} ({quantities.level(risks.level)} CI)"),
    )
    rows = []
    for group in risks.groups:
        total = quantities.significant(group.time) if time else quantities.count(group.n)
        cells = (quantities.count(group.cases), total, scale.cell(group.risk))
        rows.append(Row((_level(risks, group.level), *cells)))
    return Table(caption, columns, tuple(rows))


def _differences_table(risks: FoundRisks, scale: _Scale) -> Table:
    fit = risks.fit
    tested = any(each.homogeneity.df for each in risks.differences)
    columns = (
        Heading(naming.label(fit, fit.exposure).with_unit, numeric=False),
        Heading(with_ci(f"Difference, {scale.gap}", risks.level)),
        Heading(p_heading()),
        *([Heading(p_heading("for homogeneity"))] if tested else []),
    )
    lines = []
    for model, found in groupby(risks.differences, lambda each: each.model):
        notes = [] if model == "crude" else [f"Stratified by {_strata(risks)}."]
        for k, each in enumerate(found):
            values: list[Cell] = [
                _level(risks, each.level),
                scale.cell(each.found),
                PValue(each.found.p_value),
            ]
            values += [PValue(each.homogeneity.p_value)] if notes else []
            cells = filled(columns, *values)
            lines.append(Line("", cells) if k else Line(_MODELS[model], cells, notes=notes))
    caption = (
        f"{capital(scale.measure)} differences for {phrases.exposure(fit)} (reference: "
        f"{_reference(risks)})"
    )
    return tabulate(caption, "Model", columns, lines)


def _methods(risks: FoundRisks, measure: str) -> tuple[str, tuple[Reference, ...]]:
    fit, strata = risks.fit, _strata(risks)
    cluster, cited = fit.request.cluster, []
    if cluster:
        intervals = f"intervals that allow for clustering by {naming.listed(fit, [cluster])}"
    elif measure == "rate":
        intervals = "exact Poisson intervals"
    else:
        intervals, cited = f"Wilson intervals ({citations.WILSON})", [citations.WILSON]
    text = f"{capital(measure)}s are given with {intervals}"
    if risks.differences:
        text += f", and their crude differences with {'robust ' if cluster else ''}Wald intervals"
    text += "."
    if strata:
        papers = [
            citations.GREENLAND_ROBINS,
            *([citations.SATO] if measure != "rate" and not cluster else []),
        ]
        cited += papers
        text += (
            f" Differences were pooled over strata of {strata} by the Mantel-Haenszel method "
            f"({'; '.join(map(str, papers))})"
        )
        tested = any(each.homogeneity.df for each in risks.differences)
        text += f"{', with a score test of homogeneity' if tested else ''}."
    return text, tuple(cited)


def _results(risks: FoundRisks, scale: _Scale) -> str:
    fit, (*groups, everyone) = risks.fit, risks.groups
    outcome = naming.outcome(fit)
    parts = [
        f"The {scale.measure} of {outcome} was {scale.stated(everyone.risk, scale.unit)} overall."
    ]
    if groups:
        each = (
            f"{scale.stated(g.risk, scale.unit)} for “{_level(risks, g.level)}”" for g in groups
        )
        parts.append(f"By {phrases.exposure(fit)}, it was {join(each)}.")
    for model, name in (("crude", "crude"), ("mantel-haenszel", "Mantel-Haenszel")):
        found = [
            d for d in risks.differences if d.model == model and not math.isnan(d.found.estimate)
        ]
        if found:
            gaps = (
                f"{scale.stated(d.found, scale.gap)} for “{_level(risks, d.level)}”" for d in found
            )
            parts.append(f"The {name} difference from “{_reference(risks)}” was {join(gaps)}.")
    if len(groups) == 2:
        test = risks.differences[-1].homogeneity
        parts.append(phrases.evidence(test, risks.level, "that it varied between the strata"))
    return sentences(*parts)
