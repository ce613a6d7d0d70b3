"""Turn the labelled codes of a Stata, SPSS or SAS column into levels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import quote
from ccmodel.data.values import NO_ANSWER, is_missing


def apply_labels(
    name: str, column: pd.Series, labels: Mapping[Any, str]
) -> tuple[Any, dict[str, float], list[Note]]:
    """The column, as ordered levels if every value has a label; each level's code; and notes."""
    seen = sorted(column.dropna().unique().tolist())
    labelled = [code for code in seen if code in labels]
    if not labelled:
        return column, {}, []
    numeric = not isinstance(seen[0], str)
    if numeric and len(labelled) < len(seen):
        return column, {}, [_partly_labelled(name, seen, labels)]
    texts = [labels.get(code, code) for code in seen]
    uses = Counter(text.casefold() for text in texts)
    levels = [
        f"{text} ({_show(code)})" if uses[text.casefold()] > 1 else text
        for code, text in zip(seen, texts, strict=True)
    ]
    notes = []
    shared = [level for level, text in zip(levels, texts, strict=True) if level != text]
    if shared:
        message = f"In `{name}`, codes that share a label were kept apart: {quote(shared)}."
        notes.append(Note("labels-shared", message, column=name))
    unanswered = [level for level in levels if no_answer(level)]
    if unanswered:
        fact = (
            f"In `{name}`, the file does not declare {quote(unanswered)} as missing, so each is "
            "a level."
        )
        remedy = "To treat one as missing, list it in the `missing` option."
        notes.append(advice_note("labelled-level", fact, remedy, column=name))
    result = pd.Categorical.from_codes(pd.Index(seen).get_indexer(column), levels, ordered=True)
    return result, dict(zip(levels, map(float, seen), strict=True)) if numeric else {}, notes


def _partly_labelled(name: str, seen: list[float], labels: Mapping[Any, str]) -> Note:
    listed = quote(f"{_show(code)} = {labels[code]}" for code in seen if code in labels)
    if _is_scale(seen, labels):
        message = f"`{name}` is a scale with labels on few points ({listed}), so it is numeric."
        return Note("labelled-scale", message, column=name)
    bare = quote((_show(code) for code in seen if code not in labels), 3)
    fact = (
        f"`{name}` was read as numbers, since values such as {bare} have no label. Its labelled "
        f"codes ({listed}) count as numbers too."
    )
    remedy = (
        "List any code that is not a real value in the "
        f"`missing` option; or, if the column holds categories, use `factor({name})`."
    )
    return advice_note("labelled-code", fact, remedy, serious=True, column=name)


def _is_scale(seen: list[float], labels: Mapping[Any, str]) -> bool:
    """Five to eleven points, with labels at both ends and at most in the middle besides."""
    anchors = sorted(code for code, text in labels.items() if not no_answer(text))
    if len(anchors) < 2:
        return False
    low, high = anchors[0], anchors[-1]
    return (
        4 <= high - low <= 10
        and set(anchors) <= {low, high, (low + high) / 2}
        and all(low <= code <= high and code == int(code) for code in seen)
        and 2 * len(seen) > high - low + 1
        and not any(no_answer(labels[code]) for code in seen if code in labels)
    )


def no_answer(label: str) -> bool:
    """Whether a label says that the value is not known."""
    return is_missing(label) or NO_ANSWER.search(label) is not None


def _show(code: object) -> str:
    return code if isinstance(code, str) else f"{code:.10g}"
