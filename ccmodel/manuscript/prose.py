"""The figures in a sentence. What one pattern has read is blanked out before the next looks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ccmodel.manuscript.figure import (
    CI,
    INTERVAL,
    LEVEL,
    MEASURE,
    RATIOS,
    SEPARATOR,
    Figure,
    Kind,
    Span,
    confidence_in,
    is_adjusted,
    limits_of,
    measure_at,
    measure_of,
)
from ccmodel.manuscript.paper import Sentence, Text
from ccmodel.manuscript.printed import COUNT, NUMBER, P_VALUE, PLAIN, START, Printed, plain, whole

_AND = r"(?:,? and |[,;] ?)"
_LEVEL_NEXT = rf"[0-9]+ ?% ?{CI}"
_BARE = rf"{NUMBER} ?%?{SEPARATOR}{NUMBER} ?%?"
_LABEL = rf"(?:{LEVEL}?{CI}(?: ?\({CI}\)|, {CI})?|\bCI ?9[059] ?%|9[059] ?%(?= *[:=,(]| +[0-9]))"
_TO_LIMITS = r"(?: *(?:[:=,;(]|of\b|from\b|is\b|was\b|were\b|rang\w+))* *"
_LABELLED = re.compile(rf"{_LABEL}{_TO_LIMITS}{INTERVAL}", re.ASCII)
_LISTED = re.compile(
    rf"{START}(?P<points>{PLAIN}%?(?:{_AND}(?!{_LEVEL_NEXT}){PLAIN}%?)+)[ ;,(]+"
    rf"(?:with )?{_LABEL}{_TO_LIMITS}"
    rf"(?P<limits>\(?{_BARE}\)?(?:{_AND}\(?{_BARE}\)?)+)",
    re.ASCII,
)
_UNLABELLED = re.compile(
    rf"{START}(?P<point>{NUMBER})(?P<unit> ?%)?(?: *[,;]? *(?P<open>\() *|[,;] *){INTERVAL}"
    r"(?= *(?:[,;).]|vs|and|for|in|[Pp]\b|$))",
    re.ASCII,
)
_POINT = re.compile(
    rf"{START}(?<![A-Za-z]-)(?P<point>{NUMBER})(?P<unit> ?%)?|\b(?P<endless>infinite)\b"
)
_NAMED = re.compile(
    r"(?: (?:for|of)(?: [A-Za-z-]+){1,6}?(?= was ))?"
    rf"(?:\)|\b(?:was|were|of|is)\b|[ :=,(])*(?P<point>{NUMBER})(?! ?%|-[0-9])"
)
_P = re.compile(
    r"(?<![A-Za-z0-9])[Pp](?:[ -]?values?)?(?P<of>[ _-]?\(?(?:for )?(?:trend|inter\w*|het\w*|"
    r"hom\w*)\)?)?"
    rf" *(?:[=:]|of\b|was\b|(?=[<>≤≥])) *(?P<p>{P_VALUE})"
)
_COMPARED = re.compile(r"similar|differ|interaction|heterogen|stronger|weaker|than (?:in|among)")
_WORDS = """
    one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
    seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety
    """.split()  # noqa: SIM905
_VALUES = dict(zip(_WORDS, (*range(1, 20), *range(20, 100, 10)), strict=True))
_SPELT = "|".join(reversed(_WORDS))
_SOME = rf"(?P<count>{COUNT}|\b(?i:(?:{_SPELT})(?:[ -](?:and )?(?:{_SPELT}|hundred))*)\b)"
_OF = rf"(?: *\/ *| (?:out )?of (?:the |these |all )?)(?P<total>{COUNT})"
_PERCENT = rf"(?P<point>{PLAIN}) ?(?:%|per ?cent)"
_NOUNS = r"(?: (?!and |vs|or )[A-Za-z-]+){0,3}"
_SHARES = tuple(
    re.compile(START + pattern)
    for pattern in (
        rf"{_SOME}{_OF}{_NOUNS} *\({_PERCENT} *(?:\)|(?=[,;]))",
        rf"(?<=\(){_SOME}{_OF} *[,;=] *{_PERCENT}(?=\))",
        rf"{_PERCENT}(?: (?:of|in|among)(?: the)?{_NOUNS})? *\((?:[Nn] ?= ?)?{_SOME}{_OF}\)",
        rf"(?<=\(){_PERCENT}[,;] *{_SOME}{_OF}(?=\))",
        rf"{_SOME} *\({_PERCENT}\){_OF}",
        rf"(?:(?<=\()[Nn] ?= ?){_SOME}[,;] *{_PERCENT}",
        rf"{_SOME}{_NOUNS} *\({_PERCENT}\)",
        rf"{_PERCENT} *\([Nn] ?= ?{_SOME}\)",
    )
)
_RANK = re.compile(r"(?i)\b(?:level|grade|stage|type|class|quartile|wave|phase|day|week) $|[0-9]-$")
_LONE_PERCENT = re.compile(rf"{START}(?<!-){_PERCENT}(?![ -]*\(?{CI})")
_PEOPLE = (
    r"cases?|controls?|participants|patients|subjects|women|men|children|people|persons|infants|"
    r"individuals|respondents|adults|sets|pairs|non-cases|events|deaths"
)
_COUNTS = tuple(
    re.compile(START + pattern)
    for pattern in (
        rf"(?<![/-])(?P<count>{COUNT}) ?/ ?(?P<total>{COUNT})(?![/-]| ?mm)",
        rf"[Nn] ?= ?(?P<count>{COUNT})",
        rf"(?<=s, )(?P<count>{COUNT})(?= were | had )",
        rf"(?<![:<>≥≤/-])(?<!per )(?<!Table )(?P<count>{COUNT})(?: (?!of |and |in |to |the |"
        rf"years? )[A-Za-z-]+){{0,3}}? "
        rf"(?P<noun>{_PEOPLE})\b(?!-)",
    )
)
_BEFORE_YEAR = re.compile(r"(?:[Ii]n|and|to|of|[a-z]y|ber) $")
_ABOUT = re.compile(r"[ ,]*((?:for|among|in|with|of|had|were)\b[^,;()\0]*)")


def _counted(text: str) -> int:
    if text[0].isdigit():
        return whole(text)
    total = 0
    for word in re.split("[ -]", text.lower()):
        total = total * 100 if word == "hundred" else total + _VALUES.get(word, 0)
    return total


class _Reader:
    """`text` is the sentence, cut from its `paragraph` in plain signs. `left` is what has not been
    read of it, and `before` what leads up to it.
    """

    def __init__(self, sentence: Sentence, paragraph: str) -> None:
        self.sentence = sentence
        self.text = self.left = paragraph[sentence.start : sentence.end]
        self.before = paragraph[max(sentence.start - 600, 0) : sentence.start]
        self.found: dict[int, Figure] = {}

    def add(self, kind: Kind, start: int, end: int, point: str, **more: Any) -> Figure:
        if self.text[start:end].count("(") > self.text[start:end].count(")"):
            end += self.text[end : end + 1] == ")"
        self.found[start] = Figure(kind, [self.take(start, end)], Printed.of(point), **more)
        return self.found[start]

    def take(self, start: int, end: int) -> Span:
        self.left = self.left[:start] + "\0" * (end - start) + self.left[end:]
        end = start + len(self.text[start:end].rstrip())
        return Span(self.sentence.source, self.sentence.start + start, self.sentence.start + end)

    def measure(self, start: int, limits: str = "") -> str:
        """The nearest before the figure. Words such as `mean` hold only for what is near."""
        for found in reversed(list(MEASURE.finditer(self.text, 0, start))):
            if found.lastgroup not in ("other", "ratio") or start - found.end() < 60:
                return measure_at(found)
        return "ratio" if re.search("times|fold", limits) else ""

    def estimate(self, start: int, end: int, point: str, found: re.Match[str], cued: bool) -> None:
        limits, words = limits_of(found), self.text[start:end]
        measure, is_share = self.measure(start, words), re.match(rf"{re.escape(point)} ?%", words)
        if limits is None:
            return
        values = [x.value for x in (Printed.of(point), *limits)]
        is_positive, is_centred = min(values) >= 0 and "." in words, _is_centred(*values)
        is_rate = re.match(r"\)? (?:\w+ )?per ", self.text[end:])
        is_amount = is_rate or measure_of(self.text) == "other"
        if is_share:
            is_prevented = "effectiveness" in (measure, measure_of(self.before))
            measure = "effectiveness" if is_prevented else ""
            is_read = cued or bool(re.search(CI, self.before + self.text[:start]))
        else:
            if not (measure or is_amount) and is_positive and (cued or is_centred):
                measure = measure_of(self.before) or ("unnamed" if is_centred else "")
            is_read = (measure in RATIOS and is_positive) or (measure == "effectiveness" and cued)
        if is_read:
            kind: Kind = "ratio" if measure in RATIOS else "percentage"
            level = confidence_in(words, confidence_in(self.text))
            own = self.add(kind, start, end, point, measure=measure, confidence=level)
            own.low, own.high = limits
        else:
            self.take(start, end)

    def listed(self) -> None:
        """`20.0 and 14.0; 95% CIs 4.1–97.1 and 3.6–55.3, respectively`."""
        for found in _LISTED.finditer(self.left):
            points = list(_POINT.finditer(self.left, *found.span("points")))
            limits = list(re.compile(INTERVAL).finditer(self.left, *found.span("limits")))
            if len(points) != len(limits):
                continue
            for point, own in zip(points, limits, strict=True):
                measure, both = self.measure(found.start()), limits_of(own)
                if both and (point["unit"] or measure in RATIOS):
                    kind: Kind = "percentage" if point["unit"] else "ratio"
                    each = self.add(kind, *point.span(), point["point"], measure=measure)
                    each.low, each.high = both
                    each.spans.append(self.take(*own.span()))
            self.take(*found.span())

    def labelled(self) -> None:
        """Words, and other numbers, may come between an estimate and its interval."""
        for found in _LABELLED.finditer(self.left):
            start = max(self.left.rfind("\0", 0, found.start()) + 1, found.start() - 110)
            between = _P.sub(lambda x: " " * len(x[0]), self.left[: found.start()])
            points = list(_POINT.finditer(between, start))
            names = (x for x in MEASURE.finditer(between, start) if x.lastgroup in RATIOS[:3])
            named = [x.start("point") for name in names if (x := _NAMED.match(between, name.end()))]
            low, high = (Printed.of(found[x]).value for x in ("low", "high"))
            next_to = [x for x in points if not between[x.end() :].strip(" ,;:(")]
            inside = [x for x in points if low <= Printed.of(x["point"] or "∞").value <= high]
            folds = [x for x in points if re.match("[ -]?(?:fold|times)", between[x.end() :])]
            likely = [x for x in points if named and x.start() == named[-1]] or folds
            if next_to and (next_to[0] in inside or "." in next_to[0][0] or not (likely or inside)):
                likely = next_to
            if point := next(iter(likely or inside[-1:]), None):
                tests = list(_P.finditer(self.left, point.end(), found.start()))
                self.estimate(point.start(), found.end(), point["point"] or "∞", found, True)
                for test in tests if point.start() in self.found else ():
                    self.found[point.start()].p = self.add("p-value", *test.span(), test["p"])
            self.take(*found.span())

    def unlabelled(self) -> None:
        for found in _UNLABELLED.finditer(self.left):
            opened = self.text.count("(", 0, found.start()) > self.text.count(")", 0, found.start())
            is_list = "," in found["separator"] and not found["open"]
            if (found["open"] or opened or self.measure(found.start())) and not is_list:
                self.estimate(*found.span(), found["point"], found, False)

    def bare(self) -> None:
        for name in MEASURE.finditer(self.left):
            found = _NAMED.match(self.left, name.end())
            if found and name.lastgroup in RATIOS[:3] and "." in found["point"]:
                self.add("ratio", *found.span("point"), found["point"], measure=name.lastgroup)

    def p_values(self) -> None:
        """One belongs to the ratio that it follows at once, within the same brackets."""
        for found in _P.finditer(self.left):
            if Printed.of(found["p"]).value > 1:
                continue
            last = max((start for start in self.found if start < found.start()), default=0)
            before, own = self.found.get(last), self.add("p-value", *found.span(), found["p"])
            is_qualified = re.match(r" *(?:for|by|from)\b|,? and 0?\.", self.text[found.end() :])
            # After the second of two estimates that are compared, it may test their difference.
            earlier = [x for x in self.found.values() if x.low and x is not before and not x.p]
            is_other = found["of"] or is_qualified or (earlier and _COMPARED.search(self.text))
            if before and len(before.spans) == 1 and not is_other and before.p is None:
                gap = self.text[before.spans[0].end - self.sentence.start : found.start()]
                before.p = own if re.fullmatch(r"[ ,;()]*(?:and )?", gap) else None

    def shares(self) -> None:
        for found in re.finditer(r"(?:pressure|BP)[^,;()]{0,30}?([0-9]+/[0-9]+)", self.left):
            self.take(*found.span(1))
        for pattern in (*_SHARES, _LONE_PERCENT):
            for found in pattern.finditer(self.left):
                given = found.groupdict()
                if "count" in given and _RANK.search(self.text, 0, found.start("count")):
                    continue
                own = self.add("percentage", *found.span(), found["point"])
                own.count = _counted(given["count"]) if "count" in given else None
                own.total = whole(given["total"]) if "total" in given else None

    def counts(self) -> None:
        for pattern in _COUNTS:
            for found in pattern.finditer(self.left):
                count, given = whole(found["count"]), found.groupdict()
                total = whole(given["total"]) if "total" in given else None
                is_year = re.fullmatch(r"(?:19|20)\d\d", found["count"]) and (
                    total or _BEFORE_YEAR.search(self.text, 0, found.start())
                )
                if not is_year:
                    own = self.add("count", *found.span(), str(count), count=count, total=total)
                    own.noun = given.get("noun", "").removesuffix("s")

    def figures(self, where: str) -> Iterator[Figure]:
        if not re.search("[0-9]", self.text) or len(self.text) > 5_000:
            return
        estimates = (self.listed, self.labelled, self.unlabelled, self.bare)
        for step in (*estimates, self.p_values, self.shares, self.counts):
            step()
        ends: dict[Kind, int] = {}
        adjusted = None
        for start, figure in sorted(self.found.items()):
            clause = re.sub("\0+", " ", self.left[ends.get(figure.kind, 0) : start])
            end = ends[figure.kind] = figure.spans[0].end - self.sentence.start
            after = _ABOUT.match(self.left, end)
            if (said := is_adjusted(clause)) is not None:
                adjusted = said
            figure.subject = f"{clause} {after[1] if after else ''}"
            figure.setting, figure.adjusted, figure.where = self.text, adjusted, where
            yield figure


def _is_centred(point: float, low: float, high: float) -> bool:
    low, high = sorted((low, high))
    return 0.02 < low < 5 and low < point < high and abs(low * high / (point * point) - 1) < 0.1


def figures(text: Text, where: str, has_commas: bool) -> Iterator[Figure]:
    paragraph = plain(text.text, has_commas=has_commas)
    for sentence in text.sentences():
        yield from _Reader(sentence, paragraph).figures(where)
