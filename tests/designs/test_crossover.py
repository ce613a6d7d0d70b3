import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.cli.runner import run_plan
from ccmodel.common.public import record_of
from tests.designs.reference import R, as_dates, assert_as_r, flow_of, simulated
from tests.reports import prose
from tests.support import close, codes

COUNTS = {"in_hazard": 11, "hazard": 42, "in_control": 28, "control": 323}
DOSES = {"event": "event1", "exposure": ["dose1", "dose2"], "start": "start"}
SERIES = {"date": "day", "strata": "city"}


@pytest.fixture
def series():
    return as_dates(simulated("series"), "day").sample(frac=1, random_state=1)


def test_the_counts_of_park_and_others_2004():
    fit = cc.case_crossover(**COUNTS)
    assert list(fit.tidy().iloc[0, 2:5]) == close([3.021, 1.504, 6.068], rel=0, abs=5e-4)
    assert fit.nobs == 39 and "Analysed: 39 exposures" in repr(fit)


def test_an_empty_period_is_not_padded():
    with pytest.warns(cc.CCModelWarning, match="one side"):
        row = cc.case_crossover(**COUNTS | {"in_control": 0}).tidy().iloc[0]
    # The profile limit solves 2 * 11 * -log(p) = 3.84, for the hazard period's share p.
    share = math.exp(-3.841458820694124 / 22)
    assert row.estimate == math.inf and row.conf_low == close(share / (1 - share) * 323 / 42, 1e-5)


def test_histories_give_the_same_as_their_counts():
    """Exposures fall on the first and last days of both periods, and just outside them."""
    before = [1] * 5 + [42] * 6 + [43] * 14 + [365] * 14 + [0, 366, np.nan]
    data = as_dates(pd.DataFrame({"onset": 900, "mmr": 900 - np.array(before)}), "onset", "mmr")
    fit = cc.case_crossover(data, event="onset", exposure="mmr", hazard=(1, 42), control=(43, 365))
    assert_as_r(fit, {"coef": [math.log(11 / 42 / 28 * 323)], "se": [math.sqrt(1 / 11 + 1 / 28)]})
    assert fit.nobs == 42


def test_unequal_periods_cut_short_by_the_start_as_gnm():
    data = simulated("cases")
    fit = cc.case_crossover(data, **DOSES, hazard=(0, 9), control=(20, 150))
    assert_as_r(fit, R["crossover"]["unequal"])
    flow, known = flow_of(fit), data.event1 - data.start
    assert flow["Hazard period not fully observed"] == (known < 9).sum()
    assert flow["People analysed"] == (known >= 20).sum()


def test_equal_periods_as_clogit():
    data = simulated("cases")
    fit = cc.case_crossover(
        data=data,
        **DOSES | {"exposure": {"drug": "drug", "vaccine": DOSES["exposure"]}},
        until={"drug": "stopped"},
        hazard=(0, 20),
        control=[(30, 50), (60, 80)],
    )
    assert_as_r(fit, R["crossover"]["equal"])
    assert fit.nobs == (data.event1 - data.start >= 50).sum() and "Odds ratios" in repr(fit)


def test_only_the_first_event_is_used():
    data = pd.DataFrame({"id": [1, 1, 2, 3], "day": [90, 50, 50, 50], "x": [89, 49, 49, 39]})
    with pytest.warns(cc.CCModelWarning, match="1 person had more than one event"):
        fit = cc.case_crossover(
            data, person="id", event="day", exposure="x", hazard=(1, 5), control=(11, 15)
        )
    assert fit.tidy().estimate[0] == close(2)


def test_usual_exposure_as_glm_and_mantel_haenszel():
    data = simulated("usual")
    fit = cc.case_crossover(data, exposure="active", usual="hours", control=8766)
    assert_as_r(fit, R["crossover"]["usual"])
    pooled = (8766 - data.hours)[data.active == 1].sum() / data.hours[data.active == 0].sum()
    assert fit.estimates().set_index("model").estimate["mantel-haenszel"] == close(pooled)
    own = cc.case_crossover(data.assign(t=8766), exposure="active", usual="hours", control="t")
    assert_as_r(own, R["crossover"]["usual"])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("plain", {}),
        ("scaled", {"overdispersion": True}),
        ("lagged", {"lags": {"ozone": (1, 2)}}),
        ("blocks", {"period": 21, "weekday": False}),
    ],
)
def test_a_series_as_gnm(series, name, options):
    before = series.copy()
    fit = cc.case_crossover("deaths ~ ozone + heat", series, **SERIES, **options)
    assert_as_r(pickle.loads(pickle.dumps(fit)), R["series"][name])
    assert ("overdispersion" in codes(fit)) == (name != "scaled")
    pd.testing.assert_frame_equal(series, before)


def test_a_series_equals_matching_each_event_to_its_other_days(series):
    days = series[series.city == "B"].assign(set=lambda d: d.day.dt.strftime("%Y %m %a"))
    # Counts of only 1 and 2 must not be taken for a coding of cases and controls.
    days["deaths"] = days.deaths.clip(0, 1) + 1
    events = days.loc[days.index.repeat(days.deaths), ["day", "set"]].reset_index(drop=True)
    long = events.reset_index().merge(days, on="set").assign(hazard=lambda d: d.day_x == d.day_y)
    matched = cc.fit("hazard ~ ozone", long, strata="index")
    fit = cc.case_crossover("deaths ~ ozone", days, date="day")
    assert_as_r(fit, {"coef": list(matched.params), "se": list(matched.bse)})


