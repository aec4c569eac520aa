"""Cuts a circuit where every qubit must be at home."""

from collections import defaultdict

import cirq

from qladder.passes.gates.sealed import Sealed
from qladder.passes.transformer import gate_circuit


def blocks_and_stops(circuit: cirq.AbstractCircuit) -> list[cirq.AbstractCircuit | Sealed]:
    """Blocks, each to be routed alone, and between them the stops, which run at home.

    Stops keep their order, as measurement keys may link them. Gates join the earliest block that
    they can, so final measurements make one cut however they are spread over the moments.
    """
    if not any(map(_is_stop, circuit.all_operations())):
        return [circuit]
    gates: dict[int, list[cirq.Operation]] = defaultdict(list)
    stops: dict[int, list[Sealed]] = defaultdict(list)
    earliest: dict[cirq.Qid, int] = defaultdict(int)
    last_cut = 0
    for op in circuit.all_operations():
        at = max((earliest[qubit] for qubit in op.qubits), default=0)
        if isinstance(op, Sealed) and _is_stop(op):
            last_cut = max(last_cut, at)
            stops[last_cut].append(op)
            at = last_cut + 1
        else:
            gates[at].append(op)
        earliest |= dict.fromkeys(op.qubits, at)
    pieces: list[cirq.AbstractCircuit | Sealed] = []
    for at in range(last_cut + 2):
        pieces += [gate_circuit(gates[at])] if gates[at] else []
        pieces += [cirq.Circuit(op) if _needs_coupler(op) else op for op in stops[at]]
    return pieces


def _is_stop(op: cirq.Operation) -> bool:
    if not isinstance(op, Sealed):
        return False
    return op.has_keys or not (len(op.qubits) == 1 or _needs_coupler(op))


def _needs_coupler(op: Sealed) -> bool:
    is_local = isinstance(op.contents.gate, cirq.MeasurementGate | cirq.WaitGate)
    return len(op.qubits) == 2 and not is_local
