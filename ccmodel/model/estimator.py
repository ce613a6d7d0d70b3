"""The choice of a method of estimation, and the reason for it."""

from __future__ import annotations

from dataclasses import dataclass

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.data.study_design import Measure, StudyDesign
from ccmodel.kernels.likelihood import Family

METHODS = (
    "auto",
    "logistic",
    "conditional",
    "mantel-haenszel",
    "exact",
    "firth",
    "poisson",
    "log-binomial",
)
# Names from R and Stata, which the nearest spelling would send to the wrong method.
_ELSEWHERE = {
    "clogit": "conditional",
    "mh": "mantel-haenszel",
    "exlogistic": "exact",
    "logistf": "firth",
}


@dataclass(frozen=True)
class Estimator:
    """How effects are estimated. `ci` is `wald` or `profile`, and `measure` what they compare."""

    method: str
    measure: Measure
    ci: str
    level: float
    overdispersed: bool = False

    @property
    def from_tables(self) -> bool:
        return self.method in ("mantel-haenszel", "exact")

    def family(self, stratified: bool) -> Family:
        """The regression that it fits or, for a method on tables, that stands beside it."""
        if self.measure == "odds":
            return "conditional" if stratified else "logistic"
        if self.method == "log-binomial":
            return "log-binomial"
        return "conditional-poisson" if stratified else "poisson"

    @property
    def modified_poisson(self) -> bool:
        """Whether a Poisson likelihood stands in for a binomial one, and so needs robust errors."""
        return self.measure == "risk" and self.method != "log-binomial"


def choose(
    method: str,
    design: StudyDesign,
    *,
    strata: bool,
    time: bool,
    cluster: bool,
    ci: str,
    level: float,
) -> Estimator:
    """The estimator for these arguments, or an error where they contradict each other."""
    if own := _ELSEWHERE.get(str(method).casefold()):
        raise CCModelError(f"`method` cannot be {method!r}. Did you mean `{own}`?")
    checks.choice("method", method, METHODS)
    checks.choice("ci", ci, ("auto", "wald", "profile"))
    population = design.has_risks
    if time and not design.follows_people:
        raise CCModelError(
            '`time` is the follow-up of a cohort. Add `design="cohort"`, or leave it out.'
        )
    if method in ("poisson", "log-binomial") and not population:
        raise CCModelError(
            f'`method="{method}"` estimates risks or rates, which a {design.title} cannot give. '
            'If people were not sampled by outcome, add `design="cohort"` or `"cross-sectional"`.'
        )
    if not strata and (method == "conditional" or design.within_people):
        raise CCModelError(
            "A conditional analysis needs `strata`: the column that names each matched set, or "
            "each person of a case-crossover study."
        )
    if method == "auto":
        method = "poisson" if population else "conditional" if strata else "logistic"
    ratios = population and method in ("poisson", "log-binomial", "mantel-haenszel")
    if time and (not ratios or method == "log-binomial"):
        raise CCModelError(
            f'`method="{method}"` cannot use `time`. For rates, choose "poisson" or '
            '"mantel-haenszel".'
        )
    if strata and method == "log-binomial":
        raise CCModelError(
            'A log-binomial model cannot be conditional on `strata`. Use `method="poisson"`, or '
            "put the strata in the formula as a factor."
        )
    if cluster and method in ("mantel-haenszel", "exact", "firth"):
        raise CCModelError(
            f'`method="{method}"` takes people to be independent, so it cannot use `cluster`. '
            'Use `method="auto"`.'
        )
    chosen = Estimator(
        method,
        "rate" if time else "risk" if ratios else "odds",
        ci if ci != "auto" else "profile" if method == "firth" else "wald",
        checks.confidence(level),
    )
    if ci == "profile" and (chosen.from_tables or chosen.modified_poisson or cluster):
        cause = f'`method="{method}"`' if chosen.from_tables else "robust standard errors"
        raise CCModelError(f'`ci="profile"` cannot be used with {cause}. Leave `ci` out.')
    return chosen
