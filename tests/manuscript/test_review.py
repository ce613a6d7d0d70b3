"""A manuscript against its analysis and against STROBE, and what is saved."""

import json
import math
import re
from importlib.resources import files

import pytest

import ccmodel as cc
from ccmodel.manuscript.cues import CUES
from tests import manuscripts, papers, readback, reports
from tests.manuscripts import SECTIONS, doubted, markdown, reviewed
from tests.support import from_r

MODEL = "case ~ estrogen + gallbladder"


def leisure(*without):
    data = cc.datasets.leisure_world()
    return cc.fit(MODEL, data[~data["match_set"].isin(without)], strata="match_set")


@pytest.mark.parametrize(
    ("kind", "style", "ending"),
    [
        ("matched", "lancet", "pdf"),
        ("unmatched", "jama", "docx"),
        ("cohort", "nejm", "html"),
        ("product", "bmj", "docx"),
        ("separated", None, "pdf"),
    ],
)
def test_our_own_reports_agree_with_themselves_and_their_fits(tmp_path, kind, style, ending):
    if ending == "pdf":
        readback.require_pdf()
    fit = reports.fitted(kind)
    numbers = cc.review(
        cc.report(fit, style=style).save(tmp_path / f"r.{ending}"), against=fit
    ).numbers()
    assert "inconsistent" not in set(numbers["status"])
    assert set(numbers.query("kind == 'ratio'")["status"]) == {"consistent"}


def test_a_report_goes_stale_when_the_data_are_corrected(tmp_path):
    """R's estimate for all the sets is today's value."""
    leisure(3, 9, 20).report(tmp_path / "old.docx")
    numbers = cc.review(tmp_path / "old.docx", against=leisure()).numbers()
    ratios = numbers.query("kind == 'ratio'")
    assert set(ratios["status"]) == {"inconsistent"}
    log = from_r()["leisure_world"][f"{MODEL} | match_set"]["log_estimate"]["estrogenYes"]
    assert ratios["expected"].iloc[1].startswith(f"{math.exp(log):.2f} (")
    assert numbers.query("text == '60 cases'")["expected"].iloc[0] == "63"


def test_figures_in_the_authors_own_words(tmp_path):
    """56 of 63 cases and 127 of 252 controls were exposed, and R's matched ratio is 7.95."""
    text = (
        "## Introduction\n\nOthers found an OR of 7.6 (95% CI 4.9 to 11.8).\n\n## Results\n\n"
        "Estrogen was used by 54 cases (89%) and 127 controls (50%). The unadjusted odds ratio was "
        "8.9 (95% CI 3.7 to 21.5). For smoking it was 1.21 (95% CI 0.70 to 2.10)."
    )
    review = reviewed(tmp_path, text, against=leisure().report())
    assert doubted(review) == {
        "54 cases (89%)": "56 (89%)",
        "8.9 (95% CI 3.7 to 21.5)": "8.0 (3.5 to 18.1)",
    }
    (absent,) = (x for x in review.findings if x.code == "not-in-analysis")
    assert "“1.21 (95% CI 0.70 to 2.10)”" in absent.message


def test_the_authors_text_in_a_report_is_no_result(tmp_path):
    said = "The adjusted odds ratio was 8.10 (95% CI 3.40 to 19.30)."
    study = cc.Study(cc.datasets.leisure_world(), text={"abstract": said})
    review = reviewed(
        tmp_path, f"## Abstract\n\n{said}", against=cc.fit(MODEL, study, strata="match_set")
    )
    assert [finding.code for finding in review.findings if "8.10" in finding.message] == [
        "stale-figure"
    ]


def test_items_are_located_or_not_found(tmp_path):
    items = reviewed(tmp_path, markdown()).to_frame().set_index("item")
    assert len(items) == 33 and set(items["status"]) == {"located", "not-found"}
    assert items.loc[["5", "6a", "8", "12a"], "passage"].tolist() == SECTIONS["Methods"]
    assert items.loc["22", "passage"] == SECTIONS["Funding"][0]
    assert set(items.loc[["6b", "10", "12c", "12e", "13c", "21"], "status"]) == {"not-found"}


