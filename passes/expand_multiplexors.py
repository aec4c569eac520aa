"""Replaces qladder's multiplexor by gates that plain Cirq and other compilers know."""

from collections.abc import Iterator

import cirq

from qladder.passes.gates.controls import controlled, split_controls
from qladder.passes.gates.multiplexor import Multiplexor


@cirq.transformer
def expand_multiplexors(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Keeps the unitary. Under a control only the rotations are controlled, as the CNOTs cancel."""

    def expanded(op: cirq.Operation) -> Iterator[cirq.Operation]:
        pattern, base = split_controls(op)
        if not isinstance(base.gate, Multiplexor):
            yield op
            return
        for part in cirq.decompose_once(base):
            yield part if len(part.qubits) == 2 else controlled(part, pattern)

    return cirq.Circuit(part for op in circuit.all_operations() for part in expanded(op))
