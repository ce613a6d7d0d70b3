"""No estimate, note or verdict depends on the order of the rows.

Shuffling changes only how sums round, so it finds every decision that is left to rounding. The
studies are small tables of round numbers, which land on thresholds and edges all the time.
"""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.analysis.estimator import METHODS
from tests.reports import prose

DESIGNS = {
    "unmatched": {},
    "profile": {"ci": "profile"},
    "weighted": {"weights": "n"},
    "clustered": {"cluster": "family"},
    "sets": {"strata": "set"},
    "strata": {"strata": "g"},
    "cohort": {"design": "cohort"},
    "cohort, profile": {"design": "cohort", "ci": "profile"},
    "cohort, clustered": {"design": "cohort", "cluster": "family"},
    "cohort in strata": {"design": "cohort", "strata": "g", "weights": "n"},
    "rates": {"design": "cohort", "time": "years"},
}
FORMULAS = ("y ~ x + g", "y ~ x + b", "y ~ dose + b", "y ~ factor(dose) + b", "y ~ x * b")
CALLS = {
    "tidy": lambda fit: fit.tidy(),
    "estimates": lambda fit: fit.estimates(),
    "homogeneity": lambda fit: fit.homogeneity(),
    "glance": lambda fit: fit.glance(),
    "by": lambda fit: fit.by("b"),
    "sets": lambda fit: fit.matched_sets(),
    "fit": lambda fit: fit,
    "trend": lambda fit: fit.trend(),
    "terms": lambda fit: fit.term_tests(),
    "curve": lambda fit: fit.curve(),
    "interaction": lambda fit: fit.interaction("b"),
    "confounding": lambda fit: fit.confounding(),
    "fractions": lambda fit: fit.attributable_fraction(),
    "e-value": lambda fit: fit.e_value(),
    "risks": lambda fit: fit.risks(),
    "review": lambda fit: cc.review(fit),
    "report": lambda fit: written(fit.report()),
}


def written(report):
    tables = (table.to_frame().to_csv() for table in report.tables.values())
    return re.sub("[0-9a-f]{64}", "the checksum", "\n".join([prose(report), *tables]))


def study(seed):
    """Cells that are often empty, equal to each other, or all cases."""
    rng = np.random.default_rng(seed)
    names = ["y", "dose", "b"]
    cells = pd.DataFrame(itertools.product((0, 1), (0, 1, 2), (0, 1)), columns=names)
    sizes = rng.choice([0, 1, 2, 3, 4, 5, 8, 10], 3, replace=False)
    counts = rng.choice(sizes, (2, 3, 2))
    for axis in range(3):
        if rng.random() < 0.2:
            counts = np.broadcast_to(counts.take([0], axis), counts.shape)
    data = cells.loc[cells.index.repeat(counts.ravel())].reset_index(drop=True)
    n = len(data)
    return data.assign(
        x=np.minimum(data.dose, 1),
        g=np.where(data.b == 1, "q", "p") if rng.random() < 0.5 else rng.choice(list("pqr"), n),
        n=rng.choice([1, 2, 5], n),
        years=rng.choice([0.1, 0.2, 0.7], n),
        set=rng.permutation(n) // rng.integers(2, 5),
        family=rng.permutation(n) // rng.choice([1, 2, 8]),
    )


def said(formula, data, options):
    """Every frame and every text that a fit gives, and each refusal."""
    try:
        fit = cc.fit(formula, data, **options)
    except cc.CCModelError as error:
        return {"refused": str(error)}
    found = {}
    for name, call in CALLS.items():
        try:
            result = call(fit)
        except cc.CCModelError as error:
            result = str(error)
        if hasattr(result, "to_frame"):
            found[f"{name}, as a frame"] = result.to_frame()
        if hasattr(result, "notes"):
            found[f"{name}, notes"] = "\n".join(f"{n.code} {n.serious}" for n in result.notes)
        found[name] = result if isinstance(result, pd.DataFrame) else str(result)
    return found


def assert_any_order(formula, data, options, shuffles=1):
    expected = said(formula, data, options)
    for seed in range(shuffles):
        found = said(formula, data.sample(frac=1, random_state=seed, ignore_index=True), options)
        assert found.keys() == expected.keys()
        for name, result in found.items():
            if isinstance(result, str):
                assert result == expected[name], name
            else:
                pd.testing.assert_frame_equal(
                    result, expected[name], rtol=1e-5, atol=1e-7, obj=name
                )
    return "refused" not in expected


@pytest.mark.parametrize("method", METHODS)
def test_every_method_in_every_design(method):
    fitted = 0
    for k, options in enumerate(DESIGNS.values()):
        seed = METHODS.index(method) * len(DESIGNS) + k
        formula = FORMULAS[seed % len(FORMULAS)]
        fitted += assert_any_order(formula, study(seed), {"method": method, **options})
    assert fitted
