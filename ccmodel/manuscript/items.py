"""The passage that best answers each item of STROBE. Whether it suffices is the reader's to judge."""

from __future__ import annotations

import re

from ccmodel.data.study_design import StudyDesign
from ccmodel.manuscript.cues import BY_CHECKLIST, CUES, Cue
from ccmodel.manuscript.paper import Paper, Part, Sentence, Text
from ccmodel.strobe.checklist import Item, checklist

# What each kind of evidence adds to a sentence's score.
_STRONG, _WEAK, _HEADING, _CAPTION, _AROUND, _OPENING = 2.0, 0.7, 1.8, 1.5, 0.25, 0.5
# What a sentence loses for each step down the list of an item's parts.
_LESS_LIKELY = 2.0
# Items whose passage opens its part.
_FIRST = {"1a": 3.0, "13a": 1.5, "14a": 1.0, "18": 3.5, "4": 1.0, "5": 0.7, "6a": 0.7}
_LONGEST = 1_500


def _count(patterns: tuple[str, ...], text: str) -> int:
    return sum(bool(re.search(pattern, text, re.IGNORECASE)) for pattern in patterns)


def _score(cue: Cue, sentence: Sentence) -> float:
    text, source = sentence.text[:_LONGEST], sentence.source
    headings = source.sections[-1:] if len(source.sections) > 1 or source.part is Part.BACK else ()
    run_in = re.match(r"[\w ]{4,30}:", source.text)
    is_under = _count((cue.heading,), " ".join((*headings, run_in[0] if run_in else "")))
    strong = _count(cue.strong, text)
    if not (strong or (is_under and len(text.split()) > 3 and source.role == "paragraph")):
        return 0
    score = _STRONG * min(strong, 1.5) + _WEAK * _count(cue.weak, text) + _HEADING * is_under
    score += _CAPTION * (cue.captions and source.role == "caption")
    score += _OPENING * (sentence.start == 0) - 1.5 * _STRONG * _count((cue.unless,), text)
    return score + _AROUND * _count((*cue.strong, *cue.weak), source.text[: 2 * _LONGEST])


def _best(paper: Paper, item: Item, cue: Cue, has_parts: bool) -> Sentence | None:
    best, found = 0.0, None
    for rank, part in enumerate(cue.parts if has_parts else (Part.FRONT,)):
        own = [x for x in paper.texts if x.part is part and x.role != "heading"]
        paragraphs: list[Text] = [x for x in own if x.role != "note" and len(x.text) > 80]
        for text in own:
            if "STROBE checklist" in text.sections or (part is Part.REFERENCES and len(text.text) < 40):
                continue
            place = paragraphs.index(text) if text in paragraphs else len(paragraphs)
            bonus = _FIRST.get(item.number, 0) / (1 + (0 if text.role == "title" else place))
            if item.number == "1a" and part is Part.FRONT and text.role != "title" and has_parts:
                continue
            for sentence in text.sentences():
                score = _score(cue, sentence)
                if score > 0 and (score := max(score + bonus - _LESS_LIKELY * min(rank, 1.5), 0.1)) > best:
                    best, found = score, sentence
    return found


def locate(paper: Paper, design: StudyDesign) -> dict[Item, Sentence | None]:
    cues = CUES | BY_CHECKLIST.get(design.checklist, {})
    has_parts = any(Part.ABSTRACT <= text.part <= Part.DISCUSSION for text in paper.texts)
    return {item: _best(paper, item, cues[item.number], has_parts) for item in checklist(design)}
