"""Short digests by which a sweep's file tells its inputs apart."""

import hashlib
from collections.abc import Iterable, Iterator

import cirq
import numpy as np

from qladder.readers.dispatch import Source
from qladder.readers.sources import WeightSource

_MOST_IN_A_MATRIX = 6
# Enough to tell sources apart, and few enough that rounding in a reader does not.
_DECIMALS = 12


def digest(pieces: Iterable[bytes]) -> str:
    running = hashlib.sha256()
    for piece in pieces:
        running.update(piece)
    return f"sha256-{running.hexdigest()[:12]}"


def source_digest(source: Source) -> str:
    """Of what was read, so it is the same however the file was named or saved."""
    if isinstance(source, WeightSource):
        return digest([source.weights.astype("<f8").tobytes()])
    gates = (piece for op in source.circuit.all_operations() for piece in _action(op))
    return digest([repr((source.index, source.kind)).encode(), *gates])


def _action(op: cirq.Operation) -> Iterator[bytes]:
    """By matrices, as the text of a user's gate need not show its parameters."""
    yield repr(op.qubits).encode()
    if len(op.qubits) <= _MOST_IN_A_MATRIX:
        yield (np.round(cirq.unitary(op), _DECIMALS) + 0j).astype("<c16").tobytes()
    elif isinstance(op, cirq.ControlledOperation):
        yield repr(op.control_values).encode()
        yield from _action(op.sub_operation)
    elif parts := cirq.decompose_once(op, default=[]):
        for part in parts:
            yield from _action(part)
    else:
        yield repr(op).encode()
