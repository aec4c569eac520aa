"""Brings any unitary circuit down to the gates that the other passes know."""

from collections.abc import Iterator

import cirq
import numpy as np

from qladder.estimators.errors import QladderError
from qladder.passes.gates.controls import controlled, split_controls
from qladder.passes.gates.multiplexor import Multiplexor
from qladder.passes.gates.slots import Fence

# Synthesis from a matrix takes about 4^n CNOTs.
MAX_MATRIX_QUBITS = 6
# Cirq's synthesis routines are good to about 1e-8; an honest decomposition is well within this.
_TOLERANCE = 1e-6
_PLAIN = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.PhasedXZGate)


@cirq.transformer
def reduce_gates(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Leaves one-qubit gates and multiplexors with any controls. Keeps the unitary up to phase."""
    return cirq.Circuit(part for op in circuit.all_operations() for part in _reduced(op, False))


def _reduced(op: cirq.Operation, exact: bool) -> Iterator[cirq.Operation]:
    """With `exact` the global phase is kept too, as it must be under a control."""
    pattern, base = split_controls(op)
    gate = base.gate
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return
    if pattern and not base.qubits:
        *rest, (last, value) = pattern.items()
        phases = [1, cirq.unitary(base)[0, 0]][:: 1 if value else -1]
        yield controlled(cirq.MatrixGate(np.diag(phases)).on(last), dict(rest))
    elif pattern:
        for part in _reduced(base, True):
            yield from _reduced_under(part, pattern)
    elif not base.qubits:
        if exact:
            yield base
    elif isinstance(gate, (Multiplexor, Fence, *_PLAIN)):
        yield base
    elif len(base.qubits) == 1:
        yield cirq.MatrixGate(cirq.unitary(base)).on(*base.qubits)
    elif gate in (cirq.SWAP, cirq.CSWAP):
        *controls, first, second = base.qubits
        middle = controlled(cirq.CNOT(second, first), dict.fromkeys(controls, 1))
        yield from (cirq.CNOT(first, second), middle, cirq.CNOT(first, second))
    else:
        for part in _opened(base, exact):
            yield from _reduced(part, exact)


def _reduced_under(op: cirq.Operation, pattern: dict[cirq.Qid, int]) -> Iterator[cirq.Operation]:
    whole = controlled(op, pattern)
    yield from [whole] if op.qubits else _reduced(whole, True)


def _opened(op: cirq.Operation, exact: bool) -> list[cirq.Operation]:
    if isinstance(op.gate, cirq.ControlledGate):
        count = op.gate.num_controls()
        base = op.gate.sub_gate.on(*op.qubits[count:])
        return [
            controlled(base, dict(zip(op.qubits, values, strict=False)))
            for values in op.gate.control_values.expand()
        ]
    small = len(op.qubits) <= MAX_MATRIX_QUBITS
    parts = cirq.decompose_once(op, None)
    if parts is not None and not all(set(part.qubits) <= set(op.qubits) for part in parts):
        parts = None
    if parts is None and small:
        parts = list(cirq.flatten_to_ops(_synthesised(op)))
    if parts is None or (exact and not small):
        raise QladderError(
            f"the oracle has a {type(op.gate).__name__} on {len(op.qubits)} qubits, but a gate "
            f"known only by its matrix may have at most {MAX_MATRIX_QUBITS}; use smaller gates"
        )
    if not small:
        return parts
    # Cirq's decompositions may drop the global phase.
    wanted, made = cirq.unitary(op), cirq.Circuit(parts).unitary(op.qubits, op.qubits)
    overlap = np.vdot(made, wanted) / len(wanted)
    if not np.allclose(overlap * made, wanted, atol=_TOLERANCE):
        raise QladderError(f"Cirq's decomposition of the oracle's gate {op} does not reproduce it")
    return [*parts, cirq.global_phase_operation(overlap / abs(overlap))]


def _synthesised(op: cirq.Operation) -> cirq.OP_TREE:
    matrix = cirq.unitary(op)
    if len(op.qubits) == 2:
        first, second = op.qubits
        return cirq.two_qubit_matrix_to_cz_operations(first, second, matrix, False)
    return cirq.quantum_shannon_decomposition(list(op.qubits), matrix)
