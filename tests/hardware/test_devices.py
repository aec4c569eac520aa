import json
import pickle

import cirq
import cirq_google
import networkx as nx
import pytest

from qladder.estimators.errors import QladderError
from qladder.hardware.devices import DEVICE_NAMES, describe, load_device
from qladder.passes.gates.slots import Fence, Slot

A, B, FAR = cirq.GridQubit(4, 5), cirq.GridQubit(4, 6), cirq.GridQubit(6, 6)


@pytest.mark.parametrize(
    ("name", "qubits", "gates"),
    [
        ("sycamore", 54, ["syc", "sqrt_iswap"]),
        ("sycamore23", 23, ["syc", "sqrt_iswap"]),
        ("rainbow", 23, ["syc", "sqrt_iswap"]),
        ("weber", 53, ["syc", "sqrt_iswap"]),
        ("willow", 105, ["cz"]),
    ],
)
def test_named_devices_describe_themselves_in_json(name, qubits, gates):
    summary = json.loads(json.dumps(describe(load_device(name))))
    assert name in DEVICE_NAMES
    assert (summary["qubits"], summary["gates"]) == (qubits, gates)
    assert all(1e-8 < seconds < 1e-5 for seconds in summary["durations"].values())


def test_errors_are_those_of_the_published_calibration():
    metrics = cirq_google.engine.load_median_device_calibration("willow_pink")
    willow = load_device("willow")
    cycle = metrics["two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"]
    assert willow.two_qubit_error(B, A, "cz") == cycle[A, B][0]
    assert willow.one_qubit_error(A) == metrics["single_qubit_rb_pauli_error_per_gate"][A,][0]
    misreads = [metrics[f"single_qubit_p{bits}_error"][A,][0] for bits in ("00", "11")]
    assert willow.readout_error(A) == pytest.approx(sum(misreads) / 2)
    assert willow.two_qubit_error(A, B, "syc") is None
    assert load_device("sycamore").one_qubit_error(A) is None


def test_validate_accepts_native_gates_and_placeholders():
    body = cirq.FrozenCircuit(cirq.CZ(A, B), Slot(0).on(A), Fence().on(B), cirq.X(FAR) ** 0.3)
    circuit = cirq.Circuit(cirq.CircuitOperation(body, repetitions=10**9), cirq.measure(A, B, FAR))
    willow = load_device("willow")
    willow.validate(circuit)
    with pytest.raises(QladderError, match="no qubit"):
        load_device(willow, [FAR]).validate(circuit)


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (cirq.CZ(A, FAR), "not a coupler"),
        (cirq.CCZ(A, B, FAR), "not a coupler"),
        (cirq.CNOT(A, B), "not native"),
        (cirq_google.SYC(A, B), "not native"),
        (cirq.depolarize(0.1).on(A), "not native"),
        (cirq.X(cirq.GridQubit(0, 0)), "no qubit"),
    ],
)
def test_validate_looks_inside_nested_circuits(operation, message):
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(operation))
    with pytest.raises(QladderError, match=message):
        load_device("willow").validate(
            cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(inner)).with_tags("level"))
        )


def test_validate_follows_qubit_maps():
    block = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CNOT(A, B)))
    load_device("willow").validate(cirq.Circuit(block), native=False)
    moved = cirq.Circuit(block, block.with_qubit_mapping({B: FAR}))
    with pytest.raises(QladderError, match="not a coupler"):
        load_device("willow").validate(moved, native=False)


@pytest.mark.parametrize("label", ["4,5", "4_5", "q(4, 5)", "q4_5", A])
def test_excluding_a_qubit_leaves_the_loaded_device_alone(label):
    assert set(load_device("willow").graph) - set(load_device("willow", [label]).graph) == {A}


@pytest.mark.parametrize(("label", "message"), [("0,0", "no such qubit"), ("4;5", "not a qubit")])
def test_excluding_a_stranger_is_refused(label, message):
    with pytest.raises(QladderError, match=message):
        load_device("willow", [label])


def test_a_cirq_device_gives_its_graph_and_gates():
    device = pickle.loads(pickle.dumps(load_device(cirq_google.Sycamore23)))
    assert nx.utils.edges_equal(device.graph.edges, cirq_google.Sycamore23.metadata.nx_graph.edges)
    assert device.gates == ("syc", "sqrt_iswap")


@pytest.mark.parametrize(
    ("spec", "message"), [("wilow", "willow"), (cirq.UNCONSTRAINED_DEVICE, "no couplers")]
)
def test_unusable_devices_are_refused(spec, message):
    with pytest.raises(QladderError, match=message):
        load_device(spec)
