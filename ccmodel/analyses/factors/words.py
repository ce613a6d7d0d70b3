"""The methods and the results of a table of risk factors, in a paper's words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ccmodel.analyses.factors.factor import ADJUSTED, MULTIVARIABLE, UNADJUSTED, Block, Factor
from ccmodel.analyses.factors.numbers import Factors, relearnt
from ccmodel.common import quantities, rounding
from ccmodel.common.catalogue import FOR_A_PAPER
from ccmodel.common.quantities import p_below, p_phrase
from ccmodel.common.wording import (
    as_subject,
    bracketed,
    capital,
    clauses,
    in_sentence,
    join,
    plural,
    sentences,
)
from ccmodel.text import naming, phrases, sizes
from ccmodel.text.cautions import caution, general_caution
from ccmodel.text.definitions import Definer
from ccmodel.text.estimation import interval_names
from ccmodel.text.scale import as_ratios

_MOST_IN_PROSE = 6
_NO_COMPARISON = "Some estimates could not be made, as those compared did not differ in the factor."
_SHOWN_IN_TABLE = {
    "separation": FOR_A_PAPER["separation"],
    **dict.fromkeys(("constant", "constant-within-sets", "no-information"), _NO_COMPARISON),
}


def by_name(found: Factors) -> str:
    assert found.by is not None
    return naming.in_prose(
        naming.label_of(found.shared.request.labels, found.by.name, found.by.variable)
    )


def group_name(found: Factors, group: str) -> str:
    """`All participants`, or `Sex: Men`."""
    by, words = found.by, found.shared.words
    assert by is not None
    if not group:
        return f"All {words.case if by.of_cases else words.person}s"
    own = naming.label_of(found.shared.request.labels, by.name, by.variable)
    level = naming.level_among(own, group, by.levels.levels)
    if naming.is_number(level) or naming.answer(level) is not None:
        return f"{as_subject(own.with_unit)}: {level}"
    return as_subject(level)


def _names(factors: Sequence[Factor]) -> str:
    return join(dict.fromkeys(naming.in_prose(factor.label) for factor in factors))


def _blocks(found: Factors, model: str) -> list[Block]:
    return [b for f in found.fitted for (_, own), b in f.blocks.items() if own == model]


def _not_for_itself(found: Factors) -> str:
    overlap = any(factor.column in found.covariates.values() for factor in found.fitted)
    return "No factor was adjusted for itself." if overlap else ""


def _entered(found: Factors) -> str:
    entered = [found.factors[name] for name in found.entered]
    if len(entered) == len(found.factors) > 1:
        return "all the factors"
    return _names(entered) if len(entered) <= _MOST_IN_PROSE else f"{len(entered)} of the factors"


def model_note(found: Factors, model: str) -> str:
    fit, estimator = found.shared, found.shared.request.estimator
    effects = (c.effect for block in _blocks(found, model) for c in block.contrasts.values())
    kinds = interval_names(effects, estimator.method, estimator.measure, tested=False)
    how = phrases.regression(fit, () if model == UNADJUSTED else list(found.covariates), own=True)
    text = f"Each factor by itself: {how}"
    if model == MULTIVARIABLE and found.joint:
        text = f"One model of {_entered(found)}, in {sizes.analysed(found.joint)}: {how}"
    text = f"{clauses(text, kinds)}."
    if model == MULTIVARIABLE and found.joint:
        for each in relearnt(found.joint, (found.factors[name] for name in found.entered)):
            values = Definer.of(found.joint).learnt(each.learnt)
            text += f" For {naming.listed(found.joint, [each.name])}, {values} here."
    if model != UNADJUSTED:
        text = sentences(text, _not_for_itself(found))
    if model == UNADJUSTED and fit.model.matching.columns and not fit.model.stratified:
        text += " It ignores the matching, which can bias it."
    return text


def subgroup_note(found: Factors) -> str:
    fit, words = found.shared, found.shared.words
    if not (found.by and found.by.of_cases):
        text = "Each subgroup was analysed by itself."
        if found.split_sets:
            text += (
                f" In {plural(found.split_sets, 'matched set')}, {by_name(found)} varied, and only "
                "those who shared both a set and a subgroup could be compared."
            )
        return text
    if fit.measure != "odds":
        return f"Each kind of {words.case} was analysed by itself, in all {words.person}s."
    whom = (
        f"the {words.control}s of the same sets"
        if fit.model.stratified
        else f"all {words.control}s"
    )
    return f"Each kind of {words.case} was compared by itself with {whom}."


def _test(found: Factors, methods: Sequence[str]) -> str:
    """`a likelihood-ratio test`, with the regression that it is from if the estimates are not."""
    names = join((phrases.TESTS[method] for method in dict.fromkeys(methods)), "or")
    fit = found.shared
    where = f" in {phrases.regression(fit, ())}" if fit.from_tables else ""
    return f"a {names} test{where}"


def how_tested(found: Factors) -> str:
    blocks = [block for factor in found.fitted for block in factor.blocks.values()]
    estimator = found.shared.request.estimator
    single = [c.effect for b in blocks if len(b.contrasts) == 1 for c in b.contrasts.values()]
    several = [b.test.method for b in blocks if b.test.method]
    tests = {
        "profile": phrases.TESTS[found.shared.model.test_name]
        if estimator.ci == "profile"
        else "likelihood-ratio",
        "mantel-haenszel": "Cochran-Mantel-Haenszel",
        "exact": "exact",
    }
    used = list(dict.fromkeys(tests.get(e.interval, "Wald") for e in single if e.interval))
    parts = []
    if used:
        parts.append(
            f"for a single comparison, the {join(used, 'or')} test that goes with its interval"
        )
    if several:
        parts.append(f"for a factor with several levels, {_test(found, several)} of them all")
    return f"{capital('; '.join(parts))}." if parts else ""


def how_scored(found: Factors) -> str:
    fit = found.shared
    model = phrases.regression(fit, ()) if fit.from_tables else "the same model"
    return f"From {model} with the levels scored 1, 2, 3 and so on."


def how_compared(found: Factors) -> str:
    assert found.by is not None
    test = _test(found, [f.heterogeneity.method for f in found.fitted if f.heterogeneity.method])
    model = f"the {found.own_model} model"
    if found.by.of_cases:
        return f"From {test} that the factor's coefficients in {model} were equal for all kinds."
    text = f"From {test} of the product of the factor and {by_name(found)}, added to {model}."
    whole = "It uses whole sets, and so more people than the estimates by subgroup do."
    return sentences(text, whole if found.split_sets else "")


def definitions(found: Factors) -> tuple[str, ...]:
    made = [text for factor in found.fitted for text in factor.definitions]
    made += Definer.of(found.shared).of_variables([found.by.variable]) if found.by else []
    return tuple(dict.fromkeys(made))


def methods(found: Factors) -> str:
    fit, request, scale = found.shared, found.shared.request, as_ratios(found.shared)
    count, how = len(found.factors), phrases.regression(fit, (), own=True)
    parts = [
        f"{f'Each of {count:,} factors' if count > 1 else 'The factor'} was examined in a model of "
        f"its own, in the {fit.words.person}s for whom it was known. {scale.title} and their "
        f"{quantities.level(fit.confidence)} confidence intervals (CIs) were estimated by {how}"
        + (
            f", without and with adjustment for {naming.listed(fit, list(found.covariates))}, in "
            f"the same {fit.words.person}s."
            if ADJUSTED in found.models
            else "."
        ),
    ]
    parts.append(_not_for_itself(found))
    if request.cluster:
        parts.append(
            f"Standard errors allowed for clustering by {naming.listed(fit, [request.cluster])}."
        )
    by_form: dict[str, list[Factor]] = {}
    for factor in (factor for factor in found.fitted if factor.form):
        by_form.setdefault(factor.form, []).append(factor)
    for form, factors in by_form.items():
        verb = "was" if len(factors) == 1 else "were each"
        columns = [factor.column for factor in factors]
        also = (
            "also "
            if all(c in (f.column for f in found.fitted if not f.form) for c in columns)
            else ""
        )
        parts.append(f"{as_subject(naming.listed(fit, columns))} {verb} {also}entered as {form}.")
    if any(not math.isnan(b.trend) for factor in found.fitted for b in factor.blocks.values()):
        parts.append("Trends were tested by scoring ordered levels 1, 2, 3 and so on.")
    parts += _joint_methods(found)
    if found.by:
        parts.append(f"The analysis was repeated by {by_name(found)}. {subgroup_note(found)}")
    if count > 1:
        parts.append("All tests were two-sided, with no allowance for multiple testing.")
    return sentences(*parts)


def _joint_methods(found: Factors) -> Iterator[str]:
    own = found.own_model
    held = {found.factors[name].column for name in found.entered}
    also = naming.listed(
        found.shared, (k for k, own in found.covariates.items() if own not in held)
    )
    also = f", with {also}" if also else ""
    if found.threshold is not None:
        rule = f"{p_below(found.threshold)} in its {own} analysis"
        if not found.joint:
            yield f"A factor was to enter a multivariable model if it had {rule}, and none had."
            return
        yield (
            f"Each factor that had {rule} entered one multivariable model{also}. Its estimates, "
            "intervals and P values take no account of this selection."
        )
    elif found.joint:
        entered = [found.factors[name] for name in found.entered]
        twice = {f.column for name, f in found.factors.items() if name not in found.entered}
        which = join(
            bracketed(
                naming.in_prose(f.label),
                f"as {f.form or 'categories'}" if f.column in twice else "",
            )
            for f in entered
        )
        which = "all the factors" if len(entered) == len(found.factors) > 1 else which
        yield f"One multivariable model held {which}{also}."
    if found.joint:
        yield "It was fitted to those for whom all of its variables were known."


def _stated(found: Factors, factor: Factor, block: Block, *, first: bool) -> str:
    """`smoking (odds ratio 2.00, 95% CI 1.20 to 3.40)`, or with the P value of several levels."""
    name, scale = naming.in_prose(factor.label), as_ratios(found.shared)
    if len(block.contrasts) > 1:
        return bracketed(name, p_phrase(block.test.p_value))
    ((level, only),) = block.contrasts.items()
    what = only.name if level else factor.label.step
    size = scale.estimate(only.shown).inline(scale.confidence if first else None)
    return bracketed(name, clauses(what, f"{scale.name} {size}" if first else size))


def _any(found: Factors) -> str:
    return "any factor" if len(found.factors) > 1 else _names(found.fitted)


def _associated(found: Factors, model: str, lead: str) -> str:
    alpha, fit = 1 - found.shared.confidence, found.shared
    pairs = [(f, f.blocks["", model]) for f in found.fitted if ("", model) in f.blocks]
    tested = [pair for pair in pairs if not math.isnan(pair[1].test.p_value)]
    below = [pair for pair in tested if pair[1].test.p_value < alpha * (1 - 1e-9)]
    outcome = f" with {naming.outcome(fit)}" if naming.outcome_name(fit) else ""
    if not tested:
        return f"{lead}, no factor could be tested."
    if not below:
        return f"{lead}, there was no clear evidence of an association{outcome} for {_any(found)}."
    text = f"{lead}, there was evidence ({p_below(alpha)}) of an association{outcome} for "
    if len(below) > _MOST_IN_PROSE:
        text += f"{len(below)} of {len(tested)} factors. It was strongest for "
        below = sorted(below, key=lambda pair: rounding.settled(pair[1].test.p_value))[:3]
    first = next((f for f, block in below if len(block.contrasts) == 1), None)
    return text + f"{join(_stated(found, f, block, first=f is first) for f, block in below)}."


def cautions(found: Factors, *, brief: bool = False) -> list[str]:
    """Each serious note in a paper's words, with its factors. `brief` omits what a table shows."""
    concerned: dict[str, list[Factor]] = {}
    for factor in found.fitted:
        for note in factor.finding.notes:
            if note.serious and note not in found.notes:
                concerned.setdefault(note.code, []).append(factor)
    parts = []
    for code, factors in concerned.items():
        text = _SHOWN_IN_TABLE.get(code) or FOR_A_PAPER[code].format(column="a variable")
        if not (brief and code in _SHOWN_IN_TABLE):
            parts.append(f"For {_names(factors)}, {in_sentence(text)}")
    for note in found.shared_notes:
        if note.serious and not (brief and note.code in _SHOWN_IN_TABLE):
            column = naming.listed(found.shared, note.column.split(":")) if note.column else ""
            parts.append(general_caution(note, column))
    for note in found.joint.notes if found.joint else ():
        if note.serious and note.code not in {*concerned, *(n.code for n in found.shared_notes)}:
            assert found.joint is not None
            parts.append(f"In the multivariable model, {in_sentence(caution(found.joint, note))}")
    return list(dict.fromkeys(parts))


