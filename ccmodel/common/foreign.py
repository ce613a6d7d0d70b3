"""Arguments that users bring from R or statsmodels, with what stands for each here."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import nearest, quote

_MISSING = "Rows with a missing value are always left out, and `fit.flow` counts them."
_EQUIVALENTS = {
    ("family", "link", "dist"): (
        'Logistic regression is the default. For risks or rates give `design="cohort"`, and for a '
        'binomial model with a log link `method="log-binomial"` too.'
    ),
    ("na_action", "na_rm", "missing", "drop_na"): _MISSING,
    ("offset",): "Write `offset(x)` in the formula, or give a cohort's person-time as `time`.",
    ("groups", "group", "stratum"): "Give matched sets as `strata`, and clusters as `cluster`.",
    ("robust", "cov_type", "cov_kwds", "vcov", "vce", "id"): (
        "For robust errors, give `cluster` the column that names the clusters or the people."
    ),
    ("freq_weights", "var_weights", "weight", "fweight"): "Give frequencies as `weights`.",
    ("conf_level", "alpha", "conf_int"): "Give the confidence level as in `level=0.95`.",
    ("ties",): "The conditional likelihood is always the exact one.",
    ("contrasts",): "Give reference levels as `ref`, and other contrasts as `C(x, Sum)`.",
    ("exponentiate", "eform"): "`fit.tidy()` has ratios, and their logarithms beside them.",
    ("firth", "pl"): 'Give `method="firth"`, or `ci="profile"` for profile limits alone.',
    ("control", "maxit", "maxiter", "start", "start_params", "init", "disp", "trace", "tol"): (
        "The fit needs no such setting, and a note says if it did not converge."
    ),
}


class UnknownArgumentError(CCModelError, TypeError):
    """Python raises a TypeError for these, so programs may expect one."""


def advice(name: str, valid: Iterable[str], kind: str = "arguments") -> str:
    """The equivalent or the nearest spelling, and all that is valid."""
    valid, key = list(valid), name.replace(".", "_").casefold()
    known = next((text for names, text in _EQUIVALENTS.items() if key in names), "")
    hint = known if "formula" in valid else ""
    if not hint and (near := nearest(name, valid)):
        hint = f"Did you mean `{near}`?"
    return f"{hint} Its {kind} are {quote(valid, len(valid))}.".strip()


def refuse(others: Iterable[str], function: Callable[..., Any], called: str = "") -> None:
    """An error for the first of the arguments that `function` does not have."""
    own = inspect.signature(function).parameters.values()
    valid = [each.name for each in own if each.kind != each.VAR_KEYWORD]
    for name in (name for name in others if name not in valid):
        raise UnknownArgumentError(
            f"`{called or function.__name__}` has no argument `{name}`. {advice(name, valid)}"
        )
