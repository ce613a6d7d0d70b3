"""The sampling scheme: its columns, checked and turned into stages and weights."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.data.identifiers import combine
from ccmodel.designs.reading import Reader, by_stratum, first_rows, is_mapping
from ccmodel.kernels.survey import Stage


class Scheme:
    """The arguments that describe a sample. `population` has an entry for each stage given."""

    def __init__(
        self, reader: Reader, strata: object, cluster: object, weights: object, population: Any
    ) -> None:
        self.reader = reader
        self.strata = reader.resolve("strata", strata)
        self.cluster = reader.resolve("cluster", cluster)
        self.weights = reader.optional("weights", weights)
        sizes = population if isinstance(population, list | tuple) else [population]
        self.population = () if population is None else tuple(sizes)
        if len(self.population) > len(self.cluster) + 1:
            raise CCModelError(
                f"`population` has {len(sizes)} entries, but `cluster` has "
                f"{wording.plural(len(self.cluster), 'column')}. Give one for each column, and "
                "at most one more for the people within the last."
            )
        if weights is None and 0 < len(self.population) < len(self.cluster):
            raise CCModelError(
                "Weights cannot be worked out without a `population` for every stage of "
                "`cluster`. Give those, or give `weights`."
            )
        self.weighted = bool(self.weights or self.population)
        self.plain = not (self.weighted or self.strata or self.cluster)

    def stages(self, rows: np.ndarray, analysed: np.ndarray) -> tuple[list[Stage], np.ndarray]:
        """The stages of the sample in `rows`, and the weights that their fractions imply.

        People who are not `analysed` stay in: they were drawn, and count in the fractions.
        """
        group = self.reader.strata(self.strata, rows)
        stages, implied = [], np.ones(len(rows))
        # Without a population for one stage, the stages below it add nothing to the variance.
        depth = min(len(self.population) + 1, max(len(self.cluster), len(self.population), 1))
        for k in range(depth):
            unit = np.arange(len(rows))
            if k < len(self.cluster):
                ids = self.reader.ids(self.cluster[k])[rows]
                unit = combine([group, ids])
                if k == 0:
                    self.reader.notes += _nesting_notes(self.cluster[0], ids, unit)
            group_of_unit = group[first_rows(unit)]
            drawn = np.bincount(group_of_unit)
            fraction = np.zeros(len(drawn))
            if k < len(self.population):
                fraction = drawn / self._sizes(k, rows, group, drawn)
                implied /= fraction[group]
            stages.append(Stage(unit, group_of_unit, drawn, fraction))
            group = unit
        return self._without_singles(stages, rows, analysed), implied

    def where(self, stage: int, rows: np.ndarray) -> str:
        """The groups of a stage that these rows lie in, in words."""
        names = (*self.strata, *self.cluster[:stage])
        if not names:
            return "the sample"
        one, many = ("cluster", "clusters") if stage else ("stratum", "strata")
        spelt = wording.quote(self.reader.spell(names, rows))
        return f"the {one if len(rows) == 1 else many} {spelt} of {wording.quote(names)}"

    def _sizes(
        self, stage: int, rows: np.ndarray, group: np.ndarray, drawn: np.ndarray
    ) -> np.ndarray:
        """The number of units in the population, for each group of a stage."""
        given, firsts = self.population[stage], rows[first_rows(group)]

        def refuse(wrong: np.ndarray, fault: str) -> None:
            if wrong.any():
                units = f"clusters (`{self.cluster[stage]}`)" if self.cluster[stage:] else "people"
                name = f" (`{given}`)" if isinstance(given, str) else ""
                raise CCModelError(
                    f"`population`{name} {fault} in {self.where(stage, firsts[wrong])}. "
                    f"It must be the number of {units} there that the sample was drawn from."
                )

        if isinstance(given, str):
            mask = np.bincount(rows, minlength=len(self.reader.dataset)) > 0
            column = self.reader.numbers(self.reader.column("population", given), mask)
            grouped = pd.Series(column[rows]).groupby(group)
            sizes = grouped.max().to_numpy()
            refuse(~np.isfinite(sizes), "is missing or infinite")
            refuse(grouped.min().to_numpy() < sizes * (1 - 1e-9), "has different values")
        elif is_mapping(given) and self.strata and not stage:
            values = by_stratum("population", given, self.reader.spell(self.strata, firsts))
            sizes = np.array([checks.number("population", value) for value in values])
        elif isinstance(given, Real) and (stage or not self.strata):
            sizes = np.full(len(drawn), checks.number("population", given))
        else:
            raise CCModelError(
                "`population` takes the name of a column; or a number where there are no "
                '`strata`; or, where there are, a mapping such as {"Urban": 5200, "Rural": 800}.'
            )
        refuse(sizes < drawn, "is less than the number sampled")
        return sizes

    def _without_singles(
        self, stages: list[Stage], rows: np.ndarray, analysed: np.ndarray
    ) -> list[Stage]:
        """One unit drawn from several says nothing of how they vary.

        Below the first stage, the stage above is then taken as drawn with replacement, which
        covers the variance of both. At the first stage nothing can be done.
        """
        for k in reversed(range(len(stages))):
            stage = stages[k]
            group = stage.group[stage.unit]
            used = np.bincount(group, analysed) > 0
            single = used & (stage.drawn == 1) & (stage.fraction < 1)
            if not single.any():
                continue
            where = self.where(k, rows[first_rows(group)][single])
            unit = "cluster" if self.cluster[k:] else "person"
            if k == 0:
                merge = "Merge each such stratum with a similar one. " if self.strata else ""
                within = ", and give what was drawn within it as a further stage"
                raise CCModelError(
                    f"There is only one {unit} in {where}, so no variance can be estimated. "
                    f"{merge}If it was the only one in the population, say so with `population`"
                    f"{within if self.cluster else ''}."
                )
            above = stages[k - 1]
            fraction = above.fraction.copy()
            fraction[above.group[single]] = 0
            stages[k - 1] = replace(above, fraction=fraction)
            message = (
                f"Only one {unit} was drawn in {where}. The stage above was therefore given no "
                "finite population correction there, which errs towards a wider interval."
            )
            self.reader.notes.append(Note("single-unit", message))
        return stages


def _nesting_notes(name: str, ids: np.ndarray, unit: np.ndarray) -> list[Note]:
    """A note where the ids of clusters recur across strata."""
    if np.max(unit) + 1 == len(np.unique(ids)):
        return []
    message = (
        f"Some values of `{name}` occur in more than one stratum. They were taken to be different "
        "clusters, numbered afresh in each stratum."
    )
    return [Note("clusters-renumbered", message, column=name)]
