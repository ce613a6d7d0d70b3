"""All the figures of a paper, and what it says of its design."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from ccmodel.common.wording import capital
from ccmodel.data.study_design import (
    CASE_CONTROL,
    CASE_CROSSOVER,
    CASE_SERIES,
    COHORT,
    CROSS_SECTIONAL,
    TEST_NEGATIVE,
    StudyDesign,
)
from ccmodel.manuscript import prose
from ccmodel.manuscript.figure import Figure, measure_of
from ccmodel.manuscript.paper import CAPTION, Grid, Paper, Part, Sentence, Text
from ccmodel.manuscript.printed import PLAIN, Printed, has_decimal_commas, plain
from ccmodel.manuscript.tables.cells import read_table
from ccmodel.manuscript.tables.table import ReadTable

# A study within a cohort or a survey names that too, so the narrower designs come first.
_DESIGNS = (
    (TEST_NEGATIVE, r"test[ -]negative (?:design|case|study)"),
    (CASE_CROSSOVER, r"case[ -]+cross-?over"),
    (CASE_SERIES, r"self[ -]controlled case"),
    (
        CASE_CONTROL,
        r"case[ /-]+(?:control|referent)|cases\b[^.]{0,40} (?:and|with|to) [^.]{0,40}\bcontrols",
    ),
    (CROSS_SECTIONAL, r"cross[ -]?sectional"),
    (COHORT, r"cohort|(?:pro|retro)spective (?:\w+ )?study|longitudinal|follow-up study"),
)
_MATCHED = r"(?<!un)(?<!un-)(?<!non-)(?<!not )\bmatch(?:ed|ing)\b|(?<!un)conditional logistic"
_CITED = re.compile(
    r"(?<!tary )(?<!tal )(?<!ndix )(?<!eb )\b[Tt]able (?:[0-9]{1,2}|[IVX]+)\b(?![.,]?[0-9]|"
    r"[^.]{0,30}(?:[Ss]uppl|[Aa]ppendix))"
)
_OF_OTHERS = re.compile(r"(?i)\b(?:previous|earlier|future|further|studies)\b")
OWN_WORDS = (Part.FRONT, Part.ABSTRACT, Part.METHODS)


def place(text: Text) -> str:
    """Its main heading, and any nearest one."""
    if text.role == "title":
        return "Title"
    if label := CAPTION.match(text.text):
        return label[1]
    return ": ".join(dict.fromkeys((*text.sections[:1], *text.sections[-1:]))) or "Text"


@dataclass(frozen=True, eq=False)
class Facts:
    paper: Paper
    tables: list[ReadTable]
    figures: list[Figure]
    has_commas: bool

    @classmethod
    def of(cls, paper: Paper) -> Facts:
        own = [text for text in paper.texts if text.part is not Part.REFERENCES]
        has_commas = has_decimal_commas(" ".join(text.text for text in (*own, *paper.cells)))
        tables: list[ReadTable] = []
        figures: list[Figure] = []
        for block in paper.blocks:
            if isinstance(block, Grid):
                tables.append(table := read_table(block, has_commas))
                figures += table.figures
                taken = {span.source for figure in table.figures for span in figure.spans}
                wordy = (
                    x for x in block.cells if x not in taken and re.search(r"\bCI\b.*\d\.", x.text)
                )
                for text in (block.caption, *wordy, *block.notes):
                    figures += prose.figures(text, table.name, has_commas)
            elif block.part is not Part.REFERENCES:
                figures += prose.figures(block, place(block), has_commas)
        return cls(paper, tables, figures, has_commas)

    def saying(self, pattern: str, *parts: Part) -> list[Sentence]:
        """The sentences of these parts that have it. A paper with no headings is all one part."""
        found = re.compile(pattern, re.I)
        own = self.paper.within(*parts or (*OWN_WORDS, Part.RESULTS))
        return [sentence for sentence in own if found.search(sentence.text)]

    @cached_property
    def _body(self) -> list[float]:
        """Every number after the abstract, whether or not it was read as a figure."""
        texts = [x for x in self.paper.texts if Part.ABSTRACT < x.part < Part.REFERENCES]
        words = " | ".join(text.text for text in (*texts, *self.paper.cells))
        numbers = re.findall(PLAIN, plain(words, has_commas=self.has_commas))
        return [Printed.of(number).value for number in numbers]

    def is_in_body(self, figure: Figure) -> bool:
        """Whether its numbers stand close together there, in their order."""
        first, *rest = figure.values
        after = (self._body[k + 1 : k + 5] for k, x in enumerate(self._body) if x == first)
        return any(all(x in own for x in rest) for own in after)

    @cached_property
    def unread_tables(self) -> list[str]:
        """Those that the paper names."""
        read = {grid.label.lower().rstrip("abcd") for grid in self.paper.grids}
        labels = (x for each in self.paper.sentences for x in _CITED.findall(each.text))
        return [label for label in dict.fromkeys(map(capital, labels)) if label.lower() not in read]

    @property
    def has_unread_ratios(self) -> bool:
        """Whether a figure, or a table that is an image, may hold some."""
        loose = (x for x in self.paper.blocks if isinstance(x, Text) and x.role == "caption")
        shown = (measure_of(x.text) not in ("", "other") or "orest" in x.text for x in loose)
        return bool(self.unread_tables) or any(shown)

    @cached_property
    def is_matched(self) -> bool:
        return bool(self.saying(_MATCHED))

    @cached_property
    def design(self) -> StudyDesign | None:
        """That of the title, or else of the abstract, or else of the methods."""
        title = " ".join(self.paper.titles)
        abstract, methods, rest = (
            " ".join(x.text for x in self.paper.within(*parts) if not _OF_OTHERS.search(x.text))
            for parts in ((Part.ABSTRACT,), (Part.METHODS,), (Part.FRONT, Part.INTRODUCTION))
        )
        named = [_designs(words) for words in (title, abstract, methods, rest)]
        found = next((own[0] for own in named if own), None)
        # A title or an abstract may name the cohort from which cases and controls were drawn.
        is_nested = re.search("(?i)nested case", abstract + methods) or (
            not named[0] and CASE_CONTROL in named[2]
        )
        if found and found.has_risks and is_nested:
            return CASE_CONTROL
        return TEST_NEGATIVE if TEST_NEGATIVE in named[1] else found


def _designs(text: str) -> list[StudyDesign]:
    return [design for design, pattern in _DESIGNS if re.search(pattern, plain(text).lower())]
