"""A draw past the limit of rows is refused before it is made, and one within it never is."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.kernels import candidates


def cohort(n):
    rng = np.random.default_rng(0)
    entry = rng.integers(0, 50, n)
    return pd.DataFrame(
        {
            "ill": rng.integers(0, 2, n),
            "entry": entry,
            "exit": entry + rng.integers(1, 100, n),
            "sex": rng.integers(0, 2, n),
            "age": rng.integers(40, 60, n),
            "height": rng.integers(160, 180, n),
        }
    )


def nested(data, **options):
    return cc.nested(data, "ill", exit="exit", seed=1, **options)


def match(data, **options):
    return cc.match(data, "ill", replace=True, seed=1, **options)


DRAWS = [
    (nested, {"ratio": "all"}),
    (nested, {"ratio": "all", "entry": "entry", "exact": "sex"}),
    (nested, {"ratio": 5_000, "entry": "entry"}),
    (nested, {"ratio": "all", "entry": "entry", "caliper": {"age": 5}}),
    (match, {"ratio": 5_000, "exact": "sex"}),
    (match, {"ratio": 5_000, "caliper": {"age": 5, "height": 5}, "method": "nearest"}),
]


@pytest.mark.parametrize(("draw", "options"), DRAWS)
def test_nothing_is_drawn_past_the_limit(monkeypatch, draw, options):
    searches, everyone = [], candidates.Search.everyone

    def counted(search, case):
        searches.append(case)
        assert len(searches) < 500
        return everyone(search, case)

    monkeypatch.setattr(candidates.Search, "everyone", counted)
    monkeypatch.delattr(candidates.Search, "draw")
    with pytest.raises(cc.CCModelError, match=r"more than 20,000,000 rows.*`ratio`"):
        draw(cohort(40_000), **options)


@pytest.mark.parametrize(("draw", "options"), DRAWS)
def test_the_limit_is_exact(monkeypatch, draw, options):
    whole = draw(cohort(200), **options).data
    controls = int((whole.ill == 0).sum())
    monkeypatch.setattr(candidates, "MOST_ROWS", controls)
    assert draw(cohort(200), **options).data.equals(whole)
    monkeypatch.setattr(candidates, "MOST_ROWS", controls - 1)
    with pytest.raises(cc.CCModelError, match="smaller `ratio`"):
        draw(cohort(200), **options)
