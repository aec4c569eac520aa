"""Multi-controlled X gates beside Qiskit's, for the same number of borrowed qubits."""

import math

import cirq
from qiskit import synthesis, transpile

from qladder.compiler.costs.rotation_models import ANCILLA_FREE
from qladder.passes.decomposition.decompose import decompose

CONTROLS = (3, 4, 6, 8, 12, 16, 24)
PEERS = {
    "one": [synthesis.synth_mcx_1_dirty_kg24],
    "about half": [synthesis.synth_mcx_n_dirty_m15],
    "none": [
        synthesis.synth_mcx_noaux_sp22,
        synthesis.synth_mcx_noaux_hp24,
        synthesis.synth_mcx_noaux_v24,
    ],
}
ROTATION = ANCILLA_FREE.t_gates(1e-8)


def t_cost(angle):
    eighths = 4 * angle / math.pi
    return round(eighths) % 2 if abs(eighths - round(eighths)) < 1e-11 else ROTATION


def ours(controls, width, objective):
    qubits = cirq.LineQubit.range(width)
    gate = cirq.Circuit(cirq.X(qubits[controls]).controlled_by(*qubits[:controls]))
    ops = list(decompose(gate, qubits=qubits, objective=objective).all_operations())
    angles = [math.pi * op.gate.exponent for op in ops if isinstance(op.gate, cirq.Rz)]
    return sum(len(op.qubits) == 2 for op in ops), sum(map(t_cost, angles))


def theirs(circuit):
    plain = transpile(circuit, basis_gates=["cx", "h", "x", "rz"], optimization_level=0)
    angles = [float(step.params[0]) for step in plain.data if step.name == "rz"]
    return plain.count_ops()["cx"], sum(map(t_cost, angles))


if __name__ == "__main__":
    print("| Borrowed | CNOT / T, at controls: | " + " | ".join(map(str, CONTROLS)) + " |")
    print("|---|---|" + "--:|" * len(CONTROLS))
    met = True
    for borrowed, peers in PEERS.items():
        rows = {"Qiskit": [], "qladder, for CNOTs": [], "qladder, for T": []}
        for controls in CONTROLS:
            circuits = [peer(controls) for peer in peers]
            best = tuple(map(min, zip(*map(theirs, circuits), strict=True)))
            few_cnots, few_t = (
                ours(controls, circuits[0].num_qubits, o) for o in ("two-qubit", "t")
            )
            met &= few_cnots[0] <= best[0] and few_t[1] <= best[1]
            for row, (cnots, t_gates) in zip(rows.values(), (best, few_cnots, few_t), strict=True):
                row.append(f"{cnots}/{t_gates}")
        for name, row in rows.items():
            print(f"| {borrowed} | {name} | " + " | ".join(row) + " |")
    print(f"\nAt or below Qiskit in CNOTs and in T gates: {'met' if met else 'MISSED'}")
