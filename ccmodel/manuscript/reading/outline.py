"""Which part of a paper each block is in, and which captions and notes belong to its tables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from ccmodel.manuscript.paper import (
    CAPTION,
    CHECKLIST,
    MARKS,
    Block,
    Grid,
    Paper,
    Part,
    Text,
    is_table_caption,
)
from ccmodel.manuscript.printed import is_numeric

_WHO = r"(?:materials?|patients?|subjects?|participants?|population|data|study design|design)"
_NAMES = {
    Part.ABSTRACT: r"(?:structured )?abstract|summary|a b s t r a c t",
    Part.INTRODUCTION: r"(?:introduction|background)(?: and \w+)?",
    Part.METHODS: rf"(?:(?:research |study )?{_WHO},? (?:{_WHO},? )?(?:and |& ))?"
    rf"(?:methods?|methodology)(?:(?: and | & |/)(?:{_WHO}|analysis))?|experimental section",
    Part.RESULTS: r"results?(?: (?:and|&) discussions?)?|findings",
    Part.DISCUSSION: r"discussions?(?: and conclusions?)?|comment|conclusions?",
    Part.BACK: r"acknowledge?ments?|funding(?: sources?| statement| information)?|declarations?|"
    r"financial (?:support|disclosures?)|(?:competing|conflicts? of|declaration of) interests?|"
    r"authors?['’]? ?contributions?|contributors|footnotes|appendix|other information|tables|"
    r"figure legends|supp(?:orting|lementary) (?:information|materials?|data)",
    Part.REFERENCES: r"references?(?: list)?|bibliography|literature cited|strobe checklist",
}
_NAMED = {
    part: re.compile(rf"(?:[0-9IVX]+\.?[ |]+|[■▶●|]+ ?)?(?:{names})[.:]?", re.IGNORECASE)
    for part, names in _NAMES.items()
}
_NOTE = re.compile(
    rf"[{MARKS}]|[a-z] ?[A-Z]|\[[a-z]\]|(?:Foot)?[Nn]otes?\b|NOTE|Abbreviations?|Values|Data are|"
    r"\w{1,6} ?[,:=] ?\w"
)
_RUN_IN = re.compile(r"(?:STUDY )?(?:IMPORTANCE|BACKGROUND|OBJECTIVES?|CONCLUSIONS?)\b.{30}")
# In words: the longest abstract, and the longest heading that only its shortness shows.
_ABSTRACT, _HEADING = 900, 9


def part_named(text: str) -> Part | None:
    own = (part for part, names in _NAMED.items() if names.fullmatch(text))
    return next(own, None) if len(text) < 60 and not text[:1].islower() else None


def _is_heading(text: str, after: str) -> bool:
    """The words of a figure are short too, but no prose follows them."""
    heads = bool(re.match(r"[A-Z0-9].* [a-z]+ [a-z]+ [a-z]+", after)) and not CAPTION.match(after)
    words = re.sub(r"^[0-9.]+ ", "", text)
    short = len(words.split()) <= _HEADING and not re.search(r"[0-9]{2}|[.,;=]$|[=@]", words)
    return bool(part_named(text)) or (short and heads and words[:1].isupper() and len(words) > 3)


def _with_tables(blocks: Iterable[Block]) -> list[Block]:
    """A caption stands above its table, or else below. A table may run over pages."""
    found: list[Block] = []
    for block in blocks:
        last = found[-1] if found else None
        if isinstance(block, Grid):
            if not block.caption.text:
                block.caption = _caption_before(found) or block.caption
            if not _runs_on(found, block):
                found.append(block)
        elif isinstance(last, Grid) and is_table_caption(block.text) and not last.caption.text:
            last.caption, block.role = block, "caption"
        elif isinstance(last, Grid) and (block.role == "note" or _is_note(block)):
            last.notes.append(block)
            block.role = "note"
        else:
            found.append(block)
    return found


def _is_note(text: Text) -> bool:
    return text.role == "paragraph" and len(text.text) < 1_500 and bool(_NOTE.match(text.text))


def _caption_before(found: list[Block]) -> Text | None:
    """The label may have a paragraph to itself."""
    for count in (1, 2):
        own = [x for x in found[-count:] if isinstance(x, Text)]
        is_labelled = len(own) == count and is_table_caption(own[0].text)
        if is_labelled and (count == 1 or len(own[0].text) < 20):
            del found[-count:]
            return Text(" ".join(x.text for x in own), "caption", pages=own[0].pages)
    return None


def _runs_on(found: list[Block], grid: Grid) -> bool:
    last = next((x for x in reversed(found[-2:]) if isinstance(x, Grid)), None)
    if last is None or len(last.rows[0]) != len(grid.rows[0]) or grid.label not in ("", last.label):
        return False
    before, after = (max(cell.page() or 0 for cell in x) for x in (last.rows[-1], grid.rows[0]))
    is_plot = not grid.rows[-1][0].text and all(is_numeric(x.text) for x in grid.rows[-1] if x.text)
    if after != before + 1 or is_plot:
        return False
    heads = [[cell.text for cell in row] for row in last.rows[:5]]
    last.rows += [row for row in grid.rows if [cell.text for cell in row] not in heads]
    return True


def _end_of_abstract(blocks: list[Block], named: dict[int, Part]) -> int | None:
    """An abstract can have a paper's headings. It ends where those begin again."""
    start, reached, words, level = min(named), Part.ABSTRACT, 0, 0
    unless_repeated = None
    for k, block in enumerate(blocks[start:], start):
        if isinstance(block, Grid) or words > _ABSTRACT:
            break
        part = named.get(k)
        if k == start and part is Part.ABSTRACT:
            level = block.level
        elif block.role != "heading":
            words += len(block.text.split())
        elif part is not Part.ABSTRACT and 0 < block.level <= level and words:
            return k
        elif part and part > Part.ABSTRACT:
            if part < reached:
                return k
            if reached is Part.ABSTRACT and words > 40 and start:
                if part is Part.INTRODUCTION and not 0 < level < block.level:
                    return k
                unless_repeated = k
            reached = part
    return unless_repeated


