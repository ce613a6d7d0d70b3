"""Marks are read off against the printed ticks, as a reader would."""

import math

import pytest

from ccmodel.common.charts import Curve, ForestRow
from ccmodel.common.figures.draw import draw
from ccmodel.common.figures.shapes import Outline, Text
from tests import documents
from tests.documents import forest, forest_row

NOTE = "Arrows mark values beyond the axis."


def texts(drawing):
    return [shape for shape in drawing.shapes if isinstance(shape, Text)]


def outlines(drawing, **wanted):
    found = (shape for shape in drawing.shapes if isinstance(shape, Outline))
    return [s.points for s in found if all(getattr(s, k) == v for k, v in wanted.items())]


def reader(drawing, first, second, *, is_upright=False, is_log=True):
    """From a position to its value, by two ticks."""
    ticks = {
        text.text: text.y - 0.35 * text.size if is_upright else text.x
        for text in texts(drawing)
        if text.anchor == ("end" if is_upright else "middle")
    }
    a, b = float(first), float(second)

    def read(position):
        share = (position - ticks[first]) / (ticks[second] - ticks[first])
        return a * (b / a) ** share if is_log else a + (b - a) * share

    return read


def middles(squares):
    return [(square[0][0] + square[2][0]) / 2 for square in squares]


@pytest.mark.parametrize("wide", [480, 300])
def test_forest_marks_stand_at_their_values(wide):
    (drawing,) = draw(documents.FOREST, wide=wide)
    read = reader(drawing, "1", "10")
    estimates = map(read, middles(outlines(drawing, fill=0.0)))
    assert list(estimates) == pytest.approx([4.2, 7.25, 36.7, 0.92])
    limits = [read(x) for line in outlines(drawing, weight=0.9) for x, _ in line]
    assert limits == pytest.approx([2.57, 6.86, 4.15, 12.67, 17.3, 78.1, 0.71, 1.19])
    (reference,), (null,) = middles(outlines(drawing, fill=1.0)), outlines(drawing, dashed=True)
    assert (read(reference), read(null[0][0])) == pytest.approx((1, 1))


def test_forest_numbers_line_up_on_their_decimal_points():
    (drawing,) = draw(documents.FOREST)
    x = {text.text.split()[0]: text.x for text in texts(drawing)}
    assert x["4.20"] == x["1.00"] == pytest.approx(x["36.70"] + 0.556 * 8.5)


@pytest.mark.parametrize(
    ("values", "squares", "arrows"),
    [
        ((0, 0, 0.8), 0, ["left"]),
        ((math.inf, 2.5, math.inf), 0, ["right"]),
        ((3, 1e-10, 1e9), 1, ["left", "right"]),
        ((math.nan, math.nan, math.nan), 0, []),
        ((2, math.nan, math.nan), 1, []),
    ],
)
def test_a_value_off_the_axis_is_an_arrow_and_never_a_square(values, squares, arrows):
    (drawing,) = draw(forest(forest_row("Row", *values)))
    solid = outlines(drawing, fill=0.0)
    heads = [points for points in solid if len(points) == 3]
    assert len(solid) - len(heads) == squares
    assert ["left" if tip[0] < base[0] else "right" for tip, base, _ in heads] == arrows
    assert (NOTE in [text.text for text in texts(drawing)]) == bool(arrows)


def test_a_long_forest_goes_on_at_full_size_under_its_heading():
    rows = [forest_row(f"Level {i}", 2, 1, 4 if i else math.inf) for i in range(100)]
    parts = draw(forest(ForestRow("Region", heading=True), *rows), tall=600)
    words = [[text.text for text in texts(part)] for part in parts]
    assert [w for page in words for w in page if "Level" in w] == [row.label for row in rows]
    assert [page[1] for page in words] == ["Region", "Region (continued)", "Region (continued)"]
    assert [NOTE in page for page in words] == [True, False, False]
    assert {part.width for part in parts} == {480}


def test_the_curve_and_its_band_stand_at_their_values():
    chart = documents.CURVE
    (drawing,) = draw(chart)
    across = reader(drawing, "20", "40", is_log=False)
    up = reader(drawing, "1", "10", is_upright=True)
    (line,), (band,) = outlines(drawing, weight=1.3), outlines(drawing, fill=0.85)
    assert [across(x) for x, _ in line] == pytest.approx(chart.x)
    assert [up(y) for _, y in line] == pytest.approx(chart.estimate)
    assert [up(y) for _, y in band] == pytest.approx(chart.low + chart.high[::-1])


def test_a_curve_that_leaves_the_axis_keeps_its_slope():
    ratios = (1, 10, 1e9)
    (drawing,) = draw(Curve("", "x", "y", (0, 1, 9), ratios, ratios, ratios, 0))
    (line,) = outlines(drawing, weight=1.3)
    x = reader(drawing, "0", "8", is_log=False)(line[-1][0])
    assert x > 1
    assert reader(drawing, "1", "10", is_upright=True)(line[-1][1]) == pytest.approx(10**x)
