"""A figure that was read from a manuscript, and the words that say what it is."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from ccmodel.manuscript.paper import Part, Text
from ccmodel.manuscript.printed import NUMBER, Printed

Kind = Literal["ratio", "percentage", "p-value", "count"]
Status = Literal["consistent", "inconsistent", "unchecked"]
STALE, NOT_HELD = "stale-figure", "not-in-analysis"
FROM_COUNTS, REPEATED = "ratio-disagrees", "text-disagrees"

_PREFIX = r"\b(?:a|A|c|C|u|U|m|M|adj|Adj)?"
# What a number can be. Four are ratios; a `log` one, and any `other`, has no kind of figure.
MEASURE = re.compile(
    r"(?P<log>(?i:\b(?:log|ln)[ (-]*(?:OR|odds|RR|HR|hazard|risk)s?(?: ratios?)?))|"
    rf"(?P<odds>{_PREFIX}P?OR(?:s|adj|a|c)?\b|(?i:\bodds?(?:[ -]ratios?)?\b|\bexp ?\((?:b|β)\)))"
    rf"|(?P<risk>{_PREFIX}(?:RR|PR|PRR)s?\b|(?i:\b(?:risk|prevalence)[ -]ratios?|relative risks?))"
    rf"|(?P<rate>{_PREFIX}(?:HR|IRR|SHR|SIR|SMR|RRR|MRR|(?<!A)RI)s?\b|(?i:\brelative (?:incidence|"
    r"hazard)"
    r"|\b(?:hazards?|rate|incidence|mortality)[ -]ratios?))"
    r"|(?P<ratio>(?i:\btimes\b|-fold\b|\bratios?\b))"
    rf"|(?P<effectiveness>{_PREFIX}VE\b|(?i:\beffectiveness|\befficacy))"
    r"|(?P<other>\b(?:IQR|SD|AUC|AUROC|RERI|AP|MD|SMD|RD|ICC|Q1 ?[,-] ?Q3)\b|β|(?i:\b(?:means?|"
    r"medians?|ranges?|beta|coef\w*|differences?|interquartile|kappa|c[ -]statistic|synergy|"
    r"excess risk|slope|correlation|rho|person-years)\b))",
    re.ASCII,
)
# An `unnamed` one is taken for a ratio only because its limits look like a ratio's.
RATIOS = ("odds", "risk", "rate", "ratio", "unnamed")
LEVEL = r"(?:(?P<level>[89][0-9](?:\.[0-9]+)?) ?(?:%|per ?cent)[ -]*)"
CI = (
    r"(?:\bC\.? ?Is?\b\.?|(?<=%)CIs?|(?:(?<=%)|(?<=% ))Cl\b|\bCrIs?\b|\bCLs?\b|\bIC\b|(?i:"
    r"(?:confiden\w+|credib\w+) "
    r"(?:interval|limit)s?))"
)
SEPARATOR = r"(?: *-+? *| to | *[,;] *)"
INTERVAL = rf"(?P<low>{NUMBER}) ?%?(?P<separator>{SEPARATOR})(?P<high>{NUMBER}) ?%?"
_CRUDE = re.compile(
    r"(?i:crude|(?:before|without) adjust|un-?adjusted|non-?adjusted|not adjusted|\b(?:uni|"
    r"bi)-?varia)|\b[cCuU](?:OR|RR|PR|"
    r"HR)"
)
_ADJUSTED = re.compile(
    r"(?i:(?<!un)(?<!un-)(?<!before )(?<!without )(?<!not )adjust|\badj\b|multi-?varia|multiple|"
    r"controll(?:ed|ing))|\b[aA](?:P?OR|RR|PR|HR)|ORadj"
)
_COMMON = frozenset(
    """
    a adjusted all also an and any are as associated association at be been between but by ci
    compared confidence crude for found from had has have in interval is it its n odds of on or p
    per ratio risk significant significantly than that the their there these this those to
    unadjusted use used user users using v versus vs was we were who with year years yes
    """.split()  # noqa: SIM905
)


def measure_at(found: re.Match[str]) -> str:
    return "other" if found.lastgroup == "log" else found.lastgroup or ""


def measure_of(text: str) -> str:
    """The last thing named, but a ratio by its full name before anything else."""
    named = list(map(measure_at, MEASURE.finditer(text)))
    full = [name for name in named if name not in ("ratio", "other")]
    return (full or [name for name in named if name == "other"] or [""])[-1]


def is_adjusted(text: str) -> bool | None:
    """None where it says neither, or both."""
    crude, adjusted = (bool(x.search(text)) for x in (_CRUDE, _ADJUSTED))
    return adjusted if crude != adjusted else None


def stems(text: str) -> frozenset[str]:
    """The words that tell one thing from another, without their endings."""
    words = re.findall(r"[^\W\d_]+|[<>≤≥]? ?[0-9]+(?:\.[0-9]+)?", text.lower().replace("oe", "e"))
    own = (word.replace(" ", "") for word in words if word not in _COMMON)
    return frozenset(re.sub(r"(?<=\w{3})(?:ers?|ing|e[sd]?|s|y|ies)$", "", x)[:7] for x in own)


class Span(NamedTuple):
    source: Text
    start: int
    end: int


@dataclass(frozen=True)
class Verdict:
    """`agrees` is None where a check could not decide. `reason` is said of the figure."""

    code: str
    agrees: bool | None
    expected: str = ""
    reason: str = ""


@dataclass(eq=False)
class Figure:
    """A percentage may have its `count` and `total`, and a count its `total` and its `noun`.

    `subject` has the words for what it is about: its row, or its clause. `label` has the stems that
    name a row's variable. `setting` has the words around it: its column, or its sentence. One in a
    row has the name of its `table`, and that table's `caption`.
    """

    kind: Kind
    spans: list[Span]
    estimate: Printed
    low: Printed | None = None
    high: Printed | None = None
    count: int | None = None
    total: int | None = None
    confidence: float = 0.95
    measure: str = ""
    noun: str = ""
    adjusted: bool | None = None
    p: Figure | None = None
    subject: str = ""
    label: frozenset[str] = frozenset()
    setting: str = ""
    table: str = ""
    caption: str = ""
    where: str = ""
    verdicts: list[Verdict] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(source.text[start:end] for source, start, end in self.spans)

    @property
    def source(self) -> Text:
        return self.spans[0].source

    @property
    def page(self) -> int | None:
        return self.source.page(self.spans[0].start)

    @property
    def is_cell(self) -> bool:
        return self.source.role == "cell"

    @property
    def is_own(self) -> bool:
        """Elsewhere a figure is often another study's."""
        return self.is_cell or self.source.part in (Part.ABSTRACT, Part.RESULTS)

    @property
    def numbers(self) -> tuple[Printed, ...]:
        """The estimate, and any limits."""
        return (self.estimate, self.low, self.high) if self.low and self.high else (self.estimate,)

    @property
    def values(self) -> list[float]:
        return [number.value for number in self.numbers]

    @cached_property
    def words(self) -> frozenset[str]:
        return stems(self.subject)

    @cached_property
    def group(self) -> str:
        """`case`, `control` or `all`, if it is said to count just those."""
        after = self.source.text[self.spans[0].end :][:20]
        of = re.match(r"\)? (?:of |in |among )?(?:the )?\w+", after)
        phrase = self.text + (of[0] if of else "")
        words = (self.setting or self.subject) if self.is_cell else phrase
        named = set(re.findall(r"\b(case|control)s?\b", words.lower()))
        if not named and self.kind == "count" and re.search("participants|subjects", self.text):
            return "all"
        return named.pop() if len(named) == 1 and self.kind != "ratio" else ""

    @property
    def faults(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.agrees is False]

    @property
    def fault(self) -> Verdict | None:
        """The most telling: that of the analysis, or else one that says what it should be."""
        order = {STALE: 0, FROM_COUNTS: 1, REPEATED: 1}
        return min(self.faults, key=lambda x: order.get(x.code, 2), default=None)

    @property
    def remark(self) -> Verdict | None:
        """Its fault, or else why it could not be decided."""
        undecided = [x for x in self.verdicts if x.agrees is None and self.status == "unchecked"]
        return self.fault or next(reversed(undecided), None)

    @property
    def status(self) -> Status:
        if self.faults:
            return "inconsistent"
        if any(verdict.code == NOT_HELD for verdict in self.verdicts):
            return "unchecked"
        return "consistent" if any(verdict.agrees for verdict in self.verdicts) else "unchecked"

    def has_passed(self, code: str) -> bool:
        return any(verdict.agrees and verdict.code == code for verdict in self.verdicts)

    def judge(self, code: str, agrees: bool | None, expected: str = "", reason: str = "") -> None:
        self.verdicts.append(Verdict(code, agrees, expected, reason))

    @property
    def shown(self) -> str:
        """Its estimate and limits alone."""
        return self.like(*self.values)

    def like(self, *values: float) -> str:
        """Other values for its estimate and limits, printed as finely as it is."""
        finest = max(self.numbers, key=lambda number: number.decimals)
        point, *limits = map(finest.like, values)
        return f"{point} ({' to '.join(limits)})" if limits else point


def limits_of(found: re.Match[str]) -> tuple[Printed, Printed] | None:
    """`(1,234)` is a count, and no interval."""
    if found["separator"] == "," and "." not in found["low"] and len(found["high"]) == 3:
        return None
    return Printed.of(found["low"]), Printed.of(found["high"])


def confidence_in(text: str, otherwise: float = 0.95) -> float:
    found = re.search(rf"{LEVEL}\(?{CI}", text)
    return float(found["level"]) / 100 if found else otherwise
