"""The members of a SAS transport file. Its library takes all after the first for more rows.

The records are described in SAS's technical paper TS-140.
"""

from __future__ import annotations

import mmap
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from ccmodel.common.notes import Note
from ccmodel.data.files import limits
from ccmodel.data.files.choice import choose
from ccmodel.data.files.damage import DamageError, parsing

_RECORD = 80
_HEADER = re.compile(rb"HEADER RECORD\*{7}(MEMBER  |MEMBV8  |OBS     |OBSV8   )HEADER RECORD!{7}")


@contextmanager
def one_member(file: Path, wanted: str | int | None) -> Iterator[tuple[Path, list[Note]]]:
    """A transport file that holds just the member that was asked for, and notes."""
    if file.stat().st_size % _RECORD:  # It states no count of rows to check.
        raise DamageError("its last record is cut short")
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        headers = [(m.start(), m[1]) for m in _HEADER.finditer(data) if not m.start() % _RECORD]
        starts = [at for at, kind in headers if kind.startswith(b"MEMB")]
        bodies = [at + _RECORD for at, kind in headers if kind.startswith(b"OBS")]
        if not starts or len(starts) != len(bodies):
            raise DamageError("a header is missing")
        places, shapes = {}, {}
        for (start, end), body in zip(pairwise([*starts, len(data)]), bodies, strict=True):
            with parsing():
                name, widths = _described(data[start:body])
            while name in places:
                name += "_"
            places[name] = slice(start, end)
            shapes[name] = (1 + (end - body) // max(sum(widths), 1), len(widths))
        name, notes = choose(shapes, wanted, "member")
        limits.check_shape(shapes[name][0] - 1, shapes[name][1])
        if len(starts) == 1:
            yield file, notes
            return
        with tempfile.TemporaryDirectory() as folder:
            part = Path(folder, "member.xpt")
            part.write_bytes(data[: starts[0]] + data[places[name]])
            yield part, notes


def _described(head: bytes) -> tuple[str, list[int]]:
    """A member's name, and the bytes that each of its columns takes in a row."""
    name = head[2 * _RECORD + 8 :][: 32 if b"MEMBV8" in head[:_RECORD] else 8]
    size, count = int(head[74:78]), int(head[4 * _RECORD + 53 : 4 * _RECORD + 58])
    places = range(5 * _RECORD + 4, 5 * _RECORD + size * count, size)
    return name.decode("latin-1").strip(" \0"), [int.from_bytes(head[at : at + 2]) for at in places]
