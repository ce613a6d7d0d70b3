"""The run over all exposures, in one process or several, with its progress."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.tree import Name, walk
from ccmodel.model.matching import matched_columns
from ccmodel.model.request import Request

_QUIET_SECONDS, _BETWEEN_SECONDS = 3.0, 0.5
_BATCH = 50

Task = tuple[str, Request]
Finding = TypeVar("Finding")
Examine = Callable[[str, Request], Finding]


def settings(jobs: object, progress: object) -> tuple[int, bool | None]:
    if not (count := checks.whole("jobs", jobs, at_least=-1)):
        raise CCModelError("`jobs` cannot be 0. Give 1 or more, or -1 for every core.")
    return count, None if progress is None else checks.flag("progress", progress)


def examine_all(
    examine: Examine[Finding], requests: Mapping[str, Request], jobs: int, progress: bool | None
) -> list[Finding]:
    tasks = list(requests.items())
    findings = (
        (examine(*task) for task in tasks) if jobs == 1 else _in_parallel(examine, tasks, jobs)
    )
    return list(_counted(findings, len(tasks), progress))


def _in_parallel(examine: Examine[Finding], tasks: Sequence[Task], jobs: int) -> Iterator[Finding]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    size = min(_BATCH, math.ceil(len(tasks) / effective_n_jobs(jobs)))
    batches = [tasks[first : first + size] for first in range(0, len(tasks), size)]
    # The caller's own functions do not travel to another process, so those runs use threads.
    travels = all(request.namespace.travels for _, request in tasks)
    hints = {} if travels else {"prefer": "threads", "require": "sharedmem"}
    # Some backends, such as `multiprocessing`, give their results only when all are in.
    streams = get_active_backend(**hints)[0].supports_return_generator
    pool = Parallel(
        min(effective_n_jobs(jobs), len(batches)),
        return_as="generator" if streams else "list",
        **hints,
    )
    for findings in pool(delayed(_examine_batch)(examine, _narrowed(batch)) for batch in batches):
        yield from findings


def _examine_batch(examine: Examine[Finding], batch: Sequence[Task]) -> list[Finding]:
    return [examine(*task) for task in batch]


def _narrowed(batch: Sequence[Task]) -> list[Task]:
    """The same tasks on only the columns that they use, so that a wide panel is not sent whole."""
    first = batch[0][1]
    dataset, formula = first.dataset, first.formula
    nodes = [formula.outcome, *formula.offsets, *(n for _, r in batch for n in r.formula.factors)]
    names = [part.name for node in nodes for part in walk(node) if isinstance(part, Name)]
    names += filter(None, (*first.strata, first.weights, first.cluster, first.time))
    names += (*matched_columns(first.study), *first.study.matching)
    made = first.study.derivations(filter(None, map(dataset.find, names)))
    names += (x.name for each in made for x in walk(each.node) if isinstance(x, Name))
    found = filter(None, map(dataset.find, names))
    positions = sorted({position for name in found for position in dataset.positions[name]})
    study = replace(
        first.study, dataset=Dataset(dataset.metadata.attach(dataset.frame.iloc[:, positions]))
    )
    return [(name, replace(request, study=study, arguments={})) for name, request in batch]


def _counted(findings: Iterator[Finding], total: int, progress: bool | None) -> Iterator[Finding]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if progress is False or (progress is None and not watched):
        yield from findings
        return
    due, shown = time.monotonic() + (0 if progress else _QUIET_SECONDS), False
    try:
        for done, finding in enumerate(findings, 1):
            if time.monotonic() >= due or (shown and done == total):
                print(f"\rScreened {done:,} of {total:,}", end="", file=sys.stderr, flush=True)
                due, shown = time.monotonic() + _BETWEEN_SECONDS, True
            yield finding
    finally:
        if shown:
            print(file=sys.stderr)
