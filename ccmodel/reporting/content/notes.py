"""The notes of an analysis, for its authors or for the readers of a final report."""

from __future__ import annotations

from ccmodel.common.notes import fact_of
from ccmodel.common.wording import as_subject
from ccmodel.report_input.gather import ReportInput
from ccmodel.report_input.origins import ANOTHER_MODEL
from ccmodel.reporting.document import Paragraph, Run
from ccmodel.reporting.markup import with_code
from ccmodel.text import cautions, naming

_FOR_AUTHORS = (ANOTHER_MODEL, "unused-label")


def notes(inputs: ReportInput, *, for_readers: bool) -> list[Paragraph]:
    """Readers get labels in place of the names of columns, and no remedies."""
    found = []
    for source, note in inputs.notes:
        if for_readers and note.code in _FOR_AUTHORS:
            continue
        shown = cautions.without_data(note)
        runs = _reworded(fact_of(shown), inputs) if for_readers else with_code(shown.message).runs
        found.append(Paragraph.of(*([f"{source}: "] if source else []), *runs))
    return list(dict.fromkeys(found))


def _reworded(message: str, inputs: ReportInput) -> tuple[Run, ...]:
    labels, runs = inputs.study.labels, list(with_code(message).runs)
    for k, run in enumerate(runs):
        if run.style == "code" and run.text in labels:
            text = naming.in_prose(labels[run.text])
            opens = not k or runs[k - 1].text.endswith(". ")
            runs[k] = Run(as_subject(text) if opens else text)
    return tuple(runs)
