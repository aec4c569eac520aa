"""OpenFermion's circuits for Slater determinants and Gaussian states, checked before use.

Its decompositions compare entries with a fixed threshold, and on long chains with weak pairing
can return a circuit for a different state without saying so.
"""

import cirq
import numpy as np
import scipy.linalg

from qladder.estimators.arrays import Complexes
from qladder.estimators.errors import QladderError
from qladder.readers.fermions.sector import DEGENERATE_GAP, degeneracy_error

# OpenFermion skips rotations under 1e-8, which adds up to about 1e-7 on many modes.
_STATE_TOLERANCE = 1e-6


def slater_circuit(matrix: Complexes) -> cirq.Circuit:
    """Prepares the determinant whose orbitals are the orthonormal rows of `matrix`."""
    import openfermion

    qubits = cirq.LineQubit.range(matrix.shape[1])
    circuit = cirq.Circuit(openfermion.prepare_slater_determinant(qubits, matrix))
    empty = np.eye(len(qubits)) - matrix.conj().T @ matrix
    _check(circuit, scipy.linalg.block_diag(matrix.conj(), empty))
    return circuit


def paired_circuit(hopping: Complexes, pairing: Complexes) -> cirq.Circuit:
    """Prepares the ground state of a quadratic Hamiltonian whose largest entry is 1."""
    import openfermion

    modes = len(hopping)
    energies, vectors = np.linalg.eigh(
        np.block([[hopping, pairing], [-pairing.conj(), -hopping.conj()]])
    )
    if energies[modes] < DEGENERATE_GAP:
        raise degeneracy_error("A mode has zero energy: move the chemical potential.")
    hamiltonian = openfermion.QuadraticHamiltonian(hopping, pairing)
    try:
        circuit = cirq.Circuit(
            openfermion.prepare_gaussian_state(cirq.LineQubit.range(modes), hamiltonian)
        )
    except ValueError:
        raise _decomposition_error() from None
    _check(circuit, vectors[:, :modes].conj().T)
    return circuit


def _check(circuit: cirq.Circuit, forbidden: Complexes) -> None:
    """Refuses a circuit unless `forbidden` annihilates its state's correlation matrix.

    With Psi = (a, a^dagger), <Psi Psi^dagger> is the projector onto the columns of `frame`.
    """
    modes = forbidden.shape[1] // 2
    frame = np.eye(2 * modes, modes, dtype=complex)
    numbers: dict[cirq.Qid, int] = {qubit: qubit.x for qubit in cirq.LineQubit.range(modes)}
    for operation in circuit.all_operations():
        on = np.array([numbers[qubit] for qubit in operation.qubits])
        if operation.gate == cirq.X:
            frame[on], frame[on + modes] = frame[on + modes], frame[on]
        else:
            one_particle = [2, 1] if len(on) == 2 else [1]
            rotation = cirq.unitary(operation)[np.ix_(one_particle, one_particle)]
            frame[on], frame[on + modes] = rotation @ frame[on], rotation.conj() @ frame[on + modes]
    if not np.linalg.norm(forbidden @ frame) <= _STATE_TOLERANCE:
        raise _decomposition_error()


def _decomposition_error() -> QladderError:
    return QladderError(
        "OpenFermion's circuit does not prepare this state, as its decomposition lost precision. "
        "Change a coupling slightly or use fewer orbitals; up to 16, ground_state also works."
    )
