"""The stages of a study before its data, as the user lists them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from ccmodel.common import checks
from ccmodel.common.errors import CCModelError
from ccmodel.data.flow import check_sums
from ccmodel.data.steps import BY_EXPOSURE, BY_OUTCOME, Standing, Step

_EXAMPLE = (
    '[{"stage": "Eligible", "cases": 615, "controls": 746}, '
    '{"excluded": "Declined", "cases": 44, "controls": 158}]'
)


def parse_recruitment(given: Any) -> tuple[Step, ...]:
    """Steps from a list of mappings, each a `stage` or an `excluded` reason with its counts."""
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise CCModelError(f"`recruitment` must be a list of steps, such as {_EXAMPLE}.")
    steps = tuple(_step(entry, position) for position, entry in enumerate(given, 1))
    if steps and steps[0].kind != "count":
        raise CCModelError(f"`recruitment` must begin with a `stage`, as in {_EXAMPLE}.")
    check_sums(steps)
    return steps


def _step(entry: Any, position: int) -> Step:
    where = f"Step {position} of `recruitment`"
    if not isinstance(entry, Mapping):
        raise CCModelError(f"{where} must be a mapping, as in {_EXAMPLE}.")
    for key in entry:
        checks.choice(
            "a key of recruitment", key, ("stage", "excluded", "total", *BY_OUTCOME, *BY_EXPOSURE)
        )
    label = entry.get("stage", entry.get("excluded"))
    if (
        ("stage" in entry) == ("excluded" in entry)
        or not isinstance(label, str)
        or not label.strip()
    ):
        raise CCModelError(f"{where} needs either a `stage` or an `excluded` reason, in words.")
    counts = {
        group: checks.whole(f"recruitment: {label}: {group}", value)
        for group, value in entry.items()
        if group not in ("stage", "excluded")
    }
    for pair in (BY_OUTCOME, BY_EXPOSURE):
        given = [group for group in pair if group in counts]
        if len(given) == 1:
            raise CCModelError(
                f"{where} (`{label}`) must count both `{pair[0]}` and `{pair[1]}`; write 0 for "
                "none."
            )
        both = sum(counts[group] for group in given)
        if given and counts.setdefault("total", both) < both:
            raise CCModelError(
                f"{where} (`{label}`) has {both:,} {pair[0]} and {pair[1]}, "
                f"{both - counts['total']:,} more than its `total`. Correct the counts."
            )
    if not counts:
        raise CCModelError(f"{where} (`{label}`) needs `cases` and `controls`, or a `total`.")
    kind: Final = "count" if "stage" in entry else "excluded"
    return Step(kind, label, counts, "recruitment", standing=_standing(label.casefold()))


def _standing(label: str) -> Standing:
    """Users mark the stage of the eligible by calling it so."""
    if re.search(r"(potential|possib)\w* eligible", label):
        return Standing.POSSIBLE
    if re.search(r"(?<!not )(?<!non-)\beligible", label):
        agreed = re.search(r"\b(consented|consenting|agree|willing|enrolled|responded)", label)
        return Standing.WILLING if agreed else Standing.ELIGIBLE
    return Standing.ASSESSED if "eligibility" in label else Standing.IDENTIFIED
