"""`Fitted`: all that analyses and reports may know of a fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from ccmodel.common.notes import Note
from ccmodel.data.dataset import Dataset
from ccmodel.data.flow import FlowRecord
from ccmodel.data.identifiers import PERSON_ID
from ccmodel.data.study_design import Measure, StudyDesign, Vocabulary
from ccmodel.data.study_record import StudyRecord
from ccmodel.model import coefficients, further_variables
from ccmodel.model.effects import Effect
from ccmodel.model.estimates import Estimates, all_estimates, own_estimates
from ccmodel.model.model import Model
from ccmodel.model.modification import Modification
from ccmodel.model.request import Request
from ccmodel.model.response import Response
from ccmodel.model.sampling import NO_CRUDE
from ccmodel.model.selection import Selection


class Counted(Enum):
    """What the flow of a fit on periods of time counts."""

    PEOPLE = "people"
    DAYS = "days"
    EXPOSURES = "exposures"


@dataclass(frozen=True)
class Periods:
    """What there is to know of a fit whose rows are stretches of time, and not people.

    `analysed` is as in `9 events in 8 people`. Its outcome may count `of_exposures`, in place of
    events. `before_exposure` says that a level of the exposure is a window before it.
    """

    analysed: str
    words: Vocabulary
    counted: Counted = Counted.PEOPLE
    of_exposures: bool = False
    before_exposure: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The adjusted `model`, with its `coefficients` and `notes`. All else is found on first use."""

    request: Request
    selection: Selection
    model: Model
    flow: FlowRecord
    coefficients: tuple[Effect, ...]
    notes: tuple[Note, ...]
    periods: Periods | None = None
    examined: dict[str, Modification] = field(default_factory=dict)

    @property
    def formula(self) -> str:
        return self.request.formula.text

    @property
    def method(self) -> str:
        return self.request.estimator.method

    @property
    def measure(self) -> Measure:
        return self.request.estimator.measure

    @property
    def from_tables(self) -> bool:
        return self.request.estimator.from_tables

    @property
    def study(self) -> StudyRecord:
        return self.request.study

    @property
    def dataset(self) -> Dataset:
        return self.request.dataset

    @property
    def response(self) -> Response:
        return self.selection.response

    @property
    def design(self) -> StudyDesign:
        return self.request.design

    @property
    def exposure(self) -> str:
        return self.model.exposure.name

    @property
    def confidence(self) -> float:
        return self.request.estimator.level

    @property
    def counted(self) -> Counted:
        return self.periods.counted if self.periods else Counted.PEOPLE

    @property
    def nobs(self) -> int:
        """The people analysed, or whatever else the flow counts."""
        return self.flow.steps[-1].counts["total"] if self.periods else self.model.sample.n

    @property
    def converged(self) -> bool:
        if self.from_tables:
            return all(math.isfinite(effect.log_estimate) for effect in self.coefficients)
        return self.model.solution.converged and self.model.solution.separation is None

    @property
    def has_intercept(self) -> bool:
        return coefficients.has_intercept(self.model)

    @property
    def shows_risks(self) -> bool:
        """Where sets are left out by their outcome, shares with the outcome are no risks."""
        return self.design.has_risks and not (self.request.time or self.model.drops_sets)

    @property
    def counts_only_events(self) -> bool:
        """Whether its rows without an event are stretches of time, and so no controls."""
        return bool(self.periods) and self.measure == "rate"

    @property
    def counts_events(self) -> bool:
        """Whether a row may hold several events, as a person or a table of person-years does."""
        return self.design.follows_people and bool(self.model.sample.y.max() > 1)

    @cached_property
    def words(self) -> Vocabulary:
        if self.periods:
            return self.periods.words
        words = self.design.words[self.measure]
        if self.counts_events:
            return replace(words, case="event", person="record")
        return replace(words, person="record") if self._splits_follow_up else words

    @property
    def _splits_follow_up(self) -> bool:
        """Whether the clusters are people, each with a row for each of several spells."""
        clusters = self.model.sample.clusters
        if clusters is None or not self.request.time:
            return False
        return bool(
            PERSON_ID.fullmatch(str(self.request.cluster)) and np.bincount(clusters).max() > 1
        )

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        """The exposure's adjusted effects, by the method that was asked for."""
        return own_estimates(self.model).effects

    @cached_property
    def estimates(self) -> dict[str, Estimates]:
        found = all_estimates(self.model, any(note.code in NO_CRUDE for note in self.notes))
        if self.request.estimator.overdispersed:
            found.pop("mantel-haenszel", None)
        return found

    @cached_property
    def modifications(self) -> list[Modification]:
        names = self.request.modifiers
        default = further_variables.default_modifiers(self.request, self.model)
        found = [self.examine(name) for name in (default if names is None else names)]
        if self.model.has_many_rows and self.model.condensed is self.model:
            self.model.fit_larger(each.models[0] for each in found)
        return found

    def examine(self, name: str) -> Modification:
        if name not in self.examined:
            self.examined[name] = further_variables.examine(name, self.request, self.model)
        return self.examined[name]

    @property
    def columns(self) -> list[str]:
        """Those of the data that its model, its modifiers and its criteria read."""
        request = self.request
        groups = (
            self.response.sources,
            self.model.sources,
            *(each.modifier.sources for each in self.modifications),
            *map(self.selection.evaluator.required, request.formula.offsets),
            *(exclusion.sources for exclusion in request.study.exclusions),
            filter(None, (*request.strata, request.weights, request.cluster, request.time)),
        )
        return list(dict.fromkeys(name for group in groups for name in group))

    @property
    def aic(self) -> float:
        return math.nan if math.isnan(self.loglik) else 2 * (self.model.solution.rank - self.loglik)

    @cached_property
    def loglik(self) -> float:
        """With the binomial coefficients that R's `glm` counts for grouped data."""
        if self.from_tables:
            return math.nan
        response, loglik = self.response, self.model.solution.loglik
        if response.others is None or self.model.family not in ("logistic", "log-binomial"):
            return loglik
        from scipy.special import gammaln

        rows = np.unique(self.model.sample.rows)
        cases, controls = response.events[rows], response.others[rows]
        ways = gammaln(cases + controls + 1) - gammaln(cases + 1) - gammaln(controls + 1)
        return loglik + float(
            ways.sum() if response.weights is None else ways @ response.weights[rows]
        )
