"""Findings on a manuscript: its doubtful figures, and the faults that its text shows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data.study_design import StudyDesign
from ccmodel.manuscript.facts import OWN_WORDS, Facts, place
from ccmodel.manuscript.figure import NOT_HELD, STALE, Figure
from ccmodel.manuscript.paper import Part, Sentence
from ccmodel.strobe import claims
from ccmodel.strobe.rules import MANY_MISSING, PARTICIPATION_GAP

_MOST_QUOTED = 40
_MATCHED_ON = (
    r"(?i)(?<!un)(?<!not )\bmatched\b[^.;]{0,60}?\b(?:on|by|for|according to) ([^.;]+)"
    r"|((?:\w+-,? (?:and )?)*\w+)-matched"
)
_FACTORS = re.compile(r"(?i)\b(age|sex|gender|race|ethnicity)\b")
_ALLOWED_FOR = (
    r"(?<!un)(?<!non-)conditional|mcnemar|mantel|matched(-| )(pairs? |set )?(analys|odds|OR)|"
    r"\bmOR\b|"
    r"paired|stratified|clogit|matching (factor|variable|criteri)|\bcox\b|random[ -]effect|\bGEE\b"
)
_BY_P_VALUE = (
    r"stepwise|(backward|forward) (selection|elimination)|"
    r"\bp(.value)?s? ?(of )?(<|≤|less than|below) ?0?[.·]\d+.{0,100}(entered|included|retained|"
    r"candidates?|selected)\b.{0,60}(multi|model)"
)
_PERCENT = r"([0-9]+(?:[.·,][0-9]+)?) ?%"


def _at(where: str, page: int | None) -> str:
    return where if page is None else f"{where}, p. {page}"


def _on(sentence: Sentence, code: str, remark: str, remedy: str) -> Note:
    text = sentence.text if len(sentence.text) < 220 else f"{sentence.text[:200]}…"
    quoted = f"{_at(place(sentence.source), sentence.page)} says “{text}”"
    return advice_note(code, f"{quoted} {remark}", remedy)


def _percentages(text: str) -> list[float]:
    return [float(re.sub("[·,]", ".", x)) for x in re.findall(_PERCENT, text)]


def of_figures(figures: list[Figure]) -> Iterator[Note]:
    """One for each doubtful figure, with the most telling of its faults."""
    absent = []
    for figure in figures:
        lead = f"{_at(figure.where, figure.page)}: “{figure.text}”"
        if fault := figure.fault:
            expected = "It now gives" if fault.code == STALE else "Expected:"
            if fault.reason:
                yield Note(fault.code, f"{lead} {fault.reason}. {expected} {fault.expected}.")
        elif any(verdict.code == NOT_HELD for verdict in figure.verdicts):
            if figure.kind == "ratio" or figure.low:
                remedy = "Add the analysis that gave it, or check it by hand."
                yield advice_note(NOT_HELD, f"{lead} is not in the analysis.", remedy)
            else:
                absent.append(f"“{figure.text}”")
    if absent:
        listed = ", ".join(absent[:_MOST_QUOTED]) + (", …" if len(absent) > _MOST_QUOTED else "")
        fact = f"The analysis does not hold {plural(len(absent), 'other figure')}: {listed}."
        yield advice_note(NOT_HELD, fact, "`numbers()` has the place of each.")


def _matching(facts: Facts) -> Iterator[Note]:
    matched = facts.saying(_MATCHED_ON, *OWN_WORDS)
    said = [x for x in matched if re.search("(?i)case|control", x.text)]
    lists = (own[1] or own[2] for x in said for own in re.finditer(_MATCHED_ON, x.text))
    factors = list(dict.fromkeys(name.lower() for own in lists for name in _FACTORS.findall(own)))
    analysed = facts.saying(r"regression|chi-?square|χ|fisher|odds ratio")
    adjusted = " ".join(x.text for x in facts.saying(r"adjust|controll(ed|ing) for|covariat|model"))
    is_adjusted = any(re.search(rf"(?i)\b{name}\b", adjusted) for name in factors)
    is_individual = any(
        re.search(r"(?i)individual|each case|per case|pair|\b1 ?: ?\d", x.text) for x in said
    )
    is_individual &= not facts.saying(r"(frequency|group)[ -]match")
    if said and analysed and not facts.saying(_ALLOWED_FOR) and (is_individual or not is_adjusted):
        remark = (
            "No conditional or stratified analysis was found in the text"
            f"{'' if is_adjusted else ', nor an adjustment for the matching factors'}. Ignoring "
            "the matching can bias the estimate, most often towards 1."
        )
        yield _on(said[-1], "matching-ignored", remark, "Check how the analysis allowed for it.")
    for sentence in facts.paper.within(Part.ABSTRACT, Part.RESULTS):
        if name := next((x for x in factors if claims.risk_factor_claimed(sentence.text, [x])), ""):
            remark = (
                f"But the study was matched on {name}, so it cannot show whether that is a risk "
                "factor."
            )
            yield _on(sentence, "matching-factor-as-risk-factor", remark, "Remove the claim.")


def _risks(facts: Facts, design: StudyDesign) -> Iterator[Note]:
    """A study within a cohort may rightly give that cohort's risks."""
    if design.has_risks or facts.saying(r"nested|cohort|density sampl|risk.set|attack rate"):
        return
    for sentence in facts.paper.within(Part.ABSTRACT, Part.RESULTS):
        if claim := claims.risk_claimed(sentence.text):
            fact = (
                f"{_at(place(sentence.source), sentence.page)} says “{claim}”, but a "
                f"{design.title} samples by outcome, and so gives no risks."
            )
            yield advice_note("risk-claimed", fact, claims.OF_ODDS)
            return


