"""The tables and figures that the authors pick, in the order that they give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.foreign import advice
from ccmodel.reporting.content.numbering import Display
from ccmodel.reporting.document import Block, Document, FigureBlock, Paragraph, Section, TableBlock


def read_parts(parts: Any, whole: Document, extras: Mapping[str, str]) -> dict[str, str]:
    """The label of each part chosen, by its id. `extras` has the caption of each of those.

    An extra may be named by its caption, and comes last if it is not named at all.
    """
    known = {b.id: b for b in whole.walk() if isinstance(b, Display) and b.label}
    by_caption = {caption: name for name, caption in extras.items()}
    names = [by_caption.get(name, name) for name in checks.names("parts", parts)]
    labels: dict[str, str] = {}
    counts = {TableBlock: 0, FigureBlock: 0}
    for name in dict.fromkeys((*(name for name in names if name != "checklist"), *extras)):
        if name not in known:
            raise CCModelError(f"This report has no part `{name}`. {advice(name, known, 'parts')}")
        kind = type(known[name])
        counts[kind] += 1
        labels[name] = f"{'Table' if kind is TableBlock else 'Figure'} {counts[kind]}"
    return labels


def arranged(sections: Sequence[Section], order: Sequence[str]) -> tuple[Section, ...]:
    """Each part follows the paragraph that cites it, as soon as all before it have their places.

    The sections of the results are put in the order of their first parts.
    """
    whole = Document("", tuple(sections))
    waiting = {block.id: block for block in whole.walk() if isinstance(block, Display)}
    queue = [name for name in order if name in waiting]
    cited: set[str] = set()

    def placed(blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            if isinstance(block, Section):
                inner = _sorted(block.blocks, order) if block.id == "results" else block.blocks
                if (own := tuple(placed(inner))) or not inner:
                    yield replace(block, blocks=own)
            elif not isinstance(block, Display):
                yield block
                cited.update(_cited(block))
                while queue and queue[0] in cited:
                    yield waiting[queue.pop(0)]

    return tuple(block for block in placed(sections) if isinstance(block, Section))


def _cited(block: Block) -> Iterator[str]:
    if isinstance(block, Paragraph):
        yield from (run.target for run in block.runs if run.target)
    for inner in block.blocks if isinstance(block, Section) else ():
        yield from _cited(inner)


def _sorted(sections: Sequence[Block], order: Sequence[str]) -> list[Block]:
    """Those that cite nothing stay where they are."""
    ranks = [min(map(order.index, _cited(section)), default=None) for section in sections]
    moving = iter(sorted((rank, k) for k, rank in enumerate(ranks) if rank is not None))
    return [sections[k if rank is None else next(moving)[1]] for k, rank in enumerate(ranks)]
