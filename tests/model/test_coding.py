"""Codes, labels and habits from other packages that could be misread in silence."""

import pickle

import numpy as np
import polars as pl
import pyreadstat
import pytest

import ccmodel as cc
from tests.studies import from_pairs, numbers, simulated
from tests.support import close, codes

DATA = simulated()
RNG = np.random.default_rng(3)
AGE, N = RNG.integers(20, 86, len(DATA)), len(DATA)


def with_codes(values, *marks, each=6):
    values = np.array(values, float)
    values[: each * len(marks)] = np.repeat(marks, each)
    return values


def from_stata(folder, labels, **columns):
    pyreadstat.write_dta(
        DATA.assign(**columns), str(folder / "s.dta"), variable_value_labels=labels
    )
    return cc.read(folder / "s.dta")


@pytest.mark.parametrize(
    ("values", "term", "listed"),
    [
        (with_codes(DATA.x, 9, each=1), "v", "[9]"),
        (with_codes(DATA.x + 1, 8, 9), "v", "[8, 9]"),
        (with_codes(DATA.x, 9), "I(v > 0)", "[9]"),
        (with_codes(AGE, 999, each=1), "log(v)", "[999]"),
        (with_codes(AGE, 99), "cut(v, c(0, 50, Inf))", "[99]"),
        (with_codes(AGE, -99, -88), "v", "[-99, -88]"),
        (with_codes(AGE, -1), "v", "[-1]"),
    ],
)
def test_a_code_for_unknown_is_not_fitted_in_silence(values, term, listed):
    with pytest.warns(cc.CCModelWarning) as caught:
        cc.fit(f"case ~ z + {term}", DATA.assign(v=values))
    assert any(f'missing={{"v": {listed}}}' in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("values", "term"),
    [
        (np.arange(N) % 10, "v"),
        (np.arange(N) % 100, "v"),
        (np.arange(N) % 5 + 5, "v"),
        (with_codes(AGE, 99, each=1), "v"),
        (np.arange(N) % 3 - 1, "v"),
        (np.arange(N) % 19 - 9, "v"),
        (with_codes(DATA.x, 9), "factor(v)"),
    ],
)
def test_real_nines_raise_no_doubt(values, term):
    assert "possible-missing-code" not in codes(cc.fit(f"case ~ {term}", DATA.assign(v=values)))


def test_nines_in_an_outcome_and_among_excluded_rows():
    data = DATA.assign(ill=with_codes(DATA.case, 9))
    with pytest.raises(cc.CCModelError, match="missing="):
        cc.fit("ill ~ x", data)
    assert "possible-missing-code" in codes(cc.fit("I(ill > 0) ~ x", data))
    study = cc.Study(data).exclude("ill == 9", reason="Unknown")
    assert "possible-missing-code" not in codes(cc.fit("I(ill > 0) ~ x", study))


def test_labelled_levels_fitted_as_an_amount():
    labels = {"v": {"levels": {1: "Low", 2: "Middle", 3: "High"}}}
    study = cc.Study(DATA.assign(v=np.arange(N) % 3 + 1), labels=labels)
    assert "levels-as-amounts" in codes(cc.fit("case ~ v", study))
    fit = cc.fit("case ~ factor(v)", study, ref={"v": "High"})
    assert "levels-as-amounts" not in codes(fit)
    assert fit.tidy().level.tolist() == ["1", "2"]


def test_yes_as_the_lowest_code(tmp_path):
    data = from_stata(tmp_path, {"v": {1: "Yes", 2: "No"}}, v=2 - DATA.x)
    assert "exposed-reference" in codes(cc.fit("case ~ v", data))
    assert "exposed-reference" not in codes(cc.fit("case ~ v", data, ref={"v": "Yes"}))
    mended = cc.fit("case ~ v", data, ref={"v": "No"})
    assert "exposed-reference" not in codes(mended)
    assert numbers(mended) == close(numbers(cc.fit("case ~ x", DATA)))
    by_code = cc.fit("case ~ I(v == 2)", data)
    assert any("holds for `No`" in note.message for note in by_code.notes)


