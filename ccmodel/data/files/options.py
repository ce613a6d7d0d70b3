"""The options of `read`, checked."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.data.files.missing import MissingCodes

WRONG_ENCODING = (
    "Its text is not in the expected encoding. Name the right one, such as `cp1252` or `utf-8`, "
    "with the `encoding` option."
)

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    """What the user said about a file. `None` leaves the matter to the file."""

    missing: MissingCodes
    sheet: str | int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    dates: str | None
    header_row: int | None

    @classmethod
    def checked(
        cls,
        *,
        missing: Any = None,
        sheet: Any = None,
        encoding: Any = None,
        separator: Any = None,
        decimal: Any = None,
        dates: Any = None,
        header_row: Any = None,
    ) -> Options:
        """Options from the arguments of `read`."""
        if isinstance(sheet, Integral) and not isinstance(sheet, bool):
            sheet = int(sheet)
        elif sheet is not None and not isinstance(sheet, str):
            raise CCModelError(f"`sheet` takes the name or number of one sheet, not {sheet!r}.")
        if decimal is not None and decimal not in (".", ","):
            decimal = _MARKS[checks.choice("decimal", decimal, _MARKS)]
        if dates is not None:
            checks.choice("dates", dates, ["day-first", "month-first"])
        if header_row is not None:
            header_row = checks.whole("header_row", header_row, at_least=1)
        return cls(
            MissingCodes.parse(missing),
            sheet,
            _encoding(encoding),
            _separator(separator),
            decimal,
            dates,
            header_row,
        )


def _encoding(name: Any) -> str | None:
    if name is None:
        return None
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise CCModelError(
            f"`encoding` cannot be {name!r}. Usual ones are `utf-8`, `utf-16`, `cp1252` (Western "
            "Europe), `cp1250` (Central Europe), `cp1251` (Cyrillic) and `gbk` (Chinese)."
        ) from None
    return str(name)


def _separator(value: Any) -> str | None:
    if value is None:
        return None
    mark = _SEPARATORS.get(value, value) if isinstance(value, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise CCModelError(
            f"`separator` cannot be {value!r}. Give one punctuation mark, or `comma`, "
            "`semicolon`, `tab` or `space`."
        )
    return mark
