"""The little markup that text may have: authors' emphasis and lists, and notes' backticks.

This is not Markdown, which would read `2*3*4`, `<5` and `[1](a)` as something other than text.
"""

from __future__ import annotations

import re

from ccmodel.reporting.document import ItemList, Paragraph, Run, Style

# Chinese and Japanese have no spaces, so their letters may touch the stars.
_WORD = r"(?:[^\W\u3040-\u9fff]|\*)"
_STARRED = re.compile(
    rf"(?<!{_WORD})(?<![)\]])(\*{{1,3}})(?![\s*])(.+?)(?<![\s*])(\*{{0,2}}?)\1(?!{_WORD})"
)
_STYLES: dict[int, Style] = {0: "plain", 1: "emphasis", 2: "strong", 3: "strong-emphasis"}
_ITEM = re.compile(r"(?:[-*•]|(\d{1,3})[.)])\s+(.*)")


def authors_text(text: str) -> tuple[Paragraph | ItemList, ...]:
    """Paragraphs parted by blank lines, with `*emphasis*`, `**strong**` and simple lists.

    An item starts with `-`, `*` or a number. A number starts one only where it is the next in
    its list, is 1, or opens the paragraph, so a line that happens to begin `65. ` stays prose.
    """
    blocks: list[Paragraph | ItemList] = []
    for chunk in re.split(r"\n\s*\n", "\n".join(text.strip().splitlines())):
        for marker, words in _parts(chunk):
            paragraph = Paragraph(tuple(_runs(words)), is_authors=True)
            last = blocks[-1] if blocks else None
            if marker is None:
                blocks.append(paragraph)
            elif isinstance(last, ItemList) and _continues(last, marker):
                blocks[-1] = ItemList((*last.items, paragraph), last.numbered, last.start)
            else:
                blocks.append(ItemList((paragraph,), bool(marker), int(marker or 1)))
    return tuple(blocks)


def with_code(text: str) -> Paragraph:
    """A note's message, with each name in backticks set as code."""
    pieces = re.split(r"`([^`]+)`", text)
    return Paragraph(
        tuple(Run(piece, "code" if i % 2 else "plain") for i, piece in enumerate(pieces) if piece)
    )


def _continues(items: ItemList, marker: str) -> bool:
    if not marker or not items.numbered:
        return not marker and not items.numbered
    return int(marker) in (items.start + len(items.items), items.start)


def _parts(chunk: str) -> list[tuple[str | None, str]]:
    """Each paragraph (marked None), bullet (marked "") and numbered item, with its lines joined."""
    parts: list[tuple[str | None, str]] = []
    for line in map(str.strip, chunk.splitlines()):
        item = _ITEM.fullmatch(line)
        if item and item[1] and parts and int(item[1]) not in (1, int(parts[-1][0] or 0) + 1):
            item = None
        if item:
            parts.append((item[1] or "", item[2]))
        elif parts:
            parts[-1] = (parts[-1][0], f"{parts[-1][1]} {line}")
        else:
            parts.append((None, line))
    return parts


def _runs(text: str, stars: int = 0) -> list[Run]:
    runs, done = [], 0
    for match in _STARRED.finditer(text):
        runs.append(Run(text[done : match.start()], _STYLES[stars]))
        runs += _runs(match[2] + match[3], stars | len(match[1]))
        done = match.end()
    runs.append(Run(text[done:], _STYLES[stars]))
    return [run for run in runs if run.text]
