"""Notes on whether a fit honours the way in which its people were chosen."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural, quote
from ccmodel.data.identifiers import combine
from ccmodel.data.study_record import SET
from ccmodel.model.effects import Effect
from ccmodel.model.matching import MATCHING_FACTOR, columns_named, ignored_factors, tells_apart
from ccmodel.model.model import Model
from ccmodel.model.participants import exposure_status
from ccmodel.model.request import Request
from ccmodel.model.selection import Selection

# The codes of notes after which those analysed, pooled across their sets, stand for nobody.
NO_CRUDE = ("matched-on-exposure", "sets-left-out")
# Chance does not give one make-up to this share of this many sets.
_NEARLY_ALL, _ENOUGH_SETS = 0.9, 20
_MANY_LEFT_OUT = 0.1
# More values than this were matched on as a number, for which bands are a usual adjustment.
_MOST_BANDS = 20


def sampling_notes(
    request: Request, selection: Selection, model: Model, coefficients: Sequence[Effect]
) -> Iterator[Note]:
    yield from _of_ignored_matching(request, model)
    yield from _of_merged_bands(request, model)
    yield from _of_matching_factors(model, coefficients)
    yield from _of_hidden_factors(request, model)
    if model.stratified:
        yield from _of_sets(request, selection, model)


def _of_ignored_matching(request: Request, model: Model) -> Iterator[Note]:
    study = request.study
    if request.ignored_strata:
        message = (
            "Unconditional logistic regression does not use the strata "
            f"{quote(request.ignored_strata)}, so the matching is ignored, which can bias the "
            "estimates."
        )
        remedy = "Leave `method` out for the conditional analysis."
    elif not set(request.strata).issuperset(study.strata):
        message = (
            f"Controls were individually matched in the sets {quote(study.strata)}, but the fit "
            f"is within {quote(sorted(request.strata))}, which can bias the estimates."
        )
        remedy = "Leave `strata` out."
    elif request.design.draws_controls and (ignored := unanswered(request, model)):
        remedy = (
            f'Adjust for each factor, or give `strata="{SET}"`.'
            if study.frequency_matched
            else "Give the matched sets as `strata` or, after frequency matching, add the factors "
            "to the formula."
        )
        how = "frequency matched" if study.frequency_matched else "matched"
        message = (
            f"Controls were {how} on {quote(ignored)}, which the model does not allow for. That "
            "can bias the estimates, most often towards 1."
        )
    else:
        return
    yield advice_note("matching-ignored", message, remedy, serious=True)


def _of_merged_bands(request: Request, model: Model) -> Iterator[Note]:
    draw = request.study.draw
    if draw is None or not request.study.frequency_matched or request.strata:
        return

    def behind(*names: str) -> set[str]:
        return {*names, *request.study.behind(names)}

    for name, codes in draw.bands.items():
        own = [v.groups for v in model.covariates if behind(*v.sources) & behind(name, SET)]
        bands = codes[model.sample.rows]
        if own and all(own) and (count := len(np.unique(bands))) <= _MOST_BANDS:
            levels = combine([each.codes for each in own if each])
            if len(np.unique(combine([levels, bands]))) > len(np.unique(levels)):
                fact = (
                    f"Controls were matched within {count} groups of `{name}`, which the model's "
                    "categories do not tell apart. That can bias the estimates."
                )
                remedy = f'Adjust for the same groups, or give `strata="{SET}"`.'
                yield advice_note("matching-merged", fact, remedy, serious=True, column=name)


def unanswered(request: Request, model: Model, factors: Sequence[str] = ()) -> list[str]:
    """The study's matching factors, and any further ones, for which the model does nothing."""
    study = request.study
    if (study.strata or study.frequency_matched) and SET in request.strata:
        return []
    texts = (*study.frequency_matched, *study.matching, *factors)
    # `sex and age` is two factors, while `age` may name both a column and its bands.
    parts = (
        re.split(r",|;| and ", text) if len(columns_named(study, text)) > 1 else [text]
        for text in texts
    )
    names = dict.fromkeys(part.strip() for each in parts for part in each if part.strip())
    return ignored_factors(request, model.sample, model.design, names)


def _of_matching_factors(model: Model, coefficients: Sequence[Effect]) -> Iterator[Note]:
    name = model.exposure.name
    if model.is_matched_on_exposure:
        fact = (
            f"The exposure `{name}` is made from what the study was matched on. Matching made "
            "cases and controls alike in it, so its ratio would reflect the sampling, and is not "
            "given."
        )
        remedy = "Keep it as a covariate, and choose another exposure."
        yield advice_note("matching-factor-as-risk-factor", fact, remedy, serious=True, column=name)
    elif terms := dict.fromkeys(e.term for e in coefficients if e.note == MATCHING_FACTOR):
        message = (
            f"No ratio is given for {quote(terms, last='or')}: the coefficient of a matching "
            "factor reflects how controls were chosen, and not its effect."
        )
        yield Note(MATCHING_FACTOR, message)


