import cirq
import numpy as np
import qsimcirq

from qladder.hardware.fusion import WiredMatrix
from qladder.hardware.qsim import FusedBlock, QsimState


def test_a_fused_block_with_angles_matches_qsims_public_simulator():
    qubits = cirq.LineQubit.range(7)
    body = cirq.testing.random_circuit(qubits, 12, 0.9, random_state=1)
    angles = np.random.default_rng(0).normal(size=(150, 1))
    gates = [
        WiredMatrix(tuple(q.x for q in op.qubits), cirq.unitary(op)) for op in body.all_operations()
    ]
    gates.append(
        WiredMatrix((2,), lambda rows: np.array([cirq.unitary(cirq.ry(t)) for (t,) in rows]))
    )
    gates.append(WiredMatrix((0,), cirq.unitary(cirq.H), ((5, 1), (1, 0), (3, 1))))
    numbers = [3, 0, 6, 1, 5, 2, 4]
    state, reported = QsimState(numbers), []
    state.apply(FusedBlock(gates, numbers), angles, reported.append)

    last = cirq.H(qubits[0]).controlled_by(
        *(qubits[at] for at in (5, 1, 3)), control_values=[1, 0, 1]
    )
    flat = cirq.Circuit([body, cirq.ry(angle).on(qubits[2]), last] for (angle,) in angles)
    expected = qsimcirq.QSimSimulator().simulate(flat, qubit_order=qubits).final_state_vector
    assert np.abs(state.vector() - expected).max() < 1e-4
    assert sum(reported) == len(angles)


def test_float32_drift_is_measured_and_taken_out():
    state = QsimState([0])
    state.apply(
        FusedBlock([WiredMatrix((0,), cirq.unitary(cirq.ry(0.3)))], [0]),
        np.empty((20_000, 0)),
        lambda n: None,
    )
    assert state.drift > 1e-5
    assert abs(np.linalg.norm(state.vector()) - 1) < 1e-6
