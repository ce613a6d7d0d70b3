"""Where completed data come from: the equations of our own chains, or frames made elsewhere."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ccmodel.analyses.imputation.chain import Column, Equations
from ccmodel.analyses.imputation.incomplete import Incomplete, incomplete
from ccmodel.common.errors import CCModelError
from ccmodel.common.wording import name_rows, plural, quote
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Values
from ccmodel.data.dataset import Dataset
from ccmodel.data.study_record import StudyRecord
from ccmodel.kernels.likelihood import run_starts
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import matched_columns

_MOST_PEOPLE = 2_000_000


def _one_row_each(found: Incomplete) -> Incomplete:
    """People who share a row need not share their imputed values."""
    model, sample = found.model, found.model.sample
    if sample.weights is None:
        return found
    if sample.n > _MOST_PEOPLE:
        raise CCModelError(
            f"The weights add up to {sample.n:,} people, and imputation takes {_MOST_PEOPLE:,}."
        )
    each = np.repeat(np.arange(len(sample)), sample.weights.astype(np.int64))
    starts = None if sample.starts is None else run_starts(sample.sets[each])
    single = replace(sample.take(each), weights=None, starts=starts)
    return replace(found, model=replace(model, sample=single, design=model.design.take(each)))


def equations(fit: Fitted, auxiliary: Sequence[str]) -> Equations:
    dataset, typical = fit.dataset, _typical(fit)

    def first(name: str, rows: np.ndarray) -> Values:
        return dataset.values(name, np.where(dataset.missing(name)[rows], typical, rows))

    found = _one_row_each(incomplete(fit, first, lambda _: False))
    if not found.gaps:
        raise CCModelError(
            "There is nothing to impute: the model's columns are known for everyone whose "
            "outcome is. Outcomes, sets and person-time are not imputed. Nor are known values "
            "that an expression turns into `NA`: to impute those, make them missing in the data."
        )
    variables = found.model.design.variables
    own = [
        *found.columns,
        *(x for n, v in variables.items() if n not in found.needs for x in v.sources),
    ]
    used = {*own, *found.model.sources, *fit.request.strata}
    if strange := set(auxiliary) & {*fit.response.sources, *fit.request.strata}:
        raise CCModelError(
            f"`auxiliary` names {quote(sorted(strange))}. The outcome and the sets are in the "
            "imputation already: leave them out."
        )

    def adds_nothing(name: str) -> bool:
        made_of = found.elsewhere.needed([name], lambda x: not dataset.missing(x)[found.rows].any())
        return name in used or used.issuperset(made_of)

    further = [name for name in dict.fromkeys(auxiliary) if not adds_nothing(name)]
    # A covariate with its own way with missing values stays as it is, and predicts nothing.
    own = [x for x in own if x in found.columns or not dataset.missing(x)[found.rows].any()]
    known = {name: Column.of(name, found) for name in dict.fromkeys((*own, *further))}
    for name in (name for name in matched_columns(fit.study) if name not in used):
        # One with very many levels, such as a neighbourhood, is answered by the sets alone.
        with suppress(CCModelError):
            known[name] = Column.of(name, found)
            further += [] if name in further else [name]
    return Equations(found, known, further, int(np.argmax(found.rows == typical)))


def _typical(fit: Fitted) -> int:
    """A row of the data that has every value. A derived value can be known without its sources."""
    rows, request, names = fit.model.sample.rows, fit.request, fit.model.sources
    names += request.study.behind(names)
    gaps = sum(request.dataset.missing(x)[rows] for x in filter(request.dataset.find, names))
    return int(rows[np.argmin(gaps)])


def column_from(
    name: str, number: int, other: Dataset, study: StudyRecord, rows: np.ndarray
) -> Values:
    """A column of a frame from elsewhere, which must agree with every value observed."""
    dataset = study.dataset
    own, where = dataset.values(name), f"In frame {number} of `datasets`"
    if not dataset.missing(name)[rows].any() and not other.find(name):
        return dataset.values(name, rows)
    try:
        values = columns.aligned(name, other.values(name), own)
    except CCModelError as error:
        raise CCModelError(f"{where}: {error}") from None
    keys = [
        x.codes if isinstance(x, Categories) else columns.as_numbers(name, x) for x in (own, values)
    ]
    used = np.bincount(rows, minlength=len(dataset)) > 0
    if (gaps := used & columns.missing(values)).any():
        raise CCModelError(
            f"{where}, `{name}` is missing in {name_rows(gaps)}. Impute it there too."
        )
    if (
        changed := used & ~columns.missing(own) & ~np.isclose(keys[0], keys[1], rtol=1e-6, atol=0)
    ).any():
        raise CCModelError(
            f"{where}, `{name}` differs from the value observed in {name_rows(changed)}. Each "
            "frame needs the rows of the fit's data, in the same order"
            f"{', and this column as it was derived' if name in study.derived else ''}."
        )
    return columns.take(values, rows)


def frames_of(datasets: Any) -> list[Any]:
    frames = list(datasets) if isinstance(datasets, list | tuple | Iterator) else []
    if len(frames) < 2:
        raise CCModelError(
            "`datasets` takes a list of two or more completed data frames, or files."
        )
    return frames


def read_frame(frame: Any, number: int, dataset: Dataset) -> Dataset:
    if len(other := Dataset(frame)) != len(dataset):
        raise CCModelError(
            f"Frame {number} of `datasets` has {plural(len(other), 'row')}, and the fit's data "
            f"have {len(dataset):,}. Give every row, the excluded ones too, in the same order."
        )
    return other
