"""Every format gives the same paper."""

import textwrap
import zipfile
from html import escape

import docx
import pypdf
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

import ccmodel as cc
from ccmodel.manuscript.reading import limits
from ccmodel.manuscript.reading.reader import read
from tests import manuscripts, readback
from tests.manuscripts import CAPTION, HEAD, ROWS, SECTIONS, TITLE, doubted, limited, reviewed

RATIOS = [
    *[(2.67, 1.57, 4.53), (2.4, 1.38, 4.17), (2.4, 1.38, 4.17), (2.67, 1.57, 4.53)],
    *[(1.5, 0.92, 2.44), (3, 1.57, 5.73), (0.8, 0.47, 1.34)],
]
JOURNAL = """
@page { size: 16cm 11cm; margin: 1.2cm 1cm; @top-left { content: "An Invented Journal, OR 9.99" }
  @bottom-center { content: counter(page) } }
body { font: 9pt serif } h1 { font-size: 13pt } h2 { font-size: 10pt }
main { columns: 2; column-fill: auto; text-align: justify; hyphens: auto }
figure { column-span: all; break-inside: avoid; margin: 0 }
td { padding: 0 0.6em; white-space: nowrap }
"""


def word():
    document = docx.Document()
    document.add_heading(TITLE, 0)
    for heading, paragraphs in SECTIONS.items():
        document.add_heading(heading)
        for text in (*paragraphs, *([CAPTION] if heading == "Results" else [])):
            document.add_paragraph(text)
        if heading == "Results":
            table = document.add_table(0, len(HEAD))
            for row in (HEAD, *ROWS):
                for cell, text in zip(table.add_row().cells, row, strict=True):
                    cell.text = text
    return document


def plain(gap="   "):
    lines = [TITLE]
    for heading, paragraphs in SECTIONS.items():
        lines += ["", heading, *(x for text in paragraphs for x in ("", *textwrap.wrap(text, 70)))]
        table = (gap.join(x.ljust(19 * (gap != "\t")) for x in row) for row in (HEAD, *ROWS))
        lines += ["", CAPTION, *table] if heading == "Results" else []
    return lines


def written(kind, path):
    numbered = [f"{k:>3}  {x}" for k, x in enumerate(plain(), 1)]
    texts = {
        "md": manuscripts.markdown(),
        "html": manuscripts.html(),
        "xml": manuscripts.jats(),
        "txt": "\n".join(plain()),
        "tabs.txt": "\r\n".join(plain("\t")),
        "numbered.txt": "\n".join(numbered),
    }
    pages = {
        "pdf": manuscripts.html("td { padding: 0 0.6em } figure { break-inside: avoid }"),
        "columns.pdf": manuscripts.html(JOURNAL),
        "numbered.pdf": f"<pre style='font: 6pt/2 monospace'>{escape(texts['numbered.txt'])}",
    }
    if kind in texts:
        path.write_text(texts[kind], encoding="utf-16" if kind == "tabs.txt" else "utf-8")
    elif kind in pages:
        readback.require_pdf()
        import weasyprint

        weasyprint.HTML(string=pages[kind]).write_pdf(path)
    else:
        word().save(path)
    return path


@pytest.mark.parametrize(
    "kind",
    "md html xml docx txt tabs.txt numbered.txt pdf columns.pdf numbered.pdf".split(),  # noqa: SIM905
)
def test_each_format(tmp_path, kind):
    review = cc.review(written(kind, tmp_path / f"paper.{kind}"))
    numbers, items = review.numbers(), review.to_frame().set_index("item")
    assert limited(review) == RATIOS and not review.findings
    assert 9.99 not in set(numbers["estimate"])
    assert set(numbers[numbers["where"].str.contains("row")]["status"]) == {"consistent"}
    assert items.loc["3", "passage"] == SECTIONS["Introduction"][1]
    assert items.loc["19", "passage"] == SECTIONS["Discussion"][1]
    assert (items.loc["1a", "passage"], items.loc["1b", "where"]) == (TITLE, "Abstract")
    assert items["page"].notna().any() == kind.endswith("pdf")


