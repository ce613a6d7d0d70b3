"""The fit of a self-controlled design, whose rows are stretches of time and not people."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.quantities import Number
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import plural, quote
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.flow import FlowRecord
from ccmodel.data.study_design import COHORT, StudyDesign, Vocabulary
from ccmodel.data.study_record import StudyRecord
from ccmodel.model import diagnostics, tabular
from ccmodel.model.fitted import Fitted, Periods
from ccmodel.model.request import Request, make_request

EVENTS, DAYS = "events", "days"
_FEW_EVENTS = 5


@dataclass(frozen=True)
class Options:
    """The `design`, and those of its function's arguments that go straight to the fit."""

    design: StudyDesign
    namespace: Namespace
    modifiers: Any
    method: str
    ci: str
    level: float

    def request(self, formula: str, study: StudyRecord, time: str | None, **more: Any) -> Request:
        """The request for rates within strata or, without `time`, for odds."""
        firth = checks.choice("method", self.method, ("auto", "firth")) == "firth"
        request = make_request(
            formula,
            replace(study, design=None, strata=(), frequency_matched=()),
            self.namespace,
            design=(COHORT if time else self.design).name,
            time=time,
            ci="profile" if firth and self.ci == "auto" else self.ci,
            level=self.level,
            modifiers=() if self.modifiers is None else self.modifiers,
            **more,
        )
        return replace(
            request,
            study=replace(request.study, design=self.design),
            design=self.design,
            automatic=not firth,
            estimator=replace(request.estimator, method="firth") if firth else request.estimator,
        )


def people(count: int) -> str:
    return plural(count, "person", "people")


def of_periods(fit: Fitted, flow: FlowRecord, periods: Periods) -> Fitted:
    """The same fit, with the flow, the words and the notes of its design."""
    notes = tuple(dict.fromkeys(_notes(fit, periods.words)))
    return replace(fit, flow=flow, periods=periods, notes=notes)


def _notes(fit: Fitted, words: Vocabulary) -> Iterator[Note]:
    model = fit.model
    rates = model.estimator.measure == "rate"
    firth = 'Compare with `method="firth"`.'
    for note in fit.notes:
        if note.code == "constant-within-sets":
            message = (
                f"`{note.column}`, or a level of it, never changes within a {words.group}, so it "
                "has no estimate. The design itself controls for what does not change."
            )
            yield Note(note.code, message, note.serious, note.column)
        elif note.code == "separation" and rates:
            empty = [e for e in fit.coefficients if e.note == "separation"]
            named = quote(f"{e.term} = {e.level}" if e.level else e.term for e in empty)
            message = (
                f"For {named or 'a combination of terms'}, the {words.case}s that can be compared "
                f"all fall on one side, so the {words.ratio} is 0, infinite or undetermined."
            )
            remedy = 'Use wider periods, or `method="firth"` for finite estimates.'
            yield advice_note(note.code, message, remedy, serious=note.serious, column=note.column)
        elif note.code != "sparse-data" or not rates:
            yield note
    if not rates or not fit.converged or fit.method == "firth":
        return
    sample, groups = model.sample, model.exposure_groups
    useful = tabular.informative_sets(model)[sample.sets]
    counts = sample.weighted(sample.y)
    fewest = counts.sum() if groups is None else groups.counts(counts * useful).min()
    if counts.sum() < diagnostics.FEW_PER_PARAMETER * (size := diagnostics.parameters(model)):
        fact = (
            f"The data are sparse, with {plural(counts.sum(), words.case)} for "
            f"{plural(size, 'coefficient')}, so ratios tend to lie too far from 1."
        )
        yield advice_note("sparse-data", fact, firth, serious=counts.sum() < 2 * size and size > 1)
    elif fewest < _FEW_EVENTS and model.estimator.ci == "wald":
        fact = (
            f"A level of `{fit.exposure}` has only {plural(fewest, 'informative ' + words.case)}, "
            "so Wald intervals and P values are rough."
        )
        yield advice_note("sparse-data", fact, firth, column=fit.exposure)


def require_contrast(name: str, person: np.ndarray, level: np.ndarray, remedy: str) -> None:
    """Raise an error unless the exposure differs between two neighbouring periods of a person."""
    if not ((np.diff(person) == 0) & (np.diff(level) != 0)).any():
        raise CCModelError(
            f"No one has both exposed and unexposed time for `{name}`, so there is nothing to "
            f"compare. {remedy}"
        )


def tally_table(
    caption: str, variables: Mapping[str, pd.Categorical], labels: Labels, counts: Mapping[str, Any]
) -> Table:
    """The sum of each of `counts`, under its heading, at each level of each variable."""
    columns, lines = [Heading(text) for text in counts], []
    for name, values in variables.items():
        sums = [np.bincount(values.codes, x, len(values.categories)) for x in counts.values()]
        levels = [
            Line(level, filled(columns, *(Number(x, 0 if x == round(x) else 2) for x in cells)))
            for level, *cells in zip(values.categories, *sums, strict=True)
        ]
        lines.append(Line(labels[name].label, under=levels))
    return tabulate(caption, "", columns, lines)
