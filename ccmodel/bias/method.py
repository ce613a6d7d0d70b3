"""What a bias analysis says of itself, and its sources."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ccmodel.common.results import Reference
from ccmodel.data.study_design import Vocabulary

PAIRS = ("both", "case_only", "control_only", "neither")


@dataclass(frozen=True)
class BiasMethod:
    """The words of one analysis.

    `bias` completes "corrected for", and `how` ends that sentence. `assumes` says what else must
    hold. `counts` are the observed counts, by name.
    """

    bias: str
    method: str
    how: str
    references: tuple[Reference, ...]
    assumes: str = ""
    counts: Mapping[str, float] = field(default_factory=dict)


def group_name(name: str, words: Vocabulary) -> str:
    """`exposed non-cases` for `exposed_controls` in a cohort, or the name of a kind of pair."""
    if name in PAIRS:
        who = {"case_only": f"only the {words.case}", "control_only": f"only the {words.control}"}
        return f"pairs with {who.get(name, name)} exposed"
    arm, outcome = name.split("_")
    return f"{arm} {words.case if outcome == 'cases' else words.control}s"
