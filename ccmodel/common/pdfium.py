"""The way to PDFium, which reads PDFs, and serves one thread at a time."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

_LOCK = threading.Lock()


@contextmanager
def opened(content: bytes) -> Iterator[Any]:
    import pypdfium2

    with _LOCK, closing(pypdfium2.PdfDocument(content)) as document:
        yield document
