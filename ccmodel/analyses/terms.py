"""`Fit.term_tests`: the test of leaving out each term."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from ccmodel.analyses import base
from ccmodel.common import quantities
from ccmodel.common.notes import Note, announce
from ccmodel.common.results import Description, HypothesisTest
from ccmodel.common.tables import listing
from ccmodel.common.wording import capital, in_sentence, join, quote
from ccmodel.formula.design import Term
from ccmodel.model.fitted import Fitted
from ccmodel.model.matching import MATCHING_FACTOR
from ccmodel.model.nesting import UNTESTED, test_nested, why_untested
from ccmodel.text import phrases
from ccmodel.text.caveats import caveats


@dataclass(frozen=True, eq=False, repr=False)
class TermTests(base.Further):
    """A test for each term that is not part of a product in the model."""

    _tests: tuple[tuple[Term, HypothesisTest, str], ...]

    def to_frame(self) -> pd.DataFrame:
        """A row per `term`: `test`, `statistic`, `df`, `p_value`, `note`."""
        rows = [
            (":".join(term), test.method, test.statistic, test.df, test.p_value, note)
            for term, test, note in self._tests
        ]
        return pd.DataFrame(rows, columns=["term", "test", "statistic", "df", "p_value", "note"])

    def _describe(self) -> Description:
        fit, name = self._fit, phrases.test_name(self._tests[0][1])
        rows = ((phrases.term(fit, term), *phrases.test_cells(x)) for term, x, _ in self._tests)
        methods = (
            f"Each term of the {phrases.regression(fit, ())} was assessed by a {name}, with the "
            "other terms kept in the model."
        )
        if len(self._tests) < len(fit.model.design.terms):
            methods += " A term that was part of a product was not tested by itself."
        each = [
            f"{quantities.p_phrase(test.p_value)} for {in_sentence(phrases.term(fit, term))}"
            for term, test, note in self._tests
            if not note
        ]
        results = f"The tests gave {join(each)}." if each else "No term could be tested."
        remarks = caveats(test.note for _, test, _ in self._tests)
        table = listing(
            f"{capital(name)} of each term", "Term", phrases.test_headings(), rows, remarks
        )
        return Description("Tests of terms", methods, results, (table,), items=("12a",))


def term_tests(fit: Fitted) -> TermTests:
    model = fit.model
    base.require_likelihood(model, "term_tests()")
    base.require_intercept(model, "term_tests()")
    terms, tests = model.design.terms, []
    for term in terms:
        if not any(set(term) < set(other) for other in terms):
            test = test_nested(model, model.with_terms(t for t in terms if t != term))
            if test.df and model.is_matched_on(term):
                test = HypothesisTest(math.nan, test.df, math.nan, test.method, MATCHING_FACTOR)
            tests.append((term, test, why_untested(test, model)))
    notes = list(phrases.test_notes(model))
    for term, test, _ in tests:
        notes += phrases.cluster_notes(test, f"the test of `{':'.join(term)}`")
    for code, cause in UNTESTED.items():
        if names := [":".join(term) for term, _, note in tests if note == code]:
            message = f"There is no test of {quote(names, last='or')}, because {cause}."
            notes.append(Note(code, message, serious=code not in ("not-testable", MATCHING_FACTOR)))
    return TermTests(fit, announce(notes), tuple(tests))
