"""An estimate against its own limits, and both against their P value."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

from ccmodel.common.quantities import PValue
from ccmodel.kernels.distributions import critical, normal_p
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import FROM_COUNTS, Figure
from ccmodel.manuscript.printed import Printed

OUTSIDE, OFF_CENTRE, P_DISAGREES = "outside-interval", "off-centre", "p-disagrees"
Range = tuple[float, float]
# Exact and profile limits lean to one side by up to a third of the standard error, as a share of
# the interval's width. Those of a bootstrap lean a little at any size.
_LEAN, _ANY_LEAN = 0.4, 0.12
# The standard error of a log ratio above which authors may have used an exact method for it alone.
_SPARSE = 0.7
_USUALLY_EXACT = re.compile(r"\bS[IM]Rs?\b|(?i:\bexact\b|firth|profile|penali[sz]ed)")
# Beyond this z, tests that are equally valid give very different P values.
_FAR = 3.3


def logs(figure: Figure, slack: float = 0.0) -> list[Range]:
    """What the estimate and its limits can be, as log ratios. An effectiveness is 1 minus one."""
    return _logs(figure.numbers, slack, figure.measure == "effectiveness")


@lru_cache(maxsize=4_096)
def _logs(numbers: tuple[Printed, ...], slack: float, is_prevented: bool) -> list[Range]:
    spans = [number.span(slack) for number in numbers]
    if is_prevented:
        spans = [(1 - b / 100, 1 - a / 100) for a, b in (spans[0], *spans[:0:-1])]
    return [(_log(a), _log(b)) for a, b in spans]


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def error_of(figure: Figure) -> float:
    """The largest standard error that its limits allow."""
    _, low, high = logs(figure)
    width = high[1] - low[0]
    return math.inf if math.isnan(width) else width / (2 * critical(figure.confidence))


def lean(figure: Figure, slack: float = 0.0) -> float:
    """How far the estimate must be from the middle of its limits, in half widths."""
    point, low, high = logs(figure, slack)
    if not math.isfinite(error := error_of(figure)):
        return 0.0
    gap = max((low[0] + high[0]) / 2 - point[1], point[0] - (low[1] + high[1]) / 2, 0)
    return gap / (error * critical(figure.confidence))


def _inside(figure: Figure) -> None:
    point, low, high = figure.numbers
    if low.span()[0] > high.span()[1]:
        expected = figure.like(point.value, high.value, low.value)
        figure.judge(OUTSIDE, False, expected, "has its lower limit above its upper one")
    elif not point.meets(low.span(-0.2)[0], high.span(-0.2)[1]):
        between = f"between {low.like(low.value)} and {high.like(high.value)}"
        figure.judge(OUTSIDE, False, between, "has an estimate outside its interval")
    else:
        figure.judge(OUTSIDE, True)


def _centred(figures: Sequence[Figure], others: Sequence[Figure]) -> None:
    """Only where nearly all its peers are centred must an interval be so too."""
    telling = [x for x in (figures if len(figures) > 4 else others) if math.isfinite(error_of(x))]
    leaning = [x for x in telling if lean(x) > 0]
    for figure in figures:
        error, peers = error_of(figure), len(telling) - 1
        are_wald = peers > 1 and len(leaning) - 1 <= peers // 8
        are_wald &= not _USUALLY_EXACT.search(f"{figure.setting} {figure.subject}")
        allowed = 0.02 if are_wald and error < _SPARSE else _ANY_LEAN + _LEAN * error
        if lean(figure, 0.45) > allowed and not figure.faults:
            _, low, high = figure.values
            why = (
                "unlike the others" if are_wald else "further than exact or profile limits explain"
            )
            middle = figure.like(math.sqrt(low * high), low, high)
            figure.judge(OFF_CENTRE, False, middle, f"lies off the middle of its interval, {why}")


def _z_of_interval(figure: Figure) -> Range:
    """From the half of the interval that faces 1, which holds for limits that lean too."""
    point, low, high = logs(figure)
    if sum(point) < 0:
        point, low = (-point[1], -point[0]), (-high[1], -high[0])
    z = critical(figure.confidence)
    if not math.isfinite(point[0] + point[1] + low[0]):
        return 0.0, math.inf
    ends = [z * max(x, 0) / (x - y) if x > y else math.inf for x in point for y in low]
    whole = abs(sum(point)) / 2 / error_of(figure)
    return min(*ends, whole or math.inf), max(ends)


def _z_of_p(p: float) -> float:
    return -NormalDist().inv_cdf(max(min(p, 1) / 2, 1e-300)) if p > 0 else math.inf


def _gap(figure: Figure, p: Printed) -> float:
    """How far apart the two are, in z."""
    least, most = (min(z, _FAR) for z in _z_of_interval(figure))
    low, high = (min(_z_of_p(x), _FAR) for x in p.span(0.45)[::-1])
    return max(least - high, low - most, 0)


def _tested(figures: Sequence[Figure]) -> None:
    """A correction for continuity, or an exact test, moves z by about half the standard error."""
    tests = {x: x.p for x in figures if x.p and not x.faults}
    gaps = {x: _gap(x, test.estimate) for x, test in tests.items()}
    are_wald = len(gaps) > 4 and sum(gap > 0.02 for gap in gaps.values()) <= 1 + len(gaps) // 10
    allowed = {x: 0.25 + 0.08 * min(_z_of_interval(x)[0], _FAR) + 0.8 * error_of(x) for x in gaps}
    agreeing = sum(gap <= allowed[x] for x, gap in gaps.items())
    for figure, test in tests.items():
        is_strict = are_wald and error_of(figure) < 0.4
        if gaps[figure] <= (min(0.25, allowed[figure]) if is_strict else allowed[figure]):
            test.judge(P_DISAGREES, True)
        elif figure.is_cell and len(gaps) > 1 and agreeing < 0.7 * (len(gaps) - 1):
            test.judge(P_DISAGREES, None, reason="may come from another test than the interval")
        else:
            least, most = _z_of_interval(figure)
            expected = f"about {PValue(normal_p((least + min(most, least + 1)) / 2))}"
            reason = f"does not agree with the interval of “{figure.text}”"
            test.judge(P_DISAGREES, False, expected, reason)
            if not figure.has_passed(FROM_COUNTS):
                figure.judge(P_DISAGREES, False, f"a P value of {expected}")


def containment(facts: Facts) -> None:
    for figure in (figure for figure in facts.figures if len(figure.numbers) > 1):
        _inside(figure)


def agreement(facts: Facts) -> None:
    named = [x for x in facts.figures if x.measure != "unnamed"]
    ratios = [x for x in named if x.kind == "ratio" and x.has_passed(OUTSIDE)]
    for table in facts.tables:
        _centred([x for x in table.figures if x in ratios], ratios)
    _centred([x for x in ratios if not x.is_cell and x.is_own], ratios)
    tested = [x for x in named if x.low and (x.kind == "ratio" or x.measure == "effectiveness")]
    columns: dict[object, list[Figure]] = {}
    for figure in tested:
        key = (figure.table, figure.setting) if figure.is_cell else None
        columns.setdefault(key, []).append(figure)
    for figures in columns.values():
        _tested(figures)
