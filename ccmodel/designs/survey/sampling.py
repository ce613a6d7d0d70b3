"""`cc.sample`: a probability sample from a list of the population."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common import checks, wording
from ccmodel.common.errors import CCModelError, warn
from ccmodel.common.notes import announce
from ccmodel.common.wording import name_rows
from ccmodel.data.identifiers import combine
from ccmodel.designs.reading import Reader, first_rows, is_mapping
from ccmodel.designs.survey import trace
from ccmodel.designs.survey.allocation import amounts, first_stage, later_stage
from ccmodel.kernels import draws

Amount = float | Mapping[Any, float]


def sample(
    data: Any,
    n: Amount | Sequence[Amount | None] | None = None,
    *,
    fraction: Amount | Sequence[Amount | None] | None = None,
    strata: str | Sequence[str] | None = None,
    allocation: str = "proportional",
    cluster: str | Sequence[str] | None = None,
    pps: bool = False,
    seed: int | None = None,
) -> pd.DataFrame:
    """Draw a random sample without replacement.

    Args:
        data: The sampling frame, with a row for each member of the population. The rows that a
            `cc.Study` excludes are not part of it.
        n: How many to draw in all, or a mapping from each stratum to its number. With `cluster`
            it counts clusters, and a list gives a number for each stage: `[20, 10]` is 20
            clusters, then 10 rows in each.
        fraction: The share to draw, in place of `n` and in the same forms.
        allocation: How a total is divided among strata: `"proportional"` to their rows, or
            `"equal"`.
        cluster: The column of clusters, or one for each stage, from the largest unit down.
        pps: Draw the first clusters with probability proportional to their number of rows.
        seed: Repeats the draw. Without one, a seed is chosen and kept with the sample.

    Returns:
        The sampled rows in the frame's order, with its index. `sampling_weight` is 1 over each
        row's chance of selection. `population_1`, `population_2` and so on hold the number of
        units that each stage drew from; with `pps` they do not apply, and are left out.
    """
    reader = Reader(data)
    dataset = reader.dataset
    strata, cluster = reader.resolve("strata", strata), reader.resolve("cluster", cluster)
    stages = amounts(n, fraction, len(cluster))
    equal = checks.choice("allocation", allocation, ("proportional", "equal")) == "equal"
    if equal and (not strata or is_mapping(stages[0].value)):
        raise CCModelError("`allocation` divides one total among `strata`. Give both, or drop it.")
    if pps not in (True, False) or (pps and not cluster):
        raise CCModelError("`pps` is True or False, and needs `cluster`: it draws clusters.")
    seed = checks.seed(seed)
    rng = np.random.default_rng(seed)
    added = [trace.WEIGHT, *trace.population_columns(0 if pps else len(stages))]
    reader.reserve(*added)
    rows = _frame_rows(reader, (*strata, *cluster))

    stratum = group = reader.strata(strata, rows)
    names = reader.spell(strata, rows[first_rows(stratum)])
    weight = np.ones(len(rows))
    populations: list[np.ndarray] = []
    told = []
    for stage, amount in enumerate(stages):
        column = cluster[stage] if stage < len(cluster) else None
        unit = combine([group, reader.ids(column)[rows]]) if column else np.arange(len(rows))
        group_of_unit = group[first_rows(unit)]
        available = np.bincount(group_of_unit)
        if stage:
            take = later_stage(amount, available, stratum[first_rows(group)], names)
        else:
            noun = "cluster" if column else "row"
            shares = np.ones(len(available)) if equal else np.bincount(group)
            take = first_stage(amount, available, shares, names, noun)
            _warn_of_single(names, (take == 1) & (available > 1), noun)
        if pps and not stage:
            chosen, chance = draws.chances_by_size(group_of_unit, take, np.bincount(unit), rng)
        else:
            chosen, chance = draws.equal_chances(group_of_unit, take, rng)
        what = f"clusters ({reader.label(column).label})" if column else "people"
        told.append(f"{take.sum():,} of {'their ' if stage else ''}{available.sum():,} {what}")
        kept = chosen[unit]
        populations = [sizes[kept] for sizes in (*populations, available[group])]
        rows, stratum, weight = rows[kept], stratum[kept], (weight / chance[unit])[kept]
        group = pd.factorize(unit[kept])[0]

    announce(reader.notes)
    frame = dataset.frame.iloc[rows].copy()
    for name, values in zip(added, (weight, *populations), strict=False):
        frame[name] = values
    how = " with probability proportional to size" if pps else ""
    if strata:
        shared = "" if is_mapping(stages[0].value) else f", with {allocation} allocation"
        how += (
            f" within strata of {wording.join(reader.label(name).label for name in strata)}{shared}"
        )
    sentence = (
        f"A random sample was drawn of {told[0]}{how}"
        f"{''.join(f', then {text}' for text in told[1:])} (seed {seed})."
    )
    return trace.attach(frame, dataset.metadata, sentence, strata, cluster, len(added) - 1)


def _frame_rows(reader: Reader, design: Sequence[str]) -> np.ndarray:
    """The rows that can be drawn."""
    kept = reader.study.kept()
    if not kept.any():
        raise CCModelError("There are no rows to draw from. Check the data and their exclusions.")
    reader.notes += [note for exclusion in reader.study.exclusions for note in exclusion.notes]
    for name in design:
        if (absent := kept & (reader.ids(name) < 0)).any():
            raise CCModelError(
                f"`{name}` is missing in {name_rows(absent)}, which could then never be drawn. "
                "Fill it in, or exclude those rows."
            )
    return np.flatnonzero(kept)


def _warn_of_single(names: Sequence[str], single: np.ndarray, unit: str) -> None:
    if single.any():
        where = f" from {wording.quote(np.array(names)[single])}" if names else ""
        warn(
            f"Only one {unit} was drawn{where}, so no standard error can be estimated. "
            f"Draw at least two{' in each stratum' if names else ''}."
        )
