"""`ManuscriptReview`: what `cc.review` returns for a file."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import pandas as pd

from ccmodel.common.display import Block, Printable
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import plural
from ccmodel.manuscript.facts import place
from ccmodel.manuscript.figure import Figure, Status
from ccmodel.manuscript.review import Reviewed
from ccmodel.reporting import document as doc
from ccmodel.reporting.content.checklist import caption
from ccmodel.reporting.finished import NOTHING_FOUND
from ccmodel.reporting.render import html
from ccmodel.reporting.render.files import FilePath, destination, store
from ccmodel.reporting.render.single_parts import TABLE_FILES, save_checklist
from ccmodel.reporting.reviews.marked import Marked
from ccmodel.strobe.checklist import CREDIT

_NOT_FOUND = "Not found"
_LIMITS = (
    "Passages were found by their words, so read each one. An item that was not found may still "
    "be there, or may not apply."
)
_VALUES = ("estimate", "conf_low", "conf_high")
_COLUMNS = ("kind", "text", "where", "page", *_VALUES, "status", "expected", "note")


def _row(figure: Figure) -> tuple[object, ...]:
    values = (x.value if x else math.nan for x in (figure.estimate, figure.low, figure.high))
    remark = (said.expected, said.reason) if (said := figure.remark) else ("", "")
    return figure.kind, figure.text, figure.where, figure.page, *values, figure.status, *remark


@dataclass(frozen=True, eq=False, repr=False)
class ManuscriptReview(Printable):
    """Where each item of STROBE is, each figure that was read, and `findings` on them."""

    _reviewed: Reviewed

    @property
    def findings(self) -> tuple[Note, ...]:
        """Each has a `code`, and a `message` that quotes the figure or the passage."""
        return self._reviewed.findings

    def to_frame(self) -> pd.DataFrame:
        """A row per `item`: its `status` (`located` or `not-found`), `where`, `page`, `passage`."""
        rows = (
            {
                "item": item.number,
                "status": "located" if found else "not-found",
                "where": place(found.source) if found else "",
                "advice": "" if found else "Look for it yourself, or say that it does not apply.",
                "topic": item.topic,
                "needs": item.needs,
                "page": found.page if found else None,
                "passage": found.text if found else "",
            }
            for item, found in self._reviewed.passages.items()
        )
        return pd.DataFrame(rows).astype({"page": "Int64"})

    def numbers(self) -> pd.DataFrame:
        """A row per figure: its `kind`, its `text` as printed, `where` it is, and its `status`.

        One that is `consistent` passed every check that could be made, and at least one. For one
        that is `inconsistent`, `expected` has what follows from the others, and `note` says why.
        """
        frame = pd.DataFrame(map(_row, self._reviewed.figures), columns=list(_COLUMNS))
        return frame.astype({"page": "Int64", **dict.fromkeys(_VALUES, float)})

    def save(self, path: FilePath) -> Path:
        """Write the checklist for a journal as .docx, .pdf, .xlsx, .csv, .md or .tex.

        A .html file has the findings too, and the manuscript with its passages and doubts marked.
        """
        target, manuscript = destination(path, TABLE_FILES), self._reviewed.path
        if target.exists() and manuscript.exists() and target.samefile(manuscript):
            raise CCModelError(f"`{target}` is the manuscript itself. Choose another name.")
        block = doc.TableBlock("checklist", "", self._checklist(passages=True))
        if target.suffix.lower() != ".html":
            return save_checklist(block, target, self._title)
        messages = tuple(doc.Paragraph.of(finding.message) for finding in self.findings)
        found = doc.ItemList(messages) if messages else doc.Paragraph.of(NOTHING_FOUND)
        sections = (
            doc.Section("findings", "Findings", (doc.Paragraph.of(self._tally()), found)),
            doc.Section("items", "Checklist", (block,)),
        )
        document = doc.Document("Review of a manuscript", sections, self._title)
        page = html.render(
            document, html.Look(), template="manuscript.html", marked=Marked(self._reviewed)
        )
        return store(target, page.encode())

    @property
    def _title(self) -> str:
        return next(iter(self._reviewed.paper.titles), self._reviewed.path.name)

    def _tally(self) -> str:
        figures, passages = self._reviewed.figures, self._reviewed.passages
        counts = Counter(figure.status for figure in figures)
        statuses = ", ".join(f"{counts[x]:,} {x}" for x in get_args(Status))
        located = sum(map(bool, passages.values()))
        return (
            f"{plural(len(figures), 'figure')} and "
            f"{plural(len(self._reviewed.paper.grids), 'table')} were read: {statuses}. A passage "
            f"was found for {located} of {len(passages)} items."
        )

    def _checklist(self, *, passages: bool) -> Table:
        has_pages, rows = self._reviewed.paper.has_pages, []
        for item, found in self._reviewed.passages.items():
            cells = {"Item": item.number, "Topic": item.topic}
            cells |= {"What to report": item.needs} if passages else {}
            cells |= {"Page": str(found.page or "") if found else ""} if has_pages else {}
            cells["Where"] = place(found.source) if found else _NOT_FOUND
            cells |= {"Passage": _shortened(found.text) if found else ""} if passages else {}
            rows.append(Row(tuple(cells.values())))
        no_pages = "The file records no pages. For those, review it as a PDF."
        return Table(
            caption(self._reviewed.design),
            tuple(Heading(name, numeric=False) for name in cells),
            tuple(rows),
            (_LIMITS, *([] if has_pages else [no_pages]), CREDIT),
        )

    def _blocks(self) -> Sequence[Block]:
        findings = [f"- {finding.message} [{finding.code}]" for finding in self.findings]
        return [
            f"Review of {self._reviewed.path.name}. {self._tally()}",
            "\n".join(["Findings", *(findings or [NOTHING_FOUND])]),
            self._checklist(passages=False),
        ]


def _shortened(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:190].rpartition(' ')[0]} …"
