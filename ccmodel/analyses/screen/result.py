"""A screen as one table, one forest plot and a paper's words."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ccmodel.analyses.screen.finding import Contrast, Finding, cell_names
from ccmodel.analyses.screen.ranking import Screened, adjusted_p
from ccmodel.common import citations, quantities, rounding
from ccmodel.common.charts import ForestRow
from ccmodel.common.notes import Note
from ccmodel.common.quantities import Cell, PValue, Share, p_below, p_heading
from ccmodel.common.results import Description, Plotted, stated
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import capital, clauses, in_sentence, plural, sentences
from ccmodel.model.effects import effect_frame
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases
from ccmodel.text.caveats import caveats
from ccmodel.text.estimation import interval_names
from ccmodel.text.scale import as_ratios
from ccmodel.text.sizes import side_names

_MOST_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class Screen(Plotted):
    """Every exposure's effect, with the smallest P value first."""

    _found: Screened
    notes: tuple[Note, ...]

    @property
    def failures(self) -> dict[str, str]:
        """For each exposure that could not be fitted, the reason."""
        return {each.exposure: each.error for each in self._found.findings if each.error}

    @property
    def _basis(self) -> Screened:
        return self._found

    def to_frame(self) -> pd.DataFrame:
        """A row per `exposure` and `level`: tidy's columns, `p_bonferroni`, `p_fdr` and counts.

        For a cohort, `exposed_risk` and `unexposed_risk` are the crude attack rates. `note` has
        the codes of what a fit of that exposure would say.
        """
        lines = self._found.lines
        frame = effect_frame(line.effect for _, line in lines).drop(columns=["term", "note"])
        frame.insert(0, "exposure", [each.exposure for each, _ in lines])
        place = frame.columns.get_loc("p_value") + 1
        for k, (name, values) in enumerate(adjusted_p(frame["p_value"].to_numpy()).items()):
            frame.insert(place + k, name, values)
        cells = cell_names(self._found.shared.request)
        counts = pd.DataFrame(
            [(*each.people, *line.cells) for each, line in lines],
            columns=["n", "cases", "controls", *cells],
        )
        whole = [name for name in counts if "time" not in name and counts[name].notna().all()]
        counts = counts.astype(dict.fromkeys(whole, int))
        for side in ("exposed", "unexposed") if self._found.shared.shows_risks else ():
            cases = counts[f"{side}_cases"]
            counts[f"{side}_risk"] = cases / (cases + counts[f"{side}_controls"])
        codes = (
            dict.fromkeys(filter(None, (line.effect.note, *(note.code for note in each.notes))))
            for each, line in lines
        )
        return frame.join(counts).assign(note=[", ".join(each) for each in codes])

    def _describe(self) -> Description:
        return describe(self._found)


def describe(screen: Screened) -> Description:
    fit, lines, scale = screen.shared, screen.lines, as_ratios(screen.shared)
    raw = np.array([line.effect.p_value for _, line in lines])
    p_values = np.column_stack([raw, *adjusted_p(raw).values()])
    caption = f"{capital(scale.name)} for each exposure, in order of P value"
    if len(lines) > _MOST_SHOWN:
        caption += f": the first {_MOST_SHOWN} of {len(lines):,} comparisons"
    rows = (
        ForestRow.of(_name(each.label, line), naming.cell(line.shown))
        for each, line in lines[:_MOST_SHOWN]
        if not each.error
    )
    count, tests = len(screen.findings), int(np.isfinite(raw).sum())
    methods = (
        f"{f'Each of {count:,} exposures' if count > 1 else 'The exposure'} was examined in a "
        f"model of its own, in the {fit.words.person}s for whom it was known, by {_how(fit)}. P "
        f"values were adjusted for {plural(tests, 'comparison')} by Bonferroni's method, and for "
        f"the false discovery rate ({citations.BENJAMINI}). The confidence intervals were not "
        "adjusted."
    )
    return Description(
        f"Screen of {plural(count, 'exposure')}",
        methods,
        _results(screen, tests, p_values) if tests else "No exposure could be tested.",
        (_table(screen, caption, p_values),),
        (scale.forest(f"{caption}. {_under(screen)}", rows),),
        (citations.BENJAMINI,),
        ("12a", "15", "17"),
        columns=tuple(name for each in screen.findings for name in each.sources),
    )


