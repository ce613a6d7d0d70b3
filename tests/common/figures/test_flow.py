import pytest

from ccmodel.common.charts import FlowChart, Stage
from ccmodel.common.figures.draw import draw
from ccmodel.common.figures.shapes import Outline, Text
from tests import documents


def boxes(drawing):
    """The words in each box, and its left edge."""
    texts = [shape for shape in drawing.shapes if isinstance(shape, Text)]
    found = {}
    for shape in drawing.shapes:
        if isinstance(shape, Outline) and len(shape.points) == 4:
            (left, top), _, (right, bottom), _ = shape.points
            inside = (t.text for t in texts if left < t.x < right and top < t.y < bottom)
            found[" ".join(inside)] = left
    return found


def test_each_arm_has_its_own_counts_with_losses_to_the_side():
    (drawing,) = draw(documents.FLOW)
    left = boxes(drawing)
    assert (
        left["Excluded n = 46 Declined n = 31 Could not be reached n = 15"]
        < left["Interviewed Cases (n = 214)"]
        < left["Interviewed Controls (n = 801)"]
        < left["Excluded n = 239 Declined n = 188 Could not be reached n = 51"]
    )
    assert "Excluded n = 112 Outside the study area" in left


def test_a_reason_is_left_out_only_where_it_belongs_to_the_other_arm():
    stages = (
        Stage("All", (9, 20)),
        Stage("Matched", (9, 16), (("No case", (0, 4)),)),
        Stage("Analysed", (9, 16), (("Under 18", (0, 0)),)),
    )
    (drawing,) = draw(FlowChart("", ("Cases", "Controls"), stages))
    left = boxes(drawing)
    assert [words for words in left if "Excluded" in words] == [
        "Excluded n = 4 No case",
        "Excluded n = 0 Under 18",
    ]
    assert left["Excluded n = 4 No case"] > drawing.width / 2


@pytest.mark.parametrize(("steps", "pages"), [(10, 1), (30, 3)])
def test_many_steps_stay_legible_and_complete(steps, pages):
    parts = draw(documents.long_flow(steps), tall=630)
    assert len(parts) == pages
    words = [each for part in parts for each in boxes(part)]
    for i in range(1, steps + 1):
        assert f"After step {i} Controls (n = {48000 - 1000 * i:,})" in words
    assert min(s.size for part in parts for s in part.shapes if isinstance(s, Text)) >= 7.5
