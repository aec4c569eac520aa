"""Weights from flat lists and NumPy arrays, and the .npy format."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.sources import WeightSource
from qladder.readers.tables.grid import Sample
from qladder.readers.tables.number_cells import cell_text
from qladder.readers.tables.options import TableOptions, listing, pick, quoted
from qladder.readers.tables.weights import count_observations, weigh
from qladder.spelling import option

Values = Sequence[Any] | NDArray[Any]


def load_npy(data: bytes) -> NDArray[Any]:
    """A view of the array in a .npy file. Nothing is unpickled, and no size is taken on trust."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy warns of headers written by Python 2.
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, by_column, dtype = np.lib.format.read_array_header_2_0(stream)
    except Exception:  # The header is Python syntax, and damage to it raises many kinds of error.
        raise QladderError("The .npy file has a damaged header. Save it again.") from None
    if dtype.hasobject:
        raise QladderError(
            "The .npy file holds pickled Python objects, which could run code when loaded. "
            "Save an array of numbers, or JSON."
        )
    limits.check_table_size(0, math.prod(shape))
    try:
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if by_column else "C")
    except (ValueError, OverflowError, TypeError):
        raise QladderError("The .npy file is cut short or damaged. Save it again.") from None


def read_array(array: NDArray[Any], what: str, options: TableOptions) -> WeightSource:
    """A vector, or one row or column of a matrix. Rows of a matrix can be observations."""
    limits.check_table_size(0, array.size)
    if array.ndim not in (1, 2):
        raise QladderError(f"The shape of {what} is {array.shape}. Give it one or two dimensions.")
    if not array.size:
        raise QladderError(f"There are no values in {what}.")
    is_chosen = options.row is not None or options.column is not None
    if array.ndim == 1 or (1 in array.shape and not is_chosen):
        return read_values(array.ravel(), what, options)
    rows, columns = array.shape
    if options.row is not None:
        row = pick(options.row, None, rows, "row")
        what = f"row {row + 1} of {what}"
        return _read(array[row], what, lambda j: f"row {row + 1}, column {j + 1}", options)
    if options.column is not None:
        column = pick(options.column, None, columns, "column")
        what = f"column {column + 1} of {what}"
        return _read(array[:, column], what, lambda i: f"row {i + 1}, column {column + 1}", options)
    if options.observations:
        shots = [tuple(row) for row in array.tolist()]
        return _read(shots, f"the rows of {what}", lambda i: f"row {i + 1}", options)
    raise QladderError(
        f"Several samples are in {what}. Choose a column with {option('column')} "
        f"({listing(range(columns), None)}) or a row with {option('row')} (1 to {rows:,})."
    )


def read_values(
    values: Values,
    what: str,
    options: TableOptions,
    labels: Sequence[Hashable] | None = None,
    may_hold_total: bool = True,
) -> WeightSource:
    """A flat run of values, which has no rows or columns to choose from."""
    for keyword, choice in (("row", options.row), ("column", options.column)):
        if choice is not None and str(choice) != "1":
            raise QladderError(f"There is only one sample in {what}. Leave out {option(keyword)}.")

    def place(index: int) -> str:
        return f"entry {index + 1}" + (f" ({quoted(labels[index])})" if labels else "")

    return _read(values, what, place, options, labels if may_hold_total else None)


def _read(
    values: Values,
    what: str,
    place: Callable[[int], str],
    options: TableOptions,
    labels: Sequence[Hashable] | None = None,
) -> WeightSource:
    if options.observations:
        limits.check_table_size(len(values), 0)
        items = values.tolist() if isinstance(values, np.ndarray) else values
        return count_observations((_observation(x, i, place) for i, x in enumerate(items)), what)
    limits.check_outcomes(len(values))
    sample = Sample(_weights(values, place), what, place, labels, may_hold_total=bool(labels))
    return weigh(sample, options)


def _observation(value: Any, index: int, place: Callable[[int], str]) -> Hashable:
    parts = value.tolist() if isinstance(value, np.ndarray) else value
    is_compound = isinstance(parts, list | tuple)
    for part in parts if is_compound else (parts,):
        if part is None or (isinstance(part, float | np.floating) and math.isnan(part)):
            raise QladderError(f"The observation at {place(index)} is missing. Drop it.")
        if not isinstance(part, Hashable) or (isinstance(part, tuple) and not _hashes(part)):
            raise QladderError(
                f"The observation at {place(index)} holds a {type(part).__name__}. "
                "Give numbers, text or tuples of them."
            )
    observation: Hashable = tuple(parts) if is_compound else parts
    return observation


def _hashes(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _weights(values: Values, place: Callable[[int], str]) -> Floats | list[str]:
    """Floats if the values are all real numbers; otherwise text, for the parser to judge."""
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iuf" and not np.ma.is_masked(values):
            with np.errstate(over="ignore", invalid="ignore"):
                return np.array(values, np.float64)
        values = values.astype(str).tolist() if values.dtype.kind in "mM" else values.tolist()
    kinds, counting = set(map(type, values)), option("observations", True)
    for kind, fault in (
        (bool | np.bool_, f"true or false, not a count. To count them, give {counting}"),
        (complex | np.complexfloating, "complex. For amplitudes, give their squared magnitudes"),
    ):
        if any(issubclass(seen, kind) for seen in kinds):
            index = next(i for i, value in enumerate(values) if isinstance(value, kind))
            raise QladderError(f"The value at {place(index)} is {fault}.")
    if all(issubclass(kind, Real) for kind in kinds):
        try:
            return np.array(values, np.float64)
        except OverflowError:
            pass  # As text, the number that is too large gets named by its place.
    return [cell_text(value) for value in values]
