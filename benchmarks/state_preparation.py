"""CNOTs and time to prepare random real states, beside Qiskit's StatePreparation."""

import time

import cirq
import numpy as np
from qiskit import QuantumCircuit, transpile

from qladder.compiler.oracles.preparation import prepare_state
from qladder.compiler.oracles.sparse_state import cnot_cost
from qladder.estimators.arrays import Floats

CASES = ((4, 16), (8, 256), (8, 20), (12, 4096), (12, 100), (20, 30), (20, 300))
# Qiskit's circuit has about 2^qubits gates however sparse the state.
WIDEST_FOR_QISKIT = 12


def qiskit_cnots(state: Floats, width: int) -> int:
    circuit = QuantumCircuit(width)
    circuit.prepare_state(state)
    return int(transpile(circuit, basis_gates=["u", "cx"], optimization_level=1).count_ops()["cx"])


def main() -> None:
    print("| Qubits k | Non-zero s | CNOTs (modelled) | Qiskit | CPU s |\n|---|---|---|---|---|")
    rng, met = np.random.default_rng(0), True
    for width, nonzero in CASES:
        state = np.zeros(2**width)
        state[rng.choice(2**width, nonzero, replace=False)] = rng.normal(size=nonzero)
        state /= np.linalg.norm(state)
        start = time.process_time()
        circuit = prepare_state(state, cirq.LineQubit.range(width))
        seconds = time.process_time() - start
        cnots = cnot_cost(list(circuit.all_operations()), width)
        peer = f"{qiskit_cnots(state, width):,}" if width <= WIDEST_FOR_QISKIT else "not run"
        print(f"| {width} | {nonzero:,} | {cnots:,} | {peer} | {seconds:.2f} |")
        met &= cnots <= min(2**width - width - 1, nonzero * width)
    print(f"\nAt most 2^k - k - 1 and at most s k CNOTs: {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
