"""The figures of a report, to hold a manuscript against.

The report is read as a manuscript would be, so that the two name their figures alike. Those in its
tables then get their unrounded values.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ccmodel.common.charts import Chart, FlowChart, Forest, Picture
from ccmodel.common.quantities import Cell, Limited, Number, PValue, Ratio, Share
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import Figure
from ccmodel.manuscript.paper import Block, Grid, Paper, Part, Text, tidy
from ccmodel.manuscript.printed import Printed
from ccmodel.reporting import document as doc


def _grid(block: doc.TableBlock, values: dict[Text, Cell]) -> Grid:
    table = block.table
    heads = ([x.group for x in table.columns], [x.text for x in table.columns])
    rows = [[Text(tidy(text), "cell") for text in head] for head in heads if any(head)]
    for row in table.rows:
        rows.append([Text(tidy(cell), "cell") for cell in row.cells])
        values.update(zip(rows[-1], row.values, strict=True))
    notes = [Text(tidy(x), "note", part=Part.RESULTS) for x in (*table.remarks, *table.footnotes)]
    return Grid(rows, Text(tidy(f"{block.label}. {table.caption}"), "caption"), notes)


def _in_chart(chart: Chart | Picture) -> Iterator[Text]:
    """A flow's counts, and a plot's ratios, worded so that they are read as such."""
    if isinstance(chart, FlowChart):
        for stage in (*chart.trunk, *chart.stages):
            lost = tuple(map(sum, zip(*(counts for _, counts in stage.losses), strict=False)))
            for label, counts in (*stage.losses, ("Excluded", lost), (stage.label, stage.counts)):
                yield from (Text(f"{label}: n = {count:.0f}") for count in (*counts, sum(counts)))
    elif isinstance(chart, Forest):
        yield from (Text(tidy(f"{x.label}: {chart.column} {x.text}")) for x in chart.rows if x.text)


def _blocks(document: doc.Document, values: dict[Text, Cell]) -> Iterator[Block]:
    """The authors' own text is no result, and may be as stale as the manuscript."""
    for block in document.walk():
        if isinstance(block, doc.TableBlock):
            yield _grid(block, values)
        elif isinstance(block, doc.FigureBlock):
            yield Text(tidy(block.chart.caption), part=Part.RESULTS)
            yield from _in_chart(block.chart)
        elif isinstance(block, doc.Paragraph | doc.ItemList):
            own = [block] if isinstance(block, doc.Paragraph) else block.items
            yield from (Text(tidy(x.text), part=Part.RESULTS) for x in own if not x.is_authors)


def _exact(value: float) -> Printed:
    return Printed(value, 1e-12 * abs(value) if math.isfinite(value) else 0)


def figures_of(document: doc.Document) -> list[Figure]:
    values: dict[Text, Cell] = {}
    figures = Facts.of(Paper(list(_blocks(document, values)))).figures
    for figure in figures:
        match values.get(figure.source):
            case Limited() as own if figure.low:
                figure.estimate, figure.low, figure.high = map(_exact, own.values)
            case Share(part, total) if figure.kind == "percentage" and total:
                figure.estimate, figure.total = _exact(100 * part / total), round(total)
            case PValue(value) | Ratio(value) | Number(value):
                figure.estimate = _exact(value)
    return figures