def results(found: Factors) -> str:
    fit, alpha = found.shared, 1 - found.shared.confidence
    own = found.own_model
    lead = "Without adjustment"
    if own == ADJUSTED:
        lead = f"After adjustment for {naming.listed(fit, list(found.covariates))}"
    parts = []
    people = [factor.blocks["", own].people[0] for factor in found.fitted]
    if min(people) < fit.nobs:
        number = f"{quantities.count(min(people))} to " if min(people) < max(people) else ""
        parts.append(
            f"Because of missing values, {'each' if len(people) > 1 else 'the'} factor was "
            f"analysed in {number}{plural(max(people), fit.words.person)}."
        )
    parts.append(_associated(found, own, lead))
    if found.joint:
        joint = f"In the multivariable model, of {sizes.analysed(found.joint)}"
        parts.append(_associated(found, MULTIVARIABLE, joint))
    if compared := [f for f in found.fitted if not math.isnan(f.heterogeneity.p_value)]:
        differing = [f for f in compared if f.heterogeneity.p_value < alpha]
        each = (
            bracketed(naming.in_prose(f.label), p_phrase(f.heterogeneity.p_value))
            for f in differing
        )
        subject = f"that the {fit.words.ratio} differed by {by_name(found)} for"
        parts.append(
            f"There was evidence {subject} {join(each)}."
            if differing
            else f"There was no clear evidence {subject} {_any(found)}; such tests can lack power."
        )
    if found.by and (lacking := [x for x in found.by.levels.levels if x not in found.groups]):
        names = join(f"“{group_name(found, level)}”" for level in lacking)
        parts.append(f"There was no one to compare in {names}.")
    if failed := [factor for factor in found.factors.values() if factor.own is None]:
        parts.append(f"{as_subject(_names(failed))} could not be fitted.")
    return sentences(*parts)
