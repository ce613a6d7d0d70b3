"""One regression of a study: what ccmodel said of it, what R is asked, and the verdict."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property

import geometry
import numpy as np
import pandas as pd
from precise import Likelihood
from scipy.stats import chi2, norm
from starts import Recording

TOLERANCE = 1e-6
# A coefficient whose standard error moves the log odds by more than this is not determined.
HOPELESS = 1e3
# With more effective clusters than this, a coefficient must have its interval.
FEW_CLUSTERS = 10


@dataclass
class Verdict:
    """`gaps` from R, by quantity; `reasons` why they may be large; and `faults` of ours."""

    gaps: dict = field(default_factory=dict)
    exact_gaps: dict = field(default_factory=dict)
    reasons: list = field(default_factory=list)
    faults: list = field(default_factory=list)


@dataclass
class Held:
    """ccmodel's claim of the `deviance` with a coefficient held at `value`."""

    name: str
    whole: bool
    column: int
    value: float
    deviance: float
    start: list


def gap(ours, theirs, scale=1.0):
    """Equal infinities and two NaNs agree; otherwise anything but two numbers is infinitely far."""
    if ours == theirs or (math.isnan(ours) and math.isnan(theirs)):
        return 0.0
    finite = math.isfinite(ours) and math.isfinite(theirs) and scale > 0
    return abs(ours - theirs) / scale if finite else math.inf


def numbers(values, size):
    """What R returned, with NaN for all that it could not give."""
    found = [math.nan if v in (None, "NA") else float(v) for v in np.ravel(values or [])]
    return np.array(found if len(found) == size else [math.nan] * size)


