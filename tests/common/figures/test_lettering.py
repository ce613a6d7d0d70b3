import unicodedata

import matplotlib
import pytest
from PIL import ImageFont

from ccmodel.common.figures.lettering import clean, keep_order, width, wrap
from tests.documents import SCRIPTS


def test_widths_are_those_of_helvetica():
    # Adobe's metrics, in thousandths of an em: O 778, d 556, s 500, and in bold 778, 611, 556.
    assert width("Odds", 1000) == pytest.approx(778 + 2 * 556 + 500, abs=2)
    assert width("Odds", 1000, bold=True) == pytest.approx(778 + 2 * 611 + 556, abs=2)


@pytest.mark.parametrize("bold", [False, True])
def test_greek_cyrillic_and_signs_have_the_widths_that_freetype_finds(bold):
    file = f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans{'-Bold' if bold else ''}.ttf"
    font = ImageFont.truetype(file, 2048)
    for char in "χωЖы∞":
        assert width(char, 2048, bold=bold) == pytest.approx(font.getlength(char), abs=1)


def test_a_space_that_does_not_break_and_an_accent_add_no_width():
    assert width("ế\xa0e\u0301", 10) == width("e e", 10)


@pytest.mark.parametrize("label", SCRIPTS)
@pytest.mark.parametrize("room", [30, 100])
def test_wrapping_loses_nothing_and_parts_no_letter_from_its_mark(label, room):
    lines = wrap(label, room, 8.5)
    assert "".join(lines).replace(" ", "") == label.replace(" ", "")
    assert all(width(line, 8.5) <= room for line in lines)
    assert not any(unicodedata.category(line[0])[0] == "M" or line[0] in "、）" for line in lines)


def test_a_confidence_level_is_not_parted_from_its_interval():
    assert wrap("Odds ratio (95% CI)", 70, 8.5) == ["Odds ratio", "(95% CI)"]


def test_what_xml_cannot_hold_is_removed():
    assert clean("a\x00b\r\nc\ud800") == "ab\nc\ufffd"


@pytest.mark.parametrize("text", ["العمر 40-49", "Smoking, 2.5", "For التدخين and age 40"])
def test_order_is_marked_only_where_a_number_would_move(text):
    assert keep_order(text) == text
