"""Which part of a paper each block is in, and which captions and notes belong to its tables."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ccmodel.manuscript.paper import CAPTION, CHECKLIST, MARKS, Block, Grid, Paper, Part, Text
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


def _is_heading(text: str, after: list[Text]) -> bool:
    """The words of a figure are short too, but no prose follows them."""
    heads = any(
        re.match(r"[A-Z0-9].* [a-z]+ [a-z]+ [a-z]+", x.text)
        for x in after
        if not CAPTION.match(x.text)
    )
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
        elif isinstance(last, Grid) and _is_caption(block) and not last.caption.text:
            last.caption, block.role = block, "caption"
        elif isinstance(last, Grid) and (block.role == "note" or _is_note(block)):
            last.notes.append(block)
            block.role = "note"
        else:
            found.append(block)
    return found


def _is_caption(block: Block) -> bool:
    label = CAPTION.match(block.text) if isinstance(block, Text) else None
    return label is not None and label[2].lower().startswith("t")


def _is_note(text: Text) -> bool:
    return text.role == "paragraph" and len(text.text) < 1_500 and bool(_NOTE.match(text.text))


def _caption_before(found: list[Block]) -> Text | None:
    """The label may have a paragraph to itself."""
    for count in (1, 2):
        own = [x for x in found[-count:] if isinstance(x, Text)]
        if len(own) == count and _is_caption(own[0]) and (count == 1 or len(own[0].text) < 20):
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


def _end_of_abstract(blocks: list[Block], start: int) -> int | None:
    """An abstract can have a paper's headings. It ends where those begin again."""
    opening, reached, words = blocks[start], Part.ABSTRACT, 0
    level = opening.level if isinstance(opening, Text) and part_named(opening.text) else 0
    level = level if isinstance(opening, Text) and part_named(opening.text) == reached else 0
    unless_repeated = None
    for k, block in enumerate(blocks[start:], start):
        if isinstance(block, Grid) or words > _ABSTRACT:
            break
        part = part_named(block.text) if block.role == "heading" else None
        if block.role != "heading":
            words += len(block.text.split())
        elif part is not Part.ABSTRACT and 0 < block.level <= level and words:
            return k
        elif part and Part.INTRODUCTION <= part <= Part.DISCUSSION:
            if part < reached:
                return k
            if reached is Part.ABSTRACT and words > 40 and start:
                if part is Part.INTRODUCTION and not 0 < level < block.level:
                    return k
                unless_repeated = k
            reached = part
    return unless_repeated


def _abstract(blocks: list[Block]) -> range:
    named = {
        k: part
        for k, block in enumerate(blocks)
        if isinstance(block, Text) and block.role == "heading" and (part := part_named(block.text))
        if part <= Part.DISCUSSION
    }
    if not named:
        return range(0)
    first = min(named)
    end = _end_of_abstract(blocks, first)
    if named[first] is Part.ABSTRACT:
        return range(first, end or next((k for k in named if k > first), first + 2))
    # Without a heading of its own, it is what comes before the paper's first.
    return range(end or first)


def _proper(blocks: list[Block], abstract: range) -> range:
    """Without headings for them, an abstract is the first of the paragraphs before the methods,
    with any that have a label, and the rest of those are the introduction.
    """
    after = [part_named(x.text) for x in blocks[abstract.stop :][:1] if isinstance(x, Text)]
    texts = {k: x for k in abstract if isinstance(x := blocks[min(k, len(blocks) - 1)], Text)}
    named = {k: part_named(x.text) for k, x in list(texts.items())[1:] if x.role == "heading"}
    if inner := [k for k, part in named.items() if part and part <= Part.DISCUSSION]:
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


def paper_of(given: Iterable[Block]) -> Paper:
    blocks = _with_tables(x for x in given if (x.text if isinstance(x, Text) else x.rows))
    texts = [block for block in blocks if isinstance(block, Text)]
    if texts and all(text.role != "title" for text in texts) and not part_named(texts[0].text):
        opening = next((x for x in texts[:20] if x.level == 1 and not part_named(x.text)), texts[0])
        opening.role = "title" if len(opening.text) < 300 else opening.role
    for k, text in enumerate(texts):
        if text.role == "paragraph" and CAPTION.match(text.text):
            text.role = "caption"
        elif text.role == "paragraph" and _is_heading(text.text, texts[k + 1 : k + 2]):
            text.role = "heading"
    abstract, part, level = _proper(blocks, _abstract(blocks)), Part.FRONT, 0
    sections: list[Text] = []
    for k, block in enumerate(blocks):
        if k in abstract:
            part, sections = Part.ABSTRACT, [Text("Abstract")]
        elif part is Part.ABSTRACT:
            part, sections = Part.INTRODUCTION, []
        # A checklist, as at the end of our own reports, names every part of a paper again.
        is_checklist = bool(sections) and sections[0].text == CHECKLIST
        if (
            isinstance(block, Text)
            and block.role == "heading"
            and not (k in abstract or is_checklist)
        ):
            named = part_named(block.text)
            if named and not 0 < level < block.level and _may_follow(part, named):
                part, level, sections = named, block.level, []
            elif part is Part.REFERENCES and 0 < block.level <= level:
                part, sections = Part.BACK, []
            elif part is Part.INTRODUCTION and block.level == level:
                # Under a heading such as "Main text", the parts are a level down.
                level = 0
            above = (x for x in sections[1:] if 0 < x.level < (block.level or 9))
            sections = [*(x for x in sections[:1] if not 0 < block.level <= x.level), *above, block]
        own = [block] if isinstance(block, Text) else [block.caption, *block.notes, *block.cells]
        is_float = (isinstance(block, Grid) or block.role == "caption") and not is_checklist
        for text in own:
            is_result = is_float and (part >= Part.DISCUSSION or isinstance(block, Grid))
            text.part = Part.RESULTS if is_result else part
            text.sections = tuple(each.text for each in sections)
    return Paper(blocks)


def _may_follow(part: Part, named: Part) -> bool:
    """Declarations can stand on the first page, and methods at the end."""
    if (part, named) == (Part.DISCUSSION, Part.INTRODUCTION):
        return False
    return named is not Part.ABSTRACT and (part is not Part.REFERENCES or named >= Part.METHODS)
