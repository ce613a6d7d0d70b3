"""Effect modification as a table, and in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ccmodel.common import quantities
from ccmodel.common.notes import Note, advice_note
from ccmodel.common.tables import Heading, Table, listing
from ccmodel.common.wording import capital, plural, quote
from ccmodel.data.steps import Reason
from ccmodel.formula.evaluation import has_bounds
from ccmodel.model.clustering import FEW_CLUSTERS, unless_said
from ccmodel.model.fitted import Fitted
from ccmodel.model.modification import Homogeneity, Modification
from ccmodel.text import naming, phrases
from ccmodel.text.caveats import cause_notes, caveats
from ccmodel.text.scale import scale_of
from ccmodel.text.sizes import side_names

TEST_NAMES = {
    "breslow-day": "Breslow-Day",
    "breslow-day-tarone": "Breslow-Day-Tarone",
    "likelihood-ratio": "Likelihood ratio",
    "penalised-likelihood-ratio": "Penalised likelihood ratio",
    "wald": "Wald, product term",
    "wald-stratified": "Wald, strata",
}


def name_of(test: Homogeneity) -> str:
    name = TEST_NAMES[test.test.method]
    return f"{name}, grouped sets" if test.is_grouped else name


def tests_table(fit: Fitted) -> Table:
    remarks = caveats(each.note for m in fit.modifications for each in m.tests)
    if any(each.note == "not-testable" for m in fit.modifications for each in m.tests):
        remarks.append(
            "A test has no result where the data are too sparse, or allow no comparison."
        )
    rows = [
        (
            "" if k else naming.label(fit, m.modifier.name).label,
            name_of(each),
            *phrases.test_cells(each.test),
        )
        for m in fit.modifications
        for k, each in enumerate(m.tests)
    ]
    columns = (Heading("Test", numeric=False), *phrases.test_headings())
    return listing("Tests of effect modification", "Modifier", columns, rows, remarks)


def strata_table(fit: Fitted, modification: Modification) -> Table:
    name, timed = modification.modifier.name, fit.request.time
    rows = []
    for stratum in modification.strata:
        for k, effect in enumerate(stratum.effects):
            total = sum(time for _, time in stratum.counts) if timed else stratum.controls
            show = quantities.significant if total % 1 else quantities.count
            counts = ("", "") if k else (quantities.count(stratum.cases), show(total))
            level = "" if k else naming.level_text(fit, name, stratum.name)
            cell = scale_of(fit).estimate(naming.scaled(fit, effect))
            rows.append((level, *counts, naming.comparison(fit, effect), cell))
    cases, controls = side_names(fit.words)
    compared = Heading(naming.exposure_label(fit).label, numeric=False)
    others = naming.label(fit, timed).label if timed else controls
    columns = (cases, others, compared, scale_of(fit).heading())
    how = "From the model with the modifier and its product with the exposure."
    remarks = [] if fit.from_tables else [how]
    remarks += caveats(e.note for each in modification.strata for e in each.effects)
    caption = f"{capital(scale_of(fit).name)} by {naming.listed(fit, [name])}"
    return listing(caption, naming.label(fit, name).label, columns, rows, remarks)


def verdict(fit: Fitted) -> str:
    """What the tests mean for what to report."""
    tested = [m for m in fit.modifications if not math.isnan(m.main_test.test.p_value)]
    found = [m for m in tested if m.found]
    sentences = [
        f"The {fit.words.ratio} differs by {naming.listed(fit, [m.modifier.name])} "
        f"({quantities.p_phrase(m.main_test.test.p_value)}). This is evidence of effect "
        "modification, which adjustment does not remove: report each stratum, not one pooled "
        "estimate."
        for m in found
    ]
    if found and len(tested) > 1:
        sentences.append(f"{len(tested)} modifiers were tested, so a small P value may be chance.")
    alpha = 1 - fit.confidence
    unsure = [
        m
        for m in tested
        if not m.found and any(t.stands and t.test.p_value < alpha for t in m.tests)
    ]
    if unsure:
        sentences.append(
            f"The tests disagree on {naming.listed(fit, (m.modifier.name for m in unsure))}. Only "
            "that of the product term allows for the other covariates; look at each stratum."
        )
    if quiet := [m.modifier.name for m in tested if not m.found and m not in unsure]:
        sentences.append(
            f"There is no clear evidence that the {fit.words.ratio} differs by "
            f"{naming.listed(fit, quiet)}; such tests often have little power, so this does not "
            "show that it is the same."
        )
    if untested := [m.modifier.name for m in fit.modifications if m not in tested]:
        sentences.append(
            f"The data allow no test of the product with {naming.listed(fit, untested)}; look at "
            "each stratum with `fit.by()`."
        )
    return " ".join(sentences)


def cluster_notes(each: Modification, *, tests: bool = True, strata: bool = True) -> Iterator[Note]:
    """Where few clusters bear on the test of a modifier, or on the effect at one of its levels."""
    name = each.modifier.name
    if tests and each.main_test.note == FEW_CLUSTERS:
        test = each.main_test.test
        result = "was not made" if math.isnan(test.p_value) else "may reject too often"
        remedy = "A test of fewer levels needs fewer clusters." if test.df > 1 else ""
        message = (
            "A few clusters carry much of the information in the test of modification by "
            f"`{name}`, so it {result}."
        )
        yield advice_note(FEW_CLUSTERS, message, remedy, serious=True, column=name)
    if strata and each.model.clusters is not None and each.modifier.groups is not None:
        codes = {e.note for stratum in each.strata for e in stratum.effects} & {FEW_CLUSTERS}
        yield from cause_notes(codes, f"An estimate within a level of `{name}`", name)


def absence(fit: Fitted, each: Modification) -> set[Reason]:
    """Why a modifier has no value for some people."""
    rows = np.setdiff1d(fit.model.sample.rows, each.model.sample.rows)
    gaps = np.any([fit.dataset.missing(name)[rows] for name in each.modifier.sources], 0)
    if gaps.all() or not has_bounds(each.modifier.node):
        return {Reason.MISSING}
    return {Reason.MISSING, Reason.OUT_OF_RANGE} if gaps.any() else {Reason.OUT_OF_RANGE}


def absent_as(reasons: set[Reason], missing: str = "missing") -> str:
    """`missing`, `out of range`, or `missing or out of range`."""
    words = {Reason.MISSING: missing, Reason.OUT_OF_RANGE: "out of range"}
    return " or ".join(text for reason, text in words.items() if reason in reasons)


def modification_notes(fit: Fitted) -> Iterator[Note]:
    for m in fit.modifications:
        name = m.modifier.name
        if m.found:
            fact = (
                f"The {fit.words.ratio} for `{fit.exposure}` differs by `{name}` "
                f"({quantities.p_phrase(m.main_test.test.p_value)}), so a single estimate may "
                "mislead."
            )
            remedy = f'Report each stratum: `fit.by("{name}")`.'
            yield advice_note("effect-modification", fact, remedy, column=name)
        yield from unless_said(cluster_notes(m), fit.notes)
        if m.unknown:
            message = (
                f"`{name}` is {absent_as(absence(fit, m))} for "
                f"{plural(m.unknown, 'person', 'people')}, who are left out of its strata and "
                "tests, but not of the main estimates."
            )
            yield Note("missing-modifier", message, column=name)
    notes = [(m.modifier.name, t.note) for m in fit.modifications for t in m.tests]
    if sparse := dict.fromkeys(name for name, note in notes if note == "sparse-table"):
        message = (
            f"The data by {quote(sparse)} are sparse, so their tests of effect modification are "
            "rough."
        )
        yield Note("sparse-table", message)
