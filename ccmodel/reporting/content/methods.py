"""The design and the statistical methods, written from what was really done."""

from __future__ import annotations

import math
import platform
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ccmodel.common import citations, quantities
from ccmodel.common.quantities import Number
from ccmodel.common.results import Reference
from ccmodel.common.version import __version__
from ccmodel.common.wording import as_subject, capital, join, plural
from ccmodel.model import tabular
from ccmodel.model.exposure import partners
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.model.matching import columns_named
from ccmodel.report_input.gather import Models, ReportInput
from ccmodel.reporting.content import estimates
from ccmodel.reporting.content.modification import breslow_day_form
from ccmodel.strobe.checklist import STROBE
from ccmodel.text import forms, naming, people, phrases
from ccmodel.text.definitions import definitions
from ccmodel.text.estimation import intervals
from ccmodel.text.method_names import method_of
from ccmodel.text.scale import scale_of

_MOST_LEVELS_NAMED, _MOST_STRATIFIERS = 8, 3


def design_name(inputs: ReportInput) -> str:
    """`matched case-control study`."""
    if inputs.study.draw and inputs.study.draw.from_risk_sets:
        return "nested case-control study"
    matched = inputs.is_matched and inputs.design.can_be_matched
    return f"{'matched ' if matched else ''}{inputs.design.title}"


def design(inputs: ReportInput) -> list[str]:
    if not inputs.models:
        return [f"This was a {design_name(inputs)}."]
    fit, fits = inputs.first, inputs.models.values()
    exposures = join(dict.fromkeys(naming.exposure(each) for each in fits))
    if inputs.factors:
        exposures = plural(len(inputs.factors.factors), "possible risk factor")
    outcomes = join(dict.fromkeys(map(naming.outcome, fits)))
    named = any(map(naming.outcome_name, fits))
    about = f"{exposures} in relation to {outcomes}" if named else exposures
    sentences = [f"This was a {design_name(inputs)} of {about}."]
    sentences += dict.fromkeys(
        f"{capital(each.words.case)}s were those with {_column(each)} recorded as "
        f"{naming.case_coding(each)}."
        for each in fits
        if naming.case_value(each) and not naming.is_nameless(naming.case_value(each))
    )
    designs = [each for each in inputs.additions if each.is_design]
    if inputs.matching and not any("6b" in each.description.items for each in designs):
        who = (
            "Participants were matched"
            if inputs.is_population
            else f"{capital(fit.words.control)}s were matched to {fit.words.case}s"
        )
        sentences.append(f"{who} on {naming.listed(fit, inputs.matching)}.")
    is_alike = len(designs) > len({each.description.methods for each in designs}) == 1
    sentences += dict.fromkeys(
        _of("" if is_alike else x.models, x.description.methods) for x in designs
    )
    if fit.periods:
        return sentences
    if matched := [name for name, x in inputs.models.items() if naming.individually_matched(x)]:
        sets = inputs.models[matched[0]]
        is_shared = all(people.same_people(each, sets) for each in fits)
        sentences.append(
            _of("" if is_shared else naming.model_in_prose(matched[0]), _make_up(sets))
        )
    elif inputs.is_matched and not inputs.is_population:
        ratio = Number(fit.model.sample.controls / fit.model.sample.cases, 1)
        sentences.append(
            f"The analysis had {ratio} {fit.words.control}s for each {fit.words.case}."
        )
    return sentences


def _of(models: str, text: str) -> str:
    return f"In {models}, {text[0].lower()}{text[1:]}" if models else text


def _column(fit: Fitted) -> str:
    """The outcome, without any value that tells it from another model's."""
    named = naming.outcome_column(fit) if naming.outcome_name(fit) else "the outcome"
    return fit.study.outcome_column or named


