import cirq
import networkx as nx
import pytest
from blocks import assert_same_unitary, named_qubits, random_block, two_qubit_gates
from hypothesis import given
from hypothesis import strategies as st

from qladder.estimators.errors import QladderError
from qladder.hardware.devices import Device
from qladder.passes.gates.slots import Slot
from qladder.passes.native.translate import to_native
from qladder.passes.routing.patch import Patch, prices_for, swapped
from qladder.passes.routing.route import route

QUBITS = A, B, C = named_qubits(3)


def on_graph(graph, gates=("cz",)):
    sites = cirq.LineQubit.range(len(graph))
    device = Device("test", nx.relabel_nodes(graph, dict(enumerate(sites))), gates)
    return {"device": device, "layout": dict(zip(named_qubits(len(graph)), sites, strict=True))}


LINE = on_graph(nx.path_graph(3))


@given(
    st.sampled_from([nx.path_graph(5), nx.star_graph(4), nx.cycle_graph(5), nx.ladder_graph(3)]),
    st.sampled_from([("cz",), ("sqrt_iswap",)]),
    st.integers(0, 30),
    st.sampled_from([0, 0.4, 1]),
    st.integers(0, 1000),
)
def test_routed_blocks_are_legal_and_keep_the_unitary(graph, gates, length, effort, seed):
    target = on_graph(graph, gates)
    block = random_block(len(graph), length, seed)
    routed = route(block, **target, seed=seed, effort=effort)
    target["device"].validate(routed, native=False)
    assert_same_unitary(block, list(target["layout"]), routed, list(target["layout"].values()))


def test_a_lone_distant_cnot_is_bridged_and_its_tag_counts_once():
    routed = route(cirq.Circuit(cirq.CNOT(A, C).with_tags("toffoli")), **LINE)
    assert [op.gate for op in routed.all_operations()] == [cirq.CNOT] * 4
    assert sum("toffoli" in op.tags for op in routed.all_operations()) == 1


@pytest.mark.parametrize("seed", range(5))
def test_swaps_merge_into_neighbouring_gates(seed):
    turn = cirq.ry(0.3).on(C)
    block = cirq.Circuit(cirq.CNOT(B, C), turn, cirq.CNOT(A, C), turn, cirq.CNOT(B, C))
    assert two_qubit_gates(to_native(route(block, **LINE, seed=seed), gate="cz")) == 5


def test_commuting_gates_are_reordered_to_merge_a_swap():
    # The first SWAP can merge only if the first two gates change places.
    turn = cirq.ry(0.3).on(C)
    block = cirq.Circuit(
        cirq.CNOT(A, C), cirq.CNOT(B, C), turn, cirq.CNOT(A, C), turn, cirq.CNOT(B, C)
    )
    # Whether a search tries that order is a draw.
    routed = (route(block, **LINE, seed=seed) for seed in range(8))
    assert min(two_qubit_gates(to_native(each, gate="cz")) for each in routed) == 6


def test_one_qubit_gates_and_their_tags_stay_as_they_are():
    singles = [cirq.T(A).with_tags("oracle"), Slot(0).on(C).with_tags("level"), cirq.H(B)]
    block = cirq.Circuit(cirq.CZ(A, C), singles, cirq.CNOT(C, A), cirq.CNOT(B, A))
    kept = [op for op in route(block, **LINE).all_operations() if len(op.qubits) == 1]
    assert len(kept) == 3
    assert {(op.gate, op.tags) for op in kept} == {(op.gate, op.tags) for op in singles}


@given(st.integers(0, 1000), st.permutations(range(10)))
def test_token_swapping_reaches_any_layout_on_any_graph(seed, goal):
    graph = nx.connected_watts_strogatz_graph(10, 2 + 2 * (seed % 2), 0.5, seed=seed)
    start = tuple(range(10))
    swaps = Patch(10, graph.edges, prices_for(["cz"])).swaps_between(start, tuple(goal))
    assert swapped(start, swaps) == tuple(goal)
    assert all(graph.has_edge(*swap) for swap in swaps)


@pytest.mark.parametrize(
    ("operation", "homes", "message"),
    [
        (cirq.CCZ(A, B, C), [0, 1, 2], "Decompose"),
        (cirq.CZ(A, C), [0, 1], "no place"),
        (cirq.CZ(A, B), [0, 2], "connected"),
        (cirq.CZ(A, B), [0, 0], "distinct"),
    ],
)
def test_what_cannot_be_routed_is_refused(operation, homes, message):
    layout = dict(zip(QUBITS, map(cirq.LineQubit, homes), strict=False))
    with pytest.raises(QladderError, match=message):
        route(cirq.Circuit(operation), device=LINE["device"], layout=layout)
