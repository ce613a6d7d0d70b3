"""What holds for every format."""

import os
import re
import subprocess
import sys

import pytest

from ccmodel import CCModelError
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.reporting.document import (
    Document,
    FigureBlock,
    ItemList,
    Missing,
    Paragraph,
    ReferenceList,
    Section,
    TableBlock,
)
from ccmodel.reporting.render.write import write
from tests import documents, readback
from tests.documents import MARKUP, holding
from tests.readback import FORMATS
from tests.support import ROOT

SHORT = holding(Paragraph.of("Words."))


@pytest.mark.parametrize("extension", FORMATS)
def test_a_typical_report_reads_back(sample, extension):
    text = readback.text(sample("typical", extension))
    expected = [
        "Simulated data",
        "We had two aims:",
        "To be written. Say what was done about bias.",
        "Figure 1. Flow of participants through the study.",
        "Table 1. Odds ratios for alcohol intake.",
        "40–79 75 (37.5) 280 (36.1) 3.57 (2.26 to 5.62) 4.20 (2.57 to 6.86) 0.012",
        "120 or more 45 (22.5) 9 (1.2) 27.23 (14.44 to 51.34) 36.70 (17.30 to 78.10) <0.001",
        "adjusted for age and tobacco (N = 975).",
        "Lyon: IARC; 1980.",
        "33a Participants",
    ]
    places = [text.index(words) for words in expected]
    assert places == sorted(places)


@pytest.mark.parametrize("extension", ["html", "docx"])
def test_tables_have_real_cells(sample, extension):
    rows = readback.tables(sample("typical", extension))["Table 1. Odds ratios for alcohol intake."]
    assert rows[:3] == [
        ["", "No. (%)", "Odds ratio (95% CI)", ""],
        ["Exposure", "Cases", "Controls", "Crude", "Adjusted", "P value"],
        ["Alcohol (g/day)"],
    ]
    assert rows[3:] == [list(row.cells) for row in documents.ESTIMATES.rows[1:]]


@pytest.mark.parametrize("extension", FORMATS)
def test_the_hard_report_loses_no_number_and_no_word(sample, extension):
    text = readback.text(sample("hard", extension))
    for table in (documents.covariates(25), documents.models(3, "a" * 12)):
        for row in table.rows:
            assert " ".join(row.cells[1:]).strip() in text
    assert all(cell in text for row in documents.models(9).rows for cell in row.cells)
    assert re.findall(r"word(\d+)", text) == [str(i) for i in range(1500)]
    assert "x" * 300 in text.replace(" ", "")
    assert text.count("Seen only in controls 0 (0.0)") == 25


@pytest.mark.parametrize("extension", ["html", "docx"])
def test_other_scripts_are_kept(sample, extension):
    rows = readback.tables(sample("hard", extension))["Table 2. 3 models side by side."]
    assert [row[0] for row in rows[2:]] == [*documents.SCRIPTS, *MARKUP]


@pytest.mark.parametrize("extension", FORMATS)
def test_markup_is_text_wherever_it_stands(tmp_path, extension):
    words = " ".join((*MARKUP, "</style><script>", "{% if %}"))
    table = Table(words, (Heading(words, words, False),), (Row((words,)),), (words,), (words,))
    blocks = (
        Paragraph.of(words),
        ItemList((Paragraph.of(words),)),
        Missing(words),
        ReferenceList((words,)),
        TableBlock("table", "Table 1", table),
    )
    document = Document(words, (Section("s", words, blocks),), words)
    text = readback.text(write(document, tmp_path / f"r.{extension}"))
    assert text.replace(" ", "").count(words.replace(" ", "")) == 13


@pytest.mark.parametrize("extension", FORMATS[:2])
def test_figures_have_their_labels_and_numbers_as_text(tmp_path, extension):
    chart = documents.forest(*(documents.forest_row(label, 2, 1.5, 3) for label in MARKUP))
    document = holding(FigureBlock("a", "", chart), FigureBlock("b", "", documents.FLOW))
    text = readback.text(write(document, tmp_path / f"r.{extension}"))
    for label in MARKUP:
        assert f"{label} 2.00 (1.50 to 3.00)" in text
    assert "Analysed Cases (n = 200) Analysed Controls (n = 775)" in text


@pytest.mark.parametrize("extension", FORMATS)
def test_control_characters_and_empty_parts_do_no_harm(tmp_path, extension):
    odd = "a\x00b\x1bc\x0bd"
    document = holding(
        Paragraph.of(odd),
        Paragraph.of(" "),
        TableBlock("empty", "Table 1", Table(odd, (Heading(""),), ())),
        FigureBlock("figure", "", documents.forest(documents.forest_row(odd, 2, 1, 4))),
        Section("nothing", ""),
        title=odd,
    )
    text = readback.text(write(document, tmp_path / f"r.{extension}"))
    assert "abc d Results abc d Table 1. abc d" in text


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("report.doc", "End it in `.html`, `.pdf`, `.docx` or `.xlsx`"),
        ("absent/report.html", "no folder"),
        ("folder.html", "is a folder"),
    ],
)
def test_a_bad_path_is_explained(tmp_path, name, message):
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(CCModelError, match=message):
        write(SHORT, tmp_path / name)


@pytest.mark.parametrize("extension", FORMATS)
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, monkeypatch, extension):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / f"r.{extension}"
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CCModelError, match="No space left"):
        write(SHORT, path)
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="Links and modes differ on Windows.")
def test_writing_again_keeps_a_link_and_a_private_mode(tmp_path):
    real, link = tmp_path / "real.html", tmp_path / "link.HTML"
    real.touch(0o600)
    link.symlink_to(real)
    write(SHORT, link)
    assert link.is_symlink()
    assert "Words." in readback.text(real)
    assert real.stat().st_mode & 0o777 == 0o600


def test_html_is_the_same_in_another_process_and_needs_no_heavy_library(sample, tmp_path):
    script = (
        "import sys; from tests.documents import hard\n"
        "from ccmodel.reporting.render.write import write\n"
        "write(hard(), sys.argv[1])\n"
        "assert not {'weasyprint', 'matplotlib', 'docx'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "r.html"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    assert (tmp_path / "r.html").read_bytes() == sample("hard", "html").read_bytes()
