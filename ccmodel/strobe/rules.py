"""The rules that read an analysis. Each finding gives its evidence and a remedy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ccmodel.analyses.factors.numbers import BY_P_VALUE, Factors
from ccmodel.common import quantities, rounding
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import join, plural, quote
from ccmodel.data.flow import FlowRecord
from ccmodel.kernels.distributions import chi_squared_p
from ccmodel.model import diagnostics
from ccmodel.model.diagnostics import FEW_PER_PARAMETER
from ccmodel.model.exposure import partners
from ccmodel.model.fitted import Fitted
from ccmodel.report_input.gather import ReportInput
from ccmodel.report_input.origins import ANOTHER_MODEL, is_same
from ccmodel.strobe import claims
from ccmodel.text import cautions, forms
from ccmodel.text.notes import all_notes

# The shares of people above which losses, and gaps between two groups, are worth a finding.
MANY_MISSING, MISSING_GAP, PARTICIPATION_GAP = 0.10, 0.05, 0.10
# Mild notes of further analyses that a referee would raise.
_RAISED = (ANOTHER_MODEL, BY_P_VALUE, "imputed-elsewhere")


def findings(inputs: ReportInput) -> tuple[Note, ...]:
    """A finding that holds for some of the models only begins with their names."""
    sources = inputs.models_with(lambda fit: _of_fit(fit, inputs))
    found = [
        finding
        if len(names) == len(inputs.models)
        else replace(finding, message=f"{join(names)}: {finding.message}")
        for finding, names in sources.items()
    ]
    found += missing_values(inputs.flow) if inputs.survey else ()
    found += _of_factors(inputs.factors) if inputs.factors else ()
    found += [*_participation(inputs.flow), *claims.in_text(inputs)]
    for each in inputs.additions:
        found += [n for n in each.notes if (n.serious or n.code in _RAISED) and n not in sources]
    return tuple(dict.fromkeys(map(cautions.without_data, found)))


def _of_factors(factors: Factors) -> Iterator[Note]:
    everyone = factors.shared.nobs
    yield from missing_values(factors.joint.flow if factors.joint else factors.shared.flow)
    yield from _size(factors.joint) if factors.joint else ()
    sizes = {name: f.own.people[0] for name, f in factors.factors.items() if f.own}
    if gaps := [name for name, n in sizes.items() if everyone - n >= MANY_MISSING * everyone]:
        fact = (
            f"Missing values leave {quantities.percent(MANY_MISSING, 0)} or more of the "
            f"{everyone:,} people out of the analysis of {quote(gaps)}."
        )
        remedy = "Say why they are missing. If a question did not apply, make that a level."
        yield advice_note("many-missing", fact, remedy)


def _of_fit(fit: Fitted, inputs: ReportInput) -> list[Note]:
    found = [
        *_matching(fit, inputs.matching),
        *_pooling(fit, inputs),
        *(() if any(is_same(fit, x) for x in inputs.imputed) else missing_values(fit.flow)),
        *_size(fit),
    ]
    serious = [note for note in all_notes(fit) if note.serious]
    found = [each for each in found if each.code not in {note.code for note in serious}]
    sparse = [n for n in fit.notes if n.code == "sparse-data" and not (n.serious or n.column)]
    return [*serious, *([] if any(n.code == "sparse-data" for n in found) else sparse), *found]


def _matching(fit: Fitted, factors: tuple[str, ...]) -> Iterator[Note]:
    ignored = forms.matching_ignored(fit, factors)
    if ignored and not fit.request.ignored_strata and not fit.design.follows_people:
        fact = (
            f"The study was matched on {quote(ignored)}, but the model neither has strata nor "
            "adjusts for that. This can bias the estimate, most often towards 1."
        )
        remedy = (
            "Give the matched sets as `strata` or, after frequency matching, add the factors to "
            "the formula. If the matching changes little, show both analyses."
        )
        yield advice_note("matching-ignored", fact, remedy)
    variables = fit.model.design.variables
    sources = {s for name in fit.model.exposure.variables for s in variables[name].sources}
    if not fit.design.follows_people and (matched := [name for name in factors if name in sources]):
        fact = (
            f"The exposure `{fit.exposure}` comes from {quote(matched)}, which the study was "
            "matched on. Matching made the groups alike in it, so its estimate reflects the "
            "sampling and not its effect."
        )
        advice = "Keep it as a covariate, and choose another exposure."
        yield advice_note("matching-factor-as-risk-factor", fact, advice, column=fit.exposure)


def _pooling(fit: Fitted, inputs: ReportInput) -> Iterator[Note]:
    """A model in the same report that has the product term answers the finding."""
    alike = next(models for models in inputs.groups if any(f is fit for f in models.values()))
    crossed = {v.name for f in alike.values() for v in partners(f.model.design, f.model.exposure)}
    for each in fit.modifications:
        if each.found and (name := each.modifier.name) not in crossed:
            tests = len(fit.modifications)
            fact = (
                f"The model gives one pooled {fit.words.ratio} for `{fit.exposure}`, but it "
                f"differs by `{name}` ({quantities.p_phrase(each.main_test.test.p_value)}"
                f"{f', one of {tests} tests' if tests > 1 else ''})."
            )
            remedy = (
                "Lead with the estimate in each stratum, or add the product of the two to the "
                "formula."
            )
            yield advice_note("pooled-despite-modification", fact, remedy, column=name)


def missing_values(flow: FlowRecord) -> Iterator[Note]:
    steps = [step for step in flow.steps if step.source == "missing" and step.column]
    later = [step for step in flow.steps if step.source in ("range", "sets", "analysed")]

    def tally(group: str) -> tuple[int, int]:
        lost = sum(step.counts[group] for step in steps)
        return lost, lost + sum(step.counts[group] for step in later)

    worst = sorted(steps, key=lambda step: -step.counts["total"])[:3]
    where = join(f"{step.counts['total']:,} for `{step.column}`" for step in worst)
    yield from many_missing(*tally("total"), f" ({where})")
    if not steps or not flow.arms:
        return
    (a, m), (b, n) = map(tally, flow.arms)
    if not (m and n) or rounding.settled(abs(a / m - b / n)) < MISSING_GAP:
        return
    pooled = (a + b) / (m + n)
    p_value = chi_squared_p((a / m - b / n) ** 2 / (pooled * (1 - pooled) * (1 / m + 1 / n)), 1)
    if p_value < 0.05:
        first, second = flow.arms
        fact = (
            f"Missing values took out {a:,} of {m:,} {first} ({quantities.percent(a / m)}) but "
            f"{b:,} of {n:,} {second} ({quantities.percent(b / n)}; "
            f"{quantities.p_phrase(p_value)}). That can bias the estimate if it also depends on "
            "the other variables."
        )
        remedy = (
            "Say why, and compare the estimate with that from a model without the incomplete "
            "variables."
        )
        yield advice_note("differential-missing", fact, remedy)


def many_missing(lost: int, included: int, detail: str = "") -> Iterator[Note]:
    if lost > MANY_MISSING * included:
        fact = (
            f"Missing values took out {lost:,} of {plural(included, 'person', 'people')}, or "
            f"{quantities.percent(lost / included)}{detail}."
        )
        remedy = (
            "Compare those left out with the rest, and consider `fit.imputed()` or a model without "
            "the incomplete variables."
        )
        yield advice_note("many-missing", fact, remedy)


def _participation(flow: FlowRecord) -> Iterator[Note]:
    rates = {group: rate for group, rate in flow.participation.items() if group != "total"}
    if (
        flow.eligible
        and rates
        and round(max(rates.values()) - min(rates.values()), 9) >= PARTICIPATION_GAP
    ):
        who = flow.eligible.standing.value
        shares = " and ".join(f"{quantities.percent(v)} of the {g} {who}" for g, v in rates.items())
        fact = (
            f"{shares} took part. If taking part also depended on "
            f"{'the outcome' if flow.by_exposure else 'exposure'}, the estimate is biased."
        )
        remedy = "Discuss this, and show how far it could matter with `cc.bias.selection`."
        yield advice_note("differential-participation", fact, remedy)


def _size(fit: Fitted) -> Iterator[Note]:
    model = fit.model
    if not model.estimator.from_tables and fit.method != "firth" and fit.converged:
        size, unit = diagnostics.limiting_size(model, fit.words.case, fit.words.control)
        odds = model.estimator.measure == "odds"
        yield from few_per_parameter(size, unit, diagnostics.parameters(model), odds=odds)


def few_per_parameter(size: int, unit: str, parameters: int, *, odds: bool) -> Iterator[Note]:
    if size < FEW_PER_PARAMETER * parameters:
        remedy = ' or compare with `method="firth"`' if odds else ""
        fact = (
            f"There are {plural(size, unit)} for {plural(parameters, 'coefficient')}, fewer than "
            f"{FEW_PER_PARAMETER} for each. Ratios then tend to lie too far from 1."
        )
        advice = f"Use fewer terms{remedy}."
        yield advice_note("sparse-data", fact, advice)
