"""Notes: what a reader should know about a result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ccmodel.common.errors import warn
from ccmodel.common.public import Public, record_of


@dataclass(frozen=True)
class Note(Public[str]):
    """A remark with a stable `code`. A `serious` one is also issued as a warning.

    `message` says what happened, and any remedy. Names of columns stand in backticks.
    `column` is the column or term that it concerns, if there is just one.
    """

    code: str
    message: str
    serious: bool = False
    column: str | None = None
    # The message without its remedy; empty if it has none.
    _record: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self.message


def advice_note(
    code: str, fact: str, remedy: str, *, serious: bool = False, column: str | None = None
) -> Note:
    """A note whose `remedy` is for the authors, and is left out for the readers of a report."""
    return Note(code, f"{fact} {remedy}".strip(), serious, column, fact)


def fact_of(note: Note) -> str:
    return record_of(note) or note.message


def remedy_of(note: Note) -> str:
    return note.message.removeprefix(fact_of(note)).strip()


def announce(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Drop repeats, and issue a warning for each serious note."""
    unique = tuple(dict.fromkeys(notes))
    for note in unique:
        if note.serious:
            warn(note.message)
    return unique