def _make_up(fit: Fitted) -> str:
    """`The analysis had 63 matched sets, each of 1 case and 4 controls.`"""
    sample, words, groups = fit.model.sample, fit.words, fit.model.exposure_groups
    members = {words.case: sample.y, words.control: sample.y == 0}
    if fit.design.follows_people and groups is not None:
        exposed = groups.codes != fit.model.reference
        members = {"exposed participant": exposed, "unexposed participant": ~exposed}
    elif fit.measure != "odds":
        members = {words.person: np.ones(len(sample))}
    parts = []
    for word, member in members.items():
        counts = sample.by_set(member)
        low, high = int(counts.min()), int(counts.max())
        parts.append((f"{low:,} to " if low < high else "") + plural(high, word))
    each = "each " if len(counts) > 1 else ""
    return f"The analysis had {plural(len(counts), words.group)}, {each}of {join(parts)}."


class Methods:
    """The paragraphs of the statistical methods. `cited` collects their references."""

    def __init__(self, inputs: ReportInput, chosen: Collection[str] | None) -> None:
        self._inputs, self._chosen = inputs, chosen
        self._fits = list(inputs.models.values())
        self.cited: list[Reference] = []

    def _cite(self, *sources: Reference) -> str:
        """A source is cited where it first applies."""
        new = [source for source in sources if source not in self.cited]
        self.cited += new
        return f" ({'; '.join(map(str, new))})" if new else ""

    def variables(self) -> list[str]:
        """Who was analysed, and how variables were made."""
        sentences = []
        for name, fit in self._inputs.models.items():
            if whom := fit.study.subset:
                shared = all(each.study.subset == whom for each in self._fits)
                subject = "The analysis" if shared else capital(naming.model_in_prose(name))
                sentences.append(f"{subject} was restricted to {whom}.")
        for fit in self._fits:
            sentences += definitions(fit)
        return list(dict.fromkeys(sentences))

    def estimation(self) -> list[str]:
        if self._inputs.factors:
            return _quantities(self._fits)
        ways: dict[str, list[str]] = {}
        for name, fit in self._inputs.models.items():
            ways.setdefault(self._way(fit), []).append(name)
        sentences: list[str] = []
        for names in ways.values():
            fit = self._inputs.models[names[0]]
            way = self._way(fit, self._cite(*_sources(fit)), first=not sentences)
            which = join(map(naming.model_in_prose, names))
            sentences.append(f"In {which}, {way}" if len(ways) > 1 else capital(way))
        if any(scale_of(fit).is_effectiveness for fit in self._fits):
            sentences.append(
                "Vaccine effectiveness (VE) was computed as 1 minus the odds ratio, in per "
                f"cent{self._cite(citations.JACKSON)}."
            )
        sentences += [self._adjustment(name, fit) for name, fit in self._inputs.models.items()]
        sentences += _quantities(self._fits)
        return [*dict.fromkeys(filter(None, sentences)), *self._comparison()]

    def _way(self, fit: Fitted, sources: str = "", *, first: bool = False) -> str:
        """The method. The `first` to be described spells out its abbreviation."""
        request, model = fit.request, fit.model
        method = method_of(fit)
        text = (
            f"{fit.words.ratio}s and their {quantities.level(fit.confidence)} "
            f"{'confidence intervals (CIs)' if first else 'CIs'} were estimated by {method}"
            f"{sources}"
        )
        text += f", within {naming.strata_words(fit)}" if model.stratified else ""
        if request.time and not request.estimator.from_tables and fit.counted is not Counted.DAYS:
            length = "each period's length" if fit.periods else "the time at risk"
            text += f", with the logarithm of {length} as an offset"
        text += "."
        shown = (*fit.effects, *fit.coefficients[fit.has_intercept :])
        if kinds := intervals(fit, "adjusted", shown):
            text += f" We report {kinds}; all tests were two-sided."
        if request.cluster:
            text += (
                " Standard errors allowed for clustering by "
                f"{naming.listed(fit, [request.cluster])}."
            )
            if (sandwich := model.solution.sandwich) is not None and sandwich.joins_sets:
                text += (
                    " The clusters cut across the sets, so any two sets that shared a cluster were "
                    "taken to be correlated."
                )
        elif fit.design.is_survey:
            text += " The participants were treated as a simple random sample."
        grouped = request.weights or fit.response.others is not None
        if grouped and not fit.design.within_people:
            text += (
                " The data were grouped, and each record counted for all the "
                f"{fit.words.person}s in it."
            )
        if request.formula.offsets and fit.measure == "odds":
            text += " The model included an offset."
        if self._inputs.is_matched and not model.stratified:
            ignored = forms.matching_ignored(fit, self._inputs.matching)
            if ignored or not self._inputs.matching:
                named = "" if request.ignored_strata else naming.listed(fit, ignored)
                on = f" on {named}" if named else ""
                text += f" The analysis did not allow for the matching{on}."
            elif all(columns_named(request.study, name) for name in self._inputs.matching):
                text += " The matching was allowed for by adjustment."
            else:
                text += " The analysis was not conditional on the matching."
        return text

    def _adjustment(self, name: str, fit: Fitted) -> str:
        model, subject = fit.model, "The analysis" if fit.from_tables else "The model"
        subject = capital(naming.model_in_prose(name)) if name else subject
        names = naming.adjustment_set(fit)
        text = f"{subject} had no covariates." if name else ""
        if len(self._inputs.groups) > 1:
            subject += f", of {naming.exposure(fit)},"
            text = f"{subject} had no covariates."
        if names:
            verb = "stratified by" if model.estimator.from_tables else "adjusted for"
            text = f"{subject} was {verb} {self._covariates(name, fit)}."
        products = [
            " and ".join(naming.listed(fit, [v]) for v in term)
            for term in model.design.terms
            if len(term) > 1
        ]
        if products := list(dict.fromkeys(products)):
            text += f" It included the product of {', and of '.join(products)}."
        if held := [v for v in partners(model.design, model.exposure) if v.groups is None]:
            text += (
                " Estimates are given at the median of "
                f"{naming.listed(fit, (v.name for v in held))}."
            )
        for code, cause in (
            (
                "constant-within-sets",
                f"did not vary within {naming.strata_words(fit)}, and so needed no adjustment",
            ),
            ("constant", "did not vary, and so dropped out of the model"),
            ("collinear", "added nothing to the other variables, and so dropped out of the model"),
        ):
            left = {v.name for v in model.covariates} - set(naming.adjusted_for(fit))
            if dropped := [n.column for n in fit.notes if n.code == code and n.column in left]:
                text += f" {as_subject(naming.listed(fit, filter(None, dropped)))} {cause}."
        return text.strip()

    def _covariates(self, name: str, fit: Fitted) -> str:
        """A long list that holds the model's before it is given as an addition to that."""
        names, order = naming.adjustment_set(fit), list(self._inputs.models)
        if position := order.index(name):
            before = naming.adjustment_set(self._fits[position - 1])
            if len(before) > 2 and set(before) <= set(names):
                more = naming.listed(fit, (each for each in names if each not in before))
                earlier = naming.model_in_prose(order[position - 1])
                return f"the variables of {earlier}{f', and for {more}' if more else ''}"
        return naming.listed(fit, names)

    def _comparison(self) -> list[str]:
        sentences = []
        if any(map(estimates.is_adjusted, self._fits)):
            person = self._fits[0].words.person
            sentences.append(
                "Each adjusted estimate is compared with an unadjusted one from the same "
                f"{person}s."
            )
        compared = (models[compared_model(models)] for models in self._inputs.groups)
        shown = self._chosen is None or "methods-compared" in self._chosen
        if shown and any("mantel-haenszel" in listed_methods(fit) for fit in compared):
            source = self._cite(citations.MANTEL_HAENSZEL)
            sentences.append(f"Mantel-Haenszel estimates{source} are also given, for comparison.")
        return sentences

    def modification(self) -> list[str]:
        every = [(fit, each) for fit in self._fits for each in fit.modifications]
        if not every:
            return []
        names = list(dict.fromkeys(naming.listed(fit, [each.modifier.name]) for fit, each in every))
        which = (
            join(names)
            if len(names) <= _MOST_LEVELS_NAMED
            else f"each of {len(names)} categorical variables"
        )
        made = [t for _, each in every for t in each.tests if not math.isnan(t.test.p_value)]
        kinds = {each.test.method for each in made}
        text = f"Effect modification by {which} was examined on the multiplicative scale"
        if tests := join(
            (f"a {words}" for kind, words in phrases.TESTS.items() if kind in kinds), "or"
        ):
            text += (
                f", by {tests} test of the product of {'that' if len(names) == 1 else 'each'} "
                "variable with the exposure"
            )
        sentences = [f"{text}."]
        if form := breslow_day_form(self._fits):
            sources = (
                citations.BRESLOW_AND_DAY,
                *([citations.TARONE] if "breslow-day-tarone" in kinds else []),
            )
            sentences.append(
                f"The Breslow-Day test was also applied, {form}{self._cite(*sources)}."
            )
        if "wald-stratified" in kinds:
            sentences.append(
                "The unadjusted ratios of the subgroups were also compared by a Wald test."
            )
        if len(names) > 1:
            sentences.append("No allowance was made for multiple testing.")
        return sentences

    def software(self) -> list[str]:
        return [
            f"Analyses used ccmodel {__version__} in Python {platform.python_version()}.",
            f"The report is arranged by the STROBE statement{self._cite(STROBE)}.",
        ]


