"""The lines in which an exposure's estimates are set out, with the counts behind each."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ccmodel.common.wording import capital
from ccmodel.model.effects import Effect
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

Given = tuple[tuple[str, str], ...]


def level_of(fit: Fitted, effect: Effect) -> str:
    """The level that an effect compares with the reference; empty for a step of a number."""
    groups = naming.shown_levels(fit)
    return effect.level or (groups.levels[1] if groups else "")


def reference(fit: Fitted) -> str | None:
    """The level or value that the others are compared with, if there is one."""
    if groups := naming.shown_levels(fit):
        return groups.levels[fit.model.reference]
    return fit.model.exposure.reference or None


def levels(fit: Fitted) -> list[str]:
    """The exposure's levels or values in order, the reference among them."""
    if groups := naming.shown_levels(fit):
        return list(groups.levels)
    exposure = fit.model.exposure
    found = [*filter(None, [exposure.reference]), *exposure.targets]
    try:
        return sorted(found, key=float)
    except ValueError:
        return found


def level_label(fit: Fitted, level: str) -> str:
    if not level:
        return capital(naming.exposure_label(fit).step)
    if fit.model.exposure.kind == "curved":
        level = _shortened(fit).get(level, level)
    return naming.exposure_level(fit, level)


def level_in_prose(fit: Fitted, level: str) -> str:
    return naming.level_in_prose(fit, fit.exposure, level_label(fit, level))


def is_presence(fit: Fitted) -> bool:
    """Whether the exposure is yes against no, so that its levels need no naming."""
    base = reference(fit)
    others = [level_label(fit, level) for level in levels(fit) if level != base]
    return len(others) == 1 and not naming.against(others[0], level_label(fit, base or ""))


def _shortened(fit: Fitted) -> dict[str, str]:
    """Percentiles to as few digits as tell them apart."""
    names = levels(fit)
    try:
        numbers = [float(name) for name in names]
    except ValueError:
        return {}
    for digits in (3, 4, 5):
        short = [x if x == round(x) else float(f"{x:.{digits}g}") for x in numbers]
        if len(set(short)) == len(short):
            return {
                name: f"{x:.12g}".replace("-", "−") for name, x in zip(names, short, strict=True)
            }
    return {}


def by_line(fit: Fitted, effects: Iterable[Effect]) -> dict[tuple[Given, str], Effect]:
    """The effects, per the chosen unit, by their conditions and level."""
    return {(e.given, level_of(fit, e)): naming.scaled(fit, e) for e in effects}


def tallies(fit: Fitted, given: Given = ()) -> dict[str, tuple[float, float]]:
    """By level, the cases and the controls (or person-time) among those who meet `given`."""
    model, groups = fit.model, naming.shown_levels(fit)
    if groups is None:
        return {}
    size, codes = len(groups.levels), groups.codes
    for name, level in given:
        partner = model.design.variables.get(name)
        if partner is not None and partner.groups is not None:
            codes = np.where(
                partner.groups.codes == partner.groups.levels.index(level), codes, size
            )
    counts = model.sample.tally(codes, size + 1)[:size].tolist()
    return {level: (a, b) for level, (a, b) in zip(groups.levels, counts, strict=True)}
