"""How one fit differs from another: its outcome, variables, people and method, as clauses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ccmodel.common.wording import bracketed, in_sentence, join
from ccmodel.data.columns import categorise
from ccmodel.data.expressions.tree import Name
from ccmodel.data.expressions.words import in_words
from ccmodel.formula.variables import Variable
from ccmodel.model.fitted import Counted, Fitted
from ccmodel.text import forms, naming, phrases
from ccmodel.text.definitions import Definer
from ccmodel.text.estimation import intervals
from ccmodel.text.method_names import method_of
from ccmodel.text.steps import step_label


def differences(fit: Fitted, main: Fitted) -> list[str]:
    """Each is a clause, such as `it was also adjusted for age`."""
    parts = (_outcome, _variables, _people, _method)
    return list(dict.fromkeys(clause for part in parts for clause in part(fit, main)))


def estimates_the_same(fit: Fitted, main: Fitted) -> bool:
    """Whether both give one ratio, for one contrast, with the outcome the same way round."""

    def quantity(each: Fitted) -> tuple[object, ...]:
        learnt = [each.model.design.variables[n].learnt for n in each.model.exposure.variables]
        return phrases.contrast(each), each.words.ratio, learnt

    own, other = (each.response for each in (fit, main))
    is_reversed = own.name == other.name and own.case_label != other.case_label
    return quantity(fit) == quantity(main) and not is_reversed


def _same_rows(fit: Fitted, main: Fitted) -> bool:
    """Whether the two frames hold the same people in the same order, if not the same values."""
    a, b = (each.dataset.frame for each in (fit, main))
    if a is b or len(a) != len(b):
        return a is b
    shared = a.columns.intersection(b.columns)
    return 2 * sum(a[name].equals(b[name]) for name in shared) > len(shared)


def _changed(fit: Fitted, main: Fitted, columns: tuple[str, ...]) -> bool:
    """Whether a column that both have holds other values."""
    pairs = (
        [categorise(each.dataset.values(name)) for each in (fit, main)]
        for name in columns
        if main.dataset.find(name)
    )
    return _same_rows(fit, main) and any(
        a.levels != b.levels or not np.array_equal(a.codes, b.codes) for a, b in pairs
    )


def _redefined(fit: Fitted, name: str) -> str:
    own = naming.listed(fit, [name])
    if made := fit.study.derived.get(name):
        return f"{own} was defined as {in_words(made.node, fit.request.labels)}"
    return f"the values of {own} were different"


def _outcome(fit: Fitted, main: Fitted) -> Iterator[str]:
    own, other = (each.response for each in (fit, main))
    if own.name != other.name or own.case_label != other.case_label:
        coding = naming.case_coding(fit) if naming.case_value(fit) else ""
        yield f"the outcome was {bracketed(naming.listed(fit, [own.name]), coding)}"
    elif _changed(fit, main, own.sources):
        yield _redefined(fit, own.name)


def _covariates(fit: Fitted) -> dict[str, list[Variable]]:
    """By the column that each is made from."""
    found: dict[str, list[Variable]] = {}
    for each in fit.model.covariates:
        found.setdefault(fit.study.ungrouped(each.subject), []).append(each)
    return found


def _form(fit: Fitted, variables: list[Variable]) -> str:
    first = variables[0]
    if first.groups is None:
        own = forms.of_numbers(fit)
        return own.get(first.subject, first.name)
    levels = first.groups.levels
    if len(levels) > naming.MOST_LEVELS // 3:
        return f"{len(levels)} categories"
    return f"the categories {join(f'“{naming.level_text(fit, first.name, x)}”' for x in levels)}"


def _terms(fit: Fitted, variables: list[Variable]) -> str:
    """As they were written, where their kind and the names of their levels do not tell."""
    nodes = (Name(x.name) if x.sources == (x.name,) else x.node for x in variables)
    return join(in_words(node, fit.request.labels) for node in nodes)


def _variables(fit: Fitted, main: Fitted) -> Iterator[str]:
    own, other = (f.model.exposure_variables for f in (fit, main))
    if (own[0].sources, phrases.contrast(fit)) != (other[0].sources, phrases.contrast(main)):
        yield f"the exposure was {phrases.contrast(fit)}"
    new, old = _covariates(fit), _covariates(main)
    if added := [name for name in new if name not in old]:
        yield f"the model was also adjusted for {naming.listed(fit, added)}"
    if dropped := [name for name in old if name not in new]:
        names = join((naming.listed(main, [name]) for name in dropped), "or")
        yield f"the model was not adjusted for {names}"
    pairs = {name: (new[name], old[name]) for name in new if name in old}
    if own[0].sources == other[0].sources:
        pairs = {own[0].subject: (own, other)} | pairs
    for name, (now, before) in pairs.items():
        if changed := [x for x in now[0].sources if _changed(fit, main, (x,))]:
            yield from (_redefined(fit, column) for column in changed)
        elif [v.node for v in now] != [v.node for v in before]:
            form = _form(fit, now)
            if form == _form(main, before) and _terms(fit, now) != _terms(main, before):
                form = _terms(fit, now)
            if form != _form(main, before):
                yield f"{naming.listed(fit, [name])} was entered as {form}"
        elif moved := [v for v, w in zip(now, before, strict=True) if v.learnt != w.learnt]:
            for each in moved:
                values = Definer.of(fit).learnt(each.learnt)
                yield f"for {naming.listed(fit, [each.name])}, {values}"
    for first, second, verb in ((fit, main, "had"), (main, fit, "lacked")):
        known = set(map(frozenset, second.model.design.terms))
        for term in first.model.design.terms:
            if len(term) > 1 and frozenset(term) not in known:
                yield f"the model {verb} the product of {naming.listed(first, term)}"


def _people(fit: Fitted, main: Fitted) -> Iterator[str]:
    if not _same_rows(fit, main):
        is_divided = fit.periods and fit.counted is not Counted.DAYS
        yield f"the data{', or their division into periods,' if is_divided else ''} were different"
    own, other = (
        {step_label(each, s): s.counts["total"] for s in each.flow.steps if s.kind == "excluded"}
        for each in (fit, main)
    )
    if (subset := fit.study.subset) != main.study.subset:
        instead = f", in place of {main.study.subset}" if main.study.subset else ""
        yield (
            f"the analysis was restricted to {subset}{instead}" if subset else "no subset was taken"
        )
        for each, steps in ((fit, own), (main, other)):
            for exclusion in (x for x in each.study.exclusions if x.is_subset):
                steps.pop(exclusion.reason, None)
    if more := {in_sentence(k): n for k, n in own.items() if n > 0 and k not in other}:
        steps_taken = "; ".join(f"{label}, n = {n:,}" for label, n in more.items())
        # One who is left out may take a whole set along.
        is_all = sum(more.values()) == main.nobs - fit.nobs
        rest = "" if is_all else f", and all steps together left {fit.nobs:,} {fit.words.person}s"
        who = "days" if fit.counted is Counted.DAYS else "people"
        yield f"further {who} were left out ({steps_taken}){rest}"
    if fewer := [in_sentence(k) for k, n in other.items() if n > 0 and k not in own]:
        criteria = {x.reason for x in main.study.exclusions if not x.is_subset}
        # A step may take no one only because an earlier one has taken them.
        wider = (
            not _same_rows(fit, main)
            or np.setdiff1d(fit.model.sample.rows, main.model.sample.rows).size
        )
        if wider or criteria - own.keys():
            yield f"some steps of exclusion did not apply ({'; '.join(fewer)})"
    if (
        not more
        and not fewer
        and subset == main.study.subset
        and _same_rows(fit, main)
        and fit.request.weights == main.request.weights
        and own != other
    ):
        yield f"the same steps of exclusion left {fit.nobs:,} {fit.words.person}s"


def _method(fit: Fitted, main: Fitted) -> Iterator[str]:
    own, other = fit.request, main.request
    names = [method_of(f) for f in (fit, main)]
    if names[0] != names[1] or own.strata != other.strata:
        where = f" within strata of {naming.listed(fit, own.strata)}" if own.strata else ""
        where = "" if own.strata == other.strata else where or ", without the strata"
        yield f"the {fit.words.ratio} was estimated by {names[0]}{where}"
    if (own.estimator.ci, own.estimator.overdispersed) != (
        other.estimator.ci,
        other.estimator.overdispersed,
    ):
        yield f"there were {intervals(fit, 'adjusted')}"
    for now, before, having, lacking in (
        (own.cluster, other.cluster, "errors allowed for clustering by", "clustering was ignored"),
        (own.weights, other.weights, "records were counted by", "each record counted once"),
        (own.time, other.time, "the time at risk was", "time at risk was not used"),
    ):
        if now != before:
            yield f"{having} {naming.listed(fit, [now])}" if now else lacking
    for name in filter(None, (*own.strata, own.cluster, own.weights, own.time)):
        if _changed(fit, main, (name,)):
            within = f"comparisons were made within each {naming.listed(fit, [name])}"
            yield within if fit.periods and name in own.strata else _redefined(fit, name)
    if own.formula.offsets != other.formula.offsets:
        yield "the model had another offset" if own.formula.offsets else "the model had no offset"
