"""Text that was pasted from a word processor, and consoles that lack some letters."""

import io
import sys

import pytest

from ccmodel.cli.main import main
from tests.cli.test_plans import SMALL, write
from tests.studies import from_tables


def review(run, typed, pasted):
    assert typed in SMALL
    return run("review", write(SMALL.replace(typed, pasted)))


@pytest.mark.parametrize(
    ("typed", "pasted", "cause"),
    [
        ("strata =", "strata\u00a0=", "no-break space U+00A0 there"),
        ("strata = ", "strata =\u202f", "narrow no-break space"),
        ("strata", "\u00a0\u00a0strata", "Type a plain space"),
        ("[data]", "[data]\u200b", "zero width space U+200B there, which cannot be seen. Delete"),
        ("[[model]]", "\ufeff[[model]]", "U+FEFF"),
        ("strata", "stra\u00adta", "soft hyphen"),
        ("= 1", "= \u22121", "minus sign U+2212. Type `-`"),
        ("strata =", "strata \uff1d", "Type `=`"),
        ('"match_set"', "“match_set”", "left double quotation mark"),
        ('bladder"', "bladder”", "right double quotation mark"),
        ('set"\n', "set”", "right double quotation mark"),
        ("match_set", "match\u00a0set", "no-break space"),
        ("leisure_world", "leisure_world\u200b", "zero width space"),
        ("strata", '"strata\u00a0"', "no-break space"),
    ],
)
def test_the_character_is_named(run, typed, pasted, cause):
    done = review(run, typed, pasted)
    assert done.status == 2 and cause in done.err


def test_a_character_that_does_no_harm_is_not_blamed(run):
    assert review(run, "case ~ ", "case\u00a0~\u00a0").status == 0
    done = review(run, 'strata = "match_set"', 'name = "“A”\u00a0model" strata')
    assert done.status == 2 and "U+" not in done.err


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("cp1252", "\\u0141ód\\u017a"), ("ascii", "\\u0141\\xf3d\\u017a"), ("utf-8", "Łódź")],
)
def test_tables_stay_aligned_on_any_console(tmp_path, monkeypatch, encoding, shown):
    data = from_tables(a=[[30, 15], [20, 35]])
    data.assign(town=data.x.map({0: "Bath", 1: "Łódź"})).to_csv(tmp_path / "d.csv", index=False)
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["fit", str(tmp_path / "d.csv"), "case ~ town"]) == 0
    lines = console.buffer.getvalue().decode(encoding).splitlines()
    row = next(k for k, line in enumerate(lines) if shown in line and "3.50 (" in line)
    rule = next(line for line in reversed(lines[:row]) if line.startswith("  ---"))
    assert len(lines[row]) == len(rule)
