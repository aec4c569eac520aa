"""A native level as a flat circuit, which is what samplers and noise models need."""

from collections.abc import Iterator, Sequence

import cirq

from qladder.compiler.export.moments import Entry, Loop, Stretch, packed
from qladder.compiler.export.to_cirq import measured, phased_xz_exponents
from qladder.compiler.program import Program, Step
from qladder.estimators.arrays import Complexes
from qladder.passes.gates.slots import Slot


def flat_circuit(program: Program, steps: Sequence[Step]) -> cirq.Circuit:
    """The exported circuit with no sub-circuits, symbols or tags."""
    return measured(_moments(packed(steps, program)), program.qubits)


def phased_xz_gates(matrices: Complexes) -> list[cirq.Gate]:
    return [
        cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
        for x, z, axis in phased_xz_exponents(matrices).tolist()
    ]


def _moments(stretches: Sequence[Stretch | Loop]) -> Iterator[cirq.Moment]:
    for stretch in stretches:
        if isinstance(stretch, Loop):
            yield from list(_moments(stretch.stretches)) * stretch.times
            continue
        for time in range(stretch.times):
            for row in stretch.moments:
                yield cirq.Moment.from_ops(*(_filled(e, time * stretch.stride) for e in row))


def _filled(entry: Entry, later: int) -> cirq.Operation:
    op, call, first = entry
    if call is None or not isinstance(op.gate, Slot):
        return op.untagged
    return phased_xz_gates(op.gate.matrices(call.rows[[first + later]]))[0].on(*op.qubits)
