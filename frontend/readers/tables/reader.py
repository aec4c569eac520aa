"""Reads counts, probabilities or observations from a file's bytes or from a Python object."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePath

from qladder.estimators.errors import QladderError
from qladder.readers.sources import WeightSource
from qladder.readers.tables.containers.array_values import load_npy
from qladder.readers.tables.containers.json_tables import is_json, load_json
from qladder.readers.tables.containers.objects import read_container
from qladder.readers.tables.containers.workbook import read_sheet
from qladder.readers.tables.layout import find_table
from qladder.readers.tables.options import TableOptions, quoted
from qladder.readers.tables.plain_text.delimited import read_grid, split_lines
from qladder.readers.tables.plain_text.spaced import read_counted_lines
from qladder.readers.tables.selection import select
from qladder.readers.tables.weights import weigh
from qladder.readers.text import decode, printable
from qladder.spelling import option

__all__ = ["TableOptions", "read_object", "read_table"]


def read_table(data: bytes, name: str, options: TableOptions) -> WeightSource:
    """The weights in a file called `name` ("-" for standard input).

    The content decides the format: delimited text, JSON, .npy or .xlsx. The name only breaks ties.
    """
    path = PurePath(name)
    shown = "standard input" if name == "-" else printable(path.name, width=100)
    try:
        source = _read_file(data, path.suffix.lower(), options)
    except QladderError as error:
        raise QladderError(f"{shown}: {error}") from None
    return replace(source, description=f"{shown}, {source.description}")


def read_object(value: object, options: TableOptions) -> WeightSource:
    """The weights in a sequence, array, mapping, `Counter`, pandas Series or DataFrame."""
    return read_container(value, options)


def _read_file(data: bytes, suffix: str, options: TableOptions) -> WeightSource:
    if data.startswith(b"PK\x03\x04"):
        grid, title = read_sheet(data, options)
        source = weigh(select(find_table(grid, options), options), options)
        return replace(source, description=f"sheet {quoted(title)}, {source.description}")
    if options.sheet is not None:
        raise QladderError(f"Only a workbook has sheets. Leave out {option('sheet')}.")
    if data.startswith(b"\x93NUMPY"):
        return read_container(load_npy(data), options)
    text, notes = decode(data, options.encoding)
    source = _read_text(text, suffix, options)
    return replace(source, notes=(*notes, *source.notes))


def _read_text(text: str, suffix: str, options: TableOptions) -> WeightSource:
    if options.delimiter is None and is_json(text, suffix):
        return read_container(load_json(text, options.observations), options)
    lines = split_lines(text)
    leaves_layout_open = replace(options, encoding=None, totals=None) == TableOptions()
    sample = read_counted_lines(lines) if leaves_layout_open else None
    if sample is None:
        grid = read_grid(text, lines, suffix, options)
        del lines  # They take as much memory as the cells.
        sample = select(find_table(grid, options), options)
    return weigh(sample, options)
