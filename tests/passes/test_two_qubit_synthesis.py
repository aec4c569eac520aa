import cirq
import numpy as np
import pytest

from qladder.hardware.gates import GATE_NAMES, two_qubit_gate
from qladder.passes.native.two_qubit_synthesis import least_count, synthesize

Q = np.pi / 4
CORNERS = [(0, 0, 0), (Q, 0, 0), (Q, Q, 0), (Q, Q, Q), (Q / 2, Q / 2, 0), (Q, Q, Q / 6)]
NEAR_CORNERS = [(1e-7, 0, 0), (1e-9, 1e-10, 1e-11), (Q, Q, Q - 1e-8), (Q - 1e-9, 1e-9, 0)]


def dressed(point, random):
    def layer():
        return np.kron(*(cirq.testing.random_unitary(2, random_state=random) for _ in "ab"))

    return layer() @ cirq.unitary(cirq.KakDecomposition(interaction_coefficients=point)) @ layer()


@pytest.mark.parametrize("gate", GATE_NAMES)
def test_synthesis_is_exact_even_near_degenerate_gates(gate):
    random = np.random.RandomState(0)
    for point in [*CORNERS, *NEAR_CORNERS, *random.uniform(-Q, Q, (8, 3))]:
        unitary = dressed(point, random)
        first, *rest = synthesize(unitary, gate)
        product = np.kron(*first)
        for layer in rest:
            product = np.kron(*layer) @ cirq.unitary(two_qubit_gate(gate)) @ product
        cirq.testing.assert_allclose_up_to_global_phase(product, unitary, atol=1e-12, rtol=0)
        assert len(rest) == least_count(unitary, gate)


def test_counts_match_cirqs_optimal_decompositions():
    random = np.random.RandomState(1)
    for point in [*CORNERS, *random.uniform(-Q, Q, (20, 3))]:
        unitary = dressed(point, random)
        known = cirq.two_qubit_matrix_to_sqrt_iswap_operations(*cirq.LineQubit.range(2), unitary)
        assert least_count(unitary, "sqrt_iswap") == sum(len(op.qubits) == 2 for op in known)
        assert least_count(unitary, "cz") == cirq.num_cnots_required(unitary)


def test_a_generic_gate_takes_three_syc_and_a_weak_one_four():
    random = np.random.RandomState(2)
    assert len(synthesize(dressed((0.6, 0.4, -0.2), random), "syc")) - 1 == 3
    assert len(synthesize(dressed((0.1, 0.05, 0.02), random), "syc")) - 1 == 4
