"""How derived variables were made, and where quantiles were cut, in a paper's words."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ccmodel.common import rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Labels
from ccmodel.common.wording import as_subject, bracketed, join, sentences
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.scope import Learnt, Ranges
from ccmodel.data.expressions.tree import Call, Name, Node, walk
from ccmodel.data.expressions.words import in_words
from ccmodel.data.study_record import Derivation, StudyRecord
from ccmodel.formula.evaluation import Evaluator
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Fitted
from ccmodel.text import naming

_QUANTILES = {2: "median", 3: "tertiles", 4: "quartiles", 5: "quintiles", 10: "deciles"}


def definitions(fit: Fitted) -> list[str]:
    definer = Definer.of(fit)
    own = definer.of_variables(fit.model.design.variables.values())
    return list(dict.fromkeys([*definer.of_columns(fit.columns), *own]))


def meaning(fit: Fitted, variables: Sequence[Variable]) -> Hashable:
    """What must be equal in two fits for levels of one name, or a unit, to mean the same."""
    made = fit.study.derivations(name for variable in variables for name in variable.sources)
    # A spline's knots change its shape, but not what it is compared at.
    plain = [v for v in variables if v.is_categorical or v.width == 1]
    return (
        tuple((x.name, x.node, x.learnt, x.ranges) for x in made),
        tuple(values for variable in plain for _, values in variable.learnt),
        tuple(variable.ranges for variable in plain if variable.has_named_bands),
    )


@dataclass(frozen=True, eq=False)
class Definer:
    """`groups` has the mask of the rows that each word, such as `control`, stands for."""

    study: StudyRecord
    namespace: Namespace
    groups: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, fit: Fitted) -> Definer:
        events = fit.response.events
        groups = {fit.words.control: events == 0, fit.words.case: events > 0}
        # Columns were derived before any lag, which a daily series adds to their labels.
        study = replace(fit.study, labels=Labels({**fit.study.labels, **fit.study.unlagged}))
        return cls(study, fit.request.namespace, groups)

    def of_columns(self, names: Iterable[str]) -> list[str]:
        return [self._derived(made) for made in self.study.derivations(names)]

    def of_variables(self, variables: Iterable[Variable]) -> list[str]:
        found = []
        for each in variables:
            found += self.of_columns(each.sources)
            if isinstance(each.values, Categories) and each.values.cuts:
                subject = f"{as_subject(self._name(each.name, each))} was"
                found.append(self._cut_at(subject, each.node, each.values.cuts))
            elif each.has_named_bands:
                found.append(self._named_bands(each))
            elif each.learnt:
                found.append(
                    f"In the term {self._name(each.name, each)}, {self.learnt(each.learnt)}."
                )
        return list(dict.fromkeys(found))

    def _name(self, name: str, variable: Variable | None = None) -> str:
        return naming.in_prose(naming.label_of(self.study.labels, name, variable))

    def _named_bands(self, variable: Variable) -> str:
        call = next(x for x in walk(variable.node) if isinstance(x, Call) and x.function == "cut")
        what, labels = (*call.arguments, dict(call.keywords).get("x", call))[0], self.study.labels
        bands = _bands(variable.ranges, labels[what.name].unit if isinstance(what, Name) else "")
        return f"{as_subject(in_words(what, labels))} was grouped as {bands}."

    def _derived(self, made: Derivation) -> str:
        labels, own = self.study.labels, self._name(made.name)
        subject = f"{as_subject(own)} was"
        if (grouped := made.grouped) is not None:
            if own != (other := self._name(grouped)):
                subject += f" {other},"
            if made.cuts:
                return self._cut_at(subject, made.node, made.cuts)
            return f"{subject} grouped as {_bands(made.ranges, labels[grouped].unit)}."
        verb = "recoded as" if made.name in made.sources else "defined as"
        text = f"{subject} {verb} {in_words(made.node, labels)}"
        return f"{bracketed(text, self.learnt(made.learnt))}."

    def learnt(self, summaries: Learnt) -> str:
        """`median(age) was 55`."""
        clauses = []
        for call, values in summaries:
            own = f"{in_words(call, self.study.labels)} was"
            subject = "the cut-points were" if call.function == "ntile" else own
            clauses.append(f"{subject} {join(map(_number, values))}")
        return "; ".join(clauses)

    def _cut_at(self, subject: str, node: Node, cuts: Sequence[float]) -> str:
        call = next(x for x in walk(node) if isinstance(x, Call) and x.function == "ntile")
        among = dict(call.keywords).get("among", next(iter(call.arguments[2:]), None))
        where = f" among {self._whom(among)}" if among else ""
        kind = _QUANTILES.get(len(cuts) + 1, f"{len(cuts)} quantiles")
        return (
            f"{subject} grouped at its {kind}{where} ({join(map(_number, dict.fromkeys(cuts)))})."
        )

    def _whom(self, among: Node) -> str:
        with suppress(CCModelError):
            met = Evaluator(self.study.dataset, self.namespace, slice(None))(among).values
            known = self.study.kept() & np.any(list(self.groups.values()), axis=0)
            for word, group in self.groups.items():
                if isinstance(met, Categories) and ((met.truth() == 1) == group)[known].all():
                    return f"the {word}s"
        return f"those with {in_words(among, self.study.labels)}"


def _number(value: float) -> str:
    return rounding.short(value).replace("-", "−")


def _bands(ranges: Ranges, unit: str) -> str:
    """The ranges of `cut`, each after the name that it was given, if any."""
    if all(name == text for name, text in ranges):
        return f"{join(naming.range_in_words(text) for _, text in ranges)} {unit}".strip()
    return join(f"“{name}” ({sentences(naming.range_in_words(x), unit)})" for name, x in ranges)
