"""A manuscript's figures against those of the analysis, at the precision of their print."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ccmodel.common.quantities import PValue
from ccmodel.common.wording import bracketed
from ccmodel.manuscript.checks.echoes import is_inverse, is_near, is_repeat, named
from ccmodel.manuscript.checks.intervals import OFF_CENTRE
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import NOT_HELD, REPEATED, STALE, Figure, stems
from ccmodel.manuscript.paper import Part

# A smaller count is somewhere in most analyses, by chance.
_TELLING = 20
# A sentence that has these is not about the main analysis, though it names the same things.
_ANOTHER = re.compile(
    r"(?i)exclu|restrict|sensitivity|subgroup|stratif|without (?!adjust)|further|additional|"
    r"\bonly\b|approach|invit|"
    r"eligible|screen|identified|contact|\b(?:among|in) (?:men|women|males|females|those|people)"
)


def _wording(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d]+", text.lower()))


def _alike(one: frozenset[str], other: frozenset[str]) -> float:
    return len(one & other) / max(len(one | other), 1)


def _titled(one: Figure, other: Figure) -> float:
    return _alike(_wording(one.caption), _wording(other.caption))


def _ranks(figures: Sequence[Figure]) -> dict[Figure, tuple[int, int]]:
    """The place of each among those of its kind in its sentence or row, and how many those are."""
    groups: dict[object, list[Figure]] = {}
    for x in figures:
        groups.setdefault((x.kind, x.where, x.subject if x.is_cell else x.setting), []).append(x)
    return {x: (k, len(own)) for own in groups.values() for k, x in enumerate(own)}


def _namesakes(figure: Figure, held: Sequence[Figure]) -> list[Figure]:
    """What is said to be about the same thing, the likeliest first.

    A ratio that is not called crude or adjusted is likelier one of those than a third estimate.
    """
    alike = [
        x
        for x in held
        if (x.kind == figure.kind or (figure.kind == "count" and x.count is not None))
        and {x.adjusted, figure.adjusted} != {True, False}
        and bool(x.low) >= bool(figure.low)
        and (figure.group == x.group or not figure.group)
    ]
    if figure.kind == "count" and figure.group and not figure.label:
        return [x for x in alike if x.kind == "count" and not x.label]
    cells, said = [x for x in alike if x.is_cell], stems(figure.setting)
    scores = {x: max(named(figure, x), named(x, figure) * figure.is_cell) for x in cells}
    if figure.kind != "count" and not figure.is_cell:
        scores |= {x: 0.6 for x in cells if scores[x] < 0.6 and x.label and x.label <= said}
    return sorted(
        (x for x in cells if scores[x] >= 0.6),
        key=lambda x: (x.adjusted is None, -round(scores[x], 1), _apart(figure, x)),
    )


def _apart(one: Figure, other: Figure) -> float:
    """As a share of the larger."""
    pairs = list(zip(one.values, other.values, strict=False))
    if one.count is not None and other.count is not None:
        pairs = [(one.count, other.count)]
    return max(0 if a == b else min(1, abs(a - b) / max(abs(a), abs(b))) for a, b in pairs)


def _is_same(figure: Figure, other: Figure) -> bool:
    if figure.kind == "count":
        has_total = figure.total in (None, other.total) or other.total is None
        return figure.count in (other.count, other.total) and has_total
    if (figure.low and not other.low) or (figure.count is not None and other.count is None):
        return False
    may_turn = other.kind == "ratio" and bool(figure.low)
    return is_repeat(figure, other) or (may_turn and is_inverse(figure, other))


def _today(figure: Figure, other: Figure) -> str:
    if figure.kind == "count":
        return f"{other.count:,}" + (f"/{other.total:,}" if figure.total and other.total else "")
    if figure.kind == "p-value":
        return str(PValue(other.estimate.value)) if other.is_cell else other.text
    now = figure.like(*other.values[: len(figure.numbers)])
    if figure.kind == "percentage" and not figure.low:
        return f"{now}%" if None in (figure.count, other.count) else f"{other.count:,} ({now}%)"
    return now


def _former(figure: Figure, namesakes: list[Figure], free: list[Figure]) -> Figure | None:
    """What it may have been before the analysis changed. No figure has any that are `free`."""
    if _ANOTHER.search(figure.setting) and not figure.is_cell:
        return None
    if figure.kind != "ratio":
        near = (x for x in namesakes if figure.count is not None and _apart(figure, x) < 0.3)
        return next(near, None)
    likely = [x for x in namesakes if is_near(figure, x) or (x in free and _apart(figure, x) < 0.7)]
    # With no words in common, only its numbers and its kind can tell.
    reach = 0.1 if figure.adjusted is None else 0.25
    alike = [x for x in free if x.adjusted is not None and figure.adjusted in (None, x.adjusted)]
    nearest = sorted(alike if figure.low else (), key=lambda x: _apart(figure, x))
    return next(iter(likely or [x for x in nearest if _apart(figure, x) < reach]), None)


class _Comparison:
    """The figures of a manuscript, and those that the analysis has `held`.

    Its `free` ratios are nowhere in the manuscript, whose tables have those `taken`, as they are.
    """

    def __init__(self, figures: Sequence[Figure], held: Sequence[Figure]) -> None:
        self.held = held
        self.wording = {x: _wording(x.setting) for x in (*figures, *held)}
        self.ranks = _ranks(figures) | _ranks(held)
        self.twins = {x: self._twins(x) for x in figures}
        ratios = [x for x in held if x.kind == "ratio" and x.low and x.is_cell]
        estimates = [x for x in figures if x.low]
        self.free = [x for x in ratios if not any(is_repeat(each, x) for each in estimates)]
        options = {x: ratios if x.low else self.twins[x] for x in figures if x.is_cell}
        self.taken = {x for cell, own in options.items() for x in own if _is_same(cell, x)}

    def _twins(self, figure: Figure) -> list[Figure]:
        """What stands in the same place: under the same words, or in the same sentence."""
        alike = [x for x in self.held if x.kind == figure.kind and x.is_cell == figure.is_cell]
        words, rank = self.wording[figure], self.ranks[figure]
        if not figure.is_cell:
            ranked = (x for x in alike if self.ranks[x] == rank and len(words) > 3)
            return [x for x in ranked if _alike(words, self.wording[x]) >= 0.75]
        # Several tables may have that row and column, and a row may have two columns of one name.
        fits = {
            x: (_titled(figure, x), x.subject == figure.subject, self.ranks[x] == rank)
            for x in alike
            if x.words == figure.words and self.wording[x] == words
        }
        best = max(fits.values(), default=None)
        return [x for x in fits if fits[x] == best]

    def source(self, figure: Figure) -> Figure | None:
        """What it is, or else what it was."""
        same, twins = [x for x in self.held if _is_same(figure, x)], self.twins[figure]
        is_small = figure.kind == "count" and figure.estimate.value < _TELLING
        # The boxes of a diagram run together in a PDF, so a small count's place there is unsure.
        is_boxed = not (figure.is_cell or figure.source.text.endswith("."))
        if same and (figure.low or (is_boxed and is_small)):
            return same[0]
        twins = [x for x in twins if x in same or x not in self.taken or _titled(figure, x) > 0.75]
        if twins:
            said = (x for x in same if _alike(self.wording[figure], self.wording[x]) >= 0.5)
            right = [x for x in twins if x in same] + [x for x in said if not x.is_cell]
            return next(iter(right), min(twins, key=lambda x: _apart(figure, x)))
        namesakes = _namesakes(figure, self.held)
        if found := next((x for x in namesakes if x in same), None):
            return found
        is_telling = figure.kind == "ratio" or (figure.count and not is_small)
        if same and is_telling and not (figure.label and namesakes):
            return same[0]
        if figure.is_cell or figure.has_passed(REPEATED):
            namesakes = [x for x in namesakes if x not in self.taken]
        return _former(figure, namesakes, self.free)


def _is_held(figure: Figure, analysis: Sequence[Figure]) -> bool:
    """A percentage of a count that is held may be of any total."""
    is_share = figure.count is not None and figure.status == "consistent"
    return any(_is_same(figure, x) or (is_share and x.count == figure.count) for x in analysis)


def check(facts: Facts, analysis: Sequence[Figure]) -> None:
    comparison = _Comparison(facts.figures, analysis)
    sources = {x: comparison.source(x) for x in facts.figures}
    estimates = [x for x in facts.figures if x.low]
    for figure in estimates:
        if figure.p and not sources.get(figure.p) and (source := sources[figure]):
            tests = [x.p for x in analysis if x.p and is_repeat(x, source)]
            right = [x for x in tests if _is_same(figure.p, x)]
            sources[figure.p] = next(iter(right or tests), None)
    stale = [x for x in estimates if x.is_own and (old := sources[x]) and not _is_same(x, old)]
    for figure, source in sources.items():
        is_size = figure.source.part is Part.METHODS and figure.group
        if not (figure.is_own or is_size or (source and comparison.twins[figure])):
            # It may be another study's, unless it repeats one of the results.
            repeated = (x for x in stale if figure.kind == "ratio" and is_repeat(figure, x))
            source = next((sources[x] for x in repeated), None)
        if source and _is_same(figure, source):
            figure.verdicts = [x for x in figure.verdicts if x.code != OFF_CENTRE]
            figure.judge(STALE, True)
        elif source:
            place = ", ".join(filter(None, (source.where, source.setting)))
            aside = f"its {place}" if source.is_cell else ""
            reason = bracketed("is not what the analysis gives", aside)
            figure.judge(STALE, False, _today(figure, source), reason)
        elif figure.is_own and not _is_held(figure, analysis):
            figure.judge(NOT_HELD, None, "not in the analysis")
