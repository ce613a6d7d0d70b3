"""`table2x2`: four counts, or four lists of counts, to a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, overload

import pandas as pd

from ccmodel.analyses.counts.ratios import CELLS, MOST
from ccmodel.analyses.counts.single import Table2x2
from ccmodel.analyses.counts.stratified import StratifiedTables
from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import level_name
from ccmodel.common.notes import announce


@overload
def table2x2(
    *,
    exposed_cases: int,
    exposed_controls: int,
    unexposed_cases: int,
    unexposed_controls: int,
    level: float = 0.95,
) -> Table2x2: ...
@overload
def table2x2(
    *,
    exposed_cases: Iterable[int],
    exposed_controls: Iterable[int],
    unexposed_cases: Iterable[int],
    unexposed_controls: Iterable[int],
    strata: Iterable[object] | None = None,
    level: float = 0.95,
) -> StratifiedTables: ...
def table2x2(
    *,
    exposed_cases: Any,
    exposed_controls: Any,
    unexposed_cases: Any,
    unexposed_controls: Any,
    strata: Any = None,
    level: float = 0.95,
) -> Table2x2 | StratifiedTables:
    """Analyse a 2x2 table from its counts. They go by name, as packages disagree on their order.

    Give each as a list, with one count a stratum, for a stratified analysis. `strata` then names
    the strata; without it they take the index of a pandas Series, or are numbered from 1.
    `level` is the confidence level of the result, and the default of its methods.
    """
    level = checks.confidence(level)
    values = (exposed_cases, exposed_controls, unexposed_cases, unexposed_controls)
    given = dict(zip(CELLS, values, strict=True))
    table: Table2x2 | StratifiedTables
    if any(map(_is_list, values)):
        table = _stratified(given, strata, level)
    elif strata is not None:
        raise CCModelError(
            "`strata` names several tables. Give each count as a list, or leave it out."
        )
    else:
        a, b, c, d = (checks.whole(name, value, at_most=MOST) for name, value in given.items())
        table = Table2x2(a, b, c, d, level)
    announce(table.notes)
    return table


def _is_list(value: object) -> bool:
    unordered = isinstance(value, str | bytes | Mapping | Set)
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) == 1


def _stratified(given: Mapping[str, Any], strata: Any, level: float) -> StratifiedTables:
    if single := [name for name, value in given.items() if not _is_list(value)]:
        raise CCModelError(
            f"For a stratified table, give {wording.quote(single)} as a list too, with one count "
            "for each stratum."
        )
    lists = {name: list(value) for name, value in given.items()}
    sizes = {len(counts) for counts in lists.values()}
    if len(sizes) > 1 or sizes == {0}:
        lengths = wording.join(f"`{name}` has {len(counts)}" for name, counts in lists.items())
        raise CCModelError(f"Each list needs one count for each stratum, but {lengths}.")
    indexes = [value.index for value in given.values() if isinstance(value, pd.Series)]
    named = [index for index in indexes if index.name or not pd.api.types.is_integer_dtype(index)]
    if any(not index.equals(named[0]) for index in named) or any(
        not index.equals(indexes[0]) and set(index) == set(indexes[0]) for index in indexes
    ):
        raise CCModelError(
            "The Series of counts have different indexes, so their strata may not line up. Put "
            "them in one order, or pass plain lists."
        )
    if strata is None and named and named[0].is_unique:
        strata = list(named[0])
    names = _names(strata, sizes.pop())
    a, b, c, d = (
        [checks.whole(f"{name}[{k}]", count, at_most=MOST) for k, count in enumerate(counts)]
        for name, counts in lists.items()
    )
    return StratifiedTables(names, tuple(zip(a, b, c, d, strict=True)), level)


def _names(strata: Any, size: int) -> tuple[str, ...]:
    given: Sequence[object] = (
        range(1, size + 1) if strata is None else list(strata) if _is_list(strata) else []
    )
    names = tuple(
        ", ".join(map(level_name, name)) if isinstance(name, tuple) else level_name(name)
        for name in given
    )
    if len(names) != size or len(set(names)) != size:
        raise CCModelError(
            f"`strata` must be a list of {wording.plural(size, 'different name')}, one for each "
            "stratum."
        )
    return names
