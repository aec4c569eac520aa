"""A gate costs its least known number of rotations, however it is written."""

import math

import cirq
import cirq_google
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from unitaries import assert_same_action, non_cliffords

from qladder.passes.clifford_t.isolate_rotations import isolate_rotations
from qladder.passes.decomposition.decompose import decompose
from qladder.passes.reduce_gates import reduce_gates
from qladder.passes.rotations.merge import merge_rotations
from qladder.passes.rotations.minimise import minimise_rotations

A, B, C, D = QUBITS = cirq.LineQubit.range(4)


def cost(ops, atol=1e-11):
    """(rotations, T gates), once the result is seen to be the same unitary."""
    circuit = cirq.Circuit(ops)
    result = decompose(minimise_rotations(reduce_gates(circuit)), qubits=QUBITS, objective="t")
    result = isolate_rotations(merge_rotations(result))
    assert_same_action(circuit, result, QUBITS, atol=atol)
    return non_cliffords(result)


def random_gate(qubits, seed=0):
    return cirq.MatrixGate(cirq.testing.random_unitary(2**qubits, random_state=seed))


def as_matrix(op):
    return cirq.MatrixGate(np.exp(0.4j) * cirq.unitary(op)).on(*op.qubits)


def phasor(string, exponent):
    return cirq.PauliStringPhasor(string, exponent_neg=exponent)


GATES = {
    "zz": (lambda t: cirq.ZZ(A, B) ** t, 1),
    "xx": (lambda t: cirq.XX(A, B) ** t, 1),
    "yy": (lambda t: cirq.YY(B, A) ** t, 1),
    "ms": (lambda t: cirq.ms(t).on(A, B), 1),
    "xy product": (lambda t: phasor(cirq.X(A) * cirq.Y(B), t), 1),
    "xyz product": (lambda t: phasor(cirq.X(A) * cirq.Y(B) * cirq.Z(C), t), 1),
    "controlled phase": (lambda t: cirq.CZ(A, B) ** t, 3),
    "controlled x power": (lambda t: cirq.CNOT(B, A) ** t, 3),
    "controlled ry": (lambda t: cirq.ry(t).on(B).controlled_by(A, control_values=[0]), 2),
    "givens": (lambda t: cirq.givens(t).on(A, B), 2),
    "iswap power": (lambda t: cirq.ISWAP(A, B) ** t, 2),
    "swap power": (lambda t: cirq.SWAP(A, B) ** t, 3),
    "fsim": (lambda t: cirq.FSimGate(t, 1.3 * t).on(A, B), 5),
    "phased fsim": (lambda t: cirq.PhasedFSimGate(t, 0.2, 0.5, 0.9, 1.3).on(A, B), 7),
    "syc": (lambda t: cirq_google.SYC(A, B), 3),
    "two-qubit matrix": (lambda t: random_gate(2).on(A, B), 15),
    "controlled matrix": (lambda t: random_gate(1).on(A).controlled_by(B), 6),
}


@pytest.mark.parametrize("angle", [0.37, -1.9, 1e-7])
@pytest.mark.parametrize("name", GATES)
def test_a_gate_costs_the_same_by_name_by_matrix_and_written_out(name, angle):
    make, rotations = GATES[name]
    op = make(angle)
    assert cost(op) == cost(as_matrix(op)) == (rotations, 0)
    if abs(angle) > 1e-3 and "matrix" not in name:
        assert cost(cirq.decompose(op))[0] == rotations


@pytest.mark.parametrize(
    ("op", "t_gates"),
    [
        (cirq.ISWAP(A, B), 0),
        (cirq.SWAP(A, B), 0),
        (cirq.SQRT_ISWAP(A, B), 2),
        (cirq.H(B).controlled_by(A), 2),
        (cirq.CZ(A, B) ** 0.5, 3),
        (cirq.CCX(A, B, C), 7),
        (cirq.CCZ(A, B, C), 7),
        (cirq.CSWAP(B, A, C), 7),
        (cirq.Y(A).controlled_by(B, C, control_values=[0, 1]), 7),
    ],
    ids=str,
)
def test_exact_gates_cost_no_rotation(op, t_gates):
    assert cost(op) == cost(as_matrix(op)) == cost(cirq.decompose(op)) == (0, t_gates)


@pytest.mark.parametrize(
    ("op", "rotations"),
    [
        (cirq.ZZPowGate(exponent=0.3, global_shift=-0.5).on(A, B), 2),
        (cirq.XXPowGate(exponent=0.3, global_shift=-0.5).on(A, B), 2),
        # These two also have a phase, which a control turns into a rotation.
        (cirq.YY(A, B) ** 0.3, 3),
        (phasor(cirq.X(A) * cirq.Y(B) * cirq.Z(C), 0.3), 3),
        (cirq.givens(0.3).on(A, B), 4),
        (cirq.ISWAP(A, B), 0),
    ],
    ids=str,
)
def test_a_control_only_doubles_the_rotations(op, rotations):
    matrix = cirq.MatrixGate(cirq.unitary(op)).on(*op.qubits)
    whole = cirq.MatrixGate(cirq.unitary(op.controlled_by(D))).on(D, *op.qubits)
    costs = {cost(each) for each in (op.controlled_by(D), matrix.controlled_by(D), whole)}
    assert len(costs) == 1 and costs.pop()[0] == rotations


