"""`Fit.influence`: how far each matched set, or each person, moves the exposure's estimate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ccmodel.analyses import base
from ccmodel.common.charts import Forest, plotted
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Description, Plotted
from ccmodel.common.tables import Heading, Line, tabulate
from ccmodel.common.wording import bracketed, capital, sentences
from ccmodel.kernels.basis import standardise
from ccmodel.kernels.newton import invert
from ccmodel.kernels.regression import likelihood_of
from ccmodel.kernels.sandwich import centred
from ccmodel.model import parts
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.text import naming, phrases
from ccmodel.text.scale import as_ratios

REFITS = 10


@dataclass(frozen=True, eq=False)
class Influences:
    """The units, from the most influential down, each by a position of its own in the sample.

    `compared` has the exposure's comparison that each moves most, in standard errors, and
    `dfbeta` that move. `without` has all the exposure's effects by the rank of each refit: the
    first few, and the one that moves a comparison most in each direction.
    """

    fit: Fitted
    positions: np.ndarray
    compared: np.ndarray
    dfbeta: np.ndarray
    without: dict[int, list[Effect]]

    @property
    def unit(self) -> str:
        return self.fit.words.group if naming.individually_matched(self.fit) else _person(self.fit)

    @property
    def decisive(self) -> list[tuple[int, int]]:
        """Each refit and comparison in which the interval has come to hold 1, or to leave it."""
        return [
            (rank, k)
            for rank, effects in self.without.items()
            for k, whole in enumerate(self.fit.model.exposure_effects)
            if math.isfinite(whole.log_estimate) and _verdict(effects[k]) != _verdict(whole)
        ]

    @property
    def notes(self) -> Iterator[Note]:
        if self.decisive:
            fact = f"One {self.unit} can change the conclusion. {self.results()}"
            remedy = "`fit.influence().to_frame()` has the ids. Check their data, but keep them."
            yield advice_note("influential", fact, remedy, serious=True, column=self.fit.exposure)

    def methods(self) -> str:
        return (
            f"The influence of each {self.unit} on the estimate was approximated by its dfbeta, "
            "and the model was refitted without each of the most influential, in both directions."
        )

    def results(self) -> str:
        fit, scale = self.fit, as_ratios(self.fit)
        rank, k = next(iter(self.decisive), (0, self.compared[0]))
        whole, left = (
            naming.scaled(fit, x[k]) for x in (fit.model.exposure_effects, self.without[rank])
        )
        several = len(fit.model.exposure_effects) > 1 or whole.given
        what = bracketed(naming.exposure(fit), naming.comparison(fit, whole) if several else "")
        return sentences(
            f"Without {'one' if rank else 'the most'} influential {self.unit}, the "
            f"{scale.of(what if several else phrases.contrast(fit))} was {scale.phrase(left)}, in "
            f"place of {scale.phrase(whole, named=False)}.",
            "" if self.decisive else "No refit changed whether an interval included 1.",
        )

    def lines(self, column: Heading) -> list[Line]:
        """For each comparison, the whole estimate and the refits of those who move it most."""
        fit, scale, found = self.fit, as_ratios(self.fit), []
        shown = {*enumerate(self.compared[:REFITS]), *self.decisive}
        for k in sorted({k for _, k in shown}):
            whole = fit.model.exposure_effects[k]
            effects = {f"All {self.unit}s": whole}
            effects |= {
                f"Without rank {r + 1}": self.without[r][k] for r, j in sorted(shown) if j == k
            }
            under = [
                Line(x, {column: scale.cell(naming.scaled(fit, e))}) for x, e in effects.items()
            ]
            several = len(fit.model.exposure_effects) > 1 or whole.given
            found += [Line(naming.comparison(fit, whole), under=under)] if several else under
        return found

    @property
    def caption(self) -> str:
        what = as_ratios(self.fit).of(phrases.contrast(self.fit), plural=True)
        return f"{capital(what)} without each of the most influential {self.unit}s, by rank"

    def chart(self) -> Forest:
        scale = as_ratios(self.fit)
        return scale.forest(self.caption, plotted(self.lines(column := scale.heading()), column))


def _person(fit: Fitted) -> str:
    return "period" if fit.periods else fit.words.person


def _verdict(effect: Effect) -> int:
    return int(effect.log_low > 0) - int(effect.log_high < 0)


def finite_part(model: Model) -> tuple[Model, np.ndarray]:
    """Without those whom a separated model predicts perfectly, as they move nothing."""
    found = model.solution.separation
    rows = np.arange(len(model.sample)) if found is None else np.flatnonzero(found.undecided)
    return model.take(rows), rows


def has_influence(model: Model) -> bool:
    return any(math.isfinite(effect.log_std_error) for effect in model.exposure_effects)


def _moves(model: Model, by_sets: bool) -> np.ndarray:
    """(comparisons, rows): the score times the inverse information, as in R's survival.

    A person's is that of one person of the row, divided by 1 minus the leverage (Pregibon 1981).
    """
    part, rows = finite_part(model)
    solution, outcome = part.solution, part.solution.problem.outcome
    z = standardise(solution.problem)[0]
    likelihood = likelihood_of(z, outcome)
    inverse = invert(likelihood.evaluate(solution.theta).information)
    scores = likelihood.residuals(solution.theta)
    z, variances = centred(z, outcome, scores)
    if not by_sets:
        people = part.sample.people
        leverage = np.einsum("ji,ji->i", inverse @ z, z) * variances / people
        scores = scores / people / np.maximum(1 - leverage, 1e-8)
    weights = np.array([each.weights for each in model.comparisons]) @ solution.basis.expand
    moves = np.zeros((len(weights), len(model.sample)))
    moves[:, rows] = weights @ inverse @ (z * scores)
    return moves


def _refitted(fit: Fitted, position: int, by_sets: bool) -> list[Effect]:
    """In a design within people, a set's weight counts the people who share its history."""
    model, sample = fit.model, fit.model.sample
    own = sample.sets == sample.sets[position] if by_sets else np.arange(len(sample)) == position
    if sample.weights is not None and sample.weights[position] > 1 and (fit.periods or not by_sets):
        rest = replace(model, sample=replace(sample, weights=sample.weights - own))
    else:
        rest = model.take(parts.comparable(model, ~own))
    if not len(rest.sample):
        return [Effect(note="no-information")] * len(model.comparisons)
    return [rest.compare(comparison) for comparison in model.comparisons]


