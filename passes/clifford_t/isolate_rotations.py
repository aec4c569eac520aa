"""Writes one-qubit gates in Clifford+T, leaving only the Z rotations that need synthesis."""

import math
from collections.abc import Iterator
from functools import lru_cache

import cirq

from qladder.passes.gates.operations import on
from qladder.passes.transformer import circuit_pass

_EIGHTHS: tuple[tuple[cirq.Gate, ...], ...] = (
    (),
    (cirq.T,),
    (cirq.S,),
    (cirq.S, cirq.T),
    (cirq.Z,),
    (cirq.Z, cirq.T),
    (cirq.S**-1,),
    (cirq.T**-1,),
)
# Far above rounding, far below any precision that synthesis is asked for.
_TOLERANCE = 1e-13


@circuit_pass
def isolate_rotations(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    """Leaves H, S, T, Paulis, `cirq.Rz` at other angles, slots and the two-qubit gates.

    Keeps the unitary up to a global phase, and hands each gate's tags to its parts.
    """
    for op in circuit.all_operations():
        gates = _gates(op.gate) if len(op.qubits) == 1 else None
        if gates is None:
            yield op
        else:
            yield from (on(gate, op.qubits, op.tags) for gate in gates)


def exact_z_rotation(angle: float) -> tuple[cirq.Gate, ...] | None:
    """Rz(angle) in Clifford+T, if the angle is a multiple of pi / 4."""
    eighths = round(angle / (math.pi / 4))
    return _EIGHTHS[eighths % 8] if abs(angle - eighths * math.pi / 4) < _TOLERANCE else None


def is_t_gate(op: cirq.Operation) -> bool:
    return type(op.gate) is cirq.ZPowGate and abs(op.gate.exponent) == 0.25


def _z_rotation(angle: float) -> tuple[cirq.Gate, ...]:
    exact = exact_z_rotation(angle)
    return (cirq.rz(angle),) if exact is None else exact


@lru_cache(maxsize=4096, typed=True)
def _gates(gate: cirq.Gate | None) -> tuple[cirq.Gate, ...] | None:
    if gate in (cirq.H, cirq.X) or not cirq.has_unitary(gate):
        return None
    first, tilt, last = cirq.deconstruct_single_qubit_matrix_into_angles(cirq.unitary(gate))
    # At the poles only the sum or the difference of the outer angles matters.
    if abs(math.sin(tilt / 2)) < _TOLERANCE:
        return _z_rotation(first + last)
    if abs(math.cos(tilt / 2)) < _TOLERANCE:
        return (*_z_rotation(first - last), cirq.Y)
    before, after = _z_rotation(first - math.pi / 2), _z_rotation(last + math.pi / 2)
    return (*before, cirq.H, *_z_rotation(tilt), cirq.H, *after)
