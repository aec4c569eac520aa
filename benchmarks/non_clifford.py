"""The non-Clifford gates in one query of a circuit oracle, beside Qiskit's and PyZX's counts.

python benchmarks/non_clifford.py [ORACLE ...]
"""

import math
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import cirq
import pyzx
from oracle_zoo import ORACLES
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, library
from qiskit.quantum_info import Operator, SparsePauliOp

from qladder.compiler.oracles.oracle import ORACLE_TAG, CircuitOracle
from qladder.compiler.pipeline import Compilation
from qladder.estimators.problem import pose
from qladder.estimators.strategies import STRATEGIES

MARGIN = 1.05
BASIS = ["cx", "rz", "sx", "x"]
# Coarser than qladder's own, so that the peers' rounding is not held against them.
TOLERANCE = 1e-7
FIXED = {
    cirq.H: library.HGate(),
    cirq.X: library.XGate(),
    cirq.CNOT: library.CXGate(),
    cirq.CZ: library.CZGate(),
    cirq.CCX: library.CCXGate(),
}
POWERS = {
    cirq.XPowGate: library.RXGate,
    cirq.YPowGate: library.RYGate,
    cirq.ZPowGate: library.RZGate,
    cirq.XXPowGate: library.RXXGate,
    cirq.YYPowGate: library.RYYGate,
    cirq.ZZPowGate: library.RZZGate,
    cirq.CZPowGate: library.CPhaseGate,
}


class Count(NamedTuple):
    total: float
    rotations: float

    @staticmethod
    def of(half_turns: Iterable[float], queries: int = 1) -> "Count":
        def missing(unit: float) -> int:
            return sum(abs(math.remainder(turn, unit)) > TOLERANCE for turn in turns)

        turns = list(half_turns)
        return Count(missing(0.5) / queries, missing(0.25) / queries)

    def __str__(self) -> str:
        return f"{self.total:g} ({self.rotations:g})"


def ours(circuit: cirq.Circuit, strategy: str) -> Count:
    """From the compiled block that a walk repeats."""
    plan = STRATEGIES[strategy].plan(pose(epsilon=0.2).goal(2))
    program = Compilation(plan, CircuitOracle(circuit, sorted(circuit.all_qubits()))).rotations
    block = next(block for block in program.blocks if block.name in ("two steps", "walk step"))
    gates = (op.gate for op in block.circuit.all_operations() if ORACLE_TAG in op.tags)
    return Count.of((g.exponent for g in gates if isinstance(g, cirq.ZPowGate)), block.queries)


def qiskit_gates(op: cirq.Operation) -> Iterator[tuple[Gate, tuple[cirq.Qid, ...]]]:
    """Qiskit's own gate wherever it has one."""
    gate, qubits = op.gate, op.qubits
    kind = next((kind for kind in POWERS if isinstance(gate, kind)), None)
    if gate in FIXED:
        yield FIXED[gate], qubits
    elif kind:
        yield POWERS[kind](math.pi * gate.exponent), qubits
    elif isinstance(gate, cirq.PhasedISwapPowGate | cirq.ISwapPowGate):
        phase = 2 * math.pi * getattr(gate, "phase_exponent", 0)
        yield library.XXPlusYYGate(-math.pi * gate.exponent, phase), qubits
    elif isinstance(gate, cirq.FSimGate):
        yield library.XXPlusYYGate(2 * gate.theta), qubits
        yield library.CPhaseGate(-gate.phi), qubits
    elif isinstance(gate, cirq.PauliStringPhasorGate):
        string = SparsePauliOp(str(gate.dense_pauli_string).lstrip("+"))
        evolution = library.PauliEvolutionGate(string, math.pi * gate.exponent_relative / 2)
        yield evolution.definition.to_gate(), qubits[::-1]
    else:
        yield library.UnitaryGate(cirq.unitary(op)), qubits[::-1]


def in_qiskit(circuit: cirq.Circuit) -> QuantumCircuit:
    qubits = sorted(circuit.all_qubits())
    result = QuantumCircuit(len(qubits))
    for op in circuit.all_operations():
        for gate, wires in qiskit_gates(op):
            result.append(gate, [qubits.index(wire) for wire in wires])
    if len(qubits) <= 6:
        assert Operator(result).reverse_qargs().equiv(circuit.unitary(qubits))
    return result


def respelled(circuit: QuantumCircuit) -> cirq.Circuit:
    """As a transpiled file would hold it: in u3 and cx alone."""
    plain = transpile(circuit, basis_gates=["u3", "cx"], optimization_level=1)
    return cirq.Circuit(
        (cirq.CNOT if step.name == "cx" else cirq.MatrixGate(step.matrix)).on(
            *(cirq.LineQubit(plain.find_bit(qubit).index) for qubit in step.qubits)
        )
        for step in plain.data
    )


def under_control(circuit: QuantumCircuit) -> QuantumCircuit:
    """Gate by gate, so that Qiskit uses what it knows about each."""
    result = QuantumCircuit(circuit.num_qubits + 1)
    for step in circuit.data:
        wires = [1 + circuit.find_bit(qubit).index for qubit in step.qubits]
        result.append(step.operation.control(1, annotated=False), [0, *wires])
    return result


def qiskit_count(circuit: QuantumCircuit) -> Count:
    return Count.of(float(s.params[0]) / math.pi for s in circuit.data if s.name == "rz")


def pyzx_count(circuit: QuantumCircuit) -> Count:
    result = pyzx.Circuit(circuit.num_qubits)
    for step in circuit.data:
        wires = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "cx":
            result.add_gate("CNOT", *wires)
        elif step.name == "rz":
            turns = Fraction(round(float(step.params[0]) / math.pi * 2**32), 2**32)
            result.add_gate("ZPhase", *wires, turns)
        else:
            result.add_gate("XPhase", *wires, Fraction(1, 2 if step.name == "sx" else 1))
    graph = result.to_graph()
    pyzx.full_reduce(graph)
    return Count.of(map(float, graph.phases().values()))


def theirs(circuit: QuantumCircuit) -> tuple[Count, Count]:
    """Each peer's best: PyZX starts from the circuit as written, and from Qiskit's result."""
    plain, optimised = (
        transpile(circuit, basis_gates=BASIS, optimization_level=level, seed_transpiler=0)
        for level in (0, 3)
    )
    return min(map(qiskit_count, (plain, optimised))), min(map(pyzx_count, (plain, optimised)))


def main() -> None:
    worst = 0.0
    for strategy, given in (("fused", lambda circuit: circuit), ("tuned", under_control)):
        print(f"\nNon-Clifford gates (of which rotations) in a query of {strategy}\n")
        print(
            "| Kind | Oracle | qladder | from u3 and cx | Qiskit | PyZX |\n|---|---|" + "--:|" * 4
        )
        for kind, makers in ORACLES.items():
            for make in (m for m in makers if m.__name__ in sys.argv[1:] or not sys.argv[1:]):
                circuit = make()
                plain = in_qiskit(circuit)
                own = ours(circuit, strategy), ours(respelled(plain), strategy)
                peers = theirs(given(plain))
                worst = max(worst, max(own).total / min(peers).total)
                cells = " | ".join(map(str, own + peers))
                print(f"| {kind} | {make.__name__} | {cells} |", flush=True)
    verdict = "met" if worst <= MARGIN else "MISSED"
    print(f"\nAt most {MARGIN} times the better peer: {verdict}, at {worst:.2f} times at worst")


if __name__ == "__main__":
    main()
