"""The change from the crude to the adjusted estimate, in plain words."""

from __future__ import annotations

import math

from ccmodel.common import quantities, rounding
from ccmodel.common.quantities import Ratio
from ccmodel.model.estimates import change
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

# The customary threshold (Maldonado and Greenland 1993).
MATERIAL_CHANGE = 0.10


def is_material(moved: float) -> bool:
    return rounding.settled(abs(moved)) >= MATERIAL_CHANGE


def change_in_words(fit: Fitted) -> str:
    """How far control moved the estimate, and what follows; empty where nothing was controlled.

    Of several levels, the one that moved most is described. Individually matched sets are
    compared from their matched estimate, as the crude one is biased by the matching itself.
    """
    found, individual = fit.estimates, naming.individually_matched(fit)
    names = naming.adjusted_for(fit)
    if fit.periods and not names:
        return ""
    start = "matched" if individual and names else "crude"
    controlled = [*(fit.request.strata if start == "crude" else ()), *names]
    adjusted = found["adjusted"].effects
    if not controlled or any(effect.given for effect in adjusted):
        return ""
    pairs = zip(found[start].effects, adjusted, strict=True)
    scaled = [(naming.scaled(fit, a), naming.scaled(fit, b)) for a, b in pairs]
    finite = [pair for pair in scaled if not math.isnan(change(*pair))]
    if not finite:
        return ""
    before, after = max(finite, key=lambda pair: rounding.settled(abs(change(*pair))))
    moved, ratio = change(before, after), fit.words.ratio
    which = f" for {naming.effect_name(fit, after)}" if len(adjusted) > 1 else ""
    cause = "the matching" if individual and not names else naming.listed(fit, controlled)
    text = (
        f"Allowing for {cause} took the {ratio}{which} from "
        f"{Ratio(before.ratios[0])} ({start}) to "
        f"{Ratio(after.ratios[0])}, a change of "
        f"{quantities.percent(abs(moved), 0)}."
    )
    if individual and not names:
        return f"{text} The matched estimate is the one to report."
    if start == "crude" and fit.model.matching.columns:
        return (
            f"{text} The crude estimate is distorted by the matching, so this is no measure of "
            "confounding."
        )
    if any(m.found for m in fit.modifications):
        return text
    # Per unit of a continuous exposure, a ratio near 1 hardly moves however confounded it is.
    if naming.is_per_unit(fit) and before.log_estimate:
        if all(effect.log_low < 0 < effect.log_high for effect in (before, after)):
            return f"{text} Both intervals include 1, so this says little about confounding."
        moved = after.log_estimate / before.log_estimate - 1
        text += (
            " A continuous exposure is judged by the ratio's logarithm, which changed by "
            f"{quantities.percent(abs(moved), 0)}."
        )
    if is_material(moved):
        return (
            f"{text} A change of 10% or more suggests confounding: adjust for it, and report the "
            "adjusted estimate."
        )
    return f"{text} A change below 10% suggests little confounding by what was adjusted for."
