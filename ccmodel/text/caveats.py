"""What must be said beside a figure that has a note, wherever that figure is shown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ccmodel.common.notes import Note, advice_note
from ccmodel.model.clustering import FEW_CLUSTERS
from ccmodel.model.matching import MATCHING_FACTOR

# Under a table or a plot.
_CAVEATS = {
    FEW_CLUSTERS: (
        "Where few clusters bear on a result, its interval may be too narrow and its P value "
        "too small; with very few, neither is given."
    ),
    "no-variance": "There is no robust interval or test where everyone compared had the outcome.",
    "ignores-clusters": "Some results come from stratified tables. These ignore the clustering.",
    "partly-adjusted": "Stratified tables do not allow for the continuous covariates.",
    "split-sets": "The Breslow-Day test compares only those who share both a set and a subgroup. "
    "Where a variable splits the sets it loses much of the data, and the product term is the "
    "test to go by.",
    "sparse-table": "Some counts are small, so the P values are approximate.",
    MATCHING_FACTOR: "No estimate is given that needs a matching factor's own effect.",
    "no-crude": "There is no crude estimate, as sets were left out by their outcomes.",
}
# In a note, after the name of the result.
_CAUSES = {
    "separation": (
        "is 0, infinite or undetermined, because the outcome is predicted perfectly for some "
        "people."
    ),
    "not-converged": "is missing, because its model did not converge.",
    "collinear": "cannot be told apart from the effect of another term of the model.",
    "no-information": "is missing, because no stratum holds the comparison.",
    "constant-within-sets": "is missing, because no matched set holds the comparison.",
    FEW_CLUSTERS: (
        "rests on few clusters, so its robust interval may be too narrow, and its P value too "
        "small. With very few, neither is given."
    ),
    MATCHING_FACTOR: "is not given, because it needs the own effect of a matching factor.",
}


def caveats(codes: Iterable[str]) -> list[str]:
    """A sentence for each of these codes that needs one."""
    found = set(codes)
    return [text for code, text in _CAVEATS.items() if code in found]


def cause_notes(codes: Iterable[str], what: str, column: str | None = None) -> Iterator[Note]:
    """Why results with these codes are missing, infinite or unsafe. `what` names one of them."""
    found = set(codes)
    for code, cause in _CAUSES.items():
        if code in found:
            remedy = '`method="firth"` gives finite odds ratios.' if code == "separation" else ""
            yield advice_note(code, f"{what} {cause}", remedy, serious=True, column=column)
