"""Draw each case's controls from the candidates who share its group and lie within its limits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

# Shares of the calipers, searched in turn for the nearest candidate.
_RINGS = (0.0, 1 / 256, 1 / 16, 1.0)
MOST_ROWS = 20_000_000
_SURVEYED = 400
_Drawn = TypeVar("_Drawn", list[int], np.ndarray)


class TooManyRowsError(Exception):
    """A draw would give more than `MOST_ROWS` controls."""


def _keys(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Complex numbers sort by their real part, and then by the imaginary one."""
    keys = group.astype(complex)
    keys.imag = values
    return keys


class Pool:
    """Candidates, each with a `group` and one of each of the `values`. The `free` can be drawn."""

    def __init__(self, group: np.ndarray, values: Sequence[np.ndarray]) -> None:
        self.group, self.values = group, values
        self.free = np.ones(len(group), bool)
        self.orders = [np.lexsort((x, group)) for x in values or [group]]


class Search:
    """Each case's `group`, and its inclusive `limits` on each of the pool's values.

    A case's candidates lie in one run of each of the pool's orders; the shortest is searched.
    """

    def __init__(
        self, pool: Pool, group: np.ndarray, limits: Sequence[tuple[np.ndarray, np.ndarray]]
    ) -> None:
        self.pool, self.limits = pool, limits
        runs = []
        for k, order in enumerate(pool.orders):
            keys, low, high = pool.group[order], group, group
            if limits:
                keys = _keys(keys, pool.values[k][order])
                low, high = (_keys(group, limit) for limit in limits[k])
            runs.append((np.searchsorted(keys, low), np.searchsorted(keys, high, "right")))
        starts, ends = np.array(runs).transpose(1, 0, 2)
        self._best = (ends - starts).argmin(axis=0)
        cases = np.arange(len(group))
        self._starts, self.sizes = starts[self._best, cases], (ends - starts)[self._best, cases]

    def _run(self, case: int) -> np.ndarray:
        start = self._starts[case]
        return self.pool.orders[self._best[case]][start : start + self.sizes[case]]

    def _eligible(self, case: int, rows: np.ndarray) -> np.ndarray:
        fits = self.pool.free[rows]
        for k, (low, high) in enumerate(self.limits):
            if k != self._best[case]:
                values = self.pool.values[k][rows]
                fits &= (values >= low[case]) & (values <= high[case])
        return rows[fits]

    def everyone(self, case: int) -> np.ndarray:
        return self._eligible(case, self._run(case))

    def draw(self, case: int, wanted: int, rng: np.random.Generator) -> np.ndarray:
        """A simple random sample of a case's candidates, or all of them if they are too few.

        The first distinct eligible rows among uniform probes are such a sample, by symmetry. The
        whole run is read only when probing it would cost as much.
        """
        run, probes = self._run(case), 8 * wanted + 24
        while 4 * probes < len(run):
            probed = run[(rng.random(probes) * len(run)).astype(np.intp)]
            found = list(dict.fromkeys(self._eligible(case, probed).tolist()))
            if len(found) >= wanted:
                return np.array(found[:wanted])
            probes *= 8
        return rng.permutation(self._eligible(case, run))[:wanted]


def _limited(
    draws: Iterable[_Drawn], search: Search, most: np.ndarray, *, exact: bool, own: int = 0
) -> list[_Drawn]:
    """Make the draws, unless they are too many; if possible, know that before the first.

    Each case gets at `most` so many controls, or exactly so many. Otherwise some cases are counted,
    in proportion to `most`, and only a clear excess refuses. `own` is 1 if a case is a candidate.
    """
    total, share = float(most.sum()), 1.0
    if total > MOST_ROWS and not exact:
        cases = np.searchsorted(np.cumsum(most), (np.arange(_SURVEYED) + 0.5) * total / _SURVEYED)
        shares = np.array([min(1, (len(search.everyone(k)) - own) / most[k]) for k in cases])
        share = 0.98 * shares.mean() - 4 * shares.std() / _SURVEYED**0.5
    if share * total > MOST_ROWS:
        raise TooManyRowsError
    chosen, rows = [], 0
    for found in draws:
        chosen.append(found)
        if (rows := rows + len(found)) > MOST_ROWS:
            raise TooManyRowsError
    return chosen


