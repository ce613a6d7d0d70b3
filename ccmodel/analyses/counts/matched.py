"""Matched pairs, from the counts of their four kinds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ccmodel.analyses.counts import ratios
from ccmodel.common import checks, citations, quantities, wording
from ccmodel.common.notes import Note, announce
from ccmodel.common.quantities import Number
from ccmodel.common.results import Analysis, Description, Estimate, HypothesisTest
from ccmodel.kernels.roots import rising_root
from ccmodel.model.effects import chi_squared_test

_METHODS = ("exact", "mid-p", "wald")


def pairs(
    *, both: int, case_only: int, control_only: int, neither: int, level: float = 0.95
) -> Pairs:
    """Analyse 1:1 matched pairs. Each count is of pairs, by who in the pair was exposed.

    `level` is the confidence level of the result, and the default of its methods.
    """
    given = {"both": both, "case_only": case_only, "control_only": control_only, "neither": neither}
    a, b, c, d = (checks.whole(name, count, at_most=ratios.MOST) for name, count in given.items())
    notes = []
    if b == 0 or c == 0:
        who = "control" if b else "case"
        cause = f"In no pair was the {who} alone exposed" if b + c else "No pair is discordant"
        notes.append(ratios.boundary_note(_divide(b, c), cause))
    return Pairs(a, b, c, d, checks.confidence(level), announce(notes))


def _divide(top: int, bottom: int) -> float:
    return top / bottom if bottom else math.inf if top else math.nan


def _upper_tail(x: int, y: int, odds: float, mid_p: bool) -> float:
    """The chance that x or more of x + y discordant pairs fall the first way, at these odds."""
    share = odds / (1 + odds)
    tail = float(special.betainc(x, y + 1, share)) if x else 1.0
    beyond = float(special.betainc(x + 1, y, share)) if y else 0.0
    return (tail + beyond) / 2 if mid_p else tail


def _lower_limit(x: int, y: int, level: float, mid_p: bool) -> float:
    def excess(beta: float) -> float:
        return _upper_tail(x, y, math.exp(beta), mid_p) - (1 - level) / 2

    return math.exp(rising_root(excess, 0.0, 1.0)) if x else 0.0


@dataclass(frozen=True, repr=False)
class Pairs(Analysis):
    """Matched pairs by who was exposed. Made by `cc.pairs`."""

    both: int
    case_only: int
    control_only: int
    neither: int
    _level: float
    notes: tuple[Note, ...] = ()

    def odds_ratio(self, method: str = "exact", level: float | None = None) -> Estimate:
        """`case_only` / `control_only`, with an interval and the P value that goes with it.

        "exact" and "mid-p" limits come from the binomial distribution of the discordant pairs.
        "wald" gives the logarithm the variance 1 / `case_only` + 1 / `control_only`; where either
        is 0 the exact result is returned, under that name.
        """
        checks.choice("method", method, _METHODS)
        level = self._level if level is None else checks.confidence(level)
        b, c = self.case_only, self.control_only
        if method == "wald" and b and c:
            return ratios.wald(math.log(b / c), math.sqrt(1 / b + 1 / c), level, method)
        mid_p = method == "mid-p"
        if b + c == 0:
            return ratios.conditional(np.zeros(4), level, "mid-p" if mid_p else "exact")
        return Estimate(
            _divide(b, c),
            _lower_limit(b, c, level, mid_p),
            1 / _lower_limit(c, b, level, mid_p) if c else math.inf,
            min(2 * _upper_tail(max(b, c), min(b, c), 1.0, mid_p), 1.0),
            "mid-p" if mid_p else "exact",
            level,
        )

    def mcnemar(self, *, exact: bool = False, correction: bool = False) -> HypothesisTest:
        """McNemar's test, (b - c)^2 / (b + c) for the b and c discordant pairs.

        `correction` takes 1 from |b - c|. `exact` gives the binomial test, which needs none.
        """
        if exact:
            return HypothesisTest(
                math.nan, math.nan, self.odds_ratio().p_value, "Exact McNemar test"
            )
        b, c = self.case_only, self.control_only
        statistic = _divide(max(abs(b - c) - bool(correction), 0) ** 2, b + c)
        name = "McNemar's test" + (" with continuity correction" if correction else "")
        return chi_squared_test(statistic, 1, name)

    def to_frame(self) -> pd.DataFrame:
        """A row for each method of `odds_ratio` that applies."""
        return ratios.frame(map(self.odds_ratio, _METHODS)).drop_duplicates("method")

    def _describe(self) -> Description:
        found, test = [self.odds_ratio(method) for method in _METHODS], self.mcnemar()
        counts = {
            "Case exposed": (self.both, self.case_only),
            "Case unexposed": (self.control_only, self.neither),
        }
        discordant = self.case_only + self.control_only
        remark = (
            "Only the discordant pairs bear on the odds ratio. McNemar's test: "
            f"{Number(test.statistic)} on 1 df, {quantities.p_phrase(test.p_value)}."
        )
        total = wording.plural(discordant + self.both + self.neither, "pair")
        methods = (
            "The matched odds ratio was estimated as the ratio of the two kinds of discordant "
            f"pair, with an exact confidence interval and P value ({citations.BRESLOW_AND_DAY})."
        )
        return Description(
            "Odds ratio from matched pairs",
            methods if discordant else "Matched pairs were counted by who in them was exposed.",
            f"Exposure was discordant in {quantities.count(discordant)} of {total}. "
            + ratios.sentence("matched odds ratio", found[0]),
            (
                ratios.count_table(
                    "Pairs by exposure", ("Control exposed", "Control unexposed"), counts
                ),
                *ratios.ratio_tables(found, remark),
            ),
            references=((citations.BRESLOW_AND_DAY,) if discordant else ()),
            items=("12a", "12d", "15"),
        )
