import csv
import pickle
import shutil
import subprocess
import xml.etree.ElementTree as ET

import matplotlib
import pypdf
import pytest
from PIL import Image

from ccmodel import CCModelError, CCModelWarning
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.reporting.document import FigureBlock, TableBlock, detach
from ccmodel.reporting.render.single_parts import ReportFigure, ReportTable
from tests import documents, readback
from tests.documents import MARKUP

TABLE = ReportTable(TableBlock("estimates", "Table 1", documents.ESTIMATES))
ROW = ["40–79", "75 (37.5)", "280 (36.1)", "3.57 (2.26 to 5.62)", "4.20 (2.57 to 6.86)", "0.012"]


def listing(*labels):
    rows = tuple(Row((label,)) for label in labels)
    return ReportTable(TableBlock("t", "", Table("Labels.", (Heading("@x", numeric=False),), rows)))


def plot(*labels):
    chart = documents.forest(*(documents.forest_row(label, 2, 1.5, 3) for label in labels))
    return ReportFigure(FigureBlock("f", "Figure 1", chart))


def test_frame():
    frame = pickle.loads(pickle.dumps(TABLE)).to_frame()
    assert list(frame.columns[:2]) == ["Exposure", "No. (%): Cases"]
    assert list(frame.iloc[2]) == ROW


@pytest.mark.parametrize("extension", readback.FORMATS)
def test_a_table_as_a_document(tmp_path, extension):
    text = readback.text(TABLE.save(tmp_path / f"t.{extension}"))
    assert text.startswith("Table 1. Odds ratios")
    assert " ".join(ROW) in text
    assert "Usual intake." in text


def test_csv_holds_the_cells_and_no_formula(tmp_path):
    def read(table):
        with table.save(tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    assert read(TABLE)[3] == ROW
    formulas, others = ["=1+1", " +A1", "-2+3", "@SUM(A1)"], ['<5 & "none"', "$5-$10", "-1.5", "烟"]
    cells = [cell for (cell,) in read(listing(*formulas, *others))]
    assert cells == ["'@x", *(f"'{formula}" for formula in formulas), *others]


def test_markdown_has_the_cells_and_escapes_markup(tmp_path):
    lines = TABLE.save(tmp_path / "t.md").read_text(encoding="utf-8").splitlines()
    assert [cell.strip() for cell in lines[6].split("|")[1:-1]] == [f"&emsp;{ROW[0]}", *ROW[1:]]
    text = listing(*MARKUP, "[a](b) &amp;").to_markdown()
    for escaped in (
        r"\$5-\$10",
        r"\<b>a\|b\</b>",
        r"a\_b\_c \*d\* 100% #1 \\x",
        r"\[a\](b) \&amp;",
    ):
        assert escaped in text


@pytest.mark.parametrize(
    ("label", "source"),
    [
        ("<5 & x", r"\textless{}5 \& x"),
        ("{{ x }}", r"\{\{ x \}\}"),
        ("$5-$10", r"\$5-\$10"),
        (r"\emph{a} 1% #2_", r"\textbackslash{}emph\{a\} 1\% \#2\_"),
        ("[1] a--b", "{[}1{]} a-{}-b"),
        ("TNF-α, NO₂ ≥5", r"TNF-$\alpha$, NO\textsubscript{2} $\geq$5"),
    ],
)
def test_latex_escapes(label, source):
    latex = listing(label).to_latex()
    assert rf"{source} \\" in latex.splitlines()
    assert "XeLaTeX" not in latex


def test_latex_keeps_greek_words_and_says_what_they_need():
    latex = listing("κάπνισμα").to_latex()
    assert "κάπνισμα" in latex
    assert "XeLaTeX" in latex.splitlines()[1]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed.")
def test_latex_compiles(tmp_path):
    wide = ReportTable(TableBlock("wide", "", documents.models(9)))
    body = "".join(table.to_latex() for table in (TABLE, listing(*MARKUP, "[1]", "λ"), wide))
    (tmp_path / "t.tex").write_text(
        r"\documentclass{article}\usepackage{array,booktabs,longtable,pdflscape}"
        r"\textwidth=17cm\begin{document}" + f"\n{body}" + r"\end{document}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "t.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    text = readback.text(tmp_path / "t.pdf").replace(" ", "")
    assert "".join(ROW[1:]).replace(" ", "") in text
    assert "9.02" in text


def test_a_checklist_stands_alone_with_its_pages():
    document = documents.typical()
    block = detach(document.sections[-1].blocks[0], document, {"design": 1, "references": 4})
    where = ReportTable(block).to_frame()["Where"]
    assert list(where[:2]) == ["Study design (p. 1); References (p. 4)", "Figure 1"]


def test_svg_holds_text_and_needs_no_style_sheet(tmp_path):
    root = ET.parse(plot(*MARKUP).save(tmp_path / "f.svg")).getroot()
    assert set(MARKUP) <= {text.text for text in root.iterfind("{*}text")}
    assert f"{MARKUP[0]}: 2.00 (1.50 to 3.00)" in root.find("{*}desc").text
    assert not any("class" in element.attrib for element in root.iter())
    assert all("fill" in element.attrib for element in root[1:])


def test_a_pdf_figure_is_a_vector_whatever_matplotlib_is_set_to(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        path = plot(*MARKUP).save(tmp_path / "f.pdf")
        assert matplotlib.rcParams["text.usetex"]
    (page,) = pypdf.PdfReader(path).pages
    assert page.mediabox.width == pytest.approx(480)
    assert not page.images
    text = readback.text(path).replace(" ", "")
    assert all(label.replace(" ", "") in text for label in MARKUP)


def test_a_png_is_grey_at_300_dpi(tmp_path):
    with Image.open(plot("Smoking").save(tmp_path / "f.png")) as image:
        assert image.width == 480 / 72 * 300
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        red, green, blue = image.convert("RGB").split()
    assert red.tobytes() == green.tobytes() == blue.tobytes()
    assert red.getextrema() == (0, 255)


def test_a_glyph_that_no_font_has_is_a_warning(tmp_path):
    with pytest.warns(CCModelWarning, match=r"No font.*U\+50000"):
        plot("Unassigned \U00050000").save(tmp_path / "f.png")


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(CCModelError, match=r"`\.svg`, `\.pdf` or `\.png`"):
        plot("Smoking").save(tmp_path / "f.jpg")
