"""Random blocks, and their unitaries, for the tests of placement, routing and native gates."""

import random

import cirq
import numpy as np

from qladder.passes.gates.slots import Fence, Slot

_ROW = np.array([[0.37, -1.21, 2.05]])
_STAND_IN = cirq.PhasedXZGate.from_matrix(cirq.testing.random_unitary(2, random_state=0))


def named_qubits(count):
    return cirq.NamedQubit.range(count, prefix="w")


def random_block(width, length, seed):
    rng, qubits = random.Random(seed), named_qubits(width)
    pairs = [cirq.CNOT] * 6 + [cirq.CZ, cirq.CZ, cirq.SWAP]
    singles = [cirq.H, cirq.T, cirq.X, cirq.Y, cirq.ry(0.3), cirq.rx(1.1), Fence()]
    singles += [Slot(0), Slot(1, -0.5), Slot(2).between(cirq.unitary(cirq.H), np.eye(2))]
    operations = []
    for _ in range(length):
        operations.append(rng.choice(pairs).on(*rng.sample(qubits, 2)))
        operations += [rng.choice(singles).on(rng.choice(qubits)) for _ in range(rng.randrange(3))]
    return cirq.Circuit(operations)


def filled(circuit):
    """Angles go into the slots, and a gate that commutes with nothing into the fences."""

    def fill(operation):
        if isinstance(operation.gate, Slot):
            matrix = operation.gate.matrices(_ROW)[0]
            return cirq.PhasedXZGate.from_matrix(matrix).on(*operation.qubits)
        return _STAND_IN.on(*operation.qubits) if operation.gate == Fence() else operation

    return cirq.Circuit(map(fill, circuit.all_operations()))


def assert_same_unitary(first, first_qubits, second, second_qubits):
    cirq.testing.assert_allclose_up_to_global_phase(
        filled(first).unitary(qubit_order=first_qubits),
        filled(second).unitary(qubit_order=second_qubits),
        atol=1e-11,
        rtol=0,
    )


def two_qubit_gates(circuit):
    return sum(len(operation.qubits) == 2 for operation in circuit.all_operations())
