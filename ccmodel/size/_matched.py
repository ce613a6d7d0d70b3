"""The size of a matched case-control study."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.results import Reference
from ccmodel.common.wording import plural
from ccmodel.kernels import power as kernel
from ccmodel.size import _inputs as inputs
from ccmodel.size._comparison import Comparison
from ccmodel.size._result import CaseControlSize
from ccmodel.size._significance import Formula, Test, choose, sparse

_CONNOR = Formula(
    "connor",
    kernel.discordant_pairs,
    "the normal approximation for McNemar's test",
    "n = (z_a (OR + 1) + z_b sqrt((OR + 1)^2 - (OR - 1)^2 d))^2 / ((OR - 1)^2 d)",
    (
        Reference(
            "Connor 1987",
            "Connor RJ. Sample size for testing differences in proportions for the paired-sample "
            "design. Biometrics 1987;43:207-11.",
        ),
    ),
)
_DUPONT = Formula(
    "dupont",
    kernel.matched_sets,
    "the normal approximation for the conditional score test",
    "n = (z_a sqrt(v(1)) + z_b sqrt(v(OR)))^2 / (e(OR) - e(1))^2, where e and v are the "
    "conditional mean and variance of the exposed cases in a set",
    (
        Reference(
            "Dupont 1988",
            "Dupont WD. Power calculations for matched case-control studies. "
            "Biometrics 1988;44:1157-68.",
        ),
    ),
)
_SHORTCUT = replace(
    _DUPONT,
    method="dupont-approximate",
    name=f"{_DUPONT.name}, with the cases' exposure taken as in an unmatched study",
)


def matched(
    *,
    discordant: float | None = None,
    controls_exposed: float | None = None,
    correlation: float | None = None,
    odds_ratio: float | None = None,
    power: float | None = None,
    cases: int | None = None,
    ratio: int = 1,
    method: str | None = None,
    alpha: float = 0.05,
    sides: int = 2,
    comparisons: int = 1,
    design_effect: float = 1,
    non_response: float = 0,
    protective: bool = False,
) -> CaseControlSize:
    """A matched study. Give two of `odds_ratio`, `power` and `cases`, to get the third.

    Describe the exposure by `discordant` (Connor 1987) or by `controls_exposed` (Dupont 1988).
    The arguments not listed here are those of `unmatched`.

    Args:
        discordant: The share of pairs in which just one member is exposed. For 1:1 only.
        controls_exposed: The share of controls who are exposed.
        correlation: With `controls_exposed`, the correlation of exposure between a case and
            its control. By default 0, with a note.
        cases: The number of pairs or sets to be analysed.
        ratio: Controls in each set.
        method: With `controls_exposed`, `"dupont"` (the default) or `"dupont-approximate"`,
            which, like R's epiR, ignores the correlation in finding the share of cases exposed.
        non_response: The share of sets that will be lost whole; or of people who will decline, if
            controls who decline are replaced.
    """
    ratio = checks.whole("ratio", ratio, at_least=1, at_most=1000)
    notes = []
    limits = (0.0, math.inf)
    if inputs.one_of(discordant=discordant, controls_exposed=controls_exposed) == "discordant":
        if ratio != 1 or correlation is not None:
            raise CCModelError(
                "`discordant` describes 1:1 pairs in full, so it takes no `ratio` or "
                "`correlation`. To use those, give `controls_exposed` in its place."
            )
        formula = _CONNOR if method is None else choose(method, _CONNOR)
        share = inputs.share("discordant", discordant, one=True)
        signal = partial(formula.signal, discordant=share)
        assumptions = [f"that {inputs.assumed(share)} of pairs are discordant for exposure"]
    else:
        p0 = inputs.share("controls_exposed", controls_exposed)
        if correlation is None:
            message = (
                "No `correlation` of exposure within sets was given, so 0 was used. Matching "
                "usually brings some, and then more sets are needed; 0.2 is a common allowance."
            )
            notes.append(Note("correlation-assumed", message))
        phi = checks.number(
            "correlation", 0 if correlation is None else correlation, at_least=0, below=1
        )
        formula = choose(method or "dupont", _DUPONT, _SHORTCUT)
        shortcut = formula is _SHORTCUT
        signal = partial(formula.signal, p0=p0, phi=phi, controls=ratio, shortcut=shortcut)
        if shortcut and phi**2:
            limits = (phi**2, phi**-2)
        assumptions = [
            f"that {inputs.assumed(p0)} of controls are exposed",
            f"a correlation of {phi:g} in exposure within sets",
        ]
    found = Comparison(
        groups=("cases", "controls"),
        effect="odds_ratio",
        ratio=ratio,
        signal=signal,
        formula=formula,
        test=Test.of(alpha, sides, comparisons, design_effect),
        allowance=inputs.Allowance.of("non_response", non_response),
        limits=limits,
        impossible="some pairs a negative chance, with this `correlation` and `method`",
        in_sets=True,
    ).solve(cases, power, odds_ratio, protective)
    if formula is not _CONNOR:
        share = float(kernel.discordant_sets(found.effect, p0, phi, ratio, shortcut).sum())
    if ratio == 1:
        people = plural(found.n, "matched pair")
        rarer = min(found.effect, 1) / (1 + found.effect)
        notes += sparse(found.n * share * rarer, "discordant pairs of the rarer kind")
    else:
        people = f"{plural(found.n, 'matched set')} of 1 case and {ratio} controls"
        notes += sparse(found.n * share, "discordant sets")
    if lost := found.design.allowance.lost:
        notes.append(_declining(found.n, ratio, lost))
    return CaseControlSize(**found.fields(people, assumptions, notes))


def _declining(sets: int, ratio: int, lost: float) -> Note:
    """If each person declines on their own, a pair is whole with the chance (1 - lost)^2."""
    message = "If people decline independently and controls are not replaced, "
    if ratio == 1:
        message += (
            f"only {inputs.assumed((1 - lost) ** 2)} of pairs will be complete. Then invite "
            f"{inputs.round_up(sets / (1 - lost) ** 2):,} cases and as many controls."
        )
    else:
        message += "many sets will be short of controls, and more sets must be invited."
    return Note("independent-non-response", message)
