"""The studies that the further analyses are tested on, and R's values (reference/further.R)."""

import ccmodel as cc
from tests.support import from_r, reference_data

R = from_r("further")
OESOPHAGEAL = cc.datasets.oesophageal().assign(smoker=lambda d: (d.tobacco != "0-9") * 1)
LEISURE = cc.datasets.leisure_world()
SIMULATED = reference_data("simulated")
WCGS = reference_data("wcgs").assign(
    smoker=lambda d: (d.ncigs0 > 0) * 1,
    years=lambda d: d.time169 / 365.25,
    old=lambda d: (d.age0 >= 50) * 1,
    clinic=lambda d: d.id % 50,
)
LIMITS = ["estimate", "conf_low", "conf_high"]


def matched(formula, data=LEISURE, **options):
    return cc.fit(formula, data, strata="match_set", **options)


def cohort(formula, data=WCGS, **options):
    return cc.fit(formula, data, design="cohort", **options)


def limits(found):
    return [found.estimate, found.conf_low, found.conf_high]


def outcome_of(test):
    return [test.statistic, test.df, test.p_value]