def compared_model(models: Models) -> str:
    """The name of the model whose estimates the appendix gives by each method: the last, if few
    enough of its covariates are categorical for tables to hold them.
    """
    usable = [
        n for n, fit in models.items() if len(tabular.stratifiers(fit.model)) <= _MOST_STRATIFIERS
    ]
    return next((n for n in reversed(usable) if listed_methods(models[n])), next(iter(models)))


def listed_methods(fit: Fitted) -> list[str]:
    """The estimates that the appendix compares; none where the main table has them all.

    With nothing to stratify on, the Mantel-Haenszel estimate is just the crude one.
    """
    model = fit.model
    pooled = "mantel-haenszel" in fit.estimates and fit.method != "mantel-haenszel"
    pooled = pooled and (model.stratified or bool(tabular.stratifiers(model)))
    pooled = pooled and not model.partners
    pooled = pooled and any(e.interval for e in fit.estimates["mantel-haenszel"].effects)
    skipped = {
        "mantel-haenszel": not pooled,
        "crude": fit.design.within_people or fit.estimates["crude"].is_withheld,
    }
    skipped["matched"] = not naming.adjusted_for(fit)
    names = [name for name in fit.estimates if not skipped.get(name)]
    return names if pooled or len(names) > 2 else []


def _sources(fit: Fitted) -> Iterable[Reference]:
    own = {
        "poisson": [citations.ZOU if fit.measure == "risk" else citations.BRESLOW_AND_DAY_II],
        "mantel-haenszel": [
            citations.MANTEL_HAENSZEL,
            citations.ROBINS if fit.measure == "odds" else citations.GREENLAND_ROBINS,
        ],
        "firth": [citations.FIRTH],
        "log-binomial": [citations.WACHOLDER],
    }
    return own.get(fit.method, [] if fit.design.has_risks else [citations.BRESLOW_AND_DAY])


