"""Levels of a text column that may not be what they seem. None is changed; each gets a note."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.values import NO_ANSWER, NUMBER

_SAME = {
    **dict.fromkeys(("y", "1", "true"), "yes"),
    **dict.fromkeys(("n", "0", "false"), "no"),
    **dict.fromkeys(("f", "woman", "women"), "female"),
    **dict.fromkeys(("m", "man", "men"), "male"),
}
_UNKNOWN = re.compile(r"(?i)\?+|n\.a\.?|n/k|unk")
_MEASURED = re.compile(rf"{NUMBER.pattern} ?[^\W\d][\w/%.]*")
_MOST_BANDS = 12


def doubts(levels: Sequence[str], name: str) -> Iterator[Note]:
    if len(levels) > _MOST_BANDS:
        if all(map(_MEASURED.fullmatch, levels)):
            fact = (
                f"`{name}` holds numbers with a unit, such as `{levels[0]}`, so each value was "
                "taken as a category."
            )
            advice = "Remove the unit from the cells."
            yield advice_note("units-in-cells", fact, advice, serious=True, column=name)
        return
    meanings: dict[str, list[str]] = {}
    for level in levels:
        # Genotypes differ by letter case on purpose, so only the known words are folded.
        bare = level.rstrip("*?.! ") or level
        folded = _SAME.get(bare.casefold(), bare.casefold())
        meanings.setdefault(folded if folded in _SAME.values() else bare, []).append(level)
    if alike := [quote(group) for group in meanings.values() if len(group) > 1]:
        fact = (
            f"`{name}` has levels that may mean the same: {'; '.join(alike)}. They were kept apart."
        )
        remedy = "If they do, spell them the same."
        yield advice_note("similar-levels", fact, remedy, serious=True, column=name)
    marks = [x for x in levels if _UNKNOWN.fullmatch(x) or (x == "-" and "+" not in levels)]
    if unknown := [x for x in levels if x in marks or NO_ANSWER.match(x)]:
        fact = f"In `{name}`, {quote(unknown, last='or')} was taken as a level."
        advice = (
            "If it should count as missing, make it so, for example with `missing=` when the file "
            "is read."
        )
        yield advice_note("unknown-level", fact, advice, serious=bool(marks), column=name)
