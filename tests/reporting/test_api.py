"""`cc.report` as its users meet it: drafts, parts, options, their own text and their privacy."""

import os
import pickle
import re
import subprocess
import sys
from xml.etree import ElementTree

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from PIL import Image

import ccmodel as cc
from ccmodel.data.topics import TOPICS
from ccmodel.strobe.coverage import WRITTEN
from tests import readback, studies
from tests.documents import MARKUP
from tests.reports import HEAVY, TEXT, cells, fitted, leisure, oesophageal, reported
from tests.support import ROOT

MARK = "To be written."


def text_of(fits, folder, **options):
    cc.report(fits, folder / "report.html", **options)
    return readback.text(folder / "report.html")


@pytest.mark.parametrize("kind", ["unmatched", "hard"])
def test_in_a_browser(kind, tmp_path):
    report = reported(kind)
    for seen in readback.in_browser(report.save(tmp_path / "report.html"), (1200, 375)).values():
        assert (seen["overflow"], seen["fetched"], seen["label_faults"]) == (0, [], [])
        assert seen["figures"] == len(report.figures) and seen["smallest_label"] >= 8
        assert all(cell in seen["text"] for cell in cells(report, "estimates")[1])


def test_the_same_input_gives_the_same_html(tmp_path):
    code = (
        "import sys, ccmodel as cc; from tests.reports import oesophageal as f;"
        "cc.report([f('case ~ alcohol + agegrp'), f()], sys.argv[1], analyses=[f().trend()])"
    )
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", code, tmp_path / f"{seed}.html"]
        subprocess.run(command, cwd=ROOT, env=environment, check=True)
    assert (tmp_path / "1.html").read_bytes() == (tmp_path / "2.html").read_bytes()


