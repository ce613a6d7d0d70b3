"""Populations whose effects are known, the ways to draw from them, and the options of a fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import ccmodel as cc
from ccmodel.model.estimator import METHODS

# The log ratio of each variable. `u` does nothing, and no effect modifies another.
EFFECTS = {"x": math.log(2), "w": math.log(1.5), "male": math.log(1.5), "u": 0.0}
NUMBERS = {"dose": 0.15, "age": 0.015}
# The share with `w` among the unexposed and the exposed, whatever their other variables.
W_GIVEN_X = (0.3, 0.5)
SOURCE, COHORT, CENTRES = 12_000, 1_500, 100


@dataclass(frozen=True)
class World:
    """`measure` is the ratio that is constant. Without `numbers` dose and age do nothing, so that
    tables can hold the whole model.
    """

    measure: str
    numbers: bool

    @property
    def effects(self):
        return EFFECTS | (NUMBERS if self.numbers else dict.fromkeys(NUMBERS, 0.0))

    def people(self, rng, n, risk, centres=0):
        """`risk` is that of the reference group. `expected` is each row's mean outcome, and
        `expected0` what it would be without `x`. Centres make people alike, and change no mean.
        """
        centre = rng.integers(centres or CENTRES, size=n)

        def uniform(shared):
            shared *= bool(centres)
            own = math.sqrt(1 - shared) * rng.normal(size=n)
            return ndtr(own + math.sqrt(shared) * rng.normal(size=centres or CENTRES)[centre])

        male, u = rng.integers(2, size=(2, n))
        age, dose = rng.integers(40, 81, n), rng.integers(4, size=n)
        x = (uniform(0.5) < expit(-1.2 + 0.8 * male + 0.03 * (age - 60))).astype(int)
        w = (uniform(0) < np.take(W_GIVEN_X, x)).astype(int)
        data = pd.DataFrame({"x": x, "w": w, "male": male, "u": u, "dose": dose, "age": age})
        linear = math.log(risk) + data.assign(age=age - 60) @ pd.Series(self.effects)
        mean = expit if self.measure == "odds" else np.exp
        data["expected"], data["expected0"] = mean(linear), mean(linear - EFFECTS["x"] * x)
        draw, span = uniform(0.15), 1.0
        if self.measure == "rate":
            end, event = rng.uniform(0.5, 1.5, n), -np.log1p(-draw) / data["expected"]
            data["y"], span = (event < end).astype(int), np.minimum(event, end)
            data[["expected", "expected0"]] = data[["expected", "expected0"]].mul(span, axis=0)
        else:
            data["y"] = (draw < data["expected"]).astype(int)
        return data.assign(years=span, centre=centre, person=np.arange(n))


def _source(world, rng, scale, centres=0):
    return world.people(rng, SOURCE * scale, 0.008, centres)


def _seed(rng):
    return int(rng.integers(2**31))


def _described(data):
    """Some people leave by a criterion and some lack a value, both by chance alone."""
    data = data.assign(u=data["u"].mask(data["person"] % 50 == 1))
    return cc.Study(data).exclude("person %% 40 == 0", "Withdrew consent")


def unmatched(world, rng, scale, centres=0):
    data = _source(world, rng, scale, centres)
    data = data[(data["y"] == 1) | (rng.random(len(data)) < 0.05)]
    return cc.Study(_described(data), design="case-control")


def individually(world, rng, scale):
    source = _described(_source(world, rng, scale))
    return cc.match(source, "y", exact="male", caliper={"age": 2}, ratio=2, seed=_seed(rng))


def by_frequency(world, rng, scale):
    source = _described(_source(world, rng, scale))
    return cc.match(source, "y", exact="male", method="frequency", ratio=2, seed=_seed(rng))


def used_twice(world, rng, scale):
    data = _source(world, rng, scale)
    data = data[(data["y"] == 1) | (rng.random(len(data)) < 0.02)]
    return cc.match(data, "y", exact="male", ratio=2, replace=True, seed=_seed(rng))


def nested(world, rng, scale):
    source = _described(world.people(rng, COHORT * scale, 0.08))
    return cc.nested(source, "y", exit="years", exact="male", ratio=2, seed=_seed(rng))


def cohort(world, rng, scale, centres=0):
    return cc.Study(_described(world.people(rng, COHORT * scale, 0.06, centres)), design="cohort")


def recurrent(world, rng, scale):
    data = world.people(rng, COHORT * scale // 2, 0.5)
    years = rng.uniform(1, 5, len(data))
    means = data[["expected", "expected0"]].mul(years / data["years"], axis=0)
    events = rng.poisson(means["expected"] * rng.gamma(2, 0.5, len(data)))
    return cc.Study(data.assign(y=events, years=years, **means), design="cohort")


def cohort_pairs(world, rng, scale):
    """Each exposed person has an unexposed partner of the same sex."""
    data = world.people(rng, 2 * COHORT * scale, 0.06)
    data["match_set"] = 2 * data.groupby(["male", "x"]).cumcount() + data["male"]
    return data[data.groupby("match_set")["x"].transform("size") == 2]


@dataclass(frozen=True)
class Design:
    """`options` are those that its fits need. `measure` is the world's, if not the fit's."""

    draw: Callable
    options: dict = field(default_factory=dict)
    measure: str = ""


def _from_a_file(draw, **described):
    """What a user has who did not draw with us: the rows, and what they choose to declare."""
    return lambda *arguments: cc.Study(draw(*arguments).data, design="case-control", **described)


def _in_centres(draw, centres):
    return lambda *arguments: draw(*arguments, centres)


SETS, CLUSTERS = {"strata": "match_set"}, {"cluster": "centre"}
DESIGNS = {
    "unmatched": Design(unmatched),
    "test-negative": Design(lambda *a: cc.Study(unmatched(*a), design="test-negative")),
    "individually matched": Design(individually),
    "matched sets from a file": Design(_from_a_file(individually), SETS),
    "frequency matched": Design(by_frequency),
    "frequency matched, declared": Design(_from_a_file(by_frequency, matching=["male"])),
    "controls used twice": Design(used_twice),
    "nested": Design(nested, measure="rate"),
    "clustered case-control": Design(_in_centres(unmatched, CENTRES), CLUSTERS),
    "clustered cohort": Design(_in_centres(cohort, CENTRES), CLUSTERS),
    "cohort in 10 clusters": Design(_in_centres(cohort, 10), CLUSTERS),
    "cohort": Design(cohort),
    "cohort with person-time": Design(cohort, {"time": "years"}),
    "recurrent events": Design(recurrent, {"time": "years"}),
    "matched cohort": Design(
        lambda *arguments: cc.Study(cohort_pairs(*arguments), matching=["male"]),
        {**SETS, "design": "cohort"},
    ),
    "matched cohort, undeclared": Design(
        lambda *a: cc.Study(cohort_pairs(*a), design="case-control"), SETS
    ),
}
OPTIONS = {
    **{method: {"method": method} for method in METHODS},
    "profile": {"ci": "profile"},
    "by person": {"cluster": "person"},
    "within sexes": {"strata": "male"},
    # The outcome and the exposure are words, and alike rows are merged.
    "recoded": {"case": "ill", "ref": {"x": "spared"}, "weights": "people", "level": 0.9},
}
# The arguments of a fit that the analyses set for themselves.
SET_BY_ANALYSES = ("formula", "data", "exposure", "modifiers", "subset", "others")
