"""The abstract and the text against the tables, which they repeat."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ccmodel.manuscript.checks.intervals import error_of, lean, logs
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import REPEATED, Figure, stems
from ccmodel.manuscript.paper import Part

# A sentence that has these gives another analysis than its table's.
_OTHER_ANALYSIS = re.compile(
    r"(?i)exclu|restrict|sensitivity|subgroup|stratif|further|additional|not shown|among|limit"
    r"(?:ed|ing)"
    r"|supplement|appendix|fig|only|\bper\b|combin|pooled"
)


def is_repeat(one: Figure, other: Figure) -> bool:
    """One may have no limits, or fewer digits."""
    pairs = zip(one.numbers, other.numbers, strict=False)
    same_count = None in (one.count, other.count) or one.count == other.count
    return one.kind == other.kind and same_count and all(a.agrees(b) for a, b in pairs)


def is_inverse(one: Figure, other: Figure) -> bool:
    point, *limits = logs(other)
    pairs = zip(logs(one), (point, *limits[::-1]), strict=False)
    return one.kind == "ratio" and all(a <= -c and -d <= b for (a, b), (c, d) in pairs)


def named(figure: Figure, other: Figure) -> float:
    """The share of the words for `other` that are said of this figure."""
    shared = figure.words & other.words
    if other.is_cell:
        is_labelled = other.label and other.label <= shared
        return max(len(shared) / max(len(other.words), 1), 0.8 if is_labelled else 0)
    return 1.2 * len(shared) / len(figure.words | other.words) if len(shared) > 1 else 0


def _is_comparable(one: Figure, other: Figure) -> bool:
    measures = {one.measure, other.measure}
    is_alike = len(measures) == 1 or not measures.isdisjoint(("ratio", "unnamed"))
    return one.kind == other.kind and is_alike and {one.adjusted, other.adjusted} != {True, False}


def is_near(one: Figure, other: Figure) -> bool:
    """As one estimate is to itself after the data were corrected."""
    if one.kind != "ratio":
        now, before = one.estimate.value, other.estimate.value
        return abs(now - before) <= 0.25 * abs(before) + 1
    low, high = (sum(x) / 2 for x in (logs(one)[0], logs(other)[0]))
    is_as_wide = not (one.low and other.low) or 0.7 < error_of(one) / error_of(other) < 1.4
    return abs(low - high) < math.log(1.6) and is_as_wide


def _is_miscopied(figure: Figure, other: Figure) -> bool:
    """Two of their three numbers are the same, and not by chance."""
    if not (figure.low and figure.high and other.low):
        return False
    pairs = list(zip(figure.numbers, other.numbers, strict=True))
    if sum(a.agrees(b) for a, b in pairs) != 2 or all(a.agrees(b, 0.5) for a, b in pairs):
        return False
    is_rare = figure.estimate.unit < 0.05 and figure.high.value > 2 * figure.low.value
    is_likely = is_rare or lean(other) > 0 or named(figure, other) >= 0.5
    return lean(figure) > 0 or (is_likely and bool(stems(figure.setting) & other.words))


def _source(figure: Figure, others: Sequence[Figure], quoted: set[Figure]) -> Figure | None:
    """The figure that this one was meant to repeat, if that can be told."""
    own = [x for x in others if _is_comparable(figure, x) and len(x.numbers) >= len(figure.numbers)]
    if slips := [x for x in own if _is_miscopied(figure, x)]:
        return max(slips, key=lambda x: named(figure, x))
    in_abstract = figure.source.part is Part.ABSTRACT
    if (_OTHER_ANALYSIS.search(figure.setting) and not in_abstract) or not figure.is_own:
        return None
    if not in_abstract:
        own = [x for x in own if re.search(rf"{re.escape(x.table)}\b", figure.setting)]
    scores = {x: named(figure, x) for x in own if x not in quoted}
    best = [x for x, score in scores.items() if score >= 0.6 and is_near(figure, x)]
    return max(
        best,
        key=lambda x: (scores[x], x.adjusted is figure.adjusted, bool(x.adjusted), x.is_cell),
        default=None,
    )


def _estimates(facts: Facts) -> None:
    figures = [x for x in facts.figures if x.kind == "ratio" or (x.low and x.kind == "percentage")]
    cells = [x for x in figures if x.is_cell]
    results = [x for x in figures if not x.is_cell and x.source.part is Part.RESULTS]
    abstract = [x for x in figures if x.source.part is Part.ABSTRACT and not x.is_cell]
    sources: dict[Figure, Figure] = {}
    unsourced: list[Figure] = []
    for figure in (x for x in figures if not x.is_cell):
        in_abstract = figure in abstract
        peers, given = (abstract, cells + results) if in_abstract else (results, cells)
        others = [x for x in given if x.kind == figure.kind]
        if repeated := [x for x in others if is_repeat(figure, x) or is_inverse(figure, x)]:
            figure.judge(REPEATED, True)
            _tests(figure, repeated)
            continue
        quoted = {x for x in others if any(is_repeat(peer, x) for peer in peers)}
        if in_abstract and figure.low and facts.is_in_body(figure):
            continue
        if source := _source(figure, others, quoted):
            sources[figure] = source
        elif in_abstract and figure.low:
            unsourced.append(figure)
    # An abstract that takes its other estimates from the paper is meant to take this one too.
    is_meant = len(unsourced) <= sum(x.has_passed(REPEATED) for x in abstract)
    free = [x for x in (*cells, *results) if x.low and not any(is_repeat(a, x) for a in abstract)]
    for figure in unsourced:
        if is_meant and not facts.has_unread_ratios:
            _nowhere(figure, free)
        elif len(unsourced) == 1:
            _nowhere(figure, [x for x in free if len(figure.words & x.words) > 1 and not x.is_cell])
    # What several different figures seem to repeat is the source of none.
    for figure, source in sources.items():
        rivals = (x for x, own in sources.items() if is_repeat(own, source))
        is_contested = any(
            x.source.part is figure.source.part and not is_repeat(x, figure) for x in rivals
        )
        if not (source.faults or is_contested):
            figure.judge(REPEATED, False, source.shown, f"differs from {source.where}")


def _nowhere(figure: Figure, free: Sequence[Figure]) -> None:
    if near := [x for x in free if _is_comparable(figure, x) and is_near(figure, x)]:
        said = stems(figure.setting)
        source = max(
            near,
            key=lambda x: (len(said & x.words), -abs(x.estimate.value - figure.estimate.value)),
        )
        reason = f"is in neither the results nor the tables, whose nearest is in {source.where}"
        figure.judge(REPEATED, False, source.shown, reason)


def _tests(figure: Figure, repeated: Sequence[Figure]) -> None:
    tests = [x.p for x in repeated if x.p]
    if figure.p and tests and len(tests) == len(repeated):
        if any(figure.p.estimate.agrees(x.estimate, 0.5) for x in tests):
            figure.p.judge(REPEATED, True)
        elif not tests[0].faults and named(figure, repeated[0]) >= (0.01 if figure.low else 0.5):
            figure.p.judge(REPEATED, False, tests[0].text, f"differs from {tests[0].where}")


def _shares(facts: Facts) -> None:
    shares = [x for x in facts.figures if x.kind == "percentage" and not x.low]
    cells = [x for x in shares if x.is_cell]
    for figure in (x for x in shares if not x.is_cell and x.is_own):
        rows = [x for x in cells if named(figure, x) >= 0.6]
        if any(is_repeat(figure, x) and (x in rows or figure.count) for x in cells):
            figure.judge(REPEATED, True)
        elif figure.count and not figure.faults and not _OTHER_ANALYSIS.search(figure.setting):
            sound = [x for x in rows if x.status == "consistent" and x.count]
            if slips := [x for x in sound if _is_misquoted(figure, x)]:
                figure.judge(REPEATED, False, slips[0].text, f"differs from {slips[0].where}")


def _is_misquoted(figure: Figure, cell: Figure) -> bool:
    """It has the cell's percentage, or says that it is of the same people and is near."""
    same_count, same_share = figure.count == cell.count, figure.estimate.agrees(cell.estimate, 0.5)
    if figure.total is not None or (same_count and same_share):
        return False
    if same_share:
        return not figure.verdicts and max(figure.estimate.unit, cell.estimate.unit) < 1
    is_of_them = bool(figure.group) and figure.group == cell.group and named(figure, cell) >= 0.8
    return is_of_them and (same_count or is_near(figure, cell))


def _sizes(facts: Facts) -> None:
    """The cases and the controls of the abstract, where the rest of the paper has a number near."""
    sizes = [x for table in facts.tables for x in table.sizes.values()]
    counts = [x for x in facts.figures if x.kind == "count" and not x.is_cell]
    abstract = [x for x in counts if x.source.part is Part.ABSTRACT]
    for figure in (x for x in counts if x.noun in ("case", "control")):
        own = [x for x in sizes if figure.noun in x.subject.lower()]
        if same := [x for x in own if x.count == figure.count]:
            for each in (figure, *same):
                each.judge(REPEATED, True)
        elif figure in abstract and not facts.is_in_body(figure):
            said = {x.count for x in abstract}
            near = [x for x in own if x.count not in said and is_near(figure, x)]
            runs = (own[k : k + n] for k in range(len(own)) for n in (2, 3))
            if near and all(sum(x.count or 0 for x in run) != figure.count for run in runs):
                reason = f"is nowhere else, and differs from {near[0].where}"
                figure.judge(REPEATED, False, near[0].text, reason)


def check(facts: Facts) -> None:
    _estimates(facts)
    _shares(facts)
    _sizes(facts)
