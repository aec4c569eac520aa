"""Each gate against the map in its docstring, by plain Cirq, on oracles that a user might write."""

import re

import cirq
import numpy as np
import pytest
import qsimcirq
import scipy.stats

import qladder

Q = cirq.LineQubit.range(3)
SKEWED = cirq.Circuit(cirq.ry(0.35).on(Q[0]), cirq.H(Q[1]).controlled_by(Q[0]), cirq.T(Q[1]))
ENTANGLED = cirq.Circuit(
    cirq.H(Q[0]),
    cirq.FSimGate(0.7, 0.4).on(Q[0], Q[1]),
    cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[2]) ** 0.3, cirq.CCX(Q[2], Q[0], Q[1]))),
)
ORACLES = {
    "purified": (SKEWED, Q[:1]),
    "whole": (SKEWED, Q[:2]),
    "reordered": (ENTANGLED, Q[:0:-1]),
}
each_oracle = pytest.mark.parametrize(("circuit", "index"), ORACLES.values(), ids=ORACLES)


def distribution(circuit, index):
    order = [*index, *sorted(circuit.all_qubits() - set(index))]
    state = circuit.final_state_vector(qubit_order=order, dtype=complex)
    return (abs(state.reshape(2 ** len(index), -1)) ** 2).sum(axis=1)


def matching(patterns):
    width, regex = len(patterns[0]), re.compile("|".join(patterns).replace("x", "."))
    return np.array([bool(regex.fullmatch(f"{state:0{width}b}")) for state in range(2**width)])


def applied(gate, state=0):
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
    return simulator.simulate(cirq.Circuit(gate.on(*qubits)), initial_state=state).state_vector()


@each_oracle
def test_the_encoding_has_the_square_roots_as_singular_values(circuit, index):
    gate, p = qladder.EncodingGate(circuit, index=index), distribution(circuit, index)
    inputs = matching(gate.inputs)
    block = cirq.unitary(gate)[matching(gate.outputs)][:, inputs]
    assert np.linalg.svd(block, compute_uv=False) ** 2 == pytest.approx(sorted(p)[::-1], abs=1e-9)
    start = applied(gate.preparation)[inputs]
    assert np.linalg.norm(start) == pytest.approx(1)
    assert abs(block @ start) == pytest.approx(p, abs=1e-9)
    assert gate.queries == 1


@each_oracle
def test_the_dilated_encoding_is_hermitian_with_halved_eigenvalues(circuit, index):
    gate = qladder.EncodingGate(circuit, index=index, dilated=True)
    unitary, kept = cirq.unitary(gate), matching(gate.inputs)
    assert gate.inputs == gate.outputs and gate.queries == 2
    assert np.allclose(unitary, unitary.conj().T)
    values, p = np.linalg.eigvalsh(unitary[kept][:, kept]), distribution(circuit, index)
    roots = np.sqrt(p[p > 1e-12]) / 2
    assert values[abs(values) > 1e-6] == pytest.approx(sorted([*roots, *-roots]))
    assert np.linalg.norm(applied(gate.preparation)[kept]) == pytest.approx(1)


@pytest.mark.parametrize("threshold", [0.45, 0.2], ids=["outside the gap", "inside the gap"])
def test_the_discriminator_meets_theorem_3_1(threshold):
    errors = {"state_error": 0.02, "flag_error": 0.1}
    gate = qladder.DiscriminatorGate(SKEWED, threshold, gap_ratio=4, index=Q[:1], **errors)
    encoding = qladder.EncodingGate(SKEWED, index=Q[:1], dilated=True)
    kept = matching(encoding.inputs)
    values, vectors = np.linalg.eigh(cirq.unitary(encoding)[kept][:, kept])
    present = abs(values) > 1e-6
    assert present.sum() == 4
    for value, vector in zip(values[present], vectors.T[present], strict=True):
        eigenvector = np.zeros(len(kept), complex)
        eigenvector[kept] = vector
        after = applied(gate, np.kron(eigenvector, np.eye(8)[0])).reshape(-1, 8)
        flag = eigenvector.conj() @ after[:, :2]
        unit = np.pad(flag, (0, 6)) / np.linalg.norm(flag)
        assert np.linalg.norm(after - np.outer(eigenvector, unit)) <= 0.02
        if abs(value) >= threshold:
            assert np.linalg.norm(flag - [np.sign(value), 0]) <= 0.12
        elif abs(value) <= threshold / 4:
            assert np.linalg.norm(flag - [0, 1j]) <= 0.12


