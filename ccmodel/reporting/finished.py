"""What `report` and `review` return."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ccmodel.common.display import Block, Printable, as_text
from ccmodel.common.errors import CCModelError, warn
from ccmodel.common.notes import Note
from ccmodel.common.public import Public
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import plural, suggest
from ccmodel.data.study_design import StudyDesign
from ccmodel.reporting import document as doc
from ccmodel.reporting.content import checklist
from ccmodel.reporting.markup import with_code
from ccmodel.reporting.render import html
from ccmodel.reporting.render.files import FilePath, destination
from ccmodel.reporting.render.pdf import NoRendererError, page_numbers
from ccmodel.reporting.render.single_parts import (
    TABLE_FILES,
    ReportFigure,
    ReportTable,
    save_checklist,
)
from ccmodel.reporting.render.write import EXTENSIONS, write
from ccmodel.strobe.checklist import CREDIT, Item
from ccmodel.strobe.coverage import STATUSES, Coverage
from ccmodel.strobe.statsmodels_fits import UNKNOWABLE

NOTHING_FOUND = "None of the review's rules found anything."


class _NoSuchPart(CCModelError, KeyError):
    __str__ = CCModelError.__str__


class _Parts(dict):  # type: ignore[type-arg]
    def __missing__(self, name: object) -> None:
        raise _NoSuchPart(f"The report has no `{name}` here. {suggest(str(name), self)}")

    def __repr__(self) -> str:
        return as_text(["\n".join(f"- {name}: {part.caption}" for name, part in self.items())])


@dataclass(frozen=True, eq=False, repr=False)
class Report(Public[doc.Document]):
    """A finished report. It holds no participant's data. Made by `cc.report`."""

    _document: doc.Document
    _coverage: Mapping[Item, Coverage]
    _design: StudyDesign
    _templates: FilePath | None
    _css: FilePath | None

    @property
    def _record(self) -> doc.Document:  # type: ignore[override]
        return self._document

    @property
    def tables(self) -> Mapping[str, ReportTable]:
        """Each table by name, such as `characteristics`, `estimates` or `modification`."""
        document = self._document
        return _Parts(
            (block.id, ReportTable(doc.detach(block, document, {}), document.paper))
            for block in document.walk()
            if isinstance(block, doc.TableBlock)
        )

    @property
    def figures(self) -> Mapping[str, ReportFigure]:
        """Each figure by name, such as `flow`, `forest` or `curve`."""
        blocks = self._document.walk()
        return _Parts((b.id, ReportFigure(b)) for b in blocks if isinstance(b, doc.FigureBlock))

    def save(self, path: FilePath) -> Path:
        """Write a .html, .pdf or .docx file, or every table as one .xlsx file; return its path."""
        return write(self._document, path, templates=self._templates, css=self._css)

    def save_checklist(self, path: FilePath) -> Path:
        """Write the checklist alone, with the pages of this report's PDF, and return its path.

        It may be a .pdf, .docx, .html, .xlsx, .csv, .md or .tex file.
        """
        target, document = destination(path, TABLE_FILES), self._document
        try:
            pages = page_numbers(document, html.Look.of(self._templates, self._css))
        except NoRendererError as error:
            if target.suffix.lower() == ".pdf":
                raise
            warn(f"The checklist has no page numbers, as they are those of the PDF. {error}")
            pages = {}
        block = checklist.table(self._coverage, self._design, document, advice=False)
        block = doc.detach(block, document, pages | {"title": 1} if pages else {})
        return save_checklist(block, target, document.title, document.paper)

    def __repr__(self) -> str:
        document = self._document
        marks = sum(isinstance(block, doc.Missing) for block in document.walk())
        state = f"\nA draft, with {plural(marks, 'passage')} still to write." if marks else ""
        advice = 'Write it with .save("report.pdf"), or as .html or .docx.'
        parts = (f"Tables\n{self.tables!r}", f"Figures\n{self.figures!r}")
        return "\n\n".join((as_text([f"Report: {document.title}{state}"]), *parts, advice))

    def _repr_html_(self) -> str:
        """In a frame, so that the report's styles and the notebook's stay apart."""
        from html import escape

        page = html.render(self._document, html.Look.of(self._templates, self._css))
        page = page.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (
            f'<div><iframe title="Report" srcdoc="{escape(page)}" sandbox '
            'style="width:100%;height:40em;border:1px solid #ccc"></iframe></div>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class Review(Printable):
    """The STROBE checklist filled in, and `findings`, each with a `code` and a `message`."""

    findings: tuple[Note, ...]
    _coverage: Mapping[Item, Coverage]
    _design: StudyDesign
    _places: Mapping[str, str]

    def to_frame(self) -> pd.DataFrame:
        """A row per `item`: its `topic`, what it `needs`, its `status`, `where` it is, `advice`."""
        return pd.DataFrame(
            {
                "item": item.number,
                "status": found.status,
                "where": "; ".join(self._places[p] for p in found.parts if p in self._places),
                "advice": found.to_do(self._design),
                "topic": item.topic,
                "needs": item.needs,
            }
            for item, found in self._coverage.items()
        )

    def save(self, path: FilePath) -> Path:
        """Write a .html, .pdf or .docx file; or the items alone as .xlsx, .csv, .md or .tex."""
        target = destination(path, TABLE_FILES)
        table = self._table("item", "topic", "status", "where", "advice")
        block = doc.TableBlock("items", "", replace(table, remarks=(checklist.STATUS_KEY, CREDIT)))
        if target.suffix.lower() not in EXTENSIONS:
            return ReportTable(block).save(target)
        messages = tuple(with_code(finding.message) for finding in self.findings)
        found = doc.ItemList(messages) if messages else doc.Paragraph.of(NOTHING_FOUND)
        sections = (
            doc.Section("findings", "Findings on the analysis", (found,)),
            doc.Section("checklist", "Checklist", (doc.Paragraph.of(self._tally()), block)),
        )
        return write(doc.Document("STROBE review", sections), target)

    def _tally(self) -> str:
        counts = Counter(found.status for found in self._coverage.values())
        parts = (f"{counts[s]} {s.replace('-', ' ')}" for s in STATUSES if counts[s])
        return f"Items: {', '.join(parts)}."

    def _table(self, *columns: str) -> Table:
        cells = self.to_frame()[list(columns)].itertuples(index=False)
        return Table(
            checklist.caption(self._design),
            tuple(Heading(name.capitalize(), numeric=False) for name in columns),
            tuple(Row(tuple(cell.replace("`", "") for cell in row)) for row in cells),
        )

    def _blocks(self) -> Sequence[Block]:
        findings = [f"- {finding.message} [{finding.code}]" for finding in self.findings]
        to_do = [
            f"- {item.number}: {advice}"
            for item, found in self._coverage.items()
            if (advice := found.to_do(self._design)) and found.advice != UNKNOWABLE
        ]
        return [
            f"STROBE review. {self._tally()}",
            "\n".join(["Findings on the analysis", *(findings or [NOTHING_FOUND])]),
            self._table("item", "topic", "status", "where"),
            *(["\n".join(["What to add", *to_do])] if to_do else []),
            f"{checklist.STATUS_KEY} {CREDIT}",
        ]
