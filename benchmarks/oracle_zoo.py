"""Circuit oracles of the kinds that people cost, each in the gates that its users write."""

from itertools import combinations, pairwise

import cirq
import cirq_google
import numpy as np


def ising(width: int = 6, steps: int = 4) -> cirq.Circuit:
    qubits = cirq.LineQubit.range(width)
    step = [*(cirq.ZZ(a, b) ** 0.13 for a, b in pairwise(qubits)), cirq.rx(0.31).on_each(qubits)]
    return cirq.Circuit([step] * steps)


def heisenberg(width: int = 6, steps: int = 2) -> cirq.Circuit:
    """Second order, so that the half steps meet."""
    qubits = cirq.LineQubit.range(width)
    bonds = list(pairwise(qubits))

    def layer(start: int, time: float) -> cirq.OP_TREE:
        gates = (cirq.XX**time, cirq.YY**time, cirq.ZZ ** (0.7 * time))
        return [gate.on(*bond) for bond in bonds[start::2] for gate in gates]

    step = [layer(0, 0.06), layer(1, 0.12), layer(0, 0.06)]
    return cirq.Circuit(cirq.X.on_each(qubits[::2]), [step] * steps)


def qaoa(width: int = 5, steps: int = 2) -> cirq.Circuit:
    qubits = cirq.LineQubit.range(width)
    costs = [cirq.CZ(a, b) ** (0.11 + 0.013 * a.x) for a, b in combinations(qubits, 2)]
    return cirq.Circuit(cirq.H.on_each(qubits), [costs, cirq.rx(0.8).on_each(qubits)] * steps)


def sycamore(rows: int = 2, columns: int = 3, depth: int = 4) -> cirq.Circuit:
    return cirq.experiments.random_rotations_between_grid_interaction_layers_circuit(
        cirq.GridQubit.rect(rows, columns),
        depth=depth,
        two_qubit_op_factory=lambda a, b, _: cirq_google.SYC(a, b),
        seed=1,
    )


def quantum_volume(width: int = 4) -> cirq.Circuit:
    random, qubits = np.random.RandomState(0), cirq.LineQubit.range(width)
    orders = [random.permutation(qubits) for _ in qubits]
    return cirq.Circuit(
        cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=random)).on(a, b)
        for order in orders
        for a, b in zip(order[::2], order[1::2], strict=True)
    )


def clifford_t(width: int = 5, depth: int = 40) -> cirq.Circuit:
    gates = {cirq.H: 1, cirq.S: 1, cirq.T: 1, cirq.CNOT: 2}
    return cirq.testing.random_circuit(cirq.LineQubit.range(width), depth, 1, gates, random_state=0)


def adder(bits: int = 4) -> cirq.Circuit:
    """Cuccaro's ripple-carry adder, on all inputs at once."""
    carry, *wires, out = cirq.LineQubit.range(2 * bits + 2)
    triples = list(zip([carry, *wires[1::2]], wires[::2], wires[1::2], strict=False))
    up = [[cirq.CX(a, b), cirq.CX(a, c), cirq.CCX(c, b, a)] for c, b, a in triples]
    down = [[cirq.CCX(c, b, a), cirq.CX(a, c), cirq.CX(c, b)] for c, b, a in reversed(triples)]
    return cirq.Circuit(cirq.H.on_each(wires), up, cirq.CX(wires[-1], out), down)


def multiplier(bits: int = 3) -> cirq.Circuit:
    """The product of two polynomials over GF(2)."""
    a, b, out = (cirq.NamedQubit.range(2 * bits - 1, prefix=name) for name in "abc")
    terms = (cirq.CCX(a[i], b[j], out[i + j]) for i in range(bits) for j in range(bits))
    return cirq.Circuit(cirq.H.on_each(a[:bits] + b[:bits]), terms)


def fourier_adder(bits: int = 3) -> cirq.Circuit:
    """Draper's adder."""
    a, b = (cirq.NamedQubit.range(bits, prefix=name) for name in "ab")
    transform = [
        [cirq.H(b[i]), *(cirq.CZ(b[j], b[i]) ** 0.5 ** (j - i) for j in range(i + 1, bits))]
        for i in range(bits)
    ]
    phases = [cirq.CZ(a[j], b[i]) ** 0.5 ** (j - i) for i in range(bits) for j in range(i, bits)]
    return cirq.Circuit(cirq.H.on_each(a), transform, phases, cirq.inverse(transform))


def slater(modes: int = 6, particles: int = 3) -> cirq.Circuit:
    import openfermion

    orbitals = cirq.testing.random_orthogonal(modes, random_state=0)[:particles]
    return cirq.Circuit(
        openfermion.prepare_slater_determinant(cirq.LineQubit.range(modes), orbitals)
    )


def gaussian(modes: int = 4) -> cirq.Circuit:
    import openfermion

    hamiltonian = openfermion.random_quadratic_hamiltonian(modes, seed=0)
    return cirq.Circuit(
        openfermion.prepare_gaussian_state(cirq.LineQubit.range(modes), hamiltonian)
    )


def hubbard(sites: int = 2, steps: int = 2) -> cirq.Circuit:
    """Trotter steps of the Jordan-Wigner Hamiltonian, one Pauli product at a time."""
    import openfermion

    model = openfermion.fermi_hubbard(sites, 1, tunneling=1.0, coulomb=3.0, periodic=False)
    qubits, paulis = cirq.LineQubit.range(2 * sites), {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
    step = [
        cirq.PauliStringPhasor(
            cirq.PauliString({qubits[at]: paulis[name] for at, name in term}),
            exponent_neg=0.07 * weight.real,
        )
        for term, weight in sorted(openfermion.jordan_wigner(model).terms.items())
        if term
    ]
    return cirq.Circuit(cirq.X.on_each(qubits[:sites]), [step] * steps)


def swap_network(modes: int = 4) -> cirq.Circuit:
    """OpenFermion's own Trotter circuit, in its own gates."""
    import openfermion

    hamiltonian = openfermion.random_diagonal_coulomb_hamiltonian(modes, seed=0)
    qubits = cirq.LineQubit.range(modes)
    steps = openfermion.simulate_trotter(qubits, hamiltonian, time=0.5, n_steps=2)
    return cirq.Circuit(cirq.X.on_each(qubits[:2]), steps)


ORACLES = {
    "Trotter": (ising, heisenberg, qaoa),
    "random": (sycamore, quantum_volume, clifford_t),
    "arithmetic": (adder, multiplier, fourier_adder),
    "OpenFermion": (slater, gaussian, hubbard, swap_network),
}
