"""The designs, combined with labels, derived columns, weights and further analyses."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests import papers
from tests.reports import prose
from tests.support import close, codes

SERIES = {"start": "start", "end": "end", "event": "onset", "exposure": "vaccine"}


def days():
    rng, dates = np.random.default_rng(1), pd.date_range("2020-01-01", "2020-12-31")
    frame = pd.DataFrame({"date": dates, "ozone": rng.gamma(6, 6, len(dates))})
    frame["alert"] = pd.Categorical(rng.integers(1, 4, len(dates)))
    return frame.assign(deaths=rng.poisson(20 * np.exp(rng.normal(0, 0.3, len(dates)))))


def daily(formula="deaths ~ ozone", data=None, **options):
    return cc.case_crossover(formula, days() if data is None else data, date="date", **options)


def cases(n=40):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"start": 366, "end": 730, "vaccine": rng.integers(380, 520, n)})
    soon = frame["vaccine"] + rng.integers(1, 15, n)
    frame["onset"] = np.where(rng.random(n) < 0.2, soon, rng.integers(366, 731, n))
    return frame.assign(w=rng.integers(2, 12, n))


def cohort():
    frame = papers.data().drop(columns=["case", "set"])
    return frame.assign(event=frame.pop("kind").fillna("None"))


def said(result):
    return " ".join(str(result).split())


def test_a_column_derived_before_its_source_had_a_lag():
    study = cc.Study(days()).derive(high="ozone > 40")
    with pytest.raises(cc.CCModelError, match="`high` was derived from `ozone` before"):
        daily("deaths ~ high + ozone", study, lags={"ozone": 1})
    both = daily("deaths ~ high + ozone", study, lags={"ozone": 1, "high": 1})
    written = daily("deaths ~ I(ozone > 40) + ozone", lags={"ozone": 1})
    assert list(both.params) == close(list(written.params))
    same_day = daily("deaths ~ high + ozone", study, lags={"ozone": 1, "high": 0})
    assert "High was defined as ozone > 40." in prose(same_day.report())


def test_a_lag_keeps_levels():
    by_hand = daily("deaths ~ alert", days().assign(alert=lambda d: d["alert"].shift(1)))
    assert list(daily("deaths ~ alert", lags={"alert": 1}).params) == close(list(by_hand.params))
    with pytest.warns(cc.CCModelWarning, match="mean over its lags was fitted as an amount"):
        daily("deaths ~ alert", lags={"alert": (0, 1)})


def test_a_negative_lag_is_a_later_day():
    assert "Values from later days were used" in prose(daily(lags={"ozone": -1}).report())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"overdispersion": True}, "scaled for overdispersion"),
        ({"period": 14}, "within each block of 14 days"),
        ({"lags": {"ozone": 1}}, "further days were left out"),
    ],
)
def test_how_two_series_differ(options, words):
    assert words in said(daily().sensitivity({"Other": daily(**options)}))


def test_the_influence_of_one_of_those_who_share_a_history():
    frame = cases()
    weighted, single = (
        cc.sccs(data, **SERIES, windows=[(0, 14)], weights=weights).influence().to_frame().iloc[0]
        for data, weights in ((frame, "w"), (frame.loc[frame.index.repeat(frame["w"])], None))
    )
    assert [weighted.dfbeta, weighted.estimate_without] == close(
        [single.dfbeta, single.estimate_without]
    )


def test_each_design_in_a_report_names_its_model():
    fits = [cc.sccs(cases(), **SERIES, windows=[(0, last)]) for last in (14, 42)]
    text = prose(cc.report(fits), "design")
    assert text.index("In Model 1, ") < text.index("14") < text.index("In Model 2, ")
    assert "In Model" not in prose(cc.report([fits[0], fits[0]]), "design")


def test_labels_say_who_was_exposed_or_responded():
    frame = papers.data().assign(no=lambda d: 1 - d["x"], hours=40)
    study = cc.Study(frame, labels={"no": {"levels": {0: "Yes", 1: "No"}}})
    share = frame["x"].mean()
    usual = cc.case_crossover(study, exposure="no", usual="hours", control=100)
    assert usual.tidy().estimate[0] == close(share / (1 - share) / (40 / 60))
    assert cc.prevalence("case", study, responded="no").response_rate == close(share)


@pytest.mark.parametrize("outcome", ["event", "case"])
def test_risk_sets_remember_which_event_was_the_case(outcome):
    draws = (cc.nested(cohort(), "event", case=kind, exit="years", seed=1) for kind in "AB")
    first, second = (cc.fit(f"{outcome} ~ x", study) for study in draws)
    report = cc.report([first, second])
    assert "recorded as “A”" in prose(report) and "recorded as “B”" in prose(report)
    assert sum(name.startswith("estimates") for name in report.tables) == 2
    assert "case-by-code" not in codes(first)


def test_the_case_of_a_draw_may_be_repeated_in_the_fit():
    frame = papers.data().assign(alive=lambda d: 1 - d.pop("case")).drop(columns="set")
    study = cc.nested(frame, "alive", case=0, exit="years", seed=1)
    repeated = cc.fit("alive ~ x", study, case=0)
    assert list(repeated.params) == close(list(cc.fit("case ~ x", study).params))


def test_the_case_among_several_values_carries_over_from_matching():
    study = cc.match(cohort(), "event", case="A", exact="sex", seed=1)
    found = cc.fit("event ~ x", study)
    assert list(found.params) == close(list(cc.fit("I(event == 'A') ~ x", study).params))
    assert "recorded as “A”." in prose(found.report())


@pytest.mark.parametrize(
    ("term", "is_merged"),
    [
        ("I(age > 60)", True),
        ("old", True),
        ("I(age > 50) + old", False),
        ("age", False),
        ("factor(match_set) + I(age > 70)", False),
    ],
)
def test_categories_that_merge_the_bands_matched_on(term, is_merged):
    bands = "cut(age, c(0, 50, 60, 99))"
    study = cc.match(papers.data(), "case", exact=bands, method="frequency", seed=1)
    study = study.derive(old="age > 60")
    assert ("matching-merged" in codes(cc.fit(f"case ~ x + {term}", study))) == is_merged


def test_a_fit_warns_of_a_samples_weights():
    sample = cc.sample(papers.data(), 200, seed=1)
    with pytest.warns(cc.CCModelWarning, match="holds sampling weights"):
        cc.fit("case ~ x", sample, weights="sampling_weight", design="cross-sectional")


@pytest.mark.parametrize("villages", [30, 32])
def test_all_the_clusters_are_no_census_where_people_were_sampled(villages):
    frame = papers.data().assign(village=lambda d: d.index % 30, weight=12.5)
    found = cc.prevalence("x", frame, cluster="village", weights="weight", population=villages)
    assert "stage-left-out" in codes(found) and "census" not in codes(found)
    assert found.conf_low < found.conf_high


def test_a_prevalence_keeps_the_names_of_its_levels():
    frame = papers.data().assign(place=np.resize(["Health centre", "Home"], 600))
    study = cc.Study(frame, labels={"x": {"label": "Eye", "levels": {0: "Well", 1: "Glaucoma"}}})
    found = cc.prevalence("x", study, case=1, by="place")
    report = cc.report(found, style="jama")
    assert "(Glaucoma)" in prose(report)
    assert "Health centre" in next(iter(report.tables.values())).to_markdown()
