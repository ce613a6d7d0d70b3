"""The levels of an exposure, and the scores that a trend gives them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import PERIODS
from ccmodel.common.wording import quote, suggest
from ccmodel.data.columns import Categories, categorise
from ccmodel.model.exposure import FEW_VALUES, quantile_rows, scale_of
from ccmodel.model.fitted import Fitted
from ccmodel.model.model import Model

Scores = Sequence[float] | Mapping[Any, float] | str | None
_UNITS = {*PERIODS.values(), "ml", "l", "mg", "g", "kg"}


def is_out_of_order(levels: Categories) -> bool:
    """Whether levels that are all numbers, or ranges in one unit, neither rise nor fall."""
    texts = [
        x if x[:1] in "([" else re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", x) for x in levels.levels
    ]
    firsts = [re.search(r"(?<![\w.])-?(?:\d*\.?\d+|Inf)", text) for text in texts]
    steps = np.diff([float(first[0]) for first in firsts if first])
    return all(firsts) and len(_units(levels)) < 2 and bool(steps.min() < 0 < steps.max())


def is_in_words(levels: Categories) -> bool:
    """Whether it takes more than their numbers to put the levels in order."""
    numbered = all(re.search(r"\d", level) for level in levels.levels[1:])
    return not numbered or len(_units(levels)) > 1


def _units(levels: Categories) -> set[str]:
    words = re.findall(r"[a-z]+", " ".join(levels.levels).casefold())
    return {word.removesuffix("s") for word in words} & _UNITS


def default_scores(model: Model) -> tuple[Categories, np.ndarray]:
    """The exposure's levels and their default scores. A number is its own score."""
    first, *others = model.exposure_variables
    if isinstance(first.values, Categories) and not others:
        return first.values, np.arange(1.0, first.width + 1)
    _, values = scale_of(first, model.sample, model.dataset) or ("", None)
    if model.exposure.kind == "linear":
        values = first.column(np.ones(1))
    if isinstance(values, Categories) and (values.codes >= 0).all():
        return values.used(), np.arange(1.0, len(values.used().levels) + 1)
    if (
        not isinstance(values, np.ndarray)
        or np.isnan(values).any()
        or len(np.unique(values)) > FEW_VALUES
    ):
        raise CCModelError(
            f"`{model.exposure.name}` is continuous, so it has no levels to score. See "
            "`fit.curve()`, or group it with `cut()` in the formula."
        )
    levels = categorise(values)
    return levels, levels.numbers


def read_scores(given: Scores, levels: Categories, fit: Fitted) -> np.ndarray:
    model = fit.model
    if isinstance(given, str):
        checks.choice("scores", given, ["median"])
        return _medians(levels, fit)
    if isinstance(given, Mapping | pd.Series) and not isinstance(
        getattr(given, "index", None), pd.RangeIndex
    ):
        placed = {}
        for key, score in given.items():
            if (position := levels.find(key)) is None:
                raise CCModelError(
                    f"`scores` names `{key}`, which is not a level of `{model.exposure.name}` "
                    f"among those analysed. {suggest(str(key), levels.levels)}"
                )
            placed[position] = score
        given = [placed[position] for position in sorted(placed)]
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, Set) else []
    if len(listed) != len(levels.levels):
        raise CCModelError(
            f"`scores` needs one number for each of the {len(levels.levels)} levels "
            f"{quote(levels.levels, 12)}, as a list in that order or a mapping."
        )
    scores = np.array([checks.number("scores", score) for score in listed])
    if not np.ptp(scores):
        raise CCModelError("`scores` are all the same, so there is no trend. Make them differ.")
    return scores


def _medians(levels: Categories, fit: Fitted) -> np.ndarray:
    model, made = fit.model, fit.study.derived.get(fit.exposure)
    first = model.exposure_variable
    _, values = scale_of(first, model.sample, model.dataset) or ("", None)
    if made and made.grouped:
        values = model.dataset.values(made.grouped, model.sample.rows)
    if not isinstance(values, np.ndarray) or np.isnan(values).any():
        raise CCModelError(
            '`scores="median"` needs levels that are made from one numeric column, as '
            "`cut()` does. Give the scores as a list."
        )
    medians = []
    for code in range(len(levels.levels)):
        rows = np.flatnonzero(levels.codes == code)
        # Just below and just above a half, for the two middle values of an even number.
        middle = quantile_rows(values[rows], model.sample.take(rows), (0.5, 0.5 + 1e-13))
        medians.append(values[rows][middle].mean())
    return np.array(medians)
