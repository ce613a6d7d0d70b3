"""`cc.prevalence`: a prevalence, with an interval that allows for how the sample was drawn."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, quantities, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.notes import Note, announce
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.flow import Flow
from ccmodel.data.study import study_of
from ccmodel.data.study_design import CROSS_SECTIONAL, StudyDesign
from ccmodel.designs.reading import Reader
from ccmodel.designs.survey import response, trace
from ccmodel.designs.survey.balance import Balance
from ccmodel.designs.survey.estimation import METHODS, Estimator, domain_notes
from ccmodel.designs.survey.people import People, Sampled, select
from ccmodel.designs.survey.result import Prevalence
from ccmodel.designs.survey.scheme import Scheme
from ccmodel.designs.survey.weighting import describe, weight_notes

_MOST_SUBGROUPS = 1000
Population = str | float | Mapping[Any, float]


def prevalence(
    outcome: str,
    data: Any,
    *,
    strata: str | Sequence[str] | None = None,
    cluster: str | Sequence[str] | None = None,
    weights: str | None = None,
    population: Population | Sequence[Population] | None = None,
    by: str | Sequence[str] | None = None,
    responded: str | None = None,
    compare: str | Sequence[str] | None = None,
    case: object = None,
    counts: str | None = None,
    method: str = "logit",
    variance: str = "unbiased",
    level: float = 0.95,
) -> Prevalence:
    """The prevalence sum(w y) / sum(w), with its variance by Taylor linearisation.

    Args:
        outcome: A column, or a condition such as `"bmi >= 30"`.
        data: A pandas or polars frame, a file's path or a `cc.Study`.
        cluster: The column of clusters, or one for each stage, from the largest unit down.
        weights: Sampling weights: 1 over each person's chance of selection.
        population: The number of units that the sample was drawn from (people, or clusters if
            there are any), for the finite population correction: a column, a number, or a
            mapping by stratum. A list has one for each stage. Without `weights` it gives them.
        by: Subgroups. Several columns are crossed.
        responded: The column or condition that says who took part.
        compare: Columns on which to compare responders with non-responders.
        case: The outcome's value that marks a case, where the coding does not say.
        counts: For a table of counts, the column with the number of people in each row.
        method: The interval: `"logit"`, `"korn-graubard"`, `"wilson"` or `"wald"`.
        variance: `"plug-in"` divides by n in place of n - 1, as in the textbook p (1 - p) / n.
    """
    if not isinstance(outcome, str):
        raise CCModelError(
            'Name the outcome first, then give the data: `cc.prevalence("asthma", data)`.'
        )
    checks.choice("method", method, METHODS)
    unbiased = checks.choice("variance", variance, ("unbiased", "plug-in")) == "unbiased"
    level = checks.confidence(level)
    by, compare = checks.names("by", by), checks.names("compare", compare)
    study = study_of(data)
    design = study.design or CROSS_SECTIONAL
    reader = Reader(replace(study, design=design), Namespace.of_caller())
    scheme = Scheme(reader, strata, cluster, weights, population)
    if scheme.cluster and not unbiased:
        raise CCModelError("With `cluster`, a plug-in `variance` is too small. Leave it out.")
    if responded is not None:
        checks.column("responded", responded)
    elif compare:
        raise CCModelError("`compare` needs `responded`, the column that says who took part.")
    people = select(scheme, outcome, case, responded, reader.optional("counts", counts))

    sampled = Sampled(people, scheme)
    estimator = Estimator(sampled, unbiased, method, level)
    domains = [estimator.domain("All", np.flatnonzero(sampled.analysed))]
    domains += [estimator.domain(*part) for part in _subgroups(reader, by, sampled)]
    answered = None if responded is None else response.compare(sampled, compare)
    drawn, ignored = trace.recall(reader.dataset, scheme, int(people.counts.sum()))
    notes = [
        *reader.dataset.table_notes(weights, counts),
        *study.notes,
        *(note for note in reader.notes if note.code not in trace.CODES),
        *ignored,
        *_design_notes(design, bool(study.matching)),
        *_loss_notes(people),
        *Balance(sampled).notes(),
        *weight_notes(sampled, counts is not None),
        *domain_notes(domains, bool(scheme.cluster)),
    ]
    whole, used, label = domains[0], sampled.weights[sampled.analysed], reader.label(outcome)
    return Prevalence(
        estimate=whole.estimate,
        conf_low=whole.conf_low,
        conf_high=whole.conf_high,
        std_error=whole.std_error,
        design_effect=whole.design_effect,
        method=whole.method,
        level=level,
        n=whole.n,
        cases=whole.cases,
        response_rate=answered.everyone.response_rate if answered else math.nan,
        flow=Flow(people.flow),
        notes=announce(notes),
        _study=reader.study,
        _outcome=wording.bracketed(
            label.label, "" if case is None else label.level(level_name(case))
        ),
        _columns=(*by, *compare),
        _by=wording.join(reader.label(name).label for name in by),
        _domains=tuple(domains),
        _response=answered,
        _drawn=drawn,
        _scheme=describe(sampled, unbiased),
        _weighted=bool(np.ptp(used) > 1e-9 * used.max()),
    )


def _subgroups(
    reader: Reader, by: Sequence[str], sampled: Sampled
) -> Iterator[tuple[str, np.ndarray]]:
    """Each subgroup's name, and its positions in the sample."""
    if not by:
        return
    people, positions = sampled.people, np.flatnonzero(sampled.analysed)
    within = (np.cumsum(people.analysed) - 1)[sampled.rows[positions]]
    codes, names = [], []
    for text in by:
        values = reader.variable("by", text, people.analysed)
        found = reader.categories(text, values, _MOST_SUBGROUPS)
        codes.append(found.codes[within])
        names.append([reader.label(text).level(level) for level in found.levels])
        if absent := int(np.sum(codes[-1] < 0)):
            message = (
                f"`{text}` is missing for {wording.plural(absent, 'person', 'people')}, who count "
                "in the overall prevalence but in no subgroup."
            )
            reader.notes.append(Note("subgroup-missing", message, column=text))
    groups = pd.Series(positions).groupby(codes if len(by) > 1 else codes[0])
    if groups.ngroups > _MOST_SUBGROUPS + 1:
        raise CCModelError(f"`by` makes {groups.ngroups:,} subgroups. Cross fewer columns.")
    for key, members in groups:
        levels = np.atleast_1d(key)
        if levels.min() >= 0:
            yield ", ".join(n[i] for n, i in zip(names, levels, strict=True)), members.to_numpy()


def _design_notes(design: StudyDesign, matched: bool) -> list[Note]:
    cause = f"This is a {design.title}, so its share of cases was set by the investigators."
    if design.has_risks:
        if not matched:
            return []
        cause = "This study is matched, so its make-up was set by the investigators."
    message = f"{cause} A share among its participants need not be a prevalence in any population."
    return [Note("not-a-survey", message, serious=True)]


def _loss_notes(people: People) -> list[Note]:
    if not people.lost:
        return []
    share = quantities.percent(people.lost / people.counts[people.eligible].sum())
    message = (
        f"{people.lost:,} of the eligible people sampled ({share}) could not be analysed. No "
        "adjustment was made for "
        f"them{' beyond any in the weights' if people.weights is not None else ''}, so the "
        "estimate is biased if their prevalence differs."
    )
    return [Note("incomplete-sample", message)]
