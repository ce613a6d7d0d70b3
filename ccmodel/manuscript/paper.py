"""A manuscript as passages and tables, whatever its format was."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Literal

LEVEL = "0123456789+-−=()abcdefghijklmnoprstuvwxyz"
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
MARKS = f"{RAISED}*∗⁎†‡§¶‖#"
_RAISE = str.maketrans(f"{LEVEL}–", f"{RAISED}⁻")
_LETTERS = str.maketrans(
    {
        "ﬀ": "ff",
        "ﬁ": "fi",
        "ﬂ": "fl",
        "ﬃ": "ffi",
        "ﬄ": "ffl",
        "\xad": "",
        "\u200b": "",
        "\ufeff": "",
    }
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_MATHEMATICAL = re.compile("[\U0001d400-\U0001d7ff]")
CAPTION = re.compile(
    r"((?i:(?:supplement\w+ |appendix |web |e)?(table|tab\.|figure|fig\.?)) ?"
    r"(?:[SAE]?[0-9]+[A-Za-z]?|[IVX]+)\b)(?=\s*(?:$|[.:|–—-]|[A-Z“\"]|\([Cc]ont))"
)
_END = re.compile(rf"[.!?][\"”’)]?(?:[{RAISED},]+|[0-9,–-]+(?<=[a-z)]\..))? (?=[\"“(]?[A-Z0-9])")
_ABBREVIATED = re.compile(
    r"(?:\b(?:vs?|al|[Ff]igs?|[Tt]ab|[Nn]o|[Rr]ef|ca|cf|approx|Dr|St|Inc|Co|[A-Z])|e\.g|i\.e)$"
)
CHECKLIST = "STROBE checklist"

Role = Literal["title", "heading", "paragraph", "caption", "note", "cell"]


class Part(IntEnum):
    """In the order of a paper. `BACK` has the declarations and any appendix."""

    FRONT = 0
    ABSTRACT = 1
    INTRODUCTION = 2
    METHODS = 3
    RESULTS = 4
    DISCUSSION = 5
    BACK = 6
    REFERENCES = 7


def tidy(text: str) -> str:
    if not text.isascii():
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        text = _MATHEMATICAL.sub(lambda x: unicodedata.normalize("NFKC", x[0]), text)
    return " ".join(_CONTROL.sub(" ", text.translate(_LETTERS)).split())


def raised(text: str) -> str:
    """A superscript stays one, so that no footnote's mark or citation is read as a digit."""
    text = text.lower() if len(text) == 1 else text
    return text if re.search(r"[a-z]{3}|[0-9]\.[0-9]", text) else text.translate(_RAISE)


def is_table_caption(text: str) -> bool:
    label = CAPTION.match(text)
    return label is not None and label[2].lower().startswith("t")


@dataclass(eq=False)
class Text:
    """A paragraph, a heading of some `level` (0 if unknown), or a cell.

    `pages` has each page that it touches, by the offset at which it does. `sections` are the
    headings above it, from the main one down.
    """

    text: str
    role: Role = "paragraph"
    level: int = 0
    pages: dict[int, int] = field(default_factory=dict)
    part: Part = Part.FRONT
    sections: tuple[str, ...] = ()

    def page(self, offset: int = 0) -> int | None:
        return max((page for start, page in self.pages.items() if start <= offset), default=None)

    def extend(self, text: str, page: int | None, joint: str = " ") -> None:
        joint = joint if self.text else ""
        if page is not None and page not in self.pages.values():
            self.pages[len(self.text + joint)] = page
        self.text += joint + text

    def sentences(self) -> Iterator[Sentence]:
        start = 0
        for end in _END.finditer(self.text):
            before = self.text[max(start, end.start() - 8) : end.start()]
            is_label = start == 0 and CAPTION.fullmatch(self.text[: end.start()])
            if not (_ABBREVIATED.search(before) or is_label):
                yield Sentence(self, start, end.end() - 1)
                start = end.end()
        yield Sentence(self, start, len(self.text))


@dataclass(frozen=True)
class Sentence:
    source: Text
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def page(self) -> int | None:
        return self.source.page(self.start)


@dataclass(eq=False)
class Grid:
    """A table, whose rows are equally long. A merged cell stands in every place that it covers."""

    rows: list[list[Text]]
    caption: Text = field(default_factory=lambda: Text("", "caption"))
    notes: list[Text] = field(default_factory=list)

    @property
    def label(self) -> str:
        """As a sentence would cite it: `TABLE II` is `Table II`, and `Table1` is `Table 1`."""
        if not (found := CAPTION.match(self.caption.text)):
            return ""
        word, number = found[1][: found.end(2)], found[1][found.end(2) :].strip()
        return f"{word.capitalize() if word.isupper() else word} {number}"

    @property
    def cells(self) -> list[Text]:
        return list(dict.fromkeys(cell for row in self.rows for cell in row))


Block = Text | Grid


@dataclass(frozen=True, eq=False)
class Paper:
    blocks: list[Block]

    @cached_property
    def grids(self) -> list[Grid]:
        return [block for block in self.blocks if isinstance(block, Grid)]

    @cached_property
    def texts(self) -> list[Text]:
        """All that is not in a cell."""
        nested = ([x] if isinstance(x, Text) else [x.caption, *x.notes] for x in self.blocks)
        return [text for texts in nested for text in texts if text.text]

    @cached_property
    def cells(self) -> list[Text]:
        return [cell for grid in self.grids for cell in grid.cells]

    @property
    def titles(self) -> list[str]:
        return [text.text for text in self.texts if text.role == "title"]

    @cached_property
    def sentences(self) -> list[Sentence]:
        """Those of the authors, so none from the list of references."""
        own = (text for text in self.texts if text.part is not Part.REFERENCES)
        return [sentence for text in own for sentence in text.sentences()]

    def within(self, *parts: Part) -> list[Sentence]:
        return [sentence for sentence in self.sentences if sentence.source.part in parts]

    @property
    def has_pages(self) -> bool:
        return any(text.pages for text in self.texts)
