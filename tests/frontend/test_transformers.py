"""The public transformers, on circuits such as users bring."""

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from unitaries import assert_same_action, flatten

from qladder import QladderError
from qladder.api.transformers import decompose, place, route, simplify, to_native

A, B, C, D = QUBITS = cirq.LineQubit.range(4)
T, U = sympy.symbols("t u")
DEEP = cirq.TransformerContext(tags_to_ignore=("keep",), deep=True)
WILLOW = cirq_google.engine.create_device_from_processor_id("willow_pink")
HOMES = dict(zip(QUBITS, cirq.GridQubit.rect(1, 4, top=6, left=3), strict=True))


def on_willow(circuit, context=DEEP):
    """Routed along a line, translated, and named as before."""
    routed = route(circuit, device="willow", layout=HOMES, context=context)
    native = to_native(routed, device="willow", context=context)
    for op in flatten(native).all_operations():
        if "keep" not in op.tags and cirq.has_unitary(op.without_classical_controls()):
            WILLOW.validate_operation(op.without_classical_controls().untagged)
    return native.transform_qubits({home: qubit for qubit, home in HOMES.items()}).with_tags(
        *native.tags
    )


TRANSFORMERS = {
    "simplify": lambda circuit: simplify(circuit, context=DEEP),
    "decompose": lambda circuit: decompose(circuit, context=DEEP),
    "decompose for T": lambda circuit: decompose(circuit, context=DEEP, objective="t"),
    "to_native": lambda circuit: to_native(circuit, context=DEEP, gate="sqrt_iswap"),
    "on_willow": on_willow,
}
each_transformer = pytest.mark.parametrize("name", TRANSFORMERS)


class Homemade(cirq.Gate):
    """Has a matrix and nothing else: no inverse, no equality."""

    __hash__ = None

    def __init__(self, qubits):
        self.matrix = cirq.testing.random_unitary(2**qubits, random_state=qubits)

    def _num_qubits_(self):
        return len(self.matrix).bit_length() - 1

    def _unitary_(self):
        return self.matrix


def sub_circuit(*ops, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(ops), **options)


def gates(circuit):
    return [op.gate for op in flatten(circuit).all_operations()]


@each_transformer
def test_any_gates_keep_their_unitary(name):
    circuit = cirq.FrozenCircuit(
        [Homemade(1).on(A), Homemade(1).on(A), Homemade(2).on(D, A), Homemade(3).on(B, D, C)],
        [cirq_google.SYC(A, C), cirq.CSWAP(D, A, B), cirq.qft(A, B, C), cirq.I(D)],
        [cirq.X(A) * cirq.Y(D), cirq.global_phase_operation(1j), cirq.givens(0.3).on(B, D)],
        cirq.rx(0.4).on(D).controlled_by(A, B, C, control_values=[0, 1, 0]),
        sub_circuit(cirq.CCX(A, B, C), cirq.T(A), repetitions=-2, qubit_map={A: D}),
        sub_circuit(cirq.rz(1).on(A), cirq.rz(6).on(A), cirq.ISWAP(A, B)).controlled_by(D),
    )
    assert_same_action(circuit, TRANSFORMERS[name](circuit), QUBITS, atol=1e-6)


@each_transformer
def test_symbols_stay_symbols(name):
    circuit = cirq.Circuit(
        [cirq.rx(T).on(A), cirq.rx(U).on(A), cirq.H(B) ** T, cirq.ZZ(A, D) ** U],
        [cirq.FSimGate(T, U).on(B, D), cirq.CZ(A, C) ** T, cirq.CCX(A, B, D) ** U],
        [cirq.ry(T).on(C).controlled_by(A, D), (cirq.XX(A, B) ** T).controlled_by(C)],
        cirq.PhasedXPowGate(phase_exponent=T, exponent=U).on(A).controlled_by(B),
        cirq.PauliStringPhasor(cirq.X(A) * cirq.Z(B) * cirq.Y(D), exponent_neg=T),
        sub_circuit(cirq.ISWAP(A, C) ** T, param_resolver={T: 2 * U}),
    )
    result = TRANSFORMERS[name](circuit)
    assert cirq.parameter_names(result) == {"t", "u"}
    values = {"t": 1.7, "u": -0.6}
    assert_same_action(*(cirq.resolve_parameters(c, values) for c in (circuit, result)), QUBITS)
    if name != "simplify":
        pairs = {gate for gate in gates(result) if cirq.num_qubits(gate) > 1}
        assert len(pairs) == 1 and not cirq.is_parameterized(pairs.pop())


