import pytest

from ccmodel.common.quantities import REFERENCE, count, estimate
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.reporting.render import columns
from ccmodel.reporting.render.page import Page
from tests.documents import models


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("number", [1, 2, 3, 5, 9, 20])
def test_every_column_is_shown_once_within_the_page(paper, number):
    table, page = models(number), Page.of(paper)
    plan = columns.plan(table, page)
    shown = [j for panel in plan.panels for j in panel.columns[1:]]
    assert shown == list(range(1, len(table.columns)))
    for panel in plan.panels:
        assert panel.columns[0] == 0
        assert table.columns[panel.columns[-1]].text == "P value"
        room = (page.turned() if plan.is_landscape else page).text_width
        assert sum(panel.widths) == pytest.approx(room)


def test_three_models_fit_an_upright_page():
    assert not columns.plan(models(3), Page.of("A4")).is_landscape


def test_numbers_line_up_on_their_units():
    table = Table("", (Heading("n"),), (Row(("9 (1.2)",)), Row(("109 (1.2)",)), Row(("–",))))
    # Each digit of Arial is 0.556 em wide.
    assert columns.shifts(table, False) == [pytest.approx([2 * 0.556, 0, 0])]


def test_a_count_under_estimates_is_centred():
    rows = tuple(Row((cell,)) for cell in (REFERENCE, estimate(12, 1.5, 96), count(975)))
    assert columns.shifts(Table("", (Heading("OR"),), rows), False)[0][-1] == 0


@pytest.mark.parametrize(("rows", "is_short"), [(19, True), (20, False)])
def test_a_table_of_less_than_half_a_page_is_kept_whole(rows, is_short):
    # 1.3 × 8.5 × (5 + 1.4 × rows) is 349 or 365 points, and half of A4's text is 358.
    table = Table("", (Heading("n"),), (Row(("1",)),) * rows)
    assert columns.plan(table, Page.of("A4")).is_short == is_short
