"""The passage that best answers each item of STROBE. The reader judges whether it suffices."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ccmodel.data.study_design import StudyDesign
from ccmodel.manuscript.cues import BY_CHECKLIST, CUES, Cue
from ccmodel.manuscript.figure import stems
from ccmodel.manuscript.paper import CHECKLIST, Paper, Part, Sentence, Text
from ccmodel.manuscript.printed import plain
from ccmodel.strobe.checklist import Item, checklist

# What each kind of evidence adds to a sentence's score.
_STRONG, _WEAK, _HEADING, _CAPTION, _AROUND = 2.0, 0.7, 1.8, 1.5, 0.25
_OPENING, _TOPIC = 0.5, 0.5
# What a sentence loses for each step down the list of an item's parts, and under a table.
_LESS_LIKELY, _NOTE = 2.0, 1.0
_BODY = (Part.INTRODUCTION, Part.METHODS, Part.RESULTS, Part.DISCUSSION)
_LONGEST = 3_000


@dataclass(frozen=True)
class _Passage:
    """`words` are in plain signs, and `cells` those of the table whose caption it is.

    `place` counts the paragraphs before it in its part, and `title` has the stems of the paper's.
    """

    source: Text
    words: str
    heading: str
    cells: str
    place: int
    title: frozenset[str]


def _passages(paper: Paper) -> Iterator[_Passage]:
    tables = {grid.caption: " | ".join(cell.text for cell in grid.cells) for grid in paper.grids}
    title = stems(" ".join(text.text for text in paper.texts if text.role == "title"))
    places = dict.fromkeys(Part, 0)
    for text in paper.texts:
        if text.role == "heading" or CHECKLIST in text.sections:
            continue
        own = text.sections[-1:] if len(text.sections) > 1 or text.part >= Part.DISCUSSION else ()
        heading = " ".join((*own, *re.findall(r"^[\w ]{4,30}:", text.text)))
        words, cells = (plain(x[: 4 * _LONGEST]) for x in (text.text, tables.get(text, "")))
        place = 0 if text.role == "title" else places[text.part]
        yield _Passage(text, words[:_LONGEST], heading, cells, place, title)
        places[text.part] += text.role == "paragraph" and len(text.text) > 80


def _count(patterns: tuple[str, ...], text: str) -> int:
    return sum(bool(re.search(pattern, text, re.IGNORECASE)) for pattern in patterns)


def _scored(cue: Cue, passage: _Passage) -> Iterator[tuple[float, Sentence]]:
    source = passage.source
    is_under = source.role == "paragraph" and bool(_count((cue.heading,), passage.heading))
    in_cells = _count(cue.in_table, passage.cells)
    if not (is_under or in_cells or cue.is_usual or _count(cue.strong, passage.words)):
        return
    shared = _HEADING * is_under + _AROUND * _count((*cue.strong, *cue.weak), passage.words)
    shared += _CAPTION * bool(cue.in_table and source.role == "caption") + _STRONG * in_cells
    shared -= _NOTE * (source.role == "note")
    shared += cue.opens / (1 + passage.place)
    for sentence in source.sentences():
        words = passage.words[sentence.start : sentence.end]
        strong, weak = _count(cue.strong, words), _count(cue.weak, words)
        if strong or in_cells or (is_under and len(words) > 3) or (cue.is_usual and weak > 1):
            own = _STRONG * (min(strong, 1.5) - 1.5 * _count((cue.unless,), words)) + _WEAK * weak
            own += _TOPIC * min(len(stems(words) & passage.title), 3) if cue.is_topical else 0
            yield shared + own + _OPENING * (sentence.start == 0), sentence


def _parts(cue: Cue, present: set[Part]) -> list[Part]:
    """A short paper has its methods and its results under whatever heading came before."""
    own = (max((x for x in present if x <= part), default=part) for part in cue.parts)
    stand_ins = [
        x
        for x, part in zip(own, cue.parts, strict=True)
        if part in _BODY and x is not Part.ABSTRACT
    ]
    return list(
        dict.fromkeys(
            [*stand_ins[:1], *cue.parts, *stand_ins] if cue.parts[0] in _BODY else cue.parts
        )
    )


def _best(passages: list[_Passage], cue: Cue) -> Sentence | None:
    present = {x.source.part for x in passages if x.source.role == "paragraph"}
    parts, best, found = _parts(cue, present), 0.0, None
    # Results stand in for a discussion only if their heading says so.
    is_joint = any(re.search("(?i)discuss", " ".join(x.source.sections)) for x in passages)
    if cue.parts[0] is Part.DISCUSSION and Part.RESULTS in present and not is_joint:
        parts = list(cue.parts)
    has_parts = not present.isdisjoint(_BODY)
    for passage in (x for x in passages if x.source.part in parts):
        is_front = passage.source.part is Part.FRONT and passage.source.role != "title"
        if has_parts and is_front and Part.BACK not in parts:
            continue
        loss = _LESS_LIKELY * min(parts.index(passage.source.part), 1.5)
        if passage.cells and Part.RESULTS is cue.parts[0]:
            loss = 0
        for score, sentence in _scored(cue, passage):
            if score > 0 and max(score - loss, score / 100) > best:
                best, found = max(score - loss, score / 100), sentence
    return found


def locate(paper: Paper, design: StudyDesign) -> dict[Item, Sentence | None]:
    cues, passages = CUES | BY_CHECKLIST.get(design.checklist, {}), list(_passages(paper))
    return {item: _best(passages, cues[item.number]) for item in checklist(design)}
