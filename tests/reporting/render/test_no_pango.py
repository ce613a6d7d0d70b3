"""A machine on which WeasyPrint cannot load its libraries."""

import platform
import sys

import pytest

from ccmodel import CCModelError
from ccmodel.reporting.document import FigureBlock
from ccmodel.reporting.render.single_parts import ReportFigure
from ccmodel.reporting.render.write import write
from tests import documents, readback

FIGURE = FigureBlock("forest", "Figure 1", documents.FOREST)


@pytest.fixture(autouse=True)
def no_pango(tmp_path, monkeypatch):
    (tmp_path / "weasyprint.py").write_text("print('Noise'); raise OSError('cannot load library')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)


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
        ("Windows", {}, r"ucrt-x86_64-pango.*WEASYPRINT_DLL_DIRECTORIES C:\\msys64\\ucrt64\\bin"),
        ("Linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "with `sudo apt install libpango"),
        ("Linux", {"ID": "rocky", "ID_LIKE": "rhel fedora"}, "dnf install pango"),
        ("Linux", {"ID": "unknown"}, "your system's `pango` package"),
    ],
)
def test_pdf_gives_the_command(tmp_path, monkeypatch, capsys, system, release, command):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release)
    with pytest.raises(CCModelError, match=command):
        write(documents.holding(), tmp_path / "r.pdf")
    assert not (tmp_path / "r.pdf").exists()
    assert capsys.readouterr().out == ""
