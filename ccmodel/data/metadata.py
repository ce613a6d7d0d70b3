"""What a file says about its columns, carried in a data frame's `attrs`.

Only plain lists and dictionaries are stored, so that the frame can still be saved as Parquet.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import pandas as pd

from ccmodel.common.notes import Note

# What a final report says of a note that was stored with its fact and its remedy in one.
_STORED_WHOLE = "A remark was recorded when the data file was first read."
_KEY = "ccmodel"


@dataclass(frozen=True)
class Metadata:
    """`labels` are variable labels. `codes` give, for each column whose value labels became
    levels, the code of each level. `notes` tell of repairs; one with a `column` reaches a fit
    only if the fit uses that column. `file` is the name of the file, without its folder.
    `weight` is the column by which the file says that its rows are weighted.
    """

    labels: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    file: str = ""
    weight: str = ""

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Store this on `frame`, and return it."""
        frame.attrs[_KEY] = {
            "labels": dict(self.labels),
            "codes": {name: dict(codes) for name, codes in self.codes.items()},
            "notes": [asdict(note) for note in self.notes],
            "file": self.file,
            "weight": self.weight,
        }
        return frame

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Metadata:
        """What is stored on `frame`, which may be nothing."""
        stored = frame.attrs.get(_KEY, {})
        return cls(
            dict(stored.get("labels", {})),
            {name: dict(codes) for name, codes in stored.get("codes", {}).items()},
            tuple(Note(**{"_record": _STORED_WHOLE, **note}) for note in stored.get("notes", ())),
            stored.get("file", ""),
            stored.get("weight", ""),
        )
