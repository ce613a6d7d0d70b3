"""Small pieces of English for messages and prose."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

import numpy as np

_PROPER = re.compile(
    r"\w+['’]s|Crohn|Alzheimer|Parkinson|Hodgkin|Down|Kaposi|Barrett|Apgar|Charlson|Townsend|"
    r"Glasgow|Framingham|Helicobacter|Salmonella|Campylobacter|Mediterranean|African|American|"
    r"Asian|European|Hispanic|English|Chinese|Indian"
)


def join(words: Iterable[str], last: str = "and") -> str:
    """`a`, `a and b`, `a, b and c`."""
    items = list(words)
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def plural(number: float, one: str, many: str | None = None) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{number:,.0f} {one if number == 1 else many or one + 's'}"


def quote(values: Iterable[object], most: int = 6, last: str = "and") -> str:
    """The first few values in backticks, and how many more there are."""
    items = [str(value) for value in values]
    shown = [f"`{item if len(item) <= 80 else item[:77] + '...'}`" for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return join(shown, last)


def name_rows(mask: np.ndarray) -> str:
    """`rows 3 and 7 (counting from 1)`."""
    rows = np.flatnonzero(mask) + 1
    shown = [str(row) for row in rows[:6]] + ([f"{len(rows) - 6:,} more"] if len(rows) > 6 else [])
    return f"row{'s' if len(rows) > 1 else ''} {join(shown)} (counting from 1)"


def nearest(word: str, choices: Iterable[str]) -> str:
    """The one that `word` may be a misspelling of; empty if none is near."""
    folded = {name.casefold(): name for name in reversed(list(choices))}
    near = difflib.get_close_matches(word.casefold()[:200], folded, n=1, cutoff=0.6)
    return folded[near[0]] if near else ""


def suggest(word: str, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them where none is near."""
    names = [str(choice) for choice in choices]
    if near := nearest(word, names):
        return f"Did you mean `{near}`?"
    return f"Choose from {quote(names, 12, 'or')}." if names else "There is none to choose from."


def in_sentence(text: str) -> str:
    """A label within a sentence: `Age group` becomes `age group`, and `BMI` stays."""
    words = text.split()
    plain = (
        bool(words)
        and words[0][1:].islower()
        and not _PROPER.fullmatch(words[0].rstrip(","))
        and not any(w.istitle() and w.isalpha() and len(w) > 1 for w in words[1:])
    )
    return text[0].lower() + text[1:] if plain else text


def as_subject(text: str) -> str:
    """A label at the start of a sentence. One such as `pH` or `age_group` keeps its case."""
    first = text.partition(" ")[0]
    return capital(text) if first.islower() and not re.search(r"[_.(]", first) else text


def stopped(text: str) -> str:
    """With a full stop. A label at the end may bring its own."""
    return text if text.endswith(".") else f"{text}."


def bracketed(text: str, aside: str) -> str:
    return f"{text} ({aside})" if aside else text


def clauses(*parts: str) -> str:
    """`a; b`, without any that is empty."""
    return "; ".join(filter(None, parts))


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def unique(name: str, taken: Iterable[str]) -> str:
    """`name`, or else the first of `name-2`, `name-3` and so on that is free."""
    used, number, found = set(taken), 1, name
    while found in used:
        number += 1
        found = f"{name}-{number}"
    return found


def capital(text: str) -> str:
    """The text with its first letter in upper case and the others as they were."""
    return text[:1].upper() + text[1:]
