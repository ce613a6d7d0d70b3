"""A file may store a long text once and use it in many cells. These find what the uses weigh,
before a library makes a copy for each.
"""

from __future__ import annotations

import re
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.data.files import limits

_BATCH = 65_536
_LONG_TEXT = 32_768
_STATA_WIDTHS = {_LONG_TEXT: 8, 65_526: 8, 65_527: 4, 65_528: 4, 65_529: 2, 65_530: 1}


def check_parquet(stream: BinaryIO, about: Any, packed: int) -> None:
    """Texts are read as dictionaries, or in small batches where each builds on the last."""
    import pyarrow.parquet as pq

    total = 0
    for group in range(about.num_row_groups):
        chunks = [about.row_group(group).column(j) for j in range(about.num_columns)]
        texts = {j: c for j, c in enumerate(chunks) if c.physical_type == "BYTE_ARRAY"}
        for j, chunk in enumerate(chunks):
            total += limits.text_weight(max(about.schema.column(j).length, 0)) * chunk.num_values
        delta = [j for j, chunk in texts.items() if any("DELTA" in e for e in chunk.encodings)]
        size = sum(texts[j].total_uncompressed_size for j in delta)
        batch = min(_BATCH, 1 + limits.most_unpacked(packed) // (size + 1))
        file = pq.ParquetFile(stream, metadata=about, read_dictionary=list(texts.keys() - delta))
        names = list(dict.fromkeys(chunk.path_in_schema for chunk in texts.values()))
        for part in file.iter_batches(batch, [group], names) if texts else ():
            total += sum(map(_weight, part.columns))
            limits.check_unpacked(total, packed)
    limits.check_unpacked(total, packed)


def _weight(cells: Any) -> int:
    if pa.types.is_struct(cells.type):
        return sum(map(_weight, cells.flatten()))
    if pa.types.is_nested(cells.type):
        return _weight(cells.values)
    coded = pa.types.is_dictionary(cells.type)
    try:
        lengths = pc.binary_length((cells.dictionary if coded else cells).cast(pa.large_binary()))
    except pa.ArrowNotImplementedError:  # Numbers, which may share a name with a text.
        return 0
    lengths = lengths.take(cells.indices) if coded else lengths
    return int(limits.text_weight(lengths.fill_null(0).to_numpy()).sum())


def check_stata(file: Path, rows: int) -> None:
    """A `strL` cell is eight bytes that point to a text. The layout is in Stata's `help dta`."""
    with file.open("rb") as stream:
        head = stream.read(2000)
        start = re.match(rb"<stata_dta><header><release>(\d+)</release><byteorder>(.)SF", head)
        if start is None:
            return
        order = "<" if start[2] == b"L" else ">"
        places = struct.unpack_from(f"{order}14Q", head, head.index(b"</header><map>") + 14)

        def section(number: int, tag: str) -> bytes:
            stream.seek(places[number])
            size = min(places[number + 1], file.stat().st_size) - places[number]
            return stream.read(max(size, 0))[len(tag) + 2 : -len(tag) - 3]

        kinds = np.frombuffer(section(2, "variable_types"), f"{order}u2").tolist()
        if _LONG_TEXT not in kinds:
            return
        weights = _stata_texts(section(10, "strls"), order, int(start[1]))
        widths = [_STATA_WIDTHS.get(kind, kind) for kind in kinds]
        table = np.frombuffer(section(9, "data"), np.uint8, rows * sum(widths))
    total = 0
    for kind, end in zip(kinds, np.cumsum(widths), strict=True):
        if kind == _LONG_TEXT and rows:
            cells = table.reshape(rows, -1)[:, end - 8 : end].copy().view(f"{order}u8")
            keys, uses = np.unique(cells, return_counts=True)
            total += sum(weights.get(int(k), 0) * int(n) for k, n in zip(keys, uses, strict=True))
    limits.check_unpacked(total, file.stat().st_size)


def _stata_texts(stored: bytes, order: str, release: int) -> dict[int, int]:
    """The weight of each text by its pointer, which packs a column's number and a row's."""
    header = struct.Struct(order + ("3xIIBI" if release == 117 else "3xIQBI"))
    bits = {117: 32, 118: 16, 120: 16}.get(release, 24)
    weights, at = {}, 0
    while at + header.size <= len(stored):
        column, row, _, length = header.unpack_from(stored, at)
        key = column | row << bits if order == "<" else column << (64 - bits) | row
        weights[key] = limits.text_weight(length)
        at += header.size + length
    return weights
