"""What `cc.prevalence` returns, and how it is put in words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import pandas as pd

from ccmodel.common import citations, quantities, rounding, style, wording
from ccmodel.common.display import Block, note_blocks
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.public import record_of
from ccmodel.common.quantities import Cell, Limited, Number
from ccmodel.common.results import Analysis, Description
from ccmodel.common.tables import Heading, Line, Table, filled, tabulate
from ccmodel.common.wording import in_sentence
from ccmodel.data.flow import Flow, FlowRecord
from ccmodel.data.study_record import StudyRecord
from ccmodel.designs.survey.estimation import Domain
from ccmodel.designs.survey.response import Response

_INTERVALS = {
    "logit": "on the logit scale",
    "wald": "by the Wald method",
    "wilson": "by Wilson's method",
    "clopper-pearson": "by the exact method of Clopper and Pearson",
    "korn-graubard": f"from the effective sample size ({citations.KORN})",
}


@dataclass(frozen=True, eq=False)
class Surveyed:
    """What a report may know of a survey. `outcome` is its label."""

    study: StudyRecord
    flow: FlowRecord
    outcome: str
    has_response_rates: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class Prevalence(Analysis):
    """A prevalence, as a share from 0 to 1. Made by `cc.prevalence`.

    The attributes are for the whole sample; `to_frame()` has the subgroups too. `n` and `cases`
    are unweighted. `response_rate` is NaN without `responded`.
    """

    estimate: float
    conf_low: float
    conf_high: float
    std_error: float
    design_effect: float
    method: str
    level: float
    n: int
    cases: int
    response_rate: float
    flow: Flow
    notes: tuple[Note, ...]
    _study: StudyRecord
    _outcome: str
    _by: str
    _columns: tuple[str, ...]
    _domains: tuple[Domain, ...]
    _response: Response | None
    # The sentences on the draw and on the scheme; the second is empty for a plain sample.
    _drawn: str
    _scheme: str
    _weighted: bool

    def to_frame(self) -> pd.DataFrame:
        """A row for everyone (`subgroup` is `All`), then one for each subgroup."""
        return pd.DataFrame(map(asdict, self._domains)).drop(columns="trouble")

    def response(self) -> pd.DataFrame:
        """Response overall, then by each variable of `compare`, with its test."""
        if self._response is None:
            raise CCModelError(
                "Response rates need a row for everyone sampled, and `responded=` to name the "
                "column that says who took part."
            )
        return self._response.to_frame()

    @property
    def _basis(self) -> Surveyed:
        responded = self._response is not None
        return Surveyed(self._study, record_of(self.flow), self._outcome, responded)

    def _describe(self) -> Description:
        tables = [self._table()]
        methods = [self._drawn, self._scheme or "The sample was treated as a simple random one."]
        used = {domain.method for domain in self._domains}
        if ways := [way for method, way in _INTERVALS.items() if method in used]:
            instead = " or, where the standard error was 0, "
            methods.append(f"Confidence limits were computed {instead.join(ways)}.")
        items = ["12a", "13a", "15", *(["12d"] if self._scheme else [])]
        if self._by:
            methods.append(f"Subgroups by {self._by} were analysed as domains of the whole sample.")
            items += ["12b", "17"]
        results = [self._sentence()]
        if self._response:
            results.insert(0, self._response.sentence())
            if self._response.compared:
                tables.append(self._response.table())
            if tests := self._response.tests:
                methods.append(
                    "Responders were compared with non-responders, without weights, by "
                    f"{wording.join(tests)}."
                )
        return Description(
            f"Prevalence of {in_sentence(self._outcome)}",
            wording.sentences(*methods),
            " ".join(results),
            tuple(tables),
            columns=self._columns,
            references=((citations.KORN,) if "korn-graubard" in used else ()),
            items=tuple(sorted(items)),
        )

    def _sentence(self) -> str:
        places = _places(self._domains[0])
        shares = (self.estimate, self.conf_low, self.conf_high)
        found = Limited(*(quantities.percent(x, places) for x in shares))
        shown = self._scheme and not math.isnan(self.design_effect)
        effect = f"design effect {Number(self.design_effect)}" if shown else ""
        return (
            f"The {'weighted ' if self._weighted else ''}prevalence of "
            f"{in_sentence(self._outcome)} was {found.stated(self.level, more=effect)}, "
            f"from {wording.plural(self.cases, 'case')} among "
            f"{wording.plural(self.n, 'person', 'people')}."
        )

    def _table(self) -> Table:
        heads = ["People", "Cases", f"Prevalence, % ({quantities.level(self.level)} CI)", "SE, %"]
        heads += ["Design effect"] if self._scheme else []
        columns = [Heading(text) for text in heads]
        everyone, *subgroups = (
            Line(d.subgroup, filled(columns, *_cells(d))) for d in self._domains
        )
        return tabulate(
            f"Prevalence of {in_sentence(self._outcome)}",
            "",
            columns,
            [everyone, Line(wording.capital(self._by), under=subgroups)]
            if subgroups
            else [everyone],
            ["Prevalences are weighted; counts are not."] if self._weighted else [],
        )

    def _blocks(self) -> Sequence[Block]:
        description = self._describe()
        tables = (*description.tables, record_of(self.flow).table())
        return [*tables, description.results, description.methods, *note_blocks(self.notes)]


def _cells(domain: Domain) -> tuple[Cell, ...]:
    places = _places(domain)
    shares = (100 * domain.estimate, 100 * domain.conf_low, 100 * domain.conf_high)
    return (
        quantities.count(domain.n),
        quantities.count(domain.cases),
        quantities.estimate(*shares, places),
        Number(100 * domain.std_error, places + 1),
        Number(domain.design_effect),
    )


def _places(domain: Domain) -> int:
    """Decimals of a percentage, with more where it would otherwise show as 0 or 100."""
    edge = min(domain.estimate, 1 - domain.estimate) or domain.conf_high - domain.conf_low or 1
    return max(style.current().decimals - 1, 1 - rounding.magnitude(100 * edge), 0)
