"""R's data files: one object from `saveRDS`, or several from `save`."""

from __future__ import annotations

import re
import zoneinfo
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import parse_data

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.data.files import limits
from ccmodel.data.files.choice import choose
from ccmodel.data.files.clocks import DAY, Clock
from ccmodel.data.files.damage import DamageError, parsing
from ccmodel.data.files.header import distinct_names
from ccmodel.data.files.options import Options
from ccmodel.data.files.r_objects import Object
from ccmodel.data.files.typed import clean
from ccmodel.data.metadata import Metadata
from ccmodel.data.values import trim

_ALONE = 'In R, save the table alone: `saveRDS(as.data.frame(x), "study.rds")`.'
_SAVED = re.compile(rb"RD[XA][23]\r?\n")


def read_r(data: bytes, options: Options) -> tuple[pd.DataFrame, Metadata]:
    """The data frame in the unpacked bytes of an R file."""
    frames = _frames(data, options.encoding)
    if not frames:
        raise CCModelError(f"It is an R data file, but holds no data frame. {_ALONE}")
    shapes = {name: (1 + _rows(frame), len(frame.items())) for name, frame in frames.items()}
    name, notes = choose(shapes, options.sheet, "data frame")
    rows, width = shapes[name][0] - 1, shapes[name][1]
    limits.check_shape(rows, width)
    table = _Table(rows, notes)
    table.fill(frames[name])
    frame, found = clean(pd.DataFrame(table.columns), table.value_labels, options, table.clocks)
    return frame, replace(found, labels=table.labels, notes=(*table.notes, *found.notes))


def _frames(data: bytes, encoding: str | None) -> dict[str, Object]:
    saved = _SAVED.match(data)
    body = data[saved.end() :] if saved else data
    limits.check_objects(_objects(body))
    try:
        with parsing():
            parsed = parse_data(body, expand_altrep=False, extension=".rds")
    except (NotImplementedError, DamageError) as error:
        raise CCModelError(
            "It is an R data file, but holds objects that cannot be read here, such as a fitted "
            f"model, or else it is incomplete. {_ALONE}"
        ) from error
    top = Object(parsed.object, encoding or parsed.extra.encoding or "utf-8")
    return dict(_within(top.pairs() if saved else [("", top)]))


def _objects(body: bytes) -> int:
    """Roughly how many objects the parser would make, each of which takes some 500 bytes."""
    if body.startswith(b"A"):
        return body.count(b"\n") // 2
    texts = (b"\0\4\0\t", b"\0\0\x80\t", b"\0\0\x40\t", b"\0\0\0\t\xff\xff\xff\xff", b"\0\0\0\xfe")
    short = (
        bytes([0, 0, 0, kind, 0, 0, 0, size]) for kind in b"\x0a\x0d\x0e\x10\x13" for size in (0, 1)
    )
    return sum(map(body.count, (*texts, *short)))


def _within(objects: Iterable[tuple[str, Object]]) -> Iterator[tuple[str, Object]]:
    """The data frames among the objects and in plain lists, but not those inside a model."""
    for name, each in objects:
        if "data.frame" in each.attribute("class"):
            yield name or "1", each
        elif not each.attribute("class"):
            yield from _within(
                (f"{name}${own or number}".lstrip("$"), part)
                for number, (own, part) in enumerate(each.items(), 1)
            )


def _rows(frame: Object) -> int:
    """R stores the row names 1 to n as NA and n, or -n."""
    names = frame.attributes.get("row.names")
    if names is None:
        return 0
    pair = frame.attribute("row.names") if len(names) == 2 else [0]
    return abs(int(pair[1])) if pair[0] != pair[0] else len(names)


@dataclass
class _Table:
    """The columns of a data frame, and what their attributes say of them."""

    rows: int
    notes: list[Note]
    columns: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    clocks: dict[str, Clock] = field(default_factory=dict)

    def fill(self, frame: Object) -> None:
        items = frame.items()
        names, notes = distinct_names({j: name for j, (name, _) in enumerate(items)})
        self.notes += notes
        # The package foreign keeps variable labels on the frame; haven and Hmisc on each column.
        shared = frame.attribute("variable.labels") or frame.attribute("var.labels")
        for j, (name, (_, column)) in enumerate(zip(names, items, strict=True)):
            values = column.vector() if len(column) == self.rows else None
            if values is None:
                message = f"`{name}` was left out, as it does not hold one plain value in each row."
                self.notes.append(Note("column-skipped", message, serious=True))
                continue
            self.columns[name] = self._typed(name, column, values)
            label = column.attribute("label") or (shared[j:] if len(shared) == len(items) else [])
            if label and isinstance(label[0], str) and trim(label[0]):
                self.labels[name] = trim(label[0])
        own = frame.attribute("row.names")
        if any(isinstance(text, str) and not text[:1].isdigit() for text in own):
            self.columns.setdefault("row_names", own)

    def _typed(self, name: str, column: Object, values: np.ndarray) -> Any:
        classes = column.attribute("class")
        if "factor" in classes:
            recode, levels = pd.factorize(np.array(column.attribute("levels"), object))
            with parsing():
                codes = np.append(-1, recode)[np.nan_to_num(values).astype(int)]
            return pd.Categorical.from_codes(codes, levels.tolist(), ordered="ordered" in classes)
        if "integer64" in classes:
            whole = values.view(np.int64)
            return pd.Series(whole.astype(object)).mask(whole == np.iinfo(np.int64).min, None)
        if column.logical:
            absent = np.isnan(values)
            return pd.arrays.BooleanArray(values == 1, absent) if absent.any() else values == 1
        if values.dtype != object:
            values = np.where(np.isnan(values), np.nan, values)  # R's NA is a signalling NaN.
            self._time(name, column, classes)
        for key in ("labels", "value.labels"):
            if codes := column.attribute(key):
                texts = column.attributes[key].attribute("names")
                self.value_labels[name] = dict(zip(codes, texts, strict=False))
        series = pd.Series(values)
        declared = series.isin(column.attribute("na_values"))
        if bounds := column.attribute("na_range"):
            declared |= series.between(*bounds)
        return series.mask(declared)

    def _time(self, name: str, column: Object, classes: list[str]) -> None:
        if "Date" in classes:
            self.clocks[name] = Clock("date", "1970-01-01", DAY)
        elif "POSIXct" in classes:
            zone = next(iter(column.attribute("tzone")), "")
            if zone not in {"UTC", *zoneinfo.available_timezones()}:
                zone = "UTC"
                message = (
                    f"`{name}` records no known time zone, so its times were read in UTC. R shows "
                    "them in the computer's zone, where some may fall on another day."
                )
                self.notes.append(Note("dates-zones", message, column=name))
            self.clocks[name] = Clock("moment", "1970-01-01", 1, zone)
        elif "difftime" in classes and (units := column.attribute("units")):
            message = f"`{name}` holds lengths of time, as numbers of {units[0]}."
            self.notes.append(Note("durations", message, column=name))