def _quantities(fits: Sequence[Fitted]) -> list[str]:
    by_form: dict[str, dict[str, None]] = {}
    for fit in fits:
        for name, form in forms.of_numbers(fit).items():
            by_form.setdefault(form, {})[naming.listed(fit, [name])] = None
    sentences = []
    for form, names in by_form.items():
        verb = "was entered as" if len(names) == 1 else "were each entered as"
        shared = any(
            name in others for others in by_form.values() if others is not names for name in names
        )
        subject = f"In some models, {join(names)}" if shared else as_subject(join(names))
        if not any(fit.request.has_exposure for fit in fits):
            subject = f"Among the covariates, {join(names)}"
        sentences.append(f"{subject} {verb} {form}.")
    for fit in fits:
        for name, levels in forms.banded(fit).items():
            variable, made = fit.model.design.variables.get(name), fit.study.derived.get(name)
            is_defined = (made and made.grouped) or (variable and variable.has_named_bands)
            said = is_defined or name.startswith("ntile(")
            answers = all(naming.answer(level) is not None for level in levels)
            if len(levels) <= _MOST_LEVELS_NAMED and not (said or answers):
                unit = naming.label(fit, name).unit if all(map(naming.is_number, levels)) else ""
                listed = f"{join(levels)} {unit}".strip()
                sentences.append(f"The categories of {naming.listed(fit, [name])} were {listed}.")
    return sentences
