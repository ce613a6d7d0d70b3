"""The one list of analyses, which serves plans and the study of known truth.

Reports and reviews need no list: they ask each result to describe itself.
"""

from __future__ import annotations

from enum import Enum


class Takes(Enum):
    """What an analysis is made from."""

    ITS_FIT = "the fit whose method it is"
    A_FIT = "a fit, as its first argument"
    THE_DATA = "the data"
    NUMBERS = "its own arguments alone"


# Plan files store these names, so none may be renamed or removed.
KINDS = {
    "trend": Takes.ITS_FIT,
    "term_tests": Takes.ITS_FIT,
    "curve": Takes.ITS_FIT,
    "interaction": Takes.ITS_FIT,
    "confounding": Takes.ITS_FIT,
    "compare": Takes.ITS_FIT,
    "attributable_fraction": Takes.ITS_FIT,
    "e_value": Takes.ITS_FIT,
    "risks": Takes.ITS_FIT,
    "effectiveness": Takes.ITS_FIT,
    "subtypes": Takes.ITS_FIT,
    "sensitivity": Takes.ITS_FIT,
    "check": Takes.ITS_FIT,
    "influence": Takes.ITS_FIT,
    "imputed": Takes.ITS_FIT,
    "bias.selection": Takes.A_FIT,
    "bias.misclassification": Takes.A_FIT,
    "bias.confounding": Takes.A_FIT,
    "screen": Takes.THE_DATA,
    "risk_factors": Takes.THE_DATA,
    "table1": Takes.THE_DATA,
    "prevalence": Takes.THE_DATA,
    "table2x2": Takes.NUMBERS,
    "pairs": Takes.NUMBERS,
    "size.unmatched": Takes.NUMBERS,
    "size.matched": Takes.NUMBERS,
    "size.cohort": Takes.NUMBERS,
    "size.survey": Takes.NUMBERS,
}
