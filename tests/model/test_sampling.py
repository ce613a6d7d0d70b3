"""No analysis forgets how its people were chosen."""

import functools
import math
import re

import numpy as np
import pandas as pd
import pytest

import ccmodel as cc
from tests.reports import cells, findings, prose
from tests.support import close, codes


@functools.cache
def population():
    """The risks add, so the true RERI is 0."""
    rng, n = np.random.default_rng(1), 100_000
    smoke, male, age = rng.random(n) < 0.4, rng.random(n) < 0.5, rng.integers(40, 80, n)
    y = rng.random(n) < 0.004 * (1 + 2 * smoke + 4 * male)
    return pd.DataFrame({"y": y, "smoke": smoke, "male": male, "age": age}).astype(int)


def drawn(on, declared):
    study = cc.match(population(), "y", exact=on, method="frequency", seed=1)
    return cc.Study(study.data, matching=[on]) if declared else study


def serious(result):
    return {note.code for note in result.notes if note.serious}


@pytest.mark.parametrize("declared", [False, True])
def test_a_matching_factor_has_no_effect_of_its_own(declared):
    study = drawn("male", declared)
    fit, plain = cc.fit("y ~ smoke + male", study), cc.fit("y ~ smoke + male", study.data)
    with pytest.warns(cc.CCModelWarning, match="`male` was matched on"):
        found = fit.interaction("male")
    assert math.isnan(found.reri.estimate) and math.isnan(found.synergy_index.estimate)
    expected = plain.interaction("male", recode=False).ratio_of_ratios.estimate
    assert found.ratio_of_ratios.estimate == close(expected)
    assert list(fit.tidy().estimate) == close([plain.tidy().estimate[0], math.nan])
    assert list(fit.params) == close(list(plain.params))
    assert list(fit.term_tests().to_frame().note) == ["", "matching-factor"]
    assert "matching-factor" in serious(fit.confounding())
    assert "matching-factor" in serious(fit.compare(cc.fit("y ~ smoke", study)))
    assert "suggests" not in str(fit)


@pytest.mark.parametrize(
    "exposure", ["age", "I(age >= 60)", "cut(age, c(0, 50, 65, 99))", "old", "ns(age, 3)"]
)
def test_nor_has_any_form_of_it_as_the_exposure(exposure):
    data = drawn("age", False).data.assign(old=lambda d: d.age >= 60)
    with pytest.warns(cc.CCModelWarning, match="matched on"):
        fit = cc.fit(f"y ~ {exposure} + smoke", cc.Study(data, matching=["Age (within 1 year)"]))
    assert fit.estimates().estimate.isna().all()
    for analysis in (fit.trend, fit.attributable_fraction, fit.e_value, fit.confounding):
        with pytest.raises(cc.CCModelError, match="matched on"):
            analysis()
    assert "cannot be estimated" in prose(fit.report(), "main-results")


@pytest.mark.parametrize("declared", [False, True])
def test_a_split_of_a_factor_that_the_sets_hold_closely(declared):
    study = cc.match(population(), "y", caliper={"age": 2}, seed=1)
    fit = cc.fit("y ~ smoke", study if declared else study.data, strata="match_set")
    found = fit.interaction("age >= 60")
    assert math.isnan(found.reri.estimate) and "matching-factor" in serious(found)


def test_declared_matching_that_the_model_ignores():
    study = drawn("male", True)
    with pytest.warns(cc.CCModelWarning, match="matched on `male`"):
        fit = cc.fit("y ~ smoke + age", study)
    assert "matching-ignored" in serious(fit.e_value())
    assert "matching-ignored" in serious(cc.bias.confounding(fit, **CONFOUNDER))
    assert "ignored the matching" in fit.report().tables["estimates"].to_markdown()
    assert not serious(cc.fit("y ~ smoke", study, strata="male"))


CONFOUNDER = {"outcome_ratio": 2, "prevalence_exposed": 0.5, "prevalence_unexposed": 0.3}


