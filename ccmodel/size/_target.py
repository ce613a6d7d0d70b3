"""What a survey is to estimate, and the scale on which its precision is given."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ccmodel.common import checks, quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.rounding import settled
from ccmodel.size import _inputs as inputs
from ccmodel.size._significance import sparse


@dataclass(frozen=True)
class Target:
    """`sd` is on the scale of the margin, and `symbol` writes it. A mean has no `prevalence`."""

    name: str
    sd: float
    symbol: str
    relative: bool
    assumptions: tuple[str, ...] = ()
    prevalence: float | None = None

    @classmethod
    def of(cls, prevalence: object, sd: object, cv: object, relative: bool) -> Target:
        kind = inputs.one_of(prevalence=prevalence, sd=sd, cv=cv)
        if kind == "prevalence":
            p = inputs.share("prevalence", prevalence)
            name = f"a prevalence of {inputs.assumed(p)}"
            if relative:
                return cls(name, math.sqrt((1 - p) / p), "sqrt((1 - p) / p)", True, (), p)
            return cls(name, math.sqrt(p * (1 - p)), "sqrt(p (1 - p))", False, (), p)
        if kind == "cv":
            spread = checks.number("cv", cv, above=0)
            return cls("a mean", spread, "CV", True, (f"a coefficient of variation of {spread:g}",))
        if relative:
            raise CCModelError(
                "A precision `relative` to a mean needs `cv`, the standard deviation over the "
                "mean, in place of `sd`."
            )
        spread = checks.number("sd", sd, above=0)
        return cls("a mean", spread, "SD", False, (f"a standard deviation of {spread:g}",))

    def margin(self, name: str, given: object, spread: float) -> float:
        """The margin that `margin=` or `width=` asks for. `spread` is the margin at n = 1."""
        if self.prevalence or self.relative:
            value = inputs.share(name, given, one=self.relative)
        else:
            value = checks.number(name, given, above=0)
        half = value / 2 if name == "width" else value
        if spread > half * math.sqrt(inputs.MOST_PEOPLE):
            raise CCModelError(
                f"No survey could be large enough for `{name}` of {value:g}. Check its unit."
            )
        return half

    def show(self, margin: float) -> str:
        if not (self.relative or self.prevalence):
            return _short(margin)
        points = _short(100 * margin)
        if self.relative:
            return f"{points}% of its value"
        return f"{points} percentage point{'s' if points != '1' else ''}"

    def notes(self, n: int, margin: float) -> list[Note]:
        """Where the normal approximation is poor."""
        if self.prevalence is None:
            message = (
                f"With only {n:,} people the interval will use Student's t, and will be wider "
                "than this formula supposes."
            )
            return [Note("small-sample", message)] if n < 30 else []
        p = self.prevalence
        rarer = min(p, 1 - p)
        if settled(margin * (p if self.relative else 1)) < settled(rarer):
            return sparse(n * rarer, f"people {'with' if p <= 0.5 else 'without'} the outcome")
        fact = (
            f"A margin of {self.show(margin)} around {inputs.assumed(p)} reaches "
            f"{'0' if p <= 0.5 else '100'}%, so the formula does not hold and the survey would "
            "say little."
        )
        remedy = "Plan for a smaller margin."
        return [advice_note("margin-too-wide", fact, remedy, serious=True)]


def _short(value: float) -> str:
    text = str(quantities.significant(value, 3))
    return text.rstrip("0").rstrip(".") if "." in text else text
