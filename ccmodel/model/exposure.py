"""The exposure, and the comparisons that state its effect in a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ccmodel.common import rounding
from ccmodel.data.columns import Categories, Values, categorise
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.evaluate import Matrix
from ccmodel.data.expressions.tree import Call, show
from ccmodel.data.identifiers import combine
from ccmodel.formula.design import Design, Point
from ccmodel.formula.variables import Variable
from ccmodel.model.sample import Sample

# A numeric variable with up to this many values is shown at each of them.
FEW_VALUES = 10
_PERCENTILES = (0.1, 0.25, 0.75, 0.9)
_MOST_CONDITIONS = 60


@dataclass(frozen=True, eq=False)
class Exposure:
    """The `variables` that carry the exposure, and the `targets` that are compared with `base`.

    - `categorical`: each level against the `reference` level.
    - `linear`: one unit more; the only target has an empty name.
    - `curved`: a spline, a polynomial or several terms; some values against the `reference` value.
    - `coded`: contrasts other than treatment; each coefficient as it is, with no reference.
    """

    name: str
    variables: tuple[str, ...]
    kind: Literal["categorical", "linear", "curved", "coded"]
    reference: str
    base: Point
    targets: Mapping[str, Point]


# For a model that only holds what several others share.
NO_EXPOSURE = Exposure("", (), "coded", "", {}, {})


@dataclass(frozen=True, eq=False)
class Comparison:
    """An effect as `weights` on the coefficients. It holds where the variables that share a
    product term with the exposure have the values `given`.
    """

    level: str
    weights: np.ndarray
    given: tuple[tuple[str, str], ...] = ()


def describe_exposure(variables: list[Variable], sample: Sample, dataset: Dataset) -> Exposure:
    """The exposure that these variables carry. Several must all be made from one column."""
    first = variables[0]
    name, names = first.name, tuple(variable.name for variable in variables)
    zero = {name: np.zeros(first.width)}
    if len(variables) == 1 and first.contrast is not None:
        matrix = first.contrast.matrix
        points = np.linalg.pinv(np.column_stack([np.ones(len(matrix)), matrix]))[1:]
        targets = {
            text: {name: point} for text, point in zip(first.contrast.names, points, strict=True)
        }
        return Exposure(name, names, "coded", "", zero, targets)
    if len(variables) == 1 and isinstance(first.values, Categories):
        targets = {text: {name: first.level_point(i)} for i, text in enumerate(first.values.levels)}
        reference = first.values.levels[first.reference]
        return Exposure(name, names, "categorical", reference, targets.pop(reference), targets)
    if len(variables) == 1 and first.width == 1:
        return Exposure(name, names, "linear", "", zero, {"": {name: np.ones(1)}})
    scale = scale_of(first, sample, dataset)
    if scale is None:
        targets = {str(j + 1): {name: point} for j, point in enumerate(np.eye(first.width))}
        return Exposure(name, names, "coded", "", zero, targets)
    reference, rows = _landmarks(scale[1], sample)
    targets = {text: {v.name: v.point(row) for v in variables} for text, row in rows.items()}
    return Exposure(scale[0], names, "curved", reference, targets.pop(reference), targets)


def scale_of(variable: Variable, sample: Sample, dataset: Dataset) -> tuple[str, Values] | None:
    """The name and values of the one quantity that a variable is a function of."""
    if len(variable.sources) == 1:
        return variable.sources[0], dataset.values(variable.sources[0], sample.rows)
    values, node = variable.values, variable.node
    if isinstance(values, Matrix) and isinstance(node, Call) and values.argument is not None:
        return show(node.arguments[0] if node.arguments else node), values.argument
    is_one_number = isinstance(values, Matrix) and variable.width == 1
    return (variable.name, variable.column(np.ones(1))) if is_one_number else None


def quantile_rows(values: np.ndarray, sample: Sample, shares: tuple[float, ...]) -> list[int]:
    """Rows whose values are these quantiles of the people analysed."""
    order = np.argsort(values)
    people = np.cumsum(sample.people[order])
    return order[np.searchsorted(people, np.array(shares) * people[-1])].tolist()


def _landmarks(values: Values, sample: Sample) -> tuple[str, dict[str, int]]:
    """The reference value, and a row for each value to show: all of a few, or else percentiles."""
    if not isinstance(values, np.ndarray) or len(np.unique(values)) <= FEW_VALUES:
        levels = categorise(values)
        codes, rows = np.unique(levels.codes, return_index=True)
        found = {
            levels.levels[c] if c >= 0 else "missing": int(row)
            for c, row in zip(codes, rows, strict=True)
        }
        if len(found) <= _MOST_CONDITIONS:
            return next(iter(found)), found
        values = levels.codes.astype(float)
    middle, *others = quantile_rows(values, sample, (0.5, *_PERCENTILES))
    if all(values[row] == values[middle] for row in others):
        others = [int(np.nanargmin(values)), int(np.nanargmax(values))]
    ordered = sorted([middle, *others], key=lambda row: values[row])
    return _text(values[middle]), {_text(values[row]): row for row in ordered}


def _text(value: float) -> str:
    return "missing" if np.isnan(value) else rounding.short(value)


def partners(design: Design, exposure: Exposure) -> list[Variable]:
    """The variables that share a product term with the exposure."""
    own = set(exposure.variables)
    names = (name for term in design.terms if own.intersection(term) for name in term)
    return [design.variables[name] for name in dict.fromkeys(names) if name not in own]


def comparisons(
    design: Design, exposure: Exposure, sample: Sample, dataset: Dataset
) -> list[Comparison]:
    """The exposure's effects; where it has product terms, at each level of its partners.

    A continuous partner is held at its median.
    """
    found = []
    for given, point in _conditions(partners(design, exposure), sample, dataset):
        for level, target in exposure.targets.items():
            found.append(Comparison(level, design.difference(target, exposure.base, point), given))
    return found


def _conditions(
    variables: list[Variable], sample: Sample, dataset: Dataset
) -> list[tuple[tuple[tuple[str, str], ...], Point]]:
    held: dict[str, np.ndarray] = {}
    texts: dict[str, str] = {}
    grouped: list[tuple[Variable, Categories]] = []
    for variable in variables:
        if variable.groups is not None:
            grouped.append((variable, variable.groups))
            continue
        name, values = scale_of(variable, sample, dataset) or (variable.name, None)
        if not isinstance(values, np.ndarray):
            name, values = variable.name, variable.column(np.ones(1))
        (row,) = quantile_rows(values, sample, (0.5,))
        held[variable.name], texts[name] = variable.point(row), _text(values[row])
    rows = [0]
    if grouped:
        kinds = combine([g.codes for _, g in grouped])
        # The first rows mostly show every kind, which spares sorting them all.
        rows = np.unique(kinds[:1_000], return_index=True)[1].tolist()
        if len(rows) <= kinds.max() or kinds.min() < 0:
            rows = np.unique(kinds, return_index=True)[1].tolist()
        rows.sort(key=lambda row: [g.codes[row] for _, g in grouped])
    return [
        (
            (*((v.name, g.levels[g.codes[row]]) for v, g in grouped), *texts.items()),
            {**held, **{v.name: v.point(row) for v, _ in grouped}},
        )
        for row in rows
    ]
