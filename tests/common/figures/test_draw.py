"""What holds for every figure: it fits, and no words touch."""

import itertools
import math
import random

import pytest

from ccmodel.common.charts import Curve, FlowChart, ForestRow, Stage
from ccmodel.common.figures.draw import describe, draw
from ccmodel.common.figures.shapes import Outline, Text
from tests import documents

LABELS = (*documents.SCRIPTS, *documents.MARKUP, "", "Age", "W" * 70, "many words " * 20)
EXTREMES = (0, math.inf, math.nan, 1e-300, 1e-10, 1e9, 1e300, 1, 1.0001)


def extent(text):
    start = -text.width * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
    up, down = 0.8 * text.size, 0.2 * text.size
    if text.turned:
        return text.x - up, text.y - start - text.width, text.x + down, text.y - start
    return text.x + start, text.y - up, text.x + start + text.width, text.y + down


def touch(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def check(chart, wide, tall):
    for drawing in draw(chart, wide=wide, tall=tall):
        assert drawing.width <= wide + 1e-6 and drawing.height <= tall + 1e-6
        words = [(s.text, extent(s)) for s in drawing.shapes if isinstance(s, Text)]
        outlines = [s.points for s in drawing.shapes if isinstance(s, Outline)]
        corners = [corner for _, box in words for corner in (box[:2], box[2:])]
        for x, y in itertools.chain(corners, *outlines):
            assert -0.01 <= x <= drawing.width + 0.01 and -0.01 <= y <= drawing.height + 0.01
        strokes = [
            (*map(min, a, b), *map(max, a, b))
            for points in outlines
            for a, b in itertools.pairwise((*points, points[0]))
        ]
        for i, (text, box) in enumerate(words):
            assert not [other for other, each in words[:i] if touch(box, each)], text
            assert not any(touch(box, stroke) for stroke in strokes), text


def any_ratios(rng, spread):
    ratios = sorted(math.exp(rng.gauss(0, spread)) for _ in range(3))
    low, estimate, high = (rng.choice(EXTREMES) if rng.random() < 0.1 else x for x in ratios)
    return estimate, low, high


def any_forest(rng):
    spread = rng.choice((0.001, 0.3, 2, 6))
    rows = [
        ForestRow(rng.choice(LABELS), heading=True)
        if rng.random() < 0.2
        else documents.forest_row(rng.choice(LABELS), *any_ratios(rng, spread), rng.random() < 0.7)
        for _ in range(rng.choice((0, 1, 3, 20)))
    ]
    return documents.forest(*rows)


def any_flow(rng):
    arms = tuple(rng.sample(("Cases", "Controls", *LABELS[:2]), rng.choice((1, 2, 2, 3))))

    def stage(size, reasons):
        def counts():
            return tuple(rng.choice((0, 7, 1_234_567)) for _ in range(size))

        return Stage(
            "Stage", counts(), tuple((rng.choice(LABELS), counts()) for _ in range(reasons))
        )

    trunk = (stage(1, 0), stage(1, 2))[: rng.randrange(3)]
    later = (stage(len(arms), rng.choice((0, 1, 5))) for _ in range(rng.randrange(3)))
    return FlowChart("", arms, (stage(len(arms), 0), *later), trunk)


def any_curve(rng):
    start, step = rng.choice((-3, 0, 1990, 1e7)), rng.choice((1e-4, 1, 1e5))
    x = tuple(start + step * i for i in range(rng.choice((1, 2, 12))))
    spread = rng.choice((0.001, 0.3, 6))
    ratios = zip(*(any_ratios(rng, spread) for _ in x), strict=True)
    return Curve("", rng.choice(LABELS), rng.choice(LABELS), x, *ratios, x[0])


@pytest.mark.parametrize(("wide", "tall"), [(480, 600), (300, math.inf)])
@pytest.mark.parametrize("make", [any_forest, any_flow, any_curve])
def test_any_figure_fits_and_no_words_touch(make, wide, tall):
    for seed in range(40):
        check(make(random.Random(seed)), wide, tall)


def test_text_alternatives_give_the_numbers():
    assert "Alcohol (g/day), 80–119: 7.25 (4.15 to 12.67)." in describe(documents.FOREST)
    assert "Excluded (Declined): Cases 31, Controls 188." in describe(documents.FLOW)
    # exp(0.004 × 25 + 0.02 × 5), with 0.045 × 5 on either side.
    assert "At 30.0: 1.22 (0.98 to 1.53)." in describe(documents.CURVE)
