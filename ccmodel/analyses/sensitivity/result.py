"""`Fit.sensitivity`: the exposure's estimate in the main fit and in each of some others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ccmodel.analyses import base, estimate_rows
from ccmodel.analyses.estimate_rows import Compared
from ccmodel.analyses.sensitivity.differences import differences, estimates_the_same
from ccmodel.common.charts import plotted
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.public import unwrap
from ccmodel.common.results import Description, Plotted
from ccmodel.common.tables import tabulate
from ccmodel.common.wording import capital, join, plural, sentences
from ccmodel.model.fitted import Fitted
from ccmodel.text import phrases
from ccmodel.text.caveats import caveats
from ccmodel.text.definitions import Definer, definitions
from ccmodel.text.estimation import how_estimated
from ccmodel.text.scale import Scale, as_ratios, scale_of

MAIN = "Main analysis"
_MOST_IN_PROSE = 4


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(base.Further, Plotted):
    """A row for each fit, the main one first."""

    _fits: tuple[Compared, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row per `analysis` and `level`, with the estimate and the numbers analysed."""
        return estimate_rows.frame("analysis", self._fits)

    @property
    def _scale(self) -> Scale:
        """Where the fits estimate different ratios, each row's footnote says which."""
        if len({(scale_of(x.fit).name, x.fit.words.ratio) for x in self._fits}) == 1:
            return scale_of(self._fit)
        if len({each.fit.words.ratio for each in self._fits}) == 1:
            return as_ratios(self._fit)
        return Scale(replace(self._fit.words, ratio="ratio", abbreviation="Ratio"), self._level)

    def _describe(self) -> Description:
        fit, scale, (main, *others) = self._fit, self._scale, self._fits
        rows = [replace(main, footnote=how_estimated(fit, "adjusted"))]
        count = plural(len(others), "sensitivity analysis", "sensitivity analyses")
        methods = [f"The analysis was repeated in {count}."]
        for each in others:
            found = "; ".join(differences(each.fit, fit)) or "nothing was changed"
            methods.append(f"In “{each.name}”, {found}.")
            doubts = caveats(effect.note for effect in each.effects)
            rows.append(replace(each, footnote=sentences(f"{capital(found)}.", *doubts)))
        known = definitions(fit)
        for each in others:
            # A variable that was defined anew under its old name has its clause already.
            fresh = [v for v in each.fit.columns if v not in fit.study.derived]
            methods += [
                x for x in Definer.of(each.fit).of_columns(fresh) if x not in (*known, *methods)
            ]
        columns, lines = estimate_rows.lines(rows, scale)
        what = capital(scale.of(phrases.contrast(fit), plural=True))
        if _other_exposures(fit, others):
            what = scale.title
        caption = f"{what} in the main and the sensitivity analyses"
        return Description(
            "Sensitivity analyses",
            sentences(*methods),
            self._results(scale),
            (scale.keyed(tabulate(caption, "Analysis", columns, lines)),),
            (scale.forest(caption, plotted(lines, columns[-2])),),
            items=("12e", "17"),
            quoted=tuple(each.name for each in others),
            columns=tuple(name for each in others for name in each.fit.columns),
        )

    def _results(self, scale: Scale) -> str:
        """Only estimates of one quantity are set against each other."""
        fit, (main, *others) = self._fit, self._fits
        alike = [x for x in others if len(x.effects) == 1 and estimates_the_same(x.fit, fit)]
        if len(main.effects) > 1 or not alike:
            return ""
        scale = scale_of(fit) if scale.is_effectiveness else as_ratios(fit)
        subject = scale.of(phrases.contrast(fit))
        text = f"The {subject} was {scale.phrase(main.shown[0])} in the main analysis"
        known = [each.shown[0] for each in alike if not math.isnan(each.effects[0].log_estimate)]
        if len(alike) <= _MOST_IN_PROSE or not known:
            each = (f"{scale.phrase(x.shown[0], named=False)} in “{x.name}”" for x in alike)
            return f"{text}. It was {join(each)}."
        left = (x for x in others if x not in alike or math.isnan(x.effects[0].log_estimate))
        but = join(f"“{each.name}”" for each in left)
        text += f", and ranged from {scale.span(known)} in the {len(known)} others"
        return f"{text} that could be compared with it (all but {but})." if but else f"{text}."


def _other_exposures(main: Fitted, others: Iterable[Compared]) -> list[Compared]:
    return [x for x in others if phrases.contrast(x.fit) != phrases.contrast(main)]


def sensitivity(fit: Fitted, fits: Mapping[str, Any]) -> Sensitivity:
    given = (
        {str(k).strip(): unwrap(v) for k, v in fits.items()} if isinstance(fits, Mapping) else {}
    )
    if not given or not all(isinstance(each, Fitted) for each in given.values()):
        raise CCModelError(
            "`sensitivity()` takes a label for each other fit, as in "
            '{"Without proxies": fit.update(subset="proxy == 0")}.'
        )
    if len(given) < len(fits) or {"", MAIN} & given.keys():
        raise CCModelError(f"Each fit needs a label of its own, other than “{MAIN}”.")
    rows = [Compared.of(MAIN, fit)]
    notes: list[Note] = []
    for name, other in given.items():
        assert isinstance(other, Fitted)
        if other.confidence != fit.confidence or bool(other.periods) != bool(fit.periods):
            raise CCModelError(
                f"“{name}” cannot share a table with the main fit, as it has another confidence "
                "`level`, or counts periods and not people. Fit them alike."
            )
        if (other.design.has_risks, other.words.case) != (fit.design.has_risks, fit.words.case):
            raise CCModelError(
                f"“{name}” is of a {other.design.title}, and counts other things than the main "
                "fit. Report it by itself."
            )
        rows.append(Compared.of(name, other))
        notes += base.of_part(f"In “{name}”", other.notes, fit.notes)
        if not differences(other, fit):
            notes.append(Note("same-model", f"“{name}” is the same as the main analysis."))
    for each in _other_exposures(fit, rows):
        if scale_of(each.fit).is_effectiveness and each.fit.exposure != fit.exposure:
            message = (
                f"In “{each.name}”, `{each.fit.exposure}` is taken to be a vaccine. If it is not, "
                "report its odds ratio, from `to_frame()`."
            )
            notes.append(Note("taken-as-vaccine", message))
    return Sensitivity(fit, tuple(notes), tuple(rows))
