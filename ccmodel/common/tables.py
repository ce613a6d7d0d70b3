"""A table as data, for a terminal or for any format of a report; and the builder of one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ccmodel.common.quantities import Cell
from ccmodel.common.style import Style, current, using


@dataclass(frozen=True, eq=False)
class Heading:
    """The head of a column. Neighbours with the same `group` share a heading above theirs.

    `marks` are positions in the table's footnotes, shown as superscript letters. A column
    that is not `numeric` holds words: it is aligned left and may wrap. `tabulate` turns `notes`
    into marks.
    """

    text: str
    group: str = ""
    numeric: bool = True
    marks: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """Plain text or a quantity for each column.

    A `heading` row names the `indent`ed rows under it. `marks` are positions in the table's
    footnotes, shown after the first cell.
    """

    values: tuple[Cell, ...]
    indent: bool = False
    heading: bool = False
    marks: tuple[int, ...] = ()
    style: Style = field(default_factory=current)
    is_section: bool = False

    @cached_property
    def cells(self) -> tuple[str, ...]:
        with using(self.style):
            return tuple(map(str, self.values))


@dataclass(frozen=True)
class Table:
    """`remarks` stand under the table without a letter, and `footnotes` after them with one.

    It `is_keyed` once a remark explains its abbreviations.
    """

    caption: str
    columns: tuple[Heading, ...]
    rows: tuple[Row, ...]
    remarks: tuple[str, ...] = ()
    footnotes: tuple[str, ...] = ()
    is_keyed: bool = False

    @property
    def values(self) -> list[Cell]:
        return [value for row in self.rows for value in row.values]

    def remarking(self, *sentences: str) -> Table:
        """With one more remark, unless the sentences are all empty."""
        text = " ".join(filter(None, sentences))
        return replace(self, remarks=(*self.remarks, text)) if text else self


@dataclass(frozen=True)
class Line:
    """A row that has `cells` in just some columns. One with lines `under` it is their heading.

    One that `is_section` heads all those that follow, and is set in bold.
    """

    label: str
    cells: Mapping[Heading, Cell] = field(default_factory=dict)
    under: Sequence[Line] | None = None
    notes: Sequence[str] = ()
    is_section: bool = False

    def folded(self) -> Line:
        """A term with only one line as one row: `Age, per year`."""
        if self.under is None or len(self.under) != 1:
            return self
        (only,) = self.under
        label = ", ".join(filter(None, (self.label, only.label)))
        return Line(label, {**self.cells, **only.cells}, None, (*self.notes, *only.notes))


def filled(columns: Iterable[Heading], *values: Cell) -> dict[Heading, Cell]:
    """The cells of a line, for as many columns as there are values."""
    return dict(zip(columns, values, strict=False))


def tabulate(
    caption: str,
    stub: str,
    columns: Iterable[Heading],
    lines: Iterable[Line],
    remarks: Iterable[str] = (),
) -> Table:
    """Any table of terms, levels or groups. `stub` heads their labels.

    Footnotes get their letters in the order in which they are read.
    """
    positions: dict[str, int] = {}
    shown = list(columns)

    def marks(notes: Iterable[str]) -> tuple[int, ...]:
        return tuple(sorted({positions.setdefault(x, len(positions)) for x in notes if x}))

    def rows(lines: Iterable[Line], indent: bool) -> Iterator[Row]:
        for line in lines:
            values = (line.label, *(line.cells.get(column, "") for column in shown))
            heading = line.under is not None
            yield Row(values, indent, heading, marks(line.notes), is_section=line.is_section)
            yield from rows(line.under or (), True)

    heads = (Heading(stub, numeric=False), *(replace(c, marks=marks(c.notes)) for c in shown))
    body = tuple(rows(lines, False))
    return Table(caption, heads, body, tuple(filter(None, remarks)), tuple(positions))


def listing(
    caption: str,
    stub: str,
    columns: Iterable[Heading | str],
    rows: Iterable[tuple[Any, ...]],
    remarks: Iterable[str] = (),
) -> Table:
    """A plain table, in which every row has its label and then a cell for each column."""
    heads = (Heading(each) if isinstance(each, str) else each for each in columns)
    body = tuple(map(Row, rows))
    return Table(caption, (Heading(stub, numeric=False), *heads), body, tuple(remarks))


def letter(position: int) -> str:
    """The mark of a footnote: a to z, then aa, bb and so on."""
    return chr(ord("a") + position % 26) * (position // 26 + 1)
