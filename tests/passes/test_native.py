from itertools import pairwise

import cirq
import pytest
from blocks import assert_same_unitary, named_qubits, random_block, two_qubit_gates

from qladder.estimators.errors import QladderError
from qladder.hardware.devices import load_device
from qladder.hardware.gates import GATE_NAMES, two_qubit_gate
from qladder.passes.gates.slots import Fence, Slot
from qladder.passes.native.translate import choose_gate, to_native

QUBITS = A, B, C = named_qubits(3)


@pytest.mark.parametrize("gate", GATE_NAMES)
@pytest.mark.parametrize("seed", range(6))
def test_native_blocks_keep_the_unitary_with_merged_native_gates(gate, seed):
    block = random_block(3, 25, seed)
    native = to_native(block, gate=gate)
    assert_same_unitary(block, QUBITS, native, QUBITS)
    for qubit in QUBITS:
        wire = [op.gate for op in native.all_operations() if qubit in op.qubits]
        kinds = {cirq.PhasedXZGate, Slot, Fence}
        assert all(type(g) in kinds or g == two_qubit_gate(gate) for g in wire)
        for neighbours in pairwise(map(type, wire)):
            assert set(neighbours) not in ({cirq.PhasedXZGate}, {cirq.PhasedXZGate, Slot})


@pytest.mark.parametrize(
    ("operations", "counts"),
    [
        ([cirq.CNOT(A, B)], (1, 2, 2)),
        ([cirq.SWAP(A, B)], (3, 3, 3)),
        ([cirq.CNOT(A, B), cirq.T(B), cirq.SWAP(B, A)], (2, 3, 2)),
        ([cirq.SWAP(A, B), cirq.H(B), cirq.CZ(A, B), cirq.SWAP(A, B)], (1, 2, 2)),
        ([cirq.CNOT(A, B), cirq.T(A), cirq.CNOT(A, B)], (0, 0, 0)),
        ([cirq.CNOT(A, B), cirq.T(B), cirq.CNOT(A, B)], (2, 2, 2)),
        ([cirq.CNOT(A, B), Fence().on(A), cirq.CNOT(A, B)], (2, 4, 4)),
        ([cirq.ISWAP(A, B) ** 0.5], (2, 2, 1)),
    ],
)
def test_runs_on_a_pair_take_the_least_count(operations, counts):
    block = cirq.Circuit(operations)
    for gate, count in zip(GATE_NAMES, counts, strict=True):
        native = to_native(block, gate=gate)
        assert two_qubit_gates(native) == count
        assert_same_unitary(block, QUBITS, native, QUBITS)


def test_phases_and_flips_pass_through_cz_to_a_gate_that_absorbs_them():
    block = cirq.Circuit(
        [cirq.T(A), cirq.X(A), cirq.H(B), cirq.CZ(A, B), cirq.S(B), cirq.CZ(A, C), cirq.H(A)]
    )
    native = to_native(block, gate="cz")
    assert_same_unitary(block, QUBITS, native, QUBITS)
    assert sorted(op.qubits for op in native.all_operations() if len(op.qubits) == 1) == [
        (A,),
        (B,),
        (C,),
    ]


def test_measurements_and_ignored_tags_are_kept():
    kept = cirq.H(A).with_tags("keep")
    block = cirq.Circuit(kept, cirq.measure(*QUBITS))
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    assert to_native(block, gate="cz", context=context) == block


def test_wide_gates_and_unknown_names_are_refused():
    with pytest.raises(QladderError, match="Decompose"):
        to_native(cirq.Circuit(cirq.CCZ(*QUBITS)), gate="cz")
    with pytest.raises(QladderError, match="sqrt_iswap"):
        to_native(cirq.Circuit(), gate="cx")


def test_the_gate_is_chosen_by_count_or_by_calibrated_error():
    plain = cirq.Circuit(cirq.CNOT(A, B))
    swapping = cirq.Circuit(cirq.CNOT(A, B), cirq.SWAP(A, B))
    assert choose_gate([(plain, 9), (swapping, 1)], load_device("sycamore")) == "sqrt_iswap"
    assert choose_gate([(plain, 9), (swapping, 1)], load_device("rainbow")) == "syc"
    assert choose_gate([(plain, 1), (swapping, 9)], load_device("weber")) == "sqrt_iswap"
    assert choose_gate([(plain, 1)], load_device("willow")) == "cz"


@pytest.mark.parametrize(
    ("between", "saved"),
    [
        ([cirq.CNOT(B, C), Slot(0).on(B), cirq.X(B), cirq.CZ(B, C), cirq.ry(0.3).on(A)], 2),
        ([cirq.ry(0.3).on(B), cirq.CNOT(C, B), Slot(0).on(A)], 2),
        ([cirq.SWAP(B, C), cirq.CZ(A, B), cirq.SWAP(B, C)], 4),
        ([cirq.CNOT(B, C), cirq.ry(1e-9).on(B), Slot(0).on(C), cirq.CNOT(B, C)], 0),
        ([cirq.CNOT(B, C), Fence().on(A)], 0),
    ],
)
def test_two_swaps_each_save_a_cz_if_both_wires_keep_an_axis_between_them(between, saved):
    block = cirq.Circuit(cirq.SWAP(A, B), between, cirq.SWAP(B, A))
    native = to_native(block, gate="cz")
    assert_same_unitary(block, QUBITS, native, QUBITS)
    swaps = sum(op.gate == cirq.SWAP for op in block.all_operations())
    assert two_qubit_gates(native) == two_qubit_gates(block) + 2 * swaps - saved


@pytest.mark.parametrize("seed", range(10))
def test_blocks_full_of_swaps_keep_the_unitary_and_cost_as_much_as_their_inverses(seed):
    gates = {cirq.SWAP: 2, cirq.CZ: 2, cirq.T: 1, cirq.X: 1, cirq.ry(0.4): 1, Slot(0): 1}
    qubits = named_qubits(4)
    block = cirq.testing.random_circuit(qubits, 40, 0.5, gates, random_state=seed)
    native, undone = (to_native(each, gate="cz") for each in (block, cirq.inverse(block)))
    assert_same_unitary(block, qubits, native, qubits)
    assert two_qubit_gates(native) == two_qubit_gates(undone)
