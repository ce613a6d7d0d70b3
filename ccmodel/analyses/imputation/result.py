"""`Fit.imputed`: the estimates after multiple imputation, beside those of the complete cases."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ccmodel.analyses import base, estimate_rows
from ccmodel.analyses.estimate_rows import Compared
from ccmodel.analyses.imputation.numbers import FoundImputed
from ccmodel.common import citations, quantities
from ccmodel.common.charts import Bars
from ccmodel.common.quantities import Share
from ccmodel.common.results import Description, Plotted
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import as_subject, capital, join, plural, sentences
from ccmodel.data.columns import Dates
from ccmodel.model.effects import effect_frame
from ccmodel.text import naming, phrases, sizes
from ccmodel.text.caveats import caveats
from ccmodel.text.estimation import how_estimated
from ccmodel.text.scale import scale_of

_MOST_PATTERNS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Imputed(base.Further, Plotted):
    """The fit's coefficients and its exposure's effects, pooled by Rubin's rules."""

    _found: FoundImputed

    @property
    def imputations(self) -> int:
        return self._found.count

    @property
    def seed(self) -> int | None:
        """The one given or chosen; `None` for data sets that were made elsewhere."""
        return self._found.seed

    def tidy(self) -> pd.DataFrame:
        """As the fit's, with `fraction_missing` and the log estimate's `monte_carlo_error`."""
        pooled = self._found.coefficients
        return effect_frame(each.effect for each in pooled).assign(
            fraction_missing=[each.fraction_missing for each in pooled],
            monte_carlo_error=[each.monte_carlo_error for each in pooled],
        )

    def to_frame(self) -> pd.DataFrame:
        """The exposure, with a row per `analysis` (`complete-case` or `imputed`) and `level`."""
        before, after = self._compared
        rows = (replace(before, name="complete-case"), replace(after, name="imputed"))
        blank, pooled = [math.nan] * len(before.effects), self._found.effects
        return estimate_rows.frame("analysis", rows).assign(
            fraction_missing=blank + [each.fraction_missing for each in pooled],
            monte_carlo_error=blank + [each.monte_carlo_error for each in pooled],
        )

    @property
    def _compared(self) -> tuple[Compared, Compared]:
        fit, found = self._fit, self._found
        effects = tuple(each.effect for each in found.effects)
        pooling = sentences(
            f"The same model in {found.count} completed data sets, pooled by Rubin's rules, with "
            "intervals from the t distribution.",
            *caveats(effect.note for effect in effects),
        )
        return (
            replace(Compared.of("Complete cases", fit), footnote=how_estimated(fit, "adjusted")),
            Compared(
                "Multiple imputation", replace(fit, model=found.found.model), effects, pooling
            ),
        )

    def _describe(self) -> Description:
        fit, found, scale = self._fit, self._found, scale_of(self._fit)
        columns, lines = estimate_rows.lines(self._compared, scale)
        what = capital(scale.of(phrases.contrast(fit), plural=True))
        caption = f"{what} in the complete cases and after multiple imputation"
        estimates = scale.keyed(tabulate(caption, "Analysis", columns, lines))
        cited = [citations.RUBIN]
        cited += [] if found.seed is None else [citations.BARTLETT]
        cited += [citations.SEAMAN] if found.seed is not None and fit.model.stratified else []
        return Description(
            "Multiple imputation",
            sentences(*self._methods()),
            sentences(*self._results()),
            (estimates, *([self._pattern()] if found.bands else [])),
            (self._bars(),) if found.bands else (),
            tuple(cited),
            items=("12c", "12e", "17"),
            columns=(*found.found.columns, *found.auxiliary, *found.matching),
        )

    def _methods(self) -> Iterator[str]:
        fit, found = self._fit, self._found
        names = naming.listed(fit, found.bands) or "the variables"
        pooling = f"The model was fitted to each, and pooled by Rubin's rules ({citations.RUBIN})."
        equations = found.equations
        if equations is None:
            yield f"Missing values of {names} were imputed beforehand in {found.count} data sets."
            yield pooling
            return
        held = [name for name in equations.columns if name not in equations.further]
        yield (
            f"Missing values of {names} were also imputed, on the assumption that they were "
            "missing at random, by chained equations that were compatible with the analysis model "
            f"({citations.BARTLETT}). These held the outcome and {naming.listed(fit, held)}, with "
            "the model's products and curves."
        )
        if fit.measure == "risk":
            yield "Their model of the outcome was logistic."
        if found.auxiliary:
            yield f"They also held {naming.listed(fit, found.auxiliary)}, as auxiliary information."
        if also := [name for name in found.auxiliary if name in equations.gaps]:
            counts = (f"{naming.listed(fit, [x])} ({len(equations.gaps[x]):,})" for x in also)
            yield f"The missing values of {join(counts)} were imputed in the same way."
        if found.matching:
            yield f"They held the matching on {naming.listed(fit, found.matching)}."
        if fit.model.stratified:
            how = "each stratum" if found.found.model.sample.roomy_strata else "the rest of the set"
            yield (
                f"They were conditional on the {naming.strata_words(fit)}, and had {how} among "
                f"their predictors, after {citations.SEAMAN}."
            )
        kinds = {equations.columns[name].has_levels for name in equations.gaps}
        if True in kinds:
            yield "Categories were imputed by logistic or multinomial regression."
        if False in kinds:
            yield (
                "Numbers were imputed by linear regression of their normal scores, and took only "
                "values that were observed."
            )
        needs = found.found.needs
        if any(own != [name] and found.bands.keys() & own for name, own in needs.items()):
            yield (
                "Terms that were made from the imputed values were made again, with any cut-points "
                "and knots of the complete cases."
            )
        yield (
            f"Outcomes were not imputed. There were {found.count} completed data sets, each after "
            f"{equations.sweeps} iterations (seed {found.seed})."
        )
        yield pooling

    def _results(self) -> Iterator[str]:
        fit, scale, (before, after) = self._fit, scale_of(self._fit), self._compared
        sample, old = after.fit.model.sample, fit.model.sample
        regained = [plural(sample.n - old.n, fit.words.person)]
        if (
            naming.individually_matched(fit)
            and sample.starts is not None
            and old.starts is not None
        ):
            regained.append(plural(len(sample.starts) - len(old.starts), fit.words.group))
        yield f"Imputation regained {join(regained)}, giving {sizes.analysed(after.fit)}."
        if fit.study.subset:
            yield f"Only those known to be in {fit.study.subset} were included."
        if len(after.effects) == 1:
            yield (
                f"The {scale.of(phrases.contrast(fit))} was then {scale.phrase(after.shown[0])}, "
                f"against {scale.phrase(before.shown[0], named=False)} in the complete cases."
            )
        if pooled := [x for x in self._found.effects if not math.isnan(x.fraction_missing)]:
            most = "at most " if len(pooled) > 1 else ""
            noise = max(x.monte_carlo_error / x.effect.log_std_error for x in pooled)
            yield (
                f"The fraction of missing information was {most}"
                f"{quantities.percent(max(x.fraction_missing for x in pooled), 0)}, and the Monte "
                f"Carlo error {most}{quantities.percent(noise, 0)} of the standard error."
            )

    def _pattern(self) -> Table:
        fit, found = self._fit, self._found.found
        sample, names = found.model.sample, list(found.gaps)
        sides = (sample.y > 0, sample.y == 0)
        groups = (fit.words.case, fit.words.control)
        if fit.counts_events:
            groups = ("records with event", "records without event")
        columns = [Heading(f"{capital(word)}s, n (%)") for word in groups]

        def line(label: str, mask: np.ndarray, among: np.ndarray | bool = True) -> Line:
            wholes = (side & among for side in sides)
            cells = (Share(*(sample.weighted(x).sum() for x in (mask & w, w))) for w in wholes)
            return Line(label, filled(columns, *cells))

        patterns, codes = np.unique(list(found.gaps.values()), axis=1, return_inverse=True)
        codes = codes.ravel()
        common = np.argsort(-np.bincount(codes, sample.weights), kind="stable")
        under = [
            line(
                as_subject(naming.listed(fit, np.array(names)[patterns[:, k]].tolist()) or "none"),
                codes == k,
            )
            for k in common[:_MOST_PATTERNS]
        ]
        if len(common) > _MOST_PATTERNS:
            under.append(line("Other patterns", np.isin(codes, common[_MOST_PATTERNS:])))
        each = [line(as_subject(naming.listed(fit, [x])), found.gaps[x]) for x in names]
        lines = [Line("Each variable", under=each)]
        lines += [Line("Patterns: these alone", under=under)] if len(names) > 1 else []
        if levels := self._by_exposure():
            gaps = np.any(list(found.gaps.values()), axis=0)
            under = [line(level, gaps, among) for level, among in levels.items()]
            lines.append(Line(f"Any, by {naming.exposure(fit)}", under=under))
        return tabulate("Missing values before imputation", "Missing", columns, lines)

    def _by_exposure(self) -> dict[str, np.ndarray]:
        """The people at each level of an exposure that everyone has."""
        fit, found = self._fit, self._found.found
        own = found.model.design.variables[fit.model.exposure.variables[0]]
        if own.groups is None or found.gaps.keys() & found.needs[own.name]:
            return {}
        label, levels = naming.label(fit, own.name), own.groups.levels
        return {
            naming.level_among(label, level, levels): own.groups.codes == k
            for k, level in enumerate(levels)
        }

    def _bars(self) -> Bars:
        fit, rows = self._fit, list[tuple[str, tuple[float, ...]]]()
        for name, bands in self._found.bands.items():
            labels = [
                naming.level_among(naming.label(fit, name), x, bands.levels) for x in bands.levels
            ]
            if len(bands.cuts):
                is_date = isinstance(fit.dataset.values(name), Dates)
                cuts = [
                    str(np.datetime64(round(x), "D") if is_date else quantities.significant(x))
                    for x in bands.cuts
                ]
                labels = [
                    f"≤{cuts[0]}",
                    *(f">{a} to {b}" for a, b in pairwise(cuts)),
                    f">{cuts[-1]}",
                ]
            counts = self._found.shares[name]
            shares = (100 * counts / counts.sum(axis=1, keepdims=True)).T.tolist()
            rows.append((as_subject(naming.label(fit, name).with_unit), ()))
            rows += [
                (x, tuple(pair))
                for x, pair in zip([*labels, "Other"], shares, strict=True)
                if any(pair)
            ]
        caption = (
            "Observed and imputed values, with numbers grouped at their observed quartiles. The "
            "two can rightly differ where those with missing values differ from the rest."
        )
        return Bars(caption, "Values, %", ("Observed", "Imputed"), tuple(rows))
