"""Damage to the container of an .xls file. Offsets are those of [MS-CFB]."""

import struct

import pytest

from ccmodel import CCModelError
from ccmodel.data.files import xls_scan
from tests.data.files.samples import FIXTURES, assert_study

WHOLE = (FIXTURES / "study.xls").read_bytes()


def number(at):
    return struct.unpack_from("<I", WHOLE, at)[0]


def name(text):
    return f"{text}\0".encode("utf-16-le")


def changed(at, new):
    new = new if isinstance(new, bytes) else struct.pack("<I", new)
    return WHOLE[:at] + new + WHOLE[at + len(new) :]


TABLE, ROOT, SMALL_TABLE = (512 * (number(at) + 1) for at in (76, 48, 60))
WORKBOOK = WHOLE.index(name("Workbook"))


@pytest.mark.parametrize(
    ("table", "start"),
    [(TABLE, 48), (TABLE, 60), (TABLE, ROOT + 116), (SMALL_TABLE, WORKBOOK + 116)],
    ids=["directory", "small table", "small streams", "workbook"],
)
def test_a_sector_that_leads_to_itself(text, table, start):
    with pytest.raises(CCModelError, match=r"damaged or incomplete.*form a loop"):
        text(changed(table + 4 * number(start), number(start)), "study.xls")


@pytest.mark.parametrize(
    ("at", "new", "message"),
    [
        (44, 2**31, "damaged or incomplete.*too long"),
        (ROOT + 76, 2**32 - 1, "damaged or incomplete.*does not lead to the workbook"),
        (ROOT, name("Workbook"), "damaged or incomplete.*does not lead to the workbook"),
        (WORKBOOK, name("EncryptedPackage"), "protected by a password"),
        (WORKBOOK, name("WordDocument"), "not a workbook"),
    ],
    ids=["size of table", "no tree", "two of the name", "encrypted", "Word"],
)
def test_the_cause_is_given(text, at, new, message):
    with pytest.raises(CCModelError, match=message):
        text(changed(at, new), "study.xls")


def test_a_directory_that_is_too_long(text, monkeypatch):
    monkeypatch.setattr(xls_scan, "_DIRECTORY_BYTES", 511)
    with pytest.raises(CCModelError, match="directory is too long"):
        text(WHOLE, "study.xls")


def test_a_harmless_fault_in_the_header_is_passed_over(text):
    assert_study(text(changed(8, 1), "study.xls")[0])
