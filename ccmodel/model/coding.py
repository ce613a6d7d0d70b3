"""Signs that a column means something other than what the model takes it to mean."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ccmodel.common.labels import level_name
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural, quote
from ccmodel.data import paired
from ccmodel.data.expressions.tree import Node, show
from ccmodel.data.polarity import unexposed_among
from ccmodel.formula.evaluation import Evaluated
from ccmodel.model.model import Model
from ccmodel.model.request import Request
from ccmodel.model.selection import Selection

# The usual code for "unknown" at each width, and those that stand beside it for "refused" and such.
_CODES = {
    9: (7, 8),
    99: (77, 88, 97, 98),
    999: (777, 888, 997, 998),
    9999: (7777, 8888, 9997, 9998),
}
_FAR = 10


def coding_notes(
    request: Request, selection: Selection, model: Model, found: Mapping[Node, Evaluated]
) -> Iterator[Note]:
    variables = model.design.variables.values()
    # A factor shows each of its codes as a level, so nothing is hidden there.
    amounts = [
        name
        for v in variables
        if not (v.is_categorical and (v.name,) == v.sources)
        for name in v.sources
    ]
    response = selection.response
    if (response.name,) != response.sources and response.others is None:
        amounts += response.sources
    made = request.study.derivations([*model.sources, *response.sources])
    amounts += [name for each in made for name in each.sources if request.dataset.find(name)]
    weighted = model.sample.weights is not None and np.ptp(model.sample.weights) > 0
    for each in (each for each in made if each.counts_rows and weighted):
        fact = f"`{each.name}` rests on quantiles or summaries in which each row counted once."
        remedy = "Write its expression in the formula, where rows count by their weights."
        yield advice_note("derived-unweighted", fact, remedy, serious=True, column=each.name)
    for name in dict.fromkeys(amounts):
        coded = list(code_notes(request, name, model.sample.rows))
        yield from coded or _outliers(model, name)
    for variable in variables:
        levels = request.labels[variable.name].levels
        if len(levels) > 2 and variable.groups is None:
            fact = f"`{variable.name}` has labels for its levels, but was fitted as an amount."
            remedy = f"For an estimate at each level, write `factor({variable.name})`."
            yield advice_note("levels-as-amounts", fact, remedy, serious=True, column=variable.name)
    yield from _reversed_exposure(request, model, found)
    yield from _sets_in_rows(request, selection, model)
    yield from _weights_of_sets(request, model)
    yield from _pooled_sets(request, model)


def code_notes(request: Request, name: str, rows: np.ndarray) -> Iterator[Note]:
    values = request.dataset.values(name)
    if not isinstance(values, np.ndarray):
        return
    if np.fmax.reduce(values) not in _CODES and -np.fmin.reduce(values) not in (1, *_CODES):
        return
    if any(note.code == "labelled-code" for note in request.dataset.file_notes(name)):
        return
    values = values[rows]
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    suspect = _high_codes(distinct, counts) | _negative_codes(distinct)
    if suspect.any():
        where = plural(int(counts[suspect].sum()), "row")
        codes = [level_name(float(code)) for code in distinct[suspect]]
        option = f'missing={{"{name}": [{", ".join(codes)}]}}'
        fact = (
            f"`{name}` is {quote(codes, last='or')} in {where}, which looks like a code for a "
            "missing value, but was analysed as a real one."
        )
        remedy = f"If it is a code, make it missing: for a file, with `{option}`."
        yield advice_note("possible-missing-code", fact, remedy, serious=True, column=name)


def _high_codes(distinct: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Nines at the top that stand far above all other values, or pile up where those thin out."""
    suspect = np.zeros(len(distinct), bool)
    if len(distinct) < 3 or (top := distinct[-1]) not in _CODES:
        return suspect
    beside = np.isin(distinct, (top, *_CODES[top]))
    run = np.logical_and.accumulate(beside[::-1])[::-1]
    rest = distinct[~run & ~_negative_codes(distinct)]
    if len(rest) > 1 and distinct[run][0] - rest[-1] >= max(3, np.ptp(rest)):
        return run
    near = counts[:-1][distinct[:-1] >= top - 5].sum()
    suspect[-1] = len(distinct) > 10 and counts[-1] >= max(5, 3 * near)
    return suspect


def _negative_codes(distinct: np.ndarray) -> np.ndarray:
    """Negative nines where all other values are 0 or more; and -1, where those are 2 or more."""
    negative = distinct < 0
    codes, rest = set(-distinct[negative]), distinct[~negative]
    usual = {1, *_CODES, *(code for others in _CODES.values() for code in others)}
    if len(rest) < 2 or not codes <= usual:
        return np.zeros(len(distinct), bool)
    return negative & (not codes.isdisjoint(_CODES) or rest[0] >= 2)


