"""The size of a cohort study, which compares risks or rates."""

from __future__ import annotations

import math

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.kernels import power as kernel
from ccmodel.size import _inputs as inputs
from ccmodel.size._comparison import Comparison
from ccmodel.size._result import CohortSize
from ccmodel.size._significance import CONTINUITY, TWO_PROPORTIONS, Formula, Test, choose, sparse

_LOG_ODDS = Formula(
    "log-odds",
    kernel.rare_log_odds,
    "the normal approximation for the log odds ratio, taken to equal the log risk ratio",
    "n = (z_a sqrt(1 + 1/r) + z_b sqrt(1/OR + 1/r))^2 / (p0 (1 - p0) log(OR)^2)",
)
_TWO_RATES = Formula(
    "two-rates",
    kernel.two_rates,
    "the normal approximation for two Poisson rates",
    "n = (z_a sqrt((1 + 1/r) m) + z_b sqrt(m1 + m0 / r))^2 / (m1 - m0)^2, "
    "where each m is a rate times the follow-up",
)


def cohort(
    *,
    risk: float | None = None,
    risk_ratio: float | None = None,
    rate: float | None = None,
    time: float | None = None,
    rate_ratio: float | None = None,
    power: float | None = None,
    exposed: int | None = None,
    ratio: float = 1,
    method: str | None = None,
    alpha: float = 0.05,
    sides: int = 2,
    comparisons: int = 1,
    design_effect: float = 1,
    loss: float = 0,
    protective: bool = False,
) -> CohortSize:
    """A cohort. Give two of the effect, `power` and `exposed`, to get the third.

    Give `risk` with `risk_ratio`, or `rate` and `time` with `rate_ratio`. The arguments not
    listed here are those of `unmatched`.

    Args:
        risk: The risk among the unexposed, over the whole follow-up.
        rate: Events among the unexposed for each unit of person-time.
        time: The mean time at risk of a person, in the same unit.
        exposed: The number of exposed people to be analysed.
        ratio: Unexposed people for each exposed one.
        method: For risks, `"two-proportions"` (the default; Fleiss, Levin and Paik 2003),
            `"continuity"`, or `"log-odds"`, which takes the risk ratio for the odds ratio:
            (z_a sqrt(1 + 1/r) + z_b sqrt(1/OR + 1/r))^2 / (risk (1 - risk) log(OR)^2).
            Rates have only `"two-rates"`, the normal approximation to two Poisson counts.
        loss: The share who will be lost to follow-up.
    """
    kind = inputs.one_of(risk=risk, rate=rate)
    if kind == "risk":
        if time is not None or rate_ratio is not None:
            raise CCModelError(
                "`time` and `rate_ratio` go with `rate`. `risk` covers the whole follow-up "
                "(about 0.006 for 0.001 a year over 6 years), and goes with `risk_ratio`."
            )
        base = inputs.share("risk", risk)
        effect, ceiling, formulas = risk_ratio, 1 / base, [TWO_PROPORTIONS, CONTINUITY, _LOG_ODDS]
        assumption = f"a risk of {inputs.assumed(base)} among the unexposed"
    else:
        if time is None or risk_ratio is not None:
            raise CCModelError(
                "`rate` goes with `time`, the mean follow-up of a person, and with `rate_ratio`. "
                "To use `risk_ratio`, give `risk` in its place."
            )
        rate, time = checks.number("rate", rate, above=0), checks.number("time", time, above=0)
        base = checks.number("rate * time", rate * time, above=0, at_most=1e6)
        effect, ceiling, formulas = rate_ratio, math.inf, [_TWO_RATES]
        assumption = (
            f"a rate of {1000 * rate:g} per 1,000 units of person-time among the unexposed and "
            f"a mean follow-up of {time:g} unit{'s' if time != 1 else ''}"
        )
    ratio = checks.number("ratio", ratio, at_least=1e-6, at_most=1e6)
    formula = formulas[0] if method is None else choose(method, *formulas)
    found = Comparison(
        groups=("exposed", "unexposed"),
        effect=f"{kind}_ratio",
        ratio=ratio,
        signal=lambda effect: formula.signal(base * effect, base, ratio),
        formula=formula,
        test=Test.of(alpha, sides, comparisons, design_effect),
        allowance=inputs.Allowance.of("loss", loss),
        limits=(0.0, ceiling),
        impossible="the exposed a risk of 1 or more, with this `risk`",
    ).solve(exposed, power, effect, protective)
    raised = base * found.effect
    cases = (found.n * raised, found.others * base)
    notes = sparse(min(cases), "cases in one group")
    if kind == "risk":
        well = min(found.n - cases[0], found.others - cases[1])
        notes += sparse(well, "people without the outcome in one group")
    if formula is _LOG_ODDS:
        notes += found.shortfall(kernel.two_proportions(raised, base, ratio))
        if max(base, raised) > 0.1:
            message = (
                "The `log-odds` formula takes the risk ratio for the odds ratio, which holds only "
                f"for a rare outcome, and a risk here is {inputs.assumed(max(base, raised))}. "
                "The formula for two proportions does not need this."
            )
            notes.append(Note("common-outcome", message, serious=True))
    people = f"{found.n:,} exposed and {found.others:,} unexposed people"
    return CohortSize(expected_cases=sum(cases), **found.fields(people, [assumption], notes))
