"""Quantities, and the builder of tables. Expected text is worked out by hand."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from ccmodel.common import quantities
from ccmodel.common.charts import plotted
from ccmodel.common.quantities import REFERENCE, PValue, Ratio, Share
from ccmodel.common.style import Style, using
from ccmodel.common.tables import Heading, Line, tabulate


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        (Ratio(0.375), "0.38"),
        (Ratio(0.004), "<0.01"),
        (quantities.estimate(math.inf, 2.5, math.inf), "∞ (2.50 to ∞)"),
        (quantities.estimate(2, math.nan, math.nan), "2.00"),
        (quantities.estimate(-1.25, -3, 0.04, 1), "−1.3 (−3.0 to 0.0)"),
        (Share(1_500, 12_000, out_of=True), "1,500/12,000 (12.5)"),
        (Share(0, 0), "0 (–)"),
        (PValue(0.04996), "0.0499"),
    ],
)
def test_a_quantity_in_print(quantity, text):
    assert str(quantity) == text


def test_a_style_ends_with_its_block_and_stays_in_its_thread():
    with pytest.raises(ZeroDivisionError), using(Style(decimals=3)), ThreadPoolExecutor() as pool:
        assert (str(REFERENCE), pool.submit(str, Ratio(2)).result()) == (
            "1.000 (reference)",
            "2.00",
        )
        raise ZeroDivisionError
    assert str(Ratio(2)) == "2.00"


def test_lines_become_rows_footnotes_and_a_plot():
    count, ratio = Heading("N"), Heading("OR", notes=("Method.",))
    found = quantities.estimate(2, 1, 4)
    lines = [
        Line("Sex", {count: "9"}, [Line("F", {ratio: REFERENCE}), Line("M", {ratio: found})]),
        Line(
            "Age", under=[Line("per year", {ratio: found})], notes=["Linear.", "Method."]
        ).folded(),
    ]
    table = tabulate("Title", "Term", [count, ratio], lines)
    assert [(row.cells, row.heading, row.indent, row.marks) for row in table.rows] == [
        (("Sex", "9", ""), True, False, ()),
        (("F", "", "1.00 (reference)"), False, True, ()),
        (("M", "", "2.00 (1.00 to 4.00)"), False, True, ()),
        (("Age, per year", "", "2.00 (1.00 to 4.00)"), False, False, (0, 1)),
    ]
    assert table.footnotes == ("Method.", "Linear.")
    assert [(row.label, row.reference, row.high == 4) for row in plotted(lines, ratio)] == [
        ("Sex", False, False),
        ("F", True, False),
        ("M", False, True),
        ("Age, per year", False, True),
    ]
