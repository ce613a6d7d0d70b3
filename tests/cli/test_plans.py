"""Plan files, and `ccmodel report` and `review`."""

import json
import math
import re
from pathlib import Path

import pytest

import ccmodel as cc
from ccmodel.cli import plan, runner
from ccmodel.cli.main import main
from ccmodel.cli.runner import run_plan
from ccmodel.data.topics import TOPICS
from tests import readback
from tests.support import ROOT, from_r

STORED = Path(__file__).parent / "plans"
SMALL = """format = 1
[data]
dataset = "leisure_world"
[[model]]
formula = "case ~ estrogen + gallbladder"
strata = "match_set"
"""
R = from_r()["leisure_world"]["case ~ estrogen + gallbladder | match_set"]
ADJUSTED = math.exp(R["log_estimate"]["estrogenYes"])


def write(text, encoding="utf-8"):
    Path("p.toml").write_bytes(text.encode(encoding))
    return "p.toml"


@pytest.mark.parametrize("version", range(1, plan.FORMAT + 1))
def test_a_plan_of_every_released_format_opens_whole(run, version):
    """The stored plans are never edited. `interface.txt` pins the arguments that they leave out."""
    path = STORED / f"format-{version}.toml"
    done = run("report", path, "-o", "r.html")
    assert done.status == 0, done.err
    page, sections = readback.text(Path("r.html")), plan.load(path)
    assert f"{ADJUSTED:.3f}" in page
    assert all(text in page for text in sections["text"].values())
    assert len(runner.run_plan(path).analyses) == len(sections["analysis"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_by_notepad(run, encoding):
    assert run("report", write(SMALL.replace("\n", "\r\n"), encoding), "-o", "r.html").status == 0
    assert f"{ADJUSTED:.2f}" in readback.text(Path("r.html"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL.replace("strata", "stratta"), "Did you mean `strata`"),
        (SMALL + 'nmae = "A"', "Did you mean `name`"),
        (SMALL.replace("[[model]]", "[[models]]"), "Did you mean `model`"),
        (SMALL.replace("dataset", "datset"), "Did you mean `dataset`"),
        (SMALL + '[study]\ntitel = "x"', "Did you mean `title`"),
        (SMALL + '[text]\nfundng = "x"', "Did you mean `funding`"),
        (SMALL + '[report]\ntemplates = "x"', "no key `templates`"),
        (SMALL + '[[analysis]]\nkind = "evalue"', "Did you mean `e_value`"),
        (SMALL + '[[analysis]]\nkind = "e_value"\nrair = true', "Did you mean `rare`"),
        (SMALL + '[[analysis]]\nkind = "interaction"', "needs the key `other`"),
        (SMALL + '[[analysis]]\nkind = "e_value"\nmodel = "Modle 1"', "Did you mean `Model 1`"),
        (SMALL + '[[exclusion]]\ncondition = "age > 80"', "needs the key `reason`"),
        (
            SMALL + '[[exclusion]]\ncondition = "exec(\'1\')"\nreason = "r"',
            "`exec` is not a function",
        ),
        (SMALL.replace("gallbladder", "Path('x')"), "`Path` is not a function"),
        (SMALL.replace('"match_set"', "3"), "name of a column"),
        (SMALL.replace("format = 1", "format = 2"), "newer version"),
        (SMALL.replace("format = 1", ""), "format = 1"),
        (SMALL.partition("[[model]]")[0], "no model"),
        (SMALL.replace('"leisure_world"', "“leisure_world”"), "line 3"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_faults_are_named(run, text, message):
    done = run("review", write(text))
    assert done.status == 2
    assert message in done.err


def test_review_as_json_and_strict(run):
    done = run("review", write(SMALL), "--json")
    items = {row["item"]: row["status"] for row in json.loads(done.out)["items"]}
    assert (done.status, len(items), items["22"]) == (0, 33, "missing")
    assert run("review", "p.toml", "--strict").status == 1
    text = "".join(f'{topic} = "Words."\n' for topic in TOPICS)
    flow = '[[recruitment]]\nstage = "Eligible"\ncases = 63\ncontrols = 252\n'
    assert run("review", write(f"{SMALL}{flow}[text]\n{text}"), "--strict").status == 0


@readback.needs_pdf
def test_the_checklist_and_the_parts_alone(run):
    done = run("report", write(SMALL), "-o", "r.docx", "--checklist", "c.docx", "--parts", "parts")
    assert done.status == 0
    assert re.search(r"p\.\s\d", readback.text(Path("c.docx")))
    assert {path.suffix for path in Path("parts").iterdir()} == {
        ".docx",
        ".csv",
        ".pdf",
        ".png",
        ".svg",
    }
    assert any(f"{ADJUSTED:.2f}" in path.read_text("utf-8") for path in Path("parts").glob("*.csv"))


def test_the_manuals_plan_runs(run):
    page = (ROOT / "docs" / "plans.md").read_text(encoding="utf-8")
    (text,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert run("report", write(text), "-o", "r.html").status == 0
    assert "Over 80" in readback.text(Path("r.html"))


@pytest.mark.parametrize("order", [1, -1])
def test_a_plan_derives_in_step_with_its_exclusions(order, tmp_path):
    columns = "\n".join(['big = "v > 20"', 'half = "ntile(v, 2)"'][::order])
    (tmp_path / "d.csv").write_text("y,v\n" + "".join(f"{k % 2},{k}\n" for k in range(1, 41)))
    (tmp_path / "p.toml").write_text(
        f'format = 1\n[data]\npath = "d.csv"\n[derive]\n{columns}\n'
        '[labels]\nhalf = "Half"\n[[exclusion]]\ncondition = "big"\nreason = "Big"\n'
        '[[model]]\nformula = "y ~ half"\n'
    )
    table = run_plan(tmp_path / "p.toml").fits.report().tables["estimates"].to_frame()
    assert table["Half"].tolist() == ["Q1 (≤10.5)", "Q2 (>10.5)"]


def test_a_wrong_key_lists_them_all(tmp_path):
    (tmp_path / "p.toml").write_text(
        'format = 1\n[data]\ndataset = "oswego"\n[[model]]\nformula = "ill ~ cakes"\n'
        'family = "binomial"\n'
    )
    with pytest.raises(cc.CCModelError, match=r"is the default.*`formula`.*`subset`.*`kind`"):
        run_plan(tmp_path / "p.toml")


@pytest.mark.parametrize(("name", "kind"), [("fish", "RiskFactors"), ("exposed", "Fit")])
def test_a_starter_is_a_table_unless_an_exposure_stands_out(name, kind, tmp_path):
    lines = (f"{k},{k % 2},{k % 3 % 2},{k % 5 % 2}\n" for k in range(60))
    (tmp_path / "d.csv").write_text(f"id,case,meat,{name}\n" + "".join(lines))
    assert main(["init", str(tmp_path / "d.csv"), "-o", str(tmp_path / "p.toml")]) == 0
    found = run_plan(tmp_path / "p.toml").fits
    assert type(found).__name__ == kind
    assert (
        found.exposure == name if kind == "Fit" else list(found.to_frame().term) == ["meat", name]
    )


def test_checks_and_imputation_in_a_plan(run):
    for k, level in enumerate(("Yes", "No")):
        cc.datasets.leisure_world().fillna({"obesity": level}).to_csv(f"{k}.csv", index=False)
    further = (
        'kind = "check"',
        'kind = "influence"',
        'kind = "imputed"\nimputations = 2\nseed = 5',
        'kind = "imputed"\ndatasets = ["0.csv", "1.csv"]',
    )
    text = SMALL.replace("gallbladder", "obesity") + "".join(
        f"[[analysis]]\n{x}\n" for x in further
    )
    assert run("report", write(text), "-o", "r.html").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert "(seed 5)" in page and "imputed beforehand in 2 data sets" in page
    assert page.count("approximated by its dfbeta") == 1


def test_a_manuscript_against_a_plan(run):
    said = "# A case-control study\n\n## Results\n\nThe adjusted OR for estrogen was {:.2f}."
    for value, status in ((ADJUSTED, 0), (ADJUSTED + 0.5, 1)):
        Path("paper.md").write_text(said.format(value))
        done = run(
            "review", "paper.md", "--against", write(SMALL), "--strict", "--json", "-o", "r.html"
        )
        assert done.status == status and Path("r.html").exists()
    assert json.loads(done.out)["numbers"][0]["expected"] == f"{ADJUSTED:.2f}"


def test_a_plan_may_be_named_like_a_manuscript(run):
    Path("plan.txt").write_text(SMALL)
    assert "STROBE review" in run("review", "plan.txt").out
