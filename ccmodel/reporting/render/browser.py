"""An installed Edge, Chrome or Chromium, run out of sight to print one page."""

from __future__ import annotations

import os
import platform
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ccmodel.common.errors import CCModelError

SECONDS = 120
# Each browser's place under a folder of programs on Windows, and its commands on Linux.
_KNOWN = {
    "Microsoft Edge": (
        "Microsoft/Edge/Application/msedge.exe",
        "microsoft-edge microsoft-edge-stable",
    ),
    "Google Chrome": ("Google/Chrome/Application/chrome.exe", "google-chrome google-chrome-stable"),
    "Chromium": ("Chromium/Application/chrome.exe", "chromium chromium-browser"),
}
_FLAGS = (
    *("--headless", "--disable-gpu", "--no-first-run", "--no-default-browser-check"),
    *("--disable-extensions", "--disable-sync", "--disable-breakpad", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--use-mock-keychain", "--password-store=basic"),
    *("--no-pdf-header-footer", "--generate-pdf-document-outline"),
)
# It comes before all that a template can add, and lets the page run nothing and fetch nothing.
_POLICY = (
    '<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline' data:; img-src data:; font-src "
    'data:">'
)


@dataclass(frozen=True)
class Browser:
    name: str
    program: Path

    def printed(self, page: str) -> bytes:
        """Its sandbox is given up only for root, or where it says that it has none that works."""
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        content, said = self._run(page, sandboxed=not is_root)
        if not content and not is_root and "sandbox" in said.lower():
            content, said = self._run(page, sandboxed=False)
        if not content:
            raise CCModelError(
                f"{self.name} (`{self.program}`) made no PDF. {said[-300:].strip()} Name another "
                "browser in the environment variable CCMODEL_BROWSER, or save the report as .html "
                "and print that."
            )
        return content

    def _run(self, page: str, *, sandboxed: bool) -> tuple[bytes, str]:
        with tempfile.TemporaryDirectory(dir=self._scratch(), ignore_cleanup_errors=True) as name:
            source, target, log = (Path(name, x) for x in ("report.html", "report.pdf", "log"))
            source.write_text(_POLICY + page, encoding="utf-8")
            command = [str(self.program), *_FLAGS, *([] if sandboxed else ["--no-sandbox"])]
            command += [f"--user-data-dir={Path(name, 'profile')}", f"--print-to-pdf={target}"]
            try:
                with log.open("wb") as file:
                    process = subprocess.Popen(
                        [*command, source.as_uri()],
                        stdin=subprocess.DEVNULL,
                        stdout=file,
                        stderr=file,
                        start_new_session=True,
                    )
            except OSError as error:
                return b"", f"{error.strerror}."
            try:
                content = _awaited(process, target)
            except TimeoutError:
                return b"", f"It was stopped after {SECONDS} seconds."
            finally:
                _stop(process)
            return content, log.read_text("utf-8", "replace")

    def _scratch(self) -> Path | None:
        """A snap has a temporary folder of its own, and cannot see ours."""
        own = Path.home() / "snap" / "chromium" / "common"
        if self.name != "Chromium" or not Path("/snap/bin/chromium").exists():
            return None
        own.mkdir(parents=True, exist_ok=True)
        return own


def _awaited(process: subprocess.Popen[bytes], target: Path) -> bytes:
    """The file is watched, as a browser may linger; and on Windows its launcher may leave early."""
    end = time.monotonic() + SECONDS
    while time.monotonic() < end:
        status = process.poll()
        with suppress(OSError):
            if (content := target.read_bytes()).rstrip().endswith(b"%%EOF"):
                return content
        if status or (status == 0 and platform.system() != "Windows"):
            return b""
        time.sleep(0.03)
    raise TimeoutError


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With the processes that it started, which hold its profile open."""
    with suppress(OSError, subprocess.TimeoutExpired):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.wait(5)
    process.kill()
    process.wait()


def _places(name: str) -> Iterator[Path]:
    on_windows, commands = _KNOWN[name]
    if platform.system() == "Windows":
        folders = map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA"))
        yield from (Path(folder, on_windows) for folder in folders if folder)
    elif platform.system() == "Darwin":
        for root in (Path("/"), Path.home()):
            yield root / "Applications" / f"{name}.app" / "Contents" / "MacOS" / name
    else:
        yield from (Path(found) for found in map(shutil.which, commands.split()) if found)


def installed() -> Iterator[Browser]:
    if given := os.environ.get("CCMODEL_BROWSER"):
        program = Path(shutil.which(given) or given)
        if not program.is_file():
            raise CCModelError(f"CCMODEL_BROWSER names `{given}`, and there is no such program.")
        yield Browser(program.stem, program)
    for name in _KNOWN:
        yield from (Browser(name, program) for program in _places(name) if program.is_file())
