"""What a drawn sample remembers of its draw, so that its analysis can state and check it.

Saved samples hold these three notes, so their wording is a stored format, and must not change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ccmodel.common.notes import Note, advice_note
from ccmodel.common.wording import plural
from ccmodel.data.dataset import Dataset
from ccmodel.data.metadata import Metadata
from ccmodel.designs.survey.scheme import Scheme

WEIGHT = "sampling_weight"
CODES = _DRAWN, _ARGUMENTS, _SIZE = "sample-drawn", "sample-arguments", "sample-size"


def population_columns(stages: int) -> list[str]:
    return [f"population_{stage}" for stage in range(1, stages + 1)]


def _arguments(strata: Sequence[str], cluster: Sequence[str], populations: int) -> str:
    """A scheme as a user would type it. Without populations, only the first clusters matter."""
    names = {
        "strata": sorted(strata),
        "cluster": list(cluster if populations else cluster[:1]),
        "weights": [WEIGHT],
        "population": population_columns(populations),
    }
    typed = (f"{role}={v[0] if len(v) == 1 else v!r}" for role, v in names.items() if v)
    return f"`{', '.join(typed)}`"


def attach(
    frame: pd.DataFrame,
    metadata: Metadata,
    sentence: str,
    strata: Sequence[str],
    cluster: Sequence[str],
    populations: int,
) -> pd.DataFrame:
    """Keep the account of the draw with the column of weights."""
    ways = dict.fromkeys(_arguments(strata, cluster, stages) for stages in (populations, 0))
    notes = (
        *(note for note in metadata.notes if note.code not in CODES),
        Note(_DRAWN, sentence, column=WEIGHT),
        Note(_ARGUMENTS, f"The sample's draw calls for {' or '.join(ways)}.", column=WEIGHT),
        Note(_SIZE, f"People drawn: {len(frame)}", column=WEIGHT),
    )
    return replace(metadata, notes=notes).attach(frame)


def recall(dataset: Dataset, scheme: Scheme, people: int) -> tuple[str, list[Note]]:
    """The account of the draw, if the data have one, and warnings of departures from it."""
    kept = {note.code: note.message for note in dataset.file_notes(WEIGHT)}
    account, notes = kept.get(_DRAWN, ""), _ignored(dataset, scheme, kept.get(_ARGUMENTS))
    drawn = int(kept[_SIZE].split()[-1]) if _SIZE in kept else people
    if drawn != people:
        fact = f"The data hold {plural(people, 'person', 'people')}, but {drawn:,} were drawn."
        advice = (
            "Those absent are not counted or allowed for, so the estimate may be biased. Keep "
            "their rows, and mark them with `responded` or exclude them with `cc.Study`."
            if people < drawn
            else "Check for rows that a merge has repeated."
        )
        account += f" {fact}"
        notes.append(advice_note("sample-changed", fact, advice, serious=True))
    return account, notes


def _ignored(dataset: Dataset, scheme: Scheme, advice: str | None) -> list[Note]:
    used = _arguments(scheme.strata, scheme.cluster, len(scheme.population))
    if advice and not (scheme.weighted and used in advice):
        message = f"{advice} This analysis differs, so its estimate or its interval may be wrong."
    elif not scheme.weighted and dataset.find(WEIGHT):
        message = f"The data have a column `{WEIGHT}`, but it was not given as `weights`."
    else:
        return []
    return [Note("design-ignored", message, serious=True)]
