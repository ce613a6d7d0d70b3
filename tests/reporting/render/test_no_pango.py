"""A machine on which WeasyPrint cannot load its libraries."""

import http.server
import os
import platform
import re
import sys
import threading

import pypdf
import pytest

from ccmodel import CCModelError, CCModelWarning
from ccmodel.reporting.document import FigureBlock
from ccmodel.reporting.render import browser
from ccmodel.reporting.render.single_parts import ReportFigure
from ccmodel.reporting.render.write import write
from tests import documents, readback, reports

FIGURE = FigureBlock("forest", "Figure 1", documents.FOREST)


@pytest.fixture(autouse=True)
def no_pango(tmp_path, monkeypatch):
    (tmp_path / "weasyprint.py").write_text("print('Noise'); raise OSError('cannot load library')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    monkeypatch.delenv("CCMODEL_BROWSER", raising=False)


@pytest.fixture
def installed():
    return next(browser.installed(), None) or readback.lacks("No browser is installed.")


@pytest.fixture
def stand_in(tmp_path):
    """A program in a browser's place, which notes its arguments and then runs some shell."""
    if os.name != "posix":
        pytest.skip("The stand-in is a shell script.")

    def make(script):
        (path := tmp_path / "browser").write_text(
            f'#!/bin/sh\necho "$@" >>{tmp_path}/calls\n{script}'
        )
        path.chmod(0o755)
        return browser.Browser("A stand-in", path)

    return make


@pytest.mark.parametrize("extension", ["html", "docx"])
def test_other_formats_work(tmp_path, extension):
    path = write(documents.holding(FIGURE), tmp_path / f"r.{extension}")
    assert "Figure 1. Adjusted odds ratios" in readback.text(path)


def test_a_figure_alone_can_still_be_a_pdf(tmp_path):
    assert "4.20 (2.57 to 6.86)" in readback.text(ReportFigure(FIGURE).save(tmp_path / "f.pdf"))


@pytest.mark.parametrize(
    ("system", "release", "command"),
    [
        ("Darwin", {}, "brew install pango"),
        ("Windows", {}, "conda-forge pango` needs no administrator. Reports"),
        ("Linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "with `sudo apt install libpango"),
        ("Linux", {"ID": "rocky", "ID_LIKE": "rhel fedora"}, "dnf install pango"),
        ("Linux", {"ID": "unknown"}, "as with `sudo apt install"),
    ],
)
def test_with_no_browser_the_easiest_remedy_comes_first(
    tmp_path, monkeypatch, capsys, system, release, command
):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release)
    monkeypatch.setattr(browser, "installed", lambda: iter(()))
    with pytest.raises(CCModelError, match=f"Install Edge, Chrome or Chromium.*{command}"):
        write(documents.holding(), tmp_path / "r.pdf")
    assert not (tmp_path / "r.pdf").exists()
    assert capsys.readouterr().out == ""


def test_a_browser_prints_the_report_with_true_pages(tmp_path, installed):
    report = reports.reported("unmatched")
    pages = readback.pdf_pages(report.save(tmp_path / "r.pdf"))
    listed = report.save_checklist(tmp_path / "c.csv").read_text("utf-8-sig")
    assert all(f"Page {k} of {len(pages)}" in page for k, page in enumerate(pages, 1))
    assert f"laid out by {installed.name}" in " ".join(pages)
    for label in ("Figure 1", "Table 1", "Table 2", "Table 3"):
        (page,) = (
            k
            for k, text in enumerate(pages, 1)
            if re.search(rf"{label}\. [A-Z]\w+ (of|ratios)", text)
        )
        for text in (" ".join(pages), listed):
            assert set(re.findall(rf"{label} \(p\. (\d+)\)", text)) == {str(page)}


def test_a_browser_turns_the_page_of_a_wide_table(tmp_path, installed):
    table = documents.TableBlock("wide", "Table 1", documents.models(5))
    pages = pypdf.PdfReader(write(documents.holding(table), tmp_path / "r.pdf")).pages
    assert any(page.mediabox.width > page.mediabox.height for page in pages)


def test_a_browser_runs_nothing_and_fetches_nothing(tmp_path, installed):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    (stray := tmp_path / "stray.css").write_text('p::after { content: "STRAY" }')
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        (tmp_path / "report.html").write_text(
            f'<img alt="" src="http://127.0.0.1:{server.server_port}/b.png"><p>OWN</p>'
            f'<link rel="stylesheet" href="{stray.as_uri()}"><script>document.write("RAN")</script>'
        )
        try:
            with pytest.warns(CCModelWarning, match="reports fetch nothing"):
                path = write(documents.holding(), tmp_path / "r.pdf", templates=tmp_path)
        finally:
            server.shutdown()
    assert (asked, readback.text(path)) == ([], "OWN")


@pytest.mark.parametrize(
    ("user", "said", "unsandboxed"),
    [(1000, "Crashed", [False]), (1000, "No usable sandbox!", [False, True]), (0, "", [True])],
)
def test_the_sandbox_is_kept_where_it_can_run(
    tmp_path, monkeypatch, stand_in, user, said, unsandboxed
):
    own = stand_in(f"echo '{said}'; exit 1")
    monkeypatch.setattr(os, "geteuid", lambda: user)
    with pytest.raises(CCModelError, match=f"made no PDF. {said}"):
        own.printed("")
    calls = (tmp_path / "calls").read_text().splitlines()
    assert ["--no-sandbox" in call for call in calls] == unsandboxed
    assert not os.path.exists(re.search(r"--user-data-dir=(\S+)/profile", calls[0])[1])  # noqa: PTH110


def test_a_browser_that_hangs_is_stopped(monkeypatch, stand_in):
    monkeypatch.setattr(browser, "SECONDS", 0.2)
    with pytest.raises(CCModelError, match="stopped after"):
        stand_in("sleep 600").printed("")


@pytest.mark.parametrize(
    ("system", "place", "name"),
    [
        ("Windows", "Microsoft/Edge/Application/msedge.exe", "Microsoft Edge"),
        ("Darwin", "Applications/Google Chrome.app/Contents/MacOS/Google Chrome", "Google Chrome"),
    ],
)
def test_each_systems_usual_places(tmp_path, monkeypatch, system, place, name):
    (program := tmp_path / place).parent.mkdir(parents=True)
    program.touch()
    monkeypatch.setattr(platform, "system", lambda: system)
    for variable in ("PROGRAMFILES(X86)", "HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert browser.Browser(name, program) in browser.installed()
