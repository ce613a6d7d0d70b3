import gc
import http.server
import re
import threading
import warnings

import pypdf
import pytest

from ccmodel import CCModelWarning
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.reporting.document import Paragraph, TableBlock
from ccmodel.reporting.render.pdf import page_numbers
from ccmodel.reporting.render.write import write
from tests import documents, readback
from tests.documents import holding

pytestmark = readback.needs_pdf
SHORT = holding(Paragraph.of("Words."))


def pages_with(words, pages):
    return [number for number, page in enumerate(pages, start=1) if words in page]


@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_paper(tmp_path, paper, size):
    box = pypdf.PdfReader(write(holding(paper=paper), tmp_path / "r.pdf")).pages[0].mediabox
    assert (round(box.width), round(box.height)) == size


def test_every_page_has_its_number(sample):
    pages = readback.pdf_pages(sample("hard", "pdf"))
    assert len(pages) > 10
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page


def test_bookmarks_and_pointers_give_true_pages(sample):
    path = sample("typical", "pdf")
    pages, bookmarks = readback.pdf_pages(path), readback.pdf_bookmarks(path)
    numbers = page_numbers(documents.typical())
    for name, title, words in [
        ("design", "Study design", "Study design Cases were"),
        ("flow", "Figure 1", "Figure 1. Flow"),
        ("estimates", "Table 1", "Table 1. Odds"),
        ("curve", "Figure 3", "Figure 3. Odds"),
    ]:
        (page,) = pages_with(words, pages)
        assert bookmarks[title] == numbers[name] == page
        assert set(re.findall(rf"{title} \(p\. (\d+)\)", " ".join(pages))) == {str(page)}


@pytest.mark.parametrize(
    ("label", "cell", "header"),
    [
        ("Table 1", "Seen only in", "Characteristic Cases (n = 467)"),
        ("Table 5", "word", "Name Text"),
    ],
)
def test_a_long_table_or_cell_repeats_its_header_and_its_number(sample, label, cell, header):
    pages = readback.pdf_pages(sample("hard", "pdf"))
    spread = pages_with(cell, pages)
    assert len(spread) > 1
    assert set(spread) <= set(pages_with(header, pages))
    assert pages_with(f"{label} (continued).", pages) == pages_with(header, pages)[1:]


def test_a_wide_table_turns_its_page(sample):
    path = sample("hard", "pdf")
    turned = [page.mediabox.width > page.mediabox.height for page in pypdf.PdfReader(path).pages]
    (page,) = pages_with("Table 3. 4 models", readback.pdf_pages(path))
    assert turned[page - 1]
    assert not turned[0] and not turned[-1]


def test_no_text_leaves_its_cell_or_the_page():
    from ccmodel.reporting.render import html, weasy

    cells = ("W" * 200, "W" * 34, "1.00 (0.50 to 2.00)")
    columns = (Heading("M" * 90, numeric=False), *[Heading("Count")] * 10)
    table = Table("Tight.", columns, (Row((cells[0], *cells[1:] * 5)),) * 9, ("note " * 2500,))
    document = holding(TableBlock("t", "", table), TableBlock("u", "", documents.models(3)))
    checked = 0
    for page in weasy._lay_out(document, html.Look()).pages:
        for box in page._page_box.descendants():
            if getattr(box, "text", "").strip():
                assert box.position_y + box.height <= page.height
            if type(box).__name__ == "TableCellBox":
                for text in (inner for inner in box.descendants() if hasattr(inner, "text")):
                    checked += 1
                    assert text.position_x + text.width <= box.position_x + box.border_width()
    assert checked > 100


def test_figures_are_vectors_with_a_text_alternative(sample):
    reader = pypdf.PdfReader(sample("typical", "pdf"))

    def alternatives(node):
        node = node.get_object()
        if isinstance(node, list):
            return [text for child in node for text in alternatives(child)]
        if not isinstance(node, dict):
            return []
        return (
            [node["/Alt"]]
            if "/Alt" in node
            else alternatives(node.get("/K", pypdf.generic.NullObject()))
        )

    flow, forest, curve = alternatives(reader.trailer["/Root"]["/StructTreeRoot"])
    assert "Analysed: Cases 200, Controls 775." in flow
    assert "4.20 (2.57 to 6.86)" in forest
    assert "Body mass index" in curve
    assert not any(page.images for page in reader.pages)


def test_ordinary_text_gives_no_warning_and_leaves_the_collector_on(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", CCModelWarning)
        write(SHORT, tmp_path / "r.pdf")
    assert gc.isenabled()


def test_a_glyph_that_no_font_has_is_a_warning(tmp_path):
    with pytest.warns(CCModelWarning, match=r"No font.*U\+50000") as caught:
        path = write(holding(Paragraph.of("Unassigned \U00050000")), tmp_path / "r.pdf")
    assert caught[0].filename == __file__
    assert "Unassigned" in readback.text(path)


def test_css_that_is_ignored_is_a_warning(tmp_path):
    with pytest.warns(CCModelWarning, match="colour"):
        write(SHORT, tmp_path / "r.pdf", css="p { colour: red }")


def test_nothing_is_fetched_from_a_server_or_a_file(tmp_path):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    stray = tmp_path / "stray.css"
    stray.write_text('p::after { content: "STRAY" }')
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        (tmp_path / "report.html").write_text(
            f'<link rel="stylesheet" href="{address}/a.css"><img alt="b" src="{address}/b.png">'
            f'<link rel="stylesheet" href="{stray.as_uri()}">'
            f'<link rel="attachment" href="{stray.as_uri()}">'
            '<link rel="stylesheet" href="data:text/css,p::before{content:%22OWN%22}"><p>.</p>'
        )
        try:
            with pytest.warns(CCModelWarning, match="reports fetch nothing"):
                path = write(SHORT, tmp_path / "r.pdf", templates=tmp_path)
        finally:
            server.shutdown()
    assert asked == []
    assert "OWN" in readback.text(path)
    assert "STRAY" not in readback.text(path)
    assert not pypdf.PdfReader(path).attachments