@pytest.mark.parametrize(
    ("ops", "expected"),
    [
        ([cirq.rz(0.1)(A), cirq.CNOT(A, B), cirq.rx(1)(B), cirq.T(A)], (2, 0)),
        ([cirq.T(A), cirq.SWAP(A, B), cirq.H(B), cirq.X(B) ** 0.25], (0, 0)),
        ([cirq.ZZ(A, B) ** 0.1, cirq.XX(A, B) ** 0.2, cirq.ZZ(B, A) ** 0.3], (2, 0)),
        ([cirq.CZ(A, B) ** 0.1, cirq.CZ(B, C) ** 0.2, cirq.CZ(A, C) ** 0.35], (6, 0)),
        ([cirq.rz(0.1)(A), cirq.CCX(A, B, C), cirq.rz(-0.1)(A)], (0, 7)),
        ([cirq.CCZ(A, B, C), cirq.CCZ(A, B, D)], (0, 8)),
        ([cirq.rz(0.1)(A), cirq.rx(0.2)(A), cirq.rz(0.3)(A)], (3, 0)),
        ([cirq.rz(0.1)(A), cirq.rx(0.2)(A), cirq.ry(0.3)(A)] * 3, (3, 0)),
        ([cirq.T(A), cirq.H(A)] * 9, (0, 9)),
    ],
)
def test_rotations_that_can_merge_do(ops, expected):
    assert cost(ops) == expected


def test_general_gates_cost_only_their_free_parameters():
    """Three a qubit, then nine for each two-qubit matrix, or four for each CZ or CNOT."""
    pairs = [(A, B), (C, D), (B, C), (A, B), (D, A)]
    assert cost(random_gate(2, seed).on(*pair) for seed, pair in enumerate(pairs)) == (12 + 45, 0)
    ops = [random_gate(1, q.x).on(q) for q in QUBITS]
    for seed, pair in enumerate(pairs):
        ops += [(cirq.CZ, cirq.CNOT)[seed % 2].on(*pair), random_gate(1, 9 + seed).on_each(pair)]
    assert cost(ops) == (12 + 20, 0)


def test_a_long_run_on_one_pair_becomes_one_gate():
    assert cost(random_gate(2, seed).on(A, B) for seed in range(3)) == (15, 0)


@pytest.mark.parametrize("pairs", [cirq.CNOT, cirq.CZ])
def test_toffolis_that_were_written_out_are_made_whole(pairs):
    toffolis = [cirq.CCX(A, B, C), cirq.CCZ(D, C, A), cirq.CCX(C, D, B)]
    parts = cirq.decompose(toffolis, keep=lambda op: len(op.qubits) == 1 or op.gate == pairs)
    roots = [cirq.CNOT(B, C) ** 0.5, cirq.CNOT(A, B), cirq.CNOT(B, C) ** -0.5, cirq.CNOT(A, B)]
    circuit = cirq.Circuit(parts, cirq.H(B), roots, cirq.CNOT(A, C) ** 0.5)
    result = minimise_rotations(circuit)
    assert_same_action(circuit, result, atol=1e-11)
    assert sum(len(op.qubits) == 3 for op in result.all_operations()) == 4


POOL = [
    *(gate(q) for gate in (cirq.H, cirq.S, cirq.T, cirq.Y**0.5, cirq.Y) for q in (A, B, C)),
    *(
        gate(q)
        for gate in (cirq.rx(0.3), cirq.ry(-0.3), cirq.rz(0.3), random_gate(1))
        for q in (A, B)
    ),
    *(gate(*qs) for gate in (cirq.CNOT, cirq.CZ, cirq.SWAP) for qs in ((A, B), (B, A), (C, B))),
    *(cirq.CCX(A, B, C), cirq.ISWAP(A, C) ** 0.3, cirq.rx(1)(B).controlled_by(A, C)),
]


@given(st.lists(st.sampled_from(POOL), max_size=25))
def test_any_circuit_keeps_its_unitary_and_gains_no_gate_by_merging(ops):
    circuit = cirq.Circuit(ops, cirq.inverse(ops[::2]))
    merged = merge_rotations(circuit)
    assert_same_action(circuit, merged, QUBITS, atol=1e-11)
    assert len(list(merged.all_operations())) <= len(list(circuit.all_operations()))
    assert_same_action(circuit, minimise_rotations(circuit), QUBITS, atol=1e-11)


def test_every_two_qubit_clifford_is_exact_with_the_fewest_cnots():
    gates = {cirq.H: 1, cirq.S: 1, cirq.CNOT: 2}
    for seed in range(30):
        matrix = cirq.testing.random_circuit([A, B], 12, 1, gates, random_state=seed).unitary(
            [A, B], [A, B]
        )
        op = cirq.MatrixGate(matrix).on(A, B)
        assert cost(op) == (0, 0)
        result = minimise_rotations(cirq.Circuit(op))
        cnots = sum(len(part.qubits) == 2 for part in result.all_operations())
        assert cnots == cirq.num_cnots_required(matrix)


def test_a_matrix_given_to_few_digits_is_met_to_those_digits():
    matrix = cirq.unitary(cirq.FSimGate(0.3, math.pi / 5)).round(7)
    assert cost(cirq.MatrixGate(matrix, unitary_check=False).on(A, B), atol=1e-6)[0] <= 7


def test_only_gates_with_the_tag_merge_when_one_is_given():
    mine = cirq.T(A).with_tags("mine")
    circuit = cirq.Circuit(mine, mine, cirq.T(A), mine)
    assert merge_rotations(circuit, only="mine") == cirq.Circuit(
        cirq.S(A).with_tags("mine"), cirq.T(A), mine
    )
