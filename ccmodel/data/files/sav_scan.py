"""What the library does not tell of an SPSS file: its weight, and a fault that ends the process."""

from __future__ import annotations

import os
import re
import struct
from pathlib import Path

_LAYOUT, _WEIGHT, _DICTIONARY = 64, 76, 176
_VARIABLE, _LABELS, _LABELLED, _DOCUMENT = 2, 3, 4, 6
_CONTINUED = -1


def portable_weight(file: Path) -> str:
    """The name of a portable file's weight variable, which record 6 holds, or nothing."""
    with file.open("rb") as stream:
        start = b"".join(line.ljust(80) for line in stream.read(2000).splitlines())
    found = re.search(rb"4[0-9A-T]+/(?:5[0-9A-T]+/)?6([1-8])/(.{8})", start[464:])
    return found[2][: int(found[1])].decode("latin-1") if found else ""


def scan_dictionary(file: Path) -> int | None:
    """Which of the numeric variables, from 0, is the weight, if WEIGHT BY was on.

    It raises a ValueError if value labels are given for a variable that does not exist.
    """
    with file.open("rb") as stream:
        header = stream.read(_DICTIONARY)
        order = "<" if header[_LAYOUT] else ">"

        def number(form: str = "I") -> int:
            return int(struct.unpack(order + form, stream.read(struct.calcsize(form)))[0])

        def skip(size: int, unit: int = 1) -> None:
            stream.seek(size + -size % unit, os.SEEK_CUR)

        widths: list[int] = []
        while (record := number()) in (_VARIABLE, _LABELS, _LABELLED, _DOCUMENT):
            count = number("i" if record == _VARIABLE else "I")
            if record == _VARIABLE:
                widths.append(count)
                has_label, codes = number(), abs(number("i"))
                skip(16)
                skip(number() if has_label else 0, 4)
                skip(8 * codes)
            elif record == _LABELS:
                for _ in range(count):
                    skip(8)
                    skip((number("B") + 8) // 8 * 8 - 1)
            elif record == _LABELLED:
                for place in (number() for _ in range(count)):
                    if not 1 <= place <= len(widths) or widths[place - 1] == _CONTINUED:
                        raise ValueError("it labels a variable that it does not have")
            else:
                skip(80 * count)
    (weight,) = struct.unpack_from(order + "i", header, _WEIGHT)
    numeric = 1 <= weight <= len(widths) and widths[weight - 1] == 0
    return widths[: weight - 1].count(0) if numeric else None
