"""Which label means a case, and which means exposed."""

import pandas as pd
import pyreadstat
import pytest

import ccmodel as cc
from ccmodel.common.public import record_of
from ccmodel.data.polarity import case_among
from tests.support import close, codes

# The odds ratio is (30 x 35) / (20 x 15) = 3.5.
T = pd.DataFrame([(1, 1)] * 30 + [(1, 0)] * 20 + [(0, 1)] * 15 + [(0, 0)] * 35, columns=["y", "x"])

OUTCOMES = [
    *["Cancer/Control", "Diseased/Healthy", "Ill/Well", "Positive/Negative", "Stroke/No stroke"],
    *["Caso/Control", "Cas/Témoin", "Fall/Kontrolle", "Krank/Gesund", "病例/对照", "Dead/Alive"],
    *["Affected/Unaffected", "Relapse/Relapse-free", "Abnormal/Normal", "Unwell/Well", "Sí/No"],
    *["Not healthy/Healthy", "HIV+/HIV-", "Case/Non-case", "Non-Hodgkin lymphoma/Control"],
    *["Melanoma/Benign", "Asthma/Does not have asthma", "Non-control/Control", "Рак/Контроль"],
]
EXPOSURES = [
    *["Checked/Unchecked", "Ate/Did not eat", "Abnormal/Normal", "(+)/(-)", "Carrier/Non-carrier"],
    *["Detected/Not detected", "Ate/Didn’t eat", "Detected/Undetectable", "+ve/-ve", "Da/Ne"],
    *["Reactive/Nonreactive", "Drug/Placebo", "Mutant/Wild type", "Fumador/No fumador"],
    *["Birth control/No birth control", "Not normal/Normal", "With pets/Without pets", "Rh+/Rh−"],
    *["Seropositive/Seronegative", "Geimpft/Ungeimpft", "Aspirin/Control", "Oui/Non"],
    *["Active/Inactive", "Fit/Unfit", "Ate/Didnt eat"],
]


def ratio(fit):
    return fit.tidy().estimate[0]


@pytest.fixture
def labelled(tmp_path):
    def save_and_read(data, **labels):
        by_code = {name: dict(enumerate(texts)) for name, texts in labels.items()}
        pyreadstat.write_sav(data, str(tmp_path / "t.sav"), variable_value_labels=by_code)
        return cc.read(tmp_path / "t.sav")

    return save_and_read


@pytest.mark.parametrize("pair", OUTCOMES)
def test_labels_that_contradict_their_codes_are_refused(labelled, pair):
    case, other = pair.split("/")
    data = labelled(T.assign(y=1 - T.y), y=(case, other))
    for source in (data, T.assign(y=T.y.map({1: case, 0: other}))):
        with pytest.raises(cc.CCModelError) as error:
            cc.fit("y ~ x", source)
        assert f"case={case!r}" in str(error.value)
        assert f"case={other!r}" not in str(error.value)
    assert ratio(cc.fit("y ~ x", data, case=case)) == close(3.5)


@pytest.mark.parametrize("pair", OUTCOMES)
def test_labels_that_agree_with_their_codes_raise_no_doubt(labelled, pair):
    case, other = pair.split("/")
    fit = cc.fit("y ~ x", labelled(T, y=(other, case)))
    assert (ratio(fit), codes(fit)) == (close(3.5), set())
    response = record_of(fit).selection.response
    assert (response.case_label, response.other_label) == (case, other)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("y", ("Arm A", "Arm B")),
        ("y", ("Responder", "Non-responder")),
        ("alive", ("Dead", "Alive")),
    ],
)
def test_labels_that_do_not_tell_leave_it_to_the_codes_and_warn(labelled, name, labels):
    data = labelled(T.rename(columns={"y": name}), **{name: labels})
    with pytest.warns(cc.CCModelWarning, match=f"`{labels[1]}` was taken for a case"):
        assert ratio(cc.fit(f"{name} ~ x", data)) == close(3.5)
    assert not codes(cc.fit(f"{name} ~ x", data, case=labels[1]))


