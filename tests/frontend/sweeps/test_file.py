import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest

from qladder import QladderError
from qladder.sweeps.csv_format import line_of, parse
from qladder.sweeps.file import open_sweep_file

VERSION_1 = (Path(__file__).parent / "sweep_v1.csv").read_bytes()
ROWS = list(parse(VERSION_1, "fixture").rows.values())
NEW = replace(ROWS[0], seed=1)


def resaved(change=lambda cells: cells, encoding="utf-8", **dialect):
    stream = io.StringIO()
    lines = csv.reader(VERSION_1.decode().splitlines())
    csv.writer(stream, **dialect).writerows(map(change, lines))
    return stream.getvalue().encode(encoding)


def test_version_1_is_still_read_and_written():
    first, _, fits, refused = ROWS
    assert (first.entropy, first.order, first.outcomes, first.epsilon) == ("renyi", 2, 2, 0.25)
    assert (first.device, first.modelled) == (None, ("t_count", "classical_samples"))
    assert (fits.device, fits.qubits) == ("=café.txt", 3)
    assert (refused.status, refused.queries) == ("refused", None)
    assert list(map(line_of, ROWS)) == VERSION_1.splitlines()[1:]


def test_a_file_torn_at_any_byte_keeps_exactly_its_whole_rows():
    lines = VERSION_1.splitlines(keepends=True)
    for size in range(len(VERSION_1) + 1):
        whole = max(1, VERSION_1[: size + 1].count(b"\n"))
        assert parse(VERSION_1[:size], "torn").lines == lines[:whole]
    assert parse(VERSION_1[:-20] + bytes(20), "zeros").lines == lines[:-1]


@pytest.mark.parametrize(
    "data",
    [
        resaved(encoding="utf-8-sig"),
        resaved(quoting=csv.QUOTE_ALL).rstrip(),
        resaved(lambda cells: [{"2.0": "2", "0.25": "2.5E-01"}.get(c, c) for c in cells]),
        resaved(lambda cells: [cell.removeprefix("'") for cell in cells]) + b",,,\r\n",
    ],
)
def test_a_resaved_file_with_the_same_values_is_added_to(data, tmp_path):
    path = tmp_path / "sweep.csv"
    path.write_bytes(data)
    with open_sweep_file(path) as file:
        file.add(NEW)
    assert path.read_bytes() == data.rstrip() + b"\r\n" + line_of(NEW) + b"\r\n"
    assert list(parse(path.read_bytes(), "again").rows.values()) == [*ROWS, NEW]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"name,count\nann,3", "not a sweep's file"),
        (b"1,a", "not a sweep's file"),
        (b"PK\x03\x04\xff\x00", "not a sweep's file"),
        (bytes(9), "not a sweep's file"),
        (resaved(delimiter=";"), "spreadsheet"),
        (resaved(encoding="utf-16"), "spreadsheet"),
        (resaved(encoding="cp1252"), "line 4"),
        (resaved(lambda cells: [*cells, "mine"]), "spreadsheet"),
        (VERSION_1.replace(b",%d," % ROWS[0].t_count, b",1.2E+04,", 1), "line 2"),
        (VERSION_1.replace(b"refused", b"ok").rstrip(), "line 5"),
        (VERSION_1 + b"my note", "line 6"),
        (VERSION_1.replace(b"\n1,", b"\n2,"), "upgrade qladder"),
        (VERSION_1.replace(b"\n1,", b"\n2,").replace(b",seed", b",new,seed"), "upgrade qladder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_other_file_is_refused_and_left_alone(data, cause, tmp_path):
    path = tmp_path / "sweep.csv"
    path.write_bytes(data)
    with pytest.raises(QladderError, match=cause), open_sweep_file(path):
        pass
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [data]


def test_a_file_saved_during_the_sweep_is_not_written_over(tmp_path):
    path = tmp_path / "sweep.csv"
    with open_sweep_file(path) as file:
        path.write_text("mine")
        with pytest.raises(QladderError, match="another program changed"):
            file.add(NEW)
    assert path.read_text() == "mine"
