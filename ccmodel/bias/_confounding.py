"""An unmeasured confounder."""

from __future__ import annotations

from typing import Any

from ccmodel.bias import correction, parameters
from ccmodel.bias.method import BiasMethod
from ccmodel.bias.result import BiasAnalysis, conclude
from ccmodel.bias.subject import Subject, read
from ccmodel.common import citations


def confounding(
    result: object,
    *,
    outcome_ratio: Any,
    prevalence_exposed: Any,
    prevalence_unexposed: Any,
    exposed: object = None,
    draws: int | None = None,
    seed: int | None = None,
    level: float | None = None,
) -> BiasAnalysis:
    """Correct a fit, a table, pairs or a ratio for a binary confounder that was not measured.

    The estimate is divided by (1 + p1 (R - 1)) / (1 + p0 (R - 1)) (Greenland 1996). R, p1 and p0
    hold within the strata and covariate levels that the estimate allows for. Each is a number, a
    list (for a grid) or a distribution (for a simulation).

    Args:
        result: From `cc.fit`, `cc.table2x2` or `cc.pairs`; or a ratio, alone or as
            `[estimate, low, high]`.
        outcome_ratio: R, the confounder's effect on the outcome, on the scale of the estimate.
        prevalence_exposed, prevalence_unexposed: p1 and p0, the shares who have the confounder:
            of the controls for an odds ratio, of everyone for a risk ratio, and of the person-time
            for a rate ratio.
        exposed: The level to compare with the reference, if the exposure has more than two.
        draws, seed: The size and seed of a simulation. Without a seed, one is chosen and stated.
        level: The confidence level; by default the result's own, or 0.95.
    """
    subject = read(result, exposed, level, bare="ratio")
    words, who = subject.words, _source(subject)
    label = f"confounder's {words.ratio} with the outcome"
    parsed = [parameters.parse("outcome_ratio", label, outcome_ratio, most=None)]
    for arm, given in (("exposed", prevalence_exposed), ("unexposed", prevalence_unexposed)):
        label = f"confounder's prevalence in {arm} {who}"
        parsed.append(parameters.parse(f"prevalence_{arm}", label, given, zero=True))

    def correct(values: correction.Values) -> correction.Corrected:
        ratio, top, bottom = (values[p.name] for p in parsed)
        return correction.divided(subject, (1 + top * (ratio - 1)) / (1 + bottom * (ratio - 1)))

    assumes = "The confounder was taken to be binary, and not to modify the effect of the exposure."
    if subject.within:
        assumes += (
            f" The values describe it {subject.within}, so they concern only the confounding that "
            "the analysis had not already removed."
        )
    how = f"by external adjustment ({citations.GREENLAND_BIAS})."
    used = BiasMethod(
        "an unmeasured confounder", "external-adjustment", how, (citations.GREENLAND_BIAS,), assumes
    )
    return conclude(subject, parameters.scenarios(parsed, draws, seed), correct, used)


def _source(subject: Subject) -> str:
    """What the confounder's prevalences are shares of."""
    if subject.is_bare:
        return "people"
    if subject.measure == "rate":
        return "person-time"
    return f"{subject.words.control if subject.is_odds else subject.words.person}s"
