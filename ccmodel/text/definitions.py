"""How derived variables were made, and where quantiles were cut, in a paper's words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ccmodel.common import rounding
from ccmodel.common.wording import as_subject, bracketed, join
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.tree import Call, Node, walk
from ccmodel.data.expressions.words import in_words
from ccmodel.data.study_record import Derivation
from ccmodel.formula.evaluation import Evaluator
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

_QUANTILES = {2: "median", 3: "tertiles", 4: "quartiles", 5: "quintiles", 10: "deciles"}


def definitions(fit: Fitted, also: Iterable[str] = ()) -> list[str]:
    """For the columns that the fit uses, and `also` for some more."""
    made = fit.request.study.derivations([*fit.columns, *also])
    sentences = [definition(fit, each) for each in made]
    for variable in fit.model.design.variables.values():
        if isinstance(variable.values, Categories) and variable.values.cuts:
            subject = as_subject(naming.listed(fit, [variable.name]))
            sentences += _cut_at(fit, f"{subject} was", variable.node, variable.values.cuts)
    return list(dict.fromkeys(sentences))


def definition(fit: Fitted, made: Derivation) -> str:
    labels, own = fit.request.study.labels, naming.listed(fit, [made.name])
    subject = f"{as_subject(own)} was"
    if (grouped := made.grouped) is not None:
        if own != (other := naming.listed(fit, [grouped])):
            subject += f" {other},"
        if made.cuts:
            return "".join(_cut_at(fit, subject, made.node, made.cuts))
        return f"{subject} grouped as {_bands(fit, made)}."
    learnt = [f"{in_words(call, labels)} was {join(map(_number, x))}" for call, x in made.learnt]
    learnt += [f"the cut-points were {join(map(_number, made.cuts))}"] if made.cuts else []
    verb = "recoded as" if made.name in made.sources else "defined as"
    return f"{bracketed(f'{subject} {verb} {in_words(made.node, labels)}', '; '.join(learnt))}."


def _number(value: float) -> str:
    return rounding.plain(float(f"{value:.6g}")).replace("-", "−")


def _bands(fit: Fitted, made: Derivation) -> str:
    """The ranges of `cut`, each after the name that it was given, if any."""
    own = naming.label(fit, made.name)
    ranges = [naming.range_in_words(text) for text in made.ranges]
    levels = fit.request.dataset.values(made.name)
    names = levels.levels if isinstance(levels, Categories) else ()
    if names != made.ranges and len(names) == len(ranges):
        ranges = [f"“{name}” ({text})" for name, text in zip(names, ranges, strict=True)]
        return join(ranges)
    return f"{join(ranges)} {own.unit}".strip()


def _cut_at(fit: Fitted, subject: str, node: Node, cuts: Sequence[float]) -> Iterator[str]:
    for call in (x for x in walk(node) if isinstance(x, Call) and x.function == "ntile"):
        among = dict(call.keywords).get("among", next(iter(call.arguments[2:]), None))
        where = f" among {_whom(fit, among)}" if among else ""
        kind = _QUANTILES.get(len(cuts) + 1, f"{len(cuts)} quantiles")
        points = join(map(_number, dict.fromkeys(cuts)))
        yield f"{subject} grouped at its {kind}{where} ({points})."


def _whom(fit: Fitted, among: Node) -> str:
    request, events = fit.request, fit.selection.response.events
    met = Evaluator(request.dataset, request.namespace, slice(None))(among).values
    known = request.study.kept() & ~np.isnan(events)
    for word, group in ((fit.words.control, events == 0), (fit.words.case, events > 0)):
        if isinstance(met, Categories) and np.array_equal((met.codes == 1)[known], group[known]):
            return f"the {word}s"
    return f"those with {in_words(among, request.study.labels)}"
