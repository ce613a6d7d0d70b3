"""One model for all kinds of case, in which every coefficient is free to differ between them.

Unmatched odds have a multinomial likelihood. That is a conditional Poisson one, in which each
person is a set of the possible outcomes, and the one that came about has their weight as its
count. Any other model is the models of each kind, one below the other (Lunn and McNeil 1995).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.results import HypothesisTest
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.tree import Name
from ccmodel.formula.design import MAX_CELLS, Design
from ccmodel.formula.variables import Variable
from ccmodel.kernels.likelihood import run_starts
from ccmodel.model import parts
from ccmodel.model.effects import Effect
from ccmodel.model.exposure import NO_EXPOSURE
from ccmodel.model.model import Model
from ccmodel.model.nesting import test_nested
from ccmodel.model.sample import Sample


def is_multinomial(model: Model) -> bool:
    return model.estimator.measure == "odds" and not model.stratified


@dataclass(frozen=True, eq=False)
class Stack:
    """In `common` the kinds share the exposure's coefficients, and in `free` they do not."""

    original: Model
    free: Model
    common: Model

    @property
    def heterogeneity(self) -> HypothesisTest:
        return test_nested(self.free, self.common)

    def effects(self, kind: int) -> list[Effect]:
        model = self.original
        own = model.exposure_columns
        here, found = self.free.design.involving([f"exposure {kind}"]), []
        for comparison in model.comparisons:
            weights = np.zeros(len(here))
            weights[here] = comparison.weights[own]
            effect = self.free.effect(weights, here)
            found.append(replace(effect, term=model.exposure.name, level=comparison.level))
        return found


def stack(model: Model, kinds: np.ndarray, count: int) -> Stack:
    """`kinds` has a code from 0 for each case whose kind is known, and -1 in all other rows."""
    layout = _outcomes if is_multinomial(model) else _copies
    stacked, positions, copies = layout(model, kinds, count)
    own, design = model.exposure_columns, model.design
    _refuse_if_large(len(positions) * len(design) * count)
    columns = np.array([column[positions] for column in design])

    def variable(name: str, values: np.ndarray) -> Variable:
        return Variable(name, Name(name), Matrix(values), ())

    apart = [variable(f"exposure {k}", columns[own] * (copies == k)) for k in range(count)]
    others = [variable(f"others {k}", columns[~own] * (copies == k)) for k in range(count)]
    together = variable("exposure", columns[own] * (copies >= 0))

    def having(variables: Sequence[Variable]) -> Model:
        terms = Design({}, (), True, len(positions)).with_terms(
            [(each.name,) for each in variables], variables
        )
        return replace(stacked, design=terms, exposure=NO_EXPOSURE)

    return Stack(model, having([*apart, *others]), having([together, *others]))


def _refuse_if_large(cells: float) -> None:
    if cells > MAX_CELLS / 5:
        raise CCModelError(
            f"A model of all these kinds of case would have {cells:,.0f} cells, and the limit is "
            f"{MAX_CELLS // 5:,}. Merge some kinds, or use fewer terms."
        )


def _outcomes(model: Model, kinds: np.ndarray, count: int) -> tuple[Model, np.ndarray, np.ndarray]:
    """A row for each person and possible outcome, which is -1 for being a control."""
    sample = model.sample
    people = np.flatnonzero((kinds >= 0) | (sample.y == 0))
    positions, copies = np.repeat(people, count + 1), np.tile(np.arange(-1, count), len(people))
    part = sample.take(positions)
    rows = replace(
        part,
        y=part.weighted((kinds[positions] == copies) * 1.0),
        weights=None,
        offset=None if part.offset is None else part.offset * (copies >= 0),
        starts=np.arange(0, len(positions), count + 1),
    )
    method = "firth" if model.method == "firth" else "poisson"
    estimator = replace(model.estimator, method=method, measure="rate")
    return replace(model, estimator=estimator, sample=rows), positions, copies


def _copies(model: Model, kinds: np.ndarray, count: int) -> tuple[Model, np.ndarray, np.ndarray]:
    """Where someone is compared with several kinds, the copies are correlated, unless of rates."""
    sample, estimator = model.sample, model.estimator
    members = [parts.of_kind(model, kinds == k)[1] for k in range(count)]
    shared = np.bincount(np.concatenate(members)).max() > 1 and estimator.measure != "rate"
    clusters = model.clusters
    if shared and clusters is None and model.stratified and not sample.large_strata:
        clusters = sample.sets
    whole, people = replace(sample, clusters=clusters), np.arange(len(sample))
    if shared and clusters is None:
        whole, people = _one_a_row(sample)
        members = [np.flatnonzero(np.isin(people, each)) for each in members]
    if shared and estimator.method == "firth":
        estimator = replace(estimator, method="conditional")
    chosen = np.concatenate(members)
    copies = np.repeat(np.arange(count), [len(each) for each in members])
    part = whole.unmatched().take(chosen)
    sets = copies * len(whole) + whole.sets[chosen]
    rows = replace(
        part,
        y=part.y * (kinds[people[chosen]] == copies),
        starts=run_starts(sets) if model.stratified else None,
    )
    return replace(model, estimator=estimator, sample=rows), people[chosen], copies


def _one_a_row(sample: Sample) -> tuple[Sample, np.ndarray]:
    """Each person as a cluster of their own, and the position of the row that they came from."""
    _refuse_if_large(10 * sample.n)
    repeats = 1 if sample.weights is None else sample.weights.astype(np.intp)
    people = np.repeat(np.arange(len(sample)), repeats)
    return replace(sample.take(people), weights=None, clusters=np.arange(len(people))), people
