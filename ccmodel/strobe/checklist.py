"""The STROBE checklists as data, in our own words."""

from __future__ import annotations

from dataclasses import dataclass

from ccmodel.common.results import Reference
from ccmodel.data.study_design import StudyDesign

STROBE = Reference(
    "von Elm et al. 2007",
    "von Elm E, Altman DG, Egger M, Pocock SJ, Gøtzsche PC, Vandenbroucke JP. The Strengthening "
    "the Reporting of Observational Studies in Epidemiology (STROBE) statement: guidelines for "
    "reporting observational studies. PLoS Med 2007;4(10):e296.",
)
CREDIT = (
    "The items paraphrase the STROBE statement (von Elm E, Altman DG, Egger M, Pocock SJ, "
    "Gøtzsche PC, Vandenbroucke JP. PLoS Med 2007;4(10):e296). The checklist guides reporting, "
    "and is no score of a study's quality."
)


@dataclass(frozen=True)
class Item:
    """A row of a checklist. One that is `by_group` is asked for each of the two groups."""

    number: str
    topic: str
    needs: str
    by_group: bool = False


_BY_GROUP = ("8", "13a", "13b", "13c", "14a", "14b", "14c", "15")
_CASE_CONTROL = {
    "1a": ("Title and abstract", "The design, under a familiar name"),
    "1b": ("Title and abstract", "An even-handed abstract of methods and findings"),
    "2": ("Background", "What was known, and why the study was needed"),
    "3": ("Objectives", "The aims, with hypotheses fixed beforehand"),
    "4": ("Design", "Its main features, near the start"),
    "5": ("Setting", "Places, and the dates of enrolment, exposure, follow-up and data collection"),
    "6a": (
        "Participants",
        "Who could take part; how cases were found and controls picked; why these groups",
    ),
    "6b": ("Participants", "If matched: on what, and how many controls a case had"),
    "7": (
        "Variables",
        "A definition of each outcome, exposure, confounder and modifier; diagnostic criteria",
    ),
    "8": (
        "Measurement",
        "Where each variable came from, how it was measured, and whether alike in both groups",
    ),
    "9": ("Bias", "What was done about it"),
    "10": ("Study size", "Why this many"),
    "11": ("Quantitative variables", "How they entered the analysis; any grouping and its reason"),
    "12a": ("Statistical methods", "Every method, those against confounding among them"),
    "12b": ("Statistical methods", "How subgroups and interactions were studied"),
    "12c": ("Statistical methods", "What was done about missing values"),
    "12d": ("Statistical methods", "If matched: how the analysis allowed for it"),
    "12e": ("Statistical methods", "Which sensitivity analyses were run"),
    "13a": ("Participants", "Counts at every step, from possibly eligible to analysed"),
    "13b": ("Participants", "Why people left at each step"),
    "13c": ("Participants", "A flow diagram (suggested)"),
    "14a": ("Descriptive data", "Who took part, their exposures and possible confounders"),
    "14b": ("Descriptive data", "Missing values, counted per variable"),
    "14c": ("Descriptive data", ""),
    "15": ("Outcome data", "Counts by exposure level, or exposure summaries"),
    "16a": (
        "Main results",
        "Crude and adjusted estimates with intervals; what was adjusted for, and why",
    ),
    "16b": ("Main results", "The cut-points of any grouped variable"),
    "16c": ("Main results", "Where useful, absolute risk (suggested)"),
    "17": ("Other analyses", "Subgroup, interaction and sensitivity results"),
    "18": ("Key results", "The findings, tied to the aims"),
    "19": ("Limitations", "Bias and imprecision, with direction and size"),
    "20": ("Interpretation", "A careful reading, given other evidence and the number of analyses"),
    "21": ("Generalisability", "How far the findings carry"),
    "22": ("Funding", "Who paid, and their part in the work"),
}
# Where the other checklists differ. An empty text means that there is no such row.
_OTHERS = {
    "cohort": {
        "6a": "Who could take part; how they were selected and followed up",
        "6b": "If matched: on what, and the numbers exposed and unexposed",
        "12d": "How loss to follow-up was handled",
        "14c": "The length of follow-up",
        "15": "Events or outcome summaries over time",
    },
    "cross-sectional": {
        "6a": "Who could take part, and how they were selected",
        "6b": "",
        "12d": "How the analysis allowed for the sampling scheme",
        "15": "Events or outcome summaries",
    },
}


def checklist(design: StudyDesign) -> tuple[Item, ...]:
    own = _OTHERS.get(design.checklist, {})
    items = (
        Item(number, topic, own.get(number, needs), number in _BY_GROUP)
        for number, (topic, needs) in _CASE_CONTROL.items()
    )
    return tuple(item for item in items if item.needs)
