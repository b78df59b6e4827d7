"""Files as people save them, and files that must not be lost."""

import codecs
import errno
import os
import zipfile
from pathlib import Path

import pytest

from storelife_workbooks import WorkbookError, calculate, read_range
from storelife_workbooks._xlsx import package
from tests.books import lamp_book, rewritten, written
from tests.cells import estimates

ROWS = [["{time}", "status", "Temp (°C)"], ["100.5", "F", "85"], ["299.5", "F", "85"], ["2000", "S", "85"]]
OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500)


def mean(source):
    return estimates("ALT_FIT", read_range(source), "exponential", "ea=0")["intercept"]


@pytest.mark.parametrize(
    ("delimiter", "decimal"), [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]
)
@pytest.mark.parametrize(
    ("encoding", "time", "line_end"),
    [
        ("utf-8", "时间", "\n"),
        ("utf-8-sig", "time", "\r\n"),
        ("utf-16", "时间", "\r\n"),
        ("utf-16-le", "time", "\r"),
        ("gb18030", "试验时间", "\r\n"),
        ("cp1252", "time", "\r\n"),
    ],
)
def test_csv_in_any_encoding_with_any_delimiter(tmp_path, encoding, time, line_end, delimiter, decimal):
    text = (
        line_end.join(["Oven test, June", *(delimiter.join(row) for row in ROWS)])
        .format(time=time)
        .replace(".", decimal)
    )
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert mean(tmp_path / "a.csv") == pytest.approx(7.090076835776092)  # ln 1200


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n1,5\n2,5\n", 2),
        ("time;count\n1,250;1\n2,750;1\n", 2),
        ('time,count\n"1,5",1\n"2,5",1\n', 2),
        ("sep=|\ntime|count\n1|1\n3|1", 2),
        ("time,count\n1,5\n7,1\n", 2),
        ("1.5\n2.5\n", 2),
    ],
)
def test_commas_that_are_decimal_marks(tmp_path, text, expected):
    (tmp_path / "a.csv").write_text(text)
    assert estimates("LIFE_FIT", read_range(tmp_path / "a.csv"), "exponential")["mean"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"1,5\n2,5\n", "two columns or one number"),
        (b'time\n"1\n2\n3\n', "never closed"),
        (b"time;status\n1.200;F\n950;F\n", "thousands point"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (codecs.BOM_UTF16_LE + b"t\0i", "cut short"),
    ],
)
def test_csv_that_cannot_be_read_says_why(tmp_path, content, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(WorkbookError, match=words):
        read_range(tmp_path / "a.csv")


def test_a_workbook_as_a_range(tmp_path):
    def fill(book):
        book.add_worksheet("Read me").write("A1", "Notes only")
        sheet = book.add_worksheet("数据 1")
        sheet.write_row("B2", ["time", "temperature"])
        sheet.write_column("B3", [1000, "=B3+400"])
        sheet.merge_range("C3:C4", 85, book.add_format())

    path = written(tmp_path / "a.xlsx", fill)
    assert (
        mean(path)
        == mean(f"{path}!数据 1")
        == mean(f"{path}!数据 1!B2:C4")
        == pytest.approx(7.090076835776092)
    )
    with pytest.raises(WorkbookError, match="Its sheets are: Read me, 数据 1"):
        read_range(f"{path}!other")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda _: OLE + "EncryptedPackage".encode("utf-16-le"), "password-protected"),
        (lambda _: OLE + "Workbook".encode("utf-16-le"), "old .xls"),
        (lambda good: good[: len(good) // 2], "truncated"),
        (lambda good: good[:900] + bytes(200) + good[1100:], "damaged"),
        (lambda _: b"time\n1\n", "not an .xlsx workbook"),
        (lambda _: b"", "empty"),
        (lambda _: b"PK\x05\x06" + bytes(18), "not an .xlsx"),
    ],
)
def test_a_file_that_is_no_workbook_gets_one_line(tmp_path, content, words):
    path = lamp_book(tmp_path / "a.xlsx", {"C1": "=1+1"})
    path.write_bytes(before := content(path.read_bytes()))
    with pytest.raises(WorkbookError, match=words):
        calculate(path, path)
    assert path.read_bytes() == before


def test_entities_in_a_workbook_are_not_fetched(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("12345")
    xml = (
        f'<!DOCTYPE w [<!ENTITY e SYSTEM "{secret.as_uri()}">]><worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        '<sheetData><row><c t="inlineStr"><is><t>a&e;</t></is></c></row></sheetData></worksheet>'
    )
    assert read_range(
        rewritten(lamp_book(tmp_path / "a.xlsx", {}), tmp_path / "b.xlsx", {"xl/worksheets/sheet1.xml": xml})
    ) == [["a"]]


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(path := lamp_book(tmp_path / "a.xlsx", {}), "a") as book:
        book.writestr("big.bin", b"0")
        book.getinfo("big.bin").file_size = package.MAX_UNPACKED_BYTES + 1
    with pytest.raises(WorkbookError, match="which is the limit"):
        calculate(path)


@pytest.mark.parametrize("lock", ["~$a.xlsx", ".~lock.a.xlsx#"])
def test_an_open_workbook_is_not_written(tmp_path, lock):
    before = (path := lamp_book(tmp_path / "a.xlsx", {"C1": "=1+1"})).read_bytes()
    (tmp_path / lock).touch()
    with pytest.raises(WorkbookError, match="open in a spreadsheet program"):
        calculate(path, path)
    assert path.read_bytes() == before


def test_a_file_that_windows_has_locked_says_so(tmp_path, monkeypatch):
    path = lamp_book(tmp_path / "a.xlsx", {})
    monkeypatch.setattr(Path, "read_bytes", lambda _: (_ for _ in ()).throw(PermissionError()))
    with pytest.raises(WorkbookError, match="locked by Excel"):
        calculate(path)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), WorkbookError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_original_and_nothing_else(tmp_path, monkeypatch, fault, raised):
    before = (path := lamp_book(tmp_path / "a.xlsx", {"C1": "=1+1"})).read_bytes()
    monkeypatch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(fault))
    with pytest.raises(raised):
        calculate(path, path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
