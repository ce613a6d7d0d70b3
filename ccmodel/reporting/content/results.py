"""The results of a report, and the appendix that goes with them."""

from __future__ import annotations

import math
from dataclasses import replace

from ccmodel.analyses.screen.ranking import Screened
from ccmodel.common.tables import Table
from ccmodel.common.wording import bracketed, capital
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.report_input.gather import Addition, Models, ReportInput
from ccmodel.reporting.content import appendix, captions, estimates, findings, flow, modification
from ccmodel.reporting.content.forest import forest
from ccmodel.reporting.content.methods import compared_model
from ccmodel.reporting.content.notes import notes
from ccmodel.reporting.content.numbering import Display, Numbering, Piece, citing, prose
from ccmodel.reporting.content.provenance import provenance
from ccmodel.reporting.document import Block, ItemList, Section, TableBlock
from ccmodel.text import cautions, characteristics, naming, people, sets
from ccmodel.text.curve import curve
from ccmodel.text.modification import tests_table


def sections(*parts: tuple[str, str, list[Block]]) -> list[Block]:
    """A section for each id and title that has something under it."""
    return [Section(name, title, tuple(blocks)) for name, title, blocks in parts if blocks]


class Results:
    """Ask for the parts in their order in the report, as that numbers the tables and figures."""

    def __init__(self, inputs: ReportInput, numbering: Numbering) -> None:
        self._inputs, self._numbering = inputs, numbering
        self._appendix: list[Block] = []

    def body(self, *, by_exposure: bool) -> list[Block]:
        inputs = self._inputs
        further = [a for a in inputs.additions if a.results_part == f"{a.name}-results"]
        return sections(
            ("participant-flow", "Participant flow", self._participants()),
            ("descriptive-data", "Descriptive data", self._descriptive(by_exposure)),
            ("main-results", "Main results", self._main()),
            ("effect-modification", "Effect modification", self._modification()),
            *(
                (a.results_part, a.description.title, self.of_addition(a, always=True))
                for a in further
            ),
        )

    def appendix(self, *, for_readers: bool) -> list[Block]:
        remarks = notes(self._inputs, for_readers=for_readers)
        return sections(
            ("further-tables", "Further tables", self._appendix),
            ("notes", "Analysis notes", [ItemList(tuple(remarks))] if remarks else []),
            ("provenance", "Provenance", [provenance(self._inputs)]),
        )

    def of_addition(self, addition: Addition, *, always: bool = False) -> list[Block]:
        description, name = addition.description, addition.name
        words = self._inputs.first.words if self._inputs.models else None
        words = addition.origin.words if isinstance(addition.origin, Fitted) else words
        if isinstance(addition.origin, Screened):
            request = addition.origin.request
            words = request.design.words[request.estimator.measure]
        ratio = {"RR": "risk ratio"} | ({words.abbreviation: words.ratio} if words else {})
        doubts = list(
            dict.fromkeys(cautions.general_caution(n) for n in addition.notes if n.serious)
        )
        if isinstance(addition.origin, Fitted):
            doubts = cautions.cautions(addition.origin, addition.notes)
        remarks = [*filter(None, [addition.whose]), *doubts]
        shown: list[Display] = [
            self._numbering.table(
                name, captions.with_remarks(captions.with_key(table, ratio), remarks)
            )
            for table in description.tables
        ]
        shown += [
            self._numbering.figure(f"{name}-figure", captions.with_remarks(c, remarks))
            for c in description.charts
        ]
        text = description.results or (description.methods if always and not shown else "")
        details = citing("Details are in {}.", *shown)
        return [*prose(addition.whose, text, *doubts, details), *shown]

    def _later(self, name: str, table: Table | None) -> TableBlock | None:
        if table is None:
            return None
        block = self._numbering.table(name, table, appendix=True)
        self._appendix.append(block)
        return block

    def _participants(self) -> list[Block]:
        figure = self._numbering.figure("flow", flow.chart(self._inputs))
        others = [
            f"{capital(naming.model_in_prose(name))} had "
            f"{estimates.analysed(fit)}{flow.other_criteria(fit, self._inputs.first)}."
            for name, fit in self._inputs.models.items()
            if not people.same_people(fit, self._inputs.first)
        ]
        whose = naming.model_in_prose(next(iter(self._inputs.models))) if others else ""
        lead = citing(f"{{}} shows the flow of {flow.person(self._inputs)}s.", figure)
        return [*prose(lead, *flow.in_words(self._inputs, whose), *others), figure]

    def _descriptive(self, by_exposure: bool) -> list[Block]:
        inputs, numbering = self._inputs, self._numbering
        if not inputs.models:
            return []
        fit, words = inputs.first, inputs.first.words
        own = [each for each in inputs.additions if each.results_part == "descriptive-data"]
        description = [block for each in own for block in self.of_addition(each)]
        if fit.periods and fit.counted is not Counted.DAYS:
            return description
        main = numbering.table(
            "characteristics",
            characteristics.characteristics(inputs.described, inputs.matching),
        )
        shown = [main]
        sentences: list[list[Piece]] = [[main, f" describes the {words.person}s."]]
        if by_exposure and not (inputs.is_population or fit.periods):
            table = characteristics.among_controls(inputs.described, inputs.matching)
            shown.append(numbering.table("characteristics-by-exposure", table))
            sentences.append(
                [
                    shown[-1],
                    f" describes the {words.control}s by {naming.listed(fit, [fit.exposure])}.",
                ]
            )
        sentences += [
            [text] for text in (findings.follow_up(fit), findings.exposure_counts(fit)) if text
        ]
        return [*description, *prose(*sentences), *shown]

    def _main(self) -> list[Block]:
        blocks: list[Block] = []
        for models in self._inputs.groups:
            blocks += self._estimates(models)
        for addition in self._inputs.additions:
            blocks += self.of_addition(addition) if addition.results_part == "main-results" else []
        return blocks

    def _estimates(self, models: Models) -> list[Block]:
        numbering = self._numbering
        doubts = findings.warnings(models, brief=True)
        table = numbering.table("estimates", captions.with_remarks(estimates.table(models), doubts))
        curves = {name: chart for name, fit in models.items() if (chart := curve(fit)) is not None}
        figures = []
        for name, chart in curves.items():
            if not any(each.draws_curve_of(models[name]) for each in self._inputs.additions):
                chart = replace(chart, caption=f"{name}. {chart.caption}") if name else chart
                figures.append(numbering.figure("curve", captions.with_remarks(chart, doubts)))
        subgroups = [
            (n, f, m) for n, f in modification.examined(models).items() for m in f.modifications
        ]
        subgroups = subgroups if len(subgroups) <= modification.MOST_IN_RESULTS else []
        if not curves and (plot := forest(models, subgroups)) is not None:
            figures.append(numbering.figure("forest", captions.with_remarks(plot, doubts)))
        name, fit = compared_model(models), next(iter(models.values()))
        methods = self._later("methods-compared", appendix.by_method(name, models[name], fit))
        others = self._later("covariates", appendix.covariates(models, self._inputs.matching))
        informative, patterns = "", None
        if fit.model.stratified:
            informative = sets.informative_in_words(fit)
            counted = None if self._inputs.is_population else sets.sets_table(fit)
            patterns = numbering.table("matched-sets", counted) if counted else None
        return [
            *prose(
                citing("The estimates are in {}.", table, *figures),
                *findings.main(models),
                *findings.warnings(models),
                informative,
                citing("{} gives the make-up of the sets.", patterns),
                citing("{} gives the estimate by each method.", methods),
                citing("Estimates for the other terms are in {}.", others),
            ),
            table,
            *filter(None, [patterns]),
            *figures,
        ]

    def _modification(self) -> list[Block]:
        return [
            block
            for models in self._inputs.groups
            for name, fit in modification.examined(models).items()
            for block in self._subgroups(name, fit)
        ]

    def _subgroups(self, name: str, fit: Fitted) -> list[Block]:
        table = modification.table(name, fit)
        few = len(fit.modifications) <= modification.MOST_IN_RESULTS
        place = self._numbering.table if few else self._later
        doubts = findings.warnings({"": fit}, brief=True)
        block = place("modification", captions.with_remarks(table, doubts)) if table else None
        tests = tests_table(fit)
        tested = any(not math.isnan(t.test.p_value) for m in fit.modifications for t in m.tests)
        caption = bracketed(f"{tests.caption} for {naming.listed(fit, [fit.exposure])}", name)
        tests = captions.with_key(replace(tests, caption=caption), {})
        demoted = any(
            not (t.stands or t.note == "not-testable") for m in fit.modifications for t in m.tests
        )
        wanted = tested and (few or demoted or not block)
        detail = self._later("modification-tests", tests) if wanted else None
        lead: list[Piece] = [block, " gives the estimates within subgroups"] if block else []
        if detail:
            lead += [", and ", detail, " the tests"] if block else [detail, " gives the tests"]
        words = modification.in_words(name, fit)
        return [*prose(*words, [*lead, "."] if lead else ""), *([block] if block and few else [])]
