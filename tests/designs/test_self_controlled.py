import math
import pickle

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.common.public import record_of
from tests.designs.reference import R, as_dates, assert_as_r, flow_of, simulated
from tests.support import close, codes

WINDOWS = [(0, 9), (10, 30), (-14, -1)]
WIDE = {"start": "start", "end": "end", "event": ["event1", "event2"]}
DOSES = {**WIDE, "exposure": ["dose1", "dose2"], "windows": WINDOWS}
TINY = {"start": "start", "end": "end", "event": "event", "exposure": "jab", "windows": (1, 10)}
TIMES = ("start", "end", "born", "dose1", "dose2", "drug", "stopped", "event1", "event2")


@pytest.fixture
def tiny():
    """Events fall on the day before the window, its first and last days, and the day after."""
    return pd.DataFrame({"start": 1, "end": 100, "jab": 20, "event": [20, 21, 30, 31, 1, 100]})


def counted(fit):
    rows = record_of(fit).request.study.descriptions[-1].tables[0].rows
    return {row.cells[0]: tuple(map(int, row.cells[1:])) for row in rows if not row.heading}


@pytest.mark.parametrize("dates", [False, True])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("latest", {"age": [500, 650], "born": "born"}),
        ("listed", {"overlap": "listed"}),
        ("first_only", {"first_only": True}),
    ],
)
def test_as_gnm_on_single_days(name, options, dates):
    data = as_dates(simulated("cases"), *TIMES[: 9 * dates])
    assert_as_r(cc.sccs(data, **DOSES, **options), R["sccs"][name])


def test_courses_two_exposures_seasons_and_calendar():
    fit = cc.sccs(
        as_dates(simulated("cases"), *TIMES),
        **WIDE,
        exposure={"the drug": "drug", "vaccine": ["dose1", "dose2"]},
        until={"the drug": "stopped"},
        windows={"the drug": [(0, 13), (14, "end"), ("end+1", "end+20")], "vaccine": WINDOWS},
        season=[3, 6, 11],
        calendar=["2020-01-01"],
    )
    assert_as_r(fit, R["sccs"]["courses"])
    assert list(fit.tidy().level[[2, 6, 7]]) == ["End + 1 to end + 20", "Jun to Oct", "Nov to Feb"]


def test_stacked_rows_equal_wide_ones():
    wide = simulated("cases")
    events = wide.melt(["id", "sex", "start", "end"], WIDE["event"], value_name="event")
    doses = wide.melt("id", DOSES["exposure"], value_name="jab")
    data = events.merge(doses, on="id").sample(frac=1, random_state=1)
    options = TINY | {"person": "id", "windows": WINDOWS}
    fit = cc.sccs(data.assign(id="P" + data.id.astype(str)), overlap="listed", **options)
    assert_as_r(fit, R["sccs"]["listed"])
    assert fit.nobs == 90 and fit.glance().cases[0] == 120 and set(fit.estimates().n) == {90}
    women = cc.sccs(cc.Study(data).exclude("sex == 'M'", "Men"), **options)
    assert_as_r(women, R["sccs"]["women"])
    assert flow_of(women)["Men"] == (wide.sex == "M").sum()
    by_sex = cc.sccs(data, modifiers="sex", **options).by("sex")
    assert list(by_sex.log_estimate[:3]) == close(R["sccs"]["women"]["coef"])
    assert "controls" not in by_sex


def test_the_closed_form_and_firth(tiny):
    fit = cc.sccs(tiny, **TINY)
    assert counted(fit) == {"Baseline": (4, 540), "Days 1 to 10": (2, 60)}
    assert fit.tidy().estimate[0] == close((2 / 10) / (4 / 90))
    assert fit.bse.iloc[0] == close(math.sqrt(1 / 2 + 1 / 4))
    firth = cc.sccs(tiny, **TINY, method="firth")
    regressions = firth.estimates().query("method == 'firth'").estimate
    assert list(regressions) == close([(2.5 / 10) / (4.5 / 90)] * 3)
    assert "conditional Poisson regression with Firth's penalty" in repr(firth)


