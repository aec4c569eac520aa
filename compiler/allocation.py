"""Gives the abstract program's ancillas their wires."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import cirq
import numpy as np

from qladder.compiler.lowering.ladder import wished_wire
from qladder.compiler.program import Block, Call, LevelCircuit, Program
from qladder.passes.gates.operations import moved_circuit
from qladder.passes.reuse_ancillas import reuse_ancillas


def allocate(program: Program) -> Program:
    """Shares wires by liveness. Blocks that become equal are then one block."""
    wishes = {ancilla: wished_wire(ancilla) for ancilla in program.roles["extra"]}
    shared: dict[str, list[Block]] = defaultdict(list)
    used: set[cirq.Qid] = set()

    def renamed(block: Block, wires: Mapping[cirq.Qid, cirq.Qid]) -> Block:
        circuit = moved_circuit(block.circuit, wires)
        namesakes = shared[block.name]
        for other in namesakes:
            # Tuples compare the same objects at once, where Cirq would look into every gate.
            if (*other.circuit.all_operations(),) == (*circuit.all_operations(),):
                return other
        namesakes.append(replace(block, circuit=circuit))
        return namesakes[-1]

    moved: dict[tuple[Block, tuple[cirq.Qid, ...]], Block] = {}
    levels = []
    for level in program.levels:
        measured = {qubit for pattern in level.good for qubit in pattern}
        steps = [call.block.circuit for call in level.calls]
        wires = reuse_ancillas(steps, wishes=wishes, measured=measured)
        used.update(wires.values())
        calls = []
        for call in level.calls:
            own = sorted(call.block.circuit.all_qubits() & wires.keys())
            key = (call.block, tuple(wires[ancilla] for ancilla in own))
            if key not in moved:
                moved[key] = renamed(call.block, wires)
            calls.append(replace(call, block=moved[key]))
        good = tuple({wires.get(q, q): bit for q, bit in pattern.items()} for pattern in level.good)
        levels.append(LevelCircuit(_without_undoing(calls), good))
    return Program("logical", tuple(levels), {**program.roles, "extra": tuple(sorted(used))})


def _without_undoing(calls: Sequence[Call]) -> tuple[Call, ...]:
    """On shared wires, the unmarking that ends one discriminator undoes the next one's marking."""
    kept: list[Call] = []
    for call in calls:
        if kept and _undoes(kept[-1], call):
            kept.pop()
        else:
            kept.append(call)
    return tuple(kept)


def _undoes(one: Call, other: Call) -> bool:
    if (one.block, one.repetitions) != (other.block, other.repetitions):
        return False
    if one.angles is None or other.angles is None:
        return one.inverted != other.inverted
    return one.inverted != other.inverted and np.array_equal(one.angles, other.angles)
