"""Reading and decoding files, and the limits on them."""

import gzip
import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.tables.reader import TableOptions, read_object, read_table
from qladder.readers.text import check_json_depth, decode, parse_json, read_bytes

TEXT = "Größe,5\n根,12\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_decoded_with_or_without_a_mark(encoding, mark):
    assert decode((mark + TEXT).encode(encoding)) == (TEXT, ())


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n", "\x85", "\u2028"])
def test_any_line_end_becomes_a_newline(line_end):
    assert decode(TEXT.replace("\n", line_end).encode())[0] == TEXT


def test_a_legacy_code_page_is_read_and_mentioned():
    text, notes = decode("Größe,5".encode("cp1252"))
    assert text == "Größe,5"
    assert "Windows-1252" in notes[0]


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "gbk"])
def test_counts_survive_any_code_page_and_names_need_the_right_one(encoding):
    data = "\n".join(["вид,север,юг", "липа,5,1", "клён,12,2"]).encode(encoding)
    for options in TableOptions(column=2), TableOptions(column="север", encoding=encoding):
        assert read_table(data, "-", options).weights.tolist() == [5, 12]


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (gzip.compress(b"1", mtime=0), None, "gzip"),
        (b"\xd0\xcf\x11\xe0", None, ".xls"),
        (b"a,1\n\0\0\0\0b,2\n", None, "binary"),
        (b"\xff\xfe1", None, "not valid utf-16"),
        (b"\xff", "ascii", "not valid ascii"),
        (b"1", "klingon", "Unknown encoding"),
        (b"1", "zlib", "Unknown encoding"),
    ],
)
def test_what_is_not_text_is_refused(data, encoding, cause):
    with pytest.raises(QladderError, match=cause):
        decode(data, encoding)


def test_a_path_that_cannot_be_read_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(b"1")
    for path, cause in (("absent", "no file"), (".", "folder"), ("file/below", "Cannot read")):
        with pytest.raises(QladderError, match=cause):
            read_bytes(tmp_path / path)


def test_files_and_pipes_are_read_up_to_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 4)

    def sources(data):
        (tmp_path / "file").write_bytes(data)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return tmp_path / "file", "-"

    assert [read_bytes(path) for path in sources(b"1234")] == [b"1234"] * 2
    for path in sources(b"12345"):
        with pytest.raises(QladderError, match="size limit"):
            read_bytes(path)


def test_json_is_parsed_up_to_the_nesting_limit():
    deepest = "[" * limits.MAX_JSON_DEPTH + "]" * limits.MAX_JSON_DEPTH
    assert parse_json(deepest) == json.loads(deepest)
    with pytest.raises(QladderError, match="nested"):
        parse_json(f'{{"a": {deepest}}}')


def test_brackets_in_strings_are_not_nesting():
    text = json.dumps(['"' + "[" * 2 * limits.MEBIBYTE, "\\"])
    check_json_depth(text)
    with pytest.raises(QladderError, match="nested"):
        check_json_depth(text + "[" * (limits.MAX_JSON_DEPTH + 1))


def test_a_million_outcomes_are_within_the_limits():
    assert len(read_object(np.ones(2**20 + 1), TableOptions()).weights) == 2**20 + 1


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("MAX_OUTCOMES", lambda n: b"7\n" * n),
        ("MAX_OUTCOMES", lambda n: b",".join([b"7"] * n)),
        ("MAX_OUTCOMES", lambda n: json.dumps([7] * n).encode()),
        ("MAX_OUTCOMES", lambda n: b"".join(b"      7 w%d\n" % i for i in range(n))),
        ("MAX_LINES", lambda n: b"7\n" * n),
        ("MAX_LINES", lambda n: workbook([[7]] * n)),
        ("MAX_CELLS", lambda n: b"7\n" * n),
        ("MAX_CELLS", lambda n: workbook([[7]] * n)),
    ],
)
def test_a_table_is_read_at_a_limit_and_refused_past_it(limit, make, monkeypatch):
    monkeypatch.setattr(limits, limit, 8)
    assert len(read_table(make(8), "-", TableOptions()).weights) == 8
    with pytest.raises(QladderError, match="past the limit of 8"):
        read_table(make(9), "-", TableOptions())


def test_a_workbook_that_unzips_past_the_limit_is_refused(monkeypatch):
    data = workbook([[7]])
    size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    monkeypatch.setattr(limits, "MAX_XLSX_EXPANDED_BYTES", size - 1)
    with pytest.raises(QladderError, match="unzips"):
        read_table(data, "-", TableOptions())


def test_sizes_that_are_only_declared_are_refused_without_allocating():
    stream = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(stream, header)
    with pytest.raises(QladderError, match="past the limit"):
        read_table(stream.getvalue(), "-", TableOptions())
    for value in range(10**12), range(10**30), np.broadcast_to(1.0, 10**12):
        with pytest.raises(QladderError, match="past the limit"):
            read_object(value, TableOptions())