def test_labels_that_are_other_numbers_than_their_codes(tmp_path):
    dose = np.arange(N) % 3
    data = from_stata(tmp_path, {"v": {1: "0", 2: "1", 3: "2"}}, v=dose + 1, dose=dose)
    for term in ("I(v == 1)", "I(v %in% c(1, 2))", "I(v^2)", "cut(v, 2)"):
        with pytest.raises(cc.CCModelError, match="differ from the file's codes"):
            cc.fit(f"case ~ {term}", data)
    for term, plain in (('v == "1"', "dose == 1"), ("as.numeric(as.character(v))^2", "dose^2")):
        fits = [cc.fit(f"case ~ I({each})", data) for each in (term, plain)]
        assert numbers(fits[0]) == close(numbers(fits[1]))


def test_weights_that_may_count_sets():
    table = from_pairs(1, 1, 1, 1, n=np.repeat([8, 8, 3, 8], 2))
    assert "weights-of-sets" in codes(cc.fit("case ~ x", table, strata="set", weights="n"))
    people = DATA.assign(n=np.arange(N) % 3 + 1)
    assert "weights-of-sets" not in codes(cc.fit("case ~ x", people, strata="set", weights="n"))


@pytest.mark.parametrize("formula", ["case ~ x##g + z", "case ~ x # g + z", "case ~ x#g +\n z"])
def test_statas_product_is_no_comment(formula):
    with pytest.raises(cc.CCModelError, match=r"write `a\*b`"):
        cc.fit(formula, DATA)


@pytest.mark.parametrize(
    ("term", "same"),
    [
        ("x + # the exposure\n z # and a covariate", "x + z"),
        ('factor(x, levels = c(0, 1), labels = c("no", "yes"))', "x"),
        ('factor(x, levels = 1:0, labels = c("yes", "no"))', "I(1 - x)"),
        ("I(factor(x, levels = c(1, 0)) == 1)", "x"),
        ("C(g, contr.treatment(3, base = 2))", 'relevel(g, "b")'),
        ("C(g, contr.sum(3))", "C(g, Sum)"),
    ],
)
def test_habits_from_r(term, same):
    assert numbers(cc.fit(f"case ~ {term}", DATA)) == close(numbers(cc.fit(f"case ~ {same}", DATA)))


def test_a_reference_under_the_name_that_is_printed():
    fit = cc.fit("case ~ x", DATA, ref={"x": "Yes"})
    assert numbers(fit) == close(numbers(cc.fit("case ~ I(1 - x)", DATA)))


def test_person_time_in_thousands():
    data = DATA.assign(years=AGE)
    fit = cc.fit("case ~ x + offset(log(years / 1000))", data, design="cohort")
    assert numbers(fit) == close(numbers(cc.fit("case ~ x", data, design="cohort", time="years")))
    assert "offset-as-time" in codes(fit)


@pytest.mark.parametrize(
    ("missing", "unused"),
    [({"x": 9}, True), ("x:9", True), ({"v": [8, 9]}, False), (9, False), ("NA", False)],
)
def test_a_missing_code_that_matches_nothing(tmp_path, missing, unused):
    DATA.assign(v=with_codes(DATA.x, 9)).drop(columns="set").to_csv(tmp_path / "s.csv", index=False)
    fit = cc.fit("case ~ x", cc.read(tmp_path / "s.csv", missing=missing))
    assert ("missing-codes-unused" in codes(fit)) == unused


