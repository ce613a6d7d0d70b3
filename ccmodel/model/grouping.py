"""A variable that divides the people of a fit into subgroups, or its cases into kinds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.data.columns import Categories, categorise
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Fitted
from ccmodel.model.request import expression
from ccmodel.model.sample import Sample


@dataclass(frozen=True, eq=False)
class Grouping:
    """`levels` has a code for every row of the data, and -1 outside the groups.

    It is `of_cases` if no control has a value that a case has.
    """

    variable: Variable
    levels: Categories
    of_cases: bool
    notes: tuple[Note, ...]

    @property
    def name(self) -> str:
        return self.variable.name

    def codes(self, sample: Sample) -> np.ndarray:
        return self.levels.codes[sample.rows]

    def kinds(self, sample: Sample) -> np.ndarray:
        """The codes of the cases alone."""
        return np.where(sample.y > 0, self.codes(sample), -1)


def read_grouping(text: str, fit: Fitted, *, cases_only: bool = False) -> Grouping:
    """The values of a column or an expression. Levels that nobody analysed has are dropped."""
    dataset, sample = fit.dataset, fit.model.sample
    node = expression(text, dataset)
    people = np.bincount(sample.rows, sample.people, len(dataset))
    evaluator = fit.request.evaluator
    people[evaluator.lacking(node)] = 0
    if not people.any():
        raise CCModelError(f"`{text}` is missing for everyone analysed. Choose another variable.")
    rows = np.flatnonzero(people)
    found = replace(evaluator, rows=rows, weights=people[rows])(node)
    known = categorise(found.first)
    codes = np.full(len(dataset), -1, np.int32)
    codes[rows] = known.codes
    cases, controls = (
        np.unique(codes[sample.rows[side]]) for side in (sample.y > 0, sample.y == 0)
    )
    of_cases = len(controls[controls >= 0]) < 2 and not np.isin(cases[cases >= 0], controls).any()
    # In a table of person-time few rows have no event, or none, so they are no controls.
    is_table = fit.counts_events and 2 * sample.controls < sample.n and (controls >= 0).all()
    of_cases = of_cases and bool(len(controls)) and not is_table
    used = cases if cases_only or of_cases else np.union1d(cases, controls)
    levels = replace(known, codes=codes).keep(used[used >= 0])
    return Grouping(Variable.of(found, levels), levels, of_cases, found.notes)