def _abstract(blocks: list[Block]) -> range:
    # The place of each heading that names a main part.
    named = {
        k: part
        for k, block in enumerate(blocks)
        if isinstance(block, Text) and block.role == "heading" and (part := part_named(block.text))
        if part <= Part.DISCUSSION
    }
    if not named:
        return range(0)
    first, end = min(named), _end_of_abstract(blocks, named)
    if named[first] is Part.ABSTRACT:
        stop = end or next((k for k in named if k > first), first + 2)
        return _proper(blocks, named, range(first, stop))
    # Without a heading of its own, it is what comes before the paper's first.
    return _proper(blocks, named, range(end or first))


def _proper(blocks: list[Block], named: dict[int, Part], abstract: range) -> range:
    """Without headings for them, an abstract is the first of the paragraphs before the methods,
    with any that have a label, and the rest of those are the introduction.
    """
    after = [part_named(x.text) for x in blocks[abstract.stop :][:1] if isinstance(x, Text)]
    texts = {k: x for k, x in enumerate(blocks) if k in abstract and isinstance(x, Text)}
    if inner := [k for k in list(texts)[1:] if k in named]:
        is_closed = after == [Part.METHODS] and named[inner[-1]] in (Part.ABSTRACT, Part.DISCUSSION)
        return range(abstract.start, inner[-1] + 2) if is_closed else abstract
    prose = [k for k, x in texts.items() if len(re.findall(r" [a-z]+ [a-z]+ [a-z]", x.text)) > 4]
    if not prose:
        # A title and its subtitle are no abstract.
        is_said = any(x.text.endswith(".") or part_named(x.text) for x in texts.values())
        return abstract if is_said else range(0)
    labelled = [k for k in prose if re.match(r"[A-Z][A-Za-z ,/]{3,30}[:.] [A-Z]", texts[k].text)]
    labelled += [k for k, x in texts.items() if _RUN_IN.match(x.text)]
    stop = abstract.stop if after == [Part.INTRODUCTION] else max([prose[0], *labelled]) + 1
    return range(abstract.start or min([prose[0], *labelled]), stop)


def _give_roles(texts: list[Text]) -> None:
    """To the title, the captions and the headings that the file does not mark as such."""
    if texts and all(text.role != "title" for text in texts) and not part_named(texts[0].text):
        opening = next((x for x in texts[:20] if x.level == 1 and not part_named(x.text)), texts[0])
        opening.role = "title" if len(opening.text) < 300 else opening.role
    for text, after in pairwise([*texts, Text("")]):
        if text.role == "paragraph" and CAPTION.match(text.text):
            text.role = "caption"
        elif text.role == "paragraph" and _is_heading(text.text, after.text):
            text.role = "heading"


def paper_of(given: Iterable[Block]) -> Paper:
    blocks = _with_tables(x for x in given if (x.text if isinstance(x, Text) else x.rows))
    _give_roles([block for block in blocks if isinstance(block, Text)])
    abstract, part, level = _abstract(blocks), Part.FRONT, 0
    sections: list[Text] = []
    for k, block in enumerate(blocks):
        if k in abstract:
            part, sections = Part.ABSTRACT, [Text("Abstract")]
        elif part is Part.ABSTRACT:
            part, sections = Part.INTRODUCTION, []
        # A checklist, as at the end of our own reports, names every part of a paper again.
        is_checklist = bool(sections) and sections[0].text == CHECKLIST
        heading = block if isinstance(block, Text) and block.role == "heading" else None
        if heading and not (k in abstract or is_checklist):
            named = part_named(heading.text)
            if named and not 0 < level < heading.level and _may_follow(part, named):
                part, level, sections = named, heading.level, []
            elif part is Part.REFERENCES and 0 < heading.level <= level:
                part, sections = Part.BACK, []
            elif part is Part.INTRODUCTION and heading.level == level:
                # Under a heading such as "Main text", the parts are a level down.
                level = 0
            main = (x for x in sections[:1] if not 0 < heading.level <= x.level)
            above = (x for x in sections[1:] if 0 < x.level < (heading.level or 9))
            sections = [*main, *above, heading]
        own = [block] if isinstance(block, Text) else [block.caption, *block.notes, *block.cells]
        is_result = isinstance(block, Grid) or (block.role == "caption" and part >= Part.DISCUSSION)
        for text in own:
            text.part = Part.RESULTS if is_result and not is_checklist else part
            text.sections = tuple(each.text for each in sections)
    return Paper(blocks)


def _may_follow(part: Part, named: Part) -> bool:
    """Declarations can stand on the first page, and methods at the end."""
    if (part, named) == (Part.DISCUSSION, Part.INTRODUCTION):
        return False
    return named is not Part.ABSTRACT and (part is not Part.REFERENCES or named >= Part.METHODS)
