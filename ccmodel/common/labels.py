"""The words that stand for variables and their levels in print."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ccmodel.common import checks, rounding
from ccmodel.common.errors import CCModelError

PERIODS = {f"{one}s": one for one in ("year", "month", "week", "day", "hour")}


def singular(unit: str) -> str:
    return PERIODS.get(unit, unit)


@dataclass(frozen=True)
class Label:
    """How one variable is shown. A continuous one is reported per `per` of its `unit`."""

    label: str
    unit: str = ""
    per: float = 1.0
    levels: Mapping[str, str] = field(default_factory=dict)

    @property
    def with_unit(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def step(self) -> str:
        """`per 10 years`, `per 1 mmHg` or `per unit`."""
        if self.per == 1 and self.unit in (*PERIODS, ""):
            return f"per {singular(self.unit) or 'unit'}"
        return f"per {rounding.plain(self.per)} {self.unit or 'units'}"

    def of_bands(self, names: Iterable[str]) -> Label:
        """For its groups. Where these are only numbered, the numbers are not in its unit."""
        numbered = {name.isdigit() for name in names} == {True}
        return Label(f"{self.label} band") if numbered else Label(self.label, self.unit)

    def level(self, level: str) -> str:
        return self.levels.get(level, level)


class Labels(dict[str, Label]):
    """Labels by column. A column without one is shown by its name."""

    def __missing__(self, name: str) -> Label:
        return Label(name)


def level_name(value: object) -> str:
    """The text of a level, the same for 1, 1.0 and "1"."""
    if isinstance(value, float):
        return rounding.plain(value) if value == value else "nan"
    return str(value)


def parse_label(name: str, given: Any, default: str) -> Label:
    """Read a user's label: text, or a mapping with `label`, `unit`, `per` and `levels`."""
    if isinstance(given, str):
        return Label(given)
    if not isinstance(given, Mapping) or not isinstance(given.get("levels", {}), Mapping):
        raise CCModelError(
            f"The label of `{name}` must be text, or a mapping such as "
            '{"label": "Age", "unit": "years", "per": 10} or {"levels": {"M": "Men"}}.'
        )
    for key in given:
        checks.choice(f"labels.{name}", key, ("label", "unit", "per", "levels"))
    return Label(
        str(given.get("label", default)),
        str(given.get("unit", "")),
        checks.number(f"labels.{name}.per", given.get("per", 1), above=0),
        {level_name(level): str(text) for level, text in given.get("levels", {}).items()},
    )