def _outliers(model: Model, name: str) -> Iterator[Note]:
    """A few values of a linear term that lie ten times the range of all others away from them."""
    variable = model.design.variables.get(name)
    if variable is None or variable.is_categorical or variable.sources != (name,):
        return
    values = variable.column(np.ones(1))
    # A few rows show roughly where the others lie, so that most columns need no sorting.
    few = np.sort(values[:: len(values) // 200 + 1])
    if np.ptp(values) <= _FAR * (few[-1 - len(few) // 10] - few[len(few) // 10]) or variable.groups:
        return
    for sign in (1, -1):
        distinct, counts = np.unique(sign * values, return_counts=True)
        far = np.diff(distinct) >= _FAR * (distinct[:-1] - distinct[0])
        far &= (np.arange(len(far)) >= 5) & (np.cumsum(counts)[:-1] >= 0.95 * len(values))
        if far.any():
            odd = (f"{sign * x:g}" for x in distinct[far.argmax() + 1 :])
            fact = (
                f"`{name}` has values far from all its others ({quote(odd, 3)}), which may decide "
                "its estimate alone."
            )
            remedy = "Check that they are no slips or codes."
            yield advice_note("outliers", fact, remedy, serious=True, column=name)


def _reversed_exposure(
    request: Request, model: Model, found: Mapping[Node, Evaluated]
) -> Iterator[Note]:
    variable = model.exposure_variable
    groups = model.exposure_groups
    if groups is None or variable.contrast is not None or found[variable.node].reference:
        return
    if not {variable.name, show(variable.node)}.isdisjoint(
        request.dataset.find(name) or name for name in request.ref
    ):
        return
    shown = [request.labels[variable.name].level(level) for level in groups.levels]
    if (unexposed := unexposed_among(shown, variable.reference)) is not None:
        fact = (
            f"The reference of `{variable.name}` is `{shown[variable.reference]}`, its first level "
            f"or lowest code, so `{shown[unexposed]}` counts as exposed."
        )
        remedy = (
            "To turn the ratio round, "
            f'give `ref={{"{variable.name}": "{groups.levels[unexposed]}"}}`.'
        )
        yield advice_note("exposed-reference", fact, remedy, serious=True, column=variable.name)


def _sets_in_rows(request: Request, selection: Selection, model: Model) -> Iterator[Note]:
    """`smoke_case ~ smoke_control` can be fitted, but compares no cases with controls."""
    response, names = selection.response, request.dataset.names
    if response.others is not None:
        return
    twins = {name for columns in paired.members(names).values() for name in columns}
    if twins.intersection(response.sources) and twins.intersection(model.sources):
        message = f"This model may not compare cases with controls. {paired.reshaping(names)}"
        yield Note("sets-in-rows", message, serious=True, column=response.name)


def _weights_of_sets(request: Request, model: Model) -> Iterator[Note]:
    """Stata's `clogit` repeats the set, and we repeat the row within it. The two differ."""
    sample = model.sample
    if request.weights is None or sample.starts is None or model.estimator.measure != "odds":
        return
    weights = request.dataset.numbers(request.weights, sample.rows)
    if weights.max() > 1 and (weights == weights[sample.starts][sample.sets]).all():
        fact = (
            f"`{request.weights}` is the same throughout each set. It was taken to count people "
            "within that set, which makes the sets larger."
        )
        remedy = (
            "If it counts identical sets, as in a table of pairs, this result is wrong: give each "
            "set its own rows and id, or use `cc.pairs`."
        )
        yield advice_note("weights-of-sets", fact, remedy, serious=True, column=request.weights)


def _pooled_sets(request: Request, model: Model) -> Iterator[Note]:
    """An id such as 0 or 999, given to all who have no set, makes one large set of them."""
    sample = model.sample
    if sample.starts is None or sample.weights is not None or model.estimator.measure != "odds":
        return
    single, sizes = sample.set_cases == 1, sample.sizes
    if len(sizes) < 10 or single.mean() < 0.9:
        return
    if (large := sizes >= 2 * sizes[single].max()).any():
        name = request.strata[0]
        ids = request.dataset.series(name).iloc[sample.rows[sample.starts[large]]]
        fact = (
            f"Nearly every set has one case, but that of `{name}` {quote(ids, 3)} has several, and "
            f"up to {sizes.max():,} people."
        )
        remedy = (
            "If that id stands for “no set”, make it missing; if sets share it, give each its own."
        )
        yield advice_note("oversized-set", fact, remedy, serious=True, column=name)
