"""The test that a study will use, and the formulas that several designs share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ccmodel.common import checks
from ccmodel.common.notes import Note
from ccmodel.common.quantities import Number
from ccmodel.common.results import Reference
from ccmodel.common.rounding import settled
from ccmodel.kernels import power as kernel
from ccmodel.size import _inputs as inputs


@dataclass(frozen=True)
class Formula:
    """`method` is what a user passes, `name` what a paper says, and `equation` the sum itself."""

    method: str
    signal: Callable[..., kernel.Signal]
    name: str
    equation: str
    references: tuple[Reference, ...] = ()

    @property
    def cited(self) -> str:
        return self.name + "".join(f" ({reference})" for reference in self.references)


def choose(method: object, *formulas: Formula) -> Formula:
    by_method = {formula.method: formula for formula in formulas}
    return by_method[checks.choice("method", method, by_method)]


_POOLED = (
    "(z_a sqrt((1 + 1/r) p (1 - p)) + z_b sqrt(p1 (1 - p1) + p0 (1 - p0) / r))^2 / (p1 - p0)^2"
)
TWO_PROPORTIONS = Formula(
    "two-proportions",
    kernel.two_proportions,
    "the normal approximation for two proportions, without continuity correction",
    f"n = {_POOLED}",
    (
        Reference(
            "Fleiss et al. 2003",
            "Fleiss JL, Levin B, Paik MC. Statistical Methods for Rates and Proportions. "
            "3rd ed. Hoboken: Wiley; 2003.",
        ),
    ),
)
CONTINUITY = Formula(
    "continuity",
    kernel.with_continuity,
    "the normal approximation for two proportions, with continuity correction",
    f"n = m (1 + sqrt(1 + 2 (1 + 1/r) / (m |p1 - p0|)))^2 / 4, where m = {_POOLED}",
    (
        Reference(
            "Fleiss et al. 1980",
            "Fleiss JL, Tytun A, Ury HK. A simple approximation for calculating sample sizes for "
            "comparing independent proportions. Biometrics 1980;36:343-6.",
        ),
    ),
)


@dataclass(frozen=True)
class Test:
    """The test that the study will use, and the design effect that will weaken it."""

    alpha: float
    sides: int
    comparisons: int
    design_effect: float

    @classmethod
    def of(cls, alpha: object, sides: object, comparisons: object, design_effect: object) -> Test:
        return cls(
            checks.number("alpha", inputs.share("alpha", alpha), below=0.5),
            checks.whole("sides", sides, at_least=1, at_most=2),
            checks.whole("comparisons", comparisons, at_least=1),
            checks.number("design_effect", design_effect, above=0),
        )

    @property
    def tail(self) -> float:
        return self.alpha / self.sides / self.comparisons

    def score(self, signal: kernel.Signal, n: int) -> float:
        return signal.score(n / self.design_effect, inputs.critical_value(self.tail))

    def power(self, signal: kernel.Signal, n: int) -> float:
        return signal.power(n / self.design_effect, inputs.critical_value(self.tail))

    def size(self, signal: kernel.Signal, power: float) -> float:
        return self.design_effect * signal.size(power, inputs.critical_value(self.tail))

    def __str__(self) -> str:
        return (
            f"a {'one' if self.sides == 1 else 'two'}-sided test at the "
            f"{inputs.assumed(self.alpha)} level{inputs.bonferroni(self.comparisons, 'tests')}"
        )


def sparse(expected: float, what: str) -> list[Note]:
    """A note where a count is too small for the normal approximation."""
    if settled(expected) >= 5:
        return []
    message = (
        f"The expected number of {what} is only {Number(expected, 1)}. The formula is a "
        "large-sample approximation, and is rough with fewer than 5."
    )
    return [Note("small-expected-count", message)]
