"""`cc.match`: choose controls for cases, individually or by frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import advice_note
from ccmodel.common.results import Description
from ccmodel.common.wording import plural, sentences
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.study import Study
from ccmodel.data.study_record import SET
from ccmodel.designs.source import ROW, Sets, Source, left_out, row_limit, unmatched
from ccmodel.kernels.candidates import match_controls
from ccmodel.kernels.draws import equal_chances

_TITLE, _FIRST = "Selection of controls", "In the source population"
# Beyond this share of repeats among the controls, their dependence is worth a warning.
_MANY_REPEATS = 0.1


def match(
    data: Any,
    outcome: str,
    *,
    exact: str | Sequence[str] | None = None,
    caliper: Mapping[str, float] | None = None,
    ratio: float = 1,
    method: str = "random",
    replace: bool = False,
    case: object = None,
    seed: int | None = None,
) -> Study:
    """Choose controls for the cases of a population, from its non-cases.

    Args:
        data: A row for each person, as `cc.Study` takes it. Its exclusions apply first.
        outcome: The column that says who is a case.
        exact: Columns, or expressions such as `"cut(age, c(20, 40, 60))"`, that must be equal.
        caliper: The greatest difference allowed in each column, such as `{"age": 2}`.
        ratio: Controls for each case. Frequency matching also takes one such as 1.5.
        method: `"random"` draws among all the eligible, and `"nearest"` takes the closest within
            `caliper`. `"frequency"` draws for each stratum of `exact`, and forms no sets.
        replace: Whether a control may serve several cases.
        case: The outcome's value for a case. People with any other value are non-cases.
        seed: Repeats the draw. Without one, a seed is chosen, and the study states it.

    Returns:
        The study of the rows drawn, for `cc.fit`. They gain `match_set`, and `source_row`: their
        place in `data`, counting from 1. A case with no eligible control is left out.
    """
    checks.choice("method", method, ("random", "nearest", "frequency"))
    replace = checks.flag("replace", replace)
    if method == "frequency" and (caliper or replace):
        raise CCModelError(
            "Frequency matching takes neither `caliper` nor `replace`. Put numbers into bands, as "
            'in `exact="cut(age, c(20, 40, 60))"`.'
        )
    if method == "nearest" and not caliper:
        raise CCModelError('`method="nearest"` needs a `caliper`, such as {"age": 5}.')
    source = Source(data, Namespace.of_caller(), outcome, case, seed)
    source.reserve(SET, ROW)
    source.match_on(exact, caliper)
    if not source.factors:
        raise CCModelError("Name what to match on, in `exact` or in `caliper`.")
    if method == "frequency":
        return _by_frequency(source, checks.number("ratio", ratio, above=0))
    wanted = checks.whole("ratio", ratio, at_least=1)
    return _individually(source, wanted, replace, method == "nearest")


def _individually(source: Source, wanted: int, replace: bool, nearest: bool) -> Study:
    cases, others = source.rows(1), source.rows(0)
    with row_limit():
        chosen = match_controls(
            cases,
            others,
            source.group,
            source.calipers,
            wanted,
            source.rng,
            replace=replace,
            nearest=nearest,
        )
    sets = Sets(cases, others, chosen, wanted)
    source.notes += unmatched(sets.lost, len(sets.cases))
    people = len(np.unique(sets.controls))
    if (repeats := len(sets.controls) - people) > 0:
        fact = (
            f"The {len(sets.controls):,} controls are {plural(people, 'person', 'people')}, as "
            "some serve in several sets. The analysis takes sets to be independent, so its "
            "intervals may be too narrow."
        )
        remedy = f'Give `cluster="{ROW}"` to allow for it.'
        serious = repeats > _MANY_REPEATS * len(sets.controls)
        source.notes.append(advice_note("controls-reused", fact, remedy, serious=serious))
    how = (
        "The nearest eligible non-cases were taken, with ties broken"
        if nearest
        else "Controls were drawn from the eligible non-cases"
    )
    methods = (
        f"Each case was individually matched to {'up to ' if sets.short else ''}"
        f"{plural(wanted, 'control')} on {source.criteria()}. {how} at random, "
        f"{'with' if replace else 'without'} replacement (seed {source.seed})."
    )
    return source.drawn(
        sets.rows,
        {SET: sets.numbers},
        source.flow(_FIRST, sets.cases, sets.controls, sets.shortfall),
        Description(_TITLE, methods, sets.results(), items=("6b",)),
        strata=(SET,),
    )


def _by_frequency(source: Source, ratio: float) -> Study:
    cases, others = source.rows(1), source.rows(0)
    stratum, distinct = pd.factorize(source.group[others])
    own = pd.Index(distinct).get_indexer(source.group[cases])
    lost, cases, own = int(np.sum(own < 0)), cases[own >= 0], own[own >= 0]
    if not len(cases):
        raise CCModelError(
            "No stratum of `exact` has both a case and a non-case. Use fewer or wider groups."
        )
    counts, available = np.bincount(own, minlength=len(distinct)), np.bincount(stratum)
    wanted = np.maximum(np.floor(counts * ratio + 0.5), counts > 0)
    chosen = others[equal_chances(stratum, np.minimum(wanted, available), source.rng)[0]]
    short = int(counts[available < wanted].sum())
    shortfall = f"{plural(short, 'case')} in strata short of controls" if short else ""
    source.notes += unmatched(lost, len(cases))
    rows = np.concatenate([cases, chosen])
    numbers = pd.factorize(source.group[rows])[0] + 1
    order = np.argsort(numbers, kind="stable")
    methods = (
        f"Controls were frequency matched to cases on {source.criteria()}, at "
        f"{rounding.plain(ratio)} for each case. They were drawn at random from the non-cases of "
        f"each stratum, without replacement (seed {source.seed})."
    )
    results = (
        f"The draw gave {plural(len(cases), 'case')} and {plural(len(chosen), 'control')} in "
        f"{plural(numbers.max(), 'stratum', 'strata')}{f', with {shortfall}' if short else ''}."
    )
    return source.drawn(
        rows[order],
        {SET: numbers[order]},
        source.flow(_FIRST, cases, chosen, shortfall),
        Description(_TITLE, methods, sentences(results, left_out(lost)), items=("6b",)),
        frequency_matched=tuple(dict.fromkeys(source.factors)),
    )
