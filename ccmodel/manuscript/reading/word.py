"""A Word file, with its tracked changes as accepted.

Word alone knows where its pages break. It records that when it saves; other programs do not.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ccmodel.common.errors import CCModelError
from ccmodel.manuscript.paper import Block, Grid, Role, Text, raised, tidy
from ccmodel.manuscript.reading import grids, limits
from ccmodel.manuscript.reading.markup import parse_xml, tag_of

_REJECTED = ("del", "moveFrom")
_UNREAD = (*_REJECTED, "pPr", "rPr", "Fallback", "txbxContent")
_LETTERS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
# The places of the Symbol font that differ from Latin-1, and matter in a figure.
_SYMBOLS = {0x2D: "−", 0xA3: "≤", 0xA5: "∞", 0xB3: "≥", 0xB4: "×", 0xD7: "·", 0x63: "χ"}
# So few letters cannot have run over a page.
_SHORT_PAGE = 1_500


def _value(node: Any, path: str = ".", name: str = "val") -> str | None:
    """None if there is no such element, and empty if it has no such attribute."""
    found = node.find("/".join(x if x == "." else f"{{*}}{x}" for x in path.split("/")))
    if found is None:
        return None
    return next((str(v) for k, v in found.items() if k.rpartition("}")[2] == name), "")


def _is_on(node: Any, path: str) -> bool:
    return _value(node, path) not in (None, "0", "false", "off")


def _accepted(node: Any, *tags: str) -> Iterator[Any]:
    """The nearest elements of these kinds below it."""
    for child in node:
        if tag_of(child) in tags:
            yield child
        elif tag_of(child) not in _UNREAD:
            yield from _accepted(child, *tags)


class _Reader:
    """`filled` counts the letters on each page so far."""

    def __init__(self, styles: Any) -> None:
        own = [] if styles is None else list(_accepted(styles, "style"))
        self.styles = {_value(style, name="styleId"): style for style in own}
        self.filled = [0]

    def blocks(self, node: Any) -> Iterator[Block]:
        text = Text("")
        for child in _accepted(node, "p", "tbl"):
            if tag_of(child) == "tbl":
                yield from (text, self._grid(child))
                text = Text("")
                continue
            text.role, text.level = self._role(child)
            self._fill(text, child)
            # Where the mark that ends a paragraph was deleted, it runs on into the next.
            if all(_value(child, f"pPr/rPr/{kind}") is None for kind in _REJECTED):
                yield text
                text = Text("")
            for box in _accepted(child, "txbxContent"):
                yield from self.blocks(box)
        yield text

    def _role(self, paragraph: Any) -> tuple[Role, int]:
        style = self.styles.get(_value(paragraph, "pPr/pStyle"), paragraph)
        name = (_value(style, "name") or "").lower()
        if heading := re.fullmatch(r"heading (\d)", name):
            return "heading", int(heading[1])
        return "title" if name == "title" else "paragraph", 0

    def _turn(self) -> None:
        """Word marks a page that a break began too, and that is no second page."""
        if self.filled[-1]:
            self.filled.append(0)

    def _fill(self, text: Text, paragraph: Any) -> None:
        if _is_on(paragraph, "pPr/pageBreakBefore"):
            self._turn()
        for run in (x for x in _accepted(paragraph, "r") if not _is_on(x, "rPr/vanish")):
            style = self.styles.get(_value(run, "rPr/rStyle"), run)
            is_raised = "superscript" in (_value(x, "rPr/vertAlign") for x in (run, style))
            for each in run:
                if tag_of(each) == "lastRenderedPageBreak" or _value(each, name="type") == "page":
                    self._turn()
                letters = _letters(each)
                if letters.strip():
                    spaced = raised(tidy(letters)) if is_raised else tidy(f"|{letters}|")[1:-1]
                    spaced = spaced.lstrip() if text.text[-1:] in ("", " ") else spaced
                    text.extend(spaced, len(self.filled), "")
                    self.filled[-1] += len(letters)
                elif letters and text.text[-1:] not in ("", " "):
                    text.text += " "
        section = paragraph.find("{*}pPr/{*}sectPr")
        if section is not None and _value(section, "type") != "continuous":
            self._turn()

    def _grid(self, table: Any) -> Grid:
        rows: list[list[Text]] = []
        for each in _accepted(table, "tr"):
            if _value(each, "trPr/del") is not None:
                continue
            before = _value(each, "trPr/gridBefore")
            row = [Text("", "cell") for _ in range(grids.span(before) if before else 0)]
            # Each cell of a row that meets a new page has the mark of it.
            first, furthest = list(self.filled), self.filled
            for cell in _accepted(each, "tc"):
                self.filled, text = list(first), Text("", "cell")
                for paragraph in _accepted(cell, "p"):
                    text.text += " " if text.text[-1:].strip() else ""
                    self._fill(text, paragraph)
                furthest = max(furthest, self.filled, key=lambda x: (len(x), x[-1]))
                above = rows[-1][len(row) :] if rows else []
                if above and _value(cell, "tcPr/vMerge") in ("", "continue"):
                    text = above[0]
                elif row and _value(cell, "tcPr/hMerge") in ("", "continue"):
                    text = row[-1]
                if _value(cell, "tcPr/cellDel") is None:
                    row += [text] * grids.span(_value(cell, "tcPr/gridSpan"))
                limits.check(len(row), limits.COLUMNS, "columns in a table")
            self.filled = furthest
            rows.append(row)
        return grids.squared(rows)


def _letters(node: Any) -> str:
    text = node.text or "" if tag_of(node) == "t" else _LETTERS.get(tag_of(node), "")
    if tag_of(node) == "sym":
        text = chr(0xF000 + int(_value(node, name="char") or "20", 16) % 0x100)
    codes = ((letter, ord(letter) - 0xF000) for letter in text)
    return "".join(_SYMBOLS.get(k, chr(k)) if 0 <= k < 0x100 else letter for letter, k in codes)


def read(content: bytes) -> list[Block]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:

        def part(pattern: str) -> Any:
            found = [x for x in archive.infolist() if re.fullmatch(pattern, x.filename)]
            for each in found:
                limits.check(each.file_size, limits.MARKUP_BYTES, "bytes of text and markup")
            return parse_xml(archive.read(found[0])) if found else None

        document, reader = part(r"word/document\d?\.xml"), _Reader(part(r"word/styles\.xml"))
        footnotes = part(r"word/footnotes\.xml")
    if document is None:
        raise CCModelError("It is an archive, but no Word document. Save it as .docx or as PDF.")
    blocks = list(reader.blocks(document))
    is_paged = document.find(".//{*}lastRenderedPageBreak") is not None or (
        len(reader.filled) > 1 and max(reader.filled) < _SHORT_PAGE
    )
    notes = [] if footnotes is None else list(reader.blocks(footnotes))
    for block in (*blocks, *notes):
        for text in block.cells if isinstance(block, Grid) else [block]:
            text.text = text.text.rstrip()
            text.pages = text.pages if is_paged else {}
    said = [Text(note.text) for note in notes if isinstance(note, Text) and note.text]
    return [*blocks, Text("Footnotes", "heading", 1), *said] if said else blocks
