"""Which model, and which people, a further analysis in a report is of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ccmodel.analyses.screen.ranking import Screened
from ccmodel.common.labels import Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import bracketed, plural
from ccmodel.model import coefficients
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming, people, phrases

ANOTHER_MODEL = "another-model"


def outcome_of(fit: Fitted) -> tuple[str, str]:
    """What is equal for fits of one outcome, which takes in who counts as a case."""
    value = fit.study.definition or naming.case_value(fit)
    name, study = fit.response.name, fit.study
    if study.event and (fit.periods or name == "case"):
        name = study.event
    return name, "" if value.casefold() == "yes" else value


def told_apart(models: Mapping[str, Fitted]) -> dict[str, Fitted]:
    """Where outcomes differ under one name, each is named by its value or by its source."""
    return {key: _told_apart(key, fit, list(models.values())) for key, fit in models.items()}


def _told_apart(key: str, fit: Fitted, fits: Sequence[Fitted]) -> Fitted:
    response, study = fit.response, fit.study
    alike = {outcome_of(each) for each in fits if each.response.name == response.name}
    if len(alike) > 1:
        label = naming.label(fit, outcome_of(fit)[0])
        if len({value for _, value in alike}) > 1:
            study = replace(study, outcome_column=naming.in_prose(label))
            label = replace(label, label=f"{label.label} “{response.case_label}”")
    elif _is_redefined(fit, fits[0]):
        own = naming.label(fit, response.name)
        label = replace(own, label=f"{own.label} as defined for {naming.model_in_prose(key)}")
        study = replace(study, definition=key)
    else:
        return fit
    study = replace(study, labels=Labels({**study.labels, response.name: label}))
    return replace(fit, request=replace(fit.request, study=study))


def _is_redefined(fit: Fitted, first: Fitted) -> bool:
    """Whether two fits have the same rows, but for the values of an outcome of the same name."""
    own, other = (each.response for each in (fit, first))
    a, b = (each.dataset.frame for each in (fit, first))
    shared = a.columns.intersection(b.columns).difference(list(own.sources))
    alike = own.name == other.name and len(shared) > 0 and a[shared].equals(b[shared])
    return alike and bool(np.any(np.abs(own.events - other.events) > 0))


def whose(basis: object, models: Mapping[str, Fitted]) -> tuple[str, tuple[Note, ...]]:
    """What a reader must be told, and a note if the analysis is of none of the report's models."""
    if isinstance(basis, Screened):
        return _of_screen(basis, models), ()
    fit = basis
    if not isinstance(fit, Fitted):
        return "", ()
    names = [name for name, each in models.items() if is_same(each, fit)]
    if names:
        return f"This analysis is of {naming.model_in_prose(names[0])}." if names[0] else "", ()
    if fit.periods:
        size = fit.periods.analysed
    else:
        cases = plural(fit.model.sample.cases, fit.words.case)
        size = f"{plural(fit.nobs, fit.words.person)} ({cases})"
    outcome = naming.outcome(fit)
    if any(outcome_of(each) != outcome_of(fit) for each in models.values()):
        outcome = bracketed(outcome, naming.case_coding(fit))
    how = phrases.regression(fit, own=True) + phrases.clustering(fit)
    if not fit.request.cluster and any(each.request.cluster for each in models.values()):
        how += ", with no allowance for clustering"
    shared = any(people.same_people(each, fit) for each in models.values())
    text = (
        f"This analysis is of a separate model, of {outcome} by {naming.exposure(fit)}: "
        f"{how}, in {'the same ' if shared else ''}{size}."
    )
    fact = (
        f"An analysis comes from `{fit.formula}` in {size}, which is none of the report's models. "
        "The report says so beside it."
    )
    remedy = "Make it from the report's own fit if that was meant."
    return text, (advice_note(ANOTHER_MODEL, fact, remedy),)


def is_same(a: Fitted, b: Fitted) -> bool:
    """Whether two fits are one model of the same people, however they were asked for."""
    if a is b:
        return True
    settings = [
        (outcome_of(f), f.exposure, f.method, f.design, f.request.strata, f.request.cluster)
        for f in (a, b)
    ]
    if settings[0] != settings[1] or not people.same_people(a, b):
        return False
    first, second = (
        coefficients.series(f.coefficients, "log_estimate").sort_index() for f in (a, b)
    )
    return first.index.equals(second.index) and np.allclose(first, second, equal_nan=True)


def _of_screen(screen: Screened, models: Mapping[str, Fitted]) -> str:
    """A screen fits each exposure to all who have it, and a model to those who have every term."""
    sizes = {each.exposure: each.people[0] for each in screen.findings if not each.error}
    return " ".join(
        dict.fromkeys(
            f"Here the estimate for {naming.exposure(fit)} rests on "
            f"{plural(sizes[fit.exposure], fit.words.person)}, and those of "
            f"{naming.model_in_prose(name) if name else 'the main model'} on {fit.nobs:,}, so they "
            "can differ even without adjustment."
            for name, fit in models.items()
            if sizes.get(fit.exposure, fit.nobs) != fit.nobs
        )
    )
