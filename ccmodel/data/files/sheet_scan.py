"""What calamine does not tell of a sheet: its reach before it is loaded, and its error cells."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from ccmodel.common.errors import CCModelError
from ccmodel.data.files import limits
from ccmodel.data.files.cells import UNCALCULATED

Range = tuple[tuple[int, int], tuple[int, int]]

_BLOCK = 1 << 22
_PLACE = rb"""\br=["']([A-Z]{1,3})([0-9]{1,10})["']"""
_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?" + _PLACE + rb"[^>]*(?<!/)>")
_VALUE = re.compile(rb"</(?:\w+:)?(?:v|is)>")
_SHARED = re.compile(
    rb"""\bt=["']s["'][^>]*>(?:\s*<(?:\w+:)?f\b[^<]*(?:</[^>]*>)?)?\s*<[^>]*>\s*([0-9]+)"""
)
_ROW = re.compile(rb"</(?:\w+:)?row>")
_ODD_CELL = re.compile(
    rb"""<(?:\w+:)?c(\s[^>]*\bt=["']e["'][^>]*|\s[^>]*(?=><(?:\w+:)?f\b))(?<!/)>(.*?)</(?:\w+:)?c>""",
    re.DOTALL,
)


@dataclass
class Scan:
    """How far a sheet's values reach, how many there are, and the cells that need more.

    `text` is the weight of the texts that the file stores once, over all their uses.
    """

    rows: int = 0
    columns: int = 0
    values: int = 0
    text: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)

    def add(self, rows: int, columns: int, values: int = 1) -> None:
        """Count values that reach so many rows and columns."""
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        self.values += values

    def check(self, name: str) -> None:
        """Refuse the sheet if it is beyond the limits."""
        limits.check_sheet(name, self.rows, self.columns, self.values)


def scan_zipped(file: Path) -> dict[str, Scan]:
    """Each sheet of an xlsx or ods workbook, by name."""
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(unpacked, file.stat().st_size)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            texts = _shared_texts(archive)
            return {name: _scan_xlsx(archive, part, texts) for name, part in _xlsx_parts(archive)}
        if "content.xml" in names:
            return _OpenDocument().scan(archive, file.stat().st_size)
    raise CCModelError(
        "It is a zip archive, but not an xlsx or ods workbook. Unpack it, or save the table as "
        "xlsx or CSV."
    )


def _xlsx_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if targets.get(link):
            part = posixpath.normpath(posixpath.join("/xl", targets[link]))
            yield sheet.get("name", ""), part.lstrip("/")


def _shared_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """The weight of each long text in the workbook's table of texts, by its number."""
    lengths = [0]

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(piece: str) -> None:
        lengths[-1] += len(piece)

    for part in archive.namelist():
        if part.lower().endswith("sharedstrings.xml"):
            parser = expat.ParserCreate()
            parser.EndElementHandler, parser.CharacterDataHandler = end, text
            with archive.open(part) as stream:
                parser.ParseFile(stream)
    return {number: size for number, size in enumerate(lengths) if limits.text_weight(size)}


def _scan_xlsx(archive: zipfile.ZipFile, part: str, texts: Mapping[int, int]) -> Scan:
    scan, rest = Scan(), b""
    with archive.open(part) as stream:
        while block := stream.read(_BLOCK):
            rows, end, rest = (rest + block).rpartition(b"row>")
            _scan_rows(rows + end, scan)
            if texts:
                scan.text += sum(texts.get(int(number), 0) for number in _SHARED.findall(rows))
    return scan


def _scan_rows(xml: bytes, scan: Scan) -> None:
    cells = _CELL.findall(xml)
    if cells:
        letters, numbers = (set(part) for part in zip(*cells, strict=True))
        scan.add(max(map(int, numbers)), max(map(_column_number, letters)), len(cells))
    elif values := len(_VALUE.findall(xml)):  # Cells need not state their places.
        rows = len(_ROW.findall(xml)) or 1
        scan.add(scan.rows + rows, -(-values // rows), values)
    if not any(sign in xml for sign in (b'"e"', b"'e'", b"<f", b":f")):
        return
    for attributes, content in _ODD_CELL.findall(xml):
        place = re.search(_PLACE, attributes)
        value = re.search(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<", content)
        if place is None:
            continue
        cell = (int(place[2]) - 1, _column_number(place[1]) - 1)
        if re.search(rb"""\bt=["']e["']""", attributes):
            scan.errors[cell] = error_text(value[1].decode() if value else "")
        elif value is None and not re.search(rb"""\bt=["']str["']""", attributes):
            scan.errors[cell] = UNCALCULATED


def error_text(shown: str) -> str:
    """The error as the columns' reader knows it."""
    usual = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
    return shown if shown in usual else "#ERROR!"


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


class _OpenDocument:
    """Follows the rows and cells of an ods file, each of which may stand for many."""

    def __init__(self) -> None:
        self.sheets: dict[str, Scan] = {}
        self.name = ""
        self.row = self.column = self.height = 0
        self.error: list[tuple[int, int]] = []
        self.copies = self.length = 0

    def scan(self, archive: zipfile.ZipFile, size: int) -> dict[str, Scan]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        parser.EndElementHandler = self._end
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)
        for name, scan in self.sheets.items():  # Opening the workbook will load them all.
            scan.check(name)
        limits.check_unpacked(sum(scan.text for scan in self.sheets.values()), size)
        return self.sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.name, self.row, self.height = attributes.get("table:name", ""), 0, 0
            self.sheets[self.name] = Scan()
        elif tag == "table:table-row":
            self.row, self.column = self.row + self.height, 0
            self.height = int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            self.error, self.copies, self.length = [], self.height * width, 0
            self._lengthen(len(attributes.get("office:string-value", "")))
            if "office:value-type" in attributes:
                self._cell(attributes, width)
            self.column += width
        elif tag == "text:s":
            self._lengthen(int(attributes.get("text:c", 1)))

    def _end(self, tag: str) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.copies = 0

    def _lengthen(self, more: int) -> None:
        """Count more of the text of the cell at hand."""
        before, self.length = self.length, self.length + more
        if self.copies:
            grown = limits.text_weight(self.length) - limits.text_weight(before)
            self.sheets[self.name].text += self.copies * grown

    def _cell(self, attributes: dict[str, str], width: int) -> None:
        scan, row, column = self.sheets[self.name], self.row, self.column
        scan.add(row + self.height, column + width, self.height * width)
        if scan.values > limits.SHEET_CELLS:
            scan.check(self.name)
        if attributes.get("calcext:value-type") == "error":
            self.error = [(row + i, column + j) for i in range(self.height) for j in range(width)]
            self._text("")
        down = int(attributes.get("table:number-rows-spanned", 1))
        across = int(attributes.get("table:number-columns-spanned", 1))
        if down * across > 1:
            scan.merged.append(((row, column), (row + down - 1, column + across - 1)))

    def _text(self, text: str) -> None:
        self._lengthen(len(text))
        if self.error and not text.isspace():
            self.sheets[self.name].errors.update(dict.fromkeys(self.error, error_text(text)))
