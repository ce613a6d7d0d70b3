"""`Fit`: the immutable result of `cc.fit`."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ccmodel.analysis import coefficients, frames, modifiers, tabular
from ccmodel.analysis.effects import Effect, effect_frame
from ccmodel.analysis.estimates import Estimates, all_estimates
from ccmodel.analysis.model import Model
from ccmodel.analysis.modification import Modification
from ccmodel.analysis.request import Request
from ccmodel.analysis.sampling import NO_CRUDE
from ccmodel.analysis.selection import Selection
from ccmodel.analysis.vocabulary import Vocabulary, vocabulary
from ccmodel.common import checks
from ccmodel.common.display import Block, Printable
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.data.flow import Flow

if TYPE_CHECKING:
    from ccmodel.analysis.further.attributable import AttributableFraction
    from ccmodel.analysis.further.comparison import NestedComparison
    from ccmodel.analysis.further.confounding import Confounding
    from ccmodel.analysis.further.curve import DoseResponse
    from ccmodel.analysis.further.e_value import EValue
    from ccmodel.analysis.further.interaction import Interaction
    from ccmodel.analysis.further.risks import Risks
    from ccmodel.analysis.further.scores import Scores
    from ccmodel.analysis.further.terms import TermTests
    from ccmodel.analysis.further.trend import Trend
    from ccmodel.reporting.api import Report


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Printable):
    """A fitted study. The adjusted model is fitted at once, and all else on first use.

    Every data frame that it returns is new, and holds unrounded numbers.
    """

    _request: Request
    _selection: Selection
    _model: Model
    flow: Flow
    _coefficients: tuple[Effect, ...]
    _notes: tuple[Note, ...]
    _examined: dict[str, Modification] = field(default_factory=dict)
    # Where rows are stretches of time and not people: what was analysed, as `9 events in 8 people`.
    _periods: str = ""

    @property
    def formula(self) -> str:
        return self._request.formula.text

    @property
    def method(self) -> str:
        """The estimator, under the name by which `method` asks for it."""
        return self._request.estimator.method

    @property
    def design(self) -> str:
        return self._request.design

    @property
    def exposure(self) -> str:
        return self._model.exposure.name

    @property
    def converged(self) -> bool:
        """Whether finite estimates were found. It is false under separation."""
        if self._request.estimator.from_tables:
            return all(math.isfinite(effect.log_estimate) for effect in self._coefficients)
        return self._model.solution.converged and self._model.solution.separation is None

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What a reader should know, each with a stable `code` and a `message`."""
        from ccmodel.analysis.telling.modification import modification_notes

        terms = {*self._model.design.variables, *(m.modifier.name for m in self._modifications)}
        unused = self._request.study._unused_labels({*terms, self._selection.response.name})
        return (*self._notes, *modification_notes(self), *unused)

    def tidy(self) -> pd.DataFrame:
        """A row per coefficient but the intercept: as a ratio with limits, and on the log scale."""
        return effect_frame(self._coefficients[self._has_intercept :])

    def estimates(self) -> pd.DataFrame:
        """The exposure's effect, by `model`: `crude`, `matched`, `mantel-haenszel`, `adjusted`.

        All use the same people. A spline or polynomial is shown at some percentiles against the
        median. With a product term, there is an adjusted row for each level of the other variable.
        """
        return frames.estimates(self._estimates, self.nobs)

    def homogeneity(self) -> pd.DataFrame:
        """The tests of effect modification: a row per `modifier` and `test`."""
        from ccmodel.analysis.telling.modification import cluster_notes

        announce(note for each in self._modifications for note in cluster_notes(each, strata=False))
        return frames.homogeneity(self._modifications)

    def by(self, modifier: str) -> pd.DataFrame:
        """The exposure's adjusted effect, and the counts, in each `stratum` of a modifier.

        `modifier` is any column, or an expression such as `"age > 65"`.
        """
        from ccmodel.analysis.telling.modification import cluster_notes

        found = self._examine(checks.column("modifier", modifier))
        frame = frames.strata(found)
        announce(cluster_notes(found, tests=False))
        return frame

    def matched_sets(self) -> pd.DataFrame:
        """The number of `sets` of each make-up, and whether they are `informative`."""
        if not self._model.stratified:
            raise CCModelError("This fit has no matched sets. Name them with `strata`.")
        return tabular.set_patterns(self._model)

    def glance(self) -> pd.DataFrame:
        """One row on the fit as a whole."""
        sample, tables = self._model.sample, self._request.estimator.from_tables
        row = {
            "method": self.method,
            "n": sample.n,
            "cases": sample.cases,
            "controls": sample.controls,
            "sets": math.nan if sample.starts is None else len(sample.starts),
            "loglik": self.llf,
            "aic": math.nan if tables else 2 * (self._model.solution.rank - self.llf),
            "converged": self.converged,
        }
        return pd.DataFrame([row])

    def risks(self, *, per: float | None = None) -> Risks:
        """A cohort's or a survey's risks or rates by exposure, and their differences.

        `per` is the number of people, or the amount of person-time, that they are given for.
        """
        from ccmodel.analysis.further.risks import risks

        return risks(self, per)

    def trend(self, scores: Scores = None) -> Trend:
        """The ratio per unit of a score of the exposure's levels, and departure from linearity.

        `scores` is a list in the levels' order, a mapping from level to score, or `"median"`. By
        default levels score 1, 2, 3 and so on, and a number is its own score.
        """
        from ccmodel.analysis.further.trend import trend

        return trend(self, scores)

    def term_tests(self) -> TermTests:
        """A likelihood-ratio test of each term that is not part of a product, as R's `drop1`."""
        from ccmodel.analysis.further.terms import term_tests

        return term_tests(self)

    def curve(
        self, values: Sequence[float] | float | None = None, *, reference: float | None = None
    ) -> DoseResponse:
        """Ratios at `values` of a continuous exposure against a `reference`, and the whole curve.

        By default these are some percentiles, against the median.
        """
        from ccmodel.analysis.further.curve import curve

        return curve(self, values, reference)

    def interaction(self, other: str, *, recode: bool = True) -> Interaction:
        """The joint effects of the exposure and another binary factor, and their interaction.

        `other` is a term, a column or an expression such as `"age > 65"`. The lowest joint group
        becomes the reference, unless `recode` is false.
        """
        from ccmodel.analysis.further.interaction import interaction

        return interaction(self, other, recode)

    def confounding(self) -> Confounding:
        """The change in the estimate as each covariate is added or left out, on the same rows."""
        from ccmodel.analysis.further.confounding import confounding

        return confounding(self)

    def compare(self, other: Fit) -> NestedComparison:
        """The likelihood-ratio test between two nested fits of the same people, in either order."""
        from ccmodel.analysis.further.comparison import compare

        return compare(self, other)

    def attributable_fraction(self) -> AttributableFraction:
        """The share of cases due to the exposure, among the exposed and in the population."""
        from ccmodel.analysis.further.attributable import attributable_fraction

        return attributable_fraction(self)

    def e_value(self, *, rare: bool | None = None) -> EValue:
        """How strong an unmeasured confounder would have to be to explain the result away.

        `rare` says whether under 15% have the outcome. By default it is read from the data of a
        cohort or a survey, and is otherwise assumed.
        """
        from ccmodel.analysis.further.e_value import e_value

        return e_value(self, rare)

    def report(self, path: str | os.PathLike[str] | None = None, **options: Any) -> Report:
        """The report, written to a `.html`, `.pdf` or `.docx` path. Options are `cc.report`'s."""
        from ccmodel.reporting.api import report

        return report(self, path, **options)

    @property
    def params(self) -> pd.Series:
        """The coefficients, on the log scale."""
        return coefficients.series(self._coefficients, "log_estimate")

    @property
    def bse(self) -> pd.Series:
        return coefficients.series(self._coefficients, "log_std_error")

    @property
    def pvalues(self) -> pd.Series:
        return coefficients.series(self._coefficients, "p_value")

    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Limits on the log scale, by the fit's own method; by default at its own level."""
        effects = self._coefficients
        if alpha is not None:
            level = 1 - checks.number("alpha", alpha, above=0, below=1)
            effects = coefficients.estimate(self._model, level)
        return pd.DataFrame(
            {k: coefficients.series(effects, x) for k, x in enumerate(("log_low", "log_high"))}
        )

    def cov_params(self) -> pd.DataFrame:
        return coefficients.covariance(self._model, self._coefficients)

    @property
    def llf(self) -> float:
        """The log-likelihood, without Firth's penalty; NaN for a method on tables."""
        if self._request.estimator.from_tables:
            return math.nan
        return self._model.solution.loglik + self._likelihood_constant

    @property
    def nobs(self) -> int:
        """The people analysed, with each row counted as often as its weight."""
        return self._model.sample.n

    def summary(self) -> Printable:
        """Every coefficient on the log scale, as a table to print."""
        from ccmodel.analysis.telling.summary import Summary

        return Summary(self)

    def _blocks(self) -> Sequence[Block]:
        from ccmodel.analysis.telling.summary import overview

        return overview(self)

    @property
    def _has_intercept(self) -> bool:
        return coefficients.has_intercept(self._model)

    @cached_property
    def _words(self) -> Vocabulary:
        words = vocabulary(self.design, self._request.estimator.measure)
        if self.design == "cohort" and self._model.sample.y.max() > 1:
            # A row with several events may be a person, or a cell of a table of person-years.
            return replace(words, case="event", person="record")
        return words

    @cached_property
    def _estimates(self) -> dict[str, Estimates]:
        return all_estimates(self._model, any(note.code in NO_CRUDE for note in self._notes))

    @cached_property
    def _modifications(self) -> list[Modification]:
        names = self._request.modifiers
        default = modifiers.default_modifiers(self._request, self._model)
        return [self._examine(name) for name in (default if names is None else names)]

    def _examine(self, name: str) -> Modification:
        if name not in self._examined:
            self._examined[name] = modifiers.examine(name, self._request, self._model)
        return self._examined[name]

    @cached_property
    def _likelihood_constant(self) -> float:
        """The binomial coefficients that R's `glm` counts in the likelihood of grouped data."""
        response = self._selection.response
        if response.others is None or self._model.family not in ("logistic", "log-binomial"):
            return 0.0
        from scipy.special import gammaln

        rows = np.unique(self._model.sample.rows)
        cases, controls = response.events[rows], response.others[rows]
        ways = gammaln(cases + controls + 1) - gammaln(cases + 1) - gammaln(controls + 1)
        return float(ways.sum() if response.weights is None else ways @ response.weights[rows])
