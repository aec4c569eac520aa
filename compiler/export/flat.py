"""A native level as a flat list of gates, as samplers, noise models and journals need it."""

from collections.abc import Iterable, Sequence
from typing import Any

import cirq

from qladder.compiler.export.to_cirq import measured, phased_xz_exponents
from qladder.compiler.program import Call, Program, Step, unrolled
from qladder.estimators.arrays import Complexes
from qladder.hardware.gates import two_qubit_gate
from qladder.passes.gates.slots import Slot

# The two wires of a two-qubit gate, or a wire and the x, z and axis exponents of a PhasedXZ gate.
FlatGate = tuple[Any, ...]


def flat_gates(program: Program, steps: Sequence[Step]) -> tuple[FlatGate, ...]:
    """Plain numbers, on wires that count along the program's qubits."""
    wire = {qubit: number for number, qubit in enumerate(program.qubits)}
    gates: list[FlatGate] = []
    for call in unrolled(steps):
        columns = [_repetitions(op, call, wire) for op in call.circuit.all_operations()]
        gates += [gate for repetition in zip(*columns, strict=True) for gate in repetition]
    return tuple(gates)


def flat_circuit(gates: Sequence[FlatGate], qubits: Sequence[cirq.Qid], gate: str) -> cirq.Circuit:
    """Each gate as early as it can start, and then one measurement of every qubit."""
    native = two_qubit_gate(gate)
    moments: list[list[cirq.Operation]] = []
    for each, start in zip(gates, _starts(gates), strict=True):
        if start == len(moments):
            moments.append([])
        if is_pair(each):
            moments[start].append(native.on(qubits[each[0]], qubits[each[1]]))
        else:
            moments[start].append(_phased_xz(*each[1:]).on(qubits[each[0]]))
    return measured((cirq.Moment.from_ops(*moment) for moment in moments), qubits)


def is_pair(gate: FlatGate) -> bool:
    return len(gate) == 2


def depth(gates: Iterable[FlatGate]) -> int:
    return 1 + max(_starts(gates), default=-1)


def phased_xz_gates(matrices: Complexes) -> list[cirq.Gate]:
    return [_phased_xz(*exponents) for exponents in phased_xz_exponents(matrices).tolist()]


def _phased_xz(x: float, z: float, axis: float) -> cirq.Gate:
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)


def _starts(gates: Iterable[FlatGate]) -> list[int]:
    free: dict[int, int] = {}
    starts = []
    for gate in gates:
        wires = gate if is_pair(gate) else gate[:1]
        starts.append(max(free.get(wire, 0) for wire in wires))
        free |= dict.fromkeys(wires, starts[-1] + 1)
    return starts


def _repetitions(op: cirq.Operation, call: Call, wire: dict[cirq.Qid, int]) -> list[FlatGate]:
    wires, gate = tuple(wire[qubit] for qubit in op.qubits), op.gate
    if isinstance(gate, Slot):
        return [(*wires, *row) for row in phased_xz_exponents(gate.matrices(call.rows)).tolist()]
    if isinstance(gate, cirq.PhasedXZGate):
        exponents = (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent)
        return [(*wires, *map(float, exponents))] * call.repetitions
    assert len(wires) == 2, f"{op} is not native"
    return [wires] * call.repetitions
