"""What a bias analysis says of itself, and its sources."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ccmodel.common.results import Reference
from ccmodel.data.study_design import Vocabulary

GREENLAND = Reference(
    "Greenland 1996",
    "Greenland S. Basic methods for sensitivity analysis of biases. Int J Epidemiol "
    "1996;25:1107-16.",
)
GREENLAND_PAIRS = Reference(
    "Greenland 1982",
    "Greenland S. The effect of misclassification in matched-pair case-control studies. Am J "
    "Epidemiol 1982;116:402-6.",
)
GREENLAND_VARIANCE = Reference(
    "Greenland 1988",
    "Greenland S. Variance estimation for epidemiologic effect estimates under misclassification. "
    "Stat Med 1988;7:745-57.",
)
NAKAMURA = Reference(
    "Nakamura 1990",
    "Nakamura T. Corrected score function for errors-in-variables models: methodology and "
    "application to generalized linear models. Biometrika 1990;77:127-37.",
)
COLE = Reference(
    "Cole and Hernán 2008",
    "Cole SR, Hernán MA. Constructing inverse probability weights for marginal structural models. "
    "Am J Epidemiol 2008;168:656-64.",
)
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
