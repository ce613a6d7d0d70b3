"""The participant flow: every person is analysed, or leaves at one named step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ccmodel.common import quantities
from ccmodel.common.display import Block, Printable
from ccmodel.common.errors import CCModelError
from ccmodel.common.public import Public
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.data.flow_chart import flow_chart
from ccmodel.data.steps import BY_EXPOSURE, BY_OUTCOME, Reason, Source, Standing, Step

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FlowRecord:
    """The steps from the first count to the people analysed."""

    steps: tuple[Step, ...]
    by_exposure: bool = False

    @property
    def participation(self) -> dict[str, float]:
        eligible = self.eligible
        if eligible is None:
            return {}
        supplied = next(step for step in self.steps if step.source in ("sampling", "data"))
        return {
            group: supplied.counts[group] / eligible.counts[group]
            for group in (*self.arms, "total")
            if eligible.counts.get(group) and group in supplied.counts
        }

    @property
    def arms(self) -> tuple[str, ...]:
        """The two groups that are counted apart, or none if only totals are known."""
        arms = BY_EXPOSURE if self.by_exposure else BY_OUTCOME
        return arms if arms[0] in self.steps[-1].counts else ()

    @property
    def eligible(self) -> Step | None:
        stages = [s for s in self.steps if s.source == "recruitment" and s.kind == "count"]
        kinds = (Standing.ELIGIBLE, Standing.POSSIBLE, Standing.WILLING)
        named = (s for kind in kinds for s in reversed(stages) if s.standing is kind)
        return next(named, next(iter(stages), None))

    def table(self) -> Table:
        groups = (*self.arms, "total")
        rows = [
            Row((s.label, *map(s.shown, groups)), indent=s.kind == "excluded") for s in self.steps
        ]
        rates = [
            f"{quantities.percent(v)} {'in all' if g == 'total' else 'of ' + g}"
            for g, v in self.participation.items()
        ]
        return Table(
            "Participant flow",
            (Heading("", numeric=False), *(Heading(group.capitalize()) for group in groups)),
            tuple(rows),
            (f"Participation: {', '.join(rates)}.",) if rates else (),
        )


@dataclass(frozen=True, repr=False)
class Flow(Printable, Public[FlowRecord]):
    """The steps from the first count to the people analysed."""

    _record: FlowRecord

    def to_frame(self) -> pd.DataFrame:
        """A row per step: `kind`, `label`, `cases`, `controls`, `total`.

        `total` includes people whose outcome is missing. In a cohort or a cross-sectional study
        `controls` are the people without the outcome, and `exposed` and `unexposed` follow.
        """
        groups = [*BY_OUTCOME, "total", *(BY_EXPOSURE if self._record.by_exposure else ())]
        return pd.DataFrame(
            {"kind": s.kind, "label": s.label, **{g: s.counts.get(g, np.nan) for g in groups}}
            for s in self._record.steps
        )

    @property
    def participation(self) -> dict[str, float]:
        """Those in the data as a share of those eligible, by group; empty without recruitment.

        The eligible are the last stage before the data that is called so, or else the first.
        """
        return self._record.participation

    def plot(self) -> Figure:
        """The flow diagram, as a matplotlib figure. A notebook shows it."""
        from ccmodel.common.figures.draw import plot

        arms = self._record.arms
        names = tuple(arm.capitalize() for arm in arms)
        return plot([flow_chart(self._record.steps, arms, "Participant flow", names)])

    def _blocks(self) -> Sequence[Block]:
        return [self._record.table()]


def check_sums(steps: Sequence[Step]) -> None:
    """Raise an error that shows the difference where a count is not the last less the losses."""
    left: dict[str, int] = {}
    since = ""
    for step in steps:
        # A group that a step does not count cannot be followed through it.
        left = {group: n for group, n in left.items() if group in step.counts}
        if step.kind == "excluded":
            left = {group: n - step.counts[group] for group, n in left.items()}
            continue
        wrong = [g for g in left if not 0 <= left[g] - step.counts[g] <= _unplaced(step, g)]
        if wrong:
            gaps = "; ".join(
                f"{group}: {left[group]:,} expected and {step.counts[group]:,} found, "
                f"a difference of {abs(left[group] - step.counts[group]):,}"
                for group in ([g for g in wrong if g != "total"] or wrong)
            )
            raise CCModelError(
                f"The participant flow does not add up from `{since}`, less its exclusions, to "
                f"`{step.label}` ({gaps}). Correct the counts in `recruitment`, or add the "
                'people who left as a step such as {"excluded": "Reason not recorded", ...}.'
            )
        left, since = dict(step.counts), step.label


def _unplaced(step: Step, group: str) -> int:
    """The people of a stage who may belong to this group, as their own is missing."""
    pair = next((pair for pair in (BY_OUTCOME, BY_EXPOSURE) if group in pair), ("total",))
    return step.counts["total"] - sum(step.counts[each] for each in pair)


class Recorder:
    """Takes rows out step by step, and keeps the count.

    `groups` gives, for each group, the people that each row adds to it.
    """

    def __init__(self, rows: int) -> None:
        self.kept = np.ones(rows, bool)
        self._left: list[tuple[Step, np.ndarray]] = []

    def drop(
        self, rows: np.ndarray, why: str | Reason, source: Source, column: str | None = None
    ) -> None:
        """Take out the rows of a mask. A named exclusion is recorded even if it takes no one."""
        leaving = np.flatnonzero(rows & self.kept)
        if len(leaving) or source == "exclusion":
            self.kept[leaving] = False
            label, reason = (why, None) if isinstance(why, str) else (why.label(column), why)
            self._left.append((Step("excluded", label, {}, source, column, reason=reason), leaving))

    def taken(self, source: Source) -> np.ndarray:
        """The mask of the rows that left at steps of this kind."""
        mask = np.zeros(len(self.kept), bool)
        for step, rows in self._left:
            mask[rows] |= step.source == source
        return mask

    def steps(self, groups: Mapping[str, np.ndarray]) -> list[Step]:
        def count(rows: np.ndarray | slice) -> dict[str, int]:
            return {group: int(people[rows].sum()) for group, people in groups.items()}

        first = Reason.SUPPLIED
        steps = [Step("count", first.label(), count(slice(None)), "data", reason=first)]
        for step, rows in self._left:
            if (counts := count(rows))["total"] or step.source == "exclusion":
                steps.append(replace(step, counts=counts))
        remaining = {g: n - sum(s.counts[g] for s in steps[1:]) for g, n in steps[0].counts.items()}
        return [*steps, Step("count", "Analysed", remaining, "analysed")]

    def losses(self) -> str:
        """Where the rows went, for an error message."""
        return "; ".join(f"{step.label}: {len(rows):,}" for step, rows in self._left if len(rows))
