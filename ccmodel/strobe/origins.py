"""Which model, and which people, a further analysis in a report is of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ccmodel.analysis.further import prose
from ccmodel.analysis.result import Fit
from ccmodel.analysis.screens.result import Screen
from ccmodel.analysis.telling import naming, people
from ccmodel.common.labels import Labels
from ccmodel.common.notes import Note
from ccmodel.common.results import Analysis
from ccmodel.common.wording import plural

ANOTHER_MODEL = "another-model"


def outcome_of(fit: Fit) -> tuple[str, str]:
    """What is equal for fits of one outcome, which takes in who counts as a case."""
    value = fit._request.study._definition or naming.case_value(fit)
    name, study = fit._selection.response.name, fit._request.study
    if study._event and (fit._periods or name == "case"):
        name = study._event
    return name, "" if value.casefold() == "yes" else value


def told_apart(models: Mapping[str, Fit]) -> dict[str, Fit]:
    """Where outcomes differ under one name, each is named by its value or by its source."""
    found = dict(models)
    for key, fit in models.items():
        response, study = fit._selection.response, fit._request.study
        alike = {
            outcome_of(f) for f in models.values() if f._selection.response.name == response.name
        }
        if len(alike) > 1:
            label = naming.label(fit, outcome_of(fit)[0])
            if len({value for _, value in alike}) > 1:
                label = replace(label, label=f"{label.label} “{response.case_label}”")
            study = study._replace(_labels=Labels({**study._labels, response.name: label}))
            found[key] = replace(fit, _request=replace(fit._request, study=study))
        elif _is_redefined(fit, next(iter(models.values()))):
            own = naming.label(fit, response.name)
            label = replace(own, label=f"{own.label} as defined for {naming.model_in_prose(key)}")
            labels = Labels({**study._labels, response.name: label})
            study = study._replace(_labels=labels, _definition=key)
            found[key] = replace(fit, _request=replace(fit._request, study=study))
    return found


def _is_redefined(fit: Fit, first: Fit) -> bool:
    """Whether two fits have the same rows, but for the values of an outcome of the same name."""
    own, other = (each._selection.response for each in (fit, first))
    a, b = (each._request.dataset.frame for each in (fit, first))
    shared = a.columns.intersection(b.columns).difference(list(own.sources))
    alike = own.name == other.name and len(shared) > 0 and a[shared].equals(b[shared])
    return alike and bool(np.any(np.abs(own.events - other.events) > 0))


def whose(analysis: Analysis, models: Mapping[str, Fit]) -> tuple[str, tuple[Note, ...]]:
    """What a reader must be told, and a note if the analysis is of none of the report's models."""
    if isinstance(analysis, Screen):
        return _of_screen(analysis, models), ()
    fit = analysis._origin
    if not isinstance(fit, Fit):
        return "", ()
    names = [name for name, each in models.items() if _is_same(each, fit)]
    if names:
        return f"This analysis is of {naming.model_in_prose(names[0])}." if names[0] else "", ()
    size = fit._periods or (
        f"{plural(fit.nobs, fit._words.person)} "
        f"({plural(fit._model.sample.cases, fit._words.case)})"
    )
    outcome = naming.outcome(fit)
    if any(outcome_of(each) != outcome_of(fit) for each in models.values()) and naming.case_coding(
        fit
    ):
        outcome += f" ({naming.case_coding(fit)})"
    how = prose.regression(fit)
    if cluster := fit._request.cluster:
        how += f", allowing for clustering by {naming.listed(fit, [cluster])}"
    elif any(each._request.cluster for each in models.values()):
        how += ", with no allowance for clustering"
    shared = any(people.same_people(each, fit) for each in models.values())
    text = (
        f"This analysis is of a separate model, of {outcome} by {prose.exposure(fit)}: "
        f"{how}, in {'the same ' if shared else ''}{size}."
    )
    message = (
        f"An analysis comes from `{fit.formula}` in {size}, which is none of the report's models. "
        "The report says so beside it. Make it from the report's own fit if that was meant."
    )
    return text, (Note(ANOTHER_MODEL, message),)


def _is_same(a: Fit, b: Fit) -> bool:
    """Whether two fits are one model of the same people, however they were asked for."""
    if a is b:
        return True
    settings = [
        (outcome_of(f), f.exposure, f.method, f.design, f._request.strata, f._request.cluster)
        for f in (a, b)
    ]
    if settings[0] != settings[1] or not people.same_people(a, b):
        return False
    first, second = a.params.sort_index(), b.params.sort_index()
    return first.index.equals(second.index) and np.allclose(first, second, equal_nan=True)


def _of_screen(screen: Screen, models: Mapping[str, Fit]) -> str:
    """A screen fits each exposure to all who have it, and a model to those who have every term."""
    sizes = {each.exposure: each.people[0] for each in screen._findings if not each.error}
    return " ".join(
        dict.fromkeys(
            f"Here the estimate for {prose.exposure(fit)} rests on "
            f"{plural(sizes[fit.exposure], fit._words.person)}, and those of "
            f"{naming.model_in_prose(name) if name else 'the main model'} on {fit.nobs:,}, so they "
            "can differ even without adjustment."
            for name, fit in models.items()
            if sizes.get(fit.exposure, fit.nobs) != fit.nobs
        )
    )
