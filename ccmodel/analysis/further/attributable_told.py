"""Attributable fractions, in a paper's words."""

from __future__ import annotations

import math

from ccmodel.analysis.further import base, prose, sources
from ccmodel.analysis.further.attributable import AttributableFraction, prevented
from ccmodel.analysis.telling import naming
from ccmodel.common import rounding
from ccmodel.common.results import Description, Estimate
from ccmodel.common.tables import Heading, Row, Table


def describe(found: AttributableFraction, decimals: int) -> Description:
    fit, places = found._fit, max(decimals - 1, 0)
    kind, exposed, population = "attributable to", found.exposed, found.population
    lines = [
        (_name(found, share.level), share.cases, share.exposed, share.population)
        for share in found._shares
    ]
    if exposed.estimate < 0:
        kind, exposed, population = "prevented by", prevented(exposed), prevented(population)
        lines.append(("Prevented fraction", lines[-1][1], exposed, population))
    rows = tuple(
        Row((name, rounding.count(cases), *(_cell(each, places) for each in two)))
        for name, cases, *two in lines
    )
    group = f"Fraction, % ({rounding.level(found._level)} CI)"
    columns = (
        Heading("", numeric=False),
        Heading(f"Exposed {fit._words.case}s"),
        Heading("Among the exposed", group),
        Heading("In the population", group),
    )
    contrast = prose.contrast(fit, whole=True)
    table = Table(f"Fractions attributable to {contrast}", columns, rows)
    results = (
        f"If the association is causal, the fraction of {naming.outcome(fit)} {kind} "
        f"{contrast} was {_stated(exposed, places)} among the exposed, and "
        f"{_stated(population, places)} in the population."
    )
    by_influence = found.population.method == "influence"
    variance = sources.DAHLQWIST if by_influence else sources.GREENLAND
    source = "the Mantel-Haenszel method" if found._from_tables else prose.regression(fit)
    methods = (
        f"Attributable fractions were computed from the exposure of the cases ({sources.BRUZZI}) "
        f"and from {fit._words.ratio}s estimated by {source}. Their intervals were found on the "
        f"scale of log(1 − fraction), by the {'influence-function' if by_influence else 'delta'} "
        f"method ({variance}). They assume that the association is causal and that the cases "
        "represent those in the population."
    )
    if base.estimand(fit) == "odds":
        methods += (
            " The odds ratio stands in for the risk ratio, so the outcome must be "
            f"rare{base.rarity(fit)}."
        )
    return Description(
        "Attributable fractions",
        methods,
        results,
        (table,),
        (),
        (sources.BRUZZI, variance),
        ("17",),
    )


def _name(found: AttributableFraction, level: str) -> str:
    if level:
        return naming.level_text(found._fit, found._fit.exposure, level)
    return "All levels" if len(found._shares) > 1 else "Attributable fraction"


def _cell(found: Estimate, places: int) -> str:
    value, low, high = (100 * x for x in (found.estimate, found.conf_low, found.conf_high))
    return rounding.estimate(value, low, high, places, is_ratio=False)


def _stated(found: Estimate, places: int) -> str:
    if math.isnan(found.estimate):
        return "not estimable"
    limits = rounding.interval(100 * found.conf_low, 100 * found.conf_high, places, is_ratio=False)
    text = rounding.percent(found.estimate, places)
    return (
        text if limits == rounding.BLANK else f"{text} ({rounding.level(found.level)} CI {limits})"
    )
