"""Tables and figures, numbered in the order in which they are made, and prose that cites them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ccmodel.common.charts import Chart
from ccmodel.common.tables import Table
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
        table = replace(table, caption=_stopped(table.caption))
        return TableBlock(self._id(name), self._label("Table A" if appendix else "Table "), table)

    def figure(self, name: str, chart: Chart) -> FigureBlock:
        chart = replace(chart, caption=_stopped(chart.caption))
        return FigureBlock(self._id(name), self._label("Figure "), chart)

    def _id(self, name: str) -> str:
        self._ids.append(unique(name, self._ids))
        return self._ids[-1]

    def _label(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{kind}{self._counts[kind]}"


def _stopped(caption: str) -> str:
    return caption if caption.endswith(".") else f"{caption}."


def prose(*sentences: str | Iterable[Piece]) -> list[Paragraph]:
    """One paragraph, or none if there is nothing to say. A table or figure reads as its label."""
    runs: list[Run] = []
    for sentence in filter(None, sentences):
        runs += [Run(" ")] if runs else []
        for piece in [sentence] if isinstance(sentence, str) else sentence:
            runs.append(Run(piece) if isinstance(piece, str) else Run(piece.label, target=piece.id))
    return [Paragraph(tuple(runs))] if runs else []


def citing(text: str, *displays: Display | None) -> list[Piece]:
    """The text, with `(Table 2; Figure 1)` before its last full stop."""
    cited = [piece for each in displays if each for piece in ("; ", each)][1:]
    if not text or not cited:
        return [text] if text else []
    body = text.removesuffix(".")
    if body.endswith(")"):
        return [f"{body[:-1]}; ", *cited, ")."]
    return [f"{body} (", *cited, ")."]