def test_pages_are_those_of_the_pdf(tmp_path):
    path = written("columns.pdf", tmp_path / "paper.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader(path).pages]
    items = cc.review(path).to_frame().set_index("item")["page"]
    assert len(pages) > 1 and "several" in pages[items["19"] - 1]


def test_a_page_that_is_turned(tmp_path):
    turned = pypdf.PdfWriter(clone_from=written("pdf", tmp_path / "paper.pdf"))
    for page in turned.pages:
        page.rotate(90).transfer_rotation_to_content()
    turned.write(tmp_path / "turned.pdf")
    assert limited(cc.review(tmp_path / "turned.pdf")) == RATIOS


def with_xml(tmp_path, *blocks):
    document = docx.Document()
    for block in blocks:
        element = parse_xml(block.replace(">", f" {nsdecls('w')}>", 1))
        document.element.body.insert(len(document.element.body) - 1, element)
    document.save(tmp_path / "paper.docx")
    return cc.review(tmp_path / "paper.docx")


def run(text, more=""):
    return f'<w:r>{more}<w:t xml:space="preserve">{text}</w:t></w:r>'


def test_tracked_changes_are_accepted_and_marks_are_no_digits(tmp_path):
    raised = '<w:rPr><w:vertAlign w:val="superscript"/></w:rPr>'
    review = with_xml(
        tmp_path,
        f"<w:p><w:pPr><w:rPr><w:del/></w:rPr></w:pPr>{run('The OR was ')}"
        f"<w:del><w:r><w:delText>9.1</w:delText></w:r></w:del><w:ins>{run('2.0')}</w:ins></w:p>",
        f"<w:p>{run('7', raised)}<w:moveFrom>{run(' (95% CI 5.0 to 9.0)')}</w:moveFrom>"
        f"{run(' (95% CI 1.0 to 4.0).')}</w:p>",
    )
    assert limited(review) == [(2, 1, 4)]


def test_word_has_the_pages_that_it_recorded(tmp_path):
    mark = "<w:lastRenderedPageBreak/>"
    cells = "".join(f"<w:tc><w:p>{run(x, mark)}</w:p></w:tc>" for x in ("Tea", "Coffee"))
    review = with_xml(
        tmp_path,
        f'<w:p>{run("The OR was 1.5.")}<w:r><w:br w:type="page"/></w:r></w:p>',
        f"<w:p>{run('The OR was 2.5.', mark)}</w:p>",
        f"<w:tbl><w:tr>{cells}</w:tr></w:tbl>",
        f"<w:p>{run('The OR was 3.5.')}</w:p>",
    )
    assert review.numbers()["page"].tolist() == [1, 2, 3]


def test_merged_headings_and_limits_in_cells_of_their_own(tmp_path):
    page = """<table><tr><th rowspan=2>Factor<th colspan=2>Cases (n = 100)<th colspan=2>Controls
    (n = 200)<th rowspan=2>Crude OR<th colspan=2>95% CI<tr><th>n<th>%<th>n<th>%<th>Lower<th>Upper
    <tr><td>Milk<td>40<sup>1</sup><td>40.0<td>40<td>20.0<td>2.97<sup>a</sup><td>1.57<td>4.53"""
    assert doubted(reviewed(tmp_path, page, "p.html")) == {"2.97ᵃ 1.57 4.53": "2.67 (1.57 to 4.53)"}


def test_no_entity_is_fetched_or_expanded(tmp_path):
    (tmp_path / "secret.txt").write_text("The OR was 7.77.")
    secret = (tmp_path / "secret.txt").as_uri()
    doctype = f'<!DOCTYPE article SYSTEM "none.dtd" [<!ENTITY x SYSTEM "{secret}">]>'
    text = manuscripts.jats(doctype).replace("Trained", "&x; Trained").replace("–", "&ndash;")
    review = reviewed(tmp_path, text, "paper.xml")
    assert limited(review) == RATIOS and 7.77 not in set(review.numbers()["estimate"])


def test_what_cannot_be_read_says_why(tmp_path, monkeypatch):
    blank, locked = (
        pypdf.PdfWriter(),
        pypdf.PdfWriter(clone_from=written("pdf", tmp_path / "p.pdf")),
    )
    blank.add_blank_page(200, 200)
    blank.write(tmp_path / "scan.pdf")
    locked.encrypt("secret", algorithm="RC4-128")
    locked.write(tmp_path / "locked.pdf")
    with zipfile.ZipFile(tmp_path / "other.docx", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    old = b"\xd0\xcf\x11\xe0" + bytes(600)
    for name, content, cause in (
        ("scan.pdf", None, "as in a scan"),
        ("locked.pdf", None, "encrypted"),
        ("other.docx", None, "no Word document"),
        ("none.docx", None, "no such file"),
        ("old.doc", old, "old format"),
        ("locked.docx", old + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        ("cut.pdf", (tmp_path / "p.pdf").read_bytes()[:300], "damaged"),
        ("cut.docx", b"PK\x03\x04 and no more", "damaged"),
        ("cut.xml", b"<article><body>", "damaged"),
        ("data.xml", b"<rows/>", "no JATS"),
        ("empty.txt", b" \n", "no text"),
        ("data.csv", b"a,b\n1,2", "no manuscript"),
    ):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        with pytest.raises(cc.CCModelError, match=f"{name}.*{cause}"):
            cc.review(tmp_path / name)
    monkeypatch.setattr(limits, "PAGES", 1)
    with pytest.raises(cc.CCModelError, match="more than 1 pages"):
        cc.review(written("columns.pdf", tmp_path / "long.pdf"))


STALE = "The adjusted OR for raw milk was 2.90 (95% CI 1.67–5.04)."
AIM = (
    "We set out to learn whether milk that is drunk raw makes the adults of one district ill. " * 3
)
END = "Raw milk is a likely cause of the illness, and should be boiled before it is drunk."


@pytest.mark.parametrize(
    ("abstract", "change"),
    [
        (f"## Abstract\n\n### Objective\n\n{AIM}\n\n### Results\n\n{STALE}", ("", "")),
        (
            f"## Abstract\n\n### Aim\n\n{AIM}\n\n### Results\n\n{STALE}\n\n### "
            f"Conclusions\n\n{END}",
            ("## Introduction", ""),
        ),
        (f"IMPORTANCE {AIM}\n\nRESULTS {STALE}\n\nCONCLUSIONS {END}", ("## Introduction", "")),
        (f"## Abstract\n\n{STALE}", ("## Methods", "## Main text\n\n### Methods")),
        (f"## Abstract\n\n{STALE}", ("## Discussion", "## Discussion\n\n## Background")),
    ],
    ids=["structured", "no introduction", "capitals", "main text", "background again"],
)
def test_the_parts_of_a_paper(tmp_path, abstract, change):
    text = manuscripts.markdown().replace(f"## Abstract\n\n{SECTIONS['Abstract'][0]}", abstract)
    (tmp_path / "paper.md").write_text(text.replace(*change), encoding="utf-8")
    parts = {x.text: x.part.name.title() for x in read(tmp_path / "paper.md").texts}
    assert [part for text, part in parts.items() if STALE in text] == ["Abstract"]
    for heading in ("Introduction", "Methods", "Results", "Discussion"):
        assert {parts[x] for x in SECTIONS[heading]} == {heading}


def test_a_dropped_capital_and_columns_that_begin_again(tmp_path):
    readback.require_pdf()
    import weasyprint

    last = "A last limitation is that recall of what was drunk may have differed between groups."
    cited = "<p>An invented author. An invented title of a paper. An Invented Journal.</p>" * 2
    weasyprint.HTML(
        string=f"""<style>div {{ display: flex; gap: 2em; margin-bottom: 3em }}
        section {{ flex: 1 }} p, h2 {{ font: 9pt serif; margin: 0 0 3pt }}
        big {{ font-size: 22pt; vertical-align: -9pt; line-height: 0 }}</style>
        <h1>{TITLE}</h1><div><section><h2>Discussion</h2><p><big>T</big>he OR
        was 2.40 (95% CI 1.38–4.17).</p></section><section><p>{last}</p></section></div>
        <div><section><h2>References</h2>{cited}</section><section>{cited}</section></div>"""
    ).write_pdf(tmp_path / "paper.pdf")
    review = cc.review(tmp_path / "paper.pdf")
    assert limited(review) == [(2.4, 1.38, 4.17)]
    assert review.to_frame().set_index("item").loc["19", "passage"] == last
