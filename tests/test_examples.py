"""Every example runs, and its plan gives the same report as its script."""

import runpy
from pathlib import Path

import pytest

from ccmodel.cli.main import main
from tests import readback
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


@readback.needs_pdf
@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_script_and_plan(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fits = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    if "fit" in fits:
        estimate = fits["fit"].estimates().query("model == 'adjusted'").estimate.iloc[0]
    else:
        estimate = fits["table"].to_frame().estimate.iloc[0]
    shown = f"{100 * (1 - estimate):.1f}" if name == "test_negative" else f"{estimate:.2f}"
    for kind in ("html", "pdf", "docx"):
        assert shown in readback.text(Path(f"{name}.{kind}"))
    assert main(["report", str(EXAMPLES / f"{name}.toml"), "-o", "plan.html"]) == 0
    assert Path("plan.html").read_bytes() == Path(f"{name}.html").read_bytes()
