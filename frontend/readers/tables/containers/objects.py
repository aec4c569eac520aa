"""Weights from Python containers, which is also what JSON parses to."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.sources import WeightSource
from qladder.readers.tables.containers.array_values import read_array, read_values
from qladder.readers.tables.grid import Grid, Table
from qladder.readers.tables.layout import find_table
from qladder.readers.tables.number_cells import cell_text
from qladder.readers.tables.options import TableOptions, listing, pick, quoted
from qladder.readers.tables.selection import select
from qladder.readers.tables.vocabulary import is_weight_name
from qladder.readers.tables.weights import weigh
from qladder.spelling import option

_LISTS = (list, tuple, np.ndarray)
_CONTAINERS = (Mapping, *_LISTS)

# Qiskit's results hold their counts 4 levels down.
_SEARCH_DEPTH = 6


def read_container(value: Any, options: TableOptions) -> WeightSource:
    """The weights in a sequence, array, mapping, Series or DataFrame."""
    # A pandas object can exist only if pandas is loaded already.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        return _read_frame(value, options)
    if pandas and isinstance(value, pandas.Series):
        return _read_series(value, options)
    if isinstance(value, Mapping):
        return _read_mapping(value, options)
    if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
        return _read_columns({name: value[name] for name in value.dtype.names}, options)
    if hasattr(value, "__array__"):
        array = value if np.ma.isMaskedArray(value) else np.asarray(value)
        return read_array(array, "the array", options)
    is_set = isinstance(value, Set) and not hasattr(value, "mapping")
    if isinstance(value, str | bytes) or is_set or not isinstance(value, Iterable):
        raise QladderError(
            f"A value of type {type(value).__name__} is not a distribution. Give a list or array "
            "of counts, or a mapping from labels to counts."
        )
    items = list(islice(value, limits.MAX_LINES + 1))
    limits.check_table_size(len(items), 0)
    return _read_list(items, options)


def _all_are(items: Iterable[Any], kinds: type | tuple[type, ...]) -> bool:
    seen = set(map(type, items))
    return bool(seen) and all(issubclass(kind, kinds) for kind in seen)


def _is_list(value: Any) -> bool:
    return isinstance(value, _LISTS) and getattr(value, "ndim", 1) > 0


def _read_list(items: list[Any], options: TableOptions) -> WeightSource:
    if _all_are(items, Mapping):
        return _read_records(items, None, options)
    is_chosen = options.row is not None or options.column is not None
    if not items or not all(map(_is_list, items)) or (options.observations and not is_chosen):
        return read_values(items, "the list", options)
    width = max(map(len, items))
    limits.check_table_size(len(items), len(items) * width)
    if all(_all_are(row, Real) and len(row) == width for row in items):
        return read_array(np.array(items, object), "the list", options)
    rows = [tuple(map(cell_text, row)) for row in items]
    lines = [line for line, row in enumerate(rows, 1) if row]
    grid = Grid([row for row in rows if row], lines, line_word="item")
    return weigh(select(find_table(grid, options), options), options)


def _read_records(
    records: Sequence[Mapping[Any, Any]], index: list[str] | None, options: TableOptions
) -> WeightSource:
    """Mappings as the rows of a table. A key that a row lacks is not one of its outcomes."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if options.row is not None and any(len(record) < len(keys) for record in records):
        row = pick(options.row, index, len(records), "row")
        return _within(f"row {row + 1}", records[row], options)
    if len(records) == 1 and not any(is_weight_name(str(key)) for key in keys):
        return _read_mapping(records[0], options)
    limits.check_table_size(len(records), len(records) * len(keys))
    rows = [tuple(cell_text(record.get(key)) for key in keys) for record in records]
    return _read_rows(rows, keys, index, options)


def _read_columns(
    columns: Mapping[Any, Any], options: TableOptions, index: list[str] | None = None
) -> WeightSource:
    sizes = list(map(len, columns.values()))
    limits.check_table_size(max(sizes), sum(sizes))
    cells = [map(cell_text, column) for column in columns.values()]
    return _read_rows(list(zip(*cells, strict=True)), list(columns), index, options)


def _read_rows(
    rows: list[tuple[str, ...]], keys: Iterable[Any], index: list[str] | None, options: TableOptions
) -> WeightSource:
    if not rows or not rows[0]:
        raise QladderError("There are no values in the table.")
    return weigh(select(Table(rows, tuple(map(cell_text, keys)), index), options), options)


