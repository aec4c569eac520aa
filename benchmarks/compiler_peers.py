"""Hands one flat circuit to Qiskit, pytket or Cirq's router. Used by compilers.py."""

from collections.abc import Callable, Iterator
from functools import cache
from math import pi
from typing import Any, NamedTuple

import cirq
import networkx as nx
import numpy as np
import pytket
import pytket.architecture
import pytket.passes
import qiskit
import qiskit.circuit.library
import qiskit.quantum_info
import qiskit.transpiler

from qladder.passes.gates.controls import split_controls

Wires = list[tuple[int, ...]]
"""The qubits of each gate, in order."""

_FIXED = {cirq.X: "x", cirq.Z: "z", cirq.H: "h", cirq.SWAP: "swap"}
_ROTATIONS = {cirq.YPowGate: "ry", cirq.ZPowGate: "rz"}


class Instruction(NamedTuple):
    """Acts on the last of `qubits` (two for a swap) if those before hold `controls`."""

    name: str
    angle: float
    controls: tuple[int, ...]
    qubits: tuple[int, ...]


class Flat(NamedTuple):
    """`width` counts idle qubits too, so that a peer may borrow them."""

    width: int
    gates: list[Instruction]


def flattened(circuit: cirq.AbstractCircuit) -> Flat:
    """A nested logical or decomposed circuit, less its measurement."""
    index = {qubit: number for number, qubit in enumerate(sorted(circuit.all_qubits()))}
    bodies: dict[int, list[Instruction | cirq.Operation]] = {}

    def converted(operation: cirq.Operation) -> Instruction:
        pattern, base = split_controls(operation)
        qubits = tuple(index[qubit] for qubit in (*pattern, *base.qubits))
        return Instruction(*_named(base.gate, bool(pattern)), tuple(pattern.values()), qubits)

    def walk(body: cirq.AbstractCircuit, resolver: cirq.ParamResolver) -> Iterator[Instruction]:
        if id(body) not in bodies:
            bodies[id(body)] = [
                op if op.gate is None or cirq.is_parameterized(op) else converted(op)
                for op in body.all_operations()
                if not isinstance(op.gate, cirq.MeasurementGate)
            ]
        for item in bodies[id(body)]:
            if isinstance(item, Instruction):
                yield item
            elif isinstance(item, cirq.CircuitOperation):
                yield from list(walk(item.circuit, item.param_resolver)) * item.repetitions
            else:
                yield converted(cirq.resolve_parameters(item, resolver))

    return Flat(len(index), list(walk(circuit, cirq.ParamResolver())))


def _named(gate: Any, is_controlled: bool) -> tuple[str, float]:
    if gate in _FIXED:
        return _FIXED[gate], 0.0
    for kind, name in _ROTATIONS.items():
        # Under a control the global phase counts.
        if isinstance(gate, kind) and (gate.global_shift == -0.5 or not is_controlled):
            return name, pi * gate.exponent
    raise ValueError(f"no translation for {gate!r}")


def to_qiskit(flat: Flat) -> qiskit.QuantumCircuit:
    library = qiskit.circuit.library
    fixed = {"x": library.XGate, "z": library.ZGate, "h": library.HGate, "swap": library.SwapGate}
    turns = {"ry": library.RYGate, "rz": library.RZGate}

    @cache
    def instruction(name: str, angle: float, controls: tuple[int, ...]) -> Any:
        base = fixed[name]() if name in fixed else turns[name](angle)
        state = "".join(map(str, reversed(controls)))
        return base.control(len(controls), ctrl_state=state, annotated=False) if controls else base

    circuit = qiskit.QuantumCircuit(flat.width)
    for gate in flat.gates:
        circuit.append(instruction(*gate[:3]), gate.qubits, copy=False)
    return circuit


