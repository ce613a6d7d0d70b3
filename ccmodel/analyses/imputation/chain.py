"""One imputation, by chained equations that are compatible with the analysis model.

A missing value is drawn in proportion to a regression of its variable on the other variables, times
the likelihood of the outcome (Bartlett et al. 2015). That likelihood has the model's own products
and curves, and is conditional on any sets. The regression has the means of the rest of the set.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.analyses.imputation.incomplete import Incomplete
from ccmodel.common.errors import CCModelError
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.data.expressions.tree import Call, Name
from ccmodel.kernels.imputers import Amounts, Levels, posterior
from ccmodel.kernels.likelihood import Family, Outcome
from ccmodel.kernels.regression import expected, likelihood_of, null_start

_MOST_LEVELS, _MOST_PREDICTORS = 20, 300
_SWEEPS, _MOST_SWEEPS, _TURNS = 10, 50, 5
_AS_LEVELS = ("factor", "as.factor", "C", "ordered", "relevel")


@dataclass(frozen=True, eq=False)
class Column:
    """`codes` number the `support`, which has each value observed once; -1 is missing."""

    support: Values
    codes: np.ndarray
    has_levels: bool

    @classmethod
    def of(cls, name: str, found: Incomplete) -> Column:
        whole, rows = found.model.dataset.values(name), found.rows
        gaps = columns.missing(whole)[rows]
        keys = whole.codes if isinstance(whole, Categories) else columns.as_numbers(name, whole)
        _, first, known = np.unique(keys[rows[~gaps]], return_index=True, return_inverse=True)
        codes = np.full(len(rows), -1)
        codes[~gaps] = known
        support = columns.take(whole, rows[~gaps][first])
        has_levels = (
            isinstance(support, Categories)
            or len(first) <= 2
            or any(
                v.is_categorical and v.sources == (name,) and _as_it_is(v.node)
                for v in found.model.design.variables.values()
            )
        )
        most = _MOST_LEVELS if gaps.any() else _MOST_PREDICTORS
        if not len(first) or (has_levels and len(first) > most):
            raise CCModelError(
                f"`{name}` has {len(first):,} different values, and imputation takes a variable "
                f"with 1 to {most} levels, or a number. Group its levels, or leave it out."
            )
        return cls(support, codes, has_levels)

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes[self.codes >= 0])

    def imputer(self) -> Levels | Amounts:
        return Levels(len(self.counts)) if self.has_levels else Amounts.of(self.counts)

    def values(self, codes: np.ndarray) -> Values:
        if isinstance(self.support, Categories):
            return replace(self.support, codes=self.support.codes[codes])
        return columns.take(self.support, codes)


def _as_it_is(node: object) -> bool:
    return isinstance(node, Name) or (isinstance(node, Call) and node.function in _AS_LEVELS)


@dataclass(frozen=True, eq=False)
class Equations:
    """What all the chains share. `further` columns are in no term of the analysis model."""

    found: Incomplete
    columns: dict[str, Column]
    further: Sequence[str]
    # A row of the sample whose values suit every term.
    typical: int

    @cached_property
    def gaps(self) -> dict[str, np.ndarray]:
        found = {name: np.flatnonzero(each.codes < 0) for name, each in self.columns.items()}
        return {name: rows for name, rows in found.items() if len(rows)}

    @property
    def sweeps(self) -> int:
        """Enough for under 1% of the start to remain, as each keeps about the share missing."""
        worst = max(map(len, self.gaps.values())) / len(self.found.rows)
        return min(max(_SWEEPS, math.ceil(math.log(0.01) / math.log(worst))), _MOST_SWEEPS)

    @cached_property
    def outcome(self) -> Outcome:
        """A risk has a logistic model here, as a log-linear one can pass 1."""
        model = self.found.model
        family: Family = "logistic" if model.sample.time is None else "poisson"
        return model.sample.outcome("conditional" if model.stratified else family)

    @cached_property
    def in_sets(self) -> bool:
        return self.found.model.stratified and not self.found.model.sample.roomy_strata

    @cached_property
    def constants(self) -> np.ndarray:
        """The intercept of every regression, and an indicator for each large stratum."""
        sets = self.found.model.sample.sets
        count = 1 if self.in_sets else sets[-1] + 1
        if count > _MOST_PREDICTORS:
            raise CCModelError(
                f"Imputation takes up to {_MOST_PREDICTORS} large strata, and there are "
                f"{count:,}. Impute them elsewhere, and give the frames as `datasets`."
            )
        return np.vstack([np.ones(len(sets)), sets == np.arange(1, count)[:, None]])

    @cached_property
    def turns(self) -> dict[str, list[np.ndarray]]:
        """The members of a set depend on each other, so they are drawn in turn."""
        found = {}
        for name, rows in self.gaps.items():
            sets = self.found.model.sample.sets[rows]
            turn = (np.arange(len(rows)) - np.searchsorted(sets, sets)) % _TURNS * self.in_sets
            found[name] = [rows[turn == k] for k in range(turn.max() + 1)]
        return found

    def given(self, codes: dict[str, np.ndarray], names: Iterable[str]) -> dict[str, Values]:
        return {name: self.columns[name].values(codes[name]) for name in names}


class Chain:
    """`features` are each column as predictors, and `terms` the columns of the outcome's model."""

    def __init__(self, equations: Equations, rng: np.random.Generator) -> None:
        self.equations, self.rng, self.sets = equations, rng, equations.found.model.sample.sets
        self.imputers = {name: column.imputer() for name, column in equations.columns.items()}
        self.others = np.bincount(self.sets)[self.sets] - 1
        self.codes = self._start()
        self.features = {n: x.features(self.codes[n]) for n, x in self.imputers.items()}
        self.design = equations.found.completed(self.given()).design
        further = (self.features[name] for name in equations.further)
        self.terms = np.vstack([np.array(list(self.design)), *further])
        self.slopes, self.eta = np.zeros(len(self.terms)), np.zeros(len(self.sets))

    def given(self) -> dict[str, Values]:
        return self.equations.given(self.codes, self.equations.found.columns)

    def _start(self) -> dict[str, np.ndarray]:
        """Each column is drawn from its regression on the outcome and on those filled before it.

        Columns that are missing together, and predict each other well, hold each other in place.
        So a chain hardly leaves its start in them, and that must be nearly right.
        """
        own, found = self.equations, self.equations.found
        codes = {name: column.codes.copy() for name, column in own.columns.items()}
        known = [x[None] - x.mean() for x in (own.outcome.y, own.outcome.offset) if x is not None]
        for name in sorted(codes, key=lambda name: len(own.gaps.get(name, ()))):
            imputer, seen = own.columns[name].imputer(), codes[name] >= 0
            codes[name][~seen] = 0
            if name in own.gaps and len(features := imputer.features(codes[name])):
                centre = features[:, seen].mean(axis=1)[:, None]
                z = self._predictors(known, (features - centre) * seen)
                imputer.update(z[:, seen], codes[name][seen], self.rng)
                drawn, weights = imputer.propose(z[:, ~seen], np.full((~seen).sum(), -1), self.rng)
                codes[name][~seen] = drawn[self._pick(np.where(drawn < 0, -np.inf, weights))]
            known.append(imputer.features(codes[name]))
        made = found.variables(own.given(codes, found.columns), found.needs)
        wrong = np.any([variable.missing for variable in made.values()], axis=0)
        for name in filter(own.gaps.__contains__, found.columns):
            column = own.columns[name].codes
            codes[name][wrong & (column < 0)] = column[own.typical]
        return codes

    def run(self) -> Chain:
        own, stratified = self.equations, self.equations.outcome.starts is not None
        spread = self.terms.std(axis=1)
        live = np.flatnonzero(spread > 0)
        centre = self.terms[live].mean(axis=1)[:, None]
        # The prior is about 0, so the usual baseline goes into the offset.
        baseline = 0.0 if stratified else null_start(own.constants, own.outcome, True)[0]
        offset = own.outcome.offset
        outcome = own.outcome
        if not stratified:
            outcome = replace(
                outcome, offset=baseline + (0 * outcome.y if offset is None else offset)
            )
        mode = np.zeros(len(live) + (not stratified))
        for _ in range(own.sweeps):
            z = (self.terms[live] - centre) / spread[live, None]
            z = z if stratified else np.vstack([z, own.constants])
            mode, theta = posterior(likelihood_of(z, outcome).evaluate, mode, self.rng)
            self.slopes[live], self.eta = theta[: len(live)] / spread[live], theta @ z + baseline
            # A column with one value needs no model: its first fill is the only one.
            for name in (name for name in own.gaps if len(self.features[name])):
                self._redraw(name)
        return self

    def _redraw(self, name: str) -> None:
        own, imputer = self.equations, self.imputers[name]
        others = [x for other, x in self.features.items() if other != name]
        z = self._predictors(others, self.features[name])
        imputer.update(z, self.codes[name], self.rng)
        for turn, rows in enumerate(own.turns[name]):
            if turn:
                z[-len(self.features[name]) :] = self._of_the_rest(self.features[name])
            self._choose(name, rows, *imputer.propose(z[:, rows], self.codes[name][rows], self.rng))

    def _predictors(self, others: list[np.ndarray], own: np.ndarray) -> np.ndarray:
        """In sets, the mean of a column's `own` features among the rest comes last."""
        of_sets = map(self._of_the_rest, (*others, own)) if self.equations.in_sets else ()
        return np.vstack([self.equations.constants, *others, *of_sets])

    def _pick(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The place of one candidate for each row, drawn by the logs of their weights."""
        return (logs + self.rng.gumbel(size=logs.shape)).argmax(axis=0), np.arange(logs.shape[1])

    def _expected(self, rows: np.ndarray) -> np.ndarray:
        outcome = self.equations.outcome
        if (
            outcome.starts is None
            or outcome.offset is not None
            or outcome.y.sum() > self.sets[-1] + 1
        ):
            return expected(self.eta, outcome)[rows]
        # With one case in each set, the odds of its members are all that is needed.
        odds = np.exp(np.clip(self.eta, -300, 300))
        return odds[rows] / np.add.reduceat(odds, outcome.starts)[self.sets[rows]]

    def _of_the_rest(self, values: np.ndarray) -> np.ndarray:
        """For each person, the mean of the others in the set."""
        starts = self.equations.outcome.starts
        assert starts is not None
        return (np.add.reduceat(values, starts, axis=1).take(self.sets, 1) - values) / self.others

    def _choose(self, name: str, rows: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> None:
        """Take one candidate for each row, by its weight times the likelihood of the outcome."""
        outcome, places, values = self.equations.outcome, *self._terms_at(name, rows, codes)
        values = values.reshape(len(places), *codes.shape)
        change = np.tensordot(self.slopes[places], values - self.terms[places][:, None, rows], 1)
        y, mean = outcome.y[rows], self._expected(rows)
        if outcome.family == "poisson":
            fit = y * change - mean * np.exp(np.minimum(change, 300))
        else:
            # Given the others, a member of a set is a case with odds that move as exp(eta) does.
            mean = np.clip(mean, 1e-13, 1 - 1e-13)
            with np.errstate(invalid="ignore"):
                fit = -np.logaddexp(0, (1 - 2 * y) * (np.log(mean / (1 - mean)) + change))
        chosen = self._pick(np.where(np.isnan(change), -np.inf, weights + fit))
        self.codes[name][rows], self.eta[rows] = codes[chosen], self.eta[rows] + change[chosen]
        self.terms[np.ix_(places, rows)] = values[:, chosen[0], chosen[1]]
        self.features[name][:, rows] = self.imputers[name].features(codes[chosen])

    def _terms_at(
        self, name: str, rows: np.ndarray, codes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The places of the terms that depend on a column, and their values at its candidates."""
        own, found = self.equations, self.equations.found
        if name in own.further:
            earlier = own.further[: own.further.index(name)]
            first = len(self.design) + sum(len(self.features[x]) for x in earlier)
            values = self.imputers[name].features(codes.ravel())
            return first + np.arange(len(values)), values
        moved = [variable for variable, needs in found.needs.items() if name in needs]
        places = np.flatnonzero(self.design.involving(moved))
        names = dict.fromkeys(x for j in places for x in self.design.columns[j].variables)
        each = np.tile(rows, len(codes))
        held = [x for x in names if x in found.needs]
        at = {x: self.codes[x][each] for v in held for x in found.needs[v]} | {name: codes.ravel()}
        made = found.variables(own.given(at, at), held)
        made |= {x: self.design.variables[x].take(each) for x in names if x not in made}
        values = np.array([self.design.columns[j].values(made, len(each)) for j in places])
        values[:, np.any([made[x].missing for x in moved], axis=0)] = np.nan
        return places, values
