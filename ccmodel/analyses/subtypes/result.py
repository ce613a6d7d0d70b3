"""`Fit.subtypes`: the exposure's effect on each kind of case, and whether these differ."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from ccmodel.analyses import base, estimate_rows
from ccmodel.analyses.estimate_rows import Compared
from ccmodel.analyses.subtypes.stack import is_multinomial, stack
from ccmodel.common import checks, citations
from ccmodel.common.charts import plotted
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Description, HypothesisTest, Plotted
from ccmodel.common.tables import tabulate
from ccmodel.common.wording import capital, join, plural, sentences
from ccmodel.model import parts
from ccmodel.model.fitted import Fitted
from ccmodel.model.grouping import Grouping, read_grouping
from ccmodel.model.nesting import UNTESTED, why_untested
from ccmodel.text import naming, phrases
from ccmodel.text.definitions import Definer
from ccmodel.text.scale import ratios_by, scale_of

_MOST_KINDS, _MOST_IN_PROSE = 20, 5


@dataclass(frozen=True, eq=False, repr=False)
class Subtypes(base.Further, Plotted):
    """The effect on each kind of case. `heterogeneity` tests that it is the same for all."""

    heterogeneity: HypothesisTest
    _grouping: Grouping
    _kinds: tuple[Compared, ...]
    _unknown: int

    def to_frame(self) -> pd.DataFrame:
        """A row per `subtype` and `level`, with the estimate and the numbers compared."""
        return estimate_rows.frame("subtype", self._kinds)

    def _describe(self) -> Description:
        fit, scale, words = self._fit, scale_of(self._fit), self._fit.words
        own = naming.label_of(fit.request.labels, self._grouping.name, self._grouping.variable)
        what, levels = naming.in_prose(own), self._grouping.levels.levels
        kinds = [replace(k, name=naming.level_among(own, k.name, levels)) for k in self._kinds]
        rows = [Compared.of(f"All {words.case}s", fit), *kinds]
        columns, lines = estimate_rows.lines(rows, scale)
        caption = f"{ratios_by(fit)}, for each kind of {words.case}"
        unknown = ""
        if self._unknown:
            unknown = (
                f"{capital(what)} was not known for {plural(self._unknown, words.case)}, who "
                f"count only among all {words.case}s."
            )
        tested = not math.isnan(self.heterogeneity.p_value)
        test = f"Heterogeneity: {phrases.test_phrase(self.heterogeneity)}." if tested else ""
        effects = [effect for row in rows for effect in row.effects]
        how = sentences(f"Each kind: {self._how()}.", *phrases.how_found(fit, effects))
        table = tabulate(caption, own.label, columns, lines, [sentences(how, test, unknown)])
        methods = (
            f"{capital(words.case)}s were divided by {what}, and the {scale.name} for each kind "
            f"was estimated by {self._how()}, with every coefficient free to differ between the "
            "kinds."
        )
        if tested:
            methods += (
                f" Heterogeneity was assessed by a {phrases.test_name(self.heterogeneity)} that "
                f"the coefficients of {naming.exposure(fit)} were equal ({citations.WANG})."
            )
        results = ""
        if len(kinds) <= _MOST_IN_PROSE and len(fit.model.comparisons) == 1:
            each = (
                f"{scale.phrase(k.shown[0], named=not j)} for “{k.name}”"
                for j, k in enumerate(kinds)
            )
            results = f"By {what}, the {scale.of(phrases.contrast(fit))} was {join(each)}."
        differs = f"that the {scale.of(naming.exposure(fit))} differed by {what}"
        return Description(
            f"Kinds of {words.case}",
            sentences(*Definer.of(fit).of_variables([self._grouping.variable]), methods),
            sentences(results, phrases.evidence(self.heterogeneity, self._level, differs), unknown),
            (scale.keyed(table),),
            (scale.forest(caption, plotted(lines, columns[-2])),),
            (citations.WANG,) if tested else (),
            ("12b", "15", "17"),
            columns=self._grouping.variable.sources,
        )

    def _how(self) -> str:
        fit, words = self._fit, self._fit.words
        if is_multinomial(fit.model):
            penalty = " with Firth's penalty" if fit.method == "firth" else ""
            text = f"multinomial logistic regression{penalty}, against all {words.control}s"
            names = naming.listed(fit, naming.adjustment_set(fit))
            return f"{text}, adjusted for {names}" if names else text
        if fit.measure == "odds":
            return f"{phrases.regression(fit)}, against the {words.control}s of the same sets"
        return f"{phrases.regression(fit)}, in all {words.person}s"


def subtypes(fit: Fitted, column: str) -> Subtypes:
    model, sample = fit.model, fit.model.sample
    if fit.periods:
        raise CCModelError("`subtypes()` takes a fit of people. Fit each kind of event by itself.")
    base.require_single_effect(model, "subtypes()")
    base.require_likelihood(model, "subtypes()")
    grouping = read_grouping(checks.column("column", column), fit, cases_only=True)
    names, kinds = grouping.levels.levels, grouping.kinds(sample)
    if not 2 <= len(names) <= _MOST_KINDS:
        raise CCModelError(
            f"`{column}` has {plural(len(names), 'value')} among the cases analysed, and "
            f"`subtypes()` needs 2 to {_MOST_KINDS}. Name the column that gives each case's kind."
        )
    if set(grouping.variable.sources) & set(model.sources):
        raise CCModelError(
            f"`{column}` is in the model, so it cannot also tell the kinds of case apart. For the "
            f'effect within its levels, use `fit.by("{column}")`.'
        )
    whole, rows, notes = stack(model, kinds, len(names)), [], list(grouping.notes)
    for k, name in enumerate(names):
        part = parts.for_kind(fit, kinds == k)
        assert part is not None
        rows.append(Compared.of(name, part, whole.effects(k) if is_multinomial(model) else None))
        notes += base.of_part(f"For the kind `{name}`", part.notes, fit.notes)
    test = whole.heterogeneity
    unknown = sample.count(sample.y * (kinds < 0))
    notes += _notes(fit, grouping, unknown)
    notes += phrases.cluster_notes(test, "the test of heterogeneity")
    if code := why_untested(test, whole.free):
        notes.append(Note(code, f"There is no test of heterogeneity, as {UNTESTED[code]}."))
    elif whole.free.robust:
        message = "Heterogeneity has a Wald test, as these comparisons need robust errors."
        notes.append(Note("wald-test", message))
    return Subtypes(fit, announce(notes), test, grouping, tuple(rows), unknown)


def _notes(fit: Fitted, grouping: Grouping, unknown: int) -> Iterator[Note]:
    if unknown:
        message = f"`{grouping.name}` is missing for {plural(unknown, 'case')}, who are in no kind."
        yield Note("missing-subtype", message, column=grouping.name)
    model, codes = fit.model, grouping.codes(fit.model.sample)
    # A case's kind is often copied to the controls of its set.
    by_set = model.stratified and (codes == codes[model.sample.starts][model.sample.sets]).all()
    if not (grouping.of_cases or by_set):
        fact = (
            f"Controls have values of `{grouping.name}` too, so it may describe people and not "
            "their disease. The controls were not divided by it."
        )
        remedy = "For the effect within subgroups, use `fit.by()`."
        yield advice_note("subtype-of-controls", fact, remedy, serious=True, column=grouping.name)
