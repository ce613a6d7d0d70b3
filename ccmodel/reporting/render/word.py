"""A document as a Word file, to be edited further."""

from __future__ import annotations

import copy
import io
import re
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.shared import Pt

from ccmodel.common.charts import Picture
from ccmodel.common.figures.draw import describe
from ccmodel.common.figures.lettering import clean
from ccmodel.common.figures.svg import svg
from ccmodel.common.tables import letter
from ccmodel.reporting.document import (
    Block,
    Document,
    FigureBlock,
    ItemList,
    Missing,
    Paragraph,
    Part,
    ReferenceList,
    Run,
    Section,
    TableBlock,
    cell_runs,
)
from ccmodel.reporting.render import columns
from ccmodel.reporting.render import word_parts as parts
from ccmodel.reporting.render.page import Page, caption_label, figure_parts, picture_width
from ccmodel.reporting.render.word_table import add_table

_DEEPEST_HEADING = 4
# Word cannot be relied on to shape, or find a font for, the scripts that Arial lacks in an SVG.
_NEEDS_OTHER_FONT = re.compile("[^\0-\u052f\u1e00-\u22ff]")


def render(document: Document) -> bytes:
    writer = _Writer(document)
    if document.title:
        writer.paragraph("Title", Run(document.title))
    if document.subtitle:
        writer.paragraph("Subtitle", Run(document.subtitle))
    for section in document.sections:
        writer.add(section, 1)
    stream = io.BytesIO()
    writer.file.save(stream)
    return stream.getvalue()


class _Writer:
    """Adds blocks to the end of a file."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.names = document.names()
        # Word allows only short names without hyphens, and hides those that start with `_`.
        self.anchors = {name: f"_Ref{9000 + i}" for i, name in enumerate(self.names)}
        self.page = Page.of(document.paper)
        self.file: Any = docx.Document()
        self.is_landscape = False
        self.wants_new_page = False
        self.follows_table = False
        self.unmarked: list[str] = []
        parts.set_styles(self.file)
        self._set_page(self.page)
        footer = self.file.sections[0].footer.paragraphs[0]
        for words, field in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
            footer.add_run(words)
            parts.add_field(footer, field)
        about = self.file.core_properties
        about.title = clean(document.title)[:255]
        about.author = about.comments = about.last_modified_by = ""
        about.created = about.modified = datetime.now(UTC)

    def add(self, block: Block, level: int) -> None:
        self._turn(columns.starts_landscape(block, self.document))
        if isinstance(block, Part):
            self.unmarked.append(block.id)
        match block:
            case Section():
                self.wants_new_page |= block.new_page
                if block.title:
                    self.paragraph(f"Heading {min(level, _DEEPEST_HEADING)}", Run(block.title))
                for inner in block.blocks:
                    self.add(inner, level + bool(block.title))
            case Paragraph():
                self.paragraph("Normal", *block.runs)
            case ItemList():
                self._list(block)
            case Missing():
                self.paragraph("Draft Mark", Run("To be written.", "strong"), Run(f" {block.text}"))
            case ReferenceList():
                for entry in block.entries:
                    self.paragraph("Bibliography", Run(entry))
            case TableBlock():
                self._table(block)
            case FigureBlock():
                self._figure(block)

    def paragraph(self, style: str, *runs: Run) -> Any:
        """Add a paragraph, with the page break and the bookmarks that were waiting for one."""
        paragraph = parts.set_style(self.file.add_paragraph(), style)
        parts.add_runs(paragraph, runs, self.anchors)
        if self.wants_new_page:
            paragraph.paragraph_format.page_break_before = True
        if self.follows_table and style in ("Normal", "List Bullet", "List Number", "Draft Mark"):
            paragraph.paragraph_format.space_before = Pt(12)
        for name in self.unmarked:
            parts.add_bookmark(paragraph, self.anchors[name], list(self.anchors).index(name))
        self.unmarked, self.wants_new_page, self.follows_table = [], False, False
        return paragraph

    def _set_page(self, page: Page) -> None:
        section = self.file.sections[-1]
        is_wide = page.width > page.height
        section.orientation = WD_ORIENT.LANDSCAPE if is_wide else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = Pt(page.width), Pt(page.height)
        section.left_margin = section.right_margin = Pt(page.side)
        section.top_margin, section.bottom_margin = Pt(page.top), Pt(page.bottom)
        section.footer_distance = Pt(page.bottom / 2 - 5)

    def _turn(self, is_landscape: bool) -> None:
        """Start a section with the paper the other way, if it is not that way already."""
        if is_landscape == self.is_landscape:
            return
        body = self.file.element.body
        if len(body) > 1:
            # A paragraph of its own for the break could spill on to a blank page.
            last = self.file.add_paragraph()._p if body[-2].tag.endswith("}tbl") else body[-2]
            last.set_sectPr(copy.deepcopy(body.sectPr))
        self.is_landscape = is_landscape
        self._set_page(self.page.turned() if is_landscape else self.page)

    def _list(self, items: ItemList) -> None:
        count = parts.new_numbering(self.file, items.start) if items.numbered else None
        for item in items.items:
            added = self.paragraph("List Number" if items.numbered else "List Bullet", *item.runs)
            if count is not None:
                numbering = added._p.pPr.get_or_add_numPr()
                numbering.get_or_add_ilvl().val = 0
                numbering.get_or_add_numId().val = count

    def _caption(self, label: str, part: int, text: str) -> Any:
        lead = caption_label(label, part)
        return self.paragraph("Caption", Run(lead, "strong"), Run(f" {text}" if lead else text))

    def _table(self, block: TableBlock) -> None:
        table, plan = block.table, columns.plan_in(block, self.document)
        linked = cell_runs(block, self.names)
        for part, panel in enumerate(plan.panels):
            self._caption(block.label, part, table.caption).paragraph_format.keep_with_next = True
            add_table(self.file, table, plan, panel, linked, self.anchors)
        notes = [("", remark) for remark in table.remarks]
        notes += [(letter(i), f" {footnote}") for i, footnote in enumerate(table.footnotes)]
        for i, (mark, text) in enumerate(notes, start=1):
            paragraph = self.paragraph("Table Note")
            paragraph.paragraph_format.keep_with_next = i < len(notes)
            parts.add_marks(paragraph, mark)
            parts.add_text(paragraph, text)
        self.follows_table = True

    def _figure(self, block: FigureBlock) -> None:
        from ccmodel.common.figures.paint import paint

        description = describe(block.chart)
        if isinstance(block.chart, Picture):
            images = [(block.chart.files["png"], picture_width(block, self.page), "")]
        else:
            drawings = figure_parts(block, self.page)
            images = [(paint(each, "png"), each.width, svg(each, description)) for each in drawings]
        for part, (image, wide, vector) in enumerate(images):
            picture = self.paragraph("Figure").add_run().add_picture(io.BytesIO(image), Pt(wide))
            picture._inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
            picture._inline.docPr.set("descr", description)
            picture._inline.docPr.set("title", clean(block.label))
            if vector and not _NEEDS_OTHER_FONT.search(vector):
                parts.add_vector(self.file, picture, vector)
            shape = self._caption(block.label, part, block.chart.caption).paragraph_format
            shape.space_before, shape.space_after = Pt(6), Pt(12)
