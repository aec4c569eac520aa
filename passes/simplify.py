"""Cancels and merges neighbouring gates."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import cirq

from qladder.passes.gates.controls import inverse
from qladder.passes.gates.slots import Fence, Slot
from qladder.passes.transformer import circuit_pass

_ROTATIONS = (cirq.Rx, cirq.Ry, cirq.Rz)
# Gates whose exponents add, with the exponent at which each is a global phase.
_PERIODS: dict[type[cirq.EigenGate], int] = {
    **dict.fromkeys((*_ROTATIONS, cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate), 2),
    **dict.fromkeys((cirq.CXPowGate, cirq.CZPowGate, cirq.CCXPowGate, cirq.CCZPowGate), 2),
    **dict.fromkeys((cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate, cirq.SwapPowGate), 2),
    cirq.ISwapPowGate: 4,
}
# What rounding leaves of two opposite angles.
_ZERO_ANGLE = 1e-14


@circuit_pass
def simplify(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    """Drops pairs that undo each other and adds up powers of one gate, up to a global phase."""
    kept: list[cirq.Operation | None] = []
    wires: dict[cirq.Qid, list[int]] = {qubit: [] for qubit in circuit.all_qubits()}
    for op in circuit.all_operations():
        stacks = [wires[qubit] for qubit in op.qubits]
        latest = {stack[-1] if stack else None for stack in stacks}
        position = latest.pop() if len(latest) == 1 else None
        previous = None if position is None else kept[position]
        product = None if previous is None else _product(previous, op)
        if position is None or product is None:
            for stack in stacks:
                stack.append(len(kept))
            kept.append(op)
        elif product is cirq.I:
            kept[position] = None
            for stack in stacks:
                stack.pop()
        else:
            kept[position] = product.on(*op.qubits).with_tags(*op.tags)
    return (op for op in kept if op is not None)


def _product(first: cirq.Operation, second: cirq.Operation) -> cirq.Gate | None:
    """The single gate that the two make, cirq.I if they cancel, or None."""
    one, other = first.gate, second.gate
    if one is None or other is None or len(first.qubits) != len(second.qubits):
        return None
    kind = _family(type(one))
    if kind is not _family(type(other)):
        return None
    if first.qubits != second.qubits and one.on(*first.qubits) != one.on(*second.qubits):
        return None
    if isinstance(one, Slot) and isinstance(other, Slot):
        if (one, other) != (Slot(one.column, one.scale), Slot(one.column, other.scale)):
            return None
        return Slot(one.column, one.scale + other.scale) if one.scale + other.scale else cirq.I
    if kind in _PERIODS:
        assert isinstance(one, cirq.EigenGate) and isinstance(other, cirq.EigenGate)
        return _power(kind, one.exponent + other.exponent, _PERIODS[kind])
    if isinstance(one, Fence) or cirq.inverse(one, None) is None:
        return None
    return cirq.I if inverse(first.untagged) == second.untagged else None


@cache
def _family(kind: type) -> type | None:
    """Gates of two families never combine. None stands for all the rest."""
    return next((base for base in kind.__mro__ if base in (*_PERIODS, Slot)), None)


def _power(kind: Callable[..., cirq.EigenGate], exponent: cirq.TParamVal, period: int) -> cirq.Gate:
    if not cirq.parameter_names(exponent):
        exponent = math.remainder(exponent, period)
        if abs(math.pi * exponent) <= _ZERO_ANGLE:
            return cirq.I
    return kind(rads=math.pi * exponent) if kind in _ROTATIONS else kind(exponent=exponent)
