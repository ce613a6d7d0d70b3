"""What the table keeps of one factor's fits: numbers and words, but no data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ccmodel.analyses import base
from ccmodel.analyses.factors.forms import root
from ccmodel.analyses.screen.finding import Contrast, Finding, contrasts, examined, quick_fit
from ccmodel.analyses.subtypes.stack import stack
from ccmodel.analyses.trend.scores import is_out_of_order
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label
from ccmodel.common.notes import Note
from ccmodel.common.results import HypothesisTest
from ccmodel.data.columns import Categories
from ccmodel.data.expressions.scope import Learnt
from ccmodel.data.expressions.tree import Call, walk
from ccmodel.model import parts
from ccmodel.model.effects import untested
from ccmodel.model.fitted import Fitted
from ccmodel.model.gaps import exposure_gaps
from ccmodel.model.grouping import Grouping
from ccmodel.model.modification import Modification
from ccmodel.model.nesting import exposure_test
from ccmodel.model.request import Request
from ccmodel.text import forms, naming, rows
from ccmodel.text.definitions import Definer
from ccmodel.text.spread import Spread, moments

UNADJUSTED, ADJUSTED, MULTIVARIABLE = "unadjusted", "adjusted", "multivariable"
_UNTESTED = untested()
_IN_ORDER = ("cut", "ntile", "ordered")


@dataclass(frozen=True)
class Block:
    """A factor in one model of one group of people.

    `test` is of the whole factor, and `trend` a P value. `tallies` has each level's cases, and
    its controls or person-time. `spreads` has a number's mean and SD in those two groups.
    """

    contrasts: dict[str, Contrast]
    test: HypothesisTest
    trend: float
    people: tuple[int, int, int]
    tallies: dict[str, tuple[float, float]]
    spreads: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Factor:
    """`blocks` are by group, which is empty for everyone, and by model.

    `column` is the one that it is a form of, as bands are of a number, or else its `term`.
    `levels` are in order, with their names. A number has `decimals` for its mean, and its `form`.
    """

    finding: Finding
    term: str
    label: Label
    column: str = ""
    levels: dict[str, str] = field(default_factory=dict)
    reference: str | None = None
    is_presence: bool = False
    is_banded: bool = False
    decimals: int = 1
    form: str = ""
    definitions: tuple[str, ...] = ()
    learnt: Learnt = ()
    blocks: dict[tuple[str, str], Block] = field(default_factory=dict)
    heterogeneity: HypothesisTest = _UNTESTED
    makes_groups: bool = False

    @property
    def quoted(self) -> list[str]:
        """Its levels that stand as the data have them."""
        return [text for level, text in self.levels.items() if text == level]

    @property
    def codes(self) -> list[str]:
        """Those of the cautions on its estimates and tests."""
        effects = (c.effect for block in self.blocks.values() for c in block.contrasts.values())
        tests = (self.heterogeneity, *(block.test for block in self.blocks.values()))
        return [*(effect.note for effect in effects), *(test.note for test in tests)]

    @property
    def own(self) -> Block | None:
        """In everyone, with the adjustment that all models share."""
        return self.blocks.get(("", ADJUSTED)) or self.blocks.get(("", UNADJUSTED))


def examine(text: str, request: Request, *, adjusted: bool, by: Grouping | None) -> Factor:
    made: list[Factor] = []

    def attempt() -> Fitted:
        fit = quick_fit(request)
        if fit.model.partners:
            raise CCModelError("The formula has it in a product, so it has no single effect.")
        factor, notes = _factor(text, fit, adjusted, by)
        made.append(factor)
        return replace(fit, notes=(*fit.notes, *notes))

    finding = examined(text, request, attempt)
    if finding.error:
        return Factor(finding, text, request.labels[text])
    return replace(made[0], finding=finding)


def _factor(
    text: str, fit: Fitted, adjusted: bool, by: Grouping | None
) -> tuple[Factor, list[Note]]:
    blocks = {}
    notes: list[Note] = []
    makes_groups = by is not None and fit.exposure == by.name
    by = None if makes_groups else by
    for group, part in groups(fit, by):
        bare = replace(part, model=part.model.unadjusted())
        blocks[group, UNADJUSTED] = block(bare, fit)
        if adjusted:
            blocks[group, ADJUSTED] = block(part, fit)
        if by and group:
            notes += base.of_part(f"Where `{by.name}` is `{group}`", part.notes, fit.notes)
    numbers = _numbers(fit)
    variable = fit.model.exposure_variable
    factor = Factor(
        finding=Finding(text, "", ()),
        term=fit.exposure,
        label=naming.exposure_label(fit),
        column=root(variable.node, fit.request) or fit.exposure,
        levels={level: rows.level_label(fit, level) for level in rows.levels(fit)},
        reference=rows.reference(fit),
        is_presence=rows.is_presence(fit),
        is_banded=fit.exposure
        in forms.banded(replace(fit, request=replace(fit.request, modifiers=()))),
        decimals=1 if numbers is None else Spread.of(numbers, fit.model.sample.weights).decimals,
        form=forms.of_numbers(fit).get(variable.sources[0], "") if variable.groups is None else "",
        definitions=tuple(Definer.of(fit).of_variables([variable])),
        learnt=variable.learnt,
        blocks=blocks,
        makes_groups=makes_groups,
        heterogeneity=_heterogeneity(fit, by) if by else _UNTESTED,
    )
    return factor, notes


def groups(fit: Fitted, by: Grouping | None) -> Iterator[tuple[str, Fitted]]:
    """Everyone, and each subgroup or kind of case that has something to compare."""
    yield "", fit
    if by is None:
        return
    sample = fit.model.sample
    for k, level in enumerate(by.levels.levels):
        if by.of_cases:
            part = parts.for_kind(fit, by.kinds(sample) == k)
        else:
            part = parts.within(fit, by.codes(sample) == k)
        if part is not None:
            yield level, part


def block(fit: Fitted, whole: Fitted) -> Block:
    """Levels are named as in the `whole`, of which the fit may be a part."""
    model, sample = fit.model, fit.model.sample
    found = {rows.level_of(whole, each.effect): each for each in contrasts(fit)}
    first, *others = (each.effect for each in found.values())
    if model.is_matched_on_exposure:
        test = _UNTESTED
    elif others:
        test = exposure_test(model)
    else:
        # With one comparison, the P value is the one that goes with its interval.
        test = HypothesisTest(math.nan, 1, first.p_value, "", first.note)
    spreads = []
    if (numbers := _numbers(fit)) is not None:
        for side in (sample.y > 0, sample.y == 0):
            weights = None if sample.weights is None else sample.weights[side]
            spreads.append(moments(numbers[side], weights) if side.any() else (math.nan, math.nan))
    people = (fit.nobs, sample.cases, sample.controls)
    return Block(found, test, _trend(fit), people, rows.tallies(fit), tuple(spreads))


def _numbers(fit: Fitted) -> np.ndarray | None:
    """The values of an exposure that is one amount."""
    return fit.model.exposure_variable.column(np.ones(1)) if naming.is_per_unit(fit) else None


def _trend(fit: Fitted) -> float:
    """For bands and ordered levels. Codes that `factor` has put in order need not have one."""
    model, levels = fit.model, fit.model.exposure_groups
    if levels is None or len(levels.levels) < 3 or not levels.ordered:
        return math.nan
    variable = model.exposure_variable
    calls = (part for part in walk(variable.node) if isinstance(part, Call))
    banded = any(x.function in _IN_ORDER or "ordered" in dict(x.keywords) for x in calls)
    own = model.dataset.values(variable.sources[0])
    in_order = isinstance(own, Categories) and own.ordered and own.origin == "declared"
    if not (banded or in_order) or exposure_gaps(model) or is_out_of_order(levels):
        return math.nan
    return base.scored(model, levels.codes + 1.0)[1].p_value


def _heterogeneity(fit: Fitted, by: Grouping) -> HypothesisTest:
    model, sample = fit.model, fit.model.sample
    if model.is_matched_on_exposure:
        return _UNTESTED
    codes = by.kinds(sample) if by.of_cases else by.codes(sample)
    levels = replace(by.levels, codes=codes).used()
    if len(levels.levels) < 2:
        return _UNTESTED
    if by.of_cases:
        return stack(model, levels.codes, len(levels.levels)).heterogeneity
    known = np.flatnonzero(levels.codes >= 0)
    modifier = replace(by.variable, name=f"{by.name} (groups)", values=levels).take(known)
    full, reduced = Modification(model.take(known), modifier).models
    return full.test(reduced)
