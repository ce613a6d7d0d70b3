"""A private copy of the user's data, read by column name."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.wording import suggest
from ccmodel.data import columns, identifiers, paired
from ccmodel.data.columns import Rows, Values
from ccmodel.data.metadata import Metadata
from ccmodel.data.values import trim


class Dataset:
    """Rows are known by position, so the frame's index plays no part.

    It takes a pandas or polars frame or a file's path. Columns are cleaned on first use, so a
    fault in one that is never used does no harm.
    """

    def __init__(self, data: Any) -> None:
        self.frame = _own_frame(data)
        self.metadata = Metadata.of(self.frame)
        self.frame.attrs = {}
        self.positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.frame.columns):
            self.positions.setdefault(trim(str(name)), []).append(position)
        self._cleaned: dict[str, tuple[Values, list[Note]]] = {}

    def __len__(self) -> int:
        return len(self.frame)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cleaned": {}}

    @property
    def names(self) -> list[str]:
        return list(self.positions)

    def copy_frame(self) -> pd.DataFrame:
        """The data as a frame that the caller may change."""
        frame = self.frame.copy()
        return frame if self.metadata == Metadata() else self.metadata.attach(frame)

    def with_column(
        self, name: str, values: Any, notes: Iterable[Note], codes: Mapping[str, float] | None
    ) -> Dataset:
        """With a column added or replaced. The `notes` go wherever it is used."""
        frame, own = self.frame.copy(deep=False), self.metadata
        frame[self.series(name).name if name in self.positions else name] = values
        others = [note for note in own.notes if note.column != name]
        metadata = replace(
            own,
            labels={key: text for key, text in own.labels.items() if key != name},
            codes={k: v for k, v in {**own.codes, name: codes}.items() if v},
            notes=(*others, *dict.fromkeys(replace(note, column=name) for note in notes)),
        )
        return Dataset(metadata.attach(frame))

    def find(self, name: str) -> str | None:
        """The column that `name` means. The headers of a file match in any letter case."""
        name = trim(name)
        if name in self.positions:
            return name
        alike = [own for own in self.positions if own.casefold() == name.casefold()]
        return alike[0] if self.metadata.file and len(alike) == 1 else None

    def resolve(self, name: str, role: str = "") -> str:
        """The column that `name` means, or an error with the nearest name."""
        found = self.find(name)
        if found is None:
            where = f", given as `{role}`" if role else ""
            advice = suggest(name, self.names)
            if len(parts := re.split(r"[,+]", name)) > 1 and all(map(self.find, parts)):
                advice = "Give several columns as a list, or repeat the flag for each."
            elif name in self.frame.index.names:
                advice = "It is the frame's index; make it a column with `reset_index()`."
            elif reshaping := paired.reshaping(self.names):
                advice = f"{advice} {reshaping}"
            elif role == "labels":
                advice += " A derived column takes its label after `derive`."
            raise CCModelError(f"The data have no column `{name}`{where}. {advice}")
        if len(self.positions[found]) > 1:
            raise CCModelError(
                f"The data have {len(self.positions[found])} columns named `{found}`. "
                "Rename or drop all but one."
            )
        return found

    def series(self, name: str) -> pd.Series:
        """The column as it came."""
        position, labels = self.positions[self.resolve(name)][0], self.frame.columns
        is_plain = isinstance(labels[position], str) and labels.is_unique
        return self.frame[labels[position]] if is_plain else self.frame.iloc[:, position]

    def values(self, name: str, rows: Rows = slice(None)) -> Values:
        """The cleaned column, which must not be written to."""
        return columns.take(self._clean(name)[0], rows)

    def missing(self, name: str) -> np.ndarray:
        return columns.missing(self._clean(name)[0])

    def numbers(self, name: str, rows: Rows = slice(None)) -> np.ndarray:
        """The column as numbers, with dates as days; or an error that names it."""
        return columns.as_numbers(name, self.values(name, rows))

    def durations(self, name: str) -> np.ndarray:
        """The column as lengths of time, which dates are not."""
        if isinstance(self.values(name), columns.Dates):
            raise CCModelError(
                f"`{name}` holds dates, but a length of time is needed. Subtract the date of "
                "entry from the date of exit first."
            )
        return self.numbers(name)

    def groups(self, name: str) -> tuple[np.ndarray, list[Note]]:
        """The column as ids: a code per row or -1, and notes."""
        name = self.resolve(name)
        codes, notes = identifiers.group_codes(self.series(name), name)
        return codes, [*self.file_notes(name), *notes]

    def table_notes(self, *weights: str | None) -> list[Note]:
        """What reading noted of the file as a whole, for an analysis with these weights."""
        weighted = self.metadata.weight in map(self.find, filter(None, weights))
        return [n for n in self.file_notes() if not (weighted and n.code == "file-weighted")]

    def file_notes(self, name: str | None = None) -> list[Note]:
        """What reading the file noted of one column, or of the file as a whole."""
        return [note for note in self.metadata.notes if note.column == name]

    def notes(self, *names: str) -> list[Note]:
        """What reading and cleaning noted of these columns."""
        return [note for name in names for note in self._clean(name)[1]]

    def _clean(self, name: str) -> tuple[Values, list[Note]]:
        name = self.resolve(name)
        if name not in self._cleaned:
            codes = self.metadata.codes.get(name)
            values, notes = columns.clean(self.series(name), name, codes)
            self._cleaned[name] = values, [*self.file_notes(name), *notes]
        return self._cleaned[name]


def _own_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, str | os.PathLike):
        from ccmodel.data.files.reader import read_quietly

        return read_quietly(data)
    if type(data).__module__.partition(".")[0] == "polars" and hasattr(data, "lazy"):
        data = _from_polars(data.lazy().collect())
    if not isinstance(data, pd.DataFrame):
        raise CCModelError(
            "`data` must be a pandas or polars data frame, the path of a file or a `cc.Study`, "
            f"not a value of type {type(data).__name__}."
        )
    return data.copy(deep=True)


def _from_polars(table: Any) -> pd.DataFrame:
    """Only an Enum declares an order. A polars Categorical has its levels as they were met."""
    # Arrow has no integers of 128 bits. As text they are still read as numbers, or as ids.
    table = table.cast(
        {n: str for n, dtype in table.schema.items() if str(dtype).endswith("Int128")}
    )
    frame = table.to_pandas()
    for name, dtype in table.schema.items():
        if type(dtype).__name__ == "Categorical":
            frame[name] = frame[name].astype(object)
        elif dtype.is_integer() and table[name].null_count():
            # Floats would merge long ids.
            frame[name] = table[name].to_pandas(use_pyarrow_extension_array=True)
    return frame
