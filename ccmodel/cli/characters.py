"""Characters that word processors and web pages put in place of typed ones."""

from __future__ import annotations

import unicodedata

_TYPED = {
    **dict.fromkeys("“”„‟″«»", '"'),
    **dict.fromkeys("‘’‚‛′", "'"),
    **dict.fromkeys("−–—‐‑‒", "-"),
}
_USUAL = " \t\n"


def hidden(text: str) -> str:
    """A sentence on the first character that looks like a space or like nothing, if any."""
    found = next((c for c in text if _is_hidden(c)), None)
    return f" A name or value here holds {_named(found)}, which cannot be seen." if found else ""


def stray(line: str, position: int) -> str:
    """A sentence on the character that stopped a parser at this position, if one is to blame.

    A curly quote fails to close a text, so it is to blame from earlier in the line.
    """
    at = line[position : position + 1]
    quotes = [c for c in line[:position] if _TYPED.get(c, "-") != "-"] if not at else []
    for c in (*at, *quotes[-1:]):
        if _is_hidden(c):
            remedy = "Type a plain space in its place" if c.isspace() else "Delete it"
            return f"The line has {_named(c)} there, which cannot be seen. {remedy}."
        typed = _TYPED.get(c) or unicodedata.normalize("NFKC", c)
        if typed != c and typed.isascii():
            return f"The line has {_named(c)}. Type `{typed}` in its place."
    return ""


def _is_hidden(character: str) -> bool:
    kind = unicodedata.category(character)
    return character not in _USUAL and kind in ("Zs", "Zl", "Zp", "Cf", "Cc")


def _named(character: str) -> str:
    name = unicodedata.name(character, "control character").lower()
    return f"the {name} U+{ord(character):04X}"