def test_the_checksum_follows_the_values_used(tmp_path):
    def checksum(data):
        text = text_of(cc.fit("case ~ x + z", data), tmp_path)
        assert "case ~ x + z" in text and f"pandas {pd.__version__}" in text
        return re.search(r"\b[0-9a-f]{64}\b", text)[0]

    data = studies.simulated()
    same = data.astype({"x": "Float64"}).assign(unused=1)
    changed = data.assign(z=data.z.where(data.index > 0, data.z + 1e-9))
    assert checksum(data) == checksum(same) != checksum(changed)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda fit, data: fit.interaction("other", recode=False),
        lambda fit, data: fit.subtypes("other"),
        lambda fit, data: fit.compare(fit.update(". ~ . + other")),
        lambda fit, data: fit.sensitivity({"Some": fit.update(subset="other == 1")}),
        lambda fit, data: cc.screen("case", data, "other"),
        lambda fit, data: cc.table1("case ~ other", data),
        lambda fit, data: cc.risk_factors("case", data, ["x"], by="other"),
    ],
)
@pytest.mark.filterwarnings("ignore::ccmodel.CCModelWarning")
def test_the_checksum_takes_in_what_only_a_further_analysis_reads(analyse, tmp_path):
    data = studies.simulated().assign(other=lambda d: d.index // 7 % 2)
    fit = cc.fit("case ~ x + z", data)
    assert "checksum of the 4 columns used" in text_of(fit, tmp_path, analyses=[analyse(fit, data)])


@pytest.mark.parametrize("kind", readback.FORMATS)
def test_no_participant_appears(kind, tmp_path):
    data = studies.simulated()
    data = data.assign(
        name=[f"Secret{k}" for k in data.index],
        set=[f"SecretSet{k}" for k in data.set],
        family=[f"SecretFamily{k // 8}" for k in data.index],
    ).set_index("name", drop=False)
    data.iloc[0, data.columns.get_loc("set")] = "secretset0 "
    study = cc.Study(data).exclude("name == 'Secret9'", reason="Withdrew")
    fits = [cc.fit("case ~ x + z + g", study, strata="set")]
    fits += [cc.fit("case ~ x + z", study, cluster="family")]
    report = cc.report(fits, tmp_path / f"report.{kind}")
    cc.review(fits).save(tmp_path / f"review.{kind}")
    for path in tmp_path.iterdir():
        text = readback.text(path)
        assert "secret" not in text.lower() and not any(f"{z:.5f}"[:-1] in text for z in data.z)
    assert b"ecret" not in pickle.dumps(report)


def test_sections_follow_strobe(tmp_path):
    text = {topic: f"Words{k}end" for k, topic in enumerate(TOPICS)}
    page = text_of(oesophageal(HEAVY, {"text": text}), tmp_path)
    assert re.findall(r"Words\d+end", page) == list(text.values())
    assert MARK not in page


@pytest.mark.parametrize("kind", readback.FORMATS)
def test_a_draft_marks_what_is_missing(kind, tmp_path):
    path = tmp_path / f"report.{kind}"
    text = {key: TEXT[key] for key in TEXT if key != "funding"}
    fit = leisure(study={"text": text, "matching": ["age"]})
    fit.report(path)
    assert readback.text(path).count(MARK) == 1 and "Name the funders" in readback.text(path)
    fit.report(path, draft=False)
    assert MARK not in readback.text(path) and "on the topic bias" in readback.text(path)


def test_with_no_text_a_report_is_short_and_clean(tmp_path):
    page = text_of(fitted("matched"), tmp_path)
    assert not re.search(f"{MARK}|Abstract|Discussion|Introduction", page)
    # The items that only authors can write, the matching factors and the reason for age groups.
    assert text_of(fitted("matched"), tmp_path, draft=True).count(MARK) == len(WRITTEN) + 2


def test_a_final_report_gives_its_notes_without_remedies(tmp_path):
    assert 'Use method="firth"' in text_of(fitted("separated"), tmp_path)
    final = text_of(fitted("separated"), tmp_path, draft=False)
    assert "The data are separated by neovascularisation" in final and "firth" not in final


@pytest.mark.parametrize("kind", readback.FORMATS)
def test_users_text_stays_text(kind, tmp_path):
    data = studies.simulated(sets=100)
    data = data.assign(g=np.resize(MARKUP[:4], len(data)))
    marked = {place: " ".join((place, *MARKUP[:5])) for place in "123456789"}
    study = cc.Study(
        data,
        title=marked["1"],
        labels={"x": marked["2"], "case": marked["3"], "z": {"unit": marked["4"]}},
        text={"background": marked["5"]},
        recruitment=[{"stage": "All", "total": 401}, {"excluded": marked["6"], "total": 1}],
        matching=[marked["7"]],
    ).exclude("z > 2", reason=marked["8"])
    fit = cc.fit("case ~ x + g + z", study)
    fits, path = {marked["9"]: fit, "Plain": cc.fit("case ~ x", study)}, tmp_path / f"r.{kind}"
    report = cc.report(fits, path, analyses=[fit.confounding()])
    figure = ElementTree.parse(report.figures["flow"].save(tmp_path / "flow.svg")).getroot()
    text = "".join((readback.text(path) + "".join(figure.itertext())).split())
    assert [k for k, words in marked.items() if "".join(words.split()) not in text] == []
    if kind != "pdf":
        first = [row[0] for table in readback.tables(path).values() for row in table]
        assert set(MARKUP[:4]) <= set(first)


def test_users_text_stays_text_in_a_table_alone(tmp_path):
    data = studies.simulated().assign(g=np.resize(MARKUP[:4], 240))
    table = cc.fit("case ~ g", data).report().tables["estimates"]
    assert set(table.to_frame().iloc[:, 0]) == set(MARKUP[:4])
    saved = pd.read_csv(table.save(tmp_path / "table.csv"))
    assert set(saved.iloc[:, 0]) == {*MARKUP[:3], "'=1+1"}
    assert r"\$5-\$10" in table.to_latex() and r"\$5-\$10" in table.to_markdown()


def test_each_table_alone(tmp_path):
    report = reported("matched")
    assert list(report.tables) == [
        *("characteristics", "estimates", "matched-sets", "modification", "methods-compared"),
        *("modification-tests", "checklist"),
    ]
    for name, table in report.tables.items():
        rows = cells(report, name)
        saved = pd.read_csv(table.save(tmp_path / "t.csv"), dtype=str, keep_default_na=False)
        assert saved.to_numpy().tolist() == rows
        for kind in ("docx", "html"):
            (found,) = readback.tables(table.save(tmp_path / f"t.{kind}")).values()
            assert found[-1] == rows[-1]
        assert rows[-1][1] in table.to_markdown() and rows[-1][1] in table.to_latex()
    with pytest.raises(cc.CCModelError, match="Did you mean `estimates`"):
        report.tables["estimate"]


@pytest.mark.parametrize(
    ("kind", "name", "words"),
    [
        ("unmatched", "flow", "n = 1,010"),
        ("matched", "forest", "7.95 (3.49 to 18.15)"),
        ("spline", "curve", "Systolic blood pressure, mmHg"),
    ],
)
def test_each_figure_alone(kind, name, words, tmp_path):
    figure = reported(kind).figures[name]
    assert words in "".join(ElementTree.parse(figure.save(tmp_path / "f.svg")).getroot().itertext())
    assert len(pypdf.PdfReader(figure.save(tmp_path / "f.pdf")).pages) == 1
    with Image.open(figure.save(tmp_path / "f.png")) as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)


