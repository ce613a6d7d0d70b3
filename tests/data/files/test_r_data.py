"""R's data files. The fixtures come from fixtures/make.R."""

import bz2
import gzip
import lzma
import struct

import pandas as pd
import pytest

import ccmodel as cc
from ccmodel.data.files import limits
from ccmodel.data.metadata import Metadata
from tests.data.files.samples import FIXTURES, assert_refused_cheaply, assert_study, load, values

HEADER = b"X\n" + struct.pack(">3i", 2, 0x40200, 0x20300)


@pytest.mark.parametrize("name", ["study.rds", "plain.rds", "ascii.rds", "study.rda"])
def test_each_way_of_saving_gives_the_clean_frame(name):
    frame, notes = load(FIXTURES / name)
    assert_study(frame)
    assert (Metadata.of(frame).labels, notes) == ({"bmi": "Body mass index"}, set())


def test_a_workspace_gives_its_one_table_of_data():
    frame, notes = load(FIXTURES / "workspace.RData")
    assert_study(frame)
    assert notes == {"sheet-chosen"}
    assert list(load(FIXTURES / "workspace.RData", sheet="codebook")[0]) == ["name", "text"]


def test_one_of_several_frames_must_be_chosen():
    with pytest.raises(cc.CCModelError, match=r"data frames: `first` and `second`.*`sheet`"):
        load(FIXTURES / "list.rds")
    for sheet in ("Second", 2):
        assert_study(load(FIXTURES / "list.rds", sheet=sheet)[0])
    with pytest.raises(cc.CCModelError, match=r"no data frame `secnod`\. Did you mean `second`"):
        load(FIXTURES / "list.rds", sheet="secnod")


def test_kinds_of_column():
    frame, notes = load(FIXTURES / "kinds.rds")
    stamp = pd.Timestamp
    assert {name: values(frame[name]) for name in frame} == {
        "down": [3, 2, 1],
        "dose": ["Low", None, "High"],
        "group": ["b", None, "a"],
        "digits": ["1e+05", None, "0.25"],
        "truth": [True, None, False],
        "count": [1, None, 3],
        "latin": ["é", None, "ü"],
        "day": [stamp("2022-01-08"), None, stamp("2022-01-09")],
        "seen": [stamp("2024-01-01 23:30"), None, stamp("2024-07-01 00:15")],
        "stay": [1, 25, 49],
        "id": ["9007199254740993", None, "9007199254740992"],
        "ill": ["Cancer", None, "Control"],
        "z": [-1, 0, 1],
        "row_names": ["ann", "bob", "cy"],
    }
    assert frame["dose"].dtype == pd.CategoricalDtype(["Low", "High"], ordered=True)
    assert (list(frame["group"].cat.categories), frame["group"].cat.ordered) == (["b", "a"], False)
    about = Metadata.of(frame)
    assert (about.labels, about.codes) == ({"ill": "Status"}, {"ill": {"Control": 1, "Cancer": 2}})
    assert notes == {"column-skipped!", "date-codes!", "durations"}


def test_missing_codes_reach_factors():
    frame, _ = load(FIXTURES / "kinds.rds", missing={"dose": "high"})
    assert values(frame["dose"]) == ["Low", None, None]


def test_files_with_no_frame_to_give(text):
    with pytest.raises(cc.CCModelError, match=r"holds no data frame.*saveRDS"):
        load(FIXTURES / "vector.rds")
    with pytest.raises(cc.CCModelError, match=r"objects that cannot be read here.*saveRDS"):
        text(HEADER + struct.pack(">2i", 24, 1) + b"\7", "raw.rds")


def test_a_sequence_that_stands_for_too_many_rows():
    assert_refused_cheaply(FIXTURES / "long.rds", "2,000,000,000 rows")


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_file_that_grows_too_much(tmp_path, packer):
    start = packer.compress(HEADER + struct.pack(">2i", 14, 15_000_000))
    (tmp_path / "big.rds").write_bytes(start + packer.compress(bytes(1_000_000)) * 120)
    assert_refused_cheaply(tmp_path / "big.rds", "unpacks to more than 100 MB")


def test_too_many_texts(monkeypatch):
    monkeypatch.setattr(limits, "R_OBJECTS", 12)
    for name in ("study.rds", "ascii.rds"):
        with pytest.raises(cc.CCModelError, match="more than 12 texts"):
            load(FIXTURES / name)