@dataclass
class Regression:
    """`ours` has a row of `tidy` for some columns, under R's names. `loglik` may be None."""

    label: str
    rows: pd.DataFrame
    terms: tuple
    family: str
    options: dict
    ours: pd.DataFrame
    loglik: float | None = None

    def __post_init__(self):
        conditional = self.family.startswith("conditional")
        self.firth = self.options.get("method") == "firth"
        self.profiled = self.firth or "ci" in self.options
        self.clustered = "cluster" in self.options
        self.robust = self.clustered or (self.family == "poisson" and "time" not in self.options)
        self.whole = geometry.design(self.rows, self.terms, not conditional)
        live = self.rows.groupby("set").y.transform("max").to_numpy() > 0
        self.recipes = self._repeats(self.whole, live | (not conditional))
        self.matrix = self.whole.drop(columns=self.whole.columns[list(self.recipes)])
        self.undecided, limits = np.ones(len(self.rows), bool), np.zeros(self.matrix.shape[1])
        if not self.firth and self.matrix.size:
            self.undecided, limits = geometry.limits(self.matrix.to_numpy(), self.rows, self.family)
        self.limits = pd.Series(limits, self.matrix.columns)
        self.separated = bool(limits.any())
        spare = list(self._repeats(self.matrix, self.undecided)) if self.separated else []
        self.finite = self.matrix.columns.delete(spare)

    def _repeats(self, matrix, rows):
        sets = self.rows.set.to_numpy()[rows] if self.family.startswith("conditional") else None
        return geometry.repeats(matrix.to_numpy()[rows], sets)

    def _start(self, names):
        start = self.ours.get("start", self.ours.log_estimate)
        return np.nan_to_num(start.reindex(names), posinf=0, neginf=0)

    def _part(self, whole):
        """The columns and rows of the whole model, or of the one left in the limit."""
        if whole:
            return self.matrix, self.rows
        return self.matrix.loc[self.undecided, self.finite], self.rows[self.undecided]

    @cached_property
    def held(self):
        """The limits, and 0, of the first and the last coefficient that have profile limits."""
        if self.loglik is None or self.clustered or self.family == "log-binomial":
            return []
        shown = self.ours[self.ours.index.isin(self.matrix.columns.difference(["(Intercept)"]))]
        shown = shown[shown.log_estimate.notna() & (self.profiled | np.isinf(shown.log_estimate))]
        found, critical = [], norm.isf(0.025)
        for name, row in shown.iloc[sorted({0, len(shown) - 1})[: len(shown)]].iterrows():
            whole = bool(self.limits[name] != 0)
            matrix, rows = self._part(whole)
            claims = {row.low: critical**2, row.high: critical**2, 0.0: chi2.isf(row.p_value, 1)}
            claims = {at: claim for at, claim in claims.items() if math.isfinite(at + claim)}
            j = matrix.columns.get_loc(name)
            starts = Recording(self.family, matrix, rows, self.firth).starts(j, claims, critical)
            found += [
                Held(name, whole, j, *claim, start.tolist())
                for claim, start in zip(claims.items(), starts, strict=True)
            ]
        return found

    def request(self):
        model = {
            "formula": "~ " + " + ".join(self.terms),
            "family": self.family,
            "firth": self.firth,
            "robust": self.robust,
            "kept": list(self.matrix.columns),
            "finite": list(self.finite),
            "undecided": self.rows.index[self.undecided].tolist(),
            "start": self._start(self.finite).tolist(),
            "held": [asdict(held) for held in self.held],
        }
        return model | ({"groups": self.rows.centre.nunique()} if self.clustered else {})

    def judge(self, answer):
        """Compare with R's answer and, wherever they differ, both with the precise one."""
        verdict, answer, size = Verdict(), answer or {}, len(self.finite)
        theirs = (
            *(numbers(answer.get(key), size) for key in ("coef", "se")),
            numbers(answer.get("loglik"), 1)[0],
        )
        self.best = theirs[2]
        top = numbers(answer.get("objective"), 1)[0] if self.firth else theirs[2]
        if (self.ours.note == "not-converged").any():
            return self._judge_failure(verdict, theirs[0])
        verdict.gaps = self._gaps(*theirs)
        unsure = [name for name in self._compared if np.isnan(self.ours.log_estimate[name])]
        if unsure or max(verdict.gaps.values(), default=0) > TOLERANCE or np.isnan(top):
            *truth, top = self.settle(theirs[0])
            spread = (self.matrix.max() - self.matrix.min()).replace(0, 1)
            errors = pd.Series(truth[1], self.finite)
            if any(
                self.ours.note[n] != "separation" or errors[n] * spread[n] < HOPELESS
                for n in unsure
            ):
                verdict.faults.append(f"no estimate for {unsure}")
            verdict.exact_gaps = self._gaps(*truth)
            if max(verdict.exact_gaps.values(), default=0) > TOLERANCE:
                verdict.faults.append(f"differs from the 80-digit fit: {verdict.exact_gaps}")
            elif unsure:
                verdict.reasons.append("the likelihood is flat to rounding in a coefficient")
            else:
                verdict.reasons.append(self._fault_of_r(answer, theirs, truth))
        self._judge_kinds(verdict)
        self._judge_withheld(verdict, theirs[0])
        self._judge_profile(verdict, top, answer.get("held") or [None] * len(self.held))
        return verdict

    def _fault_of_r(self, answer, theirs, truth):
        """How R's fit differs from the precise one, with which ours agrees."""
        if "error" in answer:
            return f"R stops with an error ({answer['error'][0][:40]})"
        if np.isnan(theirs[0]).any():
            return "R drops a column that does not repeat the others"
        if not gap(theirs[2], truth[2]) <= TOLERANCE:
            return "R stops short of the maximum"
        return "R loses digits"

    @property
    def _compared(self):
        finite = self.limits.index[self.limits == 0]
        ours = self.ours[self.ours.log_estimate.notna() | (self.ours.note == "separation")]
        return [name for name in ours.index if name in finite and self._same_meaning(name)]

    def _entangled(self, name):
        """The aliased columns whose recipe needs this one."""
        j = self.whole.columns.get_loc(name)
        return [self.whole.columns[k] for k, recipe in self.recipes.items() if recipe[j]]

    def _same_meaning(self, name):
        """The model by strata is written otherwise here, so other columns may be the aliased."""
        return self.label != "by" or not self._entangled(name)

    def _withheld(self, ours):
        """Whether an estimate has no standard error, for want of clusters."""
        return (
            self.clustered and math.isfinite(ours.log_estimate) and math.isnan(ours.log_std_error)
        )

    def _judge_withheld(self, verdict, theirs):
        """Only a coefficient whose information comes from few clusters may lack its error."""
        names = [name for name in self._compared if self._withheld(self.ours.loc[name])]
        if not names:
            return
        matrix, rows = self._part(whole=False)
        beta = self.settle(theirs)[0]
        counts = Likelihood(self.family, matrix, rows).clusters(beta, rows.centre.to_numpy())
        if many := [name for name in names if counts[self.finite.get_loc(name)] > FEW_CLUSTERS]:
            verdict.faults.append(f"no standard error for {many}")
        else:
            verdict.reasons.append("a coefficient rests on too few clusters for an interval")

    def _gaps(self, coefficients, errors, loglik):
        found = {} if self.loglik is None else {"log-likelihood": gap(self.loglik, loglik)}
        for name in self._compared:
            j, ours = self.finite.get_loc(name), self.ours.loc[name]
            if np.isnan(ours.log_estimate):
                continue
            # A sandwich error can be exactly 0, and only rounding is then left of it.
            floor = 1e-1 / np.abs(self.matrix[name]).max() * self.robust
            scale = max(abs(coefficients[j]), np.fmin(errors[j], ours.log_std_error), floor)
            for key, value in (
                ("coefficient", gap(ours.log_estimate, coefficients[j], scale)),
                ("standard error", gap(ours.log_std_error, errors[j], max(errors[j], floor))),
            )[: 2 - self._withheld(ours)]:
                found[key] = max(found.get(key, 0), value)
        return found

    def settle(self, theirs=()):
        """The precise coefficients, errors, log-likelihood and objective of the limiting model."""
        matrix, rows = self._part(whole=False)
        if not len(rows):
            self.best = 0.0
            return [], [], 0.0, 0.0
        likelihood = Likelihood(self.family, matrix, rows, self.firth)
        null = -1.0 * (self.finite == "(Intercept)")
        starts = [self._start(self.finite), null, *([theirs] if len(theirs) else [])]
        starts = [start for start in starts if np.isfinite(start).all()]
        starts.sort(key=lambda start: -likelihood.maximise(start, tolerance=math.inf)[1])
        peaks = [likelihood.maximise(start) for start in starts[: 2 if self.firth else 1]]
        beta, top = max(peaks, key=lambda peak: peak[1])
        clusters = rows.centre.to_numpy() if self.clustered else None
        errors = likelihood.errors(beta, self.robust, clusters, self.rows.centre.nunique())
        self.best = float(likelihood.plain(beta)[0])
        return beta.astype(float), errors, self.best, float(top)

    def _judge_failure(self, verdict, theirs):
        """Only a log-binomial fit may fail, and only if its maximum has a fitted risk of 1."""
        if self.family == "log-binomial":
            beta = self.settle(theirs)[0]
            if (self.matrix.loc[self.undecided, self.finite] @ beta).max() > -1e-4:
                verdict.reasons.append("a log-binomial maximum has a fitted risk of 1")
                return verdict
        verdict.faults.append("did not converge")
        return verdict

    def _judge_kinds(self, verdict):
        """Which coefficients are aliased, infinite or undetermined, and that each has its note."""
        for name, ours in self.ours.iterrows():
            value, limit = ours.log_estimate, self.limits.get(name)
            if name not in self.whole or not self._same_meaning(name):
                right = math.isnan(value) or bool(ours.note)
            elif limit is None:
                right = math.isnan(value) and ours.note.startswith(("constant", "collinear"))
            elif math.isnan(value) and ours.note == "collinear":
                own = {part[0] for part in name.split(":")}
                right = any(
                    own <= {p[0] for p in other.split(":")} for other in self._entangled(name)
                )
            elif limit == 0:
                right = not math.isinf(value) and name in self._compared
            else:
                right = gap(value, limit) == 0 and ours.note == "separation"
            if not right:
                verdict.faults.append(f"{name} is {value} ({ours.note}), with limit {limit}")
            # An infinite baseline is no effect, and need not have a test.
            if not (self._limits_hold(ours) or (name == "(Intercept)" and math.isinf(value))):
                verdict.faults.append(
                    f"{name} has limits {ours.low}, {ours.high}; P {ours.p_value}"
                )

    def _limits_hold(self, ours):
        """Wald limits and P values must follow from the error, and others enclose the estimate."""
        value, error = ours.log_estimate, ours.log_std_error
        if math.isnan(value) or (math.isinf(value) and self.robust) or self._withheld(ours):
            return True
        if not (ours.low <= value <= ours.high and 0 <= ours.p_value <= 1):
            return False
        half = norm.isf(0.025) * error
        # Only the adjusted model gives its limits on the log scale, where none overflows.
        if math.isinf(value) or (self.loglik is None and abs(value) + half > 690):
            return True
        if self.profiled:
            return self.loglik is None or math.isfinite(ours.low + ours.high)
        gaps = gap(ours.low, value - half), gap(ours.high, value + half)
        p_value = 2 * norm.sf(abs(value) / error)
        return max(gaps) < 1e-9 * (1 + abs(value) + half) and gap(ours.p_value, p_value) < 1e-9

    def _judge_profile(self, verdict, top, answers):
        """R's deviance at each of our limits must be the critical value, and at 0 give our P."""
        for held, answer in zip(self.held, answers, strict=True):
            theirs, scale = numbers(answer, 1)[0], max(held.deviance, 1)
            found = gap(held.deviance, 2 * (top - theirs), scale)
            verdict.gaps["profile"] = max(verdict.gaps.get("profile", 0), found)
            if found <= TOLERANCE:
                continue
            likelihood = Likelihood(self.family, *self._part(held.whole), self.firth)
            peak = float(likelihood.maximise(held.start, held.column, 1e-9)[1])
            # Firth's likelihood may have a higher peak than the one beside our start.
            deviance = 2 * (top - (theirs if self.firth and theirs > peak + 1e-3 else peak))
            found = gap(held.deviance, deviance, scale)
            verdict.exact_gaps["profile"] = max(verdict.exact_gaps.get("profile", 0), found)
            if found > TOLERANCE:
                verdict.faults.append(
                    f"deviance {deviance}, not {held.deviance}, at {held.name} = {held.value}"
                )
            else:
                verdict.reasons.append("R misses the maximum with a coefficient held")
