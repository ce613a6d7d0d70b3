"""Serious notes in the words of a paper, which names no columns and gives no remedies."""

from __future__ import annotations

from collections.abc import Iterable

from ccmodel.common.catalogue import FOR_A_PAPER
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.model import diagnostics
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

# These notes quote cells of the data, which may be a participant's.
_QUOTING = {
    **{
        code: FOR_A_PAPER[code].format(column="a variable")
        for code in (
            *("similar-ids", "oversized-set", "outliers", "inner-text", "header-doubtful"),
            *("title-skipped", "totals-row", "units-row"),
        )
    },
    "footnotes": "Lines below the file's table were left out.",
}


def without_data(note: Note) -> Note:
    """The note, with a message that quotes no row and no id."""
    if note.code not in _QUOTING:
        return note
    remedy = "The fit's `notes` show the values."
    return advice_note(
        note.code, _QUOTING[note.code], remedy, serious=note.serious, column=note.column
    )


def general_caution(note: Note, column: str = "") -> str:
    """The catalogue's sentence for a serious note. `column` is the label of what it concerns."""
    # A note that comes from a user's stored file can have any code.
    sentence = FOR_A_PAPER.get(note.code, "The analysis notes give a caution on this result.")
    return sentence.format(column=column or "a variable")


def caution(fit: Fitted, note: Note) -> str:
    """A sentence for the results, with what the fit can add to the catalogue's."""
    ratio = fit.words.ratio
    column = naming.listed(fit, note.column.split(":")) if note.column else ""
    if note.code == "separation" and fit.periods and fit.request.time:
        return (
            f"In some comparisons the {fit.words.case}s all fell on one side, so the {ratio}s "
            "concerned have no finite estimate, and are given as 0 or infinite (∞)."
        )
    if note.code == "separation":
        effects = [e for e in fit.coefficients if e.note == "separation" and e.term != "Intercept"]
        names = [name for e in effects for name in _variables(fit, e.term)]
        return (
            "The data were separated by "
            f"{naming.listed(fit, names) or 'a combination of variables'}"
            ": for some participants the outcome was predicted perfectly, as happens when a cell "
            f"of a table is empty. The {ratio}s concerned have no finite estimate, and are given "
            "as 0 or infinite (∞)."
        )
    if note.code == "not-converged" and fit.model.solution.at_edge:
        return "The log-binomial model reached a fitted risk of 1, so it gave no estimates."
    in_all = any(each.code == note.code and each.column is None for each in fit.notes)
    if note.code == "few-clusters" and not in_all:
        return (
            "A few clusters carried much of the information on some "
            f"results{f' for {column}' if column else ''}, so their confidence intervals may be "
            "too narrow, or are not given."
        )
    if note.code == "sparse-data":
        size, unit = diagnostics.limiting_size(fit.model, fit.words.case, fit.words.control)
        return (
            f"The data were sparse, with {plural(size, unit)} for "
            f"{plural(diagnostics.parameters(fit.model), 'coefficient')}, so the {ratio}s may lie "
            "too far from 1."
        )
    if note.code == "constant-within-sets":
        return (
            f"Part of the association with {column} could not be estimated, as it did not vary "
            f"within {naming.strata_words(fit)}."
        )
    return general_caution(note, column)


def cautions(fit: Fitted, notes: Iterable[Note]) -> list[str]:
    """The sentences for the serious ones among these notes, each once."""
    return list(dict.fromkeys(caution(fit, note) for note in notes if note.serious))


def _variables(fit: Fitted, term: str) -> tuple[str, ...]:
    return next((c.variables for c in fit.model.design.columns if c.term == term), (term,))