def test_days_counted_by_hand():
    """The early window is days 0-4, and the late one days 5-14.

    A, days 1-40, doses on 10 and 18: early 10-14 and 18-22; late 15-17 and 23-32.
    B, days 21-50, doses on 10 and 49: late 21-24; early 49-50. C is never exposed.
    """
    data = pd.DataFrame(
        [
            ("B", 21, 50, 50, 49),
            ("A", 1, 40, 17, 18),
            ("C", 5, 14, 9, None),
            ("A", 1, 40, 18, 10),
            ("B", 21, 50, 25, 10),
            ("A", 1, 40, 33, 10),
        ],
        columns=["id", "start", "end", "event", "jab"],
    )
    options = {"person": "id", "windows": [(0, 4), (5, 14)], "age": [25]}
    assert counted(cc.sccs(data, **TINY | options)) == {
        "Baseline": (3, 80 - 29),
        "Days 0 to 4": (2, 12),
        "Days 5 to 14": (1, 17),
        "1 to 24": (3, 24 + 4 + 10),
        "25 to 50": (3, 16 + 26),
    }


def test_weights_repeat_people():
    data = simulated("cases").assign(n=lambda d: d.id % 4)
    weighted = cc.sccs(data, **DOSES, weights="n")
    repeated = cc.sccs(data.loc[data.index.repeat(data.n)], **DOSES)
    pd.testing.assert_frame_equal(weighted.estimates(), repeated.estimates())
    assert flow_of(weighted)["People analysed"] == data.n.sum()


def test_the_flow_counts_people_in_the_designs_words(tiny):
    more = pd.DataFrame({"start": [1, None], "end": 100, "jab": 20, "event": [None, 50]})
    study = cc.Study(pd.concat([tiny, more]), labels={"jab": "Influenza vaccine"})
    fit = pickle.loads(pickle.dumps(cc.sccs(study, **TINY)))
    assert isinstance(fit, cc.Fit)
    assert flow_of(fit) == {
        "People in the data": 8,
        "Missing start": 1,
        "No event": 1,
        "People analysed": 6,
    }
    text = f"{fit!r} {fit.summary()!r}"
    assert "Relative incidences for influenza vaccine" in text and "6 events in 6 people" in text
    assert not any(word in text.lower() for word in ("controls", "odds", "matched set"))


