"""`StudyRecord`: all that the package may know of a study."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ccmodel.common.errors import CCModelError
from ccmodel.common.labels import Label, Labels
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.results import Description
from ccmodel.data.dataset import Dataset
from ccmodel.data.expressions.parser import parse
from ccmodel.data.expressions.scope import Learnt, Ranges
from ccmodel.data.expressions.tree import Call, Name, Node, readable_name
from ccmodel.data.steps import Step
from ccmodel.data.study_design import StudyDesign

# The column of sets or strata in a study whose controls we drew.
SET = "match_set"


@dataclass(frozen=True, eq=False)
class Exclusion:
    """The mask of rows that leave for a reason, and what there is to say about it."""

    reason: str
    rows: np.ndarray
    notes: tuple[Note, ...] = ()
    sources: tuple[str, ...] = ()
    is_subset: bool = False


@dataclass(frozen=True, eq=False)
class Derivation:
    """How a column was made from `sources`, of which the `earlier` ones were derived too.

    `cuts` are those of `ntile`, `ranges` those of `cut`; `learnt` has summaries.
    `counts_rows` says that it rests on the distribution of the rows, each counted once.
    """

    name: str
    node: Node
    sources: tuple[str, ...]
    earlier: tuple[Derivation, ...]
    cuts: tuple[float, ...]
    ranges: Ranges
    learnt: Learnt
    counts_rows: bool

    @property
    def grouped(self) -> str | None:
        """The column whose bands or quantiles it is, if it is just that."""
        match self.node:
            case Call("cut" | "ntile", (Name(), *_)):
                return self.sources[0]
        return None


@dataclass(frozen=True)
class Draw:
    """The source of controls that we drew: its `cases` among its `people`.

    `case` is the value of `outcome` that marks a case in the source, if one was given.
    `bands` has, for each column matched on exactly, a code for the band or value of each row.
    """

    cases: int
    people: int
    from_risk_sets: bool
    outcome: str
    case: object
    bands: Mapping[str, np.ndarray]

    def case_in(self, name: str, given: object) -> object:
        """What marks a case in a column of the rows drawn. In risk sets it has become 1."""
        is_ours = name == "case" and self.from_risk_sets and given is None
        if self.case is None or not (
            is_ours or (name == self.outcome and given in (None, self.case))
        ):
            return given
        return 1 if self.from_risk_sets else self.case


def term_name(text: str) -> str:
    """The name that a model gives the term, so that `I(age>50)` labels `age > 50`."""
    try:
        return readable_name(parse(text, "label"))
    except CCModelError:
        return text


@dataclass(frozen=True, eq=False, repr=False)
class StudyRecord:
    dataset: Dataset
    labels: Labels
    design: StudyDesign | None = None
    title: str = ""
    text: Mapping[str, str] = field(default_factory=dict)
    recruitment: tuple[Step, ...] = ()
    matching: tuple[str, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    derived: Mapping[str, Derivation] = field(default_factory=dict)
    # The people of a fit's `subset`, in words.
    subset: str = ""
    # What a function that drew or reshaped the data has to tell the reader.
    descriptions: tuple[Description, ...] = ()
    notes: tuple[Note, ...] = ()
    # The default `strata` of a fit, and the columns that it must adjust for.
    strata: tuple[str, ...] = ()
    frequency_matched: tuple[str, ...] = ()
    draw: Draw | None = None
    # The column of the source that an outcome of our making stands for.
    event: str = ""
    # What tells its outcome from another of the same name in a report.
    definition: str = ""
    # The outcome's own name, where its label has gained the value that marks a case.
    outcome_column: str = ""
    # The labels of a daily series' columns, before they gained their lags.
    unlagged: Mapping[str, Label] = field(default_factory=dict)

    def kept(self) -> np.ndarray:
        """The mask of rows that no exclusion takes."""
        kept = np.ones(len(self.dataset), bool)
        for exclusion in self.exclusions:
            kept &= ~exclusion.rows
        return kept

    def ungrouped(self, name: str) -> str:
        """The column whose bands or quantiles this one is, or else itself."""
        made = self.derived.get(name)
        return (made.grouped if made else None) or name

    def derivations(self, names: Iterable[str]) -> list[Derivation]:
        """All that went into these columns, each after those that it needs."""
        found: dict[Derivation, None] = {}

        def add(made: Derivation) -> None:
            if made not in found:
                for earlier in made.earlier:
                    add(earlier)
                found[made] = None

        for name in filter(self.derived.get, names):
            add(self.derived[name])
        return list(found)

    def behind(self, names: Iterable[str]) -> list[str]:
        """The columns that these were derived from, at any remove."""
        return [name for made in self.derivations(names) for name in made.sources]

    def is_term(self, text: str) -> bool:
        """Whether the text is a term such as `log(dose)`, and not the name of a column."""
        return self.dataset.find(text) is None and any(sign in text for sign in "()^<>=%")

    def unused_labels(self, terms: Collection[str]) -> Iterator[Note]:
        names = dict.fromkeys(term_name(key) for key in self.labels if not self.dataset.find(key))
        for name in names:
            if name not in terms and self.is_term(name):
                fact = f"The label for `{name}` matches no column, and no term of this model."
                remedy = "Check that its key is written as the term is."
                yield advice_note("unused-label", fact, remedy)
