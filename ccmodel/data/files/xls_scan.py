"""The reach and the error cells of each sheet in the old Excel format.

olefile opens the container, which is Microsoft's [MS-CFB]. The records are described in [MS-XLS].
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ccmodel.common.errors import CCModelError
from ccmodel.data.files import limits
from ccmodel.data.files.sheet_scan import Scan

_LAST_SECTOR = 0xFFFFFFFA
_DIRECTORY_BYTES = 2_000_000  # olefile's time grows with the square of the number of entries.
_BOF, _EOF, _SHEET, _PASSWORD = 0x809, 0x0A, 0x85, 0x2F
_FORMULA, _BOOLEAN_OR_ERROR, _SEVERAL_NUMBERS = 0x06, 0x205, 0xBD
_TEXTS, _CONTINUE, _SHARED_TEXT = 0xFC, 0x3C, 0xFD
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, _SEVERAL_NUMBERS, 0x203, 0x204, 0x27E, _SHARED_TEXT, 0xD6}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_ERRORS[42] = "#N/A"
_LOCKED = "It is protected by a password. Save a copy without one."


def scan_xls(file: Path) -> dict[str, Scan]:
    """Each sheet of the workbook, by its number."""
    stream = _workbook_stream(file.read_bytes())
    starts, last = [], 0
    table: list[bytes] = []
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:
            raise CCModelError(_LOCKED)
        last = last if kind == _CONTINUE else kind
        if last == _TEXTS:
            table.append(record)
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", record)[0])
    texts = dict(enumerate(map(limits.text_weight, _text_lengths(table))))
    scans = {
        str(number): _scan_sheet(stream, start, texts) for number, start in enumerate(starts, 1)
    }
    for number, scan in scans.items():  # Opening the workbook will load them all.
        scan.check(number)
    limits.check_unpacked(sum(scan.text for scan in scans.values()), file.stat().st_size)
    return scans


def _text_lengths(table: list[bytes]) -> Iterator[int]:
    """Of the shared texts. One that runs on into the next record says its width again there."""
    number, at = 0, 8
    while number < len(table):
        if at + 3 > len(table[number]):
            number, at = number + 1, max(at - len(table[number]), 0)
            continue
        left, flags = struct.unpack_from("<HB", table[number], at)
        yield left
        at, extra = at + 3, 0
        for flag, form, unit in ((8, "<H", 4), (4, "<I", 1)):  # Formatting; phonetic readings.
            if flags & flag:
                extra += unit * struct.unpack_from(form, table[number], at)[0]
                at += struct.calcsize(form)
        while (room := (len(table[number]) - at) >> (flags & 1)) < left:
            left, number, at = left - room, number + 1, 1
            flags = table[number][0]
        at += (left << (flags & 1)) + extra


def _scan_sheet(stream: bytes, start: int, texts: Mapping[int, int]) -> Scan:
    scan = Scan()
    for kind, record in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", record)
        count = (len(record) - 6) // 6 if kind == _SEVERAL_NUMBERS else 1
        scan.add(row + 1, column + count, count)
        if kind == _SHARED_TEXT:
            scan.text += texts.get(struct.unpack_from("<I", record, 6)[0], 0)
        elif kind == _BOOLEAN_OR_ERROR and record[7]:
            scan.errors[row, column] = _ERRORS.get(record[6], "#ERROR!")
        elif kind == _FORMULA and record[12:14] == b"\xff\xff" and record[6] == 2:
            scan.errors[row, column] = _ERRORS.get(record[8], "#ERROR!")
    return scan


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The records of one part, without those of the charts inside it."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """olefile believes the sizes that a file declares, and neither it nor calamine sees a loop."""
    from olefile import OleFileIO

    class Container(OleFileIO):
        def loaddirectory(self, sect: int) -> None:
            if _follow(self.fat, sect) * self.sectorsize > _DIRECTORY_BYTES:
                raise ValueError("its directory is too long")
            super().loaddirectory(sect)

    shift, table_sectors = struct.unpack_from("<H12xI", data, 30)
    if (table_sectors - 109) << shift > len(data) // 64:  # 4 bytes stand for 512 or more.
        raise ValueError("its table of sectors is too long")
    ole = Container(io.BytesIO(data))
    # calamine ignores the directory's tree, and will load the first entry of the name.
    listing = ole.directory_fp.getvalue()
    fields = (listing[at : at + 64] for at in range(0, len(listing), 128))
    names = [field.decode("utf-16-le", "replace").partition("\0")[0].lower() for field in fields]
    if "encryptedpackage" in names:
        raise CCModelError(_LOCKED)
    name = "workbook" if "workbook" in names else "book"
    if name not in names:
        raise CCModelError("It is an Office file, but not a workbook. Save the table as CSV.")
    entry = next((kid for kid in ole.root.kids if kid.name.lower() == name), None)
    if entry is None or entry.sid != names.index(name):
        raise ValueError("its directory does not lead to the workbook")
    if entry.is_minifat:
        _follow(ole.fat, ole.root.isectStart)
        _follow(ole.fat, ole.first_mini_fat_sector)
        ole.loadminifat()
    _follow(ole.minifat if entry.is_minifat else ole.fat, entry.isectStart)
    return ole.openstream(name).read()


def _follow(table: Sequence[int], sector: int) -> int:
    """The length of a chain of sectors, which must end."""
    for length in range(len(table) + 1):
        if sector >= _LAST_SECTOR:
            return length
        sector = table[sector]
    raise ValueError("its sectors form a loop")
