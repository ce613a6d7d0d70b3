"""A regression of one sample on one design, and inference on its coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.results import HypothesisTest
from ccmodel.data.columns import Categories
from ccmodel.data.dataset import Dataset
from ccmodel.formula.design import Design, Term
from ccmodel.formula.variables import Variable
from ccmodel.kernels.basis import standardise
from ccmodel.kernels.dispersion import overdispersed
from ccmodel.kernels.distributions import chi_squared_p, critical
from ccmodel.kernels.likelihood import Family, Problem
from ccmodel.kernels.newton import invert
from ccmodel.kernels.profile import Profile
from ccmodel.kernels.regression import Smaller, Solution, solve
from ccmodel.model.clustering import FEW_CLUSTERS, Support, support
from ccmodel.model.effects import Effect, chi_squared_test
from ccmodel.model.estimator import Estimator
from ccmodel.model.exposure import Comparison, Exposure, comparisons, partners
from ccmodel.model.matching import MATCHING_FACTOR, Matching
from ccmodel.model.sample import Sample

_MANY_ROWS = 40_000


def _codes(variable: Variable) -> Iterable[np.ndarray]:
    if variable.groups is not None:
        return [variable.groups.codes]
    assert not isinstance(variable.values, Categories)
    return (pd.factorize(row)[0] for row in variable.values.values)


@dataclass(frozen=True, eq=False)
class Model:
    """It is fitted on first use. Related models share its rows, so they compare the same people.

    With strata the design still has its intercept, which the conditioning takes out.
    """

    estimator: Estimator
    sample: Sample
    design: Design
    exposure: Exposure
    dataset: Dataset
    matching: Matching

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_profile"}

    @property
    def drops_sets(self) -> bool:
        """Whether a set takes part only if it has both a case and a control."""
        return self.stratified and self.estimator.measure == "odds"

    @property
    def stratified(self) -> bool:
        return self.sample.starts is not None

    @property
    def family(self) -> Family:
        return self.estimator.family(self.stratified)

    @property
    def method(self) -> str:
        """The name of the regression, as `method` would ask for it."""
        if self.estimator.method == "firth":
            return "firth"
        return "poisson" if self.family == "conditional-poisson" else self.family

    @property
    def robust(self) -> bool:
        """Whether the errors are not those of the likelihood, so that tests are Wald's."""
        estimator = self.estimator
        return (
            estimator.modified_poisson
            or estimator.overdispersed
            or self.sample.clusters is not None
        )

    @property
    def test_name(self) -> str:
        """The one way in which every analysis tests this model's terms."""
        if self.robust:
            return "wald"
        return "penalised-likelihood-ratio" if self.method == "firth" else "likelihood-ratio"

    @property
    def _problem(self) -> Problem:
        sample = self.sample
        problem = Problem(sample.outcome(self.family), self.design, self.design.intercept)
        if self.family != "conditional-poisson" or (live := sample.set_cases > 0).all():
            return problem
        # A stratum with no events says nothing, so a column that varies only there is constant.
        rows = live[sample.sets]
        return replace(problem, columns=[column * rows for column in problem.columns])

    @property
    def rank(self) -> int:
        return len(standardise(self._problem)[0])

    @property
    def clusters(self) -> np.ndarray | None:
        """Each row's cluster in a robust variance; None where every person stands alone."""
        sample = self.sample
        if sample.clusters is None and self.robust and self.stratified and not sample.large_strata:
            # People of a small set are not independent once its baseline is conditioned out.
            return sample.sets
        return sample.clusters

    @cached_property
    def solution(self) -> Solution:
        return self._solved()

    def _solved(self, smaller: Smaller | None = None) -> Solution:
        if self.estimator.overdispersed:
            return overdispersed(solve(self._problem, smaller=smaller))
        return solve(
            self._problem,
            firth=self.method == "firth",
            robust=self.robust,
            clusters=self.clusters,
            smaller=smaller,
        )

    def fit_larger(self, models: Iterable[Model]) -> None:
        """Fit now those that only add columns to it, which is quicker than fitting each alone."""
        own = [
            x
            for x in models
            if x.sample is self.sample
            and "solution" not in x.__dict__
            and x.design.extends(self.design)
        ]
        if len(own) > 1:
            smaller = Smaller(self.solution, max(len(x.design) for x in own))
            for each in own:
                each.__dict__["solution"] = Model._solved(each, smaller)

    def support(self, contrasts: np.ndarray) -> Support:
        """Whether enough clusters bear on these contrasts, one to a row."""
        solution = self.solution
        return support(solution.sandwich, contrasts @ solution.basis.expand @ solution.span)

    def is_matched_on(self, names: Iterable[str]) -> bool:
        """Whether a term of these variables has lost its own effect to the matching."""
        variables = [self.design.variables[name] for name in names]
        return bool(variables) and all(map(self.matching.covers, variables))

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self.solution)

    @property
    def exposure_variables(self) -> list[Variable]:
        return [self.design.variables[name] for name in self.exposure.variables]

    @property
    def exposure_variable(self) -> Variable:
        """The first, which is the only one unless the exposure is a curve of several terms."""
        return self.exposure_variables[0]

    @property
    def exposure_sources(self) -> set[str]:
        return {name for variable in self.exposure_variables for name in variable.sources}

    @property
    def exposure_groups(self) -> Categories | None:
        """The levels of an exposure that is categorical or two-valued."""
        is_plain = self.exposure.kind in ("categorical", "linear")
        return self.exposure_variable.groups if is_plain else None

    @property
    def reference(self) -> int:
        """The position of the reference among the exposure's levels."""
        return self.exposure_variable.reference

    @property
    def exposure_columns(self) -> np.ndarray:
        """The mask of the columns that hold the exposure, alone or in a product."""
        return self.design.involving(self.exposure.variables)

    @property
    def is_matched_on_exposure(self) -> bool:
        return self.is_matched_on(self.exposure.variables)

    @property
    def partners(self) -> list[str]:
        """The variables that share a product term with the exposure."""
        return [variable.name for variable in partners(self.design, self.exposure)]

    @property
    def sources(self) -> list[str]:
        """The columns of the data that its variables read."""
        variables = self.design.variables.values()
        return list(dict.fromkeys(name for variable in variables for name in variable.sources))

    @property
    def made_from_exposure(self) -> list[str]:
        """The covariates that carry part of the exposure's effect."""
        return [v.name for v in self.covariates if self.exposure_sources <= set(v.sources)]

    @property
    def exposure_terms(self) -> list[Term]:
        return [(name,) for name in self.exposure.variables]

    @property
    def covariates(self) -> list[Variable]:
        own = self.exposure.variables
        return [variable for name, variable in self.design.variables.items() if name not in own]

    def with_terms(self, terms: Iterable[Term], extra: Iterable[Variable] = ()) -> Model:
        """The same rows under other terms. `extra` holds variables that are new or changed."""
        extra = list(extra)
        design = self.design.with_terms(terms, extra)
        same = set(map(frozenset, design.terms)) == set(map(frozenset, self.design.terms))
        known = all(self.design.variables.get(variable.name) is variable for variable in extra)
        return self if same and known else replace(self, design=design)

    def viewed(self, *, exposure: Exposure | None = None, ci: str = "") -> Model:
        """The same solution, for another exposure or with other limits."""
        estimator = replace(self.estimator, ci=ci or self.estimator.ci)
        model = replace(self, exposure=exposure or self.exposure, estimator=estimator)
        model.__dict__["solution"] = self.solution
        return model

    def unadjusted(self) -> Model:
        """The exposure alone, within the strata if there are any."""
        model = self.with_terms(self.exposure_terms)
        if model.design.intercept:
            return model
        return replace(model, design=replace(model.design, intercept=True))

    def unmatched(self, *, is_aside: bool = False) -> Model:
        sample = self.sample.unmatched(is_aside=is_aside)
        return replace(self, sample=sample) if self.stratified else self

    @property
    def has_many_rows(self) -> bool:
        return len(self.sample) >= _MANY_ROWS

    @cached_property
    def condensed(self) -> Model:
        """Where very many people are alike in every variable, a weighted row for each kind.

        It has the same estimates, and its rows stand for no others of the data.
        """
        sample, variables = self.sample, self.design.variables.values()
        apart = (sample.starts, sample.offset, sample.time, sample.clusters)
        if not self.has_many_rows or any(x is not None for x in apart):
            return self
        kinds, count = sample.y.astype(np.int64), int(sample.y.max()) + 1
        for each in variables:
            for codes in _codes(each):
                if (count := count * (width := int(codes.max()) + 1)) > len(sample) // 4:
                    return self
                kinds = kinds * width + codes
        one = np.full(count, -1)
        one[kinds] = np.arange(len(kinds))
        rows = np.sort(one[one >= 0])
        weights = np.bincount(kinds, sample.weights)[kinds[rows]] * 1.0
        return replace(self.take(rows), sample=replace(sample.take(rows), weights=weights))

    def take(self, positions: np.ndarray) -> Model:
        """The model of some of the rows, at rising positions."""
        if len(positions) == len(self.sample):
            return self
        return replace(self, sample=self.sample.take(positions), design=self.design.take(positions))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return comparisons(self.design, self.exposure, self.sample, self.dataset)

    @cached_property
    def exposure_effects(self) -> list[Effect]:
        return [self.compare(comparison) for comparison in self.comparisons]

    def compare(self, comparison: Comparison) -> Effect:
        """The exposure's effect for one comparison."""
        weights = comparison.weights
        effect = self.effect(weights, self.exposure_columns)
        if weights.any() and self.solution.basis.entangled(weights).any():
            effect = effect.noted("collinear")
        effect = effect.noted("product-term" if comparison.given else "")
        return replace(
            effect, term=self.exposure.name, level=comparison.level, given=comparison.given
        )

    def coefficient(self, position: int, confidence: float | None = None) -> Effect:
        """That of a matching factor keeps its value, with a note that it is no effect."""
        column, own = self.design.columns[position], set(self.design.columns[position].variables)
        related = np.array([own.issubset(other.variables) for other in self.design.columns])
        weights = np.zeros(len(related))
        weights[position] = 1
        effect = self._estimate(weights, related if own else weights > 0, confidence)
        if self.is_matched_on(own) and not math.isnan(effect.log_estimate):
            effect = replace(effect, note=MATCHING_FACTOR)
        return replace(effect, term=column.term, level=column.level)

    def effect(self, weights: np.ndarray, related: np.ndarray | None = None) -> Effect:
        """The estimate of `weights @ coefficients`, with limits and a P value that agree.

        It has none if it needs a matching factor's own effect, or is entangled with a dropped
        column among the mask `related` (by default, any): it would be one of something else.
        """
        found = self._estimate(weights, related)
        used = (self.design.columns[j].variables for j in np.flatnonzero(weights))
        if not math.isnan(found.log_estimate) and any(map(self.is_matched_on, used)):
            return Effect(note=MATCHING_FACTOR)
        return found

    def _estimate(
        self, weights: np.ndarray, related: np.ndarray | None, confidence: float | None = None
    ) -> Effect:
        solution, confidence = self.solution, confidence or self.estimator.level
        basis = solution.basis
        if basis.constant[weights != 0].all():
            return Effect(note="constant-within-sets" if self.stratified else "constant")
        if (basis.entangled(weights) & (True if related is None else related)).any():
            return Effect(note="collinear")
        if not solution.converged:
            return Effect(note="not-converged")
        estimate, error = solution.contrast(weights)
        if math.isnan(estimate):
            return Effect(note="separation")
        note = "separation" if math.isinf(estimate) else ""
        backing = Support.ENOUGH if note else self.support(weights[None, :])
        if backing is Support.TOO_FEW:
            return Effect(estimate, note=FEW_CLUSTERS)
        if self.robust and not note and not solution.varies(weights[None, :]):
            # Where everyone compared has the outcome, no residual is left to estimate it from.
            return Effect(estimate, note=backing.note or "no-variance")
        if not note and self.estimator.ci == "wald":
            kind = "quasi" if self.estimator.overdispersed else "robust" if self.robust else "wald"
            return Effect.wald(estimate, error, confidence, kind).noted(backing.note)
        if self.sample.clusters is not None or self.estimator.overdispersed:
            return Effect(estimate, note=note)
        low, high = self._profile.limits(weights, critical(confidence))
        p_value = chi_squared_p(*self._profile.test(weights))
        return Effect(estimate, error, low, high, p_value, "profile", note)

    def test(self, reduced: Model) -> HypothesisTest:
        """Test the terms that `reduced`, a model of the same rows, lacks.

        It is a likelihood-ratio test, penalised for Firth's method; or a Wald test where the
        errors are robust, as the likelihood is then not that of the data.
        """
        full = self.solution
        if self.robust or full.penalised:
            kept = set(map(frozenset, reduced.design.terms))
            lacking = [
                c.variables != () and frozenset(c.variables) not in kept
                for c in self.design.columns
            ]
            dropped = full.basis.constant | full.basis.aliased
            return self.test_contrasts(np.eye(len(lacking))[np.array(lacking) & ~dropped])
        return self.likelihood_ratio(reduced)

    def likelihood_ratio(self, reduced: Model) -> HypothesisTest:
        full = self.solution
        df = full.rank - reduced.solution.rank
        if (found := reduced.solution.separation) is not None:
            # People whom the smaller model predicts perfectly give a term no degree of freedom.
            rows = np.flatnonzero(found.undecided)
            df = self.take(rows).rank - reduced.take(rows).rank if len(rows) else 0
        statistic = 2 * (full.loglik - reduced.solution.loglik) if df else math.nan
        return chi_squared_test(float(np.maximum(statistic, 0)), df, "likelihood-ratio")

    def test_contrasts(self, contrasts: np.ndarray) -> HypothesisTest:
        """Test that each row of `contrasts`, times the coefficients, is 0."""
        if not self.robust:
            return chi_squared_test(*self._profile.test(contrasts), self.test_name)
        estimates = np.array([self.solution.contrast(row)[0] for row in contrasts])
        statistic, df, note = math.nan, len(contrasts), ""
        if df and np.isfinite(estimates).all():
            backing = self.support(contrasts)
            note = backing.note
            if not self.solution.varies(contrasts):
                note = note if backing is Support.TOO_FEW else "no-variance"
            elif backing is not Support.TOO_FEW:
                inverse = invert(self.solution.contrast_covariance(contrasts))
                statistic = float(estimates @ inverse @ estimates)
        return chi_squared_test(statistic, df, "wald", note)
