"""`Fit.confounding`: the change in the estimate as each covariate is added or left out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import citations, quantities, rounding
from ccmodel.common.charts import plotted
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.quantities import Cell
from ccmodel.common.results import Description, Plotted
from ccmodel.common.tables import Heading, Line, tabulate
from ccmodel.common.wording import capital, quote, sentences
from ccmodel.model.effects import Effect, effect_frame
from ccmodel.model.estimates import change, own_estimates
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.model import Model
from ccmodel.text import naming, phrases
from ccmodel.text.confounding import MATERIAL_CHANGE, is_material
from ccmodel.text.method_names import method_of
from ccmodel.text.scale import as_ratios

_MODELS = {
    "crude": "Crude",
    "matched": "Allowing for the strata alone",
    "added": "Adjusted for one covariate",
    "adjusted": "Adjusted for all covariates",
    "left-out": "Adjusted for all but one",
}


@dataclass(frozen=True)
class Step:
    """An effect in one model, and the effect that its change is measured from."""

    model: str
    covariate: str
    effect: Effect
    start: Effect

    @property
    def log_change(self) -> float:
        before, after = self.start.log_estimate, self.effect.log_estimate
        return after / before - 1 if before and math.isfinite(before + after) else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Confounding(base.Further, Plotted):
    """The exposure's effect under each choice of covariates, always in the same people."""

    _steps: tuple[Step, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row per `model`, `covariate` and level, with the relative `change` in the ratio and
        the `log_change` in its logarithm.

        A covariate is `added` to the `crude` or `matched` model, and is `left-out` of the
        `adjusted` one; changes are from those.
        """
        frame = effect_frame(step.effect for step in self._steps)
        frame.insert(0, "covariate", [step.covariate for step in self._steps])
        frame.insert(0, "model", [step.model for step in self._steps])
        changes = [change(step.start, step.effect) for step in self._steps]
        return frame.assign(
            change=changes, log_change=[step.log_change for step in self._steps], n=self._fit.nobs
        )

    @property
    def _by_logarithm(self) -> bool:
        """Per unit of a continuous exposure, a ratio near 1 hardly moves however confounded."""
        return naming.is_per_unit(self._fit)

    def _moved(self, step: Step) -> float:
        return step.log_change if self._by_logarithm else change(step.start, step.effect)

    def _lines(self, ratio: Heading, moved: Heading) -> Iterator[Line]:
        fit = self._fit
        several = len(fit.model.exposure.targets) > 1
        for model, steps in groupby(self._steps, lambda step: step.model):
            lines = []
            for step in steps:
                name = naming.label(fit, step.covariate).label if step.covariate else ""
                level = naming.effect_name(fit, step.effect) if several else ""
                cells: dict[Heading, Cell] = {ratio: naming.cell(naming.scaled(fit, step.effect))}
                if step.covariate:
                    sign = "+" if rounding.settled(self._moved(step)) >= 0.0005 else ""
                    cells[moved] = f"{sign}{quantities.percent(self._moved(step))}"
                lines.append(Line(": ".join(filter(None, (name, level))), cells))
            whole = Line(_MODELS[model], under=lines)
            yield whole if lines[0].label else whole.folded()

    def _describe(self) -> Description:
        fit, ratio = self._fit, self._fit.words.ratio
        what = f"logarithm of the {ratio}" if self._by_logarithm else ratio
        caption = f"{capital(ratio)} for {phrases.contrast(fit)} under each adjustment"
        columns = (as_ratios(fit).heading(), Heading("Change"))
        lines = list(self._lines(*columns))
        remark = (
            f"The change is in the {what}: from the first model where a covariate is added, and "
            "from the fully adjusted one where it is left out."
        )
        method = method_of(fit)
        methods = (
            f"To assess confounding, the {ratio} was estimated by {method} with each covariate "
            "added alone and with each left out in turn, in the same "
            f"{fit.words.person}s. A change of "
            f"{quantities.percent(MATERIAL_CHANGE, 0)} or more in the {what} was taken as material "
            f"({citations.MALDONADO})."
        )
        forest = as_ratios(fit).forest(caption, plotted(lines, columns[0]))
        how = phrases.how_found(fit, (step.effect for step in self._steps), tested=False)
        table = tabulate(caption, "Model", columns, lines, (remark, *how))
        return Description(
            "Confounding by each covariate",
            methods,
            self._results(what),
            (table,),
            (forest,),
            (citations.MALDONADO,),
            ("12a", "16a"),
        )

    def _results(self, what: str) -> str:
        parts, limit = [], quantities.percent(MATERIAL_CHANGE, 0)
        for model, how in (("added", "Added alone"), ("left-out", "Left out of the full model")):
            steps = [s for s in self._steps if s.model == model and not math.isnan(self._moved(s))]
            if steps:
                large = [s.covariate for s in steps if is_material(self._moved(s))]
                who = naming.listed(self._fit, large) or "no covariate"
                most = quantities.percent(max(abs(self._moved(s)) for s in steps), 0)
                each = " each" if len(set(large)) > 1 else ""
                parts.append(
                    f"{how}, {who}{each} changed the {what} by {limit} or more; the largest change "
                    f"was {most}."
                )
        return sentences(*parts) or "No change could be measured."


def confounding(fit: Fitted) -> Confounding:
    model = fit.model
    base.require_single_effect(model, "confounding()")
    groups = _covariates(model)
    if not groups:
        raise CCModelError(
            "The model has no covariates, so there is nothing to add or leave out. Put the "
            "possible confounders in the formula; `fit.estimates()` shows what the strata change."
        )
    terms, bare, full = model.design.terms, own_estimates(model.unadjusted()).effects, fit.effects

    def steps(kind: str, covariate: str, fitted: Model, start: tuple[Effect, ...]) -> list[Step]:
        pairs = zip(own_estimates(fitted).effects, start, strict=True)
        return [Step(kind, covariate, *pair) for pair in pairs]

    found = [Step("matched" if model.stratified else "crude", "", e, e) for e in bare]
    for name, own in groups.items():
        added = [term for term in terms if own.issuperset(term)] or [(x,) for x in sorted(own)]
        found += steps("added", name, model.with_terms([*model.exposure_terms, *added]), bare)
    found += [Step("adjusted", "", e, e) for e in full]
    for name, own in groups.items():
        found += steps("left-out", name, model.with_terms(filter(own.isdisjoint, terms)), full)
    notes = list(
        base.effect_notes((step.effect for step in found), "An estimate, and so its change,")
    )
    entered = naming.adjusted_for(fit)
    if idle := [name for name, own in groups.items() if own.isdisjoint(entered)]:
        message = (
            f"Leaving out {quote(idle, last='or')} changes nothing, as the strata or the other "
            "terms already allow for it."
        )
        notes.append(Note("adds-nothing", message))
    if matched := [n for n, own in groups.items() if n not in idle and model.is_matched_on(own)]:
        fact = (
            f"The study was matched on {quote(matched)}. An estimate that leaves a matching factor "
            "out is biased by the matching, so the change from it is no measure of confounding."
        )
        remedy = "Give the matching factors as `strata`, to keep them in every model."
        notes.append(advice_note(MATCHING_FACTOR, fact, remedy, serious=True))
    if model.estimator.measure == "odds":
        fact = (
            "An odds ratio can move away from 1 when a strong predictor of the outcome is added, "
            "even without confounding."
        )
        advice = "Choose covariates by what is known of their causes."
        notes.append(advice_note("non-collapsible", fact, advice))
    return Confounding(fit, announce(notes), tuple(found))


def _covariates(model: Model) -> dict[str, set[str]]:
    """The covariates by name. Those made from the same columns, as age and its square, are one."""
    by_source: dict[tuple[str, ...], list[str]] = {}
    for variable in model.covariates:
        by_source.setdefault(variable.sources or (variable.name,), []).append(variable.name)
    return {
        source[0] if len(source) == 1 and len(names) > 1 else names[0]: set(names)
        for source, names in by_source.items()
    }
