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
from ccmodel.model.estimator import METHODS
from tests.reports import prose
from tests.studies import simulated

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
TWINS = ["x", "same", "other"]
CALLS = {
    "tidy": lambda fit: fit.tidy(),
    "estimates": lambda fit: fit.estimates(),
    "homogeneity": lambda fit: fit.homogeneity(),
    "glance": lambda fit: fit.glance(),
    "by": lambda fit: fit.by("b"),
    "sets": lambda fit: fit.matched_sets(),
    "trend": lambda fit: fit.trend(),
    "terms": lambda fit: fit.term_tests(),
    "curve": lambda fit: fit.curve() if fit.method != "firth" else "too slow",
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


def told(result):
    """A result as frames and texts, by name."""
    if isinstance(result, pd.DataFrame):
        return {"frame": result}
    found = {"text": str(result)}
    if hasattr(result, "to_frame"):
        found["frame"] = result.to_frame()
    if hasattr(result, "notes"):
        found["notes"] = "\n".join(f"{note.code} {note.serious}" for note in result.notes)
    return found


def attempt(call, *arguments, **options):
    try:
        return call(*arguments, **options)
    except cc.CCModelError as error:
        return str(error)


def assert_same(first, second):
    first, second = told(first), told(second)
    assert first.keys() == second.keys()
    for name, part in first.items():
        if name == "frame":
            pd.testing.assert_frame_equal(part, second[name], rtol=1e-5, atol=1e-7)
        else:
            assert part == second[name]


def both_orders(data):
    return data, data.sample(frac=1, random_state=0, ignore_index=True)


def compare_fits(formula, data, options, calls):
    """Whether there was a fit to compare."""
    fits = [attempt(cc.fit, formula, rows, **options) for rows in both_orders(data)]
    assert_same(*fits)
    for name in calls if (fitted := isinstance(fits[0], cc.Fit)) else ():
        assert_same(*(attempt(CALLS[name], fit) for fit in fits))
    return fitted


@pytest.mark.parametrize("method", METHODS)
def test_every_method_in_every_design(method):
    """The designs that a method accepts share out the analyses, so that it meets each of them."""
    data, fitted = study(METHODS.index(method)), 0
    for k, options in enumerate(DESIGNS.values()):
        formula = FORMULAS[(k + METHODS.index(method)) % len(FORMULAS)]
        fitted += compare_fits(
            formula, data, {"method": method, **options}, [*CALLS][fitted % 2 :: 2]
        )
    assert fitted >= 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("terms", ["outlying", "z + twin + copy", "gappy + rare", "parting"])
def test_every_method_on_awkward_data(method, terms):
    data, rng = simulated(METHODS.index(method), sets=15), np.random.default_rng(0)
    data = data.assign(
        outlying=data.z.mask(data.index == 3, 9999),
        twin=data.z + rng.normal(size=len(data)) / 1e4,
        copy=0.1 * data.z + 0.3,
        gappy=data.g.mask(rng.random(len(data)) < 0.15),
        rare=np.where(data.index < 2, "yes", "no"),
        parting=data.case * (data.z > 0) * data.z,
    )
    formula = f"case ~ x + {terms}"
    if method in ("exact", "mantel-haenszel"):
        formula = f"case ~ x + I({terms.split()[-1]} > 0)" if "rare" not in terms else formula
    options = {"strata": "set"} if method == "conditional" else {"design": "cohort"}
    assert compare_fits(formula, data, {"method": method, **options}, ["tidy", "review"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "call",
    [
        lambda data: cc.screen("y ~ b", data.assign(same=data.x, other=1 - data.x), TWINS),
        lambda data: cc.screen("y ~ 1", data, ["x", "b", "g"], method="exact", weights="n"),
        lambda data: cc.prevalence("y", data, weights="years", cluster="family", by="g"),
        lambda data: cc.bias.misclassification(
            cc.fit("y ~ x + b", data), sensitivity=0.9, specificity=1
        ),
    ],
    ids=["screen", "exact screen", "survey", "bias"],
)
def test_analyses_beside_a_fit(call, seed):
    assert_same(*map(call, both_orders(study(seed))))
