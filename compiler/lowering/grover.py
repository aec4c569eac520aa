"""The two reflections of a Grover step."""

from collections.abc import Sequence
from dataclasses import replace

import cirq

from qladder.compiler.program import Block, Call, LevelCircuit, Program
from qladder.passes.gates.controls import Pattern, controlled


def add_reflections(program: Program) -> Program:
    """The reflection about the start state spans the qubits that its own level uses."""
    shared: dict[cirq.FrozenCircuit, Block] = {}

    def reflection(name: str, patterns: Sequence[Pattern]) -> Call:
        circuit = cirq.FrozenCircuit(negate(pattern) for pattern in patterns)
        return Call(shared.setdefault(circuit, Block(name, circuit)))

    def completed(level: LevelCircuit) -> LevelCircuit:
        used = frozenset().union(*(call.block.circuit.all_qubits() for call in level.calls))
        start = {qubit: 0 for qubit in program.qubits if qubit in used}
        pair = reflection("reflect good", level.good), reflection("reflect start", [start])
        return replace(level, reflections=pair)

    return replace(program, levels=tuple(map(completed, program.levels)))


def negate(pattern: Pattern) -> list[cirq.Operation]:
    """The phase -1 on the states that match."""
    *controls, (last, value) = pattern.items()
    flip = [] if value else [cirq.X(last)]
    return [*flip, controlled(cirq.Z(last), dict(controls)), *flip]
