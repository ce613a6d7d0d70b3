"""What a study was matched on, and what follows for a model of it.

Matching fixes how common a factor is among the controls, so its association with the outcome is
the sampler's choice. Its product with the exposure keeps its meaning.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ccmodel.data.columns import Categories, Dates, Values
from ccmodel.data.dataset import Dataset
from ccmodel.data.study_record import StudyRecord
from ccmodel.formula.design import Design
from ccmodel.formula.variables import Variable
from ccmodel.model.request import Request
from ccmodel.model.sample import Sample

MATCHING_FACTOR = "matching-factor"
# What says how a factor was matched on, and not which one: `age (within 2 years)`, `age at entry`.
_MANNER = re.compile(
    r"\(.*?\)|(?:\b(?:within|in|to)\b|±|\+/-)\s*[\d.]+\W?(?:y|yrs?|years?|months?|days?)?\b"
    r"|\b[\d.]+\W?(?:y|yrs?|years?|months?|days?)\b|\bexact(?:ly)?\b|(?<=\bage) at .*"
)
# What says how a column holds it: `agegrp`, `age (years)`.
_FORM = re.compile(
    r"(?:grp|groups?|bands?|\bcat|category|categories)\b|(?<=\bage)\W*(?:in )?(?:yrs|years)\b"
)
_SEX = re.compile(r"^(?:gender|male|female)$")
_SHORTEST_WORD, _ROWS_A_LEVEL = 3, 5
# The share of its variance that a quantity keeps within sets that were matched on it.
_CLOSE = 0.1
# Squared correlations at which one column adjusts for another, and at which it is that other.
_MUCH_THE_SAME, _THE_SAME = 0.8, 0.95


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
        removed = request.design.draws_controls and sample.offset is None
        return cls(request.dataset, sample.rows, matched_columns(request.study) if removed else ())

    def also_on(self, columns: Iterable[str]) -> Matching:
        return Matching(self.dataset, self.rows, (*self.columns, *columns))

    def covers(self, variable: Variable) -> bool:
        """Whether a variable is made only of what was matched on, in any form."""
        return bool(self.columns and variable.sources) and all(map(self._has, variable.sources))

    def _has(self, name: str) -> bool:
        if name not in self._known:
            self._known[name] = any(
                stands_for(self.dataset, self.rows, name, column, _THE_SAME)
                for column in self.columns
            )
        return self._known[name]


def matched_columns(study: StudyRecord) -> tuple[str, ...]:
    texts = (*study.matching, *study.frequency_matched)
    return tuple(dict.fromkeys(column for text in texts for column in columns_named(study, text)))


def columns_named(study: StudyRecord, text: str) -> list[str]:
    """The columns that a matching factor names, by their own names or by their labels."""
    dataset = study.dataset
    if (column := dataset.find(text)) is not None:
        return [column]
    if re.fullmatch(r"[\w.]+\(.*\)", text):
        return list(filter(None, map(dataset.find, re.findall(r"[\w.]+(?![\w.(])", text))))
    bare = _MANNER.sub("", text.casefold())
    stems = {_stem(part) for part in (text, bare, *re.split(r",|;| and ", bare))}
    stems = {stem for stem in stems if len(stem) >= _SHORTEST_WORD}
    return [n for n in dataset.names if stems & {_stem(n), _stem(study.labels[n].label)}]


def _stem(text: str) -> str:
    return _SEX.sub("sex", re.sub(r"\W", "", _FORM.sub("", text.casefold().replace("_", " "))))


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
    request: Request, sample: Sample, design: Design, factors: Iterable[str]
) -> list[str]:
    """The matching factors for which neither the strata nor the terms of a model allow.

    Matched sets are taken to hold every factor. One that names no column cannot be looked for, so
    it counts as ignored only in a model with no strata and no covariates.
    """
    if sample.starts is not None and not sample.large_strata:
        return []
    dataset, found = request.dataset, {name: columns_named(request.study, name) for name in factors}
    every = tuple(column for columns in found.values() for column in columns)
    variables = design.variables
    # A product with a number, as with an exposure of 0 and 1, leaves the factor's own effect out.
    adjusting = [
        variables[name]
        for term in design.terms
        for name in term
        if all(variables[other].is_categorical for other in term if other != name)
    ]

    def is_for(name: str, column: str) -> bool:
        return stands_for(dataset, sample.rows, name, column, _MUCH_THE_SAME)

    def holds(variable: Variable, column: str) -> bool:
        only_factors = all(any(is_for(name, each) for each in every) for name in variable.sources)
        own = only_factors and any(is_for(name, column) for name in variable.sources)
        return own or tells_apart(dataset, sample.rows, variable, column)

    def allowed_for(column: str) -> bool:
        return (
            held_by_sets(dataset, sample, column)
            or any(is_for(name, column) for name in request.strata)
            or any(holds(variable, column) for variable in adjusting)
        )

    bare = not request.strata and len({s for v in variables.values() for s in v.sources}) < 2
    return [
        factor
        for factor, columns in found.items()
        if (not any(map(allowed_for, columns)) if columns else bare)
    ]


def tells_apart(dataset: Dataset, rows: np.ndarray, variable: Variable, column: str) -> bool:
    """Whether each level of a factor that is made from a column has just one value of it."""
    values = variable.values
    if column not in variable.sources or not isinstance(values, Categories):
        return False
    return _groups(dataset.values(column, rows), values)


def stands_for(dataset: Dataset, rows: np.ndarray, name: str, other: str, bar: float) -> bool:
    """Whether a column is a form of another, or goes with it as age does with the year of birth."""
    if same_quantity(dataset, rows, name, other):
        return True
    pair = np.array([_numbers(dataset.values(each, rows)) for each in (name, other)])
    pair = pair[:, ~np.isnan(pair).any(axis=0)]
    return bool(pair.size and np.ptp(pair, axis=1).all() and np.corrcoef(pair)[0, 1] ** 2 >= bar)
