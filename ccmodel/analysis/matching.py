"""What a study was matched on, and what follows for a model of it.

Matching fixes how common a factor is among the controls, so its association with the outcome is
the sampler's choice. Its product with the exposure keeps its meaning.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ccmodel.analysis.request import Request
from ccmodel.analysis.sample import Sample
from ccmodel.data.columns import Categories, Dates, Values
from ccmodel.data.dataset import Dataset
from ccmodel.data.study import Study
from ccmodel.formula.variables import Variable

MATCHING_FACTOR = "matching-factor"
# What says how a factor was matched on, and not which one: `age (within 2 years)`, `agegrp`.
_MANNER = re.compile(
    r"\(.*?\)|\b(?:within|in|exact|[\d.]+|years?|months?|days?)\b|±|\+/-"
    r"|(?:grp|groups?|bands?|cat|category|categories)\b"
)
_ROWS_A_LEVEL = 5
# The share of its variance that a quantity keeps within sets that were matched on it.
_CLOSE = 0.1


@dataclass(frozen=True, eq=False)
class Matching:
    """The `columns` whose own effects the sampling has removed from the `rows` of a dataset."""

    dataset: Dataset
    rows: np.ndarray
    columns: tuple[str, ...]
    _known: dict[str, bool] = field(default_factory=dict)

    @classmethod
    def of(cls, request: Request, sample: Sample) -> Matching:
        """An offset can give the sampling fractions back, and a cohort is not chosen by outcome."""
        removed = request.design == "case-control" and sample.offset is None
        return cls(request.dataset, sample.rows, matched_columns(request.study) if removed else ())

    def also_on(self, columns: Iterable[str]) -> Matching:
        return Matching(self.dataset, self.rows, (*self.columns, *columns))

    def covers(self, variable: Variable) -> bool:
        """Whether a variable is made only of what was matched on, in any form."""
        return bool(self.columns and variable.sources) and all(map(self._has, variable.sources))

    def _has(self, name: str) -> bool:
        if name not in self._known:
            self._known[name] = any(
                same_quantity(self.dataset, self.rows, name, column) for column in self.columns
            )
        return self._known[name]


def matched_columns(study: Study) -> tuple[str, ...]:
    """The columns that the matching factors name, by their own names or by their labels."""
    dataset, found = study._dataset, []
    for text in (*study._matching, *study._frequency_matched):
        if (column := dataset.find(text)) is not None:
            found.append(column)
            continue
        stems = {_stem(part) for part in (text, *re.split(r",|;| and ", text))} - {""}
        found += [n for n in dataset.names if stems & {_stem(n), _stem(study._labels[n].label)}]
    return tuple(dict.fromkeys(found))


def _stem(text: str) -> str:
    return re.sub(r"\W", "", _MANNER.sub("", text.casefold().replace("_", " ")))


def same_quantity(dataset: Dataset, rows: np.ndarray, name: str, other: str) -> bool:
    """Whether the column `name` is `other`, a grouping of it, or the number that it bands."""
    if name == other:
        return True
    first, second = dataset.values(name, rows), dataset.values(other, rows)
    numeric = not isinstance(first, Categories)
    return _groups(first, second) or (numeric and _groups(second, first, as_bands=True))


def _groups(coarse: Values, fine: Values, *, as_bands: bool = False) -> bool:
    """Whether `coarse` is a function of `fine`, in a way that chance would not bring about."""
    a, b = _numbers(coarse), _numbers(fine)
    known = np.flatnonzero(~np.isnan(a + b))
    order = known[np.argsort(b[known])]
    changes, steps = np.diff(a[order]) != 0, np.diff(b[order]) != 0
    counts = np.unique(a[known], return_counts=True)[1]
    if (changes & ~steps).any() or len(known) - counts.max(initial=0) < 2 * _ROWS_A_LEVEL:
        return False
    in_bands = changes.sum() == len(counts) - 1 and len(counts) * _ROWS_A_LEVEL <= len(known)
    return bool(in_bands or (not as_bands and steps.sum() * _ROWS_A_LEVEL < len(known)))


def _numbers(values: Values) -> np.ndarray:
    if isinstance(values, Categories):
        return values.spread(np.arange(len(values.levels)))
    return values.days if isinstance(values, Dates) else values


def held_by_sets(dataset: Dataset, sample: Sample, name: str) -> bool:
    """Whether a column hardly varies within sets, as age does not after matching on it."""
    x = _numbers(dataset.values(name, sample.rows))
    known = np.flatnonzero(~np.isnan(x))
    if sample.starts is None or not len(known):
        return False
    part, x = sample.take(known), x[known]
    sizes = part.by_set(np.ones(len(x)))
    within = part.weighted((x - (part.by_set(x) / sizes)[part.sets]) ** 2).sum()
    total = np.average((x - np.average(x, weights=part.weights)) ** 2, weights=part.weights)
    return bool(within <= _CLOSE * total * (part.n - len(sizes)))


def ignored_factors(
    request: Request, sample: Sample, variables: Iterable[Variable], factors: Iterable[str]
) -> list[str]:
    """The matching factors for which neither the strata nor the variables of a model allow.

    Matched sets are taken to hold every factor. One given in words cannot be looked for in the
    data, so it counts as ignored only in a model with no strata and no covariates.
    """
    if sample.starts is not None and not sample.large_strata:
        return []
    dataset, variables = request.dataset, list(variables)
    sources = [*request.strata, *(source for v in variables for source in v.sources)]
    names = [*sources, *(v.name for v in variables)]
    texts = [text.casefold() for n in names for text in (n, request.study._labels[n].label)]

    def allowed_for(factor: str) -> bool:
        if any(re.search(rf"(?<![a-z]){re.escape(factor.casefold())}", text) for text in texts):
            return True
        if (column := dataset.find(factor)) is None:
            return len(set(sources)) > 1
        return held_by_sets(dataset, sample, column) or any(
            same_quantity(dataset, sample.rows, source, column) for source in sources
        )

    return [factor for factor in factors if not allowed_for(factor)]
