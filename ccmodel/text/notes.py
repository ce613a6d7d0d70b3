"""All the notes of a fit, with those that take further models to find."""

from __future__ import annotations

from ccmodel.common.notes import Note
from ccmodel.model.fitted import Fitted
from ccmodel.text.modification import modification_notes


def all_notes(fit: Fitted) -> tuple[Note, ...]:
    terms = {*fit.model.design.variables, *(each.modifier.name for each in fit.modifications)}
    unused = fit.study.unused_labels({*terms, fit.response.name})
    return (*fit.notes, *modification_notes(fit), *unused)
