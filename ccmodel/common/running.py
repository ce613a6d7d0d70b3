"""Many tasks, in one process or several, with their progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError

_QUIET_SECONDS, _BETWEEN_SECONDS = 3.0, 0.5

Task = TypeVar("Task")
Result = TypeVar("Result")


def settings(jobs: object, progress: object) -> tuple[int, bool | None]:
    if not (count := checks.whole("jobs", jobs, at_least=-1)):
        raise CCModelError("`jobs` cannot be 0. Give 1 or more, or -1 for every core.")
    return count, None if progress is None else checks.flag("progress", progress)


def run_all(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int, *, travels: bool
) -> Iterator[Result]:
    """In the tasks' order. Work that cannot travel to another process is done in threads."""
    if jobs == 1:
        yield from map(work, tasks)
        return
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    hints = {} if travels else {"prefer": "threads", "require": "sharedmem"}
    # Some backends, such as `multiprocessing`, give their results only when all are in.
    streams = get_active_backend(**hints)[0].supports_return_generator
    pool = Parallel(jobs, return_as="generator" if streams else "list", **hints)
    yield from pool(map(delayed(work), tasks))


def counted(
    results: Iterator[Result], total: int, progress: bool | None, verb: str
) -> Iterator[Result]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if progress is False or (progress is None and not watched):
        yield from results
        return
    due, shown = time.monotonic() + (0 if progress else _QUIET_SECONDS), False
    try:
        for done, result in enumerate(results, 1):
            if time.monotonic() >= due or (shown and done == total):
                print(f"\r{verb} {done:,} of {total:,}", end="", file=sys.stderr, flush=True)
                due, shown = time.monotonic() + _BETWEEN_SECONDS, True
            yield result
    finally:
        if shown:
            print(file=sys.stderr)
