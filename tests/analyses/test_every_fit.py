import dataclasses
import pickle
import re

import pandas as pd
import pytest

import ccmodel as cc
from tests.analyses.support import SIMULATED

KINDS = {
    "unmatched": {},
    "matched": {"strata": "set"},
    "large strata": {"strata": "centre"},
    "firth": {"method": "firth"},
    "clustered": {"cluster": "family"},
    "risks": {"design": "cohort"},
    "risks in strata": {"design": "cohort", "strata": "centre"},
    "rates": {"design": "cohort", "time": "years"},
}
CALLS = {
    "trend": ("g + z", lambda fit: fit.trend()),
    "terms": ("x * g + z", lambda fit: fit.term_tests()),
    "curve": ("age + I(age^2) + x", lambda fit: fit.curve()),
    "interaction": ("x + z", lambda fit: fit.interaction("age > 50")),
    "confounding": ("x + g + z", lambda fit: fit.confounding()),
    "fractions": ("g + z", lambda fit: fit.attributable_fraction()),
    "e-value": ("x + z", lambda fit: fit.e_value()),
    "risks": ("g + x", lambda fit: fit.risks()),
}
REPEATED = SIMULATED.loc[SIMULATED.index.repeat(SIMULATED.w)]
BOTH = [(k, c) for k in KINDS for c in CALLS if c != "risks" or "design" in KINDS[k]]


@pytest.mark.parametrize(("kind", "call"), BOTH)
def test_weights_equal_repeated_rows_and_results_behave(kind, call):
    terms, analyse = CALLS[call]
    found = analyse(cc.fit(f"y ~ {terms}", SIMULATED, weights="w", **KINDS[kind]))
    repeated = analyse(cc.fit(f"y ~ {terms}", REPEATED, **KINDS[kind]))
    pd.testing.assert_frame_equal(found.to_frame(), repeated.to_frame(), rtol=1e-6)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    told = found._describe()
    assert all(len(row.cells) == len(t.columns) for t in told.tables for row in t.rows)
    assert all(source.short in told.methods for source in told.references) and told.items
    foreign = r"\bcontrols?\b|odds" if "design" in KINDS[kind] else r"non-case|prevalence"
    assert not re.search(rf"{foreign}|\bnan\b", str(found), re.IGNORECASE)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.notes = ()


@pytest.mark.parametrize("call", ["trend", "confounding", "attributable_fraction"])
@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("g * x", "no single effect"),
        ("0 + g + x", "intercept"),
        ("score + I(score * z)", "also made from"),
    ],
)
def test_a_model_without_one_effect_is_refused(call, terms, message):
    with pytest.raises(cc.CCModelError, match=message):
        getattr(cc.fit(f"y ~ {terms}", SIMULATED), call)()


def test_the_studys_labels_are_used():
    labels = {"x": {"label": "Snuff", "levels": {"yes": "Takes it"}}, "y": "Nasal polyps"}
    fit = cc.fit("y ~ x + z", cc.Study(SIMULATED, design="cohort", labels=labels))
    for found in (fit.risks(), fit.trend(), fit.interaction("age > 50"), fit.e_value()):
        assert "snuff" in found._describe().results and "Takes it" in str(found)
    assert "nasal polyps" in fit.attributable_fraction()._describe().results
