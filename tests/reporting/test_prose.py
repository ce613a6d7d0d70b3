"""What a report says is true of its analysis, and in the words of its design."""

import re

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.common.labels import Label
from ccmodel.reporting.document import ReferenceList
from ccmodel.text import naming
from tests import readback, studies
from tests.reports import HEAVY, KINDS, cells, fitted, leisure, oesophageal, prose, reported, wcgs

POPULATIONS = ("cohort", "rates", "cross-sectional", "spline", "survey")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_study(kind, tmp_path):
    report = reported(kind)
    text = readback.text(report.save(tmp_path / "report.html"))
    body, words = text[: text.index("Items to report")], prose(report)
    if kind in POPULATIONS:
        assert not re.search(r"(?i)\bcontrols?\b|odds", text)
    else:
        assert not re.search(r"(?i)\brisks?\b", body)
    assert not re.search(r"\b(nan|None|inf)\b| \(\)|\.\.| [,.;]|\0", body)
    assert not re.search(
        r"(?i)\b(caus\w+|significant\w*|no (effect|association)|protect\w+)", words
    )
    assert not re.search(r"\b([a-z]+) \1\b", words)
    in_tables = " ".join(table.to_markdown() for table in report.tables.values())
    for estimate in re.findall(r"([\d.]+) \((?:95% CI )?([\d.]+ to [\d.]+)", words):
        assert "{} ({})".format(*estimate) in in_tables
    for part in (*report.tables.values(), *report.figures.values()):
        assert part.caption.partition(".")[0] in words or part.caption.startswith("Items")
    (listed,) = (b.entries for b in report._document.walk() if isinstance(b, ReferenceList))
    cited = set(re.findall(r"(?:\(|; )(?:von )?([A-Z]\w+)[\w .]* (\d{4})(?=[;)])", words))
    assert len(cited) == len(listed)
    assert all(any(name in entry and year in entry for entry in listed) for name, year in cited)


@pytest.mark.parametrize(
    ("kind", "phrases"),
    [
        (
            "matched",
            [
                "63 matched sets, each of 1 case and 4 controls",
                "by conditional logistic regression (Breslow and Day 1980), within matched sets",
                "Age group did not vary within matched sets",
                "in its form for groups of matched sets",
                f"ccmodel {cc.__version__}",
            ],
        ),
        ("unmatched", ["adjusted for tobacco and age group", "80-119 and 120+ g/day."]),
        ("cohort", ["Poisson regression with robust errors", "complete-case analysis"]),
        ("rates", ["time at risk as an offset", "23,176 person-years"]),
        ("cross-sectional", ["Prevalence ratios and", "simple random sample"]),
        ("spline", ["natural cubic spline", "Cholesterol was entered as its natural logarithm"]),
        ("separated", ["We report Wald", "P values for an estimate of 0 or ∞", "were separated"]),
        ("firth", ["Firth's penalty", "penalised profile-likelihood intervals"]),
        ("exact", ["exact intervals and P values"]),
        ("mantel-haenszel", ["The analysis was stratified by age group", "Robins-Breslow"]),
        ("hard", ["for the variables of the “Minimal” model, and for", "413 were excluded under"]),
    ],
)
def test_the_methods_are_those_used(kind, phrases):
    assert [phrase for phrase in phrases if phrase not in prose(reported(kind))] == []


def test_nothing_is_claimed_that_was_not_done():
    words = prose(oesophageal("case ~ heavy_drinker").report())
    assert not re.search("adjust|modification|Mantel|match|imputed|appendix", words)


def test_a_large_p_value_is_not_read_as_no_effect():
    words = prose(reported("cross-sectional"), "main-results")
    assert "compatible with an association in either direction" in words
    assert "does not show that it was the same" in prose(reported("matched"))
    assert "compatible" not in prose(reported("matched"))


def test_modification_is_told_with_each_stratum():
    data = studies.from_tables(men=[[40, 20], [20, 20]], women=[[10, 40], [40, 20]])
    words = prose(cc.fit("case ~ x + g", data).report(), "effect-modification")
    assert re.search(r"differed by g .* 2\.00 .*“men” and 0\.13 .*“women”", words)


