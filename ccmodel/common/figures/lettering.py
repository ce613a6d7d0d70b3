"""The width of text, and where it may break.

Widths come from files that ship with matplotlib, never from the machine's fonts. Latin letters have
Helvetica's, which Arial and Liberation Sans share. Greek, Cyrillic and other mathematical signs
have those of DejaVu Sans, which is wider. The remaining scripts have generous averages, as their
font is not known until the reader's machine picks one.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ccmodel.common.errors import warn
from ccmodel.common.wording import quote

FAMILIES = ("Arial", "Helvetica", "Liberation Sans", "Arimo")

# The last code point of each run of scripts, and the width in ems to allow for a letter of it.
_SCRIPTS = (
    (0x052F, 0.59),  # the rest of Latin, Greek, Cyrillic
    (0x05FF, 0.66),  # Armenian, Hebrew
    (0x08FF, 0.58),  # Arabic, Syriac, Thaana
    (0x0AFF, 0.72),  # Devanagari, Bengali, Gurmukhi, Gujarati
    (0x0DFF, 1.05),  # Odia, Tamil, Telugu, Kannada, Malayalam, Sinhala
    (0x0FFF, 0.70),  # Thai, Lao, Tibetan
    (0xFFFF, 1.00),
    (0x10FFFF, 1.30),  # emoji
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufffe\uffff]")
_BREAKS = re.compile("\r\n|[\r\x0b\x0c\x1c-\x1f\x85\u2028\u2029]")
_RTL = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
RIGHT_TO_LEFT = re.compile(rf"([{_RTL}]+(?:[\W\d]+[{_RTL}]+)*)")
_NEVER_FIRST = "、。，．：；！？）」』】〉》ー々)],.;:%"
_WHOLE_PART = re.compile(r"[<>≤≥−+-]?(?:\d+(?:[,\u202f]\d{3})*|∞)")
_NEVER_LAST = "（「『【〈《(["


def clean(text: str) -> str:
    """Text that XML can hold: no control characters but tab and line feed, and no surrogates."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return _CONTROLS.sub("", _BREAKS.sub("\n", text))


def keep_order(text: str) -> str:
    """English in which a number stays after the Arabic or Hebrew name that it follows.

    Without a left-to-right mark between them, the number is shown on the name's other side.
    """
    if text.isascii() or not re.search("[A-Za-z]", text):
        return text
    return RIGHT_TO_LEFT.sub(
        lambda name: name[0] + ("\u200e" if re.match(r"\W*[0-9]", text[name.end() :]) else ""), text
    )


def warn_of_glyphs(chars: Iterable[str]) -> None:
    """Warn that no font has these characters, if there are any."""
    if missing := [f"U+{ord(char):04X}" for char in sorted(set(chars))]:
        warn(
            f"No font on this computer has {quote(missing, last='or')}, so an empty box stands "
            "in its place. Install a font for that script, such as Noto Sans, or change the text."
        )


def whole_part(text: str) -> str:
    """The start of a number up to its units, on which a column lines up; or nothing."""
    found = _WHOLE_PART.match(text)
    return found[0] if found else ""


def width(text: str, size: float, *, bold: bool = False) -> float:
    """The width of one line, in the units of `size`."""
    return size * sum(_advance(char, bold) for char in text)


def wrap(text: str, room: float, size: float, *, bold: bool = False) -> list[str]:
    """Lines no wider than `room`, and at least one. A word that cannot fit is cut."""
    found, used = [""], 0.0
    for word in words(text):
        fits = width(word.rstrip(" "), size, bold=bold) <= room + 1e-6
        for piece in [word] if fits else _letters(word):
            if found[-1] and used + width(piece.rstrip(" "), size, bold=bold) > room + 1e-6:
                found.append("")
                used = 0.0
            found[-1] += piece
            used += width(piece, size, bold=bold)
    return [line.strip(" ") for line in found]


def words(text: str) -> Iterator[str]:
    """The pieces between which a line may break, each with the space that follows it."""
    word = ""
    for letter in _letters(re.sub(r"[ \t\n]+", " ", clean(text)).strip(" ")):
        if word and _may_break(word, letter[0]):
            yield word
            word = ""
        word += letter
    if word:
        yield word


def _may_break(word: str, char: str) -> bool:
    last = word[-1]
    if char == " " or last == " ":
        return char != " " and not re.fullmatch(r"\([\d.]+% ", word)
    if char in _NEVER_FIRST or last in _NEVER_LAST:
        return False
    if last == "_":
        return char != "_" and len(word) > 1
    if last in "-/":
        return len(word) > 3 and word[-2].isalpha() and char.isalpha()
    return _is_wide(last) or _is_wide(char)


def _is_wide(char: str) -> bool:
    return char >= "\u1100" and unicodedata.east_asian_width(char) in "WF"


def _letters(text: str) -> list[str]:
    """Characters, each with its accents, vowel signs and whatever is joined to it."""
    if text.isascii():
        return list(text)
    letters: list[str] = []
    for char in text:
        last = letters[-1][-1] if letters else " "
        is_joined = last == "\u200d" or (unicodedata.combining(last) == 9 and char.isalpha())
        if letters and (is_joined or unicodedata.category(char) in ("Mn", "Mc", "Me", "Cf")):
            letters[-1] += char
        else:
            letters.append(char)
    return letters


@cache
def _advance(char: str, bold: bool) -> float:
    latin, category = _helvetica(bold), unicodedata.category(char)
    if category in ("Mn", "Me", "Cf", "Cc"):
        return 0.0
    base = char if char in latin else unicodedata.normalize("NFD", char)[0]
    if base in latin:  # An accent may be wider than an i.
        return max(latin[base], latin["î"] if base != char else 0.0)
    if (char <= "\u052f" or category == "Sm") and char in _dejavu(bold):
        return _dejavu(bold)[char]
    ems = next(ems for last, ems in _SCRIPTS if ord(char) <= last)
    share = {"Mc": 0.65, "Lu": 1.28}.get(category, 1.0)
    return ems * share * (1.08 if bold and not _is_wide(char) else 1.0)


@cache
def _helvetica(bold: bool) -> dict[str, float]:
    from fontTools import afmLib, agl

    font = afmLib.AFM(_shipped(f"pdfcorefonts/Helvetica{'-Bold' if bold else ''}.afm"))
    ems = {agl.toUnicode(name): font[name][1] / 1000 for name in font.chars()}
    return ems | {"\xa0": ems[" "]}


@cache
def _dejavu(bold: bool) -> dict[str, float]:
    from fontTools.ttLib import TTFont

    with TTFont(_shipped(f"ttf/DejaVuSans{'-Bold' if bold else ''}.ttf")) as font:
        widths, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): widths[name][0] / em for code, name in font.getBestCmap().items()}


def _shipped(font: str) -> str:
    """The path of one of matplotlib's fonts, without the time that importing it takes."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return str(Path(spec.origin).parent / "mpl-data" / "fonts" / font)
