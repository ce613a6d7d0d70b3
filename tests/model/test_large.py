"""The short cuts that large data take give what the long way gives."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.kernels import regression
from ccmodel.model import model
from tests.support import ROOT


def people():
    rng, n = np.random.default_rng(1), 6_000
    data = pd.DataFrame(
        {name: rng.integers(0, k, n) for name, k in (("x", 2), ("a", 2), ("age", 7), ("w", 3))}
    )
    data["case"] = (rng.random(n) < 0.1 + 0.1 * data["x"] + 0.05 * data["a"] * data["x"]) * 1
    return data.assign(g=rng.choice(list("pqr"), n), set=np.arange(n) // 6, t=rng.uniform(1, 2, n))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "w"},
        {"strata": "set"},
        {"design": "cohort"},
        {"design": "cohort", "time": "t"},
        {"method": "firth"},
    ],
)
def test_alike_rows_and_a_pilot_change_nothing(monkeypatch, options):
    def results():
        fit = cc.fit("case ~ x + a + g + age", people(), **options)
        return fit.tidy(), fit.estimates(), fit.homogeneity(), fit.by("g")

    slow = results()
    monkeypatch.setattr(model, "_MANY_ROWS", 100)
    monkeypatch.setattr(regression, "_PILOT_FROM", 100)
    for one, other in zip(slow, results(), strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"strata": "set"},
        {"strata": "set", "weights": "w"},
        {"strata": "centre"},
        {"cluster": "set"},
        {"design": "cohort"},
        {"design": "cohort", "time": "t", "strata": "set"},
        {"method": "firth"},
    ],
)
def test_product_terms_fitted_together_are_those_fitted_alone(monkeypatch, options):
    """The product with `never` is always 0, that with `rare` separates, and `twin` repeats `a`."""
    data = people().assign(
        centre=lambda d: d["set"] % 5,
        odd=lambda d: d["set"] % 2,
        twin=lambda d: 1 - d["a"],
        never=lambda d: (d["x"] == 0) & (d["age"] == 1),
        rare=lambda d: (d["age"] == 2) & ((d["x"] == 0) | (d["case"] == 0)),
    )
    names = ["a", "g", "never", "rare", "odd", "twin"]

    def results():
        formula = "case ~ x + a + g + never + rare + odd + sqrt(t)"
        fit = cc.fit(formula, data, modifiers=names, **options)
        return fit.homogeneity(), *map(fit.by, names)

    alone = results()
    monkeypatch.setattr(model, "_MANY_ROWS", 100)
    monkeypatch.setattr(regression, "_PILOT_FROM", 100)
    for one, other in zip(alone, results(), strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-6)


def test_a_matched_report_does_not_wait_for_what_it_does_not_use(tmp_path):
    code = (
        "import sys, ccmodel as cc; data = cc.datasets.leisure_world();"
        "cc.fit('case ~ estrogen + gallbladder', data, strata='match_set').report(sys.argv[1]);"
        "assert not {'statsmodels', 'pypdfium2', 'lxml', 'ccmodel.manuscript'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "r.html"], check=True, cwd=ROOT)
