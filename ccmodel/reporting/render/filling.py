"""Filling the pages of a PDF, by what a trial layout shows.

A table or figure that does not fit where it stands floats down, past the text that can fill the
gap. A part that would begin a page after a half-empty one runs on. Stray lines are drawn back by
setting the whole a little tighter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ccmodel.reporting.document import Block, Document, FigureBlock, Part, Section, TableBlock
from ccmodel.reporting.render import columns

Layout = TypeVar("Layout")
# For each page, the top and the bottom of each block on it, as shares of the page's text.
Places = Sequence[Mapping[int, tuple[float, float]]]
# Shares of a page: the gap that is worth filling; stray lines; a margin; a heading with two lines.
_GAP, _STRAY, _MARGIN, _HEADING = 0.25, 0.2, 0.025, 0.09
_MOST_TRIALS = 8


@dataclass(frozen=True)
class Trial(Generic[Layout]):
    """`places` knows each block by its position in the document's walk."""

    layout: Layout
    places: Places

    def used(self, page: int) -> float:
        return max((bottom for _, bottom in self.places[page].values()), default=1.0)

    @property
    def strays(self) -> int:
        return sum(self.used(page) < _STRAY for page in range(1, len(self.places)))


def filled(document: Document, lay_out: Callable[[Document, bool], Trial[Layout]]) -> Layout:
    """`lay_out` takes a document, and whether to set it tight."""
    best = _floated(document, lay_out, is_tight=False)
    if best.strays:
        tight = _floated(document, lay_out, is_tight=True)
        best = tight if tight.strays < best.strays else best
    return best.layout


def _floated(
    document: Document, lay_out: Callable[[Document, bool], Trial[Layout]], *, is_tight: bool
) -> Trial[Layout]:
    trial = lay_out(document, is_tight)
    page, trials = 0, 1
    while page < len(trial.places) - 1 and trials < _MOST_TRIALS:
        if (changed := _mended(document, trial, page)) is not None:
            document, trial = changed, lay_out(changed, is_tight)
            trials += 1
        page += 1
    return trial


def _mended(document: Document, trial: Trial[Layout], page: int) -> Document | None:
    """The document with the gap at the foot of this page filled, if it has one and that can be."""
    blocks, room = list(document.walk()), 1 - trial.used(page)
    first = min(trial.places[page + 1], default=None)
    if room < _GAP or first is None or first in trial.places[page]:
        return None
    if isinstance(opening := blocks[first], Section) and opening.new_page:
        rest = (replace(s, new_page=False) if s is opening else s for s in document.sections)
        return replace(document, sections=tuple(rest)) if room > 0.5 else None
    turned = any(columns.starts_landscape(blocks[k], document) for k in trial.places[page])
    if turned or not isinstance(opening, TableBlock | FigureBlock):
        return None
    waiting: list[Block] = []
    floating: list[Block] = []
    last = None
    for position, block in enumerate(blocks[first:], first):
        # Only what has a page to itself may follow the references.
        apart = all(columns.starts_landscape(each, document) for each in waiting)
        ends = ("appendix",) if apart else ("appendix", "references")
        if isinstance(block, Section) and (block.id in ends or block.new_page):
            break
        spans = [each[position] for each in trial.places if position in each]
        height = sum(bottom - top for top, bottom in spans) + _MARGIN
        if isinstance(block, TableBlock | FigureBlock):
            behind = block is opening or any(type(each) is type(block) for each in waiting)
            if behind or height > room or columns.starts_landscape(block, document):
                waiting.append(block)
                continue
        if room < (_HEADING if isinstance(block, Section) else 2 * _MARGIN):
            break
        if not isinstance(block, Section):
            last, floating = block, list(waiting)
        room -= height if isinstance(block, Part) else height - _MARGIN / 2
    if last is None:
        return None
    sections = _moved(document.sections, floating, last)
    return replace(document, sections=tuple(s for s in sections if isinstance(s, Section)))


def _moved(blocks: Iterable[Block], floating: Sequence[Block], after: Block) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Section):
            yield replace(block, blocks=tuple(_moved(block.blocks, floating, after)))
        elif not any(block is each for each in floating):
            yield from (block, *(floating if block is after else ()))
