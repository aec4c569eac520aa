"""The kinds of argument that several verbs take."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import cirq

from qladder.estimators.errors import QladderError

# Hears what is being done, and the share of it that is finished if that is known.
Progress = Callable[[str, float | None], None]
# Any stands for a list of edges or a Qiskit backend, as Qiskit is optional.
DeviceSpec = str | os.PathLike[str] | cirq.Device | Any | None
Excluded = Sequence[str | int | cirq.Qid]


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise QladderError(f"{name} must be a whole number from 0 up, not {value!r}")
    return int(value)