@each_transformer
def test_measurements_resets_and_feed_forward_keep_their_meaning(name):
    """Teleports a state from A to D, and undoes it: every shot must read the same."""
    state = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.7, axis_phase_exponent=0.2)
    circuit = cirq.Circuit(
        [state.on(A), cirq.H(C), cirq.CNOT(C, D), cirq.CNOT(A, C), cirq.H(A)],
        [cirq.measure(A, key="z"), cirq.measure(C, key="x"), cirq.reset(A), cirq.X(A)],
        cirq.CNOT(A, D).with_classical_controls("x"),
        sub_circuit(cirq.CZ(A, D)).with_classical_controls("z"),
        [state.on(D) ** -1, cirq.measure(D, A, key="out")],
    )
    shots = cirq.Simulator(seed=0).run(TRANSFORMERS[name](circuit), repetitions=12).measurements
    assert shots["out"].tolist() == [[0, 1]] * 12


@each_transformer
def test_noise_waits_and_protected_gates_stay_and_nothing_cancels_across_them(name):
    kept = [cirq.depolarize(0.2).on(A), cirq.wait(A, nanos=20), cirq.X(A).with_tags("keep")]
    circuit = cirq.Circuit([cirq.H(A), op, cirq.H(A), cirq.CZ(A, B) ** 0.3] for op in kept)
    result = TRANSFORMERS[name](circuit)
    assert [op for op in result.all_operations() if op in kept] == kept
    before, after = (cirq.final_density_matrix(each) for each in (circuit, result))
    np.testing.assert_allclose(before, after, atol=1e-5)


@each_transformer
def test_a_final_moment_of_measurements_stays_whole(name):
    readout = cirq.Moment(cirq.measure(qubit) for qubit in QUBITS)
    circuit = cirq.Circuit(cirq.H(D), cirq.CCX(A, B, C), readout, tags=["mine"])
    result = TRANSFORMERS[name](circuit)
    assert (result[-1], result.tags) == (readout, ("mine",))


@each_transformer
def test_an_empty_circuit_stays_empty_and_another_object_is_refused(name):
    assert TRANSFORMERS[name](cirq.Circuit()) == cirq.Circuit()
    with pytest.raises(QladderError, match=r"cirq\.Circuit, not a list"):
        TRANSFORMERS[name]([cirq.H(A)])


@pytest.mark.parametrize(
    ("ops", "left"),
    [
        ([cirq.CZ(A, B), cirq.CZ(B, A)], []),
        ([cirq.CCX(A, B, C), cirq.SWAP(A, B), cirq.SWAP(B, A), cirq.CCX(B, A, C)], []),
        ([cirq.qft(A, B), cirq.qft(A, B, inverse=True)], []),
        ([cirq.ISWAP(A, B)] * 2, [cirq.ISWAP(A, B) ** 2]),
        ([cirq.ZZ(A, B) ** T, cirq.ZZ(A, B) ** U], [cirq.ZZ(A, B) ** (T + U)]),
        ([cirq.rz(T).on(A), cirq.rz(-T).on(A)], []),
        ([cirq.T(A), cirq.CZ(A, B), cirq.T(A)], [cirq.CZ(A, B), cirq.S(A)]),
        ([cirq.CNOT(A, B), cirq.CNOT(B, A)], [cirq.CNOT(A, B), cirq.CNOT(B, A)]),
    ],
)
def test_simplify_cancels_and_merges(ops, left):
    assert simplify(cirq.Circuit(ops)) == cirq.Circuit(left)


