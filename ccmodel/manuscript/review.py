"""From a manuscript's file to all that its review says."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ccmodel.common.notes import Note, advice_note
from ccmodel.data.study_design import CASE_CONTROL, StudyDesign
from ccmodel.manuscript import findings, items
from ccmodel.manuscript.checks import against, crude, echoes, intervals, shares, sums
from ccmodel.manuscript.facts import Facts
from ccmodel.manuscript.figure import Figure
from ccmodel.manuscript.paper import Paper, Sentence
from ccmodel.manuscript.reading.reader import read
from ccmodel.strobe.checklist import Item


@dataclass(frozen=True, eq=False)
class Reviewed:
    path: Path
    paper: Paper
    design: StudyDesign
    figures: list[Figure]
    passages: Mapping[Item, Sentence | None]
    findings: tuple[Note, ...]


def checked(paper: Paper) -> Facts:
    """In an order in which each check can use what the earlier ones have shown."""
    facts = Facts.of(paper)
    intervals.containment(facts)
    crude.check(facts)
    shares.check(facts)
    sums.check(facts)
    intervals.agreement(facts)
    echoes.check(facts)
    return facts


def review(path: Path, design: StudyDesign | None, analysis: Sequence[Figure] | None) -> Reviewed:
    facts = checked(read(path))
    if analysis is not None:
        against.check(facts, analysis)
    notes = [*findings.of_figures(facts.figures), *findings.of_reading(facts)]
    if not (design or facts.design):
        fact = "No design was found in its words, so the checklist is that of a case-control study."
        notes.append(advice_note("design-assumed", fact, "If it is another, give `design`."))
    design = design or facts.design or CASE_CONTROL
    notes += findings.of_text(facts, design)
    passages = items.locate(facts.paper, design)
    return Reviewed(
        path.resolve(), facts.paper, design, facts.figures, passages, tuple(dict.fromkeys(notes))
    )