def test_no_level_is_suggested_where_the_words_do_not_tell():
    with pytest.raises(cc.CCModelError, match="`case=1` or `case=2`"):
        cc.fit("y ~ x", T.assign(y=T.y + 1))


def test_the_labels_of_a_study_count_as_those_of_a_file():
    study = cc.Study(T.assign(y=1 - T.y), labels={"y": {"levels": {0: "Cancer", 1: "Control"}}})
    with pytest.raises(cc.CCModelError, match="case='Cancer'"):
        cc.fit("y ~ x", study)
    for case in ("Cancer", 0):
        fit = cc.fit("y ~ x", study, case=case)
        assert (ratio(fit), record_of(fit).selection.response.case_label) == (close(3.5), "Cancer")


def test_plain_codes_are_recorded_too():
    response = record_of(cc.fit("y ~ x", T, case=0)).selection.response
    assert (response.case_label, response.other_label) == ("0", "1")


@pytest.mark.parametrize(
    "analyse",
    [
        lambda data: cc.prevalence("y", data),
        lambda data: cc.match(data, "y", exact="x", ratio=1, seed=1),
    ],
)
def test_other_analyses_judge_labels_alike(labelled, analyse):
    study = cc.Study(T, labels={"y": {"levels": {0: "Cancer", 1: "Control"}}})
    for data in (study, labelled(T, y=("Cancer", "Control"))):
        with pytest.raises(cc.CCModelError, match="case='Cancer'"):
            analyse(data)
    with pytest.warns(cc.CCModelWarning) as issued:
        analyse(labelled(T, y=("A", "B")))
    assert any("`B` was taken for a case" in str(each.message) for each in issued)


@pytest.mark.parametrize("pair", EXPOSURES)
def test_an_exposed_reference_is_kept_and_warned_of(labelled, pair):
    exposed, unexposed = pair.split("/")
    fit = cc.fit("y ~ x", labelled(T.assign(x=1 - T.x), x=(exposed, unexposed)))
    assert (ratio(fit), codes(fit)) == (close(1 / 3.5), {"exposed-reference"})
    assert f'ref={{"x": "{unexposed}"}}' in fit.notes[0].message
    assert not codes(cc.fit("y ~ x", labelled(T, x=(unexposed, exposed))))
    text = cc.fit("y ~ x", T.assign(x=T.x.map({1: exposed, 0: unexposed})))
    assert (ratio(text) < 1) == ("exposed-reference" in codes(text))


@pytest.mark.parametrize(
    ("levels", "warned"),
    [
        (("Current", "Former", "Never"), True),
        (("Female", "Male"), False),
        (("Tap", "Well"), False),
        (("50-", "60+"), False),
        (("None", "Birth control"), False),
        (("Rural", "Urban", "Not stated"), False),
        (("Hispanic", "Non-Hispanic Black", "Non-Hispanic White"), False),
    ],
)
def test_other_levels(labelled, levels, warned):
    data = labelled(T.assign(x=T.index % len(levels)), x=levels)
    assert ("exposed-reference" in codes(cc.fit("y ~ x", data))) == warned


@pytest.mark.parametrize(
    ("labels", "case"),
    [
        (("Non-Hodgkin lymphoma", "Population sample"), None),
        (("Non-small cell lung cancer", "Benign nodule"), 0),
        (("Triple negative breast cancer", "Reference group"), 0),
        (("Hospital patient", "Non-smoker lung cancer"), 1),
        (("Normal pressure hydrocephalus", "No hydrocephalus"), 0),
        (("Loss of control", "No loss"), 0),
        (("Benign prostatic hyperplasia", "Population sample"), None),
        (("Non-union", "Union"), None),
        (("Diabetes", "Non-diabetic patients"), 0),
    ],
)
def test_a_kind_of_disease_is_no_denial(labels, case):
    assert case_among(labels) == case
