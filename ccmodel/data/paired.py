"""Data with one row for each matched set, in columns such as `smoke_case` and `smoke_control`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable

from ccmodel.common.wording import quote

_MEMBER = re.compile(
    r"(?i)(?:^|(?<=[^a-z])|(?-i:(?<=[a-z])(?=C))|(?=(?:case|control)$))"
    r"(case|(?:control|ctrl)[_. ]?\d*?)"
    r"(?:$|(?=[^a-z0-9])|(?-i:(?<=[a-z0-9])(?=[A-Z][a-z])))"
)
_MOST_SHOWN = 3


def members(names: Iterable[str]) -> dict[str, dict[str, str]]:
    """For the case, then each control, its columns and what they measure. Empty for long data."""
    found: dict[str, dict[str, str]] = {"case": {}}
    for name in names:
        if part := _MEMBER.search(name):
            before, after = name[: part.start()], name[part.end() :]
            member = part[1].lower()
            if member != "case" and re.fullmatch(r"[_. ]?\d+", after):
                member, after = member + after, ""
            if stem := (before.rstrip("_. -(") + after.lstrip(")")).strip("_. -"):
                found.setdefault(member.rstrip("_. "), {})[name] = stem
    own = set(found["case"].values())
    shared = {stem for key in found if key != "case" for stem in found[key].values()} & own
    shared -= {
        stem for stem in shared if stem.lower() in ("id", "is", "no", "n", "number", "count")
    }
    kept = {
        member: {name: stem for name, stem in columns.items() if stem in shared}
        for member, columns in found.items()
    }
    return {member: columns for member, columns in kept.items() if columns}


def reshaping(names: Iterable[str]) -> str:
    """How to give each person a row, if the columns show that a row is a set; or else nothing."""
    found = members(names)
    if not found:
        return ""
    stems = list(found["case"].values())
    parts = [
        "data.rename(columns={}).assign(case={}, pair=range(len(data)))".format(
            json.dumps(
                {n: s for n, s in columns.items() if s in stems[:_MOST_SHOWN]}, ensure_ascii=False
            ),
            int(member == "case"),
        )
        for member, columns in found.items()
    ]
    twins = [name for columns in found.values() for name in columns if columns[name] == stems[0]]
    more = ", renaming the other such columns alike," if len(stems) > _MOST_SHOWN else ""
    return (
        f"With {quote(twins)}, each row seems to hold a case and its control. Give each person a "
        f'row: `pd.concat([{", ".join(parts)}])`{more} and fit with `strata="pair"`.'
    )
