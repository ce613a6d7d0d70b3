"""What a further analysis's table or figure needs to stand alone in a paper."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ccmodel.common.charts import Chart, Curve, Forest
from ccmodel.common.tables import Table

Shown = TypeVar("Shown", bound=Table | Chart)
_SHORT = {
    "AIC": "Akaike's information criterion",
    "CI": "confidence interval",
    "df": "degrees of freedom",
    "OR": "odds ratio",
    "POR": "prevalence odds ratio",
    "PR": "prevalence ratio",
    "RI": "relative incidence",
    "SE": "standard error",
}


def with_key(table: Table, own: Mapping[str, str]) -> Table:
    """The table, with the abbreviations of its headings spelt out. `own` has further ones."""
    words = set(re.findall(r"\w+", " ".join(f"{c.group} {c.text}" for c in table.columns)))
    said = " ".join(table.remarks)
    key = [
        f"{short}, {meaning}"
        for short, meaning in sorted({**_SHORT, **own}.items(), key=lambda x: x[0].casefold())
        if short in words and f"{short}, {meaning}" not in said
    ]
    return replace(
        table,
        columns=tuple(replace(c, text="P value") if c.text == "P" else c for c in table.columns),
        remarks=(*table.remarks, *([f"{'; '.join(key)}."] if key else [])),
    )


def with_remarks(shown: Shown, remarks: Iterable[str]) -> Shown:
    """The table or the chart, with sentences that must go wherever it goes."""
    text = " ".join(remarks)
    if not text:
        return shown
    if isinstance(shown, Table):
        return replace(shown, remarks=(*shown.remarks, text))
    return replace(shown, caption=f"{shown.caption.removesuffix('.')}. {text}")


def with_legend(chart: Chart) -> Chart:
    """A plot that says what its lines and its axis are."""
    if isinstance(chart, Curve):
        return replace(chart, y_axis=_on_log_scale(chart.y_axis))
    if not isinstance(chart, Forest):
        return chart
    caption = chart.caption
    if (level := re.search(r"([\d.]+%) CI", chart.column)) and "confidence" not in caption:
        caption = f"{caption.removesuffix('.')}. Lines are {level[1]} confidence intervals."
    return replace(chart, caption=caption, axis=_on_log_scale(chart.axis))


def _on_log_scale(axis: str) -> str:
    return axis if "log scale" in axis else f"{axis} (log scale)"
