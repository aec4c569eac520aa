"""NumPy's .npy format, which devices' results also embed."""

from __future__ import annotations

import io
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qladder.estimators.errors import QladderError
from qladder.readers import limits

NPY_SIGNATURE = b"\x93NUMPY"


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