def find(fit: Fitted) -> Influences:
    model, sample, by_sets = fit.model, fit.model.sample, naming.individually_matched(fit)
    moves, positions = _moves(model, by_sets), np.arange(len(sample))
    if by_sets:
        assert sample.starts is not None
        moves, positions = np.add.reduceat(moves, sample.starts, axis=1), sample.starts
        moves /= sample.people[positions] if fit.periods else 1
    errors = np.array([[effect.log_std_error] for effect in model.exposure_effects])
    # Rounded, so that the order of the rows decides no tie but that of their ids.
    sizes = np.round(np.where(np.isfinite(errors), np.abs(moves) / errors, -1), 7)
    compared = sizes.argmax(axis=0)
    dfbeta = moves[compared, np.arange(len(positions))]
    order = np.lexsort((np.sign(dfbeta), compared, -sizes.max(axis=0)))
    firsts = np.unique((2 * compared + (dfbeta > 0))[order], return_index=True)[1]
    ranks = sorted({*range(min(REFITS, len(order))), *firsts.tolist()})
    without = {rank: _refitted(fit, positions[order[rank]], by_sets) for rank in ranks}
    return Influences(fit, positions[order], compared[order], dfbeta[order], without)


@dataclass(frozen=True, eq=False, repr=False)
class Influence(base.Further, Plotted):
    """Its tables and plots give ranks. Only `to_frame` has ids."""

    _found: Influences

    def to_frame(self) -> pd.DataFrame:
        """A row per set or person, largest first: `id`, `level`, `dfbeta`, `estimate_without`.

        `dfbeta` is about the log ratio with them, less that without. The first ten are refitted,
        and the first of each sign.
        """
        found, fit = self._found, self._fit
        dataset, rows = fit.dataset, fit.model.sample.rows[found.positions]
        ids = dataset.frame.index[rows].tolist()
        if naming.individually_matched(fit):
            names = [dataset.series(name).iloc[rows].tolist() for name in fit.request.strata]
            ids = names[0] if len(names) == 1 else list(zip(*names, strict=True))
        levels = np.array([effect.full_level for effect in fit.model.exposure_effects])
        refits = {r: x[found.compared[r]].ratios[0] for r, x in found.without.items()}
        return pd.DataFrame(
            {
                "id": ids,
                "level": levels[found.compared],
                "dfbeta": found.dfbeta,
                "estimate_without": pd.Series(refits).reindex(range(len(ids))),
            }
        )

    def _describe(self) -> Description:
        found, scale = self._found, as_ratios(self._fit)
        column = scale.heading()
        table = tabulate(found.caption, "Analysis", [column], found.lines(column))
        return Description(
            "Influence",
            found.methods(),
            found.results(),
            (scale.keyed(table),),
            (found.chart(),),
            items=("12e", "17"),
        )


def influence(fit: Fitted) -> Influence:
    base.require_likelihood(fit.model, "influence()")
    base.require_own_effect(fit.model, "influence()")
    if not has_influence(fit.model):
        raise CCModelError(
            f"`influence()` needs a finite estimate for `{fit.exposure}`, with a standard error. "
            "See the fit's notes for why there is none."
        )
    found = find(fit)
    return Influence(fit, announce(found.notes), found)
