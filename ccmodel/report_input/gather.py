"""What a report is made from and a review reads: fits or a survey, and further analyses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ccmodel.analyses.factors.numbers import Factors
from ccmodel.analyses.risks.numbers import risks
from ccmodel.analyses.table1.numbers import Chosen
from ccmodel.analyses.table1.result import describe as describe_chosen
from ccmodel.common.charts import Curve, Picture
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.public import record_of, unwrap
from ccmodel.common.results import Analysis, Description
from ccmodel.common.tables import Table
from ccmodel.common.wording import join, quote, unique
from ccmodel.data.flow import FlowRecord
from ccmodel.data.study_design import CROSS_SECTIONAL, StudyDesign
from ccmodel.data.study_record import StudyRecord
from ccmodel.designs.survey.result import Surveyed
from ccmodel.model.fitted import Fitted
from ccmodel.report_input import origins
from ccmodel.report_input.extras import read_extras
from ccmodel.text import naming, people
from ccmodel.text.definitions import meaning
from ccmodel.text.notes import all_notes

Models = Mapping[str, Fitted]


@dataclass(frozen=True)
class Addition:
    """What an analysis or a sampling function has to say. `name` is unique in its report."""

    name: str
    description: Description
    notes: tuple[Note, ...] = ()
    # Whether it tells how the participants were chosen, and whether it is a main result.
    is_design: bool = False
    is_main: bool = False
    # The fit that it follows from, and what must be said of its model and its people.
    origin: object = None
    whose: str = ""
    # The models that a design is of, where that is not all of them.
    models: str = ""

    @property
    def is_first_table(self) -> bool:
        return isinstance(self.origin, Chosen)

    def draws_curve_of(self, fit: Fitted) -> bool:
        charts = self.description.charts
        has_curve = bool(charts) and all(isinstance(chart, Curve) for chart in charts)
        return has_curve and isinstance(self.origin, Fitted) and origins.is_same(self.origin, fit)

    @property
    def methods_part(self) -> str:
        """The id of the section that holds its methods."""
        if self.is_design:
            return "design"
        return "study-size" if "10" in self.description.items else "statistical-methods"

    @property
    def results_part(self) -> str:
        """The id of the section, or of the lone table, that holds its results."""
        if self.is_first_table:
            return self.name
        if self.is_design and "15" in self.description.items:
            return "descriptive-data"
        if self.methods_part != "statistical-methods":
            return self.methods_part
        return "main-results" if self.is_main else f"{self.name}-results"


@dataclass(frozen=True, eq=False)
class ReportInput:
    """Either `models`, by name, or a `survey`. A model that stands alone has an empty name.

    With `factors` as the main result, the one model is what all of theirs share.
    """

    models: Models
    survey: Surveyed | None
    analyses: tuple[Analysis, ...]
    # The analysis that is the main result, where that is no fit.
    lead: Analysis | None = None
    extras: Mapping[str, Table | Picture] = field(default_factory=dict)

    @property
    def factors(self) -> Factors | None:
        basis = None if self.lead is None else record_of(self.lead).basis
        return basis if isinstance(basis, Factors) else None

    @property
    def exposure_models(self) -> Models:
        return {} if self.factors else self.models

    @property
    def first(self) -> Fitted:
        return next(iter(self.models.values()))

    @property
    def study(self) -> StudyRecord:
        return self.survey.study if self.survey else self.first.study

    @property
    def flow(self) -> FlowRecord:
        return self.survey.flow if self.survey else self.first.flow

    @property
    def design(self) -> StudyDesign:
        return (self.study.design or CROSS_SECTIONAL) if self.survey else self.first.design

    @property
    def usual_decimals(self) -> int:
        return max(map(naming.usual_decimals, self.exposure_models.values()), default=2)

    @property
    def is_population(self) -> bool:
        return self.design.has_risks

    @cached_property
    def studies(self) -> list[StudyRecord]:
        return [fit.study for fit in self.models.values()] or [self.study]

    @cached_property
    def text(self) -> dict[str, str]:
        """The authors' text. Where the studies of two models differ, the earlier one's counts."""
        return {k: v for study in reversed(self.studies) for k, v in study.text.items()}

    @cached_property
    def matching(self) -> tuple[str, ...]:
        """The matching factors that the authors declared."""
        return tuple(dict.fromkeys(name for study in self.studies for name in study.matching))

    @property
    def is_matched(self) -> bool:
        fits = self.models.values()
        return bool(self.matching) or any(
            naming.individually_matched(fit) or fit.request.ignored_strata for fit in fits
        )

    @cached_property
    def groups(self) -> list[Models]:
        """The models that can stand side by side, as they estimate the same thing."""
        groups: dict[object, dict[str, Fitted]] = {}
        for name, fit in self.exposure_models.items():
            exposure, estimator = fit.model.exposure, fit.request.estimator
            label = naming.label(fit, exposure.name)
            key = (
                origins.outcome_of(fit),
                (exposure.name, exposure.kind, exposure.reference),
                (label.per, naming.shown_as_levels(fit)),
                (estimator.measure, estimator.level),
                meaning(fit, fit.model.exposure_variables),
                # The label of a daily series' exposure holds its lags.
                label.label if fit.periods else "",
            )
            groups.setdefault(key, {})[name] = fit
        return list(groups.values())

    @cached_property
    def described(self) -> list[Fitted]:
        """The models of the same data as the first, whose variables describe its participants."""
        return [fit for fit in self.models.values() if people.same_data(fit, self.first)]

    @property
    def has_traits(self) -> bool:
        """Whether a default first table would have anything to describe."""
        return not self.factors or bool(
            people.traits([self.first], people.included(self.first), self.matching)
        )

    @cached_property
    def additions(self) -> list[Addition]:
        main = [self._addition(self.lead, is_main=True)] if self.lead else self._risks()
        designs = (description for study in self.studies for description in study.descriptions)
        found = [*map(self._design, designs), *main, *map(self._addition, self.analyses)]
        additions: dict[str, Addition] = {}
        for each in found:
            said = (repr(each.description), each.whose)
            if all(said != (repr(other.description), other.whose) for other in additions.values()):
                name = unique(each.name, additions)
                additions[name] = replace(each, name=name)
        return list(additions.values())

    @property
    def imputed(self) -> list[Fitted]:
        """The fits whose missing values an analysis deals with."""
        dealing = (each.origin for each in self.additions if "12c" in each.description.items)
        return [fit for fit in dealing if isinstance(fit, Fitted)]

    def _design(self, description: Description) -> Addition:
        having = [
            naming.model_in_prose(name)
            for name, fit in self.models.items()
            if repr(description) in map(repr, fit.study.descriptions)
        ]
        models = join(having) if len(having) < len(self.models) else ""
        whose = f"This analysis is of {models}." if models else ""
        return Addition("sampling", description, is_design=True, whose=whose, models=models)

    def _addition(self, analysis: Analysis, *, is_main: bool = False) -> Addition:
        found = record_of(analysis)
        known = self.exposure_models
        if self.factors and self.factors.joint:
            known = {"Multivariable": self.factors.joint}
        whose, notes = origins.whose(found.basis, known)
        description = found.describe()
        if isinstance(found.basis, Chosen) and self.models:
            description = describe_chosen(found.basis, self.first)
        return Addition(
            found.name,
            description,
            (*found.notes, *notes),
            is_main=is_main,
            origin=found.basis,
            whose=whose,
        )

    def _risks(self) -> Iterator[Addition]:
        """Absolute risks or rates. An exposure with no levels has only the one for everyone."""
        for models in self.groups if self.is_population else ():
            fit = next(iter(models.values()))
            try:
                found = self._addition(risks(fit, None), is_main=True)
            except CCModelError:
                continue
            if fit.model.exposure_groups is None:
                items = tuple(item for item in found.description.items if item != "16c")
                found = replace(
                    found, description=replace(found.description, tables=(), items=items), notes=()
                )
            yield found

    def models_with(self, notes_of: Callable[[Fitted], Iterable[Note]]) -> dict[Note, list[str]]:
        """Each note of any model, with the names of the models that have it."""
        sources: dict[Note, list[str]] = {}
        for name, fit in self.exposure_models.items():
            for note in notes_of(fit):
                sources.setdefault(note, []).append(name)
        return sources

    @property
    def notes(self) -> list[tuple[str, Note]]:
        """Each note once, with the names of its models where it does not hold for all."""
        found = {
            note: "" if len(names) == len(self.models) else ", ".join(names)
            for note, names in self.models_with(all_notes).items()
            # A label that one of the models uses is not unused.
            if note.code != "unused-label" or len(names) == len(self.models)
        }
        for addition in self.additions:
            for note in addition.notes:
                found.setdefault(
                    note, "" if self.lead and addition.is_main else addition.description.title
                )
        return [(source, note) for note, source in found.items()]


def gather(fits: Any, analyses: Any = (), extras: Any = None) -> ReportInput:
    """Check what the user gave."""
    further = as_analyses(analyses)
    own, basis = read_extras(extras), record_of(fits).basis if isinstance(fits, Analysis) else None
    if isinstance(basis, Surveyed):
        return ReportInput({}, basis, further, fits, own)
    if isinstance(basis, Factors):
        return ReportInput({"": basis.shared}, None, further, fits, own)
    models = {name: _fitted(each) for name, each in as_named(fits).items()}
    designs = dict.fromkeys(fit.design.name for fit in models.values())
    if len(designs) > 1:
        raise CCModelError(
            f"The models have different designs ({quote(designs)}), and so different checklists. "
            "Report each design by itself."
        )
    return ReportInput(origins.told_apart(models), None, further, extras=own)


def _fitted(given: object) -> Fitted:
    if isinstance(fit := unwrap(given), Fitted):
        return fit
    hint = " Give it in `analyses`, beside a fit." if isinstance(given, Analysis) else ""
    raise CCModelError(
        "`fits` takes the result of `cc.fit`, a list of them, a mapping of names to them, or one "
        "result of `cc.risk_factors` or `cc.prevalence`; not a value of type "
        f"{type(given).__name__}.{hint}"
    )


def as_named(fits: Any) -> dict[str, Any]:
    """One model, a list or a mapping, as a mapping. A model alone needs no name."""
    if isinstance(fits, Mapping):
        named = {str(name).strip(): fit for name, fit in fits.items()}
        if len(named) < len(fits) or (len(named) > 1 and "" in named):
            raise CCModelError("Each model in `fits` needs a name of its own.")
    else:
        listed = fits if isinstance(fits, list | tuple) else [fits]
        named = {f"Model {k}": fit for k, fit in enumerate(listed, 1)}
    if not named:
        raise CCModelError("`fits` is empty. Give at least one result of `cc.fit`.")
    return named if len(named) > 1 else {"": next(iter(named.values()))}


def as_analyses(analyses: Any) -> tuple[Analysis, ...]:
    given = tuple(analyses) if isinstance(analyses, list | tuple) else (analyses,)
    for each in given:
        if not isinstance(each, Analysis):
            raise CCModelError(
                "`analyses` takes a list of results such as `fit.trend()` or "
                f"`cc.size.unmatched(...)`; not a value of type {type(each).__name__}."
            )
    return given
