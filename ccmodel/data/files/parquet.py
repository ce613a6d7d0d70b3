"""Parquet files."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ccmodel.data.files import limits
from ccmodel.data.files.clocks import DAY, Clock
from ccmodel.data.files.damage import parsing
from ccmodel.data.files.header import distinct_names
from ccmodel.data.files.options import Options
from ccmodel.data.files.repeated_text import check_parquet
from ccmodel.data.files.typed import clean
from ccmodel.data.metadata import Metadata

_DAYS = Clock("date", "1970-01-01", DAY)


def read_parquet(file: Path, options: Options) -> tuple[pd.DataFrame, Metadata]:
    """A Parquet file, with the labels and notes of a frame that `read` gave earlier."""
    import pyarrow.parquet as pq

    size = file.stat().st_size
    with file.open("rb") as stream, parsing():
        about = pq.read_metadata(stream)
        limits.check_shape(about.num_rows, about.num_columns)
        groups = [about.row_group(number) for number in range(about.num_row_groups)]
        limits.check_unpacked(sum(group.total_byte_size for group in groups), size)
        # A cell may hold a list, whose items count as rows.
        for j in range(about.num_columns):
            limits.check_shape(sum(group.column(j).num_values for group in groups), 1)
        check_parquet(stream, about, size)
        table = pq.ParquetFile(stream, metadata=about).read()
        table.validate(full=True)
        attrs = json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
        frame, days = _frame(table)
    frame.attrs = attrs
    stored = Metadata.of(frame)
    names, notes = distinct_names(dict(enumerate(map(str, frame.columns))))
    clocks = {name: _DAYS for name, own in zip(names, frame.columns, strict=True) if own in days}
    frame.columns = names
    frame, found = clean(frame, {}, options, clocks, stored.codes)
    return frame, replace(stored, notes=(*stored.notes, *notes, *found.notes))


def _frame(table: pa.Table) -> tuple[pd.DataFrame, list[str]]:
    """The table, with a named index as columns; and its dates, which it holds as counts."""
    names = table.column_names
    if len(set(names)) < len(names):  # pandas would give such columns one type.
        parts = [column.to_pandas(integer_object_nulls=True) for column in table.columns]
        return pd.concat(parts, axis=1, keys=names), []
    frame = table.to_pandas(integer_object_nulls=True, date_as_object=False)
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    days = [c.name for c in table.schema if pa.types.is_date32(c.type) and c.name in list(frame)]
    for name in days:
        frame[name] = table[name].cast(pa.int32()).to_numpy()
    return frame, days
