"""The people whom imputation brings back, and the model of them once their values are filled."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import quote
from ccmodel.data import columns
from ccmodel.data.columns import Categories
from ccmodel.data.study_record import Derivation, StudyRecord
from ccmodel.data.values import NO_ANSWER
from ccmodel.formula.evaluation import has_bounds, tests_for_missing
from ccmodel.formula.variables import Variable
from ccmodel.model import parts
from ccmodel.model.assembly import assemble
from ccmodel.model.elsewhere import Elsewhere, Given
from ccmodel.model.exposure import Comparison
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model
from ccmodel.model.selection import select

_CODE = re.compile(r"-1|-?(?:9+[78]?|77+|88+)")


@dataclass(frozen=True, eq=False)
class Incomplete:
    """`model` has everyone whose outcome and set are known, with some first values filled in.

    Its `held` variables keep the knots and cut-points of the complete cases, so that they mean the
    same in every imputation. `needs` has the columns that each of them is made from, and `unplaced`
    counts the rows whose known values give it none.
    """

    fit: Fitted
    elsewhere: Elsewhere
    model: Model
    needs: dict[str, list[str]]
    unplaced: dict[str, int]

    @property
    def rows(self) -> np.ndarray:
        return self.model.sample.rows

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.needs.values() for name in names))

    @cached_property
    def gaps(self) -> dict[str, np.ndarray]:
        """The mask of each column that lacks values."""
        masks = {name: self.model.dataset.missing(name)[self.rows] for name in self.columns}
        return {name: mask for name, mask in masks.items() if mask.any()}

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Those of the complete cases. A covariate may have gained a level since."""
        before, now = ([c.name for c in m.design.columns] for m in (self.fit.model, self.model))
        places = np.array([[a == b for b in now] for a in before], float)
        return [replace(each, weights=each.weights @ places) for each in self.fit.model.comparisons]

    def barred_by(self, column: str) -> int:
        """The rows that an exclusion, or the range of a term, kept out by their value of it."""
        study = self.fit.study
        count = sum(n for name, n in self.unplaced.items() if column in self.needs[name])
        for each in (each for each in study.exclusions if not each.is_subset):
            if column in (*each.sources, *study.behind(each.sources)):
                count += int(np.sum(each.rows & ~study.dataset.missing(column)))
        return count

    def variables(self, given: Given, names: Iterable[str]) -> dict[str, Variable]:
        own = self.model.design.variables
        return {name: self.elsewhere.variable(own[name], given) for name in names}

    def completed(self, given: Given) -> Model:
        made = self.variables(given, self.needs)
        if lacking := [name for name, variable in made.items() if variable.missing.any()]:
            raise CCModelError(
                f"{quote(lacking)} has no value for some people in a completed data set, or has a "
                "level that the first one lacks. Check that its breaks or levels cover them all."
            )
        design = self.model.design
        return replace(self.model, design=replace(design, variables={**design.variables, **made}))


def _blanks_codes(study: StudyRecord, made: Derivation) -> bool:
    """Whether all that it makes missing is a code such as 999. Real values leave on purpose."""
    dataset, (source, *others) = study.dataset, made.sources
    if others or has_bounds(made.node) or source == made.name or not dataset.find(source):
        return False
    rows = np.flatnonzero(dataset.missing(made.name) & study.kept() & ~dataset.missing(source))
    levels = columns.categorise(dataset.values(source, rows)).used().levels if len(rows) else ()
    return bool(levels) and all(NO_ANSWER.match(x) or _CODE.fullmatch(x) for x in levels)


def incomplete(
    fit: Fitted, first: Callable[[str, np.ndarray], columns.Values], offered: Callable[[str], bool]
) -> Incomplete:
    """`first` fills a column in some rows. A derived column that is `offered` is taken whole."""
    request, before, elsewhere = fit.request, fit.model, Elsewhere(fit)
    study, kept = request.study, request.study.kept()

    def has_gaps(name: str) -> bool:
        return bool(study.dataset.missing(name)[kept].any())

    def stands(name: str) -> bool:
        made = study.derived.get(name)
        if not (made and has_gaps(name)) or tests_for_missing(made.node) or offered(name):
            return True
        return _blanks_codes(study, made)

    variables, required = before.design.variables, fit.selection.evaluator.required
    with_exposure = {*before.exposure.variables, *before.partners}
    gappy = {name for v in variables.values() for name in required(v.node) if has_gaps(name)}
    testing = [v for v in variables.values() if tests_for_missing(v.node)]
    needs = {
        name: elsewhere.needed(v.sources, stands)
        for name, v in variables.items()
        if name in with_exposure or gappy.intersection(v.sources)
    }
    if tested := [v.name for v in testing if v.name in needs]:
        raise CCModelError(
            f"{quote(tested)} has its own way with missing values, so it cannot also be imputed. "
            "Make it a column with `Study.derive`, or use the plain column."
        )
    others = {v.node: name for name, v in variables.items() if name not in needs}
    rest = replace(
        request, formula=request.formula.with_terms((n,) for n in others), has_exposure=False
    )
    wide = assemble(rest, *select(rest))
    given = {name: first(name, wide.sample.rows) for names in needs.values() for name in names}
    made = {
        v.name: v for v in (replace(x, name=others[x.node]) for x in wide.design.variables.values())
    }
    for name in needs:
        own = variables[name]
        fit.selection.evaluator.require_portable(own.node, own.sources)
        made[name] = elsewhere.variable(own, given, widen=True)
        fixed = own.contrast is not None or name in with_exposure
        if (
            isinstance(levels := made[name].values, Categories)
            and fixed
            and made[name].width > own.width
        ):
            raise CCModelError(
                f"No complete case has {quote(levels.levels[own.width :])} for `{name}`, so there "
                "is too little to impute it from. Merge that level with another."
            )
    design = replace(
        before.design, variables={n: made[n] for n in variables}, rows=len(wide.sample)
    )
    estimator = replace(before.estimator, ci="wald")
    model = replace(wide, design=design, exposure=before.exposure, estimator=estimator)
    # A known value that lies outside the breaks of `cut` keeps its row out, as in the fit.
    placed = ~np.any([made[name].missing for name in needs], axis=0)
    unplaced = {name: int(made[name].missing.sum()) for name in needs}
    return Incomplete(fit, elsewhere, model.take(parts.comparable(model, placed)), needs, unplaced)
