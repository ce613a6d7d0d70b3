"""The size of an unmatched case-control study."""

from __future__ import annotations

from ccmodel.common import checks
from ccmodel.common.wording import plural
from ccmodel.kernels import power as kernel
from ccmodel.size import _inputs as inputs
from ccmodel.size._comparison import Comparison
from ccmodel.size._result import CaseControlSize
from ccmodel.size._significance import CONTINUITY, TWO_PROPORTIONS, Formula, Test, choose, sparse

_LOG_ODDS = Formula(
    "log-odds",
    kernel.pooled_log_odds,
    "the normal approximation for the log odds ratio, with its variance at the mean share exposed",
    "n = (1 + 1/r) (z_a + z_b)^2 / (log(OR)^2 p (1 - p))",
)


def unmatched(
    *,
    controls_exposed: float,
    odds_ratio: float | None = None,
    power: float | None = None,
    cases: int | None = None,
    ratio: float = 1,
    method: str = "two-proportions",
    alpha: float = 0.05,
    sides: int = 2,
    comparisons: int = 1,
    design_effect: float = 1,
    non_response: float = 0,
    protective: bool = False,
) -> CaseControlSize:
    """An unmatched study. Give two of `odds_ratio`, `power` and `cases`, to get the third.

    Args:
        controls_exposed: The share of controls who are exposed.
        cases: The number of cases to be analysed.
        ratio: Controls for each case; it need not be whole.
        method: `"two-proportions"` (Fleiss, Levin and Paik 2003), `"continuity"` (the same with
            the correction of Fleiss, Tytun and Ury 1980), or `"log-odds"`:
            (1 + 1 / ratio) (z_a + z_b)^2 / (log(OR)^2 p (1 - p)), p the mean share exposed.
        comparisons: The number of tests among which `alpha` is divided (Bonferroni).
        design_effect: The factor by which clustering or weighting raises the variance.
        non_response: The share of those invited who will not take part.
        protective: Find the detectable odds ratio below 1, not the one above.
    """
    p0 = inputs.share("controls_exposed", controls_exposed)
    ratio = checks.number("ratio", ratio, at_least=1e-6, at_most=1e6)
    formula = choose(method, TWO_PROPORTIONS, CONTINUITY, _LOG_ODDS)

    def cases_exposed(effect: float) -> float:
        return min(kernel.shift_odds(p0, effect), 1 - 1e-16)

    found = Comparison(
        groups=("cases", "controls"),
        effect="odds_ratio",
        ratio=ratio,
        signal=lambda effect: formula.signal(cases_exposed(effect), p0, ratio),
        formula=formula,
        test=Test.of(alpha, sides, comparisons, design_effect),
        allowance=inputs.Allowance.of("non_response", non_response),
    ).solve(cases, power, odds_ratio, protective)
    p1 = cases_exposed(found.effect)
    cells = {
        "exposed cases": found.n * p1,
        "unexposed cases": found.n * (1 - p1),
        "exposed controls": found.others * p0,
        "unexposed controls": found.others * (1 - p0),
    }
    notes = sparse(*min((count, name) for name, count in cells.items()))
    if formula is _LOG_ODDS:
        notes += found.shortfall(kernel.two_proportions(p1, p0, ratio))
    people = f"{plural(found.n, 'case')} and {plural(found.others, 'control')}"
    return CaseControlSize(
        **found.fields(people, [f"that {inputs.assumed(p0)} of controls are exposed"], notes)
    )