@pytest.mark.parametrize(
    ("arguments", "options", "advice"),
    [
        (("v ~ x", DATA.assign(v=AGE)), {}, "cbind"),
        (("case ~ x", DATA.set_index("set")), {"strata": "set"}, "reset_index"),
        (("case ~ x", DATA), {"method": "clogit"}, "mean `conditional`"),
        (("case ~ pspline(z)", DATA), {}, r"`ns\(x, 3\)`"),
        (("case ~ x", DATA), {"strata": "set,g"}, "as a list"),
        ((DATA, "case ~ x"), {}, "comes before the data"),
    ],
)
def test_advice_points_the_right_way(arguments, options, advice):
    with pytest.raises(cc.CCModelError, match=advice):
        cc.fit(*arguments, **options)


@pytest.mark.parametrize("mark", ["?", "-", 0, 999])
def test_an_id_for_those_with_no_set(mark):
    pairs = from_pairs(10, 20, 10, 10)
    ids = np.arange(100).astype(object) // 2 + 1
    assert not codes(cc.fit("case ~ x", pairs.assign(set=ids), strata="set"))
    ids[::5] = mark
    assert "oversized-set" in codes(cc.fit("case ~ x", pairs.assign(set=ids), strata="set"))


def test_ditto_marks_as_ids():
    data = DATA.assign(set=DATA.set.astype(str).mask(DATA.index % 4 == 3, '"'))
    assert "marks-as-ids" in codes(cc.fit("case ~ x", data, strata="set"))


@pytest.mark.parametrize(
    ("levels", "code"),
    [
        (["No", "Yes", "Y"], "similar-levels"),
        (["F", "Female", "M"], "similar-levels"),
        (["Low", "High", "High*"], "similar-levels"),
        (["No", "Yes", "?"], "unknown-level"),
        (["No", "Yes", "Unknown"], "unknown-level"),
        ([f"{age} yrs" for age in range(40, 55)], "units-in-cells"),
        (["+", "-"], "exposed-reference"),
        (["Ja", "Nein"], "exposed-reference"),
        (["AA", "Aa", "aa"], None),
        (["No", "Yes", "Former"], None),
    ],
)
def test_levels_that_are_not_what_they_seem(levels, code):
    found = codes(cc.fit("case ~ v", DATA.assign(v=np.resize(levels, N))))
    assert found - {"sparse-data", "separation"} == ({code} if code else set())


@pytest.mark.parametrize(
    ("values", "odd"),
    [
        (with_codes(AGE, 1965, each=1), True),
        (with_codes(2020 - AGE, 65, each=2), True),
        (np.exp(1.5 * DATA.z), False),
        (with_codes(np.zeros(N), 1, 2, each=3), False),
    ],
)
def test_a_slip_far_from_all_other_values(values, odd):
    assert ("outliers" in codes(cc.fit("case ~ x + v", DATA.assign(v=values)))) == odd


@pytest.mark.parametrize(
    ("tail", "code"),
    [
        (lambda lines: ["", "Excluded - do not use,,,,", "1,1,0.5,a,99"], "inner-text"),
        (lambda lines: lines[21:41], "repeated-rows"),
        (lambda lines: [], None),
    ],
)
def test_rows_that_should_not_be_in_a_file(tmp_path, tail, code):
    lines = DATA.to_csv(index=False).splitlines()
    (tmp_path / "s.csv").write_text("\n".join([*lines, *tail(lines)]))
    found = codes(cc.fit("I(x == 1) ~ z", tmp_path / "s.csv"))
    assert found == ({code} if code else set())


def test_a_pickled_fit_says_that_it_lacks_the_callers_function():
    def square(values):
        return values**2

    fit = pickle.loads(pickle.dumps(cc.fit("case ~ square(v)", DATA.assign(v=AGE))))
    with pytest.raises(cc.CCModelError, match="Fit the model again"):
        fit.curve([40])


def test_the_widest_integers_of_polars():
    frame = pl.from_pandas(DATA).cast({"x": pl.Int128})
    assert numbers(cc.fit("case ~ x", frame)) == close(numbers(cc.fit("case ~ x", DATA)))


def test_the_outcome_is_no_modifier():
    with pytest.raises(cc.CCModelError, match="outcome itself"):
        cc.fit("case ~ x", DATA).by("case")