def _losses(facts: Facts) -> Iterator[Note]:
    for sentence in facts.saying(r"(response|participation) (rates?|proportions?)|took part"):
        shares = _percentages(sentence.text)
        is_both = re.search("(?i)cases", sentence.text) and re.search("(?i)controls", sentence.text)
        if is_both and len(shares) == 2 and abs(shares[0] - shares[1]) >= 100 * PARTICIPATION_GAP:
            remark = "If taking part also depended on exposure, the estimate is biased."
            remedy = "Check that this is discussed."
            yield _on(sentence, "differential-participation", remark, remedy)
    if facts.saying("imput"):
        return
    for sentence in facts.saying(r"(exclu|left out|omit).*missing|missing.*(exclu|left out|omit)"):
        shares = _percentages(sentence.text)
        is_rule = re.search(
            r"(?i)more than|over|at least|[<>≥]|leaving|remain|included", sentence.text
        )
        if len(shares) == 1 and 100 * MANY_MISSING < shares[0] < 60 and not is_rule:
            remark = "So many missing values can bias the estimate."
            yield _on(sentence, "many-missing", remark, "Check that those left out are described.")


def of_text(facts: Facts, design: StudyDesign) -> Iterator[Note]:
    if design.draws_controls:
        yield from _matching(facts)
    yield from _risks(facts, design)
    yield from _losses(facts)
    for sentence in facts.saying(_BY_P_VALUE, Part.FRONT, Part.METHODS)[:1]:
        remark = "A model that is chosen by P values has intervals that are too narrow."
        yield _on(sentence, "chosen-by-p-value", remark, "Check that the choice is justified.")
    ratios = (x for x in facts.figures if x.kind == "ratio" and x.is_own and x.low)
    for figure in [x for x in ratios if math.inf in x.values][:1]:
        fact = (
            f"{_at(figure.where, figure.page)}: “{figure.text}” has no upper limit, as happens "
            "when a cell of a table is empty. The data do not show how large that ratio is."
        )
        yield advice_note("separation", fact, "Check that only its lower limit is interpreted.")


def of_reading(facts: Facts) -> Iterator[Note]:
    """What could not be read, and so was not checked."""
    if unread := facts.unread_tables:
        fact = f"No rows of numbers were read as {', '.join(unread)}, so none was checked."
        yield advice_note("table-not-read", fact, "It may be an image, or hold words alone.")
