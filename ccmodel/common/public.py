"""The boundary between what users hold and what the package works on.

A public object shows only its released names. Behind it stands a record with plain names, which
is all that the rest of the package sees of it.
"""

from __future__ import annotations

from typing import Generic, TypeVar

Record = TypeVar("Record", covariant=True)


class Public(Generic[Record]):
    _record: Record


def record_of(public: Public[Record]) -> Record:
    return public._record  # noqa: SLF001


def unwrap(given: object) -> object:
    """The record of whatever a user gave, if it has one; otherwise the thing itself."""
    return record_of(given) if isinstance(given, Public) else given