def test_the_prompts_of_a_draft_are_no_passages(tmp_path):
    leisure().report(tmp_path / "draft.html", draft=True)
    items = cc.review(tmp_path / "draft.html").to_frame().set_index("item")
    assert set(items.loc[["9", "12e", "18", "19", "20", "21"], "status"]) == {"not-found"}


def test_a_title_is_no_abstract(tmp_path):
    text = f"# {manuscripts.TITLE}\n\nA draft\n\n## Methods\n\n{SECTIONS['Methods'][0]}"
    items = reviewed(tmp_path, text).to_frame().set_index("item")
    assert list(items.loc[["1a", "1b"], "status"]) == ["located", "not-found"]


def test_every_cue_has_weights_and_is_found_by_them(tmp_path):
    said = {
        "6b": "Each case had two controls, matched on age and sex.",
        "10": "A sample size of 300 gave 80% power to detect an odds ratio of 2.",
        "12b": "We tested for interaction with sex by adding a product term.",
        "12c": "People with missing values were excluded from the analysis.",
        "12d": "Conditional logistic regression allowed for the matching.",
        "12e": "In a sensitivity analysis we excluded those who had travelled.",
    }
    text = markdown().replace("## Results", "\n\n".join([*said.values(), "## Results"]))
    items = reviewed(tmp_path, text).to_frame().set_index("item")
    assert items.loc[list(said), "passage"].to_dict() == said
    assert (
        json.loads((files("ccmodel.manuscript") / "weights.json").read_bytes()).keys()
        == CUES.keys()
    )


def test_the_checklist_is_that_of_the_design(tmp_path):
    cohort = markdown().replace("case-control", "cohort")
    assert "14c" in set(reviewed(tmp_path, cohort).to_frame()["item"])
    assert len(reviewed(tmp_path, cohort, design="cross-sectional").to_frame()) == 32
    assert reviewed(tmp_path, "Nothing is said here.").findings[0].code == "design-assumed"


@pytest.mark.parametrize(
    ("heading", "text", "code"),
    [
        ("Methods", "Each case had two controls, individually matched on age.", "matching-ignored"),
        ("Methods", "Controls were frequency matched to cases on age.", None),
        ("Methods", "Controls were matched on sex, and we used conditional regression.", None),
        ("Methods", "Terms were chosen by backward elimination.", "chosen-by-p-value"),
        ("Results", "Milk doubled the risk of illness.", "risk-claimed"),
        (
            "Results",
            "The response rate was 90% for cases and 55% for controls.",
            "differential-participation",
        ),
        ("Results", "We excluded 25% of them for missing values.", "many-missing"),
        ("Results", "Goats had an OR of 9.0 (95% CI 1.2 to ∞).", "separation"),
        ("Results", "Table 2. An image.", "table-not-read"),
    ],
)
def test_findings_that_the_text_shows(tmp_path, heading, text, code):
    paper = markdown().replace(f"## {heading}", f"## {heading}\n\n{text}")
    assert [x.code for x in reviewed(tmp_path, paper).findings] == ([code] if code else [])


def test_the_page_marks_and_keeps_text_as_text(tmp_path):
    attack = "&lt;script&gt;alert(1)&lt;/script&gt; {{ 7*7 }}"
    text = (
        manuscripts.html().replace("in adults.", f"in {attack}.").replace("60 (60.0)", "60 (66.0)")
    )
    review = reviewed(tmp_path, text.replace("<td>Poultry", f"<td>{attack}"), "paper.html")
    page = review.save(tmp_path / "marked.html").read_text(encoding="utf-8")
    assert "<script" not in page and attack in page and "<mark>60 (66.0)</mark>" in page
    assert re.search(r'class="passage">We aimed to[^<]*</span><span[^>]*>item 3<', page)
    with pytest.raises(cc.CCModelError, match="the manuscript itself"):
        review.save(tmp_path / "paper.html")


def test_the_checklist_has_the_manuscripts_pages(tmp_path):
    text = "\n\n".join(f"{name}\n\n{' '.join(own)}\n\f" for name, own in SECTIONS.items())
    saved = reviewed(tmp_path, text, "paper.txt").save(tmp_path / "list.csv").read_text("utf-8-sig")
    assert re.search(r"^19,Limitations,.*,5,Discussion,", saved, re.MULTILINE)
    assert not re.search("(?i)adequate|,missing,", saved)