@pytest.mark.parametrize("kind", readback.FORMATS[:2])
def test_templates_and_css(kind, tmp_path):
    (tmp_path / "report.html").write_text(
        '{% extends "default/report.html" %}{% block footer %}<p>Our unit</p>{% endblock %}'
    )
    path = tmp_path / f"out.{kind}"
    fitted("exact").report(path, templates=tmp_path, css="h1::after { content: ' (ours)' }")
    assert "Our unit" in readback.text(path) and "Main results" in readback.text(path)
    assert "(ours)" in (readback.text(path) if kind == "pdf" else path.read_text("utf-8"))


def test_letter_paper(tmp_path):
    fitted("exact").report(tmp_path / "report.docx", paper="Letter")
    assert docx.Document(tmp_path / "report.docx").sections[0].page_width.inches == 8.5


@readback.needs_pdf
@pytest.mark.parametrize("options", [{}, {"paper": "Letter", "css": "body { font-size: 16pt }"}])
def test_the_checklist_has_the_pages_of_the_pdf(options, tmp_path):
    report = fitted("unmatched").report(tmp_path / "report.pdf", **options)
    pages = readback.pdf_bookmarks(tmp_path / "report.pdf") | {"Title": 1}
    saved = pd.read_csv(report.save_checklist(tmp_path / "checklist.csv"), dtype=str)
    found = re.findall(r"(?:^|; )([^;]+?) \(p\. (\d+)\)", "; ".join(saved["Where"]))
    assert len(saved) == 33 and len(found) > 33 and len({page for _, page in found}) > 3
    assert [(name, int(page)) for name, page in found] == [(n, pages[n]) for n, _ in found]
    texts = readback.pdf_pages(tmp_path / "report.pdf")
    assert all(name in texts[int(page) - 1] for name, page in found if name != "Title")
    for path in (report.save_checklist(tmp_path / "checklist.docx"), tmp_path / "report.pdf"):
        assert f"Funding (p. {pages['Funding']})" in readback.text(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "report.txt"}, r"\.html"),
        ({"decimals": 0}, "decimals"),
        ({"paper": "A5"}, "paper"),
        ({"draft": "no"}, "draft"),
        ({"analyses": ["trend"]}, "analyses"),
        ({"fits": []}, "empty"),
        ({"fits": "case ~ x"}, "cc.fit"),
        ({"fits": {1: None, "1": None}}, "name of its own"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.report(**{"fits": fitted("exact"), **options})


def test_what_cannot_be_reported():
    with pytest.raises(cc.CCModelError, match="different designs"):
        cc.report([fitted("exact"), fitted("cohort")])
    with pytest.raises(cc.CCModelError, match="by_exposure"):
        fitted("continuous").report(by_exposure=True)
