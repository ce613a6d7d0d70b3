"""The cells of the grid, and the verdict on each."""

import inspect
import math
import warnings
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

import ccmodel as cc
from ccmodel.analyses.kinds import KINDS, Takes
from ccmodel.common.public import record_of
from ccmodel.data import study_design
from ccmodel.model.estimator import choose
from validation.truth.analyses import ANALYSES, Trial
from validation.truth.designs import DESIGNS, OPTIONS, SET_BY_ANALYSES, World

# Multiples of the nominal error rate, and shares of estimates above the truth, that are right.
RATES, CENTRED = (0.3, 1.5), (0.37, 0.63)
NEARLY_ALWAYS = 0.8
# Monte Carlo errors by which a figure must be off to be given more studies, and to be wrong. Among
# thousands of figures, chance alone would pass a lower bar.
DOUBTFUL, SURE = 1.5, 4.5
# These take many times as long, and start with fewer studies.
SLOW = ("firth", "exact")
# Serious notes that say what is wrong with a figure, as one on unmatched cases does not.
EXPLAINS = {
    *("matching-ignored", "matching-factor", "matching-factor-as-risk-factor", "matched-cohort"),
    *("matched-on-exposure", "controls-reused", "few-clusters", "overdispersion"),
    *("common-outcome", "not-converged", "not-a-survey"),
}
# A figure's own notes that do so. They are printed beside it.
CAVEATS = {"ignores-clusters", "partly-adjusted"}
# The methods of a fit that only show, or repeat, what `fit` has judged already.
VIEWS = {
    "tidy",
    "estimates",
    "glance",
    "matched_sets",
    "summary",
    "conf_int",
    "cov_params",
    "report",
    "plot",
    "update",
    "predict",
    "residuals",
}


def left_out():
    """The package's analyses, and the arguments of its fit, that the grid does not have."""
    offered = {"fit", *(name for name, takes in KINDS.items() if takes is not Takes.NUMBERS)}
    methods = inspect.getmembers(cc.Fit, inspect.isfunction)
    offered |= {name for name, _ in methods if not name.startswith("_")} - VIEWS
    offered |= {f"bias.{name}" for name in cc.bias.__all__ if "result" in _arguments(cc.bias, name)}
    used = {
        key for each in (*OPTIONS.values(), *(d.options for d in DESIGNS.values())) for key in each
    }
    lacking = offered - {name.partition(":")[0] for name in ANALYSES}
    return sorted(lacking | (_arguments(cc, "fit") - used - set(SET_BY_ANALYSES)))


def _arguments(module, name):
    found = getattr(module, name)
    return set(inspect.signature(found).parameters) if inspect.isfunction(found) else set()


@dataclass(frozen=True)
class Scenario:
    """A design, fitted with an option."""

    design: str
    option: str
    seed: int = 1

    def __str__(self):
        return f"{self.design} / {self.option}"

    @property
    def options(self):
        return OPTIONS[self.option] | DESIGNS[self.design].options

    def _rng(self, number):
        return np.random.default_rng([self.seed, zlib.crc32(str(self).encode()), number])

    @cached_property
    def estimator(self):
        """None where the package refuses the options outright."""
        options, design = self.options, DESIGNS[self.design]
        study = record_of(design.draw(World("rate", False), self._rng(0), 1))
        try:
            return choose(
                options.get("method", "auto"),
                study_design.DESIGNS.get(options.get("design"), study.design),
                strata=bool(options.get("strata") or study.strata),
                time="time" in options,
                cluster="cluster" in options,
                ci=options.get("ci", "auto"),
                level=options.get("level", 0.95),
            )
        except cc.CCModelError:
            return None

    @property
    def repeats(self):
        """Whether it is the fit that `auto` gives, under another name."""
        automatic = Scenario(self.design, "auto", self.seed)
        same = {**self.options, "method": "auto"} == automatic.options
        ignores = self.option == "logistic" and automatic.estimator.method != "logistic"
        return (
            self.option != "auto" and same and self.estimator == automatic.estimator and not ignores
        )

    @cached_property
    def world(self):
        numbers = not self.estimator.from_tables and "weights" not in self.options
        return World(DESIGNS[self.design].measure or self.estimator.measure, numbers)

    @cached_property
    def large(self):
        """From true means in a study 40 times the size, or in its source if drawn by outcome."""
        study = DESIGNS[self.design].draw(self.world, self._rng(0), 40)
        data = study.data
        by_outcome = (design := record_of(study).design) and design.draws_controls
        source = self.world.people(self._rng(0), 200_000, 0.06)
        if by_outcome:
            # Cases stand for the source in proportion to their risk.
            cases = data[data["y"] > 0]
            spared = cases["expected0"] / cases["expected"]
            ratio, fraction = 1 / spared[cases["x"] == 1].mean(), 1 - spared.mean()
        else:
            exposed = data[data["x"] == 1]
            ratio = exposed["expected"].sum() / exposed["expected0"].sum()
            whole = source if "match_set" in data else data
            fraction = 1 - whole["expected0"].sum() / whole["expected"].sum()
        sums = data.groupby("x")[["expected", "years"]].sum()
        risks = (sums["expected"] / sums["years"]).to_dict()
        return {"risk ratio": ratio, "fraction": fraction, "risks": risks, "w": source["w"].mean()}

    def trial(self, number):
        rng = self._rng(number + 1)
        study = DESIGNS[self.design].draw(self.world, rng, 1)
        return Trial(study, self.options, self.world, self.large, rng)


