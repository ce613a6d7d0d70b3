"""The whole report in STROBE's order, from the title to the checklist."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ccmodel.common.results import Reference
from ccmodel.common.wording import as_subject, in_sentence, join
from ccmodel.report_input.gather import ReportInput
from ccmodel.reporting.content import checklist, methods
from ccmodel.reporting.content.choice import arranged
from ccmodel.reporting.content.house import restyled
from ccmodel.reporting.content.missing import missing_values
from ccmodel.reporting.content.numbering import Numbering, prose
from ccmodel.reporting.content.results import Results, section
from ccmodel.reporting.document import Block, Document, Missing, ReferenceList, Section
from ccmodel.reporting.markup import authors_text
from ccmodel.strobe.checklist import CREDIT, Item
from ccmodel.strobe.coverage import Coverage, part_of
from ccmodel.strobe.prompts import prompt
from ccmodel.text import naming
from ccmodel.text.definitions import definitions

_TITLES = {"follow_up": "Follow-up"}
_DISCUSSION = ("key_results", "limitations", "interpretation", "generalisability")


class Manuscript:
    """A `draft` marks the text that the authors still owe, and advises in its checklist.

    With `draft=None` it is one if there is some text. With False, its notes are for readers.
    """

    def __init__(
        self,
        inputs: ReportInput,
        coverage: Mapping[Item, Coverage],
        *,
        draft: bool | None,
        chosen: Mapping[str, str] | None = None,
    ) -> None:
        self._final, draft = draft is False, bool(inputs.text) if draft is None else draft
        self._inputs, self._coverage, self._draft = inputs, coverage, draft
        self._wanted = {topic for each in coverage.values() for topic in each.wanted if draft}
        self._methods, self._chosen = methods.Methods(inputs, chosen), chosen
        self._results = Results(inputs, Numbering(chosen))
        self._authors: list[object] = [CREDIT]

    def document(self, *, by_exposure: bool, paper: str) -> Document:
        inputs = self._inputs
        text = (
            *section("abstract", "Abstract", *self._text("abstract")),
            *section("introduction", "Introduction", *self._topics("background", "objectives")),
            *section("methods", "Methods", *self._method_sections()),
            *section(
                "results",
                "Results",
                *self._results.body(by_exposure=by_exposure),
                *section(
                    "further-results", "Further results", *self._text("results"), *self._extras()
                ),
            ),
            *section("discussion", "Discussion", *self._topics(*_DISCUSSION)),
            *section("funding", "Funding", *self._text("funding")),
        )
        cited = [
            *self._methods.cited,
            *(r for a in inputs.additions for r in a.description.references),
        ]
        appendix = self._results.appendix(for_readers=self._final)
        parts: tuple[Section, ...] = (
            Section("title", "", tuple(self._text("authors"))),
            *text,
            Section("references", "References", (_references(cited),)),
            Section("appendix", "Appendix", appendix, new_page=bool(inputs.text)),
        )
        if self._chosen is not None:
            parts = arranged(parts, list(self._chosen))
        title, subtitle = _title(inputs)
        document = Document(title, parts, subtitle, paper)
        table = checklist.table(self._coverage, inputs.design, document, advice=self._draft)
        last = Section("strobe", "STROBE checklist", (table,), new_page=True)
        own = (b for b in document.walk() if isinstance(b, Section) and b.id == "provenance")
        return restyled(replace(document, sections=(*parts, last)), inputs, [*self._authors, *own])

    def _extras(self) -> list[Block]:
        self._authors += (blocks := self._results.extras())
        return blocks

    def _text(self, topic: str) -> list[Block]:
        if topic in self._inputs.text:
            self._authors += (blocks := authors_text(self._inputs.text[topic]))
            return list(blocks)
        return [Missing(f"{prompt(topic, self._inputs.design)}.")] if topic in self._wanted else []

    def _topics(self, *topics: str) -> Iterator[Section]:
        for topic in topics:
            title = _TITLES.get(topic, topic.replace("_", " ").capitalize())
            yield from section(part_of(topic), title, *self._text(topic))

    def _added(self, part: str) -> list[Block]:
        blocks: list[Block] = []
        said = {text for fit in self._inputs.models.values() for text in definitions(fit)}
        for each in sorted(self._inputs.additions, key=lambda each: not each.is_first_table):
            if each.methods_part == part:
                blocks += [] if each.is_design else prose(each.description.methods_after(said))
                said.update((*each.description.definitions, each.description.methods))
                blocks += self._results.of_addition(each) if each.results_part == part else []
        return blocks

    def _method_sections(self) -> list[Block]:
        design = [
            *self._text("design"),
            *prose(*methods.design(self._inputs)),
            *self._added("design"),
        ]
        if "design" not in self._inputs.text:
            design.sort(key=lambda block: isinstance(block, Missing))
        return [
            Section("design", "Study design", tuple(design)),
            *self._topics("setting", "participants", "matching", "follow_up"),
            *self._topics("variables", "measurement", "bias"),
            *section(
                "study-size", "Study size", *self._text("study_size"), *self._added("study-size")
            ),
            *self._topics("quantitative_variables"),
            Section("statistical-methods", "Statistical methods", tuple(self._statistics())),
        ]

    def _statistics(self) -> list[Block]:
        written, lead = self._methods, self._inputs.factors
        return [
            *prose(*written.variables()),
            *([] if lead else prose(*written.estimation())),
            *self._text("confounders"),
            *prose(*written.modification()),
            *self._added("statistical-methods"),
            *(prose(*written.estimation()) if lead else []),
            *self._text("statistical_methods"),
            *self._text("sensitivity"),
            *prose(*missing_values(self._inputs), *written.software()),
        ]


def _references(cited: Iterable[Reference]) -> ReferenceList:
    entries = {source.short: source.full for source in cited}
    return ReferenceList(tuple(sorted(entries.values(), key=str.casefold)))


def _title(inputs: ReportInput) -> tuple[str, str]:
    """The title, and a subtitle that names the design where the title does not."""
    design = methods.design_name(inputs)
    title = next((study.title for study in inputs.studies if study.title.strip()), "")
    if title:
        named = inputs.design.name.replace("-", " ") in re.sub(r"\W+", " ", title.casefold())
        return title, "" if named else f"A {design}"
    if inputs.survey:
        return f"Prevalence of {in_sentence(inputs.survey.outcome)}: a {design}", ""
    if inputs.factors:
        outcome = naming.outcome_name(inputs.first)
        subject = f"for {outcome}: a" if outcome else "in a"
        return f"Risk factors {subject} {design}", ""
    fits = [next(iter(models.values())) for models in inputs.groups]
    first, *others = dict.fromkeys(naming.exposure(fit) for fit in fits)
    outcomes = filter(None, dict.fromkeys(map(naming.outcome_name, fits)))
    return f"{join([as_subject(first), *others, *outcomes])}: a {design}", ""