def _name(label: str, line: Contrast) -> str:
    return f"{label}, {line.name}" if line.name else label


def _counts(fit: Fitted) -> list[Heading]:
    if fit.request.time:
        return [Heading(side, "Events/person-time") for side in ("Exposed", "Unexposed")]
    if fit.shows_risks:
        group = "Attack rate" if fit.design.follows_people else "Prevalence"
        return [Heading(side, f"{group}, n/N (%)") for side in ("Exposed", "Unexposed")]
    return [Heading(name, "Exposed, n (%)") for name in side_names(fit.words)]


def _cells(fit: Fitted, finding: Finding, line: Contrast) -> list[Cell]:
    a, b, c, d = line.cells
    if math.isnan(a):
        return []
    if fit.request.time:
        return [
            f"{quantities.count(x)}/{quantities.significant(time)}" for x, time in ((a, b), (c, d))
        ]
    if fit.shows_risks:
        return [Share(a, a + b, out_of=True), Share(c, c + d, out_of=True)]
    return [Share(*pair) for pair in zip((a, b), finding.people[1:], strict=True)]


def _table(screen: Screened, caption: str, p_values: np.ndarray) -> Table:
    fit, lines = screen.shared, screen.lines[:_MOST_SHOWN]
    counted = any(not math.isnan(line.cells[0]) for _, line in lines)
    counts, ratio = [Heading("N"), *(_counts(fit) if counted else [])], as_ratios(fit).heading()
    tests = [Heading(name, p_heading()) for name in ("Raw", "Bonferroni", "FDR")]
    body = []
    for (each, line), three in zip(lines, p_values, strict=False):
        cells = filled(counts, quantities.count(each.people[0]), *_cells(fit, each, line))
        cells[ratio] = "Not fitted" if each.error else naming.cell(line.shown)
        cells |= zip(tests, map(PValue, three), strict=True)
        body.append(Line(_name(each.label, line), cells))
    remarks = (_under(screen), "FDR: adjusted for the false discovery rate.")
    return tabulate(caption, "Exposure", (*counts, ratio, *tests), body, remarks)


def _under(screen: Screened) -> str:
    """What the table and the plot need to stand alone."""
    fit, effects = screen.shared, [x.effect for _, x in screen.lines[:_MOST_SHOWN]]
    kinds = interval_names(effects, fit.method, fit.measure)
    how = f"Each exposure is in a model of its own, by {_how(fit)}"
    return sentences(f"{clauses(how, kinds)}.", *caveats(e.note for e in effects))


def _how(fit: Fitted) -> str:
    return phrases.regression(fit, fit.model.sources, own=True) + phrases.clustering(fit)


def _results(screen: Screened, tests: int, p_values: np.ndarray) -> str:
    level = screen.shared.confidence
    # An exact P value can be 0.05 itself, which is not below 0.05.
    below = (p_values < (1 - level) * (1 - 1e-9)).sum(axis=0)
    raw, bonferroni, fdr = (f"{n:,}" if n else "none" for n in below)
    finding = screen.findings[0]
    line = min(finding.lines, key=lambda line: rounding.settled(np.fmin(line.effect.p_value, 2)))
    name = _name(in_sentence(finding.label), line)
    return (
        f"Of {plural(tests, 'comparison')}, {raw} had {p_below(1 - level)}: {bonferroni} after "
        f"Bonferroni's adjustment, and {fdr} after that for false discoveries. The evidence was "
        f"strongest for {name}, where the {screen.shared.words.ratio} was "
        f"{stated(line.shown.as_estimate(level))}."
    )
