"""Tables and figures, numbered in the order in which they are made, and prose that cites them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ccmodel.common import style
from ccmodel.common.charts import Chart
from ccmodel.common.tables import Table
from ccmodel.common.wording import stopped
from ccmodel.report_input.gather import unique
from ccmodel.reporting.document import FigureBlock, Paragraph, Run, TableBlock

Display = TableBlock | FigureBlock
Piece = str | Display


class Numbering:
    """Gives each table and figure its label, and an id that no other part has."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._ids: list[str] = []

    def table(self, name: str, table: Table, *, appendix: bool = False) -> TableBlock:
        # A table of how controls were drawn is older than the report, and than its style.
        rows = tuple(replace(row, style=style.current()) for row in table.rows)
        table = replace(table, caption=stopped(table.caption), rows=rows)
        return TableBlock(self._id(name), self._label("Table A" if appendix else "Table "), table)

    def figure(self, name: str, chart: Chart) -> FigureBlock:
        chart = replace(chart, caption=stopped(chart.caption))
        return FigureBlock(self._id(name), self._label("Figure "), chart)

    def _id(self, name: str) -> str:
        self._ids.append(unique(name, self._ids))
        return self._ids[-1]

    def _label(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{kind}{self._counts[kind]}"


def prose(*sentences: str | Iterable[Piece]) -> list[Paragraph]:
    """One paragraph, or none if there is nothing to say. A table or figure reads as its label."""
    runs: list[Run] = []
    for sentence in filter(None, sentences):
        runs += [Run(" ")] if runs else []
        for piece in [sentence] if isinstance(sentence, str) else sentence:
            runs.append(Run(piece) if isinstance(piece, str) else Run(piece.label, target=piece.id))
    return [Paragraph(tuple(runs))] if runs else []


def citing(sentence: str, *displays: Display | None) -> list[Piece]:
    """A sentence with `Table 2 and Figure 1` for its `{}`; nothing if there is none to cite."""
    if not (shown := [each for each in displays if each]):
        return []
    before, after = sentence.split("{}")
    cited: list[Piece] = [piece for each in shown for piece in (", ", each)][1:]
    if len(shown) > 1:
        cited[-2] = " and "
    return [*filter(None, [before]), *cited, after]
