"""Reports stay true where derived columns, bands, products and several models meet."""

import pandas as pd
import pytest

import ccmodel as cc
from tests import papers
from tests.reports import leisure, prose, statuses

STUDY = cc.Study(papers.data(), labels={"age": {"label": "Age", "unit": "years"}})
NAMED = "case ~ cut(age, c(0, {}, 99), labels = c('Young', 'Old'))"


def fit(formula, data=STUDY, **options):
    return cc.fit(formula, data, modifiers=[], **options)


def notes(report):
    return " ".join(" ".join(table.to_markdown().split()) for table in report.tables.values())


def tables_of_estimates(*fits):
    return sum(name.startswith("estimates") for name in cc.report(list(fits)).tables)


def test_levels_of_one_name_share_a_row_only_if_they_mean_the_same():
    old, older = (STUDY.derive(old=f"age > {limit}") for limit in (50, 60))
    assert tables_of_estimates(fit("case ~ old", old), fit("case ~ old + x", old)) == 1
    assert tables_of_estimates(fit("case ~ old", old), fit("case ~ old", older)) == 2
    assert tables_of_estimates(fit(NAMED.format(50)), fit(NAMED.format(60))) == 2
    thirds = fit("case ~ ntile(z, 3)")
    assert tables_of_estimates(thirds, thirds.update(". ~ . + x")) == 1
    assert tables_of_estimates(thirds, thirds.update(subset="sex == 'F'")) == 2


def test_cases_that_lack_what_the_column_names():
    data = papers.data().assign(survival=lambda d: 1 - d.case)
    text = prose(fit("survival ~ x", data, case=0, design="cohort").report())
    assert "survival “0”" in text


def test_numbered_bands_are_not_in_the_unit_of_what_they_group():
    report = fit("case ~ cut(age, c(0, 50, 60, 99), labels = FALSE)").report()
    assert "“2” (>50 to 60 years)" in prose(report) and "score of its bands" in prose(report)
    assert statuses(fit("case ~ cut(age, c(0, 50, 60, 99), labels = FALSE)"))["16b"] == "reported"
    assert "years" not in report.tables["estimates"].to_markdown()


def test_named_bands_are_defined():
    assert "Age was grouped as “Young” (" in prose(fit(NAMED.format(50)).report())
    women, men = (NAMED.format(limit).removeprefix("case ~ ") for limit in (50, 60))
    assert "grouped as" not in prose(fit(f"case ~ ifelse(sex == 'F', {women}, {men})").report())


def test_values_that_derive_fills_are_not_denied():
    filled = STUDY.derive(z="coalesce(z, median(z))")
    assert "no values were imputed" in prose(fit("case ~ z + smoke").report())
    assert "no values were imputed" not in prose(fit("case ~ z + smoke", filled).report())
    assert "were missing once they had been derived" in prose(fit("case ~ z", filled).report())


@pytest.mark.parametrize("term", ["log(age)", "scale(age)", "ns(age, 2)", "I(age - 50)"])
def test_a_product_with_a_function_of_a_number(term):
    found = fit(f"case ~ x * {term}")
    text = found.report().tables["estimates"].to_markdown()
    assert "At age" in text
    assert all(f"{estimate:.2f}" in text for estimate in found.estimates().estimate[-1:])


def test_a_second_model_of_another_contrast_names_its_level():
    fits = [fit("case ~ smoke", subset=f"smoke != '{level}'") for level in "bc"]
    assert "for “b”" in prose(cc.report(fits), "main-results")


def test_a_spline_says_on_what_scale_it_is():
    found = fit("case ~ ns(log(age), 3)")
    assert "on the scale of log(age)" in prose(found.report())
    assert "on the scale of log(age)" in prose(found.report(analyses=[found.curve()]))


def test_split_follow_up_counts_records():
    data = papers.data().rename_axis("id").reset_index()
    split = pd.concat([data.assign(case=0), data])
    text = prose(fit("case ~ x", split, design="cohort", time="years", cluster="id").report())
    assert "1,200 records" in text and "1,200 participants" not in text


def test_the_same_people_in_another_frame():
    data, other = papers.data(), "not all fitted to the same"
    known = data.dropna(subset="z")
    assert other not in notes(cc.report([fit("case ~ x", known), fit("case ~ x + z", data)]))
    assert other not in notes(cc.report([fit("case ~ x", data), fit("case ~ x", data.assign(w=0))]))
    assert other in notes(cc.report([fit("case ~ x", data[:300]), fit("case ~ x", data[300:])]))
    frames = (data, data.assign(w=data["w"].to_numpy()[::-1]))
    assert other in notes(cc.report([fit("case ~ x", each, weights="w") for each in frames]))


def test_whose_counts_stand_beside_models_with_and_without_a_product():
    report = cc.report([fit("case ~ x + sex"), fit("case ~ x * sex + z")])
    assert "Counts are those of the first model with an estimate in their row" in notes(report)


def test_concordant_pairs_bear_on_an_adjusted_estimate():
    data = cc.datasets.leisure_world().sort_values("case").groupby("match_set").tail(2)
    for covariate, said in (("", "the estimate"), ("+ gallbladder", "the unadjusted estimate")):
        report = fit(f"case ~ estrogen {covariate}", data, strata="match_set").report()
        assert f"Only discordant pairs bear on {said}" in notes(report)


def test_the_checklist_asks_for_what_a_chosen_first_table_lacks():
    found = fit("case ~ z + sex")
    for formula, status in (("case ~ sex", "partial"), ("case ~ sex + z", "reported")):
        items = statuses(found, analyses=[cc.table1(formula, STUDY)])
        assert (items["14b"], items["15"]) == (status, status)


def test_the_checklist_counts_thresholds_and_products():
    assert statuses(fit("case ~ x + sex"))["16b"] == "not-applicable"
    assert statuses(fit("case ~ old", STUDY.derive(old="age > 60")))["16b"] == "reported"
    items = statuses(leisure("case ~ estrogen * gallbladder", modifiers=[]))
    assert (items["12b"], items["17"]) == ("reported", "reported")


def test_a_style_keeps_the_names_of_strata():
    cells = ("exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls")
    tables = cc.table2x2(**{name: [20, 30] for name in cells}, strata=[1.5, 2.5])
    assert "| 1.5 |" in notes(fit("case ~ x").report(analyses=[tables], style="lancet"))
