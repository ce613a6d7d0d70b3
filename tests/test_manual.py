"""The manual's code runs and gives the results that it states, and its links lead somewhere."""

import ast
import io
import re
import shutil
from contextlib import redirect_stdout

import pytest

from ccmodel.common import quantities, style
from tests import readback
from tests.support import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def code(name):
    return re.findall(
        r"^```python\n(.*?)^```", PAGES[name].read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def numbers(text):
    return [x.replace(",", "") for x in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)]


def run(name):
    """A comment that begins with a digit states what its line prints, in order and as rounded."""
    namespace = {}
    for block in code(name):
        for statement in ast.parse(block).body:
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(ast.Module([statement], []), name, "exec"), namespace)
            stated = re.search(r"  # (\d.*)", block.splitlines()[statement.end_lineno - 1])
            found = iter(map(float, numbers(printed.getvalue())))
            for number in numbers(stated[1]) if stated else ():
                places = len(number.partition(".")[2])
                assert any(f"{x:.{places}f}" == number for x in found), (name, stated[1])
    return namespace


@pytest.mark.parametrize("name", [name for name in PAGES if code(name)])
def test_code_runs(name, tmp_path, monkeypatch):
    blocks = code(name)
    if any(".pdf" in block or "save_checklist" in block for block in blocks):
        readback.require_pdf()
    shutil.copytree(ROOT / "examples" / "data", tmp_path / "examples" / "data")
    monkeypatch.chdir(tmp_path)
    assert "cc" in run(name)


def test_the_commands_for_users_of_r_and_stata_run():
    name = "r-and-stata.md"
    namespace = run(name)
    commands = re.findall(
        r"\| `((?:cc|fit)\..*)` \|$", PAGES[name].read_text("utf-8"), re.MULTILINE
    )
    assert len(commands) > 20
    assert all(str(eval(command, namespace)) for command in commands)


@pytest.mark.parametrize("journal", style.JOURNALS)
def test_each_journals_style_is_as_stated(journal):
    (row,) = re.findall(rf'^\| `"{journal}"` \|(.*)', PAGES["reports.md"].read_text("utf-8"), re.M)
    prose, limits, _, thousands = (" ".join(cell.split()) for cell in row.split("|")[:4])
    with style.using(style.JOURNALS[journal]):
        estimate = quantities.estimate(2, 1.2, 3.4)
        found = (estimate.stated(0.95, 0.034), estimate.interval, str(quantities.count(12_345)))
    assert [" ".join(text.split()) for text in found] == [prose, limits, thousands]


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", PAGES[name].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in readme] == []
