import codecs
import gzip
import json
import os

import numpy as np
import pytest

from bnc.text import csv_cell
from cpds import InputError
from cpds.io import InputWarning, limits
from cpds.io.output import check_writable, json_text, write_atomically
from cpds.io.text import parse_json, read_text

TEXT = "from,to\nZürich,Genève\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_gzip(file, encoding, line_end):
    data = TEXT.replace("\n", line_end).encode(encoding)
    assert read_text(file("a", data)) == read_text(file("b", gzip.compress(data))) == TEXT


def test_a_guessed_code_page_is_announced(file):
    with pytest.warns(InputWarning, match="line 2 is not UTF-8"):
        assert read_text(file("a", TEXT.encode("cp1252"))) == TEXT


def test_a_declared_encoding_is_used(file):
    text = "<?xml version='1.0' encoding='windows-1251'?><a>Омск</a>"
    assert read_text(file("a", text.encode("cp1251"))) == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04...", "Excel"),
        (gzip.compress(b"1 2\n" * 100)[:-9], "damaged gzip"),
        (bytes(range(256)), "not a text file"),
        (codecs.BOM_UTF16_LE + b"a\0b", "damaged UTF-16"),
    ],
    ids=["zip", "gzip", "binary", "utf-16"],
)
def test_what_is_not_text_is_named(file, data, cause):
    with pytest.raises(InputError, match=cause):
        read_text(file("a", data))


def test_the_size_limit_holds_after_unpacking(file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for data in b" " * 2000, gzip.compress(b" " * 2000):
        with pytest.raises(InputError, match="larger than the limit"):
            read_text(file("a", data))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": 1,\n}', "line 2"),
        ('{"a": 1, "a": 2}', "twice"),
        ("[" * 10**5, "nested"),
        ("1" * 5000, "digits"),
    ],
    ids=["comma", "twice", "deep", "long"],
)
def test_bad_json(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(text)


def test_a_failed_write_keeps_the_old_file(file, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = file("result.json", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert os.listdir(path.parent) == ["result.json"]


def test_writing_keeps_links_and_permissions(file):
    path = file("a", "old")
    path.chmod(0o640)
    link = path.with_name("link")
    link.symlink_to(path)
    write_atomically(link, "new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o640


def test_unwritable_paths(file, tmp_path):
    network = file("grid.m", "")
    for path, cause in (tmp_path, "folder"), (tmp_path / "no/a", "does not exist"), (network, "already uses"):
        with pytest.raises(InputError, match=cause):
            check_writable(path, inputs=[str(network)])


def test_formulas_stay_text_and_numbers_stay_numbers():
    cells = ["=1+1", "@x", " -a", "+cmd", -3, "-1.5e3", "bus", None]
    assert [csv_cell(cell) for cell in cells] == ["'=1+1", "'@x", "' -a", "'+cmd", "-3", "-1.5e3", "bus", ""]


def test_json_is_strict():
    data = {"a": [np.int64(1), float("inf")], "b": {"c": np.array([np.nan])}}
    assert json.loads(json_text(data)) == {"a": [1, None], "b": {"c": [None]}}