def count(figure, explained, estimator):
    """What one study adds to a figure's tally. Errors and sides count only in silence."""
    is_test, alpha = math.isnan(figure.truth), 1 - estimator.level
    if math.isnan(figure.value if is_test else figure.low):
        return {}
    if explained or figure.note in CAVEATS:
        return {"noted": 1}
    return {
        "silent": 1,
        "errors": int(
            figure.value < alpha if is_test else not figure.low <= figure.truth <= figure.high
        ),
        "expected": alpha,
        "estimates": int(not is_test),
        "above": int(figure.value > figure.truth),
        "cautious": int(figure.at_most or estimator.method == "exact"),
    }


def verdict(tally, studies, z):
    """`right`, `refused`, `noted`, or what is off by more than `z` Monte Carlo errors."""
    silent, errors, expected, n = (tally[k] for k in ("silent", "errors", "expected", "estimates"))
    if silent < (1 - NEARLY_ALWAYS) * studies and errors <= 0.05 * studies:
        return "noted" if tally["noted"] else "refused"
    for found, usual, spread, (low, high), words in (
        (errors, expected, math.sqrt(expected), [r * expected for r in RATES], "errs"),
        (tally["above"], n / 2, math.sqrt(n) / 2, [c * n for c in CENTRED], "is above the truth"),
    ):
        outside = found > high or (found < low and not tally["cautious"])
        if outside and abs(found - usual) > z * spread:
            return f"{words} in {found} of {silent}"
    return "right"


@dataclass
class Cell:
    """An analysis in a scenario: a tally for each figure, and that of the `first` studies."""

    tallies: dict = field(default_factory=lambda: defaultdict(Counter))
    first: dict = field(default_factory=dict)
    codes: set = field(default_factory=set)
    studies: int = 0

    def add(self, analysis, trial, estimator):
        self.studies += 1
        try:
            result, figures = analysis(trial)
        except cc.CCModelError:
            return
        said = {note.code for note in result.notes if note.serious} & EXPLAINS
        self.codes |= said
        for figure in figures:
            self.tallies[figure.name].update(count(figure, said, estimator))

    def verdicts(self, z=SURE):
        found = {name: verdict(tally, self.studies, z) for name, tally in self.tallies.items()}
        return found or {"": "refused"}

    def decided(self, late):
        if late:
            return not wrong(self.verdicts()) or bool(wrong(self.verdicts(2 * SURE)))
        return not wrong(self.verdicts(DOUBTFUL))


def run(scenario, names=tuple(ANALYSES), batch=30):
    """The cell of each analysis.

    It is run on a batch of studies, and on up to 20 while any of its figures is in doubt. A figure
    that is then just wrong may be so by chance, and has up to 60 batches to come right.
    One that is refused or noted in each of the first ten studies is left at that.
    """
    cells = {name: Cell() for name in names}
    batch = max(batch * 2 // 5, 10) if scenario.option in SLOW else batch
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cc.CCModelWarning)
        running = dict(cells) if scenario.estimator else {}
        for number in range(1, 60 * batch + 1):
            if not running:
                break
            trial = scenario.trial(number)
            for name, cell in list(running.items()):
                cell.add(ANALYSES[name], trial, scenario.estimator)
                if number == batch:
                    cell.first = {key: tally.copy() for key, tally in cell.tallies.items()}
                idle = number == 10 and not any(t["silent"] for t in cell.tallies.values())
                if idle or (number % batch == 0 and cell.decided(number >= 20 * batch)):
                    del running[name]
    return cells


def wrong(verdicts):
    return {k: v for k, v in verdicts.items() if v not in ("right", "refused", "noted")}


def summary(verdicts):
    """One word for a cell: `right` if any of its figures is given, and all of those are right."""
    if wrong(verdicts):
        return "wrong"
    return next(word for word in ("right", "noted", "refused") if word in verdicts.values())
