import cirq
import numpy as np
import pytest

from qladder.hardware import density
from qladder.hardware.live_wires import live_widths


@pytest.mark.parametrize("waiting", [2, 4096])
@pytest.mark.parametrize("kept", [(0,), (4, 1), (5,), tuple(range(6))])
@pytest.mark.parametrize("seed", range(3))
def test_holding_few_wires_gives_cirqs_marginals(seed, kept, waiting, monkeypatch):
    monkeypatch.setattr(density, "_MOST_WAITING", waiting)
    rng, qubits, state = (
        np.random.default_rng(seed),
        cirq.LineQubit.range(6),
        density.DensityMatrix(6),
    )
    circuit = cirq.Circuit()
    for at in range(8):
        pair = tuple(rng.choice(5, 2, replace=False).tolist())
        gate = cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=at))
        for each, wires in [(gate, pair), (cirq.amplitude_damp(0.2), pair[:1]), (cirq.H, (5,))]:
            circuit.append(each.on(*(qubits[wire] for wire in wires)))
            state.apply(density.transfer_matrix(cirq.kraus(each)), wires)
    whole = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(circuit, qubit_order=qubits)
    chances = np.diag(whole.final_density_matrix).real.reshape([2] * 6)
    expected = np.einsum(chances, range(6), kept)
    np.testing.assert_allclose(state.probabilities(kept), expected, atol=1e-9)


def test_wires_are_let_go_before_others_begin():
    # Five pairs are made at once, and then one of each meets wire 0.
    pairs = [(at, at + 5) for at in range(1, 6)] + [(0, at) for at in range(1, 6)]
    assert max(live_widths(pairs, [0])) == 3
    assert live_widths([*pairs, (7, 8)], [0]) == live_widths(pairs, [0])
