"""Choose among the tables of one file: its sheets, members or data frames."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import capital, quote, suggest

_ABOUT_DATA = re.compile(
    r"(?i)notes?|read ?me|code ?book|codes|coding|(?:data )?dictionary|legend|key|info(?:rmation)?"
    r"|about|metadata|variables|labels|instructions|description|cover"
)


def choose(
    shapes: Mapping[str, tuple[int, int]],
    wanted: str | int | None,
    noun: str,
    hidden: Collection[str] = (),
) -> tuple[str, list[Note]]:
    """The table that was asked for, or else the only one that holds data.

    `shapes` give the rows of each, with the row of names, and its columns.
    """
    if wanted is not None:
        return _named(wanted, list(shapes), noun), []
    used = [name for name, shape in shapes.items() if min(shape)]
    tables = [name for name in used if min(shapes[name]) > 1] or used or list(shapes)
    tables = [name for name in tables if name not in hidden] or tables
    tables = [name for name in tables if not _ABOUT_DATA.fullmatch(name.strip())] or tables
    if len(tables) > 1 and used:
        raise CCModelError(
            f"It has data {'on' if noun == 'sheet' else 'in'} several {noun}s: "
            f"{quote(tables, 12)}. Choose one with the `sheet` option."
        )
    others = [name for name in used if name != tables[0]]
    if not others:
        return tables[0], []
    fact = f"{capital(noun)} `{tables[0]}` was read, and not {quote(others, last='or')}."
    remedy = "The `sheet` option chooses another."
    return tables[0], [advice_note("sheet-chosen", fact, remedy)]


def _named(table: str | int, names: list[str], noun: str) -> str:
    wanted = str(table)
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    number = int(wanted) if wanted.isdecimal() and len(wanted) < 9 else 0
    if alike and not (isinstance(table, int) and 1 <= number <= len(names)):
        return wanted if wanted in alike else alike[0]
    if 1 <= number <= len(names):
        return names[number - 1]
    counting = f" {capital(noun)}s are numbered from 1." if wanted.isdecimal() else ""
    raise CCModelError(f"It has no {noun} `{wanted}`.{counting} {suggest(wanted, names)}")
