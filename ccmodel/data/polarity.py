"""Which of two labels says that something is so, and which is its absence or the usual state.

Each label is searched for signs: a denial, a minus, a word for health or for a control. The
first sign that one label has and the other lacks decides. Labels with no sign are not guessed at.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from ccmodel.data.values import NO_ANSWER

# Whether a label has the sign, given the label beside it.
_Sign = Callable[[str, str], object]


def _plain(text: str) -> str:
    """Without accents, and with one kind of dash and apostrophe."""
    letters = unicodedata.normalize("NFKD", text)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.translate(str.maketrans("−–‐’_", "---' ")).strip()


def _words(words: str, unspaced: str = "") -> _Sign:
    """The sign of holding one of the words. `unspaced` ones are of scripts without spaces."""
    choices = [rf"\b(?:{'|'.join(_plain(words).split())})\b", *_plain(unspaced).split()]
    pattern = re.compile("|".join(choices))
    return lambda label, _: pattern.search(label)


_KIND = re.compile(r"(?i)\b(?:non\W?\w+|\w+\W?negative)\s+(?=\w)(?!for|group|test|result|subj)")
# In `Normal pressure hydrocephalus` or `Loss of control`, these are part of a disease's name.
_QUALIFIER = re.compile(
    r"(?i)\b(?:normal|benign|well)\b(?=\W+\w+\W+\w)|(?<=\bof )control\b|(?<=\bpoor )control\b"
)
_YES = re.compile(r"yes|y|ever|true|present|pos(?:itive)?|exposed|\+|ja|da|oui|si|sim|kylla|igen")
_CONTROL = r"[ck]ontroll?(?:s|e|es|en|er|o|i|os|a|y)? ctrls? temoins? testigos? контрол\w*"
_USUAL = r"normal\w* healthy gesund\w* gezond sains? san[oa]s? saudavel zdrow\w+ здоров\w*"

_not_usual = _words(r"(?:not|non|nicht|un|ab|a)\W?(?:an?\s)?(?:normal\w*|healthy|well|control)")
_usual = _words(rf"{_USUAL} placebo sham wild\W?type unexposed unvaccinated unimmuni[sz]ed", "正常")
_denial = _words(
    r"no not never none nil without w/o absent absence false neg \w*negati[vf]\w* \w+n't "
    r"d(?:id|o|oes)nt neither "
    r"nein nicht kein\w* ohne nie nee niet geen nej nei ikke inte nao sem sin nunca sans pas "
    r"jamais aucun\w* senza ausente assente hayir hayır yok tidak нет не без",
    "无 無 否 非 未 阴性 陰性 なし いいえ 없음 아니",
)
_non = _words(r"non\w* \w+\Wfree")
_control = _words(_CONTROL, "对照 對照 対照 대조")
_spared = _words(
    r"well alive living benign asymptomatic un(?:affected|infected|injured) censored "
    r"referents? reference comparisons? comparators? volunteers? vivos? vivant lebend ^0$",
    "健康",
)
_struck = _words(
    r"cases? cas cas[oi]s? fall falle yes true \w*positi[vf]\w* pos present ill sick diseased? "
    r"affected infected dead died deaths? deceased malignant cancer malades? \w*krank\w* "
    r"enferm[oa]s? doentes? malat[oi] ziek ja oui si sim да случа\w+ больн\w+",
    "病例 症例 阳性 陽性 是",
)
# A study may take either these or their absence as its outcome.
_hoped_for = _words(
    r"(?:un|non)?(?:surviv|cure|recover|respon|remission|adheren|complian|success|favou?rabl"
    r"|controlled|employed|union|healed|improve|vaccinat|immuni[sz])\w*"
)


def _minus(label: str, other: str) -> bool:
    """`HIV-` beside `HIV+`; and a mark too short to trust, beside a yes."""
    if label in ("-", "n", "ne", "ei", "nem", "nu") and _YES.fullmatch(other):
        return True
    return "-" in label and "+".join(label.rsplit("-", 1)) == other


def _undone(label: str, other: str) -> bool:
    """`Unchecked` beside `Checked`, and `Undetectable` beside `Detected`."""
    if re.fullmatch(rf"(?:un|in|im|ir|dis)\W?{re.escape(other)}", label):
        return True
    return any(re.search(rf"\b{stem}", other) for stem in re.findall(r"\bun\W?(\w{4})", label))


def _is_usual(label: str, other: str) -> bool:
    return bool(_usual(label, other) and not _not_usual(label, other))


def _control_arm(label: str, _: str) -> bool:
    """As an exposure, `Birth control` is no control."""
    return " " not in label.removesuffix(" group").removesuffix(" arm") and bool(_control(label, _))


_DENIALS = ((_denial, False), (_minus, False), (_non, False), (_undone, False))


def _without_kind(label: str, other: str) -> str:
    """The `non` of `Non-Hodgkin lymphoma` names a kind of disease, and denies nothing, unless the
    other label has what it denies. So does the `negative` of `Triple negative breast cancer`.
    """

    def kept(found: re.Match[str]) -> str:
        words = re.findall(r"\w{3,}", _plain(label.casefold()).replace("non", "", 1))
        return found[0] if any(word[:4] in _plain(other.casefold()) for word in words) else ""

    return _KIND.sub(kept, label)


def case_among(labels: Sequence[str]) -> int | None:
    """The position of the one of two labels that names the cases, if their words tell."""
    if len(labels) != 2:
        return None
    labels = [
        _without_kind(_QUALIFIER.sub("", pair[0]), pair[1]) for pair in (labels, labels[::-1])
    ]
    either = all(_hoped_for(_plain(label.casefold()), "") for label in labels)
    states = ((_not_usual, True), (_control, False), (_usual, False))
    denials = () if either else _DENIALS
    return _affirmed(labels, (*states, *denials, (_spared, False), (_struck, True)))


def unexposed_among(labels: Sequence[str], reference: int) -> int | None:
    """The position of a label that says `unexposed`, where the reference does not."""
    signs = ((_is_usual, False), *_DENIALS, (_control_arm, False))
    base = _plain(labels[reference].casefold())
    if _denial(base, "") and not _not_usual(base, ""):
        return None
    found = [
        position
        for position, label in enumerate(labels)
        if not NO_ANSWER.search(label)
        and not _not_usual(_plain(label.casefold()), base)
        and _affirmed((label, base), signs) == 1
    ]
    return found[0] if len(found) == 1 or (found and _YES.fullmatch(base)) else None


def _affirmed(labels: Sequence[str], signs: Iterable[tuple[_Sign, bool]]) -> int | None:
    """By the first sign that only one label has. Each comes with whether it affirms."""
    first, second = (_plain(label.casefold()) for label in labels)
    for sign, affirms in signs:
        found = bool(sign(first, second)), bool(sign(second, first))
        if found[0] != found[1]:
            return found.index(affirms)
    return None
