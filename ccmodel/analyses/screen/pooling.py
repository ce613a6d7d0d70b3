"""The notes of many exposures' fits, each said once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ccmodel.analyses.screen.finding import Finding
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, fact_of, remedy_of
from ccmodel.common.wording import plural, quote


def pooled_notes(
    shared: Sequence[Note], findings: Sequence[Finding]
) -> tuple[list[Note], list[Finding]]:
    """All the notes, and the findings with only those that are their own."""
    fitted = [each for each in findings if not each.error]
    if not fitted:
        raise CCModelError(
            f"No exposure could be fitted. For `{findings[0].exposure}`: {findings[0].error}"
        )
    notes = list(shared)
    if len(fitted) > 1:
        everywhere = set.intersection(*({_subject(n, each) for n in each.notes} for each in fitted))
        notes += [n for n in fitted[0].notes if _subject(n, fitted[0]) in everywhere]
    common = {_subject(note, fitted[0]) for note in notes}
    own = [
        replace(each, notes=tuple(n for n in each.notes if _subject(n, each) not in common))
        for each in findings
    ]
    return [*notes, *_summaries(own)], own


def _subject(note: Note, finding: Finding) -> tuple[str, str]:
    """A mild remark on a covariate is the same one in every model, though it may name the exposure.
    Any other is the same only in the same words.
    """
    shared = note.column not in (None, finding.exposure) and not note.serious
    return note.code, str(note.column) if shared else note.message


def _summaries(findings: Sequence[Finding]) -> Iterator[Note]:
    """A note for each kind of remark, with the exposures that have it and the first one's words."""
    kinds: dict[tuple[str, bool], dict[str, Note]] = defaultdict(dict)
    for each in findings:
        failure = [Note("failed", each.error, serious=True)] if each.error else []
        for note in (*failure, *each.notes):
            kinds[note.code, note.serious].setdefault(each.exposure, note)
    for (code, serious), notes in kinds.items():
        first, note = next(iter(notes.items()))
        message = f"For `{first}`: {fact_of(note)}"
        if code == "failed":
            message = (
                f"{plural(len(notes), 'exposure')} could not be fitted: {quote(notes)}. {message}"
            )
        elif len(notes) > 1:
            message += f" Similar remarks apply to {quote(list(notes)[1:])}."
        yield advice_note(code, message, remedy_of(note), serious=serious)
    sizes = [each.people[0] for each in findings if not each.error]
    if min(sizes) < max(sizes):
        message = (
            "Each exposure was fitted to the people for whom it is known, so their number runs "
            f"from {min(sizes):,} to {max(sizes):,}."
        )
        yield Note("different-rows", message)
