"""What to ask of the authors under each topic of their text."""

from __future__ import annotations

from ccmodel.data.study_design import StudyDesign

_PROMPTS = {
    "abstract": "Summarise what was done and what was found, even-handedly",
    "background": "Say what was known, and why the study was needed",
    "objectives": "State the aims, and any hypotheses fixed beforehand",
    "design": "Give the main features of the design",
    "setting": "Name the places, and the dates of enrolment, exposure and data collection",
    "participants": "Say who could take part, and how they were selected",
    "matching": "Say what the matching was on, and how closely",
    "follow_up": "Say how and for how long people were followed, and how many were lost",
    "variables": (
        "Define the outcome, exposures, confounders and modifiers, with any diagnostic criteria"
    ),
    "measurement": (
        "Say where each variable came from, how it was measured, and whether alike in both groups"
    ),
    "bias": "Say what was done about possible sources of bias",
    "study_size": "Explain how the study's size was arrived at",
    "quantitative_variables": "Say why the groupings were chosen",
    "confounders": "Say why these variables, and no others, were chosen for adjustment",
    "sensitivity": "Describe any sensitivity analyses, or say that there were none",
    "key_results": "Sum up the findings against the aims",
    "limitations": "Discuss bias and imprecision, with their likely direction and size",
    "interpretation": "Weigh the findings against other evidence and the number of analyses",
    "generalisability": "Say how far the findings carry to other people and places",
    "funding": "Name the funders, and their part in the work",
}


def prompt(topic: str, design: StudyDesign) -> str:
    if topic == "participants" and design.draws_controls:
        return "Say who could take part, how cases were found and controls picked, and why"
    return _PROMPTS[topic]
