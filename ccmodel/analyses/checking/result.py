"""`Fit.check`: one table of the checks that a referee asks for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ccmodel.analyses import base
from ccmodel.analyses.checking import influence, numbers
from ccmodel.analyses.checking.influence import Influences
from ccmodel.analyses.checking.numbers import (
    CALIBRATION,
    COLLINEARITY,
    DISCRIMINATION,
    INFLUENCE,
    LINEARITY,
    Checked,
)
from ccmodel.common import citations, quantities
from ccmodel.common.charts import Bars, Chart, Curve
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.quantities import Cell, Number, PValue, p_heading, p_phrase
from ccmodel.common.results import Description, Plotted
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import as_subject, bracketed, in_sentence, join, sentences
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, phrases

_TITLES = {
    LINEARITY: "Linearity, χ²",
    COLLINEARITY: "Collinearity, GVIF",
    INFLUENCE: "Influence, largest dfbeta",
    CALIBRATION: "Hosmer-Lemeshow test, χ²",
    DISCRIMINATION: "C statistic",
}
_USUAL = {
    LINEARITY: "No clear curvature",
    COLLINEARITY: "Low",
    INFLUENCE: "No refit moves a limit across 1",
    CALIBRATION: "No clear lack of fit",
}
_FOUND = {
    "non-linear": "Curved",
    "inflated": "High",
    "product-term": "Raised by its own products or powers",
    "influential": "Conclusion can change",
    "poor-fit": "Lack of fit",
    "sparse-table": "Too few expected to trust",
    "few-clusters": "Rests on too few of the clusters",
    "ignores-clusters": "No test or interval with clusters",
    "risk-above-one": "Not tested: fitted risks above 1",
    "separation": "Not checked: separation",
}
_MOST_CURVES = 3


@dataclass(frozen=True, eq=False, repr=False)
class ModelCheck(base.Further, Plotted):
    """The checks that apply to this model."""

    _rows: tuple[Checked, ...]
    _influences: Influences | None

    def to_frame(self) -> pd.DataFrame:
        """A row per `check` and `term`: `statistic`, `df`, `p_value`, `note`, and any limits."""
        rows = [
            (
                x.check,
                ":".join(x.term),
                x.test.statistic,
                x.test.df,
                x.test.p_value,
                x.note,
                *x.limits,
            )
            for x in self._rows
        ]
        names = ["check", "term", "statistic", "df", "p_value", "note", "conf_low", "conf_high"]
        return pd.DataFrame(rows, columns=names)

    def _of(self, check: str) -> list[Checked]:
        return [row for row in self._rows if row.check == check]

    def _done(self, check: str) -> list[Checked]:
        return [row for row in self._of(check) if not math.isnan(row.test.statistic)]

    def _name(self, row: Checked) -> str:
        return phrases.term(self._fit, row.term)

    def _describe(self) -> Description:
        cited = {
            COLLINEARITY: citations.FOX,
            CALIBRATION: citations.HOSMER_FIT,
            DISCRIMINATION: citations.DELONG,
        }
        return Description(
            "Checks of the model",
            sentences(*self._methods()),
            sentences(*self._results()),
            (self._table(),),
            tuple(self._charts()),
            tuple(source for check, source in cited.items() if self._done(check)),
            items=("17",),
            definitions=(self._influences.methods(),) if self._influences else (),
        )

    def _table(self) -> Table:
        columns = [*map(Heading, ("Value", "df", p_heading())), Heading("Finding", numeric=False)]
        lines = []
        for check, title in _TITLES.items():
            under = [
                Line(self._name(row), filled(columns, *_cells(self._fit, row)))
                for row in self._of(check)
            ]
            if under:
                limited = any(math.isfinite(row.limits[0]) for row in self._of(check))
                line = Line(
                    quantities.with_ci(title, self._level) if limited else title, under=under
                )
                lines.append(line.folded() if check in (CALIBRATION, DISCRIMINATION) else line)
        remarks = {
            COLLINEARITY: "GVIF, generalised variance inflation factor; high is "
            f"{numbers.INFLATED} or more for each degree of freedom.",
            INFLUENCE: "A dfbeta is the approximate change in the logarithm of the estimate.",
            DISCRIMINATION: "Neither the c statistic nor a good fit shows that confounding is "
            "controlled, or the estimate unbiased.",
        }
        remark = sentences(*(text for check, text in remarks.items() if self._done(check)))
        cells = [x.cells for line in lines for x in (line, *(line.under or ()))]
        used = [column for column in columns if any(str(x.get(column, "")) for x in cells)]
        return tabulate("Checks of the model", "Check", used, lines, [remark])

    def _methods(self) -> Iterator[str]:
        if rows := self._done(LINEARITY):
            yield (
                "Each linear term was compared with a natural cubic spline of up to 3 degrees of "
                f"freedom, by a {phrases.test_name(rows[0].test)}."
            )
        if self._of(COLLINEARITY):
            where = (
                f" within {naming.strata_words(self._fit)}" if self._fit.model.stratified else ""
            )
            yield (
                f"Collinearity{where} was measured by generalised variance inflation factors "
                f"({citations.FOX})."
            )
        if self._done(CALIBRATION):
            yield (
                "Calibration was examined in up to ten groups of fitted probability "
                f"({citations.HOSMER_FIT})."
            )
        if self._done(DISCRIMINATION):
            yield f"Discrimination was measured by the c statistic ({citations.DELONG})."

    def _results(self) -> Iterator[str]:
        def named(row: Checked, detail: str) -> str:
            return bracketed(in_sentence(self._name(row)), detail)

        tested = [row for row in self._of(LINEARITY) if row.note in ("", "non-linear")]
        if curved := [named(row, p_phrase(row.test.p_value)) for row in tested if row.note]:
            yield f"There was evidence of non-linearity for {join(curved)}."
        elif tested:
            names = join((named(row, "") for row in tested), "or")
            yield f"There was no clear evidence of non-linearity for {names}."
        if high := [row for row in self._of(COLLINEARITY) if row.note == "inflated"]:
            each = (named(row, f"GVIF {Number(row.test.statistic, 1)}") for row in high)
            yield f"Collinearity was high for {join(each)}."
        if self._influences:
            yield self._influences.results()
        for row in self._of(CALIBRATION):
            if row.note != "sparse-table":
                yield phrases.evidence(row.test, self._level, "of lack of fit")
        for row in self._done(DISCRIMINATION):
            c = quantities.estimate(row.test.statistic, *row.limits, 2)
            yield f"The c statistic was {c.stated(self._level)}."

    def _charts(self) -> Iterator[Chart]:
        fit = self._fit
        drawn = [
            x for x in self._of(LINEARITY) if x.note == "non-linear" or x.term == (fit.exposure,)
        ]
        yield from filter(None, map(self._curve, drawn[:_MOST_CURVES]))
        if self._influences:
            yield self._influences.chart()
        for row in (row for row in self._of(CALIBRATION) if row.groups.size):
            people, *cases = row.groups
            shares = enumerate((100 * np.array(cases) / people).T.tolist(), 1)
            yield Bars(
                f"Observed and expected {fit.words.case}s, in groups of rising fitted probability.",
                f"{as_subject(fit.words.case)}s, % of the group",
                ("Observed", "Expected"),
                tuple((f"Group {k}", tuple(pair)) for k, pair in shares),
            )

    def _curve(self, row: Checked) -> Curve | None:
        if row.spline is None:
            return None
        middle, points = row.spline.points()
        ratios = {value: effect.ratios for value, effect in points.items()}
        if not all(0 < x < math.inf for _, *limits in ratios.values() for x in limits):
            return None
        own, ratio = naming.label(self._fit, row.term[0]), self._fit.words.ratio
        caption = (
            f"{as_subject(ratio)}s by {naming.in_prose(own)} as a spline, against its median. The "
            "model takes this curve to be a straight line. The band is the pointwise "
            f"{quantities.level(self._level)} Wald interval."
        )
        return Curve.through(ratios.items(), caption, own.with_unit, ratio, middle)


def _cells(fit: Fitted, row: Checked) -> list[Cell]:
    test = row.test
    value: Cell = quantities.estimate(test.statistic, *row.limits, 2)
    if row.check == INFLUENCE:
        moved = replace(fit.model.exposure_effects[0], log_estimate=test.statistic)
        value = quantities.significant(naming.scaled(fit, moved).log_estimate, 2)
    df: Cell = "" if math.isnan(test.df) else quantities.count(test.df)
    finding = _FOUND.get(row.note, "Not testable") if row.note else _USUAL.get(row.check, "")
    return [value, df, "" if math.isnan(test.p_value) else PValue(test.p_value), finding]


def _notes(fit: Fitted, row: Checked) -> Iterator[Note]:
    name = ":".join(row.term)
    if row.note == "non-linear":
        fact = (
            f"The effect of `{name}` departs from a straight line ({p_phrase(row.test.p_value)})."
        )
        own = name == fit.exposure
        fact += " One ratio does not describe it." if own else " That can leave confounding."
        remedy = f"Write `ns({name}, 3)` in the formula, and compare."
        yield advice_note("non-linear", fact, remedy, column=name)
    if row.note == "inflated":
        fact = (
            f"Other terms inflate the variance of `{name}` {Number(row.test.statistic, 1)} times."
        )
        remedy = "Among covariates alone this does no harm. Keep any that is a confounder."
        yield advice_note("inflated", fact, remedy, column=name)
    if row.note == "poor-fit":
        fact = f"The fitted probabilities do not fit the outcomes ({p_phrase(row.test.p_value)})."
        yield advice_note("poor-fit", fact, "Look for a curve or a product that the model lacks.")
    yield from phrases.cluster_notes(row.test, f"the test of the linearity of `{name}`")


def check(fit: Fitted) -> ModelCheck:
    model = fit.model
    base.require_likelihood(model, "check()")
    if not model.solution.converged:
        raise CCModelError(
            "The model did not converge, so there is nothing to check. See its notes."
        )
    rows = [*numbers.linearity(model), *numbers.collinearity(model)]
    found = influence.find(fit) if influence.has_influence(model) else None
    largest = numbers.figure(float(found.dfbeta[0]) if found else math.nan)
    note = "not-testable" if found is None else "influential" if found.decisive else ""
    rows += [Checked(INFLUENCE, (fit.exposure,), largest, note), *numbers.of_probabilities(model)]
    notes = [*(note for row in rows for note in _notes(fit, row)), *(found.notes if found else ())]
    return ModelCheck(fit, announce(notes), tuple(rows), found)
