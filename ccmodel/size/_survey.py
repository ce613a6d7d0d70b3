"""The size of a survey, from the precision wanted of a mean or a prevalence."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ccmodel.common import checks, citations, quantities, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, announce
from ccmodel.common.quantities import Number
from ccmodel.size import _inputs as inputs
from ccmodel.size._result import Group, SurveySize
from ccmodel.size._target import Target


def survey(
    *,
    prevalence: float | None = None,
    sd: float | None = None,
    cv: float | None = None,
    margin: float | None = None,
    width: float | None = None,
    n: int | None = None,
    relative: bool = False,
    level: float = 0.95,
    comparisons: int = 1,
    design_effect: float | None = None,
    cluster_size: float | None = None,
    icc: float | None = None,
    population: int | None = None,
    subgroups: int | Mapping[str, float] = 1,
    non_response: float = 0,
    added: float = 0,
) -> SurveySize:
    """A survey. Give `margin` or `width` to get the size, or `n` to get the precision.

    With s the standard deviation, m = design_effect (z s / margin)^2. In a population of N the
    size is m / (1 + m / N) for a mean, and m / (1 + (m - 1) / N) for a prevalence (Cochran 1977).

    Args:
        prevalence: The prevalence expected. For a mean, give `sd` or `cv` in its place.
        cv: The standard deviation over the mean. The precision is then a share of the mean.
        margin: The distance from the estimate to either confidence limit.
        width: The whole width of the interval, which is twice `margin`.
        n: The number to be analysed in each subgroup, or in the smallest of unequal ones.
        relative: The precision is a share of `prevalence`.
        level: The confidence level.
        comparisons: The number of intervals that must all hold together (Bonferroni).
        design_effect: Or give `cluster_size` and `icc`, for 1 + (cluster_size - 1) icc.
        population: The size of the whole population, for the finite population correction.
        subgroups: The number of subgroups, each sampled apart and each to have this precision.
            Or each subgroup's share of the population, where one sample is drawn from them all.
        non_response: The share who will not respond. The size is divided by 1 less this.
        added: A share to add to the size. Adding 20% makes up for less than 20% non-response.
    """
    target = Target.of(prevalence, sd, cv, inputs.flag("relative", relative))
    asked = inputs.one_of(margin=margin, width=width, n=n)
    alpha = round(1 - checks.number("level", checks.confidence(level), above=0.5), 15)
    comparisons = checks.whole("comparisons", comparisons, at_least=1)
    effect, clustering = _design_effect(design_effect, cluster_size, icc)
    allowance = inputs.Allowance.of("non_response", non_response, added)
    count, smallest = _subgroups(subgroups)
    assumptions = [*target.assumptions, *clustering]
    equation = f"design effect (z {target.symbol} / margin)^2"
    whole = within = math.inf
    if population is not None:
        whole = checks.whole("population", population, at_least=2 * math.ceil(1 / smallest))
        within = whole * smallest
        equal = " divided equally among the subgroups" if count > 1 else ""
        assumptions.append(f"a population of {whole:,}{equal}")
        equation = f"m / (1 + {'(m - 1)' if target.prevalence else 'm'} / N), where m = {equation}"
    spread = math.sqrt(effect) * inputs.critical_value(alpha / 2 / comparisons) * target.sd
    offset = 1 if target.prevalence else 0
    if asked == "n":
        people = checks.whole("n", n, at_least=2, at_most=inputs.MOST_PEOPLE)
        if people >= within:
            raise CCModelError(
                f"`n` of {people:,} leaves no one unsampled in a `population` of {within:,.0f}"
                f"{' a subgroup' if smallest < 1 else ''}. Lower `n`, or check `population`."
            )
        unrounded = float(people)
        half = spread * math.sqrt((1 - people / within) / (1 - offset / within) / people)
        answer = f"Margin: {quantities.significant(half, 5)}"
    else:
        half = target.margin(asked, margin if asked == "margin" else width, spread)
        unrounded = (spread / half) ** 2
        unrounded /= 1 + (unrounded - offset) / within
        people = max(2, inputs.round_up(unrounded))
        answer = f"Unrounded: {Number(unrounded)}{' a subgroup' if smallest < 1 else ''}"
    group, size = _layout(people, count, smallest, allowance)
    if cluster_size is not None:
        clusters = count * inputs.round_up(group.analysed / count / cluster_size)
        size += f", in {wording.plural(clusters, 'cluster')},"
    aim = (
        f"{target.name} to within {target.show(half)} either way, with "
        f"{quantities.level(1 - alpha)} confidence{inputs.bonferroni(comparisons, 'intervals')}"
    )
    claim = f"of {size} estimates {aim}" if asked == "n" else f"needs {size} to estimate {aim}"
    assuming = f", assuming {wording.join(assumptions)}" if assumptions else ""
    return SurveySize(
        n=people,
        margin=half,
        width=2 * half,
        design_effect=effect,
        total=group.invited,
        unrounded=unrounded,
        unrounded_total=unrounded / smallest,
        alpha=alpha,
        method="precision",
        formula=f"n = {equation}",
        sentence=f"A survey {claim}{assuming}. The calculation used the normal approximation "
        f"({citations.COCHRAN}).{allowance.sentence(group.invited)}",
        notes=announce([*target.notes(people, half), *_too_many(group.invited, whole)]),
        _groups=(group,),
        _answer=answer,
        _references=(citations.COCHRAN,),
    )


def _design_effect(given: object, cluster_size: object, icc: object) -> tuple[float, list[str]]:
    """The design effect, and the assumption in words."""
    if cluster_size is None and icc is None:
        effect = checks.number("design_effect", 1 if given is None else given, above=0)
        return effect, ([f"a design effect of {effect:g}"] if effect != 1 else [])
    if given is not None or cluster_size is None or icc is None:
        raise CCModelError("Give either `design_effect`, or both `cluster_size` and `icc`.")
    size = checks.number("cluster_size", cluster_size, at_least=1)
    alike = checks.number("icc", icc, at_least=0, at_most=1)
    effect = 1 + (size - 1) * alike
    source = f"{size:g} people a cluster, with an intraclass correlation of {alike:g}"
    return effect, [f"a design effect of {effect:g} ({source})"]


def _subgroups(given: object) -> tuple[int, float]:
    """The number of samples to draw, and the smallest subgroup's share of the population."""
    if not isinstance(given, Mapping):
        count = checks.whole("subgroups", given, at_least=1)
        return count, 1 / count
    shares = [inputs.share(f"subgroups: {name}", value) for name, value in given.items()]
    if not shares or sum(shares) > 1.02:  # Rounded shares may add up to a little over 1.
        raise CCModelError(
            f"The shares in `subgroups` add up to {sum(shares):g}. Give each subgroup's share of "
            'the population, as in {"Urban": 0.7, "Rural": 0.3}.'
        )
    return 1, min(shares)


def _layout(n: int, count: int, smallest: float, allowance: inputs.Allowance) -> tuple[Group, str]:
    """Everyone to analyse and to invite, and the size in words."""
    if count > 1:
        group = Group(f"{count:,} subgroups of {n:,}", count * n, count * allowance.recruit(n))
        return group, f"{n:,} people in each of {count:,} subgroups ({count * n:,} in all)"
    everyone = inputs.round_up(n / smallest)
    words = f"{everyone:,} people"
    if smallest < 1:
        words = (
            f"{n:,} people in the smallest subgroup, which is {inputs.assumed(smallest)} of the "
            f"population ({everyone:,} in all)"
        )
    return Group("People", everyone, allowance.recruit(everyone)), words


def _too_many(total: int, population: float) -> list[Note]:
    message = (
        f"The number to invite, {total:,}, is more than the population of {population:,.0f}. "
        "Even a census would not give this many responders."
    )
    return [Note("exceeds-population", message, serious=True)] if total > population else []
