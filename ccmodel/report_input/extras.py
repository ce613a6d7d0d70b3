"""The authors' own tables and figures, as a report holds them."""

from __future__ import annotations

import io
import math
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.charts import Picture
from ccmodel.common.errors import CCModelError
from ccmodel.common.quantities import Cell, Number, significant
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import unique
from ccmodel.data.dataset import Dataset

IMAGES = (".png", ".jpg", ".jpeg")
_MOST_CELLS, _MOST_DECIMALS, _MOST_PIXELS = 20_000, 4, 50_000_000
_INCHES = 6.6


def read_extras(extras: Any) -> dict[str, Table | Picture]:
    """By a name that is made from the caption, and that no part of ours has."""
    if extras is None:
        return {}
    if not isinstance(extras, Mapping) or not all(isinstance(k, str) and k.strip() for k in extras):
        raise CCModelError(
            '`extras` maps each caption to a data frame or a matplotlib figure, as in {"Cases by '
            'date of onset": figure}.'
        )
    found: dict[str, Table | Picture] = {}
    for caption, given in extras.items():
        words = re.findall(r"[a-z0-9]+", caption.casefold())[:8]
        name = unique("-".join(["extra", *words]), found)
        found[name] = _extra(caption.strip(), given)
    return found


def _extra(caption: str, given: Any) -> Table | Picture:
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in IMAGES:
        return _picture(caption, _image(Path(given).expanduser()))
    if "matplotlib" in sys.modules:
        from matplotlib.figure import Figure

        if isinstance(figure := getattr(given, "figure", given), Figure):
            return _picture(caption, figure)
    if isinstance(given, pd.Series):
        given = given.to_frame()
    try:
        return _table(caption, Dataset(given).frame)
    except CCModelError as error:
        raise CCModelError(
            f"The extra “{caption}” must be a data frame, a matplotlib figure, or the path of a "
            f"data file or a PNG or JPEG image. {error}"
        ) from None


def _table(caption: str, frame: pd.DataFrame) -> Table:
    if not 0 < frame.size <= _MOST_CELLS:
        raise CCModelError(f"It has {frame.size:,} cells, and a table takes 1 to {_MOST_CELLS:,}.")
    named = any(name is not None for name in frame.index.names)
    heads, cells = [], []
    # An index of words or of named values is part of the table; mere row numbers are not.
    if named or frame.index.dtype.kind not in "iu":
        index = frame.index.to_frame()
        for k, name in enumerate(frame.index.names):
            heads.append(Heading("" if name is None else str(name), numeric=False))
            cells.append([_text(value) for value in index.iloc[:, k]])
    for k, name in enumerate(frame.columns):
        *group, own = name if isinstance(name, tuple) else (name,)
        column = frame.iloc[:, k]
        is_number = column.dtype.kind in "iuf"
        heads.append(Heading(str(own), ", ".join(filter(None, map(str, group))), is_number))
        cells.append(_numbers(column) if is_number else [_text(value) for value in column])
    return Table(caption, tuple(heads), tuple(map(Row, zip(*cells, strict=True))))


def _text(value: Any) -> Cell:
    if pd.isna(value) is True:
        return ""
    is_day = isinstance(value, pd.Timestamp) and value == value.normalize()
    return str(value.date() if is_day else value)


def _numbers(column: pd.Series) -> list[Cell]:
    """With the decimals that the author has rounded to, or else three significant digits."""
    values = column.to_numpy(float, na_value=math.nan)
    finite = values[np.isfinite(values)]
    years = bool(len(finite)) and finite.min() > 1800 and finite.max() < 2200
    for places in range(_MOST_DECIMALS + 1):
        if np.allclose(finite, finite.round(places), rtol=1e-12, atol=0):
            return [Number(x, places, grouped=not years) for x in values.tolist()]
    return [significant(x) for x in values.tolist()]


def _image(path: Path) -> Any:
    from matplotlib.figure import Figure
    from PIL import Image

    try:
        with Image.open(path, formats=("PNG", "JPEG")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise ValueError(f"It has more than {_MOST_PIXELS:,} pixels")
            pixels = np.asarray(image.convert("RGBA"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise CCModelError(f"The image `{path}` cannot be used: {error}.") from error
    scale = _INCHES / max(pixels.shape[:2])
    figure = Figure(figsize=(pixels.shape[1] * scale, pixels.shape[0] * scale))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    return figure


def _picture(caption: str, figure: Any) -> Picture:
    from PIL import Image

    from ccmodel.common.figures.paint import DPI, saved

    try:
        files = {kind: saved(figure, kind, bbox_inches="tight") for kind in ("png", "pdf", "svg")}
    except Exception as error:
        raise CCModelError(f"matplotlib cannot draw the extra “{caption}”: {error}") from error
    wide, tall = Image.open(io.BytesIO(files["png"])).size
    return Picture(caption, 72 * wide / DPI, 72 * tall / DPI, files)
