"""A new column from an expression, with the record of how it was made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data import columns
from ccmodel.data.columns import Categories, Dates, Values
from ccmodel.data.expressions import operators as op
from ccmodel.data.expressions.evaluate import evaluate
from ccmodel.data.expressions.functions import FUNCTIONS
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.recoding import quantile_names
from ccmodel.data.expressions.scope import Scope
from ccmodel.data.expressions.tree import MISSING, Name, Node, show, walk
from ccmodel.data.study_record import Derivation, StudyRecord


def derive(study: StudyRecord, name: str, text: object, namespace: Namespace) -> StudyRecord:
    """What a function learns, such as a quantile, it learns from those not yet excluded."""
    name = study.dataset.find(name) or name.strip()
    if not isinstance(text, str):
        raise CCModelError(
            f'`{name}` must be given as an expression in quotes, such as "weight / height^2"; '
            f"not a value of type {type(text).__name__}."
        )
    drawn = (study.draw.outcome, *study.matching) if study.draw else ()
    if name in (*study.strata, *drawn):
        raise CCModelError(
            f"The controls were drawn by `{name}`. Give the new column another name."
        )
    node = parse(text, "expression")
    values, scope = _evaluate(study, name, node, namespace)
    notes = study.dataset.notes(*scope.used)
    notes += [*scope.notes, *_lost(study, name, node, values, scope)]
    earlier = [study.derived[source] for source in scope.used if source in study.derived]
    made = Derivation(
        name=name,
        node=node,
        sources=tuple(scope.used),
        earlier=tuple(earlier),
        cuts=values.cuts if isinstance(values, Categories) else (),
        ranges=scope.ranges,
        learnt=tuple(scope.learnt.items()),
        counts_rows=scope.sampled,
    )
    codes = None
    if isinstance(values, Categories) and values.origin == "labelled":
        codes = dict(zip(values.levels, values.numbers.tolist(), strict=True))
    return replace(
        study,
        dataset=study.dataset.with_column(name, _series(values, scope.reference), notes, codes),
        labels=Labels({**study.labels, **_label(study, made, values)}),
        derived={**study.derived, name: made},
    )


def _evaluate(study: StudyRecord, name: str, node: Node, names: Namespace) -> tuple[Values, Scope]:
    """The excluded get their values too, so that the flow can place them, unless they cannot."""
    kept = study.kept()
    scope = Scope(study.dataset, slice(None), names, FUNCTIONS, kept * 1.0)
    try:
        values = evaluate(node, scope)
    except CCModelError:
        scope = Scope(study.dataset, np.flatnonzero(kept), names, FUNCTIONS)
        values = evaluate(node, scope)
    if not op.is_column(values):
        raise CCModelError(
            f"`{show(node)}` does not give one value for each row, so it cannot be the column "
            f"`{name}`. Use a column in it."
        )
    if scope.weights is None:
        rows, undefined = np.flatnonzero(kept), np.zeros(len(kept), bool)
        undefined[rows] = scope.undefined
        values, scope.undefined = columns.widened(values, rows, len(kept)), undefined
    return values, scope


def _lost(
    study: StudyRecord, name: str, node: Node, values: Values, scope: Scope
) -> Iterator[Note]:
    """Rows that have every column needed and yet no value, unless the expression says `NA`."""
    known = study.kept() & columns.missing(values)
    for source in scope.used:
        known &= ~study.dataset.missing(source)
    meant = any(isinstance(part, Name) and part.name in MISSING for part in walk(node))
    if count := int(np.sum(known & scope.undefined if meant else known)):
        fact = f"`{name}` has no value in {plural(count, 'row')} whose own values are known."
        remedy = f"Check that `{show(node)}` is defined for all of them, and covers them all."
        yield advice_note("derived-missing", fact, remedy, serious=True)


def _series(values: Values, reference: str | None) -> Any:
    if isinstance(values, Dates):
        return pd.to_datetime(np.round(values.days * 86_400), unit="s")
    if not isinstance(values, Categories):
        return values
    # Only categories can hold an order in which true comes first.
    if values.origin == "logical" and values.levels[:2] != ("True", "False"):
        return pd.arrays.BooleanArray(values.truth() == 1, values.codes < 0)
    levels = [int(level) for level in values.levels] if values.cuts else values.levels
    found = pd.Categorical.from_codes(values.codes, pd.Index(levels), values.ordered)
    return found.astype(object) if values.origin == "text" and reference is None else found


def _label(study: StudyRecord, made: Derivation, values: Values) -> dict[str, Label]:
    """Bands are called after what they group. A column that is replaced keeps what stays true."""
    if (grouped := made.grouped) is not None:
        own = study.labels[grouped].of_bands(name for name, _ in made.ranges)
        return {made.name: replace(own, levels=quantile_names(made.cuts))}
    if made.name not in study.labels:
        return {}
    old, own = study.dataset.values(made.name), study.labels[made.name]
    if isinstance(old, np.ndarray) and isinstance(values, np.ndarray):
        rescaled = np.any(np.abs(old - values) > 0)
        return {made.name: Label(made.name) if rescaled else own}
    return {made.name: Label(own.label)}
