"""Tell a file's format from its first bytes, whatever its name says."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.data.files import limits
from ccmodel.data.files.damage import parsing

DESCRIPTIONS = {
    "text": "delimited text",
    "gzip": "gzipped text",
    "workbook": "a workbook",
    "dta": "a Stata file",
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
    "parquet": "a Parquet file",
    "r": "an R data file",
}
_EXTENSIONS = {
    **dict.fromkeys([".csv", ".tsv", ".tab", ".txt"], "text"),
    **dict.fromkeys([".xlsx", ".xlsm", ".xls", ".ods"], "workbook"),
    **{".sav": "sav", ".zsav": "sav", ".por": "por", ".dta": "dta", ".gz": "gzip"},
    **{".sas7bdat": "sas7bdat", ".xpt": "xport", ".parquet": "parquet"},
    **dict.fromkeys([".rds", ".rda", ".rdata"], "r"),
}
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
    "por": rb"(?s).{0,60}ASCII SPSS PORT FILE",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1[\x00-\x08\x15-\x1f]",
    "r": rb"RD[XA][23]\r?\n[XA]\r?\n|X\n\x00\x00|A\r?\n[23]\r?\n[0-9]{6}\r?\n[0-9]{6}\r?\n",
}
_PACKED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    "a PDF document": rb"%PDF-",
    "a web page or XML": rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|table|\?xml|meta|head)",
    "JSON": rb'\s*(?:\[\s*)?\{\s*"',
    "an archive": rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
}
_BLOCK = 1 << 22


def identify(file: Path) -> tuple[str, list[Note]]:
    """A key of `DESCRIPTIONS`, and a note if the extension says otherwise."""
    with file.open("rb") as stream:
        start = stream.read(512)
    if unpack := _unpacker(start):
        with parsing(), unpack(file) as stream:
            inner = stream.read(512)
        if re.match(_SIGNATURES["r"], inner):
            start = inner
    kind = _kind(start)
    if _EXTENSIONS.get(file.suffix.lower(), kind) in (kind, "gzip" if unpack else kind):
        return kind, []
    message = f"Despite its name, `{file.name}` is {DESCRIPTIONS[kind]}, and was read as such."
    return kind, [Note("file-extension", message)]


def _unpacker(start: bytes) -> Callable[..., Any] | None:
    return next((unpack for mark, unpack in _PACKED.items() if re.match(mark, start)), None)


def _kind(start: bytes) -> str:
    if not start:
        raise CCModelError("It is empty. Save or export it again.")
    for what, signature in _FOREIGN.items():
        if re.match(signature, start):
            raise CCModelError(
                f"It is {what}. Save the table as CSV, or as an Excel, OpenDocument, Stata, "
                "SPSS, SAS, R or Parquet file."
            )
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), "text")


def content(file: Path, kind: str) -> bytes:
    """The content of a text file or an R file, unpacked if it is compressed."""
    size = file.stat().st_size
    if size > limits.TEXT_BYTES:
        raise CCModelError(
            f"It is larger than {limits.TEXT_BYTES / 1e9:g} GB, the limit for text and R files. "
            "Save a copy with only the columns that you need."
        )
    with file.open("rb") as stream:
        unpack = _unpacker(stream.read(512))
    if unpack is None:
        return file.read_bytes()
    # The size that gzip records wraps round at 4 GB, so count the bytes without keeping them.
    with parsing(), unpack(file) as stream:
        inner = _kind(stream.read(512))
        if kind == "gzip" and inner != "text":
            raise CCModelError(f"It holds {DESCRIPTIONS[inner]}. Unpack it first.")
        while stream.read(_BLOCK):
            limits.check_unpacked(stream.tell(), size)
        stream.seek(0)
        return bytes(stream.read())
