import pytest

import ccmodel as cc
from tests.analyses.support import (
    LEISURE,
    OESOPHAGEAL,
    WCGS,
    R,
    cohort,
    matched,
    outcome_of,
)
from tests.support import close, codes, from_r

INFERTILITY = cc.datasets.infertility()


def by_term(fit):
    return {row.term: outcome_of(row) for row in fit.term_tests().to_frame().itertuples()}


def test_terms_equal_drop1_and_respect_marginality():
    fits = {
        "unmatched": cc.fit("case ~ alcohol * tobacco + agegrp", OESOPHAGEAL),
        "matched": cc.fit("case ~ spontaneous + C(induced)", INFERTILITY, strata="stratum"),
    }
    for key, fit in fits.items():
        assert by_term(fit) == {term: close(test) for term, test in R["terms"][key].items()}


def test_robust_errors_get_a_wald_test():
    fit = cohort("chd69 ~ C(behpat0) + age0")
    assert by_term(fit)["behpat0"] == close(R["terms"]["robust"])
    assert outcome_of(fit.compare(cohort("chd69 ~ age0"))) == close(R["terms"]["robust"])
    assert "wald-test" in codes(fit.term_tests())


@pytest.mark.parametrize(
    "options", [{"method": "firth"}, {"ci": "profile"}, {"cluster": "match_set"}]
)
def test_a_term_of_one_column_has_the_p_value_of_its_coefficient(options):
    fit = matched("case ~ estrogen", **options)
    assert by_term(fit)["estrogen"][2] == close(fit.pvalues.iloc[0])


def test_a_matching_factor_has_no_test():
    frame = matched("case ~ estrogen + agegrp").term_tests().to_frame()
    assert list(frame.note) == ["", "not-testable"] and list(frame.df) == [1, 0]


def test_compare_equals_r_in_either_order():
    small, large = (matched(f"case ~ estrogen {sign} agegrp") for sign in "+*")
    expected = list(from_r()["leisure_world"]["likelihood_ratio_by_agegrp"].values())
    assert outcome_of(small.compare(large)) == outcome_of(large.compare(small)) == close(expected)


def test_nesting_is_judged_by_the_columns_and_not_their_names():
    line, spline = (cc.fit(f"chd69 ~ {term} + age0", WCGS) for term in ("sbp0", "ns(sbp0, 3)"))
    assert outcome_of(line.compare(spline)) == close(R["curve"]["departure"])


@pytest.mark.parametrize("method", ["auto", "firth"])
def test_the_complete_rows_can_be_given_as_their_own_frame(method):
    shuffled = LEISURE.sample(frac=1, random_state=1)
    large = matched("case ~ estrogen + obesity", shuffled, method=method)
    small = matched("case ~ estrogen", shuffled.dropna(subset="obesity"), method=method)
    assert outcome_of(large.compare(small)) == close(by_term(large)["obesity"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: matched("case ~ estrogen + gallbladder + obesity"), "different rows"),
        (lambda: matched("case ~ estrogen + hypertension"), "not nested"),
        (lambda: matched("case ~ hypertension"), "not nested"),
        (lambda: matched("case ~ gallbladder + estrogen + agegrp"), "same model"),
        (lambda: cc.fit("case ~ estrogen", LEISURE), "likelihoods differ"),
        (lambda: matched("case ~ estrogen", method="firth"), "likelihoods differ"),
        (lambda: matched("case ~ estrogen", cluster="match_set"), "likelihoods differ"),
        (lambda: cc.fit("case ~ estrogen", LEISURE, strata="agegrp"), "their strata"),
        (lambda: matched("case ~ estrogen + offset(age / 100)"), "their offsets"),
        (lambda: matched("case ~ estrogen", case=0), "their outcomes"),
        (
            lambda: matched("case ~ estrogen", LEISURE.assign(estrogen=LEISURE.hypertension)),
            "different data",
        ),
        (lambda: matched("case ~ estrogen", method="exact"), "is not one"),
        (lambda: "case ~ estrogen", "`other`"),
    ],
)
def test_compare_refuses(other, message):
    with pytest.raises(cc.CCModelError, match=message):
        matched("case ~ estrogen + gallbladder").compare(other())


@pytest.mark.parametrize(
    "options", [{}, {"strata": "match_set"}, {"strata": "agegrp", "method": "mantel-haenszel"}]
)
def test_confounding_equals_separate_fits_of_the_same_rows(options):
    def ratio(*terms):
        formula = " + ".join(("case ~ estrogen", *terms))
        return cc.fit(formula, LEISURE.dropna(subset="obesity"), **options).tidy().estimate[0]

    names = ["gallbladder", "obesity", "hypertension"]
    frame = (
        cc.fit(" + ".join(("case ~ estrogen", *names)), LEISURE, **options).confounding().to_frame()
    )
    added, left = [ratio(n) for n in names], [ratio(*(m for m in names if m != n)) for n in names]
    assert list(frame.estimate) == close([ratio(), *added, ratio(*names), *left])
    assert list(frame.change[1:4]) == close([x / ratio() - 1 for x in added])
    assert list(frame.change[5:]) == close([x / ratio(*names) - 1 for x in left])
    assert frame.model[0] == ("matched" if options else "crude")


def test_a_covariate_goes_with_its_powers_and_products():
    frame = cohort("chd69 ~ sbp0 + age0 * smoker + I(age0^2)").confounding().to_frame()
    assert list(frame.covariate) == ["", "age0", "smoker", "", "age0", "smoker"]
    assert frame.log_estimate[4] == close(cohort("chd69 ~ sbp0 + smoker").params["sbp0"])
    assert frame.log_estimate[1] == close(cohort("chd69 ~ sbp0 + poly(age0, 2)").params["sbp0"])


def test_a_continuous_exposure_is_judged_by_its_logarithm():
    results = cohort("chd69 ~ sbp0 + age0").confounding()._describe().results
    assert "age0 changed the logarithm of the risk ratio by 10% or more" in results


def test_confounding_needs_a_covariate():
    with pytest.raises(cc.CCModelError, match="no covariates"):
        matched("case ~ estrogen").confounding()


def test_a_term_with_as_many_coefficients_as_clusters_has_no_test():
    data = OESOPHAGEAL.assign(ward=OESOPHAGEAL.index % 3)
    fit = cc.fit("case ~ alcohol + smoker", data, cluster="ward")
    assert list(fit.term_tests().to_frame().note) == ["few-clusters", ""]
    with pytest.raises(cc.CCModelError, match="too few clusters"):
        fit.compare(cc.fit("case ~ smoker", data, cluster="ward"))
