"""Writing a document to a file."""

from __future__ import annotations

from pathlib import Path

from ccmodel.common.errors import warn
from ccmodel.reporting.document import Document, TableBlock, detach
from ccmodel.reporting.render import html, pdf
from ccmodel.reporting.render.files import FilePath, destination, store

EXTENSIONS = (".html", ".pdf", ".docx", ".xlsx")


def write(
    document: Document,
    path: FilePath,
    *,
    templates: FilePath | None = None,
    css: FilePath | None = None,
) -> Path:
    """Write the format that the extension names, and return the path. A workbook has the tables.

    A file in the folder `templates` replaces the built-in one of the same name. `css` is rules,
    or the path of a file of them, to follow the report's own. Neither applies to Word.
    """
    target = destination(path, EXTENSIONS)
    look = html.Look.of(templates, css)
    extension = target.suffix.lower()
    if extension == ".html":
        return store(target, html.render(document, look).encode())
    if extension == ".pdf":
        return store(target, pdf.render(document, look))
    if extension == ".xlsx":
        from ccmodel.reporting.render import workbook

        tables = (detach(b, document, {}) for b in document.walk() if isinstance(b, TableBlock))
        return store(target, workbook.render(tables))
    from ccmodel.reporting.render import word

    if look != html.BUILT_IN:
        warn("`templates` and `css` shape HTML and PDF only. In Word, change the styles instead.")
    return store(target, word.render(document))
