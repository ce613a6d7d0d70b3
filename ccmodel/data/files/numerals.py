"""Numbers as people write them: decimal commas, thousands separators, per cent signs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ccmodel.common.notes import Note, advice_note
from ccmodel.data.files.grid import flags, matching
from ccmodel.data.values import NUMBER

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_LEAD = r"[+-]?[1-9][0-9]{0,2}"
_POINT = rf"[+-]?[0-9]*\.[0-9]+{_EXPONENT}"
_COMMA = rf"[<>≤≥]?=? ?[+-]?[0-9]*,[0-9]+{_EXPONENT}"
_DOUBTFUL_POINT = rf"{_LEAD}\.[0-9]{{3}}"
_DOUBTFUL_COMMA = rf"{_LEAD},[0-9]{{3}}"
_COMMA_GROUPS = rf"{_LEAD}(?:,[0-9]{{2,3}})*,[0-9]{{3}}(?:\.[0-9]+)?"
_POINT_GROUPS = rf"{_LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]+)?"
_GAP = "[ '’\u00a0\u2009\u202f]"
_GAP_GROUPS = rf"{_LEAD}(?:{_GAP}[0-9]{{3}})+(?:[.,][0-9]+)?"
_LIST = r"[0-9]{1,2}(?:, ?[0-9]{1,2}){2,}"
_CHOICES = r"[0-9]{1,2}(?:,[1-9][0-9]?)?"
_MOST_CHOICES = 12
_FIGURES = "[<>≤≥]?=? ?[+\\-−]?[0-9.,０-９．][0-9.,eE+\\-０-９． '’\u00a0\u2009\u202f]*%?"
_WIDE = str.maketrans("０１２３４５６７８９．−", "0123456789.-")
_OTHER = {".": ",", ",": "."}
_WORDS = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Convention:
    """How a file writes decimals: the mark that the user `stated`, the marks that its columns
    show (found only if asked for), and its separator, which is empty if its points are all
    decimal ones, as in a file that stores true numbers.
    """

    stated: str | None
    shown: Callable[[], set[str]]
    separator: str


def parse(values: Any) -> np.ndarray | None:
    """The values as numbers, if every one is a plain number."""
    try:
        values.slice(0, 20).cast(pa.float64())  # A cast that fails is slow, so try a few first.
        numbers = values.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    odd = values.filter(~np.isfinite(numbers))
    return numbers if matching(odd, r"(?i)[+-]?inf(?:inity)?").all() else None


def parse_some(values: Any) -> np.ndarray:
    """The values as numbers, with NaN for those that are not."""
    plain = matching(values, NUMBER.pattern)
    numbers = np.full(len(values), np.nan)
    numbers[plain] = values.filter(plain).cast(pa.float64()).to_numpy()
    return numbers


def has_doubtful_point(values: Any) -> bool:
    """Whether a value such as 1.234 could be a decimal or a whole number."""
    return bool(matching(values, _DOUBTFUL_POINT).any())


def beyond_doubt(number: str) -> str:
    """A decimal, written so that its point cannot be taken to group thousands."""
    return f"{number}0" if re.fullmatch(_DOUBTFUL_POINT, number) else number


def marks_shown(columns: Iterable[Any]) -> set[str]:
    """The decimal marks that columns of figures use beyond doubt."""
    marks: set[str] = set()
    for values in columns:
        sample = values.slice(0, 2000)
        if len(sample) and matching(sample, _FIGURES).mean() > 0.5:
            marks |= _marks(sample)
    return marks


def _marks(values: Any) -> set[str]:
    sure = values.filter(~matching(values, f"{_DOUBTFUL_POINT}|{_DOUBTFUL_COMMA}"))
    patterns = {".": f"{_POINT}|{_COMMA_GROUPS}", ",": f"{_COMMA}|{_POINT_GROUPS}"}
    return {mark for mark, pattern in patterns.items() if matching(sure, pattern).any()}


def may_hide_thousands(values: Any, convention: Convention) -> bool:
    """Whether plain numbers such as 1.234 need a second look."""
    if convention.stated:
        return convention.stated == ","
    if convention.separator in (",", ""):
        return False
    return "." not in _marks(values.slice(0, 100)) and has_doubtful_point(values)


def standardise(
    values: Any, counts: np.ndarray, name: str, convention: Convention
) -> tuple[Any, list[Note]]:
    """Rewrite the figures of a mostly numeric column with a decimal point and no grouping."""
    choices = _may_be_choices(name, values, convention)
    if plain := _decimal_commas(values, convention):
        return plain, choices
    figures = matching(values, _FIGURES)
    if 2 * counts[figures].sum() < counts.sum() or matching(values, _LIST).any():
        return values, []
    notes = []
    if not flags(pc.string_is_ascii(values))[figures].all():
        pairs = zip(values.to_pylist(), figures, strict=True)
        values = pa.array([text.translate(_WIDE) if figure else text for text, figure in pairs])
    if flags(pc.ends_with(values, "%"))[figures].all():
        values = _rewrite(values, figures, " ?%$", "")
        message = f"`{name}` holds percentages, which were read without the sign: 12% as 12."
        notes.append(Note("percentages", message, column=name))
    spaced = matching(values, _GAP_GROUPS)
    if spaced.any():
        notes.append(_grouping_note(name, _example(values, spaced)))
        values = _rewrite(values, spaced, _GAP, "")
    own = _marks(values)
    grouped = {}
    for mark, pattern, groups in (
        (",", _DOUBTFUL_COMMA, _COMMA_GROUPS),
        (".", _DOUBTFUL_POINT, _POINT_GROUPS),
    ):
        doubtful, grouped[mark] = matching(values, pattern), matching(values, groups)
        sure = grouped[mark] & ~doubtful
        if sure.any():
            notes.append(_grouping_note(name, _example(values, sure)))
        elif doubtful.any():
            thousands, found = _settle(name, _example(values, doubtful), mark, own, convention)
            if thousands is None:
                return values, notes + found
            grouped[mark] &= thousands
            notes += found
    values = _rewrite(_rewrite(values, grouped[","], ",", ""), grouped["."], r"\.", "")
    commas = matching(values, _COMMA)
    if convention.stated == "." or not commas.any():
        return values, notes
    if choices:
        notes += choices
    elif not convention.stated and (convention.separator != ";" or len(own) == 2):
        fact = (
            f"In `{name}`, the comma in values such as `{_example(values, commas)}` was read as "
            "a decimal mark."
        )
        remedy = "If it is not one, set the `decimal` option to `point`."
        notes.append(advice_note("decimal-comma", fact, remedy, column=name))
    return _rewrite(values, commas, ",", "."), notes


def _may_be_choices(name: str, values: Any, convention: Convention) -> list[Note]:
    """A warning if `1,2` may be two answers to one question.

    No list has an answer twice or a 0 after the comma, and halves are the usual decimals. Where
    decimal commas are the rule, lists must also rise and stand beside single answers.
    """
    if convention.stated or not matching(values, _CHOICES).all():
        return []
    answers = [list(map(int, text.split(","))) for text in values.to_pylist()]
    pairs = [answer for answer in answers if len(answer) == 2]
    if all(last in (5, 25, 75) for _, last in pairs) or any(a == b for a, b in pairs):
        return []
    rising = all(a < b for a, b in pairs)
    if convention.separator == ";":
        likely = rising and len(pairs) < len(answers)
    else:
        likely = rising or max(map(max, answers)) <= _MOST_CHOICES
    if not likely:
        return []
    first, last = pairs[0]
    fact = (
        f"In `{name}`, `{first},{last}` was read as the decimal {first}.{last}, but may be a list "
        "of answers."
    )
    remedy = (
        "To keep lists as text, set the `decimal` option to `point`; to confirm the "
        "decimals, set it to `comma`."
    )
    return [advice_note("number-ambiguous", fact, remedy, serious=True, column=name)]


def _decimal_commas(values: Any, convention: Convention) -> Any:
    """The usual case, quickly: only numbers with a comma that is surely a decimal mark."""
    expected = convention.stated == "," or (not convention.stated and convention.separator == ";")
    if not expected or _marks(values.slice(0, 100)) != {","}:
        return None
    if pc.any(pc.match_substring(values, ".")).as_py():
        return None
    pointed = pc.replace_substring(values, ",", ".")
    return None if parse(pointed) is None else pointed


def _settle(
    name: str, example: str, mark: str, own: set[str], convention: Convention
) -> tuple[bool | None, list[Note]]:
    """Whether the mark in 1,234 or 1.234 groups thousands. None if nothing tells."""
    if convention.stated:
        return convention.stated != mark, []
    if mark in own or (mark == "." and not convention.separator):
        return False, []
    shown = own or convention.shown()
    if not convention.separator:
        shown = shown - {"."}  # A workbook's true numbers say nothing of how its text was typed.
    if shown == {mark} or (mark == "." and "," not in shown and convention.separator != ";"):
        return False, []
    thousands: bool | None = None
    if shown == {_OTHER[mark]}:
        thousands = True
    elif mark == "." or convention.separator == ";":
        thousands = False
    whole, fraction = example.replace(mark, ""), example.replace(mark, ".")
    outcome = {
        True: f"It was read as {whole}, since other values have a decimal {_WORDS[_OTHER[mark]]}.",
        False: "It was read as the decimal.",
        None: "The column was left as text.",
    }[thousands]
    message = (
        f"In `{name}`, `{example}` could be the whole number {whole} or the decimal {fraction}. "
        f"{outcome}"
    )
    remedy = "To settle it, set the `decimal` option to `point` or `comma`."
    return thousands, [advice_note("number-ambiguous", message, remedy, serious=True, column=name)]


def _grouping_note(name: str, example: str) -> Note:
    message = f"In `{name}`, thousands separators were removed from values such as `{example}`."
    return Note("thousands-separator", message, column=name)


def _example(values: Any, mask: np.ndarray) -> str:
    return str(values[int(mask.argmax())].as_py())


def _rewrite(values: Any, mask: np.ndarray, pattern: str, replacement: str) -> Any:
    if not mask.any():
        return values
    return pc.if_else(mask, pc.replace_substring_regex(values, pattern, replacement), values)
