"""From the bytes of a text file to UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import re

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 1 << 16
_HIGH = re.compile(rb"[\x80-\xff]+")
# Windows reads the five bytes that cp1252 leaves undefined as Latin-1 does.
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_ESCAPED = {0xDC00 + byte: letter for byte, letter in _WESTERN.items()}


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    """The text as UTF-8, and a note if its encoding was guessed. A byte-order mark overrules."""
    notes: list[Note] = []
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    encoding = marked or encoding or _unmarked_utf16(data[:_SAMPLE])
    if encoding:
        data = _recode(data, encoding)
    if re.search(rb"[\x01-\x08\x0e-\x19]", data[:512]):
        raise CCModelError(
            "It is neither text nor a kind of data file that can be read. Save the table as CSV; "
            "or, if it is text, name its encoding with the `encoding` option."
        )
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            text, note = _guess(data)
            data, notes = text.encode(), [note]
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Fixed-width exports pad values with NULs. As spaces, they cannot join two numbers into one.
    return data.rstrip(b"\0\x1a").replace(b"\0", b" "), notes


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise CCModelError(
            f"Line {line:,} is not valid `{encoding}`. Name the right encoding with the "
            "`encoding` option, or save the file again as UTF-8."
        ) from None


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(data: bytes) -> tuple[str, Note]:
    first = _HIGH.search(data)
    assert first is not None
    sample = data[first.start() :][:_SAMPLE]
    runs = _HIGH.findall(sample)
    high = b"".join(runs)
    western = 2 * sum(len(run) for run in runs if len(run) < 3) >= len(high)
    valid = len(sample.decode(errors="ignore").encode()) - (len(sample) - len(high))
    if 2 * valid > len(high) and (western or valid > 0.9 * len(high)):
        name = "UTF-8 mixed with `cp1252`"
        text = data.decode(errors="surrogateescape").translate(_ESCAPED)
    elif found := _other_script(data, high, western):
        name, text, western = f"`{found[0]}`", found[1], False
    elif western and (latin := _other_latin(data[max(0, first.start() - 1) :][:_SAMPLE])):
        name, text, western = f"`{latin}`", data.decode(latin, "backslashreplace"), False
    else:
        name, text = "`cp1252`", data.decode("latin-1").translate(_WESTERN)
    word = re.search(r"\w{0,15}[^\x00-\x7f]+\w{0,15}", text[max(0, first.start() - 15) :])
    fact = (
        f"The file is not UTF-8. Its encoding was guessed to be {name}, which gives text such "
        f"as `{word[0][:30] if word else ''}`."
    )
    remedy = "If that is wrong, set the `encoding` option."
    return text, advice_note("encoding-guessed", fact, remedy, serious=not western)


def _other_latin(sample: bytes) -> str | None:
    """Old Macs and Central Europe have letters where `cp1252` has signs that no word holds."""
    mac = re.search(rb"[a-z][\x81-\x84\x86-\x90\x9f]|[A-Z][\x8a\x8e\x9f][a-z]", sample)
    if mac and not re.search(rb"[\xb3\xb9\xe0-\xff]", sample):
        return "mac_roman"
    central = re.search(rb"[A-Za-z][\x8d\x9d\x9f\xb3\xb9\xbe\xbf][a-z]|\xa3[a-z\xf3]{2}", sample)
    return "cp1250" if central else None


def _other_script(data: bytes, high: bytes, western: bool) -> tuple[str, str] | None:
    """The first code page in which the letters are the common ones of its language."""
    trials = [("cp932", "[\u3040-\u30ff]", 0.2)]
    if not western:
        trials += [
            ("euc_kr", "[\uac00-\ud7a3]", 0.95),
            ("cp1251", "[а-яё]", 0.7),
            ("gbk", "[\u4e00-\u9fff]", 0.8),
            ("cp932", "[\u4e00-\u9fff]", 0.8),
            ("cp1251", "[А-яЁё]", 0.9),
        ]
    for encoding, common, share in trials:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        letters = re.sub(r"[\x00-\x7f]+", "", text)[: len(high)]
        if len(re.findall(common, letters)) >= max(2, share * len(letters)):
            return encoding, text
    return None
