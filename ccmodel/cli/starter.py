"""A commented first plan, guessed from the columns of a data file."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ccmodel.cli.plan import FORMAT
from ccmodel.common.errors import CCModelError
from ccmodel.data.columns import Categories, Dates, categorise
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.tree import Name, source
from ccmodel.data.identifiers import combine
from ccmodel.data.outcome import case_status
from ccmodel.data.topics import TOPICS

_OUTCOME = re.compile(
    r"(?i)(is_?)?cases?(_?control|_?status)?|caco|cc|ill|outcome|status|disease|event|d|y"
    r"|(test_?)?result"
)
_SETS = re.compile(r"(?i).*(set|pair|match|strat).*")
_EXPOSURE = re.compile(r"(?i)(is_?)?(expos(ure|ed)|expo?|treat(ment|ed)|vaccinated|x)")
_NO_FACTOR = re.compile(
    r"(?i)(.*[_. ])?(id|no|num|number|row|name)|.*date.*|unnamed.*|column\W?\d+"
)
_FEW, _MOST_FACTORS = 8, 60
_UNUSABLE = "cannot be used as it is"

_ONE = """\
# This model is a guess from the columns: check it. The outcome stands before the ~ and the
# exposure first after it. Add each confounder with +. Repeat [[model]] to compare models.
[[model]]
formula = {formula}"""
_MANY = """\
# No column stands out as the exposure, so this is a table of them all: check its guesses. Add
# what every model adjusts for after a ~. For one exposure, remove `kind` and `factors`, and write
# a formula such as {example}.
[[model]]
kind = "risk_factors"
formula = {formula}
factors = [
{factors}
]
# by = "..."   # a column of subgroups
# multivariable = true   # or a list of factors"""

_PLAN = """\
# A ccmodel plan. Lines that begin with # are comments: remove the # to use one.
# Run it with `ccmodel report PLAN -o report.pdf` and `ccmodel review PLAN`.
format = {format}

[data]
{data}
# missing = {{ age = 99 }}   # codes that mean missing, by column

{columns}

[study]
# title = "..."
design = "case-control"   # or "cohort", "cross-sectional", "test-negative", "case-crossover"
# matching = ["age", "sex"]   # what the controls were matched on

[labels]   # text, or such as {{ label = "Age", unit = "years", per = 10 }}
{labels}

# The people counted before the data. The counts must add up to the rows of the file.
# [[recruitment]]
# stage = "Eligible"
# cases = 0
# controls = 0
#
# [[recruitment]]
# excluded = "Declined"
# cases = 0
# controls = 0

# [[exclusion]]
# condition = "age < 18"
# reason = "Aged under 18"

# [derive]
# obese = "bmi >= 30"

{model}
{case}
{strata}

# [[analysis]]
# kind = "e_value"   # or "trend", "interaction", "confounding", "bias.selection" and others

[report]
paper = "A4"   # or "Letter"
decimals = 2
# style = "lancet"   # or "jama", "nejm", "bmj"

[text]   # your own words; for paragraphs, put them between triple quotes
{text}
"""


def starter(dataset: Dataset, data: Mapping[str, Any]) -> str:
    """The text of the plan. `data` holds the keys of its `[data]` table."""
    usable = _usable(dataset)
    few = {name: levels for name in usable if (levels := _few_levels(dataset, name))}
    binary = [name for name, values in few.items() if len(values.levels) == 2]
    usual = [name for name in binary if _status(dataset, name) is not None]
    outcome = next(iter([*filter(_OUTCOME.fullmatch, binary), *usual, *binary]), "outcome")
    status = _status(dataset, outcome) if outcome in binary else None
    sets = None if status is None else _sets(dataset, status)
    others = [name for name in (*binary, *few, *dataset.names) if name not in (outcome, sets)]
    if status is not None:
        # What is known of cases alone, such as their kind, is no exposure.
        others = [name for name in others if not _of_cases(dataset, name, status)]
    if sets is not None:
        others.sort(key=lambda name: name not in few or not _varies(few[name], dataset, sets))
    factors = [n for n in usable if n in others and _may_be_factor(dataset, n, n in few, sets)]
    columns = (
        f"#   {_toml(n)}: {_summary(dataset, n, few.get(n)) if n in usable else _UNUSABLE}"
        for n in dataset.names
    )
    labels = dataset.metadata.labels
    return _PLAN.format(
        format=FORMAT,
        data="\n".join(f"{key} = {_toml(value)}" for key, value in data.items()),
        columns="\n".join(["# The columns:", *columns]),
        labels="\n".join(f"# {_toml(n)} = {_toml(labels.get(n, n))}" for n in dataset.names),
        model=_model(dataset, outcome, factors, others, few),
        case='# case = "..."   # the value of the outcome that marks a case'
        + ("; this outcome needs it" if status is None else ""),
        strata=f"strata = {_toml(sets)}   # it looks like the matched sets; remove it if it is not"
        if sets
        else '# strata = "..."   # the column of matched sets, if the study is matched',
        text="\n".join(f'# {topic} = ""' for topic in TOPICS),
    )


