"""Generated inputs give the right answer or a QladderError, and never another exception."""

import csv
import io
import json

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from qladder.estimators.errors import QladderError
from qladder.readers.tables.reader import TableOptions, read_object, read_table

WORDS = ["oak", "NA", "#tag", "New York", "a,b", "x;y", 'say "hi"', "Größe", "null", "[0-1)", "q7"]
TALLIES = st.dictionaries(
    st.sampled_from(WORDS), st.integers(0, 9) | st.integers(0, 10**12), min_size=2
).filter(lambda tally: any(tally.values()))
HEADERS = st.sampled_from([[], [["name", "count"]], [["Kind", "Seen"]]])
TITLES = st.sampled_from(["", "# made in 2024\n", "Survey of the north wood\n\n"])


def as_csv(rows, delimiter, quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return stream.getvalue()


@settings(max_examples=200)
@given(
    TALLIES,
    HEADERS,
    TITLES,
    st.sampled_from([(",", ""), (",", ","), (";", "."), (";", " "), ("\t", ""), ("|", "")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.booleans(),
)
def test_a_saved_table_reads_back(tally, header, title, marks, quoting, line_end, encoding, total):
    delimiter, thousands = marks
    entries = tally | {"Total": sum(tally.values())} if total else tally
    rows = [[label, f"{count:,}".replace(",", thousands)] for label, count in entries.items()]
    data = (title + as_csv(header + rows, delimiter, quoting)).replace("\n", line_end)
    options = TableOptions(
        decimal="comma" if thousands == "." else "point" if thousands == "," else None,
        totals=None if total else "keep",
    )
    assert read_table(data.encode(encoding), "-", options).weights.tolist() == list(tally.values())


@settings(max_examples=200)
@given(
    TALLIES,
    HEADERS,
    st.sampled_from(",;\t"),
    st.sampled_from(["", "NA", "o", "-3", "nan", "#REF!", "12x", "?"]),
    st.data(),
)
def test_a_spoilt_count_is_never_read(tally, header, delimiter, spoilt, data):
    tally = {
        label: count for label, count in tally.items() if " " not in label and "#" not in label
    }
    rows = [[label, count] for label, count in tally.items()] + [["elm", 4], ["ash", 9]]
    rows[data.draw(st.integers(0, len(rows) - 1))][1] = spoilt
    try:
        source = read_table(as_csv(header + rows, delimiter).encode(), "-", TableOptions())
    except QladderError:
        return
    raise AssertionError(source.description)


@given(st.lists(st.floats(0, 1e300), min_size=1).filter(any))
def test_floats_survive_text_and_json(values):
    for text in "\n".join(map(repr, values)), json.dumps(values):
        source = read_table(text.encode(), "-", TableOptions(totals="keep"))
        assert np.allclose(source.weights, values, rtol=0, atol=0)


OPTIONS = st.builds(
    lambda choice, **rest: TableOptions(**choice, **rest),
    st.sampled_from([{}, {}, {"row": 1}, {"row": "a"}, {"column": 2}, {"column": "count"}]),
    observations=st.sampled_from([False, False, True]),
    header=st.sampled_from([None, None, None, "none", "1", "2"]),
    labels=st.sampled_from([None, None, None, "none", "1"]),
    totals=st.sampled_from([None, None, "drop"]),
    delimiter=st.sampled_from([None, None, None, "space", "none", "comma"]),
)
PIECES = [
    *'\n\n\n\n,,,;\t  "#|.%-0123a[]{}:\x1b\x0c\xa0²',
    "count",
    "id",
    "Total",
    "NA",
    "1e999",
    "2020",
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(PIECES),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["a", "b", "count", ""]), inner, max_size=3)
    ),
    max_leaves=10,
)


def check_sound(read, *arguments):
    try:
        source = read(*arguments)
    except QladderError as error:
        assert str(error).isprintable()
        return
    assert source.weights.dtype == np.float64 and source.weights.ndim == 1
    assert (source.weights >= 0).all() and 0 < source.weights.sum() < np.inf
    assert all(text.isprintable() for text in (source.description, *source.notes))


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), OPTIONS)
def test_any_text_gives_sound_weights_or_an_error(text, options):
    check_sound(read_table, text.encode(), "-", options)


@settings(max_examples=200)
@given(VALUES, OPTIONS)
def test_any_value_gives_sound_weights_or_an_error(value, options):
    check_sound(read_object, value, options)
    check_sound(read_table, json.dumps(value).encode(), "x.json", options)


def binary_files():
    array, workbook, book = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    np.save(array, np.arange(6.0).reshape(2, 3))
    book.active.append(["a", 1])
    book.save(workbook)
    return [array.getvalue(), workbook.getvalue(), "a,1\nb,2".encode("utf-16")]


FILES = binary_files()


@settings(max_examples=100)
@given(st.integers(0, len(FILES) - 1), st.floats(0, 1), st.binary(max_size=3), OPTIONS)
def test_a_damaged_file_gives_sound_weights_or_an_error(kind, where, patch, options):
    data = FILES[kind]
    at = int(where * len(data))
    check_sound(read_table, data[:at] + patch + data[at + len(patch) :], "-", options)
    check_sound(read_table, data[:at], "-", options)
