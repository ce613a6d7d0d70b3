"""The checks of a model's terms, and of its fitted probabilities."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ccmodel.analyses.checking.influence import finite_part
from ccmodel.common.results import HypothesisTest
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.formula.curves import restricted_cubes
from ccmodel.formula.design import Term
from ccmodel.formula.variables import Variable
from ccmodel.kernels import accuracy
from ccmodel.kernels.distributions import critical
from ccmodel.kernels.regression import solve
from ccmodel.model.effects import Effect, chi_squared_test
from ccmodel.model.model import Model
from ccmodel.model.nesting import test_nested, why_untested
from ccmodel.model.prediction import fitted

LINEARITY, COLLINEARITY, INFLUENCE = "linearity", "collinearity", "influence"
CALIBRATION, DISCRIMINATION = "hosmer-lemeshow", "c-statistic"
# The inflation of variance, for each degree of freedom, from which a term is flagged.
INFLATED = 5
_POINTS, _FEW_EXPECTED = 60, 1


@dataclass(frozen=True, eq=False)
class Checked:
    """One row. `note` is the code of what was found, or of why there is no result."""

    check: str
    term: Term
    test: HypothesisTest
    note: str = ""
    limits: tuple[float, float] = (math.nan, math.nan)
    # The spline of a test of linearity; the groups of Hosmer and Lemeshow's.
    spline: Spline | None = None
    groups: np.ndarray = field(default_factory=lambda: np.zeros((3, 0)))


def figure(statistic: float, df: float = math.nan) -> HypothesisTest:
    return HypothesisTest(statistic, df, math.nan, "")


@dataclass(frozen=True, eq=False)
class Spline:
    """A `model` in which the variable `bend` has joined the linear term `name`."""

    model: Model
    name: str
    bend: str
    knots: np.ndarray

    def points(self) -> tuple[float, dict[float, Effect]]:
        """The median, and the ratio against it from the 1st to the 99th percentile."""
        model = self.model.viewed(ci="wald")
        x = model.design.variables[self.name].column(np.ones(1))
        low, middle, high = accuracy.quantiles(x, model.sample.people, np.array([0.01, 0.5, 0.99]))

        def point(value: float) -> dict[str, np.ndarray]:
            bend = restricted_cubes(np.array([value]), self.knots)[0]
            return {self.name: np.array([value]), self.bend: bend}

        found = {
            float(value): model.effect(model.design.difference(point(value), point(middle), {}))
            for value in np.linspace(low, high, _POINTS)
        }
        return float(middle), dict(sorted({**found, float(middle): Effect(0, 0, 0, 0)}.items()))


def _spline(model: Model, variable: Variable) -> Spline:
    """The same curves as R's `ns(x, 3)`. Where ties join its knots, they go by distinct values."""
    x = variable.column(np.ones(1))
    knots = np.unique(accuracy.quantiles(x, model.sample.people, np.arange(4) / 3))
    if len(knots) < 4:
        distinct = np.unique(x)
        knots = np.quantile(distinct, np.linspace(0, 1, min(len(distinct), 4)))
    bend = replace(
        variable, name=f"{variable.name} (bend)", values=Matrix(restricted_cubes(x, knots).T)
    )
    wider = model.with_terms([*model.design.terms, (bend.name,)], [bend])
    return Spline(wider, variable.name, bend.name, knots)


def linearity(model: Model) -> Iterator[Checked]:
    """Of each number that is one straight line: not a curve already, nor fixed by the sets."""
    design = model.design
    forms = Counter(variable.sources for variable in design.variables.values())
    for name, variable in design.variables.items():
        alone = variable.width == 1 and forms[variable.sources] == 1 and (name,) in design.terms
        own = np.array([column.variables == (name,) for column in design.columns])
        if alone and variable.groups is None and not model.solution.basis.constant[own].all():
            spline = _spline(model, variable)
            test = test_nested(spline.model, model)
            found = "non-linear" if test.p_value < 1 - model.estimator.level else ""
            note = why_untested(test, spline.model) or test.note or found
            plain = not any(name in term and len(term) > 1 for term in design.terms)
            yield Checked(LINEARITY, (name,), test, note, spline=spline if plain else None)


def collinearity(whole: Model) -> Iterator[Checked]:
    """From the covariance that the likelihood gives, which for sets is that within them."""
    model = finite_part(whole)[0]
    design, solution = model.design, model.solution
    solution = solve(solution.problem) if model.robust else solution
    terms = [column.variables for column in design.columns]
    varies = ~solution.basis.constant & np.array(list(map(bool, terms)))
    kept = varies & ~solution.basis.aliased
    present = dict.fromkeys(term for term, own in zip(terms, varies, strict=True) if own)
    if len(present) < 2 or not solution.converged or not design.intercept:
        return
    covariance = solution.contrast_covariance(np.eye(len(terms))[kept])
    sources = {t: {design.variables[name].sources for name in t} for t in present}
    for term in present:
        own = np.array([each == term for each in terms]) & varies
        repeated = any(solution.basis.entangled(row).any() for row in np.eye(len(terms))[own])
        repeated &= bool(solution.basis.aliased.any())
        value = math.inf if repeated else accuracy.inflation(covariance, own[kept])
        note = "inflated" if value ** (1 / own.sum()) >= INFLATED else ""
        # Products and powers are correlated with their parts by construction, which does no harm.
        if not repeated and any(sources[term] & sources[t] for t in present if t != term):
            note = "product-term"
        yield Checked(COLLINEARITY, term, figure(value, int(own.sum())), note)


def of_probabilities(model: Model) -> Iterator[Checked]:
    sample, weights = model.sample, model.sample.people
    if model.stratified or sample.time is not None:
        return
    if model.solution.separation is not None:
        yield from (
            Checked(x, (), figure(math.nan), "separation") for x in (CALIBRATION, DISCRIMINATION)
        )
        return
    # People who are alike must be tied, whatever the rounding of their sums.
    p = np.exp(np.round(np.log(fitted(model)), 9))
    caveat = "" if sample.clusters is None else "ignores-clusters"
    groups = accuracy.tenths(p, sample.y, weights)
    df, saturated = groups.shape[1] - 2, len(np.unique(p)) <= model.solution.rank
    if caveat or df < 1 or saturated or p.max() >= 1:
        note = caveat or ("risk-above-one" if p.max() >= 1 else "not-testable")
        yield Checked(CALIBRATION, (), figure(math.nan), note)
    else:
        statistic = accuracy.hosmer_lemeshow(groups)
        test = chi_squared_test(statistic, df, CALIBRATION)
        note = "poor-fit" if test.p_value < 1 - model.estimator.level else ""
        sparse = min(groups[2].min(), (groups[0] - groups[2]).min()) < _FEW_EXPECTED
        yield Checked(CALIBRATION, (), test, "sparse-table" if sparse else note, groups=groups)
    c, error = accuracy.concordance(p, sample.y, weights)
    half = math.nan if caveat else critical(model.estimator.level) * error
    low, high = np.clip([c - half, c + half], 0, 1).tolist()
    yield Checked(DISCRIMINATION, (), figure(c), caveat, (low, high))
