"""Response rates, and responders beside non-responders."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np
import pandas as pd
from scipy.special import stdtr

from ccmodel.common import quantities
from ccmodel.common.errors import CCModelError
from ccmodel.common.notes import Note
from ccmodel.common.quantities import PValue, Share, p_heading
from ccmodel.common.tables import Heading, Row, Table
from ccmodel.common.wording import name_rows
from ccmodel.data import columns
from ccmodel.designs.reading import Reader
from ccmodel.designs.survey.people import Sampled
from ccmodel.kernels import survey as kernel
from ccmodel.kernels.distributions import chi_squared_p

_MOST_LEVELS = 200
_TESTS = {
    "pearson": "Pearson's chi-squared test",
    "welch": "Welch's t test",
    "rao-scott": "the Rao-Scott F test",
    "clustered-t": "a t test with standard errors that allow for clustering",
}


@dataclass(frozen=True)
class Tally:
    """One level of a categorical variable, or a numeric variable as a whole."""

    variable: str
    level: str
    responders: int
    non_responders: int
    response_rate: float
    responders_mean: float = math.nan
    responders_sd: float = math.nan
    non_responders_mean: float = math.nan
    non_responders_sd: float = math.nan
    p_value: float = math.nan
    test: str = ""


@dataclass(frozen=True)
class Response:
    """`everyone` has the overall counts, and `compared` each variable's heading and lines."""

    everyone: Tally
    weighted_rate: float
    compared: tuple[tuple[str, tuple[Tally, ...]], ...]

    @property
    def lines(self) -> list[Tally]:
        return [self.everyone, *(line for _, lines in self.compared for line in lines)]

    @property
    def tests(self) -> list[str]:
        used = {line.test for line in self.lines if not math.isnan(line.p_value)}
        return [words for test, words in _TESTS.items() if test in used]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(map(astuple, self.lines), columns=[f.name for f in fields(Tally)])

    def sentence(self) -> str:
        line = self.everyone
        rate = str(quantities.percent(line.response_rate))
        if abs(self.weighted_rate - line.response_rate) > 1e-9:
            rate += f"; {quantities.percent(self.weighted_rate)} when weighted"
        invited = line.responders + line.non_responders
        return f"Of {invited:,} eligible people sampled, {line.responders:,} responded ({rate})."

    def table(self) -> Table:
        def counted(line: Tally, known: Sequence[Tally]) -> Row:
            totals = sum(x.responders for x in known), sum(x.non_responders for x in known)
            pair = (line.responders, line.non_responders)
            shown = map(Share, pair, totals) if known else map(quantities.count, pair)
            rate = str(quantities.percent(line.response_rate))
            return Row((line.level, *shown, rate, ""), indent=bool(line.variable))

        rows = [counted(self.everyone, ())]
        for heading, lines in self.compared:
            first, p = lines[0], PValue(lines[0].p_value)
            known = [line for line in lines if line.test]
            if first.level:
                rows.append(Row((heading, "", "", "", p), heading=True))
            else:
                yes = _mean_sd(first.responders_mean, first.responders_sd)
                no = _mean_sd(first.non_responders_mean, first.non_responders_sd)
                rows.append(Row((f"{heading}, mean (SD)", yes, no, "", p)))
            rows += [counted(line, known if line.test else ()) for line in lines if line.level]
        heads = ("Responders", "Non-responders", "Response rate", p_heading())
        return Table(
            "Responders and non-responders",
            (Heading("", numeric=False), *map(Heading, heads)),
            tuple(rows),
            ("Unweighted. Counts are followed by the percentage of those with a known value.",),
        )


def _mean_sd(mean: float, sd: float) -> str:
    if math.isnan(mean):
        return quantities.BLANK
    return f"{quantities.significant(mean)} ({quantities.significant(sd)})"


