"""The user's own codes for missing values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import plural, quote, suggest
from ccmodel.data.values import NUMBER, is_missing, trim


@dataclass(frozen=True)
class Codes:
    """The codes for one column, as text. One that spells a number matches that number too."""

    spellings: tuple[str, ...] = ()

    def has_text(self, text: str) -> bool:
        """Whether the text is a code, in any letter case."""
        return trim(text).casefold() in (code.casefold() for code in self.spellings)

    def among(self, numbers: np.ndarray) -> np.ndarray:
        """Which numbers are codes."""
        pointed = (code.replace(",", ".") for code in self.spellings)
        return np.isin(numbers, [float(code) for code in pointed if NUMBER.fullmatch(code)])

    def notes(self, column: str, count: int) -> list[Note]:
        """The note for `count` values that the codes made missing."""
        if not count:
            return []
        message = (
            f"In `{column}`, {quote(self.spellings, last='or')} was read as missing "
            f"({plural(count, 'value')})."
        )
        return [Note("missing-codes", message, column=column)]


@dataclass(frozen=True)
class MissingCodes:
    """The `missing` option: codes for all columns, or for each of some."""

    everywhere: tuple[str, ...]
    by_column: Mapping[str, tuple[str, ...]]

    @classmethod
    def parse(cls, missing: object) -> MissingCodes:
        """From one code, a list of codes, or a mapping from column to either."""
        if isinstance(missing, Mapping):
            return cls((), {str(name): _spellings(codes) for name, codes in missing.items()})
        return cls(() if missing is None else _spellings(missing), {})

    def for_columns(self, names: Sequence[str]) -> dict[str, Codes]:
        """The codes for each of a file's columns, whose names are matched in any letter case."""
        found = dict.fromkeys(names, self.everywhere)
        for wanted, codes in self.by_column.items():
            alike = [name for name in names if name.casefold() == trim(wanted).casefold()]
            if wanted not in found and len(alike) != 1:
                raise CCModelError(
                    f"`missing` names `{wanted}`, which is not a column. {suggest(wanted, names)}"
                )
            found[wanted if wanted in found else alike[0]] += codes
        return {name: Codes(codes) for name, codes in found.items()}

    def unmatched(self, names: Sequence[str], notes: Iterable[Note]) -> list[Note]:
        """Notes on codes that made nothing missing, as a mistyped one would not."""
        matched = {note.column for note in notes if note.code == "missing-codes"}
        unused: Mapping[str | None, tuple[str, ...]] = {} if matched else {None: self.everywhere}
        if self.by_column:
            by_name = self.for_columns(names)
            unused = {name: by_name[name].spellings for name in names if name not in matched}
        return [
            Note(
                "missing-codes-unused",
                f"No value{f' of `{name}`' if name else ''} is {quote(codes, last='or')}, which "
                "`missing` lists.",
                column=name,
            )
            for name, codes in unused.items()
            if not all(map(is_missing, codes))
        ]


def _spellings(codes: object) -> tuple[str, ...]:
    several = isinstance(codes, Iterable) and not isinstance(codes, str | bytes | Mapping)
    spellings = []
    for code in codes if several else [codes]:  # type: ignore[attr-defined]
        if isinstance(code, bool) or not isinstance(code, str | Real):
            raise CCModelError(
                "`missing` takes numbers or text: a list for all columns, or a list for each "
                f"named column. It cannot hold {code!r}."
            )
        spellings.append(trim(code) if isinstance(code, str) else str(code).removesuffix(".0"))
    return tuple(dict.fromkeys(spellings))
