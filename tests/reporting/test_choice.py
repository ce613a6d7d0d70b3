"""The authors' choice of parts, extras and style; workbooks; and plots."""

import re

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ccmodel as cc
from ccmodel.common import quantities
from ccmodel.common.style import JOURNALS, using
from ccmodel.reporting.content.numbering import Display
from tests import readback
from tests.papers import fit
from tests.reports import cells, fitted, leisure, prose, statuses

HOSTILE = ["=1+1", "<b>x</b>", "http://example.invalid", "007"]


def figure():
    drawn = Figure(figsize=(4, 2))
    drawn.subplots().bar(["<script>", "b"], [1, 2])
    return drawn


def labels(report):
    return [(b.id, b.label) for b in report._document.walk() if isinstance(b, Display) and b.label]


def test_parts_are_picked_ordered_and_cited():
    order = ["forest", "estimates", "covariates", "characteristics", "flow"]
    report = leisure("case ~ estrogen + gallbladder").report(parts=order)
    numbers = ["Figure 1", "Table 1", "Table 2", "Table 3", "Figure 2"]
    assert labels(report) == list(zip(order, numbers, strict=True))
    text = prose(report)
    assert set(re.findall(r"(?:Table|Figure) A?\d", text)) == set(numbers)
    assert "Table 3 describes the participants" in text and "Mantel-Haenszel" not in text


def test_the_checklist_follows_the_parts():
    whole, few = statuses(leisure()), statuses(leisure(), parts=["estimates"])
    assert {item for item in whole if whole[item] != few[item]} == {"13c", "14a", "14b", "16b"}
    assert few["13c"] == "missing" and not labels(leisure().report(parts=[]))
    with pytest.raises(cc.CCModelError, match=r"Did you mean `flow`\? Its parts are .*`estimates`"):
        leisure().report(parts=["flw"])


@pytest.mark.parametrize("kind", ["html", pytest.param("pdf", marks=readback.needs_pdf), "docx"])
def test_extras_are_numbered_with_the_rest_and_stay_text(kind, tmp_path):
    own = pd.DataFrame({"Note": HOSTILE, "Year": range(2001, 2005), "Share": [0.5, 1.25, 3, None]})
    extras = {"Cases by <day>": figure(), "Our table": own}
    report = cc.report(fit(), extras=extras, parts=["Cases by <day>", "flow", "estimates"])
    assert [label for _, label in labels(report)] == ["Figure 1", "Figure 2", "Table 1", "Table 2"]
    assert cells(report, "extra-our-table")[1] == ["<b>x</b>", "2002", "1.25"]
    text = readback.text(report.save(tmp_path / f"report.{kind}"))
    assert "For cases by <day>, see Figure 1." in text and "<b>x</b>" in text


def test_an_extra_may_be_a_file_and_nothing_else(tmp_path):
    figure().savefig(tmp_path / "own.png")
    report = fit().report(extras={"Mine": tmp_path / "own.png"})
    assert report.figures["extra-mine"].save(tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    for extras in ([figure()], {"A": 3}, {"A": tmp_path / "none.png"}, {"A": pd.DataFrame()}):
        with pytest.raises(cc.CCModelError):
            fit().report(extras=extras)


@pytest.mark.parametrize(
    ("style", "prose_", "cell", "values", "counts"),
    [
        ("lancet", "2·00 (95% CI 1·20–3·40; p=0·034)", "1·20–3·40",
         "0·50 0·0499 0·0043 0·0002 <0·0001", "1234 12\u202f345"),
        ("jama", "2.00 (95% CI, 1.20-3.40; P = .03)", "1.20-3.40",
         ".50 .0499 .004 <.001 <.001", "1234 12\u202f345"),
        ("nejm", "2.00 (95% CI, 1.20 to 3.40; P=0.03)", "1.20–3.40",
         "0.50 0.0499 0.004 <0.001 <0.001", "1234 12,345"),
        ("bmj", "2.00 (95% CI 1.20 to 3.40; P=0.03)", "1.20 to 3.40",
         "0.50 0.0499 0.004 <0.001 <0.001", "1234 12\u202f345"),
    ],
)  # fmt: skip
def test_a_journals_numbers(style, prose_, cell, values, counts):
    found = quantities.estimate(2, 1.2, 3.4)
    with using(JOURNALS[style]):
        assert (found.stated(0.95, 0.034), found.interval) == (prose_, cell)
        tests = map(quantities.PValue, (0.5, 0.04996, 0.00431, 0.00021, 0.00001))
        assert " ".join(map(str, tests)) == values
        assert f"{quantities.count(1234)} {quantities.count(12345)}" == counts
        assert " to " in quantities.estimate(0, -1, 1, 1).interval


def test_a_style_reaches_everything_but_the_authors_words(tmp_path):
    study = {"labels": {"age": "Dust under 2.5 microns"}, "text": {"bias": "We analysed 1.5 g."}}
    main = leisure("case ~ estrogen + age + gallbladder", study)
    analyses = [main.e_value(), cc.size.unmatched(controls_exposed=0.3, odds_ratio=2.25, power=0.9)]
    text = readback.text(main.report(analyses=analyses, style="lancet").save(tmp_path / "a.html"))
    body = text.partition("Provenance")[0]
    assert set(re.findall(r"\d+(?:\.\d+)+", body)) - {"2.5", "1.5"} == {
        cc.__version__,
        re.search(r"Python ([\d.]+\d)", body)[1],
    }
    assert not re.search(r"\bP\b ?[=<v]", body)
    american = prose(main.report(style="jama"))
    assert american.count("analysed") == 1 and "were analyzed" in american
    assert "·" not in str(main) + prose(main.report())


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(tmp_path):
    report = leisure().report(tmp_path / "all.xlsx", extras={"=A1": pd.DataFrame({"=B1": HOSTILE})})
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert len(book.sheetnames) == len(report.tables)
    every = [cell for sheet in book for line in sheet for cell in line]
    assert {cell.data_type for cell in every} == {"s", "n"} and not any(c.hyperlink for c in every)
    assert {*HOSTILE, "=B1"} <= {cell.value for cell in every}
    sheet = openpyxl.load_workbook(report.tables["matched-sets"].save(tmp_path / "one.xlsx")).active
    assert sum(line[-1].value for line in sheet.iter_rows(min_row=4, max_row=5)) == 63


def test_plots_are_figures_that_a_notebook_shows():
    main = leisure("case ~ estrogen + gallbladder")
    for result in (
        main,
        main.flow,
        main.confounding(),
        fit("case ~ x"),
        fit("case ~ ns(age, 3)").curve(),
    ):
        drawn = result.plot()
        assert isinstance(drawn, Figure) and drawn._repr_png_().startswith(b"\x89PNG")
    adjusted = cells(main.report(), "estimates")[1][4]
    assert adjusted in {text.get_text() for text in main.plot().texts}


@readback.needs_pdf
@pytest.mark.parametrize("kind", ["matched", "cohort"])
def test_no_page_is_half_empty(kind, tmp_path):
    from pypdf import PdfReader

    main = fitted(kind)
    path = main.report(analyses=[main.confounding()], extras={"Tall": Figure(figsize=(5, 7))}).save(
        tmp_path / "a.pdf"
    )
    for page in PdfReader(path).pages[:-1]:
        heights = []
        page.extract_text(
            visitor_text=lambda text, m, t, *_, y=heights: (
                y.append(t[5] * m[3] + m[5]) if text.strip() else None
            )
        )
        assert min(y for y in heights if y > 60) < float(page.mediabox.height) / 2
