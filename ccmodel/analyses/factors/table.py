"""The table of risk factors and its forest plot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ccmodel.analyses.factors.factor import ADJUSTED, MULTIVARIABLE, UNADJUSTED, Block, Factor
from ccmodel.analyses.factors.numbers import Factors
from ccmodel.analyses.factors.words import (
    by_name,
    group_name,
    how_compared,
    how_scored,
    how_tested,
    model_note,
    subgroup_note,
)
from ccmodel.common import quantities
from ccmodel.common.charts import Forest, plotted
from ccmodel.common.quantities import NOT_ESTIMABLE, Cell, Number, PValue, Share, p_heading
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import as_subject, capital, plural, sentences
from ccmodel.text import naming, sizes
from ccmodel.text.caveats import caveats
from ccmodel.text.scale import as_ratios
from ccmodel.text.sizes import side_names

# With more columns of estimates than this, the subgroups leave out their unadjusted ones.
_MOST_ESTIMATES = 6


@dataclass(frozen=True)
class _Columns:
    """Counts are by group. Estimates, and the tests that follow them, are by group and model."""

    counts: dict[str, list[Heading]] = field(default_factory=dict)
    estimates: dict[tuple[str, str], Heading] = field(default_factory=dict)
    tests: dict[tuple[str, str], Heading] = field(default_factory=dict)
    heterogeneity: list[Heading] = field(default_factory=list)

    def __iter__(self) -> Iterator[Heading]:
        for group, counts in self.counts.items():
            yield from counts
            for key, heading in self.estimates.items():
                if key[0] == group:
                    yield from (heading, *([self.tests[key]] if key in self.tests else []))
        yield from self.heterogeneity


def _columns(found: Factors) -> _Columns:
    columns, scale, models = _Columns(), as_ratios(found.shared), found.models
    last = [model for model in models if model != UNADJUSTED or ADJUSTED not in models]
    crowded = len(models) * len(found.groups) > _MOST_ESTIMATES
    for group in found.groups:
        over = group_name(found, group) if found.by else ""
        columns.counts[group] = [Heading(text, over) for text in _count_names(found, group)]
        for model in last if group and crowded else models:
            text = scale.column if len(models) == 1 else f"{capital(model)} {scale.column}"
            notes = (model_note(found, model), subgroup_note(found) if group else "")
            columns.estimates[group, model] = Heading(text, over, notes=notes)
            if not group and model in last:
                columns.tests[group, model] = Heading(p_heading(), over, notes=(how_tested(found),))
    if any(not math.isnan(factor.heterogeneity.p_value) for factor in found.fitted):
        name = p_heading("for heterogeneity")
        columns.heterogeneity.append(Heading(name, notes=(how_compared(found),)))
    return columns


def _in_pairs(found: Factors) -> bool:
    """Whether cases and controls share a column, as there would be no room for two."""
    return len(found.groups) > 1 and len(found.models) > 1


def _folds(found: Factors, factor: Factor) -> bool:
    """Whether one row can give all the counts of a factor that is there or not."""
    by_level = found.shared.shows_risks or found.shared.request.time or _in_pairs(found)
    return factor.is_presence and not by_level


def _count_names(found: Factors, group: str) -> list[str]:
    fit = found.shared
    case, control = side_names(fit.words)
    if fit.request.time:
        return [case, sizes.time_heading(fit)]
    if found.shared.shows_risks:
        return [f"{case}, n/N (%)"]
    if _in_pairs(found):
        return [f"{case}/{fit.words.control}s"]
    return [f"{name}, n/N" if group else f"{name}, n/N (%)" for name in (case, control)]


def _counts(found: Factors, factor: Factor, group: str, level: str) -> list[Cell]:
    block = factor.blocks[group, UNADJUSTED]
    if found.shared.request.time or found.shared.shows_risks:
        if level not in block.tallies:
            return []
        cases, others = block.tallies[level]
        if found.shared.shows_risks:
            return [Share(cases, cases + others, out_of=True)]
        return [quantities.count(cases), quantities.significant(others)]
    if _in_pairs(found):
        if level and level not in block.tallies:
            return []
        return [Share(*block.tallies.get(level, block.people[1:])).fraction]
    if level not in block.tallies:
        pairs = ([Number(x, factor.decimals) for x in pair] for pair in block.spreads)
        return [f"{mean} ({deviation})" for mean, deviation in pairs]
    shares = [
        Share(*pair, out_of=True)
        for pair in zip(block.tallies[level], block.people[1:], strict=True)
    ]
    return [share.fraction for share in shares] if group else [*shares]


def _p_value(value: float) -> Cell:
    return NOT_ESTIMABLE if math.isnan(value) else PValue(value)


def _estimate(found: Factors, factor: Factor, key: tuple[str, str], level: str) -> Cell:
    scale, block = as_ratios(found.shared), factor.blocks.get(key)
    if block is None:
        expected = key[1] != MULTIVARIABLE or factor.finding.exposure in found.entered
        return NOT_ESTIMABLE if expected and not (key[0] and factor.makes_groups) else ""
    if level == factor.reference:
        return scale.reference
    return scale.cell(block.contrasts[level].shown) if level in block.contrasts else NOT_ESTIMABLE


def _line(found: Factors, factor: Factor, columns: _Columns) -> Line:
    name = as_subject(factor.label.label if "" in factor.levels else factor.label.with_unit)
    if factor.own is None:
        return Line(name, {next(iter(columns.estimates.values())): "Not fitted"})
    blocks = factor.blocks
    own = {
        h: _p_value(blocks[key].test.p_value) for key, h in columns.tests.items() if key in blocks
    }
    if columns.heterogeneity and not factor.makes_groups:
        own[columns.heterogeneity[0]] = _p_value(factor.heterogeneity.p_value)
    folds = _folds(found, factor)
    lines = []
    for level, text in factor.levels.items():
        cells = {h: _estimate(found, factor, key, level) for key, h in columns.estimates.items()}
        for group, headings in columns.counts.items():
            if (group, UNADJUSTED) in blocks:
                cells |= filled(headings, *_counts(found, factor, group, level))
        if not (folds and level == factor.reference):
            label = "" if folds else text if level else factor.label.step
            lines.append(Line(label, cells, notes=[_numbers_note(found, factor.own)]))
    trends = {
        heading: PValue(blocks[key].trend)
        for key, heading in columns.estimates.items()
        if key in blocks and not math.isnan(blocks[key].trend)
    }
    lines += [Line(p_heading("for trend"), trends, notes=[how_scored(found)])] if trends else []
    return Line(name, own, lines).folded()


def _numbers_note(found: Factors, block: Block) -> str:
    """For a factor that has no counts to show how many it was known for."""
    by_outcome = not (found.shared.shows_risks or found.shared.request.time)
    if block.tallies or (by_outcome and _in_pairs(found) and block.spreads):
        return ""
    words, (n, cases, controls) = found.shared.words, block.people
    if not by_outcome:
        return f"Known for {plural(n, words.person)}, with {plural(cases, words.case)}."
    known = f"Known for {plural(cases, words.case)} and {plural(controls, words.control)}."
    return sentences("Values are mean (SD)." if block.spreads else "", known)


def table_and_plot(found: Factors) -> tuple[Table, Forest]:
    fit, columns, scale = found.shared, _columns(found), as_ratios(found.shared)
    lines = []
    for heading, names in found.headings.items():
        lines += [Line(heading, under=[], is_section=True)] if heading else []
        lines += [_line(found, found.factors[name], columns) for name in names]
    of = f" for {naming.outcome(fit)}" if naming.outcome_name(fit) else ""
    caption = f"{scale.title}{of} by each factor"
    whole = caption + (f", overall and by {by_name(found)}" if found.by else "")
    codes = [code for factor in found.fitted for code in factor.codes]
    whom = "the factor was known" + (
        ", in sets that still had a case and a control" if fit.model.drops_sets else ""
    )
    folded = any(_folds(found, factor) for factor in found.fitted)
    counted = f"N is the number for whom {whom}."
    if fit.request.time or (_in_pairs(found) and not found.shared.shows_risks):
        counted = f"Counts are of those for whom {whom}."
    remark = sentences(
        counted,
        "A factor on one row is compared with its absence." if folded else "",
        *caveats(codes),
    )
    table = scale.keyed(tabulate(whole, "Factor", columns, lines), remark)
    model = found.models[-1]
    rows = plotted(lines, columns.estimates["", model])
    legend = sentences(f"{caption}: {model} estimates.", model_note(found, model), *caveats(codes))
    return table, scale.forest(legend, rows)
