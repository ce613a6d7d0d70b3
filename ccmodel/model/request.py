"""The arguments of a fit, checked against each other and against the columns of the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Labels
from ccmodel.common.notes import Note
from ccmodel.data.criteria import restricted
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.tree import Call, Chain, Constant, Name, Node, readable_name
from ccmodel.data.study import study_of
from ccmodel.data.study_design import CASE_CONTROL, DESIGNS, StudyDesign
from ccmodel.data.study_record import StudyRecord
from ccmodel.formula.evaluation import Evaluator
from ccmodel.formula.terms import Formula, parse_formula
from ccmodel.model.estimator import Estimator, choose


@dataclass(frozen=True, eq=False)
class Request:
    """`automatic` says that the method was left to us. `ignored_strata` were given, but the
    method that was asked for does not use them. `modifiers` is None for the default ones.
    """

    study: StudyRecord
    formula: Formula
    namespace: Namespace
    design: StudyDesign
    estimator: Estimator
    automatic: bool
    strata: tuple[str, ...]
    ignored_strata: tuple[str, ...]
    exposure: str | None
    modifiers: tuple[str, ...] | None
    case: object
    ref: Mapping[str, object]
    weights: str | None
    cluster: str | None
    time: str | None
    # As they were given, for `update`.
    arguments: Mapping[str, Any]
    # False for what the models of many exposures share.
    has_exposure: bool = True

    @property
    def dataset(self) -> Dataset:
        return self.study.dataset

    @property
    def labels(self) -> Labels:
        return self.study.labels

    @property
    def evaluator(self) -> Evaluator:
        """On every row of the data."""
        return Evaluator(self.dataset, self.namespace, slice(None))


def make_request(
    formula: str,
    data: Any,
    namespace: Namespace,
    *,
    strata: Any = None,
    exposure: str | None = None,
    modifiers: Any = None,
    method: str = "auto",
    design: str | None = None,
    case: object = None,
    ref: Mapping[str, object] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    time: str | None = None,
    ci: str = "auto",
    level: float = 0.95,
    subset: Any = None,
) -> Request:
    arguments = {k: v for k, v in locals().items() if k not in ("formula", "namespace")}
    if not isinstance(formula, str):
        raise CCModelError(
            'The formula must be text, such as "case ~ exposure + age", and comes before the '
            f"data; not a value of type {type(formula).__name__}."
        )
    arguments["data"] = whole = study_of(data)
    study = restricted(whole, subset, namespace)
    if subset is not None and not isinstance(subset, str):
        arguments["subset"] = study.kept()
    dataset = study.dataset
    chosen = _design(design, study)
    sets = [dataset.resolve(name, "strata") for name in checks.names("strata", strata)]
    weights, cluster, time = (
        None if name is None else dataset.resolve(checks.column(role, name), role)
        for role, name in (("weights", weights), ("cluster", cluster), ("time", time))
    )
    reserved = filter(None, (*sets, *study.strata, weights, cluster, time))
    parsed = parse_formula(formula, dataset, reserved)
    sets = list(dict.fromkeys((*sets, *parsed.strata) or study.strata))
    clusters = {*parsed.cluster, *filter(None, [cluster])}
    if len(clusters) > 1:
        raise CCModelError(
            "There can be only one `cluster`. Name the column of the widest grouping."
        )
    if chosen.follows_people and time is None and method in ("auto", "poisson", "mantel-haenszel"):
        parsed, time = _time_from_offset(parsed, dataset)
    estimator = choose(
        method,
        chosen,
        strata=bool(sets),
        time=bool(time),
        cluster=bool(clusters),
        ci=ci,
        level=level,
    )
    if ref is not None and not isinstance(ref, Mapping):
        raise CCModelError(
            '`ref` must be a mapping from variable to level, such as {"smoking": "Never"}.'
        )
    named = None if modifiers is None else checks.names("modifiers", modifiers)
    expressions = [parsed.outcome, *parsed.factors, *parsed.offsets]
    expressions += [parse(subset, "condition")] if isinstance(subset, str) else []
    expressions += [expression(name, dataset) for name in named or ()]
    if study.draw:
        case = study.draw.case_in(readable_name(parsed.outcome), case)
    unconditional = method == "logistic"
    return Request(
        study=study,
        formula=parsed,
        namespace=namespace.narrowed(expressions),
        design=chosen,
        estimator=estimator,
        automatic=method == "auto",
        strata=() if unconditional else tuple(sets),
        ignored_strata=tuple(sets) if unconditional else (),
        exposure=None if exposure is None else checks.column("exposure", exposure),
        modifiers=named,
        case=case,
        ref={str(name): level for name, level in (ref or {}).items()},
        weights=weights,
        cluster=next(iter(clusters), None),
        time=time,
        arguments=arguments,
    )


def options_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a public function's `locals()` that `make_request` takes by keyword."""
    return {k: v for k, v in arguments.items() if k in (make_request.__kwdefaults__ or ())}


def expression(text: str, dataset: Dataset) -> Node:
    """What an argument names: a column, or else an expression such as `age > 65`."""
    if dataset.find(text) is not None or not any(sign in text for sign in "(<>=`^%"):
        return Name(dataset.find(text) or text)
    return parse(text, "expression")


def _design(design: str | None, study: StudyRecord) -> StudyDesign:
    if design is None:
        return study.design or CASE_CONTROL
    chosen = DESIGNS[checks.choice("design", design, DESIGNS)]
    drawn = study.draw is not None and chosen.draws_controls
    if study.design and study.design != chosen and not drawn:
        raise CCModelError(
            f"`design` is {design!r}, but the study was described as {study.design.name!r}. "
            "Give the design in one place."
        )
    return chosen


def _time_from_offset(formula: Formula, dataset: Dataset) -> tuple[Formula, str | None]:
    """`offset(log(years))` is how R's users say `time="years"`."""
    match formula.offsets:
        case (Call("log" | "np.log", (Name(name),), ()),):
            return replace(formula, offsets=()), dataset.resolve(name)
        case (
            Call("log" | "np.log", (Chain((Name(name), Constant(float(by))), ("/" | "*",)),), ()),
        ) if by > 0:
            message = (
                f"`{name}` is the person-time, in its own unit. The factor in the offset changes "
                "no ratio, and was left out of the intercept."
            )
            notes = (*formula.notes, Note("offset-as-time", message))
            return replace(formula, offsets=(), notes=notes), dataset.resolve(name)
    if formula.offsets:
        raise CCModelError(
            "In a cohort, an offset must be the logarithm of one column of person-time, as in "
            "`offset(log(years))`. Compute that column first, and give it as `time`."
        )
    return formula, None
