import pytest

from ccmodel import CCModelError, CCModelWarning, size
from tests.support import close

Z = 1.959963984540054


def test_published_survey_size():
    assert size.survey(cv=0.3, width=0.1).n == 139
    assert size.survey(cv=0.3, width=0.1, level=0.99).n == 239
    assert size.survey(cv=0.3, width=0.1, comparisons=5).n == 239
    assert size.survey(cv=0.3, n=140, subgroups=8, added=0.2).total == 1344


def test_non_response_divides():
    assert size.survey(cv=0.3, n=140, subgroups=8, non_response=0.2).total == 1400


def test_by_hand():
    assert size.survey(prevalence=0.5, margin=0.05).n == 385
    assert size.survey(prevalence=0.5, margin=0.05, population=1000).n == 278
    assert size.survey(prevalence=0.2, margin=0.1, relative=True).unrounded == close(400 * Z**2)
    simple = (Z * 15 / 2) ** 2
    assert size.survey(sd=15, margin=2).unrounded == close(simple)
    finite = size.survey(sd=15, width=4, population=500)
    assert finite.unrounded == close(1 / (1 / simple + 1 / 500))
    clustered = size.survey(sd=15, margin=2, cluster_size=21, icc=0.05)
    assert clustered.unrounded == close(2 * simple)
    assert "21 clusters" in clustered.sentence


def test_the_smallest_subgroup_sets_the_size():
    found = size.survey(prevalence=0.5, margin=0.05, subgroups={"Urban": 0.75, "Rural": 0.25})
    assert (found.n, found.total) == (385, 1540)


@pytest.mark.parametrize(
    "target", [{"prevalence": 0.2}, {"prevalence": 0.2, "relative": True}, {"sd": 9}, {"cv": 0.4}]
)
def test_size_and_precision_invert_each_other(target):
    options = {**target, "population": 4000, "subgroups": 4, "design_effect": 1.5}
    margin = size.survey(**options, n=300).margin
    assert size.survey(**options, margin=margin).unrounded == close(300)


def test_warnings():
    with pytest.warns(CCModelWarning, match="reaches 0%"):
        size.survey(prevalence=0.02, margin=0.05)
    with pytest.warns(CCModelWarning, match="more than the population"):
        size.survey(prevalence=0.5, margin=0.02, population=300, non_response=0.3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"prevalence": 20, "margin": 0.05}, "`prevalence`.*write 0.2"),
        ({"prevalence": 0, "margin": 0.05}, "`prevalence`"),
        ({"prevalence": 0.2, "margin": 5}, "`margin`.*write 0.05"),
        ({"prevalence": 0.2}, "`margin`, `width` or `n`"),
        ({"prevalence": 0.2, "sd": 1, "n": 50}, "not `prevalence` and `sd`"),
        ({"sd": 1, "margin": 0.1, "relative": True}, "`cv`"),
        ({"sd": 1, "margin": 1e-200}, "`margin`"),
        ({"sd": 1, "n": 50, "population": 40}, "`population`"),
        ({"sd": 1, "n": 50, "icc": 0.1}, "`cluster_size`"),
        ({"sd": 1, "n": 50, "level": 0.05}, "`level`"),
        ({"sd": 1, "n": 50, "subgroups": {"a": 0.7, "b": 0.7}}, "`subgroups`"),
    ],
)
def test_impossible_input(given, message):
    with pytest.raises(CCModelError, match=message):
        size.survey(**given)


@pytest.mark.parametrize(("prevalence", "end"), [(0.3, "0%"), (0.7, "100%")])
def test_a_margin_that_just_reaches_either_end(prevalence, end):
    with pytest.warns(CCModelWarning, match=f"reaches {end}"):
        size.survey(prevalence=prevalence, margin=0.3)
