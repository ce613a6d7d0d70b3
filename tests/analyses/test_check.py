"""`fit.check()`, `fit.influence()`, predictions and residuals, against R."""

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.papers import data, fit, row
from tests.reports import findings, prose
from tests.support import close, codes, from_r

R = from_r("checks")
MODEL, BENT = "case ~ x + smoke + z + age", "case ~ x + smoke + ns(z, 3) + age"
OPTIONS = {"plain": {}, "weighted": {"weights": "w"}, "matched": {"strata": "set"}}


@pytest.mark.parametrize("name", OPTIONS)
def test_checks(name):
    main, expected = fit(MODEL, **OPTIONS[name]), R[name]
    frame = main.check().to_frame()
    bend = row(frame, check="linearity", term="z")
    assert [bend["statistic"], bend["df"], bend["p_value"]] == close(expected["linearity"])
    assert frame.query("check == 'collinearity'")["statistic"].tolist() == close(expected["gvif"])
    assert [main.aic] == close(expected["aic"])
    top = main.influence().to_frame().iloc[0]
    assert top[["id", "dfbeta", "estimate_without"]].tolist() == close(expected["top"])
    assert row(frame, check="influence")["statistic"] == top["dfbeta"]
    if name == "matched":
        assert set(frame["check"]) == {"linearity", "collinearity", "influence"}
        return
    assert [row(frame, check="hosmer-lemeshow")["statistic"]] == close(expected["fit"])
    c = row(frame, check="c-statistic")
    assert [c["statistic"], c["conf_low"], c["conf_high"]] == close(expected["c"])


@pytest.mark.parametrize("name", ["plain", "matched"])
def test_residuals(name):
    main = fit(MODEL, **OPTIONS[name])
    for kind, expected in R[name]["residuals"].items():
        assert main.residuals(kind).head(6).tolist() == close(expected)
    assert main.residuals().name == ("response" if name == "matched" else "deviance")


def test_predictions_for_other_people():
    expected = R["predicted"]
    new, main = pd.DataFrame(expected["new"], index=list("pqr")), fit(BENT)
    assert main.predict(new, kind="linear").tolist() == close(expected["linear"])
    ratios = np.exp(np.array(expected["linear"]) - main.params["Intercept"])
    assert main.predict(new).to_dict() == close(dict(zip("pqr", ratios, strict=True)))
    cohort = fit(BENT, design="cohort", method="logistic")
    assert cohort.predict(new).tolist() == close(expected["risk"])
    rates = fit(design="cohort", time="years")
    assert rates.predict(new).tolist() == close(expected["rate"])
    assert rates.residuals().head(6).tolist() == close(expected["rate_residuals"])
    grouped = cc.fit("cbind(ill, well) ~ x + smoke", pd.DataFrame(expected["grouped"]))
    assert grouped.residuals().tolist() == close(expected["grouped_residuals"])


def test_a_case_control_fit_has_no_risks():
    main = fit(MODEL, strata="set")
    within = main.predict(kind="within-set")
    assert within.head(6).tolist() == close(R["matched"]["within"])
    again = main.predict(data(), kind="within-set")
    assert again[within.index].tolist() == close(within.tolist())
    for each in (main, fit()):
        with pytest.raises(cc.CCModelError, match="no risks to predict"):
            each.predict(kind="risk")


def test_other_people_get_the_fits_own_cut_points_and_levels():
    study = cc.Study(data()).derive(q="ntile(z, 3)").exclude("age > 70", "Old")
    main = fit("case ~ q + scale(age) + smoke", study)
    own = main.predict()
    few = data().loc[own.index[:4]]
    assert main.predict(few).tolist() == close(own.head(4).tolist())
    assert main.predict(few.assign(z=np.nan)).isna().all()
    with pytest.raises(cc.CCModelError, match="`smoke` has `d`"):
        main.predict(few.assign(smoke="d"))


def test_one_set_that_changes_the_conclusion_is_said_and_not_named():
    # 12 pairs against 4 give 3.00 (0.97 to 9.30), and against 3 give 4.00 (1.13 to 14.17).
    exposed = [1, 0] * 12 + [0, 1] * 4
    frame = pd.DataFrame({"case": [1, 0] * 16, "x": exposed, "pair": np.arange(32) // 2 + 90210})
    main = cc.fit("case ~ x", frame, strata="pair")
    found = main.check()
    assert "influential" in codes(found) and "influential" in findings(main, analyses=[found])
    text = prose(main.report(analyses=[found, main.influence()]))
    assert "was 4.00 (95% CI 1.13 to 14.17), in place of 3.00 (0.97 to 9.30)" in text
    assert "902" not in text.partition("Model: ")[0] + str(found)
    refits = main.influence().to_frame()["estimate_without"]
    assert refits[0] == close(4) and refits.notna().sum() == 10


def test_faults_that_are_planted_are_found():
    frame = data().assign(bent=lambda d: (d["age"] - 55) * (1 + 2 * d["case"]))
    frame["twin"] = frame["x"] + frame["years"] / 10
    found = fit("case ~ x + twin + bent", frame).check()
    assert {"non-linear", "inflated", "poor-fit"} <= set(codes(found))
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


def test_the_order_of_rows_changes_nothing():
    formula, shuffled = "case ~ smoke + x + w", data().sample(frac=1, random_state=1)
    assert str(fit(formula).check()) == str(fit(formula, shuffled).check())


def test_a_column_that_was_replaced_is_not_taken_as_it_comes():
    study = cc.Study(data()).derive(age="age / 10")
    main = cc.fit("case ~ x + age", study)
    assert main.predict(study).to_numpy() == close(main.predict().to_numpy())
    with pytest.raises(cc.CCModelError, match="replaced `age`"):
        main.predict(data())


def test_a_dfbeta_is_printed_for_the_step_of_its_label():
    def printed(per):
        main = cc.fit("case ~ age", cc.Study(data(), labels={"age": {"per": per}}))
        rows = main.report(analyses=[main.check()]).tables["model-check"].to_frame().to_numpy()
        return float(next(x[1] for x in rows if "refit" in x[-1]).replace("−", "-"))

    assert printed(10) == close(10 * printed(1))


def test_the_table_has_no_empty_column():
    fit = cc.fit("case ~ estrogen", cc.datasets.leisure_world(), strata="match_set")
    assert "P value" not in str(fit.check()) and "Finding" in str(fit.check())


def test_influence_is_judged_in_both_directions():
    table = pd.DataFrame({"case": [1, 0, 1, 0], "x": [1, 1, 0, 0], "n": [25, 13, 175, 187]})
    fit = cc.fit("case ~ x", table.loc[table.index.repeat(table["n"])].reset_index(drop=True))
    with pytest.warns(cc.CCModelWarning, match=f"was {24 * 187 / (13 * 175):.2f}"):
        fit.influence()


def test_influence_says_where_an_estimate_holds():
    assert f"age: {data()['age'].median():.0f}" in str(fit("case ~ x * age").influence())
