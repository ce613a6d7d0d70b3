"""The review of a model from statsmodels."""

import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import ccmodel as cc
from tests.reports import HEAVY, findings, fitted, statuses
from tests.studies import from_tables
from tests.support import reference_data

pytestmark = pytest.mark.filterwarnings("ignore")
ELSEWHERE = "fitted-elsewhere"


def logit(formula, data, **options):
    return smf.logit(formula, data).fit(disp=0, **options)


def binomial(formula, data, link=None, **options):
    return smf.glm(formula, data, family=sm.families.Binomial(link), **options)


def glm(formula, data, link=None, **options):
    return binomial(formula, data, link, **options).fit()


@pytest.mark.parametrize("fit", [logit, glm])
class TestEitherModel:
    def test_it_says_what_it_cannot_know(self, fit):
        result = fit(HEAVY, cc.datasets.oesophageal())
        assert list(findings(result)) == [ELSEWHERE]
        assert "cannot know its matching" in findings(result)[ELSEWHERE]
        items = statuses(result)
        assert len(items) == 33 and set(items.values()) == {"missing", "partial"}
        assert ELSEWHERE in repr(cc.review(result))

    def test_separation(self, fit):
        found = findings(fit("HG ~ NV + PI + EH", reference_data("separated")))
        assert "separated by `NV`: the outcome of 13 rows" in found["separation"]
        assert "separation" not in findings(fit("HG ~ PI + EH", reference_data("separated")))

    def test_missing_rows(self, fit):
        found = findings(fit("case ~ estrogen + obesity", cc.datasets.leisure_world()))
        assert "50 of 315" in found["many-missing"]

    def test_a_dummy_for_each_set(self, fit):
        found = findings(fit("case ~ estrogen + C(match_set)", cc.datasets.leisure_world()))
        assert "63 levels" in found["sets-as-covariate"]
        assert "63 cases for 63 coefficients" in found["sparse-data"]


def test_grouped_counts_are_counted_as_people():
    data = from_tables(a=[[4, 40], [5, 60]]).groupby(["x", "case"]).size().reset_index(name="n")
    wide = data.pivot(index="x", columns="case", values="n").set_axis(["well", "ill"], axis=1)
    for result in (
        glm("case ~ x", data, freq_weights=data.n),
        glm("ill + well ~ x", wide.reset_index()),
    ):
        assert "9 cases for 1 coefficient" in findings(result)["sparse-data"]


def test_arrays():
    data = cc.datasets.oesophageal()
    x = sm.add_constant(data.heavy_drinker.to_numpy(float))
    assert list(findings(sm.Logit(data.case.to_numpy(float), x).fit(disp=0))) == [ELSEWHERE]


def test_a_fit_that_stopped_early():
    assert "not-converged" in findings(logit(HEAVY, cc.datasets.oesophageal(), maxiter=1))


def test_a_risk_ratio():
    result = glm("case ~ heavy_drinker", cc.datasets.oesophageal(), sm.families.links.Log())
    assert "risk ratios" in findings(result)["risk-claimed"]


@pytest.mark.parametrize(
    ("words", "reversed_"), [(("No", "Yes"), True), ((False, True), True), (("well", "ill"), False)]
)
def test_a_reversed_outcome(words, reversed_):
    data = from_tables(a=[[60, 40], [40, 60]])
    result = glm("case ~ x", data.assign(case=[words[k] for k in data.case]))
    assert (result.params["x"] < 0) == ("outcome-reversed" in findings(result)) == reversed_


def test_what_is_refused():
    data = cc.datasets.oesophageal()
    result = logit(HEAVY, data)
    for call, message in (
        (lambda: cc.review(smf.ols(HEAVY, data).fit()), "Logit or a binomial GLM"),
        (lambda: cc.review(smf.glm(HEAVY, data).fit()), "Gaussian"),
        (lambda: cc.review(smf.logit(HEAVY, data)), "not been fitted"),
        (lambda: cc.review(result, analyses=[fitted("exact").e_value()]), "analyses"),
        (lambda: cc.report(result), "needs the data"),
    ):
        with pytest.raises(cc.CCModelError, match=message):
            call()


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (smf.logit, {"alpha": 1, "disp": 0}),
        (binomial, {"alpha": 0.05, "maxiter": 500}),
        (binomial, {"alpha": 0.01, "L1_wt": 0}),
    ],
)
def test_a_penalty_is_named_and_nothing_untrue_of_it_is_said(make, options):
    """Unpenalised, these data are separated and sparse."""
    model = make("HG ~ NV + PI + EH + I(EH**2)", reference_data("separated"))
    assert list(findings(model.fit_regularized(**options))) == ["penalised", ELSEWHERE]


def test_a_fit_under_constraints_has_converged():
    result = binomial(HEAVY, cc.datasets.oesophageal()).fit_constrained(([[1] + [0] * 6], [-5]))
    assert list(findings(result)) == [ELSEWHERE]


def test_columns_named_by_numbers_and_in_any_units():
    data = from_tables(a=[[4, 40], [5, 60]])
    x = pd.DataFrame({0: 1.0, 1: data.x * 1e-9})
    result = sm.GLM(data.case.rename(2), x, sm.families.Binomial()).fit()
    assert "9 cases for 1 coefficient" in findings(result)["sparse-data"]


@pytest.mark.parametrize("fit", [logit, glm])
def test_what_has_no_data_is_refused(fit):
    result = fit(HEAVY, cc.datasets.oesophageal())
    with pytest.raises(cc.CCModelError, match="not a Summary"):
        cc.review(result.summary())
    result.remove_data()
    with pytest.raises(cc.CCModelError, match="remove_data"):
        cc.review(result)
