"""A plan file: TOML that holds a whole analysis. It is data, and can run no code."""

from __future__ import annotations

import inspect
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ccmodel.cli.characters import stray
from ccmodel.common.errors import CCModelError
from ccmodel.common.foreign import advice

# A later format must still open every earlier one; tests/cli/plans holds a file of each.
FORMAT = 1
_TABLES = ("data", "study", "derive", "labels", "text", "controls", "report")
_LISTS = ("recruitment", "exclusion", "model", "analysis")
_MANUSCRIPTS = (
    *(".docx", ".doc", ".rtf", ".odt", ".pdf", ".xml", ".nxml", ".html", ".htm", ".xhtml"),
    *(".md", ".markdown", ".rmd", ".qmd", ".txt"),
)
_MOST_BYTES = 5_000_000
_QUOTES = (
    "Text goes in straight quotes; text that holds a backslash or double quotes goes in single "
    "ones."
)

Section = dict[str, Any]


def is_plan(path: Path) -> bool:
    """A plan may have any name, so one that is named like a manuscript is known by its text."""
    if path.suffix.lower() not in _MANUSCRIPTS:
        return True
    with suppress(OSError), path.open("rb") as file:
        return bool(
            re.search(rb"(?m)^\W*format *= *[0-9]+\s*(#|$)", file.read(100_000).replace(b"\0", b""))
        )
    return False


def load(path: Path) -> Section:
    """The plan's sections, with a table or a list for each one that it leaves out."""
    plan = _parse(path)
    version = plan.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise CCModelError(
            f"`{path.name}` has plan format {version}, and this version of ccmodel reads up to "
            f"{FORMAT}. Install a newer version."
        )
    check_keys(plan, ("format", *_TABLES, *_LISTS), "The plan")
    if version != FORMAT or isinstance(version, bool):
        raise CCModelError(f"`{path.name}` must begin with the line `format = {FORMAT}`.")
    for name in _TABLES:
        if not isinstance(plan.setdefault(name, {}), dict):
            raise CCModelError(f"In the plan, `{name}` is one table. Head it `[{name}]`.")
    for name in _LISTS:
        entries = plan.get(name, [])
        plan[name] = [entries] if isinstance(entries, dict) else entries
        if not isinstance(plan[name], list) or not all(isinstance(e, dict) for e in plan[name]):
            raise CCModelError(f"In the plan, head each `{name}` with `[[{name}]]`.")
    return plan


def _parse(path: Path) -> Section:
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise CCModelError(
            f"The plan `{path}` cannot be opened: {error.strerror}. `ccmodel init DATA` writes one."
        ) from error
    if len(raw) > _MOST_BYTES:
        raise CCModelError(f"`{path.name}` is too large to be a plan. Give the plan, not the data.")
    try:
        utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise CCModelError(
            f"`{path.name}` is not UTF-8 text. If it is the plan, save it again as UTF-8."
        ) from error
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = _cause(text, error) or _QUOTES
        raise CCModelError(f"`{path.name}` is not a valid plan: {error}. {advice}") from error


def _cause(text: str, error: Exception) -> str:
    """Before Python 3.14, only tomllib's message gives the place; at the very end it gives none."""
    lines = text.split("\n")
    if place := re.search(r"\(at line (\d+), column (\d+)\)$", str(error)):
        return stray(lines[int(place[1]) - 1], int(place[2]) - 1)
    return stray(lines[-1], len(lines[-1]))


def check_keys(section: Mapping[str, Any], valid: Iterable[str], where: str) -> None:
    valid = list(valid)
    for key in section:
        if key not in valid:
            raise CCModelError(f"{where} has no key `{key}`. {advice(key, valid, 'keys')}")


def call(
    function: Callable[..., Any],
    section: Mapping[str, Any],
    where: str,
    /,
    *first: Any,
    also: tuple[str, ...] = (),
    **fixed: Any,
) -> Any:
    """Call a function of the library with a section's keys as its remaining arguments.

    `also` are keys that the caller has taken out already, to offer for a mistyped one.
    The call comes from inside the package, so its formulas see none but the listed functions.
    """
    parameters = list(inspect.signature(function).parameters.values())[len(first) :]
    free = [p for p in parameters if p.name not in fixed and p.kind != p.VAR_KEYWORD]
    check_keys(section, (*(p.name for p in free), *also), where)
    for parameter in free:
        if parameter.default is parameter.empty and parameter.name not in section:
            raise CCModelError(f"{where} needs the key `{parameter.name}`.")
    with located(where):
        return function(*first, **section, **fixed)


@contextmanager
def located(where: str) -> Iterator[None]:
    """An error of the library, led by the place in the plan that it comes from."""
    try:
        yield
    except CCModelError as error:
        raise CCModelError(f"{where}: {error}") from None
