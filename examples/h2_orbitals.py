"""The mutual information between orbitals of H2 as its bond stretches.

Spin orbitals 0 and 1 are the bonding orbital, and 2 and 3 the antibonding one. The two hardly know
of each other at equilibrium, and share 2 log 2 once the atoms part.
Run: python examples/h2_orbitals.py [PLOT]
"""

import sys
from pathlib import Path

import numpy as np
import openfermion
import scipy.stats
from matplotlib.figure import Figure

import qladder

EPSILON = 0.05
BOND_LENGTHS = (0.5, 0.7414, 1.0, 1.5, 2.0, 2.5, 3.0)
PAIRS = {"both spins": ([0, 1], [2, 3]), "spin up": ([0], [2])}


def diagonalised_entropy(molecule: openfermion.MolecularData, modes: list[int]) -> float:
    """From OpenFermion's own matrix, with these modes numbered first, and no circuit."""
    order = [*modes, *(mode for mode in range(molecule.n_qubits) if mode not in modes)]
    hamiltonian = openfermion.get_fermion_operator(molecule.get_molecular_hamiltonian())
    renumbered = openfermion.reorder(hamiltonian, lambda mode, _: order.index(mode))
    matrix = openfermion.get_sparse_operator(renumbered).toarray()
    sector = openfermion.jw_number_indices(molecule.n_electrons, molecule.n_qubits)
    state = np.zeros(len(matrix), dtype=complex)
    state[sector] = np.linalg.eigh(matrix[np.ix_(sector, sector)])[1][:, 0]
    schmidt = np.linalg.svd(state.reshape(2 ** len(modes), -1), compute_uv=False)
    return float(scipy.stats.entropy(schmidt**2))


def compare(length: float, first: list[int], second: list[int], seed: int) -> tuple[float, float]:
    path = Path(openfermion.config.DATA_DIRECTORY) / f"H2_sto-3g_singlet_{length}"
    molecule = openfermion.MolecularData(filename=str(path))
    result = qladder.estimate(
        qladder.ground_state(molecule),
        subsystem=first,
        mutual_with=second,
        epsilon=EPSILON,
        estimator="window",
        backend="spectral",
        seed=seed,
    )
    a, b, ab = (diagonalised_entropy(molecule, part) for part in (first, second, first + second))
    reference = a + b - ab
    if abs(result.exact - reference) > 1e-6 or abs(result.estimate - reference) > 2 * EPSILON:
        sys.exit(f"At {length} angstrom the result disagrees with exact diagonalisation.")
    return result.estimate, reference


def main(plot: str = "h2-orbitals.png") -> None:
    figure = Figure(figsize=(5.6, 3.4), layout="constrained")
    axes = figure.subplots()
    print("orbitals    bond (angstrom)  estimate  diagonalised (nats)")
    for (name, pair), colour in zip(PAIRS.items(), ("#0072b2", "#e69f00"), strict=True):
        rows = [compare(length, *pair, seed) for seed, length in enumerate(BOND_LENGTHS)]
        for length, (estimate, reference) in zip(BOND_LENGTHS, rows, strict=True):
            print(f"{name:10}  {length:15.4f}  {estimate:8.4f}  {reference:.4f}")
        estimates, references = zip(*rows, strict=True)
        axes.errorbar(BOND_LENGTHS, estimates, EPSILON, fmt="o", color=colour, label=name)
        (line,) = axes.plot(BOND_LENGTHS, references, "k--", linewidth=1)
    line.set_label("exact diagonalisation")
    axes.set(xlabel="bond length (angstrom)", ylabel="mutual information (nats)")
    axes.legend(frameon=False, title="bonding with antibonding", alignment="left")
    figure.savefig(plot)


if __name__ == "__main__":
    main(*sys.argv[1:])
