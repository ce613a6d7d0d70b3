"""Serious notes in the words of a paper, which names no columns and gives no remedies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ccmodel.common.notes import Note
from ccmodel.common.wording import plural
from ccmodel.model import diagnostics
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

SEE_NOTES = "The analysis notes give a caution on this result."
_PLAIN = {
    "not-converged": "The model did not converge, so it gave no estimates.",
    "matching-ignored": "The analysis ignored the matching, which can bias the estimates.",
    "weights-of-sets": "The weights were taken to count people within sets, not whole sets.",
    "several-peaks": "The penalised likelihood had several peaks, so the estimates are unstable.",
    "no-intercept": "The model had no intercept, so its estimates may not be valid ratios.",
    "few-clusters": "The clusters were few, so the confidence intervals may be too narrow.",
    "all-cases": "Everyone at one level of the exposure had the outcome, so its confidence "
    "interval may be too narrow.",
    "matching-factor-as-risk-factor": "The exposure was a matching factor, so its association with "
    "the outcome cannot be estimated.",
    "matching-factor": "Matching removes a factor's own association with the outcome, so nothing "
    "that depends on that association can be read as an effect.",
    "matching-not-found": "It could not be checked that the analysis allowed for the matching.",
    "matched-on-exposure": "The sets were matched on exposure, as in a cohort, but were analysed "
    "as a case-control study.",
    "matched-on-outcome": "The sets appear to have been chosen by their outcome, in which case "
    "risks and their ratios cannot be estimated.",
    "matched-cohort": "The cohort was matched, so the fraction in the population may hold for no "
    "real population.",
    "common-outcome": "The outcome was common, so odds ratios overstate the risk ratios that they "
    "stand in for here.",
    "exposure-in-covariate": "A covariate was derived from the exposure, so the estimate is not "
    "that of the exposure as a whole.",
    "overdispersion": "The counts varied more than the model allows, so the confidence intervals "
    "are too narrow.",
    "event-ends-observation": "Observation often ended with the event, which can bias the "
    "estimates in either direction.",
    "controls-reused": "Many controls served in several sets, so the confidence intervals may be "
    "too narrow.",
    "no-information": "For some comparisons no stratum held both groups, so they have no estimate.",
}
# These notes quote cells of the data, which may be a participant's.
_QUOTING = {
    "similar-ids": "Some ids look alike, but were kept apart.",
    "oversized-set": "One set is far larger than the others, and its id may stand for no set.",
    "outliers": "A variable has a few values far from all its others.",
    "inner-text": "Text stands alone among the rows of the file, and may be a heading.",
    "header-doubtful": "The row of the file that was read as its header may not be one.",
    "title-skipped": "Lines above the file's table were left out.",
    "footnotes": "Lines below the file's table were left out.",
    "totals-row": "The last row of the file looks like totals.",
    "units-row": "The first row under the file's header looks like units.",
}


def without_data(note: Note) -> Note:
    """The note, with a message that quotes no row and no id."""
    if note.code not in _QUOTING:
        return note
    return replace(note, message=f"{_QUOTING[note.code]} The fit's `notes` show the values.")


def caution(fit: Fitted, note: Note) -> str:
    """A sentence for the results. A note with none of its own gets `SEE_NOTES`."""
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
        size, unit = diagnostics.limiting_size(fit.model)
        unit = {"case": fit.words.case, "control": fit.words.control}.get(unit, unit)
        return (
            f"The data were sparse, with {plural(size, unit)} for "
            f"{plural(diagnostics.parameters(fit.model), 'coefficient')}, so the {ratio}s may lie "
            "too far from 1."
        )
    about = {
        "collinear": f"The effect of {column} could not be told apart from other variables in the "
        "model, the exposure among them, so their associations cannot be separated.",
        "constant": (
            f"Part of the association with {column} could not be estimated, as it did not vary."
        ),
        "constant-within-sets": f"Part of the association with {column} could not be estimated, "
        f"as it did not vary within {naming.strata_words(fit)}.",
        "possible-missing-code": f"Some values of {column} look like codes for a missing value, "
        "but were analysed as real.",
        "outside-categories": (
            f"Participants whose {column} lay outside its categories were left out."
        ),
    }
    return _PLAIN.get(note.code) or about.get(note.code, SEE_NOTES)


def cautions(fit: Fitted, notes: Iterable[Note]) -> list[str]:
    """The sentences for the serious ones among these notes, each once."""
    found = dict.fromkeys(caution(fit, note) for note in notes if note.serious)
    return sorted(found, key=lambda text: text == SEE_NOTES)


def _variables(fit: Fitted, term: str) -> tuple[str, ...]:
    return next((c.variables for c in fit.model.design.columns if c.term == term), (term,))
