"""Effect modification: the exposure's effect within the levels of a modifier, and its tests."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.results import HypothesisTest
from ccmodel.data.columns import Categories
from ccmodel.data.identifiers import renumbered
from ccmodel.formula.variables import Variable
from ccmodel.model import diagnostics, tabular
from ccmodel.model.effects import Effect, chi_squared_test
from ccmodel.model.estimates import own_estimates
from ccmodel.model.exposure import partners
from ccmodel.model.model import Model

# Below this expected count, a chi-squared test of a table is rough.
_SPARSE = 5
# The share of a level's informative cases that a test on tables may lose by splitting sets.
_MOST_LOST = 1 / 3


@dataclass(frozen=True)
class Homogeneity:
    """A test that the effect is the same at every level. Its `note` is a code, or empty."""

    test: HypothesisTest
    note: str = ""

    @property
    def is_grouped(self) -> bool:
        return self.test.note == "grouped"

    @property
    def stands(self) -> bool:
        """Whether it was made, and can be set beside the test of the product term as its equal."""
        demoted = self.note in ("ignores-clusters", "split-sets")
        return not (demoted or math.isnan(self.test.p_value))


@dataclass(frozen=True)
class Stratum:
    """One level of a modifier. `counts` has, by level of a categorical exposure, the cases and
    the controls (or person-time); for any other exposure it has one such pair.
    """

    name: str
    n: int
    cases: int
    controls: int
    counts: tuple[tuple[float, float], ...]
    effects: tuple[Effect, ...]


@dataclass(frozen=True, eq=False)
class Modification:
    """`model` holds the rows in which the modifier is known, and `unknown` counts the others.

    `is_strata` says that the modifier is the model's own strata.
    """

    model: Model
    modifier: Variable
    unknown: int = 0
    is_strata: bool = False

    @cached_property
    def models(self) -> tuple[Model, Model]:
        """The adjusted model with and without the product of exposure and modifier."""
        model, name = self.model, self.modifier.name
        own = set(model.exposure.variables)
        apart = [t for t in model.design.terms if not (name in t and own.intersection(t))]
        reduced = [*model.exposure_terms, *apart, (name,)]
        products = [(*term, name) for term in model.exposure_terms]
        full = model.with_terms([*reduced, *products, *model.design.terms], [self.modifier])
        return full, model.with_terms(reduced, [self.modifier])

    @cached_property
    def _condensed(self) -> Modification:
        model, name = self.model, self.modifier.name
        if model.design.variables.get(name) is not self.modifier or model.condensed is model:
            return self
        return replace(self, model=model.condensed, modifier=model.condensed.design.variables[name])

    def _as_written(self) -> Modification:
        """A number in a product term is tested as that term, though its values make the strata."""
        written = partners(self.model.design, self.model.exposure)
        own = next((v for v in written if v.name == self.modifier.name), self.modifier)
        return self if own is self.modifier else replace(self, modifier=own)

    @cached_property
    def tests(self) -> tuple[Homogeneity, ...]:
        """The tests on tables, where there are any, and last the test of the product term."""
        if self._condensed is not self:
            return self._condensed.tests
        full, reduced = self._as_written().models
        test = full.test(reduced)
        if (
            math.isnan(test.p_value)
            and full.estimator.modified_poisson
            and full.sample.clusters is None
            and test.note in ("", "no-variance")
        ):
            # An empty cell leaves no Wald test. Poisson's variance exceeds the binomial's, so its
            # likelihood ratio errs on the side of a large P.
            test = full.likelihood_ratio(reduced)
        note = test.note or ("not-testable" if math.isnan(test.p_value) else "")
        note = note or ("sparse-table" if self._sparse() or diagnostics.crowded(full) else "")
        found = [*self._table_tests(), Homogeneity(test, note)]
        return tuple(
            replace(t, note=t.note or ("missing-modifier" if self.unknown else "")) for t in found
        )

    @property
    def main_test(self) -> Homogeneity:
        """The test in the adjusted model, which alone allows for every covariate."""
        return self.tests[-1]

    @property
    def found(self) -> bool:
        """Whether the main test rejects homogeneity, at the level of the intervals."""
        return self.main_test.test.p_value < 1 - self.model.estimator.level

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        if self._condensed is not self:
            return self._condensed.strata
        groups, name = self.modifier.groups, self.modifier.name
        if groups is None:
            raise CCModelError(
                f"`{name}` is continuous, so it has no strata. Group it, as in "
                f'`by("cut({name}, 3)")`.'
            )
        sample, counts = self.model.sample, self._counts(groups)
        controls, people = counts[:, :, 1].sum(axis=1), counts.sum(axis=(1, 2))
        if sample.time is not None:
            controls = groups.counts(sample.weighted(sample.y == 0))
            people = groups.counts(sample.weights)
        return tuple(
            Stratum(
                level,
                int(people[k]),
                int(counts[k, :, 0].sum()),
                int(controls[k]),
                tuple((float(a), float(b)) for a, b in counts[k]),
                self._effects(groups, k),
            )
            for k, level in enumerate(groups.levels)
            if people[k]
        )

    def _effects(self, groups: Categories, position: int) -> tuple[Effect, ...]:
        """From the model with the product term, so that the covariates' effects are shared."""
        if self.model.estimator.from_tables:
            return own_estimates(self.model.take(np.flatnonzero(groups.codes == position))).effects
        here = (self.modifier.name, groups.levels[position])
        found = []
        for effect in self.models[0].exposure_effects:
            if here in effect.given:
                given = tuple(pair for pair in effect.given if pair != here)
                note = effect.note if given or effect.note != "product-term" else ""
                if math.isnan(effect.log_estimate) and note.startswith(("constant", "collinear")):
                    note = "no-information"
                found.append(replace(effect, given=given, note=note))
        return tuple(found)

    def _counts(self, groups: Categories, *, informative: bool = False) -> np.ndarray:
        """(levels of the modifier, levels of the exposure, 2)."""
        exposure = self.model.exposure_groups
        width = 1 if exposure is None else len(exposure.levels)
        codes = groups.codes * width + (0 if exposure is None else exposure.codes)
        size = len(groups.levels) * width
        if informative:
            return tabular.informative_tally(self.model, codes, size).reshape(-1, width, 2)
        return self.model.sample.tally(codes, size).reshape(-1, width, 2)

    @cached_property
    def _informative(self) -> np.ndarray:
        assert self.modifier.groups is not None
        return self._counts(self.modifier.groups, informative=True)

    def _sparse(self) -> bool:
        """Whether some level has so few informative people that a chi-squared test is rough."""
        if self.modifier.groups is None:
            return False
        counts = self._informative
        rarer = counts[:, :, 0] if self.model.sample.time is not None else counts.min(axis=2)
        return bool((rarer[counts.sum(axis=2) > 0] < _SPARSE).any())

    def _table_tests(self) -> list[Homogeneity]:
        from ccmodel.kernels.exact import grouped_breslow_day
        from ccmodel.kernels.stratified import breslow_day, has_margins, wald_homogeneity

        model, groups = self.model, self.modifier.groups
        if groups is None or not tabular.is_binary(model) or not tabular.has_tables(model):
            return []
        codes = groups.codes.astype(np.intp)
        within_sets = model.stratified and not self.is_strata
        if model.estimator.measure != "odds":
            if within_sets:
                return []
            wald = wald_homogeneity(tabular.tables(model, codes), model.estimator.measure)
            found = [
                (
                    "wald-stratified",
                    wald.statistic,
                    wald.df,
                    "sparse-table" if self._sparse() else "",
                )
            ]
        elif within_sets:
            # A modifier that varies within a set splits the set.
            count = len(groups.levels)
            parts = model.sample.sets * count + codes
            parts, keys = renumbered(parts) if count > 2 else (parts, np.arange(parts.max() + 1))
            useful = np.flatnonzero(has_margins(tables := tabular.tables(model, parts)))
            tables, levels = tables.take(useful, axis=0), keys[useful] % count
            test = grouped_breslow_day(tables, levels)
            kept = np.bincount(levels, tables[:, 0, 0] + tables[:, 1, 0], count)
            whole = self._informative[:, :, 0].sum(axis=1)
            split = (whole - kept > _MOST_LOST * whole + 1e-9).any()
            found = [("breslow-day", test.statistic, test.df, "split-sets" if split else "grouped")]
        else:
            plain = breslow_day(tabular.tables(model, codes))
            note = "sparse-table" if plain.smallest_expected < _SPARSE else ""
            found = [
                ("breslow-day", plain.statistic, plain.df, note),
                ("breslow-day-tarone", plain.tarone, plain.df, note),
            ]
        form = "grouped" if within_sets else ""
        clustered = "ignores-clusters" if model.sample.clusters is not None else ""
        return [
            Homogeneity(
                chi_squared_test(statistic, df, name, form),
                "not-testable" if math.isnan(statistic) else clustered or note,
            )
            for name, statistic, df, note in found
        ]