def test_a_subgroup_table_names_its_own_intervals_and_tests():
    notes = oesophageal(HEAVY).report().tables["modification"].to_markdown()
    assert "Wald intervals, or profile-likelihood intervals for an estimate of 0 or ∞" in notes
    split = leisure(modifiers=["gallbladder"]).report().tables["modification"].to_markdown()
    assert "Varies within matched sets" in split
    assert "Varies within" not in reported("matched").tables["modification"].to_markdown()


def test_a_missing_modifier_is_told():
    report = leisure("case ~ estrogen", modifiers=["obesity"]).report()
    assert "value of a subgroup variable was missing" in prose(report)
    assert "Not known for 50 participants" in report.tables["modification"].to_markdown()


def test_a_continuous_modifier_has_a_test_and_no_subgroups():
    report = wcgs("chd69 ~ dibpat0 * age0").report()
    assert "modification" not in report.tables and "modification-tests" in report.tables


def test_ignored_matching_is_told():
    assert "did not allow for the matching" in prose(leisure(method="logistic").report())
    report = oesophageal(HEAVY, {"matching": ["agegrp"]}).report()
    assert "The matching was allowed for by adjustment" in prose(report)


def test_a_matching_factor_gets_no_estimate():
    report = oesophageal(study={"matching": ["agegrp"]}).report()
    assert cells(report, "covariates")[-1] == ["Age group", "–"]


def test_clusters_are_told_where_they_count_and_where_not():
    data = studies.simulated()
    report = cc.fit("case ~ x + g", data, cluster="set").report()
    assert "allowed for clustering by set" in prose(report)
    assert "These ignore the clustering" in report.tables["methods-compared"].to_markdown()


def test_a_title_always_names_the_design():
    assert reported("matched")._document.title == (
        "Oestrogen use and endometrial cancer: a matched case-control study"
    )
    assert reported("unmatched")._document.subtitle == "A case-control study"


def test_a_curve_runs_through_the_estimates_of_its_table():
    fit, chart = fitted("spline"), reported("spline").figures["curve"]._block.chart
    expected = fit.curve(list(chart.x), reference=chart.reference).to_frame()
    assert np.allclose(chart.estimate, expected["estimate"])
    assert np.allclose(chart.high, expected["conf_high"])


@pytest.mark.parametrize(
    ("level", "shown"),
    [
        ("(120,140]", ">120 to 140"),
        ("[-1.5,0)", "−1.5 to <0"),
        ("(-Inf,5]", "≤5"),
        ("(-Inf,5)", "<5"),
        ("[5,Inf)", "≥5"),
        ("(5,Inf]", ">5"),
        ("(a,b]", "(a,b]"),
    ],
)
def test_ranges(level, shown):
    assert naming.level_among(Label("x"), level, ()) == shown


@pytest.mark.parametrize(
    ("text", "shown", "step"),
    [
        ("Age (years)", "age", "per year"),
        ("Alcohol (g/day)", "alcohol", "per 1 g/day"),
        ("Body mass index (BMI)", "body mass index (BMI)", "per unit"),
        ("Smoker (yes/no)", "smoker (yes/no)", "per unit"),
        ("Crohn's disease", "Crohn's disease", "per unit"),
    ],
)
def test_a_unit_in_a_label(text, shown, step):
    label = naming.unit_read(Label(text))
    assert (naming.in_prose(label), label.step, label.with_unit) == (shown, step, text)


def test_the_rows_of_a_table_of_person_years_are_no_participants(tmp_path):
    table = pd.DataFrame({"deaths": [43, 52], "x": [1, 0], "years": [270, 1600]})
    fit = cc.fit("deaths ~ x", table, design="cohort", time="years")
    assert "95 events in a person-time of 1,870" in str(fit)
    page = readback.text(fit.report().save(tmp_path / "r.html"))
    assert "2 records analysed there were 95 events" in page
    assert "2 participants" not in page


def test_noise_around_no_effect_is_not_called_confounding():
    data = studies.simulated().assign(noise=np.random.default_rng(1).normal(size=240))
    text = " ".join(str(cc.fit("case ~ noise + z + x", data)).split())
    assert "says little about confounding" in text
