"""`fit.imputed()`: pooling against R's mitools, and imputation against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import ccmodel as cc
from ccmodel.analyses.imputation import sources
from ccmodel.analyses.imputation.chain import Chain
from ccmodel.common.public import record_of
from tests.papers import LIMITS, data, fit
from tests.reports import cells, findings, prose, statuses
from tests.support import close, codes, from_r, reference_data

POOLED = from_r("checks")["pooled"]
MODEL = "case ~ x + smoke + log(z) + ns(age, 3)"


def completed():
    filled = reference_data("completed").set_index("row").groupby("k")
    return [data().fillna(each[["smoke", "z"]]) for _, each in filled]


@pytest.mark.parametrize(
    ("name", "options"),
    [("plain", {}), ("matched", {"strata": "set"}), ("risks", {"design": "cohort"})],
)
def test_pooling_equals_mitools(name, options):
    found = fit(MODEL, **options).imputed(datasets=completed())
    assert found.tidy()[[*LIMITS, "fraction_missing"]].to_numpy() == close(np.array(POOLED[name]))
    before, after = found.to_frame().to_dict("records")
    assert [after[x] for x in LIMITS] == close(POOLED[name][0][:3])
    assert (before["n"], after["n"]) == (fit(MODEL, **options).nobs, 600)


def test_frames_from_elsewhere_must_be_the_same_people():
    main, frames = fit(MODEL), completed()
    for wrong, message in (
        ([frames[0], frames[1][::-1]], "frame 2 .* differs from the value observed"),
        ([frames[0], data()], "frame 2 .* is missing in"),
        ([frames[0], frames[1][1:]], "has 599 rows"),
        (frames[:1], "two or more"),
    ):
        with pytest.raises(cc.CCModelError, match=message):
            main.imputed(datasets=wrong)


def test_a_product_and_a_curve_survive_imputation():
    rng = np.random.default_rng(1)
    x, z = rng.integers(2, size=6000), rng.normal(size=6000)
    case = rng.random(6000) < expit(-1 + 0.5 * x + 0.6 * z**2 - 0.8 * x * z)
    lost = rng.random(6000) < np.where(case & (x == 0), 0.55, 0.25)
    frame = pd.DataFrame({"case": case, "x": x, "z": np.where(lost, np.nan, z)})
    main = cc.fit("case ~ x * z + I(z^2)", frame)
    truth = {"x": 0.5, "z": 0, "z^2": 0.6, "x:z": -0.8}

    def errors(result):
        found = result.tidy().set_index("term").loc[list(truth)]
        return np.abs(found["log_estimate"] - list(truth.values())) / found["log_std_error"]

    assert errors(main.imputed(imputations=5, seed=1)).max() < 3 < errors(main)["x"]


def test_what_a_set_shares_is_imputed_from_the_rest_of_it():
    rng = np.random.default_rng(1)
    z = np.repeat(rng.normal(size=200), 3) + 0.2 * rng.normal(size=600)
    lost = rng.random(600) < 0.15
    main = fit("case ~ x + z", data().assign(z=np.where(lost, np.nan, z)), strata="set")
    equations = sources.equations(record_of(main), ())
    drawn, rows = Chain(equations, rng).run().given()["z"], equations.found.rows
    assert np.corrcoef(drawn[lost[rows]], z[rows][lost[rows]])[0, 1] > 0.85
    assert set(drawn) <= set(z[~lost])


def test_derived_columns_are_derived_again():
    derived = fit("case ~ x + big + z", cc.Study(data()).derive(big="z > 1"))
    found, written = (
        each.imputed(imputations=3, seed=1) for each in (derived, fit("case ~ x + I(z > 1) + z"))
    )
    assert found.tidy()[LIMITS].to_numpy() == close(written.tidy()[LIMITS].to_numpy())
    assert "made from the imputed values were made again" in " ".join(str(found).split())


def test_weights_are_repeated_rows_and_processes_change_nothing(capsys):
    frame, options = data(), {"imputations": 2, "seed": 3}
    long = fit(MODEL, frame.loc[frame.index.repeat(frame["w"])]).imputed(**options).tidy()
    weighted = fit(MODEL, weights="w").imputed(**options, jobs=2, progress=True).tidy()
    assert weighted[LIMITS][:4].to_numpy() == close(long[LIMITS][:4].to_numpy())
    assert "Imputed 2 of 2" in capsys.readouterr().err


def test_the_report_counts_who_is_regained():
    frame, main = data(), fit(MODEL, strata="set")
    found, gaps = main.imputed(seed=7, auxiliary="sex"), frame[["smoke", "z"]].isna()
    assert found.imputations == np.ceil(100 * gaps.any(axis=1).mean())
    report = main.report(analyses=[found])
    text, sets = prose(report), 200 - main.glance()["sets"][0]
    assert f"regained {600 - main.nobs} participants and {sets} matched sets" in text
    assert "(seed 7)" in text and "sex, as auxiliary" in text and "no values were" not in text
    cases = gaps["smoke"][frame["case"] == 1]
    assert cells(report, "imputed-2")[1][:2] == [
        "Smoke",
        f"{cases.sum()} ({100 * cases.mean():.1f})",
    ]
    assert statuses(main, analyses=[found])["12e"] == "reported"
    assert "many-missing" in findings(main) and "many-missing" not in findings(
        main, analyses=[found]
    )


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("case ~ x + age", {}, "nothing to impute"),
        ("case ~ x + z", {"method": "firth"}, "Firth"),
        ("case ~ x + smoke", {"method": "exact"}, "regressions"),
        ("case ~ x + z", {"cluster": "set"}, "clusters"),
        ("case ~ x + z", {"design": "cohort", "strata": "set"}, "strata of a cohort"),
        ("case ~ x + z + is.na(z):age", {}, "own way with missing values"),
    ],
)
def test_what_cannot_be_done_properly_is_refused(formula, options, message):
    with pytest.raises(cc.CCModelError, match=message):
        fit(formula, **options).imputed()


def test_a_variable_that_most_cases_lack_is_warned_of():
    frame = data().assign(z=lambda d: d["z"].mask((d["case"] == 1) & (d["set"] > 60)))
    assert "mostly-imputed" in codes(fit("case ~ x + z", frame).imputed(imputations=2))


def test_a_column_with_one_value_is_filled_with_it():
    found = fit("case ~ x + z", data().assign(z=lambda d: d["z"] * 0)).imputed(imputations=2)
    assert found.tidy()["estimate"][0] == close(fit("case ~ x").tidy()["estimate"][0])


@pytest.mark.parametrize(
    ("formula", "exclusion", "subset", "warned"),
    [
        ("case ~ x + z", "z > median(z, na.rm = TRUE)", None, True),
        ("case ~ x + cut(z, c(0, 0.5, 1))", None, None, True),
        ("case ~ x + z", "age > 60", None, False),
        ("case ~ x + z + smoke", None, "z < 1", False),
    ],
)
def test_those_who_may_be_ineligible_are_warned_of(formula, exclusion, subset, warned):
    study = cc.Study(data()).exclude(exclusion, reason="Out") if exclusion else data()
    found = cc.fit(formula, study, subset=subset).imputed(imputations=2, seed=1)
    assert ("imputed-as-eligible" in codes(found)) == warned


def test_one_frame_given_twice_is_no_multiple_imputation():
    main, frames = fit(MODEL), completed()
    assert "single-imputation" in codes(main.imputed(datasets=[frames[0]] * 2))
    found = main.imputed(datasets=frames)
    assert "single-imputation" not in codes(found)
    assert "imputed-elsewhere" in findings(main, analyses=[found])


def test_the_methods_tell_only_of_what_was_done():
    main = fit("case ~ x + z")
    report = main.report(analyses=[main.imputed(imputations=2, seed=1)])
    assert "Numbers were imputed" in prose(report)
    assert "Categories were" not in prose(report) and "made again" not in prose(report)
    lacking = data().query("case == 1 and x == 1")["z"].isna()
    assert cells(report, "imputed-2")[-1][1] == f"{lacking.sum()} ({100 * lacking.mean():.1f})"


def confounded(correlation=0.99):
    """`x` does nothing. `a` and `b` confound it, and are missing together."""
    rng, n = np.random.default_rng(1), 3000
    a = rng.normal(size=n)
    b = correlation * a + np.sqrt(1 - correlation**2) * rng.normal(size=n)
    x, y = (rng.random((2, n)) < expit(1.2 * a)) * 1
    frame = pd.DataFrame({"x": x, "y": y, "a": a + 9, "b": b})
    frame.loc[rng.random(n) < 0.4, ["a", "b"]] = np.nan
    return frame


@pytest.mark.parametrize(
    ("formula", "auxiliary"), [("y ~ x + a + b", []), ("y ~ x + a", ["b"]), ("y ~ x + a", ["log"])]
)
def test_columns_that_are_missing_together_leave_no_confounding(formula, auxiliary):
    study = cc.Study(confounded()).derive(log="log(a)")
    found = cc.fit(formula, study).imputed(auxiliary=auxiliary, imputations=5, seed=1)
    own = found.tidy().iloc[0]
    assert abs(own.log_estimate) < 2 * own.log_std_error


def test_two_forms_of_a_quantity_that_are_imputed_apart():
    frame = confounded().assign(b=lambda d: (d.a > 9).where(d.a.notna()))
    with pytest.warns(cc.CCModelWarning, match="forms of one quantity"):
        cc.fit("y ~ x + a + b", frame).imputed(imputations=2, seed=1)
    derived = cc.fit("y ~ x + a + b", cc.Study(frame).derive(b="a > 9"))
    assert "imputed-apart" not in codes(derived.imputed(imputations=2, seed=1))


def test_a_code_that_derive_makes_missing_is_imputed():
    study = cc.Study(data().fillna({"z": 999})).derive(known="ifelse(z == 999, NA, z)")
    found = cc.fit("case ~ x + log(known)", study).imputed(imputations=2, seed=1)
    plain = fit("case ~ x + log(z)").imputed(imputations=2, seed=1)
    assert list(found.tidy().estimate) == close(list(plain.tidy().estimate))


def test_data_sets_with_no_pooled_estimate_are_not_called_the_same():
    found = fit(MODEL, cluster="sex").imputed(datasets=completed())
    assert "single-imputation" not in codes(found)


def test_real_values_that_derive_leaves_out_are_not_imputed():
    study = cc.Study(data()).derive(heavy="ifelse(smoke == 'b', NA, smoke == 'c')")
    found = cc.fit("case ~ heavy + z", study).imputed(imputations=2, seed=1)
    assert f"{(data()['smoke'] == 'b').sum()} rows whose data are known" in " ".join(
        str(found).split()
    )
