"""What a report says, with nothing about how it looks. Every format is rendered from this.

All text is plain: no renderer reads markup in it. Sections, tables and figures have an `id` that
is unique in their document, by which a `Run` or a `Pointer` refers to them.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from ccmodel.common import checks
from ccmodel.common.charts import Chart, Picture
from ccmodel.common.errors import CCModelError
from ccmodel.common.tables import Table

PAPERS = ("A4", "Letter")
Style = Literal["plain", "emphasis", "strong", "strong-emphasis", "code"]


@dataclass(frozen=True)
class Run:
    """Text in one style. With a `target` it is a link to that id."""

    text: str
    style: Style = "plain"
    target: str = ""


@dataclass(frozen=True)
class Paragraph:
    runs: tuple[Run, ...]
    is_authors: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, *parts: str | Run) -> Paragraph:
        """A paragraph of runs and plain strings, joined with nothing between them."""
        return cls(tuple(Run(part) if isinstance(part, str) else part for part in parts))

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)


@dataclass(frozen=True)
class ItemList:
    """A bulleted list, or a `numbered` one that counts from `start`."""

    items: tuple[Paragraph, ...]
    numbered: bool = False
    start: int = 1


@dataclass(frozen=True)
class Missing:
    """A draft's mark where the authors' text belongs. `text` says what to write."""

    text: str


@dataclass(frozen=True)
class ReferenceList:
    """Full references in the order given, unnumbered, as prose cites them by author and year."""

    entries: tuple[str, ...]


@dataclass(frozen=True)
class Pointer:
    """A mention, in a cell of a table, of the section, table or figure whose id is `target`.

    It follows the cell's own text and any earlier pointer, after a semicolon. It reads as `text`,
    or else as the target's title or label; a PDF adds the page, as in `Table 2 (p. 4)`.
    """

    row: int
    column: int
    target: str
    text: str = ""


@dataclass(frozen=True)
class TableBlock:
    """A table whose caption starts with `label`, such as `Table 2`. The label may be empty."""

    id: str
    label: str
    table: Table
    pointers: tuple[Pointer, ...] = ()


@dataclass(frozen=True)
class FigureBlock:
    """A figure whose caption starts with `label`, such as `Figure 1`."""

    id: str
    label: str
    chart: Chart | Picture


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it, other sections included.

    A section without a title shows its blocks alone. `new_page` starts it on a page of its own.
    """

    id: str
    title: str
    blocks: tuple[Block, ...] = ()
    new_page: bool = False


# The blocks that have an id.
Part = TableBlock | FigureBlock | Section
Block = Paragraph | ItemList | Missing | ReferenceList | Part


@dataclass(frozen=True)
class Document:
    title: str
    sections: tuple[Section, ...]
    subtitle: str = ""
    paper: str = "A4"

    def __post_init__(self) -> None:
        checks.choice("paper", self.paper, PAPERS)
        names = self.names()
        for block in self.walk():
            for target in _targets(block):
                if target not in names:
                    raise CCModelError(f"The report refers to `{target}`, which is not in it.")

    def walk(self) -> Iterator[Block]:
        """Every section and block, in reading order."""
        return _walk(self.sections)

    def names(self) -> dict[str, str]:
        """The title or label of each section, table and figure, by id."""
        names: dict[str, str] = {}
        for block in self.walk():
            if not isinstance(block, Part):
                continue
            if block.id in names or not re.fullmatch(r"[A-Za-z0-9_-]+", block.id):
                raise CCModelError(
                    f"`{block.id}` cannot be the id of a part of the report. Each needs its own, "
                    "made of letters, digits, hyphens and underscores."
                )
            names[block.id] = block.title if isinstance(block, Section) else block.label
        return names


def cell_runs(block: TableBlock, names: Mapping[str, str]) -> dict[tuple[int, int], list[Run]]:
    """The content of each cell that has pointers, by row and column."""
    cells: dict[tuple[int, int], list[Run]] = {}
    for pointer in block.pointers:
        own = block.table.rows[pointer.row].cells[pointer.column]
        runs = cells.setdefault((pointer.row, pointer.column), [Run(own)] if own else [])
        if runs:
            runs.append(Run("; "))
        runs.append(Run(pointer.text or names[pointer.target], target=pointer.target))
    return cells


def detach(block: TableBlock, document: Document, pages: Mapping[str, int]) -> TableBlock:
    """The table with its pointers into `document` written out, so that it can stand alone.

    A target that `pages` lacks is named without a page.
    """
    rows = list(block.table.rows)
    for (i, j), runs in cell_runs(block, document.names()).items():
        text = "".join(
            f"{run.text} (p. {pages[run.target]})" if run.target in pages else run.text
            for run in runs
        )
        rows[i] = replace(rows[i], values=(*rows[i].cells[:j], text, *rows[i].cells[j + 1 :]))
    return replace(block, table=replace(block.table, rows=tuple(rows)), pointers=())


def _walk(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from _walk(block.blocks)


def _targets(block: Block) -> list[str]:
    if isinstance(block, TableBlock):
        return [pointer.target for pointer in block.pointers]
    if isinstance(block, ItemList):
        return [target for item in block.items for target in _targets(item)]
    if isinstance(block, Paragraph):
        return [run.target for run in block.runs if run.target]
    return []
