"""What a cell can hold, and what a heading can say. All are matched against plain signs."""

from __future__ import annotations

import re

from ccmodel.manuscript.figure import CI, INTERVAL
from ccmodel.manuscript.printed import COUNT, NUMBER, P_VALUE, PLAIN

# The letters of footnotes that are not raised.
_TAIL = r"(?: ?[a-z](?:, ?[a-z])*)?"
LIMITED = re.compile(
    rf"(?:[A-Za-z]?[A-Z]R ?[=:]? ?)?(?!9[059] ?% ?CI)(?P<point>{NUMBER})(?P<unit> ?%)?[a-z]?"
    r"(?: *[,;]? *\( *|"
    r"[,;]? +)"
    rf"(?:(?:9[059] ?% ?)?CI[ :,=]*)?{INTERVAL} *\)?(?P<rest>$|[ ,;a-z].*|(?<=\)).*)"
)
LIMITS = re.compile(rf"\(? *{INTERVAL} *\)?{_TAIL}")
SINGLE = re.compile(rf"(?P<open>\()?(?P<point>{NUMBER}) ?(?P<unit>%)?\)?{_TAIL}")
TEST = re.compile(rf"(?:[Pp] ?=? ?)?(?P<point>{P_VALUE}){_TAIL}")
_SOME = rf"(?P<count>{COUNT})(?: ?(?:/|of) ?(?P<total>{COUNT}))?"
SHARES = (
    re.compile(rf"{_SOME}[a-z]? *\( ?(?P<point>[<>]?{PLAIN}) ?(?P<unit>%)* ?\).*"),
    re.compile(rf"{_SOME},? +(?P<point>{PLAIN}) ?(?P<unit>%){_TAIL}"),
    re.compile(rf"(?P<point>{PLAIN}) ?(?P<unit>%)? *\((?:[Nn] ?= ?)?{_SOME}\){_TAIL}"),
)
COUNTED = re.compile(_SOME + _TAIL)
SIZE = re.compile(rf"\b[Nn](?:o\.)? ?= ?({COUNT})|\b(?i:cases|controls|total) \(({COUNT})\)")
REFERENCE = re.compile(
    r"(?i)\(?(?:1(?:\.0+)? *\(?)?(?:ref|baseline)\b.*|\(?(?:1(?:\.0+)? *\(?)?referen.*|1(?:\.0+)?"
    r"(?: *\(?[-. ]+\)?)?"
)
P_HEAD = re.compile(
    r"(?<![A-Za-z0-9.])(?:[Pp](?![A-Za-z0-9.])|[Pp] ?(?:val|trend|int|het))|\bSig\b"
)
LIMITS_HEAD = re.compile(rf"{CI}|(?i:low|\bL[LC][LBI]?\b|2\.5|\bmin|9[059] ?%)")
PERCENT_HEAD = re.compile(
    r"(?i)\(?(?:col\w* |row |weighted )?(?:%|per ?cent(?:age)?s?)\)?(?: \(%\))?"
)
PERCENT = re.compile(
    r"(?<![0-9])(?<![0-9] )%|(?i:per ?cent|prevalence|proportion|fraction)|\bPA[FR]"
)
COUNT_HEAD = re.compile(
    r"(?i)\b(?:n|no|number|cases?|controls?|total|events?|deaths|ill|(?:un|non-?)?exposed|all|count|frequency)\b"
)
STUB_HEAD = re.compile(
    r"(?i)variable|characteri|factor|exposure|term|estimate|model|analys|outcome|group|categor|paramet|item|feature"
)
AMOUNT = re.compile(r"(?i)\b(?:mean|median|average|SD|SEM?|IQR|range)\b|±")
TOTAL = re.compile(
    r"(?i)(?:total|all|overall|n|no\.?|number)(?: (?:no\.?|number|n))?(?: of)?(?: (?:participants|"
    r"subjects|patients|sample|people))?(?:,? \(?n\)?)?"
)
OTHER_TEST = re.compile(r"(?i)trend|inter[ac]|heter|homog|overall|global|correct|FDR|bonf|HWE|diff")
