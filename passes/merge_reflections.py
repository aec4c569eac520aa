"""Merges two reflections and the rotation between them into one controlled rotation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import cirq

from qladder.passes.gates.controls import Pattern, controlled, split_controls
from qladder.passes.gates.slots import Slot
from qladder.passes.transformer import circuit_pass


@circuit_pass
def merge_reflections(circuit: cirq.AbstractCircuit) -> list[cirq.Operation]:
    """Rewrites C_P(X) Rz(t) C_P(X) as Rz(t) C_P(Rz(-2t)), where Rz(t) is a slot.

    The projector P may be a sum of patterns that exclude each other, and the slot may have controls
    of its own. One controlled rotation costs less than one controlled X, let alone two.
    """
    ops: list[cirq.Operation | None] = list(circuit.all_operations())
    wires: dict[cirq.Qid, list[int]] = {qubit: [] for qubit in circuit.all_qubits()}
    for position, op in enumerate(circuit.all_operations()):
        for qubit in op.qubits:
            wires[qubit].append(position)
    merged: dict[int, list[cirq.Operation]] = {}
    for position, op in enumerate(circuit.all_operations()):
        own, base = split_controls(op)
        if not isinstance(base.gate, Slot) or not base.gate.is_bare:
            continue
        pairs = _mirrored_flips(ops, wires, position, base.qubits[0])
        patterns = [pattern for _, _, pattern in pairs]
        if not pairs or not _exclusive(patterns) or any(own.keys() & set(p) for p in patterns):
            continue
        reverse = replace(base.gate, scale=-2 * base.gate.scale).on(*base.qubits)
        merged[position] = [op, *(controlled(reverse, {**p, **own}) for p in patterns)]
        for before, after, _ in pairs:
            ops[before] = ops[after] = None
    return [part for at, op in enumerate(ops) if op is not None for part in merged.get(at, [op])]


def _mirrored_flips(
    ops: Sequence[cirq.Operation | None],
    wires: dict[cirq.Qid, list[int]],
    centre: int,
    target: cirq.Qid,
) -> list[tuple[int, int, Pattern]]:
    """Equal controlled flips of `target` either side of `centre`, with nothing else in between."""
    wire = wires[target]
    at = wire.index(centre)
    pairs: list[tuple[int, int, Pattern]] = []
    inside = {centre}
    for before, after in zip(reversed(wire[:at]), wire[at + 1 :], strict=False):
        op = ops[before]
        if op is None or op != ops[after]:
            break
        pattern, base = split_controls(op)
        between = {at for qubit in pattern for at in wires[qubit] if before < at < after}
        if not pattern or base != cirq.X(target) or not between <= inside:
            break
        pairs.append((before, after, pattern))
        inside |= {before, after}
    return pairs


def _exclusive(patterns: Sequence[Pattern]) -> bool:
    return all(
        any(other.get(qubit, value) != value for qubit, value in one.items())
        for one, other in combinations(patterns, 2)
    )
