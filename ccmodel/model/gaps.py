"""Missing values that stay in a model, because its formula or a level of a variable keeps them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data.study_record import StudyRecord
from ccmodel.data.values import NO_ANSWER
from ccmodel.formula.evaluation import tests_for_missing
from ccmodel.formula.variables import Variable
from ccmodel.model.model import Model

Way = Literal["category", "indicator", "substitute"]


@dataclass(frozen=True)
class Gap:
    """The `people` who lack a `column`, how the model keeps them, and at which `levels`."""

    column: str
    people: int
    how: Way
    levels: tuple[str, ...]

    @property
    def method(self) -> str:
        """To follow `were kept`."""
        return {
            "category": "in a category of their own",
            "indicator": "with a substitute value and an indicator of being missing",
            "substitute": "with a substitute value",
        }[self.how]


def kept_missing(model: Model) -> list[Gap]:
    sample, variables, found = model.sample, model.design.variables.values(), []
    for name in model.sources:
        own = [variable for variable in variables if name in variable.sources]
        gaps = model.dataset.missing(name)
        absent = gaps[sample.rows] if gaps.any() else np.zeros(len(sample), bool)
        for variable in own:
            if variable.sources == (name,) and (groups := variable.groups) is not None:
                for k in (k for k, level in enumerate(groups.levels) if NO_ANSWER.match(level)):
                    absent |= groups.codes == k
        if absent.any() and (people := sample.count(absent)):
            apart = [_sets_apart(variable, absent) for variable in own]
            first = [variable.groups for variable in own if variable.groups][:1]
            levels = tuple(g.levels[k] for g in first for k in np.unique(g.codes[absent]))
            how: Way = "category" if all(apart) else "indicator" if any(apart) else "substitute"
            found.append(Gap(name, people, how, levels))
    return found


def is_filled_by_derive(study: StudyRecord, model: Model) -> bool:
    """Whether a derived column may hold a value in place of a missing one."""
    return any(tests_for_missing(made.node) for made in study.derivations(model.sources))


def _sets_apart(variable: Variable, absent: np.ndarray) -> bool:
    groups = variable.groups
    return (
        groups is not None
        and not np.isin(groups.codes[~absent], np.unique(groups.codes[absent])).any()
    )


def gap_notes(model: Model) -> Iterator[Note]:
    """A level such as `Unknown` has a note of its own."""
    for gap in kept_missing(model):
        if not model.dataset.missing(gap.column)[model.sample.rows].any():
            continue
        serious = gap in exposure_gaps(model) and gap.how != "category"
        harm = (
            "Its counts, and estimates without the indicator, mix them with people whose value is "
            "known."
            if serious
            else "That leaves some confounding by it, and can bias the estimates."
        )
        message = (
            f"`{gap.column}` is not known for {plural(gap.people, 'person', 'people')}, kept in "
            f"the model {gap.method}. {harm}"
        )
        remedy = "Leave them out, or give them a level of their own." if serious else ""
        yield advice_note("missing-kept", message, remedy, serious=serious, column=gap.column)


def exposure_gaps(model: Model) -> list[Gap]:
    return [gap for gap in kept_missing(model) if gap.column in model.exposure_sources]
