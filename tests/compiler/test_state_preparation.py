import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qladder.compiler.oracles.merging import prepare_by_merging
from qladder.compiler.oracles.preparation import prepare_state
from qladder.compiler.oracles.sparse_state import SparseState, cnot_cost
from qladder.compiler.oracles.tree import prepare_by_tree
from qladder.estimators.errors import QladderError


def random_state(width, nonzero, seed=0, kind="real"):
    rng = np.random.default_rng(seed)
    state = np.zeros(2**width, dtype=complex)
    values = {
        "real": rng.normal(size=nonzero),
        "complex": rng.normal(size=nonzero) + 1j * rng.normal(size=nonzero),
        "units": rng.choice([1, -1, 1j], size=nonzero),
        "wide": 10.0 ** rng.uniform(-12, 0, size=nonzero),
    }
    state[rng.choice(2**width, nonzero, replace=False)] = values[kind]
    return state / np.linalg.norm(state)


def assert_prepares(circuit, state, qubits):
    made = circuit.final_state_vector(qubit_order=qubits, dtype=np.complex128)
    overlap = np.vdot(state, made)
    np.testing.assert_allclose(made, state * overlap / abs(overlap), atol=1e-10)


def real_cnots(circuit):
    """CNOTs after decomposition and cancellation of equal neighbours."""
    kept = []
    for op in cirq.decompose(circuit, keep=lambda op: len(op.qubits) == 1 or op.gate == cirq.CNOT):
        touching = [old for old in kept[-8:] if set(old.qubits) & set(op.qubits)]
        if op.gate == cirq.CNOT and touching and touching[-1] == op:
            del kept[len(kept) - 1 - kept[::-1].index(op)]
        else:
            kept.append(op)
    return sum(len(op.qubits) == 2 for op in kept)


@st.composite
def states(draw):
    width = draw(st.integers(1, 6))
    nonzero = draw(st.integers(1, 2**width))
    kind = draw(st.sampled_from(["real", "complex", "units", "wide"]))
    return cirq.LineQubit.range(width), random_state(width, nonzero, draw(st.integers(0, 99)), kind)


@given(states(), st.booleans())
def test_prepares_the_state(case, controllable):
    qubits, state = case
    assert_prepares(prepare_state(state, qubits, controllable=controllable), state, qubits)


@pytest.mark.parametrize("method", [prepare_by_tree, prepare_by_merging])
@pytest.mark.parametrize("kind", ["real", "complex", "units"])
def test_each_method_prepares_a_sparse_state(method, kind):
    qubits, state = cirq.LineQubit.range(9), random_state(9, 25, kind=kind)
    keys = np.flatnonzero(state)
    operations = method(SparseState(keys, state[keys], qubits[::-1]), False)
    assert_prepares(cirq.Circuit(operations), state, qubits)


@given(states())
def test_controllable_cnots_multiply_to_the_identity(case):
    qubits, state = case
    circuit = prepare_state(state, qubits, controllable=True)
    cnots = cirq.Circuit(op for op in circuit.all_operations() if op.gate == cirq.CNOT)
    np.testing.assert_allclose(cnots.unitary(qubits), np.eye(len(state)), atol=1e-12)


@pytest.mark.parametrize("width", range(1, 7))
def test_dense_real_state_meets_the_cnot_bound(width):
    circuit = prepare_state(random_state(width, 2**width), cirq.LineQubit.range(width))
    assert real_cnots(circuit) <= 2**width - width - 1


def test_product_state_needs_no_cnot():
    state = cirq.kron(*(random_state(1, 2, seed, "complex") for seed in range(5))).ravel()
    assert real_cnots(prepare_state(state, cirq.LineQubit.range(5))) == 0


def test_ghz_state_needs_one_cnot_a_qubit():
    state = np.zeros(2**8)
    state[[0, -1]] = 0.6, -0.8
    assert real_cnots(prepare_state(state, cirq.LineQubit.range(8))) == 7


def test_sparse_cost_is_linear_in_amplitudes_and_qubits():
    qubits, state = cirq.LineQubit.range(14), random_state(14, 40)
    circuit = prepare_state(state, qubits)
    assert_prepares(circuit, state, qubits)
    assert cnot_cost(list(circuit.all_operations()), 14) <= 40 * 14


@pytest.mark.parametrize("amplitudes", [[1, 1], [0, 0], [np.nan, 1], [1, 0, 0]])
def test_refuses_what_is_not_a_state(amplitudes):
    with pytest.raises(QladderError):
        prepare_state(amplitudes, [cirq.LineQubit(0)])
