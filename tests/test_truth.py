"""A few cells of the study of known truth, and that its checks can fail."""

import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.analyses.kinds import KINDS, Takes
from ccmodel.model.matching import Matching
from validation.truth import grid, sentences


def verdict(design, option, analysis, batch=20):
    cells = grid.run(grid.Scenario(design, option), [analysis], batch)
    return grid.summary(cells[analysis].verdicts())


@pytest.mark.parametrize(
    ("design", "option", "analysis", "expected"),
    [
        ("unmatched", "auto", "interaction: a split of a covariate", "right"),
        ("unmatched", "auto", "risks", "refused"),
        ("frequency matched, declared", "auto", "interaction: a matching factor", "noted"),
        ("controls used twice", "auto", "fit", "noted"),
        ("controls used twice", "by person", "term_tests", "right"),
        ("recurrent events", "auto", "risks", "noted"),
        ("recurrent events", "by person", "risks", "right"),
        ("cohort in 10 clusters", "auto", "table1", "noted"),
        ("matched cohort", "auto", "attributable_fraction", "noted"),
    ],
)
def test_a_cell(design, option, analysis, expected):
    assert verdict(design, option, analysis) == expected


def test_the_grid_finds_a_matching_factor_that_is_forgotten(monkeypatch):
    monkeypatch.setattr(Matching, "covers", lambda *_: False)
    assert verdict("frequency matched, declared", "auto", "fit", batch=10) == "wrong"


def test_no_analysis_and_no_option_stays_out(monkeypatch):
    assert grid.left_out() == []
    monkeypatch.setitem(KINDS, "bias.new", Takes.A_FIT)
    monkeypatch.setattr(cc.Fit, "newer", lambda self: None, raising=False)
    assert grid.left_out() == ["bias.new", "newer"]


@pytest.mark.parametrize(
    "design", ["nested", "matched cohort, undeclared", "cohort in 10 clusters"]
)
def test_a_report_agrees_with_itself(design):
    assert sentences.faults(grid.Scenario(design, "auto")) == []


def test_a_report_that_does_not_is_found():
    fit = grid.Scenario("controls used twice", "auto").trial(0).fit
    report = cc.report(fit)
    text, tables = sentences.text_of(report), sentences.tables_of(report)
    assert not list(sentences.check(fit, [], text, tables))
    for old, new in (("which makes ", "which makes 1"), ("it was ", "it was 1"), ("serve in", "")):
        assert list(sentences.check(fit, [], text.replace(old, new), tables))
    doubled = {**tables, "estimates": pd.concat([tables["estimates"]] * 2)}
    assert list(sentences.check(fit, [], text, doubled))
