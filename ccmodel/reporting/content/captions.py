"""What a further analysis's table or figure needs to stand alone in a paper."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ccmodel.common.charts import Chart
from ccmodel.common.tables import Table
from ccmodel.common.wording import stopped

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
    if table.is_keyed:
        return table
    key = [
        f"{short}, {meaning}"
        for short, meaning in sorted({**_SHORT, **own}.items(), key=lambda x: x[0].casefold())
        if short in words
    ]
    return table.remarking(f"{'; '.join(key)}." if key else "")


def with_remarks(shown: Shown, remarks: Iterable[str]) -> Shown:
    """The table or the chart, with sentences that must go wherever it goes."""
    if not (text := " ".join(remarks)):
        return shown
    if isinstance(shown, Table):
        return replace(shown, remarks=(*shown.remarks, text))
    return replace(shown, caption=f"{stopped(shown.caption)} {text}")
