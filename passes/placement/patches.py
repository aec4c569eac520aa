"""Finds compact patches of a device, and the best-calibrated place for a patch's shape."""

import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from random import Random

import cirq
import networkx as nx

from qladder.hardware.devices import Device
from qladder.passes.routing.patch import Edge

# Enough to meet every compact shape of a grid, and to sample all parts of an uneven device.
_GROWTHS = 64
# Several times what it takes to list all positions of a 20-qubit patch on Willow.
_MOST_SEARCH_STEPS = 100_000


def compact_patches(graph: nx.Graph, size: int, count: int, rng: Random) -> list[list[int]]:
    """Up to `count` connected sets of `size` nodes, differently shaped, the most compact first."""
    roots = [n for part in nx.connected_components(graph) if len(part) >= size for n in part]
    roots.sort()
    roots = rng.sample(roots, len(roots)) * _GROWTHS
    shapes: dict[tuple[object, ...], list[int]] = {}
    neighbours = {node: list(graph[node]) for node in graph}
    around = cache(lambda node: _distances(neighbours, node, size))
    for nodes in dict.fromkeys(
        _grown(neighbours, around, root, size, rng) for root in roots[:_GROWTHS]
    ):
        inner = {node: [n for n in neighbours[node] if n in nodes] for node in nodes}
        # The multiset of distances tells nearly all shapes apart.
        profile = sorted(sorted(_distances(inner, node).values()) for node in nodes)
        spread, ends = sum(map(sum, profile)), sum(map(len, inner.values()))
        shapes.setdefault((spread, -ends, *map(tuple, profile)), list(nodes))
    return [shapes[shape] for shape in sorted(shapes)[:count]]


def best_position(
    device: Device, graph: nx.Graph, nodes: Sequence[int], gates: Mapping[Edge, float]
) -> list[int]:
    """The copy of the patch `nodes` on which so many gates on each of its edges err least.

    `graph` is the device's with its qubits numbered in order. `gates` is by place in `nodes`.
    """
    qubits: list[cirq.Qid] = list(device.graph)
    gate = min(device.gates, key=lambda gate: device.median_two_qubit_error(gate) or 1.0)
    coupler = _filled(
        list(graph.edges), lambda a, b: device.two_qubit_error(qubits[a], qubits[b], gate)
    )
    single = _filled([(n,) for n in graph], lambda n: device.one_qubit_error(qubits[n]))
    readout = _filled([(n,) for n in graph], lambda n: device.readout_error(qubits[n]))
    if not any(any(errors.values()) for errors in (coupler, single, readout)):
        return list(nodes)
    # About one one-qubit gate follows on each wire of a two-qubit gate.
    cycle = {(a, b): error + single[a,] + single[b,] for (a, b), error in coupler.items()}
    cycle |= {(b, a): error for (a, b), error in cycle.items()}

    def error(copy: list[int]) -> tuple[float, float]:
        in_gates = sum(count * cycle[copy[p], copy[q]] for (p, q), count in gates.items())
        return in_gates, sum(readout[node,] for node in copy)

    copies = filter(None, islice(_copies(graph, nodes), _MOST_SEARCH_STEPS))
    return min([list(nodes), *copies], key=error)


def _filled(
    keys: list[tuple[int, ...]], look_up: Callable[..., float | None]
) -> dict[tuple[int, ...], float]:
    """The median stands in for figures that the calibration lacks."""
    values = {key: look_up(*key) for key in keys}
    median = statistics.median([value for value in values.values() if value is not None] or [0.0])
    return {key: median if value is None else value for key, value in values.items()}


def _grown(
    neighbours: Mapping[int, Sequence[int]],
    around: Callable[[int], Mapping[int, int]],
    root: int,
    size: int,
    rng: Random,
) -> tuple[int, ...]:
    """Adds, one at a time, a neighbour that is close to all so far. `around` gives distances."""
    nodes, remoteness = [root], dict.fromkeys(neighbours[root], 1)
    while len(nodes) < size:
        node = min(remoteness, key=lambda node: remoteness[node] + 3 * rng.random())
        del remoteness[node]
        for other in remoteness:
            remoteness[other] += around(node).get(other, size)
        nodes.append(node)
        for other in neighbours[node]:
            if other not in nodes and other not in remoteness:
                remoteness[other] = sum(around(inside).get(other, size) for inside in nodes)
    return tuple(sorted(nodes))


def _distances(
    neighbours: Mapping[int, Sequence[int]], root: int, limit: int = 1 << 30
) -> dict[int, int]:
    """By breadth-first search, which stops once it has seen four times `limit` nodes."""
    distances, queue = {root: 0}, [root]
    for node in queue:
        for neighbour in neighbours[node]:
            if neighbour not in distances:
                distances[neighbour] = distances[node] + 1
                queue.append(neighbour)
        if len(queue) > 4 * limit:
            break
    return distances


def _copies(graph: nx.Graph, nodes: Sequence[int]) -> Iterator[list[int] | None]:
    """Each subgraph that holds the patch's edges, and None for each step of the search.

    networkx's matchers cannot be stopped after a set amount of work.
    """
    neighbours = {node: list(graph[node]) for node in graph}
    inner = {node: [n for n in neighbours[node] if n in nodes] for node in nodes}
    order = [max(nodes, key=lambda node: len(inner[node]))]
    while len(order) < len(nodes):
        rest = [node for node in nodes if node not in order]
        order.append(max(rest, key=lambda node: sum(n in order for n in inner[node])))
    earlier = [
        [order.index(n) for n in inner[node] if n in order[:i]] for i, node in enumerate(order)
    ]
    ranks = [order.index(node) for node in nodes]
    stack = [[root] for root in graph]
    while stack:
        images = stack.pop()
        if len(images) == len(order):
            yield [images[rank] for rank in ranks]
            continue
        yield None
        first, *others = (neighbours[images[i]] for i in earlier[len(images)])
        stack += [[*images, n] for n in first if n not in images and all(n in o for o in others)]
