"""Simulate studies with a known answer, and count how often each interval and test errs.

    python validation/calibration.py [--seed 1] [--studies 1000] [--only WORD]

An interval errs if it misses the true odds ratio, and a test if it rejects a true hypothesis; both
should do so in 5% of studies. The exit status is 1 if a default method is off in silence: it errs
without a note in over 5% of studies, or is conservative and has a note in under 80%.
"""

import argparse
import math
import sys
import warnings
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import ccmodel as cc
from ccmodel.common.public import record_of
from ccmodel.model.estimates import own_estimates

NOMINAL = 0.05
# A rate is off if it lies outside this range, and over three Monte Carlo errors from 5%.
ACCEPTED = (0.03, 0.07)
ENOUGH_NOTED = 0.8
WARNINGS = {"sparse-data", "separation", "no-information", "not-converged"}
# These are not defaults and cost the most, so they are fitted to every third study.
OPTIONAL = {
    "profile": {"ci": "profile"},
    "Firth": {"method": "firth", "ci": "profile"},
    "exact": {"method": "exact"},
}
TESTS = {
    "breslow-day": "Breslow-Day",
    "breslow-day-tarone": "Tarone",
    "likelihood-ratio": "likelihood ratio",
}


@dataclass(frozen=True)
class Design:
    """A confounder `g` with `levels`, and `noise` further covariates that have no effect.

    `exposed` is the share of typical controls who are exposed. With `matching`, the spread of its
    log odds between sets, each case has its own controls and `g` is a matching factor.
    """

    cases: int
    ratio: int = 1
    levels: int = 3
    exposed: float = 0.3
    matching: float | None = None
    noise: int = 0
    odds_ratio: float = 3

    def draw(self, rng, doses, odds_ratio):
        """People are sampled by outcome: `x` has `doses` values, each multiplying the odds."""
        case = np.tile(np.arange(1 + self.ratio) == 0, self.cases)
        sets = np.repeat(np.arange(self.cases), 1 + self.ratio)
        place = np.linspace(-0.5, 0.5, self.levels)
        if self.matching is None:
            g = _choose(rng, np.outer(case, place))
            tendency = place[g]
        else:
            g = rng.integers(self.levels, size=self.cases)[sets]
            tendency = place[g] + rng.normal(0, self.matching, self.cases)[sets]
        dose = np.arange(doses)
        odds = self.exposed / (1 - self.exposed) / (doses - 1)
        logs = np.outer(math.log(odds) + tendency, dose > 0)
        x = _choose(rng, logs + np.outer(case, dose) * math.log(odds_ratio))
        noise = {f"z{k}": rng.normal(size=len(case)) for k in range(self.noise)}
        labels = np.char.add("g", g.astype(str))
        return pd.DataFrame({"case": case, "set": sets, "x": x, "g": labels, **noise})

    def fit(self, data, exposure="x", **options):
        terms = [exposure, *["g"] * (self.matching is None), *data.filter(regex="^z")]
        strata = None if self.matching is None else "set"
        return cc.fit("case ~ " + " + ".join(terms), data, strata=strata, **options)


DESIGNS = {
    "unmatched 300:300": Design(300),
    "unmatched 30:30": Design(30),
    "unmatched 150:150, 2% exposed": Design(150, exposed=0.02),
    "unmatched 400:400, 30 strata, odds ratio 10": Design(400, levels=30, odds_ratio=10),
    "200 pairs": Design(200, matching=1),
    "30 pairs": Design(30, matching=1),
    "100 closely matched pairs": Design(100, matching=7),
    "70 pairs, 12 covariates": Design(70, matching=1, noise=12),
    "80 sets of 1:4": Design(80, ratio=4, matching=1),
}


def _choose(rng, log_weights):
    return (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=1)


def _noted(*results, codes=WARNINGS):
    return any(note.code in codes for result in results for note in result.notes)


def _missed(row, design):
    """Whether the interval misses; None if there is none."""
    if math.isnan(row.conf_low + row.conf_high):
        return None
    return not row.conf_low <= design.odds_ratio <= row.conf_high


def _rejected(p_value):
    return None if math.isnan(p_value) else p_value < NOMINAL


def intervals_and_homogeneity(design, rng, slow):
    """(method, whether it erred, whether the fit has a note) for one study; NaN if not asked."""
    data = design.draw(rng, 2, design.odds_ratio)
    fit = design.fit(data, modifiers="g")
    noted, estimates = _noted(fit), fit.estimates().set_index("model")
    yield "Wald", _missed(estimates.loc["adjusted"], design), noted
    yield "Mantel-Haenszel", _missed(estimates.loc["mantel-haenszel"], design), noted
    for name, options in OPTIONAL.items() if slow else ():
        # `cc.fit` would spend most of its time on the limits of the other coefficients.
        model = replace(
            record_of(fit).model, estimator=replace(record_of(fit).model.estimator, **options)
        )
        yield name, _missed(own_estimates(model).effects[0].as_estimate(0.95), design), math.nan
    sparse = _noted(fit, codes={"sparse-table"})
    for row in fit.homogeneity().itertuples():
        name = "grouped" if row.note == "grouped" else TESTS[row.test]
        yield name, _rejected(row.p_value), sparse


def trends(design, rng, slow):
    """The same for an exposure of four levels, none of which has any effect."""
    fit = design.fit(design.draw(rng, 4, 1.0), "factor(x)", modifiers=[])
    trend = fit.trend()
    yield "trend", _rejected(trend.p_value), _noted(fit, trend)
    yield "departure from trend", _rejected(trend.departure.p_value), _noted(fit, trend)


def simulate(design, seed, studies):
    """A row per method. Studies in which it gives no result do not count."""
    found = defaultdict(list)
    for number in range(studies):
        rng = np.random.default_rng([seed, number])
        for part in (intervals_and_homogeneity, trends):
            try:
                results = list(part(design, rng, number % 3 == 0))
            except cc.CCModelError:
                continue
            for method, erred, noted in results:
                if erred is not None:
                    found[method].append((erred, noted))
    return [summarise(method, *np.array(each, float).T) for method, each in found.items()]


def summarise(method, erred, noted):
    count, rate = len(erred), erred.mean()
    chance = 3 * math.sqrt(NOMINAL * (1 - NOMINAL) / count)
    off = not ACCEPTED[0] <= rate <= ACCEPTED[1] and abs(rate - NOMINAL) > chance
    verdict = ("errs too often" if rate > NOMINAL else "conservative") if off else ""
    unwarned = (erred * (1 - noted)).mean()
    silent = off and (unwarned > NOMINAL if rate > NOMINAL else noted.mean() < ENOUGH_NOTED)
    return {
        "method": method,
        "studies": count,
        "errs %": 100 * rate,
        "MC error": 100 * math.sqrt(rate * (1 - rate) / count),
        "noted %": 100 * noted.mean(),
        "errs with no note %": 100 * unwarned,
        "verdict": verdict + ", SILENT" * bool(silent),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--studies", type=int, default=1000, help="for each design")
    parser.add_argument("--only", default="", help="run the designs with this in their name")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", cc.CCModelWarning)
    silent = 0
    for name, design in DESIGNS.items():
        if arguments.only in name:
            table = pd.DataFrame(simulate(design, arguments.seed, arguments.studies))
            text = table.to_string(index=False, float_format="{:.1f}".format, na_rep="")
            print(f"{name}\n{text}\n", flush=True)
            silent += table.verdict.str.contains("SILENT").sum()
    print(f"{silent} default methods are off without a note.")
    return int(silent > 0)


if __name__ == "__main__":
    sys.exit(main())
