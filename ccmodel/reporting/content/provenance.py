"""What it takes to tell whether a report can be made again: formulas, a checksum and versions."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.version import __version__
from ccmodel.common.wording import plural
from ccmodel.data.columns import Categories, Dates
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.tree import source
from ccmodel.data.study_record import StudyRecord
from ccmodel.model.fitted import Fitted
from ccmodel.report_input.gather import ReportInput
from ccmodel.reporting.document import ItemList, Paragraph, Run

_LIBRARIES = ("numpy", "scipy", "pandas", "patsy", "statsmodels")


def provenance(inputs: ReportInput) -> ItemList:
    items = []
    used: dict[int, tuple[StudyRecord, set[str]]] = {}
    for name, fit in inputs.models.items():
        items.append(
            Paragraph.of(f"{name or 'Model'}: ", Run(fit.formula, "code"), *_settings(fit))
        )
        study = inputs.study if fit in inputs.described else fit.study
        used.setdefault(id(study), (study, set()))[1].update(
            column for column in fit.columns if study.dataset.find(column)
        )
    if inputs.factors:
        items.append(Paragraph.of("Factors: ", Run(", ".join(inputs.factors.factors), "code")))
    if inputs.models:
        further = (name for each in inputs.additions for name in each.description.columns)
        used[id(inputs.study)][1].update(filter(None, map(inputs.study.dataset.find, further)))
    for made in dict.fromkeys(
        m for s, names in used.values() for m in s.derivations(sorted(names))
    ):
        items.append(Paragraph.of("Derived: ", Run(f"{made.name} = {source(made.node)}", "code")))
    for study, names in used.values() or [(inputs.study, set(inputs.study.dataset.names))]:
        dataset = study.dataset
        derived = "derived from " if study.descriptions and inputs.models else ""
        origin = f"{derived}{dataset.metadata.file}, " if dataset.metadata.file else ""
        items.append(
            Paragraph.of(
                f"Data: {origin}{plural(len(dataset), 'row')}. SHA-256 checksum of the "
                f"{plural(len(names), 'column')} {'used' if inputs.models else 'given'}: ",
                Run(checksum(dataset, names), "code"),
            )
        )
    versions = [f"ccmodel {__version__}", f"Python {platform.python_version()}"]
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{library} {metadata.version(library)}")
    return ItemList((*items, Paragraph.of(f"Software: {', '.join(versions)}.")))


def _settings(fit: Fitted) -> list[str | Run]:
    request = fit.request
    given = {
        "strata": ", ".join((*request.strata, *request.ignored_strata)),
        "weights": request.weights,
        "cluster": request.cluster,
        "time": request.time,
        "case": None if request.case is None else str(request.case),
        "subset": subset if isinstance(subset := request.arguments.get("subset"), str) else None,
        "method": fit.method,
    }
    return [part for key, x in given.items() if x for part in (f"; {key} ", Run(x, "code"))]


def checksum(dataset: Dataset, names: Iterable[str]) -> str:
    """Of the values as they were read, so that it is the same for any type that holds them."""
    digest = hashlib.sha256()
    for name in sorted(names):
        try:
            values = dataset.values(name)
        except CCModelError:
            continue
        digest.update(f"\0{name}\0".encode(errors="replace"))
        if isinstance(values, Categories):
            digest.update("\0".join(values.levels).encode(errors="replace"))
            digest.update(values.codes.astype("<i4").tobytes())
        else:
            numbers = values.days if isinstance(values, Dates) else values
            # There are two zeros, and many patterns of bits that mean "not a number".
            plain = numbers + 0.0
            plain[np.isnan(plain)] = np.nan
            digest.update(plain.astype("<f8", copy=False).data)
    return digest.hexdigest()
