"""One view of Cirq's many ways to write a controlled gate."""

from collections.abc import Mapping

import cirq

from qladder.passes.gates.operations import on
from qladder.passes.gates.slots import ControlledSlot, Slot

# The value, 0 or 1, that each control must hold.
Pattern = Mapping[cirq.Qid, int]

_TARGET_GATES: dict[type, type[cirq.EigenGate]] = {
    cirq.CXPowGate: cirq.XPowGate,
    cirq.CCXPowGate: cirq.XPowGate,
    cirq.CZPowGate: cirq.ZPowGate,
    cirq.CCZPowGate: cirq.ZPowGate,
}
_SELF_INVERSE: dict[type, cirq.Gate] = {
    **{
        type(gate): gate for gate in (cirq.CNOT, cirq.CZ, cirq.SWAP, cirq.H, cirq.X, cirq.Y, cirq.Z)
    },
    **{cirq.XPowGate: cirq.X, cirq.YPowGate: cirq.Y, cirq.ZPowGate: cirq.Z},
}


def is_cnot(op: cirq.Operation) -> bool:
    """Quicker than Cirq's equality, which matters in passes that ask it of every gate."""
    gate = op.gate
    return gate is cirq.CNOT or (type(gate) is cirq.CXPowGate and gate == cirq.CNOT)


def split_controls(op: cirq.Operation) -> tuple[dict[cirq.Qid, int], cirq.Operation]:
    """The pattern that switches `op` on, and what it then applies, without tags."""
    op = op.untagged
    gate = op.gate
    if len(op.qubits) == 1 and type(gate) is not cirq.ControlledGate:
        return {}, op
    if isinstance(gate, ControlledSlot):
        pattern = dict(zip(op.qubits, gate.values, strict=False))
        return pattern, Slot(gate.column, gate.scale).on(op.qubits[-1])
    if isinstance(gate, cirq.ControlledGate):
        accepted = list(gate.control_values.expand())
        if len(accepted) == 1:
            inner, base = split_controls(gate.sub_gate.on(*op.qubits[gate.num_controls() :]))
            return dict(zip(op.qubits, accepted[0], strict=False)) | inner, base
    if isinstance(gate, cirq.EigenGate) and type(gate) in _TARGET_GATES and not gate.global_shift:
        target = _TARGET_GATES[type(gate)](exponent=gate.exponent)
        return dict.fromkeys(op.qubits[:-1], 1), target.on(op.qubits[-1])
    return {}, op


def controlled(op: cirq.Operation, pattern: Pattern) -> cirq.Operation:
    """`op`, tags kept, applied only where the controls also match `pattern`."""
    if not pattern:
        return op
    inner, base = split_controls(op)
    controls = {**pattern, **inner}
    values = tuple(controls.values())
    gate: cirq.Gate
    if isinstance(base.gate, Slot):
        gate = ControlledSlot(values, base.gate.column, base.gate.scale)
    elif base.gate == cirq.X and values == (1,):
        gate = cirq.CNOT
    else:
        assert base.gate is not None
        gate = cirq.ControlledGate(base.gate, control_values=values)
    return gate.on(*controls, *base.qubits).with_tags(*op.tags)


def inverse(op: cirq.Operation) -> cirq.Operation:
    """The inverse of `op` with its tags. A gate that is its own inverse keeps its plain form."""
    gate = op.gate
    plain = _SELF_INVERSE.get(type(gate))
    if plain is not None and (gate is plain or gate == plain):
        return op
    if gate is not None and len(op.qubits) == 1:
        return on(cirq.inverse(gate), op.qubits, op.tags)
    pattern, base = split_controls(op)
    undone = inverse(base) if pattern else cirq.inverse(base)
    return controlled(undone, pattern).with_tags(*op.tags)
