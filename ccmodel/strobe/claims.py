"""Claims in the authors' text that the design cannot support."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ccmodel.common.notes import Note, advice_note
from ccmodel.report_input.gather import ReportInput

# The topics in which authors state their own findings, and not those of others.
_FINDINGS = ("abstract", "results", "key_results")
_RISK = re.compile(
    r"\b(relative risks?|risk ratios?|risk differences?|absolute risks?|cumulative incidence"
    r"|numbers? needed to|(times|twice|half) (as likely|the risk|more likely to (develop|get))"
    r"|(doubled|tripled|halved) the risk|(risk|incidence)( of [\w -]{1,60})? (was|is) \d"
    r"|\d\s?% (higher |lower |greater |increased |reduced )?risk)",
    re.IGNORECASE,
)
_HEDGE = re.compile(
    r"\b(approximat\w+|cannot|could not|can not|not be estimated|cohort|trial|previous\w*|earlier"
    r"|to have (been|had|used)|e-value|unmeasured)\b",
    re.IGNORECASE,
)
_ASSOCIATION = (
    r"(was|is|were|are) (also )?(not )?(an? |\w+ly |strong |independent )*"
    r"(risk factors?|associated with|predictors?)"
)


OF_ODDS = (
    "Write of odds and odds ratios, or say what allows a risk to be inferred, such as a rare "
    "outcome."
)


def risk_claimed(sentence: str) -> str:
    """The words that claim a risk, if any do."""
    claim = _RISK.search(sentence)
    return claim[0] if claim and not _HEDGE.search(sentence) else ""


def risk_factor_claimed(sentence: str, names: Iterable[str]) -> str:
    """The words that call a variable, under any of its names, a risk factor."""
    subject = rf"(?<!for )(?<!on )(?<!and )\b({'|'.join(map(re.escape, names))}) {_ASSOCIATION}"
    claim = re.search(subject, sentence, re.IGNORECASE)
    return claim[0] if claim else ""


def in_text(inputs: ReportInput) -> Iterator[Note]:
    if inputs.is_population:
        return
    sentences = [
        (topic, sentence)
        for topic in _FINDINGS
        for sentence in re.split(r"(?<=[.!?])\s+", " ".join(inputs.text.get(topic, "").split()))
    ]
    for topic, sentence in sentences:
        if claim := risk_claimed(sentence):
            fact = (
                f"The text `{topic}` says “{claim}”, but a {inputs.design.title} samples by "
                "outcome, and so gives no risks."
            )
            yield advice_note("risk-claimed", fact, OF_ODDS)
        for name in inputs.matching:
            if claim := risk_factor_claimed(sentence, (name, inputs.study.labels[name].label)):
                fact = (
                    f"The text `{topic}` says “{claim}”, but the study was matched on `{name}`, "
                    "so it cannot show whether that is a risk factor."
                )
                advice = "Remove the claim."
                yield advice_note("matching-factor-as-risk-factor", fact, advice, column=name)