def cohort_pairs():
    kinds = [(1, 1)] * 12 + [(1, 0)] * 28 + [(0, 1)] * 14 + [(0, 0)] * 146
    rows = [(k, 1 - j, ill[j]) for k, ill in enumerate(kinds) for j in (0, 1)]
    return pd.DataFrame(rows, columns=["set", "x", "ill"])


def test_sets_that_are_matched_on_exposure():
    with pytest.warns(cc.CCModelWarning, match='matched on exposure.*316 people.*design="cohort"'):
        fit = cc.fit("ill ~ x", cohort_pairs(), strata="set")
    ratios = fit.estimates().set_index("model").estimate
    assert ratios["matched"] == close(28 / 14) and math.isnan(ratios["crude"])
    for text in (str(fit), prose(fit.report()), str(cells(fit.report(), "estimates"))):
        assert "4.00" not in text
    assert "matched-on-exposure" in findings(fit)


def test_a_matched_cohort():
    fit = cc.fit("ill ~ x", cohort_pairs(), strata="set", design="cohort")
    assert fit.tidy().estimate[0] == close(40 / 26) and not serious(fit)
    assert "matched-cohort" in serious(fit.attributable_fraction())
    odds = cc.fit("ill ~ x", cohort_pairs(), strata="set", design="cohort", method="conditional")
    assert "4.00" not in str(odds) + prose(odds.report()) and "sets-left-out" in codes(odds)


def test_sets_that_are_matched_on_outcome_give_no_risks():
    data = cc.datasets.leisure_world()
    with pytest.warns(cc.CCModelWarning, match="matched case-control study"):
        fit = cc.fit("case ~ estrogen", data, strata="match_set", design="cohort")
    assert "matched-on-outcome" in serious(fit.risks())


def test_pairs_that_missing_values_broke_are_not_taken_for_a_cohort():
    data = cohort_pairs().query("12 <= set < 54").astype({"x": float})
    data.loc[data.index[::7], "x"] = np.nan
    assert not serious(cc.fit("ill ~ x", data, strata="set"))


def common():
    rng, n = np.random.default_rng(2), 3000
    data = pd.DataFrame({"x": rng.integers(2, size=n), "z": rng.integers(2, size=n)})
    data["y"] = (rng.random(n) < 0.2 + 0.25 * data.x).astype(int)
    return data.assign(sex=rng.integers(2, size=n), time=rng.random(n), age=rng.integers(10, 70, n))


def test_what_is_known_of_the_source_is_used():
    data = common()
    fit = cc.fit("y ~ x + z", cc.match(data, "y", exact="sex", seed=1))
    found, root = fit.e_value(), math.sqrt(fit.tidy().estimate[0])
    assert not found.rare and found.estimate == close(root + math.sqrt(root * (root - 1)))
    assert f"{data.y.mean():.1%} of the source" in " ".join(str(found).split())
    for analysis in (fit.attributable_fraction(), fit.interaction("z"), fit.e_value(rare=True)):
        assert "common-outcome" in serious(analysis)


def test_a_nested_study_needs_no_rare_outcome_and_tells_its_exclusions():
    data = common().astype({"sex": float})
    data.loc[:29, "sex"] = np.nan
    study = cc.Study(data).exclude("age < 18", "Under 18")
    fit = cc.fit("y ~ x + z", cc.nested(study, "y", exit="time", exact="sex", seed=1))
    analyses = [fit.attributable_fraction(), fit.interaction("z"), fit.e_value()]
    text = prose(fit.report(analyses=analyses))
    assert "rare" not in text and not any("common-outcome" in codes(each) for each in analyses)
    young, rest = (data.age < 18).sum(), data.query("age >= 18").dropna()
    unknown = 3000 - young - len(rest)
    assert f"excluded (under 18, n = {young}; missing sex, n = {unknown})" in text
    assert f"remaining {len(rest):,} people, of whom {rest.y.sum()} were cases" in text
    assert re.search(r"no value of sex could not be sampled", text)