def to_pytket(flat: Flat) -> pytket.Circuit:
    kinds = {"x": "X", "z": "Z", "h": "H", "swap": "SWAP", "ry": "Ry", "rz": "Rz"}
    circuit = pytket.Circuit(flat.width)
    for name, angle, controls, qubits in flat.gates:
        kind = getattr(pytket.OpType, ("", "C", "Cn")[min(len(controls), 2)] + kinds[name])
        zeros = [qubit for qubit, value in zip(qubits, controls, strict=False) if not value]
        for qubit in zeros:
            circuit.X(qubit)
        circuit.add_gate(kind, [angle / pi] if name[0] == "r" else [], list(qubits))
        for qubit in zeros:
            circuit.X(qubit)
    return circuit


def to_cirq(flat: Flat) -> cirq.Circuit:
    fixed = {name: gate for gate, name in _FIXED.items()}
    return cirq.Circuit(
        (fixed[name] if name in fixed else getattr(cirq, name)(angle))
        .controlled(control_values=controls)
        .on(*map(cirq.LineQubit, qubits))
        for name, angle, controls, qubits in flat.gates
    )


def check_translations(circuit: cirq.AbstractCircuit) -> None:
    """Each peer's circuit must give the state that plain Cirq gets from the original."""
    flat = flattened(circuit)
    order = sorted(circuit.all_qubits())
    expected = cirq.final_state_vector(circuit[:-1], qubit_order=order, dtype=np.complex128)
    for state in (
        qiskit.quantum_info.Statevector(to_qiskit(flat)).reverse_qargs().data,
        to_pytket(flat).get_statevector(),
        to_cirq(flat).final_state_vector(qubit_order=cirq.LineQubit.range(flat.width)),
    ):
        cirq.testing.assert_allclose_up_to_global_phase(state, expected, atol=1e-6)


def qiskit_job(flat: Flat, graph: nx.Graph, seed: int) -> Callable[[], Any]:
    circuit = to_qiskit(flat)
    coupling = qiskit.transpiler.CouplingMap(list(graph.to_directed().edges))
    return lambda: qiskit.transpile(
        circuit,
        coupling_map=coupling,
        basis_gates=["cz", "u"],
        optimization_level=3,
        seed_transpiler=seed,
    )


def pytket_job(flat: Flat, graph: nx.Graph) -> Callable[[], Any]:
    circuit, passes = to_pytket(flat), pytket.passes
    steps = [
        passes.DecomposeBoxes(),
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(pytket.architecture.Architecture(list(graph.edges))),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
        passes.AutoRebase({pytket.OpType.CZ, pytket.OpType.TK1}),
        passes.SquashTK1(),
        passes.RemoveRedundancies(),
    ]

    def run() -> pytket.Circuit:
        passes.SequencePass(steps, strict=False).apply(circuit)
        return circuit

    return run


def cirq_job(flat: Flat, graph: nx.Graph) -> Callable[[], Any]:
    circuit = to_cirq(flat)
    router = cirq.RouteCQC(nx.relabel_nodes(graph, lambda node: cirq.NamedQubit(f"n{node}")))

    def in_czs(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        return cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())

    return lambda: in_czs(router(in_czs(circuit)))


def wires(circuit: Any) -> Wires:
    """Of any compiler's output, in which every two-qubit gate must be a CZ."""
    if isinstance(circuit, qiskit.QuantumCircuit):
        rows = [(item.name == "cz", item.qubits) for item in circuit.data]
    elif isinstance(circuit, pytket.Circuit):
        rows = [(item.op.type == pytket.OpType.CZ, item.qubits) for item in circuit.get_commands()]
    else:
        flat = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None).all_operations()
        rows = [(op.gate == cirq.CZ, op.qubits) for op in flat if not cirq.is_measurement(op)]
    assert all(is_cz or len(qubits) <= 1 for is_cz, qubits in rows)
    numbers: dict[object, int] = {}
    return [tuple(numbers.setdefault(q, len(numbers)) for q in qubits) for _, qubits in rows]
