"""The source and the manual agree with the catalogue of notes."""

import ast
import re

import pytest

import ccmodel as cc
from ccmodel.common.catalogue import CODES, FINDINGS, FOR_A_PAPER, MILD
from ccmodel.text import caveats
from tests.reports import fitted, leisure, oesophageal, prose, wcgs
from tests.support import ROOT
from validation.truth import sentences

SOURCE = [
    ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "ccmodel").rglob("*.py")
    if path.stem != "catalogue"
]
NODES = [node for tree in SOURCE for node in ast.walk(tree)]


def notes_made():
    """Each code that is written out where its note is made, and whether that may be serious."""
    for node in NODES:
        name = getattr(getattr(node, "func", None), "id", "")
        if name in ("Note", "advice_note") and node.args and isinstance(node.args[0], ast.Constant):
            flags = [k.value for k in node.keywords if k.arg == "serious"]
            yield node.args[0].value, bool(flags or (name == "Note" and node.args[2:]))


def test_every_code_is_in_the_catalogue_and_a_serious_one_has_its_sentence():
    made = set(notes_made())
    assert len(made) > 100 and {code for code, _ in made} <= CODES
    assert {code for code, serious in made if serious} <= FOR_A_PAPER.keys() | FINDINGS
    assert {note.code for note in caveats.cause_notes(CODES, "It")} <= FOR_A_PAPER.keys()


def test_the_catalogue_has_no_code_twice_and_none_to_spare():
    assert len(CODES) == len(MILD) + len(FINDINGS) + len(FOR_A_PAPER)
    assert CODES - {node.value for node in NODES if isinstance(node, ast.Constant)} == set()


def test_the_manual_names_only_real_codes():
    rows = re.findall(
        r"(?m)^\| (?:Code|Note) \|.*\n((?:\|.*\n)+)",
        "".join(p.read_text("utf-8") for p in (ROOT / "docs").glob("*.md")),
    )
    named = {
        code
        for line in "".join(rows).splitlines()
        for code in re.findall("`(.+?)`", line.split("|")[1])
    }
    assert len(named) > 30 and named - CODES == set()


def test_a_sentence_for_a_paper_has_no_code_in_it():
    assert [text for text in FOR_A_PAPER.values() if re.search(r"[`=(]", text)] == []


@pytest.mark.parametrize("kind", ["matched", "separated", "product", "cohort"])
def test_a_final_report_gives_no_advice_on_code(kind):
    fit = fitted(kind)
    text = sentences.text_of(fit.report(analyses=[fit.e_value()], draft=False))
    assert not re.search(r"\w\(\)|fit\.|\w=|factor\(", text.partition("Model: ")[0])


def test_the_remedy_of_a_labelled_amount_is_for_the_authors_alone():
    data = cc.datasets.oesophageal().assign(w=lambda d: d.index % 4)
    fit = cc.fit("case ~ w", cc.Study(data, labels={"w": {"levels": dict(enumerate("abcd"))}}))
    draft, final = (sentences.text_of(fit.report(draft=flag)) for flag in (True, False))
    assert "factor(w)" in draft and "factor(w)" not in final and "fitted as amounts" in final


def test_firths_test_has_one_name():
    fit = oesophageal("case ~ heavy_drinker + I(tobacco != '0-9')", method="firth")
    assert (
        fit.homogeneity().test.iloc[-1]
        == fit.term_tests().to_frame().test[0]
        == "penalised-likelihood-ratio"
    )
    assert "by a penalised likelihood-ratio test of the product" in prose(fit.report())


def test_a_curve_is_drawn_once():
    fit = wcgs("chd69 ~ ns(sbp0, 3) + age0")
    assert list(fit.report(analyses=[fit.curve()]).figures) == ["flow", "dose-response-figure"]
    assert (
        "curve"
        in fit.report(analyses=[leisure("case ~ ns(months, knots = c(24))").curve()]).figures
    )
