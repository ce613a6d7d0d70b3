"""`cc.fit`, and its immutable result `Fit`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd

from ccmodel.common import checks, foreign
from ccmodel.common.display import Block, Printable
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.common.public import Public, unwrap
from ccmodel.common.running import settings
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.flow import Flow
from ccmodel.model import coefficients, frames, tabular
from ccmodel.model.effects import effect_frame
from ccmodel.model.fitted import Fitted
from ccmodel.model.request import Request, make_request, options_among
from ccmodel.model.run import run
from ccmodel.text.notes import all_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ccmodel.analyses.attributable.result import AttributableFraction
    from ccmodel.analyses.checking.influence import Influence
    from ccmodel.analyses.checking.result import ModelCheck
    from ccmodel.analyses.comparison import NestedComparison
    from ccmodel.analyses.confounding import Confounding
    from ccmodel.analyses.curve.result import DoseResponse
    from ccmodel.analyses.e_value import EValue
    from ccmodel.analyses.effectiveness import Effectiveness
    from ccmodel.analyses.imputation.result import Imputed
    from ccmodel.analyses.interaction.result import Interaction
    from ccmodel.analyses.risks.result import Risks
    from ccmodel.analyses.sensitivity.result import Sensitivity
    from ccmodel.analyses.subtypes.result import Subtypes
    from ccmodel.analyses.terms import TermTests
    from ccmodel.analyses.trend.result import Trend
    from ccmodel.analyses.trend.scores import Scores
    from ccmodel.reporting.api import Report


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Printable, Public[Fitted]):
    """A fitted study. The adjusted model is fitted at once, and all else on first use.

    Every data frame that it returns is new, and holds unrounded numbers.
    """

    _record: Fitted

    @property
    def flow(self) -> Flow:
        return Flow(self._record.flow)

    @property
    def formula(self) -> str:
        return self._record.formula

    @property
    def method(self) -> str:
        """The estimator, under the name by which `method` asks for it."""
        return self._record.method

    @property
    def design(self) -> str:
        return self._record.design.name

    @property
    def exposure(self) -> str:
        return self._record.exposure

    @property
    def converged(self) -> bool:
        """Whether finite estimates were found. It is false under separation."""
        return self._record.converged

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What a reader should know, each with a stable `code` and a `message`."""
        return all_notes(self._record)

    def tidy(self) -> pd.DataFrame:
        """A row per coefficient but the intercept: as a ratio with limits, and on the log scale."""
        return effect_frame(self._record.coefficients[self._record.has_intercept :])

    def estimates(self) -> pd.DataFrame:
        """The exposure's effect, by `model`: `crude`, `matched`, `mantel-haenszel`, `adjusted`.

        All use the same people. A spline or polynomial is shown at some percentiles against the
        median. With a product term, there is an adjusted row for each level of the other variable.
        """
        return frames.estimates(self._record.estimates, self.nobs)

    def homogeneity(self) -> pd.DataFrame:
        """The tests of effect modification: a row per `modifier` and `test`."""
        from ccmodel.text.modification import cluster_notes

        announce(
            note
            for each in self._record.modifications
            for note in cluster_notes(each, strata=False)
        )
        return frames.homogeneity(self._record.modifications)

    def by(self, modifier: str) -> pd.DataFrame:
        """The exposure's adjusted effect, and the counts, in each `stratum` of a modifier.

        `modifier` is any column, or an expression such as `"age > 65"`.
        """
        from ccmodel.text.modification import cluster_notes

        found = self._record.examine(checks.column("modifier", modifier))
        frame = frames.strata(found)
        announce(cluster_notes(found, tests=False))
        if self._record.periods:
            frame = frame.drop(
                columns=["n", "controls"] if self._record.counts_only_events else ["n"]
            )
        return frame

    def matched_sets(self) -> pd.DataFrame:
        """The number of `sets` of each make-up, and whether they are `informative`."""
        if not self._record.model.stratified:
            raise CCModelError("This fit has no matched sets. Name them with `strata`.")
        found = tabular.set_patterns(self._record.model)
        if not self._record.counts_only_events:
            return found
        kept = found.columns.drop(["sets", "controls", "exposed_controls"], errors="ignore")
        return found.groupby(list(kept), as_index=False)["sets"].sum()

    def glance(self) -> pd.DataFrame:
        """One row on the fit as a whole."""
        sample = self._record.model.sample
        row = {
            "method": self.method,
            "n": self.nobs,
            "cases": sample.cases,
            "controls": math.nan if self._record.counts_only_events else sample.controls,
            "sets": math.nan if sample.starts is None else len(sample.starts),
            "loglik": self.llf,
            "aic": self._record.aic,
            "converged": self.converged,
        }
        return pd.DataFrame([row])

    def update(self, formula: str | None = None, **arguments: Any) -> Fit:
        """A new fit with these arguments of `cc.fit` changed, as by R's `update`.

        In `formula` a dot stands for what was there, as in `". ~ . + bmi"`. The exposure stays.
        """
        from ccmodel.model.updating import updated

        foreign.refuse(arguments, fit, "update")
        return fit_of(updated(self._record, formula, arguments, Namespace.of_caller()))

    def risks(self, *, per: float | None = None) -> Risks:
        """A cohort's or a survey's risks or rates by exposure, and their differences.

        `per` is the number of people, or the amount of person-time, that they are given for.
        """
        from ccmodel.analyses.risks.numbers import risks

        return risks(self._record, per)

    def trend(self, scores: Scores = None) -> Trend:
        """The ratio per unit of a score of the exposure's levels, and departure from linearity.

        `scores` is a list in the levels' order, a mapping from level to score, or `"median"`. By
        default levels score 1, 2, 3 and so on, and a number is its own score.
        """
        from ccmodel.analyses.trend.result import trend

        return trend(self._record, scores)

    def term_tests(self) -> TermTests:
        """A likelihood-ratio test of each term that is not part of a product, as R's `drop1`."""
        from ccmodel.analyses.terms import term_tests

        return term_tests(self._record)

    def curve(
        self, values: Sequence[float] | float | None = None, *, reference: float | None = None
    ) -> DoseResponse:
        """Ratios at `values` of a continuous exposure against a `reference`, and the whole curve.

        By default these are some percentiles, against the median.
        """
        from ccmodel.analyses.curve.numbers import curve

        return curve(self._record, values, reference)

    def interaction(self, other: str, *, recode: bool = True) -> Interaction:
        """The joint effects of the exposure and another binary factor, and their interaction.

        `other` is a term, a column or an expression such as `"age > 65"`. The lowest joint group
        becomes the reference, unless `recode` is false.
        """
        from ccmodel.analyses.interaction.numbers import interaction

        return interaction(self._record, other, recode)

    def confounding(self) -> Confounding:
        """The change in the estimate as each covariate is added or left out, on the same rows."""
        from ccmodel.analyses.confounding import confounding

        return confounding(self._record)

    def compare(self, other: Fit) -> NestedComparison:
        """The likelihood-ratio test between two nested fits of the same people, in either order."""
        from ccmodel.analyses.comparison import compare

        return compare(self._record, unwrap(other))

    def attributable_fraction(self) -> AttributableFraction:
        """The share of cases due to the exposure, among the exposed and in the population."""
        from ccmodel.analyses.attributable.numbers import attributable_fraction

        return attributable_fraction(self._record)

    def e_value(self, *, rare: bool | None = None) -> EValue:
        """How strong an unmeasured confounder would have to be to explain the result away.

        `rare` says whether under 15% have the outcome. By default it is read from the data of a
        cohort or a survey, and is otherwise assumed.
        """
        from ccmodel.analyses.e_value import e_value

        return e_value(self._record, rare)

    def effectiveness(self) -> Effectiveness:
        """A vaccine's effectiveness at each level of the exposure: 1 minus the adjusted ratio."""
        from ccmodel.analyses.effectiveness import effectiveness

        return effectiveness(self._record)

    def subtypes(self, column: str) -> Subtypes:
        """The exposure's effect on each kind of case, and a test that these are equal.

        `column`, which may be an expression, gives the kind of each case.
        """
        from ccmodel.analyses.subtypes.result import subtypes

        return subtypes(self._record, column)

    def sensitivity(self, fits: Mapping[str, Fit]) -> Sensitivity:
        """One table and one plot, with a row for this fit and for each of `fits`, by its label.

        Its text says how each differs from this one. `update` makes such fits.
        """
        from ccmodel.analyses.sensitivity.result import sensitivity

        return sensitivity(self._record, fits)

    def check(self) -> ModelCheck:
        """Linearity, collinearity and influence; without strata, also fit and the c statistic."""
        from ccmodel.analyses.checking.result import check

        return check(self._record)

    def influence(self) -> Influence:
        """How far each matched set, or each person, moves the exposure's estimate."""
        from ccmodel.analyses.checking.influence import influence

        return influence(self._record)

    def imputed(
        self,
        *,
        imputations: int | None = None,
        auxiliary: str | Sequence[str] = (),
        datasets: Sequence[Any] | None = None,
        seed: int | None = None,
        jobs: int = 1,
        progress: bool | None = None,
    ) -> Imputed:
        """The estimates after multiple imputation, beside those of the complete cases.

        Args:
            imputations: By default the percentage of incomplete rows, and at least 10.
            auxiliary: Other columns that tell of the missing values, or of why they are missing.
            datasets: Completed frames or files that were made elsewhere, to pool instead.
            jobs: The number of processes, or -1 for every core. It changes no result.
        """
        from ccmodel.analyses.imputation.numbers import find
        from ccmodel.analyses.imputation.result import Imputed

        running = settings(jobs, progress)
        found = find(self._record, imputations, auxiliary, datasets, seed, running)
        return Imputed(self._record, announce(found.notes), found)

    def predict(self, data: Any = None, *, kind: str | None = None) -> pd.Series:
        """A value for each row analysed, or for each row of `data`, under the frame's own index.

        `kind` is `"risk"` (a rate, with `time`), which is the default where the design has risks;
        `"ratio"`, against reference levels and zeros; `"within-set"`; or `"linear"`.
        """
        from ccmodel.model.prediction import predict

        return predict(self._record, data, kind)

    def residuals(self, kind: str | None = None) -> pd.Series:
        """`"deviance"`, `"pearson"` or `"response"`. As in R, the last is the default for sets."""
        from ccmodel.model.prediction import residuals

        return residuals(self._record, kind)

    def plot(self) -> Figure:
        """The report's forest plot or curve, as a matplotlib figure. A notebook shows it."""
        from ccmodel.reporting.api import plot

        return plot(self)

    def report(self, path: str | os.PathLike[str] | None = None, **options: Any) -> Report:
        """The report, written to a `.html`, `.pdf` or `.docx` path. Options are `cc.report`'s."""
        from ccmodel.reporting.api import report

        return report(self, path, **options)

    @property
    def params(self) -> pd.Series:
        """The coefficients, on the log scale."""
        return coefficients.series(self._record.coefficients, "log_estimate")

    @property
    def bse(self) -> pd.Series:
        return coefficients.series(self._record.coefficients, "log_std_error")

    @property
    def pvalues(self) -> pd.Series:
        return coefficients.series(self._record.coefficients, "p_value")

    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Limits on the log scale, by the fit's own method; by default at its own level."""
        effects = self._record.coefficients
        if alpha is not None:
            level = 1 - checks.number("alpha", alpha, above=0, below=1)
            effects = coefficients.estimate(self._record.model, level)
        return pd.DataFrame(
            {k: coefficients.series(effects, x) for k, x in enumerate(("log_low", "log_high"))}
        )

    def cov_params(self) -> pd.DataFrame:
        return coefficients.covariance(self._record.model, self._record.coefficients)

    @property
    def llf(self) -> float:
        """The log-likelihood, without Firth's penalty; NaN for a method on tables."""
        return self._record.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, from `llf`. It compares only fits of the same people and strata."""
        return self._record.aic

    @property
    def nobs(self) -> int:
        """The people analysed, each row as often as its weight; or the days of a series."""
        return self._record.nobs

    def summary(self) -> Printable:
        """Every coefficient on the log scale, as a table to print."""
        from ccmodel.text.summary import Summary

        return Summary(self._record)

    def _blocks(self) -> Sequence[Block]:
        from ccmodel.text.summary import overview

        return overview(self._record)


def fit(
    formula: str,
    data: Any,
    *,
    strata: str | Sequence[str] | None = None,
    exposure: str | None = None,
    modifiers: str | Sequence[str] | None = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
    subset: Any = None,
    **others: NoReturn,
) -> Fit:
    """Estimate the effect of an exposure, adjusted for the other terms of a formula.

    Args:
        formula: In R's dialect or patsy's, such as `"case ~ estrogen + factor(agegrp)"`.
        data: A pandas or polars frame, the path of a file, or a `cc.Study`. It is never changed.
        strata: The column, or columns, that name the matched sets or strata.
        exposure: The term of interest; by default the first as written.
        modifiers: Variables across which to test for effect modification; by default each
            categorical covariate, and the strata where they are few and large.
        method: `"auto"` gives `"conditional"` with strata and `"logistic"` without, or `"poisson"`
            for a cohort or a cross-sectional study. Also `"mantel-haenszel"`, `"exact"`, `"firth"`
            and `"log-binomial"`.
        design: `"case-control"` (the default), `"cohort"`, `"cross-sectional"`,
            `"test-negative"` or `"case-crossover"`.
        case: The outcome's value for a case. 0/1, true/false, yes/no and case/control need none.
        ref: The reference level of each variable, such as `{"smoking": "Never"}`.
        weights: A column of frequencies: how many people each row stands for.
        cluster: A column of clusters, for robust standard errors.
        time: A cohort's column of person-time, for rates.
        ci: `"wald"` or `"profile"`; `"auto"` gives profile limits for Firth's method and Wald
            limits otherwise. P values follow the same method.
        level: The confidence level.
        subset: A condition such as `"sex == 'F'"`. The others leave at a named step of the flow.
    """
    foreign.refuse(others, fit)
    return fit_of(make_request(formula, data, Namespace.of_caller(), **options_among(locals())))


def fit_of(request: Request) -> Fit:
    result = run(request)
    announce(result.notes)
    return Fit(result)
