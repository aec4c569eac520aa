import cirq
import cirq_google
import numpy as np
import pytest

from qladder.estimators.errors import QladderError
from qladder.hardware.devices import load_device
from qladder.hardware.gates import two_qubit_gate
from qladder.hardware.virtual_machine import VirtualMachine

# A path on all three processors, out of order so that a mix-up of axes shows.
A, B, C = QUBITS = [cirq.GridQubit(5, 4), cirq.GridQubit(5, 3), cirq.GridQubit(6, 3)]
NATIVE = [("willow", "cz"), ("weber", "syc"), ("rainbow", "sqrt_iswap")]


def machine(name):
    return VirtualMachine(load_device(name).processor_id, QUBITS)


def ending(*operations):
    return cirq.Circuit(*operations, cirq.Moment(cirq.measure(*QUBITS, key="outcome")))


def x_gate(exponent):
    return cirq.PhasedXZGate(x_exponent=exponent, z_exponent=0, axis_phase_exponent=0)


@pytest.mark.parametrize(("name", "gate"), NATIVE)
def test_distribution_equals_cirqs_density_matrix_under_the_stock_model(name, gate):
    rng = np.random.default_rng(1)
    circuit = ending(
        [
            cirq.PhasedXZGate.from_matrix(cirq.testing.random_unitary(2, random_state=seed)).on(q)
            for q, seed in zip(pair, rng.integers(1000, size=2).tolist(), strict=True)
        ]
        + [two_qubit_gate(gate).on(*pair)]
        for pair in [(A, B), (B, A), (C, B), (A, B), (B, C)]
    )
    properties = cirq_google.engine.load_device_noise_properties(load_device(name).processor_id)
    noisy = circuit.with_noise(cirq_google.NoiseModelFromGoogleNoiseProperties(properties))
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    state = simulator.simulate(cirq.drop_terminal_measurements(noisy), qubit_order=QUBITS)
    found = machine(name).distribution(circuit, range(3)).ravel()
    np.testing.assert_allclose(found, np.diag(state.final_density_matrix).real, atol=1e-8)
    ideal = np.abs(circuit[:-1].final_state_vector(qubit_order=QUBITS)) ** 2
    assert np.abs(found - ideal).sum() > 0.01


@pytest.mark.parametrize(("name", "gate"), NATIVE)
def test_each_kind_of_gate_and_the_readout_add_their_calibrated_error(name, gate):
    device, virtual = load_device(name), machine(name)

    def failure(*operations):
        return 1 - virtual.distribution(ending(x_gate(1).on_each(A, B), *operations), (0, 1))[1, 1]

    readout = failure()
    assert 0.5 < readout / (device.readout_error(A) + device.readout_error(B)) < 2.5
    # These gates leave |11> alone, so only their noise can change it.
    one = failure([x_gate(0).on(A)] * 10) - readout
    two = failure([two_qubit_gate(gate).on(A, B)] * 10) - readout
    assert 0.05 < one / (10 * device.one_qubit_error(A)) < 10
    assert 0.05 < two / (10 * device.two_qubit_error(A, B, gate)) < 2


@pytest.mark.parametrize(
    ("name", "operation"),
    [
        ("willow", cirq.H(A)),
        ("willow", cirq.ry(0.3).on(A)),
        ("willow", cirq.CZ(A, C)),
        ("willow", cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CZ(A, B)))),
        ("weber", cirq.CZ(A, B)),
    ],
)
def test_a_gate_that_cirqs_model_skips_is_refused(name, operation):
    with pytest.raises(QladderError, match="calibrated noise"):
        machine(name).distribution(ending(operation), [0])


def test_a_model_that_inserts_nothing_is_caught(monkeypatch):
    monkeypatch.setattr(cirq_google.GoogleNoiseProperties, "build_noise_models", lambda self: [])
    with pytest.raises(QladderError, match="calibrated noise"):
        machine("willow").distribution(ending(cirq.CZ(A, B)), [0])
