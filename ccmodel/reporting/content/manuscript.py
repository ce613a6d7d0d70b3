"""The whole report in STROBE's order, from the title to the checklist."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ccmodel.analysis.telling import naming
from ccmodel.common.results import Reference
from ccmodel.common.wording import join
from ccmodel.reporting.content import checklist, methods
from ccmodel.reporting.content.missing import missing_values
from ccmodel.reporting.content.results import Results, sections
from ccmodel.reporting.content.shelf import Shelf, prose
from ccmodel.reporting.document import Block, Document, Missing, ReferenceList, Section
from ccmodel.reporting.markup import authors_text
from ccmodel.strobe.checklist import Item
from ccmodel.strobe.coverage import Coverage, part_of
from ccmodel.strobe.material import Material
from ccmodel.strobe.prompts import prompt

_TITLES = {"follow_up": "Follow-up"}


class Manuscript:
    """A `draft` marks the text that the authors still owe, and advises in its checklist.

    With `draft=None` it is one if there is some text. With False, its notes are for readers.
    """

    def __init__(
        self, material: Material, coverage: Mapping[Item, Coverage], *, draft: bool | None
    ) -> None:
        self._final, draft = draft is False, bool(material.text) if draft is None else draft
        self._material, self._coverage, self._draft = material, coverage, draft
        self._wanted = {topic for each in coverage.values() for topic in each.wanted if draft}
        self._methods, self._results = methods.Methods(material), Results(material, Shelf())

    def document(self, *, by_exposure: bool, paper: str) -> Document:
        material = self._material
        text = sections(
            ("abstract", "Abstract", self._text("abstract")),
            ("introduction", "Introduction", self._topics("background", "objectives")),
            ("methods", "Methods", self._method_sections()),
            (
                "results",
                "Results",
                [
                    *self._results.body(by_exposure=by_exposure),
                    *sections(("further-results", "Further results", self._text("results"))),
                ],
            ),
            (
                "discussion",
                "Discussion",
                self._topics("key_results", "limitations", "interpretation", "generalisability"),
            ),
            ("funding", "Funding", self._text("funding")),
        )
        cited = [*self._methods.cited, *(r for a in material.additions for r in a.told.references)]
        parts = (
            Section("title", "", tuple(self._text("authors"))),
            *(each for each in text if isinstance(each, Section)),
            Section("references", "References", (_references(cited),)),
            Section(
                "appendix",
                "Appendix",
                tuple(self._results.appendix(for_readers=self._final)),
                new_page=bool(material.text),
            ),
        )
        title, subtitle = _title(material)
        document = Document(title, parts, subtitle, paper)
        table = checklist.table(self._coverage, material.design, document, advice=self._draft)
        last = Section("strobe", "STROBE checklist", (table,), new_page=True)
        return replace(document, sections=(*parts, last))

    def _text(self, topic: str) -> list[Block]:
        if topic in self._material.text:
            return list(authors_text(self._material.text[topic]))
        return [Missing(prompt(topic, self._material.design))] if topic in self._wanted else []

    def _topics(self, *topics: str) -> list[Block]:
        titles = (_TITLES.get(topic, topic.replace("_", " ").capitalize()) for topic in topics)
        return sections(*zip(map(part_of, topics), titles, map(self._text, topics), strict=True))

    def _added(self, part: str) -> list[Block]:
        blocks: list[Block] = []
        for each in self._material.additions:
            if each.methods_part == part:
                blocks += prose(each.told.methods) if not each.is_design else []
                blocks += self._results.of_addition(each) if each.results_part == part else []
        return blocks

    def _method_sections(self) -> list[Block]:
        design = [
            *self._text("design"),
            *prose(*methods.design(self._material)),
            *self._added("design"),
        ]
        if "design" not in self._material.text:
            design.sort(key=lambda block: isinstance(block, Missing))
        topics = (
            "setting",
            "participants",
            "matching",
            "follow_up",
            "variables",
            "measurement",
            "bias",
        )
        return [
            Section("design", "Study design", tuple(design)),
            *self._topics(*topics),
            *sections(
                (
                    "study-size",
                    "Study size",
                    [*self._text("study_size"), *self._added("study-size")],
                )
            ),
            *self._topics("quantitative_variables"),
            Section("statistical-methods", "Statistical methods", tuple(self._statistics())),
        ]

    def _statistics(self) -> list[Block]:
        written = self._methods
        return [
            *prose(*written.estimation()),
            *self._text("confounders"),
            *prose(*written.modification()),
            *self._added("statistical-methods"),
            *self._text("statistical_methods"),
            *self._text("sensitivity"),
            *prose(*missing_values(self._material), *written.software()),
        ]


def _references(cited: Iterable[Reference]) -> ReferenceList:
    entries = {source.short: source.full for source in cited}
    return ReferenceList(tuple(sorted(entries.values(), key=str.casefold)))


def _title(material: Material) -> tuple[str, str]:
    """The title, and a subtitle that names the design where the title does not."""
    design = methods.design_name(material)
    title = next((study.title for study in material.studies if study.title.strip()), "")
    if title:
        named = material.design.name.replace("-", " ") in re.sub(r"\W+", " ", title.casefold())
        return title, "" if named else f"A {design}"
    if material.survey:
        return f"Prevalence of {naming.in_sentence(material.survey.outcome)}: a {design}", ""
    fits = [next(iter(models.values())) for models in material.groups]
    first, *others = dict.fromkeys(naming.listed(fit, [fit.exposure]) for fit in fits)
    outcomes = [text for text in dict.fromkeys(map(naming.outcome, fits)) if text != "the outcome"]
    return (
        f"{join([naming.as_subject(first), *others, *outcomes])}: a {design}",
        "",
    )
