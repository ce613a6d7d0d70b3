"""Stata, SPSS and SAS files."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.data.files import limits
from ccmodel.data.files.clocks import clock_of, period_notes
from ccmodel.data.files.damage import parsing
from ccmodel.data.files.options import WRONG_ENCODING, Options
from ccmodel.data.files.repeated_text import check_stata
from ccmodel.data.files.sav_scan import portable_weight, scan_dictionary
from ccmodel.data.files.transport import one_member
from ccmodel.data.files.typed import clean
from ccmodel.data.metadata import Metadata
from ccmodel.data.values import trim

_PROGRAMS: dict[str, Literal["stata", "spss", "sas"]] = {
    "dta": "stata",
    "sav": "spss",
    "por": "spss",
    "sas7bdat": "sas",
    "xport": "sas",
}


def read_statistical(file: Path, kind: str, options: Options) -> tuple[pd.DataFrame, Metadata]:
    """A Stata, SPSS or SAS file. The library makes declared missing values missing."""
    settings = {"encoding": _iconv_name(options.encoding)} if options.encoding else {}
    notes: list[Note] = []
    if kind == "xport":
        with one_member(file, options.sheet) as (member, notes):
            frame, about, weight = _load(member, kind, settings)
    else:
        frame, about, weight = _load(file, kind, settings)
    value_labels = dict(about.variable_value_labels)
    if kind == "sas7bdat":
        value_labels, notes = _catalogue(file, about.variable_to_label, settings)
    labels = {name: trim(text) for name, text in about.column_names_to_labels.items() if text}
    clocks = {}
    for name in frame:
        display = about.original_variable_types.get(name) or ""
        notes += period_notes(name, display)
        if clock := clock_of(_PROGRAMS[kind], display):
            clocks[name] = clock
        if about.readstat_variable_types.get(name) == "float":
            frame[name] = frame[name].astype(np.float32)
    if weight in frame and not (frame[weight] == 1).all():
        notes.append(_weight_note(weight, frame[weight].dropna()))
    frame, found = clean(frame, value_labels, options, clocks)
    if kind == "dta" and not options.encoding:
        notes += _old_stata_encoding(file, frame, labels)
    return frame, replace(found, labels=labels, notes=(*notes, *found.notes), weight=weight)


def _load(file: Path, kind: str, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, Any, str]:
    """The numbers and texts as they are stored, the library's metadata, and the weight's name."""
    import pyreadstat

    load = getattr(pyreadstat, f"read_{kind}")
    with parsing():
        place = scan_dictionary(file) if kind == "sav" else None
        try:
            _, about = load(str(file), metadataonly=True, **settings)
            limits.check_shape(about.number_rows or 0, about.number_columns)
            if kind == "dta":
                check_stata(file, about.number_rows)
            frame, about = load(str(file), disable_datetime_conversion=True, **settings)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if (
                isinstance(error, UnicodeError)
                or "encod" in str(error)
                or "character" in str(error)
            ):
                raise CCModelError(WRONG_ENCODING) from error
            raise
    if place is None:
        return frame, about, portable_weight(file) if kind == "por" else ""
    numeric = [name for name in frame if about.readstat_variable_types[name] != "string"]
    return frame, about, numeric[place]


def _weight_note(name: str, weights: pd.Series) -> Note:
    remedy = f'If it counts people, give `weights="{name}"`, or `counts` in `cc.prevalence`.'
    if (weights != weights.round()).any():
        remedy = f'It holds fractions, so only `cc.prevalence` can take it, as `weights="{name}"`.'
    fact = (
        f"The file was saved with WEIGHT BY `{name}` on, so SPSS weights each row by it. Here each "
        "row counts once."
    )
    return advice_note("file-weighted", fact, remedy, serious=True)


def _catalogue(
    file: Path, formats: Mapping[str, str], settings: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Note]]:
    """SAS keeps value labels in a second file, beside the data."""
    import pyreadstat

    beside = (file.with_suffix(".sas7bcat"), file.with_name("formats.sas7bcat"))
    catalogue = next((path for path in beside if path.is_file()), None)
    if catalogue is None:
        return {}, []
    try:
        sets = pyreadstat.read_sas7bcat(str(catalogue), **settings)[1].value_labels
    except (UnicodeError, pyreadstat.ReadstatError):
        message = f"`{catalogue.name}` cannot be read, so labelled codes were read as numbers."
        return {}, [Note("sas-catalogue", message, serious=True)]
    labels = {name: sets[form] for name, form in formats.items() if form in sets}
    message = f"Value labels were taken from `{catalogue.name}`."
    return labels, [Note("sas-catalogue", message)] if labels else []


def _iconv_name(encoding: str) -> str:
    name = codecs.lookup(encoding).name.upper().replace("_", "-")
    return name.replace("ISO8859", "ISO-8859").removesuffix("-SIG")


def _old_stata_encoding(file: Path, frame: pd.DataFrame, labels: Mapping[str, str]) -> list[Note]:
    """Before version 14 (format 118), Stata did not record an encoding."""
    with file.open("rb") as stream:
        start = stream.read(40)
    if start.startswith(b"<") and b"<release>117" not in start:
        return []
    texts = list(labels.values())
    for _, column in frame.select_dtypes(exclude=["number", "datetime"]).items():
        texts += [value for value in column.unique() if isinstance(value, str)]
    example = next((text for text in texts if not text.isascii()), None)
    if example is None:
        return []
    fact = (
        "This Stata format does not record its encoding. It was guessed to be `cp1252`, which "
        f"gives text such as `{example[:30]}`."
    )
    remedy = "If that is wrong, set the `encoding` option."
    return [advice_note("encoding-guessed", fact, remedy)]
