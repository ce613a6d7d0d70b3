"""A manuscript's format is told from its first bytes, and that of text from its name too."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from ccmodel.common.errors import CCModelError
from ccmodel.data.files.damage import DamageError, parsing
from ccmodel.data.files.decoding import to_utf8
from ccmodel.manuscript.paper import Block, Paper
from ccmodel.manuscript.reading import layout, limits, markup, outline, pdf, pieces, word

_MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
_FORMATS = "Word (.docx), PDF, JATS XML, HTML, Markdown or text"
_NOT_PROSE = (".toml", ".csv", ".tsv", ".json", ".py", ".r", ".do", ".tex")


def read(path: Path) -> Paper:
    try:
        if not path.is_file():
            raise CCModelError("There is no such file. Check its name and its folder.")
        limits.check(path.stat().st_size, limits.BYTES, "bytes")
        paper = outline.paper_of(_blocks(path.read_bytes(), path.suffix.lower()))
        limits.check(len(paper.cells), limits.CELLS, "cells")
        letters = sum(len(x.text) for x in (*paper.texts, *paper.cells))
        limits.check(letters, limits.LETTERS, "letters")
        if not paper.blocks:
            raise CCModelError("It has no text. Save or export it again.")
    except DamageError as error:
        cause = f"It is damaged ({error!s:.100}). Save or download it again."
        raise CCModelError(f"`{path}` cannot be reviewed. {cause}") from error
    except OSError as error:
        cause = f"{error.strerror}. Close it if another program has it open."
        raise CCModelError(f"`{path}` cannot be reviewed. {cause}") from error
    except CCModelError as error:
        raise CCModelError(f"`{path}` cannot be reviewed. {error}") from None
    return paper


def _blocks(content: bytes, suffix: str) -> Iterable[Block]:
    if content.startswith(b"\xd0\xcf\x11\xe0") and "Encrypted".encode("utf-16-le") in content:
        raise CCModelError(pdf.ENCRYPTED)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise CCModelError("It is in an old format, .doc or RTF. Save it as .docx or as PDF.")
    if b"%PDF-" in content[:1024]:
        with parsing():
            sheets = pdf.sheets(content)
        return layout.blocks(sheets)
    if content.startswith(b"PK"):
        with parsing():
            return word.read(content)
    if suffix in (".pdf", ".docx"):
        raise CCModelError(
            f"It is not what its name says. Save or download it again as {_FORMATS}."
        )
    limits.check(len(content), limits.MARKUP_BYTES, "bytes of text and markup")
    try:
        text = to_utf8(content, None)[0].decode()
    except CCModelError:
        text = None
    if text is None or suffix in _NOT_PROSE:
        raise CCModelError(f"It is no manuscript in {_FORMATS}.")
    start = text[:2_000].lstrip().lower()
    is_page = suffix in (".html", ".htm", ".xhtml") or re.search("<!doctype html|<html", start)
    if is_page and suffix not in _MARKDOWN:
        return markup.page(text)
    if suffix in (".xml", ".nxml") or start.startswith(("<?xml", "<!doctype article")):
        with parsing():
            return list(markup.jats(content.lstrip()))
    limits.check(len(text), limits.LETTERS, "letters")
    if suffix in _MARKDOWN:
        return markup.markdown(text)
    return layout.blocks(list(pieces.of_text(text)))