def test_decompose_leaves_cnots_with_the_users_tags_alone():
    result = decompose(
        cirq.Circuit(cirq.CCX(A, B, C).with_tags("mine"), cirq.SWAP(A, D).with_tags("mine"))
    )
    assert {op.tags for op in result.all_operations()} == {("mine",)}
    assert [gate for gate in gates(result) if cirq.num_qubits(gate) > 1] == [cirq.CNOT] * 9


@pytest.mark.parametrize("gate", [cirq_google.SYC, cirq.givens(0.3), cirq.ISWAP, Homemade(2)])
def test_decompose_gives_a_two_qubit_gate_its_fewest_cnots(gate):
    found = gates(decompose(cirq.Circuit(gate.on(A, B)))).count(cirq.CNOT)
    assert found == cirq.num_cnots_required(cirq.unitary(gate))


def test_decompose_borrows_neither_a_measured_qubit_nor_a_qudit():
    *wires, spare = cirq.LineQubit.range(7)
    wide = cirq.X(wires[0]).controlled_by(*wires[1:])
    qutrit = cirq.XPowGate(dimension=3).on(cirq.LineQid(9, 3))
    assert spare in decompose(cirq.Circuit(wide), borrow=[spare]).all_qubits()
    result = decompose(cirq.Circuit(cirq.measure(spare), qutrit, wide))
    assert sum(not set(op.qubits) <= set(wires) for op in result.all_operations()) == 2


@pytest.mark.parametrize("device", ["sycamore", cirq_google.Sycamore23])
def test_a_circuit_is_placed_routed_and_translated_for_a_device(device):
    circuit = cirq.testing.random_circuit(QUBITS, 8, 0.9, random_state=1)
    layout = place(circuit, device=device)
    assert route(circuit, device=device) == route(circuit, device=device, layout=layout)
    native = to_native(route(circuit, device=device, layout=layout), device=device)
    (cirq_google.Sycamore if device == "sycamore" else device).validate_circuit(native)
    assert_same_action(circuit.transform_qubits(layout), native)
    assert route(native, device=device).all_qubits() == native.all_qubits()


def test_scattered_final_measurements_cost_no_swap():
    body = cirq.Circuit(cirq.CZ(A, D), cirq.H(D), cirq.CZ(B, D), cirq.H(D), cirq.CZ(C, D))
    measured = cirq.Circuit(body.all_operations(), cirq.measure_each(*QUBITS))
    plain, read = (route(each, device="willow", layout=HOMES) for each in (body, measured))
    assert len(gates(read)) == len(gates(plain)) + 4


def test_a_protected_pair_is_brought_to_a_coupler_whole():
    circuit = cirq.Circuit(cirq.ISWAP(A, D).with_tags("keep"))
    result = on_willow(circuit)
    (kept,) = (op for op in result.all_operations() if op.tags)
    assert kept.gate == cirq.ISWAP and kept.qubits[0].is_adjacent(kept.qubits[1])
    assert_same_action(circuit, result, QUBITS)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: route(cirq.Circuit(sub_circuit(c)), device="willow"), "deep=True"),
        (lambda c: route(c, device="willow", layout={A: HOMES[A]}), "no place"),
        (lambda c: route(c, device=None), "give a device"),
        (lambda c: to_native(c, device="willow"), "route first"),
        (lambda c: to_native(c, device="sycamore", gate="cz"), "sqrt_iswap"),
        (lambda c: decompose(c, objective="depth"), "two-qubit"),
    ],
)
def test_what_cannot_work_is_refused(call, cause):
    with pytest.raises(QladderError, match=cause):
        call(cirq.Circuit(cirq.CCZ(A, B, C)))
