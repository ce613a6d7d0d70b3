"""How many people stand behind a row, as the columns of a table."""

from __future__ import annotations

from ccmodel.common import quantities
from ccmodel.common.labels import PERIODS, Label, singular
from ccmodel.common.quantities import Cell
from ccmodel.common.tables import Heading
from ccmodel.common.wording import capital, plural
from ccmodel.data.study_design import Vocabulary
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming


def time_unit(label: Label) -> str:
    """`years`, if the label of the column of time gives its unit or is one."""
    unit = (label.unit or label.label).casefold().removeprefix("person-")
    return unit if label.unit or unit in PERIODS else ""


def person_time(label: Label, *, one: bool = False) -> str:
    """`person-years`, or for just `one` of them `person-year`."""
    if unit := time_unit(label):
        return f"person-{singular(unit) if one else unit}"
    return f"{'unit' if one else 'units'} of person-time"


def time_heading(fit: Fitted) -> str:
    own = naming.label(fit, fit.request.time or "")
    return own.label if fit.periods else f"Person-{time_unit(own) or 'time'}"


def analysed(fit: Fitted) -> str:
    """`63 cases and 252 controls`, or `257 cases among 3,154 participants`."""
    sample, words = fit.model.sample, fit.words
    if fit.periods:
        return fit.periods.analysed
    if fit.design.has_risks:
        return f"{plural(sample.cases, words.case)} among {plural(sample.n, words.person)}"
    return f"{plural(sample.cases, words.case)} and {plural(sample.controls, words.control)}"


def side_names(words: Vocabulary) -> list[str]:
    """`Cases` and `Controls`, in a design's words."""
    return [capital(f"{word}s") for word in (words.case, words.control)]


def size_headings(fit: Fitted) -> list[Heading]:
    """For the whole of a fit: its cases, and its controls or all its people."""
    others = fit.words.person if fit.design.has_risks or fit.periods else fit.words.control
    return [Heading(capital(f"{word}s")) for word in (fit.words.case, others)]


def size_cells(fit: Fitted) -> list[Cell]:
    sample = fit.model.sample
    others = fit.nobs if fit.design.has_risks or fit.periods else sample.controls
    return [quantities.count(sample.cases), quantities.count(others)]