def test_what_would_mislead_warns(tiny):
    with pytest.warns(cc.CCModelWarning, match="all fall on one side"):
        assert cc.sccs(tiny, **TINY | {"windows": (40, 50)}).tidy().estimate[0] == 0
    with pytest.warns(cc.CCModelWarning, match="No observed day falls in `Days 200 to 210`"):
        cc.sccs(tiny, **TINY | {"windows": [(1, 10), (200, 210)]})
    with pytest.warns(cc.CCModelWarning, match="do not end observation"):
        cc.sccs(tiny.assign(start=-100, end=tiny.event), **TINY)
    with pytest.warns(cc.CCModelWarning, match='add `person="id"`'):
        cc.sccs(tiny.assign(id=[1, 1, 2, 3, 4, 5]), **TINY)
    assert codes(cc.sccs(tiny.assign(id=range(6), case=1), **TINY)) == {"sparse-data"}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"end": [100, 0, 100, 100, 100, 100]}, {}, "`end` is before `start` in row 2 "),
        ({"end": 99}, {}, "`event` is outside the period of observation in row 6 "),
        ({"start": 2}, {}, "outside the period of observation in row 5 "),
        ({"jab": 20.5}, {}, "whole numbers of days"),
        ({"jab": 20200131}, {}, "`jab` seems to hold dates written as numbers"),
        ({"jab": np.nan}, {}, "No one has both exposed and unexposed"),
        ({"event": np.nan}, {}, "No event: 6"),
        ({"jab": pd.Timestamp("2020-01-01")}, {}, "dates in `jab`"),
        ({"id": [1, 1, 2, 3, 4, 5], "end": range(100, 106)}, {"person": "id"}, "rows 1 and 2"),
        ({"stop": 19}, {"until": "stop"}, "`stop` is before `jab`"),
        ({"stop": np.nan}, {"until": "stop"}, "Only one of `jab` and `stop`"),
        ({"n": 0.5}, {"weights": "n"}, "`n` is not a whole number"),
        ({}, {"windows": [(0, 14), (14, 28)]}, "overlap"),
        ({}, {"windows": (10, 1)}, "backwards"),
        ({}, {"windows": 10}, "a first and a last day"),
        ({}, {"windows": (0, "end")}, "`until`"),
        ({}, {"windows": [(-50, 0), (1, 90)]}, "no baseline"),
        ({}, {"windows": {"jabs": (1, 10)}}, "an entry for each"),
        ({}, {"age": [500]}, "runs from 1 to 100"),
        ({}, {"age": [(1, 50), (51, 100)]}, "where each new band begins"),
        ({}, {"age": [60, 30]}, "rising order"),
        ({}, {"season": [1, 7]}, "need times that are dates"),
        ({}, {"exposure": {"days": "jab"}}, "cannot be called"),
        ({}, {"exposure": "jb"}, "Did you mean `jab`"),
        ({}, {"method": "logistic"}, "`method`"),
    ],
)
def test_impossible_input(tiny, change, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        cc.sccs(tiny.assign(**change), **TINY | options)


@pytest.mark.parametrize("flags", [[0, 1, 1, 0, 1, 1], [False, True, True, False, True, True]])
def test_a_flag_in_place_of_a_day_warns(tiny, flags):
    with pytest.warns(cc.CCModelWarning, match="`jab` was read as days"):
        cc.sccs(tiny.assign(jab=flags), **TINY | {"windows": (0, 25)})


@pytest.mark.parametrize(
    ("again", "windows", "warns"),
    [
        (26, [(0, "end"), ("end+1", "end+30")], True),
        (27, [(0, "end"), ("end+1", "end+30")], False),
        (22, (0, "end"), False),
    ],
)
def test_a_renewed_course_warns_where_its_windows_start_again(tiny, again, windows, warns):
    data = tiny.assign(stop=25, jab2=again, stop2=30)
    courses = {"exposure": ["jab", "jab2"], "until": ["stop", "stop2"], "windows": windows}
    assert ("joined-courses" in codes(cc.sccs(data, **TINY | courses))) == warns


@pytest.mark.parametrize(
    ("code", "opening"),
    [("event-ends-observation", "For 30 people,"), ("joined-courses", "For 50 people,")],
)
def test_warnings_count_all_who_share_a_history(tiny, code, opening):
    """30 have their event on the last day, and 20 + 30 renew a course on the day after its end."""
    data = tiny.assign(stop=25, jab2=[26, 28, 28, 28, 28, 26], stop2=30, n=[20, 5, 5, 5, 5, 30])
    options = TINY | {"exposure": ["jab", "jab2"], "until": ["stop", "stop2"]}
    weighted = cc.sccs(data, weights="n", **options)
    expanded = cc.sccs(data.loc[data.index.repeat(data.n)], **options)
    for fit in (weighted, expanded):
        (note,) = (note for note in fit.notes if note.code == code)
        assert note.message.startswith(opening)


def test_events_before_exposure_are_not_attributed_to_it_unawares(tiny):
    assert "before-exposure" not in codes(cc.sccs(tiny, **TINY).attributable_fraction())
    fit = cc.sccs(tiny, **TINY | {"windows": [(-19, -1), (1, 10)]})
    with pytest.warns(cc.CCModelWarning, match="before the exposure"):
        fit.attributable_fraction()


def test_fits_of_different_periods_are_not_compared(tiny):
    with pytest.raises(cc.CCModelError, match="different periods"):
        cc.sccs(tiny, **TINY, age=[50]).compare(cc.sccs(tiny, **TINY))