def _usable(dataset: Dataset) -> list[str]:
    """The columns that can be cleaned."""
    names = []
    for name in dataset.names:
        with suppress(CCModelError):
            dataset.values(name)
            names.append(name)
    return names


def _model(
    dataset: Dataset,
    outcome: str,
    factors: list[str],
    others: list[str],
    few: Mapping[str, Categories],
) -> str:
    named = list(filter(_EXPOSURE.fullmatch, factors))
    exposure = next(iter([*named, *factors, *others]), "exposure")
    one = _toml(f"{_in_formula(outcome)} ~ {_in_formula(exposure)}")
    if len(named) == 1 or len(factors) < 2:
        return _ONE.format(formula=one)
    # Numbers with few values are likely to be codes.
    coded = {n for n in few if len(few[n].levels) > 2 and isinstance(dataset.values(n), np.ndarray)}
    terms = (f"factor({_in_formula(n)})" if n in coded else n for n in factors[:_MOST_FACTORS])
    listed = "\n".join(f"  {_toml(term)}," for term in terms)
    return _MANY.format(example=one, formula=_toml(outcome), factors=listed)


def _may_be_factor(dataset: Dataset, name: str, is_few: bool, sets: str | None) -> bool:
    """It is no id, date or free text, and does not just follow the matched sets."""
    values = dataset.values(name)
    if _NO_FACTOR.fullmatch(name) or not (is_few or isinstance(values, np.ndarray)):
        return False
    levels = categorise(values).used()
    numbering = len(levels.levels) == len(dataset) and set(np.diff(levels.numbers)) == {1}
    return (
        len(levels.levels) > 1
        and not numbering
        and (sets is None or _varies(levels, dataset, sets))
    )


def _of_cases(dataset: Dataset, name: str, status: np.ndarray) -> bool:
    return bool(dataset.series(name)[status == 0].isna().all())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _in_formula(name: str) -> str:
    return "`.`" if name == "." else source(Name(name))


def _few_levels(dataset: Dataset, name: str) -> Categories | None:
    values = dataset.values(name)
    if isinstance(values, Dates) or dataset.series(name).nunique() > 10 * _FEW:
        return None
    levels = categorise(values).used()
    return levels if 1 < len(levels.levels) <= min(_FEW, len(dataset) / 2) else None


def _varies(values: Categories, dataset: Dataset, sets: str) -> bool:
    """Whether the values differ within any set, as those of a matching factor do not."""
    codes = dataset.groups(sets)[0]
    known = (codes >= 0) & (values.codes >= 0)
    pairs = combine([codes[known], values.codes[known]])
    return len(np.unique(pairs)) > len(np.unique(codes[known]))


def _summary(dataset: Dataset, name: str, levels: Categories | None) -> str:
    values, gaps = dataset.values(name), int(dataset.missing(name).sum())
    if levels is not None:
        kind = textwrap.shorten(", ".join(_toml(level) for level in levels.levels), 80)
    elif isinstance(values, Dates):
        kind = "dates"
    else:
        kind = "text" if isinstance(values, Categories) else "numbers"
    return f"{kind} ({gaps:,} missing)" if gaps else kind


def _status(dataset: Dataset, name: str) -> np.ndarray | None:
    try:
        return case_status(name, dataset.values(name))
    except CCModelError:
        return None


def _sets(dataset: Dataset, status: np.ndarray) -> str | None:
    """A column whose groups nearly all have a case and a control, and that is named like sets
    or has just one case in each.
    """
    for name in dataset.names:
        try:
            codes = dataset.groups(name)[0]
        except CCModelError:
            continue
        cases, controls = (np.bincount(codes + 1, status == y)[1:] for y in (1, 0))
        mixed = len(cases) >= 5 and np.mean((cases > 0) & (controls > 0)) >= 0.9
        if mixed and (_SETS.fullmatch(name) or np.mean(cases == 1) >= 0.95):
            return name
    return None
