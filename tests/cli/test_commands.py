"""`ccmodel fit`, `init` and `demo`."""

import math
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ccmodel as cc
from ccmodel.reporting.render import pdf
from tests import readback
from tests.studies import from_tables
from tests.support import ROOT, from_r

LEISURE = ROOT / "ccmodel" / "datasets" / "leisure_world.csv"
R = from_r()["leisure_world"]
MATCHED = f"{math.exp(R['case ~ estrogen | match_set']['log_estimate']['estrogenYes']):.2f}"


def test_fit_prints_and_reports(run):
    done = run(
        "fit", LEISURE, "case ~ estrogen + C(agegrp)", "--strata", "match_set", "--report", "r.html"
    )
    assert (done.status, done.err) == (0, "")
    assert MATCHED in done.out
    assert MATCHED in readback.text(Path("r.html"))
    assert str(Path("r.html").resolve()) in done.out


def test_flags_reach_the_library(run):
    data = from_tables(a=[[10, 5], [4, 12]], b=[[1, 1], [1, 9]])
    data = data.assign(case=data.case + 1, x=data.x.mask(data.index == 0, 9))
    data.to_csv("d.csv", sep=";", index=False)
    flags = [
        "--missing",
        "x=9",
        "--ref",
        "x=1",
        "--exclude",
        "g == 'b'",
        "Group b",
        "--level",
        "0.9",
    ]
    done = run("fit", "d.csv", "case ~ x", "--case", "2", *flags)
    assert f"{4 * 5 / (9 * 12):.2f} (" in done.out
    assert "Group b" in done.out
    assert "90% CI" in done.out
    assert "`--case`" in run("fit", "d.csv", "case ~ x").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv", "case ~ x"], "no file"),
        (["fit", LEISURE, "case ~ estrogn"], "Did you mean `estrogen`"),
        (["fit", LEISURE, "case ~"], "cannot be read"),
        (["fit", LEISURE, "case ~ estrogen", "--report", "r.txt"], ".html"),
        (["fit", LEISURE, "case ~ estrogen", "--report", "no/r.html"], "no folder"),
        (["fit", LEISURE, "case ~ estrogen", "--ref", "Yes"], "smoking=Never"),
        (["report", "absent.toml", "-o", "r.html"], "ccmodel init"),
        (["review", LEISURE], "not a valid plan"),
    ],
)
def test_errors_are_messages(run, arguments, message):
    done = run(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("term", "token"),
    [
        ("open('made', 'w')", "open"),
        ("I(age + __import__('os'))", "__import__"),
        ("np.save('made', age)", "np.save"),
        ("os.mkdir('made')", "os.mkdir"),
        ("cc.read('made')", "cc.read"),
        ("age.__class__", "age.__class__"),
        ("cut(age, args)", "args"),
        ("I(lambda: 1)", "lambda"),
    ],
)
def test_a_formula_is_data(run, term, token):
    for arguments in ([f"case ~ estrogen + {term}"], ["case ~ estrogen", "--exclude", term, "Why"]):
        done = run("fit", LEISURE, *arguments)
        assert done.status == 2
        assert f"`{token}`" in done.err
    assert not Path("made").exists()


def test_a_warning_is_printed_once_and_is_no_failure(run):
    done = run("fit", LEISURE, "case ~ estrogen + age^2")
    assert (done.status, done.err.count("Warning:")) == (0, 1)


def test_our_own_fault_is_no_traceback(run, monkeypatch):
    monkeypatch.setattr(cc, "fit", lambda *given, **options: 1 / 0)
    done = run("fit", LEISURE, "case ~ estrogen")
    assert done.status == 3
    assert "ZeroDivisionError" in done.err


def test_a_console_that_knows_only_ascii():
    command = [
        sys.executable,
        "-m",
        "ccmodel",
        "fit",
        LEISURE,
        "case ~ estrogen",
        "--strata",
        "match_set",
    ]
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert MATCHED in done.stdout


@readback.needs_pdf
def test_demo(run):
    done = run("demo")
    assert (done.status, done.err) == (0, "")
    for kind in ("html", "pdf"):
        path = Path(f"ccmodel-demo/leisure-world.{kind}").resolve()
        assert str(path) in done.out
        assert MATCHED in readback.text(path)


def test_demo_without_pango_still_gives_html(run, monkeypatch):
    monkeypatch.setattr(pdf, "unavailable", lambda: "Install Pango.")
    done = run("demo", "-o", "out")
    assert (done.status, done.err) == (0, "Warning: Install Pango.")
    assert [path.name for path in Path("out").iterdir()] == ["leisure-world.html"]


def test_a_starter_plan_runs_as_it_is_and_is_never_overwritten(run):
    assert run("init", LEISURE).status == 0
    text = Path("plan.toml").read_text(encoding="utf-8")
    (model,) = tomllib.loads(text)["model"]
    assert (model["kind"], model["formula"], model["strata"]) == (
        "risk_factors",
        "case",
        "match_set",
    )
    assert run("report", "plan.toml", "-o", "r.html").status == 0
    assert MATCHED in readback.text(Path("r.html"))
    Path("plan.toml").write_text("# mine")
    assert run("init", LEISURE).status == 2
    assert Path("plan.toml").read_text() == "# mine"


def test_a_starter_plan_takes_no_matching_factor_for_the_exposure(run):
    data = cc.datasets.leisure_world()
    data.insert(0, "old", data.agegrp == "75+")
    data.to_csv("d.csv", index=False)
    assert run("init", "d.csv").status == 0
    factors = tomllib.loads(Path("plan.toml").read_text(encoding="utf-8"))["model"][0]["factors"]
    assert factors[0] == "estrogen" and "old" not in factors


def test_a_starter_plan_knows_a_test_result_and_a_vaccine(run):
    assert run("init", str(ROOT / "examples/data/simulated_influenza.csv")).status == 0
    assert 'formula = "result ~ vaccinated"' in Path("plan.toml").read_text(encoding="utf-8")


def test_missing_codes_are_given_one_to_a_flag(run):
    done = run("fit", LEISURE, "case ~ age", "--missing", "age=98,99")
    assert (done.status, "Repeat the flag" in done.err) == (2, True)


@pytest.mark.parametrize("name", ['pack "years"', "a`b'c", "x\ny = 1", "年齢", "{data}", "a\\b"])
def test_a_starter_plan_for_any_column_name(run, name):
    from_tables(a=[[10, 5], [4, 12]]).rename(columns={"x": name}).to_parquet("d.parquet")
    Path("plans").mkdir()
    assert run("init", "d.parquet", "-o", "plans/p.toml").status == 0
    assert run("report", "plans/p.toml", "-o", "r.html").status == 0
    assert "6.00" in readback.text(Path("r.html"))
