"""`Fit.compare`: the test of one fit against another that is nested in it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.quantities import Number
from ccmodel.common.results import Description, HypothesisTest
from ccmodel.common.tables import listing
from ccmodel.common.wording import capital, in_sentence, join, quote
from ccmodel.data.columns import categorise
from ccmodel.model.diagnostics import parameters
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.model import Model
from ccmodel.model.nesting import UNTESTED, restrictions, test_nested, why_untested
from ccmodel.text import phrases
from ccmodel.text.method_names import method_name


@dataclass(frozen=True, eq=False, repr=False)
class NestedComparison(base.Further):
    """The test of what the larger of two fits adds to the smaller."""

    statistic: float
    df: float
    p_value: float
    method: str
    _smaller: Fitted

    def to_frame(self) -> pd.DataFrame:
        """A row for the smaller `model` and one for the larger, which has the test.

        `loglik` and `aic` are NaN where the test is not made from them.
        """
        fits, plain = (self._smaller, self._fit), self.method == "likelihood-ratio"
        frame = pd.DataFrame(
            {
                "model": ["smaller", "larger"],
                "formula": [fit.formula for fit in fits],
                "n": [fit.nobs for fit in fits],
                "coefficients": [parameters(fit.model) for fit in fits],
            }
        )
        for name in ("loglik", "aic"):
            frame[name] = [getattr(fit, name) if plain else math.nan for fit in fits]
        return frame.assign(
            **{x: [math.nan, getattr(self, x)] for x in ("statistic", "df", "p_value")}
        )

    def _describe(self) -> Description:
        test = HypothesisTest(self.statistic, self.df, self.p_value, self.method)
        smaller, larger = (
            join(in_sentence(phrases.term(fit, term)) for term in fit.model.design.terms)
            for fit in (self._smaller, self._fit)
        )
        plain = self.method == "likelihood-ratio"
        rows = [
            (
                capital(terms),
                quantities.count(row.coefficients),
                *(Number(x) for x in (row.loglik, row.aic) if plain),
                *(phrases.test_cells(test) if row.model == "larger" else ("", "", "")),
            )
            for terms, row in zip((smaller, larger), self.to_frame().itertuples(), strict=True)
        ]
        numbers = ("Coefficients", *(("Log-likelihood", "AIC") if plain else ()))
        columns = (*numbers, *phrases.test_headings())
        people = f"{self._fit.words.person}s"
        return Description(
            "Comparison of nested models",
            f"Two models were fitted to the same {people} by {phrases.regression(self._fit, ())}, "
            f"and compared by a {phrases.test_name(test)}. The smaller held {smaller}; the larger "
            f"held {larger}.",
            phrases.evidence(test, self._level, "that the larger model fitted better"),
            (listing("Fit of the smaller and the larger model", "Terms", columns, rows),),
            items=("12a", "17"),
            columns=(*self._smaller.model.sources, *self._fit.model.sources),
        )


def compare(fit: Fitted, other: object) -> NestedComparison:
    if not isinstance(other, type(fit)):
        raise CCModelError(
            "`other` must be another result of `cc.fit`, not a value of type "
            f"{type(other).__name__}."
        )
    for each in (fit, other):
        base.require_likelihood(each.model, "compare()")
        if not each.model.solution.converged:
            raise CCModelError(
                f"`{each.formula}` did not converge, so it cannot be compared. See its notes."
            )
    smaller, larger = sorted((fit, other), key=lambda each: each.model.solution.rank)
    full, reduced = larger.model, smaller.model
    if _likelihood(full) != _likelihood(reduced):
        raise CCModelError(
            f"The likelihoods differ: one fit is by {_likelihood(fit.model)}, and the other by "
            f"{_likelihood(other.model)}. Fit both with the same `method`, `design`, `strata`, "
            "`time` and `cluster`."
        )
    if fit.periods and len(full.sample) != len(reduced.sample):
        raise CCModelError(
            "The fits use different periods of time, so their likelihoods cannot be compared. "
            "`term_tests()` of the larger one tests each term on the same periods."
        )
    order = _align(full, reduced)
    if (np.diff(order) < 0).any():
        reduced = replace(reduced, sample=full.sample, design=reduced.design.take(order))
    contrasts = restrictions(full, reduced)
    if contrasts is None:
        _require_same_data(full, smaller.model, order)
        raise CCModelError(
            f"The models are not nested: `{smaller.formula}` is not a special case of "
            f"`{larger.formula}`. Compare each with a model that holds both, or see `aic` in "
            "`glance()`."
        )
    if not len(contrasts):
        raise CCModelError(
            "The two fits are the same model, so there is nothing to test. A term that the strata "
            "or the other terms already hold adds nothing."
        )
    test = test_nested(full, reduced)
    if code := why_untested(test, full):
        raise CCModelError(
            f"What `{larger.formula}` adds cannot be tested, because {UNTESTED[code]}. Merge "
            "levels that have few people."
        )
    notes = [*phrases.test_notes(full), *phrases.cluster_notes(test, "the test")]
    notes += _of_matching(full, smaller.model)
    return NestedComparison(
        larger, announce(notes), test.statistic, test.df, test.p_value, test.method, smaller
    )


def _of_matching(full: Model, reduced: Model) -> Iterator[Note]:
    added = [term for term in full.design.terms if term not in reduced.design.terms]
    estimated = {
        c.variables
        for c, lost in zip(full.design.columns, full.solution.basis.constant, strict=True)
        if not lost
    }
    added = [term for term in added if term in estimated]
    if matched := [":".join(term) for term in added if full.is_matched_on(term)]:
        fact = (
            f"The larger model adds {quote(matched)}, which the study was matched on. The test "
            "reflects how controls were chosen, and says nothing of a matching factor's effect."
        )
        remedy = "Keep it in both models."
        yield advice_note(MATCHING_FACTOR, fact, remedy, serious=True)


def _likelihood(model: Model) -> str:
    name = method_name(model.method, model.estimator.measure, model.stratified)
    name += " of rates" if model.sample.time is not None else ""
    name += " with overdispersion" if model.estimator.overdispersed else ""
    return name + (" with clusters" if model.sample.clusters is not None else "")


def _align(full: Model, reduced: Model) -> np.ndarray:
    """The position in `reduced` of each row of `full`; an error unless they are the same people.

    One fit's data may lack rows that the other left out, so rows are paired by their order.
    """
    a, b = full.sample, reduced.sample
    whole = len(full.dataset) == len(reduced.dataset)
    if (
        len(a) != len(b)
        or a.n != b.n
        or (whole and not np.array_equal(np.sort(a.rows), np.sort(b.rows)))
    ):
        raise CCModelError(
            f"The fits use different rows ({a.n:,} and {b.n:,} people), most often because a "
            "variable of one has missing values. Fit both to the rows that have every variable, or "
            "see `term_tests()`, which does so."
        )
    order = np.empty(len(a), np.intp)
    order[np.argsort(a.rows, kind="stable")] = np.argsort(b.rows, kind="stable")
    parts = {
        "outcomes": (a.y, b.y),
        "weights": tuple(s.people for s in (a, b)),
        "offsets": tuple(np.zeros(len(s)) if s.offset is None else s.offset for s in (a, b)),
        "person-time": (a.time, b.time),
        "strata": (a.sets, b.sets),
        "clusters": (a.clusters, b.clusters),
    }
    for name, (first, second) in parts.items():
        if first is None or second is None:
            continue
        second = second[order]
        if name in ("strata", "clusters"):
            first, second = pd.factorize(first)[0], pd.factorize(second)[0]
        if not np.allclose(first, second, rtol=1e-12, atol=0):
            raise CCModelError(
                f"The fits differ in their {name}, so their likelihoods cannot be compared. Fit "
                "both to the same data, in the same order, and change only the terms."
            )
    return order


def _require_same_data(full: Model, reduced: Model, order: np.ndarray) -> None:
    def column(model: Model, name: str) -> np.ndarray:
        values = categorise(model.dataset.values(name, model.sample.rows))
        return np.array([*values.levels, ""])[values.codes]

    shared = [name for name in reduced.sources if name in full.dataset.names]
    if differ := [
        n for n in shared if not np.array_equal(column(full, n), column(reduced, n)[order])
    ]:
        raise CCModelError(
            f"The fits were made on different data: the values of {quote(differ)} differ. Fit both "
            "to the same data frame."
        )
