"""Tables and figures, numbered in the order in which they are made, and prose that cites them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ccmodel.common import style
from ccmodel.common.charts import Chart, Picture
from ccmodel.common.tables import Table
from ccmodel.common.wording import stopped, unique
from ccmodel.reporting.document import FigureBlock, Paragraph, Run, TableBlock

Display = TableBlock | FigureBlock
Piece = str | Display


class Numbering:
    """Gives each table and figure its label, and an id that no other part has.

    Where the authors have `chosen` some, that has the label of each, and any other is None.
    """

    def __init__(self, chosen: Mapping[str, str] | None = None) -> None:
        self.chosen = chosen
        self._counts: Counter[str] = Counter()
        self._ids: list[str] = []

    def table(self, name: str, table: Table, *, appendix: bool = False) -> TableBlock | None:
        # A table of how controls were drawn is older than the report, and than its style.
        rows = tuple(replace(row, style=style.current()) for row in table.rows)
        table = replace(table, caption=stopped(table.caption), rows=rows)
        name, label = self._place(name, "Table A" if appendix else "Table ")
        return TableBlock(name, label, table) if label else None

    def figure(self, name: str, chart: Chart | Picture) -> FigureBlock | None:
        name, label = self._place(name, "Figure ")
        return (
            FigureBlock(name, label, replace(chart, caption=stopped(chart.caption)))
            if label
            else None
        )

    def _place(self, name: str, kind: str) -> tuple[str, str]:
        self._ids.append(name := unique(name, self._ids))
        self._counts[kind] += 1
        if self.chosen is None:
            return name, f"{kind}{self._counts[kind]}"
        return name, self.chosen.get(name, "")


def prose(*sentences: str | Iterable[Piece]) -> list[Paragraph]:
    """One paragraph, or none if there is nothing to say. A table or figure reads as its label."""
    runs: list[Run] = []
    for sentence in filter(None, sentences):
        runs += [Run(" ")] if runs else []
        for piece in [sentence] if isinstance(sentence, str) else sentence:
            runs.append(Run(piece) if isinstance(piece, str) else Run(piece.label, target=piece.id))
    return [Paragraph(tuple(runs))] if runs else []


def kept(*displays: Display | None) -> list[Display]:
    return [each for each in displays if each]


def citing(before: str, displays: Iterable[Display | None], after: str = ".") -> list[Piece]:
    """A sentence around `Table 2 and Figure 1`; nothing if there is none to cite."""
    if not (shown := kept(*displays)):
        return []
    shown.sort(key=lambda each: (isinstance(each, FigureBlock), len(each.label), each.label))
    cited: list[Piece] = [piece for each in shown for piece in (", ", each)][1:]
    if len(shown) > 1:
        cited[-2] = " and "
    return [*filter(None, [before]), *cited, after]
