"""The population that controls are drawn from, and the study that is made of the draw."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ccmodel.common import checks, rounding
from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels, level_name, singular
from ccmodel.common.notes import Note, advice_note, announce
from ccmodel.common.results import Description
from ccmodel.common.wording import join, name_rows, plural, quote, sentences
from ccmodel.data import columns
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.namespace import Namespace
from ccmodel.data.expressions.tree import Name, walk
from ccmodel.data.flow import Recorder, check_sums
from ccmodel.data.identifiers import combine
from ccmodel.data.outcome import case_doubts, case_status, with_labels
from ccmodel.data.steps import Reason, Step
from ccmodel.data.study import Study
from ccmodel.data.study_design import CASE_CONTROL
from ccmodel.data.study_record import SET, Draw
from ccmodel.designs.reading import Reader
from ccmodel.designs.times import refuse_digit_dates
from ccmodel.formula.evaluation import has_bounds
from ccmodel.kernels.candidates import MOST_ROWS, TooManyRowsError
from ccmodel.model.request import expression

ROW = "source_row"


class Source(Reader):
    """Rows leave at named steps, until those who can be drawn are left.

    `status` is 1 for a case. `group` is the same for people who match exactly, and `calipers`
    hold the values and the width of each. `factors` are the columns that either reads.
    """

    def __init__(
        self, data: Any, namespace: Namespace, outcome: str, case: object, seed: int | None
    ) -> None:
        super().__init__(data, namespace)
        self.notes += self.study.notes
        self.seed = checks.seed(seed)
        self.rng = np.random.default_rng(self.seed)
        self.recorder = Recorder(len(self.dataset))
        for exclusion in self.study.exclusions:
            self.recorder.drop(exclusion.rows, exclusion.reason, "exclusion")
            self.notes += exclusion.notes
        self.outcome = self.column("outcome", outcome)
        self.case, self.status = case, self._status(case)
        self.require(self.outcome, np.isnan(self.status))
        remedy = (
            "the flow counts some twice, and they may be their own controls. Give each one row."
        )
        self.note_repeated_ids(self.recorder.kept, remedy)
        self.group = np.zeros(len(self.dataset), np.int64)
        self.calipers: list[tuple[np.ndarray, float]] = []
        self.factors: list[str] = []
        self._criteria: list[str] = []
        self._bands: dict[str, np.ndarray] = {}

    def _status(self, case: object) -> np.ndarray:
        label = self.label(self.outcome)
        values = with_labels(self.dataset.values(self.outcome), label, case)
        self.notes += self.dataset.notes(self.outcome)
        found = columns.categorise(values)
        present = np.flatnonzero(found.counts(self.recorder.kept.astype(float)))
        if case is None and len(present) > 2:
            raise CCModelError(
                f"`{self.outcome}` has more than two values: "
                f"{quote(found.levels[k] for k in present)}. Give the one that marks a case as "
                "`case`; people with any other are then non-cases."
            )
        self.notes += case_doubts(self.outcome, values, case)
        return case_status(self.outcome, values, case, self.recorder.kept, among_many=True)

    def require(self, name: str, missing: np.ndarray) -> None:
        self.recorder.drop(missing, Reason.MISSING, "missing", name)

    def known_numbers(self, name: str) -> np.ndarray:
        """A column as numbers. Those who lack it leave."""
        self.require(name, self.dataset.missing(name))
        numbers = self.numbers(name, self.recorder.kept)
        if np.isinf(numbers).any():
            raise CCModelError(
                f"`{name}` is infinite in {name_rows(np.isinf(numbers))}. Correct or exclude them."
            )
        return numbers

    def match_on(self, exact: object, caliper: Mapping[str, float] | None) -> None:
        for text in checks.names("exact", exact):
            self._exactly(text)
        if caliper is not None and not isinstance(caliper, Mapping):
            raise CCModelError('`caliper` maps each column to its width, such as {"age": 2}.')
        for key, given in (caliper or {}).items():
            name = self.dataset.resolve(str(key), "caliper")
            width = checks.number(f"caliper: {name}", given, at_least=0)
            refuse_digit_dates(name, self.dataset.values(name))
            self.calipers.append((self.known_numbers(name), width))
            dates = isinstance(self.dataset.values(name), columns.Dates)
            unit = "days" if dates else self.label(name).unit
            unit = singular(unit) if width == 1 else unit
            reach = f"{rounding.plain(width)} {unit}".strip()
            self._criteria.append(f"{self.in_words(name)} (within {reach})")
            self.factors.append(name)
        if self.outcome in self.factors:
            raise CCModelError(f"`{self.outcome}` is the outcome, so it cannot be matched on.")

    def _exactly(self, text: str) -> None:
        node = expression(text, self.dataset)
        if isinstance(node, Name):
            sources = [self.dataset.resolve(text, "exact")]
        else:
            found = (self.dataset.find(n.name) for n in walk(node) if isinstance(n, Name))
            sources = list(filter(None, found))
        for name in sources:
            self.require(name, self.dataset.missing(name))
        kept = self.recorder.kept
        values = self.variable("exact", text, kept)
        # Long numeric ids would be merged if they were read as floats.
        whole = isinstance(node, Name) and self.dataset.series(text).dtype.kind in "iu"
        codes = np.full(len(kept), -1)
        codes[kept] = self.ids(text)[kept] if whole else columns.categorise(values).codes
        if has_bounds(node):
            self.recorder.drop(codes < 0, f"Out of range for {text}", "range")
        self.recorder.drop(codes < 0, f"No value of {text}", "missing")
        self.group = combine([self.group, codes])
        banded = text.startswith("cut(") and len(sources) == 1 and text not in self.study.labels
        self._criteria.append(
            f"bands of {self.in_words(sources[0])}" if banded else self.in_words(text)
        )
        self.factors += sources
        self._bands |= dict.fromkeys(sources if len(sources) == 1 else (), codes)

    def criteria(self, *last: str) -> str:
        """`sex and age (within 2 years)`."""
        return join([*self._criteria, *last])

    def rows(self, status: int) -> np.ndarray:
        """The cases or the non-cases who are left."""
        rows = np.flatnonzero(self.recorder.kept & (self.status == status))
        if not len(rows):
            losses = self.recorder.losses()
            raise CCModelError(
                f"There are no {'cases' if status else 'non-cases'} in `{self.outcome}`. Check its "
                f"coding and `case`{f', and who left ({losses})' if losses else ''}."
            )
        return rows

    def flow(self, first: str, cases: np.ndarray, controls: np.ndarray, short: str) -> list[Step]:
        """From the source to the rows drawn. Those who appear again are a negative exclusion."""
        drawn = np.zeros(len(self.status), bool)
        drawn[cases] = True
        self.recorder.drop((self.status == 1) & ~drawn, "No eligible control", "sets")
        drawn[controls] = True
        self.recorder.drop(~drawn, "Not sampled", "sets")
        people = {
            "cases": self.status == 1,
            "controls": self.status == 0,
            "total": np.ones(len(drawn), bool),
        }
        steps = [
            replace(step, source="sampling", cause=step.source)
            for step in self.recorder.steps(people)
        ]
        steps[0] = steps[0].called(first)
        steps[-1] = replace(steps[-1], label=f"Sampled ({short})" if short else "Sampled")
        later = int(self.status[controls].sum())
        again = len(controls) - later - steps[-1].counts["controls"]
        for label, n in (("Cases drawn as controls", later), ("Controls drawn again", again)):
            if n:
                counts = {"cases": 0, "controls": -n, "total": -n}
                steps.append(Step("excluded", label, counts, "sampling"))
        check_sums([*self.study.recruitment, *steps])
        return steps

    def drawn(
        self,
        rows: np.ndarray,
        added: Mapping[str, Any],
        steps: Sequence[Step],
        description: Description,
        *,
        from_risk_sets: bool = False,
        **changes: Any,
    ) -> Study:
        """The study of these rows, with the `added` columns."""
        frame = self.dataset.frame.iloc[rows].reset_index(drop=True)
        labels = Labels(self.study.labels)
        for name, values in {**added, ROW: rows + 1}.items():
            frame[self.dataset.series(name).name if name in self.dataset.names else name] = values
            if name in labels:
                labels[name] = Label(labels[name].label)
        labels[SET] = Label("Matched set" if "strata" in changes else "Matching stratum")
        known = self.status[self.study.kept() & ~np.isnan(self.status)]
        case, bands = self.case, {name: codes[rows] for name, codes in self._bands.items()}
        if from_risk_sets:
            # The outcome's column is now 1 or 0, so only a label can say which event it was.
            event = self.label(self.outcome).level(level_name(case))
            case = None if case is None or event.casefold() in ("1", "true", "yes") else case
            for name in () if case is None else (self.outcome, "case"):
                labels[name] = replace(labels[name], levels={"1": event, "0": "At risk"})
        study = replace(
            self.study,
            **{"matching": tuple(dict.fromkeys(self.factors)), **changes},
            dataset=Dataset(self.dataset.metadata.attach(frame)),
            design=own if (own := self.study.design) and own.draws_controls else CASE_CONTROL,
            labels=labels,
            recruitment=(*self.study.recruitment, *steps),
            exclusions=(),
            event=self.outcome if from_risk_sets else "",
            draw=Draw(int(known.sum()), len(known), from_risk_sets, self.outcome, case, bands),
            descriptions=(*self.study.descriptions, description),
            notes=announce(self.notes),
        )
        return Study(study)


class Sets:
    """Individually matched sets: the cases that found a control, each followed by its controls.

    `chosen` has each case's controls, as positions among the rows `candidates`.
    """

    def __init__(
        self, cases: np.ndarray, candidates: np.ndarray, chosen: Sequence[Any], wanted: int | None
    ) -> None:
        sizes = np.array([len(controls) for controls in chosen])
        if not sizes.any():
            raise CCModelError(
                "No case has an eligible control. Match on fewer variables, group their values, "
                "or widen `caliper`."
            )
        self.cases = cases[sizes > 0]
        self.controls = candidates[np.concatenate([found for found in chosen if len(found)])]
        self.lost, self.wanted, sizes = int(np.sum(sizes == 0)), wanted, sizes[sizes > 0]
        self.short = int(np.sum(sizes < (wanted or 0)))
        self.rows = np.insert(self.controls, np.cumsum(sizes) - sizes, self.cases)
        self.numbers = np.repeat(np.arange(1, len(sizes) + 1), sizes + 1)

    @property
    def shortfall(self) -> str:
        if not self.short:
            return ""
        return f"{plural(self.short, 'case')} with fewer than {self.wanted:,} controls"

    def results(self) -> str:
        """Where the draw fell short; the report counts the sets itself."""
        return sentences(
            f"The draw left {self.shortfall}." if self.short else "", left_out(self.lost)
        )


@contextmanager
def row_limit() -> Iterator[None]:
    try:
        yield
    except TooManyRowsError:
        raise CCModelError(
            f"The sets would have more than {MOST_ROWS:,} rows. Ask for a smaller `ratio`; "
            "beyond about 20 a case, little precision is gained."
        ) from None


def left_out(lost: int) -> str:
    verb = "was" if lost == 1 else "were"
    return f"{plural(lost, 'case')} had no eligible control and {verb} left out." if lost else ""


def unmatched(lost: int, matched: int) -> list[Note]:
    fact = (
        f"No eligible control was found for {lost:,} of {plural(lost + matched, 'case')}, so the "
        "study leaves them out."
    )
    remedy = "Looser matching would keep more."
    return [advice_note("unmatched-cases", fact, remedy, serious=True)] if lost else []
