"""Replaces qladder's multiplexor by gates that plain Cirq and other compilers know."""

from collections.abc import Iterator

import cirq

from qladder.passes.gates.controls import controlled, split_controls
from qladder.passes.gates.multiplexor import Multiplexor
from qladder.passes.transformer import circuit_pass


@circuit_pass
def expand_multiplexors(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    """Keeps the unitary. Under a control only the rotations are controlled, as the CNOTs cancel."""
    for op in circuit.all_operations():
        pattern, base = split_controls(op)
        if isinstance(base.gate, Multiplexor):
            for part in cirq.decompose_once(base):
                yield part if len(part.qubits) == 2 else controlled(part, pattern)
        else:
            yield op
