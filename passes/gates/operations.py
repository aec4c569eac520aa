"""Makes each operation once.

Cirq checks the shapes of a gate and its qubits whenever it joins them, which takes longer than
most passes spend on the gate. A block holds the same few operations over and over.
"""

from collections.abc import Hashable, Mapping

import cirq

_MOST_KEPT = 1 << 16
# Keyed by the gate's id, as Cirq's equality is slow and overlooks rounding. Holding the gate keeps
# its id from being reused.
_KNOWN: dict[Hashable, tuple[cirq.Gate, cirq.Operation]] = {}


def on(
    gate: cirq.Gate, qubits: tuple[cirq.Qid, ...], tags: tuple[Hashable, ...] = ()
) -> cirq.Operation:
    key = id(gate), qubits, tags
    known = _KNOWN.get(key)
    if known is None:
        if len(_KNOWN) >= _MOST_KEPT:
            _KNOWN.clear()
        known = _KNOWN[key] = gate, on(gate, qubits).with_tags(*tags) if tags else gate.on(*qubits)
    return known[1]


def moved(op: cirq.Operation, places: Mapping[cirq.Qid, cirq.Qid]) -> cirq.Operation:
    """On other qubits, with its tags. A qubit that is not in `places` stays."""
    old, gate = op.qubits, op.gate
    qubits = tuple([places.get(qubit, qubit) for qubit in old])
    if qubits == old:
        return op
    return op.with_qubits(*qubits) if gate is None else on(gate, qubits, op.tags)


def moved_circuit(
    circuit: cirq.AbstractCircuit, places: Mapping[cirq.Qid, cirq.Qid]
) -> cirq.FrozenCircuit:
    rows = ([moved(op, places) for op in moment] for moment in circuit)
    moments = (cirq.Moment.from_ops(*row) for row in rows)
    return cirq.FrozenCircuit.from_moments(*moments, tags=circuit.tags)