def compare(sampled: Sampled, variables: Sequence[str]) -> Response:
    """Among all who were eligible. Those who are not placed have no weight and no cluster."""
    people, reader = sampled.people, sampled.scheme.reader
    assert people.responded is not None
    rows = people.expand(people.eligible)
    within = (np.cumsum(people.eligible) - 1)[rows]
    yes = people.responded[rows]
    weights, cluster = np.full(len(people.counts), np.nan), np.full(len(people.counts), -1)
    weights[sampled.rows], cluster[sampled.rows] = sampled.weights, sampled.stages[0].unit
    weighted = math.nan
    if (weights[rows] > 0).all():
        weighted = float(np.average(yes, weights=weights[rows]))
    units = cluster[rows] if sampled.scheme.cluster else None
    if variables and units is not None and (units < 0).any():
        message = (
            f"The stratum or cluster of {np.sum(units < 0):,} of the people sampled is unknown, "
            "so responders and non-responders were compared without P values."
        )
        reader.notes.append(Note("response-untested", message))
    compared = []
    for text in variables:
        values = reader.variable("compare", text, people.eligible)
        if isinstance(values, columns.Dates):
            raise CCModelError(
                f"`compare` cannot use the dates in `{text}`. Give an age or a year."
            )
        absent = columns.missing(values)[within]
        known, ids = yes[~absent], None if units is None else units[~absent]
        label = reader.label(text)
        if isinstance(values, np.ndarray) and len(np.unique(values[~np.isnan(values)])) > 2:
            if np.isinf(values).any():
                wrong = np.bincount(rows, np.isinf(values)[within]) > 0
                raise CCModelError(f"`{text}` is infinite in {name_rows(wrong)}. Correct it.")
            lines = [_numeric(text, values[within][~absent], known, ids)]
        else:
            found = reader.categories(text, values, _MOST_LEVELS)
            names = [label.level(level) for level in found.levels]
            lines = _categorical(reader, text, names, found.codes[within][~absent], known, ids)
        if absent.any():
            lines.append(Tally(text, "Missing", *_counts(yes[absent])))
        compared.append((label.with_unit, tuple(lines)))
    return Response(Tally("", "All", *_counts(yes)), weighted, tuple(compared))


def _counts(yes: np.ndarray) -> tuple[int, int, float]:
    return int(yes.sum()), int((~yes).sum()), float(yes.mean())


def _numeric(name: str, x: np.ndarray, yes: np.ndarray, cluster: np.ndarray | None) -> Tally:
    responders, others = sides = pd.Series(x[yes]), pd.Series(x[~yes])
    p = math.nan
    if min(map(len, sides)) > 1:
        parts = np.array([side.var() / len(side) for side in sides])
        if cluster is None and parts.sum():
            df = parts.sum() ** 2 / (parts**2 / [len(side) - 1 for side in sides]).sum()
            p = 2 * stdtr(df, -abs(responders.mean() - others.mean()) / math.sqrt(parts.sum()))
        elif cluster is not None and (cluster >= 0).all():
            p = kernel.clustered_difference(x, yes, cluster)
    return Tally(
        name,
        "",
        *_counts(yes),
        responders_mean=float(responders.mean()),
        responders_sd=float(responders.std()),
        non_responders_mean=float(others.mean()),
        non_responders_sd=float(others.std()),
        p_value=float(p),
        test="welch" if cluster is None else "clustered-t",
    )


def _categorical(
    reader: Reader,
    name: str,
    levels: Sequence[str],
    codes: np.ndarray,
    yes: np.ndarray,
    cluster: np.ndarray | None,
) -> list[Tally]:
    p = math.nan
    if len(levels) > 1 and 0 < yes.sum() < len(yes):
        table = np.bincount(2 * codes + yes, minlength=2 * len(levels)).reshape(-1, 2)
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        if cluster is None:
            p = chi_squared_p(float(np.sum((table - expected) ** 2 / expected)), len(levels) - 1)
        elif (cluster >= 0).all():
            p = kernel.rao_scott(codes, yes, cluster)
        if np.mean(expected < 5) > 0.2 or expected.min() < 1:
            message = (
                f"Some expected counts of response by `{name}` are below 5, so its P is rough."
            )
            reader.notes.append(Note("sparse-response", message, column=name))
    test = "pearson" if cluster is None else "rao-scott"
    return [
        Tally(name, level, *_counts(yes[codes == i]), p_value=p, test=test)
        for i, level in enumerate(levels)
    ]