def _read_mapping(mapping: Mapping[Any, Any], options: TableOptions) -> WeightSource:
    limits.check_outcomes(len(mapping))
    values = list(mapping.values())
    if any(issubclass(kind, _CONTAINERS) for kind in set(map(type, values))):
        return _read_nested(mapping, options)
    if options.observations:
        raise QladderError(
            f"A mapping holds counts already. Leave out {option('observations', True)}."
        )
    is_tally = isinstance(mapping, Counter)
    return read_values(values, "the mapping", options, list(mapping), may_hold_total=not is_tally)


def _read_nested(mapping: Mapping[Any, Any], options: TableOptions) -> WeightSource:
    """A table by columns or by rows, several samples by name, or counts among other details."""
    values, keys = list(mapping.values()), [cell_text(key) for key in mapping]
    choice = options.row if options.column is None else options.column
    names_row = options.row is not None and str(options.row) in keys
    if all(map(_is_list, values)) and len(set(map(len, values))) == 1 and not names_row:
        if not any(isinstance(item, _CONTAINERS) for column in values for item in column[:1]):
            return _read_columns(mapping, options)
    elif _all_are(values, Mapping) and len(values) > 1 and str(choice) not in keys:
        shares_keys = all(value.keys() == values[0].keys() for value in values)
        if shares_keys and (len(values[0]) == 1 or choice in values[0]):
            return _read_records(values, keys, options)
    found = dict(_samples_in(mapping, "", options.observations, _SEARCH_DEPTH))
    paths = list(found)
    if not found:
        return read_values(values, "the mapping", replace(options, observations=False), keys)
    if choice is not None:
        path = paths[pick(choice, paths, len(paths), "column" if options.row is None else "row")]
    elif len(paths) == 1 and (
        options.observations
        or is_weight_name(paths[0].rpartition(".")[2])
        or not any(isinstance(value, Real) for value in values)
    ):
        path = paths[0]
    else:
        raise QladderError(
            f"The counts could be under these keys: {listing(range(len(paths)), paths)}. "
            f"Choose one with {option('column')}."
        )
    return _within(f"key {quoted(path)}", found[path], options)


def _samples_in(
    container: Any, prefix: str, observations: bool, depth: int
) -> Iterator[tuple[str, Any]]:
    """The containers of numbers inside a container, by dotted path."""
    items = container.items() if isinstance(container, Mapping) else enumerate(container, 1)
    for key, value in items:
        if not (isinstance(value, Mapping) or _is_list(value)) or not len(value):
            continue
        path = prefix + cell_text(key)
        inner = value.values() if isinstance(value, Mapping) else value
        if not any(isinstance(item, _CONTAINERS) for item in inner):
            if observations or any(isinstance(item, Real) for item in inner):
                yield path, value
        elif _is_list(value) and len(value) > 1 and all(map(_is_flat, value)):
            yield path, value
        elif depth:
            yield from _samples_in(value, f"{path}.", observations, depth - 1)


def _is_flat(value: Any) -> bool:
    inner = value.values() if isinstance(value, Mapping) else value if _is_list(value) else None
    return inner is not None and not any(isinstance(item, _CONTAINERS) for item in inner)


def _within(where: str, value: Any, options: TableOptions) -> WeightSource:
    try:
        source = read_container(value, replace(options, row=None, column=None))
    except QladderError as error:
        raise QladderError(f"In {where}: {error}") from None
    return replace(source, description=f"{where}, {source.description}")


def _pandas_values(series: Any) -> Any:
    if series.hasnans or series.dtype.kind not in "iuf":
        return series.astype(object).where(series.notna(), None).tolist()
    return np.asarray(series)


def _pandas_labels(index: Any) -> list[str] | None:
    """The labels of a DataFrame's rows, unless pandas only numbered them."""
    is_plain = index.name is None and index.dtype.kind in "iu"
    is_numbering = is_plain and (not index.is_unique or (index == np.arange(len(index))).all())
    return None if is_numbering else [cell_text(label) for label in index]


def _read_series(series: Any, options: TableOptions) -> WeightSource:
    limits.check_table_size(len(series), 0)
    what = "the Series" if series.name is None else f"the Series {quoted(series.name)}"
    # The index of observations only numbers them.
    labels = None if options.observations else series.index.tolist()
    is_numbered = series.index.dtype.kind in "iu" and series.index.is_unique
    return read_values(_pandas_values(series), what, options, labels, not is_numbered)


def _read_frame(frame: Any, options: TableOptions) -> WeightSource:
    limits.check_table_size(len(frame), frame.size)
    columns = [map(cell_text, _pandas_values(column)) for _, column in frame.items()]
    rows = list(zip(*columns, strict=True))
    return _read_rows(rows, frame.columns, _pandas_labels(frame.index), options)
