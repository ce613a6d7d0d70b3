"""A column of text as its distinct values, so that each is interpreted once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural, quote
from ccmodel.data.files.grid import flags, matching
from ccmodel.data.values import missing_markers

# What the scan of a workbook puts in a cell whose formula was never calculated.
UNCALCULATED = "#UNCALCULATED!"
MOST_LEVELS = 200

_ERRORS = r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|UNCALCULATED!|#{3,})"


@dataclass(frozen=True)
class Cells:
    """A column as its distinct `values`, and each row's `index` in them; -1 where missing."""

    values: Any
    index: np.ndarray

    @classmethod
    def of(cls, cells: Any) -> Cells:
        """From an Arrow array of text."""
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        encoded = cells.dictionary_encode()
        index = encoded.indices.fill_null(-1) if encoded.null_count else encoded.indices
        return cls(encoded.dictionary, index.to_numpy())

    @cached_property
    def counts(self) -> np.ndarray:
        """The rows of each value."""
        return np.bincount(self.index + 1, minlength=len(self.values) + 1)[1:]

    def without(self, mask: np.ndarray) -> tuple[Cells, int]:
        """The column with these values missing, and how many rows held them."""
        if not mask.any():
            return self, 0
        places = np.append(np.where(mask, -1, np.cumsum(~mask) - 1), -1).astype(np.int32)
        return Cells(self.values.filter(~mask), places[self.index]), int(self.counts[mask].sum())

    def spread(self, meanings: np.ndarray, missing: Any) -> np.ndarray:
        """Each row's meaning, given that of each value."""
        return np.append(meanings, missing)[self.index]

    def text(self) -> pd.Series:
        """The column as it is spelt."""
        return self.values.take(pa.array(self.index, mask=self.index < 0)).to_pandas()


def present(name: str, column: Any) -> tuple[Cells, list[Note]]:
    """The column with the usual marks for missing, and a spreadsheet's errors, made missing."""
    cells = Cells.of(column)
    markers = missing_markers(cells.values.to_pylist() if len(cells.values) <= MOST_LEVELS else ())
    marked = flags(pc.is_in(pc.ascii_lower(cells.values), pa.array(sorted(markers))))
    notes = _possible_levels(name, cells.values, marked)
    cells, _ = cells.without(marked)
    if not pc.any(pc.starts_with(cells.values, "#")).as_py():
        return cells, notes
    errors = matching(cells.values, _ERRORS)
    found = cells.values.filter(errors).to_pylist()
    cells, count = cells.without(errors)
    if count:
        what = f"spreadsheet errors ({quote(found, 3)})"
        remedy = "Correct them in the spreadsheet."
        if UNCALCULATED in found:
            what = "formulas with no stored result"
            remedy = "Open the workbook in a spreadsheet program and save it again."
        fact = f"In `{name}`, {what} were read as missing ({plural(count, 'cell')})."
        notes.append(advice_note("error-cells", fact, remedy, serious=True, column=name))
    return cells, notes


def _possible_levels(name: str, values: Any, marked: np.ndarray) -> list[Note]:
    """Marks that may be levels: Namibia among countries, sodium, or a null genotype."""
    if not marked.any() or marked.all() or len(values) > MOST_LEVELS:
        return []
    others = values.filter(~marked)
    if matching(others, "[^A-Za-z]*[0-9][^A-Za-z]*").any():
        return []
    codes = len(others) > 2 and matching(others, "[A-Z]{2}").all()
    doubtful = {"Na", "Nan", "Null", "null", *(["NA"] if codes else [])}
    found = [mark for mark in values.filter(marked).to_pylist() if mark in doubtful]
    if not found:
        return []
    fact = f"In `{name}`, {quote(found, last='or')} was read as missing."
    remedy = f"If it is a level like {quote(others.to_pylist()[:2])}, spell it another way."
    return [advice_note("na-level", fact, remedy, column=name)]