def test_a_series_counts_days(series):
    series = series.sort_index()
    series.loc[0, "day"], series.loc[1, "ozone"], series.loc[2, "deaths"] = pd.NaT, None, None
    study = cc.Study(series).exclude("city == 'B'", "Other city")
    fit = cc.case_crossover("deaths ~ ozone", study, date="day")
    assert flow_of(fit) == {
        "Days in the data": 237,
        "Other city": 120,
        "Missing deaths": 1,
        "Missing day": 1,
        "Missing ozone": 1,
        "Days analysed": 114,
    }
    assert fit.nobs == 114 and "controls" not in repr(fit)


def test_the_days_of_several_places_are_not_taken_for_so_many_dates(series):
    fit = cc.case_crossover("deaths ~ ozone", series, **SERIES)
    assert f"These days fell on {series.day.nunique()} dates." in prose(fit.report())


def test_a_series_without_its_empty_days_warns(series):
    assert "no-empty-days" not in codes(cc.case_crossover("deaths ~ ozone", series, **SERIES))
    with pytest.warns(cc.CCModelWarning, match="no day has a count of 0"):
        cc.case_crossover("deaths ~ ozone", series[series.deaths > 0], **SERIES)


def test_strata_in_the_formula_are_told_and_small_effects_keep_their_decimals(series):
    data = series.assign(weather=series.heat > 12)
    fit = cc.case_crossover("deaths ~ ozone + heat + strata(weather)", data, **SERIES)
    assert "its city, weather, year" in record_of(fit).request.study.descriptions[-1].methods
    assert re.search(r"1\.\d{3,} \(", repr(fit.confounding()))


def test_a_script_can_use_its_own_functions(series):
    def tens(x):
        return x / 10

    fit = cc.case_crossover("deaths ~ tens(ozone) + heat", series, **SERIES)
    assert fit.params.iloc[0] == close(10 * R["series"]["plain"]["coef"][0])
    inside = {"__package__": "ccmodel.cli", "cc": cc, "tens": tens, "series": series}
    with pytest.raises(cc.CCModelError, match="tens"):
        eval("cc.case_crossover('deaths ~ tens(ozone)', series, date='day', strata='city')", inside)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"strata": None}, "more than once, in rows"),
        ({"deaths": 0.5}, {}, "whole numbers"),
        ({"deaths": -1}, {}, "whole numbers"),
        ({"day": range(237)}, {}, "Months need dates"),
        ({}, {"period": 7}, "`period` must be at least 14"),
        ({}, {"lags": {"ozone": 0.5}}, "lags: ozone"),
        ({}, {"lags": {"heat": 1}}, "`lags` names `heat`"),
        ({}, {"lags": {"deaths": 1}}, "`lags` names `deaths`"),
        ({}, {"overdispersion": True, "ci": "profile"}, "scales Wald"),
        ({}, {"hazard": (1, 7)}, "does not use `hazard`"),
        ({}, {"date": None}, "also needs `date`"),
    ],
)
def test_an_impossible_series(series, change, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.case_crossover("deaths ~ ozone", series.assign(**change), **SERIES | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say which data you have"),
        (COUNTS | {"in_hazard": -1}, "`in_hazard`"),
        (COUNTS | {"control": 0}, "`control` must be above 0"),
        (COUNTS | {"in_hazard": 0, "in_control": 0}, "both 0"),
        (COUNTS | {"hazard": None}, "also needs `hazard`"),
    ],
)
def test_impossible_counts(options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.case_crossover(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": (7, 13)}, "overlap"),
        ({"hazard": 7}, "a first and a last day"),
        ({"start": "end"}, "outside the period of observation"),
        ({"exposure": "drug", "until": "stopped", "control": (8, 30)}, "as long as the hazard"),
        ({"start": None, "hazard": (900, 901), "control": (902, 999)}, "No day of `exposure`"),
    ],
)
def test_impossible_histories(options, message):
    usual = DOSES | {"hazard": (1, 7), "control": (8, 14)}
    with pytest.raises(cc.CCModelError, match=message):
        cc.case_crossover(simulated("cases"), **usual | options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hours": [1, 25, 1]}, "not between 0 and .* row 2 "),
        ({"hours": [0, 0, 1]}, "leaves no time .* row 1 "),
        ({"active": [1, 2, 2]}, "who was exposed"),
    ],
)
def test_impossible_usual_exposure(change, message):
    data = pd.DataFrame({"active": [1, 0, 0], "hours": 2}).assign(**change)
    with pytest.raises(cc.CCModelError, match=message):
        cc.case_crossover(data, exposure="active", usual="hours", control=24)


def test_a_plan_takes_a_series_but_not_counts(series, tmp_path):
    series.to_csv(tmp_path / "days.csv", index=False)
    path = tmp_path / "plan.toml"
    head = 'format = 1\n[data]\npath = "days.csv"\n[[model]]\nkind = "case_crossover"\n'
    path.write_text(f'{head}formula = "deaths ~ ozone + heat"\ndate = "day"\nstrata = "city"')
    assert_as_r(run_plan(path).fits, R["series"]["plain"])
    path.write_text(f"{head}in_hazard = 11")
    with pytest.raises(cc.CCModelError, match="fitted to its data"):
        run_plan(path)
