"""The Page curve: entanglement against subsystem size in random Sycamore-style circuits.

A deep random circuit leaves a state close to a Haar-random one, whose mean entropy Page found in
1993. Run: python examples/page_curve.py [PLOT]
"""

import sys

import cirq
import cirq_google
import numpy as np
from matplotlib.figure import Figure

import qladder

QUBITS = cirq.GridQubit.rect(2, 4)
CYCLES, CIRCUITS, EPSILON = 24, 3, 0.05


def random_circuit(seed: int) -> cirq.Circuit:
    return cirq.experiments.random_rotations_between_grid_interaction_layers_circuit(
        QUBITS, CYCLES, two_qubit_op_factory=lambda a, b, _: cirq_google.SYC(a, b), seed=seed
    )


def page(size: int) -> float:
    """The mean entropy of this many of the qubits, over all pure states."""
    small, large = sorted((2**size, 2 ** (len(QUBITS) - size)))
    return float(np.sum(1 / np.arange(large + 1, small * large + 1)) - (small - 1) / (2 * large))


def main(plot: str = "page-curve.png") -> None:
    sizes, circuits = range(1, len(QUBITS)), [random_circuit(seed) for seed in range(CIRCUITS)]
    figure = Figure(figsize=(5.6, 3.4), layout="constrained")
    axes = figure.subplots()
    print("qubits  queries a circuit  mean estimate  Page (nats)")
    for size in sizes:
        results = [
            qladder.estimate(
                circuit,
                subsystem=QUBITS[:size],
                epsilon=EPSILON,
                estimator="window",
                backend="spectral",
                seed=CIRCUITS * size + number,
            )
            for number, circuit in enumerate(circuits)
        ]
        found = [result.estimate for result in results]
        print(f"{size:6}  {results[0].queries:17,}  {np.mean(found):13.4f}  {page(size):.4f}")
        # One random state's entropy differs from the mean by about 0.02.
        if abs(np.mean(found) - page(size)) > 2 * EPSILON:
            sys.exit("This row disagrees with Page's formula.")
        label = f"qladder, one circuit, to {EPSILON}" if size == 1 else None
        axes.plot([size] * CIRCUITS, found, "o", color="#0072b2", alpha=0.6, label=label)
    axes.plot(sizes, [page(size) for size in sizes], "k--", linewidth=1, label="Page's formula")
    axes.set(xlabel=f"qubits in the subsystem, of {len(QUBITS)}", ylabel="entropy (nats)")
    axes.legend(frameon=False)
    figure.savefig(plot)


if __name__ == "__main__":
    main(*sys.argv[1:])
