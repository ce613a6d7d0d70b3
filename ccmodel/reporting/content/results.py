"""The results of a report, and the appendix that goes with them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from ccmodel.analyses.factors import words as factor_words
from ccmodel.analyses.factors.numbers import Factors
from ccmodel.analyses.screen.ranking import Screened
from ccmodel.common.charts import Chart, Curve
from ccmodel.common.tables import Table
from ccmodel.common.wording import bracketed, capital, in_sentence
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.report_input.gather import Addition, Models, ReportInput
from ccmodel.reporting.content import appendix, captions, estimates, findings, flow, modification
from ccmodel.reporting.content.forest import forest
from ccmodel.reporting.content.methods import compared_model
from ccmodel.reporting.content.notes import notes
from ccmodel.reporting.content.numbering import Display, Numbering, Piece, citing, kept, prose
from ccmodel.reporting.content.provenance import provenance
from ccmodel.reporting.document import Block, ItemList, Section, TableBlock
from ccmodel.text import cautions, characteristics, naming, people, sets, sizes
from ccmodel.text.curve import curve
from ccmodel.text.modification import tests_table


def section(name: str, title: str, *blocks: Block) -> list[Section]:
    """The section, if it has anything under it."""
    return [Section(name, title, blocks)] if blocks else []


def charts_of(models: Models, least: int = 2) -> list[tuple[str, Chart]]:
    """The curve of each model that has one, by its name; or else one forest plot of them all."""
    curves: list[tuple[str, Chart]] = [
        (name, replace(chart, caption=f"{name}. {chart.caption}") if name else chart)
        for name, fit in models.items()
        if (chart := curve(fit)) is not None
    ]
    subgroups = [
        (n, f, m) for n, f in modification.examined(models).items() for m in f.modifications
    ]
    subgroups = subgroups if len(subgroups) <= modification.MOST_IN_RESULTS else []
    plot = None if curves else forest(models, subgroups, least)
    return [("", plot)] if plot else curves


class Results:
    """Ask for the parts in their order in the report, as that numbers the tables and figures."""

    def __init__(self, inputs: ReportInput, numbering: Numbering) -> None:
        self._inputs, self._numbering = inputs, numbering
        self._appendix: list[Block] = []

    def body(self, *, by_exposure: bool) -> Iterator[Section]:
        yield from section("participant-flow", "Participant flow", *self._participants())
        yield from section("descriptive-data", "Descriptive data", *self._descriptive(by_exposure))
        yield from section("main-results", "Main results", *self._main())
        yield from section("effect-modification", "Effect modification", *self._modification())
        for each in self._inputs.additions:
            if each.results_part == f"{each.name}-results":
                blocks = self.of_addition(each, always=True)
                yield from section(each.results_part, each.description.title, *blocks)

    def appendix(self, *, for_readers: bool) -> tuple[Section, ...]:
        remarks = tuple(notes(self._inputs, for_readers=for_readers))
        return (
            *section("further-tables", "Further tables", *self._appendix),
            *(section("notes", "Analysis notes", ItemList(remarks)) if remarks else ()),
            *section("provenance", "Provenance", provenance(self._inputs)),
        )

    def of_addition(self, addition: Addition, *, always: bool = False) -> list[Block]:
        description, name = addition.description, addition.name
        origin = addition.origin
        fit = origin.shared if isinstance(origin, Screened | Factors) else origin
        if not isinstance(fit, Fitted):
            fit = next(iter(self._inputs.models.values()), None)
        ratio = {"RR": "risk ratio"} | ({fit.words.abbreviation: fit.words.ratio} if fit else {})
        doubts = list(
            dict.fromkeys(cautions.general_caution(n) for n in addition.notes if n.serious)
        )
        if isinstance(origin, Fitted):
            doubts = cautions.cautions(origin, addition.notes)
        remarks = [*filter(None, [addition.whose]), *doubts]
        if isinstance(origin, Factors):
            doubts = factor_words.cautions(origin)
            remarks = factor_words.cautions(origin, brief=True)
        made: list[Display | None] = [
            self._numbering.table(
                name, captions.with_remarks(captions.with_key(table, ratio), remarks)
            )
            for table in description.tables
        ]
        made += [
            self._numbering.figure(f"{name}-figure", captions.with_remarks(c, remarks))
            for c in description.charts
        ]
        shown = kept(*made)
        text = description.results or (description.methods if always and not made else "")
        lead, details = [], citing("Details are in ", shown)
        if addition.is_first_table:
            lead, details = citing("", shown, f" describes the {flow.person(self._inputs)}s."), []
        elif isinstance(origin, Factors) or not text:
            where = "The estimates are in " if text else "The results are in "
            lead, details = citing(where, shown), []
        return [*prose(lead, addition.whose, text, *doubts, details), *shown]

    def _later(self, name: str, table: Table | None) -> TableBlock | None:
        if table is None:
            return None
        block = self._numbering.table(name, table, appendix=True)
        self._appendix += kept(block)
        return block

    def _participants(self) -> list[Block]:
        figure = self._numbering.figure("flow", flow.chart(self._inputs))
        others = [
            f"{capital(naming.model_in_prose(name))} had "
            f"{sizes.analysed(fit)}{flow.other_criteria(fit, self._inputs.first)}."
            for name, fit in self._inputs.models.items()
            if not people.same_people(fit, self._inputs.first)
        ]
        whose = naming.model_in_prose(next(iter(self._inputs.models))) if others else ""
        lead = citing("", [figure], f" shows the flow of {flow.person(self._inputs)}s.")
        return [*prose(lead, *flow.in_words(self._inputs, whose), *others), *kept(figure)]

    def _descriptive(self, by_exposure: bool) -> list[Block]:
        inputs, numbering = self._inputs, self._numbering
        own = [
            a for a in inputs.additions if a.results_part == "descriptive-data" or a.is_first_table
        ]
        described = [block for each in own for block in self.of_addition(each)]
        if not inputs.models or (inputs.first.periods and inputs.first.counted is not Counted.DAYS):
            return described
        fit, words, main, more = inputs.first, inputs.first.words, None, None
        if not any(each.is_first_table for each in own) and inputs.has_traits:
            table = characteristics.characteristics(inputs.described, inputs.matching)
            main = numbering.table("characteristics", table)
        sentences: list[str | list[Piece]] = [
            citing("", [main], f" describes the {words.person}s.")
        ]
        if by_exposure and inputs.exposure_models and not (inputs.is_population or fit.periods):
            table = characteristics.among_controls(inputs.described, inputs.matching)
            more = numbering.table("characteristics-by-exposure", table)
            sentences.append(
                citing("", [more], f" describes the {words.control}s by {naming.exposure(fit)}.")
            )
        sentences += [findings.follow_up(fit), findings.exposure_counts(fit)]
        return [*described, *prose(*sentences), *kept(main, more)]

    def extras(self) -> list[Block]:
        """The authors' own tables and figures, each introduced by its caption's first sentence."""
        blocks: list[Block] = []
        for name, each in self._inputs.extras.items():
            if isinstance(each, Table):
                block: Display | None = self._numbering.table(name, each)
            else:
                block = self._numbering.figure(name, each)
            subject = re.split(r"\.(?:\s+(?=[A-Z])|$)", each.caption)[0]
            blocks += [*prose(citing(f"For {in_sentence(subject)}, see ", [block])), *kept(block)]
        return blocks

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
        figures = []
        for name, chart in charts_of(models):
            drawn = isinstance(chart, Curve) and any(
                a.draws_curve_of(models[name]) for a in self._inputs.additions
            )
            if not drawn:
                kind = "curve" if isinstance(chart, Curve) else "forest"
                figures.append(numbering.figure(kind, captions.with_remarks(chart, doubts)))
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
                citing("The estimates are in ", [table, *figures]),
                *findings.main(models),
                *findings.warnings(models),
                informative,
                citing("", [patterns], " gives the make-up of the sets."),
                citing("", [methods], " gives the estimate by each method."),
                citing("Estimates for the other terms are in ", [others]),
            ),
            *kept(table, patterns, *figures),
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
        caption = bracketed(f"{tests.caption} for {naming.exposure(fit)}", name)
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