def _of_hidden_factors(request: Request, model: Model) -> Iterator[Note]:
    """Matching factors whose own effects may be in a model where they cannot be taken out."""
    study, design, sample = request.study, model.design, model.sample
    if not request.design.draws_controls or (model.stratified and not sample.large_strata):
        return
    unknown = [name for name in study.matching if not columns_named(study, name)]
    if unknown and model.covariates and not (study.draw or request.ignored_strata):
        fact = (
            f"No column was found for the matching factor {quote(unknown)}. If a term stands for "
            "it, that term's ratios and interactions reflect the sampling; if none does, the "
            "matching is ignored."
        )
        remedy = "Give its column in `matching`."
        yield advice_note("matching-not-found", fact, remedy, serious=True)

    def hides(name: str, term: Sequence[str]) -> bool:
        variable = design.variables[name]
        if not model.matching.covers(variable):
            return any(
                tells_apart(model.dataset, sample.rows, variable, c) for c in model.matching.columns
            )
        others = (design.variables[other] for other in term if other != name)
        return (
            (name,) not in design.terms
            and all(v.is_categorical for v in others)
            and not model.is_matched_on(term)
        )

    if mixed := [":".join(t) for t in design.terms if any(hides(name, t) for name in t)]:
        fact = (
            f"Some coefficients of {quote(mixed)} compare levels of a matching factor, and so "
            "reflect how controls were chosen."
        )
        advice = "Give the factor a term of its own."
        yield advice_note(MATCHING_FACTOR, fact, advice, serious=True)


def _is_fixed(counts: np.ndarray) -> bool:
    """Whether nearly all sets have the same count, and that is not 0."""
    most = np.unique(counts[counts > 0], return_counts=True)[1].max(initial=0)
    return bool(len(counts) >= _ENOUGH_SETS and most >= round(_NEARLY_ALL * len(counts), 6))


def _by_design(exposed: np.ndarray, unexposed: np.ndarray) -> bool:
    mixed = _is_fixed(np.minimum(exposed, unexposed).clip(max=1))
    return mixed and (_is_fixed(exposed) or _is_fixed(unexposed))


def exposure_is_fixed(model: Model) -> bool:
    """Whether the sets analysed were made up by exposure, as those of a matched cohort are."""
    groups = model.exposure_groups
    if groups is None or not model.stratified:
        return False
    exposed = groups.codes != model.reference
    return _by_design(model.sample.by_set(exposed), model.sample.by_set(~exposed))


def _of_sets(request: Request, selection: Selection, model: Model) -> Iterator[Note]:
    sample, strata = model.sample, quote(request.strata)
    left_out = selection.recorder.taken("sets")
    people = selection.response.people()
    lost = int(people["total"][left_out].sum())
    if request.design.draws_controls and lost and _were_by_exposure(selection, model):
        fact = (
            f"The sets of {strata} are matched on exposure, as in a cohort: nearly all hold both "
            "exposed and unexposed people, in fixed numbers. The "
            f"{plural(lost, 'person', 'people')} in sets with no case or no control were left out, "
            "so there is no crude estimate, and the odds ratio is not a risk ratio."
        )
        remedy = 'Give `design="cohort"` to fit everyone.'
        yield advice_note("matched-on-exposure", fact, remedy, serious=True)
    elif request.design.has_risks and lost >= round(_MANY_LEFT_OUT * (lost + sample.n), 6):
        fact = (
            f"The {plural(lost, 'person', 'people')} in sets of {strata} with no case, or only "
            "cases, were left out. The rest are chosen by outcome, so they give no crude estimate."
        )
        advice = "Leave `method` out to fit everyone."
        yield advice_note("sets-left-out", fact, advice)
    elif model.estimator.measure == "risk" and _is_fixed(sample.set_cases):
        fact = (
            f"Nearly every set of {strata} has the same number of cases, as in a matched "
            "case-control study. If people were chosen by their outcome, these risks and their "
            "ratios are wrong."
        )
        advice = 'Give `design="case-control"`.'
        yield advice_note("matched-on-outcome", fact, advice, serious=True)


def _were_by_exposure(selection: Selection, model: Model) -> bool:
    """Whether the sets, before any was left out, have a fixed make-up by exposure alone."""
    status = exposure_status(selection, model)
    own = model.exposure_variable.sources
    if (
        status is None
        and len(own) == 1
        and isinstance(dose := model.dataset.values(own[0]), np.ndarray)
    ):
        status = np.sign(dose - np.nanmin(dose))
    if status is None or selection.sets is None:
        return False
    people = selection.response.people()
    rows = selection.recorder.kept | selection.recorder.taken("sets")
    sets = np.unique(selection.sets[rows], return_inverse=True)[1]
    counts = (people["cases"], *(people["total"] * (status == side) for side in (1, 0)))
    cases, exposed, unexposed = (np.bincount(sets, each[rows]) for each in counts)
    return _by_design(exposed, unexposed) and not _is_fixed(cases)
