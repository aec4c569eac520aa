"""Cancels and merges neighbouring gates."""

import math

import cirq

from qladder.passes.gates.slots import Slot

_SELF_INVERSE = (cirq.CNOT, cirq.H, cirq.X)
# What rounding leaves of two opposite angles.
_ZERO_ANGLE = 1e-14


@cirq.transformer
def simplify(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Drops pairs that undo each other and adds up rotations about one axis, up to global phase."""
    kept: list[cirq.Operation | None] = []
    wires: dict[cirq.Qid, list[int]] = {qubit: [] for qubit in circuit.all_qubits()}
    for op in circuit.all_operations():
        latest = {wires[qubit][-1] if wires[qubit] else None for qubit in op.qubits}
        position = latest.pop() if len(latest) == 1 else None
        previous = None if position is None else kept[position]
        product = None if previous is None else _product(previous, op)
        if position is None or product is None:
            for qubit in op.qubits:
                wires[qubit].append(len(kept))
            kept.append(op)
        elif product == cirq.I:
            kept[position] = None
            for qubit in op.qubits:
                wires[qubit].pop()
        else:
            kept[position] = product.on(*op.qubits).with_tags(*op.tags)
    return cirq.Circuit(op for op in kept if op is not None)


def _product(first: cirq.Operation, second: cirq.Operation) -> cirq.Gate | None:
    """The single gate that the two make, cirq.I if they cancel, or None."""
    one, other = first.gate, second.gate
    if first.qubits != second.qubits:
        return None
    if isinstance(one, Slot) and isinstance(other, Slot):
        if (one, other) != (Slot(one.column, one.scale), Slot(one.column, other.scale)):
            return None
        return Slot(one.column, one.scale + other.scale) if one.scale + other.scale else cirq.I
    for rotation in (cirq.Rz, cirq.Ry):
        if isinstance(one, rotation) and isinstance(other, rotation):
            angle = math.pi * math.remainder(one.exponent + other.exponent, 2)
            return rotation(rads=angle) if abs(angle) > _ZERO_ANGLE else cirq.I
    return cirq.I if one in _SELF_INVERSE and one == other else None