def test_the_fit_takes_for_cases_those_whom_the_draw_took():
    data = common()
    study = cc.match(data.assign(y=1 - data.y), "y", exact="sex", case=0, seed=1)
    expected = cc.fit("y ~ x", cc.match(data, "y", exact="sex", seed=1))
    assert list(cc.fit("y ~ x", study).params) == close(list(expected.params))
    with pytest.raises(cc.CCModelError, match="drawn for the cases of `y`"):
        cc.fit("z ~ x", study)


@pytest.mark.parametrize(
    ("matching", "terms", "ignored"),
    [
        ("male and age", "x + male", True),
        (["Male", "Age within 5 years"], "x + z", True),
        (["male", "age"], "x + male + age_first_job", True),
        (["male", "age"], "x + x:male + age", True),
        (["male", "age"], "x + age + I(ifelse(male == 1, z, 1 - z))", True),
        ("male and age", "x + male + born", False),
        (["male"], "C(x):C(male)", False),
        (["male", "age"], "x + C(male):cut(age, 3)", False),
    ],
)
def test_only_a_term_of_the_matching_factors_allows_for_them(matching, terms, ignored):
    data = common().rename(columns={"sex": "male"})
    data = data.assign(age_first_job=data.time * 9, born=2000 - data.age + 4 * data.time)
    fit = cc.fit(f"y ~ {terms}", cc.Study(data, matching=matching), modifiers=[])
    assert ("matching-ignored" in serious(fit)) == ignored
    assert ("allowed for by adjustment" in prose(fit.report())) != ignored


def test_a_product_with_a_factor_that_the_sets_hold_can_be_tested():
    study = cc.match(common(), "y", exact="sex", seed=1)
    assert not serious(cc.fit("y ~ x * sex", study).compare(cc.fit("y ~ x", study)))


def test_many_large_clinics_are_not_matched_sets():
    data = common().assign(clinic=lambda d: d.index % 60)
    for design in ("cohort", "case-control"):
        assert "matched" not in prose(
            cc.fit("y ~ x", data, strata="clinic", design=design).report()
        )


@pytest.mark.parametrize(
    ("words", "label", "same"),
    [
        ("age (± 2 years)", "Age (years)", True),
        ("5-year age group", "Age", True),
        ("Age, in 10-year bands", "Age band", True),
        ("age", "Age (at first birth)", False),
        ("PM10", "PM2.5", False),
        ("hospital", "Hospital days", False),
        ("age ± 2 yrs", "age_years", True),
        ("age at diagnosis", "agegrp", True),
        ("cut(v, c(0, 60, 90))", "Age", True),
        ("sex (male/female)", "Gender", True),
    ],
)
def test_a_matching_factor_in_words_names_only_its_own_column(words, label, same):
    study = cc.Study(common().rename(columns={"age": "v"}), labels={"v": label}, matching=[words])
    assert math.isnan(cc.fit("y ~ x + v", study).tidy().estimate[1]) == same


@pytest.mark.parametrize(
    ("factor", "terms", "code"),
    [
        ("region", "x + sex", "matching-not-found"),
        ("sex", "factor(x + 2 * sex)", "matching-factor"),
    ],
)
def test_a_matching_factor_that_cannot_be_taken_out_has_a_warning(factor, terms, code):
    assert serious(cc.fit(f"y ~ {terms}", cc.Study(common(), matching=[factor]))) == {code}


def test_matching_on_the_year_of_birth_is_matching_on_age():
    data = common().assign(born=lambda d: 2000 - d.age + (4 * d.time).round())
    assert math.isnan(cc.fit("y ~ x + age", cc.Study(data, matching=["born"])).tidy().estimate[1])


def test_pairs_of_one_unexposed_person_and_one_with_any_dose():
    data = cohort_pairs().assign(dose=lambda d: d.x * (1 + d.set % 3))
    assert "matched-on-exposure" in serious(cc.fit("ill ~ dose", data, strata="set"))
