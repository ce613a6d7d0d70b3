"""The designs of a study. All that differs between them is an attribute here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Measure = Literal["odds", "risk", "rate"]


@dataclass(frozen=True)
class Vocabulary:
    """All in lower case and, but for `ratio`, singular. Plurals add an `s`.

    `quantity` is what the ratio compares.
    """

    ratio: str
    abbreviation: str
    quantity: str
    case: str = "case"
    control: str = "control"
    group: str = "matched set"
    person: str = "participant"


@dataclass(frozen=True)
class StudyDesign:
    """`name` is what users call it, `title` what a paper does, and `checklist` names STROBE's list.

    - `has_risks`: people are not sampled by their outcome, so risks can be estimated.
    - `draws_controls`: controls are chosen for cases, so matching takes a factor's effect away.
    - `follows_people`: it has person-time, and losses to follow-up.
    - `is_survey`: it stands for a population at one time.
    - `within_people`: each person, or population, is compared with itself at other times.
    - `measures_effectiveness`: its report leads with 1 minus the ratio.
    """

    name: str
    title: str
    checklist: str
    words: Mapping[Measure, Vocabulary]
    has_risks: bool = False
    draws_controls: bool = False
    follows_people: bool = False
    is_survey: bool = False
    within_people: bool = False
    measures_effectiveness: bool = False

    @property
    def has_own_checklist(self) -> bool:
        return not self.within_people

    @property
    def can_be_matched(self) -> bool:
        return self.draws_controls or self.follows_people


CASE_CONTROL = StudyDesign(
    "case-control",
    "case-control study",
    "case-control",
    {"odds": Vocabulary("odds ratio", "OR", "odds")},
    draws_controls=True,
)
TEST_NEGATIVE = StudyDesign(
    "test-negative",
    "test-negative case-control study",
    "case-control",
    {"odds": Vocabulary("odds ratio", "OR", "odds", "test-positive case", "test-negative control")},
    draws_controls=True,
    measures_effectiveness=True,
)
COHORT = StudyDesign(
    "cohort",
    "cohort study",
    "cohort",
    {
        "odds": Vocabulary("odds ratio", "OR", "odds", control="non-case"),
        "risk": Vocabulary("risk ratio", "RR", "risk", control="non-case"),
        "rate": Vocabulary("rate ratio", "RR", "rate", control="non-case"),
    },
    has_risks=True,
    follows_people=True,
)
CROSS_SECTIONAL = StudyDesign(
    "cross-sectional",
    "cross-sectional study",
    "cross-sectional",
    {
        "odds": Vocabulary("prevalence odds ratio", "POR", "prevalence odds", control="non-case"),
        "risk": Vocabulary("prevalence ratio", "PR", "prevalence", control="non-case"),
    },
    has_risks=True,
    is_survey=True,
)
CASE_CROSSOVER = StudyDesign(
    "case-crossover",
    "case-crossover study",
    "case-control",
    {
        "odds": Vocabulary(
            "odds ratio", "OR", "odds", "hazard period", "control period", "set", "period"
        ),
        "rate": Vocabulary("rate ratio", "RR", "rate", "event", "control period", "person"),
    },
    within_people=True,
)
CASE_SERIES = StudyDesign(
    "self-controlled",
    "self-controlled case series",
    "case-control",
    {
        "rate": Vocabulary(
            "relative incidence", "RI", "relative incidence", "event", "control period", "person"
        )
    },
    within_people=True,
)
# Those that `design=` can name. A case series comes only from `cc.sccs`.
DESIGNS = {
    each.name: each
    for each in (CASE_CONTROL, COHORT, CROSS_SECTIONAL, CASE_CROSSOVER, TEST_NEGATIVE)
}
