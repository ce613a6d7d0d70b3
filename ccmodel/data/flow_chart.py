"""The steps of a flow as the boxes of a diagram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ccmodel.common.charts import FlowChart, Stage
from ccmodel.common.wording import join
from ccmodel.data.steps import BY_EXPOSURE, Step


def flow_chart(
    steps: Sequence[Step], arms: tuple[str, ...], caption: str, names: tuple[str, ...]
) -> FlowChart:
    """The arms part at the first count from which every step counts them apart."""
    if not arms:
        return FlowChart(caption, ("Participants",), _stages(steps, ("total",), ""))
    split = next(
        k
        for k, step in enumerate(steps)
        if step.kind == "count" and all(arms[0] in later.counts for later in steps[k:])
    )
    what = "Exposure" if arms == BY_EXPOSURE else "Outcome"
    trunk = list(_stages(steps[: split + 1], ("total",), ""))
    first, *stages = _stages(steps[split:], arms, f"{what} not known")
    if unknown := trunk[-1].counts[0] - sum(first.counts):
        first = Stage(f"{what} known", first.counts, ((f"{what} not known", (unknown,)),))
    else:
        first = replace(first, losses=trunk.pop().losses)
    return FlowChart(caption, names, (first, *stages), tuple(trunk))


def _stages(steps: Sequence[Step], groups: Sequence[str], unplaced: str) -> tuple[Stage, ...]:
    """People who leave an arm because their group is not known are a loss called `unplaced`."""
    stages: list[Stage] = []
    losses: list[tuple[str, tuple[int, ...]]] = []
    for step in steps:
        counts = tuple(step.counts[group] for group in groups)
        if step.kind == "excluded":
            losses += [(step.label, counts)] if any(counts) or not step.counts["total"] else []
            continue
        if stages:
            left = [n - sum(c[k] for _, c in losses) for k, n in enumerate(stages[-1].counts)]
            gaps = tuple(a - b for a, b in zip(left, counts, strict=True))
            losses += [(unplaced, gaps)] if any(gaps) else []
        # People who enter again, in another set, are told in the box that they enlarge.
        added = join(f"{-sum(n):,} {text.lower()}" for text, n in losses if sum(n) < 0)
        label = f"{step.label}, with {added}" if added else step.label
        stages.append(Stage(label, counts, tuple(x for x in losses if sum(x[1]) >= 0)))
        losses = []
    return tuple(stages)
