"""`cc.table1`: the characteristics that the author chooses, by group."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import pandas as pd

from ccmodel.analyses.table1.numbers import Chosen, find
from ccmodel.common import checks, foreign
from ccmodel.common.notes import Note
from ccmodel.common.quantities import Cell, Number, PValue, p_heading
from ccmodel.common.results import Analysis, Description, HypothesisTest
from ccmodel.common.tables import Heading, Line, Table
from ccmodel.common.wording import as_subject, in_sentence, join, plural, sentences
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.request import make_request, options_among
from ccmodel.text import naming
from ccmodel.text.caveats import caveats
from ccmodel.text.sizes import side_names
from ccmodel.text.spread import moments, quartiles
from ccmodel.text.traits import Group, Trait, lines_of, table_of

_SMD = "the difference in means or proportions, over the root of the mean of the two variances"


@dataclass(frozen=True, eq=False, repr=False)
class Characteristics(Analysis):
    """A first table. In a report's `analyses` it takes the place of the default one."""

    _found: Chosen
    notes: tuple[Note, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row per `variable` and `level`, which is empty for a number.

        Each group has the columns `n`, `percent`, `mean`, `sd`, `median`, `q1`, `q3` and `missing`,
        after `cases_` and `controls_` or its own name, and `total_`. Last is `smd` or `p_value`.
        """
        found, rows = self._found, []
        names = ["cases", "controls"] if found.response else [group.name for group in found.groups]
        groups = dict(zip(names, found.groups, strict=True))
        groups |= {"total": found.total} if found.total else {}
        for name, trait in found.traits.items():
            summaries = {key: list(_summaries(trait, group)) for key, group in groups.items()}
            levels = trait.values.levels if isinstance(trait.values, Categories) else [""]
            for k, level in enumerate(levels):
                row: dict[str, object] = {"variable": name, "level": level}
                for key, each in summaries.items():
                    row |= {f"{key}_{x}": each[k].get(x, math.nan) for x in _SUMMARIES}
                row |= {"smd": found.differences[name][k]} if found.differences else {}
                rows.append(row | ({"p_value": found.tests[name].p_value} if found.tests else {}))
        return pd.DataFrame(rows)

    @property
    def _basis(self) -> Chosen:
        return self._found

    def _describe(self) -> Description:
        return describe(self._found)


_SUMMARIES = ("n", "percent", "mean", "sd", "median", "q1", "q3", "missing")


def _summaries(trait: Trait, group: Group) -> Iterator[dict[str, float]]:
    missing = int(sum(map(group.count, trait.gaps.values())))
    if isinstance(trait.values, Categories):
        counts = group.tally(trait.values)
        for n in counts.tolist():
            yield {"n": int(n), "percent": 100 * n / (counts.sum() or math.nan), "missing": missing}
        return
    known, row = group.known(trait.values), {"n": group.size - missing, "missing": missing}
    if not len(known[0]):
        yield {**row}
        return
    numbers = (*moments(*known), *quartiles(*known).tolist())
    yield row | dict(zip(("mean", "sd", "q1", "median", "q3"), numbers, strict=True))


def describe(found: Chosen, fit: Fitted | None = None) -> Description:
    """Beside a report's `fit`, or alone. Groups are called cases and controls only if they are."""
    request, response, groups = found.request, found.response, found.groups
    words = fit.words if fit else next(iter(request.design.words.values()))
    by = naming.in_prose(found.by)
    is_outcome = response is not None and (response.others is not None or naming.is_nameless(by))
    if fit and response:
        own = fit.response
        is_outcome = (response.name, response.case_label) == (own.name, own.case_label)
    caption = f"Characteristics of the {words.person}s, by {by}"
    if is_outcome:
        groups = [replace(g, name=side) for g, side in zip(groups, side_names(words), strict=True)]
        caption = f"Characteristics of the {words.case}s and {words.control}s"
    else:
        groups = [replace(group, under=as_subject(found.by.with_unit)) for group in groups]
    methods = ""
    if found.differences:
        methods = f"The groups were compared by standardised differences: {_SMD}."
    elif used := dict.fromkeys(filter(None, (test.method for test in found.tests.values()))):
        methods = f"The groups were compared by {join(used, 'or')}."
    table = _table(found, caption, groups, words.person, fit.nobs if fit else 0)
    nodes = (request.formula.outcome, *request.formula.factors)
    return Description(
        "Characteristics",
        methods,
        tables=(table,),
        items=("14a", "14b"),
        definitions=tuple(found.definitions),
        columns=tuple(name for node in nodes for name in request.evaluator.required(node)),
        quoted=tuple(
            x
            for t in found.traits.values()
            if isinstance(t.values, Categories)
            for x in set(t.levels()) & set(t.values.levels)
        ),
    )


def _table(found: Chosen, caption: str, groups: list[Group], person: str, analysed: int) -> Table:
    columns = {group.heading: group for group in (*filter(None, [found.total]), *groups)}
    last = Heading(p_heading())
    if found.differences:
        order = f"{groups[0].name} less {in_sentence(groups[1].name)}"
        last = Heading("Standardised difference", notes=(f"{order}: {_SMD}.",))
    spreads = {name: trait.spread(groups) for name, trait in found.traits.items()}
    lines = []
    for name, trait in found.traits.items():
        line = lines_of(trait, columns, spreads[name])
        if found.tests:
            test = found.tests[name]
            line = replace(line, cells={**line.cells, last: _p_value(test)}, notes=_how(test))
        elif found.differences:
            line = _with_differences(line, trait, last, found.differences[name].tolist())
        lines.append(replace(_folded(line, trait), label=as_subject(line.label)))
    size, subset = sum(group.size for group in groups), found.request.study.subset
    whom = f"The table describes {plural(size, person)}{f' in {subset}' if subset else ''}"
    if found.unplaced:
        whom += f", and leaves out {found.unplaced:,} whose group was not known"
    if analysed not in (0, size):
        whom += f"; the main analysis has {analysed:,}"
    compared = [last] if found.tests or found.differences else []
    described = (list(found.traits.values()), groups, list(spreads.values()))
    return table_of(caption, [*columns, *compared], lines, described, f"{whom}.")


def _p_value(test: HypothesisTest) -> Cell:
    if test.note == MATCHING_FACTOR:
        return "Matched"
    return "Not tested" if math.isnan(test.p_value) else PValue(test.p_value)


def _how(test: HypothesisTest) -> list[str]:
    return [sentences(f"By {test.method}.", *caveats([test.note]))] if test.method else []


def _with_differences(line: Line, trait: Trait, column: Heading, values: list[float]) -> Line:
    if line.cells:
        single = not isinstance(trait.values, Categories)
        return replace(line, cells={**line.cells, column: Number(values[0]) if single else ""})
    under = list(line.under or ())
    for k, value in enumerate(values):
        under[k] = replace(under[k], cells={**under[k].cells, column: Number(value)})
    return replace(line, under=under)


def _folded(line: Line, trait: Trait) -> Line:
    """Of yes and no, only the yes needs a row."""
    answers = (
        list(map(naming.answer, trait.levels())) if isinstance(trait.values, Categories) else []
    )
    if set(answers) != {True, False} or len(answers) > 2 or not line.under:
        return line
    cells = {**line.under[answers.index(True)].cells, **line.cells}
    return replace(line, cells=cells, under=line.under[2:] or None)


def table1(
    formula: str,
    data: Any,
    *,
    strata: str | Sequence[str] | None = None,
    total: bool = False,
    compare: str | None = None,
    summary: str | Mapping[str, str] | None = None,
    subset: Any = None,
    design: str | None = None,
    case: object = None,
    weights: str | None = None,
    cluster: str | None = None,
    **others: NoReturn,
) -> Characteristics:
    """A table of the variables after the `~`, with a column for each group before it.

    Everyone is described, and missing values are counted for each variable.

    Args:
        formula: Such as `"case ~ age + sex + cut(bmi, c(0, 25, 30, Inf))"`.
        strata: The matched sets, which the tests then respect.
        total: Whether to add a column for everyone.
        compare: `"smd"` for standardised differences, or `"p"` for tests.
        summary: `"mean"` or `"median"`, for all numbers or by name. By default a skewed one has
            its median.

    The other arguments are those of `cc.fit`.
    """
    foreign.refuse(others, table1)
    if compare is not None:
        checks.choice("compare", compare, ("smd", "p"))
    request = make_request(formula, data, Namespace.of_caller(), **options_among(locals()))
    found = find(request, checks.flag("total", total), compare, summary)
    return Characteristics(found, found.notes)
