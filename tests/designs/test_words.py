"""Each design's report and review speak in its own words, and count its own people."""

import html
import re

import pytest

import ccmodel as cc
from ccmodel.common.public import record_of
from tests.designs.reference import R, as_dates, simulated

CASES = {"event": "event1", "exposure": "dose1", "start": "start", "modifiers": "sex"}


def text_of(fit, folder):
    fit.report(folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"(?s)<(style|script).*?</\1>", "", page)
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
    return text[: text.rindex("Items to report")]


def test_a_nested_study(tmp_path):
    cohort = simulated("cohort")
    study = cc.nested(cohort, "ill", entry="entry", exit="exit", ratio=4, seed=12)
    fit = cc.fit("case ~ x", study)
    text = text_of(fit, tmp_path)
    for words in ("nested case-control", "seed 12", "estimates the hazard ratio", "drawn again"):
        assert words in text
    assert f"From 150 people, of whom {cohort.ill.sum()} were cases" in text
    assert "n = −" not in text and "0 were excluded" not in text
    assert cc.review(fit).to_frame().set_index("item").status["6b"] == "reported"


def test_a_few_large_risk_sets_are_not_taken_for_centres():
    study = cc.nested(simulated("cohort")[:60], "ill", exit="exit", ratio="all")
    fit = cc.fit("case ~ x", study)
    assert record_of(fit).model.sample.large_strata
    assert fit.homogeneity().empty and "The matched estimate is" in " ".join(repr(fit).split())


@pytest.mark.parametrize(
    ("analyse", "options", "words"),
    [
        (cc.sccs, {"end": "end", "windows": [(0, 9), (10, 30)]}, "90 events in 90 people"),
        (cc.case_crossover, {"hazard": (0, 20), "control": (30, 50)}, "Hazard periods"),
        (cc.case_crossover, {"hazard": (0, 20), "control": (30, 150)}, "Exposures by period"),
    ],
)
def test_designs_within_people(tmp_path, analyse, options, words):
    fit = analyse(simulated("cases"), **CASES, **options)
    text = text_of(fit, tmp_path)
    assert words in text and f"{fit.nobs} participants" in text
    assert not re.search(r"(?i)\bcontrols\b|matched sets?|case-control study", text)
    assert cc.review(fit).to_frame().set_index("item").status["14a"] == "partial"


def test_a_series_shows_enough_decimals(tmp_path):
    series = as_dates(simulated("series"), "day")
    fit = cc.case_crossover("deaths ~ ozone + heat", series, date="day", strata="city")
    text = text_of(fit, tmp_path)
    assert f"{2.718281828 ** R['series']['plain']['coef'][0]:.4f}" in text
    assert "All 237 days were analysed" in text and "participants" not in text


def test_counts(tmp_path):
    fit = cc.case_crossover(in_hazard=11, hazard=42, in_control=28, control=323)
    text = text_of(fit, tmp_path)
    assert "3.02 (1.50 to 6.07)" in text and "39 people" not in text
    with pytest.raises(cc.CCModelError, match="counts exposures"):
        fit.attributable_fraction()
