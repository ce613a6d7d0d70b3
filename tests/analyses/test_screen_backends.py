"""A screen gives the same results however the caller has set up joblib."""

import joblib
import pandas as pd
import pytest
from joblib.parallel import BACKENDS

import ccmodel as cc
from tests.studies import simulated

SETTINGS = [
    *({"backend": name} for name in BACKENDS),
    {"require": "sharedmem"},
    {"prefer": "processes"},
]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("formula", ["case ~ z", "case ~ halved(z)"])
def test_every_backend(settings, formula):
    def halved(values):
        return values / 2

    alone = cc.screen(formula, simulated(), ["x", "g"]).to_frame()
    with joblib.parallel_config(**settings):
        shared = cc.screen(formula, simulated(), ["x", "g"], jobs=2).to_frame()
    assert alone.estimate.notna().all()
    pd.testing.assert_frame_equal(shared, alone)