def test_arguments_that_do_not_go_together(tmp_path):
    with pytest.raises(cc.CCModelError, match="go with a manuscript"):
        cc.review(leisure(), design="cohort")
    with pytest.raises(cc.CCModelError, match="not a file"):
        reviewed(tmp_path, markdown(), against="plan.toml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Estrogen was used by 58 cases (90%) and 131 controls (51%).", ["56 (89%)", "127 (50%)"]),
        (
            "Before adjustment, the OR for estrogen was 8.2 (95% CI 3.6 to 18.7).",
            ["8.0 (3.5 to 18.1)"],
        ),
        ("Among women under 70, the adjusted OR for estrogen was 7.1 (95% CI 2.6 to 19.4).", []),
        ("We approached 70 cases and 280 controls.", []),
    ],
)
def test_todays_value_is_that_of_the_same_thing(tmp_path, text, expected):
    review = reviewed(tmp_path, f"## Results\n\n{text}", against=leisure())
    assert list(doubted(review).values()) == expected


def _with_risk_factors(data):
    fit = cc.fit("case ~ estrogen + obesity", data, strata="match_set")
    factors = ["estrogen", "obesity", "gallbladder"]
    table = cc.risk_factors("case", data, factors, strata="match_set", multivariable=factors)
    return fit, [table, fit.sensitivity({"Firth": fit.update(method="firth")})]


def test_rows_of_one_name_are_each_held_against_their_own_table(tmp_path):
    data = cc.datasets.leisure_world()
    reports = []
    for name, own in (("old", data), ("new", data[data["match_set"] != 3])):
        fit, analyses = _with_risk_factors(own)
        reports.append(fit.report(tmp_path / f"{name}.html", analyses=analyses))
    old = cc.review(tmp_path / "old.html", against=reports[1]).numbers()
    new = cc.review(tmp_path / "new.html").numbers()
    both = old.assign(now=new["text"]).query("kind == 'p-value' and text != now")
    assert len(old) == len(new)
    assert len(both) > 3
    assert list(both["expected"]) == list(both["now"])


def test_analyses_that_were_not_given_are_not_called_stale(tmp_path):
    fit, analyses = _with_risk_factors(cc.datasets.leisure_world())
    fit.report(tmp_path / "paper.html", analyses=analyses)
    review = cc.review(tmp_path / "paper.html", against=fit)
    assert doubted(review) == {}
    assert "not-in-analysis" in {finding.code for finding in review.findings}


@pytest.mark.parametrize("point", [".", ","])
@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("## Results\n\nWe excluded 1_25% of them for missing values.", []),
        ("## Results\n\nWe excluded 25_0% of them for missing values.", ["many-missing"]),
        ("## Results\n\nThe response rate was 90_25% for cases and 89_75% for controls.", []),
        (
            "## Abstract\n\nMilk (OR 2_67, 95% CI 1_57–4_53) and eggs (OR 3_00, 95% CI 1_57–5_73) "
            "went with illness.\n\n## Results\n\nEggs had an OR of 3_00 (95% CI 1_57–5_73). Ham "
            "had an OR of 2_50 (95% CI 1_47–4_25). For milk it came to 2_67, from 1_57 to 4_53.",
            [],
        ),
    ],
)
def test_the_decimal_mark_changes_no_finding(tmp_path, text, codes, point):
    review = reviewed(tmp_path, text.replace("_", point), design="case-control")
    assert [finding.code for finding in review.findings] == codes


def test_the_missing_values_of_a_number_are_named_after_it(tmp_path):
    data = papers.data()
    fewer = data.assign(z=data["z"].mask(data.index < 30))
    old, new = (cc.fit("case ~ x + smoke + z", each) for each in (data, fewer))
    old.report(tmp_path / "paper.html")
    places = set(cc.review(tmp_path / "paper.html", against=new).numbers()["where"])
    assert any("z, median (IQR): Missing" in place for place in places)