@each_oracle
@pytest.mark.parametrize("strategy", ["tuned", "fused"])
def test_the_levels_add_up_to_the_entropy(circuit, index, strategy):
    plan, p = qladder.plan(outcomes=4, epsilon=0.2, strategy=strategy), distribution(circuit, index)
    mean = plan.offset
    for level in plan.levels:
        gate = qladder.LevelGate(circuit, level, index=index)
        good = (abs(applied(gate)[matching(gate.good)]) ** 2).sum()
        assert good == pytest.approx(p @ level.response(p), abs=1e-9)
        assert gate.queries == level.queries
        mean += level.weight * good
    assert abs(mean - scipy.stats.entropy(p)) <= plan.bias_bound


def test_a_users_own_grover_step_follows_the_sine_law_on_qsim():
    level = qladder.plan(outcomes=2, epsilon=0.2, strategy="single").levels[0]
    gate = qladder.LevelGate([3, 1], level)
    qubits, good = cirq.LineQubit.range(3), matching(gate.good)
    about_good = cirq.MatrixGate(np.diag(1 - 2.0 * good)).on(*qubits)
    about_start = cirq.MatrixGate(np.diag(1 - 2 * np.eye(8)[0])).on(*qubits)
    forward = gate.on(*qubits)
    circuit = cirq.Circuit(forward, about_good, forward**-1, about_start, forward)
    state = qsimcirq.QSimSimulator().simulate(circuit).final_state_vector
    angle = np.arcsin(np.sqrt(level.response([0.75, 0.25]) @ [0.75, 0.25]))
    assert (abs(state[good]) ** 2).sum() == pytest.approx(np.sin(3 * angle) ** 2, abs=1e-4)


def test_the_good_outcomes_are_those_that_compile_writes():
    levels = qladder.plan(outcomes=4, epsilon=0.2).levels
    compiled = qladder.compile(ENTANGLED, index=Q[:2], epsilon=0.2, stage="logical")
    assert compiled.good == tuple(qladder.LevelGate(ENTANGLED, x, index=Q[:2]).good for x in levels)


def eigenvalues(circuit, part):
    state = circuit.final_state_vector(dtype=complex)
    return np.linalg.eigvalsh(cirq.density_matrix_from_state_vector(state, [q.x for q in part]))


def test_a_subsystems_encoding_has_its_eigenvalues_as_singular_values():
    gate, p = qladder.EncodingGate(ENTANGLED, subsystem=Q[1:2]), eigenvalues(ENTANGLED, Q[1:2])
    inputs = matching(gate.inputs)
    block = cirq.unitary(gate)[matching(gate.outputs)][:, inputs]
    # The copy's other two qubits are idle, so each value comes four times.
    assert np.linalg.svd(block, compute_uv=False) == pytest.approx(np.repeat(p[::-1], 4))
    start = applied(gate.preparation)[inputs]
    assert np.linalg.norm(block @ start) ** 2 == pytest.approx(sum(p**3))
    assert gate.queries == 2


def entropy_of(*part):
    return scipy.stats.entropy(np.maximum(eigenvalues(ENTANGLED, part), 0))


def outcome_entropy(*index):
    return scipy.stats.entropy(distribution(ENTANGLED, index))


@pytest.mark.parametrize(
    ("parts", "problem", "exact"),
    [
        ({"subsystem": Q[1:2]}, {"estimator": "window"}, entropy_of(Q[1])),
        (
            {"subsystem": Q[1:2]},
            {"entropy": "power-sum", "order": 2, "max_grover_power": 0},
            sum(eigenvalues(ENTANGLED, Q[1:2]) ** 2),
        ),
        (
            {"subsystem": Q[:1], "mutual_with": Q[1:2]},
            {"epsilon": 0.3},
            entropy_of(Q[0]) + entropy_of(Q[1]) - entropy_of(*Q[:2]),
        ),
        (
            {"index": Q[:1], "mutual_with": Q[1:2]},
            {"epsilon": 0.3, "strategy": "fused"},
            outcome_entropy(Q[0]) + outcome_entropy(Q[1]) - outcome_entropy(*Q[:2]),
        ),
    ],
    ids=["von Neumann", "swap test", "quantum mutual", "measured mutual"],
)
def test_the_levels_add_up_for_parts_of_a_state(parts, problem, exact):
    plan = qladder.plan(ENTANGLED, **parts, **problem)
    mean = plan.offset
    for level in plan.levels:
        gate = qladder.LevelGate(ENTANGLED, level, **parts)
        assert gate.queries == level.queries and "phase" not in gate.registers
        mean += level.weight * (abs(applied(gate)[matching(gate.good)]) ** 2).sum()
    assert plan.certificate.lowest - 1e-9 <= mean - exact <= plan.certificate.highest + 1e-9
