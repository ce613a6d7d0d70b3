"""The run over all exposures, in one process or several, with its progress."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import TypeVar

from ccmodel.common.running import counted, run_all
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.tree import Name, walk
from ccmodel.model.matching import matched_columns
from ccmodel.model.request import Request

_BATCH = 50

Task = tuple[str, Request]
Finding = TypeVar("Finding")
Examine = Callable[[str, Request], Finding]


def examine_all(
    examine: Examine[Finding], requests: Mapping[str, Request], jobs: int, progress: bool | None
) -> list[Finding]:
    tasks = list(requests.items())
    findings = starmap(examine, tasks) if jobs == 1 else _in_parallel(examine, tasks, jobs)
    return list(counted(findings, len(tasks), progress, "Screened"))


def _in_parallel(examine: Examine[Finding], tasks: Sequence[Task], jobs: int) -> Iterator[Finding]:
    from joblib import effective_n_jobs

    size = min(_BATCH, math.ceil(len(tasks) / effective_n_jobs(jobs)))
    batches = [tasks[first : first + size] for first in range(0, len(tasks), size)]
    # The caller's own functions do not travel to another process, so those runs use threads.
    travels = all(request.namespace.travels for _, request in tasks)
    workers, work = min(effective_n_jobs(jobs), len(batches)), partial(_examine_batch, examine)
    for findings in run_all(work, map(_narrowed, batches), workers, travels=travels):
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
