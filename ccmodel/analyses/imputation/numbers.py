"""The fits to each completed data set, and their pooling by Rubin's rules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from ccmodel.analyses import base
from ccmodel.analyses.imputation import sources
from ccmodel.analyses.imputation.chain import Chain, Equations
from ccmodel.analyses.imputation.incomplete import Incomplete, incomplete
from ccmodel.common import checks, quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.running import counted, run_all
from ccmodel.common.wording import plural, quote
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.kernels.accuracy import quantiles
from ccmodel.kernels.imputers import rubin
from ccmodel.model import coefficients, diagnostics
from ccmodel.model.effects import Effect
from ccmodel.model.elsewhere import Given
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import same_quantity
from ccmodel.text import naming

_LEAST, _MOST = 10, 1_000
# Shares: of a group that may lack a variable, and of a standard error that may be Monte Carlo's.
_MUCH, _ROUGH = 0.6, 0.15
# The share of the people who may be ineligible before that is worth a warning.
_INELIGIBLE = 0.01
# The sets, or else the cases, for each coefficient, over the share of people who lack a value.
# Below these, imputation adds about 2% to the bias of a small sample. See docs/validation.md.
_ENOUGH_SETS, _ENOUGH = 250, 50


@dataclass(frozen=True)
class Pooled:
    effect: Effect
    fraction_missing: float = math.nan
    monte_carlo_error: float = math.nan


@dataclass(frozen=True, eq=False)
class Bands:
    """How an incomplete column is shown: by its `levels`, or between the `cuts` of a number."""

    levels: tuple[str, ...]
    cuts: np.ndarray

    @classmethod
    def of(cls, values: Values, weights: np.ndarray) -> Bands:
        known = ~columns.missing(values)
        if isinstance(values, Categories):
            return cls(values.used().levels, np.zeros(0))
        numbers = columns.as_numbers("", values)[known]
        if len(np.unique(numbers)) <= 6:
            return cls(columns.categorise(values).levels, np.zeros(0))
        return cls((), np.unique(quantiles(numbers, weights[known], np.arange(1, 4) / 4)))

    def tally(self, values: Values, weights: np.ndarray) -> np.ndarray:
        """The last count is of any values that no one was seen to have."""
        if len(self.cuts):
            codes = np.searchsorted(self.cuts, columns.as_numbers("", values))
            return np.bincount(codes, weights, len(self.cuts) + 2)
        own = columns.categorise(values)
        places = [
            self.levels.index(x) if x in self.levels else len(self.levels) for x in own.levels
        ]
        return np.bincount(np.array(places)[own.codes], weights, len(self.levels) + 1)


@dataclass(frozen=True, eq=False)
class FoundImputed:
    """`seed` and `equations` are None for data sets that were made elsewhere. `shares` has the
    counts in each of a column's `bands`, among its observed values and then among its imputed ones.
    """

    notes: tuple[Note, ...]
    found: Incomplete
    count: int
    seed: int | None
    equations: Equations | None
    auxiliary: tuple[str, ...]
    matching: tuple[str, ...]
    coefficients: list[Pooled]
    effects: list[Pooled]
    bands: dict[str, Bands]
    shares: dict[str, np.ndarray]


_Result = tuple[list[Effect], dict[str, np.ndarray]]


def _analysed(found: Incomplete, bands: dict[str, Bands], given: Given) -> _Result:
    model, people = found.completed(given), found.model.sample.people
    effects = [*coefficients.estimate(model), *map(model.compare, found.comparisons)]
    tallies = {
        name: bands[name].tally(columns.take(given[name], np.flatnonzero(gaps)), people[gaps])
        for name, gaps in found.gaps.items()
    }
    return effects, tallies


def _drawn(equations: Equations, seed: int, bands: dict[str, Bands], number: int) -> _Result:
    chain = Chain(equations, np.random.default_rng([seed, number])).run()
    return _analysed(equations.found, bands, chain.given())


def _pool(effects: Sequence[Effect], level: float) -> Pooled:
    """An estimate that any one data set cannot give has no pooled value."""
    first, note = effects[0], next(filter(None, (each.note for each in effects)), "")
    estimates, errors = np.array([(e.log_estimate, e.log_std_error) for e in effects]).T
    if not np.isfinite([estimates, errors]).all():
        cause = next(e.note for e in effects if not math.isfinite(e.log_estimate + e.log_std_error))
        return Pooled(Effect(note=cause, term=first.term, level=first.level, given=first.given))
    estimate, error, df, fraction, noise = map(float, rubin(estimates, errors**2))
    half = float(stdtrit(min(df, 1e9), (1 + level) / 2)) * error
    effect = replace(
        first,
        log_estimate=estimate,
        log_std_error=error,
        log_low=estimate - half,
        log_high=estimate + half,
        p_value=float(2 * stdtr(min(df, 1e9), -abs(estimate) / error)),
        note=note,
    )
    return Pooled(effect, fraction, noise)


def _refuse(fit: Fitted, *, made_here: bool) -> None:
    model, elsewhere = fit.model, "Impute them elsewhere, and give the frames as `datasets`."
    base.require_likelihood(model, "imputed()")
    base.require_intercept(model, "imputed()")
    if fit.periods:
        raise CCModelError("`imputed()` takes a fit of people, and this one is of periods of time.")
    if model.method == "firth":
        raise CCModelError(
            "Rubin's rules need estimates that are about normal, and Firth's method is for data "
            "in which they are not. Fit the model again without `method`."
        )
    if made_here and model.sample.clusters is not None:
        raise CCModelError(f"Imputation here takes no account of clusters of people. {elsewhere}")
    if made_here and model.family == "conditional-poisson":
        raise CCModelError(
            "Imputation here cannot keep to the strata of a cohort. Write few strata in the "
            f"formula, as a factor. For many: {elsewhere.lower()}"
        )


def _from_elsewhere(
    found: Incomplete, frames: list[Any], bands: dict[str, Bands], k: int
) -> _Result:
    study = found.fit.study
    other = sources.read_frame(frames[k], k + 1, study.dataset)
    given = {x: sources.column_from(x, k + 1, other, study, found.rows) for x in found.columns}
    return _analysed(found, bands, given)


def _given(fit: Fitted, frames: list[Any]) -> Incomplete:
    dataset, kept = fit.dataset, fit.study.kept()
    other = sources.read_frame(frames[0], 1, dataset)
    return incomplete(
        fit,
        lambda name, rows: sources.column_from(name, 1, other, fit.study, rows),
        lambda name: bool(other.find(name)) and not other.missing(name)[kept].any(),
    )


def _number(found: Incomplete, imputations: Any) -> int:
    if imputations is not None:
        return checks.whole("imputations", imputations, at_least=2, at_most=_MOST)
    share = np.any(list(found.gaps.values()), axis=0).mean()
    return max(_LEAST, math.ceil(round(100 * share, 9)))


def find(
    fit: Fitted,
    imputations: Any,
    auxiliary: Any,
    datasets: Any,
    seed: Any,
    running: tuple[int, bool | None],
) -> FoundImputed:
    dataset, (jobs, progress) = fit.dataset, running
    asked = tuple(dataset.resolve(x, "auxiliary") for x in checks.names("auxiliary", auxiliary))
    _refuse(fit, made_here=datasets is None)
    equations = None
    if datasets is None:
        equations, seed = sources.equations(fit, asked), checks.seed(seed)
        found, count = equations.found, _number(equations.found, imputations)
        analyse = partial(_drawn, equations, seed)
    elif asked or (imputations, seed) != (None, None):
        raise CCModelError(
            "`datasets` are imputed already, so they take no `imputations`, `auxiliary` or `seed`."
        )
    else:
        frames = sources.frames_of(datasets)
        found, count = _given(fit, frames), len(frames)
        analyse = partial(_from_elsewhere, found, frames)
    people, seen = found.model.sample.people, {x: dataset.values(x, found.rows) for x in found.gaps}
    bands = {name: Bands.of(values, people) for name, values in seen.items()}
    work, further = partial(analyse, bands), equations.further if equations else ()
    shares = {
        name: np.outer(
            [1, 0],
            bands[name].tally(columns.take(seen[name], np.flatnonzero(~gaps)), people[~gaps]),
        )
        for name, gaps in found.gaps.items()
    }
    fits = []
    batches = run_all(work, range(count), jobs, travels=fit.request.namespace.travels)
    for effects, tallies in counted(batches, count, progress, "Imputed"):
        fits.append(effects)
        for name, tally in tallies.items():
            shares[name][1] += tally
    pooled = [_pool(each, fit.confidence) for each in zip(*fits, strict=True)]
    own = len(found.comparisons)
    notes = (
        *_notes(found, pooled[-own:], count, made_here=datasets is None),
        *(() if equations else _of_frames(found, pooled)),
    )
    return FoundImputed(
        notes=notes,
        found=found,
        count=count,
        seed=seed,
        equations=equations,
        auxiliary=tuple(name for name in further if name in asked),
        matching=tuple(name for name in further if name not in asked),
        coefficients=pooled[coefficients.has_intercept(found.model) : -own],
        effects=pooled[-own:],
        bands=bands,
        shares=shares,
    )


def _of_frames(found: Incomplete, pooled: Sequence[Pooled]) -> Iterator[Note]:
    remedy = (
        "In the text `statistical_methods`, give the software, the variables and the models that "
        "imputed them, and what these assume."
    )
    yield advice_note("imputed-elsewhere", "The missing values were imputed elsewhere.", remedy)
    errors = [x.monte_carlo_error for x in pooled if not math.isnan(x.monte_carlo_error)]
    if found.gaps and max(errors, default=1) <= 1e-12:
        fact = (
            "The completed data sets all give the same estimates, so the intervals do not allow "
            "for the uncertainty of the imputed values."
        )
        remedy = "Check that `datasets` are different imputations."
        yield advice_note("single-imputation", fact, remedy, serious=True)


def _notes(
    found: Incomplete, effects: Sequence[Pooled], count: int, *, made_here: bool
) -> Iterator[Note]:
    fit, people, y = found.fit, found.model.sample.people, found.model.sample.y
    yield from base.effect_notes((each.effect for each in effects), "An estimate after imputation")
    for name, gaps in found.gaps.items():
        sides = [side for side in (y > 0, y == 0) if side.any()]
        if (worst := max(np.average(gaps[side], weights=people[side]) for side in sides)) > _MUCH:
            fact = (
                f"`{name}` is missing for {quantities.percent(worst, 0)} of those with, or of "
                "those without, the outcome. The result leans heavily on the model that imputed "
                "it."
            )
            remedy = "Compare it with a model without that variable."
            yield advice_note("mostly-imputed", fact, remedy, serious=True, column=name)
        barred = found.barred_by(name)
        if gaps.mean() * barred > _INELIGIBLE * (barred + np.sum(~gaps)):
            fact = (
                f"`{name}` kept {plural(barred, 'row')} out of the analysis, but the "
                f"{int(gaps.sum()):,} that lack it were all taken to be eligible. That can bias "
                "the imputed estimates."
            )
            remedy = "Choose those who are known to be eligible with `subset`."
            yield advice_note("imputed-as-eligible", fact, remedy, serious=True, column=name)
    for name, other in permutations(found.gaps if made_here else (), 2):
        if same_quantity(fit.dataset, found.rows, name, other):
            fact = (
                f"`{name}` and `{other}` are forms of one quantity, but were imputed apart. Their "
                "imputed values can contradict each other, which biases the estimates."
            )
            remedy = "Make one from the other with `Study.derive`."
            yield advice_note("imputed-apart", fact, remedy, serious=True, column=name)
            break
    share = np.average(np.any([y < 0, *found.gaps.values()], axis=0), weights=people)
    size, unit = diagnostics.limiting_size(found.model)
    terms = diagnostics.parameters(fit.model)
    if size < share * terms * (_ENOUGH_SETS if naming.individually_matched(fit) else _ENOUGH):
        fact = (
            f"There are {plural(size, unit)} for {plural(terms, 'coefficient')}, and "
            f"{quantities.percent(share, 0)} of the people lack a value. In so small a study the "
            "imputed log ratios can lie over 5% too far from 0."
        )
        yield advice_note(
            "small-imputation", fact, "Use fewer terms, or allow for that.", serious=True
        )
    for name, rows in found.unplaced.items():
        if rows:
            fact = (
                f"`{name}` has no value in {plural(rows, 'row')} whose data are known. They stay "
                "out."
            )
            remedy = "To impute them, make their values missing in the data."
            yield advice_note("not-imputed", fact, remedy, column=name)
    if recoded := [x for x in found.gaps if x in fit.study.derived]:
        message = f"{quote(recoded)} was imputed itself, and not derived again from other columns."
        yield Note("imputed-as-it-stands", message)
    if any(x.monte_carlo_error > _ROUGH * x.effect.log_std_error for x in effects):
        fact = (
            f"With {count} imputations, the Monte Carlo error is over "
            f"{quantities.percent(_ROUGH, 0)} of the standard error."
        )
        yield advice_note("few-imputations", fact, "Use more, so that another run would agree.")
    if fit.request.estimator.ci != "wald":
        message = (
            "Rubin's rules pool standard errors, so the imputed intervals are not profile ones."
        )
        yield Note("wald-test", message)
