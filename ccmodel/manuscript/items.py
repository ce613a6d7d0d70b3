"""The passage that best answers each item of STROBE. The reader judges whether it suffices.

A sentence's score is a weighted sum of its traits. `weights.json` has each item's weights, which
`validation/passages.py` fits to labelled papers: run it after any change to the traits or the cues.
"""

from __future__ import annotations

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ccmodel.data.study_design import StudyDesign
from ccmodel.manuscript.cues import CUES, Cue
from ccmodel.manuscript.figure import stems
from ccmodel.manuscript.paper import CHECKLIST, Paper, Part, Sentence, Text
from ccmodel.manuscript.printed import plain
from ccmodel.strobe.checklist import Item, checklist

Traits = Mapping[str, float]
Candidate = tuple[Sentence, Traits]

_BODY = (Part.INTRODUCTION, Part.METHODS, Part.RESULTS, Part.DISCUSSION)
_LONGEST = 3_000
# How our own drafts ask for a passage that they lack.
_PROMPT = "To be written."


@dataclass(frozen=True)
class _Passage:
    """`words` are in plain signs, and `cells` those of the table whose caption it is."""

    source: Text
    words: str
    heading: str
    cells: str
    candidates: list[Candidate]


def _words(kind: str, text: str) -> dict[str, float]:
    """Their beginnings, with all numbers alike. Each counts for less in a long text."""
    own = set(re.findall(r"([a-z]{2,6}|[0%<=])[a-z]*", re.sub(r"\d[\d.,]*", " 0 ", text.lower())))
    return {f"{kind} {word}": 4 / math.sqrt(len(own) + 10) for word in sorted(own)}


def _is_prose(text: Text) -> bool:
    return text.role == "paragraph" and len(text.text) > 80


def _passages(paper: Paper) -> Iterator[_Passage]:
    tables = {grid.caption: " | ".join(cell.text for cell in grid.cells) for grid in paper.grids}
    title = stems(" ".join(paper.titles))
    texts = [x for x in paper.texts if x.role != "heading" and CHECKLIST not in x.sections]
    texts = [x for x in texts if not x.text.startswith(_PROMPT)]
    before, total = Counter[Part](), Counter(x.part for x in texts if _is_prose(x))
    for text in texts:
        own = text.sections[-1:] if len(text.sections) > 1 or text.part >= Part.DISCUSSION else ()
        heading = " ".join((*own, *re.findall(r"^[\w ]{4,30}:", text.text)))
        words, cells = (plain(x[: 4 * _LONGEST]) for x in (text.text, tables.get(text, "")))
        words, part = words[:_LONGEST], text.part.name.lower()
        traits = _words("near", words) | _words("under", " ".join((*text.sections[-1:], heading)))
        traits |= {part: 1, text.role: 1, "length": math.log(len(words) + 1) / 2 - 3}
        if text.role == "paragraph":
            traits[f"opens-{part}"] = 1 / (1 + before[text.part])
            traits[f"closes-{part}"] = 1 / max(total[text.part] - before[text.part], 1)
        if cells:
            traits |= {"table": 1, "first-table": text is paper.grids[0].caption}
        before[text.part] += _is_prose(text)
        sentences = [x for x in text.sentences() if x.start < _LONGEST]
        candidates: list[Candidate] = []
        for sentence in sentences:
            said = words[sentence.start : sentence.end]
            more = {
                "sentences": math.log(len(sentences)),
                "first": sentence.start == 0,
                "last": sentence.end == len(text.text),
                "short": len(said) < 40,
                "topic": min(len(stems(said) & title), 4) / 2,
            }
            candidates.append((sentence, traits | _words("word", said) | more))
        yield _Passage(text, words, heading, cells, candidates)


def _count(patterns: tuple[str, ...], text: str) -> int:
    return sum(bool(re.search(pattern, text, re.IGNORECASE)) for pattern in patterns)


def _cued(cue: Cue, passage: _Passage, first: Part) -> Iterator[Candidate]:
    source, strong = passage.source, _count(cue.strong, passage.words)
    shared = {
        "cue-part": source.part is first,
        "cue-heading": source.role == "paragraph" and _count((cue.heading,), passage.heading),
        "cue-caption": bool(cue.in_table) and source.role == "caption",
        "cue-cells": _count(cue.in_table, passage.cells),
        "cue-near": strong > 0,
        "cue-near-strong": strong,
        "cue-near-weak": _count(cue.weak, passage.words),
    }
    for sentence, traits in passage.candidates:
        words = passage.words[sentence.start : sentence.end]
        strong = _count(cue.strong, words)
        own = {
            "cue": strong > 0,
            "cue-strong": strong,
            "cue-weak": _count(cue.weak, words),
            "cue-unless": _count((cue.unless,), words),
        }
        yield sentence, {**traits, **shared, **own}


def _parts(cue: Cue, present: set[Part]) -> list[Part]:
    """A short paper has its methods and its results under whatever heading came before."""
    if cue.parts[0] not in _BODY:
        return list(cue.parts)
    body = (part for part in cue.parts if part in _BODY)
    nearest = (max((x for x in present if x <= part), default=part) for part in body)
    stand_ins = [x for x in nearest if x is not Part.ABSTRACT]
    return [*stand_ins[:1], *cue.parts, *stand_ins]


def _candidates(passages: list[_Passage], cue: Cue) -> Iterator[Candidate]:
    present = {x.source.part for x in passages if x.source.role == "paragraph"}
    parts = _parts(cue, present)
    # Results stand in for a discussion only if their heading says so.
    is_joint = any(re.search("(?i)discuss", " ".join(x.source.sections)) for x in passages)
    if cue.parts[0] is Part.DISCUSSION and Part.RESULTS in present and not is_joint:
        parts = list(cue.parts)
    reads_front = present.isdisjoint(_BODY) or Part.BACK in parts
    for passage in passages:
        is_front = passage.source.part is Part.FRONT and passage.source.role != "title"
        if passage.cells and cue.parts[0] is Part.RESULTS:
            yield from _cued(cue, passage, passage.source.part)
        elif passage.source.part in parts and (reads_front or not is_front):
            yield from _cued(cue, passage, parts[0])


def candidates(paper: Paper, design: StudyDesign) -> Iterator[tuple[Item, str, list[Candidate]]]:
    """Each item, the name of its cue and its weights, and the sentences that could answer it."""
    passages = list(_passages(paper))
    for item in checklist(design):
        name = next(x for x in (f"{item.number} {design.checklist}", item.number) if x in CUES)
        yield item, name, list(_candidates(passages, CUES[name]))


def likeliest(own: list[Candidate], weights: Traits) -> tuple[Sentence | None, float]:
    """The likeliest sentence of the likeliest paragraph, and that paragraph's score."""
    odds = {
        sentence: math.exp(sum(weights.get(k, 0) * x for k, x in traits.items()))
        for sentence, traits in own
    }
    together = defaultdict[Text, float](float)
    for sentence, each in odds.items():
        together[sentence.source] += each
    found = max(odds, key=lambda x: (together[x.source], odds[x]), default=None)
    return found, math.log(together[found.source]) if found else -math.inf


def best(own: list[Candidate], weights: Traits) -> Sentence | None:
    found, score = likeliest(own, weights)
    return found if score > weights["none"] else None


@cache
def _weights() -> dict[str, Traits]:
    return dict(json.loads((files(__package__) / "weights.json").read_bytes()))


def locate(paper: Paper, design: StudyDesign) -> dict[Item, Sentence | None]:
    return {item: best(own, _weights()[name]) for item, name, own in candidates(paper, design)}
