"""Routes a block on the program's patch, so that it ends in the layout it began with."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from random import Random

import cirq
import networkx as nx

from qladder.estimators.errors import QladderError
from qladder.hardware.devices import Device
from qladder.passes.gates.operations import moved, moved_circuit, on
from qladder.passes.gates.sealed import Sealed
from qladder.passes.placement.place import Layout
from qladder.passes.routing.beam import Routing
from qladder.passes.routing.interactions import Interaction, Traffic, read_traffic
from qladder.passes.routing.patch import Edge, Patch, prices_for
from qladder.passes.routing.search import affordable_steps, improved, routing_from
from qladder.passes.routing.stops import blocks_and_stops
from qladder.passes.transformer import circuit_pass

# At full effort a block gets this many steps of search, about a quarter of a second.
_STEPS = 2500
# With the home layout fixed, further sweeps seldom find anything.
_MOST_SWEEPS = 12


@cirq.transformer  # type: ignore[call-overload]  # Its protocol has no required options.
def route(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    device: Device,
    layout: Mapping[cirq.Qid, cirq.Qid],
    seed: int = 0,
    effort: float = 1.0,
) -> cirq.Circuit:
    """The same circuit on physical qubits, with two-qubit gates only on the layout's couplers.

    Only SWAP, CNOT and CZ gates are added, and every gate of the circuit stays, with its tags.
    Every qubit is at home at the end, and at each measurement or sub-circuit.

    Args:
        circuit: Its gates act on one or two qubits.
        context: As for any pass.
        device: Gives the couplers, and the price of a SWAP.
        layout: The home of each qubit. One from `place` brings along the routings found there.
        seed: For the search.
        effort: From 0, for a single sweep, to 1.
    """
    if strays := circuit.all_qubits() - layout.keys():
        raise QladderError(f"The layout has no place for {min(strays)}.")
    homes = [layout[qubit] for qubit in sorted(layout)]
    graph = device.graph.subgraph(homes)
    if len(graph) < len(homes) or (homes and not nx.is_connected(graph)):
        raise QladderError(f"The layout must use distinct, connected qubits of {device.name}.")
    edges = [(homes.index(a), homes.index(b)) for a, b in graph.edges]
    patch = Patch(len(homes), edges, prices_for(device.gates))

    def routed(part: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
        block = read_traffic(part, homes)
        routing = layout.routing(block, patch) if isinstance(layout, Layout) else None
        routing = routing or _search(patch, block.interactions, Random(seed), effort)
        return _written(block, routing, patch, homes)

    at_home = moved_circuit(circuit, layout)
    return _route_from_home(at_home, context=context, routed=routed)


@circuit_pass
def _route_from_home(
    circuit: cirq.AbstractCircuit,
    *,
    routed: Callable[[cirq.AbstractCircuit], Iterator[cirq.Operation]],
) -> Iterator[cirq.Operation]:
    for piece in blocks_and_stops(circuit):
        yield from [piece] if isinstance(piece, Sealed) else routed(piece)


def _search(patch: Patch, order: Sequence[Interaction], rng: Random, effort: float) -> Routing:
    home = tuple(range(patch.size))
    if not order:
        return Routing(home, (), (), 0.0)
    sweeps = max(round(effort * min(affordable_steps(_STEPS, patch) / len(order), _MOST_SWEEPS)), 1)
    starts = (sweeps + 2) // 3
    routings = (routing_from(patch, order, home, rng) for _ in range(starts))
    routing = min(routings, key=lambda routing: routing.price)
    for _ in range(sweeps - starts):
        routing = improved(patch, routing, rng)
    return routing


def _written(
    block: Traffic,
    routing: Routing,
    patch: Patch,
    homes: Sequence[cirq.Qid],
) -> Iterator[cirq.Operation]:
    waiting = [deque(singles) for singles in block.singles]
    occupants = list(range(patch.size))

    def swap(edges: Iterable[Edge]) -> Iterator[cirq.Operation]:
        for p, q in edges:
            occupants[p], occupants[q] = occupants[q], occupants[p]
            yield on(cirq.SWAP, (homes[p], homes[q]))

    for interaction, move in zip(routing.order, routing.moves, strict=True):
        yield from swap(move.before)
        a, b = interaction.a, interaction.b
        p, q = occupants.index(a), occupants.index(b)
        here = {homes[a]: homes[p], homes[b]: homes[q]}
        for wire, stretch in ((a, interaction.stretch_a), (b, interaction.stretch_b)):
            while waiting[wire] and waiting[wire][0][0] < stretch:
                yield moved(waiting[wire].popleft()[1], here)
        for operation in block.runs[interaction.number]:
            placed = moved(operation, here)
            if patch.distance[p, q] == 1:
                yield placed
            else:
                yield from _bridge(placed, homes[min(nx.common_neighbors(patch.graph, p, q))])
        yield from swap(move.merged + move.after)
    yield from (operation for singles in waiting for _, operation in singles)


def _bridge(operation: cirq.Operation, middle: cirq.Qid) -> Iterator[cirq.Operation]:
    """A CNOT or CZ across `middle`, whose own value acts twice and so not at all."""
    control, target = operation.qubits
    yield cirq.CNOT(control, middle)
    yield operation.with_qubits(middle, target)
    yield cirq.CNOT(control, middle)
    yield operation.untagged.with_qubits(middle, target)
