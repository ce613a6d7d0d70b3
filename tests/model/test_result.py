"""The result's shape, and that nothing can change it."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.studies import simulated
from tests.support import close

TIDY = [
    "term",
    "level",
    "estimate",
    "conf_low",
    "conf_high",
    "p_value",
    "log_estimate",
    "log_std_error",
    "note",
]


def test_columns():
    fit = cc.fit("case ~ x + g", simulated(), strata="set")
    assert list(fit.tidy()) == TIDY
    assert list(fit.estimates()) == ["model", *TIDY, "n", "method"]
    assert list(fit.estimates().model) == ["crude", "matched", "mantel-haenszel", "adjusted"]
    assert list(fit.homogeneity()) == ["modifier", "test", "statistic", "df", "p_value", "note"]
    assert list(fit.glance()) == [
        "method",
        "n",
        "cases",
        "controls",
        "sets",
        "loglik",
        "aic",
        "converged",
    ]
    assert list(fit.flow.to_frame()) == ["kind", "label", "cases", "controls", "total"]
    assert list(cc.fit("case ~ z", simulated()).estimates().model) == ["crude", "adjusted"]


def test_attributes_are_statsmodels():
    import statsmodels.formula.api as smf

    data = simulated()
    ours, theirs = cc.fit("case ~ g + x + z", data), smf.logit("case ~ g + x + z", data).fit(disp=0)
    for name in ("params", "bse", "pvalues"):
        assert list(getattr(ours, name)) == close(list(getattr(theirs, name)))
    assert ours.conf_int(0.1).to_numpy() == close(theirs.conf_int(0.1).to_numpy())
    assert ours.cov_params().to_numpy() == close(theirs.cov_params().to_numpy())
    assert [ours.llf, ours.nobs, ours.glance().aic[0]] == close(
        [theirs.llf, theirs.nobs, theirs.aic]
    )
    assert f"{theirs.params['z']:.4f}" in str(ours.summary())


def test_it_says_which_method_and_why():
    assert "no strata were given" in str(cc.fit("case ~ x", simulated()))
    matched = " ".join(str(cc.fit("case ~ x", simulated(), strata="set")).split())
    assert "conditional logistic regression, chosen because" in matched


def test_data_and_result_never_touch():
    data = simulated()
    fit = cc.fit("case ~ x + z", data, strata="set")
    pd.testing.assert_frame_equal(data, simulated())
    data.loc[:, ["x", "z"]] = 0
    data["g"] = "a"
    tidy = fit.tidy()
    tidy.loc[0, "estimate"] = 0
    fresh = cc.fit("case ~ x + z", simulated(), strata="set")
    pd.testing.assert_frame_equal(fit.by("g"), fresh.by("g"))
    pd.testing.assert_frame_equal(fit.tidy(), fresh.tidy())
    assert str(fit) == str(fresh)
    with pytest.raises(AttributeError):
        fit.flow = None


@pytest.mark.parametrize("used_first", [False, True])
def test_pickling(used_first):
    def own(values):
        return np.tanh(values)

    fit = cc.fit("case ~ x + own(z) + C(g, Sum)", simulated(), strata="set", ci="profile")
    if used_first:
        str(fit)
    copy = pickle.loads(pickle.dumps(fit))
    assert str(copy) == str(fit)
    pd.testing.assert_frame_equal(copy.estimates(), fit.estimates())


def test_a_notebook_shows_text_as_text():
    data = simulated().replace({"g": {"b": "<b>&"}})
    page = cc.fit("case ~ g", data)._repr_html_()
    assert "&lt;b&gt;&amp;" in page
    assert "<b>&" not in page


def test_sound_data_give_no_warning_and_a_warning_points_at_the_caller():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        str(cc.fit("case ~ estrogen + C(agegrp)", cc.datasets.leisure_world(), strata="match_set"))
    with pytest.warns(cc.CCModelWarning) as caught:
        cc.fit("case ~ x + z^2", simulated())
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "rows"),
    [("leisure_world", 315), ("oesophageal", 975), ("infertility", 248), ("oswego", 75)],
)
def test_datasets_keep_every_value_and_name_their_source(name, rows):
    from tests.support import ROOT

    load = getattr(cc.datasets, name)
    raw = pd.read_csv(ROOT / "ccmodel" / "datasets" / f"{name}.csv")
    assert len(load()) == rows
    assert load().isna().equals(raw.isna())
    assert "Source:" in load.__doc__


def test_the_printout_says_why_tables_give_no_estimate():
    pairs = cc.datasets.leisure_world().groupby("match_set").head(2)
    split = pairs.assign(first=([0, 1, 1, 0] * 32)[:126])
    fit = cc.fit("case ~ estrogen + first", split, strata="match_set")
    assert fit.estimates().set_index("model").note["mantel-haenszel"] == "no-information"
    assert "no stratum compares" in " ".join(str(fit).split())
