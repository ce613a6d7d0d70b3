"""A journal's spelling, and its way with numerals that were put in words before the report was.

Whatever the authors wrote stays as it is: their text, and each word of their labels.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ccmodel.common import style
from ccmodel.common.quantities import Number, Quantity
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.recoding import quantile_names
from ccmodel.model.fitted import Fitted
from ccmodel.report_input.gather import ReportInput
from ccmodel.reporting.document import Document, ReferenceList, Run

# The British words of our own prose.
_SPELLINGS = (
    (r"(?<=[Aa]naly)s(?=ed?\b|ing\b)", "z"),
    (r"(?:(?<=enali)|(?<=tandardi)|(?<=enerali)|(?<=ummari)|(?<=andomi))s(?=e|a|ing)", "z"),
    (r"(?<=\bcent)red\b", "ered"),
    (r"(?<=\bcent)re(?=s?\b)", "er"),
    (r"(?:(?<=\bmode)|(?<=\blabe))ll(?=ed|ing)", "l"),
    (r"(?<=\benro)l(?=ment)", "ll"),
)
_TOKEN = re.compile(r"per cent\b|\w+(?:[.,]\w+)*")
_NUMERAL = re.compile(r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.(\d+))?")


def restyled(document: Document, inputs: ReportInput, own: Iterable[object]) -> Document:
    """`own` are the blocks and the texts to leave as they are."""
    now = style.current()
    if replace(now, decimals=style.PLAIN.decimals) == style.PLAIN:
        return document
    theirs = {token for text in _authors_words(inputs) for token in _TOKEN.findall(text)}
    kept = {id(thing) for thing in own}

    def token(found: re.Match[str]) -> str:
        word = found[0]
        if word in theirs:
            return word
        if number := _NUMERAL.fullmatch(word):
            value, places = float(word.replace(",", "")), len(number[1] or "")
            return word if word.isdigit() else str(Number(value, places, grouped="," in word))
        if word == "P":
            return now.p
        for pattern, letters in _SPELLINGS if now.american else ():
            word = re.sub(pattern, letters, word)
        return word.replace(" ", "") if now.american else word

    def visit(thing: Any) -> Any:
        is_code = isinstance(thing, Run) and thing.style == "code"
        if id(thing) in kept or is_code or isinstance(thing, Quantity | ReferenceList):
            return thing
        if isinstance(thing, str):
            return _TOKEN.sub(token, thing)
        if isinstance(thing, tuple):
            return tuple(map(visit, thing))
        if is_dataclass(thing) and not isinstance(thing, type):
            names = (f.name for f in fields(thing) if f.name not in ("id", "target", "style"))
            return replace(thing, **{name: visit(getattr(thing, name)) for name in names})
        return thing

    found: Document = visit(document)
    return found


def _authors_words(inputs: ReportInput) -> Iterator[str]:
    yield from inputs.models
    others = [each.origin for each in inputs.additions if isinstance(each.origin, Fitted)]
    fits = [*inputs.models.values(), *others]
    names = {name for fit in fits for name in fit.columns}
    names.update(name for each in inputs.additions for name in each.description.columns)
    for study in dict.fromkeys((inputs.study, *(fit.study for fit in fits))):
        yield from (study.title, *study.matching, *study.dataset.names)
        yield from (each.reason for each in study.exclusions if not each.is_subset)
        yield from (step.label for step in study.recruitment if step.source == "recruitment")
        for name, label in study.labels.items():
            ours = quantile_names(study.derived[name].cuts) if name in study.derived else {}
            yield from (label.label, label.unit, *(set(label.levels.values()) - {*ours.values()}))
        for name in filter(study.dataset.find, names):
            values, made = study.dataset.values(name), study.derived.get(name)
            if isinstance(values, Categories):
                yield from set(values.levels) - {*dict(made.ranges if made else ()).values()}
    for addition in inputs.additions:
        yield from addition.description.quoted
