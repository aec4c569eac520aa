"""Works out what parts the columns of a text table."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

from qladder.estimators.errors import QladderError
from qladder.readers.tables.number_cells import is_number, rises
from qladder.readers.tables.options import TableOptions, quoted
from qladder.readers.tables.plain_text.spaced import split_words
from qladder.readers.tables.vocabulary import is_weight_name
from qladder.spelling import option

# In order of preference: a comma is the likeliest to be part of a label or number.
_DELIMITERS = "\t;|,"
_PLAIN_COMMA = re.compile(r"(?<!\d),|,(?!\d)")


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line."""
    if delimiter == " ":
        return split_words(line)
    if not delimiter:
        return [line.strip()]
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def find_delimiter(sample: Sequence[str], suffix: str, options: TableOptions) -> str:
    """The delimiter of these lines: " " for whitespace, and "" if each line is one cell."""
    if options.observations:
        return _delimiter_of_observations(sample, suffix, options)
    scores = {d: sum(_holds_count(line, d) for line in sample) for d in _DELIMITERS + " "}
    best = max(_DELIMITERS, key=scores.__getitem__)
    lone_numbers = sum("," not in line and bool(is_number(line.strip())) for line in sample)
    if lone_numbers > max(scores.values()) and not scores[","]:
        return ""
    if not any(scores.values()):
        for mark in "=:":
            if all(_is_assignment(line, mark) for line in sample):
                return mark
        return next((d for d in _DELIMITERS if d in sample[-1]), ",")
    if 2 * scores[best] < scores[" "] or (best == "\t" and _mixes_tabs_and_spaces(sample)):
        return " "
    if best == "," and not any(map(_PLAIN_COMMA.search, sample)):
        return _delimiter_beside_commas(sample, suffix, options)
    return best


def _holds_count(line: str, delimiter: str) -> bool:
    cells = split_line(line, delimiter)
    return len(cells) > 1 and any(map(is_number, cells))


def _is_assignment(line: str, mark: str) -> bool:
    label, _, value = line.strip().partition(mark)
    return bool(is_number(value)) and not is_number(label)  # 12:30 is a time.


def _mixes_tabs_and_spaces(sample: Sequence[str]) -> bool:
    first = next(index for index, line in enumerate(sample) if "\t" in line)
    return any(
        not _holds_count(line, "\t") and "\t" not in line.strip() and is_number(line.split()[-1])
        for line in sample[first:]
    )


def _delimiter_beside_commas(sample: Sequence[str], suffix: str, options: TableOptions) -> str:
    """Every comma stands between digits, so it may be part of a number."""
    with_comma = [split_words(line) for line in sample if "," in line]
    numbers = [word for words in with_comma for word in words if "," in word]
    if len(sample) == 1 or not all(map(is_number, numbers)):
        return ","
    data = [line.strip() for line in sample if any(map(is_number, split_words(line)))]
    is_ragged = len(data) > len(with_comma)
    are_fractions = len(numbers) > 1 and all(number.startswith("0,") for number in numbers)
    if all(len(words) == 1 for words in with_comma):
        other, name = "", "none"
        heading = "" if is_number(sample[0].strip()) else sample[0].strip()
        if options.decimal or are_fractions or is_weight_name(heading):
            return other
        if not heading and not is_ragged:
            return ","
        if not rises([line.partition(",")[0] for line in data if is_number(line)]):
            return other
    else:
        other, name = " ", "space"
        if suffix == ".csv":
            return ","
        if options.decimal or are_fractions or is_ragged:
            return other
    raise QladderError(
        f"The comma in {quoted(numbers[0])} could part two columns (give "
        f"{option('delimiter', 'comma')}) or belong to a number (give {option('delimiter', name)})."
    )


def _delimiter_of_observations(sample: Sequence[str], suffix: str, options: TableOptions) -> str:
    for delimiter in _DELIMITERS:
        parted = sum(len(split_line(line, delimiter)) > 1 for line in sample)
        if 2 * parted > len(sample):
            return delimiter
    if len(sample) == 1 or options.row is not None:
        return " "
    is_chosen = options.column is not None and str(options.column) != sample[0].strip()
    if is_chosen and suffix != ".csv" and all(len(split_words(line)) > 1 for line in sample):
        return " "
    return ""
