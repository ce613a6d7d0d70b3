"""A manuscript's figures against those of the analysis, at the precision of their print."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ccmodel.common.quantities import PValue
from ccmodel.manuscript.checks.echoes import is_inverse, is_near, is_repeat, named
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import NOT_HELD, STALE, Figure, stems
from ccmodel.manuscript.paper import Part

# A smaller count is somewhere in most analyses, by chance.
_TELLING = 20


def _wording(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d]+", text.lower()))


def _alike(one: frozenset[str], other: frozenset[str]) -> float:
    return len(one & other) / max(len(one | other), 1)


def _groups(figure: Figure) -> frozenset[str]:
    """Whether it is of cases or of controls."""
    words = (figure.setting or figure.subject) if figure.is_cell else figure.measure
    return _wording(words.replace("ses", "se").replace("ols", "ol")) & {"case", "control"}


class _Side:
    """The figures of the manuscript, or those of the analysis. `ranks` has the place of each among
    the figures of its kind in its sentence or its row, and how many those are.
    """

    def __init__(self, figures: Sequence[Figure]) -> None:
        self.figures = figures
        self.wording = {x: _wording(x.setting) for x in figures}
        groups: dict[object, list[Figure]] = {}
        for x in figures:
            groups.setdefault((x.kind, x.where, x.subject if x.is_cell else x.setting), []).append(
                x
            )
        self.ranks = {x: (k, len(own)) for own in groups.values() for k, x in enumerate(own)}


def _twins(figure: Figure, own: _Side, held: _Side) -> list[Figure]:
    """What stands in the same place: under the same words, or in the same sentence."""
    alike = [x for x in held.figures if x.kind == figure.kind and x.is_cell == figure.is_cell]
    if figure.is_cell:
        return [
            x for x in alike if x.words == figure.words and held.wording[x] == own.wording[figure]
        ]
    if len(words := own.wording[figure]) < 4:
        return []
    scores = {
        x: _alike(words, held.wording[x]) for x in alike if held.ranks[x] == own.ranks[figure]
    }
    return [x for x, score in scores.items() if score >= 0.75]


def _namesakes(figure: Figure, held: _Side) -> list[Figure]:
    """What is said to be about the same thing, the likeliest first."""
    groups = _groups(figure)
    alike = [
        x
        for x in held.figures
        if (x.kind == figure.kind or (figure.kind == "count" and x.count is not None))
        and {x.adjusted, figure.adjusted} != {True, False}
        and bool(x.low) >= bool(figure.low)
        and not (groups and _groups(x) and groups != _groups(x))
    ]
    if (
        figure.kind == "count"
        and groups
        and (not figure.is_cell or figure.where.endswith("heading"))
    ):
        return [x for x in alike if x.kind == "count" and _groups(x) == groups and not x.label]
    scores = {
        x: max(named(figure, x), named(x, figure) if figure.is_cell else 0)
        for x in alike
        if x.is_cell
    }
    if figure.kind == "ratio":
        said = stems(figure.setting)
        scores |= {
            x: 0.6 for x, score in scores.items() if score < 0.6 and x.label and x.label <= said
        }
    found = [x for x, score in scores.items() if score >= 0.6]
    return sorted(
        found,
        key=lambda x: (x.adjusted is not figure.adjusted, -round(scores[x], 1), _apart(figure, x)),
    )


def _apart(one: Figure, other: Figure) -> float:
    if one.kind == "count" or None not in (one.count, other.count):
        return abs((one.count or 0) - (other.count or 0)) / max(one.count or 0, other.count or 0, 1)
    pairs = ((a.value, b.value) for a, b in zip(one.numbers, other.numbers, strict=False))
    return max(0 if a == b else min(abs(a - b) / max(abs(a), abs(b)), 1) for a, b in pairs)


def _is_same(figure: Figure, other: Figure) -> bool:
    if figure.kind == "count":
        return figure.count in (other.count, other.total) and figure.total in (
            None,
            other.total or figure.total,
        )
    is_whole = len(other.numbers) >= len(figure.numbers) and (
        figure.count is None or other.count is not None
    )
    return is_whole and (
        is_repeat(figure, other)
        or (other.kind == "ratio" and bool(figure.low) and is_inverse(figure, other))
    )


def _today(figure: Figure, other: Figure) -> str:
    if figure.kind == "count":
        return f"{other.count:,}" + (f"/{other.total:,}" if figure.total and other.total else "")
    if figure.kind == "p-value":
        return str(PValue(other.estimate.value)) if other.is_cell else other.text
    now = figure.like(*(x.value for x in other.numbers[: len(figure.numbers)]))
    return now if None in (figure.count, other.count) else f"{other.count:,} ({now}%)"


def _source(figure: Figure, own: _Side, held: _Side, used: set[Figure]) -> Figure | None:
    """What it is, or else what it was before the analysis changed."""
    same = [x for x in held.figures if _is_same(figure, x)]
    if same and figure.low:
        return same[0]
    if twins := _twins(figure, own, held):
        alike = (
            x
            for x in same
            if x in twins or (not x.is_cell and _alike(own.wording[figure], held.wording[x]) >= 0.5)
        )
        return next(alike, min(twins, key=lambda x: _apart(figure, x)))
    namesakes = _namesakes(figure, held)
    if found := next((x for x in namesakes if x in same), None):
        return found
    is_telling = figure.kind == "ratio" or (figure.count or 0) >= (
        _TELLING if figure.kind == "count" else 1
    )
    if same and is_telling and not (figure.is_cell and figure.label and namesakes):
        return same[0]
    if figure.kind == "ratio":
        free = [x for x in held.figures if x.kind == "ratio" and x.is_cell and x not in used]
        free = [x for x in free if figure.low and x.low and figure.adjusted in (None, x.adjusted)]
        reach = 0.1 if figure.adjusted is None else 0.25
        near = sorted(free, key=lambda x: _apart(figure, x))
        likely = [
            x
            for x in namesakes
            if is_near(figure, x) or (x not in used and _apart(figure, x) < 0.7)
        ]
        return next(iter(likely or [x for x in near if _apart(figure, x) < reach]), None)
    return next(
        (x for x in namesakes if figure.count is not None and _apart(figure, x) < 0.3), None
    )


def check(facts: Facts, analysis: Sequence[Figure]) -> None:
    own, held = _Side(facts.figures), _Side(analysis)
    estimates = [x for x in facts.figures if x.low]
    used = {x for x in analysis if x.low and any(is_repeat(each, x) for each in estimates)}
    sources = {x: _source(x, own, held, used) for x in facts.figures}
    for figure in estimates:
        if figure.p and not sources.get(figure.p) and (source := sources[figure]):
            tests = [x.p for x in analysis if x.p and is_repeat(x, source)]
            sources[figure.p] = next(
                (x for x in tests if _is_same(figure.p, x)), next(iter(tests), None)
            )
    stale = [x for x, source in sources.items() if source and x.is_own and not _is_same(x, source)]
    for figure, source in sources.items():
        # Elsewhere a figure may be another study's, unless it repeats one of the results.
        if not (
            figure.is_own
            or (source and _twins(figure, own, held))
            or (figure.source.part is Part.METHODS and _groups(figure))
        ):
            source = next(
                (
                    sources[x]
                    for x in stale
                    if x.low and figure.kind == "ratio" and is_repeat(figure, x)
                ),
                None,
            )
        if source and _is_same(figure, source):
            figure.judge(STALE, True)
        elif source:
            figure.judge(STALE, False, _today(figure, source), "is not what the analysis gives")
        elif figure.is_own and not any(_is_same(figure, x) for x in analysis):
            figure.judge(NOT_HELD, None, "not in the analysis")