def around(centre: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """The limits of a caliper. They allow for rounding, so that 0.4 is within 0.1 of 0.3."""
    reach = width + 1e-12 * (np.abs(centre) + width)
    return centre - reach, centre + reach


def match_controls(
    cases: np.ndarray,
    others: np.ndarray,
    group: np.ndarray,
    calipers: Sequence[tuple[np.ndarray, float]],
    wanted: int,
    rng: np.random.Generator,
    *,
    replace: bool,
    nearest: bool,
) -> list[list[int]]:
    """The controls of each of the rows `cases`, as positions among the rows `others`.

    Without replacement, every case gets one control before any gets another, and those with the
    fewest candidates choose first. Distance is the largest share of a caliper that is used.
    """
    pool = Pool(group[others], [x[others] for x, _ in calipers])
    centres = [(x[cases], width) for x, width in calipers]
    rings = [
        Search(pool, group[cases], [around(x, share * width) for x, width in centres])
        for share in (_RINGS if nearest else _RINGS[-1:])
    ]

    def choose(case: int, count: int) -> list[int]:
        found = rings[0].draw(case, count, rng)
        for ring in rings[1:]:
            if len(found) == count:
                break
            found = rng.permutation(ring.everyone(case))
            gaps = [
                np.abs(values[found] - x[case]) / (width or np.inf)
                for values, (x, width) in zip(pool.values, centres, strict=True)
            ]
            found = found[np.argsort(np.max(gaps, axis=0), kind="stable")[:count]]
        return found.tolist()

    if replace:
        draws = (choose(case, wanted) for case in range(len(cases)))
        most = np.minimum(rings[-1].sizes, min(wanted, len(others)))
        return _limited(draws, rings[-1], most, exact=len(calipers) < 2)
    chosen: list[list[int]] = [[] for _ in cases]
    queue = np.lexsort((rng.random(len(cases)), rings[-1].sizes)).tolist()
    turn = 0
    while queue and turn < wanted:
        for case in queue:
            found = choose(case, 1)
            pool.free[found] = False
            chosen[case] += found
        turn += 1
        queue = [case for case in queue if len(chosen[case]) == turn]
    return chosen


def risk_sets(
    entry: np.ndarray,
    exit: np.ndarray,
    cases: np.ndarray,
    group: np.ndarray,
    calipers: Sequence[tuple[np.ndarray, float]],
    wanted: int | None,
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """For each of `cases`, so many of the others with `entry < t <= exit`, or all of them."""
    time, never = exit[cases], np.full(len(cases), np.inf)
    values = [exit, *(x for x, _ in calipers)]
    limits = [(time, never), *(around(x[cases], width) for x, width in calipers)]
    if entry.max() >= time.min():
        # No one at risk entered longer ago than the longest follow-up, which shortens the search.
        values.append(entry)
        limits.append((around(time, (exit - entry).max())[0], np.nextafter(time, -never)))
    pool = Pool(group, values)
    search = Search(pool, group[cases], limits)

    def draws() -> Iterator[np.ndarray]:
        for k, case in enumerate(cases.tolist()):
            pool.free[case] = False
            yield search.everyone(k) if wanted is None else search.draw(k, wanted, rng)
            pool.free[case] = True

    most = np.minimum(search.sizes - 1, min(wanted or len(exit), len(exit)))
    if most.sum() > MOST_ROWS:
        now = _keys(group[cases], time)
        entered, left = (np.searchsorted(np.sort(_keys(group, x)), now) for x in (entry, exit))
        most = np.minimum(most, entered - left - 1)
    return _limited(draws(), search, most, exact=not calipers, own=1)
