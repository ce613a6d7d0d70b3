"""One table or one figure of a report, to be looked at or saved by itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ccmodel.common.charts import Picture
from ccmodel.common.display import Block, Printable, as_text
from ccmodel.common.figures.draw import describe, draw
from ccmodel.common.figures.svg import svg
from ccmodel.reporting.document import Document, FigureBlock, Section, TableBlock
from ccmodel.reporting.render import latex, plain
from ccmodel.reporting.render.files import FilePath, destination, store
from ccmodel.reporting.render.page import Page, whole_caption
from ccmodel.reporting.render.write import EXTENSIONS, write

if TYPE_CHECKING:
    import pandas as pd

TABLE_FILES = (*EXTENSIONS, ".csv", ".md", ".tex")


@dataclass(frozen=True, repr=False)
class ReportTable(Printable):
    """A table of a report, with its numbers rounded as they are printed there."""

    _block: TableBlock
    _paper: str = "A4"

    def __post_init__(self) -> None:
        if self._block.pointers:
            raise TypeError("A table with pointers must go through `detach` to stand alone.")

    @property
    def caption(self) -> str:
        """The caption, after the table's number if it has one."""
        return whole_caption(self._block.label, self._block.table.caption)

    def to_frame(self) -> pd.DataFrame:
        """The cells as text, in a new data frame. `fit.tidy()` has the unrounded numbers."""
        import pandas as pd

        table = self._block.table
        return pd.DataFrame([row.cells for row in table.rows], columns=plain.column_names(table))

    def to_markdown(self) -> str:
        """The caption, a pipe table and the footnotes."""
        return plain.as_markdown(self._block)

    def to_latex(self) -> str:
        """A `longtable` with `booktabs` rules. Its first line names the packages to load."""
        return latex.as_latex(self._block, Page.of(self._paper))

    def save(self, path: FilePath) -> Path:
        """Write a .csv, .xlsx, .md, .tex, .docx, .html or .pdf file, and return its path.

        A CSV file has the cells alone. One that a spreadsheet would run as a formula, such as
        `=1+1`, is written with an apostrophe before it.
        """
        target = destination(path, TABLE_FILES)
        match target.suffix.lower():
            case ".csv":
                # Without a byte order mark, Excel does not read a file as UTF-8.
                return store(target, plain.as_csv(self._block.table).encode("utf-8-sig"))
            case ".md":
                return store(target, self.to_markdown().encode())
            case ".tex":
                return store(target, self.to_latex().encode())
        section = Section(f"{self._block.id}-alone", "", (self._block,))
        return write(Document("", (section,), paper=self._paper), target)

    def _blocks(self) -> Sequence[Block]:
        return [replace(self._block.table, caption=self.caption)]


def save_checklist(block: TableBlock, target: Path, title: str, paper: str = "A4") -> Path:
    """Under the title of its paper, where the format has room for one."""
    if target.suffix.lower() not in EXTENSIONS:
        return ReportTable(block, paper).save(target)
    section = Section("strobe", "", (block,))
    return write(Document("STROBE checklist", (section,), title, paper), target)


@dataclass(frozen=True, repr=False)
class ReportFigure:
    """A figure of a report. A notebook draws it, and a terminal prints what it shows."""

    _block: FigureBlock

    @property
    def caption(self) -> str:
        """The caption, which journals want apart from the image and no saved file includes."""
        return whole_caption(self._block.label, self._block.chart.caption)

    def save(self, path: FilePath) -> Path:
        """Write a .svg, a vector .pdf or a 300 dpi .png, all in one piece, and return its path."""
        target = destination(path, (".svg", ".pdf", ".png"))
        chart, kind = self._block.chart, target.suffix.lower()[1:]
        if isinstance(chart, Picture):
            return store(target, chart.files[kind])
        if kind == "svg":
            return store(target, f"{self._repr_svg_()}\n".encode())
        from ccmodel.common.figures.paint import paint

        (drawing,) = draw(chart)
        return store(target, paint(drawing, kind))

    def __repr__(self) -> str:
        return as_text([self.caption, describe(self._block.chart)])

    def _repr_svg_(self) -> str:
        if isinstance(self._block.chart, Picture):
            return self._block.chart.files["svg"].decode()
        (drawing,) = draw(self._block.chart)
        return svg(drawing, describe(self._block.chart))
